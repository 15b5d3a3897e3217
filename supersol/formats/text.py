"""The bytes of a file, and its text in whichever encoding it was saved."""

import codecs
import json
import os
import re
import sys
import unicodedata
from pathlib import Path
from typing import Any

from supersol.errors import InputError
from supersol.formats.limits import (
    MAX_FILE_BYTES,
    MAX_LINES,
    MAX_TEXT_BYTES,
    check_limit,
    check_size,
)
from supersol.formats.values import shown, warn

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_OTHER_FILES = {
    b"\xd0\xcf\x11\xe0": "an old .xls workbook, or one with a password; save it as .xlsx or CSV",
    b"PK\x03\x04": "a workbook or a zip archive, where text is expected",
    b"\x1f\x8b": "compressed with gzip; unpack it first",
    b"%PDF-": "a PDF document, which cannot be read",
}
_SAMPLE_BYTES = 2**16
_LATIN = ("cp1252", "cp1250", "cp850", "mac_roman")
_OTHERS = ["cp1251", "cp1253", "cp1255", "cp1256", "cp874", "cp932", "gbk", "cp949", "cp950"]
_SYMBOLS = "°²³µ½¼¾×±§€£¥©®™–—…‘’“”„«»·\u00a0"
"""What a name may well hold besides letters."""
_MAX_WORDS = 2000
_OPENING = '<script type="application/json" id="{}">'
_PLAN = re.compile(re.escape(_OPENING.format("supersol-plan").encode()) + rb"([^<]*)</script>")
_PAGE = re.compile(rb"(\xef\xbb\xbf)?\s*<!doctype html", re.IGNORECASE)


def read_text(path: str | Path) -> str:
    return decode(read_bytes(path), str(path))


def read_bytes(path: str | Path) -> bytes:
    """Read once and to a limit, so that a pipe works too; `-` is standard input."""
    try:
        if path == "-":
            data = sys.stdin.buffer.read(MAX_FILE_BYTES + 1)
        else:
            with open(path, "rb") as file:
                check_size(str(path), os.fstat(file.fileno()).st_size, MAX_FILE_BYTES, "a file")
                data = file.read(MAX_FILE_BYTES + 1)
    except OSError as error:
        cause = "it is a folder" if os.path.isdir(path) else (error.strerror or str(error)).lower()
        raise InputError(f"{path}: cannot read: {cause}") from error
    check_size(str(path), len(data), MAX_FILE_BYTES, "a file")
    # A plan's page holds the plan as JSON, so that every command can read the page as a plan.
    found = _PAGE.match(data) and _PLAN.search(data)
    return found[1] if found else data


def decode(data: bytes, source: str) -> str:
    """Line ends are left as they are, since a quoted cell may hold one."""
    for signature, kind in _OTHER_FILES.items():
        if data.startswith(signature):
            raise InputError(f"{source}: this is {kind}")
    marked = _unicode_encoding(data)
    if marked is None and b"\0" in data:
        raise InputError(f"{source}: not a text file: byte {data.index(0)} is zero")
    try:
        text = data.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"{source}: byte {error.start}: damaged {marked} text") from error
        if _is_mostly_utf8(data):
            line = data.count(b"\n", 0, error.start) + 1
            raise InputError(
                f"{source}: line {line}: a byte that is not UTF-8, in a file that otherwise is"
            ) from error
        text = _from_code_page(data, source)
    # DOS programs end a file with Ctrl-Z.
    text = text.lstrip("\ufeff").rstrip("\x1a")
    if not text or text.isspace():
        raise InputError(f"{source}: the file is empty")
    return text


def check_text_size(text: str, source: str) -> None:
    check_size(source, len(text), MAX_TEXT_BYTES, "of text")
    check_limit(source, max(text.count("\n"), text.count("\r")), MAX_LINES, "lines")


def split_lines(text: str) -> list[str]:
    """The lines as an editor numbers them."""
    return text.replace("\r\n", "\n").replace("\r", "\n").split("\n")


def _unicode_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows in the zero byte beside every digit and separator.
    head = data[:_SAMPLE_BYTES]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None


def _is_mostly_utf8(data: bytes) -> bool:
    """Text in a code page forms a valid UTF-8 sequence only now and then."""
    text = data.decode("utf-8", "replace")
    damaged = text.count("\ufffd")
    intact = len(text) - len(text.encode("ascii", "ignore")) - damaged
    return intact > 2 * damaged


def _from_code_page(data: bytes, source: str) -> str:
    encoding = _guess_code_page(data)
    if encoding is None:
        raise InputError(f"{source}: not text in any known encoding; save it as UTF-8")
    text = data.decode(encoding)
    example = re.search(r"\w{0,20}[^\x00-\x7f]\w{0,20}", text[:_SAMPLE_BYTES])
    giving = f", which gives {shown(example[0])}" if example else ""
    warn(f"{source}: not UTF-8, so read as {encoding}{giving}; if that is wrong, save it as UTF-8")
    return text


def _guess_code_page(data: bytes) -> str | None:
    """A shop has too few accented words for statistics, so each Latin code page is judged by
    whether its words are spelt plausibly."""
    found = (word for word in re.findall(rb"[@-~\x80-\xff]+", data) if not word.isascii())
    words = list(dict.fromkeys(found))[:_MAX_WORDS]
    latin = [page for page in _LATIN if _decodes(data, page)]
    oddities = {page: sum(_is_odd(word.decode(page)) for word in words) for page in latin}
    best = min(latin, key=oddities.__getitem__, default=None)
    if best is not None and oddities[best] <= len(words) / 4:
        return best
    return _other_script(b" ".join(words), data) or best


def _other_script(words: bytes, data: bytes) -> str | None:
    from charset_normalizer import from_bytes

    pages = [page for page in _OTHERS if _decodes(data, page)]
    match = from_bytes(words, cp_isolation=pages).best() if pages else None
    return None if match is None else match.encoding


def _is_odd(word: str) -> bool:
    """Would no language in Latin letters spell a word like this?"""
    if re.search(r"[^\x00-\x7f]{4}|^[^\x00-\x7f]{2,}$", word):
        return True
    for place, letter in enumerate(word):
        if letter.isascii():
            continue
        before, after = word[place - 1 : place], word[place + 1 : place + 2]
        if unicodedata.name(letter, "").startswith("LATIN") and letter != "ƒ":
            if letter.isupper() and before.islower():
                return True
        elif letter not in _SYMBOLS or (after.islower() and letter not in "µ’‘“„«\u00a0"):
            return True
    return False


def _decodes(data: bytes, encoding: str) -> bool:
    try:
        data.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True


def embedded(name: str, document: Any) -> str:
    """A JSON document as an element of a page. With `<` escaped, no name can close the element."""
    text = json.dumps(document, allow_nan=False, separators=(",", ":")).replace("<", "\\u003c")
    return f"{_OPENING.format(name)}{text}</script>"
