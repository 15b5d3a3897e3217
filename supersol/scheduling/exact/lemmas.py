"""Turning a repair's dead ends into clauses that every super solution satisfies.

A dead end rests on some chains of pushes. Its clause says: one of the orders or choices along them
is otherwise, or some chain's last variable starts too late to be reached.

Say A, B and C last 3 and follow each other on a machine, the delay is 2, and b is 1. Late A pushes
B, which pushes C: one too many. The clause is: A is not before B, or B is not before C, or in this
repair A jumps behind B or B behind C, or C starts at least 2 + 3 + 3 after A.

Such a lemma holds whatever times suggested it, even times that are no schedule. So a long search
also learns lemmas eagerly, before it runs into them, which makes proofs much shorter.
"""

from supersol.compiled.hash_table import clear, find, mix
from supersol.compiled.kernels import kernel
from supersol.scheduling.exact.choices import guess_choices
from supersol.scheduling.exact.incumbent import charge_repair_work, quickly_repaired, start_tally
from supersol.scheduling.exact.literals import (
    add_draft,
    gap_guard,
    jump_guard,
    order_guard,
    say,
    view_of,
    wake,
)
from supersol.scheduling.exact.state import Search
from supersol.scheduling.layout import break_count, sequence_activities
from supersol.scheduling.repair.depth_first import (
    CYCLE,
    IMMOVABLE,
    OVERLAP,
    REPAIRED,
    TOO_LATE,
    TOO_MANY,
    Move,
    Overlap,
    advance,
    begin,
    choose,
    overrun_of,
    retreat,
)
from supersol.solver.core.state import LEMMA, NONE
from supersol.solver.core.trail import guard_holds, push_literal

DEAD_ENDS = 32
"""The most dead ends to learn from at once. The search itself explores a repair's other choices."""

# What a clause needs of a move: that it MOVED its variable, and the CHAIN of pushes behind its
# value. It is SHOWN to have moved if something that it pushed, in the schedule's order, has.
MOVED, CHAIN, SHOWN = 1, 2, 4
FIRST_RESTARTS = 3
"""Eager learning starts after this many restarts, since a short search is quicker without it."""
MOST_BREAKS = 100
"""How many breaks one round of eager learning looks at."""
RESTARTS_PER_SAMPLE = 10
"""The conflicts between two samples, as a multiple of the shortest run between restarts."""


@kernel
def _deny_overlap(search: Search, index: int, overlap: Overlap) -> None:
    draft = search.draft
    if not overlap.forced:
        say(draft, jump_guard(search, index, overlap.early, overlap.late) ^ overlap.jump)
    early, late = search.layout.activities[overlap.early], search.layout.activities[overlap.late]
    if overlap.forced and early.length == 0 and late.length == 0:
        # A tie would do as well, since it leaves no order to keep.
        say(draft, gap_guard(search, late.variable, early.variable, 0))
        say(draft, search.presence[overlap.early].taken ^ 1)
        say(draft, search.presence[overlap.late].taken ^ 1)
    elif not overlap.jump:
        say(draft, order_guard(search, overlap.early, overlap.late) ^ 1)


@kernel
def _deny_push(search: Search, index: int, move: Move) -> None:
    if move.overlap != NONE:
        _deny_overlap(search, index, search.repair.settled[move.overlap])
    elif move.parent != NONE:
        for activity in search.layout.activities_of[search.repair.moves[move.parent].variable]:
            say(search.draft, search.presence[activity].as_long ^ 1)


@kernel
def _mark_needs(search: Search) -> None:
    repair, needs = search.repair, search.needs
    needs.resize(len(repair.moves))
    for at in range(len(needs)):
        latest = repair.latest[repair.moves[at].variable] == at
        other = latest and repair.state == TOO_MANY
        for broken in range(repair.broken):
            other = other and repair.moves[broken].variable != repair.moves[at].variable
        needs[at] = MOVED if other else 0
    last = len(needs) - 1
    needs[last] = MOVED if repair.state == IMMOVABLE or repair.state == TOO_MANY else CHAIN


@kernel
def _draft_chains(search: Search, index: int) -> None:
    """Go from the last move back, so that each comes after all that it pushed."""
    repair, needs, value = search.repair, search.needs, search.layout.value
    last = repair.moves[len(needs) - 1]
    for at in range(len(needs) - 1, -1, -1):
        move, need = repair.moves[at], needs[at]
        closes_cycle = repair.state == CYCLE and move.variable == last.variable
        if need == 0 or (closes_cycle and at < len(needs) - 1):
            continue
        _deny_push(search, index, move)
        if move.overlap != NONE and repair.settled[move.overlap].jump:
            passed = need & CHAIN  # To have jumped is to have moved.
        else:
            # What overruns can push others without having been pushed.
            overruns = overrun_of(search.layout, repair, move.variable) > 0
            passed = CHAIN | (SHOWN if need & (MOVED | SHOWN) and not overruns else 0)
            if need & (MOVED | SHOWN) == MOVED and move.anchor != move.variable:
                offset = move.value - value[move.anchor]
                say(search.draft, gap_guard(search, move.anchor, move.variable, offset))
        if move.parent != NONE:
            needs[move.parent] |= passed


