"""The dates in a file's tables. Their own figures must show whether the day comes first."""

import re
from collections.abc import Callable, Sequence
from datetime import time, timedelta
from decimal import Decimal

from supersol.errors import InputError
from supersol.formats import DATE_STYLES
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, Remedy
from supersol.formats.roles import words_of
from supersol.formats.tables.sheet import Cell, Sheet, least_reading, moments_in, readings, unmerged
from supersol.formats.tables.table import Column, Table
from supersol.formats.values import warn
from supersol.jobshop.dates import Moment, date_readings
from supersol.jobshop.units import MAX_DECIMALS

_SERIALS = (43_831, 54_789)
"""The years 2020 to 2049, as a spreadsheet counts days."""
_RECENT = (2020, 2049)
_DATE_HEADING = rf"\b({known.DATE_WORDS.replace(' ', '|')})\b|datum\b|termin\b"
_MAY_BE_BLANK = ("release", "due", "committed", "actual-start", "actual-end")
_TIME_OF_DAY = re.compile(r"\s*\d\d?:\d\d(:\d\d)? ?([AaPp][Mm])?\s*")
_ZONE = re.compile(r":\d\d(?:\.\d+)?(?: ?[AaPp][Mm])? ?(Z|[A-Z]{3,5}|[ECMP]T|[A-Z]*[-+][\d:]+)$")
_ZONE_NAME = re.compile(r" ?\[?[A-Z][a-z]+/[A-Z][\w/]+\]?$")
_PLACEHOLDER = re.compile(
    r"(0000|9999|0001)[-./]\d|\d[-./ ](0000|9999)\b|[a-z][-. ]9999", re.IGNORECASE
)
_SHORT_DATE = re.compile(r"^\s*(\d\d)([-./])(\d\d)\2(\d\d)(?![\d:])")


def drop_placeholders(table: Table) -> None:
    """A database that cannot leave a date blank writes the first or the last date that it has."""
    for column in table.with_role(*_MAY_BE_BLANK):
        if found := dict.fromkeys(filter(_is_placeholder, column.distinct)):
            table.warn(
                f"{_day_text(next(iter(found)))} under {column.name} is taken to mean no date"
            )
            cells = map(column.cell, table.rows)
            column.rewrite(None if unmerged(cell) in found else cell for cell in cells)


def _is_placeholder(cell: Cell) -> bool:
    if isinstance(cell, str) and not readings(cell) and _PLACEHOLDER.search(cell):
        return True
    return any(
        not 1904 < day.year < 2999 or str(day).endswith(("99-12-31", "1970-01-01"))
        for day in (moment.at.date() for moment in moments_in(cell))
    )


def join_times_of_day(table: Table) -> None:
    """Put a column of days and a column of clock times together, as for Start date, Start time."""
    plain = [column for column in table.columns if not column.role and is_only_date(column)]
    for role in () if table.exported else ("start", "end", *_MAY_BE_BLANK):
        own = table.with_role(role)
        clocks = [c for c in own if _holds(c, lambda cell: _TIME_OF_DAY.fullmatch(str(cell)))]
        if len(clocks) == 1 and (days := [c for c in own + plain if _holds(c, _is_day)]):
            pairs = ((days[0].value(row), clocks[0].cell(row)) for row in table.rows)
            texts = (" ".join(_day_text(c) for c in pair if c is not None) for pair in pairs)
            clocks[0].rewrite(text or None for text in texts)
            days[0].give_role("ignore")


def is_only_date(column: Column) -> bool:
    """Whether the heading is "Date" and no more, in any language."""
    return words_of(column.heading) in known.DATE_WORDS.split()


def _holds(column: Column, test: Callable[[Cell], object]) -> bool:
    return bool(column.distinct) and all(map(test, column.distinct))


def _is_day(cell: Cell) -> bool:
    moments = moments_in(cell)
    return bool(moments) and all(moment.at.time() == time() for moment in moments)


def _day_text(cell: Cell) -> str:
    return str(cell.at.date() if isinstance(cell, Moment) else cell).strip()


