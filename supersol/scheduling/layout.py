"""A temporal problem as the kernels see it, with one schedule: a value for every variable."""

from collections.abc import Sequence
from itertools import accumulate, chain

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.temporal import DOWN_TIME, TemporalProblem
from supersol.solver.core.state import NONE

LONG_SEQUENCE = 200
USE_SIZE = 7


class Successor(Struct):
    variable: int32
    gap: int


class Activity(Struct):
    """A `Use`, and where it stands in the schedule."""

    variable: int32
    resource: int32
    choice: int32
    option: int32
    position: int32
    """In its resource's sequence."""
    down_time: bool
    movable: bool
    length: int
    delay: int


class Layout(Struct):
    # Python fills these, from the `TemporalProblem`.
    high: Vec[int]
    delay: Vec[int]
    movable: Vec[bool]
    precedences: Vec[int]
    wait: Vec[int]
    uses: Vec[int]
    broken: Vec[int]
    """Every break's variables, end to end."""
    break_starts: Vec[int]
    """Where each break starts in `broken`, and where the last one ends."""
    b: int
    overrun: bool
    keep_order: bool
    value: Vec[int]
    choice: Vec[int]
    """For each choice, which of its ways it takes. Empty where there is no choice."""

    # `link` derives these.
    successors: Vec[Vec[Successor]]
    activities: Vec[Activity]
    flexible: Vec[int32]
    """The choices that have any ways. An option's choice comes before those of its requirements."""
    ways: Vec[Vec[int32]]
    """Each choice's activities."""
    taken: Vec[int32]
    """Each choice's activity in the schedule. NONE for a requirement of an option not taken."""
    candidates: Vec[Vec[int32]]
    """Each resource's activities, optional ones included."""
    activities_of: Vec[Vec[int32]]
    """Each variable's activities in the schedule."""
    sequences: Vec[Vec[int32]]
    """Each resource's activities in the schedule's order."""


def describe(layout: Layout, problem: TemporalProblem) -> None:
    layout.high.load(problem.high)
    layout.delay.load(problem.delay)
    layout.movable.load(problem.movable)
    layout.precedences.load(problem.precedences)
    layout.wait.load(problem.wait)
    layout.uses.load(chain.from_iterable(problem.uses))
    layout.broken.load(chain.from_iterable(problem.breaks))
    layout.break_starts.load(accumulate(map(len, problem.breaks), initial=0))
    layout.b = min(problem.b, len(problem.high))
    layout.overrun, layout.keep_order = problem.overrun, problem.keep_order


def load_values(layout: Layout, values: Sequence[int]) -> None:
    layout.value.load(values[: len(layout.high)])
    layout.choice.load(values[len(layout.high) :])


@kernel
def _link_activity(layout: Layout, at: int) -> None:
    use, index = layout.uses, len(layout.activities)
    activity = layout.activities.grow()
    activity.variable, activity.resource, activity.length = use[at], use[at + 1], use[at + 2]
    activity.choice, activity.option = use[at + 3], use[at + 4]
    activity.delay, activity.movable = use[at + 5], use[at + 6] != 0
    activity.down_time = activity.choice == DOWN_TIME
    layout.sequences.resize(max(len(layout.sequences), activity.resource + 1))
    layout.candidates.resize(len(layout.sequences))
    layout.candidates[activity.resource].push(index)
    if activity.choice < 0:
        layout.sequences[activity.resource].push(index)
        layout.activities_of[activity.variable].push(index)
        return
    layout.ways.resize(max(len(layout.ways), activity.choice + 1))
    if len(layout.ways[activity.choice]) == 0:
        layout.flexible.push(activity.choice)
    layout.ways[activity.choice].push(index)


@kernel
def link(layout: Layout) -> None:
    """Derive the lists from what Python filled. No variable has taken an option yet."""
    count = len(layout.high)
    layout.value.resize(count)
    layout.successors.resize(count)
    layout.wait.resize(count)
    layout.activities_of.resize(count)
    layout.ways.resize(count)
    for at in range(0, len(layout.precedences), 3):
        successor = layout.successors[layout.precedences[at]].grow()
        successor.variable = layout.precedences[at + 1]
        successor.gap = layout.precedences[at + 2]
    for at in range(0, len(layout.uses), USE_SIZE):
        _link_activity(layout, at)
    if len(layout.flexible):
        layout.choice.resize(len(layout.ways))
    while len(layout.taken) < len(layout.choice):
        layout.taken.push(NONE)


@kernel
def break_count(layout: Layout) -> int:
    return len(layout.break_starts) - 1


@kernel
def is_taken(layout: Layout, index: int) -> bool:
    choice = layout.activities[index].choice
    return choice < 0 or layout.taken[choice] == index


@kernel
def _remove(activities: Vec[int32], index: int) -> None:
    kept = 0
    for other in activities:
        activities[kept] = other
        kept += other != index
    activities.size = kept


@kernel
def _take(layout: Layout, choice: int, index: int) -> None:
    old, layout.taken[choice] = layout.taken[choice], index
    if old != NONE:
        _remove(layout.sequences[layout.activities[old].resource], old)
        _remove(layout.activities_of[layout.activities[old].variable], old)
    if index == NONE:
        return
    activity, variable = layout.activities[index], layout.activities[index].variable
    layout.sequences[activity.resource].push(index)
    layout.activities_of[variable].push(index)
    if activity.option == NONE:
        layout.delay[variable], layout.movable[variable] = activity.delay, activity.movable
        for successor in layout.successors[variable]:
            successor.gap = activity.length + layout.wait[variable]


@kernel
def take_choices(layout: Layout) -> None:
    """Give the schedule the activities that `layout.choice` names."""
    for choice in layout.flexible:
        ways, index = layout.ways[choice], NONE
        option = layout.activities[ways[0]].option
        if option == NONE or is_taken(layout, option):
            index = ways[layout.choice[choice]]
        else:
            layout.choice[choice] = NONE
        if layout.taken[choice] != index:
            _take(layout, choice, index)


@kernel
def _sort(layout: Layout, sequence: Vec[int32], stride: int) -> None:
    """Insertion sort, since one schedule is much like the last. Zero lengths go first in a tie."""
    activities, value = layout.activities, layout.value
    for at in range(stride, len(sequence)):
        moving = sequence[at]
        key = (value[activities[moving].variable], activities[moving].length, moving)
        while at >= stride:
            before = sequence[at - stride]
            if (value[activities[before].variable], activities[before].length, before) < key:
                break
            sequence[at] = before
            at -= stride
        sequence[at] = moving


@kernel
def sequence_activities(layout: Layout) -> int:
    """Put the activities in the schedule's order. Gives the first to overlap the one after it."""
    first, first_time = NONE, 0
    for sequence in layout.sequences:
        stride = len(sequence)
        while stride > 1:  # Shell's strides keep a long resource from taking quadratic time.
            stride = stride // 5 if stride > LONG_SEQUENCE else 1
            _sort(layout, sequence, stride)
        for position in range(len(sequence)):
            activity = layout.activities[sequence[position]]
            activity.position = position
            if position + 1 < len(sequence):
                time = layout.value[layout.activities[sequence[position + 1]].variable]
                overlaps = time < layout.value[activity.variable] + activity.length
                if overlaps and (first == NONE or time < first_time):
                    first, first_time = sequence[position], time
    return first
