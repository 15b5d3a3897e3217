"""A valid schedule: where and when each operation runs.

With capacity rules it is a `Sequences`, which has the sequence on each machine and resource.
"""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import chain, groupby
from operator import add, contains, getitem, itemgetter
from typing import Any

from supersol.errors import InvalidPlan
from supersol.verify.jobshop.hours import NEVER, Rests, end_of_work, next_on
from supersol.verify.jobshop.shop import Machines, Shop
from supersol.verify.jobshop.values import Span, Time, label_of, list_of, printable, time_of

Turn = tuple[int, ...]
"""One operation, or several of no length at one instant, which have no order among themselves."""


class Schedule:
    """Raises InvalidPlan unless the plan's schedule meets every constraint of the shop.

    The down times are numbered after the operations, and hold their machines as those do.
    """

    def __init__(
        self, shop: Shop, starts: Any, machines: Any = None, resources: Any = None, ends: Any = None
    ) -> None:
        self.shop = shop
        self.start = _read_times(shop, starts, "start")
        self.machine = _read_machines(shop, machines)
        self.duration: list[Time] = list(map(getitem, shop.options, self.machine))
        self.held = _read_resources(shop, resources)
        stated = None if ends is None else _read_times(shop, ends, "end")
        self.end = self._ends(stated)
        for op, end in enumerate(stated or ()):
            if end != self.end[op]:
                raise InvalidPlan(
                    f"{shop.name(op)} is said to end at {end}, but ends at {self.end[op]}"
                )
        self._done = self.end.copy()
        for op, wait in shop.wait.items():
            if op == shop.jobs[shop.job[op]][-1]:
                self._done[op] += wait
        self.makespan = max(self._done, default=0)
        self._check_jobs()
        self._check_resources()

    @property
    def last(self) -> int:
        """The operation that sets the makespan."""
        return self._done.index(self.makespan)

    def _ends(self, stated: list[Time] | None) -> list[Time]:
        return list(map(add, self.start, self.duration))

    def _check_resources(self) -> None:
        shop = self.shop
        if shop.machines.down:
            self._add_down_times()
        # For each machine, in running order. Ends rise with starts, so both can be bisected.
        self.queues: list[list[int]] = [[] for _ in shop.machines.number]
        self.queue_ends: list[list[Time]] = [[] for _ in shop.machines.number]
        self._place = [0] * len(self.end)
        self.next_start: list[Time] = [NEVER] * len(self.end)
        """For each operation, when the next one on its machine starts."""
        for start, end, op in sorted(zip(self.start, self.end, range(len(self.end)), strict=True)):
            queue, ends = self.queues[self.machine[op]], self.queue_ends[self.machine[op]]
            if queue:
                if ends[-1] > start:
                    raise self.overlap(queue[-1], self.span(queue[-1]), op, (start, end))
                self.next_start[queue[-1]] = start
            self._place[op] = len(queue)
            queue.append(op)
            ends.append(end)

    def _check_jobs(self) -> None:
        shop, name = self.shop, self.shop.name
        for op, start in enumerate(self.start):
            if op in shop.started:
                if start != shop.started[op]:
                    raise InvalidPlan(
                        f"{name(op)} starts at {start}, but began at {shop.started[op]}"
                    )
            elif start < (release := shop.release[op]):
                raise InvalidPlan(f"{name(op)} starts at {start}, before its release at {release}")
            elif start < shop.now:
                raise InvalidPlan(f"{name(op)} starts at {start}, but had not begun by {shop.now}")
            for after in shop.successors[op]:
                if self.end[op] > self.start[after]:
                    raise self.too_early(after, self.start[after], op, self.end[op])
        for op in shop.wait:
            self.check_wait(op, self.end[op], {})

    def check_wait(self, op: int, end: Time, moves: dict[int, Time]) -> None:
        """The past is a fact, so the wait binds only what has not begun."""
        shop, wait = self.shop, self.shop.wait.get(op, 0)
        for after in shop.successors[op]:
            start = moves.get(after, self.start[after])
            if start < end:
                raise self.too_early(after, start, op, end)
            if start < end + wait and after not in shop.started:
                raise InvalidPlan(
                    f"{shop.name(after)} starts at {start}, but must wait until {end + wait}, "
                    f"{wait} after {shop.name(op)} ends"
                )

    def _add_down_times(self) -> None:
        """The past is a fact, so down times count only from the end of what has started."""
        busy: dict[int, Time] = {}
        for op in self.shop.started:
            busy[self.machine[op]] = max(self.end[op], busy.get(self.machine[op], 0))
        for machine in self.shop.machines.down:
            for start, end in self.shop.machines.down_times(machine, busy.get(machine, 0)):
                self.machine.append(machine)
                self.start.append(start)
                self.duration.append(end - start)
                self.end.append(end)

    def span(self, op: int) -> Span:
        return self.start[op], self.end[op]

    def followers(self, op: int, until: Time, down_times: bool) -> Iterator[int]:
        """What follows `op` on its machine and starts before `until`.

        Of two operations of no length at one instant, neither follows the other.
        """
        queue, count = self.queues[self.machine[op]], len(self.shop.job)
        for place in range(self._place[op] + 1, len(queue)):
            other = queue[place]
            if self.start[other] >= until:
                return
            if self.end[other] > self.start[op] and (down_times or other < count):
                yield other

    def too_early(self, op: int, start: Time, before: int, end: Time) -> InvalidPlan:
        name = self.shop.name
        return InvalidPlan(f"{name(op)} starts at {start}, before {name(before)} ends at {end}")

    def overlap(self, first: int, one: Span, second: int, other: Span) -> InvalidPlan:
        name, machine = self.shop.name, self.shop.machines.label(self.machine[first])
        return InvalidPlan(
            f"{name(first)} from {one[0]} to {one[1]} and "
            f"{name(second)} from {other[0]} to {other[1]} overlap on machine {machine}"
        )


