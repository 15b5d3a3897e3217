"""Learning a nogood from a conflict: its first unique implication point, then minimised."""

from supersol.compiled.kernels import kernel
from supersol.solver.core.clauses import add_clause
from supersol.solver.core.linear import explain_linear
from supersol.solver.core.reason_check import check_reason_if_asked
from supersol.solver.core.state import ARC, CLAUSE, DECISION, LINEAR, NONE, STORED, Engine
from supersol.solver.core.trail import backtrack, bump, decay, event_of, guard_bound, push_literal

MINIMISING_EFFORT = 40
"""Events looked at to show that one literal follows from the others."""


@kernel
def explain(engine: Engine, time: int, needed: int) -> None:
    """Set the causes to earlier literals that imply `view >= needed` for the event at `time`.

    The time just past the trail stands for the failure.
    """
    event = engine.trail[time] if time < len(engine.trail) else engine.failure
    causes = engine.analysis.causes
    causes.size = 0
    if event.kind == ARC:
        push_literal(causes, event.cause, needed - event.weight)
        push_literal(causes, event.detail, guard_bound(event.detail))
    elif event.kind == CLAUSE:
        clause = engine.clauses[event.cause]
        for at in range(clause.start, clause.start + clause.size):
            literal = engine.literals[at]
            if literal.view_id != event.view_id:
                push_literal(causes, literal.view_id ^ 1, 1 - literal.bound)
    elif event.kind == STORED:
        for at in range(event.cause, event.cause + event.detail):
            causes.push(engine.reasons[at])
    elif event.kind == LINEAR:
        explain_linear(engine, engine.linears[event.cause], event, time, needed)
    engine.work += 8 + 8 * len(causes)
    check_reason_if_asked(engine, time, needed)


@kernel
def mark_causes(engine: Engine, level: int) -> int:
    """Mark the events behind the causes, and count the new ones from `level` on."""
    analysis = engine.analysis
    count = 0
    for cause in analysis.causes:
        if cause.bound <= engine.root[cause.view_id]:
            continue
        time = event_of(engine, cause.view_id, cause.bound)
        note = analysis.notes[time]
        if note.marked:
            note.needed = max(note.needed, cause.bound)
            continue
        note.marked = True
        note.needed = cause.bound
        bump(engine, cause.view_id >> 1)
        if engine.trail[time].level >= level:
            count += 1
        else:
            analysis.earlier.push(time)
    return count


@kernel
def _conflict_level(engine: Engine) -> int:
    """A clause added late can fail below the current level."""
    level = 0
    for cause in engine.analysis.causes:
        if cause.bound > engine.root[cause.view_id]:
            level = max(level, engine.trail[event_of(engine, cause.view_id, cause.bound)].level)
    return level


@kernel
def _find_implication_point(engine: Engine, level: int) -> int:
    notes = engine.analysis.notes
    time, unresolved = len(engine.trail), 0
    while True:
        unresolved += mark_causes(engine, level) - 1
        time -= 1
        while not notes[time].marked:
            time -= 1
        if unresolved == 0:
            return time
        notes[time].marked = False
        if engine.trail[time].kind == CLAUSE:
            engine.clauses[engine.trail[time].cause].used = engine.conflicts
        explain(engine, time, notes[time].needed)


@kernel
def _unmarked_causes(engine: Engine) -> int:
    count = 0
    for cause in engine.analysis.causes:
        if cause.bound > engine.root[cause.view_id]:
            count += not engine.analysis.notes[event_of(engine, cause.view_id, cause.bound)].marked
    return count


@kernel
def _trade_pushed_bounds(engine: Engine) -> None:
    """Put its cause in place of a bound that an arc pushed, where the nogood gets no longer.

    The cause is mostly the arc's guard, which is far cheaper to watch than a bound.
    """
    analysis = engine.analysis
    kept = 0
    for time in analysis.earlier:
        if engine.trail[time].kind == ARC:
            explain(engine, time, analysis.notes[time].needed)
            if _unmarked_causes(engine) <= 1:
                analysis.notes[time].marked = False
                mark_causes(engine, len(engine.levels) + 1)
                continue
        analysis.earlier[kept] = time
        kept += 1
    analysis.earlier.size = kept


