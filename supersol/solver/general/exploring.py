"""The search loop: the master proposes a solution, and the checker judges its breaks."""

from supersol.compiled.kernels import kernel
from supersol.solver.core.clauses import add_clause
from supersol.solver.core.state import NONE, PAUSED, REFUTED, SOLVED, Engine
from supersol.solver.core.trail import backtrack, guard_bound, guard_holds, push_literal
from supersol.solver.general.checking import check, is_break, repair_size, span
from supersol.solver.general.deciding import propose
from supersol.solver.general.state import (
    ADVANCING,
    AUDIT,
    IMPROVE,
    JUDGING,
    LIST,
    PROPOSED,
    PROPOSING,
    STUCK,
    Search,
)

NOGOOD_GLUE = 2
"""A failed break's nogood may be forgotten, but is worth as much as a very good learnt one."""
PATIENCE = 200
"""Once a solution has failed, more of its breaks get this much work for each master variable."""


@kernel
def take_values(search: Search) -> None:
    """Start judging the solution that the master holds."""
    checker = search.checker
    checker.solution += 1
    for x in range(len(checker.values)):
        if checker.values[x] != search.master.low[2 * x + 2]:
            checker.values[x] = search.master.low[2 * x + 2]
            checker.changed[x] = checker.solution
    for event in range(len(search.can_happen)):
        checker.possible[event] = guard_holds(search.master, search.can_happen[event])
    search.master.work += len(checker.values)


@kernel
def start_judging(search: Search) -> None:
    search.phase = JUDGING
    search.checker.busy = False
    search.judged = search.unrepairable = search.total_size = search.verdicts.size = 0


@kernel
def _offer(master: Engine, view: int, bound: int) -> None:
    """Add a literal to the draft, which may have its view already."""
    for literal in master.draft:
        if literal.view_id == view:
            literal.bound = min(literal.bound, bound)
            return
    push_literal(master.draft, view, bound)


@kernel
def _draft_core(search: Search, index: int) -> None:
    """Draft a nogood: a value that the checker's proof rests on differs, or the break cannot be."""
    checker, master = search.checker, search.master
    floor = NONE
    for place in range(len(checker.core)):
        literal = checker.core[place]
        variable = checker.origin[literal.view_id >> 1]
        if variable:
            push_literal(master.draft, 2 * variable + 1 - (literal.view_id & 1), 1 - literal.bound)
        elif literal.view_id == 2 * checker.floor:
            floor = place
    if floor != NONE:
        for place in range(checker.broken_count):
            _offer(master, 2 * checker.region[place] + 3, 1 - checker.core[floor].bound)
    for at in span(checker.breaks, index):
        guard = search.can_happen[checker.breaks.items[at]]
        if guard != 0:
            _offer(master, guard ^ 1, guard_bound(guard ^ 1))


@kernel
def _refute(search: Search, index: int) -> None:
    """Tell the master that the break has no repair within the checker's limit, unless it knows."""
    master, limit = search.master, search.checker.limit
    sized = limit < search.checker.b
    if sized and (len(search.sizes) == 0 or master.low[2 * search.sizes[index]] > limit):
        return
    if len(search.waived) and master.low[2 * search.waived[index]] > 0:
        return
    _draft_core(search, index)
    if sized:
        push_literal(master.draft, 2 * search.sizes[index], limit + 1)
    if len(search.waived):
        push_literal(master.draft, 2 * search.waived[index], 1)
    add_clause(master, NOGOOD_GLUE, 0)
    search.failures[index] += 1
    if search.failures[index] == search.copy_after:
        search.stuck.push(index)


@kernel
def _record(search: Search, index: int) -> None:
    checker = search.checker
    size = repair_size(checker, index)
    search.verdicts.push(index)
    if size == NONE:
        search.verdicts.push(NONE)
        search.unrepairable += 1
        if search.unrepairable == search.max_unrepairable + 1:
            search.give_up_at = checker.engine.work + PATIENCE * len(search.master.variables)
        return
    search.total_size += size
    search.verdicts.push(len(checker.repairs[index].moves))
    for move in checker.repairs[index].moves:
        search.verdicts.push(move.variable)
        search.verdicts.push(move.value)


