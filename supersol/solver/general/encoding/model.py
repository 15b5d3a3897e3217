"""A problem's constraints and arithmetic as a formula for our own engine."""

from collections.abc import Callable, Sequence
from copy import copy
from itertools import combinations
from weakref import WeakKeyDictionary

from supersol.csp.constraints import AllDifferent, Constraint, Holds, NoOverlap, Table
from supersol.csp.expressions import (
    Constant,
    Expression,
    Linear,
    Operation,
    Operator,
    operation_bounds,
)
from supersol.csp.globals.decomposition import Decompositions
from supersol.csp.problem import Problem
from supersol.solver.budget import Budget
from supersol.solver.encoding import (
    FALSE,
    TRUE,
    ZERO,
    Literal,
    Sum,
    combine,
    negated,
    number,
    shared,
)
from supersol.solver.general.encoding.formula import SMALL_DOMAIN, Formula
from supersol.solver.general.encoding.tables import TableEncoder
from supersol.solver.general.state import RESOURCE
from supersol.solver.translation import Translation

VALUES_PER_TERM = 128
VALUES_PER_PAIR = 4
"""An all-different with more values than both of these allow compares its terms in pairs."""
PAIRWISE = 5
"""Up to this many literals exclude each other by clauses rather than by a sum."""
PAIR_SIZE = 14
"""How many numbers of a formula it takes to keep two terms apart."""


class EngineTranslation(Translation[Formula]):
    def __init__(self, formula: Formula, tables: TableEncoder) -> None:
        super().__init__(formula, tables.decompositions)
        self._tables = tables

    def _require_whole(self, constraint: Constraint) -> bool:
        formula = self.encoding
        match constraint:
            case NoOverlap(starts, lengths):
                no_overlap(formula, list(map(self.variable, starts)), lengths)
            case AllDifferent(terms, excepted):
                all_different(formula, list(map(self.value, terms)), excepted)
            case Table(variables):
                self._tables.require(formula, constraint, list(map(self.variable, variables)))
            case Holds(condition) if table := self._tables.tabulation.table_for(condition):
                self.require(table)
            case _:
                return False
        return True

    def _arithmetic(self, operator: Operator, *operands: Sum) -> Sum:
        result = _ARITHMETIC[operator](self.encoding, *operands)
        # A result that was written before is a part of this constraint too.
        self.encoding.searched += [view >> 1 for view, _ in result.terms]
        return result

    def _require_order(self, left: Expression, right: Expression, gap: int, when: Literal) -> None:
        """A least distance, as in 3 <= |x - y|, is a choice of order, which propagates better."""
        match left, right if isinstance(right, Linear) else Linear((1,), (right,)):
            case Constant(value), Linear((1,), (Operation("abs", (inner,)),), more) if when == TRUE:
                if (least := value + gap - more) > 0:
                    lead = self.value(inner)
                    self.encoding.require_either(lead.plus(least), lead.times(-1).plus(least))
            case _:
                super()._require_order(left, right, gap, when)

    def _require_some_zero(self, totals: list[Sum], when: Literal) -> None:
        if len(totals) > 1 and when == TRUE and self.encoding.by_value(totals[0]):
            self.encoding.require_some_zero(totals)
        else:
            super()._require_some_zero(totals, when)


class EncodedModel:
    """What binds a solution and its repairs alike: no symmetry breaking, and no objective."""

    def __init__(self, problem: Problem, budget: Budget) -> None:
        self.problem = problem
        self.formula = formula = Formula(budget)
        constraints = [*problem.constraints, *problem.symmetry_breaking]
        self.tables = TableEncoder(Decompositions(problem.domains, constraints, budget.check_time))
        for domain in problem.domains:
            formula.variable_in(domain)
        self.scopes = []
        self.parts_of: list[list[int]] = [[] for _ in problem.domains]
        """The formula's other variables, each listed under one of the model's that it is near."""
        translation = EngineTranslation(formula, self.tables)
        for constraint in problem.constraints:
            scope, before = constraint.scope, len(formula.searched)
            translation.require(constraint)
            self.scopes.append(scope)
            if scope:
                self.parts_of[scope[0]] += formula.searched[before:]

    def fork(self, budget: Budget) -> "EncodedModel":
        twin = copy(self)
        twin.formula = self.formula.fork()
        twin.formula.budget = budget
        return twin


