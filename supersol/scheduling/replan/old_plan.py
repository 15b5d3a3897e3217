"""What a replanning starts from, and what it may not make worse."""

from collections.abc import Sequence
from typing import NamedTuple

from supersol.csp.result import Repairs, Result
from supersol.scheduling.network import NEW, Network, Schedule
from supersol.scheduling.repair.fewest import Promises


class Objective(NamedTuple):
    tardiness: int
    horizon: int


def objective_of(network: Network, schedule: Schedule) -> Objective:
    return Objective(network.tardiness(schedule.promises), schedule.horizon)


class OldPlan(NamedTuple):
    """In the tasks and options of the new network. Started tasks have their actual starts."""

    starts: Sequence[int]
    choices: Sequence[int]
    repairs: Repairs
    promises: Promises
    objective: Objective

    def changed(self, schedule: Schedule) -> list[int]:
        pairs = zip(self.starts, self.choices, schedule.starts, schedule.choices, strict=True)
        return [at for at, pair in enumerate(pairs) if pair[0] != NEW and pair[:2] != pair[2:]]

    def with_new_tasks_last(self, network: Network) -> Schedule:
        """Its starts only give the order of the tasks, with each after its predecessors."""
        starts, lengths = list(self.starts), [on.length for on in network.chosen(self.choices)]
        last = max(starts, default=0) + self.objective.horizon + 1
        for task in reversed(network.topological_order):
            if starts[task] == NEW:
                starts[task] = min([last, *(starts[at] - 1 for at in network.successors[task])])
        for task in network.topological_order:
            for before in network.predecessors[task]:
                starts[task] = max(starts[task], starts[before] + (lengths[before] > 0))
        return Schedule(starts, self.choices, self.objective.horizon)


def promised(
    network: Network, starts: Sequence[int], choices: Sequence[int], repairs: Repairs
) -> Result[Schedule]:
    """With the horizon and the promises that the repairs need."""
    options = network.chosen(choices)
    ends = [start + option.length for start, option in zip(starts, options, strict=True)]
    for broken, moves in repairs.items():
        for task, start in (moves or {}).items():
            overrun = options[task].delay if network.overrun and task in broken else 0
            ends[task] = max(ends[task], start + options[task].length + overrun)
    schedule = Schedule(starts, choices, max(ends), [ends[due.task] for due in network.due])
    return Result("feasible", schedule, repairs)
