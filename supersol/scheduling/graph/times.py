"""When a task can start and when it ends, given the resources that it holds.

No pass, move or search on the graph does this arithmetic itself.
"""

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.down_times import first_ending_after
from supersol.scheduling.graph.arrays import FAMILIES, NetworkArrays
from supersol.scheduling.network import NEVER


class Window(Struct):
    """A stretch in which nothing that a task holds ever stops, so that times simply add up."""

    since: int
    until: int


@kernel
def fits(window: Window, start: int, work: int) -> bool:
    return (window.since <= start) & (start + work < window.until)


@kernel
def find_window(arrays: NetworkArrays, held: Vec[int32], time: int, window: Window) -> None:
    """The window around a time. It leaves the time out if something is stopped then."""
    down, window.since, window.until = arrays.down, -NEVER, NEVER
    for resource in held:
        at = first_ending_after(down, resource, time)
        if at > down.bounds[resource]:
            window.since = max(window.since, down.until[at - 1])
        if at < down.bounds[resource + 1]:
            window.until = min(window.until, down.since[at])
        if len(arrays.off.since) and time < NEVER // 2:
            window.since = max(window.since, _rest_before(arrays, resource, time + 1)[1])
            window.until = min(window.until, _rest_after(arrays, resource, time)[0])


@kernel
def past_down_times(arrays: NetworkArrays, held: Vec[int32], start: int, end: int) -> int:
    """The end of a down time that lies between `start` and `end`, or else `start`."""
    down, later = arrays.down, start
    if len(down.since):
        for resource in held:
            at = first_ending_after(down, resource, start)
            if at < down.bounds[resource + 1] and down.since[at] < end:
                later = max(later, down.until[at])
    return later


@kernel
def _repeats(arrays: NetworkArrays, resource: int) -> bool:
    off, stop = arrays.off, arrays.off.bounds[resource + 1]
    return (
        arrays.period > 0
        and stop > off.bounds[resource]
        and off.until[stop - 1] > arrays.cycle_since
    )


@kernel
def _shifted_rest(arrays: NetworkArrays, at: int, shift: int) -> tuple[int, int]:
    since = max(arrays.off.since[at], arrays.cycle_since) if shift else arrays.off.since[at]
    return since + shift, arrays.off.until[at] + shift


@kernel
def _rest_after(arrays: NetworkArrays, resource: int, time: int) -> tuple[int, int]:
    """The first rest that ends after a time."""
    off, shift, repeats = arrays.off, 0, _repeats(arrays, resource)
    if repeats and time > arrays.cycle_since:
        shift = (time - arrays.cycle_since) // arrays.period * arrays.period
    at = first_ending_after(off, resource, time - shift)
    if at == off.bounds[resource + 1]:
        if not repeats:
            return NEVER, NEVER
        at, shift = first_ending_after(off, resource, arrays.cycle_since), shift + arrays.period
    return _shifted_rest(arrays, at, shift)


@kernel
def _rest_before(arrays: NetworkArrays, resource: int, time: int) -> tuple[int, int]:
    """The last rest that begins before a time."""
    off, shift = arrays.off, 0
    first, stop = off.bounds[resource], off.bounds[resource + 1]
    if _repeats(arrays, resource) and time > arrays.cycle_since:
        shift = (time - 1 - arrays.cycle_since) // arrays.period * arrays.period
    at = first_ending_after(off, resource, time - shift)
    at -= at == stop or off.since[at] >= time - shift
    if shift and (at < first or off.until[at] <= arrays.cycle_since):
        at, shift = stop - 1, shift - arrays.period
    return _shifted_rest(arrays, at, shift) if at >= first else (-NEVER, -NEVER)


@kernel
def _next_stretch(arrays: NetworkArrays, held: Vec[int32], time: int) -> tuple[int, int]:
    """From when to when all are next on together, beginning no sooner than a time."""
    give_up = max(time, arrays.cycle_since) + arrays.period
    while not (arrays.period and time > give_up):
        since, until = time, NEVER
        for resource in held:
            rest_since, rest_until = _rest_after(arrays, resource, time)
            if rest_since <= time:
                time = rest_until
            else:
                until = min(until, rest_since)
        if time == since:
            return since, until
    return max(time, arrays.never), NEVER


