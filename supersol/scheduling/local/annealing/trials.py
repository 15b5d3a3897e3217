"""What a schedule costs, and a trial change to it that retimes only what it reaches."""

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.graph.sequences import (
    NOBODY,
    Cell,
    Graph,
    Listing,
    dequeue,
    enqueue,
    holds,
    position,
    relocate,
    task_at,
)
from supersol.scheduling.graph.timing import (
    EARLIER,
    RELISTED,
    list_pushes,
    promise_of,
    slack_of,
    time_task,
)
from supersol.scheduling.network import NEW

HASTE = 0.02
"""What a new task adds to `Totals.shift`, for each usual task's length before it starts."""


class Totals(Struct):
    tardiness: int
    excess: float
    """How far the final tasks' promises lie past the deadline, in all."""
    past_limits: float
    """How far promises lie past their limits, and one for each frozen task that has moved."""
    missed: float
    """The weighted time by which agreed dates are missed, with a usual task's length for each."""
    waived: int
    changed: int
    shift: float
    """Up to 1 for each changed task. One that moves less is nearer to not moving at all."""


class Prices(Struct):
    """What a unit of each total costs."""

    tardiness: float
    excess: float
    past_limits: float
    missed: float
    waived: float
    changed: float
    max_tardiness: int
    overdue: float
    """For each unit past `max_tardiness`, beside its usual price."""
    ranked: bool
    """The horizon may pass its limit, if the tardiness is under `max_tardiness`."""


class OldPlan(Struct):
    """The schedule that is being replanned. Empty if there is none."""

    starts: Vec[int]
    """NEW for a task that it did not have, and less for one whose start does not matter."""
    listing: Listing
    """With its options and resources."""


class Jumps(Struct):
    """Room for repairs that reorder a machine, which the graph cannot find by itself."""

    options: Vec[int32]
    """Of the schedule that has those repairs."""
    first_lag: Vec[int32]
    earlier: Vec[int32]
    later: Vec[int32]
    gap: Vec[int]
    ahead: Vec[int32]
    """For each task, the lags that keep room for its old jump. `later` must also still be next
    behind `ahead` on its machine, unless that is NOBODY."""


class Placing(Struct):
    task: int32
    place: int32
    option: int32
    holds: int32
    floor: int
    waived: bool


class Timed(Struct):
    task: int32
    start: int
    change: float


class Trial(Struct):
    """Holds the costs of the graph, and all that is needed to take back the latest change."""

    totals: Totals
    prices: Prices
    old: OldPlan
    jumps: Jumps
    change: Vec[float]
    """What each task adds to `shift`, or -1 while it is unchanged."""
    span: float
    """The length of a usual task."""
    hope: float
    """How far the cost may overshoot while gains are still spreading, before giving up."""
    foresight: float
    """What a tick is expected to cost, once a task is later than its slack allows."""
    held: Vec[int32]
    """The resources for the next `move`."""
    before: Totals
    placings: Vec[Placing]
    old_held: Vec[int32]
    timed: Vec[Timed]
    old_cells: Vec[Cell]
    saved: Vec[int]
    """For each task, the stamp of the last trial that saved its times."""
    stale: Vec[int]
    outdated: Vec[int]
    """For each place, the stamp of the last trial that had to retime it, and to relist it."""
    stamp: int
    first_stale: int
    last_stale: int
    heap: Vec[int]


@kernel
def horizon_binds(trial: Trial) -> bool:
    return not (trial.prices.ranked and trial.totals.tardiness < trial.prices.max_tardiness)


@kernel
def cost_of(trial: Trial) -> float:
    totals, prices = trial.totals, trial.prices
    late = totals.tardiness * prices.tardiness + totals.excess * prices.excess * horizon_binds(
        trial
    )
    late += totals.past_limits * prices.past_limits + totals.missed * prices.missed
    late += max(0, totals.tardiness - prices.max_tardiness) * prices.overdue
    return late + totals.waived * prices.waived + (totals.changed + totals.shift) * prices.changed


