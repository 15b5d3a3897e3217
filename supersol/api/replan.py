"""`supersol.replan`."""

import warnings
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from itertools import accumulate, pairwise
from typing import Any

from supersol.api.availability import Overtime, Restarts, Stops
from supersol.api.confirming import confirmed, warn_of_a_large_shop
from supersol.api.effort import Effort
from supersol.api.engines import REPLAN_KERNELS, solving_kernels
from supersol.api.replan_stats import changes_between, dates_of, kept_by_repair, missed_dates
from supersol.api.schedules import (
    Source,
    finished,
    limited,
    times_of,
    valid_repairs,
    valid_schedule,
    with_repairs,
)
from supersol.api.updates import Update, Updated, names_of, take_in
from supersol.compiled.building import prepare
from supersol.csp.keywords import one_of
from supersol.csp.result import Repairs, Result
from supersol.errors import InputError, Interrupted
from supersol.formats.values import shown, warn
from supersol.gc_pause import collector_paused
from supersol.jobshop.commitments import (
    date_to_meet,
    has_own_date,
    with_first_dates,
    with_new_dates,
)
from supersol.jobshop.encoder import check_break_count, encode
from supersol.jobshop.instance import JobShop
from supersol.jobshop.options import COMMITS
from supersol.jobshop.past import Past
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings, ShopGoal
from supersol.jobshop.situation import Situation
from supersol.jobshop.units import Time, to_json, to_ticks
from supersol.scheduling.network import NEW, Schedule
from supersol.scheduling.replan.old_plan import Date, Objective, OldPlan
from supersol.scheduling.replan.search import Answer, Replanner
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
        old = replace(
            old, settings=replace(old.settings, commit=one_of(commit, "--commit", COMMITS))
        )
    solving = (
        solving_kernels(effort.engine, encode(old.instance, old.settings).network)
        if optimise
        else ()
    )
    prepare(*REPLAN_KERNELS, *solving)
    # An export says so if its due dates were edited, but not which. Any late job may be one.
    recorded = {key: old.stats[key] for key in old.stats.keys() & {"old_tardiness"}}
    cut_short = [tuple(at) for at in _stats_of(plan, old).get("overrun_cut_short", ())]
    old = with_first_dates(with_repairs(old), except_late=bool(recorded))
    updated = take_in(
        old, Update(now, progress, down, up, add, orders, overtime, reading), cut_short
    )
    settings = _settings_after(old.settings, updated.known)
    past = Past(updated.known)
    shop = past.shop(settings)
    _warn_of(past, shop)
    frozen_until = shop.now if freeze is None else updated.time_of(freeze, "--freeze")
    if frozen_until < shop.now:
        raise InputError(
            f"--freeze {freeze} is before --now; give the time until which work is frozen"
        )
    if freeze is None:
        frozen_until = 0
    news = any(overtime) or any(each is not None for each in (progress, down, up, add, orders))
    with collector_paused():
        rest = _Rest(old, updated, shop, settings, frozen_until, news)
    best, interrupted, seconds = None, False, effort.time_limit
    if optimise and freeze is None:
        best, interrupted = _solved(shop, settings, effort, no_symmetry_breaking)
        seconds = seconds and seconds * (1 - SOLVING_SHARE)
    with limited(seconds) as budget:
        budget.node_limit, budget.interrupted = effort.node_limit, interrupted
        with budget.share(SEARCH_SHARE, of_nodes=False):
            new, waiting = rest.planned(budget, effort, optimise, best)
        missed = {} if budget.out_of_time else missed_dates(new)
        hints = {"optimise_keeps": [], "repair_keeps": kept_by_repair(old, updated, past, missed)}
        with collector_paused():
            new, broken = with_new_dates(confirmed(new, budget))
    stats = dates_of(new, broken) | changes_between(old, new, updated, past) | recorded | hints
    return finished(
        new, {"replan": stats | {"keeping_orders": waiting}} | _effort_with(best, budget), budget
    )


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


