"""The steps of every search loop: propagate, restart and branch. `solve` is the plain loop.

Propagation runs every propagator to a fixed point, the cheapest first.
"""

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Vec
from supersol.solver.core.clauses import attach_next, forget, propagate_clauses, too_many_lemmas
from supersol.solver.core.differences import propagate_arcs, propagate_difference
from supersol.solver.core.edge_finding import propagate_resource
from supersol.solver.core.learning import explain, learn, mark_causes
from supersol.solver.core.linear import propagate_linear
from supersol.solver.core.state import DECISION, NONE, PAUSED, REFUTED, SOLVED, Engine, Literal
from supersol.solver.core.trail import (
    add_variable,
    backtrack,
    decide,
    drop_most_active,
    is_false,
    push_literal,
)

RESTART_UNIT = 100
NOGOOD_LIMIT = 4000
NOGOOD_GROWTH = 250


@kernel
def _wake(engine: Engine, view: int) -> None:
    for index in engine.views[view].linears:
        if not engine.linears[index].queued:
            engine.linears[index].queued = True
            engine.linear_queue.push(index)
    for index in engine.views[view].resources:
        if not engine.resources[index].queued:
            engine.resources[index].queued = True
            engine.resource_queue.push(index)


@kernel
def propagate(engine: Engine, work_limit: int) -> bool:
    """False on a conflict, which `engine.failure` holds. It stops early at the work limit."""
    consistent = not engine.refuted
    while consistent and engine.work < work_limit:
        engine.work += 16
        if len(engine.new_differences):
            consistent = propagate_difference(engine, engine.new_differences.pop())
        elif engine.attached < len(engine.clauses):
            consistent = attach_next(engine)
        elif engine.head < len(engine.trail):
            view = engine.trail[engine.head].view_id
            engine.head += 1
            if engine.last[view] < engine.head:  # Otherwise a later event supersedes this one.
                _wake(engine, view)
                consistent = propagate_clauses(engine, view) and propagate_arcs(engine, view)
        elif len(engine.linear_queue):
            consistent = propagate_linear(engine, engine.linear_queue.pop())
        elif len(engine.resource_queue):
            consistent = propagate_resource(engine, engine.resource_queue.pop())
        else:
            break
    return consistent


@kernel
def start_engine(engine: Engine) -> None:
    """Python may have set `restart_unit` and `nogood_limit`, as tests do to force both."""
    add_variable(engine, 1, 1)
    engine.bump = 1.0
    engine.restart_unit = engine.restart_unit or RESTART_UNIT
    engine.nogood_limit = engine.nogood_limit or NOGOOD_LIMIT
    engine.next_restart = engine.restart_unit


@kernel
def _luby(index: int) -> int:
    """1, 1, 2, 1, 1, 2, 4, ... for `index` from 1."""
    while True:
        block = 1
        while 2 * block - 1 < index:
            block *= 2
        if 2 * block - 1 == index:
            return block
        index -= block - 1


@kernel
def restart_if_due(engine: Engine) -> bool:
    """Restart or forget. If it did, propagate again before deciding."""
    if engine.conflicts >= engine.next_restart:
        engine.restarts += 1
        engine.next_restart = engine.conflicts + engine.restart_unit * _luby(engine.restarts)
        backtrack(engine, 0)
        return True
    if len(engine.levels) == 0 and (
        engine.nogoods > engine.nogood_limit or too_many_lemmas(engine)
    ):
        forget(engine)
        engine.nogood_limit += 1 + min(engine.nogood_limit // 10, NOGOOD_GROWTH)
        return True
    return False


@kernel
def most_active(engine: Engine) -> int:
    """The most active variable that is still open."""
    while len(engine.heap):
        variable = engine.heap[0]
        fixed = engine.low[2 * variable] + engine.low[2 * variable + 1] == 0
        if not fixed and not engine.variables[variable].asleep:
            return variable
        engine.work += 8
        drop_most_active(engine)
    return NONE


@kernel
def branch_on(engine: Engine, variable: int) -> None:
    """Move one bound of an open variable to its target."""
    low, high = engine.low[2 * variable], -engine.low[2 * variable + 1]
    target = min(max(engine.variables[variable].target, low), high)
    engine.nodes += 1
    if target > low:
        decide(engine, 2 * variable, target)
    else:
        decide(engine, 2 * variable + 1, -target)


@kernel
def _trace_core(engine: Engine, failed: Literal, core: Vec[Literal]) -> None:
    analysis = engine.analysis
    analysis.notes.resize(len(engine.trail))
    analysis.causes.size = 0
    push_literal(analysis.causes, failed.view_id ^ 1, 1 - failed.bound)
    core.push(failed)
    time, unresolved = len(engine.trail), mark_causes(engine, 0)
    while unresolved:
        time -= 1
        note, event = analysis.notes[time], engine.trail[time]
        if note.marked:
            note.marked = False
            unresolved -= 1
            if event.kind == DECISION:
                push_literal(core, event.view_id, note.needed)
            else:
                explain(engine, time, note.needed)
                unresolved += mark_causes(engine, 0)


@kernel
def solve(
    engine: Engine, assumptions: Vec[Literal], core: Vec[Literal], node_limit: int, work_limit: int
) -> int:
    """Search until every decidable variable is fixed, or a counter reaches its limit.

    Level i + 1 belongs to assumption i, so backtrack to level i before changing that one. When
    REFUTED, `core` holds assumptions, perhaps weakened, that cannot all hold; it is empty if there
    is no solution at all.
    """
    core.size = 0
    while not engine.refuted:
        if not propagate(engine, work_limit):
            learn(engine)
        elif engine.work >= work_limit:
            return PAUSED
        elif restart_if_due(engine):
            continue
        elif len(engine.levels) < len(assumptions):
            assumption = assumptions[len(engine.levels)]
            if is_false(engine, assumption.view_id, assumption.bound):
                _trace_core(engine, assumption, core)
                return REFUTED
            decide(engine, assumption.view_id, assumption.bound)
        else:
            variable = most_active(engine)
            if variable == NONE:
                return SOLVED
            if engine.nodes >= node_limit:
                return PAUSED
            branch_on(engine, variable)
    return REFUTED
