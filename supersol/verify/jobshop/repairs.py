"""A plan's settings as the verifier reads them, its breaks, and whether some moves repair one."""

import re
from bisect import bisect_right
from collections.abc import Callable, Iterator
from decimal import ROUND_CEILING, Decimal
from itertools import combinations, compress, pairwise
from typing import Any

from supersol.errors import InvalidPlan
from supersol.verify.jobshop.schedule import Schedule
from supersol.verify.jobshop.shop import Shop
from supersol.verify.jobshop.values import (
    Label,
    Span,
    Time,
    count_of,
    list_of,
    malformed,
    object_of,
    one_of,
    optional_time,
    time_of,
)

OBJECTIVES = ("default", "horizon", "repairable", "max-repair", "mean-repair")
_SETS = {"break_machines", "repair_jobs", "repair_machines"}
_NOISE = {"overrun_chance", "spread"}
"""They say where the free slack was put, and promise nothing."""
_RULES = {"a", "b", "delay", "objective", "horizon", "break_kind", "keep_order", "commit"}
_KEYS = _SETS | _NOISE | _RULES
_SHARE = re.compile(r"[0-9]{1,20}(\.[0-9]{1,20})?%")
_LEAST_TIME = Decimal("0.000001")

Break = tuple[int, ...]
Moves = dict[int, Time]
"""The new starts of the operations that move."""
Spans = dict[int, Span]
"""The new starts and ends of the broken operations and of the others that move."""


class Rules:
    """The settings, with the defaults for those left out."""

    def __init__(self, settings: Any, shop: Shop) -> None:
        listed = object_of({} if settings is None else settings, "settings", _KEYS)
        given = {key: value for key, value in listed.items() if value is not None}
        self.a = count_of(given.get("a", 1), "settings.a", 1)
        self.b = count_of(given.get("b", 2), "settings.b", 0)
        delay = given.get("delay", 2)
        self._is_share = isinstance(delay, str) and _SHARE.fullmatch(delay) is not None
        self._delay = time_of(Decimal(delay[:-1]) if self._is_share else delay, "settings.delay")
        if self._delay == 0:
            raise malformed("settings.delay", "above 0", delay)
        self.objective = one_of(given.get("objective", "default"), "settings.objective", OBJECTIVES)
        self.horizon = optional_time(given.get("horizon"), "settings.horizon")
        kind = one_of(given.get("break_kind", "late"), "settings.break_kind", ("late", "overrun"))
        self.overrun = kind == "overrun"
        self.keep_order = one_of(
            given.get("keep_order", False), "settings.keep_order", (True, False)
        )
        self._break_machines = _chosen(given, "break_machines", shop.machines.by_label)
        self._repair_machines = _chosen(given, "repair_machines", shop.machines.by_label)
        self._repair_jobs = _chosen(given, "repair_jobs", shop.jobs_by_label)

    def delays(self, schedule: Schedule) -> list[Time]:
        """Each operation's delay. An operation whose delay is 0 is in no break."""
        shop = schedule.shop
        delays = [self._delay] * len(shop.job)
        if self._is_share:
            delays = list(map(self._share_of, schedule.duration[: len(delays)]))
        for op, delay in shop.own_delay.items():
            delays[op] = delay
        for op in shop.started:
            if not (self.overrun and schedule.end[op] > shop.now):
                delays[op] = 0
        if self._break_machines is not None:
            for op in range(len(delays)):
                if schedule.machine[op] not in self._break_machines:
                    delays[op] = 0
        return delays

    def _share_of(self, duration: Time) -> Time:
        share = (Decimal(duration) * self._delay).scaleb(-2)
        return time_of(share.quantize(_LEAST_TIME, ROUND_CEILING).normalize(), "a share")

    def movable(self, schedule: Schedule) -> set[int]:
        """The operations that may be among the others of a repair."""
        shop, jobs, machines = schedule.shop, self._repair_jobs, self._repair_machines
        movable = set(range(len(shop.job))).difference(shop.started)
        if jobs is not None:
            movable = {op for op in movable if shop.job[op] in jobs}
        if machines is not None:
            movable = {op for op in movable if schedule.machine[op] in machines}
        return movable


def _chosen(
    given: dict[str, Any], key: str, by_label: Callable[[], dict[Label, list[int]]]
) -> set[int] | None:
    """None stands for all."""
    if key not in given:
        return None
    labels, members = list_of(given[key], f"settings.{key}"), by_label()
    for label in labels:
        if type(label) not in (int, str) or label not in members:
            raise malformed(f"each entry of settings.{key}", "in the instance", label)
    return {number for label in labels for number in members[label]}