@kernel
def _judge(search: Search, work_limit: int) -> int:
    """SOLVED if the solution has few enough unrepairable breaks, REFUTED if not, or PAUSED."""
    checker, count = search.checker, len(search.checker.repairs)
    while search.judged < count:
        if search.unrepairable > search.max_unrepairable:
            if not checker.busy and checker.engine.work >= search.give_up_at:
                break
        index = search.cursor
        checker.engine.work += 8
        if is_break(checker, index):
            outcome = check(checker, index, search.smallest, work_limit)
            if outcome == PAUSED:
                return PAUSED
            if outcome == REFUTED and search.purpose != AUDIT:
                _refute(search, index)
            _record(search, index)
        search.judged += 1
        search.cursor = (index + 1) % count
    return REFUTED if search.unrepairable > search.max_unrepairable else SOLVED


@kernel
def _assume(search: Search, view: int, bound: int) -> None:
    push_literal(search.assumptions, view, bound)
    search.flipped.push(False)


@kernel
def _single_out(search: Search) -> None:
    """Add assumptions until the solution in hand is the only one that meets them all."""
    master, values = search.master, search.checker.values
    while len(search.assumptions) < len(master.levels):
        decision = master.trail[master.levels[len(search.assumptions)].trail]
        if decision.view_id >> 1 >= search.determined:
            backtrack(master, len(search.assumptions))
        else:
            _assume(search, decision.view_id, decision.bound)
    for view in range(2, 2 * len(values) + 2):
        value = values[(view >> 1) - 1]
        bound = -value if view & 1 else value
        if master.low[view] < bound:
            _assume(search, view, bound)


@kernel
def _advance(search: Search) -> bool:
    """Flip the last assumption that has not been flipped. False if there is none.

    So listing walks a tree of assumptions, and needs no nogood for each solution.
    """
    while len(search.flipped) and search.flipped[len(search.flipped) - 1]:
        search.flipped.size -= 1
    depth = search.assumptions.size = len(search.flipped)
    if depth == 0:
        return False
    backtrack(search.master, depth - 1)
    last = search.assumptions[depth - 1]
    last.view_id, last.bound = last.view_id ^ 1, 1 - last.bound
    search.flipped[depth - 1] = True
    search.master.nodes += 1
    return True


@kernel
def explore(search: Search, nodes: int, work: int) -> int:
    """Search for about so long. SOLVED is a solution that passed, and REFUTED the end."""
    master, checker = search.master, search.checker
    node_limit, work_limit = master.nodes + nodes, master.work + checker.engine.work + work
    while master.work + checker.engine.work < work_limit:
        if search.phase == JUDGING:
            outcome = _judge(search, work_limit - master.work)
            if outcome == PAUSED:
                break
            search.phase = PROPOSING
            if outcome == SOLVED and search.purpose != LIST:
                return SOLVED
            if outcome == SOLVED:
                for value in checker.values:
                    search.listed.push(value)
                search.listed_count += 1
                _single_out(search)
                search.phase = ADVANCING
        elif len(search.stuck):
            return STUCK
        elif search.phase == ADVANCING:
            if master.nodes >= node_limit and len(search.assumptions):
                break
            if master.refuted or not _advance(search):
                return REFUTED
            search.phase = PROPOSING
        else:
            limit = work_limit - checker.engine.work
            outcome = propose(search, node_limit, limit)
            if outcome == PAUSED or (outcome == REFUTED and search.purpose == IMPROVE):
                return outcome
            if outcome == REFUTED:
                search.phase = ADVANCING
                continue
            take_values(search)
            start_judging(search)
            if search.announce:
                return PROPOSED
    return PAUSED
