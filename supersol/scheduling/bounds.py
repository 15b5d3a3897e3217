"""Bounds on the horizon and on tardiness that need no search.

A lower bound may ignore rests and changeovers, since dropping them keeps every super solution. An
upper bound must allow for every rule.
"""

from collections.abc import Callable, Iterable, Iterator
from functools import wraps
from heapq import nsmallest
from itertools import accumulate, count, islice, pairwise
from operator import add
from typing import NamedTuple, TypeVar

from supersol.scheduling.network import BASE_FEATURES, Network, Option

T = TypeVar("T")

HONOURED = BASE_FEATURES | {"wait", "unlimited", "needs"}
HONOURED |= {"off", "cycle", "family", "changeovers", "first_family"}
"""With any other feature, the lower bounds are 0 and there is no upper bound."""

MAX_TARDINESS = 1 << 61
"""Kernels add weighted times in 64 bits."""
MAX_TIME = 1 << 52
"""Below this, no chain of pushes can overflow."""
MAX_GROUPS = 64
"""How many sets of alternative resources have their load worked out."""
MAX_STOPS = 10_000
"""How many of a resource's stops its load is worked out past."""


class Windows(NamedTuple):
    """For each task, on its best option."""

    head: list[int]
    """The earliest start."""
    tail: list[int]
    """The least time that follows its end, its own wait included."""
    promise: list[int]
    """The least that its latest end and wait come to, over a super solution and its repairs."""


def remembered(work_out: Callable[[Network], T]) -> Callable[[Network], T]:
    """Each stage of a solve asks again about the same network."""
    key = f"_{work_out.__name__}"

    @wraps(work_out)
    def recall(network: Network) -> T:
        known = vars(network)  # As a cached property would keep it.
        if key not in known:
            known[key] = work_out(network)
        return known[key]

    return recall


@remembered
def lower_bound(network: Network) -> int:
    """On the horizon of any super solution.

    With nothing breaking, on a shop of the paper's kind, this is the paper's bound: the longest
    job, or the fullest machine with the least work that must come before it and after it.
    """
    if not network.features <= HONOURED:
        return 0
    times = windows(network)
    after = zip(times.promise, times.tail, network.waits, strict=True)
    paths = [promise + tail - wait for promise, tail, wait in after]
    loads = [_load_bound(network, times, *group) for group in _groups(network)]
    return max(paths + loads, default=0)


def tardiness_bound(network: Network) -> int:
    if not network.features <= HONOURED:
        return 0
    promise = windows(network).promise
    return network.tardiness([promise[due.task] for due in network.due])


