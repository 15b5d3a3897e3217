"""The schedule in a table with a start column."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from supersol.errors import InputError
from supersol.formats.options import ReadOptions
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import column_for
from supersol.formats.tables.exported import recorded_settings, recorded_time, with_kept_dates
from supersol.formats.tables.layout import list_in
from supersol.formats.tables.routings import Routing
from supersol.formats.tables.sheet import Line, shows
from supersol.formats.tables.shop import TableShop, read_shop
from supersol.formats.tables.table import Column, Table
from supersol.formats.tables.unused import check_unused
from supersol.formats.values import listed, shown
from supersol.jobshop.calendar import clock_text
from supersol.jobshop.hours import Hours
from supersol.jobshop.instance import Label, Operation
from supersol.jobshop.plan import Plan, Resources, Starts
from supersol.jobshop.settings import Settings
from supersol.jobshop.units import MAX_DECIMALS, Time, to_json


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
    if machines is not None and (column := column_for(table, "duration")):
        plan = _with_durations(plan, column, found)
    times, starts, ends = RowTimes(table, found.clock), Starts(), []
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


class RowTimes:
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
