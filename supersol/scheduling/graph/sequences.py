"""The graph of a schedule: its tasks, with an arc to each one that must wait for them.

An arc is a precedence, or joins two neighbours in the sequence of a resource. All tasks stand in
one list, which gives every resource its sequence. A task comes after its predecessors in the list,
so no move can make a cycle. An extra task, numbered after the others, opens and closes each
sequence.
"""

import math
from collections.abc import Iterable, Sequence
from itertools import chain, pairwise, repeat
from operator import add

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.graph.arrays import (
    NetworkArrays,
    choices_of,
    offsets,
    start_order,
    tabulate,
)
from supersol.scheduling.graph.times import Window, changeover, find_window
from supersol.scheduling.network import NEVER, Due, Network, Schedule

NOBODY = -1
IMMOVABLE = -2


class Arc(Struct):
    task: int32
    """At the other end."""
    resource: int32
    """NOBODY for a precedence."""
    jumper: int32
    """Unless NOBODY, the arc runs from start to start, and binds while that task is waived."""
    lag: int
    """A wait or a changeover."""


class Node(Struct):
    start: int
    floor: int
    """It starts no earlier, though it could."""
    length: int
    delay: int
    """0 while it is waived."""
    early: Window
    late: Window
    """Around its start and its latest start, when those were last looked up."""
    option: int32
    """A row of the arrays."""
    place: int32
    waived: bool
    """The graph leaves no room for its break."""
    judged: bool
    """Its promise counts: it has a due date, or no successor."""


class Cell(Struct):
    """One column of a task's row, as `timing` describes it."""

    ready: int
    end: int
    latest: int
    pushed: int32


class Graph(Struct):
    arrays: NetworkArrays
    nodes: Vec[Node]
    order: Vec[int32]
    fixed: int
    """So many tasks, such as those that have started, lead the list and keep their places."""
    held: Vec[Vec[int32]]
    """The resources of each task, with its machine first."""
    sequences: Vec[Vec[int32]]
    arcs_in: Vec[Vec[Arc]]
    arcs_out: Vec[Vec[Arc]]
    """For each task, with the arcs of its resources last."""
    touched: Vec[int32]
    leading: Vec[int32]
    """The tasks whose arcs in, and whose arcs out, have changed since these were emptied."""
    cells: Vec[Cell]
    width: int
    taken: Vec[int32]
    """Scratch space for the backward pass."""
    deadline: int
    """For the horizon."""
    strict: bool
    """The backward pass starts from the deadline and the due dates, even where they are missed."""
    effort: int
    """Counted work. Timing one task is one unit."""


class Listing(Struct):
    """A schedule as Python reads and writes it. All but `order` go by task."""

    order: Vec[int32]
    options: Vec[int32]
    first_held: Vec[int32]
    held: Vec[int32]
    waived: Vec[bool]
    starts: Vec[int]
    promises: Vec[int]


def set_up(graph: Graph, network: Network, agreed: Sequence[Due] = ()) -> None:
    arrays = graph.arrays
    tabulate(arrays, network, agreed)
    graph.width, graph.deadline = arrays.pushes + arrays.stacked + 2, NEVER
    graph.fixed = len(network.started)


def write_listing(
    listing: Listing,
    graph: Graph,
    network: Network,
    schedule: Schedule,
    waived: Iterable[bool],
    order: Sequence[int] | None = None,
    promises: Sequence[int] = (),
) -> None:
    holding = zip(network.chosen(schedule.choices), schedule.held or repeat(()), strict=False)
    held = [(option.machine, *others) for option, others in holding]
    listing.order.load(start_order(network, schedule) if order is None else order)
    listing.options.load(map(add, graph.arrays.first_option.tolist(), schedule.choices))
    listing.first_held.load(offsets(held))
    listing.held.load(chain.from_iterable(held))
    listing.waived.load(waived)
    listing.starts.load(schedule.starts)
    listing.promises.load(promises)


def read_listing(listing: Listing, graph: Graph, network: Network) -> Schedule:
    promises, choices = listing.promises.tolist(), choices_of(graph.arrays, listing.options)
    promised = [promises[due.task] for due in network.due]
    held: list[tuple[int, ...]] = []
    if "needs" in network.features:
        resources, bounds = listing.held.tolist(), pairwise(listing.first_held.tolist())
        held = [tuple(resources[first + 1 : stop]) for first, stop in bounds]
    return Schedule(listing.starts.tolist(), choices, max(promises, default=0), promised, held)


