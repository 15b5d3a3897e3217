"""The times of a graph, such that every break has a repair in which all sequences are kept.

A task's row of cells lists the task itself, and then the tasks that a break may push through it,
the most urgent first. A repair that may still push k tasks pushes only the first k of those.

The backward pass chooses the lists. `latest` in cell k is how late the task can be ready, if it
and the next k - 1 may be pushed. Starting later never hurts an earlier break, so this choice meets
the deadlines if any does.

The forward pass gives the earliest times for those lists. `ready` in cell k is when the task is
ready in the repairs that may still push k tasks, so cell 0 gives its start. `end` in cell k is its
latest end in the repairs that may push k more after it. Cell b covers its own break, so it gives
the promise.

Say b is 1, and A, B and C follow each other on a machine. Each is 10 long, with a delay of 4:

    task  list  start  end with 0 to spare  with 1
    A     A, B    0     10                   14      its own break
    B     B, C   10     24, pushed by A      24
    C     C      24     34                   38      it waits, as A's break has used its push

Any lists give a super solution, so a search may leave some out of date. Where overruns add up, the
row goes on with the latest end after 1, 2, ... overruns.
"""

from supersol.compiled.kernels import kernel
from supersol.scheduling.graph.sequences import IMMOVABLE, NOBODY, Arc, Cell, Graph, Node
from supersol.scheduling.graph.times import (
    end_before,
    end_of,
    find_window,
    first_fit,
    fits,
    last_fit,
    past_down_times,
    ready_after,
)
from supersol.scheduling.network import NEVER

EARLIER, LATER, RELISTED = 1, 2, 4
"""Bits that say how a task's row changed."""
LOOK_BACK = 3
"""A task that two paths reach is counted once, if it is listed within so many cells."""


@kernel
def promise_of(graph: Graph, task: int) -> int:
    return graph.cells[task * graph.width + graph.arrays.pushes].end + graph.arrays.wait[task]


@kernel
def _covered(graph: Graph, row: int, spare: int, other: int, count: int) -> int:
    """How many of the list at `other` are among the first `spare` at `row`, given that `count`
    are among one fewer."""
    cells = graph.cells
    count += cells[row + spare].pushed == cells[other + count].pushed
    for at in range(max(1, spare - LOOK_BACK), spare):
        count += (count < spare) & (cells[row + at].pushed == cells[other + count].pushed)
    return count


@kernel
def _ready(graph: Graph, node: Node, arc: Arc, end: int) -> int:
    if (arc.lag == 0) | fits(node.early, end, arc.lag):
        return end + arc.lag
    return ready_after(graph.arrays, arc.resource, end, arc.lag)


@kernel
def _follow(graph: Graph, node: Node, row: int, arc: Arc) -> None:
    """Take in the ends of a task before it."""
    cells, pushes, source, given = graph.cells, graph.arrays.pushes, arc.task * graph.width, 0
    cells[row].ready = max(cells[row].ready, _ready(graph, node, arc, cells[source].end))
    for spare in range(1, pushes + 1):
        given = _covered(graph, source, spare, row, given)
        cell = cells[row + given]
        cell.ready = max(cell.ready, _ready(graph, node, arc, cells[source + spare].end))
    for column in range(pushes + 1, graph.width - 1):
        cell = cells[row + column]
        cell.ready = max(cell.ready, _ready(graph, node, arc, cells[source + column].end))


@kernel
def _find_ready(graph: Graph, task: int, node: Node) -> None:
    arrays, row = graph.arrays, task * graph.width
    for column in range(graph.width - 1):
        graph.cells[row + column].ready = arrays.release[task]
    if not arrays.started[task]:
        first = graph.cells[row]
        first.ready = max(first.ready, node.floor)
        for arc in graph.arcs_in[task]:
            if arc.jumper == NOBODY:
                _follow(graph, node, row, arc)
            elif graph.nodes[arc.jumper].waived:
                first.ready = max(first.ready, graph.nodes[arc.task].start + arc.lag)


@kernel
def _start(graph: Graph, task: int, node: Node, ready: int) -> int:
    """An overrun may not pass a down time, so the task must be behind it to begin with."""
    arrays, work = graph.arrays, node.length + node.delay * graph.arrays.overrun
    if fits(node.early, ready, work) or arrays.started[task]:
        return ready
    start = first_fit(arrays, graph.held[task], ready, work)[0]
    find_window(arrays, graph.held[task], start, node.early)
    graph.effort += 1
    return start


@kernel
def _end(graph: Graph, task: int, node: Node, ready: int, work: int) -> int:
    if fits(node.early, ready, work):
        return ready + work
    graph.effort += 1
    if graph.arrays.started[task]:
        return end_of(graph.arrays, graph.held[task], ready, work)
    return first_fit(graph.arrays, graph.held[task], ready, work)[1]


@kernel
def _set_end(cell: Cell, end: int) -> int:
    change = EARLIER * (end < cell.end) | LATER * (end > cell.end)
    cell.end = end
    return change


@kernel
def _stack_overruns(graph: Graph, task: int, node: Node) -> tuple[int, int]:
    """Move the start behind any down time that a pushed overrun would meet, and work out the last
    cells. Gives how they changed, and the end of an overrun that the most others have pushed."""
    arrays, cells, row = graph.arrays, graph.cells, task * graph.width
    held, work, ready = graph.held[task], node.length + node.delay, 0
    for column in range(graph.width - 1):
        ready = max(ready, cells[row + column].ready)
    while not arrays.started[task]:
        end = end_of(arrays, held, max(node.start, ready), work)
        later = past_down_times(arrays, held, node.start, end)
        if later == node.start:
            break
        node.start = _start(graph, task, node, later)
    overrun, change = _end(graph, task, node, node.start, work), 0
    for column in range(arrays.pushes + 1, graph.width - 1):
        ready = max(node.start, cells[row + column].ready)
        pushed = _end(graph, task, node, ready, node.length)
        change |= _set_end(cells[row + column], max(pushed, overrun))
        overrun = _end(graph, task, node, ready, work)
    return change, overrun


