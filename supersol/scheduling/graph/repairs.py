"""The one least repair of a break, where every sequence is kept: everyone waits."""

from collections.abc import Iterable, Mapping
from itertools import chain, islice

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.csp.result import Repairs
from supersol.scheduling.graph.arrays import offsets
from supersol.scheduling.graph.sequences import (
    NOBODY,
    Graph,
    Listing,
    allocate,
    dequeue,
    enqueue,
    holds,
    load,
    position,
    set_up,
    task_at,
    write_listing,
)
from supersol.scheduling.graph.times import (
    changeover,
    end_of,
    first_fit,
    past_down_times,
    ready_after,
)
from supersol.scheduling.network import Network, Schedule


class _Waiting(Struct):
    graph: Graph
    listing: Listing
    first_broken: Vec[int32]
    broken: Vec[int32]
    delays: Vec[int]
    """The breaks to repair, one after another."""
    counts: Vec[int32]
    moved: Vec[int32]
    starts: Vec[int]
    ends: Vec[int]
    """Their repairs, likewise. The count is NOBODY where there is none."""
    ready: Vec[int]
    late_by: Vec[int]
    """For each task, in the current repair."""
    first_move: int
    planned_ends: Vec[int]
    heap: Vec[int]


@kernel
def _push(state: _Waiting, task: int, time: int) -> None:
    graph = state.graph
    if task < len(graph.order) and time > state.ready[task]:
        if state.ready[task] == graph.nodes[task].start and not state.late_by[task]:
            enqueue(state.heap, graph.nodes[task].place)
        state.ready[task] = time


@kernel
def are_tied(graph: Graph, task: int, other: int) -> bool:
    """Two tasks of no length at one instant have no order to keep."""
    one, two = graph.nodes[task], graph.nodes[other]
    return other < len(graph.order) and one.start == two.start and one.length + two.length == 0


@kernel
def _may_pass(graph: Graph, resource: int, task: int, at: int) -> bool:
    """Whether it may pass the task at that position: the two tie, and no changeover comes of it."""
    arrays, other = graph.arrays, task_at(graph, resource, at)
    if not are_tied(graph, task, other):
        return False
    before = task_at(graph, resource, at - 1)
    before = task_at(graph, resource, at - 2) if before == task else before
    added = changeover(arrays, resource, before, other) + changeover(arrays, resource, other, task)
    added += changeover(arrays, resource, task, task_at(graph, resource, at + 1))
    return added == 0 or arrays.family[task] == arrays.family[other]


@kernel
def _push_followers(state: _Waiting, task: int, end: int) -> None:
    graph = state.graph
    for arc in graph.arcs_out[task]:
        if arc.resource == NOBODY:
            _push(state, arc.task, end + arc.lag)
            continue
        at = position(graph, arc.resource, graph.nodes[task].place) + 1
        while _may_pass(graph, arc.resource, task, at):
            at += 1
        first = other = task_at(graph, arc.resource, at)
        while other == first < len(graph.order) or are_tied(graph, first, other):
            lag = changeover(graph.arrays, arc.resource, task, first)
            _push(state, other, ready_after(graph.arrays, arc.resource, end, lag))
            at += 1
            other = task_at(graph, arc.resource, at)


@kernel
def _past_tied(state: _Waiting, task: int, start: int, end: int) -> int:
    """The end of a task that was tied with this one and is now in its way, or else `start`."""
    graph, later = state.graph, start
    for at in range(state.first_move, len(state.moved) * (graph.nodes[task].length == 0)):
        other = state.moved[at]
        if are_tied(graph, task, other) and start < state.ends[at] and state.starts[at] < end:
            for resource in graph.held[other]:
                if holds(graph.held[task], resource) and not graph.arrays.unlimited[resource]:
                    later = max(later, state.ends[at])
    return later


