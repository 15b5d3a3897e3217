"""The one path from a routing and its side sheets to a job shop."""

import warnings
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from supersol.errors import InputError
from supersol.formats.native import validated_beside
from supersol.formats.options import TAGS, ReadOptions
from supersol.formats.tables.book import Routing
from supersol.formats.tables.by_cells import (
    mark_times_of_jobs,
    settle_needs,
    settle_roles,
    settle_shown,
    warn_of_look_alikes,
    warn_of_whole_lots,
)
from supersol.formats.tables.changeovers import family_in
from supersol.formats.tables.clock import Clock, Column
from supersol.formats.tables.column_log import record
from supersol.formats.tables.columns import column_for, filled_column
from supersol.formats.tables.dates import is_date
from supersol.formats.tables.exported import recorded_calendar, with_recorded
from supersol.formats.tables.job_rows import attendants, jobs_in
from supersol.formats.tables.lists import items_in, machines_in
from supersol.formats.tables.machines import (
    MACHINE_TIMES,
    dates_inside,
)
from supersol.formats.tables.operations import OperationReader, work_columns
from supersol.formats.tables.orders import (
    JOB_TIMES,
    JobColumns,
    Order,
    Rows,
    orders_in,
    texts_to_show,
)
from supersol.formats.tables.plant import Plant
from supersol.formats.tables.predecessors import Predecessors
from supersol.formats.tables.sheet import Line
from supersol.formats.tables.shifts import ShiftTables, is_ticked
from supersol.formats.tables.side_tables import side_tables
from supersol.formats.tables.steps import Steps, routes_in
from supersol.formats.tables.table import Table, unmerged
from supersol.formats.tables.unused import check_unused
from supersol.formats.tables.work_done import Statuses, WorkDone, check_counts
from supersol.formats.values import is_nothing, listed, shown, warn
from supersol.jobshop.instance import Job, JobShop, Label
from supersol.jobshop.order_book import OrderBook, StepProgress, with_equipment_of
from supersol.jobshop.settings import Position
from supersol.jobshop.units import Time, to_json


class TableShop(NamedTuple):
    book: OrderBook
    rows: list[list[Line]]
    """The first row of each operation."""
    machines: list[list[Label]]
    """The machine in that row."""
    clock: Clock
    tables: list[Table]
    """The routing, and then its side sheets."""

    @property
    def shop(self) -> JobShop:
        return self.book.shop


def order_book_in(routing: Routing, options: ReadOptions) -> OrderBook:
    found = read_shop(routing, options)
    for table in found.tables:
        check_unused(table)
        record(table)
    return found.book


def open_work(book: OrderBook, options: ReadOptions, source: str) -> JobShop:
    shop = book.open_work()
    if not book.progress:
        return shop
    waiting = sum(each.running for each in book.progress.values())
    if waiting := waiting - sum(op.started is not None for op in shop.operations):
        warn(
            f"{source}: {waiting:,} running steps stay on their machines with no new set-up, "
            "but the plan chooses when each goes on, since it cannot tell who attends it"
        )
    return validated_beside(shop, options.base, source)


def read_shop(routing: Routing, options: ReadOptions, timed: tuple[str, ...] = ()) -> TableShop:
    """`timed` are the roles of further columns whose times the caller will ask the clock for."""
    reader = _ShopReader(routing, options, timed)
    table, clock, calendar = routing.table, reader.clock, reader.clock.calendar
    if options.base is None and not table.exported:
        clock.calendar = replace(calendar, on_clock=reader.plant.likely_on_clock)
    shop = reader.shop()
    if options.base is None and not table.exported and calendar.start is not None:
        # Only the finished shop shows for certain whether its times count every hour.
        on_clock = bool(replace(shop, calendar=calendar).capacity_rules)
        if on_clock != shop.calendar.on_clock:
            clock.calendar = replace(calendar, on_clock=on_clock)
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")
                shop = (
                    reader.shop() if calendar.skips_time else replace(shop, calendar=clock.calendar)
                )
    rows = [[each[0] for each in reader.routes.jobs[order.route]] for order in reader.orders]
    in_rows = [[op.machine for op in job.operations] for job in shop.jobs]
    if table.exported:
        shop = with_recorded(shop, table, rows)
    mark_times_of_jobs(table, rows, timed)
    book = reader.book(validated_beside(shop, options.base, table.source))
    return TableShop(book, rows, in_rows, clock, [table, *reader.sides.tables])


