"""The one path from a routing and its side sheets to a job shop."""

import re
import unicodedata
from collections.abc import Iterable
from functools import partial
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats.additions import validated_beside
from supersol.formats.options import ReadOptions
from supersol.formats.roles import Meaning
from supersol.formats.tables.book import Routing, Side, grouped, side_tables
from supersol.formats.tables.clock import Clock, Column
from supersol.formats.tables.column_log import record
from supersol.formats.tables.columns import column_for, filled_column
from supersol.formats.tables.exported import recorded_calendar, with_recorded
from supersol.formats.tables.headings import column_flag
from supersol.formats.tables.lists import machines_in
from supersol.formats.tables.machines import (
    MACHINE_TIMES,
    MachineSheets,
    dates_inside,
    settle_roles,
)
from supersol.formats.tables.operations import Machines, OperationReader, work_columns
from supersol.formats.tables.orders import JOB_TIMES, JobColumns, Order, orders_in
from supersol.formats.tables.predecessors import Predecessors
from supersol.formats.tables.sheet import Line
from supersol.formats.tables.steps import Steps, routes_in
from supersol.formats.tables.table import Table
from supersol.formats.tables.unused import check_unused, is_date
from supersol.formats.values import is_nothing, shown, warn
from supersol.jobshop.instance import Job, JobShop, Label

_MOST_LOOK_ALIKES = 5


class TableShop(NamedTuple):
    shop: JobShop
    rows: list[list[Line]]
    """The first row of each operation."""
    machines: list[list[Label]]
    """The machine in that row."""
    clock: Clock
    tables: list[Table]
    """The routing, and then its side sheets."""


def shop_in(routing: Routing, options: ReadOptions) -> JobShop:
    found = read_shop(routing, options)
    for table in found.tables:
        check_unused(table)
        record(table)
    return found.shop


def read_shop(routing: Routing, options: ReadOptions, timed: tuple[str, ...] = ()) -> TableShop:
    """`timed` are the roles of further columns whose times the caller will ask the clock for."""
    table = routing.table
    by_job = grouped(table, _needed(table, "job"), "job")
    in_cells = {str(cell).strip() for cell in table.distinct(_machine_columns(table)[0])}
    of_jobs, of_machines = side_tables(routing.others, options.columns, by_job, in_cells)
    for side in of_machines:
        settle_roles(side)
    orders = orders_in(of_jobs, by_job)
    listed = {label: None for side in of_machines for label in side.rows}
    machines: Machines = {c: machines_in(table, c, listed) for c in _machine_columns(table)}
    work, job_columns = work_columns(table), JobColumns([table, *(s.table for s in of_jobs)])
    clock = _clock(table, [*work, *timed], job_columns, of_machines, options)
    routes = routes_in(table, by_job, next(iter(machines)), partial(_starts, table, options))
    sheets = MachineSheets(of_machines, clock)
    reader = OperationReader(table, work, routes, machines, sheets.setups, clock)
    outside = options.base.job_labels if options.base else ()
    after = Predecessors(table, routes, orders, job_columns.columns["after"], outside)

    def job(number: int, order: Order) -> Job:
        label = order.label
        rows = [*((table, row) for row in by_job[order.route]), *order.rows]
        quantity = job_columns.quantity(label, rows) if "piece-time" in work else None
        return Job(
            tuple(reader.operation(each, label, quantity) for each in routes.jobs[order.route]),
            None if label == number and not options.base else str(label),
            job_columns.release(label, rows, clock),
            job_columns.due(label, rows, clock),
            job_columns.weight(label, rows),
            after.of(order),
        )

    jobs = tuple(job(number, order) for number, order in enumerate(orders))
    in_use = {m: None for cells in machines.values() for each in cells.values() for m in each}
    shop = JobShop(jobs, routing.name, sheets.equipment(in_use), calendar=clock.calendar)
    rows = [[each[0] for each in routes.jobs[order.route]] for order in orders]
    in_rows = [[op.machine for op in job.operations] for job in jobs]
    if table.exported:
        shop = with_recorded(shop, table, rows)
    _mark_times_of_jobs(table, rows, timed)
    _warn_of_look_alikes(table, [*in_use, *listed], "machines")
    _warn_of_look_alikes(table, by_job, "jobs")
    _warn_of_whole_lots(table, work, job_columns)
    tables = [table, *(side.table for side in (*of_jobs, *of_machines))]
    return TableShop(
        validated_beside(shop, options.base, table.source), rows, in_rows, clock, tables
    )


