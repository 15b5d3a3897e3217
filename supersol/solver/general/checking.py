"""Deciding whether one break of a solution has a repair.

The engine is told the solution only in a region around the break, and the rest is left free. No
repair there means none at all. A repair there is a real one once the region holds every constraint
on the variables that it moves; until then the region grows.
"""

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Vec
from supersol.solver.core.learning import explain, learn, mark_causes
from supersol.solver.core.solving import most_active, propagate, restart_if_due
from supersol.solver.core.state import DECISION, NONE, PAUSED, REFUTED, SOLVED, Engine, Literal
from supersol.solver.core.trail import backtrack, decide, event_of, push_literal, raise_bound
from supersol.solver.general.deciding import branch, clear_heap, prefer, width
from supersol.solver.general.state import UNLIMITED, Checker, Lists

EAGER_CONFLICTS = 400
"""For this many conflicts, the variables that must move are decided first. Then activity leads."""
CAREFUL_ROUNDS = 3
"""After growing this often only around what moved, the region doubles each time."""
KEPT_NOGOODS = 300
"""Few of one break's nogoods help with the next. Forgetting takes longer in a large formula."""

# Priorities, lowest first: a constraint's own variables, the model's values, whether each other
# stays, and the moves of the break's last repair.
PART, VALUE, STAY, LAST = 0, 1, 2, 3


@kernel
def span(lists: Lists, index: int) -> range:
    return range(lists.starts[index], lists.starts[index + 1])


@kernel
def start_checker(checker: Checker) -> None:
    count = len(checker.old)
    checker.variable_seen.resize(count)
    checker.constraint_seen.resize(len(checker.scopes.starts))
    checker.repairs.resize(len(checker.breaks.starts) - 1)
    checker.count = len(checker.engine.linears) - 1
    checker.origin.resize(len(checker.engine.variables))
    for x in range(count):
        checker.origin[checker.old[x]] = x + 1


@kernel
def is_break(checker: Checker, index: int) -> bool:
    for at in span(checker.breaks, index):
        if not checker.possible[checker.breaks.items[at]]:
            return False
    return True


@kernel
def repair_size(checker: Checker, index: int) -> int:
    """What the break's repair of this solution costs; NONE if none is known."""
    repair = checker.repairs[index]
    return repair.cost if repair.solution == checker.solution else NONE


@kernel
def _unchanged_since(checker: Checker, lists: Lists, index: int, solution: int) -> bool:
    for at in span(lists, index):
        checker.engine.work += 1
        if checker.changed[lists.items[at]] > solution:
            return False
    return True


@kernel
def _still_repairs(checker: Checker, index: int) -> bool:
    """Whether nothing that the last repair touched has changed since."""
    repair, since = checker.repairs[index], checker.repairs[index].solution
    for at in span(checker.breaks, index):
        if not _unchanged_since(checker, checker.event_scopes, checker.breaks.items[at], since):
            return False
    for move in repair.moves:
        if checker.changed[move.variable] > since:
            return False
        for at in span(checker.constraints_of, move.variable):
            constraint = checker.constraints_of.items[at]
            if not _unchanged_since(checker, checker.scopes, constraint, since):
                return False
    return since > 0


@kernel
def _include(checker: Checker, x: int) -> None:
    if checker.variable_seen[x] != checker.visit:
        checker.variable_seen[x] = checker.visit
        checker.region.push(x)


@kernel
def _surround(checker: Checker, x: int) -> None:
    for at in span(checker.constraints_of, x):
        constraint = checker.constraints_of.items[at]
        if checker.constraint_seen[constraint] != checker.visit:
            checker.constraint_seen[constraint] = checker.visit
            for place in span(checker.scopes, constraint):
                _include(checker, checker.scopes.items[place])


@kernel
def _open(checker: Checker, variable: int, target: int, priority: int) -> None:
    record = checker.engine.variables[variable]
    if not record.decidable:
        record.activity = 0.0
        checker.opened.push(variable)
    prefer(checker.engine, variable, target, priority)


@kernel
def _open_parts(checker: Checker, lists: Lists, index: int) -> None:
    for at in span(lists, index):
        _open(checker, lists.items[at], checker.engine.variables[lists.items[at]].target, PART)