@kernel
def _charge(graph: Graph, trial: Trial, task: int, sign: int) -> None:
    """Add what the task's promise costs to the totals, or take it off."""
    if not graph.nodes[task].judged:
        return
    arrays, totals, promise = graph.arrays, trial.totals, promise_of(graph, task)
    for at in range(arrays.first_due[task], arrays.first_due[task + 1]):
        late, weight = max(0, promise - arrays.due_time[at]), arrays.due_weight[at]
        if arrays.due_agreed[at]:
            totals.missed += sign * weight * (late + int(trial.span) * (late > 0))
        else:
            totals.tardiness += sign * weight * late
            totals.past_limits += sign * late * (weight == 0)
    if arrays.first_successor[task] == arrays.first_successor[task + 1]:
        totals.excess += sign * max(0, promise - graph.deadline)


@kernel
def _is_equipped_as(graph: Graph, listing: Listing, task: int) -> bool:
    same = graph.nodes[task].option == listing.options[task]
    for at in range(listing.first_held[task] + 1, listing.first_held[task + 1]):
        same &= holds(graph.held[task], listing.held[at])
    return same


@kernel
def _charge_change(graph: Graph, trial: Trial, task: int) -> None:
    node, old, was = graph.nodes[task], trial.old, trial.change[task]
    distance, change = abs(node.start - old.starts[task]), -1.0
    if old.starts[task] == NEW:
        change = HASTE * node.start / trial.span
    elif old.starts[task] >= 0:
        if distance or not _is_equipped_as(graph, old.listing, task):
            change = distance / (distance + trial.span)
        trial.totals.changed += int(change >= 0) - int(was >= 0)
        trial.totals.past_limits += (int(change >= 0) - int(was >= 0)) * (node.place < graph.fixed)
    trial.change[task] = change
    trial.totals.shift += max(0.0, change) - max(0.0, was)


@kernel
def _list_pushes(graph: Graph, trial: Trial, task: int, afresh: bool) -> int:
    """A task that is at or past its old start is urgent, as it should get no later."""
    change = list_pushes(graph, task, afresh)
    if len(trial.old.starts) and graph.nodes[task].start >= trial.old.starts[task] >= 0:
        cell = graph.cells[task * graph.width]
        cell.latest = min(cell.latest, graph.nodes[task].start)
    return change


@kernel
def backward_pass(graph: Graph, trial: Trial) -> None:
    for place in range(len(graph.order) - 1, -1, -1):
        _list_pushes(graph, trial, graph.order[place], True)
    graph.effort += len(graph.order)


@kernel
def forward_pass(graph: Graph, trial: Trial) -> None:
    totals = trial.totals
    totals.tardiness = totals.waived = totals.changed = 0
    totals.excess = totals.past_limits = totals.missed = totals.shift = 0.0
    for task in graph.order:
        time_task(graph, task)
        _charge(graph, trial, task, 1)
        totals.waived += _is_waived(graph, task)
        if len(trial.old.starts):
            trial.change[task] = -1.0
            _charge_change(graph, trial, task)
    graph.effort += len(graph.order) + 1


@kernel
def _is_waived(graph: Graph, task: int) -> int:
    return int(graph.nodes[task].waived and graph.arrays.delay[graph.nodes[task].option] > 0)


@kernel
def begin(graph: Graph, trial: Trial) -> None:
    trial.placings.size = trial.old_held.size = trial.timed.size = trial.old_cells.size = 0
    graph.touched.size = graph.leading.size = 0
    trial.before, trial.first_stale, trial.last_stale = trial.totals, len(graph.order), -1
    trial.stamp += 1


@kernel
def move(graph: Graph, trial: Trial, task: int, place: int, option: int, waived: bool) -> None:
    """It takes `trial.held`. The place is kept between its predecessors' and its successors'."""
    arrays, nodes, node = graph.arrays, graph.nodes, graph.nodes[task]
    place = max(min(place, len(graph.order) - 1), min(graph.fixed, node.place))
    for at in range(arrays.first_predecessor[task], arrays.first_predecessor[task + 1]):
        place = max(place, nodes[arrays.predecessor[at]].place + 1)
    for at in range(arrays.first_successor[task], arrays.first_successor[task + 1]):
        place = min(place, nodes[arrays.successor[at]].place - 1)
    was = trial.placings.grow()
    was.task, was.place, was.option, was.floor = task, node.place, node.option, node.floor
    was.waived, was.holds = node.waived, len(graph.held[task])
    for resource in graph.held[task]:
        trial.old_held.push(resource)
    trial.totals.waived -= _is_waived(graph, task)
    relocate(graph, task, place, option, trial.held, waived)
    trial.totals.waived += _is_waived(graph, task)


