"""The Booleans that the search branches on and learns over, each made when it is first needed.

- order: the schedule has both these activities, this one before that one.
- jump: that order holds in the schedule, but this break's repair reverses it.
- gap: this variable is so much later than that one that a chain of pushes stops short of it.

Searches of one query that run side by side exchange nogoods. Each search makes these Booleans in
its own order, so they travel by their keys in the table of guards. A literal is `WORDS` numbers,
and a nogood is its size, its glue and its literals.
"""

from supersol.compiled.hash_table import find
from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Vec
from supersol.scheduling.exact.state import Search
from supersol.solver.core.clauses import add_clause
from supersol.solver.core.differences import add_difference, list_arcs
from supersol.solver.core.state import ALWAYS, Engine, Literal
from supersol.solver.core.trail import add_variable, enqueue, guard_bound, push_literal

# In the table of guards, a jump's key starts with its break.
ORDER, GAP = -1, -2

MAX_GLUE, MAX_SIZE = 6, 20
WORDS = 5
POSTED = -3
"""In place of a key: the literal dates from the set-up, so every search numbers it alike."""
SHARED = 1
"""The key of a nogood that has been sent or received."""


@kernel
def view_of(variable: int) -> int:
    return 2 * variable + 2


@kernel
def add_boolean(engine: Engine) -> int:
    """Gives the guard that says the new Boolean is true."""
    variable = add_variable(engine, 0, 1)
    engine.variables[variable].decidable = True
    enqueue(engine, variable)
    return 2 * variable


@kernel
def aim(search: Search, guard: int) -> None:
    """Make an order or gap literal's target its value in the guide."""
    difference, guide = search.engine.views[guard].guarded[0], search.guide
    if len(guide):
        room = guide[(difference.target >> 1) - 1] - guide[(difference.source >> 1) - 1]
        search.engine.variables[guard >> 1].target = room >= difference.weight


@kernel
def say(clause: Vec[Literal], guard: int) -> None:
    """Add a guard to a clause, unless it is there or never holds."""
    for literal in clause:
        if literal.view_id == guard:
            return
    if guard != ALWAYS ^ 1:
        push_literal(clause, guard, guard_bound(guard))


@kernel
def require(engine: Engine, guard: int, consequence: int) -> None:
    if consequence != ALWAYS and consequence != guard:
        say(engine.draft, guard ^ 1)
        say(engine.draft, consequence)
        add_clause(engine, 0, 0)


@kernel
def is_optional(search: Search, activity: int) -> bool:
    return search.presence[activity].taken != ALWAYS


@kernel
def _post_order(search: Search, guard: int, early: int, late: int) -> None:
    """Of two tied activities of no length, the lower number goes first, as in a sequence."""
    first, second = search.layout.activities[early], search.layout.activities[late]
    gap = first.length + (first.length == 0 and second.length == 0 and early > late)
    add_difference(search.engine, guard, view_of(first.variable), view_of(second.variable), gap)


@kernel
def _add_order(search: Search, one: int, other: int) -> None:
    """If either activity is optional, each of the two orders has a Boolean of its own."""
    engine = search.engine
    ahead = add_boolean(engine)
    find(search.guards, ORDER, one, other).value = ahead
    optional = is_optional(search, one) or is_optional(search, other)
    behind = add_boolean(engine) if optional else ahead ^ 1
    _post_order(search, ahead, one, other)
    _post_order(search, behind, other, one)
    aim(search, ahead)
    if optional:
        find(search.guards, ORDER, other, one).value = behind
        aim(search, behind)
        has_one, has_other = search.presence[one].taken, search.presence[other].taken
        for guard in (has_one ^ 1, has_other ^ 1, ahead, behind):
            say(engine.draft, guard)
        add_clause(engine, 0, 0)
        for guard, consequence in (
            (ahead, behind ^ 1),
            (ahead, has_one),
            (ahead, has_other),
            (behind, has_one),
            (behind, has_other),
        ):
            require(engine, guard, consequence)


