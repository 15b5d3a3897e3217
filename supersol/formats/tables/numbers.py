"""Numbers written as text, with a decimal point or a decimal comma."""

import re
from collections.abc import Iterable
from decimal import Decimal
from functools import lru_cache

from supersol.errors import InputError
from supersol.formats.values import shown, warn

_SPELLINGS = {
    mark: re.compile(
        rf"[-+]?(?=[{mark}]?[0-9])([0-9]*|[1-9][0-9]{{0,2}}([{group} '’][0-9]{{3}})+)"
        rf"([{mark}][0-9]*)?([eE][-+]?[0-9]{{1,3}})?"
    )
    for mark, group in (".,", ",.")
}
_MARK_NAMES = {".": "point", ",": "comma"}
_LONGEST = 60
_PLAIN = str.maketrans("\u2212０１２３４５６７８９．，", "-0123456789.,")


@lru_cache(maxsize=2**19)
def readings(text: str) -> dict[str, Decimal]:
    """The value of the text under each decimal mark that makes it a number."""
    if text.isascii() and text.isdigit() and len(text) <= _LONGEST:
        return dict.fromkeys(_SPELLINGS, Decimal(text))
    text = " ".join(text.translate(_PLAIN).split())
    return {
        mark: Decimal(re.sub(rf"[^-+0-9eE{mark}]", "", text).replace(",", "."))
        for mark, spelling in _SPELLINGS.items()
        if len(text) <= _LONGEST and spelling.fullmatch(text)
    }


def least_reading(text: str) -> Decimal:
    """The smaller value where the decimal mark is in doubt, and 0 if the text is no number."""
    return min(readings(text).values(), default=Decimal(0))


class NumberReader:
    """1,250 is one and a quarter or over a thousand. The table's other numbers may tell which."""

    def __init__(self, texts: Iterable[str], separator: str | None, exported: bool) -> None:
        shown_marks = {
            mark for text in texts if len(found := readings(text)) == 1 for mark in found
        }
        # Spreadsheets separate with semicolons just where the comma is the decimal mark.
        usual = "," if separator == ";" else "."
        self._mark = next(iter(shown_marks)) if len(shown_marks) == 1 else None
        self._assumed = None if shown_marks else usual
        self._counted = False
        if exported:
            self._mark = self._mark or usual

    def value(self, text: str, what: str) -> Decimal:
        found = readings(text)
        if not found:
            raise InputError(f"{what} must be a plain number, not {shown(text.strip())}")
        if len(set(found.values())) == 1:
            return next(iter(found.values()))
        return found[self._mark or self._assume(text.strip(), what)]

    def count(self, text: str, what: str) -> Decimal:
        """For a quantity, which is likelier to be 1,200 than 1.2 written with three decimals."""
        found = readings(text)
        if self._mark or len(set(found.values())) < 2:
            return self.value(text, what)
        if not self._counted:
            warn(f"{what} {text.strip()} and those like it are read as thousands")
        self._counted = True
        return max(found.values())

    def _assume(self, text: str, what: str) -> str:
        mark = "," if "," in text else "."
        whole = text.replace(mark, "")
        if mark != self._assumed:
            raise InputError(
                f"{what} {text} is ambiguous: the {_MARK_NAMES[mark]} could mark thousands or "
                f"decimals; write {whole} or {text}0"
            )
        warn(
            f"{what} {text} and those like it are read with a decimal {_MARK_NAMES[mark]}; "
            f"if it marks thousands, write {whole}"
        )
        self._mark = mark
        return mark