def _flattened(shop: Shop, rows: Any, key: str) -> list[Any]:
    if len(list_of(rows, key)) != len(shop.jobs):
        raise InvalidPlan(f"{key} has {len(rows)} rows for {len(shop.jobs)} jobs")
    entries = []
    for job, row in enumerate(rows):
        if type(row) is not list or len(row) != len(shop.jobs[job]):
            count, expected = len(list_of(row, f"{key}[{job}]")), len(shop.jobs[job])
            raise InvalidPlan(f"{key}[{job}] has {count} {key} for {expected} operations")
        entries += row
    return entries


def _read_times(shop: Shop, rows: Any, noun: str) -> list[Time]:
    times = _flattened(shop, rows, f"{noun}s")
    for op, time in enumerate(times):
        if type(time) is not int or time < 0:
            try:
                times[op] = time_of(time, "")
            except InvalidPlan as error:
                raise InvalidPlan(f"the {noun} of {shop.name(op)}{error}") from None
    return times


def _read_resources(shop: Shop, rows: Any) -> dict[int, tuple[int, ...]]:
    """The resources of each operation that holds any."""
    if rows is None and not shop.ways:
        return {}
    held, number = {}, shop.resources.number
    for op, names in enumerate(_flattened(shop, rows, "resources")):
        for name in list_of(names, "each entry of resources"):
            if label_of(name, "each name in resources") not in number:
                raise InvalidPlan(f"{shop.name(op)} holds {printable(name)}, which is no resource")
        if names:
            held[op] = tuple([number[name] for name in names])
            if op not in shop.ways:
                raise InvalidPlan(f"{shop.name(op)} holds {printable(names[0])}, but needs nothing")
            if len(set(names)) < len(names):
                raise InvalidPlan(f"{shop.name(op)} holds one resource for two of its needs")
    return held


def _read_machines(shop: Shop, rows: Any) -> list[int]:
    if rows is None and set(map(len, shop.options)) <= {1}:
        return list(chain.from_iterable(shop.options))
    machines = []
    for op, label in enumerate(_flattened(shop, rows, "machines")):
        machine = shop.machines.number.get(label_of(label, "each entry of machines"))
        if machine is None or machine not in shop.options[op]:
            raise InvalidPlan(f"{shop.name(op)} cannot run on machine {printable(label)}")
        machines.append(machine)
    return machines


class Queue:
    """A machine or a resource, with the operations that hold it."""

    def __init__(self, listing: Machines, number: int) -> None:
        self.listing, self.number = listing, number
        self.rests = listing.rests(number)
        self.changeovers = listing.changeovers.get(number, {})
        self.operations: list[int] = []
        self.down: list[Span] = []
        self.turns: list[Turn] = []
        """In order of time. An unlimited machine has none."""
        self.place: dict[int, int] = {}

    def __str__(self) -> str:
        return f"{self.listing.kind} {self.listing.label(self.number)}"

    def down_after(self, time: Time) -> Span:
        """The first down time that ends after this time."""
        at = bisect_right(self.down, time, key=itemgetter(1))
        return self.down[at] if at < len(self.down) else (NEVER, NEVER)

    def ready(self, end: Time, before: str | None, after: str | None) -> Time:
        """When it has changed over between these families, if it is idle from `end`."""
        return end_of_work(self.rests, end, self.changeovers.get((before, after), 0))


