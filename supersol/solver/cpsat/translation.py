"""A model's constraints and arithmetic in CP-SAT."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain, combinations

from supersol.csp.constraints import AllDifferent, Constraint, NoOverlap, Row, Table
from supersol.csp.domain import Domain
from supersol.csp.expressions import Expression, Operator, operation_bounds
from supersol.csp.globals.kinds import Channel, Circuit, Cumulative, Regular
from supersol.solver.cpsat.program import (
    MAX_PRESOLVED,
    Program,
    at_least,
    at_most,
    exactly,
    listed,
    outside,
    references,
)
from supersol.solver.encoding import FALSE, TRUE, ZERO, Literal, Sum, negated, number, shared
from supersol.solver.translation import Translation

FEW_VALUES = 1000
"""A literal for each of so many values of a variable is no burden."""


class CpSatTranslation(Translation[Program]):
    def _require_whole(self, constraint: Constraint) -> bool:
        """Use CP-SAT's own constraint, but only where it means exactly the same."""
        program, values = self.encoding, self._values
        match constraint:
            case NoOverlap(starts, lengths):
                _no_overlap(program, values(starts), lengths)
            case AllDifferent(terms, excepted):
                _all_different(program, values(terms), excepted)
            case Table(variables):
                _table(program, constraint, values(variables))
            case Cumulative(starts, lengths, heights, limit) if all(
                program.extent(amount)[0] >= 0 for amount in values(lengths + heights)
            ):
                tasks = values(starts), values(lengths), values(heights)
                _cumulative(program, *tasks, self.value(limit))
            case Circuit(successors) if len(successors) > 1:
                _circuit(program, values(successors))
            case Channel(first, second) if (
                len(set(first + second)) == 2 * len(first) == 2 * len(second)
            ):
                _inverse(program, values(first), values(second))
            case Regular(terms, arcs, start, finals) if (
                terms
                and finals
                and 0 < len(arcs) == len({arc[:2] for arc in arcs})
                and all(abs(cell or 0) <= MAX_PRESOLVED for arc in arcs for cell in arc)
            ):
                _automaton(program, values(terms), arcs, start, finals)
            case _:
                return False
        return True

    def _arithmetic(self, operator: Operator, *operands: Sum) -> Sum:
        return _result_of(self.encoding, operator, *operands)

    def _values(self, expressions: Sequence[Expression]) -> list[Sum]:
        return list(map(self.value, expressions))


@shared
def _result_of(program: Program, operator: Operator, *operands: Sum) -> Sum:
    low, high = operation_bounds(operator, list(map(program.extent, operands)))
    if low == high:
        return number(low)
    match operator, operands:
        case "element", (index, *items):
            return _element(program, index, items)
        case ("mul", (Sum((), factor), other)) | ("mul", (other, Sum((), factor))):
            return other.times(factor)
        case "div" | "mod", (dividend, divisor) if program.extent(divisor)[0] <= 0:
            return _by_any_divisor(program, operator, dividend, divisor)
    result = program.sum_of(program.variable_in(Domain(low, high)))
    if operator == "abs":
        _define(program, "lin_max", result, [operands[0], operands[0].times(-1)])
    elif operator in ("min", "max"):
        sign = 1 if operator == "max" else -1
        _define(program, "lin_max", result.times(sign), [each.times(sign) for each in operands])
    else:
        kind = {"mul": "int_prod", "div": "int_div", "mod": "int_mod"}[operator]
        _define(program, kind, result, list(map(program.named, operands)))
    return result


def _define(program: Program, kind: str, target: Sum, operands: Sequence[Sum]) -> None:
    program.add(kind, f"{listed('target', target)} {listed('exprs', *operands)}")


def _by_any_divisor(program: Program, operator: Operator, dividend: Sum, divisor: Sum) -> Sum:
    """CP-SAT wants a positive divisor. In a model, x div 0 is 0 and x mod 0 is x."""
    size = _result_of(program, "max", _result_of(program, "abs", divisor), number(1))
    unsigned = _result_of(program, operator, dividend, size)
    if operator == "mod":
        return program.choice(program.takes(divisor, exactly(0)), dividend, unsigned)
    otherwise = program.choice(program.takes(divisor, at_most(-1)), unsigned.times(-1), ZERO)
    return program.choice(program.takes(divisor, at_least(1)), unsigned, otherwise)


def _element(program: Program, index: Sum, items: list[Sum]) -> Sum:
    inside = program.takes(index, Domain(0, len(items) - 1))
    if inside != TRUE:
        index, items = program.choice(inside, index, number(len(items))), [*items, ZERO]
    items = list(map(program.named, items))
    result = program.sum_of(program.variable_in(Domain.union(map(program.extent, items))))
    ends = f"{listed('linear_index', program.named(index))} {listed('linear_target', result)}"
    program.add("element", f"{ends} {listed('exprs', *items)}")
    return result


