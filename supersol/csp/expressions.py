"""Integer expressions as immutable trees, in which a plain `int` is a variable's position.

In an event's `requires`, `~x` stands for the value that x has in the solution that broke.

A condition is an expression worth 0 or 1. Every expression has a value everywhere: the modelling
layer adds the conditions that rule out a division by zero or an index out of range.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Literal

MAX_VALUE = 2**60
"""No part of a model's expression can pass this, so that compiled code never overflows."""
MAX_DEPTH = 100
"""No expression is nested deeper, so that plain recursion is safe."""

Operator = Literal[
    "mul", "div", "mod", "abs", "min", "max", "if", "element", "eq", "ne", "le", "not", "and", "or"
]


@dataclass(frozen=True, slots=True)
class Constant:
    value: int


@dataclass(frozen=True, slots=True)
class Linear:
    """`constant` plus each term times its coefficient. No term is a `Constant` or a `Linear`."""

    coefficients: tuple[int, ...]
    terms: tuple["Expression", ...]
    constant: int = 0


@dataclass(frozen=True, slots=True)
class Operation:
    """`OPERATORS` gives the meaning. `not`, `and`, `or` and the test of `if` take conditions."""

    operator: Operator
    operands: tuple["Expression", ...]


Expression = int | Constant | Linear | Operation


def quotient(dividend: int, divisor: int) -> int:
    """Rounded towards zero, as in C and XCSP3; 0 where the divisor is 0."""
    if divisor == 0:
        return 0
    size = abs(dividend) // abs(divisor)
    return size if (dividend < 0) == (divisor < 0) else -size


OPERATORS: dict[Operator, Callable[..., int]] = {
    "mul": lambda x, y: x * y,
    "div": quotient,
    "mod": lambda x, y: x - y * quotient(x, y),
    "abs": lambda x: abs(x),
    "min": lambda first, *others: min((first, *others)),
    "max": lambda first, *others: max((first, *others)),
    "if": lambda test, then, otherwise: then if test else otherwise,
    "element": lambda index, *items: items[index] if 0 <= index < len(items) else 0,
    "eq": lambda x, y: int(x == y),
    "ne": lambda x, y: int(x != y),
    "le": lambda x, y: int(x <= y),
    "not": lambda x: int(not x),
    "and": lambda *conditions: int(all(conditions)),
    "or": lambda *conditions: int(any(conditions)),
}


def evaluate(expression: Expression, values: Sequence[int]) -> int:
    if isinstance(expression, Operation):
        operands = [evaluate(operand, values) for operand in expression.operands]
        return OPERATORS[expression.operator](*operands)
    if isinstance(expression, Linear):
        pairs = zip(expression.coefficients, expression.terms, strict=True)
        return expression.constant + sum(weight * evaluate(term, values) for weight, term in pairs)
    return expression.value if isinstance(expression, Constant) else values[expression]


def evaluate_all(expressions: Sequence[Expression], values: Sequence[int]) -> list[int]:
    return [values[each] if type(each) is int else evaluate(each, values) for each in expressions]


def children(expression: Expression) -> tuple[Expression, ...]:
    if isinstance(expression, Operation):
        return expression.operands
    return expression.terms if isinstance(expression, Linear) else ()


def nodes(*expressions: Expression) -> Iterator[Expression]:
    """Every part of the expressions, from left to right."""
    stack = list(reversed(expressions))
    while stack:
        node = stack.pop()
        yield node
        stack.extend(reversed(children(node)))


def variables_of(*expressions: Expression) -> tuple[int, ...]:
    """Each variable once, in order of appearance."""
    return tuple(dict.fromkeys(node for node in nodes(*expressions) if isinstance(node, int)))


def renamed(expression: Expression, rename: Callable[[int], Expression]) -> Expression:
    """With each variable replaced."""
    match expression:
        case int():
            return rename(expression)
        case Operation(operator, operands):
            return Operation(operator, tuple(renamed(each, rename) for each in operands))
        case Linear(coefficients, terms, constant):
            return Linear(coefficients, tuple(renamed(each, rename) for each in terms), constant)
    return expression


def with_old_values(expression: Expression, values: Sequence[int]) -> Expression:
    """With each `old(x)` replaced by x's value in the solution that broke."""
    match expression:
        case int() if expression < 0:
            return Constant(values[~expression])
        case Operation(operator, operands):
            return Operation(operator, tuple(with_old_values(each, values) for each in operands))
        case Linear(coefficients, terms, constant):
            pairs = [
                (k, with_old_values(x, values)) for k, x in zip(coefficients, terms, strict=True)
            ]
            constant += sum(k * x.value for k, x in pairs if isinstance(x, Constant))
            rest = [pair for pair in pairs if not isinstance(pair[1], Constant)]
            weights, kept = tuple(k for k, _ in rest), tuple(x for _, x in rest)
            return Linear(weights, kept, constant) if rest else Constant(constant)
    return expression


def conjuncts(condition: Expression) -> list[Expression]:
    match condition:
        case Operation("and", operands):
            return [part for operand in operands for part in conjuncts(operand)]
    return [condition]