class DateReader:
    def __init__(self, cells: Sequence[Cell], order: str | None, usual: str | None) -> None:
        """`usual` is the order that an earlier file had, for where these cells do not show one."""
        self._given = order
        texts = [cell for cell in cells if isinstance(cell, str)]
        # No length of time has so many decimals, but 08:00 as a share of a day does.
        numbers = (least_reading(str(cell)) for cell in cells if not isinstance(cell, Moment))
        self._has_serials = any(_is_serial(n) and round(n, MAX_DECIMALS) != n for n in numbers)
        shown_orders = {each for text in texts if len(r := date_readings(text)) == 1 for each in r}
        self.order = order or (next(iter(shown_orders)) if len(shown_orders) == 1 else usual)
        self._assumed = not order and len(shown_orders) != 1
        self._year_first = order == "year-first" or (not order and usual == "year-first")
        self._doubted = not (order or usual) and _seem_year_first(texts)

    def moment(self, text: str, what: str) -> Moment | None:
        """None if the text is no date."""
        text = _ZONE_NAME.sub("", text)
        if self._doubted and _SHORT_DATE.match(text):
            raise Refusal(
                f"{what} {text.strip()} could begin or end with its year",
                *(Remedy("dates", style) for style in reversed(DATE_STYLES)),
            )
        if self._year_first and _SHORT_DATE.match(text):
            self.order, text = "year-first", f"20{text.strip()}"
        found = date_readings(text)
        if self._year_first and len(set(found.values())) == 1 == len(found) - 1:
            return found["day-first"]
        if self.order in found:
            if self._assumed and len(set(found.values())) > 1:
                self._assumed = False
                warn(f"{what} {text.strip()} is read {self.order}, as the plan's own dates were")
            return found[self.order]
        if found and self._given:
            raise InputError(f"{what} {text.strip()} is not a date with --dates {self._given}")
        if len(set(found.values())) > 1:
            one, other = (moment.at.date() for moment in found.values())
            raise Refusal(
                f"{what} {text.strip()} could be {one} or {other}",
                *(Remedy("dates", order) for order in found),
            )
        return next(iter(found.values()), None)

    def in_cell(self, cell: Cell, what: str) -> Moment | None:
        return cell if isinstance(cell, Moment) else self.moment(str(cell), what)

    def in_column(self, column: Column, noun: str, in_seconds: bool) -> dict[Cell, Moment]:
        """The moment for each cell of the column that is a date."""
        table, cells = column.table, column.filled
        heading = f"{table.source}: {column.name}"
        moments: dict[Cell, Moment] = {}
        for cell, row in cells.items():
            if isinstance(cell, Moment) or (isinstance(cell, str) and not readings(cell)):
                if moment := self.in_cell(cell, f"{table.place(row)}: the {noun}"):
                    moments[cell] = moment
        if not moments and not table.exported:
            dated = column.says(_DATE_HEADING) and not in_seconds
            return _numbered_dates(list(cells), dated or self._has_serials, heading, table)
        if any(zone.search(str(cell).strip()) for cell in moments for zone in (_ZONE, _ZONE_NAME)):
            warn(
                f"{heading}: time zones are not used; times are read as the local clock shows them"
            )
        midnights = all(moment.at.time() == time() for moment in moments.values())
        if noun == "due date" and midnights and not all(each.bare for each in moments.values()):
            return _whole_days(moments, heading)
        return moments


def _seem_year_first(texts: list[str]) -> bool:
    """27-03-01 and 27-03-04 are three days apart, or else three years, and long ago."""
    short = [text.strip() for text in texts if _SHORT_DATE.match(text)]
    turned = [date_readings(f"20{text}").get("day-first") for text in short]
    if not short or None in turned:
        return False
    years = [moment.at.year for moment in turned if moment]
    last = [2000 + int(text[6:8]) for text in short]
    plausible = _RECENT[0] <= min(years) and max(years) <= min(years) + 1 <= _RECENT[1]
    return plausible and (max(last) > min(last) + 1 or min(last) < _RECENT[0])


def _whole_days(moments: dict[Cell, Moment], heading: str) -> dict[Cell, Moment]:
    """Spreadsheets and databases write a bare date with 00:00:00, where a person writes 00:00."""
    if any(isinstance(cell, str) and not re.search(r"0:00:00|12:00:00", cell) for cell in moments):
        return moments
    warn(f"{heading}: every time is midnight, so each date is taken to mean the end of that day")
    return {cell: Moment(moment.at, bare=True) for cell, moment in moments.items()}


def _is_serial(number: Decimal) -> bool:
    return _SERIALS[0] <= number < _SERIALS[1]


def _numbered_dates(
    cells: list[Cell], serials: bool, heading: str, table: Table
) -> dict[Cell, Moment]:
    """Dates that have lost their form: 20270108, or with `serials` a spreadsheet's 46395."""
    moments, doubtful = {}, False
    for cell in cells:
        if parts := re.fullmatch(r"(20\d\d)(\d\d)(\d\d)", str(cell).strip()):
            moment = next(iter(date_readings("-".join(parts.groups())).values()), None)
        elif _is_serial(
            (number := least_reading(str(cell))) + (table.sheet.epoch - Sheet.epoch).days
        ):
            at = table.sheet.epoch + timedelta(minutes=round(number * 1440))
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
