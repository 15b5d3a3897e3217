"""Bounds on the horizon and on tardiness that need no search.

A lower bound may ignore rests and changeovers, since dropping them keeps every super solution. An
upper bound must allow for every rule.
"""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from functools import wraps
from itertools import chain, count, islice, pairwise
from operator import add, attrgetter, sub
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
"""A resource's load bound allows for at most this many of its stops."""
_MACHINE, _DELAY = attrgetter("machine"), attrgetter("delay")


class Windows(NamedTuple):
    """For each task, on its best option."""

    head: list[int]
    """The earliest start."""
    tail: list[int]
    """The least time that follows its end, its own wait included."""
    promise: list[int]
    """The earliest time by which the task and its wait can be over in every repair."""


class _Group(NamedTuple):
    """Resources that can stand in for each other."""

    resources: frozenset[int]
    tasks: list[int]
    """A task is listed once for each of the resources that it must hold."""


def remembered(work_out: Callable[[Network], T]) -> Callable[[Network], T]:
    """Keep the result on the network, since each stage of a solve asks for it again."""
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
    """A lower bound on the horizon of any super solution."""
    return _bound(network, breaking=True) if network.breakable else plain_bound(network)


@remembered
def plain_bound(network: Network) -> int:
    """A lower bound on the makespan, with nothing breaking.

    On a shop of the paper's kind this is the paper's bound: the longest job, or the fullest
    machine with the least work that must come before it and after it.
    """
    return _bound(network, breaking=False)


def _bound(network: Network, breaking: bool) -> int:
    if not network.features <= HONOURED:
        return 0
    times = windows(network) if breaking else plain_windows(network)
    bound = max(map(sub, map(add, times.promise, times.tail), network.waits), default=0)
    for group in _groups(network):
        bound = max(bound, _load_bound(network, times, group, breaking))
    return bound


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
    changeover = max([0, *[max(table.values()) for table in network.changeovers if table]])
    serial = ready + sum(network.longest) + changeover * len(network) + sum(network.wait)
    if network.cycle is None:
        return serial
    works = network.longest + [changeover] * (len(network) if changeover else 0)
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
def plain_windows(network: Network) -> Windows:
    """With nothing breaking: the longest paths through the precedences."""
    lengths, order, successors = _lengths(network), network.topological_order, network.successors
    head, tail, done = list(network.release), list(network.waits), list(network.waits)
    for task in order:
        done[task] += head[task] + lengths[task]
        for after in successors[task]:
            if head[after] < done[task]:
                head[after] = done[task]
    for task in reversed(order):
        wait = tail[task]
        for after in successors[task]:
            if tail[task] < (rest := wait + lengths[after] + tail[after]):
                tail[task] = rest
    return Windows(head, tail, done)


@remembered
def windows(network: Network) -> Windows:
    if not network.breakable:
        return plain_windows(network)
    best, lengths = network.best_options, list(map(add, _lengths(network), network.waits))
    head, promise = list(network.release), [0] * len(best)
    for path in _paths(network):
        _follow_path(path, best, lengths, network.b, head, promise)
        for successor in network.successors[path[-1]]:
            head[successor] = max(head[successor], head[path[-1]] + lengths[path[-1]])
    return Windows(head, plain_windows(network).tail, promise)


@remembered
def _lengths(network: Network) -> list[int]:
    return [option.length for option in network.best_options]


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
    path: list[int],
    best: list[Option],
    lengths: list[int],
    b: int,
    head: list[int],
    promise: list[int],
) -> None:
    """A break pushes at most b successors, so the gaps up to the next one absorb its delay."""
    size = len(path)
    idle = [0] * (size + 1)
    """The least time before each task that is not work of this path."""
    work = waited = latest = immovable = 0
    for at, task in enumerate(path):
        waited = max(waited, idle[at], head[task] - work)
        head[task], late = waited + work, waited + best[task].delay
        work += lengths[task]
        latest = max(latest, late)
        promise[task] = latest + work
        while immovable <= at or (immovable < size and best[path[immovable]].movable):
            immovable += 1
        unmoved = min(at + b + 1, immovable)
        idle[unmoved] = max(idle[unmoved], late)


@remembered
def _groups(network: Network) -> list[_Group]:
    machines: dict[frozenset[int], list[int]] = defaultdict(list)
    needed: dict[frozenset[int], list[int]] = defaultdict(list)
    for task, options in enumerate(network.options):
        machines[frozenset(map(_MACHINE, options))].append(task)
        if options[0].needs:
            for needs in zip(*[on.needs for on in options], strict=False):
                needed[frozenset().union(*needs)].append(task)
    groups = []
    for sets in filter(None, (machines, needed)):
        tasks_of = {on: tasks for on, tasks in sets.items() if on.isdisjoint(network.unlimited)}
        groups += [_Group(on, tasks) for on, tasks in tasks_of.items() if len(on) == 1]
        if shared := [on for on in tasks_of if len(on) > 1]:
            shared.sort(key=lambda on: -len(tasks_of[on]))
            unions = frozenset().union(*shared), frozenset().union(*tasks_of)
            for union in {*unions, *shared[:MAX_GROUPS]}:
                parts = [tasks for on, tasks in tasks_of.items() if on <= union]
                groups.append(_Group(union, sorted(chain.from_iterable(parts))))
    return groups


def _load_bound(network: Network, times: Windows, group: _Group, breaking: bool) -> int:
    """Spread the tasks' work evenly over the resources of the group."""
    resources, tasks = group
    used = min(len(resources), len(tasks))
    heads = sorted(map(times.head.__getitem__, tasks))[:used]
    tails = sorted(map(times.tail.__getitem__, tasks))[:used]
    load = sum(map(_lengths(network).__getitem__, tasks))
    end = packed = sum(heads) + load
    if len(resources) == 1 and (down := network.down[min(resources)]):
        end = _past_stops(heads[0], load, down)
    if breaking:
        best = list(map(network.best_options.__getitem__, tasks))
        # Whichever task comes last on a resource must be able to end its delay later.
        end += used * min(map(_DELAY, best))
        if keeps_order(network):
            end = max(end, packed + _idle_in_kept_order(best, network.b, used))
    bound = -(-(end + sum(tails)) // used)
    if not (network.off and load):
        return bound
    # A rest may absorb a delay, so this leaves the delays out.
    share = -(-load // len(resources))
    rested = min(_past_stops(heads[0], share, _rests(network, on)) for on in resources)
    return max(bound, rested + tails[0])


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
    """The earliest end of the work, if it could pause for the stops."""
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
