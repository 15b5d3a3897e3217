"""The schedule in a table with a start column."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from supersol.errors import InputError
from supersol.formats.options import ReadOptions
from supersol.formats.tables.book import Routing
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import column_for
from supersol.formats.tables.dates import shows
from supersol.formats.tables.exported import recorded_settings, recorded_time
from supersol.formats.tables.layout import list_in
from supersol.formats.tables.sheet import Line
from supersol.formats.tables.shop import TableShop, read_shop
from supersol.formats.tables.table import Table
from supersol.formats.tables.unused import check_unused
from supersol.formats.values import listed, shown, warn
from supersol.jobshop.calendar import clock_text
from supersol.jobshop.dates import Moment
from supersol.jobshop.hours import ALWAYS, Hours
from supersol.jobshop.instance import Commitment, JobShop, Label, Operation
from supersol.jobshop.plan import Plan, Resources, Starts
from supersol.jobshop.settings import Settings
from supersol.jobshop.units import MAX_DECIMALS, Time, to_json


def schedule_in(routing: Routing, options: ReadOptions) -> Plan:
    table = routing.table
    if column_for(table, "start") is None:
        raise InputError(
            f"{table.place(table.header)}: there is no start column, so this is a shop and not "
            "a schedule; `supersol solve` makes one"
        )
    found = read_shop(routing, options, timed=("start", "end"))
    shop, machines = found.shop, _chosen_machines(table, found)
    plan = Plan("feasible", shop, Settings(keep_order=bool(shop.capacity_rules)), machines=machines)
    if shop.has_needs:
        plan = replace(plan, resources=_held(table, found))
    if machines is not None:
        plan = _with_durations(plan, table, found)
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
        plan = replace(plan, settings=settings, instance=_with_kept_dates(table, found))
    for each in found.tables:
        check_unused(each)
    plan = replace(plan, starts=starts, horizon=recorded_time(table, "horizon"))
    return replace(plan, makespan=max(plan.finishes or ()), stats=_edited_dates(table, found))


def _with_kept_dates(table: Table, found: TableShop) -> JobShop:
    """The committed dates of an exported plan from `replan`, each with the due date that it had."""

    def time(row: Line, heading: str) -> Time | None:
        if (column := table.column(heading)) is None or (cell := row.at(column)) is None:
            return None
        number = table.number_of(str(cell).removeprefix("-"), f"{table.place(row)}: {heading}")
        return -number if str(cell).startswith("-") else number

    jobs = [
        replace(job, commitment=Commitment(date, time(rows[0], "kept_for_due"), job.committed))
        if (date := time(rows[0], "kept_date")) is not None
        else job
        for job, rows in zip(found.shop.jobs, found.rows, strict=True)
    ]
    return replace(found.shop, jobs=tuple(jobs))


def _edited_dates(table: Table, found: TableShop) -> dict[str, Any]:
    """An export's own tardiness, if its promises and its due dates no longer add up to that."""
    column = table.column("promise") if table.exported else None
    if column is None or (recorded := recorded_time(table, "tardiness")) is None:
        return {}
    tardiness: Time = 0
    for job, rows in zip(found.shop.jobs, found.rows, strict=True):
        if job.due is not None and (cell := rows[0].at(column)) is not None:
            promise = table.number_of(cell, f"{table.place(rows[0])}: the promise")
            tardiness += job.weight * max(0, promise - job.due)
    return {"old_tardiness": to_json(recorded)} if _differ(tardiness, recorded) else {}


def _chosen_machines(table: Table, found: TableShop) -> list[list[Label]] | None:
    shop = found.shop
    if not shop.has_options:
        return None
    for job, rows, machines in zip(shop.jobs, found.rows, found.machines, strict=True):
        for at, (op, row) in enumerate(zip(job.operations, rows, strict=True)):
            options = {str(option.machine): option for option in shop.options_of(op)}
            option = options.get(str(machines[at]))
            if option is None or (len(options) > 1 and not table.exported):
                raise InputError(
                    f"{table.place(row)}: a schedule gives each step one machine; "
                    f"make it one of {listed(options)}"
                )
            machines[at] = option.machine
    return found.machines


