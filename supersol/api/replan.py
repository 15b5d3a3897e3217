"""`supersol.replan`."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from supersol.api.availability import Overtime, Restarts, Stops
from supersol.api.confirming import confirmed, warn_of_a_large_shop
from supersol.api.effort import Effort
from supersol.api.engines import REPLAN_KERNELS, SLACK_KERNELS, solving_kernels
from supersol.api.replan_search import WorkLeft
from supersol.api.replan_stats import changes_between, dates_of, kept_by_repair, missed_dates
from supersol.api.reports import names_of
from supersol.api.schedules import (
    Source,
    finished,
    limited,
    valid_schedule,
    with_repairs,
)
from supersol.api.slack import MAX_SHARE, with_slack_placed
from supersol.api.updates import Update, Updated, take_in
from supersol.compiled.building import prepare
from supersol.csp.keywords import one_of
from supersol.errors import InputError, Interrupted
from supersol.formats.values import shown, warn
from supersol.gc_pause import collector_paused
from supersol.jobshop.changes import date_to_meet, with_first_dates, with_new_dates
from supersol.jobshop.encoder import encode
from supersol.jobshop.instance import JobShop
from supersol.jobshop.options import COMMITS
from supersol.jobshop.past import Past
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings, ShopGoal
from supersol.jobshop.situation import Situation
from supersol.solver.budget import Budget, Progress

SOLVING_SHARE, SEARCH_SHARE = 0.7, 0.85
"""Of the time: for the best objective, and then of the rest for the fewest changes."""


def replan(
    plan: Source,
    now: Any,
    *,
    progress: Any = None,
    down: Stops | None = None,
    up: Restarts | None = None,
    add: Any = None,
    orders: Any = None,
    freeze: Any = None,
    commit: str | None = None,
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

    `orders` is the whole order book as it now stands, and `add` only new jobs: each is a shop, a
    path or a DataFrame. `progress` is a table of what did not go as planned. `down` has
    "MACHINE=FROM..TO" or (machine, from, to), and `up` has "MACHINE=TIME" or (machine, time); each
    may be a list, and may name a person or a tool. `shift` and `holiday` are added to the calendar.

    No job is made to miss its committed date for another's sake, unless `optimise` is set. Within
    that, dates are won back, and then as few operations change as the search can find. What was to
    start before `freeze` moves only if it must. `stats["replan"]` says what changed.
    """
    effort = Effort(engine, time_limit, node_limit, workers, seed, on_progress).checked()
    old, overtime = _old_plan(plan, reading)
    warn_of_a_large_shop(effort.time_limit, old.instance, reads_plan=True)
    if commit is not None:
        settings = replace(old.settings, commit=one_of(commit, "--commit", COMMITS))
        old = replace(old, settings=settings)
    _prepare(old, effort, optimise)
    # An export shows that its due dates were edited, but not which. Any late job's may have been.
    recorded = {key: old.stats[key] for key in old.stats.keys() & {"old_tardiness"}}
    cut_short = [tuple(at) for at in _stats_of(plan, old).get("overrun_cut_short", ())]
    old = with_first_dates(with_repairs(old), except_late=bool(recorded))
    with collector_paused():
        update = Update(now, progress, down, up, add, orders, freeze, overtime, reading)
        updated = take_in(old, update, cut_short)
        settings, past = _settings_after(old.settings, updated.known), Past(updated.known)
        shop = past.shop(settings)
        _warn_of(past, shop)
        work = WorkLeft(old, updated, shop, settings)
    best, interrupted, seconds = None, False, effort.time_limit
    if optimise and freeze is None:
        best, interrupted = _solved(shop, settings, effort, no_symmetry_breaking)
        seconds = seconds and seconds * (1 - SOLVING_SHARE)
    with limited(seconds) as budget:
        budget.node_limit, budget.interrupted = effort.node_limit, interrupted
        with budget.share(SEARCH_SHARE, of_nodes=False):
            with budget.share(1 - MAX_SHARE * settings.has_noise, of_nodes=False):
                new, waiting = work.planned(budget, effort, optimise, best)
            if settings.has_noise:
                new = _with_slack(new, updated, budget, effort, optimise)
            missed = {} if optimise or budget.out_of_time else missed_dates(new)
            hints = {
                "optimise_keeps": work.kept_by_optimising(missed, budget),
                "repair_keeps": kept_by_repair(old, updated, past, missed),
            }
        with collector_paused():
            new, broken = with_new_dates(confirmed(new, budget))
    account = dates_of(new, broken) | changes_between(old, new, updated, past) | recorded | hints
    stats = {"replan": account | {"keeping_orders": waiting}, **new.stats}
    return finished(new, stats | _effort_with(best, budget), budget)


