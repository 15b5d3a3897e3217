"""Arc consistency in plain Python: the `AC(P)` of the paper's `backtrack`."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import combinations, product
from math import prod

from supersol.csp.constraints import AllDifferent, Constraint, NoOverlap, Precedence

Domains = list[list[int]]
"""Each in increasing order. A domain is replaced and never edited, so a shallow copy saves all."""

MAX_TUPLES = 20_000
"""A constraint with more tuples left than this waits until more of its variables are assigned."""


class ConstraintGraph:
    """Constraints by variable, with no-overlap and all-different split into pairs."""

    def __init__(self, size: int, constraints: Iterable[Constraint], tick: Callable[[], None]):
        pieces = [(piece, piece.scope) for whole in constraints for piece in _pieces(whole)]
        self._contradictory = any(not scope and not piece.holds(()) for piece, scope in pieces)
        self._on: list[list[tuple[Constraint, Sequence[int]]]] = [[] for _ in range(size)]
        for piece, scope in pieces:
            for variable in scope:
                self._on[variable].append((piece, scope))
        self._values = [0] * size
        self._tick = tick

    def completed(self, last: int, assigned: set[int]) -> list[Constraint]:
        """The constraints on `last` whose variables are all assigned."""
        return [piece for piece, scope in self._on[last] if assigned.issuperset(scope)]

    def neighbours(self, x: int) -> set[int]:
        return {y for _, scope in self._on[x] for y in scope} - {x}

    def propagate(self, domains: Domains, changed: Iterable[int]) -> bool:
        """Remove values without support. False if a domain is wiped out."""
        queue = dict.fromkeys(changed)
        while queue:
            for constraint, scope in self._on[queue.popitem()[0]]:
                self._tick()
                kept = self._supported(constraint, scope, domains)
                for variable, values in zip(scope, kept, strict=True):
                    if not values:
                        return False
                    if len(values) < len(domains[variable]):
                        domains[variable] = values
                        queue[variable] = None
        return not self._contradictory

    def _supported(self, constraint: Constraint, scope: Sequence[int], domains: Domains) -> Domains:
        current = [domains[variable] for variable in scope]
        if isinstance(constraint, Precedence):
            (xs, ys), gap = current, constraint.gap
            return [[x for x in xs if x + gap <= ys[-1]], [y for y in ys if xs[0] + gap <= y]]
        if isinstance(constraint, NoOverlap):
            (xs, ys), (m, n) = current, constraint.lengths
            return [
                [x for x in xs if x + m <= ys[-1] or ys[0] + n <= x],
                [y for y in ys if y + n <= xs[-1] or xs[0] + m <= y],
            ]
        if prod(map(len, current)) > MAX_TUPLES:
            return current
        rows = [row for row in product(*current) if self._satisfies(constraint, scope, row)]
        return [sorted({row[place] for row in rows}) for place in range(len(scope))]

    def _satisfies(self, constraint: Constraint, scope: Sequence[int], row: Sequence[int]) -> bool:
        self._tick()
        for variable, value in zip(scope, row, strict=True):
            self._values[variable] = value
        return constraint.holds(self._values)


def _pieces(constraint: Constraint) -> Iterator[Constraint]:
    if isinstance(constraint, NoOverlap):
        for (x, m), (y, n) in combinations(zip(*constraint, strict=True), 2):
            yield NoOverlap((x, y), (m, n))
    elif isinstance(constraint, AllDifferent):
        for pair in combinations(constraint.terms, 2):
            yield AllDifferent(pair, constraint.excepted)
    else:
        yield constraint
