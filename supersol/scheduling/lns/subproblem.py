"""A window and the fixed tasks around it, as a problem of its own."""

from dataclasses import replace

import numpy as np

from supersol.scheduling.bounds import MAX_TARDINESS
from supersol.scheduling.exact.repair_mac import RepairMac, TemporalQuery
from supersol.scheduling.lns.slack import Slack
from supersol.scheduling.network import Due, Network, Schedule
from supersol.scheduling.query import NetworkCost
from supersol.scheduling.temporal import Values, schedule_of, temporal_problem, values_of

MAX_DEPTH = 10
"""Fixed tasks on each side of the window, for each machine."""
WORK_PER_TASK = 8


class Subproblem:
    """`window` holds places in the order of starting. A break from before the subproblem may reach
    into it unseen, so a solution still has to be checked against the whole network.

    With `sooner`, the horizon is one less than the schedule's.
    """

    def __init__(
        self, whole: Network, schedule: Schedule, slack: Slack, window: range, sooner: bool
    ) -> None:
        self._whole, self._sizes, count = whole, slack.sizes, len(whole)
        chosen = whole.chosen(schedule.choices)
        machine, length = np.array([[on.machine for on in chosen], [on.length for on in chosen]])
        earliest, latest = np.array(slack.earliest[:count]), np.array(slack.latest[:count])
        times = (earliest + latest) // 2
        before, free, after = np.split(np.lexsort((length, times)), [window.start, window.stop])
        times[before], times[after] = earliest[before], latest[after]
        self.unchanged = schedule._replace(starts=times.tolist())
        if sooner:
            times[after] = np.array(slack.sooner[:count])[after]
        self._around = schedule._replace(starts=times.tolist(), horizon=schedule.horizon - sooner)
        margin = whole.machine_count * min(whole.b + 5, MAX_DEPTH)
        ends = times + length
        before = before[np.argsort(ends[before], kind="stable")]
        self._tasks: list[int] = np.sort(np.r_[before[-margin:], free, after[:margin]]).tolist()
        self._free = set(free.tolist())
        self._breaking = self._free.union(before[-margin:].tolist())
        opens = np.zeros(whole.machine_count, int)
        closes = np.full(whole.machine_count, self._around.horizon)
        np.maximum.at(opens, machine[before[:-margin]], ends[before[:-margin]])
        np.minimum.at(closes, machine[after[margin:]], times[after[margin:]])
        self._network, self._ceilings = self._part(opens.tolist(), closes.tolist(), ends.tolist())
        self.work = WORK_PER_TASK * len(self._tasks) + count // 3

    def _part(
        self, opens: list[int], closes: list[int], ends: list[int]
    ) -> tuple[Network, list[int]]:
        """Each task stays between those left out on its machines and in its job."""
        whole, around, inside = self._whole, self._around, set(self._tasks)
        options, floors, ceilings = [], [], []
        for task in self._tasks:
            each = whole.options[task]
            machine = each[around.choices[task]].machine
            if task not in self._free:
                each = (each[around.choices[task]],)
            if task not in self._breaking:
                each = (each[0]._replace(delay=0),)
            options.append(each)
            earlier = [ends[other] for other in whole.predecessors[task] if other not in inside]
            later = [
                around.starts[other] for other in whole.successors[task] if other not in inside
            ]
            floors.append(max(whole.release[task], opens[machine], *earlier))
            ceilings.append(min([closes[machine], *later]))
        first, last = min(floors), max(ceilings)
        down = [
            tuple(time for time in each if first < time[1] and time[0] < last)
            for each in whole.down
        ]
        part = whole.part(self._tasks)
        return replace(
            part, options=options, release=floors, down=down, due=self._due(part)
        ), ceilings

    def _due(self, part: Network) -> list[Due]:
        """A fixed task is due at its present promise, since the window alone cannot improve it."""
        promises = dict(
            zip((due.task for due in self._whole.due), self._around.promises, strict=True)
        )
        self._promises = [promises[self._tasks[due.task]] for due in part.due]
        return [
            due if self._tasks[due.task] in self._free else due._replace(time=promise)
            for due, promise in zip(part.due, self._promises, strict=True)
        ]

    @property
    def tardiness(self) -> int:
        """Of the jobs that end in the window."""
        return self._network.tardiness(self._promises)

    def unrepairable_elsewhere(self) -> int:
        sized = zip(self._whole.assigned(self._around.choices).breaks(), self._sizes, strict=True)
        return sum(size < 0 and not self._breaking.issuperset(broken) for broken, size in sized)

    def search(self, cost: NetworkCost, max_unrepairable: int, guided: bool) -> RepairMac:
        """Its tardiness does not grow. If `guided`, it starts from the schedule as it stands."""
        network, around, tasks = self._network, self._around, self._tasks
        problem = temporal_problem(network, around.horizon, around.horizon)
        low, high = list(problem.low), list(problem.high)
        for at, task in enumerate(tasks):
            latest = self._ceilings[at] - network.best_options[at].length
            high[at] = problem.high[at] = min(problem.high[at], latest)
            if task not in self._free:
                low[at] = high[at] = around.starts[task]
        hint = None
        if guided:
            starts = [around.starts[task] for task in tasks]
            choices = [around.choices[task] * (task in self._free) for task in tasks]
            hint = values_of(network, Schedule(starts, choices, around.horizon, self._promises))
        tardiness = self.tardiness - (cost == "tardiness") if network.due else MAX_TARDINESS
        return RepairMac(
            TemporalQuery(
                problem, cost, None, max_unrepairable, tardiness, hint, low=low, high=high
            )
        )

    def schedule(self, values: Values) -> Schedule:
        """The whole schedule, with a solution of the subproblem in it."""
        found, around = schedule_of(self._network, values), self._around
        starts, choices = list(around.starts), list(around.choices)
        for task, start, choice in zip(self._tasks, found.starts, found.choices, strict=True):
            if task in self._free:
                starts[task], choices[task] = start, choice
        tasks = (self._tasks[due.task] for due in self._network.due)
        new = dict(zip(tasks, found.promises, strict=True))
        old = zip(self._whole.due, around.promises, strict=True)
        return Schedule(
            starts, choices, around.horizon, [new.get(due.task, was) for due, was in old]
        )
