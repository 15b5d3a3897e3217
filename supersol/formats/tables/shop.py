"""The one path from a routing and its side sheets to a job shop."""

import warnings
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

from supersol.formats import vocabulary as known
from supersol.formats.native import validated_beside
from supersol.formats.options import TAGS, ReadOptions
from supersol.formats.recalendar import with_calendar
from supersol.formats.roles import Meaning
from supersol.formats.tables.changeovers import family_in
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import column_for, filled_columns, needed_column
from supersol.formats.tables.exported import recorded_calendar, with_recorded
from supersol.formats.tables.lists import items_in, machines_in, split_off_needs
from supersol.formats.tables.operations import OperationReader, work_columns
from supersol.formats.tables.orders import (
    JOB_TIMES,
    JobColumns,
    Order,
    Predecessors,
    Rows,
    orders_in,
    texts_to_show,
)
from supersol.formats.tables.plant import MACHINE_TIMES, Plant, dates_inside
from supersol.formats.tables.routes import attendants, jobs_in, routes_in
from supersol.formats.tables.routings import Routing
from supersol.formats.tables.sheet import Line, is_date, is_ticked, likeness, spelt
from supersol.formats.tables.shifts import ShiftTables
from supersol.formats.tables.side_tables import side_tables
from supersol.formats.tables.table import Column, Table
from supersol.formats.tables.unused import check_unused, record
from supersol.formats.tables.work_done import Statuses, WorkDone, check_counts
from supersol.formats.values import FileEntry, is_nothing, listed, shown
from supersol.jobshop.instance import Job, JobShop, Label
from supersol.jobshop.order_book import OrderBook, StepProgress, with_equipment_of
from supersol.jobshop.settings import Position
from supersol.jobshop.units import Time, to_json

_MOST_LOOK_ALIKES = 5


class TableShop(NamedTuple):
    book: OrderBook
    rows: list[list[Line]]
    """The first row of each operation."""
    machines: list[list[Label]]
    """The machine in that row."""
    clock: Clock
    tables: list[Table]
    """The routing, and then its side sheets."""


def table_entry(routing: Routing, options: ReadOptions) -> FileEntry:
    table = routing.table

    def book() -> OrderBook:
        found = read_shop(routing, options)
        for each in found.tables:
            check_unused(each)
            record(each)
        if table.exported:
            return OrderBook(with_calendar(found.book.shop, options, table.source))
        return found.book

    def load() -> JobShop:
        orders = book()
        shop = orders.open_work()
        if not orders.progress:
            return shop
        running = sum(each.running for each in orders.progress.values())
        if waiting := running - sum(op.started is not None for op in shop.operations):
            table.warn(
                f"{waiting:,} running steps stay on their machines with no new set-up, "
                "but the plan chooses when each goes on, since it cannot tell who attends it"
            )
        return validated_beside(shop, options.base, table.source)

    return FileEntry(routing.name or table.sheet.name, load, f"{len(table.rows)} rows", book)


def read_shop(routing: Routing, options: ReadOptions, is_schedule: bool = False) -> TableShop:
    """For a schedule, the clock can read the table's starts and ends too."""
    reader = _ShopReader(routing, options, is_schedule)
    table, clock, calendar = routing.table, reader.clock, reader.clock.calendar
    own_calendar = options.base is None and not table.exported
    if own_calendar:
        clock.calendar = replace(calendar, on_clock=reader.plant.likely_on_clock)
    shop = reader.shop()
    if own_calendar and calendar.start is not None:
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
    elif not is_schedule:
        _mark_times_of_jobs(table, rows)
    book = reader.book(validated_beside(shop, options.base, table.source))
    return TableShop(book, rows, in_rows, clock, [table, *reader.sides.tables])