@kernel
def _visit_causes(engine: Engine, time: int) -> bool:
    """Queue the causes of an event that the nogood does not hold. False if one is hopeless."""
    analysis = engine.analysis
    for cause in analysis.causes:
        if cause.bound <= engine.root[cause.view_id]:
            continue
        # Leaning only on earlier events keeps two literals from each excusing the other.
        held = analysis.strongest[cause.view_id]
        if held != NONE and held < time and analysis.notes[held].needed >= cause.bound:
            continue
        at = event_of(engine, cause.view_id, cause.bound)
        note, event = analysis.notes[at], engine.trail[at]
        if note.implied and note.implied_up_to >= cause.bound:
            continue
        if event.kind == DECISION or analysis.level_seen[event.level] != engine.conflicts:
            return False
        note.implied = True
        note.implied_up_to = cause.bound
        analysis.visited.push(at)
    return True


@kernel
def _is_redundant(engine: Engine, time: int) -> bool:
    analysis = engine.analysis
    if engine.trail[time].kind == DECISION:
        return False
    start = done = len(analysis.visited)
    needed = analysis.notes[time].needed
    while done - start < MINIMISING_EFFORT:
        explain(engine, time, needed)
        if not _visit_causes(engine, time):
            break
        if done == len(analysis.visited):
            return True
        time = analysis.visited[done]
        needed = analysis.notes[time].implied_up_to
        done += 1
    while len(analysis.visited) > start:
        analysis.notes[analysis.visited.pop()].implied = False
    return False


@kernel
def _draft_nogood(engine: Engine, point: int) -> int:
    """Write the negations of the marked literals to the draft. Gives the level to return to."""
    analysis, trail = engine.analysis, engine.trail
    analysis.earlier.push(point)
    for time in analysis.earlier:
        view = trail[time].view_id
        analysis.strongest[view] = max(analysis.strongest[view], time)
        analysis.level_seen[trail[time].level] = engine.conflicts
    level = 0
    for time in analysis.earlier:
        view = trail[time].view_id
        if time != point:
            if analysis.strongest[view] != time or _is_redundant(engine, time):
                continue
            level = max(level, trail[time].level)
        push_literal(engine.draft, view ^ 1, 1 - analysis.notes[time].needed)
    return level


@kernel
def _clear_notes(engine: Engine) -> int:
    """Gives the number of levels that the nogood spans."""
    analysis = engine.analysis
    glue = 0
    while len(analysis.earlier):
        time = analysis.earlier.pop()
        event = engine.trail[time]
        analysis.notes[time].marked = False
        analysis.strongest[event.view_id] = NONE
        glue += analysis.level_seen[event.level] == engine.conflicts
        analysis.level_seen[event.level] = 0
    while len(analysis.visited):
        analysis.notes[analysis.visited.pop()].implied = False
    return glue


@kernel
def learn(engine: Engine) -> None:
    """Turn the failure into a nogood and jump back to where it propagates, or refute the root."""
    if engine.refuted or len(engine.levels) == 0:
        engine.refuted = True
        return
    engine.conflicts += 1
    analysis, failure = engine.analysis, engine.failure
    analysis.notes.resize(len(engine.trail))
    analysis.level_seen.resize(len(engine.levels) + 1)
    if failure.kind == CLAUSE:
        engine.clauses[failure.cause].used = engine.conflicts
    explain(engine, len(engine.trail), failure.bound)
    push_literal(analysis.causes, failure.view_id ^ 1, 1 - failure.bound)
    conflict_level = _conflict_level(engine)
    if conflict_level == 0:
        engine.refuted = True
        return
    point = _find_implication_point(engine, conflict_level)
    if engine.trades_bounds:
        _trade_pushed_bounds(engine)
    level = _draft_nogood(engine, point)
    add_clause(engine, _clear_notes(engine), 0)
    backtrack(engine, level)
    decay(engine)
