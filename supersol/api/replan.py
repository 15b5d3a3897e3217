"""`supersol.replan`."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from supersol.api.confirming import confirmed, warn_of_a_large_shop
from supersol.api.effort import Effort
from supersol.api.engines import REPLAN_KERNELS, solving_kernels
from supersol.api.schedules import (
    Source,
    finished,
    limited,
    times_of,
    valid_repairs,
    valid_schedule,
    with_repairs,
)
from supersol.api.updates import Stops, shop_now
from supersol.compiled.building import prepare
from supersol.csp.result import Result
from supersol.errors import Interrupted
from supersol.jobshop.changes import changed_promises
from supersol.jobshop.encoder import Encoding, check_break_count, encode
from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings
from supersol.jobshop.units import to_json
from supersol.scheduling.network import NEW, Network, Schedule
from supersol.scheduling.replan.old_plan import Objective, OldPlan, promised
from supersol.scheduling.replan.search import Replanner
from supersol.solver.budget import Budget, Progress

SOLVING_SHARE, SEARCH_SHARE = 0.7, 0.85
"""Of the time: for the best objective, and then of the rest for the fewest changes."""


def replan(
    plan: Source,
    now: Any,
    *,
    progress: Any = None,
    down: Stops | None = None,
    add: Any = None,
    optimise: bool = False,
    engine: str = "auto",
    no_symmetry_breaking: bool = False,
    time_limit: float | None = 60,
    node_limit: int | None = None,
    workers: int | None = None,
    seed: int = 0,
    on_progress: Callable[[Progress], None] | None = None,
    **reading: Any,
) -> Plan:
    """A verified super solution for the whole shop, in which all that began before `now` is fixed.

    `progress` is a table, as a path or a DataFrame, of what did not go as planned. `down` has
    "MACHINE=FROM..TO" or (machine, from, to), or a list of them. `add` is a shop or a file of new
    jobs. As few waiting operations change as it can find, at an objective no worse than the old
    plan's or, where that is lost, than keeping every order gives. `optimise` first seeks the best
    objective, as `solve` does. `stats["replan"]` says what changed.
    """
    effort = Effort(engine, time_limit, node_limit, workers, seed, on_progress).checked()
    old = valid_schedule(plan, **reading)
    warn_of_a_large_shop(effort.time_limit, old.instance, reads_plan=True)
    shop, notes = shop_now(old, now, progress, down, add, reading)
    solving = solving_kernels(effort.engine, encode(shop, old.settings).network) if optimise else ()
    prepare(*REPLAN_KERNELS, *solving)
    old = with_repairs(old)
    goal: Any = "horizon" if old.settings.objective == "horizon" else "default"
    settings = replace(old.settings, objective=goal, horizon=None)
    encoding = encode(shop, settings, {*times_of(old), *(old.promises or ()), old.horizon or 0})
    check_break_count(encoding.network)
    network = replace(encoding.network, due=()) if goal == "horizon" else encoding.network
    best, interrupted, seconds = None, False, effort.time_limit
    if optimise:
        best, interrupted = _solved(shop, settings, effort, no_symmetry_breaking)
        seconds = seconds and seconds * (1 - SOLVING_SHARE)
    with limited(seconds) as budget:
        budget.node_limit, budget.interrupted = effort.node_limit, interrupted
        before = _in_ticks(old, encoding, network)
        replanner = Replanner(network, before, budget, effort.workers or 1, effort.seed)
        with budget.share(SEARCH_SHARE, of_nodes=False):
            in_order = replanner.in_order()
            if best is None or best.starts is None or best.undecided:
                result = replanner.fewest_changes(in_order)
            else:
                result = replanner.as_good_as(_as_result(best, encoding, network), in_order)
        new = confirmed(_plan_of(encoding, result, old, best), budget)
    stats = _account(old, new, encoding, replanner, in_order) | notes
    return finished(new, {"replan": stats} | _effort_with(best, budget), budget)


def _solved(shop: JobShop, settings: Settings, effort: Effort, plain: bool) -> tuple[Plan, bool]:
    """The best plan that `solve` finds, and whether it was interrupted."""
    from supersol.api.solving import solve

    keywords: dict[str, Any] = vars(settings) | effort._asdict() | {"no_symmetry_breaking": plain}
    keywords["time_limit"] = effort.time_limit and effort.time_limit * SOLVING_SHARE
    if settings.repair_jobs is not None:
        keywords["repair_jobs"] = [shop.job_labels[job] for job in settings.repair_jobs]
    try:
        return solve(shop, **keywords), False
    except Interrupted as stop:
        return stop.answer, True


def _effort_with(best: Plan | None, budget: Budget) -> dict[str, Any]:
    if best is None:
        return {}
    seconds = round(best.stats["seconds"] + budget.seconds, 4)
    return {"nodes": best.stats["nodes"] + budget.nodes, "seconds": seconds}


def _in_ticks(plan: Plan, encoding: Encoding, network: Network) -> OldPlan:
    """The plan may lack the last jobs of the encoding's shop, and some that have begun."""
    assert plan.starts is not None and plan.promises is not None
    starts, choices = [NEW] * len(network), [0] * len(network)
    number = {label: at for at, label in enumerate(encoding.machines)}
    for tasks, job, times in zip(encoding.jobs, plan.assigned.jobs, plan.starts, strict=False):
        for task, op, start in zip(tasks, job.operations, times, strict=True):
            if task in network.started:
                starts[task] = network.release[task]
            else:
                starts[task] = encoding.ticks(start)
                choices[task] = [on.machine for on in network.options[task]].index(
                    number[op.machine]
                )
    promises = {
        tasks[-1]: encoding.ticks(promise)
        for tasks, promise in zip(encoding.jobs, plan.promises, strict=False)
        if tasks
    }
    tardiness = network.tardiness([promises.get(due.task, due.time) for due in network.due])
    horizon = encoding.ticks(plan.horizon or plan.makespan or 0)
    repairs = valid_repairs(plan, encoding)
    return OldPlan(starts, choices, repairs, promises, Objective(tardiness, horizon))


