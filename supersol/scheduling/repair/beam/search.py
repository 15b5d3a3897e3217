"""Branch and bound through time, with a layer for each task moved.

The earliest waiting task either starts now, and pushes whatever it overlaps, or gives way: it waits
for the first of those to end. That reaches every repair in which nothing waits needlessly. A layer
keeps the `width` most promising partial repairs; unless it drops one, the first done is smallest.

Waiting tasks could give way to one another for ever. Say A, B and C are 2 long, and wait for one
machine from times 0, 1 and 2. A gives way to B and waits until 3, B to C until 4, C to A until 5,
and so on, with nothing ever placed. But when C's turn comes at 2, A's place from 0 to 2 has gone by
unused: A could have stayed there in the way of no waiting task. Leaving it can only have paid by
sparing an unmoved task that A overlapped there. So A now goes behind the first of those to end, and
if there was none, the branch stops.
"""

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Vec
from supersol.scheduling.down_times import earliest_fit, next_stop
from supersol.scheduling.repair.beam.state import (
    Beam,
    Node,
    add_placement,
    estimate,
    first_ending_after,
    queue_end,
    set_estimates,
    set_latest_starts,
)
from supersol.solver.core.state import NONE

SEEN_SLOTS = 1 << 20
STEP_EFFORT = 8
"""The effort of a step, beside that for each task waiting."""


@kernel
def set_start(beam: Beam, task: int, start: int) -> None:
    add_placement(beam.trail, task, beam.start[task] if beam.waits[task] else NONE)
    if not beam.waits[task]:
        beam.waits[task] = True
        beam.waiting.push(task)
    beam.start[task] = start


@kernel
def undo(beam: Beam, mark: int) -> None:
    while len(beam.trail) > mark:
        old = beam.trail.pop()
        beam.start[old.task] = beam.planned[old.task] if old.start == NONE else old.start
        if old.start == NONE:
            beam.waits[beam.waiting.pop()] = False


@kernel
def push(beam: Beam, task: int, start: int) -> bool:
    """Hold `task` back until `start`, with all that must follow it. False if that cannot be."""
    beam.pushing.size = 0
    return hold(beam, task, start) and propagate(beam)


@kernel
def hold(beam: Beam, task: int, start: int) -> bool:
    if start <= beam.start[task]:
        return True
    start = earliest_fit(beam.down, beam.machine[task], start, beam.length[task])
    if start > beam.latest[task] or not (beam.movable[task] or beam.waits[task]):
        return False
    set_start(beam, task, start)
    for other in beam.pushing:
        if other == task:
            return True
    beam.pushing.push(task)
    return True


@kernel
def propagate(beam: Beam) -> bool:
    """In the schedule's order of time, so that each task pushes only once."""
    pushing = beam.pushing
    while len(pushing):
        task = pushing.pop()
        for index in range(len(pushing)):
            if beam.time_rank[pushing[index]] < beam.time_rank[task]:
                task, pushing[index] = pushing[index], task
        end = beam.start[task] + beam.length[task]
        for index in range(beam.successor_bounds[task], beam.successor_bounds[task + 1]):
            if not hold(beam, beam.successors[index], end):
                return False
        overruns = beam.overrun and beam.planned[task] + beam.length[task] > beam.planned_end[task]
        if (overruns or beam.keep_order or beam.strict_order) and not _stay_ahead(beam, task, end):
            return False
    return True


@kernel
def _stay_ahead(beam: Beam, task: int, end: int) -> bool:
    for index in range(beam.queue_rank[task] + 1, queue_end(beam, task)):
        other = beam.queue[index]
        if beam.planned[other] >= end:
            break
        tied = beam.planned_end[other] == beam.planned[task]
        if (beam.strict_order or not tied) and not hold(beam, other, end):
            return False
        if beam.strict_order or (beam.keep_order and beam.planned_end[other] > beam.planned[other]):
            break  # That one pushes the rest.
    return True