@kernel
def add_arc(arcs: Vec[Arc], task: int, resource: int, jumper: int, lag: int) -> None:
    arc = arcs.grow()
    arc.task, arc.resource, arc.jumper, arc.lag = task, resource, jumper, lag


@kernel
def allocate(graph: Graph) -> None:
    """Make room for the tasks, and add the precedences. No task is in a sequence yet."""
    arrays, count = graph.arrays, len(graph.arrays.release)
    graph.nodes.resize(count + 1)
    graph.held.resize(count)
    graph.arcs_in.resize(count)
    graph.arcs_out.resize(count)
    graph.sequences.resize(len(arrays.steady))
    graph.cells.resize((count + 1) * graph.width)
    graph.nodes[count].place = count
    graph.cells[count * graph.width].latest = NEVER
    graph.cells[count * graph.width].pushed = IMMOVABLE
    for task in range(count):
        final = arrays.first_successor[task] == arrays.first_successor[task + 1]
        graph.nodes[task].judged = final or arrays.first_due[task] < arrays.first_due[task + 1]
        for at in range(arrays.first_successor[task], arrays.first_successor[task + 1]):
            add_arc(graph.arcs_out[task], arrays.successor[at], NOBODY, NOBODY, arrays.wait[task])
            add_arc(graph.arcs_in[arrays.successor[at]], task, NOBODY, NOBODY, arrays.wait[task])


@kernel
def load(graph: Graph, listing: Listing) -> None:
    """Take the sequences and the starts of a listing."""
    for place in range(len(graph.order) - 1, -1, -1):
        _unlink(graph, graph.order[place])
    graph.order.size = 0
    for task in listing.order:
        node, held = graph.nodes[task], graph.held[task]
        node.place, node.start = len(graph.order), listing.starts[task]
        graph.order.push(task)
        held.size = 0
        for at in range(listing.first_held[task], listing.first_held[task + 1]):
            held.push(listing.held[at])
        _assign(graph, node, listing.options[task], listing.waived[task])
        find_window(graph.arrays, held, node.start, node.early)
        _link(graph, task)
    graph.touched.size = graph.leading.size = 0


@kernel
def _assign(graph: Graph, node: Node, option: int, waived: bool) -> None:
    node.option, node.length = option, graph.arrays.length[option]
    node.waived, node.delay = waived, 0 if waived else graph.arrays.delay[option]
    node.early.until = node.late.until = -NEVER


@kernel
def position(graph: Graph, resource: int, place: int) -> int:
    """How many tasks of the resource's sequence come before a place in the list."""
    sequence = graph.sequences[resource]
    low, high = 0, len(sequence)
    while low < high:
        middle = (low + high) >> 1
        if graph.nodes[sequence[middle]].place < place:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def task_at(graph: Graph, resource: int, at: int) -> int:
    """The extra task, at either end of the sequence."""
    sequence = graph.sequences[resource]
    return sequence[at] if 0 <= at < len(sequence) else len(graph.held)


@kernel
def _point(arcs: Vec[Arc], resource: int, task: int, lag: int) -> None:
    at = len(arcs) - 1
    while arcs[at].resource != resource:
        at -= 1
    arcs[at].task, arcs[at].lag = task, lag


@kernel
def _join(graph: Graph, resource: int, before: int, after: int) -> None:
    lag, rank = changeover(graph.arrays, resource, before, after), graph.arrays.rank
    if max(before, after) < len(rank) and rank[before] > rank[after]:
        # Starts alone must tell the sequence, so these two may not share an instant.
        lag = max(lag, int(graph.nodes[before].length + graph.nodes[after].length == 0))
    if before < len(graph.held):
        _point(graph.arcs_out[before], resource, after, lag)
        graph.leading.push(before)
    if after < len(graph.held):
        _point(graph.arcs_in[after], resource, before, lag)
        graph.touched.push(after)


@kernel
def _link(graph: Graph, task: int) -> None:
    graph.touched.push(task)
    graph.leading.push(task)
    for resource in graph.held[task]:
        if graph.arrays.unlimited[resource]:
            continue
        sequence, at = graph.sequences[resource], position(graph, resource, graph.nodes[task].place)
        sequence.push(task)
        for index in range(len(sequence) - 1, at, -1):
            sequence[index] = sequence[index - 1]
        sequence[at] = task
        add_arc(graph.arcs_in[task], NOBODY, resource, NOBODY, 0)
        add_arc(graph.arcs_out[task], NOBODY, resource, NOBODY, 0)
        _join(graph, resource, task_at(graph, resource, at - 1), task)
        _join(graph, resource, task, task_at(graph, resource, at + 1))
        graph.effort += 1 + (len(sequence) - at) // 64


