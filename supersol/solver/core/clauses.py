"""Clauses: propagating them by two watched literals, and forgetting those that no longer help.

A clause can be added at any level.
"""

from supersol.compiled.kernels import kernel
from supersol.solver.core.differences import list_arcs
from supersol.solver.core.state import CLAUSE, LEMMA, NONE, Clause, Engine, Literal
from supersol.solver.core.trail import assert_at_root, event_of, guard_holds, is_false, raise_bound

GLUE_PENALTY = 300
"""One more level in a nogood counts as this many conflicts without use."""
LEMMAS_PER_NOGOOD = 8
"""A lemma takes a whole schedule to find again, so many more of them are kept."""
LEAST_MERIT = -(1 << 40)


@kernel
def add_clause(engine: Engine, glue: int, key: int) -> None:
    """Add and empty `engine.draft`, which has each view once. Propagation starts watching it."""
    clause = engine.clauses.grow()
    clause.start = len(engine.literals)
    clause.glue = glue
    clause.used = engine.conflicts
    clause.key = key
    for literal in engine.draft:
        if engine.root[literal.view_id ^ 1] + literal.bound <= 0:
            engine.literals.push(literal)
    clause.size = len(engine.literals) - clause.start
    engine.draft.size = 0
    engine.nogoods += glue > 0
    engine.lemmas += glue == LEMMA


@kernel
def _swap(first: Literal, second: Literal) -> None:
    first.view_id, second.view_id = second.view_id, first.view_id
    first.bound, second.bound = second.bound, first.bound


@kernel
def _watch(engine: Engine, clause: int, literal: Literal, blocker: Literal) -> None:
    watch = engine.views[literal.view_id ^ 1].watches.grow()
    watch.clause = clause
    watch.bound = 1 - literal.bound
    watch.blocker_view = blocker.view_id
    watch.blocker_bound = blocker.bound


@kernel
def _latest_to_fail(engine: Engine, start: int, stop: int) -> int:
    """The best literal to watch: one that is not false, or else the last to become so."""
    best, best_time = start, -1
    for at in range(start, stop):
        literal = engine.literals[at]
        if not is_false(engine, literal.view_id, literal.bound):
            return at
        if engine.root[literal.view_id ^ 1] + literal.bound <= 0:
            time = event_of(engine, literal.view_id ^ 1, 1 - literal.bound)
            if time > best_time:
                best, best_time = at, time
    return best


@kernel
def attach_next(engine: Engine) -> bool:
    """Start watching the next new clause, and propagate it."""
    index, literals = engine.attached, engine.literals
    engine.attached += 1
    start = engine.clauses[index].start
    stop = start + engine.clauses[index].size
    if stop - start < 2:
        if stop == start:
            engine.refuted = True
        else:
            assert_at_root(engine, literals[start].view_id, literals[start].bound)
        return not engine.refuted
    for at in range(start, start + 2):
        _swap(literals[at], literals[_latest_to_fail(engine, at, stop)])
    first, second = literals[start], literals[start + 1]
    _watch(engine, index, first, second)
    _watch(engine, index, second, first)
    if is_false(engine, second.view_id, second.bound) and engine.low[first.view_id] < first.bound:
        return raise_bound(engine, first.view_id, first.bound, CLAUSE, index, 0)
    return True


@kernel
def _move_watch(engine: Engine, index: int) -> bool:
    """Watch another literal in place of the clause's second, if one is not false."""
    clause, literals = engine.clauses[index], engine.literals
    for at in range(clause.start + 2, clause.start + clause.size):
        if not is_false(engine, literals[at].view_id, literals[at].bound):
            _swap(literals[clause.start + 1], literals[at])
            _watch(engine, index, literals[clause.start + 1], literals[clause.start])
            return True
    return False


@kernel
def _list_due_watches(engine: Engine, view: int) -> int:
    """Gives the number of watches due. Few are, and a branchless loop skips the rest fastest."""
    watches, low, count = engine.views[view].watches, engine.low, 0
    engine.work += len(watches)
    engine.due.resize(len(watches))
    for at in range(len(watches)):
        watch = watches[at]
        engine.due[count] = at
        count += (watch.bound <= low[view]) & (low[watch.blocker_view] < watch.blocker_bound)
    return count