@kernel
def earliest_waiting(beam: Beam) -> int:
    """The waiting task that nothing can push any more. Ties go so that predecessors come first."""
    best = beam.waiting[0]
    for task in beam.waiting:
        if beam.start[task] < beam.start[best] or (
            beam.start[task] == beam.start[best]
            and (beam.length[task], beam.time_rank[task])
            < (beam.length[best], beam.time_rank[best])
        ):
            best = task
    return best


@kernel
def find_overlapped(beam: Beam, task: int) -> None:
    start, machine = beam.start[task], beam.machine[task]
    end = start + beam.length[task]
    beam.overlapped.size = 0
    for index in range(first_ending_after(beam, task, start), queue_end(beam, task)):
        other = beam.queue[index]
        if beam.planned[other] >= end:
            break
        if not beam.waits[other]:
            beam.overlapped.push(other)
    for other in beam.waiting:
        if other != task and beam.machine[other] == machine and beam.start[other] < end:
            beam.overlapped.push(other)


@kernel
def fingerprint(beam: Beam, placed: int) -> int:
    """A 64-bit hash of who, `placed` aside, is waiting from when. It differs between passes."""
    total = beam.passes * 0x2545F4914F6CDD1D
    for task in beam.waiting:
        if task != placed:
            mixed = (beam.start[task] + 1) * 0x5851F42D4C957F2D ^ task * 0x369DEA0F31A53F85
            mixed = (mixed ^ (mixed >> 29)) * 0x3C79AC492BA7B653
            mixed = (mixed ^ (mixed >> 32)) * 0x1C69B3F74AC4AE35
            total += mixed ^ (mixed >> 29)
    return total


@kernel
def score(beam: Beam, placed: int) -> float:
    """A guess at the moves still to make. A task's estimate covers the rest of its chain."""
    total = 0.0
    for first in beam.waiting:
        before = beam.chain_previous[first]
        if first == placed or (before != NONE and before != placed and beam.waits[before]):
            continue
        task, count, dearest = first, 0, 0.0
        while task != NONE and beam.waits[task]:
            count += 1
            dearest = max(dearest, count + estimate(beam, task, beam.start[task]))
            task = beam.chain_next[task]
        total += dearest
    return total


@kernel
def needs_more_than(beam: Beam, placed: int, spare: int) -> bool:
    """Whether it is certain that more than `spare` tasks not yet moved must move.

    A task with no free gap before its chain's next unmoved one must push that one, or another on
    its own machine. Such needs add up when they have no machine in common.
    """
    if spare >= len(beam.waiting) - 1:
        return False
    machines = 0
    for task in beam.waiting:
        own = 1 << (beam.machine[task] & 63)
        if task == placed or machines & own:
            continue
        after, work, latest = beam.chain_next[task], beam.length[task], beam.latest[task]
        while after != NONE and beam.waits[after]:
            work += beam.length[after]
            after = beam.chain_next[after]
        if after != NONE and beam.planned[after] - work < latest:
            latest = beam.planned[after] - work
            own |= 1 << (beam.machine[after] & 63)
        if not machines & own and not _has_gap(beam, task, latest):
            machines |= own
            spare -= 1
            if spare < 0:
                return True
    return False


@kernel
def _has_gap(beam: Beam, task: int, latest: int) -> bool:
    start = beam.start[task]
    for index in range(first_ending_after(beam, task, start), queue_end(beam, task)):
        other = beam.queue[index]
        if start > latest or start + beam.length[task] <= beam.planned[other]:
            break
        beam.effort += 1
        if not beam.waits[other]:
            start = beam.planned_end[other]
    return start <= latest


@kernel
def next_layer(beam: Beam) -> Vec[Node]:
    return beam.layers[beam.placed & 1]


@kernel
def open_layer(beam: Beam) -> None:
    next_layer(beam).size = 0
    beam.worst_first.size = beam.resumed = 0


@kernel
def clear_layers(beam: Beam) -> None:
    beam.layers.resize(2)
    beam.layers[0].size = beam.layers[1].size = 0
    open_layer(beam)


@kernel
def hopeless(beam: Beam) -> bool:
    """Waiting longer seldom lowers the score, so stop once it is well past a full layer's worst."""
    layer = next_layer(beam)
    if len(layer) < beam.width:
        return False
    return score(beam, NONE) - 1 > 1.1 * layer[beam.worst_first[0]].score