@kernel
def _unlink(graph: Graph, task: int) -> None:
    arcs_in, arcs_out = graph.arcs_in[task], graph.arcs_out[task]
    while len(arcs_in) and arcs_in[len(arcs_in) - 1].resource != NOBODY:
        before, after = arcs_in.pop(), arcs_out.pop()
        sequence = graph.sequences[before.resource]
        at = position(graph, before.resource, graph.nodes[task].place)
        for index in range(at, len(sequence) - 1):
            sequence[index] = sequence[index + 1]
        sequence.size -= 1
        _join(graph, before.resource, before.task, after.task)


@kernel
def relocate(
    graph: Graph, task: int, place: int, option: int, held: Vec[int32], waived: bool
) -> None:
    """Give a task another place, option and resources. The tasks in between move up."""
    nodes, order, node = graph.nodes, graph.order, graph.nodes[task]
    _unlink(graph, task)
    at, step = node.place, 1 if place > node.place else -1
    graph.effort += abs(place - at) // 16
    while at != place:
        order[at] = order[at + step]
        nodes[order[at]].place = at
        at += step
    order[place], node.place = task, place
    copy_numbers(held, graph.held[task])
    _assign(graph, node, option, waived)
    _link(graph, task)


@kernel
def copy_numbers(source: Vec[int32], target: Vec[int32]) -> None:
    target.resize(len(source))
    for at in range(len(source)):
        target[at] = source[at]


@kernel
def list_held(held: Vec[Vec[int32]], listing: Listing) -> None:
    listing.held.size = listing.first_held.size = 0
    for resources in held:
        listing.first_held.push(len(listing.held))
        for resource in resources:
            listing.held.push(resource)
    listing.first_held.push(len(listing.held))


@kernel
def holds(held: Vec[int32], resource: int) -> bool:
    found = False
    for each in held:
        found |= each == resource
    return found


@kernel
def take_best(arrays: NetworkArrays, need: int, costs: Vec[float], held: Vec[int32]) -> None:
    """Add the candidates that cost least and are not held yet, as many as are needed or left."""
    first = arrays.first_candidate[need]
    for at in range(len(costs)):
        costs[at] = math.inf if holds(held, arrays.candidate[first + at]) else costs[at]
    for _ in range(arrays.units[need]):
        best = 0
        for at in range(1, len(costs)):
            best = at if costs[at] < costs[best] else best
        if costs[best] < math.inf:
            held.push(arrays.candidate[first + best])
            costs[best] = math.inf


@kernel
def complete(arrays: NetworkArrays, option: int, held: Vec[int32]) -> None:
    """If the first needs took all that could meet a later one, take the usual resources."""
    first, stop = arrays.first_usual[option], arrays.first_usual[option + 1]
    if len(held) <= stop - first:
        held.size = 1
        for at in range(first, stop):
            held.push(arrays.usual[at])


@kernel
def sort_by_start(graph: Graph) -> None:
    """An insertion sort, as few are out of place. It is stable, so no sequence changes."""
    order, nodes, shifted = graph.order, graph.nodes, 0
    for place in range(graph.fixed, len(order)):
        task, at = order[place], place
        while at > graph.fixed and nodes[order[at - 1]].start > nodes[task].start:
            order[at] = order[at - 1]
            nodes[order[at]].place = at
            at -= 1
        order[at], nodes[task].place = task, at
        shifted += place - at + 2
    graph.effort += shifted // 16


@kernel
def enqueue(heap: Vec[int], key: int) -> None:
    """Into a binary heap with the least key first."""
    at = len(heap)
    heap.push(key)
    while at and heap[(at - 1) >> 1] > key:
        heap[at] = heap[(at - 1) >> 1]
        at = (at - 1) >> 1
    heap[at] = key


@kernel
def dequeue(heap: Vec[int]) -> int:
    least, key, at = heap[0], heap.pop(), 0
    while 2 * at + 1 < len(heap):
        child = 2 * at + 1
        child += child + 1 < len(heap) and heap[child + 1] < heap[child]
        if heap[child] >= key:
            break
        heap[at], at = heap[child], child
    if len(heap):
        heap[at] = key
    return least