@kernel
def propagate_clauses(engine: Engine, view: int) -> bool:
    """From the last watch back, so that dropping one moves none that is still due."""
    watches, low = engine.views[view].watches, engine.low
    for left in range(_list_due_watches(engine, view), 0, -1):
        at = engine.due[left - 1]
        watch = watches[at]
        engine.work += 8
        start = engine.clauses[watch.clause].start
        first = engine.literals[start]
        if first.view_id == view ^ 1:
            _swap(first, engine.literals[start + 1])
        watch.blocker_view = first.view_id
        watch.blocker_bound = first.bound
        if low[first.view_id] >= first.bound:
            continue
        if _move_watch(engine, watch.clause):
            watches[at] = watches[len(watches) - 1]
            watches.size -= 1
        elif not raise_bound(engine, first.view_id, first.bound, CLAUSE, watch.clause, 0):
            return False
    return True


@kernel
def too_many_lemmas(engine: Engine) -> bool:
    return engine.lemmas > LEMMAS_PER_NOGOOD * engine.nogood_limit


@kernel
def _merit(clause: Clause) -> int:
    return clause.used - GLUE_PENALTY * clause.glue


@kernel
def _median_merit(engine: Engine, of_lemmas: bool) -> int:
    low, high = LEAST_MERIT, engine.conflicts + GLUE_PENALTY
    count = engine.lemmas if of_lemmas else engine.nogoods
    while low < high:
        middle = (low + high) >> 1
        better = 0
        for clause in engine.clauses:
            counted = clause.glue == LEMMA if of_lemmas else clause.glue > 0
            better += counted & (_merit(clause) > middle)
        if 2 * better > count:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _compact(engine: Engine, clause: Clause, end: int) -> bool:
    """Move a clause's open literals down to `end`. False if the clause already holds."""
    start, clause.start = clause.start, end
    for at in range(start, start + clause.size):
        literal = engine.literals[at]
        if engine.low[literal.view_id] >= literal.bound:
            return False
        if not is_false(engine, literal.view_id, literal.bound):
            engine.literals[end] = literal
            end += 1
    clause.size = end - clause.start
    return True


@kernel
def _forget_clauses(engine: Engine) -> None:
    for_nogoods = _median_merit(engine, False)
    for_lemmas = _median_merit(engine, True) if too_many_lemmas(engine) else LEAST_MERIT
    kept, end = 0, 0
    engine.nogoods = engine.lemmas = 0
    for clause in engine.clauses:
        threshold = for_lemmas if clause.glue == LEMMA else for_nogoods
        if (clause.glue == 0 or _merit(clause) > threshold) and _compact(engine, clause, end):
            end += clause.size
            engine.nogoods += clause.glue > 0
            engine.lemmas += clause.glue == LEMMA
            engine.clauses[kept] = clause
            kept += 1
    engine.clauses.size = kept
    engine.literals.size = end
    engine.attached = 0


@kernel
def _relist_arcs(engine: Engine) -> None:
    for record in engine.variables:
        record.asleep = record.disposable
    for literal in engine.literals:
        engine.variables[literal.view_id >> 1].asleep = False
    for guard in range(len(engine.views)):
        record = engine.variables[guard >> 1]
        if guard_holds(engine, guard):
            record.asleep = False
        if not record.asleep and not guard_holds(engine, guard ^ 1):
            for difference in engine.views[guard].guarded:
                list_arcs(engine, difference)


@kernel
def forget(engine: Engine) -> None:
    """Halve the nogoods, and the lemmas if need be. The engine is at the root, fully propagated."""
    engine.trail.size = engine.reasons.size = engine.head = 0
    for view in range(len(engine.views)):
        engine.last[view] = NONE
        engine.views[view].watches.size = 0
        engine.views[view].arcs.size = 0
    _forget_clauses(engine)
    _relist_arcs(engine)
    engine.work += 4 * len(engine.literals) + 16 * len(engine.views)
