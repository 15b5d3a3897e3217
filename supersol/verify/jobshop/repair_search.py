"""A small complete search for a repair, to test the claim that a break has none."""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Iterator
from heapq import heappop, heappush
from itertools import accumulate
from operator import le
from typing import NamedTuple

from supersol.verify.jobshop.repairs import Break, Moves, Repairs
from supersol.verify.jobshop.values import Time


class Unsettled(Exception):
    """The search was given up. The dead ends that it found are kept for the next."""


class Partial(NamedTuple):
    placed: Moves
    waiting: Moves
    """The operations that must move and are not placed yet, each with its earliest start."""
    spare: int
    """How many more may move."""


class RepairSearch:
    """Places the operations that move in order of time, each as early as it can be.

    The first one waiting either starts now, and holds back all that it overlaps, or waits until
    one of those has ended. Repairs only move later, so no repair is missed. What is placed has no
    further effect, so a dead end is one for every break, and for any later starts too.
    """

    def __init__(self, repairs: Repairs) -> None:
        self.repairs, self.rules, self.horizon = repairs, repairs.rules, repairs.horizon
        self.schedule = schedule = repairs.schedule
        self._duration, self._machine = schedule.duration.copy(), schedule.machine
        self._overrunning: Break = ()
        self._queue_starts = [[schedule.start[op] for op in queue] for queue in schedule.queues]
        # A down time may reach past the horizon.
        work = [
            min(end, self.horizon) - min(start, self.horizon)
            for start, end in zip(schedule.start, schedule.end, strict=True)
        ]
        self._work_before = [
            list(accumulate((work[op] for op in queue), initial=0)) for queue in schedule.queues
        ]
        operations = [op for job in schedule.shop.job_order for op in schedule.shop.jobs[job]]
        self._rank = {op: rank for rank, op in enumerate(sorted(operations, key=schedule.span))}
        """An operation ranks before all that must stay behind it."""
        self._dead_ends: dict[tuple[Break, Break], list[tuple[Time, ...]]] = {}
        """Keyed by who waits and who overruns. Each is minus the spare moves, then the starts."""

    def find(self, broken: Break, give_up: Callable[[int], bool] | None = None) -> Moves | None:
        """`give_up` is told the steps taken so far. If it says so, this raises Unsettled."""
        start, delay = self.schedule.start, self.repairs.delay
        waiting, most = {op: start[op] for op in broken}, len(broken) + self.rules.b
        if self.rules.overrun:
            self._lengthen(broken)
            ends = {op: start[op] + self._duration[op] for op in broken}
            if max(ends.values()) > self.horizon:
                return None
            holds = [(other, end) for op, end in ends.items() for other in self._behind(op, end)]
        else:
            holds = [(op, start[op] + delay[op]) for op in broken]
        if not self._hold(waiting, holds, most):
            return None
        stack = [self._next_steps(Partial({}, waiting, most - len(waiting)))]
        steps = 0
        while stack:
            if give_up is not None and give_up(steps):
                raise Unsettled
            steps += 1
            partial = next(stack[-1], None)
            if partial is None:
                stack.pop()
            elif partial.waiting:
                stack.append(self._next_steps(partial))
            else:
                return partial.placed
        return None

    def _lengthen(self, broken: Break) -> None:
        for op in self._overrunning:
            self._duration[op] = self.schedule.duration[op]
        for op in broken:
            self._duration[op] += self.repairs.delay[op]
        self._overrunning = broken

    def _next_steps(self, partial: Partial) -> Iterator[Partial]:
        """Each way to place one more operation. Running out of them marks a dead end."""
        ops = tuple(sorted(partial.waiting))
        longer = tuple([op for op in self._overrunning if op in partial.waiting])
        key = (-partial.spare, *map(partial.waiting.__getitem__, ops))
        dead_ends = self._dead_ends.setdefault((ops, longer), [])
        if any(all(map(le, known, key)) for known in dead_ends):
            return
        waiting, most = partial.waiting.copy(), len(ops) + partial.spare
        for op, overlapped in self._turns(waiting, most):
            rest = waiting.copy()
            now = rest.pop(op)
            end = now + self._duration[op]
            if self._hold(rest, [(other, end) for other in overlapped], most - 1):
                yield Partial({**partial.placed, op: now}, rest, most - 1 - len(rest))
        dead_ends[:] = [key, *(known for known in dead_ends if not all(map(le, key, known)))]

    def _turns(self, waiting: Moves, most: int) -> Iterator[tuple[int, Moves]]:
        """The first one waiting, with what it overlaps; then the same after it has given way.

        Giving way could go round for ever. But once the place given up has gone by unused, the
        only gain can be that an operation there stays unmoved, so the wait is for one of those.
        """
        duration, rank = self._duration, self._rank
        given_up: list[tuple[Time, int, Time]] = []
        while not self._stuck(waiting, most - len(waiting)):
            now, length, _, op = min(
                [(at, duration[op], rank[op], op) for op, at in waiting.items()]
            )
            if given_up and given_up[0][0] <= now:
                _, op, until = heappop(given_up)
            else:
                ends = self._overlapped(waiting, op)
                yield op, ends
                until = min(ends.values(), default=self.horizon + 1)
                unmoved = [end for other, end in ends.items() if other not in waiting]
                if until not in unmoved:
                    heappush(given_up, (now + length, op, min(unmoved, default=self.horizon + 1)))
            if not self._hold(waiting, [(op, until)], most):
                return

    def _overlapped(self, waiting: Moves, op: int) -> Moves:
        """The operations on its machine that `op` would overlap, with their ends."""
        machine, now = self._machine[op], waiting[op]
        end, schedule = now + self._duration[op], self.schedule
        first = bisect_right(schedule.queue_ends[machine], now)
        last = bisect_left(self._queue_starts[machine], end)
        queue = schedule.queues[machine][first:last]
        ends = {other: schedule.end[other] for other in queue if other not in waiting}
        for other, start in waiting.items():
            if start < end and other != op and self._machine[other] == machine:
                ends[other] = start + self._duration[other]
        return ends

    def _hold(self, waiting: Moves, holds: Iterable[tuple[int, Time]], most: int) -> bool:
        """Hold each operation back until its time, with all that must stay behind it.

        False if that cannot be done with at most `most` of them waiting.
        """
        old, todo = self.schedule.start, list[tuple[int, Time, int]]()
        while True:
            for op, start in holds:
                if start > waiting.get(op, old[op]):
                    if op not in waiting and op not in self.repairs.movable:
                        return False
                    heappush(todo, (self._rank[op], -start, op))
            while todo and -todo[0][1] <= waiting.get(todo[0][2], old[todo[0][2]]):
                heappop(todo)
            if not todo:
                return True
            _, start, op = heappop(todo)
            waiting[op] = start = -start
            machine, end = self._machine[op], start + self._duration[op]
            work = self._work_before[machine]
            later = work[-1] - work[bisect_left(self._queue_starts[machine], start)]
            if len(waiting) > most or end + later > self.horizon:
                return False
            holds = [(other, end) for other in self._behind(op, end)]

    def _behind(self, op: int, end: Time) -> Iterable[int]:
        """What may not start before `op` ends, even where it would find a gap."""
        successors, overruns = self.schedule.shop.successors[op], op in self._overrunning
        if overruns or self.rules.keep_order:
            return *successors, *self.schedule.followers(op, end, down_times=overruns)
        return successors

    def _stuck(self, waiting: Moves, spare: int) -> bool:
        """Whether more than `spare` others are bound to move.

        With no gap before its job's next unmoved operation, one that waits must push that, or
        another on its own machine. Such needs add up where they have no machine in common.
        """
        if spare >= len(waiting):
            return False
        successors, counted = self.schedule.shop.successors, set[int]()
        for op in waiting:
            after = min(successors[op], default=None)
            work: Time = 0
            while after is not None and after in waiting:
                work += self._duration[after]
                after = min(successors[after], default=None)
            machines = {self._machine[op], self._machine[op if after is None else after]}
            deadline = (self.horizon if after is None else self.schedule.start[after]) - work
            if counted.isdisjoint(machines) and not self._has_gap(waiting, op, deadline):
                counted |= machines
                spare -= 1
                if spare < 0:
                    return True
        return False

    def _has_gap(self, waiting: Moves, op: int, deadline: Time) -> bool:
        machine, length = self._machine[op], self._duration[op]
        queue, ends = self.schedule.queues[machine], self.schedule.queue_ends[machine]
        starts, end = self._queue_starts[machine], waiting[op] + length
        for place in range(bisect_right(ends, waiting[op]), len(queue)):
            if end > deadline or end <= starts[place]:
                break
            if queue[place] not in waiting:
                end = ends[place] + length
        return end <= deadline
