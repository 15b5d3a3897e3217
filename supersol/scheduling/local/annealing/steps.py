"""Simulated annealing of a schedule's graph.

A move is judged in one of two ways. In general, all that it reaches is retimed. Where only the
horizon is left to gain (`graph.strict`), the moves are those of a tabu search: they reorder a
critical path, and are judged by the slack of the few tasks that they touch.
"""

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Struct
from supersol.scheduling.graph.sequences import (
    NOBODY,
    Graph,
    Listing,
    add_arc,
    allocate,
    list_held,
    load,
    sort_by_start,
)
from supersol.scheduling.graph.timing import horizon_of, list_pushes, promise_of, slack_of
from supersol.scheduling.local.annealing.moves import TABU_SIZE, Moves, forbid_undoing, propose
from supersol.scheduling.local.annealing.trials import (
    Trial,
    backward_pass,
    begin,
    cost_of,
    costs_at_most,
    forward_pass,
    horizon_binds,
    leaves_slack,
    may_jump,
    move_to,
    take_back,
)
from supersol.scheduling.local.xorshift import tolerance
from supersol.scheduling.network import NEVER

TIDY_EVERY = 20
"""Effort for each task, after which both passes are made in full and the list is sorted."""


class Best(Struct):
    """Ranked by the first five, in their order."""

    over_limit: int
    loss: float
    """What its waived breaks, changed tasks and missed dates cost."""
    tardiness: int
    horizon: int
    shift: float
    waived: int
    listing: Listing


class Annealer(Struct):
    graph: Graph
    trial: Trial
    moves: Moves
    temperature: float
    limit: int
    """On the horizon."""
    given: Listing
    """A schedule to go on from, if its order is not empty."""
    best: Best
    current_horizon: int
    """Of the schedule that was last looked at, such as one that was given."""
    next_check: int
    next_tidy: int
    """The efforts at which to compare with the best, and to tidy."""


@kernel
def _allocate(graph: Graph, trial: Trial) -> None:
    jumps, count = trial.jumps, len(graph.arrays.release)
    allocate(graph)
    trial.saved.resize(count)
    trial.stale.resize(count + 1)
    trial.outdated.resize(count + 1)
    for task in range(count):
        trial.change.push(-1.0)
        if len(jumps.gap):
            for at in range(jumps.first_lag[task], jumps.first_lag[task + 1]):
                earlier, later = jumps.earlier[at], jumps.later[at]
                add_arc(graph.arcs_out[earlier], later, NOBODY, task, jumps.gap[at])
                add_arc(graph.arcs_in[later], earlier, NOBODY, task, jumps.gap[at])


@kernel
def _load(state: Annealer) -> None:
    """Each break may push the tasks that are most urgent for the given promises. With none, it may
    push those that are nearest at the given starts, so that a super solution whose repairs keep the
    sequences gets no later times."""
    graph, trial, old, promises = state.graph, state.trial, state.trial.old, state.given.promises
    if len(graph.nodes) == 0:
        _allocate(graph, trial)
    load(graph, state.given)
    state.given.order.size = 0
    for task in range(len(old.starts)):
        node = graph.nodes[task]
        node.floor = min(node.start, old.starts[task]) * (node.option == old.listing.options[task])
    for task in range(len(trial.jumps.options)):
        if may_jump(graph, trial.jumps, task):
            move_to(graph, trial, task, graph.nodes[task].place, True)
    for place in range(len(graph.order) - 1, -1, -1):
        task = graph.order[place]
        promise = promises[task] - graph.arrays.wait[task] if len(promises) else NEVER
        graph.cells[task * graph.width + graph.arrays.pushes].end = promise
        list_pushes(graph, task, True)
        if len(promises) == 0:
            graph.cells[task * graph.width].latest = graph.nodes[task].start
    forward_pass(graph, trial)


@kernel
def _loss(trial: Trial) -> float:
    totals, prices = trial.totals, trial.prices
    loss = totals.waived * prices.waived + totals.changed * prices.changed
    return loss + totals.missed * prices.missed


@kernel
def _record(graph: Graph, listing: Listing) -> None:
    listing.order.size = listing.options.size = listing.waived.size = 0
    listing.starts.size = listing.promises.size = 0
    for task in range(len(graph.order)):
        node = graph.nodes[task]
        listing.order.push(graph.order[task])
        listing.options.push(node.option)
        listing.waived.push(node.waived)
        listing.starts.push(node.start)
        listing.promises.push(promise_of(graph, task))
    list_held(graph.held, listing)


