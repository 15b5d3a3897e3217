"""Is one break of a fixed schedule repairable? The paper's `repairable`, for delays.

A repair only moves variables later, so it starts from the break and pushes what is in the way.
The only choice is at an overlap: the two activities keep their order, or the earlier one jumps
behind the other, where the rules allow that. Nothing beyond b steps of the break is ever touched.

`list_repairs` runs that search over every break, to find a smallest repair of each.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import islice

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.csp.restrictions import Break
from supersol.csp.result import Repairs, Result
from supersol.scheduling.layout import (
    Activity,
    Layout,
    break_count,
    describe,
    link,
    sequence_activities,
)
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.temporal import TemporalProblem, temporal_problem, values_of
from supersol.solver.budget import Budget
from supersol.solver.core.state import NONE

# Where a repair stands. From IMMOVABLE on, its last move is why it is a dead end.
OPEN, OVERLAP, REPAIRED, IMMOVABLE, TOO_LATE, TOO_MANY, CYCLE = range(7)

ALL_LOOKS, LEAST_LOOK, LONGEST_LOOK = 40_000_000, 3_000, 100_000
FIRST_JUMPS = 4
SLICE_WORK = 20_000_000
"""Some tens of milliseconds."""


class Move(Struct):
    """In this repair, `variable >= value`, which lies a fixed offset after its anchor's start."""

    variable: int32
    anchor: int32
    parent: int32
    """The move that pushed it."""
    overlap: int32
    """The settled overlap that it was pushed through; NONE for a precedence."""
    replaced: int32
    """The variable's move before this one."""
    value: int


class Overlap(Struct):
    """Two activities in each other's way. Either they keep their order, or `early` jumps."""

    early: int32
    """The activity that comes first in the schedule."""
    late: int32
    forced: bool
    """The rules allow no jump."""
    jump: bool
    last_try: bool
    moves: int32
    """How many moves came before it."""


class DepthFirstRepair(Struct):
    state: int
    budget: int
    """How many others may move."""
    others: int
    broken: int
    """The first this many moves are the break itself."""
    moves: Vec[Move]
    head: int
    """The first move that has not yet pushed its successors."""
    latest: Vec[int32]
    """Each variable's move."""
    settled: Vec[Overlap]
    overlap: Overlap
    """The overlap that is still to be settled."""
    most_jumps: int
    """This limit starts low. Otherwise the last task pushed would try every place in a long queue
    before any other task tried one jump."""
    held_back: bool
    """Some way was left untried for having more jumps."""
    work: int


@kernel
def _value(layout: Layout, repair: DepthFirstRepair, variable: int) -> int:
    move = repair.latest[variable]
    return layout.value[variable] if move == NONE else repair.moves[move].value


@kernel
def overrun_of(layout: Layout, repair: DepthFirstRepair, variable: int) -> int:
    """How much longer it lasts in this repair."""
    if layout.overrun:
        for at in range(repair.broken):
            if repair.moves[at].variable == variable:
                return layout.delay[variable]
    return 0


@kernel
def _undo(repair: DepthFirstRepair, size: int) -> None:
    while len(repair.moves) > size:
        move = repair.moves.pop()
        repair.latest[move.variable] = move.replaced
        repair.others -= move.replaced == NONE
    repair.head = size
    repair.state = OPEN


@kernel
def _push(
    layout: Layout, repair: DepthFirstRepair, leader: int, variable: int, gap: int, overlap: int
) -> None:
    """Move `variable` to `gap` after `leader`, unless it is there or the repair is a dead end."""
    value = _value(layout, repair, leader) + gap + overrun_of(layout, repair, leader)
    if repair.state != OPEN or value <= _value(layout, repair, variable):
        return
    parent = repair.latest[leader]
    move = repair.moves.grow()
    move.variable = variable
    move.anchor = leader if parent == NONE else repair.moves[parent].anchor
    move.parent = parent
    move.overlap = overlap
    move.replaced = repair.latest[variable]
    move.value = value
    repair.latest[variable] = len(repair.moves) - 1
    repair.others += move.replaced == NONE
    if move.replaced != NONE:
        while parent != NONE and repair.moves[parent].variable != variable:
            parent = repair.moves[parent].parent
        if parent != NONE:
            repair.state = CYCLE
    elif not layout.movable[variable]:
        repair.state = IMMOVABLE
    elif repair.others > repair.budget:
        repair.state = TOO_MANY
    if repair.state == OPEN and value > layout.high[variable]:
        repair.state = TOO_LATE


