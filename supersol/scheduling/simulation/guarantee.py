"""Keeps a schedule a super solution while its tasks are moved.

After a move, other tasks give way until every break has a repair again. Those before the moved task
in the graph's list go earlier, and the rest go later. Say b is 1, and A's break pushes only B. If B
moves 3 later, its own break may now push both C and D. Then whichever is pushed less, say D by 2,
starts 2 later, and D's break is looked at in turn.

A task is *covered* if its break pushes no more than its share of b while everyone waits. Any `a`
covered tasks can break together. Tasks give way only for those breaks. Every other break is
*listed* with the repair that it had, and a move is refused if it leaves one of them unrepaired.
"""

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.graph.repairs import are_tied
from supersol.scheduling.graph.sequences import NOBODY, Arc, Graph, dequeue, enqueue, position
from supersol.scheduling.graph.times import end_of, first_fit, last_fit, past_down_times
from supersol.scheduling.network import NEVER
from supersol.scheduling.simulation.runs import Runs, link, planned_end, ready_over

MAX_YIELDS = 60
"""A move for which tasks give way more often than this is refused."""


class _Task(Struct):
    reach: int
    """The task ends no later than this in any repair."""
    ready: int
    end: int
    """When the task can start, and when it ends, in the repair numbered `repair`."""
    repair: int
    broken_in: int
    walk: int
    moved_in: int
    checked_in: int
    """The numbers of the last repair, walk and moves that touched it."""
    pending: bool


class Timed(Struct):
    task: int
    time: int
    depth: int


class Guarantee(Struct):
    runs: Runs
    deadline: Vec[int]
    """The latest that each task may end in any repair."""
    pinned: Vec[bool]
    share: Vec[int32]
    """How many others its break may push, or NOBODY if it is not covered."""
    a: int
    may_jump: bool
    first_broken: Vec[int32]
    broken: Vec[int32]
    first_move: Vec[int32]
    moves: Vec[int32]
    allowed: Vec[int32]
    jumps: Vec[bool]
    """The listed breaks. Each has the tasks that its repair moved, in order of their new starts,
    how many others it may move, and whether waiting was not enough at the last look."""
    tasks: Vec[_Task]
    moved: Vec[Timed]
    """The tasks that this move has shifted, with their old starts."""
    pending: Vec[int32]
    pushed: Vec[int32]
    heap: Vec[int]
    chain: Vec[Timed]
    upstream: Vec[Timed]
    victim: int
    """The task that would best give way, or NOBODY if none can."""
    move: int
    repair: int
    walk: int
    depth: int
    """No repair reaches over more arcs."""


@kernel
def _note(records: Vec[Timed], task: int, time: int, depth: int) -> None:
    record = records.grow()
    record.task, record.time, record.depth = task, time, depth


@kernel
def _push(state: Guarantee, task: int, ready: int) -> None:
    own = state.tasks[task]
    if own.repair != state.repair:
        own.repair, own.ready = state.repair, ready
        state.pushed.push(task)
        enqueue(state.heap, state.runs.graph.nodes[task].place)
    own.ready = max(own.ready, ready)


@kernel
def _new_repair(state: Guarantee) -> None:
    state.repair += 1
    state.pushed.size = state.heap.size = 0
    state.victim = NOBODY


@kernel
def _break(state: Guarantee, task: int, ready: int) -> None:
    graph = state.runs.graph
    state.tasks[task].broken_in = state.repair
    _push(state, task, ready if graph.arrays.overrun else ready + graph.nodes[task].delay)


@kernel
def _end_in_repair(state: Guarantee, task: int, ready: int) -> int:
    """NEVER for an overrun that would meet a down time which followed it."""
    graph, arrays = state.runs.graph, state.runs.graph.arrays
    node, held = graph.nodes[task], graph.held[task]
    if not (arrays.overrun and state.tasks[task].broken_in == state.repair):
        return first_fit(arrays, held, ready, node.length)[1]
    start = ready if ready == node.start else first_fit(arrays, held, ready, node.length)[0]
    end = end_of(arrays, held, start, node.length + node.delay)
    return end if past_down_times(arrays, held, node.start, end) == node.start else NEVER


@kernel
def _push_if_late(state: Guarantee, task: int, ready: int) -> None:
    arrays, node = state.runs.graph.arrays, state.runs.graph.nodes[task]
    if ready > node.start:
        _push(state, task, ready)
        is_broken = state.tasks[task].broken_in == state.repair
        if arrays.started[task] or not (is_broken or arrays.movable[node.option]):
            state.victim = task