def _prepare(old: Plan, effort: Effort, optimise: bool) -> None:
    kernels = [*REPLAN_KERNELS, *SLACK_KERNELS * old.settings.has_noise]
    if optimise:
        kernels += solving_kernels(effort.engine, encode(old.instance, old.settings).network)
    prepare(*kernels)


def _old_plan(source: Source, reading: dict[str, Any]) -> tuple[Plan, Overtime]:
    """Shifts and holidays are added to a plan that has a calendar, and else tell how to read it."""
    overtime = Overtime.of(reading.get("shift"), reading.get("holiday"), reading.get("dates"))
    if any(overtime):
        flags = {key: value for key, value in reading.items() if key not in ("shift", "holiday")}
        if isinstance(source, Plan) or _has_own_calendar(source, flags):
            return valid_schedule(source, **flags), overtime
        reading = reading | {"shift": list(map(str, overtime.shifts))}
    return valid_schedule(source, **reading), overtime._replace(shifts=(), holidays=())


def _has_own_calendar(source: Source, flags: dict[str, Any]) -> bool:
    """A plan or its export has a horizon, and any other table has none."""
    with suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        plan = valid_schedule(source, **flags | {"start": None})
        return plan.instance.calendar.start is not None and plan.horizon is not None
    return False


def _stats_of(source: Source, plan: Plan) -> dict[str, Any]:
    stats = (source if isinstance(source, Plan) else plan).stats.get("replan")
    return stats if isinstance(stats, dict) else {}


def _settings_after(settings: Settings, known: Situation) -> Settings:
    """The horizon and the other objectives were for the whole plan. Jobs may have new positions."""
    goal: ShopGoal = "horizon" if settings.objective == "horizon" else "default"
    if (movable := settings.repair_jobs) is not None:
        movable = tuple(job for job, origin in enumerate(known.origins) if origin in movable)
    keep_order = settings.keep_order or bool(known.shop.capacity_rules)
    return replace(
        settings, objective=goal, horizon=None, repair_jobs=movable, keep_order=keep_order
    )


def _warn_of(past: Past, shop: JobShop) -> None:
    if past.held:
        warn(
            f"taken as not begun, since something is still in the way: {names_of(shop, past.held)}"
        )
    for at, stop in past.cut_short.items():
        span = past.spans[at]
        units = " or ".join([f"machine {shown(span.machine)}", *map(shown, span.held)])
        warn(
            f"{names_of(shop, [at])} is running, and {units} goes down at "
            f"{shop.calendar.show(stop, end=True)}: the plan does not cover its running past that"
        )


def _with_slack(
    plan: Plan, updated: Updated, budget: Budget, effort: Effort, optimise: bool
) -> Plan:
    """Slack is placed for the plan's noise, by moving only the operations that move anyway."""
    assert plan.starts is not None
    shop, free = plan.instance, set()
    for job, index in ((at, n) for at, row in enumerate(plan.starts) for n in range(len(row))):
        was, now = updated.known.planned.get((job, index)), plan.starts[job][index]
        moves = was is None or (was.start, was.machine) != (now, plan.option((job, index)).machine)
        frozen = was is not None and was.start < updated.frozen_until
        if (moves or optimise) and not frozen and shop.jobs[job].operations[index].started is None:
            free.add((job, index))
    if not free:
        return plan
    dates = {
        at: date for at, job in enumerate(shop.jobs) if (date := date_to_meet(job)) is not None
    }
    placed = with_slack_placed(plan, budget, effort.seed, free, dates)
    # A job at risk keeps its promise, but its planned end must not pass its date either.
    return placed if missed_dates(placed).keys() <= missed_dates(plan).keys() else plan


def _solved(shop: JobShop, settings: Settings, effort: Effort, plain: bool) -> tuple[Plan, bool]:
    """The best plan that `solve` finds, and whether it was interrupted."""
    from supersol.api.solving import solve

    keywords: dict[str, Any] = vars(settings) | effort._asdict() | {"no_symmetry_breaking": plain}
    keywords |= {"overrun_chance": None, "spread": None}  # Slack is placed once, at the end.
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
