"""What has happened by now: the plan, except where a report or a stop says otherwise."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

from supersol.errors import InputError
from supersol.jobshop.changes import with_machines_of, with_operations
from supersol.jobshop.hours import NEVER
from supersol.jobshop.instance import Fact, JobShop, Label, Operation, Option
from supersol.jobshop.settings import Position, Settings
from supersol.jobshop.situation import Planned, Run, Situation, way_of, working
from supersol.jobshop.units import Time, to_time

MOST_FAULTS = 5

Unit = tuple[str, Label]
"""A machine or a resource, as its kind and its name."""


class Span(NamedTuple):
    start: Time
    end: Time
    machine: Label
    held: tuple[Label, ...]
    work: Time
    """Without its pauses."""


def units_of(shop: JobShop, machine: Label, held: tuple[Label, ...]) -> list[Unit]:
    """What an operation keeps from all others."""
    unlimited = machine in shop.details and shop.details[machine].count == "unlimited"
    return [("machine", machine)] * (not unlimited) + [("resource", name) for name in held]


def steps_before(shop: JobShop, earlier_jobs: list[list[int]], at: Position) -> list[Position]:
    job, index = at
    if index:
        return [(job, index - 1)]
    return [(other, len(shop.jobs[other].operations) - 1) for other in earlier_jobs[job]]


class Past:
    """Raises InputError if what is known contradicts itself."""

    def __init__(self, situation: Situation) -> None:
        self._known, self._shop = situation, situation.shop
        self._earlier_jobs, self._labels = self._shop.predecessors, self._shop.job_labels
        self.spans: dict[Position, Span] = {}
        self.held: list[Position] = []
        """Those with no report that cannot have begun as planned, nor since."""
        self.cut_short: dict[Position, Time] = {}
        """Running operations that cannot overrun in full, each with the stop that is in the way."""
        self._busy: dict[Unit, Span] = {}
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
        """Those that a stop makes longer, unless they ended as a report or the old plan said."""
        known, paused = self._known, []
        for at, (start, end, machine, held, work) in self.spans.items():
            run, old = known.runs.get(at), known.planned.get(at)
            settled = (run and run.end is not None) or (old and old.end == end <= self._shop.now)
            if not settled and end > self._shop.hours(machine, held).end(start, work):
                paused.append(at)
        return paused

    def _begin(self, position: Position, run: Run) -> None:
        shop, hours = self._shop, working(self._shop, run.machine, run.held)
        if (end := run.end) is not None:
            work = hours.worked(run.start, end)
        else:
            work = self._usual_time(position, run) if run.work is None else run.work
            if (end := hours.end(run.start, work)) == NEVER:
                raise InputError(
                    f"{self._name(position)} has begun, but its shifts end before it does"
                )
        self.spans[position] = span = Span(run.start, to_time(end), run.machine, run.held, work)
        for unit in units_of(shop, run.machine, run.held) if end >= shop.now else ():
            self._busy[unit] = min(span, self._busy.get(unit, span), key=lambda each: each.start)

    def _usual_time(self, position: Position, run: Run) -> Time:
        op, old = self._known.operation(position), self._known.planned.get(position)
        times = [each.duration for each in self._shop.options_taking(op, run.machine, run.held)]
        if old and old.duration in times:
            return old.duration
        usual = way_of(self._shop, op, run.machine, run.held)[0]
        return (old.duration if old else op.duration) if usual is None else usual

    def _is_held(self, position: Position, old: Planned) -> bool:
        shop, op = self._shop, self._known.operation(position)
        for before in steps_before(shop, self._earlier_jobs, position):
            wait = self._known.operation(before).wait
            if before not in self.spans or self.spans[before].end + wait >= shop.now:
                return True
        busy = filter(None, map(self._busy.get, units_of(shop, old.machine, old.held)))
        return (
            any((span.start, 0) < (old.start, old.duration) for span in busy)
            or self._stopped_until(old) >= shop.now
            or max(op.release, shop.jobs[position[0]].release) >= shop.now
        )

    def _stopped_until(self, old: Planned) -> Time:
        """The end of the stop or the rest in which it would start; -1 if there is none."""
        hours, stops = working(self._shop, old.machine, old.held)
        inside = (to for since, to in stops if (since, 0) < (old.start, old.duration) < (to, 0))
        on = hours.next_on(old.start)
        return next(inside, on if on > old.start else -1)

    def _sequences(self) -> dict[Unit, list[Position]]:
        sequences: dict[Unit, list[Position]] = {}
        for position, span in sorted(self.spans.items(), key=lambda pair: (pair[1][:2], pair[0])):
            for unit in units_of(self._shop, span.machine, span.held):
                sequences.setdefault(unit, []).append(position)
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
        shop, given = self._shop, self._known.operation(position)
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
        delay = settings.delay_of(self._known.operation(position), span.work)
        hours, stops = working(self._shop, span.machine, span.held)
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
            for before in steps_before(shop, self._earlier_jobs, position):
                if before not in self.spans:
                    yield self._fault(position, before, "must come first, and has not begun")
                elif (end := self.spans[before].end) > span.start:
                    ends = f"must come first, and ends at {show(end, end=True)}"
                    yield self._fault(position, before, ends)
            if position not in known.runs and self._stopped_until(known.planned[position]) >= 0:
                units = " or ".join(
                    [f"machine {span.machine!r}", *(repr(name) for name in span.held)]
                )
                yield (
                    f"{self._name(position)} was to start at {show(span.start)}, while {units} "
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
        silent = [self._name(at) for at in (position, other) if at not in self._known.sources]
        return fault + f"; give a row of --progress to {' or '.join(silent)}" * bool(silent)

    def _source(self, position: Position) -> str:
        known = self._known
        source = "as reported earlier" if position in known.runs else "as planned"
        return f"{self._name(position)} ({known.sources.get(position, source)})"

    def _name(self, position: Position) -> str:
        return f"{self._labels[position[0]]}:{position[1]}"
