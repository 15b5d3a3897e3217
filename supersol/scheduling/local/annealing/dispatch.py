"""Builds a first schedule by dispatching.

Of the tasks whose predecessors are placed, the one whose start plus urgency is least goes into the
first gap that it fits. Small urgencies leave nobody idle, and keep a machine on one family. Large
ones build the schedule job by job.

The times are only estimates. On its resources a task is padded with a share of its delay, and its
successors wait for the whole delay.
"""

import math

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.graph.arrays import NetworkArrays
from supersol.scheduling.graph.sequences import (
    NOBODY,
    Graph,
    Listing,
    complete,
    copy_numbers,
    dequeue,
    enqueue,
    list_held,
    take_best,
)
from supersol.scheduling.graph.times import changeover, end_of, first_fit, ready_after
from supersol.scheduling.network import NEVER

THRIFT = 4
"""In choosing an option, a tick of its length counts as this many ticks of waiting."""
FEWEST_LOOKS, ALL_LOOKS = 10, 300_000
"""Dispatching looks at a limited number of tasks before it places one, so that it is soon done."""
PATIENCE = 20
"""A task waits at most so many of its own lengths for room to be late before a down time."""


class Gap(Struct):
    since: int
    until: int
    before: int32
    after: int32
    """The tasks on either side."""


class Dispatcher(Struct):
    started: Vec[int32]
    """The tasks that have started, in order."""
    urgency: Vec[float]
    """For each task, what is added to its start. None is negative."""
    grain: float
    """Starts that are closer than this may count as equal."""
    padding: Vec[int]
    """For each option."""
    shortest: int
    """No task fits a gap that is shorter."""
    gaps: Vec[Vec[Gap]]
    load: Vec[int]
    """Of each machine. It settles ties."""
    ready: Vec[int]
    """When each task's successors may start, or NOBODY until it is placed."""
    heap: Vec[int]
    trying: Vec[int32]
    pair: Vec[int32]
    alone: Vec[int32]
    costs: Vec[float]
    starts: Vec[int]
    held: Vec[Vec[int32]]
    work: int
    built: Listing


@kernel
def _clear(arrays: NetworkArrays, state: Dispatcher) -> None:
    count = len(arrays.release)
    state.gaps.resize(len(arrays.steady))
    state.load.resize(len(state.gaps))
    for resource in range(len(state.gaps)):
        gaps, state.load[resource] = state.gaps[resource], 0
        gaps.resize(1)
        gaps[0].since, gaps[0].until, gaps[0].before, gaps[0].after = 0, NEVER, count, count
    state.held.resize(count)
    state.ready.resize(count)
    state.alone.resize(1)
    state.built.options.resize(count)
    state.built.starts.resize(count)
    state.built.promises.resize(count)
    for task in range(count):
        state.ready[task] = NOBODY
    state.work = 0


@kernel
def _first_gap(gaps: Vec[Gap], end: int, length: int) -> int:
    """The first that ends late enough, and is long enough."""
    low, high = 0, len(gaps) - 1
    while low < high:
        middle = (low + high) >> 1
        if gaps[middle].until < end:
            low = middle + 1
        else:
            high = middle
    while gaps[low].until - gaps[low].since < length:
        low += 1
    return low


@kernel
def _free_from(
    arrays: NetworkArrays,
    gaps: Vec[Gap],
    resource: int,
    task: int,
    start: int,
    end: int,
    length: int,
) -> int:
    """No later than `start` if the task fits there with its changeovers, or else a time to try."""
    for at in range(_first_gap(gaps, end, length), len(gaps)):
        gap = gaps[at]
        since = ready_after(
            arrays, resource, gap.since, changeover(arrays, resource, gap.before, task)
        )
        lag = changeover(arrays, resource, task, gap.after)
        if max(since, start) + length + lag <= gap.until:
            if since > start or ready_after(arrays, resource, end, lag) <= gap.until:
                return since
    return start


@kernel
def _clear_of_down_times(arrays: NetworkArrays, held: Vec[int32], option: int, ready: int) -> int:
    """With room for its delay, unless it is a long wait and a late start may go behind instead."""
    work = arrays.length[option] + arrays.delay[option]
    start = first_fit(arrays, held, ready, work)[0]
    if start - ready > PATIENCE * work and not arrays.overrun and len(arrays.down.since):
        return first_fit(arrays, held, ready, arrays.length[option])[0]
    return start