@kernel
def _assume_break(checker: Checker, index: int) -> None:
    for at in span(checker.breaks, index):
        push_literal(checker.assumptions, 2 * checker.happens[checker.breaks.items[at]], 1)
        _open_parts(checker, checker.event_parts, checker.breaks.items[at])
    first, floor = len(checker.values), UNLIMITED
    for place in range(checker.broken_count):
        x = checker.region[place]
        first, floor = min(first, checker.rank[x]), min(floor, checker.values[x])
        push_literal(checker.assumptions, 2 * checker.broken[x], 1)
    push_literal(checker.assumptions, 2 * checker.first, first)
    if checker.floor:
        push_literal(checker.assumptions, 2 * checker.floor, floor)
    push_literal(checker.assumptions, 2 * checker.allowance + 1, -checker.limit)


@kernel
def _pose(checker: Checker, index: int) -> None:
    """Set the engine to search the region, whose first variables are the broken ones."""
    engine, assumptions = checker.engine, checker.assumptions
    while len(checker.opened):
        engine.variables[checker.opened.pop()].decidable = False
    clear_heap(engine)
    backtrack(engine, 0)
    assumptions.size = 0
    checker.posed_at = engine.conflicts
    engine.nogood_limit = min(engine.nogood_limit, KEPT_NOGOODS + len(engine.clauses) // 50)
    _assume_break(checker, index)
    # Only the region's others are counted: any part of the sum obeys the same bound.
    count = engine.linears[checker.count]
    count.terms.size = 1
    broken = checker.broken_count
    for place in range(len(checker.region)):
        x = checker.region[place]
        push_literal(assumptions, 2 * checker.old[x], checker.values[x])
        push_literal(assumptions, 2 * checker.old[x] + 1, -checker.values[x])
        if place >= broken and checker.broken[x]:
            push_literal(assumptions, 2 * checker.broken[x] + 1, 0)
        if place >= broken and checker.other[x]:
            for at in range(checker.cost_terms.starts[x], checker.cost_terms.starts[x + 1], 2):
                term = count.terms.grow()
                term.view_id = checker.cost_terms.items[at]
                term.coefficient = checker.cost_terms.items[at + 1]
            _open(checker, checker.other[x], 0, STAY)
        _open(checker, x + 1, checker.values[x], VALUE)
        _open_parts(checker, checker.parts_of, x)
    for part in checker.divisions:
        _open(checker, part, engine.variables[part].target, PART)
    if not count.queued:
        count.queued = True
        engine.linear_queue.push(checker.count)
    if checker.rounds == 0 and repair_size(checker, index) == NONE:
        for move in checker.repairs[index].moves:
            _open(checker, move.variable + 1, move.value, LAST)
    engine.work += 32 * len(checker.opened)


@kernel
def _assume(engine: Engine, assumptions: Vec[Literal]) -> bool:
    decide(engine, 0, 1)
    engine.work += 4 * len(assumptions)
    for literal in assumptions:
        if engine.low[literal.view_id] < literal.bound:
            if not raise_bound(engine, literal.view_id, literal.bound, DECISION, 0, 0):
                return False
    return True


@kernel
def _rests_on_assumptions(engine: Engine) -> bool:
    """Whether the failure owes nothing to a later decision. It leaves the failure's causes set."""
    failure, causes = engine.failure, engine.analysis.causes
    explain(engine, len(engine.trail), failure.bound)
    push_literal(causes, failure.view_id ^ 1, 1 - failure.bound)
    for cause in causes:
        if cause.bound > engine.root[cause.view_id]:
            if engine.trail[event_of(engine, cause.view_id, cause.bound)].level > 1:
                return False
    return True


@kernel
def _trace_core(engine: Engine, core: Vec[Literal]) -> None:
    notes = engine.analysis.notes
    notes.resize(len(engine.trail))
    if engine.failure.kind == DECISION:
        push_literal(core, engine.failure.view_id, engine.failure.bound)
    time, unresolved = len(engine.trail), mark_causes(engine, 0)
    while unresolved:
        time -= 1
        if notes[time].marked:
            notes[time].marked = False
            unresolved -= 1
            if engine.trail[time].kind == DECISION:
                push_literal(core, engine.trail[time].view_id, notes[time].needed)
            else:
                explain(engine, time, notes[time].needed)
                unresolved += mark_causes(engine, 0)


@kernel
def _next_variable(checker: Checker) -> int:
    """Placing what moves shows whom it displaces, which settles most breaks in a few steps.

    After that, as in the master, wide variables wait for the others.
    """
    engine, low = checker.engine, checker.engine.low
    if engine.conflicts < checker.posed_at + EAGER_CONFLICTS:
        for x in checker.region:
            broken, other = checker.broken[x], checker.other[x]
            moves = (broken > 0 and low[2 * broken] > 0) or (other > 0 and low[2 * other] > 0)
            if moves and width(engine, x + 1) > 0:
                return x + 1
    variable = most_active(engine)
    if variable != NONE and width(engine, variable) > checker.wide:
        engine.work += len(checker.opened)
        for narrow in checker.opened:
            if 0 < width(engine, narrow) <= checker.wide:
                return narrow
    return variable


@kernel
def _solve(checker: Checker, work_limit: int) -> int:
    """Like the engine's `solve`, but with all the assumptions at the first level.

    A level for each would propagate a long constraint once for each of its variables.
    """
    engine = checker.engine
    checker.core.size = 0
    while not engine.refuted:
        consistent = propagate(engine, work_limit)
        if consistent:
            if engine.work >= work_limit:
                return PAUSED
            if restart_if_due(engine):
                continue
            if len(engine.levels) == 0:
                consistent = _assume(engine, checker.assumptions)
            else:
                variable = _next_variable(checker)
                if variable == NONE:
                    return SOLVED
                branch(engine, variable, checker.wide)
        if not consistent:
            if len(engine.levels) and not engine.refuted and _rests_on_assumptions(engine):
                _trace_core(engine, checker.core)
                return REFUTED
            learn(engine)
    return REFUTED


@kernel
def _grow(checker: Checker) -> bool:
    """Surround the variables that the engine moved. False if they already were."""
    size = len(checker.region)
    for place in range(size):
        x = checker.region[place]
        if checker.engine.low[2 * x + 2] != checker.values[x]:
            _surround(checker, x)
    if len(checker.region) == size:
        return False
    checker.rounds += 1
    place = 0
    while checker.rounds >= CAREFUL_ROUNDS and place < len(checker.region) < 2 * size:
        if checker.other[checker.region[place]] or checker.auxiliary[checker.region[place]]:
            _surround(checker, checker.region[place])
        place += 1
    return True


@kernel
def _keep_repair(checker: Checker, index: int) -> None:
    repair = checker.repairs[index]
    repair.solution = checker.solution
    repair.moves.size = 0
    repair.cost = 0
    terms = checker.engine.linears[checker.count].terms
    for at in range(1, len(terms)):
        repair.cost += terms[at].coefficient * checker.engine.low[terms[at].view_id]
    for x in checker.region:
        if checker.engine.low[2 * x + 2] != checker.values[x]:
            move = repair.moves.grow()
            move.variable, move.value = x, checker.engine.low[2 * x + 2]


@kernel
def _include_for_events(checker: Checker, lists: Lists, index: int) -> None:
    for at in span(checker.breaks, index):
        for place in span(lists, checker.breaks.items[at]):
            _include(checker, lists.items[place])


@kernel
def _begin(checker: Checker, index: int) -> None:
    checker.visit += 1
    checker.region.size = checker.rounds = 0
    _include_for_events(checker, checker.event_variables, index)
    checker.broken_count = len(checker.region)
    for place in range(checker.broken_count):
        _surround(checker, checker.region[place])
    _include_for_events(checker, checker.event_scopes, index)
    for move in checker.repairs[index].moves:
        _include(checker, move.variable)
        _surround(checker, move.variable)


@kernel
def _seek_better(checker: Checker, index: int, smallest: bool) -> bool:
    """Lower the limit below the repair in hand, if any. False if that repair will do."""
    size = repair_size(checker, index)
    checker.limit = checker.b if size == NONE else size - 1
    return size == NONE or (smallest and size > 0)


@kernel
def check(checker: Checker, index: int, smallest: bool, work_limit: int) -> int:
    """Find a repair, or a smallest one; call again while PAUSED. `repair_size` has the answer.

    REFUTED means that `core` shows why no repair costs at most `limit`.
    """
    if not checker.busy:
        if _still_repairs(checker, index):
            checker.repairs[index].solution = checker.solution
        if not _seek_better(checker, index, smallest):
            return SOLVED
        _begin(checker, index)
    while True:
        if not checker.busy:
            _pose(checker, index)
        outcome = _solve(checker, work_limit)
        checker.busy = outcome == PAUSED
        if outcome == PAUSED or outcome == REFUTED:
            return outcome
        if not _grow(checker):
            _keep_repair(checker, index)
            if not _seek_better(checker, index, smallest):
                return SOLVED