@kernel
def begin(layout: Layout, repair: DepthFirstRepair, index: int, budget: int) -> None:
    """Start on a break, with its variables at their earliest alternatives.

    If one of them has taken an option with no delay, there is no such break and nothing moves.
    """
    _undo(repair, 0)
    while len(repair.latest) < len(layout.value):
        repair.latest.push(NONE)
    repair.settled.size = 0
    repair.budget = budget
    repair.others = 0
    repair.most_jumps, repair.held_back = FIRST_JUMPS, False
    for at in range(layout.break_starts[index], layout.break_starts[index + 1]):
        if layout.delay[layout.broken[at]] == 0:
            repair.broken = 0
            return
    for at in range(layout.break_starts[index], layout.break_starts[index + 1]):
        variable = layout.broken[at]
        repair.latest[variable] = len(repair.moves)
        move = repair.moves.grow()
        move.variable = move.anchor = variable
        move.parent = move.overlap = move.replaced = NONE
        move.value = layout.value[variable] + (0 if layout.overrun else layout.delay[variable])
        if move.value > layout.high[variable]:
            repair.state = TOO_LATE
            break
    repair.broken = len(repair.moves)


@kernel
def _follow_overlap(layout: Layout, repair: DepthFirstRepair, index: int) -> None:
    overlap = repair.settled[index]
    leader = layout.activities[overlap.late if overlap.jump else overlap.early]
    follower = layout.activities[overlap.early if overlap.jump else overlap.late]
    _push(layout, repair, leader.variable, follower.variable, leader.length, index)


@kernel
def are_tied(layout: Layout, early: Activity, late: Activity) -> bool:
    """Two activities of no length at one instant have no order to keep."""
    return late.length == 0 and layout.value[early.variable] == layout.value[late.variable]


@kernel
def _find_overlap(layout: Layout, repair: DepthFirstRepair, move: Move) -> bool:
    """If two activities overlap or change places, the first has moved. So look only forwards."""
    overrun = overrun_of(layout, repair, move.variable)
    for early in layout.activities_of[move.variable]:
        activity = layout.activities[early]
        sequence, end = layout.sequences[activity.resource], move.value + activity.length + overrun
        for position in range(activity.position + 1, len(sequence)):
            other = layout.activities[sequence[position]]
            repair.work += 4
            if layout.value[other.variable] >= end:
                break
            start = _value(layout, repair, other.variable)
            if start >= end or other.variable == move.variable:  # Guessed choices may clash.
                continue
            forced = overrun > 0 or (layout.keep_order and not other.down_time)
            forced = forced and not are_tied(layout, activity, other)
            other_end = start + other.length + overrun_of(layout, repair, other.variable)
            if forced or move.value < other_end:
                repair.overlap.early, repair.overlap.late = early, sequence[position]
                repair.overlap.forced = forced
                return True
    return False


@kernel
def advance(layout: Layout, repair: DepthFirstRepair) -> int:
    """Make the forced moves, up to an overlap, a whole repair or a dead end."""
    while repair.state == OPEN and repair.head < len(repair.moves):
        variable = repair.moves[repair.head].variable
        repair.head += 1
        repair.work += 16 + 4 * len(repair.settled)
        for successor in layout.successors[variable]:
            _push(layout, repair, variable, successor.variable, successor.gap, NONE)
        for index in range(len(repair.settled)):
            _follow_overlap(layout, repair, index)
    if repair.state == OPEN:
        repair.state = REPAIRED
        for at in range(len(repair.moves)):
            move = repair.moves[at]
            if repair.latest[move.variable] == at and _find_overlap(layout, repair, move):
                repair.state = OVERLAP
                break
    return repair.state


@kernel
def choose(layout: Layout, repair: DepthFirstRepair, jump: bool) -> None:
    """Settle the overlap one way; `retreat` tries the other."""
    repair.overlap.jump = jump and not repair.overlap.forced
    repair.overlap.last_try = repair.overlap.forced
    repair.overlap.moves = len(repair.moves)
    repair.settled.push(repair.overlap)
    repair.state = OPEN
    _follow_overlap(layout, repair, len(repair.settled) - 1)


@kernel
def retreat(layout: Layout, repair: DepthFirstRepair) -> bool:
    """Leave a dead end by the last overlap with a way untried. False if there is none."""
    while len(repair.settled):
        overlap = repair.settled[len(repair.settled) - 1]
        if not overlap.last_try:
            _undo(repair, overlap.moves)
            overlap.jump = not overlap.jump
            overlap.last_try = True
            _follow_overlap(layout, repair, len(repair.settled) - 1)
            return True
        repair.settled.size -= 1
    return False