class Repairs:
    def __init__(self, schedule: Schedule, rules: Rules, horizon: Time) -> None:
        self.schedule, self.rules, self.horizon = schedule, rules, horizon
        self.delay = rules.delays(schedule)
        self.movable = rules.movable(schedule)
        self._name = schedule.shop.name

    def breaks(self) -> Iterator[Break]:
        members = list(compress(range(len(self.delay)), self.delay))
        for size in range(1, min(self.rules.a, len(members)) + 1):
            yield from combinations(members, size)

    def check(self, broken: Break, moves: Moves) -> Spans:
        """Raise InvalidPlan unless the moves repair the break."""
        schedule, rules = self.schedule, self.rules
        spans, leaves_gap = self._spans(broken, moves), False
        for op, (_, end) in spans.items():
            if end > self.horizon:
                raise InvalidPlan(
                    f"{self._name(op)} ends at {end}, after the horizon {self.horizon}"
                )
            for after in schedule.shop.successors[op]:
                if end > (start := moves.get(after, schedule.start[after])):
                    raise schedule.too_early(after, start, op, end)
            leaves_gap |= end > schedule.next_start[op]
        if leaves_gap:  # Nothing moves earlier, so otherwise no machine's sequence is touched.
            self._check_machines(spans)
            for op in spans if rules.keep_order else broken if rules.overrun else ():
                self._check_stays_ahead(op, spans[op][1], moves, rules.overrun and op in broken)
        if rules.overrun:
            self._check_pushed(broken, spans)
        return spans

    def _spans(self, broken: Break, moves: Moves) -> Spans:
        schedule, spans = self.schedule, {}
        for op, start in moves.items():
            if start < (old := schedule.start[op]):
                raise InvalidPlan(f"{self._name(op)} moves earlier, from {old} to {start}")
            if start == old:
                continue
            if op in schedule.shop.started:
                raise InvalidPlan(f"{self._name(op)} moves, but has already started")
            if op not in broken:
                if op not in self.movable:
                    raise InvalidPlan(f"{self._name(op)} moves, but is not in the repair set")
                spans[op] = start, start + schedule.duration[op]
        if len(spans) > self.rules.b:
            raise InvalidPlan(
                f"the number of others that move is {len(spans)}, above b = {self.rules.b}"
            )
        for op in broken:
            spans[op] = self._overrun(op, moves) if self.rules.overrun else self._late(op, moves)
        return spans

    def _late(self, op: int, moves: Moves) -> Span:
        old, delay = self.schedule.start[op], self.delay[op]
        if (start := moves.get(op, old)) < old + delay:
            raise InvalidPlan(
                f"{self._name(op)} starts at {start}, but a delay of {delay} "
                f"holds it until {old + delay}"
            )
        return start, start + self.schedule.duration[op]

    def _overrun(self, op: int, moves: Moves) -> Span:
        if op not in moves:
            raise InvalidPlan(f"{self._name(op)} overruns, but is not listed in the moves")
        return moves[op], moves[op] + self.schedule.duration[op] + self.delay[op]

    def _check_machines(self, spans: Spans) -> None:
        schedule, placed = self.schedule, []
        for op, (start, end) in spans.items():
            machine = schedule.machine[op]
            queue = schedule.queues[machine]
            place = bisect_right(schedule.queue_ends[machine], start)
            while place < len(queue) and schedule.start[other := queue[place]] < end:
                if other not in spans:
                    raise schedule.overlap(op, spans[op], other, schedule.span(other))
                place += 1
            placed.append((machine, start, end, op))
        for first, second in pairwise(sorted(placed)):
            if first[0] == second[0] and first[2] > second[1]:
                raise schedule.overlap(first[3], first[1:3], second[3], second[1:3])

    def _check_stays_ahead(self, op: int, end: Time, moves: Moves, overruns: bool) -> None:
        for other in self.schedule.followers(op, end, down_times=overruns):
            if moves.get(other, self.schedule.start[other]) < end:
                rule = "it overruns" if overruns else "sequences are kept"
                raise InvalidPlan(f"{self._name(op)} goes behind {self._name(other)}, but {rule}")

    def _check_pushed(self, broken: Break, spans: Spans) -> None:
        """An operation that overruns keeps its start, unless another broken one pushes it."""
        for op in broken:
            old, new = self.schedule.start[op], spans[op][0]
            ends = ((other, end) for other, (_, end) in spans.items() if other != op)
            if new > old and not (broken[1:] and any(self._pushes(*end, op, new) for end in ends)):
                raise InvalidPlan(
                    f"{self._name(op)} overruns and moves from {old} to {new}, "
                    "though no other broken operation pushes it"
                )

    def _pushes(self, other: int, end: Time, op: int, new: Time) -> bool:
        schedule = self.schedule
        return schedule.start[op] < end <= new and (
            schedule.machine[other] == schedule.machine[op] or op in schedule.shop.successors[other]
        )
