"""A network with an order on every machine, and the best times for those orders.

Starting a task later never hurts the breaks before it, as long as repairs keep the order. So
one backward pass, which starts each task as late as its own break allows, gives the least
horizon. A break may push b others, so what limits it is its (b + 1)th most urgent descendant.

Tasks are numbered from 1. Number 0 is END: it stands before and after every job and machine, and
cannot be pushed, so it is also the horizon.
"""

from collections.abc import Iterable, Sequence
from random import Random

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.graph.arrays import NetworkArrays, choices_of, tabulate
from supersol.scheduling.local.xorshift import Xorshift
from supersol.scheduling.network import Network, Schedule

END = 0
MAX_SPAN = 24
"""The most tasks that one move reorders."""
REACH = 4
"""The most tasks that a jump passes. A quick look for repairs must be able to find it again."""
MAX_B_TO_JUMP = 6
"""Finding a jump again, to list it, takes time exponential in b, and it gains little by then."""


class Node(Struct):
    length: int
    delay: int
    """0 if it cannot break."""
    absorbed: int
    """The part of the delay that its successors take in their order: less, if it can jump."""
    release: int
    mark: int
    name: int32
    """Its number, or END if it cannot be pushed."""
    option: int32
    """A row of the arrays."""
    machine: int32
    job_prev: int32
    job_next: int32
    machine_prev: int32
    machine_next: int32
    place: int32
    """In `OrderGraph.order`."""


class Cell(Struct):
    """Cell k of a task's row: how late it can start while moving only k tasks.

    Those are the ones named in the cells before. So cell 0 is its place in the schedule, and cell
    b + 1 is the latest that it can start when it breaks.

    Say b = 1, and A is followed by B in its job and by C on its machine. Nothing follows those two.
    A, B and C have lengths of 5, 10 and 8, and each has a delay of 4. The tails and blockers are:

        task  cell 0  cell 1  cell 2
        B     14, B   10, END  10, END
        C     12, C    8, END   8, END
        A     21, A   19, B    17, C

    A's cells 1 and 2 merge the rows of B and C, longest tail first, and add its own length. So at
    19 before the horizon it touches B, and at 17, having pushed B, it touches C. That is as late as
    its break may take it, so it is planned for 17 + 4.
    """

    tail: int
    """From that start to the horizon."""
    head: int
    """The earliest start that the tasks before it allow, with k moves to spare."""
    blocker: int32
    """What any later start would push as well."""
    job_cell: int32
    machine_cell: int32
    """The cells of its two successors that this one relies on."""


class OrderGraph(Struct):
    arrays: NetworkArrays
    nodes: Vec[Node]
    """END, the tasks, then spares for trying moves."""
    cells: Vec[Cell]
    width: int
    """Cells in a row: b + 2."""
    reach: int
    """How many machine successors a late task may jump over."""
    order: Vec[int32]
    """Every task comes after its job and machine predecessors."""
    job_firsts: Vec[int32]
    machine_firsts: Vec[int32]
    deferred: Vec[int32]
    horizon: int
    stamp: int
    effort: int
    """Rows computed so far."""
    random: Xorshift


class Snapshot(Struct):
    """A schedule, with tasks numbered from 0 as in the network."""

    horizon: int
    order: Vec[int32]
    starts: Vec[int]
    options: Vec[int32]


@kernel
def record(graph: OrderGraph, snapshot: Snapshot) -> None:
    snapshot.horizon = graph.horizon
    snapshot.order.resize(len(graph.order))
    snapshot.starts.resize(len(graph.order))
    snapshot.options.resize(len(graph.order))
    for index in range(len(graph.order)):
        snapshot.order[index] = graph.order[index] - 1
        snapshot.options[index] = graph.nodes[index + 1].option
        snapshot.starts[index] = graph.horizon - graph.cells[(index + 1) * graph.width].tail


@kernel
def assign(graph: OrderGraph, node: Node, number: int, option: int) -> None:
    arrays = graph.arrays
    node.option, node.machine = option, arrays.machine[option]
    node.length, node.delay = arrays.length[option], arrays.delay[option]
    node.name = number if arrays.movable[option] else END


@kernel
def _join(graph: OrderGraph, machine: int, before: int, after: int) -> None:
    graph.nodes[before].machine_next, graph.nodes[after].machine_prev = after, before
    if before == END:
        graph.machine_firsts[machine] = after