@kernel
def _fit(
    arrays: NetworkArrays, state: Dispatcher, held: Vec[int32], task: int, option: int, ready: int
) -> tuple[int, int]:
    """The first start at which all the resources are free, and the padded end."""
    padded = arrays.length[option] + state.padding[option]
    if len(held) == 1 and arrays.steady[held[0]] and not len(arrays.changeover_time):
        gaps = state.gaps[held[0]]
        start = max(ready, gaps[_first_gap(gaps, ready + padded, padded)].since)
        state.work += 1
        return start, start + padded
    while True:
        start = ready = _clear_of_down_times(arrays, held, option, ready)
        end = end_of(arrays, held, start, padded)
        for resource in held:
            ready = max(
                ready, _free_from(arrays, state.gaps[resource], resource, task, start, end, padded)
            )
        state.work += 2 * len(held)
        if ready == start:
            return start, end


@kernel
def _weigh(
    arrays: NetworkArrays, state: Dispatcher, task: int, option: int, need: int, ready: int
) -> None:
    """Cost each candidate by when the task could end with it. Of those that tie, the one that has
    been idle least leaves the most room."""
    pair, state.costs.size, state.starts.size = state.pair, 0, 0
    for at in range(arrays.first_candidate[need], arrays.first_candidate[need + 1]):
        pair.size = 0
        if (
            not arrays.unlimited[arrays.machine[option]]
            or not arrays.steady[arrays.machine[option]]
        ):
            pair.push(arrays.machine[option])
        pair.push(arrays.candidate[at])
        start, end = _fit(arrays, state, pair, task, option, ready)
        gaps = state.gaps[arrays.candidate[at]]
        state.costs.push(end - 1 / (2 + start - gaps[_first_gap(gaps, end, 0)].since))
        state.starts.push(start)


@kernel
def _staff(
    arrays: NetworkArrays, state: Dispatcher, task: int, option: int, ready: int
) -> tuple[int, int]:
    """Choose `state.trying` for an option, and give its start and padded end. Several resources are
    chosen again from the time when the last of them is free, until all are free at once."""
    trying = state.trying
    while True:
        trying.resize(1)
        trying[0], later = arrays.machine[option], ready
        for need in range(arrays.first_need[option], arrays.first_need[option + 1]):
            _weigh(arrays, state, task, option, need, ready)
            take_best(arrays, need, state.costs, trying)
            for at in range(len(state.costs)):
                later = max(later, state.starts[at] * (state.costs[at] == math.inf))
        complete(arrays, option, trying)
        if later == ready or len(trying) <= 2 or later >= arrays.never:
            return _fit(arrays, state, trying, task, option, later if len(trying) <= 2 else ready)
        ready = later


@kernel
def _is_useful(arrays: NetworkArrays, state: Dispatcher, since: int, until: int) -> bool:
    """Whether the shortest task fits that stretch on the resource in `state.alone`."""
    long_enough = until - since >= state.shortest
    if not long_enough or arrays.steady[state.alone[0]]:
        return long_enough
    return first_fit(arrays, state.alone, since, state.shortest)[1] <= until


@kernel
def _occupy(
    arrays: NetworkArrays, state: Dispatcher, resource: int, task: int, start: int, end: int
) -> None:
    gaps, state.alone[0] = state.gaps[resource], resource
    at = _first_gap(gaps, end, 0)
    room_before = _is_useful(arrays, state, gaps[at].since, start)
    room_after = at == len(gaps) - 1 or _is_useful(arrays, state, end, gaps[at].until)
    if room_before and room_after:
        gaps.grow()
        for index in range(len(gaps) - 1, at, -1):
            gaps[index] = gaps[index - 1]
    if room_before:
        gaps[at].until, gaps[at].after = start, task
    if room_after:
        gaps[at + room_before].since, gaps[at + room_before].before = end, task
    if not (room_before or room_after):
        for index in range(at, len(gaps) - 1):
            gaps[index] = gaps[index + 1]
        gaps.size -= 1


