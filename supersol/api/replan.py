"""`supersol.replan`, and its `stats["replan"]` as docs/replan.md describes it."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from typing import Any

from supersol.api.availability import Overtime, Restarts, Stops
from supersol.api.confirming import confirmed, warn_of_a_large_shop
from supersol.api.effort import Effort
from supersol.api.engines import REPLAN_KERNELS, SLACK_KERNELS, solving_kernels
from supersol.api.repair import repair
from supersol.api.replan_search import WorkLeft
from supersol.api.schedules import (
    Source,
    finished,
    limited,
    valid_schedule,
    with_repairs,
)
from supersol.api.slack import MAX_SHARE, with_slack_placed
from supersol.api.updates import MOST_NAMED, Update, Updated
from supersol.compiled.building import prepare
from supersol.csp.keywords import one_of
from supersol.errors import InputError, Interrupted
from supersol.formats.values import shown, warn
from supersol.gc_pause import collector_paused
from supersol.jobshop.changes import (
    changed_promises,
    date_to_meet,
    with_first_dates,
    with_new_dates,
)
from supersol.jobshop.encoder import encode
from supersol.jobshop.instance import JobShop, Label
from supersol.jobshop.options import COMMITS
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position, Settings, ShopGoal
from supersol.jobshop.situation import Past, Situation
from supersol.jobshop.units import Time, as_json, to_time
from supersol.solver.budget import Budget, Progress

SOLVING_SHARE, SEARCH_SHARE = 0.7, 0.85
"""The share of the time for the best objective, and of what is left for the fewest changes."""
REPAIR_SECONDS = 1
"""The most that is spent on finding out what `repair` would do."""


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
        updated = Updated(old, update, cut_short)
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
            missed = {} if optimise or budget.out_of_time else _missed_dates(new)
            hints = {
                "optimise_keeps": work.kept_by_optimising(missed, budget),
                "repair_keeps": _kept_by_repair(old, updated, past, missed),
            }
        with collector_paused():
            new, broken = with_new_dates(confirmed(new, budget))
    changes = _changes_between(old, new, broken, updated, past) | recorded | hints
    stats = {"replan": as_json(changes) | {"keeping_orders": waiting}, **new.stats}
    if best is not None:
        stats["nodes"] = best.stats["nodes"] + budget.nodes
        stats["seconds"] = round(best.stats["seconds"] + budget.seconds, 4)
    return finished(new, stats, budget)


def _prepare(old: Plan, effort: Effort, optimise: bool) -> None:
    kernels = [*REPLAN_KERNELS, *SLACK_KERNELS * old.settings.has_noise]
    if optimise:
        kernels += solving_kernels(effort.engine, encode(old.instance, old.settings).network)
    prepare(*kernels)


def _old_plan(source: Source, reading: dict[str, Any]) -> tuple[Plan, Overtime]:
    """`shift` and `holiday` add to a plan's own calendar. Otherwise they say how to read it."""
    overtime = Overtime.of(reading.get("shift"), reading.get("holiday"), reading.get("dates"))
    if any(overtime):
        flags = {key: value for key, value in reading.items() if key not in ("shift", "holiday")}
        if isinstance(source, Plan) or _has_own_calendar(source, flags):
            return valid_schedule(source, **flags), overtime
        reading = reading | {"shift": list(map(str, overtime.shifts))}
    return valid_schedule(source, **reading), overtime._replace(shifts=(), holidays=())


def _has_own_calendar(source: Source, flags: dict[str, Any]) -> bool:
    """Whether it is a plan, or a plan's export, with a calendar. Other tables have no horizon."""
    with suppress(InputError), warnings.catch_warnings():
        warnings.simplefilter("ignore")
        plan = valid_schedule(source, **flags | {"start": None})
        return plan.instance.calendar.start is not None and plan.horizon is not None
    return False


def _stats_of(source: Source, plan: Plan) -> dict[str, Any]:
    stats = (source if isinstance(source, Plan) else plan).stats.get("replan")
    return stats if isinstance(stats, dict) else {}


def _settings_after(settings: Settings, known: Situation) -> Settings:
    """The new plan's settings. The old horizon and the objectives about repairs are dropped."""
    goal: ShopGoal = "horizon" if settings.objective == "horizon" else "default"
    if (movable := settings.repair_jobs) is not None:
        movable = tuple(job for job, origin in enumerate(known.origins) if origin in movable)
    keep_order = settings.keep_order or bool(known.shop.capacity_rules)
    return replace(
        settings, objective=goal, horizon=None, repair_jobs=movable, keep_order=keep_order
    )


