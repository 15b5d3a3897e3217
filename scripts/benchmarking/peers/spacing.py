"""Placing operations in turn, each at the earliest time at which no break pushes more than b."""

from collections.abc import Iterator
from typing import Any

from scripts.benchmarking.peers.plant import Plant, Way
from supersol.jobshop.instance import Label
from supersol.jobshop.plan import Plan

_PLANNED = -1
"""In place of a broken operation: nothing breaks."""


class Spacing:
    """Every operation goes last on its machine and resources, and repairs keep those sequences."""

    def __init__(self, plant: Plant) -> None:
        if plant.settings.a != 1:
            raise ValueError("this peer is for a = 1")
        self.plant = plant
        self.ways = [each[0] for each in plant.ways]
        self.starts = [0] * len(plant.ways)
        self.ends: list[dict[int, int]] = [{} for _ in plant.ways]
        """For each operation, its end as planned and under each break that reaches it."""
        self.moves: dict[int, dict[int, int]] = {}
        """By the broken operation."""
        self._last_on: dict[Label, int] = {}
        self._last_held: dict[Label, int] = {}

    def job_ready(self, op: int) -> int:
        plant = self.plant
        ends = [self.ends[other][_PLANNED] + plant.wait[other] for other in plant.predecessors[op]]
        return max([plant.release[op], *ends])

    def machine_free(self, machine: Label) -> int:
        return self.ends[self._last_on[machine]][_PLANNED] if machine in self._last_on else 0

    def resource_free(self, resource: Label) -> int:
        return self.ends[self._last_held[resource]][_PLANNED] if resource in self._last_held else 0

    def _readies(self, op: int, way: Way) -> Iterator[tuple[int, int]]:
        """When each operation before it lets it start, as planned and under each break."""
        plant, machine = self.plant, way.machine
        for other in plant.predecessors[op]:
            yield from (
                (broken, end + plant.wait[other]) for broken, end in self.ends[other].items()
            )
        for other in [self._last_held[each] for each in way.held if each in self._last_held]:
            yield from self.ends[other].items()
        last = self._last_on.get(machine)
        for broken, end in ({_PLANNED: 0} if last is None else self.ends[last]).items():
            yield broken, plant.changed_over(machine, last, op, end)

    def _own_break(self, way: Way, start: int) -> tuple[int, int]:
        late = way.delay * (not self.plant.overrun)
        return self.plant.run(way, start + late, way.duration + way.delay - late)

    def trial(self, op: int, way: Way) -> tuple[int, int, dict[int, int]]:
        """The start and end that it would get, and from when each break would let it start."""
        plant, pushes = self.plant, {_PLANNED: self.plant.release[op]}
        for broken, ready in self._readies(op, way):
            pushes[broken] = max(ready, pushes.get(broken, 0))
        ready = pushes.pop(_PLANNED)
        for broken, until in pushes.items():
            if not way.movable or len(self.moves[broken]) > plant.settings.b:
                ready = max(ready, until)
        start, end = plant.run(way, ready, way.duration)
        for stop, restart in plant.down_times(way):
            pushed = plant.run(way, max([start, *pushes.values()]), way.duration)
            if start < restart and max(pushed[1], self._own_break(way, start)[1]) > stop:
                start, end = plant.run(way, restart, way.duration)
        return start, end, pushes

    def place(self, op: int, way: Way) -> None:
        start, end, pushes = self.trial(op, way)
        self.ways[op], self.starts[op], ends = way, start, self.ends[op]
        ends[_PLANNED] = end
        for broken, until in pushes.items():
            if until > start:
                self.moves[broken][op], ends[broken] = self.plant.run(way, until, way.duration)
        if way.delay:
            moved, ends[op] = self._own_break(way, start)
            self.moves[op] = {op: moved}
        if way.machine not in self.plant.unlimited:
            self._last_on[way.machine] = op
        self._last_held.update(dict.fromkeys(way.held, op))

    def promise(self, op: int) -> int:
        return max(self.ends[op].values()) + self.plant.wait[op]

    @property
    def cost(self) -> tuple[int, int]:
        """The tardiness and the horizon."""
        due = self.plant.due.items()
        tardiness = sum(weight * max(0, self.promise(op) - time) for op, (time, weight) in due)
        return tardiness, max(map(self.promise, range(len(self.ways))))

    def plan(self, stats: dict[str, Any]) -> Plan:
        repairs = {(op,): moves for op, moves in sorted(self.moves.items())}
        horizon = self.cost[1]
        return self.plant.plan(
            self.ways, self.starts, repairs, horizon, status="feasible", stats=stats
        )
