"""Working hours in tables: named shifts with their days and breaks, and holidays."""

import re
from collections.abc import Collection, Iterable, Iterator
from datetime import date, timedelta
from itertools import filterfalse

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal
from supersol.formats.roles import Meaning, is_word, words_of
from supersol.formats.tables.dates import DateReader
from supersol.formats.tables.sheet import (
    Cell,
    Line,
    Sheet,
    is_date,
    is_ticked,
    least_reading,
    unmerged,
)
from supersol.formats.tables.table import Column, Table, mark_used
from supersol.formats.values import is_nothing, listed, shown, warn
from supersol.jobshop.calendar import Shift
from supersol.jobshop.hours import Shifts

Span = tuple[int, int]
"""A beginning and an end, in minutes after midnight."""

_DAY = 24 * 60
_EVERY_DAY = tuple(range(7))
_TO = r" ?(?:[-–—]|\.\.| (?:to|thru|through|bis|à|a|au|al|tot) ) ?"
_TIME = r"(\d\d?)(?:[:.h]([0-5]\d)(?::00)?|h)? ?(?:([ap])\.?m\b\.?|uhr|h\b)?"
_SPAN = re.compile(rf"(?<![\d:./-]){_TIME}{_TO}{_TIME}(?![\d:./-])")
_SEVERAL = re.compile(r"[+,;/&|\n]| (?:and|und|et|y|e) ")
_NOTE = re.compile(r"\(([^()]*)\)")


def spans_in(text: str) -> list[Span]:
    """The hours in "06:00-14:00", "6-14" or "6:00 AM to 2:30 PM"."""
    found = (match.groups() for match in _SPAN.finditer(" ".join(text.lower().split())))
    spans = [(_minutes(*parts[:3]), _minutes(*parts[3:])) for parts in found]
    return spans if all(max(span) <= _DAY for span in spans) else []


def _minutes(hour: str, minute: str | None, half: str | None) -> int:
    return 60 * (int(hour) % 12 + 12 * (half == "p") if half else int(hour)) + int(minute or 0)


def _time_of_day(cell: Cell) -> int | None:
    text = " ".join(str(cell).lower().split())
    if 0 < (share := least_reading(text)) < 1:
        return round(share * _DAY)  # As a spreadsheet keeps a time.
    found = re.fullmatch(_TIME, text.removesuffix(".0"))
    minutes = _minutes(*found.groups()) if found else None
    return minutes if minutes is not None and minutes <= _DAY else None


def days_in(text: str) -> tuple[int, ...] | None:
    """The days in "Mon-Fri" or "Mo, Di, Mi", in the first language that has them all."""
    if is_word(text, known.EVERY_DAY):
        return _EVERY_DAY
    if is_word(text, known.WORKING_DAYS):
        return _EVERY_DAY[:5]
    runs = re.sub(_TO, "-", " ".join(text.lower().replace(".", " ").split()))
    ends = [[*map(words_of, run.split("-"))] for run in re.split(r"[ ,;/+&]+", runs.strip(" ,;:"))]
    for names in map(str.split, known.WEEKDAYS):
        meant = {
            word: [day for day, name in enumerate(names) if word and name.startswith(word)]
            for run in ends
            for word in run
        }
        if all(len(days) == 1 for days in meant.values()):
            pairs = ((meant[run[0]][0], meant[run[-1]][0]) for run in ends)
            return tuple(sorted({(a + n) % 7 for a, b in pairs for n in range((b - a) % 7 + 1)}))
    return None


def has_hours(cell: Cell) -> bool:
    """Hours of the day beyond doubt: 8-12 might be any two numbers."""
    text = str(cell).lower()
    return bool(re.search(r"\d(:\d\d| ?[ap]m)", text) and spans_in(text))


