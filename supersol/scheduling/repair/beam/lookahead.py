"""What the beam search works out for each task before any break: a latest start and an estimate.

Every repair within the deadlines respects the latest starts. Repairs only move later, so the
schedule gives every task a release time, whatever breaks.

An estimate guesses how many more must move once the task is pushed. It guides, and never proves.
Each task is costed as if nothing else had moved, from the costs of the later ones that it would
push, at a grid of delays that is finest near zero.
"""

import math

from supersol.compiled.kernels import kernel
from supersol.scheduling.down_times import earliest_fit
from supersol.scheduling.repair.beam.state import GRID, Beam, first_ending_after, queue_end

EFFORT = 20_000_000
"""Stopping early leaves weaker deadlines, which are still valid."""
REACH = 200
"""How many places down its machine's queue a task looks for a gap."""
DEAD_END = 1e4


@kernel
def set_latest_starts(beam: Beam) -> None:
    count, machines = len(beam.planned), len(beam.queue_bounds) - 1
    beam.latest.resize(count)
    beam.by_deadline.resize(count)
    beam.stale.resize(machines)
    for task in range(count):
        free_latest = beam.deadline[task] - beam.length[task]
        beam.latest[task] = beam.planned[task] if beam.pinned[task] else free_latest
        beam.by_deadline[task] = beam.queue[task]
        beam.stale[beam.machine[task]] = True
    spent, again = 0, True
    while again:
        _follow_precedences(beam)
        again = False
        for machine in range(machines):
            low, high = beam.queue_bounds[machine], beam.queue_bounds[machine + 1]
            if beam.stale[machine] and spent + (high - low) ** 2 < EFFORT:
                spent += (high - low) ** 2
                again, beam.stale[machine] = True, False
                for cut in range(high - 1, low, -1):
                    _precede_rest(beam, low, cut, high)


@kernel
def _tighten(beam: Beam, task: int, latest: int) -> None:
    if latest < beam.latest[task]:
        beam.latest[task] = latest
        beam.stale[beam.machine[task]] = True


@kernel
def _latest_end(beam: Beam, task: int) -> int:
    return beam.latest[task] + beam.length[task]


@kernel
def _follow_precedences(beam: Beam) -> None:
    for place in range(len(beam.by_time) - 1, -1, -1):
        task = beam.by_time[place]
        for index in range(beam.successor_bounds[task], beam.successor_bounds[task + 1]):
            _tighten(beam, task, beam.latest[beam.successors[index]] - beam.length[task])


@kernel
def _precede_rest(beam: Beam, low: int, cut: int, high: int) -> None:
    """Edge-finding: whoever cannot fit in among the queue from `cut` on goes before all of it."""
    _sort_by_deadline(beam, low, high)
    rest_latest, rest_work = beam.horizon, 0
    for index in range(high - 1, low - 1, -1):
        task = beam.by_deadline[index]
        if beam.queue_rank[task] >= cut:
            rest_latest = min(rest_latest, _latest_end(beam, task)) - beam.length[task]
            rest_work += beam.length[task]
    head, room = beam.queue[cut], beam.horizon
    for index in range(high - 1, low - 1, -1):
        task = beam.by_deadline[index]
        packed = min(room, _latest_end(beam, task)) - beam.length[task]
        if beam.queue_rank[task] >= cut:
            room = packed
            rest_work -= beam.length[task]
        elif packed - rest_work < beam.planned[head] or beam.latest[task] < beam.planned_end[head]:
            _tighten(beam, task, rest_latest - beam.length[task])


@kernel
def _sort_by_deadline(beam: Beam, low: int, high: int) -> None:
    """By insertion, as little changes between calls."""
    tasks = beam.by_deadline
    for index in range(low + 1, high):
        task, at = tasks[index], index
        while at > low and _latest_end(beam, tasks[at - 1]) > _latest_end(beam, task):
            tasks[at] = tasks[at - 1]
            at -= 1
        tasks[at] = task


@kernel
def estimate(beam: Beam, task: int, start: int) -> float:
    if start > beam.latest[task]:
        return DEAD_END
    delay = max(start - beam.planned[task] - 1, 0)
    place = math.log(1.0 + delay / beam.grid_unit) * beam.grid_scale
    below = min(int(place), GRID - 2)
    low, high = beam.estimates[task * GRID + below], beam.estimates[task * GRID + below + 1]
    return low + (high - low) * min(place - below, 1.0)


@kernel
def set_estimates(beam: Beam) -> None:
    beam.estimates.resize(len(beam.planned) * GRID)
    for index in range(len(beam.by_time) - 1, -1, -1):
        _fill(beam, beam.by_time[index])


@kernel
def _fill(beam: Beam, task: int) -> None:
    """From the longest delay down, since a task may always wait for a cheaper place."""
    best = DEAD_END
    behind = min(queue_end(beam, task) - 1, beam.queue_rank[task] + REACH)
    for point in range(GRID - 1, -1, -1):
        delay = 1 + int(beam.grid_unit * (math.exp(point / beam.grid_scale) - 1.0))
        start = min(beam.planned[task] + delay, beam.latest[task])
        while behind > beam.queue_rank[task] and beam.planned_end[beam.queue[behind]] >= start:
            best = min(best, _cost_at(beam, task, beam.planned_end[beam.queue[behind]]))
            behind -= 1
        best = min(best, _cost_at(beam, task, start))
        beam.estimates[task * GRID + point] = best


@kernel
def _cost_at(beam: Beam, task: int, start: int) -> float:
    start = earliest_fit(beam.down, beam.machine[task], start, beam.length[task])
    if start > beam.latest[task]:
        return DEAD_END
    end, cost = start + beam.length[task], 0.0
    for index in range(first_ending_after(beam, task, start), queue_end(beam, task)):
        other = beam.queue[index]
        if beam.planned[other] >= end:
            break
        cost += _push_cost(beam, other, end)
    for index in range(beam.successor_bounds[task], beam.successor_bounds[task + 1]):
        if beam.planned[beam.successors[index]] < end:
            cost += _push_cost(beam, beam.successors[index], end)
    return cost


@kernel
def _push_cost(beam: Beam, task: int, start: int) -> float:
    return 1 + estimate(beam, task, start) if beam.movable[task] else DEAD_END
