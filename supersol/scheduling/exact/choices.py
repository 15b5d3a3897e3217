"""The choices among options and among resources: their literals, and branching on them.

Each requirement is a choice of its own, which takes a resource just when its option is taken.
"""

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Vec, int32
from supersol.scheduling.exact.literals import (
    ORDER,
    add_boolean,
    is_optional,
    require,
    say,
    view_of,
)
from supersol.scheduling.exact.state import Search
from supersol.scheduling.layout import is_taken, take_choices
from supersol.solver.core.clauses import add_clause
from supersol.solver.core.differences import add_difference
from supersol.solver.core.linear import add_linear, add_term
from supersol.solver.core.state import ALWAYS, NONE
from supersol.solver.core.trail import guard_holds


@kernel
def _asked(search: Search, choice: int) -> int:
    """The guard under which the choice takes one of its ways."""
    option = search.layout.activities[search.layout.ways[choice][0]].option
    return ALWAYS if option == NONE else search.presence[option].taken


@kernel
def _post_exactly_one(search: Search, choice: int) -> None:
    """The choice takes exactly one of its ways. The search first aims at the shortest way."""
    engine, layout, asked = search.engine, search.layout, _asked(search, choice)
    ways, shortest = layout.ways[choice], layout.ways[choice][0]
    if len(ways) == 1:
        search.presence[shortest].taken = asked
        return
    for index in ways:
        search.presence[index].taken = add_boolean(engine)
        require(engine, search.presence[index].taken, asked)
        if layout.activities[index].length < layout.activities[shortest].length:
            shortest = index
    engine.variables[search.presence[shortest].taken >> 1].target = 1
    add_linear(engine, ALWAYS, 1)
    for index in ways:
        add_term(engine, search.presence[index].taken, 1)
        say(engine.draft, search.presence[index].taken)
    say(engine.draft, asked ^ 1)
    add_clause(engine, 0, 0)


@kernel
def _post_different(search: Search, candidates: Vec[int32]) -> None:
    """No resource meets two requirements of one option."""
    activities, first = search.layout.activities, 0
    for end in range(1, len(candidates) + 1):
        option = activities[candidates[first]].option
        if end == len(candidates) or activities[candidates[end]].option != option:
            if option != NONE and end - first > 1:
                spare = 1
                for at in range(first, end):
                    spare -= not is_optional(search, candidates[at])
                add_linear(search.engine, ALWAYS, spare)
                for at in range(first, end):
                    if is_optional(search, candidates[at]):
                        add_term(search.engine, search.presence[candidates[at]].taken, 1)
            first = end


@kernel
def _post_as_long(search: Search, variable: int, length: int) -> int:
    """A guard that holds just when the variable takes an option of at least this length."""
    engine, layout = search.engine, search.layout
    guard, gap = add_boolean(engine), length + layout.wait[variable]
    for successor in layout.successors[variable]:
        add_difference(engine, guard, view_of(variable), view_of(successor.variable), gap)
    for index in layout.ways[variable]:
        shorter = layout.activities[index].length < length
        require(engine, search.presence[index].taken, guard ^ shorter)
    say(engine.draft, guard)
    for index in layout.ways[variable]:
        if layout.activities[index].length < length:
            say(engine.draft, search.presence[index].taken)
    add_clause(engine, 0, 0)
    return guard


@kernel
def _post_presence(search: Search, index: int) -> None:
    layout, presence = search.layout, search.presence[index]
    activity, has_shorter = layout.activities[index], False
    for other in layout.ways[activity.variable]:
        has_shorter |= layout.activities[other].length < activity.length
        if other < index and layout.activities[other].length == activity.length:
            presence.as_long = search.presence[other].as_long
    if has_shorter and presence.as_long == ALWAYS:
        presence.as_long = _post_as_long(search, activity.variable, activity.length)
    if activity.delay > layout.delay[activity.variable]:
        presence.as_late = presence.taken
    if activity.movable != layout.movable[activity.variable]:
        presence.as_fixed = presence.taken


@kernel
def _post_sums(search: Search) -> None:
    engine, sums, at = search.engine, search.sums, 0
    while at < len(sums):
        add_linear(engine, ALWAYS, sums[at])
        if sums[at + 1]:
            add_term(engine, view_of(search.horizon) ^ 1, sums[at + 1])
        end = at + 3 + 2 * sums[at + 2]
        for term in range(at + 3, end, 2):
            taken, coefficient = search.presence[sums[term]].taken, sums[term + 1]
            add_term(engine, taken ^ (coefficient < 0), abs(coefficient))
        at = end


@kernel
def post_choices(search: Search) -> None:
    layout = search.layout
    search.presence.resize(len(layout.activities))
    for choice in layout.flexible:
        _post_exactly_one(search, choice)
        for index in layout.ways[choice]:
            if layout.activities[index].option == NONE:
                _post_presence(search, index)
    for candidates in layout.candidates:
        _post_different(search, candidates)
    _post_sums(search)


@kernel
def _likeliest(search: Search, choice: int) -> int:
    """The way that is taken, or else an open one that the search aims at, or else any open one."""
    engine, ways = search.engine, search.layout.ways[choice]
    likeliest, best = 0, -1
    for at in range(len(ways)):
        taken = search.presence[ways[at]].taken
        rank = 0 if guard_holds(engine, taken ^ 1) else 1 + engine.variables[taken >> 1].target
        if rank > best:
            likeliest, best = at, rank
    return likeliest


@kernel
def guess_choices(search: Search) -> None:
    for choice in search.layout.flexible:
        search.layout.choice[choice] = _likeliest(search, choice)
    search.engine.work += 8 * len(search.layout.flexible)
    take_choices(search.layout)


@kernel
def read_choices(search: Search) -> bool:
    """Put the ways taken in the layout. If some choices are still open, cut on the earliest."""
    engine, layout, earliest, time = search.engine, search.layout, NONE, 0
    for choice in layout.flexible:
        index = layout.ways[choice][_likeliest(search, choice)]
        taken, start = search.presence[index].taken, view_of(layout.activities[index].variable)
        if not guard_holds(engine, taken) and guard_holds(engine, _asked(search, choice)):
            if earliest == NONE or engine.low[start] < time:
                earliest, time = choice, engine.low[start]
    engine.work += 8 * len(layout.flexible)
    if earliest == NONE:
        guess_choices(search)
        return True
    for index in layout.ways[earliest]:
        say(search.cut, search.presence[index].taken)
    say(search.cut, _asked(search, earliest) ^ 1)
    return False


@kernel
def aim_at_choices(search: Search) -> None:
    """Aim at the layout's choices, and at no order for an activity that it lacks."""
    layout, variables = search.layout, search.engine.variables
    for choice in layout.flexible:
        for index in layout.ways[choice]:
            presence, activity = search.presence[index], layout.activities[index]
            variables[presence.taken >> 1].target = is_taken(layout, index)
            if activity.option == NONE:
                length = layout.activities[layout.taken[choice]].length
                variables[presence.as_long >> 1].target = length >= activity.length
    for at in range(len(search.guards.entries) if len(layout.flexible) else 0):
        entry = search.guards.entries[at]
        if entry.value and entry.first == ORDER:
            if not (is_taken(layout, entry.second) and is_taken(layout, entry.third)):
                variables[entry.value >> 1].target = 0
