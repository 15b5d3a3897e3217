"""From the terms that a modeller writes to the expressions and constraints of a `Problem`."""

from collections.abc import Iterator, Sequence
from itertools import combinations
from typing import cast

from supersol.csp import algebra
from supersol.csp.algebra import Value
from supersol.csp.constraints import (
    AllDifferent,
    Constraint,
    Holds,
    NoOverlap,
    Precedence,
    Row,
    Table,
)
from supersol.csp.domain import Domain
from supersol.csp.expressions import Expression, Linear, Operation, Operator
from supersol.csp.terms import Operand, Term, Variable, check_size
from supersol.errors import InputError


def constraints_for(condition: Operand) -> Iterator[Constraint]:
    for part in _operands_of("and", condition):
        yield from _conjunct(part)


def value_of(term: Operand, depth: int = 0) -> Value:
    if isinstance(term, int):
        return algebra.constant(term)
    if term.lowered is None:
        term.lowered = _lower(term, depth)
    return cast(Value, term.lowered)


def _lower(term: Term, depth: int) -> Value:
    if isinstance(term, Variable):
        domain = term.domain
        return Value(term.position, domain.low, domain.high, never_zero=not domain.contains(0))
    if term.operator == "symbol":
        return algebra.constant(term.data)
    if term.operator == "global":
        raise InputError(
            f"a {term.data.name} constraint can only be added as it stands: it cannot be "
            "negated or be part of an expression"
        )
    depth = algebra.check_depth(depth + 1)
    if term.operator in ("add", "scale"):
        return algebra.linear([(w, value_of(part, depth)) for w, part in _summands(term)])
    if term.operator in _DECOMPOSITIONS:
        return value_of(_DECOMPOSITIONS[term.operator](term), depth)
    chained = term.operator in ("and", "or", "min", "max")
    operands = _operands_of(term.operator, term) if chained else term.operands
    return _combine(term, [value_of(part, depth) for part in operands])


def _combine(term: Term, values: list[Value]) -> Value:
    operator = cast(Operator, term.operator.removeprefix("floor-"))
    match term.operator:
        case "eq" | "ne" | "le":
            return algebra.compare(operator, values[0], values[1])
        case "lt":
            return algebra.compare("le", values[0], values[1], gap=1)
        case "among":
            runs = term.data.intervals(values[0].low, values[0].high)
            return algebra.connect("or", [algebra.within(values[0], *run) for run in runs])
        case "and" | "or":
            return algebra.connect(operator, [algebra.truth(value) for value in values])
        case "not":
            return algebra.apply("not", [algebra.truth(values[0])])
        case "if":
            return algebra.choose(algebra.truth(values[0]), values[1], values[2])
        case "mul":
            return algebra.multiply(*values)
        case "div" | "mod":
            return algebra.divide(operator, *values)
        case "floor-div" | "floor-mod":
            return algebra.floor_divide(operator, *values)
        case "pow":
            return algebra.power(values[0], values[1], rounded=bool(term.data))
        case "element":
            return algebra.select(values[0], values[1:])
        case "old":
            return algebra.in_broken_solution(values[0])
        case "index":
            return values[0].guarded(algebra.within(values[0], 0, term.data - 1))
    return algebra.apply(operator, values)


def _conjunct(term: Operand) -> Iterator[Constraint]:
    match term:
        case Term(operator="table") if _is_plain(term):
            yield _table(term, allowed=True)
        case Term(operator="not", operands=[Term(operator="table") as table]) if _is_plain(table):
            yield _table(table, allowed=False)
        case Term(operator="all-different"):
            yield from _all_different(term)
        case Term(operator="global"):
            yield from _global(term)
        case Term(operator="no-overlap") if task_list := _fixed_length_tasks(term):
            yield task_list
        case _:
            yield from _holding(algebra.truth(value_of(term)))


def _all_different(term: Term) -> Iterator[Constraint]:
    values = [value_of(part) for part in term.operands]
    if len(values) < 2:
        return
    for number in term.data:
        algebra.check_magnitude(abs(number))
    yield from _defined(values)
    yield AllDifferent(tuple(value.expression for value in values), term.data)


def _global(term: Term) -> Iterator[Constraint]:
    """`term.data` is the constraint, with terms where its expressions belong."""
    values = [value_of(part) for part in term.operands]
    # A decomposition may add any of its operands up.
    algebra.check_magnitude(sum(max(-value.low, value.high) for value in values))
    yield from _defined(values)
    yield term.data.with_operands(lambda part: value_of(part).expression)


def possible_values(term: Operand) -> Domain:
    """Exact for a variable or a number. For an expression, everything between its bounds."""
    if isinstance(term, Variable):
        return term.domain
    value = value_of(term)
    return Domain(value.low, value.high)


