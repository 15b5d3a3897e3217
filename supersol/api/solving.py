"""`supersol.solve`."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from os import PathLike
from typing import TYPE_CHECKING, Any, TypedDict, Unpack, overload

from supersol.api.cases import Case, case_of
from supersol.api.effort import Effort, stats_of
from supersol.api.engines import require_exact_search
from supersol.api.keywords import GOALS, MODEL_ONLY, SHOP_ONLY
from supersol.api.shop_case import ShopCase
from supersol.api.slack import check_slack_can_be_placed, leaving_time_for_slack, with_slack_placed
from supersol.csp.keywords import one_of
from supersol.csp.restrictions import Relation
from supersol.csp.result import Result
from supersol.errors import Interrupted
from supersol.gc_pause import collector_paused
from supersol.jobshop.instance import JobShop
from supersol.jobshop.options import Labels, noise_of
from supersol.jobshop.plan import Plan
from supersol.jobshop.units import Time
from supersol.solver.budget import Progress
from supersol.solver.goals import any_super_solution, pursue
from supersol.solver.solver import Solver

if TYPE_CHECKING:
    from supersol.csp.model import Model
    from supersol.csp.plan import ModelPlan

BATCH_SECONDS = 0.2
"""Listed solutions go to the verifier in batches, which grow until they take this long."""


class Options(TypedDict, total=False):
    """The keywords of `solve`, for type checkers."""

    a: int
    b: int
    delay: Time | float | str | None
    break_kind: str | None
    keep_order: bool | None
    commit: str | None
    break_machines: Labels
    repair_jobs: Labels
    repair_machines: Labels
    break_set: Iterable[Any] | None
    repair_set: Iterable[Any] | None
    alternative: str | Relation | None
    repair_values: str | None
    repair_variables: Iterable[Any] | None
    unbreakable: Iterable[Any] | None
    frozen: Iterable[Any] | None
    auxiliary: Iterable[Any] | None
    repair_bound: int | str | None
    events: Iterable[Any] | None
    repair_cost: Mapping[Any, int] | Iterable[str] | None
    min_chance: float | None
    breaks: str | PathLike[str] | None
    keep_symmetry_breaking: bool | None
    objective: str
    horizon: Time | float | str | None
    overrun_chance: float | str | None
    spread: float | str | None
    all: bool
    engine: str
    no_symmetry_breaking: bool
    time_limit: float | None
    node_limit: int | None
    workers: int | None
    seed: int
    on_progress: Callable[[Progress], None] | None


@overload
def solve(problem: JobShop, **options: Unpack[Options]) -> Plan: ...
@overload
def solve(problem: "Model", **options: Unpack[Options]) -> "ModelPlan": ...
def solve(
    problem: "JobShop | Model",
    *,
    a: int = 1,
    b: int = 2,
    delay: Time | float | str | None = None,
    break_kind: str | None = None,
    keep_order: bool | None = None,
    commit: str | None = None,
    break_machines: Labels = None,
    repair_jobs: Labels = None,
    repair_machines: Labels = None,
    break_set: Iterable[Any] | None = None,
    repair_set: Iterable[Any] | None = None,
    alternative: str | Relation | None = None,
    repair_values: str | None = None,
    repair_variables: Iterable[Any] | None = None,
    unbreakable: Iterable[Any] | None = None,
    frozen: Iterable[Any] | None = None,
    auxiliary: Iterable[Any] | None = None,
    repair_bound: int | str | None = None,
    events: Iterable[Any] | None = None,
    repair_cost: Mapping[Any, int] | Iterable[str] | None = None,
    min_chance: float | None = None,
    breaks: str | PathLike[str] | None = None,
    keep_symmetry_breaking: bool | None = None,
    objective: str = "default",
    horizon: Time | float | str | None = None,
    overrun_chance: float | str | None = None,
    spread: float | str | None = None,
    all: bool = False,
    engine: str = "auto",
    no_symmetry_breaking: bool = False,
    time_limit: float | None = 60,
    node_limit: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
) -> "Plan | ModelPlan":
    """Find an (a,b)-super solution: a verified `Plan` for a shop, or `ModelPlan` for a model.

    The keywords are the flags of `supersol solve`. None means all for a set, no limit for a limit,
    and every usable core for `workers`. Bad options raise `InputError` before any search. Ctrl-C
    raises `Interrupted`, whose `answer` is the best plan so far.
    """
    keywords = locals()
    goal: Any = one_of(objective, "--objective", GOALS)
    options = {name: keywords[name] for name in ("a", "b", "delay", *SHOP_ONLY, *MODEL_ONLY)}
    options["keep_order"] = keep_order or None
    options["keep_symmetry_breaking"] = keep_symmetry_breaking or None
    if (overrun_chance is not None or spread is not None) and any(noise_of(overrun_chance, spread)):
        check_slack_can_be_placed(problem, listing=all)
        options |= {"overrun_chance": overrun_chance, "spread": spread}
    case = case_of(problem, goal, not no_symmetry_breaking, options)
    if all and isinstance(case, ShopCase):
        require_exact_search(case.network, "--all", "leave it out to get one plan")
    effort = Effort(engine, time_limit, node_limit, workers, seed, on_progress)
    with effort.solver(case) as solver:
        plan = _list_all(case, solver) if all else _solve_one(case, solver)
    if solver.budget.interrupted:
        raise Interrupted(plan)
    return plan


def _solve_for_noise(case: ShopCase, solver: Solver) -> Plan:
    budget = solver.budget
    with leaving_time_for_slack(budget, len(case.network)):
        result = Result("infeasible") if case.hopeless else pursue(solver, case.goal)
    with collector_paused():
        plan = with_slack_placed(case.plan(result, {}), budget, solver.seed)
        return case.verify(replace(plan, stats=stats_of(case, budget) | plan.stats))


def _solve_one(case: Case, solver: Solver) -> Any:
    if isinstance(case, ShopCase) and case.settings.has_noise:
        return _solve_for_noise(case, solver)
    result = Result("infeasible") if case.hopeless else pursue(solver, case.goal)
    with collector_paused():
        return case.verify(case.plan(result, stats_of(case, solver.budget)))


def _list_all(case: Case, solver: Solver) -> Any:
    """The plan is `optimal` only if its list of solutions is complete as well."""
    result = Result("infeasible") if case.hopeless else _leaving_a_share(case, solver)
    solutions: list[Any] = []
    if result.values is not None:
        with solver.budget.share(0.5, of_nodes=False):
            found, complete = case.all_solutions(result, solver.budget)
        if not found and not result.unrepairable:
            found = [result.values]
        solutions = _verified(case, solver, result, found)
        if not complete or len(solutions) < len(found):
            result = replace(result, status="feasible")
    else:
        case.verify(case.plan(result, {}, solutions))
    return case.plan(result, stats_of(case, solver.budget), solutions)


def _leaving_a_share(case: Case, solver: Solver) -> Result:
    """The best plan that half the budget finds; but finding any plan may take all of it."""
    found = any_super_solution(solver)
    if found.values is None:
        return pursue(solver, case.goal) if case.goal == "repairable" else found
    if case.goal == "default" and not solver.optimising:
        return found
    with solver.budget.share(0.5):
        best = pursue(solver, case.goal)
    return replace(found, status="feasible") if best.values is None else best


@collector_paused()
def _verified(case: Case, solver: Solver, result: Result, found: list[Any]) -> list[Any]:
    """As many of the solutions as there is time to verify."""
    budget = solver.budget
    start = budget.seconds
    case.verify(case.plan(result, {}, found[:1]))
    enough = max(BATCH_SECONDS, 2 * (budget.seconds - start))
    done, batch = 1, 4
    while done < len(found) and not budget.out_of_time:
        start = budget.seconds
        case.verify(case.plan(result, {}, found[done : done + batch]))
        done += batch
        batch *= 2 if budget.seconds - start < enough else 1
    return found[:done]