def _as_result(plan: Plan, encoding: Encoding, network: Network) -> Result[Schedule]:
    starts, choices, repairs, *_ = _in_ticks(plan, encoding, network)
    return promised(network, starts, choices, repairs)


def _plan_of(encoding: Encoding, result: Result[Schedule], old: Plan, best: Plan | None) -> Plan:
    """It keeps a horizon that was asked for while that holds, and what `solve` has proved."""
    plan, asked = encoding.plan(result, {}), old.settings.horizon
    if asked is not None and (plan.horizon or 0) <= asked:
        plan = replace(plan, settings=replace(plan.settings, horizon=asked))
    if best is None:
        return plan
    status = "optimal" if best.status == "optimal" else plan.status
    bounds = best.lower_bound, best.tardiness_bound
    return replace(plan, status=status, lower_bound=bounds[0], tardiness_bound=bounds[1])


def _account(
    old: Plan, new: Plan, encoding: Encoding, replanner: Replanner, in_order: Result[Schedule]
) -> dict[str, Any]:
    """`stats["replan"]`, as docs/repairs.md describes it."""
    assert old.starts is not None and new.starts is not None
    moves = []
    for job, (was, now) in enumerate(zip(old.assigned.jobs, new.assigned.jobs, strict=False)):
        for index, (before, op) in enumerate(zip(was.operations, now.operations, strict=True)):
            starts = old.starts[job][index], new.starts[job][index]
            if op.started is None and (starts[0], before.machine) != (starts[1], op.machine):
                moves.append([job, index, *map(to_json, starts), before.machine, op.machine])
    tardiness, horizon = replanner.objective(in_order)
    kept = {"changed": replanner.changed(in_order), "horizon": to_json(encoding.time(horizon))}
    if replanner.network.due:
        kept["tardiness"] = to_json(encoding.tardiness(tardiness))
    return {
        "now": to_json(new.instance.now),
        "changed": len(moves),
        "waiting": old.instance.operation_count - len(encoding.network.started),
        "moves": sorted(moves, key=lambda move: move[3]),
        "added": list(range(len(old.starts), len(new.starts))),
        "old_horizon": to_json(old.horizon or old.makespan or 0),
        "keeping_orders": kept,
        **changed_promises(old, new),
    }
