"""Tables with starts: a schedule, or a report of when operations began and ended."""

import re
from dataclasses import replace
from decimal import Decimal
from typing import Any, NamedTuple

from supersol.errors import InputError
from supersol.formats.consistency import suggestion
from supersol.formats.options import ReadOptions
from supersol.formats.roles import meaning_of, words_of
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import column_for, filled_column, needed_column
from supersol.formats.tables.dates import join_times_of_day
from supersol.formats.tables.delimited import delimited_sheet, find_separator
from supersol.formats.tables.exported import recorded_settings, recorded_time, with_kept_dates
from supersol.formats.tables.headings import STEP_ROLES, Named, complete_header, header_of
from supersol.formats.tables.layout import list_in
from supersol.formats.tables.routings import Routing, named_in
from supersol.formats.tables.sheet import Line, Sheet, is_date, shows
from supersol.formats.tables.shop import TableShop, read_shop
from supersol.formats.tables.table import Column, Table, mark_used
from supersol.formats.tables.unused import check_unused
from supersol.formats.text import check_text_size
from supersol.formats.values import is_nothing, listed, shown, warn
from supersol.jobshop.calendar import clock_text
from supersol.jobshop.hours import Hours
from supersol.jobshop.instance import Label, Operation
from supersol.jobshop.plan import Plan, Resources, Starts
from supersol.jobshop.settings import Settings
from supersol.jobshop.units import MAX_DECIMALS, Time, to_json, to_time

_PROGRESS = ("job", "step", "start")
_ACTUAL = re.compile(r"\b(actual|expected|real|reel(le)?|effettiv[oa]|tatsachliche[rs])\b|^ist ?")
_PIECES = re.compile(r"%|\b(qty|quantity|pcs|pieces|parts|units|menge|percent)\b", re.IGNORECASE)
_PAST = {"started": "start", "began": "start", "ended": "end", "finished": "end"}


def schedule_in(routing: Routing, options: ReadOptions) -> Plan:
    table = routing.table
    if not column_for(table, "start"):
        raise InputError(
            f"{table.place()}: there is no start column, so this is a shop and not a schedule; "
            "`supersol solve` makes one"
        )
    found = read_shop(routing, options, is_schedule=True)
    shop = found.book.shop
    machines = _chosen_machines(table, found) if shop.has_options else None
    plan = Plan("feasible", shop, Settings(keep_order=bool(shop.capacity_rules)), machines=machines)
    if shop.has_needs:
        plan = replace(plan, resources=_held(table, found))
    if machines is not None and (column := filled_column(table, "duration")):
        plan = _with_durations(plan, column, found)
    times, starts, ends = _RowTimes(table, found.clock), Starts(), []
    for job, rows in enumerate(found.rows):
        starts.append([])
        for index, row in enumerate(rows):
            machine, duration = plan.option((job, index))
            hours = shop.hours(machine, plan.held((job, index)))
            starts[job].append(times.start(row, duration, hours))
            ends.append((row, hours.end(starts[job][-1], duration)))
    times.compare_ends(ends)
    if table.exported:
        settings = recorded_settings(table, shop, found.rows, found.machines)
        plan = replace(plan, settings=settings, instance=with_kept_dates(shop, table, found.rows))
    for each in found.tables:
        check_unused(each)
    plan = replace(plan, starts=starts, horizon=recorded_time(table, "horizon"))
    return replace(plan, makespan=max(plan.finishes or ()), stats=_edited_dates(table, found))


def _edited_dates(table: Table, found: TableShop) -> dict[str, Any]:
    """An export's own tardiness, if its promises and its due dates no longer add up to that."""
    column = table.headed("promise") if table.exported else None
    if not column or (recorded := recorded_time(table, "tardiness")) is None:
        return {}
    tardiness: Time = 0
    for job, rows in zip(found.book.shop.jobs, found.rows, strict=True):
        if job.due is not None and (cell := column.cell(rows[0])) is not None:
            promise = table.number_of(cell, f"{table.place(rows[0])}: the promise")
            tardiness += job.weight * max(0, promise - job.due)
    return {"old_tardiness": to_json(recorded)} if _differ(tardiness, recorded) else {}


def _chosen_machines(table: Table, found: TableShop) -> list[list[Label]]:
    shop = found.book.shop
    for job, rows, machines in zip(shop.jobs, found.rows, found.machines, strict=True):
        for at, (op, row) in enumerate(zip(job.operations, rows, strict=True)):
            options = {str(option.machine): option for option in shop.options_of(op)}
            option = options.get(str(machines[at]))
            if option is None or (len(options) > 1 and not table.exported):
                advice = f"make it one of {listed(options)}"
                raise table.error(row, f"a schedule gives each step one machine; {advice}")
            machines[at] = option.machine
    return found.machines


def _held(table: Table, found: TableShop) -> Resources:
    """From an export's own column; in any other table, each need must name one resource."""
    shop, column = found.book.shop, table.headed("resources") if table.exported else None
    labels = {str(label): label for label in shop.resource_labels}

    def held(op: Operation, row: Line, machine: Label) -> list[Label]:
        ways = shop.options_of(op)
        option = next((way for way in ways if way.machine == machine), ways[0])
        needs = shop.needs_of(op, option)
        if not column or (cell := column.cell(row)) is None:
            names = [str(names[0]) for names in needs if len(names) == 1]
        elif str(cell).startswith("["):
            names = [str(name) for name in list_in(cell, f"{table.place(row)}: resources")]
        else:
            names = [name.strip() for name in str(column.label(row, "resources")).split(";")]
        chosen = [labels.get(name, name) for name in names]
        if not shop.options_taking(op, option.machine, chosen):
            wanted = "; ".join(" or ".join(map(str, each)) for each in needs)
            raise InputError(
                f"{table.place(row)}: a schedule gives each of a step's needs one person or tool; "
                f"this step needs {wanted or 'none'}"
            )
        return chosen

    jobs = zip(shop.jobs, found.rows, found.machines, strict=True)
    return [list(map(held, job.operations, rows, machines)) for job, rows, machines in jobs]