@kernel
def _try_another_way(layout: Layout, repair: DepthFirstRepair) -> bool:
    """Retreat to a way with few enough jumps, or else start again and allow more."""
    while retreat(layout, repair):
        jumps = 0
        for overlap in repair.settled:
            jumps += overlap.jump
        if jumps <= repair.most_jumps:
            return True
        repair.held_back = True
    if not repair.held_back:
        return False
    _undo(repair, repair.broken)
    repair.head = 0
    repair.most_jumps, repair.held_back = 4 * repair.most_jumps, False
    return True


@kernel
def seek(layout: Layout, repair: DepthFirstRepair, work: int) -> int:
    """Search, keeping orders first. Gives REPAIRED, a dead end if there is no repair, or OPEN if
    it has done that much work, and can then be called again."""
    work_limit = repair.work + work
    while True:
        state = advance(layout, repair)
        if state == OVERLAP:
            choose(layout, repair, False)
        elif state == REPAIRED or not _try_another_way(layout, repair):
            return state
        elif repair.work >= work_limit:
            return OPEN


@kernel
def quick_look(layout: Layout) -> int:
    """Work for each break, such that a look at them all takes a fraction of a second."""
    return min(max(LEAST_LOOK, ALL_LOOKS // max(1, break_count(layout))), LONGEST_LOOK)


class _RepairList(Struct):
    repair: DepthFirstRepair
    exact: bool
    hurried: bool
    """Give each break one quick look, and no more."""
    done: int
    """Breaks finished."""
    sizes: Vec[int]
    """For each break begun, the moves of its best repair so far; 0 for none."""
    undecided: Vec[int]
    variables: Vec[int]
    values: Vec[int]


@kernel
def _keep(listing: _RepairList) -> None:
    """Put the repair just found in place of the break's last one."""
    repair = listing.repair
    listing.variables.size = listing.values.size = len(listing.values) - listing.sizes.pop()
    listing.sizes.push(repair.broken + repair.others)
    for at in range(len(repair.moves)):
        move = repair.moves[at]
        if repair.latest[move.variable] == at:
            listing.variables.push(move.variable)
            listing.values.push(move.value)


@entry
def _list_some(layout: Layout, listing: _RepairList) -> bool:
    repair = listing.repair
    if len(listing.sizes) == 0:
        if len(layout.successors) == 0:
            link(layout)
        sequence_activities(layout)
    repair.work = 0
    while listing.done < break_count(layout) and repair.work < SLICE_WORK:
        if len(listing.sizes) == listing.done:
            listing.sizes.push(0)
            begin(layout, repair, listing.done, layout.b)
        state = seek(layout, repair, quick_look(layout) // 4)
        if state == REPAIRED:
            _keep(listing)
        found = listing.sizes[listing.done] > 0
        if state == REPAIRED and repair.others:
            begin(layout, repair, listing.done, repair.others - 1)
        elif state != OPEN or listing.hurried or (found and not listing.exact):
            if state == OPEN and not found:
                listing.undecided.push(listing.done)
            listing.done += 1
    return listing.done == break_count(layout)


def smallest_repairs(
    network: Network,
    schedule: Schedule,
    breaks: Iterable[Break] | None = None,
    exact: bool = True,
    budget: Budget | None = None,
) -> Result[Schedule]:
    """The schedule with `list_repairs`, within its horizon and any promises that it has."""
    network = network.as_scheduled(schedule)
    if not schedule.promises:
        network = replace(network, due=())
    problem = temporal_problem(network, schedule.horizon, schedule.horizon)
    if breaks is not None:
        problem = problem._replace(breaks=list(breaks))
    repairs, undecided = list_repairs(problem, values_of(network, schedule), exact, budget)
    return Result("feasible", schedule, repairs, undecided=undecided)


def list_repairs(
    problem: TemporalProblem,
    values: Sequence[int],
    exact: bool = True,
    budget: Budget | None = None,
    layout: Layout | None = None,
) -> tuple[Repairs, list[Break]]:
    """A repair with the fewest others for each break, or None where there truly is none; and the
    breaks that were still undecided when the budget's time ran out.

    The time is exponential in b at worst. Without `exact`, the proof that a repair is smallest is
    dropped where it is long. A search that has finished may lend its `layout` of the problem.
    """
    if not problem.breaks:
        return {}, []
    listing = _RepairList()
    if layout is None:
        describe(layout := Layout(), problem)
    layout.value.load(values)
    listing.exact = exact
    while not _list_some(layout, listing):
        listing.hurried = budget is not None and budget.out_of_time
    moves = zip(listing.variables.tolist(), listing.values.tolist(), strict=True)
    repairs: Repairs = {}
    for broken, size in zip(problem.breaks, listing.sizes.tolist(), strict=True):
        repairs[broken] = dict(islice(moves, size)) if size else None
    undecided = [problem.breaks[index] for index in listing.undecided.tolist()]
    for broken in undecided:
        del repairs[broken]
    return repairs, undecided
