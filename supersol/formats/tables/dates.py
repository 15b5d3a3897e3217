"""The dates in a file's tables. Their own figures must show whether the day comes first."""

import re
from collections.abc import Callable, Sequence
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import partial

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.roles import has_word, words_of
from supersol.formats.tables.numbers import readings
from supersol.formats.tables.sheet import Cell, Line
from supersol.formats.tables.table import Table, unmerged
from supersol.formats.values import is_nothing, shown, warn
from supersol.jobshop.dates import Moment, date_readings
from supersol.jobshop.units import MAX_DECIMALS

_SPREADSHEET_EPOCH = datetime(1899, 12, 30)
_SERIALS = (43_831, 54_789)
"""The years 2020 to 2049, as a spreadsheet counts days."""
_DATE_HEADING = rf"\b({known.DATE_WORDS.replace(' ', '|')})\b|datum\b|termin\b"
_TIME_OF_DAY = re.compile(r"\s*\d\d?:\d\d(:\d\d)? ?([AaPp][Mm])?\s*")
_OFFSET = re.compile(r":\d\d(?:\.\d+)? ?(Z|UTC|GMT|[-+]\d\d:?\d\d)$")


def shows(cell: Cell, *moments: datetime) -> bool:
    """Whether the cell is one of these clock times, however a spreadsheet has respelt it."""
    meant = [cell] if isinstance(cell, Moment) else date_readings(str(cell)).values()
    return any(moment.at in moments for moment in meant)


def join_times_of_day(table: Table) -> None:
    """Put a column of days and a column of clock times together, as for Start date, Start time."""
    roles = table.roles
    plain = [
        column
        for column, meaning in enumerate(table.meanings)
        if not meaning.role and words_of(table.heading(column)) in known.DATE_WORDS.split()
    ]
    for role in () if table.exported else ("start", "end", "release", "due"):
        own = roles.get(role, [])
        clocks = [c for c in own if _all(table, c, lambda cell: _TIME_OF_DAY.fullmatch(str(cell)))]
        days = [c for c in own + plain if _all(table, c, _is_day)] if len(clocks) == 1 else []
        if days:
            table.replace_column(clocks[0], partial(_joined, day=days[0], clock=clocks[0]))
            table.give_role(days[0], "ignore")


def _all(table: Table, column: int, test: Callable[[Cell], object]) -> bool:
    return bool(cells := table.distinct(column)) and all(map(test, cells))


def _is_day(cell: Cell) -> bool:
    moments = [cell] if isinstance(cell, Moment) else list(date_readings(str(cell)).values())
    return bool(moments) and all(moment.at.time() == time() for moment in moments)


def _joined(row: Line, day: int, clock: int) -> Cell:
    cell = unmerged(row.at(day))
    text = cell.at.date() if isinstance(cell, Moment) else cell
    return " ".join(str(part).strip() for part in (text, row.at(clock)) if part is not None) or None


class DateReader:
    def __init__(self, cells: Sequence[Cell], order: str | None) -> None:
        self._given = order
        texts = [cell for cell in cells if isinstance(cell, str)]
        # No length of time has so many decimals, but 08:00 as a share of a day does.
        numbers = (_number(cell) for cell in cells if not isinstance(cell, Moment))
        self._has_serials = any(_is_serial(n) and round(n, MAX_DECIMALS) != n for n in numbers)
        shown_orders = {each for text in texts if len(r := date_readings(text)) == 1 for each in r}
        self._order = order or (next(iter(shown_orders)) if len(shown_orders) == 1 else None)

    def moment(self, text: str, what: str) -> Moment | None:
        """None if the text is no date."""
        found = date_readings(text)
        if self._order in found:
            return found[self._order]
        if found and self._given:
            raise InputError(f"{what} {text.strip()} is not a date with --dates {self._given}")
        if len(set(found.values())) > 1:
            one, other = (moment.at.date() for moment in found.values())
            raise InputError(
                f"{what} {text.strip()} could be {one} or {other}; "
                "add --dates day-first or --dates month-first"
            )
        return next(iter(found.values()), None)

    def column(self, table: Table, column: int, noun: str, in_seconds: bool) -> dict[Cell, Moment]:
        """The moment for each cell of a column that is a date."""
        cells = {c: row for c, row in table.distinct(column).items() if not is_nothing(c)}
        heading = f"{table.source}: {shown(table.heading(column))}"
        moments: dict[Cell, Moment] = {}
        for cell, row in cells.items():
            if isinstance(cell, Moment):
                moments[cell] = cell
            elif isinstance(cell, str) and not readings(cell):
                if moment := self.moment(cell, f"{table.place(row)}: the {noun}"):
                    moments[cell] = moment
        if not moments and not table.exported:
            dated = has_word(table.heading(column), _DATE_HEADING) and not in_seconds
            return _numbered_dates(list(cells), dated or self._has_serials, heading)
        if any(isinstance(cell, str) and _OFFSET.search(cell.strip()) for cell in moments):
            warn(
                f"{heading}: time zones are not used; times are read as the local clock shows them"
            )
        midnights = all(moment.at.time() == time() for moment in moments.values())
        if noun == "due date" and midnights and not all(each.bare for each in moments.values()):
            return _whole_days(moments, heading)
        return moments


def _whole_days(moments: dict[Cell, Moment], heading: str) -> dict[Cell, Moment]:
    """Spreadsheets and databases write a bare date with 00:00:00, where a person writes 00:00."""
    if any(isinstance(cell, str) and not re.search(r"0:00:00|12:00:00", cell) for cell in moments):
        return moments
    warn(f"{heading}: every time is midnight, so each date is taken to mean the end of that day")
    return {cell: Moment(moment.at, bare=True) for cell, moment in moments.items()}


def _number(cell: Cell) -> Decimal:
    return Decimal(min(readings(str(cell).strip()).values(), default=0))


def _is_serial(number: Decimal) -> bool:
    return _SERIALS[0] <= number < _SERIALS[1]


def _numbered_dates(cells: list[Cell], serials: bool, heading: str) -> dict[Cell, Moment]:
    """Dates that have lost their form: 20270108, or with `serials` a spreadsheet's 46395."""
    moments, doubtful = {}, False
    for cell in cells:
        if parts := re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", str(cell).strip()):
            moment = next(iter(date_readings("-".join(parts.groups())).values()), None)
        elif _is_serial(number := _number(cell)):
            at = _SPREADSHEET_EPOCH + timedelta(minutes=round(number * 1440))
            moment, doubtful = Moment(at, bare=number % 1 == 0), not serials
        else:
            moment = None
        if moment is None:
            return {}
        moments[cell] = moment
    if not moments:
        return {}
    first, day = str(cells[0]).strip(), moments[cells[0]].at.date()
    if doubtful:
        warn(
            f"{heading}: {first} and the rest are taken as times from the start; if they are a "
            f"spreadsheet's dates, as {first} is {day}, put 'date' in the heading"
        )
        return {}
    warn(f"{heading}: the numbers are taken for dates: {first} is {day}")
    return moments