@kernel
def move_to(graph: Graph, trial: Trial, task: int, place: int, waived: bool) -> None:
    """It keeps its option and its resources."""
    trial.held.size = 0
    for resource in graph.held[task]:
        trial.held.push(resource)
    move(graph, trial, task, place, graph.nodes[task].option, waived)


@kernel
def may_jump(graph: Graph, jumps: Jumps, task: int) -> bool:
    """Whether the tasks around its old jump are still as they were."""
    nodes = graph.nodes
    for at in range(jumps.first_lag[task], jumps.first_lag[task + 1]):
        earlier, later = nodes[jumps.earlier[at]], nodes[jumps.later[at]]
        machine = graph.held[jumps.later[at]][0]
        ahead = task_at(graph, machine, position(graph, machine, later.place) - 1)
        if (
            earlier.place >= later.place
            or earlier.option != jumps.options[jumps.earlier[at]]
            or later.option != jumps.options[jumps.later[at]]
            or (jumps.ahead[at] != NOBODY and jumps.ahead[at] != ahead)
        ):
            return False
    return jumps.first_lag[task] < jumps.first_lag[task + 1]


@kernel
def _review_jumps(graph: Graph, trial: Trial) -> None:
    """A break is waived for just as long as its old jump still works."""
    jumps = trial.jumps
    for index in range(len(graph.touched)):
        for side in range(2):
            arcs = (graph.arcs_out if side else graph.arcs_in)[graph.touched[index]]
            for number in range(len(arcs)):
                task = arcs[number].jumper
                if task != NOBODY and graph.nodes[task].waived != may_jump(graph, jumps, task):
                    node = graph.nodes[task]
                    move_to(graph, trial, task, node.place, not node.waived)
                    for at in range(jumps.first_lag[task], jumps.first_lag[task + 1]):
                        graph.touched.push(jumps.later[at])


@kernel
def save(graph: Graph, trial: Trial, task: int) -> None:
    if trial.saved[task] != trial.stamp:
        trial.saved[task] = trial.stamp
        timed = trial.timed.grow()
        timed.task, timed.start, timed.change = task, graph.nodes[task].start, trial.change[task]
        at = len(trial.old_cells)
        trial.old_cells.resize(at + graph.width)
        for column in range(graph.width):
            trial.old_cells[at + column] = graph.cells[task * graph.width + column]


@kernel
def _mark(graph: Graph, trial: Trial, task: int) -> None:
    place = graph.nodes[task].place
    trial.stale[place] = trial.stamp
    trial.first_stale = min(trial.first_stale, place)
    if place < len(graph.order):
        trial.last_stale = max(trial.last_stale, place)


@kernel
def _mark_followers(graph: Graph, trial: Trial, task: int) -> None:
    for arc in graph.arcs_out[task]:
        _mark(graph, trial, arc.task)


@kernel
def _relist(graph: Graph, trial: Trial, first: int) -> None:
    """List the pushes of the touched tasks again, and of those before them whose lists then
    change. From place `first` on, bring all the latest times up to date too."""
    heap, done = trial.heap, len(graph.order)
    for task in graph.leading:
        enqueue(heap, -graph.nodes[task].place)
        trial.outdated[graph.nodes[task].place] = trial.stamp
    while len(heap):
        place = -dequeue(heap)
        if place >= done:
            continue
        task, done = graph.order[place], place
        save(graph, trial, task)
        graph.effort += 2
        afresh = graph.strict or trial.outdated[place] == trial.stamp
        change = _list_pushes(graph, trial, task, afresh)
        if change & RELISTED or (change and place >= first):
            _mark(graph, trial, task)
            for arc in graph.arcs_in[task]:
                if change & RELISTED or graph.nodes[arc.task].place >= first:
                    enqueue(heap, -graph.nodes[arc.task].place)
        if change & RELISTED:
            _mark_followers(graph, trial, task)


