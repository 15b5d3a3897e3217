"""A sheet of cells, whichever kind of file it came from, and what a single cell holds."""

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from functools import lru_cache
from numbers import Integral, Real
from typing import Any, NamedTuple, Protocol, runtime_checkable

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Remedy, ignoring
from supersol.formats.roles import has_word, words_of
from supersol.formats.values import is_nothing, name_of, shown, warn
from supersol.jobshop.dates import Moment, date_readings, moment_from
from supersol.jobshop.instance import Label

FRAME_SOURCE = "the DataFrame"
WHOLE_NUMBER = re.compile(r"0|[1-9][0-9]{0,14}")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060"))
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


class Unusable(NamedTuple):
    """A cell that is not text, a number or a date. It is an error only in a column that is used."""

    cause: str


class Quoted(str):
    """Text that a workbook marks as typed after an apostrophe."""


@dataclass(frozen=True)
class Merged:
    """A cell covered by a merged cell that starts in a row above."""

    value: "Cell"


Cell = str | int | float | Moment | Unusable | Merged | None


def typed_cell(value: Any, shows_time: bool = True) -> Cell:
    """A workbook's or a DataFrame's value. A length of time becomes text, as h:mm:ss."""
    if isinstance(value, bool):
        return Unusable(f"is the truth value {str(value).upper()}")
    if isinstance(value, datetime) and value.tzinfo is not None:
        return value.isoformat(" ", "seconds")
    if isinstance(value, date):
        moment = moment_from(value)
        return moment._replace(bare=moment.bare or (not shows_time and moment.at.time() == time()))
    if isinstance(value, time):
        value = datetime.combine(date.min, value) - datetime.min
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds(), 3), 60)
        return f"{minutes // 60:.0f}:{minutes % 60:02.0f}:{seconds:06.3f}".removesuffix(".000")
    if isinstance(value, Real | Decimal):
        return int(value) if isinstance(value, Integral) else float(value)
    if isinstance(value, list | tuple | set):
        return f"[{'|'.join(map(str, value))}]"
    return None if value is None or not str(value).strip() else str(value)


def unmerged(cell: Cell) -> Cell:
    while isinstance(cell, Merged):
        cell = cell.value
    return cell


def spelt(cell: Cell) -> str:
    """A cell as text, to compare with others however each was stored."""
    return " ".join(str(unmerged(cell)).split()).removesuffix(".0")


def likeness(label: object) -> str:
    """The same for names that differ only in case, spacing, punctuation or leading zeros."""
    letters = unicodedata.normalize("NFKD", str(label)).casefold()
    pattern = r"(?<![0-9])0+(?=[0-9])|\.0+$|(?<![0-9])[\W_]|[\W_](?![0-9])"
    return re.sub(pattern, "", letters) or letters


def tidy_label(text: str, what: str) -> Label | None:
    text = " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())
    return int(text) if WHOLE_NUMBER.fullmatch(text) else name_of(text, what)


def unusable(cell: Merged | Unusable | Moment, what: str) -> InputError:
    if isinstance(cell, Merged):
        return InputError(f"{what} is merged with the row above; give each row its own")
    if isinstance(cell, Moment):
        return InputError(f"{what} is a date ({cell.at}); enter it as a plain number or text")
    return InputError(f"{what} {cell.cause}")


def moments_in(cell: Cell) -> list[Moment]:
    """Each date that a cell could be."""
    return [cell] if isinstance(cell, Moment) else [*date_readings(str(cell)).values()]


def starts_with_digit(cell: Cell) -> bool:
    return str(cell).strip()[:1].isdigit()


def is_date(cell: Cell) -> bool:
    return isinstance(cell, Moment | str) and bool(moments_in(cell))


def shows(cell: Cell, *moments: datetime) -> bool:
    """Whether the cell is one of these clock times, however a spreadsheet has respelt it."""
    return any(moment.at in moments for moment in moments_in(cell))


