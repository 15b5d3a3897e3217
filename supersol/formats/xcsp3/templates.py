"""`group` and `slide`: a constraint with parameters, written out for each list of arguments."""

import re
from collections.abc import Iterator, Sequence

from supersol.errors import InputError
from supersol.formats.xcsp3.constraints import check_supported
from supersol.formats.xcsp3.literals import number
from supersol.formats.xcsp3.notation import Notation
from supersol.formats.xcsp3.tree import Element, at

_PARAMETER = re.compile(r"([(,]\s*)?%([0-9]{1,9}|\.\.\.)")
"""With the bracket or comma that makes it an operand."""


def group(node: Element, notation: Notation) -> Iterator[Element]:
    node.permit()
    if len(node.members()) < 2:
        raise InputError("<group> needs a constraint and then its <args>")
    template = _Template(node.children[0], notation)
    for child in node.children[1:]:
        with at(child.line):
            if child.tag != "args":
                raise InputError(f"<{child.tag:.40}> follows the constraint of a <group>")
            filled = template.fill(notation.words(child.content()), child.line)
        yield filled


def slide(node: Element, notation: Notation) -> Iterator[Element]:
    node.permit("circular")
    lists = node.members()[:-1]
    if not lists or any(child.tag != "list" for child in lists):
        raise InputError("<slide> needs a <list> and then a constraint")
    template = _Template(node.children[-1], notation)
    widths = [number(child.attributes.get("collect", "1")) for child in lists]
    collect = lists[0].attributes.get("collect")
    if len(lists) == 1 and not (collect and template.open_ended):
        if collect and widths != [template.count]:
            message = (
                f"collect={collect!r:.40} is not used: as in XCSP3's own tools, a <slide> with one "
                f"list collects what its constraint takes, which is {template.count}"
            )
            notation.doubts.setdefault(message, node.line)
        widths = [template.count]
    circular = node.flag("circular", False)
    tracks = [_windows(*pair, circular, notation) for pair in zip(lists, widths, strict=True)]
    if len(tracks[0]) > min(map(len, tracks)):
        raise InputError("each list of a <slide> must make as many steps as the first")
    for windows in zip(*tracks, strict=False):
        yield template.fill([word for window in windows for word in window], node.line)


def _windows(node: Element, width: int, circular: bool, notation: Notation) -> list[list[str]]:
    words = notation.words(node.content("offset", "collect"))
    for word in words:  # A misspelt list could otherwise be too short to give any constraint.
        notation.term(word)
    offset = number(node.attributes.get("offset", "1"))
    if offset < 1 or width < 1:
        raise InputError("a <slide> needs an offset of 1 or more, and a constraint with %0")
    starts = range(0, len(words) if circular else len(words) - width + 1, offset)
    notation.spend(len(starts) * width)
    return [[words[(start + i) % len(words)] for i in range(width)] for start in starts]


class _Template:
    def __init__(self, node: Element, notation: Notation) -> None:
        check_supported(node)
        self._node, self._notation = node, notation
        self._varying = [part for part in (node, *node.children) if "%" in part.text]
        used = [name for part in self._varying for _, name in _PARAMETER.findall(part.text)]
        self.count = 1 + max((int(name) for name in used if name != "..."), default=-1)
        self.open_ended = "..." in used

    def fill(self, arguments: Sequence[str], line: int) -> Element:
        if len(arguments) < self.count:
            raise InputError(f"the constraint takes {self.count} arguments, not {len(arguments)}")
        self._notation.spend(len(self._node.children))
        texts = {id(part): self._text(part.text, arguments) for part in self._varying}

        def copy(part: Element, children: list[Element]) -> Element:
            return Element(
                part.tag, part.attributes, line, texts.get(id(part), part.text), children
            )

        return copy(self._node, [copy(part, part.children) for part in self._node.children])

    def _text(self, text: str, arguments: Sequence[str]) -> str:
        def argument(found: re.Match[str]) -> str:
            lead, name = found.groups("")
            used = arguments[self.count :] if name == "..." else [arguments[int(name)]]
            filled = lead + ("," if lead else " ").join(used)
            # A long argument can be used many times.
            self._notation.spend(len(filled) // 50)
            return filled

        return _PARAMETER.sub(argument, text)
