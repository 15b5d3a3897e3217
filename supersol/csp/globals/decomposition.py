"""Writing a global constraint as basic ones, over its own variables and some hidden ones.

Once the constraint's own variables are fixed, propagation must fix every hidden one. The engines
rely on that: they never decide one, and they list no solution twice. Hidden variables exist only
in an engine's formula, so they never break, count towards b or appear in a plan.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple

from supersol.csp.constraints import Constraint, Global, Holds
from supersol.csp.domain import Domain, Interval
from supersol.csp.expressions import Constant, Expression, Linear, Operation
from supersol.csp.intervals import bounds
from supersol.errors import InputError

TRUE, FALSE = Constant(1), Constant(0)

MAX_STEPS = 3_000_000
"""The most pairs of tasks, arcs or transitions that one decomposition may write out."""


class Decomposition:
    """The constraints written so far. Hidden variables are appended to `domains`."""

    def __init__(
        self,
        domains: list[Domain],
        name: str,
        shared: dict[Any, Any],
        check_time: Callable[[], None],
    ) -> None:
        self.constraints: list[Constraint] = []
        self.shared = shared
        """Work that the problem's other constraints may use again."""
        self._domains, self._name = domains, name
        self._steps, self.check_time = 0, check_time

    def spend(self, steps: int) -> None:
        """Called before the work, so that what is too large is refused at once."""
        self.check_time()
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise InputError(
                f"a {self._name} constraint is too large: written out, it passes the limit of "
                f"{MAX_STEPS:,} parts"
            )

    def bounds(self, term: Expression) -> Interval:
        return bounds(term, lambda variable: self._domains[variable][:2])

    def domain(self, term: Expression) -> Domain:
        """A domain that contains every value that the term can take."""
        match term:
            case int():
                return self._domains[term]
            case Linear((1,), (int(variable),), shift):
                runs = self._domains[variable].intervals()
                return Domain.union((first + shift, last + shift) for first, last in runs)
        return Domain(*self.bounds(term))

    def add(self, constraint: Constraint) -> None:
        self.check_time()
        self.constraints.append(constraint)

    def require(self, *options: Expression) -> None:
        """Require at least one of the conditions to hold."""
        if (condition := either(*options)) != TRUE:
            self.add(Holds(condition))

    def require_within(self, term: Expression, first: int, last: int) -> None:
        self.require(at_most(Constant(first), term))
        self.require(at_most(term, Constant(last)))

    def hidden(self, domain: Domain) -> int:
        self._domains.append(domain)
        return len(self._domains) - 1

    def variable_for(self, term: Expression) -> int:
        if isinstance(term, int):
            return term
        variable = self.hidden(self.domain(term))
        self.require(equal(variable, term))
        return variable

    def flag_for(self, condition: Expression) -> Expression:
        """A 0/1 variable equal to the condition, so that a chain of conditions does not nest."""
        if isinstance(condition, Constant | int):
            return condition
        flag = self.hidden(Domain(0, 1))
        self.require(negation(flag), condition)
        self.require(flag, negation(condition))
        return flag


class Decomposable(Global):
    @abstractmethod
    def decompose(self, parts: Decomposition) -> None:
        """Add basic constraints that can be met exactly where this constraint holds."""


class Decomposed(NamedTuple):
    hidden: dict[int, Domain]
    constraints: list[Constraint]


class Decompositions:
    """Decomposes each of a problem's globals once. Hidden variables follow the model's own."""

    def __init__(
        self,
        domains: Sequence[Domain],
        constraints: Iterable[Constraint],
        check_time: Callable[[], None],
    ) -> None:
        self.check_time = check_time
        """Called often, so that it can stop the work by raising an exception."""
        self.domains = list(domains)
        self.constraints: list[Constraint] = []
        """The problem's constraints, with each global replaced by its decomposition."""
        self._shared: dict[Any, Any] = {}
        self._made: dict[int, tuple[Global, Decomposed]] = {}
        for constraint in constraints:
            if isinstance(constraint, Global):
                self.constraints += self.of(constraint).constraints
            else:
                self.constraints.append(constraint)

    def of(self, constraint: Global) -> Decomposed:
        if id(constraint) not in self._made:
            first = len(self.domains)
            assert isinstance(constraint, Decomposable)
            parts = Decomposition(self.domains, constraint.name, self._shared, self.check_time)
            constraint.decompose(parts)
            hidden = dict(enumerate(self.domains[first:], first))
            # Keeping the constraint keeps its id from being used again.
            self._made[id(constraint)] = constraint, Decomposed(hidden, parts.constraints)
        return self._made[id(constraint)][1]


def check_lengths(name: str, **lists: Sequence[object]) -> None:
    (first, items), *others = lists.items()
    for second, other in others:
        if len(other) != len(items):
            raise InputError(f"{name} has {len(items)} {first} but {len(other)} {second}")


def equal(left: Expression, right: Expression) -> Expression:
    return Operation("eq", (left, right))


def takes(term: Expression, value: int) -> Expression:
    return (
        Constant(int(term.value == value))
        if isinstance(term, Constant)
        else equal(term, Constant(value))
    )


def at_most(left: Expression, right: Expression) -> Expression:
    if isinstance(left, Constant) and isinstance(right, Constant):
        return Constant(int(left.value <= right.value))
    return Operation("le", (left, right))


def negation(condition: Expression) -> Expression:
    if isinstance(condition, Constant):
        return Constant(1 - condition.value)
    return Operation("not", (condition,))


def either(*conditions: Expression) -> Expression:
    kept = tuple(each for each in conditions if each != FALSE)
    if TRUE in kept or not kept:
        return TRUE if kept else FALSE
    return kept[0] if len(kept) == 1 else Operation("or", kept)


def both(*conditions: Expression) -> Expression:
    kept = tuple(each for each in conditions if each != TRUE)
    if FALSE in kept or not kept:
        return FALSE if kept else TRUE
    return kept[0] if len(kept) == 1 else Operation("and", kept)


def amount_if(condition: Expression, amount: Expression) -> Expression:
    """The amount where the condition holds, and else 0."""
    if isinstance(condition, Constant):
        return amount if condition.value else FALSE
    if isinstance(amount, Constant):
        return Linear((amount.value,), (condition,))
    return Operation("if", (condition, amount, FALSE))


def total(terms: Iterable[Expression], constant: int = 0) -> Expression:
    def summands() -> Iterator[tuple[int, Expression]]:
        nonlocal constant
        for term in terms:
            if isinstance(term, Constant):
                constant += term.value
            elif isinstance(term, Linear):
                constant += term.constant
                yield from zip(term.coefficients, term.terms, strict=True)
            else:
                yield 1, term

    pairs = [pair for pair in summands() if pair[0]]
    if not pairs:
        return Constant(constant)
    weights, parts = zip(*pairs, strict=True)
    return Linear(weights, parts, constant)
