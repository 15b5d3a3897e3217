"""What the kernels of the beam search share."""

import math
from bisect import bisect_left
from collections.abc import Collection, Sequence
from itertools import accumulate, chain

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.down_times import DownTimes, load_down_times
from supersol.scheduling.network import Network
from supersol.solver.core.state import NONE

HONOURED = {"flexible", "release", "down", "overrun", "keep_order", "due", "started"}

GRID = 64
"""At how many delays each task has an estimate."""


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
    """With any overrun."""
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
    """Those that have yet to push what follows them."""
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