@kernel
def _push_over(state: Guarantee, task: int, arc: Arc, ready: int) -> None:
    """Tasks of no length at one instant do not push each other, and are pushed together."""
    graph = state.runs.graph
    if arc.resource == NOBODY or graph.nodes[arc.task].length:
        _push_if_late(state, arc.task, ready)
        return
    sequence, first = graph.sequences[arc.resource], NOBODY
    for at in range(position(graph, arc.resource, graph.nodes[task].place) + 1, len(sequence)):
        if not are_tied(graph, task, sequence[at]):
            if first != NOBODY and not are_tied(graph, first, sequence[at]):
                return
            first = sequence[at]
            _push_if_late(state, first, ready)


@kernel
def _wait(state: Guarantee, allowed: int) -> int:
    """Let everyone wait for the broken tasks. Gives 0, or by how much that repair fails."""
    graph, broken = state.runs.graph, len(state.pushed)
    while len(state.heap):
        task = graph.order[dequeue(state.heap)]
        end = _end_in_repair(state, task, state.tasks[task].ready)
        graph.effort += 1
        if end > state.deadline[task]:
            return end - state.deadline[task]
        state.tasks[task].reach = max(state.tasks[task].reach, end)
        for arc in graph.arcs_out[task]:
            if arc.task < len(graph.order):
                _push_over(state, task, arc, ready_over(graph, arc, end))
        if state.victim != NOBODY:
            return state.tasks[state.victim].ready - graph.nodes[state.victim].start
        if len(state.pushed) - broken > allowed:
            return _least_push(state, broken)
    return 0


@kernel
def _least_push(state: Guarantee, first: int) -> int:
    least = NEVER
    for at in range(first, len(state.pushed)):
        task = state.pushed[at]
        push = state.tasks[task].ready - state.runs.graph.nodes[task].start
        if push <= least:
            least, state.victim = push, task
    return least


@kernel
def _try_break(state: Guarantee, task: int) -> int:
    """Overruns add up: a task that one has pushed may overrun too, with a share of its own."""
    graph, chain = state.runs.graph, state.chain
    chain.size = 0
    _note(chain, task, graph.nodes[task].start, 1)
    for step in chain:
        broken, depth = step.task, step.depth
        _new_repair(state)
        _break(state, broken, step.time)
        failure = _wait(state, state.share[task])
        if failure or state.a == 1 or not graph.arrays.overrun:
            return failure
        for other in state.pushed:
            if depth < state.a and other != broken and graph.nodes[other].delay:
                _note(chain, other, state.tasks[other].ready, depth + 1)
    return 0


@kernel
def _shortfall(state: Guarantee, task: int) -> int:
    """By how much the task is too close to what follows, as planned or when it breaks."""
    graph, end = state.runs.graph, planned_end(state.runs.graph, task)
    state.tasks[task].reach = max(state.tasks[task].reach, end)
    state.victim = NOBODY
    if end > state.deadline[task]:
        return end - state.deadline[task]
    for arc in graph.arcs_out[task]:
        if arc.task < len(graph.order) and not graph.arrays.started[arc.task]:
            overlap = ready_over(graph, arc, end) - graph.nodes[arc.task].start
            if overlap > 0:
                state.victim = arc.task
                return overlap
    breaks = graph.nodes[task].delay > 0 and state.share[task] != NOBODY
    return _try_break(state, task) if breaks else 0


@kernel
def _look_again(state: Guarantee, task: int) -> None:
    if not state.tasks[task].pending:
        state.tasks[task].pending, state.tasks[task].checked_in = True, state.move
        state.pending.push(task)


@kernel
def look_upstream(state: Guarantee, task: int) -> None:
    """Look again at the task's break, and at every break that may push it."""
    graph, upstream = state.runs.graph, state.upstream
    state.walk += 1
    upstream.size = 0
    _note(upstream, task, 0, 0)
    for step in upstream:
        after, depth = step.task, step.depth
        _look_again(state, after)
        for arc in graph.arcs_in[after]:
            if depth < state.depth and arc.task < len(graph.order):
                before = state.tasks[arc.task]
                pushes = ready_over(graph, arc, before.reach) > graph.nodes[after].start
                may_be_tied = graph.nodes[arc.task].length == 0
                if (pushes or may_be_tied) and before.walk != state.walk:
                    before.walk = state.walk
                    _note(upstream, arc.task, 0, depth + (not may_be_tied))


@kernel
def shift(state: Guarantee, task: int, by: int) -> bool:
    """Move a task by at least `by`, to where it fits. False if it cannot go there."""
    graph, arrays = state.runs.graph, state.runs.graph.arrays
    node, held = graph.nodes[task], graph.held[task]
    work = node.length + node.delay * (arrays.overrun and state.share[task] != NOBODY)
    start = node.start + by
    if state.pinned[task] or not arrays.release[task] <= start <= state.deadline[task]:
        return False
    if by >= 0:
        start = first_fit(arrays, held, start, work)[0]
    elif first_fit(arrays, held, start, work)[0] != start:
        start = last_fit(arrays, held, end_of(arrays, held, node.start, work) + by, work)
        if first_fit(arrays, held, start, work)[0] != start:
            return False
    if not arrays.release[task] <= start <= state.deadline[task]:
        return False
    if state.tasks[task].moved_in != state.move:
        state.tasks[task].moved_in = state.move
        _note(state.moved, task, node.start, 0)
    node.start = start
    if by < 0 or node.length == 0:
        look_upstream(state, task)
    _look_again(state, task)
    return True