def _with_durations(plan: Plan, column: Column, found: TableShop) -> Plan:
    """The duration column tells apart options that fit alike. Otherwise it is only a check."""
    given = [[found.clock.length(column, row) for row in rows] for rows in found.rows]
    plan = replace(plan, durations=given)
    stale = [
        row.number
        for job, rows in enumerate(found.rows)
        for index, row in enumerate(rows)
        if plan.option((job, index)).duration != given[job][index]
        and plan.instance.jobs[job].operations[index].options
    ]
    if stale:
        column.table.warn(f"the duration is taken from the options, in rows {listed(stale)}")
    return plan


class _RowTimes:
    """Starts and ends. An export has each as a number and as a clock time; either may be edited."""

    def __init__(self, table: Table, clock: Clock) -> None:
        self._table, self._clock = table, clock
        self._columns = {role: c for role in ("start", "end") if (c := column_for(table, role))}
        dated = table.exported and clock.calendar.start is not None
        self._clocks = {r: table.headed(f"{r}_at") if dated else None for r in ("start", "end")}
        self._edited: set[int] = set()

    def start(self, row: Line, duration: Time, hours: Hours) -> Time:
        table, start = self._table, self.number(row, "start")
        if (moved := self.other_clock_time(row, "start", start)) is not None:
            # Of start and start_at, the one that no longer fits its own end was edited.
            has_end = "end" in self._columns and self._columns["end"].cell(row) is not None
            if not has_end or self.number(row, "end") == hours.end(start, duration):
                if self.other_clock_time(row, "end", hours.end(moved, duration)) is None:
                    raise table.error(row, "start and start_at differ; clear the one that is wrong")
                self._edited.add(row.number)
                start = moved
        if start < 0 and (first := self._clock.calendar.start):
            raise table.error(row, f"the start is before --start {clock_text(first)}")
        return start

    def number(self, row: Line, role: str) -> Time:
        column = self._columns[role]
        column.used = True
        time = self.other_clock_time(row, role, None) if column.cell(row) is None else None
        return self._clock.moment(column, row) if time is None else time

    def other_clock_time(self, row: Line, role: str, time: Time | None) -> Time | None:
        """The time under start_at or end_at, unless it is blank or is what `time` shows as."""
        column, calendar = self._clocks[role], self._clock.calendar
        if not column or (cell := column.cell(row)) is None:
            return None
        if time is not None and shows(cell, calendar.clock(time), calendar.clock(time, end=True)):
            return None
        what = f"{self._table.place(row)}: {role}_at"
        if (moment := self._clock.dates.in_cell(cell, what)) is None:
            raise InputError(f"{what} must be like '2027-01-08 12:00', not {shown(cell)}")
        return self._clock.time_at(moment, what)

    def compare_ends(self, ends: list[tuple[Line, Time]]) -> None:
        """The end is only a check: whoever edits a start often leaves the end as it was."""
        if "end" not in self._columns:
            return
        unedited = ((row, end) for row, end in ends if row.number not in self._edited)
        try:
            wrong = [row.number for row, end in unedited if _differ(self.number(row, "end"), end)]
        except InputError:
            self._columns["end"].used = False
            return
        if wrong:
            rows = listed(sorted(wrong))
            self._table.warn(f"the end is not start plus duration, and is not used, in rows {rows}")


def _differ(one: Time, other: Time) -> bool:
    """By more than rounding a start and a duration can explain."""
    return abs(Decimal(one - other)).scaleb(MAX_DECIMALS) > 2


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


def progress_in(
    sheets: list[Sheet] | str, options: ReadOptions, source: str
) -> tuple[list[tuple[Label, Label, Report]], bool]:
    """Each row's job, step and report, and whether the steps are indexes, as an export's are."""
    if isinstance(sheets, str):
        check_text_size(sheets, source)
        separator, _ = find_separator(sheets, None, options.columns, _PROGRESS)
        sheets = [delimited_sheet(sheets, separator or ",", source)]
    table = _progress_table(sheets, named_in(sheets, options.columns))
    join_times_of_day(table)
    job = needed_column(table, "job")
    step = needed_column(table, next(filter(table.has, STEP_ROLES), "step"))
    reader = _ProgressReader(table, options)
    rows = [
        (job.needed_label(row, "job"), step.needed_label(row, "step"), reader.report(row))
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


class _ProgressReader:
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
        self._times = _RowTimes(table, self._clock)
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


def _progress_table(sheets: list[Sheet], named: Named) -> Table:
    candidates = [(sheet, (*named, *_actual_columns(sheet, named))) for sheet in sheets]
    complete = ((s, own) for s, own in candidates if complete_header(s.lines, own, _PROGRESS))
    sheet, own = next(complete, candidates[0])
    return Table(sheet, header_of(sheet, own, _PROGRESS), own)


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
