"""`supersol.repair`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any, overload

from supersol.api.confirming import confirmed
from supersol.api.engines import REPAIR_KERNELS
from supersol.api.keywords import refuse_for_shops
from supersol.api.lateness import Late, late_positions
from supersol.api.schedules import (
    finished,
    in_ticks,
    latest_in_time,
    limited,
    promises_in_ticks,
    settings_over,
    valid_repairs,
    valid_schedule,
    with_repairs,
)
from supersol.compiled.building import prepare
from supersol.errors import InputError
from supersol.formats.models import holds_model
from supersol.formats.tables.sheet import Frame
from supersol.jobshop.changes import changed_promises, with_first_dates, with_operations
from supersol.jobshop.encoder import Encoding
from supersol.jobshop.options import time_of
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position, Settings
from supersol.jobshop.units import Time, as_json
from supersol.scheduling.network import Schedule
from supersol.scheduling.repair.fewest import Choice, Delays, Moves, Promises, choose_repair
from supersol.scheduling.repair.verdicts import repairs_preferring
from supersol.solver.budget import Budget

if TYPE_CHECKING:
    from supersol.csp.model import Model
    from supersol.csp.plan import ModelPlan

Lateness = dict[Position, Time]
By = Time | float | str | None

SEARCH_SHARE = 0.4
"""The share of the time left for this repair, and then for the repairs of the next breaks."""


@overload
def repair(
    plan: Plan | Frame, late: Late | Sequence[Late], by: By = None, **options: Any
) -> Plan: ...
@overload
def repair(plan: "Model | ModelPlan", late: Any, **options: Any) -> "ModelPlan": ...
@overload
def repair(plan: object, late: Any, by: By = None, **options: Any) -> "Plan | ModelPlan": ...
def repair(
    plan: Any,
    late: Any,
    by: By = None,
    *,
    solution: Any = None,
    time_limit: float | None = None,
    **options: Any,
) -> "Plan | ModelPlan":
    """The plan after `late` starts `by` later or, in a plan for overruns, lasts `by` longer.

    An operation is `(job, index)` or "JOB:INDEX", with the job's name or position, and `by`
    defaults to its delay. The repair keeps the promises and the horizon if it can, then moves the
    fewest others, then ends earliest. In `stats`, "repair" says who moved, which promises changed,
    and whether that passes b or the horizon. If the rules allow no repair, the status is
    `infeasible`, or `unknown` where that is not proved.

    For a model's plan, or a model with a `solution`, `late` names what broke, and the options are
    those of `audit`. The answer is a `ModelPlan` that holds the repaired solution.
    """
    if solution is not None or holds_model(plan):
        from supersol.api.model_audit import repair_model

        if by is not None:
            raise InputError("--by is for job shops; a model has --alternative larger and --delay")
        return repair_model(plan, late, solution, options | {"time_limit": time_limit})
    refuse_for_shops(options)
    for name in options.keys() & {"a", "b", "delay"}:
        raise InputError(f"--{name} is for a model's solution; a shop's plan has its own")
    given = valid_schedule(plan, **options)
    settings, _ = settings_over(given, {})
    lateness = _lateness(given, settings, late_positions(given.instance, late, settings.a), by)
    prepare(*REPAIR_KERNELS)
    old = with_first_dates(with_repairs(given))
    encoding, schedule = in_ticks(old, settings, [*lateness.values(), *(old.promises or ())])
    delays = {encoding.jobs[job][at]: encoding.ticks(time) for (job, at), time in lateness.items()}
    listed = _listed(given, encoding, schedule, delays)
    wishes = _promises_to_keep(old, encoding, listed is not None)
    with limited(time_limit) as budget:
        with budget.share(SEARCH_SHARE):
            choice = choose_repair(encoding.network, schedule, delays, wishes, listed, budget)
        if (moves := choice.fewest.moves) is None:
            new = Plan("infeasible" if choice.fewest.proved else "unknown", old.instance, settings)
        else:
            new = _with_next_repairs(_moved(old, encoding, schedule, moves, lateness), old, budget)
    return finished(new, {"repair": as_json(_stats(old, new, encoding, lateness, choice))}, budget)


def _lateness(plan: Plan, settings: Settings, late: list[Position], by: Any) -> Lateness:
    shop, lateness = plan.assigned, {}
    given = None if by is None else time_of(by, "--by", shop.calendar)
    if given == 0:
        raise InputError("--by must be above 0")
    for at in late:
        op, name = shop.operation(at), f"--late {shop.name_of(at)}"
        if op.started is not None:
            has_ended = shop.end_of_started(op) <= shop.now
            if has_ended or settings.break_kind == "late":
                raise InputError(
                    f"{name} has {'ended' if has_ended else 'begun'}; "
                    "give its actual times to `supersol replan --progress`"
                )
        lateness[at] = given or settings.delay_of(op, op.duration)
        if not lateness[at]:
            raise InputError(f"{name} has no delay of its own; say how late it is with --by")
    return lateness


def _listed(plan: Plan, encoding: Encoding, schedule: Schedule, delays: Delays) -> Moves | None:
    """The plan's own repair of this break, if it copes with these delays."""
    late = {encoding.positions[task] for task in delays}
    own = replace(plan, repairs=[each for each in plan.repairs if set(each.broken) == late])
    moves, options = valid_repairs(own, encoding).get(tuple(delays)), encoding.network.options
    if moves is None:
        return None
    if encoding.network.overrun:
        copes = all(by <= options[at][schedule.choices[at]].delay for at, by in delays.items())
    else:
        copes = all(moves[task] >= schedule.starts[task] + by for task, by in delays.items())
    return moves if copes else None


