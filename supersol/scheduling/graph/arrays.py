"""A network as flat arrays that kernels can read."""

from collections.abc import Iterable, Sequence, Sized
from itertools import accumulate, chain, groupby
from operator import sub

import numpy as np

from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.bounds import serial_horizon
from supersol.scheduling.down_times import DownTimes, load_down_times
from supersol.scheduling.needs import matching
from supersol.scheduling.network import BASE_FEATURES, NEVER, Due, Network, Option, Schedule

HONOURED = BASE_FEATURES | {"wait", "unlimited", "needs"}
HONOURED |= {"off", "cycle", "family", "changeovers", "first_family"}
FAMILIES = 1 << 31
MAX_PUSHES = 62
MAX_CELLS = 400_000


class NetworkArrays(Struct):
    """The rows of task i are those from `first_x[i]` up to `first_x[i + 1]`."""

    release: Vec[int]
    started: Vec[bool]
    wait: Vec[int]
    first_option: Vec[int32]
    machine: Vec[int32]
    length: Vec[int]
    delay: Vec[int]
    movable: Vec[bool]
    first_need: Vec[int32]
    """By option. A run of equal requirements is one need, for `units` of its candidates."""
    units: Vec[int32]
    first_candidate: Vec[int32]
    candidate: Vec[int32]
    first_usual: Vec[int32]
    usual: Vec[int32]
    """By option: different resources that meet its needs, for when a greedy choice finds none."""
    first_predecessor: Vec[int32]
    predecessor: Vec[int32]
    first_successor: Vec[int32]
    successor: Vec[int32]
    first_due: Vec[int32]
    due_time: Vec[int]
    due_weight: Vec[int]
    """At 0, the time is a limit that no promise may pass."""
    due_agreed: Vec[bool]
    """It is a date to win back in replanning, and does not count as tardiness."""
    finals: Vec[int32]
    """The tasks with no successor."""
    down: DownTimes
    off: DownTimes
    cycle_since: int
    period: int
    """0 unless the off times repeat."""
    steady: Vec[bool]
    """For each resource, whether it never stops."""
    unlimited: Vec[bool]
    family: Vec[int32]
    first_family: Vec[int32]
    first_changeover: Vec[int32]
    changeover_pair: Vec[int]
    changeover_time: Vec[int]
    """By resource. A pair is one family times FAMILIES plus the next, and they are in order."""
    rank: Vec[int32]
    """How `start_order` orders tasks of no length at one instant. Empty unless that can matter."""
    never: int
    """Past every horizon. Work whose resources are never on together is taken to be done then."""
    alone: Vec[int32]
    """Scratch space for one resource."""
    overrun: bool
    pushes: int
    stacked: int


def tabulate(arrays: NetworkArrays, network: Network, agreed: Sequence[Due] = ()) -> None:
    network.require(HONOURED, "the schedule graph")
    options: list[Option] = list(chain.from_iterable(network.options))
    dues: list[list[tuple[Due, bool]]] = [[] for _ in network.options]
    for at, due in enumerate([*network.due, *agreed]):
        dues[due.task].append((due, at >= len(network.due)))
    arrays.release.load(network.release)
    arrays.started.load(task in network.started for task in range(len(network)))
    arrays.wait.load(network.waits)
    arrays.first_option.load(offsets(network.options))
    arrays.machine.load([on.machine for on in options])
    arrays.length.load([on.length for on in options])
    arrays.delay.load([on.delay for on in options])
    arrays.movable.load([on.movable for on in options])
    _tabulate_needs(arrays, options)
    arrays.first_predecessor.load(offsets(network.predecessors))
    arrays.predecessor.load(chain.from_iterable(network.predecessors))
    arrays.first_successor.load(offsets(network.successors))
    arrays.successor.load(chain.from_iterable(network.successors))
    arrays.first_due.load(offsets(dues))
    arrays.due_time.load(due.time for each in dues for due, _ in each)
    arrays.due_weight.load(due.weight for each in dues for due, _ in each)
    arrays.due_agreed.load(is_agreed for each in dues for _, is_agreed in each)
    arrays.finals.load(task for task, after in enumerate(network.successors) if not after)
    load_down_times(arrays.down, network.down)
    off = network.off or [()] * network.machine_count
    load_down_times(arrays.off, off)
    arrays.cycle_since, arrays.period = network.cycle or (0, 0)
    arrays.steady.load(not any(stops) for stops in zip(network.down, off, strict=True))
    arrays.alone.load([0])
    arrays.unlimited.load(at in network.unlimited for at in range(network.machine_count))
    arrays.never = serial_horizon(network) + 1 if network.cycle else NEVER
    _tabulate_changeovers(arrays, network)
    if network.changeovers or (network.overrun and network.a > 1):
        arrays.rank.load(np.argsort(np.array(network.topological_order)).tolist())
    arrays.overrun = network.overrun
    arrays.pushes, arrays.stacked = pushes_allowed(network), stacked_overruns(network)


def _tabulate_needs(arrays: NetworkArrays, options: list[Option]) -> None:
    kinds = {on.needs for on in options}
    runs = {needs: [(each, len([*run])) for each, run in groupby(needs)] for needs in kinds}
    usual = {needs: matching(needs) or [] for needs in kinds}
    rows = [runs[on.needs] for on in options]
    arrays.first_need.load(offsets(rows))
    arrays.units.load(units for row in rows for _, units in row)
    arrays.first_candidate.load(offsets(choice for row in rows for choice, _ in row))
    arrays.candidate.load(each for row in rows for choice, _ in row for each in choice)
    arrays.first_usual.load(offsets(on.needs for on in options))
    arrays.usual.load(chain.from_iterable(usual[on.needs] for on in options))


def _tabulate_changeovers(arrays: NetworkArrays, network: Network) -> None:
    tables = network.changeovers or [{}] * network.machine_count
    rows = [sorted(table.items()) for table in tables]
    arrays.family.load(network.family or [0] * len(network))
    arrays.first_family.load(network.first_family or [0] * network.machine_count)
    arrays.first_changeover.load(offsets(rows))
    arrays.changeover_pair.load(one * FAMILIES + two for row in rows for (one, two), _ in row)
    arrays.changeover_time.load(time for row in rows for _, time in row)


def offsets(rows: Iterable[Sized]) -> Iterable[int]:
    return accumulate(map(len, rows), initial=0)


def choices_of(arrays: NetworkArrays, rows: Vec[int32]) -> list[int]:
    """Which of its own options each task takes, given their rows."""
    return list(map(sub, rows.tolist(), arrays.first_option.tolist()))


def pushes_allowed(network: Network) -> int:
    """How many others one broken task may push, so that any `a` repairs can be combined."""
    if not (network.breakable and any(on.movable for each in network.options for on in each)):
        return 0
    return min(network.b // network.a, MAX_PUSHES, max(8, MAX_CELLS // len(network)))


def stacked_overruns(network: Network) -> int:
    """How many other overruns may have pushed a task that then overruns too.

    Late starts never add up like that: a task that is pushed and late just takes the later time.
    """
    return min(network.a - 1, len(network)) if network.overrun and pushes_allowed(network) else 0


def start_order(network: Network, schedule: Schedule) -> list[int]:
    """By start, with those that have started first, and each task after its predecessors."""
    lengths = [option.length for option in network.chosen(schedule.choices)]
    waiting = np.ones(len(network), dtype=bool)
    waiting[list(network.started)] = False
    starts = np.where(waiting, schedule.starts, network.release)
    ranks = np.argsort(np.array(network.topological_order))
    order: list[int] = np.lexsort(np.array([ranks, lengths, starts, waiting])).tolist()
    return order
