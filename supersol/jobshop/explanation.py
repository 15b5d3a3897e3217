"""Why a job ends when it does: each moment from time 0 to its end is put down to one cause.

A step waits for one thing after another, and each is blamed only for the time that the earlier ones
leave. Say the step before ends at 2, the press is free at 5, the setter at 6, and the step starts
at 8. Then 3 go to the press, 1 to the setter and 2 to slack.
"""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, product
from operator import itemgetter
from typing import Any, Literal, NamedTuple

from supersol.jobshop.calendar import Calendar
from supersol.jobshop.hours import NEVER, Hours, Interval
from supersol.jobshop.instance import Label, Operation, Option
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position
from supersol.jobshop.units import SECONDS, Time, to_json, to_time

Kind = Literal[
    "work", "wait", "release", "part", "machine", "resource",
    "changeover", "rest", "down", "slack", "past",
]  # fmt: skip
_WORDS = {
    "work": "its own work",
    "wait": "the set wait after {}",
    "release": "waiting for its release",
    "part": "waiting for part {}",
    "machine": "waiting for machine {}",
    "resource": "waiting for {}",
    "changeover": "changeover on {}",
    "rest": "{} is off",
    "down": "{} is down",
    "slack": "slack against delays",
    "past": "standing idle before the last replan",
}
MAX_CREWS = 64
"""So many choices of people are tried for a step that is alone in the shop."""


class Stretch(NamedTuple):
    since: Time
    until: Time
    step: int
    """The index of the operation that it belongs to or leads up to."""
    kind: Kind
    name: Label | None = None
    """The machine, resource or part."""
    behind: tuple[str, ...] = ()
    """The jobs that have the machine or resource meanwhile."""


class Part(NamedTuple):
    kind: Kind
    name: Label | None
    time: Time

    @property
    def words(self) -> str:
        return _WORDS[self.kind].format(self.name)


@dataclass(frozen=True)
class Explanation:
    plan: Plan = field(repr=False)
    position: int
    job: str
    end: Time
    """When the job is done if nothing breaks."""
    promise: Time
    due: Time | None
    alone: Time
    """It could not be done sooner, even with only its own parts in the shop."""
    timeline: list[Stretch] = field(repr=False)

    @property
    def parts(self) -> list[Part]:
        """They add up to `end`. Its own work comes first, and then the longest."""
        totals: dict[tuple[Kind, Label | None], Time] = defaultdict(int, {("work", None): 0})
        for since, until, _, kind, name, _ in self.timeline:
            totals[kind, None if kind == "work" else name] += until - since
        parts = [Part(*cause, to_time(time)) for cause, time in totals.items()]
        return sorted(parts, key=lambda part: (part.kind != "work", -part.time))

    @property
    def late_alone(self) -> bool:
        return self.due is not None and self.alone > self.due

    @property
    def held_up_most(self) -> Part | None:
        """Its release and the past count only if it is late alone, or waits for nothing else."""
        waits = [part for part in self.parts if part.kind not in ("work", "wait")]
        if not self.late_alone:
            waits.sort(key=lambda part: part.kind in ("release", "past"))
        return waits[0] if waits else None

    @property
    def reason(self) -> str:
        """In a few words, why it is late, or else why it is not done sooner."""
        most, calendar = self.held_up_most, self.plan.instance.calendar
        if self.due is not None and self.end <= self.due < self.promise:
            return "on time unless something breaks"
        reasons = ["late even alone in the shop"] if self.late_alone else []
        reasons += [f"{most.words} ({length_text(most.time, calendar)})"] if most else []
        return "; ".join(reasons) or "nothing holds it up"

    def to_dict(self) -> dict[str, Any]:
        most, calendar = self.held_up_most, self.plan.instance.calendar.to_dict()
        times = {"end": self.end, "promise": self.promise, "due": self.due, "alone": self.alone}
        return {
            "format": "supersol-explanation",
            "version": 1,
            "job": self.job,
            **_plain(times),
            "late_alone": self.late_alone,
            "reason": self.reason,
            "held_up_most": most and _plain(most._asdict()),
            "parts": [_plain(part._asdict()) for part in self.parts],
            "timeline": [_plain(stretch._asdict()) for stretch in self.timeline],
            **({"calendar": calendar} if calendar else {}),
        }


def length_text(time: Time, calendar: Calendar) -> str:
    """Long times in hours and minutes. A day would be unclear where there are shifts."""
    hours, minutes = divmod(round(time * SECONDS[calendar.unit or "s"] / 60), 60)
    if calendar.unit not in ("s", "min") or hours < 2:
        return calendar.show_length(time)
    return f"{hours:,} h" + f" {minutes} min" * (minutes > 0)


def _plain(fields: dict[str, Any]) -> dict[str, Any]:
    return {
        key: to_json(value) if isinstance(value, Time) else [*value] if key == "behind" else value
        for key, value in fields.items()
    }


