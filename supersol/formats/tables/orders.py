"""What belongs to a whole job, from its rows in the routing and in sheets of orders."""

from collections import Counter, defaultdict
from collections.abc import Callable, Collection
from dataclasses import replace
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, Remedy
from supersol.formats.limits import MAX_NAME_LENGTH
from supersol.formats.options import ReadOptions
from supersol.formats.roles import Meaning, is_word, words_of
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import filled_column
from supersol.formats.tables.headings import STEP_ROLES
from supersol.formats.tables.lists import items_in
from supersol.formats.tables.routes import Routes
from supersol.formats.tables.sheet import Cell, Line, Unusable, readings, spelt
from supersol.formats.tables.side_tables import Side
from supersol.formats.tables.table import Column, Table
from supersol.formats.values import is_nothing, listed, shown
from supersol.jobshop.calendar import clock_text
from supersol.jobshop.dates import Moment
from supersol.jobshop.instance import Job, Label
from supersol.jobshop.units import Time

JOB_TIMES = ("release", "due", "committed")
_JOB_ROLES = (*JOB_TIMES, "quantity", "weight", "after")
_UNCLEAR = {"start": ("dates", "release"), "end": ("dates", "due"), "duration": ("times", None)}

Rows = list[tuple[Table, Line]]


class Order(NamedTuple):
    """A job's name, the label of its route, and its rows in sheets of orders."""

    label: Label
    route: Label
    rows: Rows


def orders_in(sides: list[Side], routes: Collection[Label]) -> list[Order]:
    """A job for each route, unless a sheet lists orders for products that share their routes."""
    for column in (column for side in sides for column in side.table.columns):
        if column.role in _UNCLEAR and not column.is_given:
            gives, may_be = _UNCLEAR[column.role]
            column.meaning = Meaning(gives=gives, may_be=may_be)
    shared = next(filter(_shares_routes, sides), None)
    orders = _listed(shared, routes) if shared else [Order(label, label, []) for label in routes]
    labels = {*routes, *(order.label for order in orders)}
    for table, _, rows in (side for side in sides if side is not shared):
        if (stray := next((label for label in rows if label not in labels), None)) is not None:
            raise _no_routing(table, rows[stray][0], stray, routes)
        for order in orders:
            own = rows.get(order.label, rows.get(order.route, []))
            order.rows.extend((table, row) for row in own)
        bare = [order.label for order in orders if not {order.label, order.route} & rows.keys()]
        if bare and table.has(*JOB_TIMES, "quantity"):
            table.warn(f"there is no row for {listed(bare)}")
    return orders


def _name_column(side: Side) -> Column | None:
    orders = [c for c in side.table.with_role("job") if c is not side.key and not c.meaning.product]
    return next((c for c in orders if len(c.distinct) == len(side.table.rows)), None)


def _shares_routes(side: Side) -> bool:
    if side.key.meaning.product:
        return bool(_name_column(side)) or side.table.has("quantity")
    return len(side.rows) < len(side.table.rows) and bool(_name_column(side))


def _listed(side: Side, routes: Collection[Label]) -> list[Order]:
    table, names = side.table, _name_column(side)
    # One order may be for several products.
    orders = next((c for c in table.with_role("job") if not c.meaning.product), side.key)
    seen: Counter[Label] = Counter()
    found = []
    for row in table.rows:
        route = side.key.needed_label(row, "product")
        if route not in routes:
            raise _no_routing(table, row, route, routes)
        label = names.needed_label(row, "order") if names else route
        if not names and orders is not side.key:
            label = f"{orders.needed_label(row, 'order')} {route}"
        seen[label] += 1
        numbered = f"{label} #{seen[label]}" if seen[label] > 1 else label
        found.append(Order(numbered, route, [(table, row)]))
    if idle := [route for route in routes if route not in side.rows]:
        table.warn(f"nothing is ordered of {listed(idle)}, which are left out")
    return found


def _no_routing(table: Table, row: Line, label: Label, routes: Collection[Label]) -> InputError:
    there = f"the routings are for {listed(routes, 8)}"
    return table.error(row, f"there is no routing for {shown(label)}; {there}")


