"""A plan's settings as the verifier reads them, its breaks, and whether some moves repair one."""

import re
from bisect import bisect_right
from collections.abc import Iterator
from decimal import ROUND_CEILING, Decimal
from itertools import chain, combinations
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
        if given.keys().isdisjoint(_SETS):
            self._break_machines = self._repair_machines = set(shop.machines.number.values())
            self._repair_jobs = set(range(len(shop.jobs)))
            return
        machines = {label: [number] for label, number in shop.machines.number.items()}
        machines |= shop.machines.groups
        machines = {str(label): members for label, members in machines.items()} | machines
        jobs: dict[Label, list[int]] = {job: [job] for job in range(len(shop.jobs))}
        jobs |= {shop.job_label(job): [job] for job in range(len(shop.jobs))}
        self._break_machines = _chosen(given, "break_machines", machines)
        self._repair_machines = _chosen(given, "repair_machines", machines)
        self._repair_jobs = _chosen(given, "repair_jobs", jobs)

    def delays(self, schedule: Schedule) -> list[Time]:
        """For each operation. One whose delay is 0 is in no break."""
        shop, delays = schedule.shop, list[Time]()
        for op in range(len(shop.job)):
            is_past = op in shop.started and not (self.overrun and schedule.end[op] > shop.now)
            if is_past or schedule.machine[op] not in self._break_machines:
                delays.append(0)
            elif op in shop.own_delay:
                delays.append(shop.own_delay[op])
            elif self._is_share:
                share = (Decimal(schedule.duration[op]) * self._delay).scaleb(-2)
                delays.append(
                    time_of(share.quantize(_LEAST_TIME, ROUND_CEILING).normalize(), "a share")
                )
            else:
                delays.append(self._delay)
        return delays

    def movable(self, schedule: Schedule) -> set[int]:
        """The operations that may be among the others of a repair."""
        return {
            op
            for op, job in enumerate(schedule.shop.job)
            if job in self._repair_jobs and schedule.machine[op] in self._repair_machines
        } - schedule.shop.started.keys()


def _chosen(given: dict[str, Any], key: str, members: dict[Label, list[int]]) -> set[int]:
    labels = list_of(given[key], f"settings.{key}") if key in given else members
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
        members = [op for op, delay in enumerate(self.delay) if delay]
        sizes = range(1, min(self.rules.a, len(members)) + 1)
        return chain.from_iterable(combinations(members, size) for size in sizes)

    def check(self, broken: Break, moves: Moves) -> Spans:
        """Raise InvalidPlan unless the moves repair the break."""
        schedule, rules = self.schedule, self.rules
        spans = self._spans(broken, moves)
        for op, (_, end) in spans.items():
            if end > self.horizon:
                raise InvalidPlan(
                    f"{self._name(op)} ends at {end}, after the horizon {self.horizon}"
                )
            for after in schedule.shop.successors[op]:
                if end > (start := moves.get(after, schedule.start[after])):
                    raise schedule.too_early(after, start, op, end)
        self._check_machines(spans)
        for op in spans if rules.keep_order else broken if rules.overrun else ():
            self._check_stays_ahead(op, spans[op][1], moves, rules.overrun and op in broken)
        for op in broken if rules.overrun else ():
            if moves[op] > schedule.start[op]:
                self._check_pushed(op, broken, spans)
        return spans

    def _spans(self, broken: Break, moves: Moves) -> Spans:
        spans = self._others(broken, moves)
        for op in broken:
            spans[op] = self._overrun(op, moves) if self.rules.overrun else self._late(op, moves)
        return spans

    def _others(self, broken: Break, moves: Moves) -> Spans:
        old = self.schedule.start
        spans: Spans = {}
        for op, start in moves.items():
            if start < old[op]:
                raise InvalidPlan(f"{self._name(op)} moves earlier, from {old[op]} to {start}")
            if start > old[op] and op in self.schedule.shop.started:
                raise InvalidPlan(f"{self._name(op)} moves, but has already started")
            if start > old[op] and op not in broken:
                if op not in self.movable:
                    raise InvalidPlan(f"{self._name(op)} moves, but is not in the repair set")
                spans[op] = start, start + self.schedule.duration[op]
        if len(spans) > self.rules.b:
            raise InvalidPlan(
                f"the number of others that move is {len(spans)}, above b = {self.rules.b}"
            )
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
        if len(placed) == 1:
            return
        placed.sort()
        for place in range(1, len(placed)):
            first, second = placed[place - 1], placed[place]
            if first[0] == second[0] and first[2] > second[1]:
                raise schedule.overlap(first[3], first[1:3], second[3], second[1:3])

    def _check_stays_ahead(self, op: int, end: Time, moves: Moves, overruns: bool) -> None:
        for other in self.schedule.followers(op, end, down_times=overruns):
            if moves.get(other, self.schedule.start[other]) < end:
                rule = "it overruns" if overruns else "sequences are kept"
                raise InvalidPlan(f"{self._name(op)} goes behind {self._name(other)}, but {rule}")

    def _check_pushed(self, op: int, broken: Break, spans: Spans) -> None:
        old, new = self.schedule.start[op], spans[op][0]
        if len(broken) == 1 or not any(
            other != op and self._pushes(other, end, op, new) for other, (_, end) in spans.items()
        ):
            raise InvalidPlan(
                f"{self._name(op)} overruns and moves from {old} to {new}, "
                "though no other broken operation pushes it"
            )

    def _pushes(self, other: int, end: Time, op: int, new: Time) -> bool:
        schedule = self.schedule
        return schedule.start[op] < end <= new and (
            schedule.machine[other] == schedule.machine[op] or op in schedule.shop.successors[other]
        )
