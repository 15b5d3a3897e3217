"""The definition of a repair in a general CSP."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from itertools import combinations

from supersol.csp.constraints import Holds
from supersol.csp.domain import Domain
from supersol.csp.expressions import Constant, Operation
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Break, Relation, Restrictions
from supersol.verify.csp.conflicts import Conflicts


def related_by(relation: Relation) -> Callable[[int, Domain], Domain]:
    return lambda old, domain: Domain.union((v, v) for v in domain.values() if relation(old, v))


class Rules:
    """A problem with its restrictions. `related` gives the alternatives under a relation."""

    def __init__(
        self,
        problem: Problem,
        restrictions: Restrictions,
        related: Callable[[int, Domain], Domain] | None = None,
    ) -> None:
        self.problem, self.restrictions, self._related = problem, restrictions, related
        self.alternatives = cache(self._alternatives)
        self.conflicts = Conflicts()
        self._repair_set = frozenset(restrictions.repair_set)
        self._rank = {x: rank for rank, x in enumerate(restrictions.repair_order or ())}
        self._touching: list[list[int]] = [[] for _ in problem.names]
        for index, constraint in enumerate(problem.constraints):
            for variable in constraint.scope:
                self._touching[variable].append(index)
        self.constraints = list(problem.constraints)
        """What a repair must meet: the model's constraints, and then any repair bound."""
        if problem.objective and restrictions.repair_bound:
            sides = problem.objective.expression, Constant(restrictions.repair_bound.value)
            bound = Operation("le", sides[::-1] if problem.objective.maximise else sides)
            self.constraints.append(Holds(bound))
        self.bounds = range(len(problem.constraints), len(self.constraints))

    def touching(self, variables: Iterable[int]) -> list[int]:
        """The positions of the constraints that moving these variables could violate."""
        on_them = {index for variable in variables for index in self._touching[variable]}
        return [*sorted(on_them), *self.bounds]

    def others(self, changed: Iterable[int], broken: Break) -> list[int]:
        """The changed variables that count towards b."""
        return [y for y in changed if y not in broken and y not in self.restrictions.auxiliary]

    def brittle(self, values: Sequence[int]) -> list[int]:
        robust = self.restrictions.unbreakable
        return [x for x in self.restrictions.break_set if (x, values[x]) not in robust]

    def breaks(self, values: Sequence[int]) -> Iterator[Break]:
        brittle = self.brittle(values)
        for size in range(1, min(self.restrictions.a, len(brittle)) + 1):
            yield from combinations(brittle, size)

    def _alternatives(self, variable: int, old: int) -> Domain:
        domain = self.problem.domains[variable]
        if self._related:
            return _without(self._related(old, domain), old)
        if self.restrictions.alternative == "larger":
            return Domain.union(domain.intervals(old + self.restrictions.delay))
        return _without(domain, old)

    def why_fixed(self, other: int, broken: Break, values: Sequence[int]) -> str | None:
        """Why a repair may not change this unbroken variable, or None if it may."""
        if other in self.restrictions.auxiliary:
            return None
        if other not in self._repair_set:
            return "is outside the repair set"
        if (other, values[other]) in self.restrictions.frozen:
            return f"is frozen at {self.problem.symbols.shown(other, values[other])}"
        if self._rank and self._rank[other] < min(self._rank[x] for x in broken):
            return "comes before the first broken variable"
        future = self.restrictions.repair_values == "future"
        if future and values[other] <= min(values[x] for x in broken):
            return "is not above the smallest broken value"
        return None

    def repair_values(self, other: int, broken: Break, values: Sequence[int]) -> Domain:
        """The new values that a repair may give to a variable that did not break."""
        domain = self.problem.domains[other]
        if other in self.restrictions.auxiliary:
            return _without(domain, values[other])
        if self.restrictions.repair_values == "later":
            return Domain.union(domain.intervals(values[other] + 1))
        if self.restrictions.repair_values == "future":
            domain = Domain.union(domain.intervals(min(values[x] for x in broken) + 1))
        return _without(domain, values[other])


@lru_cache(maxsize=4096)
def _without(domain: Domain, value: int) -> Domain:
    return Domain.union([*domain.intervals(high=value - 1), *domain.intervals(low=value + 1)])
