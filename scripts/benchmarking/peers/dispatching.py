"""The dispatching peer, for plants with people, shifts and changeovers. It runs on one core.

Of the operations that are ready, it places the one whose earliest start plus its job's urgency is
least, on the machine and resources that end it soonest. It then hill-climbs on the urgencies.
"""

import heapq
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from random import Random

from scripts.benchmarking.peers.cpsat import NO_LIMITS, Limits
from scripts.benchmarking.peers.first_schedule import latest_starts
from scripts.benchmarking.peers.plant import NEVER, Plant, Way
from scripts.benchmarking.peers.spacing import Spacing
from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings

SCALES = (0.03, 0.01, 0.1)
"""The first urgencies are each job's latest start, times one of these."""
RETIMINGS = 60_000
"""The most in one schedule. A very large plant then chooses among fewer operations."""


def solve(shop: JobShop, settings: Settings, limits: Limits = NO_LIMITS) -> Plan:
    """With no time limit, it gives its first schedule."""
    plant, random = Plant(shop, replace(settings, horizon=None), capacity=True), Random(0)
    firsts = first_urgencies(plant)
    best = dispatch(plant, urgencies := firsts.pop(0))
    first_seconds = time.perf_counter() - plant.began
    while time.perf_counter() - plant.began + first_seconds < (limits.seconds or 0):
        tried = firsts.pop(0) if firsts else _shaken(urgencies, best.cost[1], random)
        if (found := dispatch(plant, tried)).cost <= best.cost:
            best, urgencies = found, tried
    return best.plan({"first_plan_seconds": first_seconds})


def first_urgencies(plant: Plant) -> list[list[float]]:
    latest = latest_starts(plant, lambda way: way.duration)
    return [[scale * latest[job[0]] for job in plant.jobs] for scale in SCALES]


def _shaken(urgencies: Sequence[float], horizon: int, random: Random) -> list[float]:
    shaken = list(urgencies)
    for job in random.choices(range(len(shaken)), k=random.randint(1, 1 + len(shaken) // 15)):
        shaken[job] += random.gauss(0, horizon / 50)
    return shaken


def dispatch(plant: Plant, urgencies: Sequence[float]) -> Spacing:
    spacing, unmet = Spacing(plant), [len(each) for each in plant.predecessors]

    def timed(op: int) -> tuple[float, int, Way]:
        ways = filter(None, [next(_staffed(spacing, op, way), None) for way in plant.ways[op]])
        (start, _, _), way = min([(spacing.trial(op, way), way) for way in ways], key=_end)
        return start + urgencies[plant.positions[op][0]], op, way

    ready = sorted(timed(op) for op, count in enumerate(unmet) if not count)
    while ready:
        # A start seldom gets earlier, so only those that were ahead need timing again.
        fresh = [timed(heapq.heappop(ready)[1])]
        while ready and ready[0] < min(fresh) and len(fresh) * len(unmet) < RETIMINGS:
            fresh.append(timed(heapq.heappop(ready)[1]))
        (_, op, way), *others = sorted(fresh)
        spacing.place(op, way)
        for other in others:
            heapq.heappush(ready, other)
        for after in plant.successors[op]:
            unmet[after] -= 1
            if not unmet[after]:
                heapq.heappush(ready, timed(after))
    return spacing


def _end(tried: tuple[tuple[int, int, object], Way]) -> int:
    return tried[0][1]


def _staffed(spacing: Spacing, op: int, way: Way) -> Iterator[Way]:
    """The way with a resource for each of its needs, first with those that would end it soonest."""
    if len(way.held) == len(way.needs):
        yield way
        return
    ready = max(spacing.job_ready(op), spacing.machine_free(way.machine))
    ends = []
    for resource in way.needs[len(way.held)]:
        if resource not in way.held:
            tried, free = way._replace(held=(*way.held, resource)), spacing.resource_free(resource)
            ends.append((spacing.plant.run(tried, max(ready, free), way.duration)[1], tried))
    for end, tried in sorted(ends, key=lambda each: each[0]):
        if end < NEVER:
            yield from _staffed(spacing, op, tried)
