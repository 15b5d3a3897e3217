"""The definition of a repair in a general CSP, and the rules that a plan states for itself."""

import reprlib
import warnings
from bisect import bisect_right
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from functools import cache, lru_cache
from math import isclose, prod
from typing import Any

from supersol.csp.constraints import Holds
from supersol.csp.document import domain_from_list, problem_from_dict
from supersol.csp.domain import Domain
from supersol.csp.expressions import Constant, Operation, conjuncts, evaluate, renamed
from supersol.csp.options import restrictions_for
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Break, Relation, Restrictions
from supersol.errors import InputError, InputWarning, InvalidPlan, about
from supersol.verify.csp.conflicts import Conflicts

_PLAN_KEYS = (
    *("format", "version", "status", "objective", "guarantee", "bound", "solution", "solutions"),
    *("repairs", "unrepairable", "undecided", "cause", "instance", "settings", "stats"),
)
_RESTRICTIONS = (
    *("a", "b", "delay", "break_set", "repair_set", "alternative", "repair_values"),
    *("repair_variables", "unbreakable", "frozen", "auxiliary", "repair_bound"),
    *("events", "repair_cost", "min_chance"),
)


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

    def free(self, broken: Break) -> Break:
        """The variables that break, or those of the events."""
        if (events := self.restrictions.events) is None:
            return broken
        return tuple(x for at in broken for x in events[at].variables)

    def others(self, changed: Iterable[int], broken: Break) -> list[int]:
        """The changed variables that count towards b."""
        free = self.free(broken)
        return [y for y in changed if y not in free and y not in self.restrictions.auxiliary]

    def cost(self, others: Iterable[int], values: Sequence[int]) -> int:
        costs = self.restrictions.costs
        return sum(
            costs[y].by_value.get(values[y], costs[y].usual) if y in costs else 1 for y in others
        )

    def brittle(self, values: Sequence[int]) -> list[int]:
        """The variables that can break, or the events that can happen."""
        if (events := self.restrictions.events) is not None:
            return [at for at, event in enumerate(events) if evaluate(event.when, values)]
        robust = self.restrictions.unbreakable
        return [x for x in self.restrictions.break_set if (x, values[x]) not in robust]

    def is_likely(self, broken: Break) -> bool:
        events, least = self.restrictions.events, self.restrictions.min_chance
        chance = prod(events[at].chance for at in broken) if events and least else 1
        return chance >= least or isclose(chance, least, rel_tol=1e-9)

    def breaks(self, values: Sequence[int]) -> Iterator[Break]:
        brittle = [at for at in self.brittle(values) if self.is_likely((at,))]
        layer: list[Break] = [()]
        for _ in range(min(self.restrictions.a, len(brittle))):
            longer = (
                (*broken, at)
                for broken in layer
                for at in brittle[bisect_right(brittle, broken[-1]) if broken else 0 :]
            )
            yield from (layer := list(filter(self.is_likely, longer)))

    def must_change(self, broken: Break, values: Sequence[int]) -> dict[int, Domain]:
        """Without events: the alternatives of each broken variable."""
        plain = self.restrictions.events is None
        return {x: self.alternatives(x, values[x]) for x in broken} if plain else {}

    def demands(self, broken: Break, values: Sequence[int]) -> list[tuple[str, Holds]]:
        """With events: what each requires of a repair of this solution, beside its name."""
        events = self.restrictions.events
        return [
            (events[at].name, Holds(renamed(part, lambda x: x if x >= 0 else Constant(values[~x]))))
            for at in broken
            if events
            for part in conjuncts(events[at].requires)
        ]

    def _alternatives(self, variable: int, old: int) -> Domain:
        domain = self.problem.domains[variable]
        if self._related:
            return _without(self._related(old, domain), old)
        if self.restrictions.alternative == "larger":
            return Domain.union(domain.intervals(old + self.restrictions.delay))
        return _without(domain, old)

    def why_fixed(self, other: int, broken: Break, values: Sequence[int]) -> str | None:
        """Why a repair may not change this variable, or None if it may."""
        free = self.free(broken)
        if other in self.restrictions.auxiliary or other in free:
            return None
        if other not in self._repair_set:
            return "is outside the repair set"
        if (other, values[other]) in self.restrictions.frozen:
            return f"is frozen at {self.problem.symbols.shown(other, values[other])}"
        if self._rank and self._rank[other] < min(self._rank[x] for x in free):
            return "comes before the first broken variable"
        future = self.restrictions.repair_values == "future"
        if future and values[other] <= min(values[x] for x in free):
            return "is not above the smallest broken value"
        return None

    def repair_values(self, other: int, broken: Break, values: Sequence[int]) -> Domain:
        """The new values that a repair may give to a variable, unless it is a broken one."""
        domain, free = self.problem.domains[other], self.free(broken)
        if other in self.restrictions.auxiliary or other in free:
            return _without(domain, values[other])
        if self.restrictions.repair_values == "later":
            return Domain.union(domain.intervals(values[other] + 1))
        if self.restrictions.repair_values == "future":
            domain = Domain.union(domain.intervals(min(values[x] for x in free) + 1))
        return _without(domain, values[other])


@lru_cache(maxsize=4096)
def _without(domain: Domain, value: int) -> Domain:
    return Domain.union([*domain.intervals(high=value - 1), *domain.intervals(low=value + 1)])


def refuse_unknown(given: dict[str, Any], known: Collection[str], what: str) -> None:
    for key in given:
        if key not in known:
            raise InvalidPlan(f"{what} has the key {reprlib.repr(key)}, which is not known")


def rules_of(document: dict[str, Any], relation: Relation | None) -> Rules:
    """A key that is not known here is refused."""
    refuse_unknown(document, _PLAN_KEYS, "the plan")
    problem = problem_from_dict(document.get("instance"))
    settings = document.get("settings")
    if not isinstance(settings, dict) or None in (settings.get("a"), settings.get("b")):
        raise InputError("settings: expected an object with at least a and b")
    if unknown := [key for key in settings if key not in (*_RESTRICTIONS, "objective")]:
        raise InputError(f"settings: {reprlib.repr(unknown[0])} is not a setting")
    keywords = {key: settings.get(key) for key in _RESTRICTIONS}
    with about("settings"):
        related = _related(keywords["alternative"], relation)
        if related:
            keywords["alternative"] = None
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return Rules(problem, restrictions_for(problem, **keywords), related)


def _related(recorded: Any, relation: Relation | None) -> Callable[[int, Domain], Domain] | None:
    if callable(relation):
        return related_by(relation)
    if not isinstance(recorded, list):
        return None
    table: dict[int, Domain] = {}
    for entry in recorded:
        match entry:
            case {"broken": int(old), "allowed": runs, **rest} if old not in table and not rest:
                table[old] = domain_from_list(runs)
            case _:
                raise InputError("alternative: expected each broken value once, with its allowed")

    def related(old: int, domain: Domain) -> Domain:
        if old not in table:
            raise InvalidPlan(f"settings: the alternatives to the value {old} are not recorded")
        return Domain.union(
            part for run in table[old].intervals() for part in domain.intervals(*run)
        )

    return related
