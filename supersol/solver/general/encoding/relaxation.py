"""One redundant inequality that carries the linear relaxation's bound on an objective.

It is the sum of the model's inequalities, weighted by their prices in the linear program, which
OR-Tools' GLOP solves. Any weights give a true inequality, so floating point chooses them and whole
numbers do the adding.
"""

from supersol.solver.borrowing import load_or_tools
from supersol.solver.encoding import (
    Sum,
    combine,
)
from supersol.solver.general.encoding.formula import Formula, reduced

MAX_TERMS = 300_000
EFFORT = 0.5
"""GLOP's deterministic time, which is about seconds."""


def bound_below(formula: Formula, rows: list[Sum], view: int) -> dict[int, int]:
    """Add the inequality for a view that is minimised. Gives the relaxation's solution, rounded."""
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