@kernel
def _added_changeovers(arrays: NetworkArrays, state: Dispatcher, task: int, end: int) -> int:
    if len(arrays.changeover_time) == 0:
        return 0
    machine = state.trying[0]
    gap = state.gaps[machine][_first_gap(state.gaps[machine], end, 0)]
    added = changeover(arrays, machine, gap.before, task) + changeover(
        arrays, machine, task, gap.after
    )
    return max(0, added - changeover(arrays, machine, gap.before, gap.after))


@kernel
def _choose(
    arrays: NetworkArrays, state: Dispatcher, task: int, ready: int
) -> tuple[int, int, int]:
    """An option with its start and padded end. Its resources are left in `state.held`."""
    held, least, chosen, start, end = state.held[task], 0, NOBODY, 0, 0
    for option in range(arrays.first_option[task], arrays.first_option[task + 1]):
        padded = arrays.length[option] + state.padding[option]
        if chosen != NOBODY and ready + padded * THRIFT > least:
            continue
        since, until = _staff(arrays, state, task, option, ready)
        cost = until + (padded + _added_changeovers(arrays, state, task, until)) * (THRIFT - 1)
        load = state.load[arrays.machine[option]]
        if chosen == NOBODY or (cost, load) < (least, state.load[held[0]]):
            least, chosen, start, end = cost, option, since, until
            copy_numbers(state.trying, held)
    return chosen, start, end


@kernel
def _place(
    arrays: NetworkArrays, state: Dispatcher, task: int, chosen: int, start: int, end: int
) -> None:
    held = state.held[task]
    state.load[held[0]] += arrays.length[chosen]
    for resource in held:
        if not arrays.unlimited[resource]:
            _occupy(arrays, state, resource, task, start, end)
    promise = end_of(arrays, held, start, arrays.length[chosen] + arrays.delay[chosen])
    state.ready[task] = promise = promise + arrays.wait[task]
    built = state.built
    built.options[task], built.starts[task], built.promises[task] = chosen, start, promise


@kernel
def _ready(arrays: NetworkArrays, state: Dispatcher, task: int) -> int:
    """NOBODY until all its predecessors are placed."""
    ready = arrays.release[task]
    for at in range(arrays.first_predecessor[task + 1] - 1, arrays.first_predecessor[task] - 1, -1):
        if state.ready[arrays.predecessor[at]] == NOBODY:
            return NOBODY
        ready = max(ready, state.ready[arrays.predecessor[at]])
    return ready


@kernel
def _key(state: Dispatcher, task: int, start: int) -> int:
    """Its place in the queue: by its start and its urgency, and then by its number."""
    turn = min((start + state.urgency[task]) / state.grain, 2.0**38)
    return int(turn) * len(state.ready) + task


@kernel
def _enqueue_if_ready(arrays: NetworkArrays, state: Dispatcher, task: int) -> None:
    ready = _ready(arrays, state, task)
    if ready != NOBODY and state.ready[task] == NOBODY:
        enqueue(state.heap, _key(state, task, _choose(arrays, state, task, ready)[1]))


@entry
def dispatch(graph: Graph, state: Dispatcher) -> None:
    """Fill `state.built`. A task's resources may have been taken since it joined the queue, so its
    start is worked out again when it reaches the front."""
    heap, arrays, count, looks = state.heap, graph.arrays, len(graph.arrays.release), 0
    _clear(arrays, state)
    for task in state.started:
        option, start, end = _choose(arrays, state, task, arrays.release[task])
        _place(arrays, state, task, option, start, end)
    for task in range(count):
        _enqueue_if_ready(arrays, state, task)
    while len(heap):
        task = dequeue(heap) % count
        option, start, end = _choose(arrays, state, task, _ready(arrays, state, task))
        key = _key(state, task, start)
        if len(heap) and key > heap[0] and looks < max(FEWEST_LOOKS, ALL_LOOKS // count):
            enqueue(heap, key)
            looks += 1
            continue
        _place(arrays, state, task, option, start, end)
        looks = 0
        for at in range(arrays.first_successor[task], arrays.first_successor[task + 1]):
            _enqueue_if_ready(arrays, state, arrays.successor[at])
    graph.effort += (2 * count + state.work) // 4
    list_held(state.held, state.built)
