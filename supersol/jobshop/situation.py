"""What `replan` knows, and the past that follows from it.

A `Situation` holds only what was given: the shop, the old plan and the reports. `Past` derives the
pauses, the actual durations and what cannot have begun. It does so afresh each time, so a later
correction undoes all that followed from the mistake.
"""

from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

from supersol.errors import InputError
from supersol.jobshop.changes import with_machines_of, with_operations
from supersol.jobshop.hours import NEVER
from supersol.jobshop.instance import Asset, Fact, JobShop, Label, Operation, Option
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position, Settings
from supersol.jobshop.units import Time, to_time
from supersol.scheduling.needs import matching

MOST_FAULTS = 5

Retime = Callable[[Time, bool], Time]
"""Takes a time from one calendar to another. The second argument says whether it is an end."""


class Planned(NamedTuple):
    """An operation's place in the old plan."""

    start: Time
    end: Time
    machine: Label
    held: tuple[Label, ...]
    duration: Time
    """Its usual duration on that machine."""
    rank: int
    """Its place among all the old starts. A new holiday can make two starts equal."""
    position: Position


class Run(NamedTuple):
    """An operation that is reported to have begun. `Fact` explains the times."""

    start: Time
    machine: Label
    held: tuple[Label, ...]
    end: Time | None = None
    work: Time | None = None
    expected: Time | None = None


@dataclass
class Situation:
    shop: JobShop
    """The shop as it was given, with every stop so far. No operation is marked as started."""
    planned: dict[Position, Planned]
    runs: dict[Position, Run | None]
    """None for an operation that is reported not to have begun."""
    sources: dict[Position, str]
    """The file and the row of each report that is new."""
    origins: list[int | None]
    """Each job's position in the old plan."""

    @classmethod
    def of(cls, plan: Plan, cut_short: Collection[Position]) -> "Situation":
        """What a plan says. In a plan without facts, the delays of the operations in `cut_short`
        were shortened by an earlier replan, and so are dropped."""
        assert plan.starts is not None and plan.ends is not None
        shop, given, planned = plan.instance, {}, {}
        runs: dict[Position, Run | None] = {}
        depth = {job: at for at, job in enumerate(shop.job_order)}
        spans = [
            (start, plan.ends[job][index], depth[job], index, job)
            for job, starts in enumerate(plan.starts)
            for index, start in enumerate(starts)
        ]
        for rank, (start, end, _, index, job) in enumerate(sorted(spans)):
            at, op = (job, index), shop.jobs[job].operations[index]
            (machine, duration), held = plan.option(at), tuple(plan.held(at))
            if op.started is not None:
                fact = op.fact
                if fact is None or fact.duration != op.duration:
                    fact = _fact_in(shop, op, at in cut_short)
                given[at], held = fact.given, fact.held
                times = [each.duration for each in shop.options_taking(given[at], machine, held)]
                if times[1:] and (work := shop.working(machine, held).worked(start, end)) in times:
                    duration = work
                elif times:
                    duration = times[0]
                if fact.reported:
                    runs[at] = Run(start, machine, held, fact.end, fact.work, fact.expected)
            planned[at] = Planned(start, end, machine, held, duration, rank, at)
        return cls(with_operations(shop, given), planned, runs, {}, list(range(len(shop.jobs))))

    def retime(self, shop: JobShop, moved: Retime) -> None:
        """Take the shop on another calendar, to which `moved` brings the old times."""
        self.shop = shop
        for at, old in self.planned.items():
            self.planned[at] = old._replace(start=moved(old.start, False), end=moved(old.end, True))
        for at, run in self.runs.items():
            if run and run.end is not None:
                end = moved(run.end, True)
                self.runs[at] = run._replace(start=min(moved(run.start, False), end), end=end)
            elif run:
                expected = run.expected and moved(run.expected, True)
                self.runs[at] = run._replace(start=moved(run.start, False), expected=expected)

    def latest(self, position: Position) -> Run | Planned | None:
        """The operation's last report if that says it began, or else its place in the old plan."""
        return self.runs.get(position) or self.planned.get(position)

    def has_begun(self, position: Position) -> bool:
        """A report settles this. Without one, the old plan does."""
        if position in self.runs:
            return self.runs[position] is not None
        return self.was_to_begin(position)

    def was_to_begin(self, position: Position) -> bool:
        return position in self.planned and self.planned[position].start < self.shop.now


def way_of(
    shop: JobShop, op: Operation, machine: Label, held: Sequence[Label]
) -> tuple[Time | None, tuple[Label, ...]]:
    """An operation's usual duration on a machine, or None if that is not among its options; and
    the resources that it holds there, which are taken from `held` wherever those fit."""
    if fitting := shop.options_taking(op, machine, held):
        return fitting[0].duration, tuple(held)
    option = next((each for each in shop.options_of(op) if each.machine == machine), None)
    needs = shop.needs_of(op, option or Option(machine, 0))
    names = matching([sorted(each, key=lambda name: name not in held) for each in needs])
    return None if option is None else option.duration, tuple(names or ())


