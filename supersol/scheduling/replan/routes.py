"""A schedule's repairs as orders rather than times, so that they can follow when it shifts."""

from bisect import bisect_left
from collections.abc import Container, Iterator, Sequence
from typing import NamedTuple

from supersol.csp.restrictions import Break
from supersol.scheduling.network import Network
from supersol.scheduling.repair.fewest import Moves


class RepairStep(NamedTuple):
    """One task that a repair moves."""

    task: int
    late: int
    """How much later than in the schedule it starts at least."""
    length: int
    """With any overrun."""
    after_moved: list[int]
    after_unmoved: list[int]
    before_unmoved: list[int]
    jumps: bool
    """It goes behind a task that followed it."""


Route = list[RepairStep]
"""In order of time."""


class Orders:
    """The order of the tasks on each machine, from times that need not be a schedule."""

    def __init__(self, network: Network, times: Sequence[int], choices: Sequence[int]) -> None:
        self.network, self.times = network, times
        self.options = options = network.chosen(choices)
        self.by_time = sorted(
            network.topological_order, key=lambda task: (times[task], options[task].length)
        )
        self.rank = sorted(range(len(network)), key=self.by_time.__getitem__)
        self.queues: list[list[int]] = [[] for _ in network.down]
        self.place = [0] * len(network)
        for task in self.by_time:
            queue = self.queues[options[task].machine]
            self.place[task] = len(queue)
            queue.append(task)

    def followers(self, task: int) -> list[int]:
        queue, place = self.queues[self.options[task].machine], self.place[task]
        return [*self.network.successors[task], *queue[place + 1 : place + 2]]

    def route(self, broken: Break, moves: Moves) -> Route:
        """`moves` are on the scale of `times`. Broken tasks that it lacks keep their places."""
        network, keys = self.network, {task: self._key(task) for task in broken}
        extra = {task: self.options[task].delay for task in broken}
        for task, start in moves.items():
            if task not in network.started:
                overrun = extra.get(task, 0) * network.overrun
                keys[task] = start, self.options[task].length + overrun, self.rank[task]
        route, last_moved = [], dict[int, int]()
        for task in sorted(keys, key=keys.__getitem__):
            machine, length, *_ = self.options[task]
            queue, delay = self.queues[machine], extra.get(task, 0)
            place = bisect_left(queue, keys[task], key=self._key)
            ahead = _first_unmoved(queue, range(place - 1, self.place[task], -1), keys)
            behind = _first_unmoved(queue, range(place, len(queue)), keys)
            previous = [last_moved[machine]] if machine in last_moved else []
            last_moved[machine] = task
            step = RepairStep(
                task,
                0 if network.overrun else delay,
                length + delay * network.overrun,
                previous + [other for other in network.predecessors[task] if other in keys],
                ahead,
                behind + [other for other in network.successors[task] if other not in keys],
                any(self.place[other] > self.place[task] for other in ahead + previous),
            )
            route.append(step)
        return route

    def gaps(self, route: Route) -> Iterator[tuple[int, int, int]]:
        """(earlier, later, gap): the route works if each later task starts so long after the
        earlier one, down times aside."""
        ends: dict[int, dict[int, int]] = {}
        for step in route:
            offsets = {other: self.options[other].length for other in step.after_unmoved}
            offsets[step.task] = step.late
            for other in step.after_moved:
                for anchor, offset in ends[other].items():
                    offsets[anchor] = max(offset, offsets.get(anchor, 0))
            ends[step.task] = {anchor: offset + step.length for anchor, offset in offsets.items()}
            for later in step.before_unmoved:
                yield from ((anchor, later, gap) for anchor, gap in ends[step.task].items())

    def _key(self, task: int) -> tuple[int, int, int]:
        return self.times[task], self.options[task].length, self.rank[task]


def _first_unmoved(queue: list[int], places: range, moved: Container[int]) -> list[int]:
    for place in places:
        if queue[place] not in moved:
            return [queue[place]]
    return []