def _needed(table: Table, role: str) -> int:
    column = column_for(table, role)
    if column is None:
        raise InputError(
            f"{table.place(table.header)}: there is no one {role} column; "
            f"say which with --column {role}=HEADING"
        )
    return column


def _machine_columns(table: Table) -> list[int]:
    others = table.roles.get("alternative", [])
    return (
        others if others and "machine" not in table.roles else [_needed(table, "machine"), *others]
    )


def _clock(
    table: Table, roles: list[str], jobs: JobColumns, machines: list[Side], options: ReadOptions
) -> Clock:
    columns: list[Column] = [
        (table, column) for role in roles if (column := column_for(table, role)) is not None
    ]
    columns += [column for role in JOB_TIMES for column in jobs.columns[role].items()]
    columns += [
        (side.table, column)
        for side in machines
        for role in MACHINE_TIMES
        if (column := filled_column(side.table, role)) is not None
    ]
    if table.exported:
        # Its times are in its own calendar, whichever the user asks for afterwards.
        return Clock(columns, ReadOptions(dates=options.dates), recorded_calendar(table, options))
    dated = any(is_date(cell) for each, at in columns for cell in each.distinct(at))
    if (dated or options.shifts or options.holidays) and "start" not in roles:
        # Starts are not part of a shop, but the earliest start may be its time 0.
        columns += [(table, column) for column in table.roles.get("start", [])[:1]]
    return Clock(columns, options, None, tuple(t for side in machines for t in dates_inside(side)))


def _starts(table: Table, options: ReadOptions) -> Steps | None:
    """Figures that put the rows in order of start, if every row has one."""
    if "start" not in table.roles:
        return None
    part, column = table.part(table.rows), table.roles["start"][0]
    try:
        clock = Clock([(part, column)], ReadOptions(unit="s", dates=options.dates))
        return {row.number: clock.moment(part, row, column) for row in table.rows}
    except InputError:
        # Only a schedule needs its starts, and reading one will name the cell.
        return None


def _mark_times_of_jobs(table: Table, jobs: list[list[Line]], timed: tuple[str, ...]) -> None:
    """A start column with one value for each job is probably a release, so it must be read."""
    for role, meant in (("start", "release"), ("end", "due")):
        for column in () if timed or table.exported else table.roles.get(role, []):
            cells = [{row.at(column) for row in rows} - {None} for rows in jobs]
            longer = any(len(rows) > 1 and own for rows, own in zip(jobs, cells, strict=True))
            if column not in table.used and longer and max(map(len, cells)) == 1:
                if not all(is_nothing(cell, zero_is_none=True) for cell in table.distinct(column)):
                    table.meanings[column] = Meaning(gives="one time for each job", may_be=meant)


def _warn_of_whole_lots(table: Table, work: dict[str, int], jobs: JobColumns) -> None:
    for sheet, column in jobs.columns["quantity"].items():
        if "piece-time" in work:
            sheet.used.add(column)
        elif "duration" in work:
            sheet.give_role(column, "ignore")
            heading = table.heading(work["duration"])
            warn(
                f"{table.source}: {shown(heading)} is taken as the time for the whole lot, so "
                f"the quantity under {shown(sheet.heading(column))} is not used; if it is per "
                f"piece, add {column_flag('piece-time', heading)}"
            )


def _warn_of_look_alikes(table: Table, labels: Iterable[Label], nouns: str) -> None:
    first_spelling: dict[str, Label] = {}
    pairs: dict[tuple[Label, Label], None] = {}
    for label in labels:
        letters = unicodedata.normalize("NFKD", str(label)).casefold()
        key = re.sub(r"(?<![0-9])0+(?=[0-9])|\.0+$|(?<![0-9])[\W_]|[\W_](?![0-9])", "", letters)
        if (first := first_spelling.setdefault(key or letters, label)) != label:
            pairs[first, label] = None
    for first, label in list(pairs)[:_MOST_LOOK_ALIKES]:
        warn(
            f"{table.source}: {shown(first)} and {shown(label)} are read as two {nouns}; "
            "if they are one, spell them alike"
        )