class JobColumns:
    """A value may stand in one of a job's rows or in all of them, but it must not vary."""

    def __init__(self, tables: list[Table], options: ReadOptions) -> None:
        self._weights = {words_of(word): weight for word, weight in options.weights}
        for table in tables if self._weights else ():
            if not table.has("weight") and (priority := table.first("priority")):
                priority.meaning = Meaning("weight", -1)
        self.columns = {
            role: {table: column for table in tables if (column := filled_column(table, role))}
            for role in _JOB_ROLES
        }
        weights = self.columns["weight"]
        if not self.columns["due"]:
            # Without due dates a weight has no effect, and may well be a mass.
            self.columns["weight"] = {t: c for t, c in weights.items() if t.exported or c.is_given}
        for table in tables if self.columns["due"] and not weights else ():
            _refuse_priorities(table)

    def _value(
        self, role: str, label: Label, rows: Rows, read: Callable[[Column, Line], Time]
    ) -> Time | None:
        found = None
        for column, row in self._cells(role, rows):
            value = read(column, row)
            if found not in (None, value):
                raise Refusal(
                    f"{column.cited(row)} differs from that in another row of job {shown(label)}; "
                    "it is read for the whole job",
                    column.ignoring(),
                )
            found = value
        return found

    def _cells(self, role: str, rows: Rows) -> list[tuple[Column, Line]]:
        """One place for each different value that the rows give for the role."""
        columns = self.columns[role]
        places: dict[tuple[Column, Cell], Line] = {}
        for table, row in rows if columns else ():
            if column := columns.get(table):
                column.used = True
                places.setdefault((column, column.value(row)), row)
        zero_is_none = role == "release"
        return [(c, row) for (c, cell), row in places.items() if not is_nothing(cell, zero_is_none)]

    def quantity(self, label: Label, rows: Rows) -> Time | None:
        """Scrap makes a routing's own quantities differ, and then each row needs its own."""
        cells = self._cells("quantity", rows)
        if all(column.table is rows[0][0] for column, _ in cells):
            quantities = {column.amount(row) for column, row in cells}
            return quantities.pop() if len(quantities) == 1 else None
        return self._value("quantity", label, rows, Column.amount)

    def with_dates(self, job: Job, steps: list[list[Line]], rows: Rows, clock: Clock) -> Job:
        """`rows` begin with the job's rows in the routing, which `steps` has step by step."""
        label, routing = job.name or "", rows[0][0]
        of_job, releases = rows, []
        if column := self.columns["release"].get(routing):
            for step in steps:
                own = [(routing, row) for row in step]
                releases.append(self._value("release", label, own, clock.moment))
            if releases[0] is None and not is_nothing(column.value(steps[0][0])):
                releases[0] = 0
            held = [step for step, at in zip(steps, releases, strict=True) if at is not None]
            if len({*releases} - {None}) > 1 and not routing.exported:
                later = {row.number for step in steps[1:] for row in step}
                of_job = [
                    (t, row) for t, row in rows if t is not routing or row.number not in later
                ]
            elif releases[0] is None and held:
                clock.warn_once(
                    "release",
                    f"{column.cited(held[0][0])} holds back the whole job, its earlier steps too; "
                    "to hold back only this step, give the first step a release of its own",
                )
        release = max(0, self._value("release", label, of_job, clock.moment) or 0)
        operations = job.operations
        if of_job is not rows:
            pairs = zip(operations, releases, strict=True)
            operations = tuple(
                replace(op, release=at) if at and at > release else op for op, at in pairs
            )
        end = partial(clock.moment, end=True)
        due, committed = (self._value(role, label, rows, end) for role in ("due", "committed"))
        dates = self._own_date("release", of_job, release, clock)
        dates |= self._own_date("due", rows, due, clock)
        return replace(
            job, operations=operations, release=release, due=due, committed=committed, dates=dates
        )

    def _own_date(self, role: str, rows: Rows, time: Time | None, clock: Clock) -> dict[str, str]:
        """The date in the file, where the time alone would not give it back."""
        for column, row in self._cells(role, rows):
            moment, end = clock.moments[column].get(column.value(row)), role == "due"
            if moment and time is not None:
                if (not time and not end) or clock.calendar.clock(time, end) != moment.at:
                    return {role: str(moment.at.date()) if moment.bare else clock_text(moment.at)}
        return {}

    def weight(self, label: Label, rows: Rows) -> Time:
        weight = self._value("weight", label, rows, self._weight)
        return 1 if weight is None else weight

    def _weight(self, column: Column, row: Line) -> Time:
        text = spelt(column.cell(row))
        if words_of(text) in self._weights:
            return self._weights[words_of(text)]
        if not any(map(str.isdigit, text[:2])):
            raise _words_for_weights(column, self._weights)
        return column.amount(row)


def _refuse_priorities(table: Table) -> None:
    if (column := filled_column(table, "priority")) and len(column.distinct) > 1:
        if not all(readings(spelt(cell)) for cell in column.filled):
            raise _words_for_weights(column, {})
        raise Refusal(
            f"{table.place()}: under {column.name}, 1 could be highest or lowest",
            column.read_as("weight", "if a larger number matters more"),
            column.ignoring(),
            edit="give each its weight, as in --weights 1=4,2=2,3=1",
        )


