"""Integer expressions as immutable trees, in which a plain `int` is a variable's position.

In an event's `requires`, `~x` stands for the value that x has in the solution that broke.

A condition is an expression worth 0 or 1. Every expression has a value everywhere: the modelling
layer adds the conditions that rule out a division by zero or an index out of range.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, repeat
from typing import Literal

from supersol.csp.domain import Interval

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


def summands(expression: Expression) -> tuple[list[tuple[int, Expression]], int]:
    """Any expression as a sum: its coefficients with their terms, and its constant."""
    if isinstance(expression, Linear):
        pairs = zip(expression.coefficients, expression.terms, strict=True)
        return list(pairs), expression.constant
    return ([], expression.value) if isinstance(expression, Constant) else ([(1, expression)], 0)


def total(
    terms: Iterable[Expression], weights: Iterable[int] = (), constant: int = 0
) -> Expression:
    """The sum, with the sums and constants among its terms taken in. Weights are 1 by default."""
    pairs = []
    for term, weight in zip(terms, chain(weights, repeat(1)), strict=False):
        inner, rest = summands(term)
        pairs += [(weight * coefficient, part) for coefficient, part in inner if coefficient]
        constant += weight * rest
    if not pairs:
        return Constant(constant)
    coefficients, parts = zip(*pairs, strict=True)
    return Linear(coefficients, parts, constant)


def variables_of(*expressions: Expression) -> tuple[int, ...]:
    """Each variable once, in order of appearance."""
    return tuple(dict.fromkeys(node for node in nodes(*expressions) if isinstance(node, int)))


def renamed(expression: Expression, rename: Callable[[int], Expression]) -> Expression:
    """The expression with each variable replaced."""
    match expression:
        case int():
            return rename(expression)
        case Operation(operator, operands):
            return Operation(operator, tuple(renamed(each, rename) for each in operands))
        case Linear(coefficients, terms, constant):
            return Linear(coefficients, tuple(renamed(each, rename) for each in terms), constant)
    return expression


def with_old_values(expression: Expression, values: Sequence[int]) -> Expression:
    """The expression with each `old(x)` replaced by x's value in the solution that broke."""
    match expression:
        case int() if expression < 0:
            return Constant(values[~expression])
        case Operation(operator, operands):
            return Operation(operator, tuple(with_old_values(each, values) for each in operands))
        case Linear(coefficients, terms, constant):
            return total([with_old_values(each, values) for each in terms], coefficients, constant)
    return expression


def conjuncts(condition: Expression) -> list[Expression]:
    match condition:
        case Operation("and", operands):
            return [part for operand in operands for part in conjuncts(operand)]
    return [condition]


def bounds(expression: Expression, of_variable: Callable[[int], Interval]) -> Interval:
    """By interval arithmetic, which is exact once the variables are fixed."""
    if isinstance(expression, Operation):
        operands = [bounds(operand, of_variable) for operand in expression.operands]
        return operation_bounds(expression.operator, operands)
    if isinstance(expression, Linear):
        low = high = expression.constant
        for weight, term in zip(expression.coefficients, expression.terms, strict=True):
            first, last = bounds(term, of_variable)
            low += weight * (first if weight > 0 else last)
            high += weight * (last if weight > 0 else first)
        return low, high
    if isinstance(expression, Constant):
        return expression.value, expression.value
    return of_variable(expression)


def operation_bounds(operator: Operator, operands: Sequence[Interval]) -> Interval:
    lows, highs = [low for low, _ in operands], [high for _, high in operands]
    apply = OPERATORS[operator]
    if lows == highs:
        value = apply(*lows)
        return value, value
    match operator:
        case "min" | "max" | "and" | "or":
            return apply(*lows), apply(*highs)
        case "not":
            return apply(*highs), apply(*lows)
        case "le":
            return int(highs[0] <= lows[1]), int(lows[0] <= highs[1])
        case "eq" | "ne":
            apart = int(operator == "ne")
            return (apart, apart) if min(highs) < max(lows) else (0, 1)
        case "abs":
            return max(0, lows[0], -highs[0]), max(highs[0], -lows[0])
        case "mul":
            return _hull([x * y for x in operands[0] for y in operands[1]])
        case "div":
            divisors = [y for y in (*operands[1], -1, 0, 1) if lows[1] <= y <= highs[1]]
            return _hull([quotient(x, y) for x in operands[0] for y in divisors])
        case "mod":
            return _remainder_bounds(*operands)
        case "if":
            return _hull([end for test in operands[0] for end in operands[1 if test else 2]])
        case "element":
            return _element_bounds(operands[0], operands[1:])


def _hull(values: Sequence[int]) -> Interval:
    return min(values), max(values)


def _remainder_bounds(dividend: Interval, divisor: Interval) -> Interval:
    low, high = _hull([*dividend, 0])
    if divisor[0] <= 0 <= divisor[1]:
        return low, high
    largest = max(map(abs, divisor)) - 1
    return max(low, -largest), min(high, largest)


def _element_bounds(index: Interval, items: Sequence[Interval]) -> Interval:
    first, last = index
    ends = [end for item in items[max(first, 0) : max(last + 1, 0)] for end in item]
    return _hull(ends if 0 <= first and last < len(items) else [*ends, 0])
