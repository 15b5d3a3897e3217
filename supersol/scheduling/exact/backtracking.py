"""The search loop: the paper's `backtrack`, with learning.

It branches on what recent conflicts point to. When nothing stands out, it looks at the earliest
schedule: an open choice, an overlap, an overloaded crew or an unrepairable break there is what to
branch on, and otherwise that schedule is a super solution.
"""

from supersol.compiled.kernels import entry, kernel
from supersol.scheduling.exact.choices import read_choices
from supersol.scheduling.exact.cumulative import (
    PUSHED,
    UNCHANGED,
    cut_overload,
    propagate_cumulatives,
)
from supersol.scheduling.exact.incumbent import keep, quickly_repaired, start_tally, tally_break
from supersol.scheduling.exact.lemmas import (
    budget_of,
    is_waived,
    learn_dead_ends,
    learn_eagerly,
    sample,
)
from supersol.scheduling.exact.literals import order_guard, say, view_of
from supersol.scheduling.exact.state import Search
from supersol.scheduling.layout import break_count, sequence_activities
from supersol.scheduling.network import NEVER
from supersol.solver.core.learning import learn
from supersol.solver.core.solving import branch_on, most_active, propagate, restart_if_due
from supersol.solver.core.state import NONE, PAUSED, REFUTED, SOLVED, Engine, Literal
from supersol.solver.core.trail import backtrack, decide, imply, is_false, push_literal

STANDING_OUT = 0.25
"""The least activity worth branching on, where the latest conflict adds 1."""


@kernel
def _room(engine: Engine, guard: int) -> int:
    """How far the bounds are from ruling out an order or a gap."""
    difference = engine.views[guard].guarded[0]
    return -engine.low[difference.target ^ 1] - engine.low[difference.source] - difference.weight


@kernel
def _cut_overlap(search: Search, early: int) -> None:
    engine, activity = search.engine, search.layout.activities[early]
    late = search.layout.sequences[activity.resource][activity.position + 1]
    one, other = min(early, late), max(early, late)
    ahead, behind = order_guard(search, one, other), order_guard(search, other, one)
    if len(search.guide) == 0:
        roomier = _room(engine, ahead) > _room(engine, behind)
        engine.variables[behind >> 1].target = not roomier
        engine.variables[ahead >> 1].target = roomier
    for guard in (ahead, behind, search.presence[one].taken ^ 1, search.presence[other].taken ^ 1):
        say(search.cut, guard)


@kernel
def _check_breaks(search: Search) -> bool:
    """The paper's `check-repair` for every break, from the one that failed last."""
    count = break_count(search.layout)
    start_tally(search)
    for _ in range(count):
        index = search.next_break
        budget, waived = budget_of(search, index), is_waived(search, index)
        repaired = quickly_repaired(search, index, budget)
        if not repaired and not waived:
            repaired = learn_dead_ends(search, index, budget)
        tally_break(search, repaired)
        if not repaired and not waived:
            learn_eagerly(search)
            return False
        search.next_break = index + 1 if index + 1 < count else 0
    return True


@kernel
def _is_super_solution(search: Search) -> bool:
    """Look at the earliest schedule. If it is not one, set the cut."""
    if not read_choices(search):
        return False
    value = search.layout.value
    for variable in range(len(value)):
        value[variable] = search.engine.low[view_of(variable)]
    search.engine.work += 12 * len(value)
    early = sequence_activities(search.layout)
    if early != NONE:
        _cut_overlap(search, early)
        return False
    return not cut_overload(search) and _check_breaks(search)


@kernel
def _reluctance(search: Search, literal: Literal) -> int:
    """Prefer what the guide does, and then the gap that leaves the most room."""
    engine = search.engine
    record = engine.variables[literal.view_id >> 1]
    aimed = record.decidable and record.target != literal.view_id & 1
    reluctance = 0 if aimed else NEVER >> 1
    if record.disposable and len(engine.views[literal.view_id].guarded):
        reluctance -= 1 + _room(engine, literal.view_id)
    return reluctance


@kernel
def _branch_on_cut(search: Search) -> bool:
    """Make one of the cut's literals hold. False on a conflict."""
    engine, cut = search.engine, search.cut
    chosen, least, open_count = 0, NEVER, 0
    for at in range(len(cut)):
        literal = cut[at]
        if engine.low[literal.view_id] >= literal.bound:
            return True
        if not is_false(engine, literal.view_id, literal.bound):
            open_count += 1
            if _reluctance(search, literal) < least:
                chosen, least = at, _reluctance(search, literal)
    if open_count > 1:
        engine.nodes += 1
        decide(engine, cut[chosen].view_id, cut[chosen].bound)
        return True
    # A clause that was added deep in the search can be left unit by a jump back.
    first = len(engine.reasons)
    for at in range(len(cut)):
        if at != chosen:
            push_literal(engine.reasons, cut[at].view_id ^ 1, 1 - cut[at].bound)
    return imply(engine, cut[chosen].view_id, cut[chosen].bound, first)


@kernel
def _stands_out(engine: Engine, variable: int) -> bool:
    return variable != NONE and engine.variables[variable].activity > STANDING_OUT * engine.bump


@entry
def assume_ranges(search: Search) -> None:
    """Look only within `search.ranges`, until the next call. What is learned holds everywhere."""
    layout, ranges, assumptions = search.layout, search.ranges, search.assumptions
    count, half = len(layout.value), len(ranges) // 2
    backtrack(search.engine, 0)
    assumptions.size = search.cut.size = 0
    for variable in range(count):
        push_literal(assumptions, view_of(variable), ranges[variable])
        push_literal(assumptions, view_of(variable) ^ 1, -ranges[half + variable])
    for choice in layout.flexible:
        for at in range(len(layout.ways[choice])):
            if not ranges[count + choice] <= at <= ranges[half + count + choice]:
                say(assumptions, search.presence[layout.ways[choice][at]].taken ^ 1)


@kernel
def _propagate(search: Search, work_limit: int) -> bool:
    """False on a conflict. A pending cut means that nothing has changed since the last call."""
    while propagate(search.engine, work_limit):
        if len(search.cut) or search.engine.work >= work_limit:
            return True
        outcome = propagate_cumulatives(search)
        if outcome != PUSHED:
            return outcome == UNCHANGED
    return False


@kernel
def explore(search: Search, node_limit: int, work_limit: int) -> int:
    """Search until a better solution, a proof that there is none, or one of the limits."""
    engine = search.engine
    consistent = True
    while not engine.refuted:
        if not (consistent and _propagate(search, work_limit)):
            learn(engine)
            search.cut.size = 0
            consistent = True
        elif engine.work >= work_limit:
            return PAUSED
        elif restart_if_due(engine):
            search.cut.size = 0
        elif len(engine.levels) < len(search.assumptions):
            assumption = search.assumptions[len(engine.levels)]
            if is_false(engine, assumption.view_id, assumption.bound):
                return REFUTED
            decide(engine, assumption.view_id, assumption.bound)
        elif len(search.cut):
            if engine.nodes >= node_limit:
                return PAUSED
            consistent = _branch_on_cut(search)
            search.cut.size = 0
        elif engine.conflicts >= search.next_sample:
            sample(search)
        elif _stands_out(engine, most_active(engine)):
            if engine.nodes >= node_limit:
                return PAUSED
            branch_on(engine, engine.heap[0])
        elif _is_super_solution(search):
            keep(search)
            return SOLVED
    return REFUTED