def _words_for_weights(column: Column, given: Collection[str]) -> Refusal:
    def likely(word: str) -> float:
        return next((n for n, each in known.PRIORITIES.items() if is_word(word, each)), 1)

    words = sorted((w for w in map(spelt, column.filled) if words_of(w) not in given), key=likely)
    weights = ",".join(f"{word}={likely(word)}" for word in words[:20])
    return Refusal(
        f"{column.cited()} has words with no weight: {listed(words)}",
        Remedy("weights", weights, "if lateness counts so much for each"),
        column.ignoring(),
    )


def texts_to_show(rows: Rows) -> dict[str, str]:
    """A job's text under each heading that is to be shown."""
    texts: dict[str, dict[str, None]] = defaultdict(dict)
    for table, row in rows:
        for column in table.tagged["show"]:
            if isinstance(cell := column.value(row), Moment):
                texts[column.heading][clock_text(cell.at).removesuffix(" 00:00")] = None
            elif not isinstance(cell, Unusable | None):
                texts[column.heading][str(column.label(row, "text to show"))] = None
    return {heading: ", ".join(each)[:MAX_NAME_LENGTH] for heading, each in texts.items()}


class Predecessors:
    """Reads columns that name whole jobs, or steps in a way that a job shop can hold.

    `outside` are the cancelled jobs, and the jobs of the shop that these orders are added to.
    """

    def __init__(
        self,
        routing: Table,
        routes: Routes,
        orders: list[Order],
        columns: dict[Table, Column],
        outside: Collection[str],
    ) -> None:
        self._routing, self._routes, self._columns = routing, routes, columns
        self._naming = routing.with_role(*STEP_ROLES)
        self._jobs = {*(str(order.label) for order in orders), *outside}
        self._orders_of: dict[str, list[str]] = defaultdict(list)
        self._ending_with: dict[str, list[str]] = defaultdict(list)
        self._known: set[Label] = {*self._jobs}
        for order in orders if columns else ():
            self._orders_of[str(order.route)].append(str(order.label))
            for name in self._names(routes.jobs[order.route][-1]):
                self._ending_with[name].append(str(order.label))
            self._known.update(*map(self._names, routes.jobs[order.route]))
        self._of_steps = routing in columns and any(
            self._names(before)
            & {*self._items(routing, rows[0])} - {*self._items(routing, route[0][0])}
            for route in routes.jobs.values()
            for before, rows in pairwise(route)
        )
        """Some step names the step before it, and not a job that the first step names."""

    def of(self, order: Order) -> tuple[str, ...]:
        routing = self._routing
        route = self._routes.jobs[order.route] if routing in self._columns else []
        of_job = [*order.rows, *((routing, rows[0]) for rows in route[:1])]
        found = [self._job(item, *place) for place in of_job for item in self._items(*place)]
        first = {*self._items(routing, route[0][0])} if route else set()
        for before, rows in pairwise(route):
            items, previous = set(self._items(routing, rows[0])), self._names(before)
            if self._of_steps and not items & previous:
                raise self._refusal(rows[0], "does not name the step before it")
            if others := items - first - (previous if self._of_steps else set()):
                raise self._refusal(rows[0], f"makes a later step wait for {shown(min(others))}")
        return tuple(dict.fromkeys(found))

    def _names(self, rows: list[Line]) -> set[str]:
        labels = (column.peek(rows[0], "step") for column in self._naming)
        return {str(label) for label in labels if label is not None}

    def _items(self, table: Table, row: Line) -> list[str]:
        column = self._columns.get(table)
        if not column or column.cell(row) is None:
            return []
        label, cell = column.label(row, "predecessor"), column.value(row)
        if label is not None and str(label) in self._known:
            return [str(label)]
        if is_nothing(label, zero_is_none=True):
            return []
        text = cell.strip() if isinstance(cell, str) and not table.exported else str(label)
        return [*map(str, items_in(text, self._known, f"{table.place(row)}: a predecessor"))]

    def _job(self, item: str, table: Table, row: Line) -> str:
        meant = {item} & self._jobs or set(self._orders_of.get(item, ()))
        if table is self._routing and (self._of_steps or not meant):
            meant |= set(self._ending_with.get(item, ()))
        if len(meant) != 1:
            cause = "could be one of several jobs" if meant else "is no job, nor a job's last step"
            raise table.error(row, f"the predecessor {shown(item)} {cause}")
        return meant.pop()

    def _refusal(self, row: Line, cause: str) -> Refusal:
        column = self._columns[self._routing]
        rule = "a job's steps run in turn and only its first can wait for other jobs"
        problem = f"{column.cited(row)} {cause}, but {rule}"
        return Refusal(problem, column.ignoring(), edit="split the job there")