def _held(table: Table, found: TableShop) -> Resources:
    """From an export's own column; in any other table, each need must name one resource."""
    shop, column = found.shop, table.column("resources") if table.exported else None
    labels = {str(label): label for label in shop.resource_labels}

    def held(op: Operation, row: Line, machine: Label) -> list[Label]:
        cell = None if column is None else row.at(column)
        ways = shop.options_of(op)
        option = next((way for way in ways if way.machine == machine), ways[0])
        needs = shop.needs_of(op, option)
        if cell is None:
            names = [str(names[0]) for names in needs if len(names) == 1]
        elif str(cell).startswith("["):
            names = [str(name) for name in list_in(cell, f"{table.place(row)}: resources")]
        else:
            names = [
                name.strip() for name in str(table.label(row, column or 0, "resources")).split(";")
            ]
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


def _with_durations(plan: Plan, table: Table, found: TableShop) -> Plan:
    """The duration column tells apart options that fit alike. Otherwise it is only a check."""
    column = column_for(table, "duration")
    if column is None:
        return plan
    given = [[found.clock.length(table, row, column) for row in rows] for rows in found.rows]
    plan = replace(plan, durations=given)
    stale = [
        row.number
        for job, rows in enumerate(found.rows)
        for index, row in enumerate(rows)
        if plan.option((job, index)).duration != given[job][index]
        and plan.instance.jobs[job].operations[index].options
    ]
    if stale:
        warn(f"{table.source}: the duration is taken from the options, in rows {listed(stale)}")
    return plan


class RowTimes:
    """Starts and ends. An export has each as a number and as a clock time; either may be edited."""

    def __init__(self, table: Table, clock: Clock) -> None:
        self._table, self._clock = table, clock
        self._columns = {role: column_for(table, role) for role in ("start", "end")}
        dated = table.exported and clock.calendar.start is not None
        self._clocks = {r: table.column(f"{r}_at") if dated else None for r in ("start", "end")}
        self._edited: set[int] = set()

    def start(self, row: Line, duration: Time, hours: Hours = ALWAYS) -> Time:
        table = self._table
        start = self.number(row, "start")
        moved = self.other_clock_time(row, "start", start)
        # Whichever no longer fits its own end is the one that was edited.
        if moved is not None and self._end_or_none(row) in (None, hours.end(start, duration)):
            if self.other_clock_time(row, "end", hours.end(moved, duration)) is None:
                raise InputError(
                    f"{table.place(row)}: start and start_at differ; clear the one that is wrong"
                )
            self._edited.add(row.number)
            start = moved
        if start < 0:
            first = self._clock.calendar.start
            assert first is not None
            raise InputError(f"{table.place(row)}: the start is before --start {clock_text(first)}")
        return start

    def number(self, row: Line, role: str) -> Time:
        column = self._columns[role]
        assert column is not None
        if row.at(column) is None and (time := self.other_clock_time(row, role, None)) is not None:
            self._table.used.add(column)
            return time
        return self._clock.moment(self._table, row, column)

    def other_clock_time(self, row: Line, role: str, time: Time | None) -> Time | None:
        """The time under start_at or end_at, unless it is blank or is what `time` shows as."""
        column, calendar = self._clocks[role], self._clock.calendar
        if column is None or (cell := row.at(column)) is None:
            return None
        if time is not None and shows(cell, calendar.clock(time), calendar.clock(time, end=True)):
            return None
        what = f"{self._table.place(row)}: {role}_at"
        moment = cell if isinstance(cell, Moment) else self._clock.dates.moment(str(cell), what)
        if moment is None:
            raise InputError(f"{what} must be like '2027-01-08 12:00', not {shown(cell)}")
        return self._clock.time_at(moment, what)

    def _end_or_none(self, row: Line) -> Time | None:
        column = self._columns["end"]
        return None if column is None or row.at(column) is None else self.number(row, "end")

    def compare_ends(self, ends: list[tuple[Line, Time]]) -> None:
        """The end is only a check: whoever edits a start often leaves it."""
        table, column = self._table, self._columns["end"]
        if column is None:
            return
        try:
            wrong = [
                row.number
                for row, end in ends
                if row.number not in self._edited and _differ(self.number(row, "end"), end)
            ]
        except InputError:
            table.used.discard(column)
            return
        if wrong:
            warn(
                f"{table.source}: the end is not start plus duration, and is not used, "
                f"in rows {listed(sorted(wrong))}"
            )


def _differ(one: Time, other: Time) -> bool:
    """By more than rounding a start and a duration can explain."""
    return abs(Decimal(one - other)).scaleb(MAX_DECIMALS) > 2
