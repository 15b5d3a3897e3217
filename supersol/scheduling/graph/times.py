"""When a task can start and when it ends, given the resources that it holds.

No pass, move or search on the graph does this arithmetic itself.
"""

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.down_times import first_ending_after
from supersol.scheduling.graph.arrays import NetworkArrays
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
    """The window around a time at which a task can start."""
    down, window.since, window.until = arrays.down, -NEVER, NEVER
    for resource in held:
        at = first_ending_after(down, resource, time)
        if at > down.bounds[resource]:
            window.since = max(window.since, down.until[at - 1])
        if at < down.bounds[resource + 1]:
            window.until = min(window.until, down.since[at])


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
def end_of(arrays: NetworkArrays, held: Vec[int32], start: int, work: int) -> int:
    return start + work


@kernel
def first_fit(arrays: NetworkArrays, held: Vec[int32], ready: int, work: int) -> tuple[int, int]:
    """The first start from `ready` on at which so much work meets no down time, and its end."""
    while True:
        end = end_of(arrays, held, ready, work)
        later = past_down_times(arrays, held, ready, end)
        if later == ready:
            return ready, end
        ready = later


@kernel
def last_fit(arrays: NetworkArrays, held: Vec[int32], end: int, work: int) -> int:
    """The last start at which so much work meets no down time, and is done by `end`."""
    down = arrays.down
    while True:
        start, sooner = end - work, end
        for resource in held:
            at = first_ending_after(down, resource, start)
            if at < down.bounds[resource + 1]:
                sooner = min(sooner, down.since[at])
        if sooner == end:
            return start
        end = sooner
