"""What a replanning starts from, and what it may not make worse."""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush
from typing import NamedTuple

from supersol.csp.result import Repairs
from supersol.scheduling.network import NEW, Network, Schedule
from supersol.scheduling.repair.fewest import Promises


class Objective(NamedTuple):
    tardiness: int
    horizon: int


def objective_of(network: Network, schedule: Schedule) -> Objective:
    return Objective(network.tardiness(schedule.promises), schedule.horizon)


class Date(NamedTuple):
    """What a job's customer has been told."""

    task: int
    """The job's last."""
    time: int | None
    weight: int
    """0 unless other jobs may give way to win the date back."""


class OldPlan(NamedTuple):
    """In the tasks and options of the new network."""

    schedule: Schedule
    """Started tasks have their actual starts, and others may have NEW. It need not be valid."""
    ranks: Sequence[int]
    """The order of the old starts, some of which a change of calendar may have made equal."""
    repairs: Repairs
    promises: Promises
    objective: Objective
    dates: Sequence[Date]
    frozen_until: int = 0

    def changed(self, new: Schedule) -> list[int]:
        old = self.schedule
        return [
            task
            for task, start in enumerate(old.starts)
            if start != NEW
            and (
                (start, old.choices[task]) != (new.starts[task], new.choices[task])
                or (old.held and {*old.held[task]} != {*new.held[task]})
            )
        ]

    def order(self, network: Network) -> list[int]:
        """The tasks in their old turns. New tasks go last, unless an old one must follow them."""
        starts = self.schedule.starts
        keys = [
            (2, 0) if start == NEW else (1, rank)
            for start, rank in zip(starts, self.ranks, strict=True)
        ]
        for task in reversed(network.topological_order):
            if task in network.started:
                keys[task] = 0, 2 * starts[task] + (network.best_options[task].length > 0)
            elif starts[task] == NEW:
                keys[task] = min([keys[task], *(keys[at] for at in network.successors[task])])
        waiting = list(map(len, network.predecessors))
        ready = [(key, task) for task, key in enumerate(keys) if not waiting[task]]
        heapify(ready)
        order = []
        while ready:
            order.append(heappop(ready)[1])
            for after in network.successors[order[-1]]:
                waiting[after] -= 1
                if not waiting[after]:
                    heappush(ready, (keys[after], after))
        return order