class HourColumns:
    """The columns of a table that give each row's days, hours and breaks, told by their cells.

    In a table that is `named` for shifts, a bare 6 under "From" is an hour too.
    """

    def __init__(self, table: Table, named: bool, skipped: Collection[Column] = ()) -> None:
        self._table = table
        self.work: list[Column] = []
        self.breaks: list[Column] = []
        self.days: list[Column] = []
        self._ticks: dict[Column, tuple[int, ...]] = {}
        for column in (column for column in table.columns if column not in skipped):
            if not (cells := column.filled) or column.is_given or column.says(known.NOTES):
                continue
            bounds = named and column.says(known.FROM_WORDS, known.TO_WORDS)
            # Under such a heading, one time shows that a cell with no time is a mistake.
            times = (any if bounds else all)(
                _time_of_day(cell) is not None and (bounds or re.search("[:mh]", str(cell).lower()))
                for cell in cells
            )
            if column.heading[1:] and len(days := days_in(column.heading) or ()) == 1 and not times:
                self._ticks[column] = days
            elif column.says(known.BREAK_WORDS):
                self.breaks.append(column)
            elif (times and column.role not in ("duration", "setup")) or (
                named and all(spans_in(str(cell)) and not is_date(cell) for cell in cells)
            ):
                self.work.append(column)
            elif any(is_date(cell) or days_in(str(cell)) for cell in cells if len(str(cell)) > 2):
                self.days.append(column)
        for columns in (self.work, self.breaks):
            if len(columns) == 2 and columns[0].says(known.TO_WORDS):
                columns.reverse()
        hours_by_day = any(spans_in(str(cell)) for each in self._ticks for cell in each.distinct)
        self.found = bool(self.work) or hours_by_day

    def shifts(self, row: Line, dates: DateReader, usual_days: tuple[int, ...]) -> list[Shift]:
        """Empty for a row with no hours."""
        mark_used(*self.work, *self.breaks, *self.days[:1], *self._ticks)
        work = self._spans(row, self.work)
        ticked = {days: c.cell(row) for c, days in self._ticks.items() if is_ticked(c.cell(row))}
        cell = self.days[0].value(row) if self.days else None
        what = f"{self._table.place(row)}: the days"
        day = dates.in_cell(cell, what)
        days = () if day else usual_days if is_nothing(cell) else days_in(str(cell))
        if days is None:
            raise InputError(f"{what} must be like Mon-Fri or 2027-01-16, not {shown(cell)}")
        hours = {days: work}
        if self._ticks:
            hours = {days: spans_in(str(mark)) or work for days, mark in ticked.items()}
        on = day.at.date() if day else None
        whole = [Shift(days, *span, on) for days, spans in hours.items() for span in spans]
        return self._around_breaks(whole, row)

    def on_its_days(self, shifts: Shifts, row: Line) -> Shifts:
        """Shifts from another cell of the row, with the row's own days and breaks."""
        cell = self.days[0].cell(row) if self.days else None
        days = None if is_nothing(cell) else days_in(str(unmerged(cell)))
        if shifts == "always":
            return shifts
        mark_used(*self.breaks, *(self.days[:1] if days else ()))
        own = [s._replace(days=days or s.days) for s in shifts if not isinstance(s, str)]
        return tuple(self._around_breaks(own, row))

    def _around_breaks(self, shifts: list[Shift], row: Line) -> list[Shift]:
        return [
            piece for shift in shifts for piece in _pieces(shift, self._spans(row, self.breaks))
        ]

    def _spans(self, row: Line, columns: list[Column]) -> list[Span]:
        """A cell may hold whole spans, or else a beginning whose end is in the next column."""
        spans, times = [], []
        for column in columns:
            if is_nothing(cell := column.value(row)):
                continue
            spans += (own := spans_in(str(cell)))
            times += [] if own else [_time_of_day(cell)]
            if None in times or (len(times) % 2 and column is columns[-1]):
                problem = f"is {shown(cell)}, which does not give a beginning and an end"
                raise Refusal(
                    f"{column.cited(row)} {problem}",
                    *([column.ignoring()] if columns is self.breaks else []),
                    edit="write it like 11:00-11:30",
                )
        if len(times) % 2:
            raise self._table.error(row, "the hours have a beginning but no end")
        return spans + [(a or 0, b or 0) for a, b in zip(times[::2], times[1::2], strict=True)]


def _pieces(shift: Shift, breaks: list[Span]) -> Iterator[Shift]:
    """22:00-06:00 with a break at 02:00-02:30 is 22:00-02:00, and 02:30-06:00 on the next days."""
    begin = shift.begin % _DAY
    end = begin + ((shift.end - begin) % _DAY or _DAY)
    pauses = sorted((begin + (a - begin) % _DAY, (b - a) % _DAY) for a, b in breaks)
    for stop, length in [*pauses, (end, 0)]:
        if begin < (stop := min(stop, end)):
            later = begin // _DAY
            days = tuple(sorted((day + later) % 7 for day in shift.days))
            on = shift.on and shift.on + timedelta(later)
            yield Shift(days, begin % _DAY, stop % _DAY or _DAY, on)
        begin = max(begin, stop + length)


