"""Lays out a network and a first super solution for the annealing."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import accumulate, chain

from supersol.compiled.structs import Vec, int32
from supersol.csp.result import Result
from supersol.scheduling.bounds import MAX_TIME
from supersol.scheduling.down_times import load_down_times
from supersol.scheduling.layout import describe
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.replan.aim import OldPlan
from supersol.scheduling.replan.annealing.state import BY_GAPS, IN_ORDER, NOBODY, Replanning
from supersol.scheduling.replan.routes import Orders
from supersol.scheduling.temporal import temporal_problem, values_of

MAX_PUSHED = 64
"""A timing takes longer the more a break may push."""


def replanning_of(network: Network, old: OldPlan, first: Result[Schedule]) -> Replanning:
    assert first.values is not None
    state = Replanning()
    _load_network(state, network)
    problem = temporal_problem(replace(network, a=1), 0, MAX_TIME)
    describe(state.layout, replace(problem, breaks=[(task,) for task in range(len(network))]))
    state.layout.value.load(values_of(network, first.values)[: len(problem.high)])
    state.old_start.load(old.starts)
    state.old_choice.load(old.choices)
    state.old_promise.load(old.promises.get(due.task, 0) for due in network.due)
    _load_first(state, network, first)
    for counts in (state.forgotten, state.timed_in, state.arrival):
        counts.load([0] * len(network))
    state.push_bounds.load([0] * 2 * len(network))
    state.machine_last.load([NOBODY] * network.machine_count)
    return state


def _load_network(state: Replanning, network: Network) -> None:
    """Repairs that keep every order can be combined, so with a above 1 each break gets a share of
    b. Overruns in a row add up, so each then counts as long as a of them."""
    options = list(chain.from_iterable(network.options))
    others = (network.a - 1) * max(on.delay for on in options) * network.overrun
    state.way_numbers.load(
        chain.from_iterable(on._replace(delay=on.delay and on.delay + others)[:4] for on in options)
    )
    state.way_bounds.load(accumulate(map(len, network.options), initial=0))
    _load_lists(state.predecessors, state.predecessor_bounds, network.predecessors)
    _load_lists(state.successors, state.successor_bounds, network.successors)
    state.release.load(network.release)
    state.started.load(task in network.started for task in range(len(network)))
    state.due.load(chain.from_iterable(network.due))
    load_down_times(state.down, network)
    state.machine_count, state.overrun = network.machine_count, network.overrun
    state.most_pushed = min(network.b // network.a, MAX_PUSHED)
    state.may_jump = network.a == 1 and not network.keep_order
    state.unit = max(1.0, sum(on.length for on in options) / len(options))
    state.weight_unit = sum(due.weight for due in network.due) / max(1, len(network.due)) or 1.0


def _load_lists(items: Vec[int32], bounds: Vec[int32], lists: Sequence[Sequence[int]]) -> None:
    items.load(chain.from_iterable(lists))
    bounds.load(accumulate(map(len, lists), initial=0))


def _load_first(state: Replanning, network: Network, first: Result[Schedule]) -> None:
    """The timing starts out with the same pushes and jumps as the first solution's repairs."""
    assert first.values is not None
    starts, choices, most = first.values.starts, first.values.choices, state.most_pushed
    orders = Orders(network, starts, choices)
    numbers: list[int] = []
    pushed: list[int] = []
    gaps: list[list[tuple[int, ...]]] = [[] for _ in starts]
    for task in range(len(network)):
        moves = first.repairs.get((task,)) or {}
        route = orders.route((task,), moves) if moves else []
        cover, others = IN_ORDER, [step.task for step in route if step.task != task][:most]
        if network.a == 1 and any(step.jumps for step in route):
            cover, others = BY_GAPS, []
            for earlier, later, gap in orders.gaps(route):
                gaps[later].append((task, earlier, later, gap))
        numbers += starts[task], choices[task], cover, len(others)
        pushed += others + [NOBODY] * (most - len(others))
    state.first_numbers.load(numbers)
    state.current.pushed.load(pushed)
    state.gaps.load(number for each in gaps for gap in each for number in gap)
    state.gap_bounds.load(accumulate(map(len, gaps), initial=0))
    now = min(network.release[task] for task in range(len(network)) if task not in network.started)
    state.order.load(
        task
        for task in orders.by_time
        if task not in network.started
        or starts[task] + orders.options[task].length + orders.options[task].delay > now
    )