@kernel
def _last_stretch(arrays: NetworkArrays, held: Vec[int32], time: int) -> tuple[int, int]:
    """From when to when all were last on together, ending no later than a time."""
    give_up = time - arrays.period
    while True:
        since, until = -NEVER, time
        for resource in held:
            rest_since, rest_until = _rest_before(arrays, resource, time)
            if rest_until >= time:
                time = rest_since
            else:
                since = max(since, rest_until)
        if time == until:
            return since, until
        if arrays.period and time < give_up:
            time = min(time, arrays.cycle_since)


@kernel
def end_of(arrays: NetworkArrays, held: Vec[int32], start: int, work: int) -> int:
    """Work pauses while any of its resources is off."""
    while work and len(arrays.off.since):
        start, until = _next_stretch(arrays, held, start)
        if start + work <= until:
            break
        start, work = until, work - (until - start)
    return start + work


@kernel
def _start_of(arrays: NetworkArrays, held: Vec[int32], end: int, work: int) -> int:
    """The last time from which so much work is done by `end`."""
    while work and len(arrays.off.since) and end < NEVER // 2:
        since, end = _last_stretch(arrays, held, end)
        if end - work >= since:
            break
        end, work = since, work - (end - since)
    return end - work


@kernel
def first_fit(arrays: NetworkArrays, held: Vec[int32], ready: int, work: int) -> tuple[int, int]:
    """The first start from `ready` on at which all are on, and so much work meets no down time.
    Gives its end too."""
    while True:
        start, until = (
            _next_stretch(arrays, held, ready) if len(arrays.off.since) else (ready, NEVER)
        )
        end = (
            start + work
            if start + work <= until
            else end_of(arrays, held, until, start + work - until)
        )
        ready = past_down_times(arrays, held, start, end)
        if ready == start:
            return start, end


@kernel
def last_fit(arrays: NetworkArrays, held: Vec[int32], end: int, work: int) -> int:
    """The last start at which so much work meets no down time, and is done by `end`."""
    down = arrays.down
    while True:
        start, sooner = _start_of(arrays, held, end, work), end
        for resource in held:
            at = first_ending_after(down, resource, start)
            if at < down.bounds[resource + 1]:
                sooner = min(sooner, down.since[at])
        if sooner == end:
            return start
        end = sooner


@kernel
def changeover(arrays: NetworkArrays, resource: int, before: int, after: int) -> int:
    """Between two tasks. A number past the last task stands for the start or the end of time."""
    low, stop = arrays.first_changeover[resource], arrays.first_changeover[resource + 1]
    if low == stop or after >= len(arrays.family):
        return 0
    family = arrays.family[before] if before < len(arrays.family) else arrays.first_family[resource]
    pair, count = family * FAMILIES + arrays.family[after], stop - low
    while count > 1:
        half = count >> 1
        low, count = low + half * (arrays.changeover_pair[low + half] <= pair), count - half
    return arrays.changeover_time[low] * (arrays.changeover_pair[low] == pair)


@kernel
def ready_after(arrays: NetworkArrays, resource: int, end: int, lag: int) -> int:
    """When an arc's lag has passed. A machine must be on for a changeover, but a wait, whose arc
    has no resource, never pauses."""
    if lag == 0 or resource < 0 or arrays.steady[resource]:
        return end + lag
    arrays.alone[0] = resource
    return end_of(arrays, arrays.alone, end, lag)


@kernel
def end_before(arrays: NetworkArrays, resource: int, ready: int, lag: int) -> int:
    """The last end from which an arc's lag has passed by `ready`."""
    if lag == 0 or resource < 0 or arrays.steady[resource]:
        return ready - lag
    arrays.alone[0] = resource
    return _start_of(arrays, arrays.alone, ready, lag)
