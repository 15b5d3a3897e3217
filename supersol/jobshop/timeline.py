"""What a plan puts on each machine, person and tool. The pictures and the page both draw this."""

from collections.abc import Sequence
from heapq import heappop, heappush
from typing import NamedTuple

from supersol.jobshop.calendar import joined
from supersol.jobshop.hours import Interval
from supersol.jobshop.instance import Label
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position
from supersol.jobshop.units import SECONDS, Time

MAX_WEEKS = 520
"""Shifts are drawn for so many weeks, however far off a release may put the last job."""
SHORTEST_NIGHT = 4 * 3600
NIGHT_SCALE = 1 / 12
"""A night or a weekend of so many seconds or more is drawn at this scale, to make room for work."""


class Setup(NamedTuple):
    """A changeover, placed as early as the machine allows."""

    start: Time
    end: Time
    before: str | None
    after: str | None


class Row(NamedTuple):
    label: Label
    lanes: list[list[Position]]
    """Its operations in sequence. Only an unlimited machine needs a second lane, for overlaps."""
    down: Sequence[Interval]
    rests: Sequence[Interval]
    """Its rests up to the last promise. Rows with the same hours share one list."""
    setups: Sequence[Setup] = ()
    unlimited: bool = False


class Timeline:
    def __init__(self, plan: Plan) -> None:
        assert plan.starts is not None and plan.ends is not None
        self._plan, self._shop = plan, plan.assigned
        self._starts, self._ends, self._down = plan.starts, plan.ends, self._shop.down_times
        shop, held_down = self._shop, self._shop.resource_down_times
        self._last = max(plan.promises or [0])
        self.horizon = max(plan.horizon or 0, self._last)
        if cycle := shop.rests.cycle:
            self._last = min(self._last, MAX_WEEKS * cycle.period)
        on: dict[Label, list[Position]] = {label: [] for label in shop.machines}
        holding: dict[Label, list[Position]] = {label: [] for label in shop.resource_labels}
        for at in plan.in_order_of_time:
            on[shop.operation(at).machine].append(at)
            for label in plan.held(at):
                holding[label].append(at)
        self._rests: dict[tuple[int, ...], list[Interval]] = {}
        self.machines = {label: self._machine(label, queue) for label, queue in on.items()}
        self.resources = {
            label: Row(label, [queue], held_down.get(label, ()), self._rests_of(None, [label]))
            for label, queue in holding.items()
        }

    def span(self, position: Position) -> Interval:
        job, index = position
        return self._starts[job][index], self._ends[job][index]

    def pauses(self, position: Position) -> list[Interval]:
        """When the operation stands still: for a rest, or for a stop that came after it began."""
        op, held = self._shop.operation(position), self._plan.held(position)
        start, end = self.span(position)
        pauses = self._shop.hours(op.machine, held).rests(start, end)
        if op.started is not None:
            stops = self._shop.working(op.machine, held).stops
            pauses += [(max(since, start), min(until, end)) for since, until in stops]
        return joined(pauses)

    def nights(self) -> list[Interval]:
        """When every row that ever rests is resting. There are none if most rows never rest."""
        rows = [*self.machines.values(), *self.resources.values()]
        rows = [row for row in rows if row.lanes[0] and not row.unlimited]
        calendar = self._shop.calendar
        if calendar.start is None or 2 * sum(bool(row.rests) for row in rows) <= len(rows):
            return []
        on: list[Interval] = []
        for rests in {id(row.rests): row.rests for row in rows if row.rests}.values():
            on += _gaps(rests, self._last)
        shortest = SHORTEST_NIGHT / SECONDS[calendar.unit or "s"]
        return [
            (start, end) for start, end in _gaps(joined(on), self._last) if end - start >= shortest
        ]

    def _machine(self, label: Label, queue: list[Position]) -> Row:
        down, rests = self._down.get(label, ()), self._rests_of(label, [])
        details = self._shop.details_of("machine", label)
        if details.count == "unlimited":
            return Row(label, self._lanes(queue), down, rests, unlimited=True)
        setups, hours, family = [], self._shop.hours(label), details.family
        free: Time = 0
        for job, index in queue if details.changeovers else ():
            after = self._shop.jobs[job].operations[index].family
            if length := self._shop.changeover(label, family, after):
                start, limit = hours.next_on(free), self._starts[job][index]
                if start < limit:  # Work that has begun may have gone ahead without one.
                    setups.append(Setup(start, min(hours.end(start, length), limit), family, after))
            family, free = after, self._ends[job][index]
        return Row(label, [queue], down, rests, setups)

    def _rests_of(self, machine: Label | None, held: list[Label]) -> list[Interval]:
        hours = self._shop.hours(machine, held)
        if (key := tuple(map(id, hours.off))) not in self._rests:
            self._rests[key] = hours.rests(0, self._last)
        return self._rests[key]

    def _lanes(self, queue: list[Position]) -> list[list[Position]]:
        """Each operation takes the first lane that is free when it starts."""
        lanes: list[list[Position]] = [[]]
        free, busy = [0], list[tuple[Time, int]]()
        for position in queue:
            start, end = self.span(position)
            while busy and busy[0][0] <= start:
                heappush(free, heappop(busy)[1])
            if not free:
                free.append(len(lanes))
                lanes.append([])
            lanes[lane := heappop(free)].append(position)
            heappush(busy, (end, lane))
        return lanes


def _gaps(spans: Sequence[Interval], last: Time) -> list[Interval]:
    edges = [0, *(edge for span in spans for edge in span), last]
    return list(zip(edges[::2], edges[1::2], strict=True))