class _Rest:
    """The work that is left, and the old plan, in the terms of the search."""

    def __init__(
        self,
        old: Plan,
        updated: Updated,
        shop: JobShop,
        settings: Settings,
        frozen_until: Time,
        news: bool,
    ) -> None:
        known, moment = updated.known, updated.change.moment
        origins = [(job, at) for job, at in enumerate(known.origins) if at is not None]
        assert old.promises is not None
        promises = {job: moment(old.promises[at], True) for job, at in origins}
        horizon = moment(old.horizon or old.makespan or 0, True)
        dates = [date_to_meet(job) for job in shop.jobs]
        times = {*times_of(old), *promises.values(), horizon, frozen_until, *filter(None, dates)}
        times |= {was.start for was in known.planned.values()}
        self.encoding = encoding = encode(shop, settings, times)
        check_break_count(encoding.network)
        self._asked = old.settings.horizon and moment(old.settings.horizon, True)
        network = encoding.network
        self.network = network = (
            replace(network, due=()) if settings.objective == "horizon" else network
        )
        starts, choices, ranks = [NEW] * len(network), [0] * len(network), [0] * len(network)
        held: list[tuple[int, ...]] = [()] * len(network)
        number = {label: at for at, label in enumerate(encoding.resources, len(encoding.machines))}
        for task, at in enumerate(encoding.positions):
            op, was = shop.jobs[at[0]].operations[at[1]], known.planned.get(at)
            if op.started is not None:
                starts[task] = network.release[task]
                held[task] = tuple(need[0] for need in network.options[task][0].needs)
            elif was and (fitting := shop.options_taking(op, was.machine, was.held)):
                option = next(
                    (each for each in fitting if each.duration == was.duration), fitting[0]
                )
                starts[task], ranks[task] = max(0, encoding.ticks(was.start)), was.rank
                choices[task] = shop.options_of(op).index(option)
                held[task] = tuple(number[name] for name in was.held)
        schedule = Schedule(starts, choices, 0, held=held if "needs" in network.features else ())
        ends = {
            encoding.jobs[job][-1]: encoding.ticks(end)
            for job, end in promises.items()
            if encoding.jobs[job]
        }
        tardiness = network.tardiness([ends.get(due.task, due.time) for due in network.due])
        repairs = (
            {} if updated.change.calendar != old.instance.calendar else self._repairs(old, known)
        )
        agreed = [
            Date(
                tasks[-1],
                None if date is None else encoding.ticks(date),
                to_ticks(job.weight, encoding.weight_scale) * (news and has_own_date(job)),
            )
            for job, tasks, date in zip(shop.jobs, encoding.jobs, dates, strict=True)
            if tasks
        ]
        objective, until = (
            Objective(tardiness, encoding.ticks(horizon)),
            encoding.ticks(frozen_until),
        )
        self.old = OldPlan(schedule, ranks, repairs, ends, objective, agreed, until)

    def _repairs(self, old: Plan, known: Situation) -> Repairs:
        """The old plan's, for the tasks that are all still there."""
        sizes = [len(job.operations) for job in old.instance.jobs]
        jobs = [range(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
        task = {
            jobs[was.position[0]][was.position[1]]: self.encoding.jobs[job][index]
            for (job, index), was in known.planned.items()
        }
        return {
            tuple(sorted(task[at] for at in broken)): {task[at]: time for at, time in moves.items()}
            for broken, moves in valid_repairs(old, replace(self.encoding, jobs=jobs)).items()
            if moves and moves.keys() <= task.keys()
        }

    def planned(
        self, budget: Budget, effort: Effort, optimise: bool, best: Plan | None
    ) -> tuple[Plan, dict[str, Any]]:
        """The new plan, not yet verified, and what waiting would give. `best` is from `solve`."""
        encoding = self.encoding
        replanner = Replanner(self.network, self.old, budget, effort.workers or 1, effort.seed)
        waiting = replanner.waiting()
        if optimise:
            answer = replanner.optimised(waiting, self._answer_of(best))
        else:
            answer = replanner.by_the_rules(waiting)
        result = Result("feasible", *answer)
        tardiness, horizon = replanner.objective(waiting)
        kept = {"changed": replanner.changed(waiting), "horizon": to_json(encoding.time(horizon))}
        if self.network.due:
            kept["tardiness"] = to_json(encoding.tardiness(tardiness))
        return self._plan_of(result, best), kept

    def _answer_of(self, plan: Plan | None) -> Answer | None:
        if plan is None or plan.promises is None or plan.undecided:
            return None
        encoding = self.encoding
        promised = zip(encoding.jobs, plan.promises, strict=True)
        ends = {tasks[-1]: encoding.ticks(promise) for tasks, promise in promised if tasks}
        promises = [ends[due.task] for due in self.network.due] + list(ends.values())
        schedule = encoding.schedule_of(plan, plan.horizon or 0)._replace(promises=promises)
        return Answer(schedule, valid_repairs(plan, encoding))

    def _plan_of(self, result: Result[Schedule], best: Plan | None) -> Plan:
        """It keeps a horizon that was asked for while that holds, and what `solve` has proved."""
        plan = self.encoding.plan(result, {})
        if self._asked is not None and (plan.horizon or 0) <= self._asked:
            plan = replace(plan, settings=replace(plan.settings, horizon=self._asked))
        if best is None:
            return plan
        status = "optimal" if best.status == "optimal" else plan.status
        bounds = best.lower_bound, best.tardiness_bound
        return replace(plan, status=status, lower_bound=bounds[0], tardiness_bound=bounds[1])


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
