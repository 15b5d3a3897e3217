"""Building expressions that are simplified and within the limits.

A division or an element may be undefined. Its `guards` say where it is defined, and the nearest
enclosing condition takes them in, so that it is false elsewhere.
"""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

from supersol.csp.expressions import (
    MAX_DEPTH,
    MAX_VALUE,
    Constant,
    Expression,
    Linear,
    Operation,
    Operator,
    operation_bounds,
    renamed,
)
from supersol.csp.terms import check_size
from supersol.errors import InputError

MAX_EXPONENT = 60


class Value(NamedTuple):
    expression: Expression
    low: int
    high: int
    depth: int = 1
    size: int = 1
    guards: tuple["Value", ...] = ()
    summands: tuple[tuple[int, "Value"], ...] = ()
    """The coefficients and terms, when the expression is a `Linear`."""
    never_zero: bool = False
    """True for a variable whose bounds allow 0, but whose domain has a hole at 0."""

    def guarded(self, *guards: "Value") -> "Value":
        needed = {id(guard): guard for guard in (*self.guards, *guards) if guard.low == 0}
        return self._replace(guards=tuple(needed.values())) if needed else self


def check_magnitude(magnitude: int) -> None:
    if magnitude > MAX_VALUE:
        raise InputError("a value could pass 2**60, which is the limit: use smaller numbers")


def check_depth(depth: int) -> int:
    if depth > MAX_DEPTH:
        raise InputError(f"an expression is nested more than {MAX_DEPTH} deep, which is the limit")
    return depth


def constant(number: int) -> Value:
    check_magnitude(abs(number))
    return Value(Constant(number), number, number)


def linear(pairs: Iterable[tuple[int, Value]], offset: int = 0) -> Value:
    """The weighted sum, with like terms gathered."""
    gathered: dict[Expression, tuple[int, Value]] = {}
    guards: list[Value] = []
    for weight, value in pairs:
        guards += value.guards
        summands, rest = _split(value)
        offset += weight * rest
        for coefficient, term in summands:
            so_far = gathered.get(term.expression, (0,))[0]
            gathered[term.expression] = (so_far + weight * coefficient, term)
    return _sum([pair for pair in gathered.values() if pair[0]], offset).guarded(*guards)


def apply(operator: Operator, operands: Sequence[Value]) -> Value:
    low, high = operation_bounds(operator, [(value.low, value.high) for value in operands])
    check_magnitude(max(-low, high))
    if low == high:
        result = constant(low)
    else:
        expression = Operation(operator, tuple([value.expression for value in operands]))
        result = Value(expression, low, high, *_extent(operands))
    guards = [guard for value in operands for guard in value.guards]
    return result.guarded(*guards) if guards else result


def truth(value: Value) -> Value:
    """The value as a condition, which is defined everywhere."""
    if value.low < 0 or value.high > 1:
        raise InputError(
            f"expected a condition, but this expression ranges from {value.low} to {value.high}; "
            "comparisons need brackets around them beside &, | and ~"
        )
    return connect("and", [*value.guards, value._replace(guards=())]) if value.guards else value


def connect(operator: Operator, conditions: Sequence[Value]) -> Value:
    """The `and` or the `or` of the conditions, without those that make no difference."""
    neutral = int(operator == "and")
    kept = [value for value in conditions if not value.low == value.high == neutral]
    return kept[0] if len(kept) == 1 else apply(operator, kept)


def compare(operator: Operator, left: Value, right: Value, gap: int = 0) -> Value:
    """`left + gap` against `right`, rearranged so that every coefficient is positive."""
    if isinstance(left.expression, int) and isinstance(right.expression, Constant):
        # The commonest comparison by far needs no rearranging.
        limit = constant(right.low - gap).guarded(*right.guards) if gap else right
        return truth(apply(operator, [left, limit]))
    if not gap and type(left.expression) is type(right.expression) is int:
        if left.expression != right.expression:
            return truth(apply(operator, [left, right]))
    difference = linear([(1, left), (-1, right)], gap)
    summands, offset = _split(difference)
    lesser = _sum([(weight, term) for weight, term in summands if weight > 0], 0)
    greater = _sum([(-weight, term) for weight, term in summands if weight < 0], -offset)
    return truth(apply(operator, [lesser, greater]).guarded(*difference.guards))


def within(value: Value, first: int, last: int) -> Value:
    if first == last:
        return compare("eq", value, constant(first))
    ends = [compare("le", constant(first), value), compare("le", value, constant(last))]
    return connect("and", ends)


def multiply(left: Value, right: Value) -> Value:
    for factor, other in (left, right), (right, left):
        if factor.low == factor.high:
            return linear([(factor.low, other)]).guarded(*factor.guards)
    return apply("mul", [left, right])


def divide(operator: Operator, dividend: Value, divisor: Value) -> Value:
    """`div` or `mod`, rounding towards zero."""
    return apply(operator, [dividend, divisor]).guarded(_not_zero(divisor))


