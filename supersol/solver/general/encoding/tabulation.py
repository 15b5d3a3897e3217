"""Small arithmetic constraints as tables, which prune every value without a support.

Products and quotients prune only bounds. A knight's move between two squares numbered row by row
would then rule out almost nothing.
"""

from collections.abc import Hashable, Sequence
from itertools import product
from math import prod

from supersol.csp.constraints import Row, Table
from supersol.csp.domain import Domain
from supersol.csp.expressions import Expression, Operation, evaluate, nodes, renamed

MAX_VARIABLES = 3
MAX_ROWS = 4096
MAX_STEPS = 500_000
"""Parts of expressions evaluated for one model. Constraints of one shape share their table."""


class Tabulation:
    def __init__(self, domains: Sequence[Domain], most_values: int) -> None:
        self._domains, self._most_values = domains, most_values
        self._rows: dict[Hashable, tuple[Row, ...]] = {}
        self._steps = 0

    def table_for(self, condition: Expression) -> Table | None:
        places: dict[int, int] = {}
        count, divides = 0, False
        for node in nodes(condition):
            count += 1
            if isinstance(node, Operation):
                divides = divides or node.operator in ("mul", "div", "mod")
            elif isinstance(node, int) and places.setdefault(node, len(places)) >= MAX_VARIABLES:
                return None
        if not divides or not places:
            return None
        domains = tuple(self._domains[x] for x in places)
        sizes = [domain.size for domain in domains]
        if max(sizes) > self._most_values or prod(sizes) > MAX_ROWS:
            return None
        shape = renamed(condition, places.__getitem__)
        if (shape, domains) not in self._rows:
            if self._steps + count * prod(sizes) > MAX_STEPS:
                return None
            self._steps += count * prod(sizes)
            every = product(*(domain.values() for domain in domains))
            self._rows[shape, domains] = tuple(row for row in every if evaluate(shape, row))
        return Table(tuple(places), self._rows[shape, domains])
