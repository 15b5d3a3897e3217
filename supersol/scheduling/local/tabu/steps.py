"""The steps of the tabu search: take the move with the best estimate that undoes no recent move.

A move takes a task of one critical path. It is a shift along the task's machine, or a transfer to
another machine, after Mastrolilli and Gambardella.
"""

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.local.tabu.graph import (
    END,
    MAX_SPAN,
    OrderGraph,
    Snapshot,
    assign,
    can_follow,
    can_lead,
    merge,
    record,
    reinsert,
    settle,
    update_heads,
    update_tails,
)
from supersol.scheduling.local.xorshift import draw
from supersol.scheduling.network import NEVER

INNER_SHIFTS, INNER_SPAN = 8, 6
THRIFT = 0.5
"""How much a longer option counts against a move, beside its estimate."""
TABLE_SIZE = 1 << 13
TENURE, TRANSFER_TENURE = 4, 10
"""A move may not be undone for between once and twice as many steps."""


class Shift(Struct):
    """`first` goes behind `last` on their machine, or else `last` in front of `first`."""

    first: int32
    last: int32
    forward: bool
    inner: bool
    """It changes neither end of its block."""


class Candidates(Struct):
    shifts: Vec[Shift]
    path: Vec[int32]
    block: Vec[int32]


@kernel
def _find_shifts(graph: OrderGraph, found: Candidates) -> None:
    """Follow one critical path, and split it into blocks: runs on one machine."""
    cells, width = graph.cells, graph.width
    found.shifts.size = found.path.size = found.block.size = 0
    number, ties = END, 0
    for first in graph.job_firsts:
        if graph.nodes[first].release + cells[first * width].tail == graph.horizon:
            ties += 1
            number = first if draw(graph.random, ties) == 0 else number
    index, opening = number * width, graph.nodes[number].release == 0
    while number != END:
        found.block.push(number)
        found.path.push(number)
        node = graph.nodes[number]
        if index == number * width:
            index += width - 1 if cells[index].tail > cells[index + 1].tail else 1
        cell = cells[index]
        lead = cells[cell.job_cell].tail - cells[cell.machine_cell].tail
        if lead > 0 or node.machine_next == END or (lead == 0 and draw(graph.random, 2) == 0):
            number, index = node.job_next, cell.job_cell
            _add_block(graph, found, opening, number == END)
            found.block.size, opening = 0, False
        else:
            number, index = node.machine_next, cell.machine_cell


@kernel
def _add_block(graph: OrderGraph, found: Candidates, opening: bool, closing: bool) -> None:
    """Only a new first or last task shortens a block, and not at the path's own ends."""
    size = len(found.block)
    for span in range(1, min(size, MAX_SPAN)):
        if not opening:
            _add(graph, found, 0, span)
        if not closing and (opening or span < size - 1):
            _add(graph, found, size - 1 - span, span)
    if graph.reach:
        _add_inner(graph, found)


