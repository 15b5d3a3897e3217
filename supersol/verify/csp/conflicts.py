"""Why an assignment violates a constraint, and whether every assignment near it does too."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from heapq import nsmallest
from itertools import islice, pairwise
from typing import Any

from supersol.csp.constraints import (
    AllDifferent,
    Constraint,
    Global,
    Holds,
    NoOverlap,
    Precedence,
    Row,
    Table,
)
from supersol.csp.domain import Interval
from supersol.csp.expressions import (
    Constant,
    Expression,
    Linear,
    Operation,
    bounds,
    evaluate,
    variables_of,
)
from supersol.verify.csp.globals import violations

Conflict = Holds | Table
Box = Callable[[int], Interval]
"""The range of each variable."""

MAX_CONFLICTS = 8
"""The most that one global constraint reports. More would seldom shorten the search."""
FEW_ROWS = 100
_FAR = 2**62
"""Beyond every domain."""
_KINDS = {
    Precedence: "a precedence",
    NoOverlap: "a no-overlap",
    Holds: "a condition",
    AllDifferent: "an all-different",
    Table: "a table",
}


def kind_of(constraint: Constraint) -> str:
    if isinstance(constraint, Global):
        return f"a {constraint.name} constraint"
    return _KINDS[type(constraint)]


class Conflicts:
    """Tests one problem's constraints. Tables are indexed by id, so they must outlive this."""

    def __init__(self) -> None:
        self._columns: dict[int, list[tuple[Any, Any]]] = {}
        """Each long table as NumPy arrays, by the id of its rows."""

    def holds(self, constraint: Constraint, values: Sequence[int]) -> bool:
        if isinstance(constraint, Table):
            return not self.certain(constraint, lambda x: (values[x], values[x]))
        if isinstance(constraint, Global):
            return next(violations(constraint, values), None) is None
        return constraint.holds(values)

    def of(
        self, constraint: Precedence | NoOverlap | Global | Conflict, values: Sequence[int]
    ) -> list[Conflict]:
        """Small consequences of the constraint that `values` violates; none if it holds."""
        if isinstance(constraint, Global):
            return list(map(Holds, islice(violations(constraint, values), MAX_CONFLICTS)))
        if self.holds(constraint, values):
            return []
        if isinstance(constraint, Precedence):
            return [Holds(_before(*constraint))]
        if isinstance(constraint, NoOverlap):
            tasks = sorted(
                zip(*constraint, strict=True), key=lambda task: (values[task[0]], task[1])
            )
            return [
                Holds(Operation("or", (_before(x, y, x_length), _before(y, x, y_length))))
                for (x, x_length), (y, y_length) in pairwise(tasks)
                if values[x] + x_length > values[y]
            ]
        return [constraint]

    def certain(self, conflict: Conflict, box: Box) -> bool:
        """True only if the conflict lasts all over the box. It is exact if the box is a point."""
        if isinstance(conflict, Holds):
            return bounds(conflict.condition, box)[1] == 0
        return self._table_violated(conflict, list(map(box, conflict.variables)))

    def out_of_reach(
        self, conflict: Conflict, box: Box, free: dict[int, Interval], count: int
    ) -> bool:
        """True only if the conflict lasts when any `count` of the `free` variables change too."""
        match conflict:
            case Holds(Operation("le" | "eq" as operator, (left, right))):
                sides = [(left, right)] if operator == "le" else [(left, right), (right, left)]
                if any(_least_difference(*pair, box, free, count) > 0 for pair in sides):
                    return True
        return self.certain(conflict, lambda variable: free.get(variable) or box(variable))

    def helpful(self, conflict: Conflict, box: Box, free: dict[int, Interval]) -> set[int]:
        """Some `free` variables, one of which must change to end a certain conflict."""
        match conflict:
            case Holds(Operation("le", (left, right))):
                found: set[int] = set()
                for weight, term in _summands(left, right):
                    widest = _least(weight, term, lambda x: free.get(x) or box(x))
                    found.update(variables_of(term) if widest < _least(weight, term, box) else ())
                return found & free.keys()
        return set(free)

    def _table_violated(self, table: Table, ranges: Sequence[Interval]) -> bool:
        """True only if the table is violated all over the ranges. It is exact for points."""
        # An allowed row must meet every range, and a forbidden one must cover it.
        limits = [(high, low) if table.allowed else (low, high) for low, high in ranges]
        if len(table.rows) > FEW_ROWS:
            return self._has_row(table.rows, limits) != table.allowed
        return table.allowed != any(
            all(
                v is None or least <= v <= most
                for v, (most, least) in zip(row, limits, strict=True)
            )
            for row in table.rows
        )

    def _has_row(self, rows: tuple[Row, ...], limits: Sequence[Interval]) -> bool:
        if id(rows) not in self._columns:
            self._columns[id(rows)] = [_arrays(column) for column in zip(*rows, strict=True)]
        matching: Any = True
        for (cells, stars), (most, least) in zip(self._columns[id(rows)], limits, strict=True):
            matching = matching & (stars | (least <= cells) & (cells <= most))
        return bool(matching.any())


