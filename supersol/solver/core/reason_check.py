"""A debug check that each reason follows from a constraint, on under NUMBA_BOUNDSCHECK=1.

A reason says that its causes imply a literal. So take the root's bounds, tighten them by the causes
and by the literal's negation, and some constraint must be impossible. For `y >= x + 3`, the cause
`x >= 2` explains `y >= 5`, since no x from 2 up fits a y of at most 4; `x >= 1` does not.
The check shares no reasoning with the propagators, and is far slower.
"""

from supersol.compiled.kernels import CHECKED, kernel
from supersol.solver.core.state import (
    ARC,
    CLAUSE,
    DECISION,
    LINEAR,
    Clause,
    CumulativeResource,
    Demand,
    Engine,
    Linear,
    Resource,
)
from supersol.solver.core.trail import event_of, guard_bound, push_literal

MAX_TASKS = 12
"""A reason that names more tasks of one resource is taken on trust."""
AFTER_ALL = 1 << 62


@kernel
def check_reason(engine: Engine, time: int, needed: int) -> None:
    """Check the causes that `explain` has just set. It borrows the room after `engine.reasons`."""
    event = engine.trail[time] if time < len(engine.trail) else engine.failure
    if event.kind == DECISION:
        return
    base = len(engine.reasons)
    for view in range(len(engine.root)):
        push_literal(engine.reasons, view, engine.root[view])
    _tighten(engine, base, event.view_id ^ 1, 1 - needed)
    for cause in engine.analysis.causes:
        if cause.bound > engine.root[cause.view_id]:
            if engine.low[cause.view_id] < cause.bound:
                raise AssertionError("a reason has a cause that does not hold")
            if event_of(engine, cause.view_id, cause.bound) >= time:
                raise AssertionError("a reason has a cause that came after it")
            _tighten(engine, base, cause.view_id, cause.bound)
    if event.kind == CLAUSE:
        follows = _breaks_clause(engine, base, engine.clauses[event.cause])
    elif event.kind == LINEAR:
        follows = _breaks_linear(engine, base, engine.linears[event.cause])
    elif event.kind == ARC:
        follows = _breaks_differences(engine, base, event.view_id ^ 1, False)
    else:
        follows = _breaks_anything(engine, base, event.view_id ^ 1)
    if not (follows or needed <= engine.root[event.view_id]):
        raise AssertionError("a reason does not follow from its constraint")
    engine.reasons.size = base


@kernel
def _trust_reason(engine: Engine, time: int, needed: int) -> None:
    pass


check_reason_if_asked = check_reason if CHECKED else _trust_reason


@kernel
def _low(engine: Engine, base: int, view: int) -> int:
    return engine.reasons[base + view].bound


@kernel
def _tighten(engine: Engine, base: int, view: int, bound: int) -> bool:
    tighter = bound > _low(engine, base, view)
    if tighter:
        engine.reasons[base + view].bound = bound
    return tighter


@kernel
def _breaks_clause(engine: Engine, base: int, clause: Clause) -> bool:
    for at in range(clause.start, clause.start + clause.size):
        literal = engine.literals[at]
        if -_low(engine, base, literal.view_id ^ 1) >= literal.bound:
            return False
    return True


@kernel
def _breaks_linear(engine: Engine, base: int, linear: Linear) -> bool:
    least = 0
    for term in linear.terms:
        least += term.coefficient * _low(engine, base, term.view_id)
    return least > linear.limit and _low(engine, base, linear.guard) >= guard_bound(linear.guard)


@kernel
def _breaks_anything(engine: Engine, base: int, negation: int) -> bool:
    """A stored reason does not say which constraint it came from."""
    for clause in engine.clauses:
        if _breaks_clause(engine, base, clause):
            return True
    for resource in engine.resources:
        if _breaks_resource(engine, base, resource, negation):
            return True
    for cumulative in engine.cumulatives:
        for at in range(len(cumulative.demands)):
            if _fits_nowhere(engine, base, cumulative, at):
                return True
    return _breaks_differences(engine, base, negation, True)


@kernel
def _sure_stretch(engine: Engine, base: int, demand: Demand) -> tuple[int, int]:
    """From its latest start to its earliest end. It is empty if the task may be absent."""
    if _low(engine, base, demand.taken) < guard_bound(demand.taken):
        return AFTER_ALL, -AFTER_ALL
    latest_start = -_low(engine, base, demand.view_id ^ 1)
    return latest_start, _low(engine, base, demand.view_id) + demand.length


@kernel
def _fits_nowhere(engine: Engine, base: int, resource: CumulativeResource, at: int) -> bool:
    """Whether at each of a task's starts, it meets a time at which others leave it too little."""
    demands, own = resource.demands, resource.demands[at]
    latest, end = _sure_stretch(engine, base, own)
    start, blocked = end - own.length, own.length > 0 and latest < AFTER_ALL
    while blocked and start <= latest:
        blocked = False
        for first in range(len(demands)):
            time = max(start, _sure_stretch(engine, base, demands[first])[0])
            used, freed = own.size, AFTER_ALL
            for other in range(len(demands) * (time < start + own.length)):
                since, until = _sure_stretch(engine, base, demands[other])
                if other != at and since <= time < until:
                    used, freed = used + demands[other].size, min(freed, until)
            if used > resource.capacity:
                start, blocked = freed, True
    return blocked


@kernel
def _breaks_differences(engine: Engine, base: int, negation: int, chained: bool) -> bool:
    """Whether one that the reason guards is impossible, or with `chained` several together.

    Bounds that still rise after a round for each view are on a cycle that gains.
    """
    causes = engine.analysis.causes
    for _ in range(len(engine.root) + 1):
        rose = False
        for at in range(len(causes) + 1):
            guard = causes[at].view_id if at < len(causes) else negation
            if _low(engine, base, guard) < guard_bound(guard):
                continue
            for difference in engine.views[guard].guarded:
                reach = _low(engine, base, difference.source) + difference.weight
                if reach > -_low(engine, base, difference.target ^ 1):
                    return True
                if chained:
                    back = _low(engine, base, difference.target ^ 1) + difference.weight
                    rose |= _tighten(engine, base, difference.target, reach)
                    rose |= _tighten(engine, base, difference.source ^ 1, back)
        if not rose:
            return False
    return True


@kernel
def _breaks_resource(engine: Engine, base: int, resource: Resource, negation: int) -> bool:
    """Whether the tasks that the reason names fit in no order, by each subset's earliest end."""
    room, first = engine.reasons, len(engine.reasons)
    for task in resource.tasks:
        named = task.view_id >> 1 == negation >> 1
        for cause in engine.analysis.causes:
            named |= task.view_id >> 1 == cause.view_id >> 1
        if named:
            push_literal(room, task.view_id & ~1, task.length)
    count, ends = len(room) - first, len(room)
    push_literal(room, 0, -AFTER_ALL)
    for subset in range(1, 1 << count if count <= MAX_TASKS else 0):
        end = AFTER_ALL
        for last in range(count):
            if subset >> last & 1:
                view, length = room[first + last].view_id, room[first + last].bound
                start = max(room[ends + (subset ^ 1 << last)].bound, _low(engine, base, view))
                if start <= -_low(engine, base, view ^ 1):
                    end = min(end, start + length)
        push_literal(room, 0, end)
    broken = count > MAX_TASKS or room[len(room) - 1].bound == AFTER_ALL
    room.size = first
    return broken
