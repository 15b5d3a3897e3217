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
from supersol.jobshop.instance import Asset, Label, Operation, Option
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position
from supersol.jobshop.units import SECONDS, Time, as_json, to_time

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
    """The index of the operation that the stretch belongs to or leads up to."""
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
    """The job could not be done before this, even with only its own parts in the shop."""
    timeline: list[Stretch] = field(repr=False)

    @property
    def parts(self) -> list[Part]:
        """The parts add up to `end`. The job's own work comes first, and then the longest wait."""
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
        """The longest wait. The release and the past count only if the job is late even alone, or
        waits for nothing else."""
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
        calendar = self.plan.instance.calendar.to_dict()
        document = {
            "format": "supersol-explanation",
            "version": 1,
            **{name: getattr(self, name) for name in ("job", "end", "promise", "due", "alone")},
            "late_alone": self.late_alone,
            "reason": self.reason,
            "held_up_most": self.held_up_most,
            "parts": self.parts,
            "timeline": self.timeline,
        }
        return as_json(document | ({"calendar": calendar} if calendar else {}), (Part, Stretch))


def length_text(time: Time, calendar: Calendar) -> str:
    """Long times in hours and minutes. A day would be unclear where there are shifts."""
    hours, minutes = divmod(round(time * SECONDS[calendar.unit or "s"] / 60), 60)
    if calendar.unit not in ("s", "min") or hours < 2:
        return calendar.show_length(time)
    return f"{hours:,} h" + f" {minutes} min" * (minutes > 0)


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
        self._sequences: dict[Asset, list[tuple[Time, Time, Position]]] = defaultdict(list)
        for at in plan.in_order_of_time:
            for asset in shop.assets(plan.option(at).machine, plan.held(at)):
                self._sequences[asset].append((*self._span(at), at))

    def explain(self, job: int) -> Explanation:
        timeline: list[Stretch] = []
        for index, start in enumerate(self._starts[job]):
            at, time = (job, index), timeline[-1].until if timeline else 0
            for until, kind, cause in self._waits(at, time):
                if (until := to_time(min(until, start))) > time:
                    timeline += self._waiting(at, Stretch(time, until, index, kind), cause)
                    time = until
            timeline += self._working(at)
        end, due = self._finishes[job], self._shop.jobs[job].due
        alone = to_time(min(end, self._end_alone(job)))
        label, promise = self._labels[job], self._promises[job]
        return Explanation(self._plan, job, label, end, promise, due, alone, timeline)

    def _assets(self, position: Position) -> list[Asset]:
        held = (Asset("resource", name) for name in self._plan.held(position))
        return [Asset("machine", self._plan.option(position).machine), *held]

    def _span(self, position: Position) -> Interval:
        job, index = position
        return self._starts[job][index], self._ends[job][index]

    def _hours(self, *assets: Asset) -> Hours:
        machine = next((name for kind, name in assets if kind == "machine"), None)
        return self._shop.hours(machine, [name for kind, name in assets if kind == "resource"])

    def _waits(self, position: Position, ready: Time) -> Iterator[tuple[Time, Kind, Any]]:
        """Until when each thing keeps the step waiting, and which part or asset that is."""
        (job, index), op, assets = position, self._shop.operation(position), self._assets(position)
        span, release = self._span(position), max(self._shop.jobs[job].release, op.release)
        waits: list[tuple[Time, Kind, Any]] = [(release, "release", None)]
        if self._parts[job] and not index:
            last = max(self._parts[job], key=self._finishes.__getitem__)
            waits.append((self._finishes[last], "part", self._labels[last]))
        for asset in assets:
            sequence = self._sequences[asset]
            at = bisect_right(sequence, span) - 1
            free = sequence[at][1] if at >= 0 else 0
            waits.append((free, asset.kind, asset))
            if asset.kind == "machine":
                before = self._shop.operation(sequence[at][2]) if at >= 0 else None
                changed = self._changed_over(asset, before, op, free)
                waits.append((changed, "changeover", asset))
        waits.append((span[0] if op.started is not None else self._shop.now, "past", None))
        yield from waits
        ready = max(ready, *(until for until, _, _ in waits))
        _, blocked_until, blocker = self._first_fit(assets, ready, self._plan.option(position)[1])
        yield blocked_until, "down", blocker
        yield span[0], "slack", None

    def _changed_over(
        self, machine: Asset, before: Operation | None, op: Operation, free: Time
    ) -> Time:
        family = (before or self._shop.details_of(*machine)).family
        time = self._shop.changeover(machine.name, family, op.family)
        return self._hours(machine).end(free, time)

    def _waiting(self, position: Position, stretch: Stretch, cause: Any) -> list[Stretch]:
        """The stretch, with its rests and stops marked. A night in a queue counts as queueing."""
        name = cause.name if isinstance(cause, Asset) else cause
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
        assets = self._assets(position)
        return self._without(self._without(stretches, "rest", assets), "down", assets)

    def _with_queue(self, stretch: Stretch, asset: Asset) -> Stretch:
        sequence = self._sequences[asset]
        first = bisect_right(sequence, stretch.since, key=itemgetter(1))
        last = max(first + 1, bisect_right(sequence, (stretch.until,)))
        jobs = (self._labels[job] for _, _, (job, _) in sequence[first:last])
        return stretch._replace(behind=tuple(dict.fromkeys(jobs)))

    def _working(self, position: Position) -> list[Stretch]:
        (start, end), assets = self._span(position), self._assets(position)
        index, name = position[1], assets[0].name
        work = self._without([Stretch(start, end, index, "work", name)], "rest", assets)
        wait = Stretch(end, to_time(end + self._shop.operation(position).wait), index, "wait", name)
        return [*work, wait] if wait.until > end else work

    def _without(
        self, stretches: list[Stretch], kind: Kind, assets: Sequence[Asset]
    ) -> list[Stretch]:
        """The same stretches, with the assets' rests or down times taken out as such."""
        for asset in assets:
            pieces = []
            for stretch in stretches:
                since, until = stretch[:2]
                stops = self._down_between if kind == "down" else self._rests_between
                settled = stretch.kind in (kind, "rest")
                for first, last in () if settled else stops(asset, since, until):
                    first, last = to_time(max(first, since)), to_time(min(last, until))
                    pieces.append(stretch._replace(since=since, until=first))
                    pieces.append(Stretch(first, last, stretch.step, kind, asset.name))
                    since = last
                pieces.append(stretch._replace(since=since))
            stretches = [piece for piece in pieces if piece.until > piece.since]
        return stretches

    def _rests_between(self, asset: Asset, since: Time, until: Time) -> list[Interval]:
        return self._hours(asset).rests(since, until)

    def _down_between(self, asset: Asset, since: Time, until: Time) -> Iterator[Interval]:
        down = self._down[asset.kind].get(asset.name, ())
        at = bisect_right(down, since, key=itemgetter(1))
        while at < len(down) and down[at][0] < until:
            yield down[at]
            at += 1

    def _first_fit(
        self, assets: list[Asset], ready: Time, work: Time
    ) -> tuple[Time, Time, Asset | None]:
        """The earliest end of the work, and the end and asset of the last stop in its way."""
        hours, blocker = self._hours(*assets), None
        while True:
            start = hours.next_on(ready)
            end = NEVER if start == NEVER else hours.end(start, work)
            firsts = ((next(self._down_between(on, start, end), None), on) for on in assets)
            stops = [(stop[1], on) for stop, on in firsts if stop]
            if not stops:
                return end, ready, blocker
            ready, blocker = max(stops, key=itemgetter(0))

    def _end_alone(self, job: int) -> Time:
        """A lower bound on the job's end, since its parts do not get in each other's way here."""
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
        # A machine's first set-up counts until the job visits it, unless other work may come first.
        visited = None if shop.now or self._parts[job] else set[Label]()
        for op, end in zip(entry.operations, self._ends[job], strict=True):
            options, ready = shop.options_of(op), max(time, entry.release, op.release, shop.now)
            if op.started is None:
                for option in options:
                    machine, start = Asset("machine", option.machine), ready
                    if visited is not None and option.machine not in visited:
                        start = max(ready, self._changed_over(machine, None, op, 0))
                    for crew in self._crews(op, option):
                        end = min(end, self._first_fit([machine, *crew], start, option.duration)[0])
            if visited is not None:
                visited.update(option.machine for option in options)
            time = end + op.wait
        return time

    def _crews(self, op: Operation, option: Option) -> list[tuple[Asset, ...]]:
        """The crews to try. One person stands for all who have the same hours. Past MAX_CREWS,
        only the needs with no choice count."""
        choices = []
        for names in self._shop.needs_of(op, option):
            details = [self._shop.resource_details[name] for name in names]
            unlike = {(each.down, each.off, each.shifts): each.name for each in details}
            choices.append([Asset("resource", name) for name in unlike.values()])
        crews = list(islice(product(*choices), MAX_CREWS + 1))
        if len(crews) > MAX_CREWS:
            return [tuple(each[0] for each in choices if len(each) == 1)]
        return crews