@kernel
def note_dropped(beam: Beam, moves: int) -> None:
    if beam.least_dropped == 0 or moves < beam.least_dropped:
        beam.least_dropped = moves


@kernel
def was_seen(beam: Beam, placed: int, layer: int) -> bool:
    """Whether the same tasks waited from the same times before, after no more moves."""
    key = fingerprint(beam, placed)
    # A narrow pass keeps to a part of the table that stays in the processor's cache.
    slot = (key >> 8) & (SEEN_SLOTS - 1 if beam.effort > 300_000 else 0x3FFF)
    if slot >= len(beam.seen):
        beam.seen.resize(SEEN_SLOTS if slot > 0x3FFF else 0x4000)
        beam.seen_layer.resize(len(beam.seen))
    if beam.seen[slot] == key and beam.seen_layer[slot] <= layer:
        return True
    beam.seen[slot], beam.seen_layer[slot] = key, layer
    return False


@kernel
def offer(beam: Beam, task: int) -> None:
    layer, heap = next_layer(beam), beam.worst_first
    if needs_more_than(beam, task, beam.most - beam.placed - len(beam.waiting)):
        note_dropped(beam, beam.most + 1)
        return
    guess = score(beam, task)
    full = len(layer) == beam.width
    if full and beam.truncated and guess >= layer[heap[0]].score:
        return
    if was_seen(beam, task, beam.placed + 1):
        return
    if full:
        beam.truncated = True
        if guess >= layer[heap[0]].score:
            return
        index = heap[0]
        _sink(beam, guess)
    else:
        index = len(layer)
        layer.grow()
        _rise(beam, index, guess)
    node = layer[index]
    node.score = guess
    node.step.previous, node.step.task, node.step.start = beam.previous, task, beam.start[task]
    node.waiting.size = 0
    for other in beam.waiting:
        if other != task:
            add_placement(node.waiting, other, beam.start[other])


@kernel
def _rise(beam: Beam, index: int, guess: float) -> None:
    layer, heap = next_layer(beam), beam.worst_first
    at = len(heap)
    heap.push(index)
    while at > 0 and layer[heap[(at - 1) >> 1]].score < guess:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = index


@kernel
def _sink(beam: Beam, guess: float) -> None:
    layer, heap = next_layer(beam), beam.worst_first
    at, index = 0, heap[0]
    while 2 * at + 1 < len(heap):
        child = 2 * at + 1
        if child + 1 < len(heap) and layer[heap[child + 1]].score > layer[heap[child]].score:
            child += 1
        if layer[heap[child]].score <= guess:
            break
        heap[at] = heap[child]
        at = child
    heap[at] = index


@entry
def take_deadlines(beam: Beam) -> None:
    _end_overruns(beam)
    set_latest_starts(beam)
    set_estimates(beam)


@entry
def take_break(beam: Beam) -> None:
    """Start on `beam.broken`. Answer with the repair that keeps every order, if there is one."""
    _end_overruns(beam)
    if beam.overrun:
        for index in range(len(beam.broken)):
            _lengthen(beam, beam.broken[index], beam.delays[index])
    beam.answer.size = 0
    beam.strict_order = True
    if _break(beam):
        for task in beam.waiting:
            add_placement(beam.answer, task, beam.start[task])
    beam.strict_order = False
    beam.effort = STEP_EFFORT * len(beam.trail)
    undo(beam, 0)


@entry
def begin_pass(beam: Beam) -> None:
    """Start to look for a repair that moves at most `most`."""
    beam.passes += 1
    beam.effort = beam.placed = beam.answer.size = beam.history.size = beam.least_dropped = 0
    beam.truncated = False
    beam.previous = NONE
    clear_layers(beam)


