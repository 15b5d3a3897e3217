"""The times in a file's tables, in the one unit and calendar of its shop."""

from datetime import date, datetime
from datetime import time as time_of_day
from decimal import Decimal

from supersol.errors import InputError
from supersol.formats.advice import Refusal, Remedy
from supersol.formats.options import ReadOptions
from supersol.formats.roles import LENGTHS, UNIT_SECONDS
from supersol.formats.tables.dates import DateReader, is_date
from supersol.formats.tables.sheet import Cell, Line
from supersol.formats.tables.table import Table, unmerged
from supersol.formats.tables.units import ColumnUnits
from supersol.formats.values import is_nothing, shown, time_of, warn
from supersol.jobshop.calendar import Calendar, clock_text
from supersol.jobshop.dates import Moment
from supersol.jobshop.units import MAX_DECIMALS, SECONDS, Time, from_seconds, length_parts, to_time

Column = tuple[Table, int]
UNIT_REMEDIES = Remedy("unit", "min", "for minutes"), Remedy("unit", "h", "for hours (or s, or d)")
_LENGTHS = (*LENGTHS, "done", "remaining")
_NOUNS = {
    "committed": "committed date",
    "due": "due date",
    "piece-time": "time per piece",
    "setup": "set-up time",
}


class Clock:
    """Reads times. It takes all columns of times at once, since they decide the unit and start.

    `own` is the calendar that an export recorded. `other_dates` are those inside other cells.
    `usual_order` is the order of day and month in an earlier export of the same table.
    """

    def __init__(
        self,
        columns: list[Column],
        options: ReadOptions,
        own: Calendar | None = None,
        other_dates: tuple[str, ...] = (),
        usual_order: str | None = None,
    ) -> None:
        self._source, self._said = columns[0][0].source, set[str]()
        self._units = {column: ColumnUnits(*column) for column in columns}
        self._read: dict[tuple[Table, int, Cell, Cell, Time], Time] = {}
        named = {unit for units in self._units.values() for unit in units.named}
        of_moments = [column for column in columns if _role(*column) not in _LENGTHS]
        cells = (cell for table, at in of_moments for cell in table.distinct(at))
        self.dates = DateReader([*cells, *other_dates], options.dates, usual_order)
        self._moments = {
            column: self.dates.column(*column, _noun(*column), "s" in (*named, options.unit))
            for column in of_moments
        }
        self.calendar = options.calendar(own or self._own_calendar(named, options), self._source)
        unit = self.calendar.unit
        self._in_lengths = self._named_by_lengths()
        self._bare_unit = (own and own.unit) or _only(self._in_lengths or named) or unit
        self._guessing = len(self._in_lengths or named) > 1 and not (own and own.unit)
        self._unit_given = bool(options.unit or own or (options.base and unit))
        if "d" in (unit, *named) and self.calendar.shifts and not own:
            warn(f"{self._source}: a day is taken as 24 working hours, whatever the shifts")

    def _named_by_lengths(self) -> set[str]:
        lengths = [units for column, units in self._units.items() if _role(*column) in _LENGTHS]
        return {unit for units in lengths for unit in units.named}

    def _own_calendar(self, named: set[str], options: ReadOptions) -> Calendar:
        dated = {column: found.values() for column, found in self._moments.items() if found}
        if dated and not any(_role(*column) in _LENGTHS for column in self._units):
            seconds = any(moment.at.second for moments in dated.values() for moment in moments)
            named = named | {"s" if seconds else "min"}
        unit = next((unit for unit in UNIT_SECONDS if unit in named), None)
        if unit is not None and unit not in SECONDS:
            alone = len(named) == 1 and not (dated or options.start)
            unit = None if alone else "s" if unit == "ms" else "d"
        firsts = [
            moment.at
            for column, moments in dated.items()
            if _role(*column) in ("release", "start")
            for moment in moments
        ]
        if firsts and not (unit or options.unit or options.base):
            problem = f"{self._source}: there are dates, but the durations have no unit"
            raise Refusal(problem, *UNIT_REMEDIES)
        unit = unit or options.unit
        return Calendar(unit, min(firsts, default=None) if unit else None)

    def length(self, table: Table, row: Line, column: int, pieces: Time = 1) -> Time:
        cell = row.at(column)
        key = (table, column, cell, self._units[table, column].unit_cell(row), pieces)
        if key not in self._read:
            table.used.add(column)
            self._read[key] = self.length_of(table, row, column, cell, pieces)
        return self._read[key]

    def length_of(self, table: Table, row: Line, column: int, cell: Cell, pieces: Time = 1) -> Time:
        """For a cell of the column, or one item of a list in it."""
        what = f"{table.place(row)}: the {_noun(table, column)}"
        parts = self._parts(table, row, column, cell, what)
        if (per := table.meanings[column].per) > 1:
            pieces = Decimal(pieces) / per
        unit = self.calendar.unit
        if unit is None or all(named in (None, unit) for _, named in parts):
            return time_of(_rounded(pieces * sum(number for number, _ in parts)), what)
        seconds = sum(_rounded(pieces * n) * UNIT_SECONDS[named or unit] for n, named in parts)
        time = from_seconds(seconds, unit)
        if time * SECONDS[unit] != seconds:
            self.warn_once("rounded", f"{what} and others are rounded, not being exact in {unit}")
        return time_of(time, what)

    def _parts(
        self, table: Table, row: Line, column: int, cell: Cell, what: str
    ) -> list[tuple[Time, str | None]]:
        units = self._units[table, column]
        if isinstance(cell, str) and (parts := length_parts(cell)):
            if cell.count(":") == 1 and units.of_row(row) in ("min", "s"):
                raise InputError(
                    f"{what} {cell.strip()} could be hours and minutes, or minutes and seconds; "
                    "write it as h:mm:ss, or as a number"
                )
            return [(table.number_of(number, what), unit) for number, unit in parts]
        if _role(table, column) == "piece-time" and isinstance(cell, str | float):
            # A time per piece may have any number of decimals; only the lot's time is rounded.
            exact = table.numbers.value(cell, what) if isinstance(cell, str) else Decimal(str(cell))
            number = exact if table.number_of(float(f"{exact:.6f}"), what) else 0
        else:
            number = table.number_of(cell, what)
        unit = units.of_row(row)
        if unit is None and number:
            unit = self._unit_of_bare(table, column, f"{what} {number}")
        return [(number, unit)]

    def _unit_of_bare(self, table: Table, column: int, what: str) -> str | None:
        units, role = self._units[table, column], _role(table, column)
        if units.has_clock_times or len(units.named) > 1:
            raise InputError(f"{what} has no unit, where others in its column have theirs")
        unit = _only(units.named) or self._bare_unit
        if role in _LENGTHS and unit and not self._in_lengths and not self._unit_given:
            if any(other.has_clock_times for other in self._units.values()):
                raise Refusal(f"{what} has no unit, beside clock times", *UNIT_REMEDIES)
        work = role in ("duration", "piece-time", "setup") and not table.exported
        named = any(other.named for other in self._units.values())
        if unit and (self._guessing or units.named or (work and named)):
            heading = table.heading(column)
            self.warn_once(
                f"{table.source} {heading}",
                f"{what} has no unit, so it and those like it are taken to be in {unit}; "
                f"if that is wrong, put the unit in the heading {shown(heading)}",
            )
        return unit

    def moment(self, table: Table, row: Line, column: int, end: bool = False) -> Time:
        """Negative before the start. A bare date is the start of that day, or its `end`."""
        table.used.add(column)
        cell, dated = unmerged(row.at(column)), self._moments[table, column]
        if _role(table, column) == "due" and self.calendar.start and str(cell).startswith("-"):
            return -self.length_of(table, row, column, str(cell)[1:])
        if not dated and not self._units[table, column].has_clock_times:
            if cell is row.at(column) or _role(table, column) in ("start", "end"):
                return self.length(table, row, column)
        what = f"{table.place(row)}: the {_noun(table, column)}"
        if cell in dated:
            return self.time_at(dated[cell], what, end)
        if dated and cell is not None and not is_nothing(cell, zero_is_none=True):
            raise InputError(f"{what} {shown(cell)} is not a date, as others in its column are")
        if ":" in str(cell) and (self.calendar.start or _has_dates(table)):
            raise InputError(f"{what} {shown(cell)} needs its date, as in '2027-01-08 12:00'")
        return self.length_of(table, row, column, cell)

    def time_at(self, moment: Moment, what: str, end: bool = False) -> Time:
        if self.calendar.start is None:
            raise self.lacking_start(f"{what} is a date")
        return self.calendar.time_at(moment.on_clock(end))

    def lacking_start(self, cause: str) -> Refusal:
        if self.calendar.unit is None:
            return Refusal(f"{cause}, but the durations have no unit", *UNIT_REMEDIES)
        days = [moment.at.date() for each in self._moments.values() for moment in each.values()]
        example = clock_text(datetime.combine(min(days, default=date.today()), time_of_day()))
        return Refusal(
            f"{cause}, so the clock time of time 0 is needed",
            Remedy("start", example, "if the plan begins then"),
        )

    def dates_in(self, table: Table, column: int) -> dict[Cell, Moment]:
        return self._moments.get((table, column), {})

    def warn_once(self, topic: str, message: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            warn(message)


def _role(table: Table, column: int) -> str:
    return table.meanings[column].role or ""


def _noun(table: Table, column: int) -> str:
    return _NOUNS.get(role := _role(table, column), role.replace("-", " "))


def _only(units: set[str]) -> str | None:
    return next(iter(units)) if len(units) == 1 else None


def _rounded(number: Time) -> Time:
    return number if isinstance(number, int) else to_time(Decimal(f"{number:.{MAX_DECIMALS}f}"))


def _has_dates(table: Table) -> bool:
    return any(map(is_date, table.rows[0].cells))