@kernel
def _add_inner(graph: OrderGraph, found: Candidates) -> None:
    """Where late tasks may jump, the order inside a block decides how many can share one gap."""
    inside = len(found.block) - 2
    for _ in range(min(INNER_SHIFTS, (inside + 1) // 4)):
        span = 1 + draw(graph.random, min(inside - 1, INNER_SPAN))
        _add(graph, found, 1 + draw(graph.random, inside - span), span)


@kernel
def _add(graph: OrderGraph, found: Candidates, at: int, span: int) -> None:
    first, last = found.block[at], found.block[at + span]
    for direction in range(min(span, 2)):
        if can_lead(graph, last, first) if direction else can_follow(graph, first, last):
            move = found.shifts.grow()
            move.first, move.last, move.forward = first, last, direction == 0
            move.inner = 0 < at < len(found.block) - 1 - span


@kernel
def _estimate_shift(graph: OrderGraph, first: int, last: int, forward: bool) -> int:
    """The longest path through the tasks that a shift would reorder.

    Their new rows are worked out on spares, from last to first.
    """
    nodes, width = graph.nodes, graph.width
    spare, after = len(graph.order) + 1, nodes[last].machine_next
    number = first if forward else nodes[last].machine_prev
    final = nodes[first].machine_next if forward else last
    longest = 0
    while True:
        node = nodes[number]
        nodes[spare] = node
        nodes[spare].machine_next = after
        settle(graph, spare)
        longest = max(longest, node.release + graph.cells[spare * width].tail)
        longest = max(longest, _through(graph, node.job_prev, spare, True))
        graph.effort += 2
        if number == final:
            return max(longest, _through(graph, nodes[first].machine_prev, spare, False))
        number = last if number == first else node.machine_prev
        after = spare
        spare += 1


@kernel
def _through(graph: OrderGraph, number: int, successor: int, by_job: bool) -> int:
    """The longest path through a task, with another job or machine successor."""
    if number == END:
        return 0
    node, cells, width = graph.nodes[number], graph.cells, graph.width
    job_next = successor if by_job else node.job_next
    machine_next = node.machine_next if by_job else successor
    spare, longest = len(graph.nodes) - 1, 0
    merge(graph, spare, node.length, job_next, machine_next)
    for k in range(1, width):
        longest = max(longest, cells[number * width + k].head + cells[spare * width + k].tail)
    return longest


class Transfer(Struct):
    number: int
    option: int
    before: int
    """The arguments of `reinsert`."""
    score: float
    ties: int
    banned_until: Vec[int]
    """For each option, the step until which its task may not return to it."""
    cursors: Vec[int32]
    """For each machine, a task near the time that the walk along the path has reached."""


@kernel
def _end_of(graph: OrderGraph, number: int) -> int:
    return graph.cells[number * graph.width].head + graph.nodes[number].length if number else 0


@kernel
def _next_on(graph: OrderGraph, machine: int, before: int) -> int:
    return graph.machine_firsts[machine] if before == END else graph.nodes[before].machine_next


@kernel
def _last_done(graph: OrderGraph, transfer: Transfer, machine: int, time: int) -> int:
    """The machine's last task that ends by then, or END."""
    before = transfer.cursors[machine]
    while _end_of(graph, before) > time:
        before = graph.nodes[before].machine_prev
    after = _next_on(graph, machine, before)
    while after != END and _end_of(graph, after) <= time:
        before, after = after, graph.nodes[after].machine_next
    transfer.cursors[machine] = before
    return before


@kernel
def _estimate_transfer(graph: OrderGraph, number: int, option: int, before: int, after: int) -> int:
    """The longest path through the task in its new place."""
    spare = len(graph.order) + 1
    graph.nodes[spare] = graph.nodes[number]
    node = graph.nodes[spare]
    assign(graph, node, number, option)
    node.machine_next = after
    settle(graph, spare)
    graph.effort += 3
    own = node.release + graph.cells[spare * graph.width].tail
    return max(
        own, _through(graph, node.job_prev, spare, True), _through(graph, before, spare, False)
    )


@kernel
def _try_option(graph: OrderGraph, best: Transfer, number: int, option: int, most: int) -> None:
    """Try the places from where the job lets the task start to where only its job follows it."""
    node, cells, width = graph.nodes[number], graph.cells, graph.width
    machine, length = graph.arrays.machine[option], graph.arrays.length[option]
    ready, tail = (
        max(node.release, _end_of(graph, node.job_prev)),
        cells[node.job_next * width].tail,
    )
    penalty = THRIFT * (length - node.length)
    if ready + length + tail + penalty > best.score:
        return
    before = _last_done(graph, best, machine, ready)
    while can_follow(graph, number, before):
        after = _next_on(graph, machine, before)
        least = max(ready, _end_of(graph, before)) + length + max(tail, cells[after * width].tail)
        graph.effort += 2
        if least <= most and least + penalty <= best.score and can_lead(graph, number, after):
            estimate = _estimate_transfer(graph, number, option, before, after)
            if estimate <= most and estimate + penalty <= best.score:
                best.ties = best.ties + 1 if estimate + penalty == best.score else 1
                best.score = estimate + penalty
                if draw(graph.random, best.ties) == 0:
                    best.number, best.option, best.before = number, option, before
        if after == END or cells[after * width].tail <= tail:
            return
        before = after


@kernel
def _find_transfer(
    graph: OrderGraph, best: Transfer, path: Vec[int32], rival: int, record: int, step: int
) -> bool:
    """True if one beats the rival's estimate. A banned one must also beat the record."""
    best.number, best.score, best.ties = END, rival, 1
    for machine in range(len(best.cursors)):
        best.cursors[machine] = END
    first_option = graph.arrays.first_option
    for number in path:
        for option in range(first_option[number - 1], first_option[number]):
            if option != graph.nodes[number].option:
                most = record - 1 if best.banned_until[option] > step else NEVER
                _try_option(graph, best, number, option, most)
    graph.effort += 2 * len(path)
    return best.number != END


class Tabu(Struct):
    candidates: Candidates
    transfer: Transfer
    flexible: bool
    banned_until: Vec[int]
    """By a hash of two tasks: the step until which they may not return to that order."""
    step: int
    patience: int
    """Steps left before it gives up, unless it improves."""
    full_patience: int
    best: Snapshot


@kernel
def _slot(early: int, late: int) -> int:
    return (early * 2654435761 + late * 40503 >> 3) & (TABLE_SIZE - 1)


@kernel
def _ban(graph: OrderGraph, tabu: Tabu, move: Shift, until: int) -> bool:
    """Ban undoing the move until a step, if that is not 0. Says if the move itself is banned."""
    number, banned = move.first, False
    while number != move.last:
        after = graph.nodes[number].machine_next
        early = move.first if move.forward else number
        late = after if move.forward else move.last
        banned |= tabu.banned_until[_slot(late, early)] > tabu.step
        if until:
            tabu.banned_until[_slot(early, late)] = until
        number = after
    return banned


@kernel
def _best_shift(graph: OrderGraph, tabu: Tabu) -> tuple[int, int]:
    """Which one, and its estimate. It is a random one if all are banned."""
    found = tabu.candidates.shifts
    chosen, least, ties = draw(graph.random, len(found)), NEVER, 0
    for index in range(len(found)):
        move = found[index]
        length = _estimate_shift(graph, move.first, move.last, move.forward)
        if move.inner and length > graph.horizon:
            continue
        if length <= least and (length < tabu.best.horizon or not _ban(graph, tabu, move, 0)):
            ties = ties + 1 if length == least else 1
            least = length
            if draw(graph.random, ties) == 0:
                chosen = index
    return chosen, least


@kernel
def _step(graph: OrderGraph, tabu: Tabu) -> int:
    """Make the best move, and give the last place whose tails are then out of date."""
    _find_shifts(graph, tabu.candidates)
    chosen, least = _best_shift(graph, tabu)
    transfer, path = tabu.transfer, tabu.candidates.path
    if tabu.flexible and _find_transfer(graph, transfer, path, least, tabu.best.horizon, tabu.step):
        number, option, before = transfer.number, transfer.option, transfer.before
        tenure = TRANSFER_TENURE + draw(graph.random, TRANSFER_TENURE + 1)
        transfer.banned_until[graph.nodes[number].option] = tabu.step + tenure
    elif len(tabu.candidates.shifts):
        move = tabu.candidates.shifts[chosen]
        _ban(graph, tabu, move, tabu.step + TENURE + draw(graph.random, TENURE + 1))
        number = move.first if move.forward else move.last
        before = move.last if move.forward else graph.nodes[move.first].machine_prev
        option = graph.nodes[number].option
    else:
        return -1
    return reinsert(graph, number, option, before)


@entry
def run_tabu(graph: OrderGraph, tabu: Tabu, until: int) -> None:
    """Search until that much effort is spent or patience runs out."""
    stale = len(graph.order) - 1
    while True:
        update_tails(graph, stale)
        if graph.horizon < tabu.best.horizon:
            tabu.patience = tabu.full_patience
            record(graph, tabu.best)
        if graph.effort >= until or tabu.patience <= 0:
            return
        update_heads(graph)
        tabu.step += 1
        tabu.patience -= 1
        stale = _step(graph, tabu)