@entry
def continue_pass(beam: Beam, effort: int) -> bool:
    """True once the pass is over, with the first repair found; False at that much effort."""
    if beam.effort == 0:
        if _break(beam):
            _branch(beam)
        beam.effort += STEP_EFFORT * (1 + len(beam.trail))
        undo(beam, 0)
    while len(beam.answer) == 0:
        last = beam.layers[(beam.placed + 1) & 1]
        if beam.resumed < len(last):
            if beam.effort > effort:
                return False
            beam.resumed += 1
            _resume(beam, last[beam.resumed - 1])
        elif len(next_layer(beam)):
            beam.placed += 1
            open_layer(beam)
        else:
            break
    return True


@kernel
def _lengthen(beam: Beam, task: int, delay: int) -> None:
    planned = beam.planned[task]
    add_placement(beam.unbroken_latest, task, beam.latest[task])
    beam.length[task] += delay
    latest = next_stop(beam.down, beam.machine[task], planned) - beam.length[task]
    latest = min(latest, beam.latest[task] - delay)
    beam.latest[task] = min(latest, planned) if beam.started[task] else latest


@kernel
def _end_overruns(beam: Beam) -> None:
    while len(beam.unbroken_latest):
        saved = beam.unbroken_latest.pop()
        beam.latest[saved.task] = saved.start
        beam.length[saved.task] = beam.planned_end[saved.task] - beam.planned[saved.task]


@kernel
def _break(beam: Beam) -> bool:
    """The broken tasks wait first, so that they can be pushed further even if not movable."""
    beam.pushing.size = 0
    for index in range(len(beam.broken)):
        task = beam.broken[index]
        set_start(beam, task, beam.planned[task])
        beam.pushing.push(task)
        late = beam.planned[task] + (0 if beam.overrun else beam.delays[index])
        if late > beam.latest[task] or not hold(beam, task, late):
            return False
    return propagate(beam)


@kernel
def _resume(beam: Beam, node: Node) -> None:
    beam.previous = len(beam.history)
    beam.history.push(node.step)
    for waiting in node.waiting:
        set_start(beam, waiting.task, waiting.start)
    _branch(beam)
    undo(beam, 0)


@kernel
def _branch(beam: Beam) -> None:
    """Offer the next layer every way to place one more task."""
    never = beam.horizon + 1
    gave_way, gone_by, behind_unmoved = NONE, never, never
    while _within_most(beam):
        beam.effort += STEP_EFFORT + 3 * len(beam.waiting)
        task = earliest_waiting(beam)
        if beam.start[task] >= gone_by:
            task, freed, gone_by = gave_way, behind_unmoved, never
        else:
            find_overlapped(beam, task)
            freed, unmoved_end = _first_ends(beam)
            end = beam.start[task] + beam.length[task]
            if freed < unmoved_end and end < gone_by:
                gave_way, gone_by, behind_unmoved = task, end, unmoved_end
            _place(beam, task)
        if freed > beam.start[task] and (
            not push(beam, task, freed) or was_seen(beam, NONE, beam.placed)
        ):
            return
        if beam.truncated and hopeless(beam):
            return


@kernel
def _first_ends(beam: Beam) -> tuple[int, int]:
    """When the first of the overlapped tasks ends, and the first unmoved one."""
    first = unmoved = beam.horizon + 1
    for other in beam.overlapped:
        end = beam.start[other] + beam.length[other]
        first = min(first, end)
        if not beam.waits[other]:
            unmoved = min(unmoved, end)
    return first, unmoved


@kernel
def _place(beam: Beam, task: int) -> None:
    """Try `task` where it is, with all that it overlaps pushed behind it."""
    mark, possible = len(beam.trail), True
    for other in beam.overlapped:
        possible = possible and push(beam, other, beam.start[task] + beam.length[task])
    if possible and _within_most(beam):
        if len(beam.waiting) == 1:
            _record(beam, task)
        else:
            offer(beam, task)
    undo(beam, mark)


@kernel
def _within_most(beam: Beam) -> bool:
    moves = beam.placed + len(beam.waiting)
    if moves > beam.most:
        note_dropped(beam, moves)
    return moves <= beam.most


@kernel
def _record(beam: Beam, task: int) -> None:
    add_placement(beam.answer, task, beam.start[task])
    index = beam.previous
    while index != NONE:
        step = beam.history[index]
        add_placement(beam.answer, step.task, step.start)
        index = step.previous