@kernel
def _draft_lemma(search: Search, index: int) -> None:
    repair, layout, draft = search.repair, search.layout, search.draft
    _mark_needs(search)
    _draft_chains(search, index)
    for at in range(layout.break_starts[index], layout.break_starts[index + 1]):
        for activity in layout.activities_of[layout.broken[at]]:
            say(draft, search.presence[activity].as_late ^ 1)
    last = repair.moves[len(repair.moves) - 1]
    if repair.state == IMMOVABLE:
        for activity in layout.activities_of[last.variable]:
            say(draft, search.presence[activity].as_fixed ^ 1)
    if repair.state == TOO_LATE:
        latest = layout.value[last.anchor] + layout.high[last.variable] - last.value
        push_literal(draft, view_of(last.anchor) ^ 1, -latest)
    if repair.state == TOO_MANY and repair.budget < layout.b:
        push_literal(draft, 2 * (search.first_size + index), repair.others)
    if search.first_flag:
        say(search.draft, 2 * (search.first_flag + index))


@kernel
def add_lemma(search: Search) -> None:
    """Add the draft, unless the engine still has it."""
    engine = search.engine
    if search.lemmas_as_of != engine.nogood_limit:  # The engine has forgotten clauses.
        search.lemmas_as_of = engine.nogood_limit
        clear(search.lemmas)
        for clause in engine.clauses:
            find(search.lemmas, clause.key, 0, 0).value = 1
    key = 0
    for literal in search.draft:
        key += mix(mix(0, literal.view_id), literal.bound)
        wake(engine, literal.view_id >> 1)
    engine.work += 60 * len(search.draft)
    entry = find(search.lemmas, key, 0, 0)
    if entry.value == 0:
        entry.value = 1
        add_draft(search, LEMMA, key)
    search.draft.size = 0


@kernel
def learn_dead_ends(search: Search, index: int, budget: int) -> bool:
    """Learn why a break has no repair, and add to the cut. True if a repair turns up after all.

    The first way tried is the one that the jump literals allow, so the schedule fails its clause.
    """
    layout, repair, engine = search.layout, search.repair, search.engine
    begin(layout, repair, index, budget)
    dead_ends, cut_size = 0, len(search.cut)
    while dead_ends < DEAD_ENDS:
        state = advance(layout, repair)
        if state == REPAIRED:
            search.cut.size = cut_size
            return True
        if state == OVERLAP:
            jump = find(search.guards, index, repair.overlap.early, repair.overlap.late).value
            choose(layout, repair, jump != 0 and guard_holds(engine, jump))
            continue
        _draft_lemma(search, index)
        if dead_ends == 0:
            for literal in search.draft:
                search.cut.push(literal)
        add_lemma(search)
        dead_ends += 1
        if not retreat(layout, repair):
            break
    return False


@kernel
def budget_of(search: Search, index: int) -> int:
    """How many others this break's repair may move, unless the search raises that."""
    if search.first_size:
        return search.engine.low[2 * (search.first_size + index)]
    return search.layout.b


@kernel
def is_waived(search: Search, index: int) -> bool:
    return search.first_flag != 0 and guard_holds(search.engine, 2 * (search.first_flag + index))


@kernel
def learn_eagerly(search: Search) -> None:
    """Learn from the breaks that have no repair at the layout's times. The cut stays as it is."""
    if search.engine.restarts < FIRST_RESTARTS:
        return
    count, cut_size = break_count(search.layout), len(search.cut)
    for _ in range(min(count, MOST_BREAKS)):
        index = search.next_eager
        search.next_eager = index + 1 if index + 1 < count else 0
        budget = budget_of(search, index)
        if not is_waived(search, index) and not quickly_repaired(search, index, budget):
            learn_dead_ends(search, index, budget)
            search.cut.size = cut_size
    charge_repair_work(search)


@kernel
def sample(search: Search) -> None:
    """Learn at the middle of the bounds, since a hard proof seldom reaches a whole schedule."""
    engine, value = search.engine, search.layout.value
    search.next_sample = engine.conflicts + RESTARTS_PER_SAMPLE * engine.restart_unit
    for variable in range(len(value)):
        low, high = engine.low[view_of(variable)], -engine.low[view_of(variable) ^ 1]
        value[variable] = low + (high - low) // 2
    engine.work += 12 * len(value)
    guess_choices(search)
    sequence_activities(search.layout)
    start_tally(search)
    learn_eagerly(search)
