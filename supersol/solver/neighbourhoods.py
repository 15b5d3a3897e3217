"""Which variables and constraints the repair of a break can reach."""

from collections.abc import Sequence

from supersol.csp.expressions import Expression, Operation, conjuncts, variables_of
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Break, EventRule, Restrictions


class Neighbourhoods:
    """A repair bound counts as a last constraint, which is on every variable's list.

    The solution itself need not meet the bound, so any repair may have to see to it.
    """

    def __init__(
        self, problem: Problem, rules: Restrictions, scopes: Sequence[Sequence[int]]
    ) -> None:
        self._rules = rules
        self.b = min(rules.b, rules.highest_cost)
        least = {x: rules.cost_of(x).levels[0] for x in rules.repair_set}
        self.movable = {x for x in least if least[x] <= self.b and problem.domains[x].size > 1}
        self._free = rules.auxiliary.union(x for x in self.movable if not least[x])
        """Those that may change at no cost."""
        self._depth = self.b // min(filter(None, least.values()), default=self.b + 1)
        """How many of the rest one repair can change."""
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
