"""A model's constraints and arithmetic in CP-SAT."""

from collections.abc import Sequence

from supersol.csp.constraints import AllDifferent, Constraint, NoOverlap, Table
from supersol.csp.domain import Domain
from supersol.csp.expressions import Expression, Operator
from supersol.csp.globals.circuit import Channel, Circuit
from supersol.csp.globals.cumulative import Cumulative
from supersol.csp.globals.regular import Regular
from supersol.csp.intervals import operation_bounds
from supersol.solver.cpsat import natives
from supersol.solver.cpsat.program import (
    MAX_PRESOLVED,
    Program,
    at_least,
    at_most,
    exactly,
    listed,
)
from supersol.solver.encoding import TRUE, ZERO, Sum, number, shared
from supersol.solver.translation import Translation


class CpSatTranslation(Translation[Program]):
    def _require_whole(self, constraint: Constraint) -> bool:
        """Only where CP-SAT has a constraint that means exactly the same."""
        program, values = self.encoding, self._values
        match constraint:
            case NoOverlap(starts, lengths):
                natives.no_overlap(program, values(starts), lengths)
            case AllDifferent(terms, excepted):
                natives.all_different(program, values(terms), excepted)
            case Table(variables):
                natives.table(program, constraint, values(variables))
            case Cumulative(starts, lengths, heights, limit) if all(
                program.extent(amount)[0] >= 0 for amount in values(lengths + heights)
            ):
                tasks = values(starts), values(lengths), values(heights)
                natives.cumulative(program, *tasks, self.value(limit))
            case Circuit(successors) if len(successors) > 1:
                natives.circuit(program, values(successors))
            case Channel(first, second) if (
                len(set(first + second)) == 2 * len(first) == 2 * len(second)
            ):
                natives.inverse(program, values(first), values(second))
            case Regular(terms, arcs, start, finals) if (
                terms
                and finals
                and 0 < len(arcs) == len({arc[:2] for arc in arcs})
                and all(abs(cell or 0) <= MAX_PRESOLVED for arc in arcs for cell in arc)
            ):
                natives.automaton(program, values(terms), arcs, start, finals)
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
