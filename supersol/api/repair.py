"""`supersol.repair`."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from supersol.api.confirming import confirmed
from supersol.api.engines import REPAIR_KERNELS
from supersol.api.keywords import refuse_for_shops
from supersol.api.lateness import Late, late_positions
from supersol.api.schedules import (
    finished,
    in_ticks,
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
from supersol.jobshop.audit import size_of
from supersol.jobshop.changes import changed_promises, with_first_dates, with_operations
from supersol.jobshop.encoder import Encoding
from supersol.jobshop.options import time_of
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position, Settings
from supersol.jobshop.units import Time, to_json
from supersol.scheduling.network import Schedule
from supersol.scheduling.repair.fewest import Choice, Delays, Moves, Promises, choose_repair
from supersol.scheduling.repair.verdicts import repairs_preferring
from supersol.solver.budget import Budget

Lateness = dict[Position, Time]

SEARCH_SHARE = 0.4
"""Of the time that is left, for the repair and then for those of the next breaks."""


def repair(
    plan: Any,
    late: Late | Sequence[Late] | Any,
    by: Time | float | str | None = None,
    *,
    solution: Any = None,
    time_limit: float | None = None,
    **options: Any,
) -> Any:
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
    wishes = _wishes(old, encoding, listed is not None)
    with limited(time_limit) as budget:
        with budget.share(SEARCH_SHARE):
            choice = choose_repair(encoding.network, schedule, delays, wishes, listed, budget)
        if (moves := choice.fewest.moves) is None:
            new = Plan("infeasible" if choice.fewest.proved else "unknown", old.instance, settings)
        else:
            new = _with_next_repairs(_moved(old, encoding, schedule, moves, lateness), old, budget)
    return finished(new, {"repair": _account(old, new, encoding, lateness, choice)}, budget)


def _lateness(plan: Plan, settings: Settings, late: list[Position], by: Any) -> Lateness:
    shop, lateness = plan.assigned, {}
    given = None if by is None else time_of(by, "--by", shop.calendar)
    if given == 0:
        raise InputError("--by must be above 0")
    for job, index in late:
        op, name = shop.jobs[job].operations[index], f"--late {shop.job_labels[job]}:{index}"
        if op.started is not None:
            has_ended = shop.end_of_started(op) <= shop.now
            if has_ended or settings.break_kind == "late":
                raise InputError(
                    f"{name} has {'ended' if has_ended else 'begun'}; "
                    "give its actual times to `supersol replan --progress`"
                )
        lateness[job, index] = given or settings.delay_of(op, op.duration)
        if not lateness[job, index]:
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


def _wishes(plan: Plan, encoding: Encoding, covered: bool) -> list[Promises]:
    """Keep every promise, or else make no order later than it was due or promised.

    Without due dates, the promises bind only for a break that the plan covers.
    """
    promises, due = promises_in_ticks(plan, encoding), encoding.network.due
    if not due:
        return [promises] if covered else []
    return [promises, {each.task: max(each.time, promises[each.task]) for each in due}]


def _moved(
    plan: Plan, encoding: Encoding, schedule: Schedule, moves: Moves, lateness: Lateness
) -> Plan:
    """The repaired schedule. An operation that overran now has that duration, on its machine."""
    starts = [moves.get(task, start) for task, start in enumerate(schedule.starts)]
    longer = {}
    for job, index in lateness if encoding.network.overrun else ():
        op = plan.assigned.jobs[job].operations[index]
        longer[job, index] = replace(op, duration=op.duration + lateness[job, index])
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


def _account(
    old: Plan, new: Plan, encoding: Encoding, lateness: Lateness, choice: Choice
) -> dict[str, Any]:
    """`stats["repair"]`, as docs/repairs.md describes it."""
    assert old.starts is not None
    size, horizon = size_of(choice.fewest), encoding.settings.horizon or 0
    moves = []
    for task, start in (choice.fewest.moves or {}).items():
        job, index = encoding.positions[task]
        moves.append([job, index, to_json(old.starts[job][index]), to_json(encoding.time(start))])
    return {
        "late": [list(position) for position in lateness],
        "by": to_json(max(lateness.values())),
        "by_each": list(map(to_json, lateness.values())),
        "moves": sorted(moves, key=lambda move: move[2]),
        "others_moved": size["moves"],
        "at_least": size["at_least"],
        "fewest_proved": size["proved"],
        "earliest_proved": choice.earliest_proved,
        "within_b": new.starts is not None and size["moves"] <= old.settings.b,
        "within_horizon": new.makespan is not None and new.makespan <= horizon,
        "horizon_proved": choice.horizon_proved,
        "old_horizon": to_json(horizon),
        "old_makespan": to_json(old.makespan or 0),
        **changed_promises(old, new),
    }