@kernel
def time_task(graph: Graph, task: int) -> int:
    """Work out a task's start and ends from the tasks before it. Says how the ends changed."""
    node, cells, arrays, row = graph.nodes[task], graph.cells, graph.arrays, task * graph.width
    _find_ready(graph, task, node)
    node.start, change = _start(graph, task, node, cells[row].ready), 0
    if arrays.stacked:
        change, broken = _stack_overruns(graph, task, node)
    elif arrays.overrun:
        broken = _end(graph, task, node, node.start, node.length + node.delay)
    else:
        broken = _end(graph, task, node, node.start + node.delay, node.length)
    ready, end = node.start, 0
    for spare in range(arrays.pushes):
        ready = max(ready, cells[row + spare + 1].ready)
        end = _end(graph, task, node, ready, node.length)
        change |= _set_end(cells[row + spare], end)
    return change | _set_end(cells[row + arrays.pushes], max(end, broken))


@kernel
def slack_of(graph: Graph, task: int) -> int:
    """How much longer every path through the task could be."""
    slack, row = NEVER, task * graph.width
    for column in range(graph.arrays.pushes + 1):
        slack = min(slack, graph.cells[row + column].latest - graph.cells[row + column].ready)
    return slack


@kernel
def _deadline(graph: Graph, task: int) -> int:
    """How late it can end before something gets worse, or it meets the next stop."""
    arrays, node, end = graph.arrays, graph.nodes[task], NEVER
    if node.judged:
        for at in range(arrays.first_due[task], arrays.first_due[task + 1]):
            end = min(end, arrays.due_time[at])
        if arrays.first_successor[task] == arrays.first_successor[task + 1]:
            end = min(end, graph.deadline)
        end -= arrays.wait[task]
    if graph.strict:
        return end
    stop = node.early.until if node.early.until >= node.start else NEVER
    return max(min(end, stop), promise_of(graph, task) - arrays.wait[task])


@kernel
def _latest_start(graph: Graph, task: int, node: Node, end: int, work: int) -> int:
    if fits(node.late, end - work, work):
        return end - work
    start = last_fit(graph.arrays, graph.held[task], end, work)
    find_window(graph.arrays, graph.held[task], start, node.late)
    graph.effort += 1
    return start


@kernel
def _most_urgent(graph: Graph, task: int, spare: int, preferred: int) -> tuple[int, int]:
    """With the first `spare` of its list pushed: its latest end, and whom to list next."""
    cells, arcs, taken = graph.cells, graph.arcs_out[task], graph.taken
    end, urgency, chosen = NEVER, 2 * NEVER, NOBODY
    for index in range(len(arcs)):
        arc = arcs[index]
        if arc.jumper == NOBODY:
            other = arc.task * graph.width
            given = _covered(graph, task * graph.width, spare, other, taken[index]) if spare else 0
            taken[index], cell = given, cells[other + given]
            latest = cell.latest - arc.lag
            if arc.lag and not fits(graph.nodes[task].late, latest, arc.lag):
                latest = end_before(graph.arrays, arc.resource, cell.latest, arc.lag)
            end = min(end, latest)
            latest = -NEVER if cell.pushed == preferred else latest
            sooner = (latest < urgency) & (cell.pushed >= 0)
            urgency, chosen = latest if sooner else urgency, cell.pushed if sooner else chosen
    return end, chosen


@kernel
def list_pushes(graph: Graph, task: int, afresh: bool) -> int:
    """Work out a task's list and latest times from the tasks after it. Says how they changed.

    Unless `afresh`, a task stays on the list for as long as a break can still reach it.
    """
    node, cells, arrays, row = graph.nodes[task], graph.cells, graph.arrays, task * graph.width
    graph.taken.resize(len(graph.arcs_out[task]))
    own = task if arrays.movable[node.option] else IMMOVABLE
    change, end, deadline = RELISTED * (cells[row].pushed != own), 0, _deadline(graph, task)
    cells[row].pushed = own
    for spare in range(arrays.pushes + 1):
        cell = cells[row + spare + 1]
        end, chosen = _most_urgent(graph, task, spare, NOBODY if afresh else cell.pushed)
        end = min(end, deadline)
        latest = _latest_start(graph, task, node, end, node.length)
        change |= RELISTED * ((cell.pushed != chosen) & (spare < arrays.pushes))
        change |= LATER * (latest != cell.latest)
        cell.latest, cell.pushed = latest, chosen
    latest = cells[row + arrays.pushes + 1].latest - node.delay
    if arrays.overrun:
        latest = _latest_start(graph, task, node, end, node.length + node.delay)
    for arc in graph.arcs_out[task]:
        if arc.jumper != NOBODY and graph.nodes[arc.jumper].waived:
            latest = min(latest, cells[arc.task * graph.width].latest - arc.lag)
    latest = min(latest, cells[row + 1].latest)
    change |= LATER * (latest != cells[row].latest)
    cells[row].latest = latest
    return change


@kernel
def horizon_of(graph: Graph) -> int:
    horizon = 0
    for task in graph.arrays.finals:
        horizon = max(horizon, promise_of(graph, task))
    return horizon
