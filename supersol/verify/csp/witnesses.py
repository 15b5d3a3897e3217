"""Checking a list of super solutions, where one solution is often the repair of another."""

from collections import defaultdict
from collections.abc import Iterable, Sequence

from supersol.csp.restrictions import Break
from supersol.verify.csp.repair_search import find_repair
from supersol.verify.csp.rules import Rules

_TRIES = 8
"""How many known solutions to try as a break's repair before searching for one."""
_MAX_KNOWN = 50_000


class Witnesses:
    """Assignments known to be solutions, within any repair bound. Sets of them are bit masks."""

    def __init__(self, rules: Rules, solutions: Iterable[Sequence[int]]) -> None:
        self._rules = rules
        self._known: list[Sequence[int]] = []
        self._holding: dict[tuple[int, int], int] = defaultdict(int)
        self._scopes = [constraint.scope for constraint in rules.constraints]
        self._last: dict[Break, list[tuple[int, int]]] = {}
        for solution in solutions:
            if all(rules.constraints[index].holds(solution) for index in rules.bounds):
                self._add(solution)

    def unrepairable(self, values: Sequence[int]) -> Break | None:
        """The first break of a solution that has no repair."""
        restrictions = self._rules.restrictions
        within = self._within(values, min(restrictions.a + restrictions.b, len(values)))
        for broken in self._rules.breaks(values):
            if self._repairs_again(values, broken):
                continue
            changing = self._rules.must_change(broken, values)
            near = within[min(len(self._rules.free(broken)) + restrictions.b, len(within) - 1)]
            for x in changing:
                near &= ~self._holding[x, values[x]]
            if not self._has_repair(near, values, broken):
                moves = find_repair(self._rules, values, broken)
                if moves is None:
                    return broken
                if changing:  # An event's demands may depend on any value.
                    self._last[broken] = [(x, values[x]) for x in self._around(moves)]
        return None

    def _around(self, moves: dict[int, int]) -> set[int]:
        return {*moves, *(x for at in self._rules.touching(moves) for x in self._scopes[at])}

    def _repairs_again(self, values: Sequence[int], broken: Break) -> bool:
        """Whether the break's last repair still works, since no value around it has changed."""
        return broken in self._last and all(values[x] == old for x, old in self._last[broken])

    def _add(self, solution: Sequence[int]) -> None:
        if len(self._known) < _MAX_KNOWN:
            bit = 1 << len(self._known)
            for pair in enumerate(solution):
                self._holding[pair] |= bit
            self._known.append(solution)

    def _within(self, values: Sequence[int], most: int) -> list[int]:
        """For each k up to `most`, the solutions that differ from `values` in at most k places."""
        within = [(1 << len(self._known)) - 1] * (most + 1)
        for pair in enumerate(values):
            if pair[0] in self._rules.restrictions.auxiliary:
                continue
            same = self._holding[pair]
            within = [
                mask & same | fewer for mask, fewer in zip(within, [0, *within], strict=False)
            ]
        return within

    def _has_repair(self, near: int, values: Sequence[int], broken: Break) -> bool:
        for _ in range(min(_TRIES, near.bit_count())):
            index = near.bit_length() - 1
            near ^= 1 << index
            if self._is_repair(self._known[index], values, broken):
                return True
        return False

    def _is_repair(self, repair: Sequence[int], values: Sequence[int], broken: Break) -> bool:
        rules = self._rules
        others = rules.others((y for y, new in enumerate(repair) if new != values[y]), broken)
        return (
            rules.cost(others, values) <= rules.restrictions.b
            and all(own.contains(repair[x]) for x, own in rules.must_change(broken, values).items())
            and all(demand.holds(repair) for _, demand in rules.demands(broken, values))
            and not any(rules.why_fixed(y, broken, values) for y in others)
            and all(rules.repair_values(y, broken, values).contains(repair[y]) for y in others)
        )