def _promises_to_keep(plan: Plan, encoding: Encoding, covered: bool) -> list[Promises]:
    """What a repair tries in turn: to keep every promise, and to end no job after both its
    due date and its promise.

    Without due dates, the promises bind only for a break that the plan covers.
    """
    promises = promises_in_ticks(plan, encoding)
    if in_time := latest_in_time(plan, encoding):
        return [promises, in_time]
    return [promises] if covered else []


def _moved(
    plan: Plan, encoding: Encoding, schedule: Schedule, moves: Moves, lateness: Lateness
) -> Plan:
    """The repaired schedule. An operation that overran now has that duration, on its machine."""
    starts = [moves.get(task, start) for task, start in enumerate(schedule.starts)]
    longer = {}
    for at in lateness if encoding.network.overrun else ():
        op = plan.assigned.operation(at)
        longer[at] = replace(op, duration=op.duration + lateness[at])
    shop, settings = with_operations(plan.instance, longer), encoding.settings
    moved = Plan(
        "feasible",
        shop,
        settings,
        encoding.starts_of(schedule._replace(starts=starts)),
        machines=plan.machines if shop.has_options else None,
        resources=plan.resources if shop.has_needs else None,
        durations=plan.durations,
    )
    horizon = time_of(max(settings.horizon or 0, *(moved.promises or ())), "the new horizon")
    return replace(moved, settings=replace(settings, horizon=horizon))


def _with_next_repairs(moved: Plan, old: Plan, budget: Budget) -> Plan:
    encoding, schedule = in_ticks(moved, moved.settings, old.promises or ())
    ends, promised = promises_in_ticks(moved, encoding), promises_in_ticks(old, encoding)
    promises = {task: max(end, promised[task]) for task, end in ends.items()}
    with budget.share(SEARCH_SHARE):
        result = repairs_preferring(encoding.network, schedule, promises, budget)
    return confirmed(encoding.plan(result, {}), budget)


def _stats(
    old: Plan, new: Plan, encoding: Encoding, lateness: Lateness, choice: Choice
) -> dict[str, Any]:
    """`stats["repair"]`, as docs/repairs.md describes it."""
    assert old.starts is not None
    fewest, horizon = choice.fewest, encoding.settings.horizon or 0
    moves = []
    for task, start in (fewest.moves or {}).items():
        job, index = encoding.positions[task]
        moves.append((job, index, old.starts[job][index], encoding.time(start)))
    return {
        "late": list(lateness),
        "by": max(lateness.values()),
        "by_each": list(lateness.values()),
        "moves": sorted(moves, key=lambda move: move[2]),
        "others_moved": fewest.others,
        "at_least": fewest.at_least,
        "fewest_proved": fewest.proved,
        "earliest_proved": choice.earliest_proved,
        "within_b": fewest.others is not None and fewest.others <= old.settings.b,
        "within_horizon": new.makespan is not None and new.makespan <= horizon,
        "horizon_proved": choice.horizon_proved,
        "old_horizon": horizon,
        "old_makespan": old.makespan or 0,
        **changed_promises(old, new),
    }
