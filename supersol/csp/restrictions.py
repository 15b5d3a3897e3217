"""What may break, and what a repair may do about it (section 4 of the paper)."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from functools import cached_property
from itertools import chain, combinations
from math import comb
from typing import Literal, NamedTuple

from supersol.csp.constraints import Holds
from supersol.csp.expressions import Constant, Expression, Linear, Operation, evaluate
from supersol.csp.problem import Objective, Problem

Break = tuple[int, ...]
"""The numbers of some events, in increasing order. See `Restrictions.event`."""

Relation = Callable[[int, int], bool]
"""Whether the second argument is an allowed alternative to the first, the broken value."""

MAX_BREAKS = 500_000
"""A plan lists a repair for every break, so their number bounds its size."""


def smallest_first(broken: Break) -> tuple[int, Break]:
    """The order in which breaks are listed."""
    return len(broken), broken


class EventRule(NamedTuple):
    """An event can happen to a solution that meets `when`. Its repair must meet `requires`."""

    name: str
    variables: tuple[int, ...]
    """The variables that the event changes at no cost."""
    requires: Expression
    when: Expression
    chance: float = 1


class ChangeCost(NamedTuple):
    """What it costs to change a variable, by the value that it leaves."""

    usual: int = 1
    by_value: Mapping[int, int] = {}

    def of(self, old: int) -> int:
        return self.by_value.get(old, self.usual)

    @property
    def levels(self) -> list[int]:
        """The different costs, in increasing order."""
        return sorted({self.usual, *self.by_value.values()})


UNIT_COST = ChangeCost()


class RepairBound(NamedTuple):
    """Every repair's value of the objective is at least as good as `value`."""

    objective: Objective
    """The model's own objective, which is not always the one being optimised."""
    value: int
    percent: Decimal | None = None
    """When given, `value` is yet to be set to this share of the plain optimum."""

    @property
    def constraint(self) -> Holds:
        return self.objective.as_good_as(Constant(self.value))


@dataclass(frozen=True)
class Restrictions:
    a: int
    b: int
    break_set: Sequence[int]
    """The numbers of the events that count. This and `repair_set` are in increasing order."""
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
    """Variables that change freely in any repair. They are not in the break set or repair set."""
    repair_bound: RepairBound | None = None
    listed: Sequence[Break] | None = None
    """When given, the only breaks that count."""
    events: Sequence[EventRule] | None = None
    """The user's events. With None, event x is that variable x must take an alternative value."""
    min_chance: float = 0
    """Only for the record: `break_set` and `listed` already leave out the less likely breaks."""
    costs: Mapping[int, ChangeCost] = field(default_factory=dict, hash=False)
    """The costs of the variables that do not simply cost 1. A repair may cost at most `b`."""
    priced: bool = False
    """Whether the user gave costs, even if all of them are 1."""

    def event(self, number: int) -> EventRule:
        return self._variable_events[number] if self.events is None else self.events[number]

    @cached_property
    def _variable_events(self) -> dict[int, EventRule]:
        """The event of each breakable variable. `requires` leaves out any Python relation."""
        robust: dict[int, list[Expression]] = {x: [] for x in self.break_set}
        for x, value in sorted(self.unbreakable):
            robust.get(x, []).append(Operation("ne", (x, Constant(value))))

        def requires(x: int) -> Expression:
            if self.alternative == "larger":
                return Operation("le", (Linear((1,), (~x,), self.delay), x))
            return Operation("ne", (x, ~x))

        return {
            x: EventRule("", (x,), requires(x), Operation("and", tuple(tests)))
            for x, tests in robust.items()
        }

    def variables_of(self, broken: Break) -> Break:
        """The variables that change for free in a repair of this break."""
        if self.events is None:
            return broken
        return tuple(sorted({x for number in broken for x in self.events[number].variables}))

    @property
    def breakable(self) -> Break:
        """The variables that change for free in some break."""
        return self.variables_of(tuple(self.break_set))

    def cost_of(self, x: int) -> ChangeCost:
        return self.costs.get(x, UNIT_COST)

    def repair_cost(self, values: Sequence[int], broken: Break, moves: Mapping[int, int]) -> int:
        others = moves.keys() - self.auxiliary - set(self.variables_of(broken))
        return sum(self.cost_of(x).of(values[x]) for x in others)

    @cached_property
    def highest_cost(self) -> int:
        """No repair can cost more, whatever b is."""
        return sum(self.cost_of(x).levels[-1] for x in self.repair_set)

    def are_symmetric(self, problem: Problem) -> bool:
        """Whether the model's own symmetry breaking may be used (section 6 of the paper).

        Theorem 5 holds only for a symmetry that maps the restrictions onto themselves. A declared
        constraint does not say which symmetry it breaks: `x <= y` may swap two variables, or
        reverse the values of them all. So no restriction may tell two variables or values apart.
        """
        count = len(problem.names)
        if not self.break_set:
            return True
        if self.events is not None or self.costs:
            return False
        breaks_alike = (
            len(self.break_set) == count
            and self.alternative == "different"
            and not self.unbreakable
        )
        no_others = self.b == 0 or not self.repair_set
        others_alike = (
            len(self.repair_set) == count
            and self.repair_values == "any"
            and self.repair_order is None
            and not self.frozen
        )
        return breaks_alike and (no_others or others_alike)

    @property
    def beyond_the_paper(self) -> list[str]:
        """The options in use that the paper does not have."""
        used = {
            "--auxiliary": self.auxiliary,
            "--repair-bound": self.repair_bound,
            "events": self.events is not None,
            "--repair-cost": self.costs,
        }
        return [option for option in used if used[option]]

    def only(self, breaks: Sequence[Break]) -> "Restrictions":
        """The same rules for some of the breaks."""
        events = tuple(sorted({number for broken in breaks for number in broken}))
        a = max(map(len, breaks), default=1)
        return replace(self, a=a, break_set=events, listed=tuple(breaks) if a > 1 else None)

    def breaks(self) -> Iterator[Break]:
        """Every break that some solution might have."""
        if self.listed is not None:
            return iter(self.listed)
        sizes = range(1, min(self.a, len(self.break_set)) + 1)
        return chain.from_iterable(combinations(self.break_set, size) for size in sizes)

    def possible_events(self, values: Sequence[int]) -> set[int]:
        return {number for number in self.break_set if evaluate(self.event(number).when, values)}

    def breaks_of(self, values: Sequence[int]) -> Iterator[Break]:
        return filter(self.possible_events(values).issuperset, self.breaks())

    def break_count(self) -> int:
        if self.listed is not None:
            return len(self.listed)
        count = len(self.break_set)
        return sum(comb(count, size) for size in range(1, min(self.a, count) + 1))
