"""What the functions that start from an existing schedule share."""

import os
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from typing import Any

from supersol.api.effort import seconds_of
from supersol.csp.result import Repairs, Result
from supersol.errors import InputError, InputWarning, Interrupted, InvalidPlan
from supersol.formats import READING_KEYWORDS
from supersol.formats.plans import plan_from_dict
from supersol.formats.schedules import read_schedule
from supersol.formats.tables.sheet import Frame
from supersol.gc_pause import collector_paused
from supersol.jobshop.encoder import Encoding, check_break_count, encode
from supersol.jobshop.options import settings_for, time_of
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings
from supersol.jobshop.units import Time
from supersol.scheduling.network import Schedule
from supersol.solver.budget import Budget
from supersol.verify.jobshop import check_schedule
from supersol.verify.jobshop.plan import repairs_of, schedule_in
from supersol.verify.jobshop.repairs import Rules
from supersol.verify.jobshop.shop import Shop

Source = Plan | str | os.PathLike[str] | Frame

SETS = ("break_machines", "repair_jobs", "repair_machines")
OPTIONS = ("a", "b", "delay", "break_kind", "keep_order", "horizon", *SETS)


@collector_paused()
def valid_schedule(source: Source, **reading: Any) -> Plan:
    """Read and check a schedule. A recorded horizon is dropped if the schedule ends after it."""
    for keyword in reading.keys() - READING_KEYWORDS:
        raise TypeError(f"got an unexpected keyword argument {keyword!r}")
    if isinstance(source, str | os.PathLike):
        name = os.fspath(source)
        plan = read_schedule(name, **reading)
    elif isinstance(source, Frame):
        name, plan = "the table", read_schedule(source, **reading)
    elif isinstance(source, Plan):
        # A plan built in code may hold floats or worse, so it is read as a file would be.
        name = "the plan"
        plan = plan_from_dict(replace(source, stats={}, solutions=None).to_dict(), name)
    else:
        raise InputError(f"expected a job shop's plan or a path, not a {type(source).__name__}")
    if plan.starts is None:
        raise InputError(f"{name}: there is no schedule: the plan's status is {plan.status}")
    try:
        end = check_schedule(replace(plan, repairs=[]).to_dict())
    except InvalidPlan as clash:
        raise InputError(f"{name}: not a valid schedule: {clash}") from None
    if plan.settings.delay == 0:
        raise InputError(f"{name}: settings: the delay must be above 0")
    plan = replace(plan, makespan=time_of(end, f"{name}: the makespan"))
    if plan.horizon is None or plan.horizon >= end:
        return plan
    message = f"{name}: the schedule ends at {end}, after its recorded horizon of {plan.horizon}"
    warnings.warn(f"{message}, which is ignored", InputWarning, stacklevel=4)
    return replace(plan, horizon=None)


def settings_over(plan: Plan, options: dict[str, Any]) -> tuple[Settings, str]:
    """The plan's settings with the options laid over them, and where the horizon came from."""
    options = {name: value for name, value in options.items() if value is not None or name in SETS}
    given = settings_for(plan.instance, **options)
    horizons = {"option": given.horizon, "plan": plan.horizon, "makespan": plan.makespan}
    origin, horizon = next((name, at) for name, at in horizons.items() if at is not None)
    if horizon < (plan.makespan or 0):
        show = plan.instance.calendar.show
        raise InputError(
            f"--horizon {show(horizon, end=True)} is before the schedule ends, "
            f"at {show(plan.makespan or 0, end=True)}"
        )
    changes = {name: getattr(given, name) for name in options}
    changes["horizon"] = horizon
    if plan.settings.break_machines == ():
        # `--break-machines none` asked for a plain schedule. It does not say that none can be late.
        changes.setdefault("break_machines", None)
    return replace(plan.settings, objective="default", **changes), origin


def times_of(plan: Plan) -> set[Time]:
    starts = {start for job in plan.starts or () for start in job}
    return starts | {start for _, moves in plan.repairs for start in moves.values()}


@collector_paused()
def in_ticks(
    plan: Plan, settings: Settings, other_times: Iterable[Time] = ()
) -> tuple[Encoding, Schedule]:
    encoding = encode(plan.instance, settings, [*times_of(plan), *other_times])
    schedule = encoding.schedule_of(plan, settings.horizon or 0)
    check_break_count(encoding.network.assigned(schedule.choices))
    return encoding, schedule


@collector_paused()
def valid_repairs(plan: Plan, encoding: Encoding) -> Repairs:
    """Those of the plan's repairs that hold. Its file may have been edited."""
    document = replace(plan, repairs=[]).to_dict()
    shop = Shop(document["instance"])
    schedule, rules = schedule_in(document, shop), Rules(document["settings"], shop)
    checker, jobs = repairs_of(schedule, rules, plan.horizon or plan.makespan or 0), encoding.jobs
    repairs: Repairs = {}
    for positions, moves in plan.repairs:
        broken = tuple(sorted(jobs[job][index] for job, index in positions))
        starts = {jobs[job][index]: start for (job, index), start in moves.items()}
        try:
            spans = checker.check(broken, starts)
        except InvalidPlan:
            continue
        repairs[broken] = {task: encoding.ticks(starts[task]) for task in starts if task in spans}
    return repairs


def with_repairs(plan: Plan) -> Plan:
    """Give a table the repairs that are quick to find, since promises are worked out from them."""
    from supersol.scheduling.repair.verdicts import repairs_keeping  # Loads Numba.

    if plan.repairs or plan.unrepairable or plan.settings.break_machines == ():
        return plan
    encoding, schedule = in_ticks(plan, settings_over(plan, {})[0])
    repairs = repairs_keeping(encoding.network, schedule, {})
    if in_time := latest_in_time(plan, encoding):
        repairs |= repairs_keeping(encoding.network, schedule, in_time)
    return replace(plan, repairs=encoding.plan(Result("feasible", schedule, repairs), {}).repairs)


def promises_in_ticks(plan: Plan, encoding: Encoding) -> dict[int, int]:
    """Each job's promise, under its last task."""
    promised = zip(encoding.jobs, plan.promises or (), strict=True)
    return {job[-1]: encoding.ticks(promise) for job, promise in promised if job}


def latest_in_time(plan: Plan, encoding: Encoding) -> dict[int, int]:
    """For the last task of each job with a due date: the later of that date and its promise."""
    promises = promises_in_ticks(plan, encoding)
    return {due.task: max(due.time, promises[due.task]) for due in encoding.network.due}


@contextmanager
def limited(time_limit: float | None) -> Iterator[Budget]:
    """A budget that Ctrl-C exhausts."""
    budget = Budget(seconds_of(time_limit))
    with budget.catching_interrupt():
        yield budget


def finished(plan: Plan, stats: dict[str, Any], budget: Budget) -> Plan:
    """The plan with its stats. Raises `Interrupted` with it after Ctrl-C."""
    spent = {"nodes": budget.nodes, "seconds": round(budget.seconds, 4)}
    plan = replace(plan, stats=spent | stats)
    if budget.interrupted:
        raise Interrupted(plan)
    return plan
