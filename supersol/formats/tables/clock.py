"""The times in a file's tables, in the one unit and calendar of its shop."""

from datetime import date, datetime
from datetime import time as time_of_day
from decimal import Decimal
from itertools import islice

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, Remedy
from supersol.formats.options import ReadOptions
from supersol.formats.roles import LENGTHS, UNIT_SECONDS, has_word, meaning_of, unit_named
from supersol.formats.tables.dates import DateReader
from supersol.formats.tables.sheet import Cell, Line, is_date, readings
from supersol.formats.tables.table import Column
from supersol.formats.values import is_nothing, shown, time_of, warn
from supersol.jobshop.calendar import Calendar, clock_text
from supersol.jobshop.dates import Moment
from supersol.jobshop.units import MAX_DECIMALS, SECONDS, Time, from_seconds, length_parts, to_time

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

    `own` is the calendar that an export recorded. `other_dates` are the dates inside other cells.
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
        self._source, self._said = columns[0].table.source, set[str]()
        self._units = {column: _ColumnUnits(column) for column in columns}
        self._read: dict[tuple[Column, Cell, Cell, Time], Time] = {}
        named = {unit for units in self._units.values() for unit in units.named}
        of_moments = [column for column in columns if column.role not in _LENGTHS]
        cells = (cell for column in of_moments for cell in column.distinct)
        self.dates = DateReader([*cells, *other_dates], options.dates, usual_order)
        self.moments = {
            column: self.dates.in_column(column, _noun(column), "s" in (*named, options.unit))
            for column in of_moments
        }
        """For each column that is not of lengths of time, the dates in it."""
        self.calendar = options.calendar(own or self._own_calendar(named, options), self._source)
        unit = self.calendar.unit
        lengths = (self._units[column] for column in columns if column.role in _LENGTHS)
        self._in_lengths = {unit for units in lengths for unit in units.named}
        self._bare_unit = (own and own.unit) or _only(self._in_lengths or named) or unit
        self._guessing = len(self._in_lengths or named) > 1 and not (own and own.unit)
        self._unit_given = bool(options.unit or own or (options.base and unit))
        if "d" in (unit, *named) and self.calendar.shifts and not own:
            warn(f"{self._source}: a day is taken as 24 working hours, whatever the shifts")

    def _own_calendar(self, named: set[str], options: ReadOptions) -> Calendar:
        dated = [(c.role, each.at) for c, found in self.moments.items() for each in found.values()]
        if dated and not any(column.role in _LENGTHS for column in self._units):
            named = named | {"s" if any(at.second for _, at in dated) else "min"}
        unit = next((unit for unit in UNIT_SECONDS if unit in named), None)
        if unit is not None and unit not in SECONDS:
            alone = len(named) == 1 and not (dated or options.start)
            unit = None if alone else "s" if unit == "ms" else "d"
        first = min((at for role, at in dated if role in ("release", "start")), default=None)
        if first and not (unit or options.unit or options.base):
            problem = f"{self._source}: there are dates, but the durations have no unit"
            raise Refusal(problem, *UNIT_REMEDIES)
        unit = unit or options.unit
        return Calendar(unit, first if unit else None)

    def length(self, column: Column, row: Line, pieces: Time = 1) -> Time:
        cell = column.cell(row)
        key = (column, cell, self._units[column].unit_cell(row), pieces)
        if key not in self._read:
            column.used = True
            self._read[key] = self.length_of(column, row, cell, pieces)
        return self._read[key]

    def length_of(self, column: Column, row: Line, cell: Cell, pieces: Time = 1) -> Time:
        """For a cell of the column, or for one item of a list in such a cell."""
        what = f"{column.table.place(row)}: the {_noun(column)}"
        parts = self._parts(column, row, cell, what)
        if column.meaning.per > 1:
            pieces = Decimal(pieces) / column.meaning.per
        unit = self.calendar.unit
        if unit is None or all(named in (None, unit) for _, named in parts):
            return time_of(_rounded(pieces * sum(number for number, _ in parts)), what)
        seconds = sum(_rounded(pieces * n) * UNIT_SECONDS[named or unit] for n, named in parts)
        time = from_seconds(seconds, unit)
        if time * SECONDS[unit] != seconds:
            self.warn_once("rounded", f"{what} and others are rounded, not being exact in {unit}")
        return time_of(time, what)

    def _parts(
        self, column: Column, row: Line, cell: Cell, what: str
    ) -> list[tuple[Time, str | None]]:
        table, unit = column.table, self._units[column].of_row(row)
        if isinstance(cell, str) and (parts := length_parts(cell)):
            if cell.count(":") == 1 and unit in ("min", "s"):
                raise InputError(
                    f"{what} {cell.strip()} could be hours and minutes, or minutes and seconds; "
                    "write it as h:mm:ss, or as a number"
                )
            return [(table.number_of(number, what), own) for number, own in parts]
        if column.role == "piece-time" and isinstance(cell, str | float):
            # A time per piece may have any number of decimals; only the lot's time is rounded.
            exact = table.numbers.value(cell, what) if isinstance(cell, str) else Decimal(str(cell))
            number = exact if table.number_of(float(f"{exact:.6f}"), what) else 0
        else:
            number = table.number_of(cell, what)
        if unit is None and number:
            unit = self._unit_of_bare(column, f"{what} {number}")
        return [(number, unit)]

    def _unit_of_bare(self, column: Column, what: str) -> str | None:
        units = self._units[column]
        if units.has_clock_times or len(units.named) > 1:
            raise InputError(f"{what} has no unit, where others in its column have theirs")
        unit = _only(units.named) or self._bare_unit
        if column.role in _LENGTHS and unit and not self._in_lengths and not self._unit_given:
            if any(other.has_clock_times for other in self._units.values()):
                raise Refusal(f"{what} has no unit, beside clock times", *UNIT_REMEDIES)
        work = column.role in ("duration", "piece-time", "setup") and not column.table.exported
        named = any(other.named for other in self._units.values())
        if unit and (self._guessing or units.named or (work and named)):
            self.warn_once(
                f"{column.table.source} {column.heading}",
                f"{what} has no unit, so it and those like it are taken to be in {unit}; "
                f"if that is wrong, put the unit in the heading {column.name}",
            )
        return unit

    def moment(self, column: Column, row: Line, end: bool = False) -> Time:
        """Negative before the start. A bare date is the start of that day, or its `end`."""
        column.used = True
        table, cell, dated = column.table, column.value(row), self.moments[column]
        if column.role == "due" and self.calendar.start and str(cell).startswith("-"):
            return -self.length_of(column, row, str(cell)[1:])
        if not dated and not self._units[column].has_clock_times:
            if cell is column.cell(row) or column.role in ("start", "end"):
                return self.length(column, row)
        what = f"{table.place(row)}: the {_noun(column)}"
        if cell in dated:
            return self.time_at(dated[cell], what, end)
        if dated and not is_nothing(cell, zero_is_none=True):
            raise InputError(f"{what} {shown(cell)} is not a date, as others in its column are")
        if ":" in str(cell) and (self.calendar.start or any(map(is_date, table.rows[0].cells))):
            raise InputError(f"{what} {shown(cell)} needs its date, as in '2027-01-08 12:00'")
        return self.length_of(column, row, cell)

    def time_at(self, moment: Moment, what: str, end: bool = False) -> Time:
        if self.calendar.start is None:
            raise self.lacking_start(f"{what} is a date")
        return self.calendar.time_at(moment.on_clock(end))

    def lacking_start(self, cause: str) -> Refusal:
        if self.calendar.unit is None:
            return Refusal(f"{cause}, but the durations have no unit", *UNIT_REMEDIES)
        days = [moment.at.date() for each in self.moments.values() for moment in each.values()]
        example = clock_text(datetime.combine(min(days, default=date.today()), time_of_day()))
        return Refusal(
            f"{cause}, so the clock time of time 0 is needed",
            Remedy("start", example, "if the plan begins then"),
        )

    def warn_once(self, topic: str, message: str) -> None:
        if topic not in self._said:
            self._said.add(topic)
            warn(message)