_latest: WeakKeyDictionary[Budget, EncodedModel] = WeakKeyDictionary()


def encoded(problem: Problem, budget: Budget) -> EncodedModel:
    """One solve asks many queries about a problem, so its encoding lasts as long as its budget."""
    if budget not in _latest or _latest[budget].problem is not problem:
        model = EncodedModel(problem, budget)
        model.formula.budget = Budget()  # Or it would keep its own key alive.
        model.tables.decompositions.check_time = model.formula.budget.check_time
        _latest[budget] = model
    return _latest[budget].fork(budget)


def all_different(formula: Formula, terms: Sequence[Sum], excepted: frozenset[int]) -> None:
    terms = [formula.named(term) for term in terms]
    values = sum(formula.value_count(term) for term in terms)
    if values <= len(terms) * max(VALUES_PER_TERM, VALUES_PER_PAIR * len(terms)):
        formula.check_room(values * PAIR_SIZE)
        _by_values(formula, terms, excepted)
    else:
        formula.check_room(len(terms) ** 2 // 2 * PAIR_SIZE)
        _by_pairs(formula, terms, excepted)


def _by_values(formula: Formula, terms: Sequence[Sum], excepted: frozenset[int]) -> None:
    takers: dict[int, list[Literal]] = {}
    for term in terms:
        for value, literal in formula.cases(term).items():
            takers.setdefault(value, []).append(literal)
    for value, literals in takers.items():
        if value not in excepted:
            _at_most_one(formula, literals)
    if excepted.isdisjoint(takers) and len(takers) <= len(terms):
        if len(takers) < len(terms):
            formula.clause()
        for literals in takers.values():
            formula.clause(*literals)


def _at_most_one(formula: Formula, literals: Sequence[Literal]) -> None:
    if len(literals) <= PAIRWISE:
        for first, second in combinations(literals, 2):
            formula.clause(negated(first), negated(second))
    else:
        formula.require_at_most(combine([(1, formula.indicator(one)) for one in literals], -1))


def _by_pairs(formula: Formula, terms: Sequence[Sum], excepted: frozenset[int]) -> None:
    for place, term in enumerate(terms):
        exempt = formula.any_of(formula.is_zero(term.plus(-value)) for value in sorted(excepted))
        for other in terms[place + 1 :]:
            formula.require_nonzero(term.minus(other), negated(exempt))
    if not excepted:
        variables = {formula.as_variable(term) for term in terms if term.terms}
        _add_resource(formula, dict.fromkeys(sorted(variables), 1))


def no_overlap(formula: Formula, starts: Sequence[int], lengths: Sequence[int]) -> None:
    formula.check_room(len(starts) ** 2 // 2 * PAIR_SIZE)
    tasks = zip([formula.sum_of(start) for start in starts], lengths, strict=True)
    for (first, first_length), (second, second_length) in combinations(tasks, 2):
        if first_length or second_length:
            lead = first.minus(second)
            formula.require_either(lead.plus(first_length), lead.times(-1).plus(second_length))
    _add_resource(formula, {x: length for x, length in zip(starts, lengths, strict=True) if length})


def _add_resource(formula: Formula, lengths: dict[int, int]) -> None:
    if len(lengths) > 2:
        formula.write(RESOURCE, len(lengths), *lengths, *lengths.values())


# The operations that are not linear. Each gives a sum that equals its result.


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


_ARITHMETIC: dict[str, Callable[..., Sum]] = {
    "mul": product,
    "div": quotient,
    "mod": remainder,
    "abs": absolute,
    "min": minimum,
    "max": maximum,
    "element": element,
}
