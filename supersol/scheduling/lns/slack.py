"""How early and how late each variable of a schedule can be, with every repair still working.

These are the longest paths, forwards and backwards, through the lags that hold once the schedule's
orders and repairs are fixed. There is a node for each variable, and one for each move of each
repair. If late A pushes B, and C stays behind B, the lags run from A to moved A (the delay), on to
moved B (A's length), and on to C.
"""

from collections.abc import Sequence
from typing import NamedTuple

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.layout import Layout, break_count, describe, link, sequence_activities
from supersol.scheduling.network import NEVER
from supersol.scheduling.repair.depth_first import (
    REPAIRED,
    DepthFirstRepair,
    are_tied,
    begin,
    overrun_of,
    quick_look,
    seek,
)
from supersol.scheduling.temporal import TemporalProblem
from supersol.solver.core.state import NONE

MAX_SPARE_MOVES = 4


class Lag(Struct):
    """`time[after] >= time[before] + gap`."""

    before: int32
    after: int32
    sibling: int32
    """The next lag with the same `before`."""
    gap: int


class Node(Struct):
    time: int
    first_lag: int32
    waiting: int32
    """Lags into it from nodes that are not yet in the order."""


class LagGraph(Struct):
    layout: Layout
    repair: DepthFirstRepair
    low: Vec[int]
    horizon: int
    smallest: bool
    nodes: Vec[Node]
    lags: Vec[Lag]
    order: Vec[int32]
    sizes: Vec[int]
    earliest: Vec[int]
    latest: Vec[int]
    sooner: Vec[int]


@kernel
def _add_lag(graph: LagGraph, before: int, after: int, gap: int) -> None:
    lag = graph.lags.grow()
    lag.before, lag.after, lag.gap = before, after, gap


@kernel
def _room(graph: LagGraph, lag: Lag) -> int:
    return graph.nodes[lag.after].time - graph.nodes[lag.before].time - lag.gap


@kernel
def _lag_schedule(graph: LagGraph) -> bool:
    """False if the schedule is no solution."""
    layout = graph.layout
    for variable in range(len(layout.value)):
        graph.nodes.grow().time = layout.value[variable]
        if not graph.low[variable] <= layout.value[variable] <= layout.high[variable]:
            return False
        for successor in layout.successors[variable]:
            _add_lag(graph, variable, successor.variable, successor.gap)
    sequence_activities(layout)
    for sequence in layout.sequences:
        for position in range(1, len(sequence)):
            activity = layout.activities[sequence[position - 1]]
            _add_lag(
                graph,
                activity.variable,
                layout.activities[sequence[position]].variable,
                activity.length,
            )
    for lag in graph.lags:
        if _room(graph, lag) < 0:
            return False
    return True


@kernel
def _node_of(graph: LagGraph, variable: int) -> int:
    """The variable's node in the current repair, whose moves are the last nodes."""
    move = graph.repair.latest[variable]
    return variable if move == NONE else len(graph.nodes) - len(graph.repair.moves) + move


@kernel
def _lag_resource(graph: LagGraph, node: int, index: int, overrun: int) -> None:
    """Tie a moved activity to those that were after it, up to the first that stays unmoved."""
    layout, activity = graph.layout, graph.layout.activities[index]
    sequence, length = layout.sequences[activity.resource], activity.length + overrun
    for position in range(activity.position + 1, len(sequence)):
        other = layout.activities[sequence[position]]
        other_node = _node_of(graph, other.variable)
        if graph.nodes[node].time + length > graph.nodes[other_node].time:
            other_length = other.length + overrun_of(layout, graph.repair, other.variable)
            _add_lag(graph, other_node, node, other_length)
            if (overrun or layout.keep_order) and are_tied(layout, activity, other):
                _add_lag(graph, other.variable, activity.variable, 0)  # Only a tie allows it.
        else:
            _add_lag(graph, node, other_node, length)
            if other_node == other.variable:
                return


@kernel
def _lag_move(graph: LagGraph, variable: int, broken: bool) -> None:
    layout, node = graph.layout, _node_of(graph, variable)
    overrun = overrun_of(layout, graph.repair, variable)
    _add_lag(graph, variable, node, layout.delay[variable] - overrun if broken else 0)
    for successor in layout.successors[variable]:
        _add_lag(graph, node, _node_of(graph, successor.variable), successor.gap + overrun)
    for index in layout.activities_of[variable]:
        _lag_resource(graph, node, index, overrun)


@kernel
def _spend_spare_move(graph: LagGraph, first_lag: int) -> bool:
    """Let the repair push the variable that it comes closest to, which loosens the graph."""
    layout, repair = graph.layout, graph.repair
    closest, least = NONE, NEVER
    for at in range(first_lag, len(graph.lags)):
        lag = graph.lags[at]
        unmoved = lag.after < len(layout.value) and repair.latest[lag.after] == NONE
        if unmoved and layout.movable[lag.after] and _room(graph, lag) < least:
            closest, least = lag.after, _room(graph, lag)
    if closest == NONE:
        return False
    repair.latest[closest] = len(repair.moves)
    repair.others += 1
    move = repair.moves.grow()
    move.variable, move.value, move.replaced = closest, layout.value[closest], NONE
    graph.nodes.grow().time = move.value
    return True


