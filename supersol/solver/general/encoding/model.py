"""A problem's constraints as a formula for our own engine."""

from collections.abc import Callable
from copy import copy
from weakref import WeakKeyDictionary

from supersol.csp.constraints import AllDifferent, Constraint, Holds, NoOverlap, Table
from supersol.csp.expressions import Constant, Expression, Linear, Operation, Operator
from supersol.csp.globals.decomposition import Decompositions
from supersol.csp.problem import Problem
from supersol.solver.budget import Budget
from supersol.solver.encoding import TRUE, Literal, Sum
from supersol.solver.general.encoding import disjunctive, operations
from supersol.solver.general.encoding.formula import Formula
from supersol.solver.general.encoding.tables import TableEncoder
from supersol.solver.translation import Translation

_ARITHMETIC: dict[str, Callable[..., Sum]] = {
    "mul": operations.product,
    "div": operations.quotient,
    "mod": operations.remainder,
    "abs": operations.absolute,
    "min": operations.minimum,
    "max": operations.maximum,
    "element": operations.element,
}


class EngineTranslation(Translation[Formula]):
    def __init__(self, formula: Formula, tables: TableEncoder) -> None:
        super().__init__(formula, tables.decompositions)
        self._tables = tables

    def _require_whole(self, constraint: Constraint) -> bool:
        formula = self.encoding
        match constraint:
            case NoOverlap(starts, lengths):
                disjunctive.no_overlap(formula, list(map(self.variable, starts)), lengths)
            case AllDifferent(terms, excepted):
                disjunctive.all_different(formula, list(map(self.value, terms)), excepted)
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