class Clashes:
    """The conflicts of an all-different near a solution, found from the changed terms alone."""

    def __init__(self, constraint: AllDifferent, solution: Sequence[int]) -> None:
        self._terms, self._excepted = constraint.terms, constraint.excepted
        self._holders = {evaluate(term, solution): at for at, term in enumerate(self._terms)}
        self._places: dict[int, list[int]] = {}
        for at, term in enumerate(self._terms):
            for variable in variables_of(term):
                self._places.setdefault(variable, []).append(at)

    def of(self, values: Sequence[int], changed: Iterable[int]) -> list[Conflict]:
        moved = {at for x in changed for at in self._places.get(x, ())}
        holders: dict[int, int] = {}
        found: list[Conflict] = []
        for at in moved:
            value = evaluate(self._terms[at], values)
            if value in self._excepted:
                continue
            if value in self._holders and self._holders[value] not in moved:
                found.append(self._apart(self._holders[value], at))
            elif holders.setdefault(value, at) != at:
                found.append(self._apart(holders[value], at))
        return found

    def _apart(self, first: int, second: int) -> Holds:
        term = self._terms[first]
        differ = Operation("ne", (term, self._terms[second]))
        excuses = [Operation("eq", (term, Constant(number))) for number in self._excepted]
        return Holds(Operation("or", (differ, *excuses)) if excuses else differ)


def _arrays(column: Sequence[int | None]) -> tuple[Any, Any]:
    import numpy as np

    cells = [cell if cell is not None and -_FAR < cell < _FAR else _FAR for cell in column]
    return np.array(cells), np.array([cell is None for cell in column])


def _least_difference(
    left: Expression, right: Expression, box: Box, free: dict[int, Interval], count: int
) -> int:
    """A lower bound on `left - right`, which spends the changes where they gain most."""
    total = 0
    gains = dict.fromkeys(free, 0)
    for weight, term in _summands(left, right):
        widest = _least(weight, term, lambda x: free.get(x) or box(x))
        movers = [x for x in variables_of(term) if x in free]
        if len(movers) == 1:
            now = _least(weight, term, box)
            total += now
            gains[movers[0]] += min(0, widest - now)
        else:
            total += widest
    return total + sum(nsmallest(count, gains.values()))


def _summands(left: Expression, right: Expression) -> Iterator[tuple[int, Expression]]:
    """The weights and terms of `left - right`."""
    for sign, side in (1, left), (-1, right):
        linear = side if isinstance(side, Linear) else Linear((1,), (side,))
        yield sign, Constant(linear.constant)
        yield from zip((sign * k for k in linear.coefficients), linear.terms, strict=True)


def _least(weight: int, term: Expression, box: Box) -> int:
    return weight * bounds(term, box)[weight < 0]


def _before(first: int, second: int, gap: int) -> Operation:
    return Operation("le", (Linear((1,), (first,), gap), second))
