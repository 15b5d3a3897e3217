"""Crews as cumulative resources: time-tabling with explanations, and branching on an overload.

A task that must start by 4 and cannot end before 6 covers the stretch from 4 to 6. These stretches
add up to a profile, and a task is pushed past any step of it that leaves too few units. The
explanations follow Schutt, Feydy, Stuckey and Wallace (2011).

Time also runs backwards here: in the mirror, a task starts at minus its end.
"""

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Vec
from supersol.scheduling.exact.lemmas import add_lemma
from supersol.scheduling.exact.literals import gap_guard, say, view_of
from supersol.scheduling.exact.state import Search, Step
from supersol.solver.core.state import ALWAYS, NONE, CumulativeResource, Demand, Engine
from supersol.solver.core.trail import enqueue, guard_bound, guard_holds, imply, push_literal

UNCHANGED, PUSHED, FAILED = range(3)


@kernel
def post_cumulatives(search: Search) -> None:
    """Conflicts in a pool are about bounds, not orders, so the search branches on starts too."""
    numbers, at = search.cumulative_list, 0
    while at < len(numbers):
        resource, end = search.engine.cumulatives.grow(), at + 3 + 2 * numbers[at + 2]
        resource.capacity, pooled = numbers[at], numbers[at + 1]
        for pair in range(at + 3, end, 2):
            activity, demand = search.layout.activities[numbers[pair]], resource.demands.grow()
            demand.view_id, demand.length = view_of(activity.variable), activity.length
            demand.taken, demand.size = search.presence[numbers[pair]].taken, numbers[pair + 1]
            if pooled:
                search.engine.variables[demand.view_id >> 1].decidable = True
                enqueue(search.engine, demand.view_id >> 1)
        at = end


@kernel
def _add_step(profile: Vec[Step], time: int, rise: int) -> None:
    at = len(profile)
    profile.grow()
    while at and profile[at - 1].time > time:
        profile[at] = profile[at - 1]
        at -= 1
    profile[at].time, profile[at].height = time, rise


@kernel
def _build_profile(search: Search, resource: CumulativeResource, earliest: bool) -> None:
    """Add up what the tasks are known to cover or, with `earliest`, the earliest schedule."""
    engine, profile = search.engine, search.profile
    profile.size = 0
    for demand in resource.demands:
        demand.since = engine.low[demand.view_id] if earliest else -engine.low[demand.view_id ^ 1]
        demand.until = engine.low[demand.view_id] + demand.length
        if demand.since < demand.until and guard_holds(engine, demand.taken):
            _add_step(profile, demand.since, demand.size)
            _add_step(profile, demand.until, -demand.size)
        else:
            demand.until = demand.since
    engine.work += 8 * len(resource.demands) + len(profile) * len(profile) // 8
    height = kept = 0
    for at in range(len(profile)):
        height += profile[at].height
        if at + 1 == len(profile) or profile[at + 1].time > profile[at].time:
            profile[kept].time, profile[kept].height = profile[at].time, height
            kept += 1
    profile.size = kept


@kernel
def _find_overloading(search: Search, resource: CumulativeResource, time: int, room: int) -> None:
    """List demands that cover the time and add up to more than `room`, with none to spare."""
    found, demands, kept = search.overloading, resource.demands, 0
    found.size = 0
    for at in range(len(demands)):
        if demands[at].since <= time < demands[at].until:
            found.push(at)
            room -= demands[at].size
    for at in found:
        if room + demands[at].size < 0:
            room += demands[at].size
        else:
            found[kept] = at
            kept += 1
    found.size = kept
    search.engine.work += 2 * len(demands)


@kernel
def _explain_cover(engine: Engine, demand: Demand, since: int, until: int) -> None:
    push_literal(engine.reasons, demand.view_id, until - demand.length)
    push_literal(engine.reasons, demand.view_id ^ 1, -since)
    push_literal(engine.reasons, demand.taken, guard_bound(demand.taken))


@kernel
def _explain_full(
    search: Search, resource: CumulativeResource, since: int, until: int, room: int
) -> int:
    """Give reasons why more than `room` is in use throughout, and return where they start."""
    first = len(search.engine.reasons)
    _find_overloading(search, resource, since, room)
    for at in search.overloading:
        _explain_cover(search.engine, resource.demands[at], since, until)
    return first


@kernel
def _push(search: Search, resource: CumulativeResource, demand: Demand, mirrored: bool) -> int:
    """Push the task past each step that is too high for it, in time or in the mirror."""
    engine, profile, room = search.engine, search.profile, resource.capacity - demand.size
    view, shift, outcome = demand.view_id ^ mirrored, demand.length * mirrored, UNCHANGED
    for place in range(len(profile) - 1):
        at = len(profile) - 2 - place if mirrored else place
        since, until = profile[at].time, profile[at + 1].time
        opens, closes = (-until, -since) if mirrored else (since, until)
        start = engine.low[view] - shift
        if opens >= start + demand.length:
            break
        if closes <= start or profile[at].height <= room or demand.since <= since < demand.until:
            continue
        met = min(closes, start + demand.length) - 1
        since, until = (since, -met) if mirrored else (met, until)
        first = _explain_full(search, resource, since, until, room)
        push_literal(engine.reasons, view, met + 1 - demand.length + shift)
        push_literal(engine.reasons, demand.taken, guard_bound(demand.taken))
        if not imply(engine, view, closes + shift, first):
            return FAILED
        outcome = PUSHED
    return outcome


@kernel
def _time_table(search: Search, resource: CumulativeResource) -> int:
    engine, highest, outcome = search.engine, 0, UNCHANGED
    _build_profile(search, resource, False)
    for step in search.profile:
        if step.height > resource.capacity:
            first = _explain_full(search, resource, step.time, step.time + 1, resource.capacity)
            imply(engine, ALWAYS ^ 1, 0, first)
            return FAILED
        highest = max(highest, step.height)
    for demand in resource.demands:
        is_open = engine.low[demand.view_id] + engine.low[demand.view_id ^ 1] < 0
        if is_open and demand.length and highest + demand.size > resource.capacity:
            engine.work += 2 * len(search.profile)
            for side in range(2 * guard_holds(engine, demand.taken)):
                outcome = max(outcome, _push(search, resource, demand, side == 1))
                if outcome == FAILED:
                    return FAILED
    return outcome


@kernel
def propagate_cumulatives(search: Search) -> int:
    outcome = UNCHANGED
    for resource in search.engine.cumulatives:
        outcome = max(outcome, _time_table(search, resource))
        if outcome == FAILED:
            break
    return outcome


@kernel
def cut_overload(search: Search) -> bool:
    """Cut on the earliest schedule's first overload, if it has any.

    Tasks that overlap two by two all overlap at once. So of those that overload a resource, one
    must end before another starts.
    """
    worst, time = NONE, 0
    for at in range(len(search.engine.cumulatives)):
        _build_profile(search, search.engine.cumulatives[at], True)
        for step in search.profile:
            if step.height > search.engine.cumulatives[at].capacity and (
                worst == NONE or step.time < time
            ):
                worst, time = at, step.time
    if worst == NONE:
        return False
    resource = search.engine.cumulatives[worst]
    _find_overloading(search, resource, time, resource.capacity)
    for one in search.overloading:
        early = resource.demands[one]
        say(search.draft, early.taken ^ 1)
        for other in search.overloading:
            before, after = (early.view_id >> 1) - 1, (resource.demands[other].view_id >> 1) - 1
            if one != other:
                say(search.draft, gap_guard(search, before, after, early.length))
    for literal in search.draft:
        search.cut.push(literal)
    add_lemma(search)
    return True
