"""`supersol.frontier`: what each step towards a super solution costs."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, NamedTuple

from supersol.api.cases import Case, case_of
from supersol.api.effort import Effort, stats_of
from supersol.api.keywords import MODEL_ONLY, SHOP_ONLY
from supersol.csp.result import Result, Status
from supersol.errors import InputError, Interrupted
from supersol.gc_pause import collector_paused
from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.jobshop.units import Time, to_json
from supersol.solver.budget import Progress
from supersol.solver.frontier import non_dominated

if TYPE_CHECKING:
    from supersol.csp.model import Model
    from supersol.csp.plan import ModelPlan


class Point(NamedTuple):
    value: Time
    """The horizon of a shop, or the objective of a model."""
    repairable: int
    unrepairable: int
    proved: bool
    """Whether no solution is better on one count and as good on the other."""
    plan: "Plan | ModelPlan"

    @property
    def undecided(self) -> int:
        """Breaks that the limit left neither repaired nor proved unrepairable."""
        return len(self.plan.undecided)


@dataclass(frozen=True)
class Frontier:
    """Points from the best value to the worst. `optimal` means that none is missing or beaten."""

    status: Status
    measure: str
    """What a point's value is: "horizon" or "objective"."""
    points: list[Point]
    stats: dict[str, Any]

    def to_dict(self) -> dict[str, Any]:
        points = [
            {
                self.measure: to_json(point.value),
                "repairable": point.repairable,
                "unrepairable": point.unrepairable,
                **({"undecided": point.undecided} if point.undecided else {}),
                "proved": point.proved,
                "plan": point.plan.to_dict(),
            }
            for point in self.points
        ]
        head = {"format": "supersol-frontier", "version": 1, "status": self.status}
        return {**head, "points": points, "stats": self.stats}


def frontier(
    problem: "JobShop | Model",
    *,
    engine: str = "auto",
    no_symmetry_breaking: bool = False,
    time_limit: float | None = 60,
    node_limit: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
    **restrictions: Any,
) -> Frontier:
    """The non-dominated pairs of horizon, or objective, and unrepairable breaks, each with a plan.

    The keywords are those of `solve`, less `objective` and `all`; `horizon` cuts the frontier off.
    """
    options = {"a": 1, "b": 2, **dict.fromkeys(["delay", *SHOP_ONLY, *MODEL_ONLY])}
    for name in restrictions.keys() - options.keys():
        raise TypeError(f"frontier() got an unexpected keyword argument {name!r}")
    case = case_of(problem, "repairable", not no_symmetry_breaking, options | restrictions)
    if not case.has_objective:
        raise InputError(
            "the model has no objective to trade against repairs; "
            "solve --objective repairable finds its most repairable solution"
        )
    effort = Effort(engine, time_limit, node_limit, workers, seed, on_progress)
    with effort.solver(case, whole_frontier=True) as solver:
        status, results = ("infeasible", []) if case.hopeless else non_dominated(solver)
        stats = stats_of(case, solver.budget)
        del stats["trace"]
        measure = "horizon" if isinstance(problem, JobShop) else "objective"
        points = [_point(case, found, stats) for found in results]
        if any(point.undecided for point in points):
            status = "feasible"
        answer = Frontier(status, measure, points, stats)
    if solver.budget.interrupted:
        raise Interrupted(answer)
    return answer


@collector_paused()
def _point(case: Case, result: Result, stats: dict[str, Any]) -> Point:
    plan: Any = case.plan(result, stats)
    if isinstance(plan, Plan):
        plan = replace(plan, settings=replace(plan.settings, horizon=plan.horizon))
    plan = case.verify(plan)
    value: Any = plan.horizon if isinstance(plan, Plan) else plan.objective
    return Point(value, len(plan.repairs), len(plan.unrepairable), plan.status == "optimal", plan)
