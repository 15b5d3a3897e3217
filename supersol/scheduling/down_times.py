"""The machines' down times, for kernels."""

from collections.abc import Sequence
from itertools import accumulate

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.network import NEVER


class DownTimes(Struct):
    since: Vec[int]
    until: Vec[int]
    bounds: Vec[int32]
    """Machine m has those from index `bounds[m]` up to `bounds[m + 1]`."""


def load_down_times(down: DownTimes, stops: Sequence[Sequence[tuple[int, int]]]) -> None:
    down.since.load(since for intervals in stops for since, _ in intervals)
    down.until.load(until for intervals in stops for _, until in intervals)
    down.bounds.load(accumulate(map(len, stops), initial=0))


@kernel
def first_ending_after(down: DownTimes, machine: int, time: int) -> int:
    low, high = down.bounds[machine], down.bounds[machine + 1]
    while low < high:
        middle = (low + high) >> 1
        if down.until[middle] > time:
            high = middle
        else:
            low = middle + 1
    return low


@kernel
def next_stop(down: DownTimes, machine: int, time: int) -> int:
    """When the machine next goes down, for a task that starts at `time`."""
    index = first_ending_after(down, machine, time)
    return down.since[index] if index < down.bounds[machine + 1] else NEVER


@kernel
def earliest_fit(down: DownTimes, machine: int, start: int, length: int) -> int:
    """The first time from `start` on at which so long a task meets no down time."""
    if len(down.since):
        for index in range(first_ending_after(down, machine, start), down.bounds[machine + 1]):
            if start + length <= down.since[index]:
                break
            start = down.until[index]
    return start
