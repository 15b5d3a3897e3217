"""Waivers for the fewest unrepairable breaks within a given horizon.

The backward pass gives each break the slack that it needs, unless what comes before would no longer
fit, or the break is waived to leave that slack to others. Moves swap neighbours and waive breaks.
"""

import math
from random import Random

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.graph.arrays import start_order
from supersol.scheduling.local.tabu.graph import (
    END,
    OrderGraph,
    Snapshot,
    build_graph,
    find_horizon,
    record,
    reinsert,
    rows_per_work,
    schedule_of,
    set_order,
    settle,
)
from supersol.scheduling.local.xorshift import draw, tolerance
from supersol.scheduling.network import NEVER, Network, Schedule

HOT, COLD = 0.6, 0.1
FIRST_COOLING = 20_000
"""Each cooling takes twice the work of the last, so that it suits any limit."""


class Waivers(Struct):
    limit: int
    temperature: float
    earliest: Vec[int]
    """Each task's earliest start, if nothing breaks."""
    waived: Vec[bool]
    costly: Vec[int32]
    """The tasks whose breaks take slack, or are waived."""
    fewest: int
    best: Snapshot


class WaivingSearch:
    """For the networks that the tabu search accepts, if they have no options."""

    late = True

    def __init__(self, network: Network, seed: int, limit: int) -> None:
        self._network, count = network, len(network)
        self._graph, self._state = build_graph(network, Random(seed)), Waivers()
        self._state.limit = limit
        self._state.fewest = count + 1
        self._state.earliest.load([0] * (count + 1))
        self._state.waived.load([False] * (count + 1))
        self._work = 0

    @property
    def horizon(self) -> int:
        return self._state.best.horizon

    @property
    def waived(self) -> int:
        return self._state.fewest

    def schedule(self) -> Schedule:
        return schedule_of(self._graph, self._state.best)

    def offer(self, schedule: Schedule) -> bool:
        """Go on from its machine orders, if they fit the limit."""
        graph, state = self._graph, self._state
        before, waived = [number - 1 for number in graph.order.tolist()], state.waived.tolist()
        set_order(graph, start_order(self._network, schedule), schedule.choices)
        state.waived.load([False] * len(waived))
        fits = _anneal(graph, state, 0)
        if not fits:
            set_order(graph, before, schedule.choices)
            state.waived.load(waived)
        return fits

    def run(self, work: int) -> None:
        cooled = math.log2(1 + self._work / FIRST_COOLING) % 1
        self._state.temperature = HOT * (COLD / HOT) ** cooled
        self._work += work
        if self._graph.effort < (allowed := int(self._work * rows_per_work(self._graph))):
            _anneal(self._graph, self._state, allowed)


@kernel
def _fits(graph: OrderGraph, state: Waivers, since: int) -> bool:
    """Update the earliest starts from a place on, and say if all end within the limit."""
    nodes, earliest, last = graph.nodes, state.earliest, 0
    for place in range(since, len(graph.order)):
        number = graph.order[place]
        node = nodes[number]
        by_job = earliest[node.job_prev] + nodes[node.job_prev].length
        by_machine = earliest[node.machine_prev] + nodes[node.machine_prev].length
        earliest[number] = max(by_job, by_machine, node.release)
        last = max(last, earliest[number] + node.length)
    graph.effort += 8 + (len(graph.order) - since) // (2 * graph.width)
    return last <= state.limit


@kernel
def _count_unrepairable(graph: OrderGraph, state: Waivers, most: float) -> int:
    """Settle every task, or stop once the count passes `most`."""
    count = state.costly.size = 0
    for place in range(len(graph.order) - 1, -1, -1):
        number = graph.order[place]
        settle(graph, number)
        graph.effort += 1
        own, unbroken = graph.cells[number * graph.width], graph.cells[number * graph.width + 1]
        if own.tail > unbroken.tail:
            fits = state.earliest[number] + own.tail <= state.limit
            if fits:
                state.costly.push(number)
            if state.waived[number] or not fits:
                own.tail = unbroken.tail
                count += 1
                if count > most:
                    break
    return count


@kernel
def _can_swap(graph: OrderGraph, state: Waivers, first: int) -> bool:
    """True only if swapping it with its machine successor makes no cycle."""
    nodes = graph.nodes
    last, after = nodes[first].machine_next, nodes[first].job_next
    if last == END or last == after:
        return False
    overlaps = state.earliest[after] + nodes[after].length > state.earliest[last]
    return after == END or overlaps or nodes[after].place > nodes[last].place


@entry
def _anneal(graph: OrderGraph, state: Waivers, until: int) -> bool:
    """Search until that much effort is spent. False if the order does not fit."""
    if not _fits(graph, state, 0):
        return False
    current = count = _count_unrepairable(graph, state, math.inf)
    while True:
        if count < state.fewest:
            state.fewest = count
            find_horizon(graph)
            record(graph, state.best)
        if graph.effort >= until or state.fewest == 0:
            return True
        most = current + tolerance(graph.random, state.temperature)
        count = _try_move(graph, state, most)
        if count <= most:
            current = count


@kernel
def _try_move(graph: OrderGraph, state: Waivers, most: float) -> int:
    """Make a random move and give its count, but take it back if that passes `most`."""
    count = NEVER
    graph.effort += 1
    if len(state.costly) > 0 and draw(graph.random, 3) == 0:
        number = state.costly[draw(graph.random, len(state.costly))]
        state.waived[number] = not state.waived[number]
        count = _count_unrepairable(graph, state, most)
        if count > most:
            state.waived[number] = not state.waived[number]
        return count
    first = 1 + draw(graph.random, len(graph.order))
    if _can_swap(graph, state, first):
        last, since = graph.nodes[first].machine_next, graph.nodes[first].place
        reinsert(graph, first, graph.nodes[first].option, last)
        if _fits(graph, state, since):
            count = _count_unrepairable(graph, state, most)
        if count > most:
            reinsert(graph, last, graph.nodes[last].option, first)
            _fits(graph, state, since)
    return count