@kernel
def _is_set_up(graph: Graph, task: int) -> bool:
    """The first task on a machine may need a changeover too."""
    for arc in graph.arcs_in[task]:
        if arc.task == len(graph.order) and ready_over(graph, arc, 0) > graph.nodes[task].start:
            return graph.arrays.started[task]
    return True


@kernel
def give_way(state: Guarantee, place: int, possible: bool) -> bool:
    """Shift tasks away from a place in the list, until every covered break has its repair."""
    graph, yields = state.runs.graph, 0
    for task in state.pending:
        state.tasks[task].pending = False
        possible = possible and _is_set_up(graph, task)
        by = _shortfall(state, task) if possible else 0
        if by:
            yields += 1
            if graph.nodes[task].place < place:
                possible = shift(state, task, -by)
            else:
                possible = state.victim != NOBODY and shift(state, state.victim, by)
                _look_again(state, task)
            possible = possible and yields <= MAX_YIELDS
    state.pending.size = 0
    return possible


@kernel
def _start_listed(state: Guarantee, index: int) -> None:
    _new_repair(state)
    for at in range(state.first_broken[index], state.first_broken[index + 1]):
        _break(state, state.broken[at], state.runs.graph.nodes[state.broken[at]].start)


@kernel
def _jump(state: Guarantee, task: int) -> bool:
    """Put a task of a repair in the first gap on its machine, behind those already put."""
    graph, tasks, own = state.runs.graph, state.tasks, state.tasks[task]
    machine, node = graph.held[task][0], graph.nodes[task]
    for other in state.pushed:
        if tasks[other].end != NEVER and graph.held[other][0] == machine:
            own.ready = max(own.ready, tasks[other].end)
    end, at = _end_in_repair(state, task, own.ready), position(graph, machine, node.place) + 1
    stays_ahead = graph.arrays.overrun and own.broken_in == state.repair
    sequence = graph.sequences[machine]
    while at < len(sequence) and graph.nodes[sequence[at]].start < end:
        other = sequence[at]
        if tasks[other].repair != state.repair and planned_end(graph, other) > own.ready:
            own.ready = planned_end(graph, other)
            end = NEVER if stays_ahead else _end_in_repair(state, task, own.ready)
        elif stays_ahead and tasks[other].end != NEVER:
            end = NEVER
        if end > state.deadline[task]:
            return False
        at += 1
    own.end = end
    for arc in graph.arcs_out[task]:
        if arc.resource == NOBODY and end > graph.nodes[arc.task].start:
            if tasks[arc.task].repair != state.repair:
                return False
            tasks[arc.task].ready = max(tasks[arc.task].ready, end)
    return end <= state.deadline[task]


@kernel
def _jumps_hold(state: Guarantee, index: int) -> bool:
    """Whether moving the same tasks in the same order still repairs a listed break."""
    first, stop = state.first_move[index], state.first_move[index + 1]
    _start_listed(state, index)
    for at in range(first, stop):
        _push(state, state.moves[at], state.runs.graph.nodes[state.moves[at]].start)
        state.tasks[state.moves[at]].end = NEVER
    state.runs.graph.effort += 2 * (stop - first)
    for at in range(first, stop):
        if not _jump(state, state.moves[at]):
            return False
    return True


@kernel
def listed_hold(state: Guarantee, every: bool) -> bool:
    """Unless `every` is looked at, only the breaks that this move may have harmed are."""
    state.runs.graph.effort += len(state.allowed) // 16
    for index in range(len(state.allowed)):
        touched = every or state.jumps[index]
        for at in range(state.first_broken[index], state.first_broken[index + 1]):
            touched |= state.tasks[state.broken[at]].checked_in == state.move
        if touched and not (state.jumps[index] and _jumps_hold(state, index)):
            _start_listed(state, index)
            if _wait(state, state.allowed[index]):
                if state.jumps[index] or not (state.may_jump and _jumps_hold(state, index)):
                    return False
                state.jumps[index] = True
    return True


@entry
def find_covered(state: Guarantee) -> None:
    link(state.runs)
    state.tasks.resize(len(state.share))
    for task in state.runs.graph.order:
        if _shortfall(state, task):
            state.share[task] = NOBODY


@kernel
def measure_reach(state: Guarantee) -> bool:
    """Refused moves leave `reach` too high, which only costs time. False if a break is lost."""
    for task in state.runs.graph.order:
        state.tasks[task].reach = 0
    holds = True
    for task in state.runs.graph.order:
        holds &= _shortfall(state, task) == 0
    return listed_hold(state, True) and holds