@kernel
def _keep_if_best(state: Annealer) -> None:
    graph, trial, best = state.graph, state.trial, state.best
    horizon = state.current_horizon = horizon_of(graph)
    tardiness, spent = trial.totals.tardiness, len(graph.arrays.finals) // 16
    over_limit = max(0, horizon - state.limit) * horizon_binds(trial)
    over_limit += max(0, tardiness - trial.prices.max_tardiness) + (trial.totals.past_limits > 0)
    rank = (over_limit, _loss(trial), tardiness, horizon, trial.totals.shift)
    if rank < (best.over_limit, best.loss, best.tardiness, best.horizon, best.shift):
        best.over_limit, best.loss, best.tardiness, best.horizon, best.shift = rank
        best.waived = trial.totals.waived
        _record(graph, best.listing)
        spent += len(graph.order) // 4
    graph.effort += spent
    # Large plants improve at almost every step, and would do little else but copy.
    state.next_check = graph.effort + 4 * spent * (not graph.strict) - 100


@kernel
def _is_late(graph: Graph, task: int) -> bool:
    """For the deadline, a limit or an agreed date."""
    arrays, promise = graph.arrays, promise_of(graph, task)
    late = graph.nodes[task].judged and promise > graph.deadline
    for at in range(arrays.first_due[task], arrays.first_due[task + 1]):
        late |= promise > arrays.due_time[at] and (
            arrays.due_agreed[at] or not arrays.due_weight[at]
        )
    return late


@kernel
def _find_focus(graph: Graph, trial: Trial, moves: Moves) -> None:
    moves.focus.size, moves.late.size, moves.least_slack = 0, 0, NEVER
    moves.slack.resize(len(graph.order))
    moves.tabu.resize(TABU_SIZE)
    graph.effort += len(graph.order) // 8
    for place in range(graph.fixed, len(graph.order)):
        task = graph.order[place]
        slack = moves.slack[task] = slack_of(graph, task)
        if not graph.strict:
            if len(trial.old.starts) and trial.change[task] >= 0:
                moves.focus.push(task)
            if len(trial.old.starts) and _is_late(graph, task):
                moves.late.push(task)
        elif slack <= moves.least_slack:
            moves.focus.size *= slack == moves.least_slack
            moves.least_slack = slack
            moves.focus.push(task)


@kernel
def _tidy(state: Annealer) -> None:
    graph = state.graph
    if not graph.strict or state.next_tidy == 0:
        backward_pass(graph, state.trial)
        forward_pass(graph, state.trial)
    sort_by_start(graph)
    _find_focus(graph, state.trial, state.moves)
    state.next_tidy = graph.effort + 1 + TIDY_EVERY * len(graph.order)


@kernel
def _step(state: Annealer) -> bool:
    """True if a move was made and kept."""
    graph, trial, moves = state.graph, state.trial, state.moves
    luck = tolerance(moves.random, state.temperature)
    most = cost_of(trial) + luck
    begin(graph, trial)
    propose(graph, trial, moves)
    graph.effort += 4
    if len(graph.leading) == 0:
        return False
    if graph.strict:
        kept = leaves_slack(graph, trial, moves.least_slack - luck)
    else:
        kept = costs_at_most(graph, trial, most)
    if kept:
        forbid_undoing(moves)
    else:
        take_back(graph, trial)
    return kept


@entry
def anneal(state: Annealer, until: int) -> None:
    """Until that much effort is spent. Set `next_tidy` to 0 after a change of deadline."""
    graph, trial, best = state.graph, state.trial, state.best
    if len(state.given.order) or len(graph.nodes) == 0:
        _load(state)
        _keep_if_best(state)
        state.next_tidy = state.next_check = 0
    while graph.effort < until:
        if graph.effort >= state.next_tidy:
            _tidy(state)
        elif not _step(state):
            continue
        elif graph.strict:
            _tidy(state)
        hopeful = (_loss(trial), trial.totals.tardiness) <= (best.loss, best.tardiness)
        if (hopeful or best.over_limit > 0) and graph.effort >= state.next_check:
            _keep_if_best(state)
