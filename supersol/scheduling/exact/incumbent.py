"""The best super solution so far: what a schedule costs, keeping it, and searching near it."""

from supersol.compiled.kernels import entry, kernel
from supersol.scheduling.exact.choices import aim_at_choices
from supersol.scheduling.exact.literals import aim, view_of
from supersol.scheduling.exact.state import (
    HORIZON,
    NOTHING,
    REPAIR_SIZE,
    TARDINESS,
    UNREPAIRABLE,
    Search,
)
from supersol.scheduling.layout import break_count, sequence_activities, take_choices
from supersol.scheduling.repair.depth_first import REPAIRED, begin, overrun_of, quick_look, seek
from supersol.solver.core.state import NONE
from supersol.solver.core.trail import assert_at_root, guard_holds


@kernel
def _tally_ends(search: Search, variable: int, value: int) -> None:
    ends = search.tally.ends
    for successor in search.layout.successors[variable]:
        at = successor.variable - search.horizon
        if 0 <= at < len(ends):
            ends[at] = max(ends[at], value + successor.gap)


@kernel
def start_tally(search: Search) -> None:
    """Reset the tally. Repairs may use all the horizon that is allowed."""
    search.tally.unrepairable = search.tally.repair_size = 0
    if search.horizon != NONE:
        search.tally.ends.resize(1 + len(search.weights))
        for at in range(len(search.tally.ends)):
            search.tally.ends[at] = search.low[search.horizon + at]
        search.layout.value[search.horizon] = -search.engine.low[view_of(search.horizon) ^ 1]


@kernel
def charge_repair_work(search: Search) -> None:
    search.engine.work += search.repair.work
    search.repair.work = 0


@kernel
def tally_break(search: Search, repaired: bool) -> None:
    charge_repair_work(search)
    if repaired:
        search.tally.repair_size += search.repair.others
        for move in search.repair.moves:
            overrun = overrun_of(search.layout, search.repair, move.variable)
            _tally_ends(search, move.variable, move.value + overrun)
    else:
        search.tally.unrepairable += 1


@kernel
def quickly_repaired(search: Search, index: int, budget: int) -> bool:
    begin(search.layout, search.repair, index, budget)
    return seek(search.layout, search.repair, quick_look(search.layout)) == REPAIRED


@kernel
def follow_schedule(search: Search) -> None:
    engine = search.engine
    engine.keep_targets = not search.saves_phases
    search.guide.size = 0
    for value in search.layout.value:
        search.guide.push(value)
        engine.variables[len(search.guide)].target = value
    for variable in range(len(search.low) + 1, len(engine.variables)):
        if len(engine.views[2 * variable].guarded):
            aim(search, 2 * variable)
        elif engine.variables[variable].disposable:
            engine.variables[variable].target = guard_holds(engine, 2 * variable)
    aim_at_choices(search)
    engine.work += 8 * len(engine.variables)


@kernel
def _tardiness(search: Search) -> int:
    total = 0
    for at in range(1, len(search.tally.ends)):
        total += search.weights[at - 1] * (search.tally.ends[at] - search.low[search.horizon + at])
    return total


@kernel
def _cost(search: Search) -> int:
    if search.goal == UNREPAIRABLE:
        return search.tally.unrepairable
    if search.goal == REPAIR_SIZE:
        return search.tally.repair_size
    if search.goal == TARDINESS:
        return _tardiness(search)
    return 0 if search.horizon == NONE else search.tally.ends[0]


@kernel
def _record(search: Search) -> None:
    """Save the best. Where repairs are counted or sized, the whole allowed horizon is kept."""
    best, ends = search.best, search.tally.ends
    best.size = 0
    for value in search.layout.value:
        best.push(value)
    for choice in search.layout.choice:
        best.push(choice)
    if search.goal != UNREPAIRABLE and search.goal != REPAIR_SIZE:
        for at in range(len(ends)):
            best[search.horizon + at] = ends[at]


@kernel
def keep(search: Search) -> bool:
    """Follow the tallied schedule. If it is an answer, keep it and ask for a better one."""
    tally, value, engine = search.tally, search.layout.value, search.engine
    for variable in range(len(value)):
        _tally_ends(search, variable, value[variable])
    if len(search.assumptions):
        _record(search)
        return True
    follow_schedule(search)
    cost = _cost(search)
    if (
        tally.unrepairable > search.max_unrepairable
        or (search.horizon != NONE and tally.ends[0] > value[search.horizon])
        or _tardiness(search) > search.max_tardiness
        or (search.solutions and (search.goal == NOTHING or cost >= search.best_cost))
    ):
        return False
    _record(search)
    search.best_cost = cost
    search.solutions += 1
    if search.goal == NOTHING:
        engine.refuted = True
    else:
        assert_at_root(engine, 2 * search.cost + 1, 1 - cost)
    return True


@entry
def adopt(search: Search) -> bool:
    """Take up a solution of the problem that Python has put in the layout."""
    layout, engine = search.layout, search.engine
    search.cut.size = 0
    offered = layout.value[search.horizon] if search.horizon != NONE else 0
    start_tally(search)
    if search.goal == HORIZON:
        layout.value[search.horizon] = min(offered, search.high[search.horizon])
    take_choices(layout)
    sequence_activities(layout)
    for index in range(break_count(layout)):
        repaired = quickly_repaired(search, index, layout.b)
        tally_break(search, repaired)
        if search.first_flag:
            engine.variables[search.first_flag + index].target = not repaired
    return keep(search)
