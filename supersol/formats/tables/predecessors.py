"""A column of predecessors. It names whole jobs, or steps in a way that a job shop can hold."""

from collections import defaultdict
from collections.abc import Collection

from supersol.errors import InputError
from supersol.formats.advice import Refusal, ignoring
from supersol.formats.tables.lists import items_in
from supersol.formats.tables.orders import Order
from supersol.formats.tables.sheet import Line
from supersol.formats.tables.steps import Routes
from supersol.formats.tables.table import Table, unmerged
from supersol.formats.values import is_nothing, shown
from supersol.jobshop.instance import Label


class Predecessors:
    """`outside` are the jobs of the shop that these are added to."""

    def __init__(
        self,
        routing: Table,
        routes: Routes,
        orders: list[Order],
        columns: dict[Table, int],
        outside: Collection[str],
    ) -> None:
        self._routing, self._routes, self._columns = routing, routes, columns
        roles = routing.roles
        self._naming = [c for role in ("step", "operation", "index") for c in roles.get(role, [])]
        self._jobs = {*(str(order.label) for order in orders), *outside}
        self._orders_of: dict[str, list[str]] = defaultdict(list)
        self._ending_with: dict[str, list[str]] = defaultdict(list)
        self._known: set[Label] = {*self._jobs}
        for order in orders if columns else ():
            self._orders_of[str(order.route)].append(str(order.label))
            for name in self._names(routes.jobs[order.route][-1]):
                self._ending_with[name].append(str(order.label))
            self._known.update(*map(self._names, routes.jobs[order.route]))
        self._of_steps = routing in columns and self._names_steps()

    def of(self, order: Order) -> tuple[str, ...]:
        found = [
            self._job(item, table, row)
            for table, row in order.rows
            for item in self._items(table, row)
        ]
        route = self._routes.jobs[order.route] if self._routing in self._columns else []
        first = self._items(self._routing, route[0][0]) if route else []
        found += [self._job(item, self._routing, route[0][0]) for item in first]
        for before, rows in zip(route, route[1:], strict=False):
            items, previous = set(self._items(self._routing, rows[0])), self._names(before)
            if self._of_steps and not items & previous:
                raise self._refusal(rows[0], "does not name the step before it")
            if others := items - {*first} - (previous if self._of_steps else set()):
                raise self._refusal(rows[0], f"makes a later step wait for {shown(min(others))}")
        return tuple(dict.fromkeys(found))

    def _names_steps(self) -> bool:
        """Whether some step names the one before it, and not a job that the first step names."""
        return any(
            self._names(before)
            & {*self._items(self._routing, rows[0])} - {*self._items(self._routing, route[0][0])}
            for route in self._routes.jobs.values()
            for before, rows in zip(route, route[1:], strict=False)
        )

    def _names(self, rows: list[Line]) -> set[str]:
        labels = (self._routing.peek(rows[0], column, "step") for column in self._naming)
        return {str(label) for label in labels if label is not None}

    def _items(self, table: Table, row: Line) -> list[str]:
        column = self._columns.get(table)
        if column is None or row.at(column) is None:
            return []
        label = table.label(row, column, "predecessor")
        if label is None or (
            is_nothing(label, zero_is_none=True) and str(label) not in self._known
        ):
            return []
        if str(label) in self._known:
            return [str(label)]
        cell = unmerged(row.at(column))
        text = cell.strip() if isinstance(cell, str) and not table.exported else str(label)
        return [*map(str, items_in(text, self._known, f"{table.place(row)}: a predecessor"))]

    def _job(self, item: str, table: Table, row: Line) -> str:
        meant = {item} & self._jobs or set(self._orders_of.get(item, ()))
        if table is self._routing and (self._of_steps or not meant):
            meant |= set(self._ending_with.get(item, ()))
        if len(meant) != 1:
            cause = "could be one of several jobs" if meant else "is no job, nor a job's last step"
            raise InputError(f"{table.place(row)}: the predecessor {shown(item)} {cause}")
        return meant.pop()

    def _refusal(self, row: Line, cause: str) -> Refusal:
        heading = self._routing.heading(self._columns[self._routing])
        return Refusal(
            f"{self._routing.place(row)}: {shown(heading)} {cause}, but a job's steps run in turn "
            "and only its first can wait for other jobs",
            ignoring(heading),
            edit="split the job there",
        )
