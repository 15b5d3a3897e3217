"""A real shop in whole ticks, read from the shop and its settings alone, for the peers."""

import time
from collections.abc import Iterator, Mapping, Sequence
from functools import cache, lru_cache
from graphlib import TopologicalSorter
from itertools import accumulate, combinations, pairwise
from math import inf
from typing import Any, NamedTuple

from supersol.jobshop.capacity import capacity_times
from supersol.jobshop.instance import JobShop, Label, Needs, Operation, Option
from supersol.jobshop.plan import Plan, Repair
from supersol.jobshop.settings import Settings
from supersol.jobshop.units import Time, from_ticks, scale_of, to_ticks

Break = tuple[int, ...]
NEVER = 1 << 60


class Way(NamedTuple):
    machine: Label
    duration: int
    delay: int
    """0 if the operation cannot break here."""
    movable: bool
    needs: Needs = ()
    held: tuple[Label, ...] = ()
    """Once they are chosen, a resource for each of the needs."""


class Plant:
    """Operations are numbered job by job."""

    def __init__(
        self, shop: JobShop, settings: Settings, finer: int = 1, capacity: bool = False
    ) -> None:
        """Every time is a multiple of `finer` ticks. `capacity`: the peer knows those rules."""
        if shop.capacity_rules and not capacity:
            raise ValueError(f"this peer does not know {', '.join(shop.capacity_rules)}")
        self.began = time.perf_counter()
        self.shop, self.settings = shop, settings
        self.overrun = settings.break_kind == "overrun"
        sizes = [len(job.operations) for job in shop.jobs]
        self.jobs = [range(*ends) for ends in pairwise(accumulate(sizes, initial=0))]
        self.positions = [(job, index) for job, size in enumerate(sizes) for index in range(size)]
        ops = [(number, op) for number, job in enumerate(shop.jobs) for op in job.operations]
        ways = [[self._way(job, op, option) for option in shop.options_of(op)] for job, op in ops]
        times = [shop.now, settings.horizon or 0, *(op.started or 0 for _, op in ops)]
        times += [at for job in shop.jobs for at in (job.release, job.due or 0)]
        times += [at for down in shop.down_times.values() for pair in down for at in pair]
        times += [*capacity_times(shop), *(at for _, op in ops for at in (op.release, op.wait))]
        self.scale = finer * scale_of(
            times + [at for each in ways for way in each for at in way[1:3]]
        )
        ticks = self.ticks
        self.ways = [
            [Way(on, ticks(d), ticks(by), *rest) for on, d, by, *rest in each] for each in ways
        ]
        self.started = {
            n: ticks(op.started) for n, (_, op) in enumerate(ops) if op.started is not None
        }
        self.release = [
            self.started.get(n, ticks(max(shop.jobs[job].release, op.release, shop.now)))
            for n, (job, op) in enumerate(ops)
        ]
        self.wait = [ticks(op.wait) for _, op in ops]
        self.family = [op.family for _, op in ops]
        self.unlimited = {on.name for on in shop.equipment if on.count == "unlimited"}
        self._hours, self.run = cache(shop.hours), lru_cache(1 << 16)(self._run)
        self.arcs = [pair for job in self.jobs for pair in pairwise(job)]
        for job, earlier in zip(self.jobs, shop.predecessors, strict=True):
            self.arcs += [(self.jobs[other][-1], job[0]) for other in earlier]
        self.predecessors: list[list[int]] = [[] for _ in ops]
        self.successors: list[list[int]] = [[] for _ in ops]
        for first, second in self.arcs:
            self.successors[first].append(second)
            self.predecessors[second].append(first)
        self.order = list(TopologicalSorter(dict(enumerate(self.predecessors))).static_order())
        self.down = {machine: self._down(machine) for machine in shop.down_times}
        weights = scale_of(job.weight for job in shop.jobs)
        self.due = {
            operations[-1]: (ticks(job.due), to_ticks(job.weight, weights))
            for job, operations in zip(shop.jobs, self.jobs, strict=True)
            if job.due is not None and settings.objective == "default"
        }
        """By a job's last operation: the due date and the weight, where tardiness counts."""

    def ticks(self, at: Time) -> int:
        return to_ticks(at, self.scale)

    def _way(self, job: int, op: Operation, option: Option) -> tuple[Any, ...]:
        on, duration = option
        settings, waits = self.settings, op.started is None
        runs = self.overrun and (op.started or 0) + duration > self.shop.now
        breaks = (waits or runs) and _among(on, settings.break_machines)
        movable = (
            waits and _among(job, settings.repair_jobs) and _among(on, settings.repair_machines)
        )
        delay = settings.delay_of(op, duration) if breaks else 0
        return on, duration, delay, movable, self.shop.needs_of(op, option)

    def _run(self, way: Way, ready: int, work: int) -> tuple[int, int]:
        """The start and end of so much work, which pauses while anything that it holds is off."""
        hours = self._hours(way.machine, way.held)
        if not hours.off:
            return ready, ready + work
        start = hours.next_on(from_ticks(ready, self.scale))
        end = hours.end(start, from_ticks(work, self.scale)) if start < inf else inf
        return (self.ticks(start), self.ticks(end)) if end < inf else (NEVER, NEVER)

    def changed_over(self, machine: Label, before: int | None, op: int, free: int) -> int:
        """When a machine that is free from then on is set up for `op`. None stands for time 0."""
        details = self.shop.details.get(machine)
        if not (details and details.changeovers):
            return free
        family = details.family if before is None else self.family[before]
        changeover = self.ticks(self.shop.changeover(machine, family, self.family[op]))
        return self.run(Way(machine, 0, 0, False), free, changeover)[1] if changeover else free

    def down_times(self, way: Way) -> list[tuple[int, int]]:
        held = [pair for each in way.held for pair in self.shop.resource_down_times.get(each, ())]
        ticked = [(self.ticks(start), self.ticks(end)) for start, end in held]
        return sorted(self.down.get(way.machine, []) + ticked)

    def _down(self, machine: Label) -> list[tuple[int, int]]:
        begun = [(start, self.ways[op][0]) for op, start in self.started.items()]
        busy = max((at + way.duration for at, way in begun if way.machine == machine), default=0)
        times = [map(self.ticks, pair) for pair in self.shop.down_times[machine]]
        return [(max(start, busy), end) for start, end in times if end > busy]

    def breaks(self, ways: Sequence[Way] | None = None) -> Iterator[Break]:
        """Those that can occur on these ways, or else on any."""
        choices = self.ways if ways is None else zip(ways)
        members = [op for op, each in enumerate(choices) if any(way.delay for way in each)]
        for size in range(1, self.settings.a + 1):
            yield from combinations(members, size)

    def clear_of_down_times(self, machine: Label, start: int, length: int) -> int:
        for stop, restart in self.down.get(machine, ()):
            if start < restart and start + length > stop:
                start = restart
        return start

    @property
    def serial_horizon(self) -> int:
        """Time for all to run in turn, each with room for its delay, after the last fixed time."""
        fixed = max(self.release + [end for down in self.down.values() for _, end in down])
        return fixed + sum(max(way.duration + way.delay for way in each) for each in self.ways)

    def plan(
        self,
        ways: Sequence[Way],
        starts: Sequence[int],
        repairs: Mapping[Break, Mapping[int, int] | None],
        horizon: int,
        **fields: Any,
    ) -> Plan:
        """`repairs` has the moves of each break, or None where it is unrepairable."""
        at, scale = self.positions, self.scale
        machines = [[ways[op].machine for op in job] for job in self.jobs]
        listed = [(tuple(at[op] for op in broken), moves) for broken, moves in repairs.items()]
        placed = zip(ways, starts, self.wait, strict=True)
        makespan = max(self.run(way, start, way.duration)[1] + wait for way, start, wait in placed)
        if self.shop.has_needs:
            fields["resources"] = [[list(ways[op].held) for op in job] for job in self.jobs]
            lasting = [[from_ticks(ways[op].duration, scale) for op in job] for job in self.jobs]
            fields["durations"] = lasting
        return Plan(
            instance=self.shop,
            settings=self.settings,
            starts=[[from_ticks(starts[op], scale) for op in job] for job in self.jobs],
            machines=machines if self.shop.has_options else None,
            horizon=from_ticks(horizon, scale),
            makespan=from_ticks(makespan, scale),
            repairs=[
                Repair(broken, {at[op]: from_ticks(start, scale) for op, start in moves.items()})
                for broken, moves in listed
                if moves is not None
            ],
            unrepairable=[broken for broken, moves in listed if moves is None],
            **fields,
        )


def _among(label: Label, chosen: Sequence[Label] | None) -> bool:
    return chosen is None or label in chosen