class _Holder(NamedTuple):
    """A machine or a resource."""

    kind: Literal["machine", "resource"]
    name: Label


class Explainer:
    """Reads a plan's sequences once, for any number of its jobs."""

    def __init__(self, plan: Plan) -> None:
        assert plan.starts and plan.ends and plan.finishes and plan.promises
        self._plan, self._shop = plan, (shop := plan.instance)
        self._starts, self._ends = plan.starts, plan.ends
        self._finishes, self._promises = plan.finishes, plan.promises
        self._labels, self._parts = shop.job_labels, shop.predecessors
        self._down = {"machine": shop.down_times, "resource": shop.resource_down_times}
        self._alone: dict[int, Time] = {}
        self._sequences: dict[_Holder, list[tuple[Time, Time, Position]]] = defaultdict(list)
        for job, rows in enumerate(zip(plan.starts, plan.ends, strict=True)):
            for index, (start, end) in enumerate(zip(*rows, strict=True)):
                for holder in self._holders((job, index)):
                    self._sequences[holder].append((start, end, (job, index)))
        for sequence in self._sequences.values():
            sequence.sort()
        for name, machine in shop.details.items():
            if machine.count == "unlimited":
                self._sequences[_Holder("machine", name)].clear()

    def explain(self, job: int) -> Explanation:
        timeline: list[Stretch] = []
        for index in range(len(self._starts[job])):
            time = timeline[-1].until if timeline else 0
            start = self._starts[job][index]
            for until, kind, holder in self._waits((job, index), time):
                if (until := to_time(min(until, start))) > time:
                    timeline += self._waiting(
                        (job, index), Stretch(time, until, index, kind), holder
                    )
                    time = until
            timeline += self._working((job, index))
        end, due = self._finishes[job], self._shop.jobs[job].due
        alone = to_time(min(end, self._end_alone(job)))
        label, promise = self._labels[job], self._promises[job]
        return Explanation(self._plan, job, label, end, promise, due, alone, timeline)

    def _holders(self, position: Position) -> list[_Holder]:
        held = (_Holder("resource", name) for name in self._plan.held(position))
        return [_Holder("machine", self._plan.option(position).machine), *held]

    def _operation(self, position: Position) -> Operation:
        return self._shop.jobs[position[0]].operations[position[1]]

    def _hours(self, *holders: _Holder) -> Hours:
        machine = next((name for kind, name in holders if kind == "machine"), None)
        return self._shop.hours(machine, [name for kind, name in holders if kind == "resource"])

    def _waits(self, position: Position, ready: Time) -> Iterator[tuple[Time, Kind, Any]]:
        """Until when each thing keeps the step waiting, and which part or holder that is."""
        (job, index), op, holders = position, self._operation(position), self._holders(position)
        span = self._starts[job][index], self._ends[job][index]
        waits: list[tuple[Time, Kind, Any]] = [
            (max(self._shop.jobs[job].release, op.release), "release", None)
        ]
        if self._parts[job] and not index:
            last = max(self._parts[job], key=self._finishes.__getitem__)
            waits.append((self._finishes[last], "part", self._labels[last]))
        for holder in holders:
            sequence = self._sequences[holder]
            at = bisect_right(sequence, span) - 1
            free = sequence[at][1] if at >= 0 else 0
            waits.append((free, holder.kind, holder))
            if holder.kind == "machine":
                before = self._operation(sequence[at][2]) if at >= 0 else None
                changed = self._changed_over(holder, before, op, free)
                waits.append((changed, "changeover", holder))
        waits.append((span[0] if op.started is not None else self._shop.now, "past", None))
        yield from waits
        ready = max(ready, *(until for until, _, _ in waits))
        _, blocked_until, blocker = self._first_fit(holders, ready, self._plan.option(position)[1])
        yield blocked_until, "down", blocker
        yield span[0], "slack", None

    def _changed_over(
        self, machine: _Holder, before: Operation | None, op: Operation, free: Time
    ) -> Time:
        details = self._shop.details.get(machine.name)
        family = before.family if before else details.family if details else None
        time = self._shop.changeover(machine.name, family, op.family)
        return self._hours(machine).end(free, time)

    def _waiting(self, position: Position, stretch: Stretch, cause: Any) -> list[Stretch]:
        """A night in a queue is the queue's doing. A night in slack or a changeover is not."""
        name = cause.name if isinstance(cause, _Holder) else cause
        stretches = [stretch._replace(name=name)]
        if stretch.kind in ("release", "part"):
            return stretches
        if stretch.kind in ("machine", "resource"):
            queued = self._without(stretches, "down", [cause])
            return [
                self._with_queue(each, cause) if each.kind != "down" else each for each in queued
            ]
        if stretch.kind == "changeover":
            return self._without(stretches, "rest", [cause])
        holders = self._holders(position)
        return self._without(self._without(stretches, "rest", holders), "down", holders)

    def _with_queue(self, stretch: Stretch, holder: _Holder) -> Stretch:
        sequence = self._sequences[holder]
        first = bisect_right(sequence, stretch.since, key=itemgetter(1))
        last = max(first + 1, bisect_right(sequence, (stretch.until,)))
        jobs = (self._labels[job] for _, _, (job, _) in sequence[first:last])
        return stretch._replace(behind=tuple(dict.fromkeys(jobs)))

    def _working(self, position: Position) -> list[Stretch]:
        (job, index), holders = position, self._holders(position)
        start, end, name = self._starts[job][index], self._ends[job][index], holders[0].name
        work = self._without([Stretch(start, end, index, "work", name)], "rest", holders)
        wait = Stretch(end, to_time(end + self._operation(position).wait), index, "wait", name)
        return [*work, wait] if wait.until > end else work

    def _without(
        self, stretches: list[Stretch], kind: Kind, holders: Sequence[_Holder]
    ) -> list[Stretch]:
        """The same stretches, with the holders' rests or down times taken out as such."""
        for holder in holders:
            pieces = []
            for stretch in stretches:
                since, until = stretch[:2]
                stops = self._down_between if kind == "down" else self._rests_between
                settled = stretch.kind in (kind, "rest")
                for first, last in () if settled else stops(holder, since, until):
                    first, last = to_time(max(first, since)), to_time(min(last, until))
                    pieces.append(stretch._replace(since=since, until=first))
                    pieces.append(Stretch(first, last, stretch.step, kind, holder.name))
                    since = last
                pieces.append(stretch._replace(since=since))
            stretches = [piece for piece in pieces if piece.until > piece.since]
        return stretches

    def _rests_between(self, holder: _Holder, since: Time, until: Time) -> list[Interval]:
        return self._hours(holder).rests(since, until)

    def _down_between(self, holder: _Holder, since: Time, until: Time) -> Iterator[Interval]:
        down = self._down[holder.kind].get(holder.name, ())
        at = bisect_right(down, since, key=itemgetter(1))
        while at < len(down) and down[at][0] < until:
            yield down[at]
            at += 1

    def _first_fit(
        self, holders: list[_Holder], ready: Time, work: Time
    ) -> tuple[Time, Time, _Holder | None]:
        """The earliest end of the work, and the end and holder of the last stop in its way."""
        hours, blocker = self._hours(*holders), None
        while True:
            start = hours.next_on(ready)
            end = NEVER if start == NEVER else hours.end(start, work)
            firsts = ((next(self._down_between(on, start, end), None), on) for on in holders)
            stops = [(stop[1], on) for stop, on in firsts if stop]
            if not stops:
                return end, ready, blocker
            ready, blocker = max(stops, key=itemgetter(0))

    def _end_alone(self, job: int) -> Time:
        """Its parts do not get in each other's way here, so the true time is never sooner."""
        pending = [job]
        while job not in self._alone:
            parts = self._parts[pending[-1]]
            if missing := [part for part in parts if part not in self._alone]:
                pending += missing
            elif (current := pending.pop()) not in self._alone:
                ready = max((self._alone[part] for part in parts), default=0)
                self._alone[current] = self._route_alone(current, ready)
        return self._alone[job]

    def _route_alone(self, job: int, time: Time) -> Time:
        shop, entry = self._shop, self._shop.jobs[job]
        as_at_first = None if shop.now or self._parts[job] else set[Label]()
        for op, end in zip(entry.operations, self._ends[job], strict=True):
            options, ready = shop.options_of(op), max(time, entry.release, op.release, shop.now)
            if op.started is None:
                for option in options:
                    machine, start = _Holder("machine", option.machine), ready
                    if as_at_first is not None and option.machine not in as_at_first:
                        start = max(ready, self._changed_over(machine, None, op, 0))
                    for crew in self._crews(op, option):
                        end = min(end, self._first_fit([machine, *crew], start, option.duration)[0])
            if as_at_first is not None:
                as_at_first.update(option.machine for option in options)
            time = end + op.wait
        return time

    def _crews(self, op: Operation, option: Option) -> list[tuple[_Holder, ...]]:
        """Of people with the same hours, one stands for all. Too wide a choice is left out."""
        choices = []
        for names in self._shop.needs_of(op, option):
            details = [self._shop.resource_details[name] for name in names]
            unlike = {(each.down, each.off, each.shifts): each.name for each in details}
            choices.append([_Holder("resource", name) for name in unlike.values()])
        crews = list(islice(product(*choices), MAX_CREWS + 1))
        if len(crews) > MAX_CREWS:
            return [tuple(each[0] for each in choices if len(each) == 1)]
        return crews
