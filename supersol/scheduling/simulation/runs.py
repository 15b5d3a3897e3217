"""Plays many runs at once through a schedule's graph.

A task has a row of numbers, with one for each run. Times are ticks in floats, which hold whole
ones exactly. Rests and down times begin and end on whole ticks, so the graph's time kernels answer
for the tick that a time lies in.
"""

import ctypes
import math

import numpy as np

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.graph.repairs import are_tied
from supersol.scheduling.graph.sequences import (
    NOBODY,
    Arc,
    Graph,
    Listing,
    add_arc,
    allocate,
    load,
    position,
    set_up,
    task_at,
    write_listing,
)
from supersol.scheduling.graph.times import (
    Window,
    changeover,
    end_of,
    find_window,
    first_fit,
    ready_after,
)
from supersol.scheduling.network import Network, Schedule


class Runs(Struct):
    graph: Graph
    listing: Listing
    count: int
    row: Vec[int32]
    """For each task, which row of `delays` and `ends` is its own."""
    lengths: Vec[float]
    delays: Vec[float]
    """How long after its planned time a task starts."""
    ends: Vec[float]
    caused: Vec[float]
    has_stops: bool
    """Some resource has a rest or a down time."""
    first: Window
    last: Window
    other: Window


def lay_out(runs: Runs, network: Network, schedule: Schedule) -> None:
    """`link` or `link_tasks` must follow."""
    set_up(runs.graph, network)
    write_listing(runs.listing, runs.graph, network, schedule, [False] * len(network))
    runs.row.load(range(len(network)))
    runs.has_stops = any(network.down) or any(network.off)


def rows_of(runs: Runs, vector: Vec[float], rows: int) -> np.ndarray:
    """The vector's own memory as an array of rows, good until the next call for that vector."""
    size = rows * runs.count
    if len(vector) < size:
        vector.load_zeros(size)
    address = vector.data  # type: ignore[attr-defined]
    memory = memoryview((ctypes.c_double * size).from_address(address))
    return np.frombuffer(memory).reshape(rows, runs.count)


@kernel
def link(runs: Runs) -> None:
    allocate(runs.graph)
    load(runs.graph, runs.listing)


@entry
def link_tasks(runs: Runs, untied: bool) -> None:
    link(runs)
    if untied:
        for task in runs.graph.order:
            for index in range(len(runs.graph.arcs_in[task])):
                if runs.graph.arcs_in[task][index].resource != NOBODY:
                    _untie(runs.graph, task, index)


@kernel
def _untie(graph: Graph, task: int, index: int) -> None:
    """Tasks of no length at one instant do not wait for each other, and the next waits for all."""
    arcs = graph.arcs_in[task]
    resource = arcs[index].resource
    at = position(graph, resource, graph.nodes[task].place) - 1
    while are_tied(graph, task, task_at(graph, resource, at)):
        at -= 1
    last = task_at(graph, resource, at)
    arcs[index].task, arcs[index].lag = last, _changeover_planned(graph, resource, last, task)
    while at > 0 and are_tied(graph, last, task_at(graph, resource, at - 1)):
        at -= 1
        other = task_at(graph, resource, at)
        add_arc(arcs, other, resource, NOBODY, _changeover_planned(graph, resource, other, task))


@kernel
def _changeover_planned(graph: Graph, resource: int, before: int, task: int) -> int:
    """The changeover, or 0 if the plan has no room for it, because a tied task lies between."""
    lag = changeover(graph.arrays, resource, before, task)
    end = planned_end(graph, before) if before < len(graph.order) else 0
    return lag * (ready_after(graph.arrays, resource, end, lag) <= graph.nodes[task].start)


@kernel
def planned_end(graph: Graph, task: int) -> int:
    return end_of(graph.arrays, graph.held[task], graph.nodes[task].start, graph.nodes[task].length)


@kernel
def ready_over(graph: Graph, arc: Arc, end: int) -> int:
    return ready_after(graph.arrays, arc.resource, end, arc.lag)


@kernel
def _ready(runs: Runs, arc: Arc, end: float) -> float:
    tick = math.ceil(end)
    return ready_over(runs.graph, arc, tick) - (tick - end)


