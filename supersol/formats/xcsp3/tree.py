"""From a file's bytes to XML elements that know their lines, within limits."""

import json
import lzma
import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field
from xml.parsers import expat

from supersol.errors import InputError
from supersol.formats.xcsp3 import is_packed

MAX_BYTES = 64 * 2**20
MAX_ELEMENTS = 1_000_000
MAX_NESTING = 100

_LZMA_MEMORY = 256 * 2**20
_MAX_STREAMS = 32
_REMARKS = ("id", "class", "note", "as")


@dataclass(slots=True)
class Element:
    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)

    def permit(self, *attributes: str) -> None:
        """Refuse any other attribute, since it could change the meaning."""
        for name in self.attributes:
            if name not in _REMARKS and name not in attributes:
                raise InputError(f"the attribute {name:.40} of <{self.tag:.40}> is not supported")

    def members(self) -> list["Element"]:
        """The children, with no text between them."""
        if self.text:
            raise InputError(f"<{self.tag}> has the stray text {self.text!r:.40}")
        return self.children

    def parts(self, *tags: str, default: str | None = None) -> "Parts":
        """The children by tag. Bare text stands for the `default` child."""
        if default and not self.children:
            return Parts(self.tag, {default: Element(default, {}, self.line, self.text)})
        found: dict[str, Element] = {}
        for child in self.members():
            if child.tag not in tags:
                raise InputError(f"<{child.tag:.40}> inside <{self.tag}> is not supported")
            if found.setdefault(child.tag, child) is not child:
                raise InputError(f"<{self.tag}> has more than one <{child.tag}>")
        return Parts(self.tag, found)

    def repeated(self, tag: str, *others: str) -> tuple[list["Element"], "Parts"]:
        """The children with a tag that may come many times, and the other children by tag."""
        rest = [child for child in self.members() if child.tag != tag]
        parts = Element(self.tag, {}, self.line, "", rest).parts(*others)
        return [child for child in self.children if child.tag == tag], parts

    def content(self, *attributes: str) -> str:
        """The text of an element that has no children."""
        self.permit(*attributes)
        if self.children:
            raise InputError(f"<{self.children[0].tag:.40}> inside <{self.tag}> is not supported")
        return self.text

    def choice(self, name: str, *words: str) -> str:
        """The attribute, which must be one of the words. The first is its default."""
        if (text := self.attributes.get(name, words[0]).strip().lower()) not in words:
            raise InputError(f"{name} must be {' or '.join(words)}, not {text!r:.40}")
        return text

    def flag(self, name: str, default: bool) -> bool:
        text = self.attributes.get(name, str(default)).strip().lower()
        if text not in ("true", "false", "1", "0"):
            raise InputError(f"{name} must be true or false, not {text!r:.40}")
        return text in ("true", "1")


class Parts(dict[str, Element]):
    def __init__(self, owner: str, found: dict[str, Element]) -> None:
        super().__init__(found)
        self._owner = owner

    def __missing__(self, tag: str) -> Element:
        raise InputError(f"<{self._owner}> needs a <{tag}>")

    def one_of(self, first: str, second: str) -> Element:
        if (first in self) == (second in self):
            raise InputError(f"<{self._owner}> needs either <{first}> or <{second}>")
        return self[first if first in self else second]


class _Placed(InputError):
    """An error whose message already names its line."""


@contextmanager
def at(line: int) -> Iterator[None]:
    """Give errors the line of the innermost element."""
    try:
        yield
    except _Placed:
        raise
    except InputError as error:
        raise _Placed(f"line {line}: {error}") from None


def parse(data: bytes) -> Element:
    if is_packed(data):
        data = _unpack(data)
    if len(data) > MAX_BYTES:
        raise InputError(f"the XML is larger than the limit of {MAX_BYTES // 2**20} MB")
    # JSON's test of the first bytes tells the Unicode encodings apart. Any other encoding differs
    # only in remarks, because names and numbers are ASCII.
    text = data.decode(json.detect_encoding(data), errors="replace")
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise InputError(f"the XML has more than the limit of {MAX_ELEMENTS:,} elements")
    return _Builder().build(re.sub(r"\A(\s*)<\?xml[^>\n]*\?>", r"\1", text))


def _unpack(data: bytes) -> bytes:
    """Unpacking stops as soon as `MAX_BYTES` is passed."""
    unpacked = b""
    for _ in range(_MAX_STREAMS):
        stream = lzma.LZMADecompressor(memlimit=_LZMA_MEMORY)
        try:
            unpacked += stream.decompress(data, MAX_BYTES + 1 - len(unpacked))
        except lzma.LZMAError as error:
            raise InputError(f"cannot unpack it: {str(error).lower()}") from None
        if not stream.eof and len(unpacked) <= MAX_BYTES:
            raise InputError("cannot unpack it: the file is cut short")
        data = stream.unused_data.lstrip(b"\0")
        if not data or len(unpacked) > MAX_BYTES:
            return unpacked
    raise InputError(f"cannot unpack it: it joins more than {_MAX_STREAMS} packed files")


class _Builder:
    def __init__(self) -> None:
        self._parser = expat.ParserCreate()
        self._parser.buffer_text = True
        self._parser.StartDoctypeDeclHandler = self._doctype
        self._parser.StartElementHandler = self._start
        self._parser.EndElementHandler = self._end
        self._parser.CharacterDataHandler = lambda text: self._open[-1][1].append(text)
        self._open: list[tuple[Element, list[str]]] = [(Element("", {}, 0), [])]
        self._by_id: dict[str, Element] = {}

    def build(self, text: str) -> Element:
        try:
            self._parser.Parse(text, True)
        except expat.ExpatError as error:
            cause = expat.ErrorString(error.code)
            raise InputError(f"line {error.lineno}: this is not valid XML: {cause}") from None
        except InputError as error:
            raise InputError(f"line {self._parser.CurrentLineNumber}: {error}") from None
        return self._open[0][0].children[0]

    def _doctype(self, *_: object) -> None:
        # Entities can be declared nowhere else, so none is ever expanded or fetched.
        raise InputError("a DOCTYPE is refused, as are the entity declarations that it may hold")

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        if len(self._open) > MAX_NESTING:
            raise InputError(f"elements are nested deeper than the limit of {MAX_NESTING}")
        element = Element(tag, attributes, self._parser.CurrentLineNumber)
        self._open[-1][0].children.append(element)
        self._open.append((element, []))

    def _end(self, tag: str) -> None:
        element, chunks = self._open.pop()
        element.text = "".join(chunks).strip()
        if "as" in element.attributes:
            source = self._by_id.get(element.attributes["as"])
            arrays = source is not None and source.tag == tag == "array"
            if (
                source is None
                or element.text
                or element.children
                or (source.children and not arrays)
            ):
                raise InputError(
                    f"as={element.attributes['as']!r:.40} must be on an empty element, and name an "
                    "earlier one that holds only text, or an earlier array"
                )
            element.text, element.children = source.text, source.children
            # An array's <domain> elements name the cells of the array that first declared them.
            element.attributes["as"] = source.attributes.get("as", source.attributes["id"])
            if tag in ("var", "array") and "type" in source.attributes:
                element.attributes.setdefault("type", source.attributes["type"])
        if "id" in element.attributes:
            self._by_id[element.attributes["id"]] = element
