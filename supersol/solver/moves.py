"""The rules of a repair in an encoding: which variables it can reach, and how they may move."""

from collections.abc import Sequence
from typing import Any

from supersol.csp.expressions import Expression, Operation, conjuncts, variables_of
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Break, EventRule, Restrictions
from supersol.solver.encoding import FALSE, Encoding, Literal, Sum, combine, negated
from supersol.solver.translation import Translation


class Neighbourhoods:
    """Which variables and constraints the repair of a break can reach.

    A repair bound counts as a last constraint, which is on every variable's list. The solution
    itself need not meet the bound, so any repair may have to see to it.
    """

    def __init__(
        self, problem: Problem, rules: Restrictions, scopes: Sequence[Sequence[int]]
    ) -> None:
        self._rules = rules
        self.b = min(rules.b, rules.highest_cost)
        least = {x: rules.cost_of(x).levels[0] for x in rules.repair_set}
        self.movable = {x for x in least if least[x] <= self.b and problem.domains[x].size > 1}
        self._free = rules.auxiliary.union(x for x in self.movable if not least[x])
        """The variables that may change at no cost."""
        self._depth = self.b // min(filter(None, least.values()), default=self.b + 1)
        """How many of the other variables one repair can change."""
        self.rank = [0] * len(problem.domains)
        for place, x in enumerate(rules.repair_order or ()):
            self.rank[x] = place
        self.scopes = list(scopes)
        self.constraints_of: list[list[int]] = [[] for _ in problem.domains]
        for index, scope in enumerate(scopes):
            for x in scope:
                self.constraints_of[x].append(index)
        self._bounded: Sequence[int] = ()
        if rules.repair_bound is not None:
            self._bounded = variables_of(rules.repair_bound.objective.expression)
            self.scopes.append(self._bounded)
            for constraints in self.constraints_of:
                constraints.append(len(scopes))
        self._constraint_count = len(scopes)

    def scope_of(self, event: EventRule) -> list[int]:
        """The variables that tell whether the event needs any change at all."""
        named = [max(x, ~x) for x in variables_of(event.requires)]
        bounded = () if self._rules.events is None else self._bounded
        return list(dict.fromkeys([*event.variables, *named, *bounded]))

    def around(self, broken: Break) -> tuple[list[int], list[int]]:
        """What else a cheapest repair may move, and the model's constraints on all that move.

        A chain of moved variables links each to the events, or else it could have stayed. The chain
        holds any number that change at no cost, and only as many of the rest as b pays for.
        """
        events, own = map(self._rules.event, broken), self._rules.variables_of(broken)
        demands = [part for event in events for part in conjuncts(event.requires)]
        kept = set(map(_kept_by, demands))
        first = min((self.rank[x] for x in own), default=0)

        def may_move(y: int) -> bool:
            helps = y in self.movable and self.rank[y] >= first
            return (helps or y in self._rules.auxiliary) and y not in kept

        reached, layer = set(own), set(own)
        near = {x for x in variables_of(*demands) if x >= 0}.union(self._bounded)
        constraints: set[int] = set()
        for depth in range(self._depth + 1):
            while True:
                met = {index for x in layer for index in self.constraints_of[x]} - constraints
                constraints |= met
                near |= {y for index in met for y in self.scopes[index]}
                if not (layer := set(filter(may_move, (near & self._free) - reached))):
                    break
                reached |= layer
            layer, near = set(filter(may_move, near - reached)), set()
            if depth == self._depth or not layer:
                break
            reached |= layer
        return sorted(reached.difference(own)), sorted(constraints - {self._constraint_count})


def _kept_by(demand: Expression) -> int | None:
    """The x of `x == old(x)`."""
    match demand:
        case Operation("eq", (int(one), int(other))) if one == ~other:
            return max(one, other)
    return None


