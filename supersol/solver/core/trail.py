"""Variables and their bounds: raising a bound with its reason, deciding, and backtracking.

A heap holds the variables to branch on, those most involved in recent conflicts first.
"""

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Vec
from supersol.solver.core.state import DECISION, NONE, STORED, Engine, Literal

DECAY = 0.95
RESCALE = 1e100

LONG_TRAIL = 10_000
BOOKMARK_LAG = 8


@kernel
def _sift_up(engine: Engine, variable: int, position: int) -> None:
    heap, variables = engine.heap, engine.variables
    activity = variables[variable].activity
    while position > 0:
        above = heap[(position - 1) >> 1]
        if variables[above].activity >= activity:
            break
        heap[position] = above
        variables[above].position = position
        position = (position - 1) >> 1
    heap[position] = variable
    variables[variable].position = position


@kernel
def enqueue(engine: Engine, variable: int) -> None:
    if engine.variables[variable].position == NONE and engine.variables[variable].decidable:
        engine.heap.push(variable)
        _sift_up(engine, variable, len(engine.heap) - 1)


@kernel
def drop_most_active(engine: Engine) -> None:
    heap, variables = engine.heap, engine.variables
    variables[heap[0]].position = NONE
    variable = heap.pop()
    if len(heap) == 0:
        return
    position, child = 0, 1
    while child < len(heap):
        if child + 1 < len(heap):
            child += variables[heap[child + 1]].activity > variables[heap[child]].activity
        if variables[heap[child]].activity <= variables[variable].activity:
            break
        heap[position] = heap[child]
        variables[heap[child]].position = position
        position, child = child, 2 * child + 1
    heap[position] = variable
    variables[variable].position = position


@kernel
def bump(engine: Engine, variable: int) -> None:
    record = engine.variables[variable]
    record.activity += engine.bump
    if record.position != NONE:
        _sift_up(engine, variable, record.position)


@kernel
def decay(engine: Engine) -> None:
    engine.bump /= DECAY
    if engine.bump > RESCALE:
        engine.bump /= RESCALE
        for record in engine.variables:
            record.activity /= RESCALE


@kernel
def add_variable(engine: Engine, low: int, high: int) -> int:
    for bound in (low, -high):
        engine.low.push(bound)
        engine.root.push(bound)
        engine.last.push(NONE)
        engine.analysis.strongest.push(NONE)
        engine.views.grow()
    record = engine.variables.grow()
    record.position = NONE
    record.target = low
    return len(engine.variables) - 1


@kernel
def push_literal(literals: Vec[Literal], view: int, bound: int) -> None:
    literal = literals.grow()
    literal.view_id = view
    literal.bound = bound


@kernel
def guard_bound(guard: int) -> int:
    return 1 - (guard & 1)


@kernel
def guard_holds(engine: Engine, guard: int) -> bool:
    return engine.low[guard] + (guard & 1) > 0


@kernel
def is_false(engine: Engine, view: int, bound: int) -> bool:
    return engine.low[view ^ 1] + bound > 0


@kernel
def raise_bound(engine: Engine, view: int, bound: int, kind: int, cause: int, detail: int) -> bool:
    """Make a literal hold that does not yet. If it is false, record the failure instead."""
    possible = not is_false(engine, view, bound)
    event = engine.trail.grow() if possible else engine.failure
    event.view_id = view
    event.previous = engine.last[view]
    event.level = len(engine.levels)
    event.kind = kind
    event.cause = cause
    event.detail = detail
    event.depth = 0
    event.bound = bound
    event.old = engine.low[view]
    if possible:
        engine.low[view] = bound
        engine.last[view] = len(engine.trail) - 1
        if len(engine.levels) == 0:
            engine.root[view] = bound
    return possible


@kernel
def imply(engine: Engine, view: int, bound: int, first_reason: int) -> bool:
    """Raise a bound because of the literals in `engine.reasons` from `first_reason` on."""
    count = len(engine.reasons) - first_reason
    return raise_bound(engine, view, bound, STORED, first_reason, count)


@kernel
def decide(engine: Engine, view: int, bound: int) -> None:
    """Open a level with a literal that is not false."""
    level = engine.levels.grow()
    level.trail = len(engine.trail)
    level.reasons = len(engine.reasons)
    if engine.low[view] < bound:
        raise_bound(engine, view, bound, DECISION, 0, 0)


@kernel
def backtrack(engine: Engine, level: int) -> None:
    if level >= len(engine.levels):
        return
    size = engine.levels[level].trail
    while len(engine.trail) > size:
        event = engine.trail.pop()
        view = event.view_id
        record = engine.variables[view >> 1]
        if record.decidable:
            if not engine.keep_targets and event.bound + engine.low[view ^ 1] == 0:
                record.target = engine.low[view & ~1]
            enqueue(engine, view >> 1)
        engine.low[view] = event.old
        engine.last[view] = event.previous
    engine.head = min(engine.head, size)
    engine.reasons.size = engine.levels[level].reasons
    engine.levels.size = level


@kernel
def assert_at_root(engine: Engine, view: int, bound: int) -> None:
    backtrack(engine, 0)
    if engine.low[view] < bound and not raise_bound(engine, view, bound, DECISION, 0, 0):
        engine.refuted = True


@kernel
def skip_back(engine: Engine, view: int, bound: int, time: int) -> int:
    """An event a little after the view's first that reaches `bound` and is not before `time`.

    Bounds can creep up a million times. Explaining that would take the square of it, if each
    search began at the latest event rather than near where the last one ended.
    """
    trail, at, mark = engine.trail, engine.last[view], engine.views[view].bookmark
    if time <= mark < len(trail) and trail[mark].view_id == view and trail[mark].bound >= bound:
        at = mark
    ahead, lead = trail[at].previous, 0
    while ahead >= time and trail[ahead].bound >= bound:
        ahead, lead = trail[ahead].previous, lead + 1
        if lead > BOOKMARK_LAG:
            at = trail[at].previous
    engine.views[view].bookmark = at
    return at


@kernel
def event_of(engine: Engine, view: int, bound: int) -> int:
    """The event that made a literal hold. The literal holds, but not at the root."""
    at = engine.last[view]
    if at > LONG_TRAIL:
        at = skip_back(engine, view, bound, 0)
    while engine.trail[at].old >= bound:
        at = engine.trail[at].previous
    return at
