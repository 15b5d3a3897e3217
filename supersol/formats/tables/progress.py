"""A table of what has happened in a shop: when operations began and ended."""

import re
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats.options import ReadOptions
from supersol.formats.roles import meaning_of, words_of
from supersol.formats.tables.book import check_named
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import column_for
from supersol.formats.tables.dates import join_times_of_day
from supersol.formats.tables.headings import Named, find_header, header_of, missing_roles
from supersol.formats.tables.schedule import RowTimes
from supersol.formats.tables.sheet import Line, Sheet
from supersol.formats.tables.table import Table
from supersol.formats.tables.unused import check_unused
from supersol.formats.values import is_nothing
from supersol.jobshop.instance import Label
from supersol.jobshop.units import Time, to_time

PROGRESS = ("job", "step", "start")
_ACTUAL = re.compile(r"\b(actual|expected|real|reel(le)?|effettiv[oa]|tatsachliche[rs])\b|^ist ?")
_PAST = {"started": "start", "began": "start", "ended": "end", "finished": "end"}


class ProgressRow(NamedTuple):
    job: Label
    step: Label
    start: Time | None
    end: Time | None
    machine: Label | None
    place: str


def progress_in(
    sheets: list[Sheet], options: ReadOptions, source: str
) -> tuple[list[ProgressRow], bool]:
    """The rows, in the calendar of `options.base`, and whether their steps are indexes."""
    check_named(sheets, options.columns, source)
    table = _table(sheets, options.columns)
    join_times_of_day(table)
    job, machine = column_for(table, "job"), column_for(table, "machine")
    steps = (column_for(table, role) for role in ("step", "operation", "index"))
    step = next(column for column in steps if column is not None)
    timed = {r: c for r in ("start", "end", "duration") if (c := column_for(table, r)) is not None}
    if "end" in timed:
        timed.pop("duration", None)
    clock = Clock([(table, column) for column in timed.values()], options)
    times = RowTimes(table, clock)

    def time(row: Line, role: str) -> Time | None:
        if role not in timed or is_nothing(row.at(timed[role])):
            return None
        if role == "duration":
            return clock.length(table, row, timed[role])
        number = times.number(row, role)
        if table.meanings[timed[role]].rank >= 0 and times.other_clock_time(row, role, number):
            raise InputError(
                f"{table.place(row)}: {role} and {role}_at differ; say which holds, as with "
                f"--column {role}={role}_at"
            )
        if number < 0:
            raise InputError(f"{table.place(row)}: the {role} is before the plan's time 0")
        return number

    assert job is not None
    rows = []
    for row in table.rows:
        start, end, duration = (time(row, role) for role in ("start", "end", "duration"))
        if start is not None and duration is not None:
            end = to_time(start + duration)
        labels = table.needed_label(row, job, "job"), table.needed_label(row, step, "step")
        on = None if machine is None else table.label(row, machine, "machine")
        rows.append(ProgressRow(*labels, start, end, on, table.place(row)))
    # Only the times count here: the shop is the plan's.
    table.used.update(timed.values())
    table.meanings = [meaning._replace(role="ignore") for meaning in table.meanings]
    check_unused(table)
    return rows, table.exported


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
        if role in ("start", "end") and role not in dict(named):
            found.setdefault(role, cell.strip())
    headings = [str(cell).strip() for line in sheet.lines[:1] for cell in line.cells]
    if not any(meaning_of(heading).role == "start" for heading in headings):
        for heading in headings:
            if (role := _PAST.get(words_of(heading))) and role not in dict(named):
                found.setdefault(role, heading)
    return tuple(found.items())
