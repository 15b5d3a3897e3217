"""What may break, and what a repair may do about it (section 4 of the paper)."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import chain, combinations
from math import comb
from typing import Literal, NamedTuple

from supersol.csp.problem import Objective

Break = tuple[int, ...]
"""The broken variables, in increasing order."""

Relation = Callable[[int, int], bool]
"""Whether the second argument is an allowed alternative to the first, the broken value."""

MAX_BREAKS = 500_000
"""A plan lists a repair for every break, so their number bounds its size."""


class RepairBound(NamedTuple):
    """Every repair's value of the objective is at least as good as `value`."""

    objective: Objective
    """The model's own objective, which is not always the one being optimised."""
    value: int


@dataclass(frozen=True)
class Restrictions:
    a: int
    b: int
    break_set: Sequence[int]
    """In increasing order, as is `repair_set`."""
    repair_set: Sequence[int]
    alternative: Literal["different", "larger"] | Relation = "different"
    delay: int = 1
    repair_values: Literal["any", "later", "future"] = "any"
    repair_order: Sequence[int] | None = None
    """Every variable, in the order in which the others must follow the first broken one."""
    unbreakable: frozenset[tuple[int, int]] = frozenset()
    """(variable, value) pairs, as in `frozen`."""
    frozen: frozenset[tuple[int, int]] = frozenset()
    auxiliary: frozenset[int] = frozenset()
    """These change freely in any repair. They are in neither the break set nor the repair set."""
    repair_bound: RepairBound | None = None
    listed: Sequence[Break] | None = None
    """When given, the only breaks that count."""

    def only(self, breaks: Sequence[Break]) -> "Restrictions":
        """The same rules for some of the breaks."""
        variables = tuple(sorted({x for broken in breaks for x in broken}))
        a = max(map(len, breaks), default=1)
        return replace(self, a=a, break_set=variables, listed=tuple(breaks) if a > 1 else None)

    def breaks(self) -> Iterator[Break]:
        """Every subset of the break set that can be a break, unbreakable values aside."""
        if self.listed is not None:
            return iter(self.listed)
        sizes = range(1, min(self.a, len(self.break_set)) + 1)
        return chain.from_iterable(combinations(self.break_set, size) for size in sizes)

    def breaks_of(self, values: Sequence[int]) -> Iterator[Break]:
        robust = {x for x, value in self.unbreakable if values[x] == value}
        return filter(robust.isdisjoint, self.breaks())

    def break_count(self) -> int:
        if self.listed is not None:
            return len(self.listed)
        count = len(self.break_set)
        return sum(comb(count, size) for size in range(1, min(self.a, count) + 1))
