"""What writing a model takes, whether for our own engine or for CP-SAT.

As in the engine, a *view* is a variable (2x) or its negative (2x + 1). Variable 0 is the constant
1, and variable x of the model is x + 1.
"""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Iterable
from functools import wraps
from typing import Any, NamedTuple, TypeVar, cast

from supersol.csp.domain import Domain, Interval
from supersol.solver.budget import Budget

Literal = tuple[int, int]
"""`view >= bound`."""

TRUE, FALSE = (0, 1), (1, 0)


def negated(literal: Literal) -> Literal:
    return literal[0] ^ 1, 1 - literal[1]


def literal_of(guard: int) -> Literal:
    """A guard is the view of a Boolean, and holds where that view is at its highest."""
    return guard, 1 - (guard & 1)


class Sum(NamedTuple):
    """What every integer expression becomes."""

    terms: tuple[tuple[int, int], ...]
    """Views of different variables, in order, each with a positive coefficient."""
    constant: int = 0

    def plus(self, number: int) -> "Sum":
        return Sum(self.terms, self.constant + number)

    def minus(self, other: "Sum") -> "Sum":
        return combine([(1, self), (-1, other)])

    def times(self, factor: int) -> "Sum":
        flip, size = factor < 0, abs(factor)
        terms = [(view ^ flip, size * weight) for view, weight in self.terms] if factor else ()
        return Sum(tuple(terms), factor * self.constant)


ZERO = Sum(())


def number(value: int) -> Sum:
    return Sum((), value)


def combine(parts: Iterable[tuple[int, Sum]], constant: int = 0) -> Sum:
    weights: dict[int, int] = {}
    for factor, part in parts:
        constant += factor * part.constant
        for view, coefficient in part.terms:
            signed = -coefficient if view & 1 else coefficient
            weights[view & ~1] = weights.get(view & ~1, 0) + factor * signed
    terms = [(view + (weight < 0), abs(weight)) for view, weight in weights.items() if weight]
    return Sum(tuple(sorted(terms)), constant)


Writer = TypeVar("Writer", bound=Callable[..., Any])


def shared(write: Writer) -> Writer:
    """For a function of an encoding: the same operands give the same result, written once."""

    @wraps(write)
    def once(encoding: "Encoding", *operands: Hashable) -> Any:
        key = (write, *operands)
        if key not in encoding.known:
            encoding.known[key] = write(encoding, *operands)
        return encoding.known[key]

    return cast(Writer, once)


class Encoding(ABC):
    """Comparisons are with zero. Writing raises `OutOfTime` soon after the budget's time ends."""

    def __init__(self, budget: Budget) -> None:
        self.budget = budget
        self.size = 0
        self.low = [1, -1]
        """Each view's lower bound."""
        self.known: dict[Hashable, Any] = {}
        """What has been written already, so that equal parts are shared."""

    @abstractmethod
    def variable_in(self, domain: Domain, searched: bool = True) -> int:
        """Our own engine branches only on the variables that are `searched`."""

    @abstractmethod
    def aim(self, variable: int, target: int, priority: int) -> None:
        """Advice to try this value. Until there are conflicts, higher priorities go first."""

    @abstractmethod
    def clause(self, *literals: Literal) -> None: ...

    @abstractmethod
    def require_at_most(self, total: Sum, when: Literal = TRUE) -> None: ...

    @abstractmethod
    def require_zero(self, total: Sum, when: Literal = TRUE) -> None: ...

    @abstractmethod
    def require_nonzero(self, total: Sum, when: Literal = TRUE) -> None: ...

    @abstractmethod
    def at_most(self, total: Sum) -> Literal: ...

    @abstractmethod
    def is_zero(self, total: Sum) -> Literal: ...

    @property
    def variable_count(self) -> int:
        return len(self.low) >> 1

    def boolean(self, searched: bool = True) -> Literal:
        return 2 * self.variable_in(Domain(0, 1), searched), 1

    def sum_of(self, variable: int) -> Sum:
        low = self.low[2 * variable]
        return number(low) if low + self.low[2 * variable + 1] == 0 else Sum(((2 * variable, 1),))

    def extent(self, total: Sum) -> Interval:
        low = high = total.constant
        for view, coefficient in total.terms:
            low += coefficient * self.low[view]
            high -= coefficient * self.low[view ^ 1]
        return low, high

    def settled(self, literal: Literal) -> Literal:
        """TRUE or FALSE if the declared bounds decide the literal, and otherwise itself."""
        view, bound = literal
        if self.low[view] >= bound:
            return TRUE
        return FALSE if self.low[view ^ 1] + bound > 0 else literal

    def any_of(self, literals: Iterable[Literal]) -> Literal:
        """A literal that holds exactly when one of these does."""
        options = sorted({self.settled(literal) for literal in literals} - {FALSE})
        if len(options) <= 1 or options[0] == TRUE:
            return options[0] if options else FALSE
        return self._boolean_for(*options)

    def all_of(self, literals: Iterable[Literal]) -> Literal:
        return negated(self.any_of(map(negated, literals)))

    @shared
    def _boolean_for(self, *options: Literal) -> Literal:
        result = self.boolean()
        self.clause(negated(result), *options)
        for option in options:
            self.clause(negated(option), result)
        return result

    def guard(self, literal: Literal) -> int:
        """The view of a Boolean that holds exactly when the literal does."""
        view, _ = literal = self.settled(literal)
        if view < 2 or (self.low[view & ~1], self.low[view | 1]) == (0, -1):
            return view
        return self.guard(negated(literal)) ^ 1 if view & 1 else self._boolean_for(literal)[0]

    def indicator(self, literal: Literal) -> Sum:
        """1 where the literal holds, and else 0."""
        guard = self.guard(literal)
        return number(1 - guard) if guard < 2 else Sum(((guard, 1),), guard & 1)

    def named(self, total: Sum) -> Sum:
        """The same sum with at most one term."""
        return total if len(total.terms) <= 1 else self.as_view(total)

    def as_view(self, total: Sum) -> Sum:
        """The same sum as a constant, with at most one view added."""
        if [coefficient for _, coefficient in total.terms] in ([], [1]):
            return total
        return self.sum_of(self.as_variable(Sum(total.terms))).plus(total.constant)

    @shared
    def as_variable(self, total: Sum) -> int:
        match total:
            case Sum(((view, 1),), 0) if not view & 1:
                return view >> 1
        variable = self.variable_in(Domain(*self.extent(total)))
        self.require_zero(total.minus(self.sum_of(variable)))
        return variable

    @shared
    def choice(self, test: Literal, then: Sum, otherwise: Sum) -> Sum:
        if self.settled(test) in (TRUE, FALSE):
            return then if self.settled(test) == TRUE else otherwise
        if then.terms == otherwise.terms:
            step = then.constant - otherwise.constant
            return combine([(1, otherwise), (step, self.indicator(test))])
        return self.selected([(test, then), (negated(test), otherwise)])

    def selected(self, options: list[tuple[Literal, Sum]]) -> Sum:
        """The sum whose literal holds. Exactly one of the literals must."""
        result = self.sum_of(self.variable_in(Domain.union(self.extent(s) for _, s in options)))
        for when, item in options:
            self.require_zero(result.minus(item), when)
        return result
