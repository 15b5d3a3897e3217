"""Large neighbourhood search for the most tasks that the exact search can pin at their old starts.

Each round lets go of some pins to make room for a new one, and then pins all that it can again. It
is kept if no fewer are pinned. One exact search answers every question, so what it learns stays.
"""

from dataclasses import replace
from itertools import pairwise
from random import Random

from supersol.scheduling.exact.repair_mac import RepairMac, TemporalQuery
from supersol.scheduling.network import BASE_FEATURES, Network, Schedule
from supersol.scheduling.query import NetworkCost
from supersol.scheduling.replan.jumps import Sequences
from supersol.scheduling.replan.old_plan import Objective, OldPlan
from supersol.scheduling.temporal import (
    TemporalProblem,
    Values,
    schedule_of,
    temporal_problem,
    values_of,
)
from supersol.solver.budget import Budget

HONOURED = BASE_FEATURES
QUESTION_NODES = 1_500
NEARBY = 12
"""The most pins that a small round lets go of, and half as many more that it tries."""
SPREAD = 4
"""In typical lengths: how loosely a wide round follows the order of time."""
PATIENCE = 4
"""Rounds without gain, for each task that could be pinned."""
WORK_PER_VARIABLE = 60
"""What Python spends on a question."""


class Pinning:
    def __init__(
        self,
        network: Network,
        old: OldPlan,
        first: Schedule,
        limit: Objective,
        seed: int,
        work: int,
        budget: Budget,
    ) -> None:
        self._old, self._random = old, Random(seed)
        self._work_left, self._budget, self._idle_rounds = work, budget, 0
        self._network = network = _limits_within(network, limit.horizon)
        problem = _with_limits(network, limit.horizon, limit.horizon)
        self._search = RepairMac(TemporalQuery(problem, "nothing", max_tardiness=limit.tardiness))
        self._count, self._low, self._high = len(problem.low), problem.low, problem.high
        if network.flexible:
            last_options = [len(options) - 1 for options in network.options]
            self._low = self._low + [0] * self._count
            self._high = self._high + last_options + [0] * (self._count - len(network))
        self._tasks = [
            task
            for task, start in enumerate(old.schedule.starts)
            if task not in network.started and start >= network.release[task]
        ]
        self._spread = SPREAD * sum(on.length for on in network.best_options) / len(network)
        self._best = self._latest = values_of(network, first)
        self._search.guide(self._best)

    @property
    def nodes(self) -> int:
        return self._search.nodes

    def best(self) -> Schedule:
        return schedule_of(self._network, self._best)

    def advance(self, spent: float) -> bool:
        """One round. False once there is no use in more."""
        pinned = self._pinned(self._best)
        if not (loose := [task for task in self._tasks if task not in pinned]):
            return False
        task = self._random.choice(loose)
        wide = self._random.random() < 0.6
        freed, wanted = (self._all_before if wide else self._near)(task, sorted(pinned), loose)
        self._idle_rounds += 1
        if self._can_pin(pinned.difference(freed) | {task}):
            self._pin_most(wanted)
            if (gain := len(self._pinned(self._latest)) - len(pinned)) >= 0:
                self._best = self._latest
                self._idle_rounds *= gain == 0
            else:
                self._search.guide(self._best)
        return self._work_left > 0 and self._idle_rounds < PATIENCE * (len(self._tasks) + 2)

    def _near(self, task: int, pinned: list[int], loose: list[int]) -> tuple[list[int], list[int]]:
        starts, random = self._old.schedule.starts, self._random

        def distance(other: int) -> float:
            return abs(starts[other] - starts[task]) * random.random()

        freed = sorted(pinned, key=distance)[: random.randint(1, NEARBY)]
        return freed, sorted(loose, key=distance)[: NEARBY // 2] + freed

    def _all_before(
        self, task: int, pinned: list[int], loose: list[int]
    ) -> tuple[list[int], list[int]]:
        """Pinning from the last back makes the new plan meet the old one as soon as it can."""
        starts, random = self._old.schedule.starts, self._random
        until = starts[task] + random.random() * self._spread
        freed = [other for other in pinned if starts[other] < until and random.random() < 0.7]
        wanted = sorted(loose + freed, key=lambda at: random.random() * self._spread - starts[at])
        return freed, wanted

    def _pin_most(self, tasks: list[int]) -> None:
        """All at once if that can be, or else each half in turn."""
        groups = [tasks]
        while groups and self._work_left > 0 and not self._budget.out_of_time:
            pinned = self._pinned(self._latest)
            group = [task for task in groups.pop() if task not in pinned]
            if group and not self._can_pin(pinned.union(group)) and len(group) > 1:
                groups += group[len(group) // 2 :], group[: len(group) // 2]

    def _can_pin(self, tasks: set[int]) -> bool:
        low, high, search = list(self._low), list(self._high), self._search
        for task in tasks:
            low[task] = high[task] = self._old.schedule.starts[task]
            if self._network.flexible:
                low[self._count + task] = high[self._count + task] = self._old.schedule.choices[
                    task
                ]
        before = search.work
        if (
            values := search.any_within(low, high, Budget(None, QUESTION_NODES)).values
        ) is not None:
            self._latest = values
            search.guide(values)
        self._work_left -= search.work - before + WORK_PER_VARIABLE * len(low)
        return values is not None

    def _pinned(self, values: Values) -> set[int]:
        old, flexible = self._old, self._network.flexible
        return {
            task
            for task in self._tasks
            if values[task] == old.schedule.starts[task]
            and (not flexible or values[self._count + task] == old.schedule.choices[task])
        }


def _limits_within(network: Network, horizon: int) -> Network:
    due = [at if at.weight else at._replace(time=min(at.time, horizon)) for at in network.due]
    return replace(network, due=due)


def _with_limits(network: Network, earliest: int, latest: int) -> TemporalProblem:
    """A due date of no weight is a limit on its task's promise."""
    problem = temporal_problem(network, earliest, latest)
    for promise, due in enumerate(network.due, problem.horizon + 1):
        if not due.weight:
            problem.high[promise] = due.time
    return problem


def best_in_order(network: Network, old: OldPlan, first: Schedule, budget: Budget) -> Schedule:
    """The best that the budget finds with the machines and orders of `first`, and no start earlier
    than its old one. Its repairs may differ in any way."""
    options, ordering = network.chosen(first.choices), list[int]()
    for sequence in Sequences(network, first).of_machine:
        for task, follower in pairwise(sequence):
            ordering += task, follower, options[task].length
    release = list(map(max, network.release, old.schedule.starts))
    assigned = replace(network.assigned(first.choices), release=release)
    assigned = _limits_within(assigned, first.horizon)
    problem, values = _with_limits(assigned, 0, first.horizon), values_of(assigned, first)
    costs: list[NetworkCost] = (
        ["tardiness", "objective"] if network.tardiness(first.promises) else ["objective"]
    )
    for cost in costs:
        tardiness = assigned.tardiness(schedule_of(assigned, values).promises)
        search = RepairMac(TemporalQuery(problem, cost, None, 0, tardiness, values, ordering))
        with budget.share(1 if cost == "objective" else 0.5):
            search.complete(budget, report=False)
        values = search.values or values
    return schedule_of(assigned, values)._replace(choices=first.choices)
