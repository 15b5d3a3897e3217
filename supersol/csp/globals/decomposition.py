"""Writing a global constraint as basic ones, over its own variables and some hidden ones.

Once the constraint's own variables are fixed, propagation must fix every hidden one. The engines
rely on that: they never decide one, and they list no solution twice. Hidden variables exist only
in an engine's formula, so they never break, count towards b or appear in a plan.
"""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Sequence
from typing import Any

from supersol.csp.constraints import Constraint, Global, Holds
from supersol.csp.domain import Domain, Interval
from supersol.csp.expressions import Constant, Expression, Linear, Operation, bounds
from supersol.errors import InputError

TRUE, FALSE = Constant(1), Constant(0)

MAX_STEPS = 3_000_000
"""The most pairs of tasks, arcs or transitions that one decomposition may write out."""


class Decomposition:
    """One global constraint as basic `constraints`, with the `hidden` variables that they use."""

    def __init__(self, constraint: Global, owner: "Decompositions") -> None:
        self.constraints: list[Constraint] = []
        self.hidden: dict[int, Domain] = {}
        self.shared, self.check_time = owner.shared, owner.check_time
        self._constraint, self._domains, self._steps = constraint, owner.domains, 0

    def spend(self, steps: int) -> None:
        """Count steps before they are taken, so that a huge constraint is refused at once."""
        self.check_time()
        self._steps += steps
        if self._steps > MAX_STEPS:
            raise InputError(
                f"a {self._constraint.name} constraint is too large: written out, it passes "
                f"the limit of {MAX_STEPS:,} parts"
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

    def variable(self, domain: Domain) -> int:
        self.hidden[len(self._domains)] = domain
        self._domains.append(domain)
        return len(self._domains) - 1

    def variable_for(self, term: Expression) -> int:
        if isinstance(term, int):
            return term
        variable = self.variable(self.domain(term))
        self.require(equal(variable, term))
        return variable

    def flag_for(self, condition: Expression) -> Expression:
        """A 0/1 variable equal to the condition, so that a chain of conditions does not nest."""
        if isinstance(condition, Constant | int):
            return condition
        flag = self.variable(Domain(0, 1))
        self.require(negation(flag), condition)
        self.require(flag, negation(condition))
        return flag


class Decomposable(Global):
    @abstractmethod
    def decompose(self, parts: Decomposition) -> None:
        """Add basic constraints that can be met exactly where this constraint holds."""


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
        self.shared: dict[Any, Any] = {}
        """Work on one constraint that the others may use again."""
        self._made: dict[int, Decomposition] = {}
        """By the constraint's id. Each holds its constraint, so that no id is used twice."""
        for constraint in constraints:
            if isinstance(constraint, Global):
                self.constraints += self.of(constraint).constraints
            else:
                self.constraints.append(constraint)

    def of(self, constraint: Global) -> Decomposition:
        if id(constraint) not in self._made:
            assert isinstance(constraint, Decomposable)
            constraint.decompose(parts := Decomposition(constraint, self))
            self._made[id(constraint)] = parts
        return self._made[id(constraint)]


def equal(left: Expression, right: Expression) -> Expression:
    return Operation("eq", (left, right))


def takes(term: Expression, value: int) -> Expression:
    if isinstance(term, Constant):
        return Constant(int(term.value == value))
    return equal(term, Constant(value))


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