@kernel
def _retime(graph: Graph, trial: Trial, task: int) -> int:
    start = graph.nodes[task].start
    _charge(graph, trial, task, -1)
    change = time_task(graph, task)
    _charge(graph, trial, task, 1)
    if len(trial.old.starts):
        _charge_change(graph, trial, task)
    if change or start != graph.nodes[task].start:
        _mark_followers(graph, trial, task)
    graph.effort += 1
    return change


@kernel
def _mark_touched(graph: Graph, trial: Trial) -> None:
    if len(trial.jumps.gap):
        _review_jumps(graph, trial)
    for task in graph.touched:
        _mark(graph, trial, task)
    for task in graph.leading:
        if graph.strict:
            _mark(graph, trial, task)


@kernel
def costs_at_most(graph: Graph, trial: Trial, most: float) -> bool:
    """Retime all that the change reaches. It may stop early once the answer is no."""
    _mark_touched(graph, trial)
    if graph.arrays.pushes:
        _relist(graph, trial, len(graph.order))
    first = place = trial.first_stale
    gains_until = trial.last_stale
    while place <= trial.last_stale:
        if trial.stale[place] == trial.stamp:
            others, trial.last_stale = trial.last_stale, -1
            task = graph.order[place]
            save(graph, trial, task)
            behind = min(0, slack_of(graph, task))
            if _retime(graph, trial, task) & EARLIER:
                gains_until = max(gains_until, trial.last_stale)
            trial.last_stale = max(trial.last_stale, others)
            coming = max(0, behind - slack_of(graph, task)) * (not graph.nodes[task].judged)
            over = cost_of(trial) + coming * trial.foresight - most
            if over > (trial.hope if place < gains_until else 0.0):
                break
        place += 1
    graph.effort += max(0, place - first) // 32
    return place > trial.last_stale and cost_of(trial) <= most


@kernel
def leaves_slack(graph: Graph, trial: Trial, least: float) -> bool:
    """Whether every path through the change keeps so much slack. To tell, it is enough to retime
    the stretch of the list that it touches. If so, all other times are then brought up to date."""
    _mark_touched(graph, trial)
    first, last = trial.first_stale, trial.last_stale
    _relist(graph, trial, first)
    graph.effort += max(0, last - trial.first_stale) // 32
    for place in range(trial.first_stale, last + 1):
        if trial.stale[place] == trial.stamp:
            save(graph, trial, graph.order[place])
            _retime(graph, trial, graph.order[place])
            if place >= first and slack_of(graph, graph.order[place]) < least:
                return False
    _settle(graph, trial, first)
    return True


@kernel
def _settle(graph: Graph, trial: Trial, first: int) -> None:
    """Spread a change back from place `first`, and then forward from whatever that relists."""
    outdated = trial.outdated
    for timed in trial.timed:
        for arc in graph.arcs_in[timed.task]:
            outdated[graph.nodes[arc.task].place] = trial.stamp
    for place in range(first - 1, -1, -1):
        if outdated[place] == trial.stamp:
            task = graph.order[place]
            change = _list_pushes(graph, trial, task, True)
            graph.effort += 1
            if change:
                for arc in graph.arcs_in[task]:
                    outdated[graph.nodes[arc.task].place] = trial.stamp
            if change & RELISTED:
                _mark(graph, trial, task)
                _mark_followers(graph, trial, task)
    for place in range(trial.first_stale, len(graph.order)):
        if trial.stale[place] == trial.stamp:
            _retime(graph, trial, graph.order[place])
    graph.effort += len(graph.order) // 16


@kernel
def take_back(graph: Graph, trial: Trial) -> None:
    while len(trial.placings):
        was = trial.placings.pop()
        trial.held.resize(was.holds)
        for slot in range(was.holds - 1, -1, -1):
            trial.held[slot] = trial.old_held.pop()
        relocate(graph, was.task, was.place, was.option, trial.held, was.waived)
        graph.nodes[was.task].floor = was.floor
    at = 0
    for timed in trial.timed:
        graph.nodes[timed.task].start, trial.change[timed.task] = timed.start, timed.change
        for column in range(graph.width):
            graph.cells[timed.task * graph.width + column] = trial.old_cells[at]
            at += 1
    trial.totals = trial.before
