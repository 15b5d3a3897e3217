"""The operations that are not linear. Each gives a sum that equals its result."""

from supersol.csp.intervals import operation_bounds
from supersol.solver.encoding import FALSE, ZERO, Literal, Sum, combine, negated, number, shared
from supersol.solver.general.encoding.formula import SMALL_DOMAIN, Formula


def _fresh(formula: Formula, low: int, high: int) -> Sum:
    return formula.sum_of(formula.variable(low, high))


@shared
def maximum(formula: Formula, *items: Sum) -> Sum:
    extents = [formula.extent(item) for item in items]
    low, high = operation_bounds("max", extents)
    contenders = [item for item, (_, most) in zip(items, extents, strict=True) if most >= low]
    if len(contenders) == 1:
        return contenders[0]
    return _largest(formula, contenders, _fresh(formula, low, high))


def minimum(formula: Formula, *items: Sum) -> Sum:
    return maximum(formula, *(item.times(-1) for item in items)).times(-1)


@shared
def absolute(formula: Formula, item: Sum) -> Sum:
    low, high = formula.extent(item)
    if low >= 0 or high <= 0:
        return item if low >= 0 else item.times(-1)
    return _largest(formula, [item, item.times(-1)], _fresh(formula, 0, max(-low, high)))


def _largest(formula: Formula, items: list[Sum], result: Sum) -> Sum:
    for item in items:
        formula.require_at_most(item.minus(result))
    formula.clause(*(formula.at_most(result.minus(item)) for item in items))
    return result


@shared
def element(formula: Formula, index: Sum, *items: Sum) -> Sum:
    index = formula.named(index)
    options = [(formula.is_zero(index.plus(-place)), item) for place, item in enumerate(items)]
    beyond = [formula.at_most(index.plus(1)), formula.at_most(number(len(items)).minus(index))]
    options.append((formula.any_of(beyond), ZERO))
    options = [(when, item) for when, item in options if when != FALSE]
    result = formula.selected(options)
    if not any(item.terms for _, item in options):
        supports: dict[Sum, list[Literal]] = {}
        for when, item in options:
            supports.setdefault(item, []).append(when)
        for item, literals in supports.items():
            formula.clause(negated(formula.is_zero(result.minus(item))), *literals)
    return result


@shared
def product(formula: Formula, left: Sum, right: Sum, cap: int | None = None) -> Sum:
    """With a `cap`, neither factor is negative and the product is required to be at most that."""
    if formula.value_count(left) > formula.value_count(right):
        left, right = right, left
    if not left.terms:
        return right.times(left.constant)
    left, right = formula.named(left), formula.named(right)
    low, high = operation_bounds("mul", [formula.extent(left), formula.extent(right)])
    result = _fresh(formula, low, high if cap is None else min(high, cap))
    if formula.value_count(left) <= SMALL_DOMAIN:
        _multiply_by_cases(formula, left, right, result)
    else:
        formula.require_zero(result.minus(_long_multiplication(formula, left, right, cap)))
    return result


def _multiply_by_cases(formula: Formula, left: Sum, right: Sum, result: Sum) -> None:
    low, high = formula.extent(right)
    if low < 0 < high:
        for value, when in formula.cases(left).items():
            formula.require_zero(result.minus(right.times(value)), when)
        return
    # The product is monotone in `left`, so a bound on that is enough to bound it.
    sign = 1 if low >= 0 else -1
    view, coefficient = left.terms[0]
    for own in formula.domain(view >> 1).values():
        value = left.constant + coefficient * (-own if view & 1 else own)
        excess, above = result.minus(right.times(value)), left.plus(-value)
        formula.require_at_most(excess.times(sign), formula.at_most(above))
        formula.require_at_most(excess.times(-sign), formula.at_most(above.times(-1)))


def _long_multiplication(formula: Formula, left: Sum, right: Sum, cap: int | None) -> Sum:
    """Write `left` in binary, so that the size grows with its digits and not with its values."""
    low, high = formula.extent(left)
    least, most = formula.extent(right)
    digits, partials = [(-1, left)], [(low, right)]
    for place in range((high - low).bit_length()):
        digit = formula.boolean()
        ceiling = most if cap is None else min(most, cap >> place)
        partial = _fresh(formula, min(least, 0), max(ceiling, 0))
        formula.require_zero(partial, negated(digit))
        formula.require_zero(partial.minus(right), digit)
        if least >= 0:
            formula.require_at_most(partial.minus(right))
        digits.append((1 << place, formula.indicator(digit)))
        partials.append((1 << place, partial))
    formula.require_zero(combine(digits, low))
    return combine(partials)


def quotient(formula: Formula, dividend: Sum, divisor: Sum) -> Sum:
    size, _ = _divide(formula, absolute(formula, dividend), absolute(formula, divisor))
    return _signed(formula, _signed(formula, size, dividend), divisor)


def remainder(formula: Formula, dividend: Sum, divisor: Sum) -> Sum:
    _, size = _divide(formula, absolute(formula, dividend), absolute(formula, divisor))
    return _signed(formula, size, dividend)


def _signed(formula: Formula, size: Sum, like: Sum) -> Sum:
    """The size, negated where `like` is negative."""
    return formula.choice(formula.at_most(like.plus(1)), size.times(-1), size)


@shared
def _divide(formula: Formula, dividend: Sum, divisor: Sum) -> tuple[Sum, Sum]:
    """The quotient and the remainder of two sums that are not negative."""
    extents = [formula.extent(dividend), formula.extent(divisor)]
    variable = formula.variable(*operation_bounds("div", extents))
    if divisor.terms:
        formula.divisions.append(variable)
    times, rest = formula.sum_of(variable), _fresh(formula, *operation_bounds("mod", extents))
    by_zero = formula.at_most(divisor)
    formula.require_at_most(times, by_zero)
    formula.require_at_most(rest.minus(divisor).plus(1), negated(by_zero))
    whole = product(formula, times, divisor, extents[0][1])
    formula.require_zero(combine([(1, whole), (1, rest), (-1, dividend)]))
    return times, rest
