"""The work that is left and the old plan in the search's terms, and its answer as a plan."""

from dataclasses import replace
from itertools import accumulate, pairwise
from math import inf
from typing import Any

from supersol.api.effort import Effort
from supersol.api.schedules import times_of, valid_repairs
from supersol.api.updates import Updated
from supersol.csp.result import Repairs, Result
from supersol.jobshop.changes import date_to_meet, has_own_date
from supersol.jobshop.encoder import check_break_count, encode
from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings
from supersol.jobshop.situation import Situation
from supersol.jobshop.units import Time, to_json, to_ticks
from supersol.scheduling.network import NEW, Schedule
from supersol.scheduling.replan.old_plan import Date, Objective, OldPlan
from supersol.scheduling.replan.search import Answer, Replanner
from supersol.solver.budget import Budget

TRIAL_SECONDS = 1.5
"""The most that is spent on finding out what `--optimise` would do."""


class WorkLeft:
    def __init__(self, old: Plan, updated: Updated, shop: JobShop, settings: Settings) -> None:
        known, promises, horizon = updated.known, updated.old_promises, updated.old_horizon
        dates = [date_to_meet(job) for job in shop.jobs]
        times = {*times_of(old), *promises.values(), horizon, updated.frozen_until}
        times |= {*filter(None, dates), *(was.start for was in known.planned.values())}
        self.encoding = encoding = encode(shop, settings, times)
        network, ticks = encoding.network, encoding.ticks
        check_break_count(network)
        self.network = replace(network, due=()) if settings.objective == "horizon" else network
        self._asked = old.settings.horizon and updated.change.moment(old.settings.horizon, True)
        lasts = {job: tasks[-1] for job, tasks in enumerate(encoding.jobs) if tasks}
        ends = {lasts[job]: ticks(end) for job, end in promises.items() if job in lasts}
        tardiness = self.network.tardiness(
            [ends.get(due.task, due.time) for due in self.network.due]
        )
        # With no news, nothing is won back, and so nothing changes.
        weights = [job.weight * (updated.has_news and has_own_date(job)) for job in shop.jobs]
        agreed = [
            Date(
                last,
                None if (date := dates[job]) is None else ticks(date),
                to_ticks(weights[job], encoding.weight_scale),
            )
            for job, last in lasts.items()
        ]
        same_times = updated.change.calendar == old.instance.calendar
        self._old = OldPlan(
            *self._schedule(known),
            self._repairs(old, known) if same_times else {},
            ends,
            Objective(tardiness, ticks(horizon)),
            agreed,
            ticks(updated.frozen_until),
        )

    def _schedule(self, known: Situation) -> tuple[Schedule, list[int]]:
        """With each task's rank. One that can no longer be done as it was planned counts as new."""
        encoding, network, shop = self.encoding, self.network, self.encoding.shop
        starts, choices, ranks = [NEW] * len(network), [0] * len(network), [0] * len(network)
        held: list[tuple[int, ...]] = [()] * len(network)
        number = {label: at for at, label in enumerate(encoding.resources, len(encoding.machines))}
        for task, (at, op) in enumerate(zip(encoding.positions, shop.operations, strict=True)):
            was = known.planned.get(at)
            if op.started is not None:
                starts[task] = network.release[task]
                held[task] = tuple(need[0] for need in network.options[task][0].needs)
            elif was and (fitting := shop.options_taking(op, was.machine, was.held)):
                option = next((on for on in fitting if on.duration == was.duration), fitting[0])
                starts[task], ranks[task] = max(0, encoding.ticks(was.start)), was.rank
                choices[task] = shop.options_of(op).index(option)
                held[task] = tuple(number[name] for name in was.held)
        return Schedule(starts, choices, 0, held=held if "needs" in network.features else ()), ranks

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
        encoding, workers = self.encoding, effort.workers or 1
        self._search = search = Replanner(self.network, self._old, budget, workers, effort.seed)
        self._waiting = waiting = search.waiting()
        if optimise:
            answer = search.optimised(waiting, self._answer_of(best))
        else:
            answer = search.by_the_rules(waiting)
        tardiness, horizon = search.objective(waiting)
        kept = {"changed": search.changed(waiting), "horizon": to_json(encoding.time(horizon))}
        if self.network.due:
            kept["tardiness"] = to_json(encoding.tardiness(tardiness))
        return self._plan_of(Result("feasible", *answer), best), kept

    def kept_by_optimising(self, missed: dict[int, Time], budget: Budget) -> list[int]:
        """Those of the missed dates that a short search for the least tardiness meets.

        A job with no due date is left out, since that search would meet its date only by chance.
        """
        jobs, limit = self.encoding.shop.jobs, budget.time_limit
        missed = {job: date for job, date in missed.items() if jobs[job].due is not None}
        if not (missed and self.network.due) or budget.exhausted:
            return []
        budget.time_limit = min(inf if limit is None else limit, budget.seconds + TRIAL_SECONDS)
        try:
            schedule = self._search.least_objective(self._waiting).schedule
        finally:
            budget.time_limit = limit
        finishes = self.encoding.placed(schedule).finishes or []
        return [job for job, date in missed.items() if finishes[job] <= date]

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
