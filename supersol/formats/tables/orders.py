"""What belongs to a whole job, from its rows in the routing and in sheets of orders."""

from collections import Counter
from collections.abc import Callable, Collection
from functools import partial
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats.roles import Meaning
from supersol.formats.tables.book import Side
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import filled_column
from supersol.formats.tables.headings import column_flag
from supersol.formats.tables.sheet import Cell, Line
from supersol.formats.tables.table import Table, unmerged
from supersol.formats.values import is_nothing, listed, shown, time_of, warn
from supersol.jobshop.instance import Label
from supersol.jobshop.units import Time

JOB_TIMES = ("release", "due")
_JOB_ROLES = (*JOB_TIMES, "quantity", "weight", "after")
_UNCLEAR = {"start": ("dates", "release"), "end": ("dates", "due"), "duration": ("times", None)}


class Order(NamedTuple):
    """A job's name, the label of its route, and its rows in sheets of orders."""

    label: Label
    route: Label
    rows: list[tuple[Table, Line]]


def orders_in(sides: list[Side], routes: Collection[Label]) -> list[Order]:
    """A job for each route, unless a sheet lists orders for products that share their routes."""
    for side in sides:
        for column, meaning in enumerate(side.table.meanings):
            if meaning.role in _UNCLEAR and meaning.rank >= 0:
                gives, may_be = _UNCLEAR[meaning.role]
                side.table.meanings[column] = Meaning(gives=gives, may_be=may_be)
    shared = next((side for side in sides if _shares_routes(side, routes)), None)
    orders = (
        [Order(label, label, []) for label in routes] if not shared else _listed(shared, routes)
    )
    labels = {*routes, *(order.label for order in orders)}
    for table, _, rows in (side for side in sides if side is not shared):
        if (stray := next((label for label in rows if label not in labels), None)) is not None:
            raise _no_routing(table, rows[stray][0], stray, routes)
        for order in orders:
            order.rows.extend(
                (table, row) for row in rows.get(order.label, rows.get(order.route, []))
            )
        bare = [order.label for order in orders if not {order.label, order.route} & rows.keys()]
        if bare and table.roles.keys() & {*JOB_TIMES, "quantity"}:
            warn(f"{table.source}: there is no row for {listed(bare)}")
    return orders


def _name_column(side: Side) -> int | None:
    table = side.table
    orders = [c for c in table.roles["job"] if c != side.key and not table.meanings[c].product]
    return next((c for c in orders if len(table.distinct(c)) == len(table.rows)), None)


def _shares_routes(side: Side, routes: Collection[Label]) -> bool:
    table, repeats = side.table, len(side.rows) < len(side.table.rows)
    if table.meanings[side.key].product:
        return _name_column(side) is not None or "quantity" in table.roles
    return repeats and _name_column(side) is not None


def _listed(side: Side, routes: Collection[Label]) -> list[Order]:
    table, names = side.table, _name_column(side)
    # One order may be for several products.
    orders = next((c for c in table.roles["job"] if not table.meanings[c].product), side.key)
    seen: Counter[Label] = Counter()
    found = []
    for row in table.rows:
        route = table.needed_label(row, side.key, "product")
        if route not in routes:
            raise _no_routing(table, row, route, routes)
        label = route if names is None else table.needed_label(row, names, "order")
        if names is None and orders != side.key:
            label = f"{table.needed_label(row, orders, 'order')} {route}"
        seen[label] += 1
        found.append(
            Order(f"{label} #{seen[label]}" if seen[label] > 1 else label, route, [(table, row)])
        )
    if idle := [route for route in routes if route not in side.rows]:
        warn(f"{table.source}: nothing is ordered of {listed(idle)}, which are left out")
    return found


def _no_routing(table: Table, row: Line, label: Label, routes: Collection[Label]) -> InputError:
    return InputError(
        f"{table.place(row)}: there is no routing for {shown(label)}; "
        f"the routings are for {listed(routes, 8)}"
    )


class JobColumns:
    """A value may stand in one of a job's rows or in all of them, but it must not vary."""

    def __init__(self, tables: list[Table]) -> None:
        self.columns = {
            role: {t: column for t in tables if (column := filled_column(t, role)) is not None}
            for role in _JOB_ROLES
        }
        weights = self.columns["weight"]
        if not self.columns["due"]:
            # Without due dates a weight has no effect, and may well be a mass.
            self.columns["weight"] = {
                t: c for t, c in weights.items() if t.exported or t.meanings[c].rank < 0
            }
        for table in tables if self.columns["due"] and not weights else ():
            _refuse_priorities(table)

    def value(
        self,
        role: str,
        label: Label,
        rows: list[tuple[Table, Line]],
        read: Callable[[Table, Line, int], Time],
    ) -> Time | None:
        found = None
        for table, row, column in self._cells(role, rows):
            value = read(table, row, column)
            if found not in (None, value):
                raise InputError(
                    f"{table.place(row)}: {shown(table.heading(column))} differs from that in "
                    f"another row of job {shown(label)}; it is read for the whole job"
                )
            found = value
        return found

    def _cells(self, role: str, rows: list[tuple[Table, Line]]) -> list[tuple[Table, Line, int]]:
        """One place for each different value that the rows give for the role."""
        columns = self.columns[role]
        places: dict[tuple[Table, Cell], tuple[Table, Line, int]] = {}
        for table, row in rows if columns else ():
            if table in columns:
                table.used.add(column := columns[table])
                places.setdefault((table, unmerged(row.at(column))), (table, row, column))
        return [at for (_, cell), at in places.items() if not is_nothing(cell, role == "release")]

    def quantity(self, label: Label, rows: list[tuple[Table, Line]]) -> Time | None:
        """Scrap makes a routing's own quantities differ, and then each row needs its own."""
        cells = self._cells("quantity", rows)
        if all(table is rows[0][0] for table, _, _ in cells):
            quantities = {number_in(*cell) for cell in cells}
            return quantities.pop() if len(quantities) == 1 else None
        return self.value("quantity", label, rows, number_in)

    def release(self, label: Label, rows: list[tuple[Table, Line]], clock: Clock) -> Time:
        return max(0, self.value("release", label, rows, clock.moment) or 0)

    def due(self, label: Label, rows: list[tuple[Table, Line]], clock: Clock) -> Time | None:
        return self.value("due", label, rows, partial(clock.moment, end=True))

    def weight(self, label: Label, rows: list[tuple[Table, Line]]) -> Time:
        weight = self.value("weight", label, rows, number_in)
        return 1 if weight is None else weight


def number_in(table: Table, row: Line, column: int) -> Time:
    """A weight or a quantity, which may be followed by a word such as pcs."""
    table.used.add(column)
    cell, role = unmerged(row.at(column)), table.meanings[column].role
    what = f"{table.place(row)}: the {role}"
    if isinstance(cell, str):
        number, _, word = cell.strip().rpartition(" ")
        cell = number if number and word.rstrip(".").isalpha() else cell
        if role == "quantity":
            return time_of(table.numbers.count(cell, what), what)
    return table.number_of(cell, what)


def _refuse_priorities(table: Table) -> None:
    column = filled_column(table, "priority")
    if column is not None and len(table.distinct(column)) > 1:
        heading = table.heading(column)
        raise InputError(
            f"{table.place(table.header)}: under {shown(heading)}, 1 could be highest or lowest; "
            f"add {column_flag('weight', heading)} if a larger number matters more, "
            f"or {column_flag('ignore', heading)}"
        )