def _fact_in(shop: JobShop, op: Operation, cut_short: bool) -> Fact:
    """The facts of an operation that has only `started` and a duration, as in a table, a plan of an
    earlier release or a plan from `repair`. That duration includes the stops that were known."""
    assert op.started is not None
    end, held = shop.end_of_started(op), tuple(shop.held_by_started(op))
    work = shop.working(op.machine, held).worked(op.started, end)
    duration, delay = op.duration if end <= shop.now else work, None if cut_short else op.delay
    given = op.fact.given if op.fact else replace(op, started=None, duration=duration, delay=delay)
    if end <= shop.now:
        return Fact(given, op.duration, held, True, end)
    return Fact(given, op.duration, held, True, work=work if op.fact else None)


class Span(NamedTuple):
    """Where and when an operation that has begun really runs."""

    start: Time
    end: Time
    machine: Label
    held: tuple[Label, ...]
    work: Time
    """How long it takes without its pauses."""


class Past:
    """What has happened by now: the old plan, except where a report or a stop says otherwise.

    Raises InputError if what is known contradicts itself.
    """

    def __init__(self, situation: Situation) -> None:
        self._known, self._shop = situation, situation.shop
        self.spans: dict[Position, Span] = {}
        self.held: list[Position] = []
        """Operations with no report that were to begin, but still have something in their way."""
        self.cut_short: dict[Position, Time] = {}
        """Running operations that cannot overrun in full, each with the stop that is in the way."""
        self._busy: dict[Asset, Span] = {}
        for position, run in situation.runs.items():
            if run is not None:
                self._begin(position, run)
        for position, old in sorted(situation.planned.items(), key=lambda pair: pair[1].rank):
            if position in situation.runs or not situation.was_to_begin(position):
                continue
            if self._is_held(position, old):
                self.held.append(position)
            else:
                self._begin(position, Run(old.start, old.machine, old.held))
        self._release_resources()
        if faults := list(dict.fromkeys(self._faults())):
            more = [f"and {len(faults) - MOST_FAULTS:,} more"] * (len(faults) > MOST_FAULTS)
            raise InputError("\n".join([*faults[:MOST_FAULTS], *more]))

    def shop(self, settings: Settings) -> JobShop:
        """The shop as it now stands: each operation that has begun has its actual start, machine
        and duration, and keeps the facts from which they came."""
        begun = {at: self._started(at, span, settings) for at, span in self.spans.items()}
        shop = with_operations(self._shop, begun)
        return with_machines_of(self._shop, shop, always=bool(shop.equipment))

    def paused(self) -> list[Position]:
        """The operations that a stop makes longer, unless they ended as reported or as planned."""
        known, paused = self._known, []
        for at, (start, end, machine, held, work) in self.spans.items():
            run, old = known.runs.get(at), known.planned.get(at)
            settled = (run and run.end is not None) or (old and old.end == end <= self._shop.now)
            if not settled and end > self._shop.hours(machine, held).end(start, work):
                paused.append(at)
        return paused

    def _begin(self, position: Position, run: Run) -> None:
        shop, hours = self._shop, self._shop.working(run.machine, run.held)
        if (end := run.end) is not None:
            work = hours.worked(run.start, end)
        else:
            work = self._usual_time(position, run) if run.work is None else run.work
            if (end := hours.end(run.start, work)) == NEVER:
                name = shop.name_of(position)
                raise InputError(f"{name} has begun, but its shifts end before it does")
        self.spans[position] = span = Span(run.start, to_time(end), run.machine, run.held, work)
        for asset in shop.assets(run.machine, run.held) if end >= shop.now else ():
            self._busy[asset] = min(span, self._busy.get(asset, span), key=lambda each: each.start)

    def _usual_time(self, position: Position, run: Run) -> Time:
        op, old = self._shop.operation(position), self._known.planned.get(position)
        times = [each.duration for each in self._shop.options_taking(op, run.machine, run.held)]
        if old and old.duration in times:
            return old.duration
        usual = way_of(self._shop, op, run.machine, run.held)[0]
        return (old.duration if old else op.duration) if usual is None else usual

    def _is_held(self, position: Position, old: Planned) -> bool:
        shop, op = self._shop, self._shop.operation(position)
        for before in shop.steps_before(position):
            wait = self._shop.operation(before).wait
            if before not in self.spans or self.spans[before].end + wait >= shop.now:
                return True
        busy = filter(None, map(self._busy.get, shop.assets(old.machine, old.held)))
        return (
            any((span.start, 0) < (old.start, old.duration) for span in busy)
            or self._stopped_until(old) >= shop.now
            or max(op.release, shop.jobs[position[0]].release) >= shop.now
        )

    def _stopped_until(self, old: Planned) -> Time:
        """The end of the stop or the rest in which the operation was to start, or else -1."""
        hours, stops = self._shop.working(old.machine, old.held)
        inside = (to for since, to in stops if (since, 0) < (old.start, old.duration) < (to, 0))
        on = hours.next_on(old.start)
        return next(inside, on if on > old.start else -1)

    def _sequences(self) -> dict[Asset, list[Position]]:
        sequences: dict[Asset, list[Position]] = {}
        for position, span in sorted(self.spans.items(), key=lambda pair: (pair[1][:2], pair[0])):
            for asset in self._shop.assets(span.machine, span.held):
                sequences.setdefault(asset, []).append(position)
        return sequences

    def _release_resources(self) -> None:
        """A report seldom says who did the work. Where that would put a person in two places, a
        finished operation is left without a name."""
        for (kind, name), positions in self._sequences().items():
            holder = positions[0]
            for position in positions[1:] if kind == "resource" else ():
                ended = [at for at in (position, holder) if self.spans[at].end <= self._shop.now]
                if self.spans[holder].end > self.spans[position].start and ended:
                    span = self.spans[ended[0]]
                    others = tuple(each for each in span.held if each != name)
                    self.spans[ended[0]] = span._replace(held=others)
                    if ended[0] == position:
                        continue
                holder = position

    def _started(self, position: Position, span: Span, settings: Settings) -> Operation:
        shop, given = self._shop, self._shop.operation(position)
        hours = shop.hours(span.machine, span.held)
        duration = hours.worked(span.start, span.end)
        run = self._known.runs.get(position)
        if run is None:
            fact = Fact(given, duration, self._known.planned[position].held)
        else:
            fact = Fact(given, duration, run.held, True, run.end, run.work, run.expected)
        # Work outside the shifts counts for no duration, yet the job went on only after it.
        wait = to_time(given.wait + span.end - hours.end(span.start, duration))
        op = given.taking(Option(span.machine, duration), span.held)
        op = replace(op, started=span.start, wait=wait, fact=fact)
        if span.end <= shop.now or settings.break_kind != "overrun":
            return op
        delay = self._overrun(position, span, settings)
        return op if delay == settings.delay_of(op, duration) else replace(op, delay=delay)

    def _overrun(self, position: Position, span: Span, settings: Settings) -> Time:
        """A running operation cannot move, so it can overrun only until the next stop."""
        delay = settings.delay_of(self._shop.operation(position), span.work)
        hours, stops = self._shop.working(span.machine, span.held)
        stop = next((since for since, until in stops if until > span.end), NEVER)
        breaks = settings.break_machines is None or span.machine in settings.break_machines
        if not breaks or hours.end(span.end, delay) <= stop:
            return delay
        self.cut_short[position] = stop
        return hours.worked(span.end, max(stop, span.end))

    def _faults(self) -> Iterator[str]:
        shop, known, show = self._shop, self._known, self._shop.calendar.show
        for position in sorted(self.spans, key=lambda at: self.spans[at][:2]):
            span = self.spans[position]
            for before in shop.steps_before(position):
                if before not in self.spans:
                    yield self._fault(position, before, "must come first, and has not begun")
                elif (end := self.spans[before].end) > span.start:
                    ends = f"must come first, and ends at {show(end, end=True)}"
                    yield self._fault(position, before, ends)
            if position not in known.runs and self._stopped_until(known.planned[position]) >= 0:
                names = " or ".join([f"machine {span.machine!r}", *map(repr, span.held)])
                yield (
                    f"{shop.name_of(position)} was to start at {show(span.start)}, while {names} "
                    "was down; say in --progress when it did"
                )
        for (kind, name), positions in self._sequences().items():
            for first, second in pairwise(positions):
                if (end := self.spans[first].end) > self.spans[second].start:
                    holds = f"holds {kind} {name!r} until {show(end, end=True)}"
                    yield self._fault(second, first, holds)

    def _fault(self, position: Position, other: Position, what: str) -> str:
        start = self._shop.calendar.show(self.spans[position].start)
        fault = f"{self._source(position)} starts at {start}, but {self._source(other)} {what}"
        silent = [
            self._shop.name_of(at) for at in (position, other) if at not in self._known.sources
        ]
        return fault + f"; give a row of --progress to {' or '.join(silent)}" * bool(silent)

    def _source(self, position: Position) -> str:
        known = self._known
        source = "as reported earlier" if position in known.runs else "as planned"
        return f"{self._shop.name_of(position)} ({known.sources.get(position, source)})"