def _defined(values: Sequence[Value]) -> Iterator[Constraint]:
    for value in values:
        for guard in value.guards:
            yield from _holding(guard)


def _operands_of(operator: str, term: Operand) -> Iterator[Operand]:
    """The operands of a chain of one operator. A chain can be far longer than Python's stack."""
    stack = [term]
    while stack:
        part = stack.pop()
        if isinstance(part, Term) and part.operator == operator:
            stack.extend(reversed(part.operands))
        else:
            yield part


def _summands(term: Term) -> Iterator[tuple[int, Operand]]:
    stack: list[tuple[int, Operand]] = [(1, term)]
    while stack:
        weight, part = stack.pop()
        if isinstance(part, Term) and part.operator in ("add", "scale"):
            weight *= part.data if part.operator == "scale" else 1
            algebra.check_magnitude(abs(weight))
            stack.extend((weight, operand) for operand in reversed(part.operands))
        else:
            yield weight, part


def _holding(condition: Value) -> Iterator[Constraint]:
    stack = [] if condition.low == 1 else [condition.expression]
    while stack:
        match stack.pop():
            case Operation("and", operands):
                stack.extend(reversed(operands))
            case expression:
                yield _precedence(expression) or Holds(expression)


def _precedence(condition: Expression) -> Precedence | None:
    match condition:
        case Operation("le", (int(before), int(after))):
            return Precedence(before, after, 0)
        case Operation("le", (int(before), Linear((1,), (int(after),), constant))):
            return Precedence(before, after, -constant)
    return None


def _distinct_variables(terms: Sequence[Operand]) -> tuple[int, ...]:
    """The operands' positions if they are all different variables, and otherwise nothing."""
    positions = tuple(term.position for term in terms if isinstance(term, Variable))
    return positions if len(set(positions)) == len(terms) else ()


def _fixed_length_tasks(term: Term) -> NoOverlap | None:
    starts, lengths = _halves(term)
    positions = _distinct_variables(starts)
    numbers = tuple(length for length in lengths if isinstance(length, int))
    if not positions or len(numbers) < len(lengths):
        return None
    algebra.check_magnitude(sum(numbers))
    return NoOverlap(positions, numbers)


def _halves(term: Term) -> tuple[Sequence[Operand], Sequence[Operand]]:
    count = len(term.operands) // 2
    return term.operands[:count], term.operands[count:]


def _is_plain(table: Term) -> bool:
    """Whether every operand is a variable or a constant, and at least one is a variable."""
    terms = [part for part in table.operands if isinstance(part, Term)]
    return bool(terms) and all(isinstance(term, Variable) for term in terms)


def _table(term: Term, allowed: bool) -> Table:
    if positions := _distinct_variables(term.operands):
        return Table(positions, term.data, allowed)
    scope = tuple({part.position: None for part in term.operands if isinstance(part, Variable)})
    rows = (_assignment(term.operands, row) for row in term.data)
    return Table(scope, tuple(tuple(map(r.get, scope)) for r in rows if r is not None), allowed)


def _assignment(operands: Sequence[Operand], row: Row) -> dict[int, int] | None:
    """What a row asks of each variable; None if it differs from a constant or from itself."""
    asked: dict[int, int] = {}
    for part, cell in zip(operands, row, strict=True):
        if cell is not None:
            known = asked.setdefault(part.position, cell) if isinstance(part, Variable) else part
            if known != cell:
                return None
    return asked


def _some_row_matches(term: Term) -> Term:
    def matches(row: Row) -> Term:
        pairs = zip(term.operands, row, strict=True)
        return Term("and", *(Term("eq", part, cell) for part, cell in pairs if cell is not None))

    check_size(term.size * len(term.data))
    return Term("or", *map(matches, term.data))


def _pairs_differ(term: Term) -> Term:
    check_size(term.size * len(term.operands))
    excepted = Domain.union((number, number) for number in term.data)
    return Term(
        "and",
        *(
            Term("ne", x, y) | (Term("among", x, data=excepted) & Term("among", y, data=excepted))
            for x, y in combinations(term.operands, 2)
        ),
    )


def _pairs_are_apart(term: Term) -> Term:
    check_size(term.size * len(term.operands))
    tasks = combinations(zip(*_halves(term), strict=True), 2)
    return Term(
        "and",
        *((Term("add", x, dx) <= y) | (Term("add", y, dy) <= x) for (x, dx), (y, dy) in tasks),
    )


_DECOMPOSITIONS = {
    "table": _some_row_matches,
    "all-different": _pairs_differ,
    "no-overlap": _pairs_are_apart,
}
"""For a constraint that is inside an expression, or has operands that its own kind cannot hold."""