@kernel
def _first_start(graph: Graph, task: int, ready: float) -> float:
    """A task whose planned length would run into a down time waits until after it."""
    held, length, tick = graph.held[task], graph.nodes[task].length, int(ready)
    if tick < ready and first_fit(graph.arrays, held, tick, length + 1)[0] == tick:
        return ready
    return float(first_fit(graph.arrays, held, math.ceil(ready), length)[0])


@kernel
def end_with_pauses(runs: Runs, task: int, start: float, work: float) -> float:
    """A task that runs long into a down time pauses, as it does for a rest."""
    arrays, held, window = runs.graph.arrays, runs.graph.held[task], runs.other
    while work > 0:
        start = max(start, first_fit(arrays, held, int(start), 1)[0])
        find_window(arrays, held, int(start), window)
        if not start < window.until < start + work:
            return start + work
        start, work = float(window.until), work - (window.until - start)
    return start


@kernel
def _pass_stops(runs: Runs, task: int, into: int) -> None:
    """Put right the runs that meet a rest or a down time. A run that starts between the same two
    stops as planned, and ends between the same two, pauses for as long as planned."""
    graph, node, end = runs.graph, runs.graph.nodes[task], planned_end(runs.graph, task)
    find_window(graph.arrays, graph.held[task], node.start, runs.first)
    find_window(graph.arrays, graph.held[task], max(node.start, end - 1), runs.last)
    paused = end - node.start - node.length
    for run in range(runs.count):
        start, work = node.start + runs.delays[into + run], runs.lengths[task * runs.count + run]
        runs.ends[into + run] += paused
        if (
            start >= runs.first.until
            or runs.ends[into + run] <= runs.last.since
            or start + max(work, node.length) + paused > runs.last.until
        ):
            start = start if start == node.start else _first_start(graph, task, start)
            runs.delays[into + run] = start - node.start
            runs.ends[into + run] = end_with_pauses(runs, task, start, work)
            graph.effort += 1


@kernel
def play(runs: Runs, task: int) -> None:
    """Work out a task's row from the rows of the tasks that it waits for."""
    graph, delays, ends, count = runs.graph, runs.delays, runs.ends, runs.count
    into, own, planned = runs.row[task] * count, task * count, float(graph.nodes[task].start)
    for run in range(count):
        delays[into + run] = planned
    for arc in graph.arcs_in[task]:
        if arc.task < len(graph.order) and not graph.arrays.started[task]:
            source, lag = runs.row[arc.task] * count, float(arc.lag)
            if lag and arc.resource != NOBODY and not graph.arrays.steady[arc.resource]:
                for run in range(count):
                    delays[into + run] = max(
                        delays[into + run], _ready(runs, arc, ends[source + run])
                    )
                graph.effort += count // 4
            else:
                for run in range(count):
                    delays[into + run] = max(delays[into + run], ends[source + run] + lag)
    for run in range(count):
        ends[into + run] = delays[into + run] + runs.lengths[own + run]
        delays[into + run] -= planned
    if runs.has_stops:
        _pass_stops(runs, task, into)


@entry
def play_all(runs: Runs) -> None:
    for task in runs.graph.order:
        play(runs, task)


@entry
def trace_causes(runs: Runs) -> None:
    """Share out each run's start delays among the tasks that ran long.

    A late start is put down to the task that it waited for. That one keeps the part that its own
    excess explains, and hands the rest to the task that it waited for in turn. Say A runs 3 long,
    so B starts 3 late; B runs 1 long, so C starts 4 late. Then B keeps 1 of C's 4, and A gets the
    other 3 and B's own 3.
    """
    graph, caused, count = runs.graph, runs.caused, runs.count
    for place in range(len(graph.order) - 1, -1, -1):
        task = graph.order[place]
        end = planned_end(graph, task)
        for run in range(count):
            cell = task * count + run
            delay = runs.delays[cell]
            if delay > 0:
                inherited = caused[cell] * (delay / max(runs.ends[cell] - end, delay))
                caused[cell] -= inherited
                caused[_waited_for(runs, task, run) * count + run] += inherited + delay


@kernel
def _waited_for(runs: Runs, task: int, run: int) -> int:
    last, latest = task, -1.0
    for arc in runs.graph.arcs_in[task]:
        if arc.task < len(runs.graph.order):
            ready = _ready(runs, arc, runs.ends[arc.task * runs.count + run])
            if ready > latest:
                last, latest = arc.task, ready
    return last