@remembered
def serial_horizon(network: Network) -> int:
    """One task at a time, each followed by its delay, survives every break with no moves."""
    network.require(HONOURED, "the upper bound")
    stops = [each[-1][1] for each in (*network.down, *network.off) if each]
    ready = max([0, *network.release, *stops, *(network.cycle or ())[:1]])
    works = list(network.longest)
    if changeover := max([0, *(time for table in network.changeovers for time in table.values())]):
        works += [changeover] * len(network)
    serial = ready + sum(works) + sum(network.wait)
    if network.cycle is None:
        return serial
    # Resources that are ever on together are so for at least the shortest stretch of each period.
    since, period = network.cycle
    edges = {edge for each in network.off for rest in each for edge in rest if edge > since}
    shortest = min(end - start for start, end in pairwise(sorted({since, *edges, since + period})))
    return serial + period * sum([work // shortest + 2 for work in works])


def upper_bound(network: Network) -> int:
    """If there is a super solution, then some best one ends by this time.

    Where two promises lie more than a serial horizon apart, the jobs that end later can be done
    one task at a time after the others, which makes none of them later. With changeovers no task
    can simply be taken out of a sequence. But sequences are kept then, and one task at a time in
    the best solution's own sequences is a super solution, as is the earlier of the two for each.
    """
    serial = serial_horizon(network)
    if not network.due:
        return serial
    weights = sum(due.weight for due in network.due)
    return min(serial * (len(network.due) + 1), MAX_TARDINESS // weights, MAX_TIME)


@remembered
def windows(network: Network) -> Windows:
    best = network.best_options
    if network.wait:
        best = [
            on._replace(length=on.length + wait)
            for on, wait in zip(best, network.wait, strict=True)
        ]
    head, tail, promise = list(network.release), [0] * len(best), [0] * len(best)
    for path in _paths(network):
        _follow_path(path, best, network.b, head, promise)
        for successor in network.successors[path[-1]]:
            head[successor] = max(head[successor], head[path[-1]] + best[path[-1]].length)
    for task in reversed(network.topological_order):
        for successor in network.successors[task]:
            tail[task] = max(tail[task], tail[successor] + best[successor].length)
    return Windows(head, list(map(add, tail, network.waits)), promise)


def _paths(network: Network) -> Iterator[list[int]]:
    """The precedences cut at every fork and join, each path after those that lead to it."""
    successors, predecessors = network.successors, network.predecessors
    seen = [False] * len(network)
    for task in network.topological_order:
        if not seen[task]:
            path = [task]
            while len(after := successors[path[-1]]) == 1 and len(predecessors[after[0]]) == 1:
                path.append(after[0])
                seen[after[0]] = True
            yield path


def _follow_path(
    path: list[int], best: list[Option], b: int, head: list[int], promise: list[int]
) -> None:
    """A break pushes at most b successors, so the gaps up to the next one absorb its delay."""
    size = len(path)
    work = [0, *accumulate([best[task].length for task in path])]
    idle = [0] * (size + 1)
    """The least time before each task that is not work of this path."""
    waited = latest = immovable = 0
    for at, task in enumerate(path):
        waited = max(waited, idle[at], head[task] - work[at])
        head[task] = waited + work[at]
        latest = max(latest, waited + best[task].delay)
        promise[task] = latest + work[at + 1]
        immovable = max(immovable, at + 1)
        while immovable < size and best[path[immovable]].movable:
            immovable += 1
        unmoved = min(at + b + 1, immovable)
        idle[unmoved] = max(idle[unmoved], waited + best[task].delay)


def _groups(network: Network) -> Iterator[tuple[frozenset[int], list[int]]]:
    """Sets of resources, each with its tasks: a task once for each of them that it must hold."""
    machines: dict[frozenset[int], list[int]] = {}
    needed: dict[frozenset[int], list[int]] = {}
    for task, options in enumerate(network.options):
        machines.setdefault(frozenset([on.machine for on in options]), []).append(task)
        if options[0].needs:
            for needs in zip(*[on.needs for on in options], strict=False):
                needed.setdefault(frozenset().union(*needs), []).append(task)
    for sets in filter(None, (machines, needed)):
        tasks_of = {group: tasks for group, tasks in sets.items() if not group & network.unlimited}
        yield from (group for group in tasks_of.items() if len(group[0]) == 1)
        if shared := [group for group in tasks_of if len(group) > 1]:
            shared.sort(key=lambda group: -len(tasks_of[group]))
            unions = frozenset().union(*shared), frozenset().union(*tasks_of)
            for group in {*unions, *shared[:MAX_GROUPS]}:
                yield group, [task for on in tasks_of if on <= group for task in tasks_of[on]]


def _load_bound(network: Network, times: Windows, group: frozenset[int], tasks: list[int]) -> int:
    """Spread the tasks' work evenly over the resources of the group."""
    best = [network.best_options[task] for task in tasks]
    used = min(len(group), len(tasks))
    heads = sum(nsmallest(used, [times.head[task] for task in tasks]))
    tails = sum(nsmallest(used, [times.tail[task] for task in tasks]))
    load = sum([on.length for on in best])
    end = heads + load
    if len(group) == 1:
        end = _past_stops(heads, load, network.down[min(group)])
    # Whichever task comes last on a resource must be able to end its delay later.
    end += used * min([on.delay for on in best])
    if keeps_order(network):
        end = max(end, heads + load + _idle_in_kept_order(best, network.b, used))
    bound = -(-(end + tails) // used)
    if not (network.off and load):
        return bound
    # A rest may absorb a delay, so this leaves the delays out.
    first, last = (min([each[task] for task in tasks]) for each in (times.head, times.tail))
    share = -(-load // len(group))
    return max(bound, last + min(_past_stops(first, share, _rests(network, on)) for on in group))


def keeps_order(network: Network) -> bool:
    return network.keep_order or (network.overrun and network.b == 0)


def _rests(network: Network, resource: int) -> Iterator[tuple[int, int]]:
    off = network.off[resource]
    yield from off
    if network.cycle is not None:
        since, period = network.cycle
        repeated = [(max(start, since), end) for start, end in off if end > since]
        for shift in count(period, period) if repeated else ():
            yield from ((start + shift, end + shift) for start, end in repeated)


def _past_stops(start: int, work: int, stops: Iterable[tuple[int, int]]) -> int:
    """When so much work ends at the earliest, if it could pause for the stops."""
    end = start + work
    for since, until in islice(stops, MAX_STOPS):
        if since >= end:
            break
        end += max(0, until - max(since, start))
    return end


def _idle_in_kept_order(options: list[Option], b: int, machines: int) -> int:
    """The b + 1 gaps after a task add up to its delay.

    With b = 1 and tasks A B C D E in a row, the gaps from A to C, from C to E and after E do not
    overlap, so three delays add up; as do those of B and D. One of these b + 1 sums is at least
    their mean. Tasks of no length may tie, and then have no order, so they are left out.
    """
    delays = sorted(on.delay for on in options if on.length)
    mean = -(-sum(delays) // (b + 1))
    return mean if machines > 1 else max(mean, sum(delays[: -(-len(delays) // (b + 1))]))