@kernel
def _link(graph: OrderGraph) -> None:
    """Put every machine in the order of `graph.order`."""
    for machine in range(len(graph.machine_firsts)):
        graph.machine_firsts[machine] = END
    for place in range(len(graph.order) - 1, -1, -1):
        number = graph.order[place]
        node = graph.nodes[number]
        node.place = place
        _join(graph, node.machine, number, graph.machine_firsts[node.machine])
        _join(graph, node.machine, END, number)


@kernel
def _may_precede(graph: OrderGraph, early: int, late: int) -> bool:
    """False only if no path leads from `early` to `late`."""
    if early == END or late == END:
        return False
    node, source, target = graph.nodes[early], early * graph.width, late * graph.width
    return (early == late) | (
        (node.place < graph.nodes[late].place)
        & (graph.cells[source].tail - node.length >= graph.cells[target].tail)
        & (graph.cells[source].head + node.length <= graph.cells[target].head)
    )


@kernel
def can_follow(graph: OrderGraph, number: int, before: int) -> bool:
    """True only if putting a task behind another on a machine makes no cycle."""
    return not _may_precede(graph, graph.nodes[number].job_next, before)


@kernel
def can_lead(graph: OrderGraph, number: int, after: int) -> bool:
    """True only if putting a task in front of another on a machine makes no cycle."""
    return not _may_precede(graph, after, graph.nodes[number].job_prev)


@kernel
def reinsert(graph: OrderGraph, number: int, option: int, before: int) -> int:
    """Put a task behind another on the option's machine, or first if that is END.

    Gives the last place whose tails are now out of date.
    """
    nodes, node = graph.nodes, graph.nodes[number]
    _join(graph, node.machine, node.machine_prev, node.machine_next)
    assign(graph, node, number, option)
    after = graph.machine_firsts[node.machine] if before == END else nodes[before].machine_next
    _join(graph, node.machine, before, number)
    _join(graph, node.machine, number, after)
    first, end = number, node.place
    if before != END and nodes[before].place > end:
        end = nodes[before].place
    elif after != END and nodes[after].place < end:
        first = after
    _defer(graph, first, end)
    return end


@kernel
def _defer(graph: OrderGraph, first: int, end: int) -> None:
    """Mend the order: up to `end`, `first` and all that follows from it go behind the rest."""
    nodes, order, deferred = graph.nodes, graph.order, graph.deferred
    graph.stamp += 1
    stamp, free, count = graph.stamp, nodes[first].place, 0
    for place in range(free, end + 1):
        number = order[place]
        node = nodes[number]
        if (
            number == first
            or nodes[node.job_prev].mark == stamp
            or nodes[node.machine_prev].mark == stamp
        ):
            node.mark = stamp
            deferred[count] = number
            count += 1
        else:
            order[free] = number
            node.place = free
            free += 1
    for index in range(count):
        order[free + index] = deferred[index]
        nodes[deferred[index]].place = free + index


@kernel
def merge(graph: OrderGraph, row: int, length: int, job_next: int, machine_next: int) -> int:
    """Fill a row from cell 1 on with the most urgent descendants, and give its last tail."""
    cells, width = graph.cells, graph.width
    job_cell, machine_cell = job_next * width, machine_next * width
    graph.stamp += 1
    stamp, index, end, tail = graph.stamp, row * width + 1, (row + 1) * width, 0
    while index < end:
        cell = cells[index]
        cell.job_cell, cell.machine_cell = job_cell, machine_cell
        by_job = cells[job_cell].tail > cells[machine_cell].tail
        source = cells[job_cell if by_job else machine_cell]
        blocker, tail = source.blocker, source.tail + length
        cell.blocker, cell.tail = blocker, tail
        # What cannot be pushed blocks every later cell too, and nothing else counts twice.
        if blocker == END:
            index += 1
        else:
            job_cell += by_job
            machine_cell += not by_job
            index += graph.nodes[blocker].mark != stamp
            graph.nodes[blocker].mark = stamp
    return tail


@kernel
def _jump(graph: OrderGraph, number: int, late: int, enough: int) -> int:
    """The least tail, at most `late`, of a late task that goes behind machine successors."""
    nodes, cells, width = graph.nodes, graph.cells, graph.width
    node, spare = nodes[number], len(nodes) - 1
    by_job = cells[node.job_next * width + width - 2].tail + node.length
    passed = node.machine_next
    for _ in range(graph.reach):
        room = cells[passed * width].tail - nodes[passed].length
        if passed == END or by_job > room or late <= max(enough, by_job):
            break
        after = nodes[passed].machine_next
        if cells[after * width + width - 2].tail + node.length <= room:
            tail = merge(graph, spare, node.length, node.job_next, after)
            fits = tail <= room
            for index in range(spare * width + 1, spare * width + width):
                fits &= cells[index].blocker != passed
            if fits:
                late = min(late, tail)
        passed = after
    return late


