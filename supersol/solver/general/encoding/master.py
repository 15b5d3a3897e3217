"""The master's formula: a solution, its cost, and the repairs of the breaks that proved hard."""

from collections.abc import Sequence

from supersol.csp.restrictions import Break
from supersol.solver.borrowing import load_or_tools
from supersol.solver.encoding import FALSE, ZERO, Sum, combine, literal_of, number
from supersol.solver.general.encoding.formula import Formula, reduced
from supersol.solver.general.encoding.model import EncodedModel, EngineTranslation
from supersol.solver.moves import Moves
from supersol.solver.query import Query

MAX_TERMS = 300_000
"""A larger linear relaxation is not solved."""
EFFORT = 0.5
"""GLOP's deterministic time, which is about seconds."""


class MasterFormula:
    def __init__(
        self, query: Query, model: EncodedModel, moves: Moves, breaks: Sequence[Break]
    ) -> None:
        self.formula = formula = model.formula
        self._moves, self._breaks, near = moves, breaks, moves.near
        self._translation = translation = EngineTranslation(formula, model.tables)
        for constraint in query.problem.symmetry_breaking:
            translation.require(constraint)
        self._relaxation: tuple[list[Sum], int] | None = None
        """The inequalities and the objective's view, until `relax` has used them."""
        objective = self._objective(query)
        formula.limited = False
        rules = query.restrictions
        self.can_happen = [FALSE[0]] * (max(rules.break_set, default=-1) + 1)
        """For each event, a guard."""
        for at in rules.break_set:
            self.can_happen[at] = formula.guard(translation.literal(rules.event(at).when))
        self.determined = formula.variable_count
        """A solution fixes every searched variable whose number is below this."""
        self.waived = self._for_each_break(1 if query.max_unrepairable else 0)
        """For each break, a variable that is 1 if it is left unrepairable."""
        self.sizes = self._for_each_break(near.b if query.cost == "repair-size" else 0)
        """For each break, a variable that is at least the cost of its cheapest repair."""
        costs = {
            "nothing": ZERO,
            "objective": objective,
            "unrepairable": self._total(self.waived, min(query.max_unrepairable, len(breaks))),
            "repair-size": self._total(self.sizes, near.b * len(breaks)),
        }
        self.cost = formula.as_view(costs[query.cost])
        """The sum to minimise: a constant, with at most one view added."""

    def relax(self) -> dict[int, int]:
        """Add the linear relaxation's bound, once. Gives promising values for some variables."""
        relaxation, self._relaxation = self._relaxation, None
        return _bound_below(self.formula, *relaxation) if relaxation else {}

    def _objective(self, query: Query) -> Sum:
        """The objective as something to minimise, held to the query's limit."""
        objective, limit = query.problem.objective, query.objective_limit
        if objective is None or (limit is None and query.cost != "objective"):
            return ZERO
        value = self._translation.value(objective.expression).times(objective.sign)
        if value.terms:
            value = self.formula.as_view(value)
            self._relaxation = list(self.formula.inequalities), value.terms[0][0]
        if limit is not None:
            self.formula.require_at_most(value.plus(-objective.sign * limit))
        return value

    def _for_each_break(self, most: int) -> list[int]:
        """A variable for each break. None is searched, so each stays as low as it can."""
        return [self.formula.variable(0, most, False) for _ in self._breaks] if most else []

    def _total(self, variables: list[int], most: int) -> Sum:
        formula = self.formula
        total = formula.sum_of(formula.variable(0, most if variables else 0, False))
        parts = [(1, formula.sum_of(variable)) for variable in variables]
        formula.require_at_most(combine([*parts, (-1, total)]))
        return total

    def copy(self, index: int) -> None:
        """From now on, a solution must come with a repair of this break."""
        formula, broken = self.formula, self._breaks[index]
        exemptions = [literal_of(self.can_happen[at] ^ 1) for at in broken]
        exemptions += [(2 * self.waived[index], 1)] if self.waived else []
        owed = formula.boolean()
        formula.clause(owed, *exemptions)
        formula.aim(owed[0] >> 1, 1, 0)
        most = formula.sum_of(self.sizes[index]) if self.sizes else number(self._moves.near.b)
        formula.require_at_most(self._moves.copy(self._translation, broken, owed).minus(most))


def _bound_below(formula: Formula, rows: list[Sum], view: int) -> dict[int, int]:
    """Add a redundant inequality that carries the linear relaxation's bound on a minimised view.

    It is the sum of the rows, weighted by their prices in the linear program, which OR-Tools' GLOP
    solves. Any weights give a true inequality, so floating point chooses them and whole numbers do
    the adding. Gives the relaxation's solution, rounded.
    """
    variables = sorted({own >> 1 for row in rows for own, _ in row.terms})
    if view >> 1 not in variables or sum(len(row.terms) for row in rows) > MAX_TERMS:
        return {}
    prices, values = _solved(formula, rows, variables, view)
    priced = [(price, row) for price, row in zip(prices, rows, strict=False) if price > 0]
    if len(priced) < 2:
        return {}
    scale = min(2.0**30, 2.0**59 / sum(price * formula.magnitude(row) for price, row in priced))
    total = reduced(combine((round(price * scale), row) for price, row in priced))
    if formula.fits(total):
        formula.require_at_most(total)
    return dict(zip(variables, map(round, values), strict=True))


def _solved(
    formula: Formula, rows: list[Sum], variables: list[int], view: int
) -> tuple[list[float], list[float]]:
    """The rows' prices and the variables' values; nothing if there is no optimum in time."""
    if (pywraplp := load_or_tools("linear_solver.pywraplp")) is None:
        return [], []
    solver, low, budget = pywraplp.Solver.CreateSolver("GLOP"), formula.low, formula.budget
    columns = {x: solver.NumVar(float(low[2 * x]), float(-low[2 * x + 1]), "") for x in variables}
    for row in rows:
        inequality = solver.Constraint(-solver.infinity(), float(-row.constant))
        for own, weight in row.terms:
            inequality.SetCoefficient(columns[own >> 1], float(-weight if own & 1 else weight))
    solver.Objective().SetCoefficient(columns[view >> 1], -1 if view & 1 else 1)
    formula.check_room(0)
    solver.SetSolverSpecificParametersAsString(f"max_deterministic_time:{EFFORT}")
    if budget.time_limit is not None:
        solver.SetTimeLimit(int(min(1e9, max(1, 1000 * (budget.time_limit - budget.seconds)))))
    if solver.Solve() != solver.OPTIMAL:
        return [], []
    prices = [-inequality.dual_value() for inequality in solver.constraints()]
    return prices, [column.solution_value() for column in columns.values()]