def is_ticked(cell: Cell) -> bool:
    """In a matrix, any mark or level counts but a blank, a zero or a no."""
    text = str(unmerged(cell))
    return not (is_nothing(unmerged(cell), True) or re.search(known.NO, words_of(text)))


class Line(NamedTuple):
    number: int
    cells: list[Cell]
    """None where blank."""

    def at(self, index: int) -> Cell:
        return self.cells[index] if index < len(self.cells) else None

    @property
    def filled(self) -> list[Cell]:
        return [cell for cell in self.cells if cell is not None]

    @property
    def texts(self) -> list[str]:
        return [cell for cell in self.cells if isinstance(cell, str)]


@dataclass(frozen=True)
class Sheet:
    source: str
    lines: list[Line]
    """The lines that are not empty."""
    separator: str | None = None
    """None for a workbook."""
    name: str | None = None
    settings: dict[str, Cell] = field(default_factory=dict)
    """From the Settings sheet of an exported workbook."""
    hidden_lines: frozenset[int] = frozenset()
    hidden_columns: frozenset[int] = frozenset()
    hidden: bool = False
    epoch: datetime = datetime(1899, 12, 30)
    """The day from which the workbook counts its dates."""
    made_from: "Sheet | None" = None
    """The sheet as the file has it, if this one was unfolded from another layout."""
    origins: dict[int, str] = field(default_factory=dict)
    """For a sheet that was unfolded from another layout, where each line came from."""

    def below(self, header: Line) -> list[Line]:
        return [line for line in self.lines if line.number > header.number]

    def says(self, *patterns: str) -> bool:
        """Whether the sheet's name has one of these words."""
        return has_word(self.name or "", *patterns)

    def ignoring(self) -> Remedy:
        return ignoring(self.name or "", "to plan without the sheet")

    def line_name(self, line: Line) -> str:
        if line.number in self.origins:
            return self.origins[line.number]
        return f"{'line' if self.separator else 'row'} {line.number}"

    def place(self, line: Line) -> str:
        return f"{self.source}: {self.line_name(line)}"


@runtime_checkable
class Frame(Protocol):
    """A pandas DataFrame, told without importing pandas, which is slow."""

    def itertuples(self, *args: Any, **keywords: Any) -> Any: ...


def frame_sheet(frame: Any) -> Sheet:
    """Rows are numbered by position, from 0. An index with a name counts as a column."""
    if any(name is not None for name in frame.index.names):
        frame = frame.reset_index(drop=any(name in frame.columns for name in frame.index.names))
    rows = frame.astype(object).where(frame.notna(), None).itertuples(index=False, name=None)
    return _sheet(FRAME_SOURCE, [*frame.columns], rows)


def records_sheet(records: list[dict[str, Any]], source: str) -> Sheet:
    headings = list({key: None for record in records for key in record})
    return _sheet(source, headings, ([*map(record.get, headings)] for record in records))


def _sheet(source: str, headings: list[Any], rows: Iterable[Iterable[Any]]) -> Sheet:
    grid: list[list[Cell]] = [[typed_cell(value) for value in row] for row in rows]
    for column in range(len(headings)):
        # pandas has no type for a bare date, and shows a column of midnights as dates.
        dated = [(row, cell) for row in grid if isinstance(cell := row[column], Moment)]
        if all(moment.at.time() == time() for _, moment in dated):
            for row, moment in dated:
                row[column] = moment._replace(bare=True)
        # pandas puts a time with no date on the first day of 1900.
        elif all(moment.at.date() == date(1900, 1, 1) for _, moment in dated):
            for row, moment in dated:
                row[column] = typed_cell(moment.at.time())
    lines = [Line(n, row) for n, row in enumerate(grid) if any(c is not None for c in row)]
    header = Line(-1, [str(heading) for heading in headings])
    return Sheet(source, [header, *lines], origins={-1: "the headings"})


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
