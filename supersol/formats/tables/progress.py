"""A table of what has happened in a shop: when operations began and ended."""

import re
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats.consistency import suggestion
from supersol.formats.options import ReadOptions
from supersol.formats.roles import meaning_of, words_of
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import column_for, filled_column, needed_column
from supersol.formats.tables.dates import join_times_of_day
from supersol.formats.tables.headings import STEP_ROLES, Named, complete_header, header_of
from supersol.formats.tables.routings import check_named
from supersol.formats.tables.schedule import RowTimes
from supersol.formats.tables.sheet import Line, Sheet, is_date
from supersol.formats.tables.table import Table, mark_used
from supersol.formats.tables.unused import check_unused
from supersol.formats.values import is_nothing, shown, warn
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
    job = needed_column(table, "job")
    step = needed_column(table, next(filter(table.has, STEP_ROLES), "step"))
    reader = _Reader(table, options)
    rows = [
        ProgressRow(
            job.needed_label(row, "job"), step.needed_label(row, "step"), reader.report(row)
        )
        for row in table.rows
    ]
    for role in () if table.exported else ("done", "status"):
        if column := filled_column(table, role):
            warn(
                f"{source}: {column.name} is not used; --progress goes by starts, ends and the "
                "time remaining, and --orders reads statuses and quantities"
            )
    # Only the times count here: the shop is the plan's.
    for column in table.columns:
        column.give_role("ignore")
    check_unused(table)
    return rows, table.exported


class _Reader:
    def __init__(self, table: Table, options: ReadOptions) -> None:
        assert options.base is not None
        self._table, self._machine = table, column_for(table, "machine")
        self._people = {str(label): label for label in options.base.resource_labels}
        self._needs = table.with_role("needs") if self._people and not table.exported else []
        roles = ("start", "end", "duration", "remaining")
        self._timed = {role: column for role in roles if (column := column_for(table, role))}
        if "end" in self._timed:
            self._timed.pop("duration", None)
        left = self._timed.get("remaining")
        if left and _PIECES.search(left.heading) and not left.is_blank:
            advice = "give the time remaining, or give the whole export to --orders"
            raise InputError(f"{left.cited()} is not a time; {advice}")
        self._clock = Clock(list(self._timed.values()), options)
        self._times = RowTimes(table, self._clock)
        mark_used(*self._timed.values(), *self._needs)

    def report(self, row: Line) -> Report:
        place, calendar = self._table.place(row), self._clock.calendar
        start, end = self._time(row, "start"), self._time(row, "end")
        if start is not None and (duration := self._time(row, "duration")) is not None:
            end = to_time(start + duration)
        cell = self._timed["start"].cell(row)
        date = self._clock.dates.in_cell(cell, place) if is_date(cell) else None
        return Report(
            start,
            end,
            self._time(row, "remaining"),
            self._machine.label(row, "machine") if self._machine else None,
            self._held(row),
            date is not None,
            date is not None and start is not None and date.at < calendar.clock(start),
            place,
        )

    def _time(self, row: Line, role: str) -> Time | None:
        column = self._timed.get(role)
        if not column or is_nothing(column.cell(row)):
            return None
        if role in ("duration", "remaining"):
            return self._clock.length(column, row)
        time = self._times.number(row, role)
        if not column.is_given and self._times.other_clock_time(row, role, time):
            advice = f"say which holds, as with --column {role}={role}_at"
            raise self._table.error(row, f"{role} and {role}_at differ; {advice}")
        if time < 0:
            raise self._table.error(row, f"the {role} is before the plan's time 0")
        return time

    def _held(self, row: Line) -> tuple[Label, ...]:
        cells = [str(c.cell(row)) for c in self._needs if not is_nothing(c.cell(row))]
        parts = ([cell] if cell in self._people else re.split("[,;+&]", cell) for cell in cells)
        names = [name.strip() for each in parts for name in each]
        for name in (name for name in names if name not in self._people):
            close = suggestion(name, self._people)
            raise self._table.error(row, f"there is no resource {shown(name)}{close}")
        return tuple(self._people[name] for name in names)


def _table(sheets: list[Sheet], named: Named) -> Table:
    candidates = [(sheet, (*named, *_actual_columns(sheet, named))) for sheet in sheets]
    complete = ((s, own) for s, own in candidates if complete_header(s.lines, own, PROGRESS))
    sheet, own = next(complete, candidates[0])
    return Table(sheet, header_of(sheet, own, PROGRESS), own)


def _actual_columns(sheet: Sheet, named: Named) -> Named:
    """An actual start beats a planned one."""
    found: dict[str, str] = {}
    for cell in (cell for line in sheet.lines[:20] for cell in line.texts):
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
