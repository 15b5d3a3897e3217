"""A first schedule for CP-SAT to improve."""

import heapq
from collections import Counter, defaultdict
from collections.abc import Callable

from scripts.benchmarking.peers.plant import Plant, Way
from supersol.jobshop.instance import Label

_ARRIVAL, _LOOK = 0, 1


def dispatch(plant: Plant, length_of: Callable[[Way], int]) -> tuple[list[Way], list[int]]:
    """Each operation joins the queue that would end it first. The most urgent goes next."""
    count, successors = len(plant.ways), plant.successors
    urgency = latest_starts(plant, length_of)
    ways, starts, ready = [each[0] for each in plant.ways], [0] * count, plant.release.copy()
    unmet = [len(each) for each in plant.predecessors]
    queues: dict[Label, list[tuple[int, int]]] = defaultdict(list)
    free, queued = Counter[Label](), Counter[Label]()
    events = sorted((ready[op], _ARRIVAL, op) for op in range(count) if not unmet[op])
    while events:
        now, kind, op = heapq.heappop(events)
        if kind == _ARRIVAL:
            ends = [
                max(now, free[w.machine]) + queued[w.machine] + length_of(w) for w in plant.ways[op]
            ]
            ways[op] = way = plant.ways[op][ends.index(min(ends))]
            queued[way.machine] += length_of(way)
            heapq.heappush(queues[way.machine], (urgency[op], op))
            heapq.heappush(events, (now, _LOOK, op))
        elif queues[machine := ways[op].machine] and free[machine] <= now:
            _, op = heapq.heappop(queues[machine])
            length = length_of(ways[op])
            starts[op] = plant.clear_of_down_times(machine, now, length)
            free[machine], queued[machine] = starts[op] + length, queued[machine] - length
            heapq.heappush(events, (free[machine], _LOOK, op))
            for after in successors[op]:
                ready[after], unmet[after] = max(ready[after], free[machine]), unmet[after] - 1
                if not unmet[after]:
                    heapq.heappush(events, (ready[after], _ARRIVAL, after))
    return ways, starts


def latest_starts(plant: Plant, length_of: Callable[[Way], int]) -> list[int]:
    """To meet the due dates. Without any, the job with the most work left is the most urgent."""
    latest, undated = [0] * len(plant.ways), plant.serial_horizon
    for op in reversed(plant.order):
        due = plant.due[op][0] if op in plant.due else undated
        end = min([due, *(latest[after] for after in plant.successors[op])])
        latest[op] = end - plant.wait[op] - min(map(length_of, plant.ways[op]))
    return latest