class _ShopReader:
    """Settles what each sheet and column is for, and then reads the shop by its clock."""

    def __init__(self, routing: Routing, options: ReadOptions, is_schedule: bool) -> None:
        table = self._table = routing.table
        self._name, self._options = routing.name, options
        _settle_roles(table, has_sheets=bool(routing.others))
        by_job, self._job, self._line = jobs_in(table)
        machine = _machine_columns(table)[0]
        cells = {machine.peek(row, "machine") for row in machine.distinct.values()}
        labels = {cell for cell in cells if cell is not None}
        in_cells = labels.union(*(items_in(str(label), (), "a machine") for label in labels))
        names = {*map(str, in_cells)}
        sides = self.sides = side_tables(table, routing.others, options.columns, by_job, names)
        self.plant = Plant(sides, options, in_cells)
        self.orders = orders_in(sides.jobs, by_job)
        tables = self._tables = [table, *(side.table for side in sides.jobs)]
        _settle_needs(table, self.plant)
        self._machines = {c: machines_in(c, self.plant.listed) for c in _machine_columns(table)}
        self._of_jobs = JobColumns(tables, options)
        quantities = self._of_jobs.columns["quantity"]
        self._work = work_columns(table, bool(quantities))
        # A schedule or an export says by its starts what has happened.
        has_starts = is_schedule or table.exported
        self._statuses = Statuses([] if has_starts else tables, options)
        self._done, self._cancelled = None, set[str]()
        if not has_starts:
            self._done = WorkDone(table, self._statuses, bool(quantities), options.base is not None)
        self.clock = self._clock([*self._work, *(("start", "end") if is_schedule else ())])
        self.routes = routes_in(table, by_job, machine, options.dates)
        self._attendants = attendants(self.routes, self._job, machine)
        if self._done:
            self._done.check_start(self.clock, options)
            self._drop_cancelled()
            if table in quantities:
                check_counts(self.routes, quantities[table])
        self._shifts = self._add_shifts()
        _settle_shown(tables)
        _warn_of_look_alikes(table, by_job, "jobs")

    def _clock(self, roles: list[str]) -> Clock:
        """For the routing's columns with these roles, and for the times on every other sheet."""
        table, options, sides = self._table, self._options, self.sides
        columns = [column for role in roles if (column := column_for(table, role))]
        columns += self._done.timed if self._done else ()
        columns += [column for role in JOB_TIMES for column in self._of_jobs.columns[role].values()]
        columns += [each.time for each in sides.changeovers]
        for side in sides.resources:
            columns += filled_columns(side.table, MACHINE_TIMES).values()
        if table.exported:
            # An export's times are in its own calendar, whichever the user asks for afterwards.
            own = recorded_calendar(table, options)
            return Clock(columns, ReadOptions(dates=options.dates), own)
        dated = any(is_date(cell) for column in columns for cell in column.distinct)
        if (dated or options.shifts or options.holidays) and "start" not in roles:
            # Starts are not part of a shop, but the earliest start may be its time 0.
            columns += table.with_role("start")[:1]
        texts = [text for side in sides.resources for text in dates_inside(side.table)]
        for sheet in (*sides.holidays, *(each.sheet for each in sides.shifts)):
            texts += [text for line in sheet.lines for text in line.texts]
        usual = options.base.reading.get("dates") if options.base else None
        return Clock(columns, options, None, tuple(texts), usual)

    def _add_shifts(self) -> ShiftTables:
        """A machine or a person that names no shift works all the shifts of the table."""
        clock, sides, calendar = self.clock, self.sides, self.clock.calendar
        shifts = ShiftTables(sides.shifts, sides.holidays, clock.dates, calendar.shifts)
        if self._options.base is not None:
            if new := sorted({*shifts.holidays} - {*calendar.holidays}):
                self._table.warn(f"the plan lacks {listed(new)}; give it with --holiday")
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
            table.warn(f"steps left out as cancelled: {dropped:,}")

    def shop(self) -> JobShop:
        table, plant, clock, base = self._table, self.plant, self.clock, self._options.base
        plant.read(clock, self._shifts, self._subcontractors())
        self._operations = OperationReader(self._work, self.routes, self._machines, plant, clock)
        outside = [*self._cancelled, *(base.job_labels if base else ())]
        columns = self._of_jobs.columns["after"]
        after = Predecessors(table, self.routes, self.orders, columns, outside)
        jobs = tuple(self._read_job(*pair, after) for pair in enumerate(self.orders))
        cells = (each for cells in self._machines.values() for each in cells.values())
        in_use = {member: None for each in cells for name in each for member in plant.members(name)}
        shop = JobShop(jobs, self._name, calendar=clock.calendar, reading=self._reading())
        shop = plant.equip(shop, clock, in_use, table.source)
        hours = [each for each in (*shop.equipment, *shop.resources) if each.shifts]
        if shop.calendar.start is None and any(each.shifts != "always" for each in hours):
            raise clock.lacking_start(f"{table.source}: {shown(hours[0].name)} has shifts")
        _warn_of_look_alikes(table, [*in_use, *plant.listed], "machines")
        _warn_of_look_alikes(table, shop.resource_labels, "people or tools")
        return shop

    def _subcontractors(self) -> Iterator[Label]:
        """The machines of the rows that are ticked as outside work."""
        table, (machine, in_cell) = self._table, next(iter(self._machines.items()))
        for column in () if table.exported else table.with_role("outside"):
            column.used = True
            for row in table.rows:
                yield from in_cell[machine.value(row)] if is_ticked(column.cell(row)) else ()

    def _quantity(self, order: Order) -> Time | None:
        counted = self._operations.counts_pieces
        return self._of_jobs.quantity(order.label, self._rows(order)) if counted else None

    def _read_job(self, number: int, order: Order, after: Predecessors) -> Job:
        label, rows, steps = order.label, self._rows(order), self.routes.jobs[order.route]
        quantity, operations = self._quantity(order), []
        # A report that names a job once gives its family once too.
        above = rows[:1] if self._table.filled_down else []
        for step in steps:
            attending = self._attendants.get(step[0].number, [])
            op = self._operations.operation(step, label, quantity, attending)
            family = _family([(self._table, step[0]), *above, *order.rows])
            operations.append(op if family is None else replace(op, family=family))
        job = Job(
            tuple(operations),
            str(label),
            weight=self._of_jobs.weight(label, rows),
            after=tuple(other for other in after.of(order) if other not in self._cancelled),
            show=texts_to_show(rows),
        )
        job = self._of_jobs.with_dates(job, steps, rows, self.clock)
        return replace(job, name=None) if label == number and not self._options.base else job

    def _reading(self) -> dict[str, Any]:
        """The flags, and what the cells settled that a later export may leave open."""
        table, options = self._table, self._options
        columns = [*options.columns]
        if self._line or table.with_role("job")[1:]:
            columns += [("job", self._job.heading)]
            columns += [("line", self._line.heading)] if self._line else []
        columns += [("family", c.heading) for each in self._tables for c in each.tagged["family"]]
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
        done = self._done if self._done and self._done.found else None
        progress = dict(self._progress(done, shop)) if done else {}
        finished = sum(each.finished for each in progress.values())
        if done and finished == shop.operation_count and not self._options.base:
            raise done.nothing_left()
        for quantity in self._of_jobs.columns["quantity"].values():
            if "piece-time" in self._work:
                quantity.used = True
            elif not quantity.used and (duration := self._work.get("duration")):
                quantity.give_role("ignore")
                self._table.warn(
                    f"{duration.name} is taken as the time for the whole lot, so the quantity "
                    f"under {quantity.name} is not used; if it is per piece, "
                    f"add {duration.read_as('piece-time')}"
                )
        return OrderBook(shop, progress, bool(done))

    def _progress(self, done: WorkDone, shop: JobShop) -> Iterator[tuple[Position, StepProgress]]:
        base = self._options.base
        shop_now = replace(with_equipment_of(base, shop), now=base.now) if base else shop
        for number, order in enumerate(self.orders):
            steps, quantity = self.routes.jobs[order.route], self._quantity(order)
            rows = [[(self._table, step[0]), *order.rows] for step in steps]
            # An order's own status is often repeated on all of its rows.
            of_order = "running" in self._statuses.of(order.rows) or (
                len(steps) > 1 and all("running" in self._statuses.of(each) for each in rows)
            )
            for index, op in enumerate(shop.jobs[number].operations):
                work = partial(self._operations.work, steps[index][0], quantity=quantity)
                if found := done.progress(rows[index], op, of_order, work, shop_now, self.clock):
                    yield (number, index), found