def floor_divide(operator: Operator, dividend: Value, divisor: Value) -> Value:
    """`div` or `mod`, rounding down as Python does."""
    zero, remainder = constant(0), apply("mod", [dividend, divisor])
    opposite_signs = [
        connect("and", [compare("le", below, zero, 1), compare("le", zero, above, 1)])
        for below, above in ((remainder, divisor), (divisor, remainder))
    ]
    rounded_up = connect("or", opposite_signs)
    correction = multiply(rounded_up, constant(-1) if operator == "div" else divisor)
    return linear([(1, divide(operator, dividend, divisor)), (1, correction)])


def power(base: Value, exponent: Value, rounded: bool) -> Value:
    """A negative exponent can give a fraction, which is undefined unless `rounded` towards zero."""
    if exponent.low >= 0:
        return _natural_power(base, exponent)
    is_unit = compare("eq", apply("abs", [base]), constant(1))
    inverse = choose(is_unit, _power_of_unit(base, exponent), constant(0))
    inverse = inverse.guarded(_not_zero(base) if rounded else is_unit)
    negative = compare("le", exponent, constant(-1))
    return choose(negative, inverse, _natural_power(base, exponent)).guarded(*exponent.guards)


def _power_of_unit(base: Value, exponent: Value) -> Value:
    """For a base of -1, 0 or 1, where only the parity of the exponent matters."""
    zero = constant(0)
    even = compare("eq", apply("mod", [exponent, constant(2)]), zero)
    result = choose(even, apply("abs", [base]), base)
    result = choose(compare("eq", exponent, zero), constant(1), result)
    return result.guarded(*base.guards, *exponent.guards)


def _natural_power(base: Value, exponent: Value) -> Value:
    if exponent.high > MAX_EXPONENT:
        if -1 <= base.low and base.high <= 1:
            return _power_of_unit(base, exponent)
        raise InputError(f"an exponent could pass {MAX_EXPONENT}, which is the limit")
    powers = [constant(1)]
    for _ in range(exponent.high):
        powers.append(multiply(powers[-1], base))
    return select(exponent, powers).guarded(*base.guards)


def choose(test: Value, then: Value, otherwise: Value) -> Value:
    """If-then-else. Only the branch that is taken has to be defined."""
    if test.low == test.high:
        return then if test.low else otherwise
    guards = [connect("or", [apply("not", [test]), guard]) for guard in then.guards]
    guards += [connect("or", [test, guard]) for guard in otherwise.guards]
    branches = [then._replace(guards=()), otherwise._replace(guards=())]
    return apply("if", [test, *branches]).guarded(*guards)


def select(index: Value, items: Sequence[Value]) -> Value:
    """`items[index]`. Only the item that is selected has to be defined."""
    if index.low == index.high and 0 <= index.low < len(items):
        return items[index.low].guarded(*index.guards)
    guards = [
        connect("or", [compare("ne", index, constant(place)), guard])
        for place, item in enumerate(items)
        for guard in item.guards
    ]
    selected = apply("element", [index, *(item._replace(guards=()) for item in items)])
    return selected.guarded(within(index, 0, len(items) - 1), *guards)


def in_broken_solution(value: Value) -> Value:
    return value._replace(
        expression=renamed(value.expression, lambda x: min(x, ~x)),
        guards=tuple(map(in_broken_solution, value.guards)),
        summands=tuple((weight, in_broken_solution(term)) for weight, term in value.summands),
    )


def _not_zero(value: Value) -> Value:
    return constant(1) if value.never_zero else compare("ne", value, constant(0))


def _split(value: Value) -> tuple[Sequence[tuple[int, Value]], int]:
    if isinstance(value.expression, Linear):
        return value.summands, value.expression.constant
    if isinstance(value.expression, Constant):
        return (), value.low
    return [(1, value._replace(guards=()) if value.guards else value)], 0


def _sum(summands: Sequence[tuple[int, Value]], offset: int) -> Value:
    if not summands:
        return constant(offset)
    if len(summands) == 1 and summands[0][0] == 1 and offset == 0:
        return summands[0][1]
    low = high = offset
    magnitude = abs(offset)
    for weight, term in summands:
        low += weight * (term.low if weight > 0 else term.high)
        high += weight * (term.high if weight > 0 else term.low)
        magnitude += abs(weight) * max(1, -term.low, term.high)
    check_magnitude(magnitude)
    weights, terms = zip(*summands, strict=True)
    expression = Linear(weights, tuple(term.expression for term in terms), offset)
    return Value(expression, low, high, *_extent(terms), summands=tuple(summands))


def _extent(parts: Sequence[Value]) -> tuple[int, int]:
    depth = check_depth(1 + max([part.depth for part in parts]))
    return depth, check_size(1 + sum([part.size for part in parts]))