@kernel
def order_guard(search: Search, early: int, late: int) -> int:
    one, other = min(early, late), max(early, late)
    guard = find(search.guards, ORDER, one, other).value
    if guard == 0:
        guard = 2 * len(search.engine.variables)
        _add_order(search, one, other)
    if early < late:
        return guard
    return guard + 2 if is_optional(search, one) or is_optional(search, other) else guard ^ 1


@kernel
def jump_guard(search: Search, index: int, early: int, late: int) -> int:
    bucket = find(search.guards, index, early, late)
    if bucket.value == 0:
        bucket.value = add_boolean(search.engine)
        search.engine.variables[bucket.value >> 1].disposable = True
    return bucket.value


@kernel
def gap_guard(search: Search, before: int, after: int, gap: int) -> int:
    bucket = find(search.guards, GAP, before * len(search.low) + after, gap)
    if bucket.value == 0:
        bucket.value = add_boolean(search.engine)
        search.engine.variables[bucket.value >> 1].disposable = True
        add_difference(search.engine, bucket.value, view_of(before), view_of(after), gap)
        aim(search, bucket.value)
    return bucket.value


@kernel
def wake(engine: Engine, variable: int) -> None:
    """Bring back a literal that was forgotten with its last clause."""
    if engine.variables[variable].asleep:
        engine.variables[variable].asleep = False
        enqueue(engine, variable)
        for difference in engine.views[2 * variable].guarded:
            list_arcs(engine, difference)
            engine.new_differences.push(difference)


@kernel
def add_draft(search: Search, glue: int, key: int) -> None:
    for literal in search.draft:
        search.engine.draft.push(literal)
    search.draft.size = 0
    add_clause(search.engine, glue, key)


@kernel
def _write_literal(search: Search, view: int, bound: int) -> None:
    search.shared.push(view)
    search.shared.push(bound)
    if view >> 1 < search.posted:
        for _ in range(3):
            search.shared.push(POSTED)
    else:
        key = search.guards.entries[search.entry_of[view >> 1]]
        for part in (key.first, key.second, key.third):
            search.shared.push(part)


@kernel
def _write_nogoods(search: Search) -> None:
    engine, entries = search.engine, search.guards.entries
    search.entry_of.resize(len(engine.variables))
    for at in range(len(entries)):
        search.entry_of[entries[at].value >> 1] = at
    search.shared.size = 0
    for clause in engine.clauses:
        if clause.key == 0 and clause.glue <= MAX_GLUE and clause.size <= MAX_SIZE:
            clause.key = SHARED
            search.shared.push(clause.size)
            search.shared.push(clause.glue)
            for at in range(clause.start, clause.start + clause.size):
                _write_literal(search, engine.literals[at].view_id, engine.literals[at].bound)


@kernel
def _read_view(search: Search, at: int) -> int:
    shared = search.shared
    view, kind, first, second = shared[at], shared[at + 2], shared[at + 3], shared[at + 4]
    if kind == POSTED:
        return view
    if kind == ORDER:
        guard = order_guard(search, first, second)
    elif kind == GAP:
        guard = gap_guard(search, first // len(search.low), first % len(search.low), second)
    else:
        guard = jump_guard(search, kind, first, second)
    wake(search.engine, guard >> 1)
    return guard | (view & 1)


@entry
def exchange_nogoods(search: Search) -> None:
    """Add the nogoods in `search.shared`, and put this search's new ones there."""
    shared, at = search.shared, 0
    search.cut.size = 0
    while at < len(shared):
        size, glue = shared[at], shared[at + 1]
        at += 2
        for _ in range(size):
            push_literal(search.draft, _read_view(search, at), shared[at + 1])
            at += WORDS
        add_draft(search, glue, SHARED)
    _write_nogoods(search)
