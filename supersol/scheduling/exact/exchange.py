"""Passing nogoods between searches of one query that run side by side.

Each search numbers the literals that it makes late in its own order, so those travel by their keys
in the table of guards. A literal is `WORDS` numbers, and a nogood is its size and glue, then those.
"""

from supersol.compiled.kernels import kernel
from supersol.scheduling.exact.literals import (
    GAP,
    ORDER,
    add_draft,
    gap_guard,
    jump_guard,
    order_guard,
    wake,
)
from supersol.scheduling.exact.state import Search
from supersol.solver.core.trail import push_literal

MAX_GLUE, MAX_SIZE = 6, 20
WORDS = 5
POSTED = -3
"""In place of a key: the literal dates from the set-up, so every search numbers it alike."""
SHARED = 1
"""The key of a nogood that has been sent or received."""


@kernel
def _write_literal(search: Search, view: int, bound: int) -> None:
    search.shared.push(view)
    search.shared.push(bound)
    if view >> 1 < search.posted:
        for _ in range(3):
            search.shared.push(POSTED)
    else:
        entry = search.guards.entries[search.entry_of[view >> 1]]
        for part in (entry.first, entry.second, entry.third):
            search.shared.push(part)


@kernel
def write_nogoods(search: Search) -> None:
    """Put the good nogoods that are new in `search.shared`."""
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


@kernel
def read_nogoods(search: Search) -> None:
    shared, at = search.shared, 0
    while at < len(shared):
        size, glue = shared[at], shared[at + 1]
        at += 2
        for _ in range(size):
            push_literal(search.draft, _read_view(search, at), shared[at + 1])
            at += WORDS
        add_draft(search, glue, SHARED)