class ShiftTables:
    """The shifts by name and the holidays, from all the sheets that give any."""

    def __init__(
        self, tables: list[Table], holidays: list[Sheet], dates: DateReader, shop: Iterable[Shift]
    ) -> None:
        self._dates = dates
        self.usual_days = tuple(sorted({day for shift in shop for day in shift.days})) or _EVERY_DAY
        self._named: dict[str, list[Shift]] = {}
        self._every_day: set[Table] = set()
        self.all: list[Shift] = []
        self.holidays = [
            day for sheet in holidays for line in sheet.lines for day in self._days(sheet, line)
        ]
        for table in tables:
            self._read(table)

    def _read(self, table: Table) -> None:
        hours = HourColumns(table, named=True)
        timed = [*hours.work, *hours.breaks, *hours.days]
        others = [column for column in table.columns if column not in timed and column.distinct]
        names = ([column for column in others if column.says(known.SHIFT_WORDS)] or others)[:1]
        for column in (*timed, *names):
            column.meaning = Meaning("shifts")
        for row in table.rows:
            label = names[0].label(row, "shift") if names else None
            shifts = hours.shifts(row, self._dates, self.usual_days)
            if label is not None:
                self._named.setdefault(_key(str(label)), []).extend(shifts)
            self.all += shifts
            if not shifts:
                self.holidays += self._days(table.sheet, row)
                for note in filterfalse(is_nothing, (column.cell(row) for column in hours.breaks)):
                    warn(f"{table.place(row)}: the note {shown(note)} is not used")

    def _days(self, sheet: Sheet, line: Line) -> list[date]:
        """A row with one date closes that day, and a row with two closes the days between too."""
        what = f"{sheet.place(line)}: the holiday"
        days = [
            moment.at.date()
            for cell in map(unmerged, line.cells)
            for part in ([cell] if is_date(cell) else re.split(r"\.\.|[–—]| - | to ", str(cell)))
            if (moment := self._dates.in_cell(part, what))
        ]
        count = (days[-1] - days[0]).days + 1 if days else 0
        return [days[0] + timedelta(n) for n in range(count)]

    def in_cell(self, column: Column, row: Line) -> Shifts:
        """Names such as "1st+2nd", hours such as "Mon-Fri 06:00-14:00", or "24h"."""
        table, text = column.table, str(column.label(row, "shifts"))
        if _key(text) not in self._named and (note := _NOTE.search(text)):
            warn(f"{table.place(row)}: the note {shown(note[1])} on the shifts is not used")
            text = _NOTE.sub("", text).strip()
        if _key(text) not in self._named and is_word(text, known.ALWAYS):
            return "always"
        names = [text] if _key(text) in self._named else _SEVERAL.split(text)
        if all(self._named.get(_key(name)) for name in names):
            return tuple(shift for name in names for shift in self._named[_key(name)])
        shifts = []
        for part in re.split(r"[;|]|(?<=\d), (?=\D)", text):
            days = re.split(r"\d", part)[0].strip()
            meant = days_in(days) if days else self.usual_days
            if not meant or not spans_in(part):
                names_known = f"one of {listed(self._named)}, or " if self._named else ""
                raise Refusal(
                    f"{column.cited(row)} gives working hours, but there is no shift {shown(text)}",
                    column.ignoring(),
                    edit=f"write {names_known}hours like 'Mon-Fri 06:00-14:00'",
                )
            if not days and meant == _EVERY_DAY and table not in self._every_day:
                self._every_day.add(table)
                warn(
                    f"{table.place(row)}: hours with no days are taken to be worked every day; "
                    "if they are not, write them like 'Mon-Fri 06:00-14:00'"
                )
            shifts += [Shift(meant, *span) for span in spans_in(part)]
        return tuple(shifts)


def _key(name: str) -> str:
    """The same for "1st Shift" and "1st"."""
    return re.sub(known.SHIFT_WORDS, "", words_of(name)).strip() or words_of(name)