def _machine_columns(table: Table) -> list[Column]:
    others = table.with_role("alternative")
    only_choices = others and not table.has("machine")
    return others if only_choices else [needed_column(table, "machine"), *others]


def _family(rows: Rows) -> str | None:
    for table, row in rows:
        for column in table.tagged["family"]:
            column.used = True
            if not is_nothing(column.value(row)):
                return family_in(column, row)
    return None


def _settle_roles(table: Table, has_sheets: bool) -> None:
    """Correct the roles that the routing's headings suggest, going by its cells."""
    machines = [column for column in table.with_role("machine") if not column.is_blank]
    gaps = [column for column in machines if column.has_gaps]
    # Beside a full column of work centres, a column with gaps says which machine a step is on.
    if len(machines) == 2 and len(gaps) == 1 and not gaps[0].is_given:
        if table.has("status", "done", "remaining", "actual-start"):
            gaps[0].give_role("on-machine")
    for column in table.with_role("alternative") if machines else ():
        # Beside machines with names, "Alternative" 1 and 2 only number the rows or the routings.
        named = not any(map(str.isdigit, machines[0].spellings))
        if named and all(map(str.isdigit, column.spellings)):
            column.give_role(None)
    # With no other quantity, the pieces that remain are the quantity.
    if (left := table.first("remaining")) and table.has("piece-time"):
        if not (table.has("quantity") or left.meaning.unit or has_sheets):
            table.add_column(left.heading, "quantity", map(left.cell, table.rows))
    if (needs := table.first("needs")) and not table.has("machine", "alternative"):
        split_off_needs(needs)