class Moves:
    """`old` and `new` are an encoding's variables for `x` in the solution and in a repair."""

    def __init__(self, problem: Problem, rules: Restrictions, near: Neighbourhoods) -> None:
        self.problem, self.rules, self.near = problem, rules, near
        self._frozen: dict[int, list[int]] = {}
        for x, value in sorted(rules.frozen):
            self._frozen.setdefault(x, []).append(value)

    def stay(self, encoding: Encoding, old: int, new: int, when: Literal) -> None:
        encoding.require_zero(_rise(encoding, old, new), when)

    def require_event(self, repair: Translation[Any], number: int, when: Literal) -> None:
        repair.require_condition(self.rules.event(number).requires, when)

    def move_as_other(
        self, encoding: Encoding, x: int, old: int, new: int, when: Literal, floor: Sum | None
    ) -> None:
        """`floor` is the smallest broken value, where the others must stay above it."""
        rise = _rise(encoding, old, new)
        if self.rules.repair_values == "later":
            encoding.require_at_most(rise.times(-1).plus(1), when)
        else:
            encoding.require_nonzero(rise, when)
        if floor is not None:
            for variable in old, new:
                encoding.require_at_most(floor.minus(encoding.sum_of(variable)).plus(1), when)
        for value in self._frozen.get(x, ()):
            encoding.clause(negated(when), negated(_holds(encoding, old, value)))

    def cost(
        self, encoding: Encoding, x: int, old: int, new: int, moved: Literal, free: Literal = FALSE
    ) -> Sum:
        """What x adds to a repair's cost: nothing, unless it has `moved` as one of the others.

        A move pays the least of x's costs, and a Boolean for each higher cost pays the difference.
        Where `free` holds, x is a broken variable.
        """
        usual, by_value = cost = self.rules.cost_of(x)
        least, *higher = cost.levels
        parts = [(least, encoding.indicator(moved))]
        for level in higher:
            paid = encoding.boolean(searched=False)
            if level == usual:
                encoding.clause(paid, negated(moved), *(_holds(encoding, old, v) for v in by_value))
            for value in (value for value in by_value if by_value[value] == level):
                had, has = _holds(encoding, old, value), _holds(encoding, new, value)
                encoding.clause(paid, negated(had), has, free)
            parts.append((min(level, self.near.b + 1) - least, encoding.indicator(paid)))
        return combine(parts)

    def copy(self, solution: Translation[Any], broken: Break, owed: Literal) -> Sum:
        """Add a second set of variables around a break. Gives the cost of its moves.

        Where a repair is `owed` they hold one, and elsewhere they equal the solution.
        """
        encoding, rules = solution.encoding, self.rules
        others, constraints = self.near.around(broken)
        own = rules.variables_of(broken)
        new = {x: encoding.variable_in(self.problem.domains[x]) for x in (*own, *others)}
        repair = solution.over(new)
        for index in constraints:
            repair.require(self.problem.constraints[index])
        for x in own:
            self.stay(encoding, x + 1, new[x], negated(owed))
        if rules.repair_bound is not None:
            repair.require_condition(rules.repair_bound.constraint.condition, owed)
        floor = solution.value(Operation("min", own)) if rules.repair_values == "future" else None
        count = []
        for x in others:
            if x in rules.auxiliary:
                continue
            moved = encoding.boolean()
            repair.stays[x] = negated(moved)
            encoding.aim(moved[0] >> 1, 0, 1)
            encoding.clause(negated(moved), owed)
            self.move_as_other(encoding, x, x + 1, new[x], moved, floor)
            self.stay(encoding, x + 1, new[x], negated(moved))
            if rules.repair_values == "later":
                encoding.require_at_most(_rise(encoding, new[x], x + 1))
            count.append((1, self.cost(encoding, x, x + 1, new[x], moved)))
        for number in broken:
            self.require_event(repair, number, owed)
        return combine(count)


def _rise(encoding: Encoding, old: int, new: int) -> Sum:
    return encoding.sum_of(new).minus(encoding.sum_of(old))


def _holds(encoding: Encoding, variable: int, value: int) -> Literal:
    return encoding.is_zero(encoding.sum_of(variable).plus(-value))
