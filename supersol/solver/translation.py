"""A model's expressions and constraints in an encoding."""

from abc import ABC, abstractmethod
from copy import copy
from typing import Generic, Self, TypeVar

from supersol.csp.constraints import Constraint, Global, Holds, Precedence
from supersol.csp.expressions import Constant, Expression, Linear, Operation, Operator
from supersol.csp.globals.decomposition import Decompositions
from supersol.solver.encoding import TRUE, Encoding, Literal, Sum, combine, negated, number

Target = TypeVar("Target", bound=Encoding)


class Translation(ABC, Generic[Target]):
    """A subclass adds arithmetic, and the constraints that its engine takes whole."""

    def __init__(self, encoding: Target, decompositions: Decompositions) -> None:
        self.encoding, self._decompositions = encoding, decompositions
        self._replaced: dict[int, int] = {}
        self.stays: dict[int, Literal] = {}
        """The literals of `x == old(x)`, which events use many times."""

    def over(self, replaced: dict[int, int]) -> Self:
        """The translation in which some of the model's variables are these of the encoding."""
        twin = copy(self)
        twin._replaced, twin.stays = replaced, {}
        return twin

    def variable(self, x: int) -> int:
        """Unless they are replaced, x and its old value `~x` are both the solution's variable."""
        return self._replaced.get(x, max(x, ~x) + 1)

    @abstractmethod
    def _require_whole(self, constraint: Constraint) -> bool:
        """False leaves a precedence, a condition or a global constraint to this class."""

    @abstractmethod
    def _arithmetic(self, operator: Operator, *operands: Sum) -> Sum: ...

    def require(self, constraint: Constraint) -> None:
        if self._require_whole(constraint):
            return
        match constraint:
            case Precedence(before, after, gap):
                self._require_order(before, after, gap, TRUE)
            case Holds(condition):
                self.require_condition(condition)
            case Global():
                parts = self._decompositions.of(constraint)
                # Propagation fixes hidden variables, and deciding them first leads nowhere.
                own = {x: self.encoding.variable_in(d, False) for x, d in parts.hidden.items()}
                inner = self.over(own | {x: self.variable(x) for x in constraint.scope})
                for part in parts.constraints:
                    inner.require(part)

    def value(self, expression: Expression) -> Sum:
        match expression:
            case int():
                return self.encoding.sum_of(self.variable(expression))
            case Constant(value):
                return number(value)
            case Linear(coefficients, terms, constant):
                return combine(zip(coefficients, map(self.value, terms), strict=True), constant)
            case Operation("if", (test, then, otherwise)):
                branches = self.value(then), self.value(otherwise)
                return self.encoding.choice(self.literal(test), *branches)
            case Operation("eq" | "ne" | "le" | "not" | "and" | "or"):
                return self.encoding.indicator(self.literal(expression))
        return self._arithmetic(expression.operator, *map(self.value, expression.operands))

    def literal(self, condition: Expression) -> Literal:
        encoding = self.encoding
        match condition:
            case Operation("not", (operand,)):
                return negated(self.literal(operand))
            case Operation("and", operands):
                return encoding.all_of(map(self.literal, operands))
            case Operation("or", operands):
                return encoding.any_of(map(self.literal, operands))
            case Operation("le", (left, right)):
                return encoding.at_most(self.value(left).minus(self.value(right)))
            case Operation("eq", (int(one), int(other))) if one == ~other:
                if (x := max(one, other)) not in self.stays:
                    self.stays[x] = encoding.is_zero(self.value(one).minus(self.value(other)))
                return self.stays[x]
            case Operation("eq" | "ne" as operator, (left, right)):
                equal = encoding.any_of(map(encoding.is_zero, self._differences(left, right)))
                return equal if operator == "eq" else negated(equal)
        return negated(encoding.is_zero(self.value(condition)))

    def require_condition(
        self, condition: Expression, when: Literal = TRUE, truth: bool = True
    ) -> None:
        """Where `when` holds, the condition has this truth value."""
        encoding = self.encoding
        match condition:
            case Operation("not", (operand,)):
                self.require_condition(operand, when, not truth)
            case Operation("and" | "or" as operator, operands) if (operator == "and") == truth:
                for operand in operands:
                    self.require_condition(operand, when, truth)
            case Operation("eq", (int(one), int(other))) if one == ~other and truth:
                encoding.clause(negated(when), self.literal(condition))
            case Operation("or", operands) if truth and (at := _implied(operands)) is not None:
                # An implied inequality needs no literal of its own, which would be decided on.
                others = map(self.literal, operands[:at] + operands[at + 1 :])
                needed = negated(encoding.any_of([negated(when), *others]))
                self.require_condition(operands[at], needed)
            case Operation("and" | "or", operands):
                literals = map(self.literal, operands)
                encoding.clause(negated(when), *(literals if truth else map(negated, literals)))
            case Operation("le", (left, right)) if truth:
                self._require_order(left, right, 0, when)
            case Operation("le", (left, right)):
                self._require_order(right, left, 1, when)
            case Operation("eq" | "ne" as operator, (left, right)) if (operator == "eq") == truth:
                self._require_some_zero(self._differences(left, right), when)
            case Operation("eq" | "ne", (left, right)):
                for difference in self._differences(left, right):
                    encoding.require_nonzero(difference, when)
            case _:
                literal = self.literal(condition)
                encoding.clause(negated(when), literal if truth else negated(literal))

    def _require_order(self, left: Expression, right: Expression, gap: int, when: Literal) -> None:
        match left, right:
            case Operation("max", items), _:
                for item in items:
                    self._require_order(item, right, gap, when)
            case _, Operation("min", items):
                for item in items:
                    self._require_order(left, item, gap, when)
            case _:
                excess = self.value(left).minus(self.value(right)).plus(gap)
                self.encoding.require_at_most(excess, when)

    def _require_some_zero(self, totals: list[Sum], when: Literal) -> None:
        if len(totals) == 1:
            self.encoding.require_zero(totals[0], when)
        else:
            self.encoding.clause(negated(when), *map(self.encoding.is_zero, totals))

    def _differences(self, left: Expression, right: Expression) -> list[Sum]:
        """The sides are equal exactly when one of these is zero: |x| = 3 gives x + 3 and x - 3."""
        for pair in (left, right), (right, left):
            match pair:
                case Operation("abs", (inner,)), Constant(distance) if distance > 0:
                    return [self.value(inner).plus(sign * distance) for sign in (1, -1)]
        return [self.value(left).minus(self.value(right))]


def _implied(options: tuple[Expression, ...]) -> int | None:
    """The place of the option that is best written as a consequence of the others failing."""
    match options:
        case (*_, Operation("le")):
            return len(options) - 1
        case (
            Operation("le") | Operation("not", (Operation("le"),)),
            Operation("eq", (int(x), int(y))),
        ) if x == ~y:
            return 0
    return None