@kernel
def settle(graph: OrderGraph, number: int) -> None:
    """Compute a task's tails from those of its successors."""
    node, cells, width = graph.nodes[number], graph.cells, graph.width
    in_order = merge(graph, number, node.length, node.job_next, node.machine_next)
    unbroken = cells[number * width + 1].tail
    late = in_order
    if graph.reach > 0 and late + node.delay > unbroken:
        late = _jump(graph, number, late, unbroken - node.delay)
    node.absorbed = max(node.delay - (in_order - late), 0)
    cells[number * width].tail = max(unbroken, late + node.delay)
    cells[number * width].blocker = node.name


@kernel
def update_tails(graph: OrderGraph, end: int) -> None:
    """Settle the tasks up to place `end`, and find the horizon."""
    for place in range(end, -1, -1):
        settle(graph, graph.order[place])
    horizon = 0
    for number in graph.job_firsts:
        horizon = max(horizon, graph.nodes[number].release + graph.cells[number * graph.width].tail)
    graph.horizon = horizon
    graph.effort += end + 8


@kernel
def update_heads(graph: OrderGraph) -> None:
    """The earliest times, if every break goes on pushing those that the tails chose for it."""
    nodes, cells, width = graph.nodes, graph.cells, graph.width
    for index in range(len(cells)):
        cells[index].head = 0
    for number in graph.order:
        node, row = nodes[number], number * width
        head = cells[row].head = max(cells[row].head, node.release)
        cells[row + width - 1].head = head + node.absorbed
        for index in range(row + 1, row + width):
            cell = cells[index]
            head = max(head, cell.head)
            cell.head = head
            by_job, by_machine = cells[cell.job_cell], cells[cell.machine_cell]
            by_job.head = max(by_job.head, head + node.length)
            by_machine.head = max(by_machine.head, head + node.length)
    graph.effort += len(graph.order) // 2


class _Choices(Struct):
    by_task: Vec[int32]


def jobs_of(network: Network) -> list[list[int]]:
    """The chains of precedences."""
    jobs = [[task] for task, before in enumerate(network.predecessors) if not before]
    for job in jobs:
        for task in job:
            job += network.successors[task]
    return jobs


def reach_allowed(network: Network) -> int:
    """Repairs that keep the order can be combined, but two jumps might want the same gap."""
    reorders = not (network.overrun or network.keep_order) and network.a == 1
    return REACH if reorders and network.breakable and network.b <= MAX_B_TO_JUMP else 0


def rows_per_work(graph: OrderGraph) -> float:
    """Measured, so that a unit of work takes about a microsecond."""
    return 150 / graph.width


def build_graph(network: Network, random: Random) -> OrderGraph:
    graph = OrderGraph()
    tabulate(graph.arrays, network)
    graph.width, graph.reach = graph.arrays.pushes + 2, reach_allowed(network)
    graph.random.bits = random.getrandbits(62) | 1
    graph.deferred.load([END] * len(network))
    graph.job_firsts.load(
        task + 1 for task, before in enumerate(network.predecessors) if not before
    )
    graph.machine_firsts.load([END] * network.machine_count)
    set_order(graph, network.topological_order, [0] * len(network))
    return graph


def set_order(graph: OrderGraph, order: Iterable[int], choices: Sequence[int]) -> None:
    graph.order.load([task + 1 for task in order])
    given = _Choices()
    given.by_task.load(choices)
    _lay_out(graph, given)


def schedule_of(graph: OrderGraph, snapshot: Snapshot) -> Schedule:
    choices = choices_of(graph.arrays, snapshot.options)
    return Schedule(snapshot.starts.tolist(), choices, snapshot.horizon)


@kernel
def _allocate(graph: OrderGraph) -> None:
    graph.nodes.resize(len(graph.order) + MAX_SPAN + 2)
    graph.cells.resize(len(graph.nodes) * graph.width)


@entry
def _lay_out(graph: OrderGraph, choices: _Choices) -> None:
    arrays, count = graph.arrays, len(graph.order)
    _allocate(graph)
    for task in range(count):
        node = graph.nodes[task + 1]
        node.release = arrays.release[task]
        assign(graph, node, task + 1, arrays.first_option[task] + choices.by_task[task])
        if arrays.first_successor[task] < arrays.first_successor[task + 1]:
            node.job_next = arrays.successor[arrays.first_successor[task]] + 1
            graph.nodes[node.job_next].job_prev = task + 1
    _link(graph)
