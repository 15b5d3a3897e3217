"""A table of what has happened in a shop: when operations began and ended."""

import re
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats.consistency import suggestion
from supersol.formats.options import ReadOptions
from supersol.formats.roles import meaning_of, words_of
from supersol.formats.tables.book import check_named
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import column_for, filled_column
from supersol.formats.tables.dates import join_times_of_day
from supersol.formats.tables.headings import Named, find_header, header_of, missing_roles
from supersol.formats.tables.schedule import RowTimes
from supersol.formats.tables.sheet import Line, Sheet
from supersol.formats.tables.table import Table
from supersol.formats.tables.unused import check_unused
from supersol.formats.values import is_nothing, shown, warn
from supersol.jobshop.dates import Moment, date_readings
from supersol.jobshop.instance import Label
from supersol.jobshop.units import Time, to_time

PROGRESS = ("job", "step", "start")
_ACTUAL = re.compile(r"\b(actual|expected|real|reel(le)?|effettiv[oa]|tatsachliche[rs])\b|^ist ?")
_PIECES = re.compile(r"%|\b(qty|quantity|pcs|pieces|parts|units|menge|percent)\b", re.IGNORECASE)
_PAST = {"started": "start", "began": "start", "ended": "end", "finished": "end"}


class Report(NamedTuple):
    """What one row says of an operation. With no start, the operation has not begun."""

    start: Time | None
    end: Time | None
    remaining: Time | None
    """The work that is left."""
    machine: Label | None
    held: tuple[Label, ...]
    dated: bool
    """Its times were dates, and not numbers."""
    before_hours: bool
    """It began outside working hours, so its start is the number of the next working moment."""
    place: str
    """The file and the row, for messages."""


class ProgressRow(NamedTuple):
    job: Label
    step: Label
    report: Report


def progress_in(
    sheets: list[Sheet], options: ReadOptions, source: str
) -> tuple[list[ProgressRow], bool]:
    """The rows, in the calendar of `options.base`, and whether their steps are indexes."""
    check_named(sheets, options.columns, source)
    table = _table(sheets, options.columns)
    join_times_of_day(table)
    job = column_for(table, "job")
    steps = (column_for(table, role) for role in ("step", "operation", "index"))
    step = next(column for column in steps if column is not None)
    reader = _Reader(table, options)
    assert job is not None
    rows = [
        ProgressRow(
            table.needed_label(row, job, "job"),
            table.needed_label(row, step, "step"),
            reader.report(row),
        )
        for row in table.rows
    ]
    for role in () if table.exported else ("done", "status"):
        if (column := filled_column(table, role)) is not None:
            warn(
                f"{source}: {shown(table.heading(column))} is not used; --progress goes by starts, "
                "ends and the time remaining, and --orders reads statuses and quantities"
            )
    # Only the times count here: the shop is the plan's.
    table.meanings = [meaning._replace(role="ignore") for meaning in table.meanings]
    check_unused(table)
    return rows, table.exported


class _Reader:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        assert options.base is not None
        self._table, self._machine = table, column_for(table, "machine")
        self._people = {str(label): label for label in options.base.resource_labels}
        self._needs = table.roles.get("needs", []) if self._people and not table.exported else []
        roles = ("start", "end", "duration", "remaining")
        self._timed = {role: at for role in roles if (at := column_for(table, role)) is not None}
        if "end" in self._timed:
            self._timed.pop("duration", None)
        if (at := self._timed.get("remaining")) is not None:
            if _PIECES.search(heading := table.heading(at)) and not table.is_blank(at):
                raise InputError(
                    f"{table.place(table.header)}: {shown(heading)} is not a time; give the time "
                    "remaining, or give the whole export to --orders"
                )
        self._clock = Clock([(table, column) for column in self._timed.values()], options)
        self._times = RowTimes(table, self._clock)
        table.used.update(self._timed.values(), self._needs)

    def report(self, row: Line) -> Report:
        table, calendar = self._table, self._clock.calendar
        start, end = self._moment(row, "start"), self._moment(row, "end")
        if start is not None and (duration := self._length(row, "duration")) is not None:
            end = to_time(start + duration)
        cell = row.at(self._timed["start"])
        date = cell if isinstance(cell, Moment) else None
        if isinstance(cell, str) and date_readings(cell):
            date = self._clock.dates.moment(cell, table.place(row))
        return Report(
            start,
            end,
            self._length(row, "remaining"),
            None if self._machine is None else table.label(row, self._machine, "machine"),
            self._held(row),
            date is not None,
            date is not None and start is not None and date.at < calendar.clock(start),
            table.place(row),
        )

    def _length(self, row: Line, role: str) -> Time | None:
        if role not in self._timed or is_nothing(row.at(self._timed[role])):
            return None
        return self._clock.length(self._table, row, self._timed[role])

    def _moment(self, row: Line, role: str) -> Time | None:
        table, times = self._table, self._times
        if role not in self._timed or is_nothing(row.at(self._timed[role])):
            return None
        time = times.number(row, role)
        if table.meanings[self._timed[role]].rank >= 0 and times.other_clock_time(row, role, time):
            raise InputError(
                f"{table.place(row)}: {role} and {role}_at differ; say which holds, as with "
                f"--column {role}={role}_at"
            )
        if time < 0:
            raise InputError(f"{table.place(row)}: the {role} is before the plan's time 0")
        return time

    def _held(self, row: Line) -> tuple[Label, ...]:
        cells = [str(row.at(at)) for at in self._needs if not is_nothing(row.at(at))]
        parts = ([cell] if cell in self._people else re.split("[,;+&]", cell) for cell in cells)
        names = [name.strip() for each in parts for name in each]
        for name in (name for name in names if name not in self._people):
            close = suggestion(name, self._people)
            raise InputError(f"{self._table.place(row)}: there is no resource {shown(name)}{close}")
        return tuple(self._people[name] for name in names)


def _table(sheets: list[Sheet], named: Named) -> Table:
    candidates = [(sheet, (*named, *_actual_columns(sheet, named))) for sheet in sheets]
    for sheet, own in candidates:
        header = find_header(sheet.lines, own, PROGRESS)
        if header and not missing_roles(header, own, PROGRESS):
            break
    else:
        sheet, own = candidates[0]
    return Table(sheet, header_of(sheet, own, PROGRESS), own)


def _actual_columns(sheet: Sheet, named: Named) -> Named:
    """An actual start beats a planned one."""
    found: dict[str, str] = {}
    for cell in (cell for line in sheet.lines[:20] for cell in line.cells if isinstance(cell, str)):
        words = words_of(cell[:100])
        rest = _ACTUAL.sub("", words).replace(" or ", " ").strip()
        role = meaning_of(rest).role if rest != words else None
        role = role and role.removeprefix("actual-")
        if role in ("start", "end") and role not in dict(named):
            found.setdefault(role, cell.strip())
    headings = [str(cell).strip() for line in sheet.lines[:1] for cell in line.cells]
    if not any(meaning_of(heading).role == "start" for heading in headings):
        for heading in headings:
            if (role := _PAST.get(words_of(heading))) and role not in dict(named):
                found.setdefault(role, heading)
    return tuple(found.items())