@kernel
def _move(state: _Waiting, task: int) -> bool:
    """False if the task cannot be where the repair needs it."""
    graph, arrays, late = state.graph, state.graph.arrays, state.late_by[task]
    node, held = graph.nodes[task], graph.held[task]
    ready = max(state.ready[task], node.start + late * (not arrays.overrun))
    while True:
        start = ready if ready == node.start else first_fit(arrays, held, ready, node.length)[0]
        end = end_of(arrays, held, start, node.length + late * arrays.overrun)
        ready = _past_tied(state, task, start, end)
        if ready == start:
            break
    possible = late > 0 or arrays.movable[node.option]
    if late and arrays.overrun:
        possible = past_down_times(arrays, held, node.start, end) == node.start
    state.moved.push(task)
    state.starts.push(start)
    state.ends.push(end)
    _push_followers(state, task, end)
    return possible and (start == node.start or not arrays.started[task])


@kernel
def _repair(state: _Waiting, index: int, most: int) -> None:
    graph, before, possible = state.graph, len(state.moved), True
    state.first_move = before
    first, stop = state.first_broken[index], state.first_broken[index + 1]
    for at in range(first, stop):
        state.late_by[state.broken[at]] = state.delays[at]
        enqueue(state.heap, graph.nodes[state.broken[at]].place)
    while len(state.heap):
        task = graph.order[dequeue(state.heap)]
        possible = possible and len(state.moved) - before < most + stop - first
        possible = possible and _move(state, task)
        state.ready[task], state.late_by[task] = graph.nodes[task].start, 0
    if not possible:
        state.moved.size = state.starts.size = state.ends.size = before
    state.counts.push(len(state.moved) - before if possible else NOBODY)


@entry
def _repair_all(state: _Waiting, most: int) -> None:
    if len(state.graph.nodes) == 0:
        allocate(state.graph)
        load(state.graph, state.listing)
        state.late_by.resize(len(state.ready))
        graph = state.graph
        for task in range(len(state.ready)):
            node = graph.nodes[task]
            state.planned_ends.push(end_of(graph.arrays, graph.held[task], node.start, node.length))
    state.counts.size = state.moved.size = state.starts.size = state.ends.size = 0
    for index in range(len(state.first_broken) - 1):
        _repair(state, index, most)


Waited = dict[int, tuple[int, int]]
"""The broken tasks and the others that move, each with its new start and end."""


class KeptSequences:
    """Repairs of one valid schedule."""

    def __init__(self, network: Network, schedule: Schedule) -> None:
        self._state = state = _Waiting()
        set_up(state.graph, network)
        write_listing(state.listing, state.graph, network, schedule, [False] * len(network))
        state.ready.load(schedule.starts)

    def ends(self) -> list[int]:
        """If nothing breaks."""
        self.repairs([], 0)
        return self._state.planned_ends.tolist()

    def repairs(self, breaks: Iterable[Mapping[int, int]], most: int) -> list[Waited | None]:
        """Each break gives its tasks' delays. None if more than `most` others would have to move,
        or one that cannot. No horizon or promise is looked at."""
        state, breaks = self._state, list(breaks)
        state.first_broken.load(offsets(breaks))
        state.broken.load(chain.from_iterable(breaks))
        state.delays.load(chain.from_iterable(delays.values() for delays in breaks))
        _repair_all(state, most)
        times = zip(state.starts.tolist(), state.ends.tolist(), strict=True)
        moves = zip(state.moved.tolist(), times, strict=True)
        return [None if n == NOBODY else dict(islice(moves, n)) for n in state.counts.tolist()]


def latest_ends(network: Network, schedule: Schedule, repairs: Repairs) -> list[int]:
    """For each task, its last end in the schedule or in any repair. Where work pauses, sequences
    are kept, so each repair is the one in which everyone waits."""
    options = network.chosen(schedule.choices)
    delays = [{task: options[task].delay for task in broken} for broken in repairs]
    if network.off:
        sequences = KeptSequences(network, schedule)
        ends, waited = sequences.ends(), sequences.repairs(delays, network.b)
        moved = [(task, end) for moves in waited for task, (_, end) in (moves or {}).items()]
    else:
        ends = [start + on.length for start, on in zip(schedule.starts, options, strict=True)]
        moved = [
            (task, start + options[task].length + late.get(task, 0) * network.overrun)
            for late, moves in zip(delays, repairs.values(), strict=True)
            for task, start in (moves or {}).items()
        ]
    for task, end in moved:
        ends[task] = max(ends[task], end)
    return ends