def _settle_needs(table: Table, plant: Plant) -> None:
    """Under any heading, a column that holds only known people or skills says who is needed."""
    names = {*map(str, plant.people), *map(str, plant.skills)} - {*map(str, plant.listed)}
    for column in table.columns if names else ():
        if not column.role and (cells := [*map(spelt, column.filled)]):
            if all(text in names and not text.isdigit() for text in cells):
                column.give_role("needs")


def _settle_shown(tables: list[Table]) -> None:
    """Unless the user says which columns to show, they are the customer and the part."""
    if any(table.tagged["show"] or table.exported for table in tables):
        return
    for table in tables:
        table.tagged["show"] = [
            column
            for column in table.columns
            if (column.meaning.product and not column.used and table.is_job_wide(column))
            or (not column.role and column.says(known.CUSTOMER_WORDS))
        ]


def _mark_times_of_jobs(table: Table, jobs: list[list[Line]]) -> None:
    """A start column with one value for each job is probably a release, so it must be read."""
    for column in table.with_role("start", "end"):
        cells = [{*map(column.cell, rows)} - {None} for rows in jobs]
        longer = any(len(rows) > 1 and own for rows, own in zip(jobs, cells, strict=True))
        if not column.used and longer and max(map(len, cells)) == 1:
            if not all(is_nothing(cell, zero_is_none=True) for cell in column.distinct):
                meant = "release" if column.role == "start" else "due"
                column.meaning = Meaning(gives="one time for each job", may_be=meant)


def _warn_of_look_alikes(table: Table, labels: Iterable[Label], nouns: str) -> None:
    first_spelling: dict[str, Label] = {}
    pairs: dict[tuple[Label, Label], None] = {}
    for label in labels:
        if (first := first_spelling.setdefault(likeness(label), label)) != label:
            pairs[first, label] = None
    for first, label in list(pairs)[:_MOST_LOOK_ALIKES]:
        alike = f"{shown(first)} and {shown(label)}"
        table.warn(f"{alike} are read as two {nouns}; if they are one, spell them alike")