def _noun(column: Column) -> str:
    return _NOUNS.get(role := column.role or "", role.replace("-", " "))


def _only(units: set[str]) -> str | None:
    return next(iter(units)) if len(units) == 1 else None


def _rounded(number: Time) -> Time:
    return number if isinstance(number, int) else to_time(Decimal(f"{number:.{MAX_DECIMALS}f}"))


class _ColumnUnits:
    """The units for one column of times: in its heading, in a column of units, or in its cells."""

    def __init__(self, column: Column) -> None:
        self._of_heading = column.meaning.unit
        self._beside = _unit_column(column)
        self._of_cell = _units_in(self._beside, column) if self._beside else {}
        texts = [cell for cell in column.distinct if isinstance(cell, str) and not readings(cell)]
        self.named = {*self._of_cell.values(), *filter(None, [self._of_heading])}
        self.named |= {u for t in texts if not (self.named and ":" in t) for u in _units_of(t)}
        self.has_clock_times = any(":" in text and length_parts(text) for text in texts)

    def unit_cell(self, row: Line) -> Cell:
        return self._beside.value(row) if self._beside else None

    def of_row(self, row: Line) -> str | None:
        """The unit of a bare number, if the column or the row says."""
        return self._of_cell.get(self.unit_cell(row), self._of_heading)