@kernel
def _lag_repair(graph: LagGraph) -> None:
    layout, repair = graph.layout, graph.repair
    spare = 0 if graph.smallest else min(layout.b - repair.others, MAX_SPARE_MOVES)
    first_lag = len(graph.lags)
    for move in repair.moves:
        graph.nodes.grow().time = move.value
    while True:
        for at in range(len(repair.moves)):
            variable = repair.moves[at].variable
            if repair.moves[at].replaced == NONE:
                _lag_move(graph, variable, at < repair.broken)
        repair.work += 8 * (len(graph.lags) - first_lag)
        if spare == 0 or not _spend_spare_move(graph, first_lag):
            return
        spare -= 1
        graph.lags.size = first_lag


@kernel
def _lag_break(graph: LagGraph, index: int) -> int:
    """Gives how many others move, or NONE."""
    layout, repair = graph.layout, graph.repair
    size, budget, nodes, lags = NONE, layout.b, len(graph.nodes), len(graph.lags)
    while budget >= 0:
        begin(layout, repair, index, budget)
        if seek(layout, repair, quick_look(layout)) != REPAIRED:
            break
        size, graph.nodes.size, graph.lags.size = repair.others, nodes, lags
        _lag_repair(graph)
        budget = size - 1 if graph.smallest else NONE
    return size


@kernel
def _sort_nodes(graph: LagGraph) -> None:
    """Kahn's order. It leaves out any cycle and all that follows one, which then stay put."""
    nodes, order = graph.nodes, graph.order
    for node in nodes:
        node.first_lag, node.waiting = NONE, 0
    for at in range(len(graph.lags)):
        lag = graph.lags[at]
        lag.sibling, nodes[lag.before].first_lag = nodes[lag.before].first_lag, at
        nodes[lag.after].waiting += 1
    for index in range(len(nodes)):
        if nodes[index].waiting == 0:
            order.push(index)
    done = 0
    while done < len(order):
        at = nodes[order[done]].first_lag
        done += 1
        while at != NONE:
            after, at = graph.lags[at].after, graph.lags[at].sibling
            nodes[after].waiting -= 1
            if nodes[after].waiting == 0:
                order.push(after)


@kernel
def _find_earliest(graph: LagGraph) -> None:
    earliest = graph.earliest
    for index in range(len(graph.nodes)):
        low = graph.low[index] if index < len(graph.low) else -NEVER
        earliest.push(graph.nodes[index].time if graph.nodes[index].waiting else low)
    for index in graph.order:
        at = graph.nodes[index].first_lag
        while at != NONE:
            lag = graph.lags[at]
            earliest[lag.after] = max(earliest[lag.after], earliest[index] + lag.gap)
            at = lag.sibling
    earliest.size = len(graph.low)


@kernel
def _find_latest(graph: LagGraph, latest: Vec[int], horizon: int) -> None:
    layout = graph.layout
    latest.size = 0
    for node in graph.nodes:
        latest.push(node.time)
    for variable in range(len(graph.earliest)):
        latest[variable] = graph.earliest[variable]
    latest[graph.horizon] = horizon
    for place in range(len(graph.order) - 1, -1, -1):
        index = graph.order[place]
        at = graph.nodes[index].first_lag
        if at != NONE:
            latest[index] = layout.high[index] if index < len(layout.high) else NEVER
        while at != NONE:
            lag = graph.lags[at]
            latest[index] = min(latest[index], latest[lag.after] - lag.gap)
            at = lag.sibling
    latest.size = len(graph.low)


@entry
def _measure(graph: LagGraph, floor: int) -> bool:
    if len(graph.layout.successors) == 0:
        link(graph.layout)
    graph.nodes.size = graph.lags.size = graph.order.size = 0
    graph.sizes.size = graph.earliest.size = 0
    graph.repair.work = 0
    if not _lag_schedule(graph):
        return False
    for index in range(break_count(graph.layout)):
        graph.sizes.push(_lag_break(graph, index))
    _sort_nodes(graph)
    _find_earliest(graph)
    horizon = max(floor, graph.earliest[graph.horizon])
    graph.earliest[graph.horizon] = horizon
    _find_latest(graph, graph.latest, horizon)
    _find_latest(graph, graph.sooner, horizon - 1)
    return True


class Slack(NamedTuple):
    """Every repair works at the earliest times, at the latest, and at early ones then late ones."""

    earliest: list[int]
    latest: list[int]
    """The latest times with the same horizon and promises."""
    sooner: list[int]
    """The latest times at a horizon one less. Some of them lie before the earliest times."""
    sizes: list[int]
    """For each break, how many others its repair moves; -1 if a quick look found none."""
    work: int


class SlackMeter:
    """For a problem with a horizon and no options, whose latest times are too late to matter.

    With `smallest`, each repair is as small as it can be, and stays so.
    """

    def __init__(self, problem: TemporalProblem, smallest: bool) -> None:
        self._graph = graph = LagGraph()
        describe(graph.layout, problem)
        graph.low.load(problem.low)
        graph.horizon, graph.smallest = problem.horizon, smallest

    def measure(self, values: Sequence[int], floor: int = 0) -> Slack | None:
        """None if the values are no solution. The horizon does not fall below `floor`."""
        graph = self._graph
        graph.layout.value.load(values)
        if not _measure(graph, floor):
            return None
        times = graph.earliest.tolist(), graph.latest.tolist(), graph.sooner.tolist()
        return Slack(*times, graph.sizes.tolist(), graph.repair.work)
