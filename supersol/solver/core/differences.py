"""Difference constraints, `target >= source + weight`, each under a guard."""

from supersol.compiled.kernels import kernel
from supersol.solver.core.state import ALWAYS, ARC, NONE, Difference, Engine
from supersol.solver.core.trail import (
    guard_bound,
    guard_holds,
    imply,
    is_false,
    push_literal,
    raise_bound,
)

FIRST_CYCLE_CHECK = 8


@kernel
def list_arcs(engine: Engine, difference: Difference) -> None:
    """One arc pushes the target up, and its mirror pushes the source down."""
    source, target = difference.source, difference.target
    for tail, head in ((source, target), (target ^ 1, source ^ 1)):
        arc = engine.views[tail].arcs.grow()
        arc.target = head
        arc.guard = difference.guard
        arc.weight = difference.weight


@kernel
def add_difference(engine: Engine, guard: int, source: int, target: int, weight: int) -> None:
    """Add a difference between two views: at the root, or under a guard that is still open."""
    difference = engine.views[guard].guarded.grow()
    difference.guard = guard
    difference.source = source
    difference.target = target
    difference.weight = weight
    list_arcs(engine, difference)
    engine.new_differences.push(difference)


@kernel
def _refute_guard(engine: Engine, guard: int, source: int, target: int, weight: int) -> bool:
    """The bounds leave no room for the difference."""
    first = len(engine.reasons)
    push_literal(engine.reasons, source, 1 - weight - engine.low[target ^ 1])
    push_literal(engine.reasons, target ^ 1, engine.low[target ^ 1])
    return imply(engine, guard ^ 1, guard_bound(guard ^ 1), first)


@kernel
def _check_cycle(engine: Engine) -> bool:
    """Fail if the latest event follows from an earlier one of its own view.

    Bounds would climb such a cycle until a domain emptied, in time that grows with their size.
    """
    first = len(engine.reasons)
    event = engine.trail[len(engine.trail) - 1]
    view = event.view_id
    for _ in range(event.depth):
        push_literal(engine.reasons, event.detail, guard_bound(event.detail))
        if event.cause == view:
            return imply(engine, ALWAYS ^ 1, 0, first)
        if event.parent != NONE:
            event = engine.trail[event.parent]
    engine.reasons.size = first
    return True


@kernel
def _push(engine: Engine, guard: int, source: int, target: int, weight: int) -> bool:
    if not raise_bound(engine, target, engine.low[source] + weight, ARC, source, guard):
        engine.failure.weight = weight
        return False
    event = engine.trail[len(engine.trail) - 1]
    event.weight = weight
    event.parent = engine.last[source]
    event.depth = 1
    if event.parent != NONE and engine.trail[event.parent].level == event.level:
        event.depth += engine.trail[event.parent].depth
    if event.depth >= FIRST_CYCLE_CHECK and event.depth & (event.depth - 1) == 0:
        return _check_cycle(engine)
    return True


@kernel
def _enforce(engine: Engine, guard: int, source: int, target: int, weight: int) -> bool:
    """Draw what follows from one arc."""
    reach = engine.low[source] + weight
    if guard_holds(engine, guard):
        return reach <= engine.low[target] or _push(engine, guard, source, target, weight)
    if is_false(engine, target, reach) and not guard_holds(engine, guard ^ 1):
        return _refute_guard(engine, guard, source, target, weight)
    return True


@kernel
def propagate_difference(engine: Engine, difference: Difference) -> bool:
    source, target = difference.source, difference.target
    for tail, head in ((source, target), (target ^ 1, source ^ 1)):
        if not _enforce(engine, difference.guard, tail, head, difference.weight):
            return False
    return True


@kernel
def _list_due_arcs(engine: Engine, view: int) -> int:
    """Gives the number that push their target or refute their guard, without a branch for each."""
    arcs, low, count = engine.views[view].arcs, engine.low, 0
    engine.work += len(arcs)
    engine.due.resize(len(arcs))
    for at in range(len(arcs)):
        arc = arcs[at]
        reach = low[view] + arc.weight
        pushes = (reach > low[arc.target]) & guard_holds(engine, arc.guard)
        blocked = is_false(engine, arc.target, reach) & (not guard_holds(engine, arc.guard ^ 1))
        engine.due[count] = at
        count += pushes | blocked
    return count


@kernel
def propagate_arcs(engine: Engine, view: int) -> bool:
    """Follow the differences that the view guards, and the arcs that leave it."""
    if guard_holds(engine, view):
        for difference in engine.views[view].guarded:
            if not propagate_difference(engine, difference):
                return False
    for index in range(_list_due_arcs(engine, view)):
        arc = engine.views[view].arcs[engine.due[index]]
        if not _enforce(engine, arc.guard, view, arc.target, arc.weight):
            return False
    return True