def _units_in(column: Column, times: Column) -> dict[Cell, str]:
    column.used, units = True, {}
    if column.role != "unit":
        column.give_role("unit")
    for cell, row in column.filled.items():
        what = f"{column.table.place(row)}: the unit {shown(str(cell))}"
        if (unit := unit_named(str(cell))) is None:
            raise InputError(f"{what} is not s, min, h or d")
        if times.meaning.unit not in (None, unit):
            raise InputError(f"{what} contradicts the heading {times.name}")
        if times.role == "duration" and has_word(str(cell).replace("/", " per "), known.PER_PIECE):
            raise Refusal(f"{what} is per piece", times.read_as("piece-time"))
        units[cell] = unit
    return units


def _units_of(text: str) -> set[str]:
    """1:30 and 1:30:00 name minutes, and 0:00:45 names seconds."""
    parts = length_parts(text) or []
    if ":" not in text or not parts:
        return {unit for _, unit in parts}
    return {"s" if parts[-1][1] == "s" and parts[-1][0].strip("0.,") else "min"}


def _unit_column(times: Column) -> Column | None:
    """The column with the units of these times. A lone one serves every length with no unit."""
    if times.role not in LENGTHS:
        return None
    candidates = list(filter(_holds_units, times.table.columns))
    lengths = [column for column in times.table.columns if column.role in LENGTHS]
    served = {_served(each, lengths, len(candidates) > 1): each for each in reversed(candidates)}
    for_others = times.meaning.unit and not all(column.meaning.unit for column in lengths)
    return served.get(times) or (None if for_others else served.get(None))


def _holds_units(column: Column) -> bool:
    """The cells decide: "Unit" may be the unit of the quantity, and "Units" that of the time."""
    if column.is_given or column.role not in ("unit", "quantity", None):
        return column.role == "unit"
    cells = [str(cell).strip() for cell in islice(column.distinct, 100)]
    # Alone, m may be metres, and S, M or D a size or a class.
    sure = any(unit_named(cell) and (len(cell) > 1 or cell == "h") for cell in cells)
    if column.role == "unit":
        return any(unit_named(cell) and cell != "m" for cell in cells)
    return sure and all(map(unit_named, cells)) and not {"day", "tag"} & {c.lower() for c in cells}


def _served(units: Column, lengths: list[Column], several: bool) -> Column | None:
    """The length that a heading such as "Setup unit" names, or else the length to its left."""
    words = units.heading.replace("_", " ").split()[:-1]
    if words and meaning_of(" ".join([*words, "time"])).role == "setup":
        return next((column for column in lengths if column.role == "setup"), None)
    return next((c for c in reversed(lengths) if several and c.index < units.index), None)
