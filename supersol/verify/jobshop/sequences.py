"""A valid schedule of a shop with capacity rules: the sequence on each machine and resource."""

from bisect import bisect_right
from collections.abc import Callable, Iterator, Sequence
from functools import cache
from itertools import groupby
from operator import contains, itemgetter

from supersol.errors import InvalidPlan
from supersol.verify.jobshop.hours import NEVER, Rests, end_of_work, next_on
from supersol.verify.jobshop.machines import Machines
from supersol.verify.jobshop.schedule import Schedule
from supersol.verify.jobshop.values import Span, Time, printable

Turn = tuple[int, ...]
"""One operation, or several of no length at one instant, which have no order among themselves."""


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
        """These follow each other in order of time. `from_first` says that none is before them."""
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
                before, set_up_for = (
                    set_up_for,
                    _last_families(queue, set_up_for, free, start, waiting),
                )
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
    """Which may come last, over the orders in which operations of these families can all start."""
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
        """From taking one more of `kinds[at]`, with so many of each kind left."""
        left = (*left[:at], left[at] - 1, *left[at + 1 :])
        free = [n for n, kind in enumerate(kinds) if not queue.changeovers.get((kinds[at], kind))]
        rest = [lasts(n, left) for n in free if left[n]]
        return set().union(*rest) if any(left) else {kinds[at]}

    counts = tuple(map(families.count, kinds))
    return set().union(*(lasts(kinds.index(first), counts) for first in firsts))