class Sequences(Schedule):
    def _ends(self, stated: list[Time] | None) -> list[Time]:
        """Settles the durations too, where several options fit the same machine and resources."""
        shop, ends = self.shop, []
        machines = [Queue(shop.machines, number) for number in shop.machines.number.values()]
        resources = [Queue(shop.resources, number) for number in shop.resources.number.values()]
        self._queues = machines + resources
        self.holds = [
            [machines[machine], *map(resources.__getitem__, self.held.get(op, ()))]
            for op, machine in enumerate(self.machine)
        ]
        self.rests: list[Sequence[Rests]] = [
            list({rests: None for queue in queues for rests in queue.rests})
            for queues in self.holds
        ]
        for op, start in enumerate(self.start):
            for duration in self._durations(op) if op in shop.ways else [self.duration[op]]:
                self.duration[op], end = duration, end_of_work(self.rests[op], start, duration)
                if stated is None or stated[op] == end:
                    break
            if end == NEVER:
                raise InvalidPlan(f"{shop.name(op)} never ends: the shifts run out first")
            ends.append(end)
        return ends

    def _durations(self, op: int) -> list[Time]:
        held, shop = self.held.get(op, ()), self.shop
        durations = [
            duration
            for machine, duration, needs in shop.ways[op]
            if machine == self.machine[op]
            and len(needs) == len(held)
            and all(map(contains, needs, held))
        ]
        if not durations:
            names = " and ".join(map(shop.resources.label, held)) or "no resource"
            raise InvalidPlan(f"{shop.name(op)} holds {names}, which does not meet its needs")
        return sorted(durations)

    def _check_resources(self) -> None:
        started = self.shop.started
        for op in sorted(range(len(self.start)), key=self.span):
            for queue in self.holds[op]:
                queue.operations.append(op)
        for queue in self._queues:
            # The past is a fact, so down times count only from the end of what has started.
            busy = max((self.end[op] for op in queue.operations if op in started), default=0)
            queue.down = queue.listing.down_times(queue.number, busy)
            if queue.number not in queue.listing.unlimited:
                queue.turns = list(_turns(queue.operations, self.span))
                queue.place = {op: at for at, turn in enumerate(queue.turns) for op in turn}
                self.check_sequence(queue, queue.operations, self.span, from_first=True)
        for op in range(len(self.start)):
            self.check_span(op, self.start[op], self.end[op])

    def check_span(self, op: int, start: Time, end: Time) -> None:
        """All that it holds are on when it starts, and none is down while it lasts."""
        name = self.shop.name
        if op not in self.shop.started and next_on(self.rests[op], start) > start:
            off = next(each for each in self.holds[op] if next_on(each.rests, start) > start)
            raise InvalidPlan(f"{name(op)} starts at {start}, while {off} is off")
        for queue in self.holds[op]:
            if queue.down and (down := queue.down_after(start))[0] < end:
                raise InvalidPlan(
                    f"{name(op)} from {start} to {end} and the down time "
                    f"from {down[0]} to {down[1]} overlap on {queue}"
                )

    def check_sequence(
        self, queue: Queue, operations: list[int], span: Callable[[int], Span], from_first: bool
    ) -> None:
        """The operations are neighbours, in order of time. With `from_first`, none is earlier."""
        name, family = self.shop.name, self.shop.family.get
        set_up_for = {queue.listing.family.get(queue.number) if from_first else None}
        last: int | None = None
        for turn in _turns(operations, span):
            start, free = span(turn[0])[0], 0 if last is None else span(last)[1]
            if last is not None and start < free:
                raise InvalidPlan(
                    f"{name(last)} from {span(last)[0]} to {free} and "
                    f"{name(turn[0])} from {start} to {span(turn[0])[1]} overlap on {queue}"
                )
            if queue.changeovers:
                waiting = [family(op) for op in turn if op not in self.shop.started]
                if begun := {family(op) for op in turn if op in self.shop.started}:
                    set_up_for, free = begun, span(turn[0])[1]
                before = set_up_for
                set_up_for = _last_families(queue, before, free, start, waiting)
                if not set_up_for:
                    raise InvalidPlan(
                        f"{self.shop.names(turn)} starts at {start}, before {queue} has changed "
                        f"over from {printable(min(before, key=str))} to {printable(waiting[0])}"
                    )
            last = turn[-1]


def _turns(operations: list[int], span: Callable[[int], Span]) -> Iterator[Turn]:
    for (start, end), group in groupby(operations, span):
        turn = tuple(group)
        yield from [turn] if start == end else zip(turn)


def _last_families(
    queue: Queue, before: set[str | None], free: Time, start: Time, families: list[str | None]
) -> set[str | None]:
    """The families that may come last, over the orders in which these operations can all start."""
    if not families:
        return before
    firsts = {new for new in families for old in before if queue.ready(free, old, new) <= start}
    if len(families) == 1:
        return firsts
    kinds = list(dict.fromkeys(families))
    if not any(queue.changeovers.get((old, new)) for old in kinds for new in kinds):
        return {kind for kind in kinds if firsts - {kind} or (firsts and families.count(kind) > 1)}

    @cache
    def lasts(at: int, left: tuple[int, ...]) -> set[str | None]:
        """The possible last families if `kinds[at]` is next. `left` counts each kind's rest."""
        left = (*left[:at], left[at] - 1, *left[at + 1 :])
        free = [n for n, kind in enumerate(kinds) if not queue.changeovers.get((kinds[at], kind))]
        rest = [lasts(n, left) for n in free if left[n]]
        return set().union(*rest) if any(left) else {kinds[at]}

    counts = tuple(map(families.count, kinds))
    return set().union(*(lasts(kinds.index(first), counts) for first in firsts))
