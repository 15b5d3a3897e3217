"""Repairs that reorder a machine, as lags between starts, so that they can follow a shift.

Say late A jumps behind B and still ends before C, and A and B are 3 long. That goes on working as
long as C starts 6 after B, and A's delay and 3 after A.
"""

from bisect import bisect_left
from collections.abc import Container, Iterable, Iterator
from typing import NamedTuple

from supersol.scheduling.graph.arrays import start_order
from supersol.scheduling.graph.sequences import NOBODY
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.repair.fewest import Moves


class Lag(NamedTuple):
    earlier: int
    later: int
    gap: int
    ahead: int = NOBODY
    """The task before `later` on its machine, where the repair needs the room between them."""


class Sequences:
    """The tasks of each machine, by a schedule's starts. Those need not be valid any more."""

    def __init__(self, network: Network, schedule: Schedule) -> None:
        self._network, self._starts = network, schedule.starts
        self._options = network.chosen(schedule.choices)
        self.of_machine: list[list[int]] = [[] for _ in network.down]
        self._rank, self._place = [0] * len(network), [0] * len(network)
        for rank, task in enumerate(start_order(network, schedule)):
            sequence = self.of_machine[self._options[task].machine]
            self._rank[task], self._place[task] = rank, len(sequence)
            sequence.append(task)

    def lags(self, broken: int, moves: Moves) -> list[Lag]:
        """Empty unless the repair reorders. A `later` of ~t stands for the promise of task t."""
        network, options, lags, jumps = self._network, self._options, [], False
        overrun = options[broken].delay * network.overrun
        keys = {
            task: (start, options[task].length + overrun * (task == broken), self._rank[task])
            for task, start in moves.items()
        }
        ends: dict[int, dict[int, int]] = {}
        last_moved: dict[int, int] = {}
        for task in sorted(keys, key=keys.__getitem__):
            machine, old = options[task].machine, self._place[task]
            sequence = self.of_machine[machine]
            new = bisect_left(sequence, keys[task], key=self._key)
            passed = list(_first_unmoved(sequence, range(new - 1, old, -1), keys))
            previous = [last_moved[machine]] if machine in last_moved else []
            jumps |= any(self._place[other] > old for other in passed + previous)
            last_moved[machine] = task
            # Its new start, as so long after the planned start of each of some tasks.
            after = {other: options[other].length for other in passed}
            after[task] = (options[task].delay - overrun) * (task == broken)
            for other in previous + network.predecessors[task]:
                for anchor, gap in ends.get(other, {}).items():
                    after[anchor] = max(gap, after.get(anchor, 0))
            ends[task] = {anchor: gap + keys[task][1] for anchor, gap in after.items()}
            laters = [(~task, NOBODY)]
            laters += [(other, NOBODY) for other in network.successors[task] if other not in keys]
            for other in _first_unmoved(sequence, range(max(new, old + 1), len(sequence)), keys):
                laters.append((other, sequence[self._place[other] - 1]))
            for later, ahead in laters:
                lags += [Lag(anchor, later, gap, ahead) for anchor, gap in ends[task].items()]
        return lags if jumps else []

    def _key(self, task: int) -> tuple[int, int, int]:
        return self._starts[task], self._options[task].length, self._rank[task]


def _first_unmoved(tasks: list[int], places: Iterable[int], moved: Container[int]) -> Iterator[int]:
    for place in places:
        if tasks[place] not in moved:
            yield tasks[place]
            return