def _all_different(program: Program, terms: Sequence[Sum], excepted: frozenset[int]) -> None:
    terms = list(map(program.named, terms))
    extents = list(map(program.extent, terms))
    if not excepted:
        program.add("all_diff", listed("exprs", *terms))
    elif all(high - low < FEW_VALUES for low, high in extents):
        for value in Domain.union(extents).values():
            if value not in excepted:
                takers = [program.takes(term, exactly(value)) for term in terms]
                program.add(
                    "at_most_one", f"literals:{references(t for t in takers if t != FALSE)}"
                )
    else:
        exempt = Domain.union((value, value) for value in excepted)
        for one, other in combinations(terms, 2):
            program.require_nonzero(one.minus(other), negated(program.takes(one, exempt)))


def _no_overlap(program: Program, starts: Sequence[Sum], lengths: Sequence[int]) -> None:
    tasks = list(zip(starts, lengths, strict=True))
    intervals = [_interval(program, start, number(length)) for start, length in tasks if length]
    program.add("no_overlap", f"intervals:{intervals}")
    for instant in (start for start, length in tasks if not length):
        for start, length in tasks:
            if length > 1:
                program.require(instant.minus(start), outside(Domain(1, length - 1)))


def _cumulative(
    program: Program,
    starts: Sequence[Sum],
    lengths: Sequence[Sum],
    heights: Sequence[Sum],
    limit: Sum,
) -> None:
    """No length or height can be negative."""
    program.require(limit, at_least(0))
    intervals = [_interval(program, *task) for task in zip(starts, lengths, strict=True)]
    demands = listed("demands", *map(program.named, heights))
    capacity = listed("capacity", program.named(limit))
    program.add("cumulative", f"{capacity} intervals:{intervals} {demands}")


def _interval(program: Program, start: Sum, length: Sum) -> int:
    start, length = program.named(start), program.named(length)
    end = program.named(start.minus(length.times(-1)))
    program.extent(end)
    return program.add(
        "interval", " ".join(map(listed, ("start", "end", "size"), (start, end, length)))
    )


def _circuit(program: Program, successors: Sequence[Sum]) -> None:
    nodes = range(len(successors))
    arcs = []
    for tail, successor in enumerate(map(program.named, successors)):
        program.require(successor, Domain(0, len(nodes) - 1))
        arcs += [(tail, head, program.takes(successor, exactly(head))) for head in nodes]
    program.clause(*(negated(literal) for tail, head, literal in arcs if tail == head))
    kept = [arc for arc in arcs if arc[2] != FALSE or arc[0] == arc[1]]
    tails, heads, literals = map(list, zip(*kept, strict=True))
    program.add("circuit", f"tails:{tails} heads:{heads} literals:{references(literals)}")


def _inverse(program: Program, first: Sequence[Sum], second: Sequence[Sum]) -> None:
    forth, back = (list(map(program.as_variable, terms)) for terms in (first, second))
    program.add("inverse", f"f_direct:{forth} f_inverse:{back}")


def _automaton(
    program: Program, terms: Sequence[Sum], arcs: Sequence[Row], start: int, finals: Sequence[int]
) -> None:
    """The automaton must be deterministic, and have arcs and final states."""
    tails, labels, heads = map(list, zip(*arcs, strict=True))
    program.add(
        "automaton",
        f"starting_state:{start} final_states:{list(finals)} transition_tail:{tails} "
        f"transition_head:{heads} transition_label:{labels} "
        + listed("exprs", *map(program.named, terms)),
    )


def _table(program: Program, constraint: Table, columns: Sequence[Sum]) -> None:
    rows = constraint.rows
    key = ("rows", id(rows))
    if key not in program.known:
        cells = list(chain.from_iterable(rows))
        distinct = set(cells)
        program.note_sizes(0, *filter(None, distinct))
        program.known[key] = rows, None if None in distinct or not rows else str(cells)
    if (values := program.known[key][1]) is not None:
        forbids = "false" if constraint.allowed else "true"
        program.add("table", f"{listed('exprs', *columns)} values:{values} negated:{forbids}")
    elif constraint.allowed:
        _some_row(program, rows, columns)
    else:
        for row in rows:
            program.clause(*map(negated, _matches(program, row, columns)))


def _matches(program: Program, row: Row, columns: Sequence[Sum]) -> list[Literal]:
    pairs = zip(columns, row, strict=True)
    return [program.takes(column, exactly(cell)) for column, cell in pairs if cell is not None]


def _some_row(program: Program, rows: Sequence[Row], columns: Sequence[Sum]) -> None:
    """CP-SAT has no stars, so each row gets a Boolean. Each value needs a row that holds it."""
    chosen = [program.boolean() for _ in rows]
    program.add("exactly_one", f"literals:{references(chosen)}")
    for row, selector in zip(rows, chosen, strict=True):
        program.add("bool_and", f"literals:{references(_matches(program, row, columns))}", selector)
    for place, column in enumerate(columns):
        supports: dict[int | None, list[Literal]] = defaultdict(list)
        for row, selector in zip(rows, chosen, strict=True):
            supports[row[place]].append(selector)
        starred = program.any_of(supports.pop(None, ()))
        mentioned = Domain.union((value, value) for value in supports if value is not None)
        program.require(column, mentioned, negated(starred))
        for value, selectors in supports.items():
            program.clause(negated(program.takes(column, exactly(value or 0))), starred, *selectors)