def _warn_of(past: Past, shop: JobShop) -> None:
    if past.held:
        names, rest = map(shop.name_of, past.held[:MOST_NAMED]), len(past.held) - MOST_NAMED
        held = ", ".join(names) + f" and {rest:,} more" * (rest > 0)
        warn(f"taken as not begun, since something is still in the way: {held}")
    for at, stop in past.cut_short.items():
        span = past.spans[at]
        assets = " or ".join([f"machine {shown(span.machine)}", *map(shown, span.held)])
        warn(
            f"{shop.name_of(at)} is running, and {assets} goes down at "
            f"{shop.calendar.show(stop, end=True)}: the plan does not cover its running past that"
        )


def _with_slack(
    plan: Plan, updated: Updated, budget: Budget, effort: Effort, optimise: bool
) -> Plan:
    """Slack is placed for the plan's noise, by moving only the operations that move anyway."""
    shop, free = plan.instance, set()
    for at in plan.in_order_of_time:
        was = updated.known.planned.get(at)
        moves = was is None or (was.start, was.machine) != _place_of(plan, at)
        frozen = was is not None and was.start < updated.frozen_until
        if (moves or optimise) and not frozen and shop.operation(at).started is None:
            free.add(at)
    if not free:
        return plan
    placed = with_slack_placed(plan, budget, effort.seed, free, _dates_to_meet(shop))
    # A job at risk keeps its promise, but its planned end must not pass its date either.
    return placed if _missed_dates(placed).keys() <= _missed_dates(plan).keys() else plan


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


def _place_of(plan: Plan, at: Position) -> tuple[Time, Label]:
    """An operation's start and machine. It has changed if either has."""
    assert plan.starts is not None
    return plan.starts[at[0]][at[1]], plan.option(at).machine


def _changes_between(
    old: Plan, new: Plan, broken: dict[int, Time], updated: Updated, past: Past
) -> dict[str, Any]:
    """Positions are those of the new plan, and times count as in the new plan."""
    known, (removed, edits) = updated.known, updated.differences
    waiting = {at: was for at, was in sorted(known.planned.items()) if at not in past.spans}
    moves = []
    for at, was in waiting.items():
        start, machine = _place_of(new, at)
        if (start, machine) != (was.start, was.machine):
            moves.append((*at, was.start, start, was.machine, machine))
    promised = enumerate(zip(new.promises or (), new.committed or (), strict=True))
    return {
        "broken": list(broken),
        "old_committed": list(broken.items()),
        "at_risk": [job for job, (promise, date) in promised if promise > date],
        "now": new.instance.now,
        "changed": len(moves),
        "waiting": len(waiting),
        "moves": sorted(moves, key=lambda move: move[3]),
        "added": [job for job, at in enumerate(known.origins) if at is None],
        "removed": removed,
        "edited": sorted({job for job, _ in edits}),
        "edits": edits,
        "old_horizon": updated.old_horizon,
        **changed_promises(old, new, updated.old_promises),
        "reassigned": [at for at, was in waiting.items() if {*new.held(at)} != {*was.held}],
        "corrected": sorted(_corrected(updated.known, past)),
        "paused": sorted(past.paused()),
        "held": sorted(past.held),
        "overrun_cut_short": sorted(past.cut_short),
    }


def _corrected(known: Situation, past: Past) -> list[Position]:
    """The operations for which a new report contradicts the old plan."""

    def differs(at: Position) -> bool:
        span = past.spans.get(at)
        return span[:3] != known.planned[at][:3] if span else known.was_to_begin(at)

    return [at for at in known.sources if at in known.planned and differs(at)]


def _dates_to_meet(shop: JobShop) -> dict[int, Time]:
    return {at: date for at, date in enumerate(map(date_to_meet, shop.jobs)) if date is not None}


def _missed_dates(plan: Plan) -> dict[int, Time]:
    """The unfinished jobs that end after their dates, in a plan that has yet to get new dates."""
    ends, shop = plan.finishes or [], plan.instance
    return {at: date for at, date in _dates_to_meet(shop).items() if ends[at] > max(date, shop.now)}


def _kept_by_repair(
    old: Plan, updated: Updated, past: Past, missed: dict[int, Time]
) -> dict[str, Any] | None:
    """The dates that `repair` keeps, if the only news is that one operation is late."""
    known, corrected = updated.known, _corrected(updated.known, past)
    if not missed or len(corrected) != 1 or not updated.only_progress:
        return None
    (at,), overruns = corrected, old.settings.break_kind == "overrun"
    was, span = known.planned[at], past.spans.get(at)
    by = to_time(span.end - was.end if span else known.shop.now - was.start)
    if by <= 0 or overruns != (span is not None and span.start == was.start):
        return None
    with suppress(InputError):
        repaired = repair(old, [at], by, time_limit=REPAIR_SECONDS)
        others = [move for move in repaired.stats["repair"]["moves"] if tuple(move[:2]) != at]
        if repaired.finishes and all(start >= known.shop.now for *_, start in others):
            jobs = [job for job, date in missed.items() if repaired.finishes[job] <= date]
            if jobs and not any(tuple(move[:2]) in past.spans for move in others):
                return {"late": at, "by": by, "jobs": jobs}
    return None