class _ShopReader:
    """Settles what each sheet and column is for, and then reads the shop by its clock."""

    def __init__(self, routing: Routing, options: ReadOptions, timed: tuple[str, ...]) -> None:
        table = self._table = routing.table
        self._name, self._options = routing.name, options
        settle_roles(table, has_sheets=bool(routing.others))
        by_job, self._job, self._line = jobs_in(table)
        machine = _machine_columns(table)[0]
        cells = {table.peek(row, machine, "machine") for row in table.distinct(machine).values()}
        in_cells = {each for cell in cells if cell is not None for each in (cell, *_parts(cell))}
        names = {*map(str, in_cells)}
        sides = self.sides = side_tables(table, routing.others, options.columns, by_job, names)
        self.plant = Plant(sides, options, in_cells)
        self.orders = orders_in(sides.jobs, by_job)
        tables = self._tables = [table, *(side.table for side in sides.jobs)]
        settle_needs(table, self.plant)
        self._machines = {
            c: machines_in(table, c, self.plant.listed) for c in _machine_columns(table)
        }
        self._columns = JobColumns(tables, options)
        has_quantity = bool(self._columns.columns["quantity"])
        self._work = work_columns(table, has_quantity)
        # A schedule or an export says by its starts what has happened.
        self._statuses = Statuses([] if timed or table.exported else tables, options)
        self._done, self._cancelled = None, set[str]()
        if not (timed or table.exported):
            self._done = WorkDone(table, self._statuses, has_quantity, options.base is not None)
        self.clock = self._clock(timed)
        self.routes = routes_in(table, by_job, machine, partial(_starts, table, options))
        self._attendants = attendants(table, self.routes, self._job, machine)
        if self._done:
            self._done.check_start(self.clock, options)
            self._drop_cancelled()
            if table in self._columns.columns["quantity"]:
                check_counts(table, self.routes, self._columns.columns["quantity"][table])
        self._shifts = self._add_shifts()
        settle_shown(tables)
        warn_of_look_alikes(table, by_job, "jobs")

    def _clock(self, timed: tuple[str, ...]) -> Clock:
        table, options, sides = self._table, self._options, self.sides
        roles = [*self._work, *timed]
        found = [column_for(table, role) for role in roles]
        found += self._done.timed if self._done else ()
        columns: list[Column] = [(table, column) for column in found if column is not None]
        columns += [column for role in JOB_TIMES for column in self._columns.columns[role].items()]
        columns += [(each.table, each.time) for each in sides.changeovers]
        columns += [
            (side.table, column)
            for side in (*sides.machines, *sides.people)
            for role in MACHINE_TIMES
            if (column := filled_column(side.table, role)) is not None
        ]
        if table.exported:
            # Its times are in its own calendar, whichever the user asks for afterwards.
            own = recorded_calendar(table, options)
            return Clock(columns, ReadOptions(dates=options.dates), own)
        dated = any(is_date(cell) for each, at in columns for cell in each.distinct(at))
        if (dated or options.shifts or options.holidays) and "start" not in roles:
            # Starts are not part of a shop, but the earliest start may be its time 0.
            columns += [(table, column) for column in table.roles.get("start", [])[:1]]
        texts = [text for side in (*sides.machines, *sides.people) for text in dates_inside(side)]
        for sheet in (*sides.holidays, *(each.sheet for each in sides.shifts)):
            texts += [cell for line in sheet.lines for cell in line.cells if isinstance(cell, str)]
        usual = options.base.reading.get("dates") if options.base else None
        return Clock(columns, options, None, tuple(texts), usual)

    def _add_shifts(self) -> ShiftTables:
        """Together, the shifts of a table are the hours of whatever names none of them."""
        clock, sides, calendar = self.clock, self.sides, self.clock.calendar
        shifts = ShiftTables(sides.shifts, sides.holidays, clock.dates, calendar.shifts)
        if self._options.base is not None:
            if new := sorted({*shifts.holidays} - {*calendar.holidays}):
                warn(f"{self._table.source}: the plan lacks {listed(new)}; give it with --holiday")
        elif shifts.all or shifts.holidays:
            if calendar.start is None:
                raise clock.lacking_start(f"{self._table.source}: there are shifts or holidays")
            clock.calendar = replace(
                calendar,
                shifts=calendar.shifts or tuple(dict.fromkeys(shifts.all)),
                holidays=[*calendar.holidays, *shifts.holidays],
            )
        return shifts

    def _rows(self, order: Order) -> Rows:
        steps = self.routes.jobs[order.route]
        return [*((self._table, row) for rows in steps for row in rows), *order.rows]

    def _drop_cancelled(self) -> None:
        if not self._statuses.found:
            return
        states, table = self._statuses.of, self._table
        before = sum(len(self.routes.jobs[order.route]) for order in self.orders)
        for route in self.routes.jobs.values():
            route[:] = [rows for rows in route if "cancelled" not in states([(table, rows[0])])]
        self._cancelled = {
            str(order.label)
            for order in self.orders
            if not self.routes.jobs[order.route] or "cancelled" in states(order.rows)
        }
        self.orders = [order for order in self.orders if str(order.label) not in self._cancelled]
        if dropped := before - sum(len(self.routes.jobs[order.route]) for order in self.orders):
            warn(f"{table.source}: steps left out as cancelled: {dropped:,}")

    def shop(self) -> JobShop:
        table, plant, clock, base = self._table, self.plant, self.clock, self._options.base
        plant.read(clock, self._shifts)
        for column in () if table.exported else table.roles.get("outside", []):
            table.used.add(column)
            for row in (row for row in table.rows if is_ticked(row.at(column))):
                for name in next(iter(self._machines.values()))[unmerged(row.at(self._machine))]:
                    plant.machines.setdefault(name, {})["count"] = "unlimited"
        plant.set_hours(self._shifts)
        self._operations = OperationReader(
            table, self._work, self.routes, self._machines, plant, clock
        )
        outside = [*self._cancelled, *(base.job_labels if base else ())]
        after = Predecessors(
            table, self.routes, self.orders, self._columns.columns["after"], outside
        )
        jobs = tuple(self._read_job(*pair, after) for pair in enumerate(self.orders))
        cells = (each for cells in self._machines.values() for each in cells.values())
        in_use = {member: None for each in cells for name in each for member in plant.members(name)}
        shop = JobShop(jobs, self._name, calendar=clock.calendar, reading=self._reading())
        shop = plant.equip(shop, clock, in_use, table.source)
        hours = [each for each in (*shop.equipment, *shop.resources) if each.shifts]
        if shop.calendar.start is None and any(each.shifts != "always" for each in hours):
            raise clock.lacking_start(f"{table.source}: {shown(hours[0].name)} has shifts")
        warn_of_look_alikes(table, [*in_use, *plant.listed], "machines")
        warn_of_look_alikes(table, shop.resource_labels, "people or tools")
        return shop

    @property
    def _machine(self) -> int:
        return next(iter(self._machines))

    def _quantity(self, order: Order) -> Time | None:
        counted = "piece-time" in self._work or self._table.roles.keys() & {"done", "remaining"}
        return self._columns.quantity(order.label, self._rows(order)) if counted else None

    def _read_job(self, number: int, order: Order, after: Predecessors) -> Job:
        label, rows, steps = order.label, self._rows(order), self.routes.jobs[order.route]
        quantity, operations = self._quantity(order), []
        for step in steps:
            attending = self._attendants.get(step[0].number, [])
            op = self._operations.operation(step, label, quantity, attending)
            # A report that names a job once gives its family once too.
            above = rows[:1] if self._table.filled_down else []
            family = self._family([(self._table, step[0]), *above, *order.rows])
            operations.append(op if family is None else replace(op, family=family))
        job = Job(
            tuple(operations),
            str(label),
            weight=self._columns.weight(label, rows),
            after=tuple(other for other in after.of(order) if other not in self._cancelled),
            show=texts_to_show(rows),
        )
        job = self._columns.with_dates(job, steps, rows, self.clock)
        return replace(job, name=None) if label == number and not self._options.base else job

    def _family(self, rows: Rows) -> str | None:
        for table, row in rows:
            for column in table.tagged["family"]:
                table.used.add(column)
                if not is_nothing(unmerged(row.at(column))):
                    return family_in(table, row, column)
        return None

    def _reading(self) -> dict[str, Any]:
        """The flags, and what the cells settled that a later export may leave open."""
        table, options = self._table, self._options
        columns = [*options.columns]
        if self._line is not None or table.roles["job"][1:]:
            columns += [("job", table.heading(self._job))]
            columns += [] if self._line is None else [("line", table.heading(self._line))]
        columns += [("family", t.heading(at)) for t in self._tables for at in t.tagged["family"]]
        roles = {heading: role for role, heading in reversed(columns) if role not in TAGS}
        columns = [(r, heading) for r, heading in columns if r in TAGS or roles[heading] == r]
        reading = {
            "column": list(dict.fromkeys(f"{role}={heading}" for role, heading in columns)),
            "dates": self.clock.dates.order,
            "weights": {word: to_json(weight) for word, weight in options.weights},
            "statuses": dict(options.statuses),
            **self.plant.remembered,
        }
        return {} if table.exported else {key: value for key, value in reading.items() if value}

    def book(self, shop: JobShop) -> OrderBook:
        table, done = self._table, self._done
        progress: dict[Position, StepProgress] = {}
        base = self._options.base
        shop_now = replace(with_equipment_of(base, shop), now=base.now) if base else shop
        for number, order in enumerate(self.orders if done and done.found else ()):
            assert done is not None
            steps, quantity = self.routes.jobs[order.route], self._quantity(order)
            rows = [[(table, step[0]), *order.rows] for step in steps]
            # An order's own status is often repeated on all of its rows.
            of_order = "running" in self._statuses.of(order.rows) or (
                len(steps) > 1 and all("running" in self._statuses.of(each) for each in rows)
            )
            for index, op in enumerate(shop.jobs[number].operations):
                work = partial(self._operations.work, steps[index][0], quantity=quantity)
                if found := done.progress(rows[index], op, of_order, work, shop_now, self.clock):
                    progress[number, index] = found
        finished = sum(each.finished for each in progress.values())
        if done and finished == shop.operation_count and not self._options.base:
            raise done.nothing_left()
        warn_of_whole_lots(table, self._work, self._columns)
        return OrderBook(shop, progress, bool(done and done.found))


def _parts(cell: Label) -> list[Label]:
    return items_in(str(cell), (), "a machine")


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
