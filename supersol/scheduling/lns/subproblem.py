"""A window and the fixed tasks around it, as a problem of its own."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from supersol.scheduling.bounds import MAX_TARDINESS
from supersol.scheduling.crews import pooled_units, with_units
from supersol.scheduling.exact.repair_mac import RepairMac, TemporalQuery
from supersol.scheduling.lns.slack import Slack
from supersol.scheduling.network import Due, Network, Option, Schedule
from supersol.scheduling.query import NetworkCost
from supersol.scheduling.temporal import Values, schedule_of, size_of, temporal_problem, values_of
from supersol.solver.core.state import NONE

MAX_DEPTH = 10
"""Fixed tasks on each side of the window, for each machine."""
MAX_WAYS = 16
"""A task with more resources than this to choose among keeps the ones that it has."""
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
        length = np.array([on.length for on in chosen])
        holds = _holds(whole, schedule)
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
        opens = np.zeros(whole.machine_count + 1, int)
        closes = np.full(whole.machine_count + 1, self._around.horizon)
        np.maximum.at(opens, holds[before[:-margin]], ends[before[:-margin], None])
        np.minimum.at(closes, holds[after[margin:]], times[after[margin:], None])
        opens[NONE], closes[NONE] = 0, self._around.horizon
        holds = holds[self._tasks]
        limits = opens[holds].max(axis=1).tolist(), closes[holds].min(axis=1).tolist()
        self._network, self._ceilings = self._part(*limits, ends.tolist())
        self.work = WORK_PER_TASK * size_of(self._network) + count // 3 + holds.size - len(holds)

    def _part(
        self, opens: list[int], closes: list[int], ends: list[int]
    ) -> tuple[Network, list[int]]:
        """Each task stays between those left out on its resources and in its job."""
        whole, around, inside = self._whole, self._around, set(self._tasks)
        floors, ceilings, wait = [], [], whole.waits
        for task, opening, closing in zip(self._tasks, opens, closes, strict=True):
            before = [other for other in whole.predecessors[task] if other not in inside]
            after = [other for other in whole.successors[task] if other not in inside]
            floors.append(
                max(whole.release[task], opening, *[ends[at] + wait[at] for at in before])
            )
            ceilings.append(min([closing, *[around.starts[at] - wait[task] for at in after]]))
        options = [self._options(task) for task in self._tasks]
        first, last = min(floors), max(ceilings)
        down = [
            tuple(time for time in each if first < time[1] and time[0] < last)
            for each in whole.down
        ]
        part = whole.part(self._tasks)
        return replace(
            part, options=options, release=floors, down=down, due=self._due(part)
        ), ceilings

    def _options(self, task: int) -> tuple[Option, ...]:
        """A task keeps its option and resources, unless it is free and has few to choose among.

        Pooled units are always left open, since they are handed out afresh.
        """
        options, around = self._whole.options[task], self._around
        chosen, pooled = options[around.choices[task]], pooled_units(self._whole)
        ways = sum(len(need) for need in chosen.needs if need[0] not in pooled)
        if ways and (task not in self._free or ways > MAX_WAYS):
            held = zip(chosen.needs, around.held[task], strict=True)
            kept = [need if unit in pooled else (unit,) for need, unit in held]
            chosen = chosen._replace(needs=tuple(kept))
        elif task in self._free:
            return options
        return (chosen if task in self._breaking else chosen._replace(delay=0),)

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
            open_tasks = zip(tasks, network.options, strict=True)
            choices = [around.choices[task] * (len(each) > 1) for task, each in open_tasks]
            held = around.held and [around.held[task] for task in tasks]
            present = Schedule(starts, choices, around.horizon, self._promises, held)
            hint = values_of(network, present)
        tardiness = self.tardiness - (cost == "tardiness") if network.due else MAX_TARDINESS
        return RepairMac(
            TemporalQuery(
                problem, cost, None, max_unrepairable, tardiness, hint, low=low, high=high
            )
        )

    def schedule(self, values: Values) -> Schedule:
        """The whole schedule, with a solution of the subproblem in it."""
        found, around = schedule_of(self._network, values), self._around
        starts, choices, held = list(around.starts), list(around.choices), list(around.held)
        for at, task in enumerate(self._tasks):
            if task in self._free:
                starts[task] = found.starts[at]
                if len(self._network.options[at]) > 1:
                    choices[task] = found.choices[at]
                if held:
                    held[task] = found.held[at] if found.held else ()
        tasks = (self._tasks[due.task] for due in self._network.due)
        new = dict(zip(tasks, found.promises, strict=True))
        old = zip(self._whole.due, around.promises, strict=True)
        promises = [new.get(due.task, was) for due, was in old]
        return with_units(self._whole, Schedule(starts, choices, around.horizon, promises, held))


def _holds(network: Network, schedule: Schedule) -> NDArray[np.int64]:
    """A row for each task, of the resources on which it has neighbours. NONE fills the rest."""
    holds = np.full((len(network), 1 + max(map(len, schedule.held), default=0)), NONE)
    holds[:, 0] = [on.machine for on in network.chosen(schedule.choices)]
    for task, held in enumerate(schedule.held):
        holds[task, 1 : 1 + len(held)] = held
    return np.where(np.isin(holds, list(network.unlimited)), NONE, holds)
