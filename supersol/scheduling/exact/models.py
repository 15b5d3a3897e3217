"""The exact search on a model that has only precedences and no-overlaps, and delays for breaks."""

from collections.abc import Sequence
from itertools import chain
from typing import cast

from supersol.csp.constraints import NoOverlap, Precedence
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Restrictions
from supersol.csp.result import Repairs, Result
from supersol.scheduling.bounds import MAX_TIME
from supersol.scheduling.exact.repair_mac import RepairMac, TemporalQuery
from supersol.scheduling.repair.depth_first import list_repairs
from supersol.scheduling.temporal import TemporalProblem, Use
from supersol.solver.budget import Budget
from supersol.solver.core.state import NONE
from supersol.solver.query import Query


def search(query: Query, budget: Budget) -> Result:
    problem = as_temporal(query.problem, query.restrictions)
    ordering = list(chain(*cast(Sequence[Precedence], query.problem.symmetry_breaking)))
    run = RepairMac(
        TemporalQuery(
            problem,
            query.cost,
            query.objective_limit,
            query.max_unrepairable,
            hint=query.hint,
            ordering=ordering,
        )
    )
    run.complete(budget)
    values = run.values
    return Result(run.status, values, {} if values is None else run.repairs(values), run.bound)


def smallest_repairs(
    problem: Problem, restrictions: Restrictions, values: Sequence[int]
) -> Repairs:
    return list_repairs(as_temporal(problem, restrictions), values)[0]


def as_temporal(problem: Problem, restrictions: Restrictions) -> TemporalProblem:
    precedences: list[int] = []
    uses: list[Use] = []
    for resource, constraint in enumerate(problem.constraints):
        if isinstance(constraint, Precedence):
            precedences += constraint
        elif isinstance(constraint, NoOverlap):
            for variable, length in zip(constraint.starts, constraint.lengths, strict=True):
                uses.append(Use(variable, resource, length))
    count, movable = len(problem.domains), set(restrictions.repair_set)
    return TemporalProblem(
        [domain.low for domain in problem.domains],
        [domain.high for domain in problem.domains],
        [restrictions.delay] * count,
        [variable in movable for variable in range(count)],
        precedences,
        uses,
        list(restrictions.breaks()),
        restrictions.b,
        NONE if problem.objective is None else cast(int, problem.objective.variable),
    )


def accepts(problem: Problem, restrictions: Restrictions) -> bool:
    return (
        _only_delays(restrictions)
        and all(
            not domain.holes and -MAX_TIME < domain.low <= domain.high < MAX_TIME
            for domain in problem.domains
        )
        and all(_is_temporal(constraint) for constraint in problem.constraints)
        and all(
            isinstance(constraint, Precedence) and _is_temporal(constraint)
            for constraint in problem.symmetry_breaking
        )
        and (problem.objective is None or _has_horizon(problem, restrictions))
    )


def _only_delays(restrictions: Restrictions) -> bool:
    return (
        restrictions.alternative == "larger"
        and 0 < restrictions.delay < MAX_TIME
        and restrictions.repair_values == "later"
        and restrictions.repair_order is None
        and not restrictions.unbreakable
        and not restrictions.frozen
    )


def _is_temporal(constraint: object) -> bool:
    if isinstance(constraint, Precedence):
        return constraint.before != constraint.after and abs(constraint.gap) < MAX_TIME
    return (
        isinstance(constraint, NoOverlap)
        and len(set(constraint.starts)) == len(constraint.starts)
        and min(constraint.lengths, default=0) >= 0
        and sum(constraint.lengths) < MAX_TIME
    )


def _has_horizon(problem: Problem, restrictions: Restrictions) -> bool:
    """A horizon is minimised, never breaks or moves, and only ever has to be late enough."""
    assert problem.objective is not None
    horizon = problem.objective.variable
    return (
        horizon is not None
        and not problem.objective.maximise
        and horizon not in restrictions.break_set
        and horizon not in restrictions.repair_set
        and not any(
            constraint.before == horizon
            if isinstance(constraint, Precedence)
            else horizon in constraint.scope
            for constraint in problem.constraints
        )
        and not any(horizon in constraint.scope for constraint in problem.symmetry_breaking)
    )
