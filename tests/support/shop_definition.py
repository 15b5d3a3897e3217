"""The rules of a real shop, applied to many schedules at once. It shares no code with supersol."""

from datetime import timedelta
from functools import cached_property
from graphlib import CycleError, TopologicalSorter
from itertools import combinations, pairwise, permutations

import numpy as np

LONG = 1000
"""Rests are listed up to this time. Work that would end later ends now."""


class Definition:
    """For a shop with no choice of machines or resources left; see `Plan.assigned`.

    A schedule is a row of starts, and a break a tuple of operation numbers, job by job.
    """

    def __init__(self, shop, settings):
        self.shop, self.settings = shop, settings
        self.overrun = settings.break_kind == "overrun"
        self.positions = [
            (j, i) for j, job in enumerate(shop.jobs) for i in range(len(job.operations))
        ]
        self.ops = ops = [op for job in shop.jobs for op in job.operations]
        number = {position: op for op, position in enumerate(self.positions)}
        self.lasts = [number[j, len(job.operations) - 1] for j, job in enumerate(shop.jobs)]
        self.arcs = [(number[j, i - 1], number[j, i]) for j, i in self.positions if i]
        for job, earlier in enumerate(shop.predecessors):
            self.arcs += [(self.lasts[other], number[job, 0]) for other in earlier]
        self.durations = np.array([op.duration for op in ops])
        self.waits = np.array([op.wait for op in ops])
        self.keep_order = settings.keep_order or bool(shop.capacity_rules)
        self.details = {("machine", on): shop.details.get(on) for on in shop.machines}
        self.details |= {("resource", name): each for name, each in shop.resource_details.items()}
        self.holds = [
            [("machine", op.machine), *(("resource", name) for (name,) in op.needs)] for op in ops
        ]
        self.queues = {
            held: [n for n in range(len(ops)) if held in self.holds[n]]
            for held, each in self.details.items()
            if each is None or each.count != "unlimited"
        }
        self.pairs = sorted({pair for on in self.queues.values() for pair in permutations(on, 2)})
        self.on = {held: self._on(each) for held, each in self.details.items()}
        self.all_on = [np.all([self.on[held] for held in each], axis=0) for each in self.holds]
        self.down = {held: self._down_times(held) for held in self.details}
        self.downs = [sorted(d for held in each for d in self.down[held]) for each in self.holds]
        self.delays = [self._delay(n, op) for n, op in enumerate(ops)]
        self.fixed = np.array(
            [not self._movable(j, op) for (j, _), op in zip(self.positions, ops, strict=True)]
        )
        members = [op for op, delay in enumerate(self.delays) if delay]
        self.breaks = [
            broken for size in range(1, settings.a + 1) for broken in combinations(members, size)
        ]

    def _on(self, details):
        """For each time. Shifts must be whole days, with days as the unit."""
        calendar, on = self.shop.calendar, np.ones(LONG, dtype=bool)
        shifts = (details and details.shifts) or calendar.shifts
        if calendar.on_clock and shifts != "always":
            days = [calendar.start.date() + timedelta(days=n) for n in range(LONG)]
            on &= [day not in calendar.holidays for day in days]
            on &= [
                not shifts or any(d.weekday() in s.days or d == s.on for s in shifts) for d in days
            ]
        for start, end in details.off if details else ():
            on[start:end] = False
        return on

    def _down_times(self, held):
        begun = [
            n for n, op in enumerate(self.ops) if held in self.holds[n] and op.started is not None
        ]
        busy = max((self._end_of_started(n) for n in begun), default=0)
        listed = self.shop.down_times if held[0] == "machine" else self.shop.resource_down_times
        return [(max(start, busy), end) for start, end in listed.get(held[1], ()) if end > busy]

    def _end_of_started(self, n):
        return int(_after(self.all_on[n], np.array(self.ops[n].started), self.durations[n]))

    def ends(self, starts, lengths):
        """Shaped like the starts."""
        columns = [_after(self.all_on[n], starts[:, n], lengths[n]) for n in range(starts.shape[1])]
        return np.array(columns).T

    def done(self, starts, lengths):
        """When each job is done."""
        return (self.ends(starts, lengths) + self.waits)[:, self.lasts]

    def _wait(self, first, second):
        return self.waits[first] if self.ops[second].started is None else 0

    def _changed_over(self, held, before, after, end):
        """When the machine is ready for `after`. With no `before`, it is the machine's first."""
        details = self.details[held]
        if not (details and details.changeovers) or self.ops[after].started is not None:
            return end
        pair = (
            details.family if before is None else self.ops[before].family,
            self.ops[after].family,
        )
        times = [time for *families, time in details.changeovers if tuple(families) == pair]
        return _after(self.on[held], end, max(times, default=0))

    def _delay(self, n, op):
        if op.started is not None and not (
            self.overrun and self._end_of_started(n) > self.shop.now
        ):
            return 0
        breaks = _among(op.machine, self.settings.break_machines)
        return self.settings.delay_of(op, op.duration) if breaks else 0

    def _movable(self, job, op):
        settings = self.settings
        chosen = _among(job, settings.repair_jobs) and _among(op.machine, settings.repair_machines)
        return chosen and op.started is None

    def fits(self, starts, lengths, newest=None):
        """Which rows are schedules. With `newest`, checks only that column against the earlier."""
        count = starts.shape[1]
        ends, right = self.ends(starts, lengths), np.ones(len(starts), dtype=bool)

        def concerns(*ops):
            return newest is None or max(ops) == newest

        for n in filter(concerns, range(count)):
            op, job = self.ops[n], self.shop.jobs[self.positions[n][0]]
            if op.started is None:
                right &= starts[:, n] >= max(job.release, op.release, self.shop.now)
                if not self.all_on[n].all():
                    right &= self.all_on[n][np.minimum(starts[:, n], LONG - 1)] & (
                        ends[:, n] < LONG
                    )
            else:
                right &= starts[:, n] == op.started
            for start, end in self.downs[n]:
                right &= (ends[:, n] <= start) | (end <= starts[:, n])
        for first, second in self.arcs:
            if concerns(first, second):
                right &= ends[:, first] + self._wait(first, second) <= starts[:, second]
        for one, other in self.pairs:
            if one < other and concerns(one, other):
                right &= (ends[:, one] <= starts[:, other]) | (ends[:, other] <= starts[:, one])
        for held, queue in self.queues.items():
            if queue and self.details[held] and self.details[held].changeovers and concerns(*queue):
                orders = permutations(queue)
                right &= np.any([self._follow(held, each, starts, ends) for each in orders], axis=0)
        return right

    def _follow(self, held, sequence, starts, ends):
        """In which rows these run in this order, with time for each changeover."""
        right, free = np.ones(len(starts), dtype=bool), np.zeros(len(starts), dtype=int)
        for before, after in pairwise((None, *sequence)):
            right &= self._changed_over(held, before, after, free) <= starts[:, after]
            free = ends[:, after]
        return right

    def lengths(self, broken, delays=None):
        delays, hit = delays or self.delays, broken if self.overrun else ()
        return np.array([op.duration + delays[n] * (n in hit) for n, op in enumerate(self.ops)])

    def earliest(self, broken, delays=None):
        """By how much each operation must start later."""
        delays, hit = delays or self.delays, () if self.overrun else broken
        return np.array([delays[n] * (n in hit) for n in range(len(self.ops))])

    def judge(self, old, new, broken, delays=None):
        """For each row: whether `new` is a repair, whatever b and the horizon; and its size."""
        lengths = self.lengths(broken, delays)
        others = new != old
        others[:, list(broken)] = False
        right = self.fits(new, lengths) & (new >= old + self.earliest(broken, delays)).all(axis=1)
        right &= ~(others & self.fixed).any(axis=1)
        overrunning = broken if self.overrun else ()
        old_ends, ends = self.ends(old, self.durations), self.ends(new, lengths)
        for one, other in self.pairs:
            if self.keep_order or one in overrunning:
                followed = old_ends[:, other] > old[:, one]
                right &= ~followed | (ends[:, one] <= new[:, other])
        for n in overrunning:
            for start, end in self.downs[n]:
                right &= (end <= old[:, n]) | (ends[:, n] <= start)
        return right, others.sum(axis=1)

    def repairs(self, old, broken, delays=None):
        """For each way to order the machines: `judge` of its earliest starts, and those starts.

        Every repair orders the machines somehow, and the earliest with those orders is no worse.
        """
        lengths = self.lengths(broken, delays)
        held = np.asfortranarray(old + self.earliest(broken, delays) + 0 * lengths)
        batch = max(1, 20_000 // max(1, len(old)))
        for first in range(0, len(self._orders), batch):
            news = [self._in_order(held, lengths, each) for each in self._orders[first:][:batch]]
            olds = np.asfortranarray(np.tile(old, (len(news), 1)))
            verdicts = self.judge(olds, np.concatenate(news), broken, delays)
            yield from zip(
                *(each.reshape(len(news), len(old)) for each in verdicts), news, strict=True
            )

    def _in_order(self, held, lengths, order):
        new, ends = held.copy(order="F"), {None: np.zeros(len(held), dtype=int)}
        for n, arcs in order:
            for other, on in arcs:
                ready = (
                    ends[other] + self._wait(other, n)
                    if on is None
                    else self._changed_over(on, other, n, ends[other])
                )
                new[:, n] = np.maximum(new[:, n], ready)
            for start, end in [(0, 0), *self.downs[n]]:
                new[
                    (new[:, n] < end) & (_after(self.all_on[n], new[:, n], lengths[n]) > start), n
                ] = end
                if self.ops[n].started is None:
                    new[:, n] = _after(self.all_on[n], new[:, n], 1) - 1
            ends[n] = _after(self.all_on[n], new[:, n], lengths[n])
        return new

    @cached_property
    def _orders(self):
        """Each lists the operations after those that they then wait for, and with them.

        An arc is the operation before, and what they share: None for a job's own order.
        """
        numbers, orders = range(len(self.ops)), [[(*arc, None) for arc in self.arcs]]
        for held, queue in self.queues.items():
            turns = [
                [(*pair, held) for pair in pairwise((None, *each))] for each in permutations(queue)
            ]
            orders = [both for arcs in orders for more in turns if _sorted(both := arcs + more)]
        return [
            [
                (n, [(first, held) for first, second, held in arcs if second == n])
                for n in _sorted([*arcs, *((None, n, None) for n in numbers)])[1:]
            ]
            for arcs in orders
        ]


def _sorted(arcs):
    """The operations in an order that follows the arcs, after None; or nothing, for a cycle."""
    order = TopologicalSorter({None: []})
    for first, second, _ in arcs:
        order.add(second, first)
    try:
        return list(order.static_order())
    except CycleError:
        return []


def _after(on, starts, work):
    """When so much work is done, counting only the times that are on."""
    if not work or on.all():
        return starts + work
    worked = np.concatenate([[0], np.cumsum(on)])
    return np.maximum(starts, np.searchsorted(worked, worked[np.minimum(starts, LONG)] + work))


def _among(label, chosen):
    return chosen is None or label in chosen
