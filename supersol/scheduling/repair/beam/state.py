"""The beam search's state, and what it works out before any break: latest starts and estimates.

Every repair within the deadlines respects the latest starts. Repairs only move later, so the
schedule gives every task a release time, whatever breaks.

An estimate guesses how many more must move once the task is pushed. It guides, and never proves.
Each task is costed as if nothing else had moved, from the costs of the later ones that it would
push, at a grid of delays that is finest near zero.
"""

import math
from bisect import bisect_left
from collections.abc import Collection, Sequence
from itertools import accumulate, chain

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.down_times import DownTimes, earliest_fit, load_down_times
from supersol.scheduling.network import BASE_FEATURES, Network
from supersol.solver.core.state import NONE

HONOURED = BASE_FEATURES

GRID = 64
"""At how many delays each task has an estimate."""

DEADLINE_EFFORT = 20_000_000
"""Stopping early leaves weaker deadlines, which are still valid."""
REACH = 200
"""How many places down its machine's queue a task looks for a gap."""
DEAD_END = 1e4


class Placement(Struct):
    task: int
    start: int


class Step(Struct):
    """A task given its final start, after the step at index `previous` of the history."""

    previous: int32
    task: int32
    start: int


class Node(Struct):
    """A partial repair. What is left to do depends only on who is still waiting, and from when."""

    score: float
    step: Step
    waiting: Vec[Placement]


class Beam(Struct):
    # The schedule, by task.
    planned: Vec[int]
    planned_end: Vec[int]
    machine: Vec[int32]
    successors: Vec[int32]
    """Task t has those from index `successor_bounds[t]` up to `successor_bounds[t + 1]`."""
    successor_bounds: Vec[int32]
    chain_next: Vec[int32]
    """The precedences cut into chains, such as jobs. NONE at the ends."""
    chain_previous: Vec[int32]
    movable: Vec[bool]
    started: Vec[bool]
    pinned: Vec[bool]
    """Neither movable nor ever broken."""
    by_time: Vec[int32]
    time_rank: Vec[int32]
    queue: Vec[int32]
    """The tasks machine by machine, each machine's in order of time."""
    queue_bounds: Vec[int32]
    queue_rank: Vec[int32]
    down: DownTimes
    overrun: bool
    keep_order: bool

    # The limits, and what follows from them.
    horizon: int
    deadline: Vec[int]
    latest: Vec[int]
    by_deadline: Vec[int32]
    stale: Vec[bool]
    estimates: Vec[float]
    grid_unit: float
    grid_scale: float

    # The question.
    broken: Vec[int32]
    delays: Vec[int]
    length: Vec[int]
    """Each task's length, with its overrun if it has one."""
    unbroken_latest: Vec[Placement]
    most: int
    """How many may move, the broken ones included."""
    width: int

    # The partial repair in hand. A task waits from when it is first pushed until it is placed.
    start: Vec[int]
    waits: Vec[bool]
    waiting: Vec[int32]
    trail: Vec[Placement]
    """The starts to go back to; NONE for a task that did not wait."""
    pushing: Vec[int32]
    """The tasks that have yet to push what follows them."""
    strict_order: bool
    """Every task stays ahead of the next in its queue, even where they tie."""
    overlapped: Vec[int32]
    placed: int
    previous: int

    # The pass.
    layers: Vec[Vec[Node]]
    resumed: int
    """How many nodes of the last full layer have been branched on."""
    worst_first: Vec[int32]
    history: Vec[Step]
    seen: Vec[int]
    seen_layer: Vec[int32]
    passes: int

    # The answer.
    answer: Vec[Placement]
    effort: int
    truncated: bool
    """The width dropped a partial repair."""
    least_dropped: int
    """The fewest moves that a partial repair dropped by `most` would need; 0 if none was."""


def beam_of(network: Network, starts: Sequence[int], may_break: Collection[int]) -> Beam:
    """The network has one option for each task."""
    network.require(HONOURED, "the beam search")
    tasks = range(len(network))
    machine, length, _, movable = zip(*[options[0][:4] for options in network.options], strict=True)
    by_time = sorted(network.topological_order, key=lambda task: (starts[task], length[task]))
    queue, machines = sorted(by_time, key=machine.__getitem__), sorted(machine)
    ends = [starts[task] + length[task] for task in tasks]
    beam = Beam()
    beam.planned.load(starts)
    beam.planned_end.load(ends)
    beam.start.load(starts)
    beam.length.load(length)
    beam.machine.load(machine)
    _link(beam, network)
    beam.movable.load(movable)
    beam.started.load(task in network.started for task in tasks)
    beam.pinned.load(not movable[task] and task not in may_break for task in tasks)
    beam.waits.load([False] * len(tasks))
    beam.by_time.load(by_time)
    beam.time_rank.load(sorted(tasks, key=by_time.__getitem__))
    beam.queue.load(queue)
    beam.queue_bounds.load(bisect_left(machines, m) for m in range(network.machine_count + 1))
    beam.queue_rank.load(sorted(tasks, key=queue.__getitem__))
    load_down_times(beam.down, network.down)
    beam.overrun, beam.keep_order = network.overrun, network.keep_order
    beam.grid_unit = (1 + sum(length) / len(tasks)) / 8
    beam.grid_scale = (GRID - 1) / math.log(1 + (1 + max(ends) - min(starts)) / beam.grid_unit)
    return beam


def _link(beam: Beam, network: Network) -> None:
    following, preceding = [NONE] * len(network), [NONE] * len(network)
    for task, successors in enumerate(network.successors):
        if successors and preceding[successors[0]] == NONE:
            following[task], preceding[successors[0]] = successors[0], task
    beam.chain_next.load(following)
    beam.chain_previous.load(preceding)
    beam.successors.load(chain.from_iterable(network.successors))
    beam.successor_bounds.load(accumulate(map(len, network.successors), initial=0))


@kernel
def queue_end(beam: Beam, task: int) -> int:
    return beam.queue_bounds[beam.machine[task] + 1]


@kernel
def first_ending_after(beam: Beam, task: int, time: int) -> int:
    """The first place behind `task` in its machine's queue that was to end after `time`."""
    low, high = beam.queue_rank[task] + 1, queue_end(beam, task)
    while low < high:
        middle = (low + high) >> 1
        if beam.planned_end[beam.queue[middle]] > time:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def add_placement(placements: Vec[Placement], task: int, start: int) -> None:
    placement = placements.grow()
    placement.task = task
    placement.start = start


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
            if beam.stale[machine] and spent + (high - low) ** 2 < DEADLINE_EFFORT:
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
