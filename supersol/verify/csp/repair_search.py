"""A complete search for a repair in a general CSP, and its short cuts for a list of solutions."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from itertools import accumulate

from supersol.csp.constraints import AllDifferent
from supersol.csp.domain import Domain, Interval
from supersol.csp.restrictions import Break
from supersol.verify.csp.conflicts import Box, Clashes, Conflict
from supersol.verify.csp.rules import Rules

Changes = dict[int, Domain]
"""The variables that differ from the solution, with the values still open to each."""
Node = tuple[Changes, frozenset[int]]
"""The changes, and the variables that are known to keep their values."""

FEW_OPTIONS = 4

_TRIES = 8
"""How many known solutions to try as a break's repair before searching for one."""
_MAX_KNOWN = 50_000


class Stopped(Exception):
    """The caller's time ran out before the search ended."""


def find_repair(
    rules: Rules, values: Sequence[int], broken: Break, stop: Callable[[], bool] = lambda: False
) -> dict[int, int] | None:
    """The moves of some repair of a break in the solution `values`, if it has one."""
    return _RepairSearch(rules, values, broken).run(stop)


class _RepairSearch:
    """Tries each changed variable at its least open value, and looks at what that violates.

    A conflict that holds for all open values can only be ended by changing one more of its
    variables. Otherwise the open values are split, so the size of a domain costs little.
    """

    def __init__(self, rules: Rules, values: Sequence[int], broken: Break) -> None:
        self.rules, self.values, self.broken = rules, values, broken
        self._point = list(values)
        self._certain = rules.conflicts.certain
        self._clashes: dict[int, Clashes] = {}
        self._open: dict[int, Domain | None] = {}
        self._demands = [demand for _, demand in rules.demands(broken, values)]
        self._costs: dict[int, int] = {}

    def run(self, stop: Callable[[], bool]) -> dict[int, int] | None:
        start = self.rules.must_change(self.broken, self.values)
        if any(domain.low > domain.high for domain in start.values()):
            return None
        stack: list[Node] = [(start, frozenset())]
        while stack:
            if stop():
                raise Stopped
            changes, kept = stack.pop()
            found = self._conflicts(changes)
            if not found:
                return {x: domain.low for x, domain in changes.items()}
            if forced := self._forced(changes, found):
                stack.extend(reversed(self._grow(changes, kept, forced)))
            else:
                stack.extend(reversed(self._split(changes, kept, found)))
        return None

    def _conflicts(self, changes: Changes) -> list[Conflict]:
        for x, domain in changes.items():
            self._point[x] = domain.low
        touched = self.rules.touching(changes)
        found = [conflict for index in touched for conflict in self._violated(index, changes)]
        found += [demand for demand in self._demands if not demand.holds(self._point)]
        for x in changes:
            self._point[x] = self.values[x]
        return found

    def _forced(self, changes: Changes, found: list[Conflict]) -> list[Conflict]:
        box = self._box(changes)
        return [conflict for conflict in found if self._certain(conflict, box)]

    def _violated(self, index: int, changes: Changes) -> list[Conflict]:
        constraint = self.rules.constraints[index]
        if not isinstance(constraint, AllDifferent):
            return self.rules.conflicts.of(constraint, self._point)
        if index not in self._clashes:
            self._clashes[index] = Clashes(constraint, self.values)
        return self._clashes[index].of(self._point, changes)

    def _box(self, changes: Changes) -> Box:
        return lambda x: changes[x][:2] if x in changes else (self.values[x], self.values[x])

    def _values_of(self, other: int) -> Domain | None:
        if other not in self._open:
            fixed = self.rules.why_fixed(other, self.broken, self.values)
            domain = self.rules.repair_values(other, self.broken, self.values)
            self._open[other] = None if fixed or domain.low > domain.high else domain
        return self._open[other]

    def _cost(self, x: int) -> int:
        if x not in self._costs:
            self._costs[x] = self.rules.cost(self.rules.others([x], self.broken), self.values)
        return self._costs[x]

    def _grow(self, changes: Changes, kept: frozenset[int], forced: list[Conflict]) -> list[Node]:
        options = self._options(changes, kept, forced)
        # Nothing limits how many changes are made at no cost, so those that fail at once go first.
        if len(options) > FEW_OPTIONS:
            gratis = (x for x in options if not self._cost(x))
            if dead := {x for x in gratis if self._fails({**changes, x: options[x]}, kept)}:
                return [(changes, kept | dead)]
        order = list(options)
        return [({**changes, x: options[x]}, kept.union(order[:at])) for at, x in enumerate(order)]

    def _fails(self, changes: Changes, kept: frozenset[int]) -> bool:
        forced = self._forced(changes, self._conflicts(changes))
        return bool(forced) and not self._options(changes, kept, forced)

    def _options(self, changes: Changes, kept: frozenset[int], forced: list[Conflict]) -> Changes:
        """One of these variables must change too. Empty if no repair has these changes."""
        left = self.rules.restrictions.b - sum(map(self._cost, changes))
        options = []
        for conflict in forced:
            undecided = (x for x in conflict.scope if x not in changes and x not in kept)
            allowed = (x for x in undecided if self._cost(x) <= left)
            free = {x: domain for x in allowed if (domain := self._values_of(x))}
            if not free:
                return {}
            reach = {x: _hull(domain, self.values[x]) for x, domain in free.items()}
            helpful = self.rules.conflicts.helpful(conflict, self._box(changes), reach)
            loose = {x: Domain(*reach.pop(x)) for x in free if not self._cost(x)}
            affordable = bisect_right(list(accumulate(sorted(map(self._cost, reach)))), left)
            box = self._box(changes | loose)
            if self.rules.conflicts.out_of_reach(conflict, box, reach, affordable):
                return {}
            options.append({x: domain for x, domain in free.items() if x in helpful})
        options.sort(key=len)
        return options[0] if options[0] and self._least_cost(options) <= left else {}

    def _least_cost(self, options: list[Changes]) -> int:
        """Conflicts with no variable in common need a change each."""
        used: set[int] = set()
        total = 0
        for free in options:
            if used.isdisjoint(free) and (cost := min(map(self._cost, free))):
                used.update(free)
                total += cost
        return total

    def _split(self, changes: Changes, kept: frozenset[int], found: list[Conflict]) -> list[Node]:
        x, last = self._cut(changes, found)
        parts = changes[x].intervals(high=last), changes[x].intervals(low=last + 1)
        return [({**changes, x: Domain.union(part)}, kept) for part in parts]

    def _cut(self, changes: Changes, found: list[Conflict]) -> tuple[int, int]:
        """The variable and value to split at: where a conflict stops being certain, or halfway."""
        # A conflict among many variables, such as a sum, tends to last over many values.
        scopes = sorted(((c.scope, c) for c in found), key=lambda pair: -len(pair[0]))
        wide = [
            (x, conflict)
            for scope, conflict in scopes
            for x in scope
            if x in changes and changes[x].low < changes[x].high
        ]
        for x, conflict in wide:
            if (last := self._certain_up_to(changes, x, conflict)) is not None:
                return x, last
        x = max((x for x, _ in wide), key=lambda x: changes[x].high - changes[x].low)
        return x, (changes[x].low + changes[x].high) // 2

    def _certain_up_to(self, changes: Changes, x: int, conflict: Conflict) -> int | None:
        low, high, _ = changes[x]

        def escapes(last: int) -> bool:
            return not self._certain(conflict, self._box({**changes, x: Domain(low, last)}))

        if escapes(low):
            return None
        if escapes(low + 1):
            return low
        return low + bisect_left(range(low + 1, high), True, key=escapes)


def _hull(domain: Domain, value: int) -> Interval:
    return min(domain.low, value), max(domain.high, value)


class Witnesses:
    """Checks a list of super solutions, where one solution is often the repair of another.

    It knows the solutions that are within any repair bound. A set of those is a bit mask.
    """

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
