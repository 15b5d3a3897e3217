"""What `replan` knows: the shop as it was given, the old plan, and what has been reported.

Nothing here is derived. Pauses, actual durations and what cannot have begun are worked out afresh
each time, in `past.py`, so a later correction undoes all that followed from the mistake.
"""

from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from supersol.jobshop.calendar import joined
from supersol.jobshop.changes import with_operations
from supersol.jobshop.hours import Hours, Interval
from supersol.jobshop.instance import Fact, JobShop, Label, Operation, Option
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position
from supersol.jobshop.units import Time, to_time
from supersol.scheduling.needs import matching

Retime = Callable[[Time, bool], Time]
"""From one calendar to another. The second argument says whether the time is an end."""


class Planned(NamedTuple):
    """An operation's place in the old plan."""

    start: Time
    end: Time
    machine: Label
    held: tuple[Label, ...]
    duration: Time
    """Its usual time there."""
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


class Working(NamedTuple):
    """When an operation can go on: all that it holds are on, and none of them is down."""

    hours: Hours
    stops: Sequence[Interval]

    def end(self, start: Time, work: Time) -> Time:
        """With a stop from 4 to 6, ten hours of work from 0 end at 12."""
        for since, until in self.stops:
            if start < until:
                if self.hours.end(start, work) <= since:
                    break
                start, work = until, work - self.hours.worked(start, max(start, since))
        return self.hours.end(start, to_time(work))

    def worked(self, start: Time, end: Time) -> Time:
        stopped = [(max(start, since), min(end, until)) for since, until in self.stops]
        lost = sum(self.hours.worked(since, until) for since, until in stopped if since < until)
        return to_time(self.hours.worked(start, end) - lost)


def working(shop: JobShop, machine: Label, held: Sequence[Label]) -> Working:
    details = [shop.details.get(machine), *map(shop.resource_details.get, held)]
    stops = joined(stop for each in details if each for stop in each.down)
    return Working(shop.hours(machine, held), stops)


@dataclass
class Situation:
    shop: JobShop
    """As given, with every stop so far. None of its operations is marked as started."""
    planned: dict[Position, Planned]
    runs: dict[Position, Run | None]
    """None for an operation that is reported not to have begun."""
    sources: dict[Position, str]
    """The file and the row of each report that is new."""
    origins: list[int | None]
    """Each job's position in the old plan."""

    @classmethod
    def of(cls, plan: Plan, cut_short: Collection[Position] = ()) -> "Situation":
        """`cut_short` matters for a plan without facts: those operations' delays were derived."""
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
                if (
                    len(times) > 1
                    and (work := working(shop, machine, held).worked(start, end)) in times
                ):
                    times = [work]
                duration = times[0] if times else duration
                if fact.reported:
                    runs[at] = Run(start, machine, held, fact.end, fact.work, fact.expected)
            planned[at] = Planned(start, end, machine, held, duration, rank, at)
        return cls(with_operations(shop, given), planned, runs, {}, list(range(len(shop.jobs))))

    def retime(self, shop: JobShop, moved: Retime) -> None:
        """Take the shop on another calendar, to which `moved` brings the old times."""

        def span(start: Time, end: Time) -> dict[str, Time]:
            return {"start": min(moved(start, False), moved(end, True)), "end": moved(end, True)}

        self.shop = shop
        for at, old in self.planned.items():
            self.planned[at] = old._replace(start=moved(old.start, False), end=moved(old.end, True))
        for at, run in self.runs.items():
            if run and run.end is not None:
                self.runs[at] = run._replace(**span(run.start, run.end))  # type: ignore[arg-type]
            elif run:
                expected = run.expected and moved(run.expected, True)
                self.runs[at] = run._replace(start=moved(run.start, False), expected=expected)

    def operation(self, position: Position) -> Operation:
        return self.shop.jobs[position[0]].operations[position[1]]

    def has_begun(self, position: Position) -> bool:
        """By a report, or else by the plan."""
        if position in self.runs:
            return self.runs[position] is not None
        return self.was_to_begin(position)

    def was_to_begin(self, position: Position) -> bool:
        return position in self.planned and self.planned[position].start < self.shop.now


def way_of(
    shop: JobShop, op: Operation, machine: Label, held: Sequence[Label]
) -> tuple[Time | None, tuple[Label, ...]]:
    """An operation's usual time on a machine, if it has one, and the resources that it holds
    there. They are those of `held` wherever they fit."""
    if fitting := shop.options_taking(op, machine, held):
        return fitting[0].duration, tuple(held)
    option = next((each for each in shop.options_of(op) if each.machine == machine), None)
    needs = shop.needs_of(op, option or Option(machine, 0))
    names = matching([sorted(each, key=lambda name: name not in held) for each in needs])
    return None if option is None else option.duration, tuple(names or ())


def _fact_in(shop: JobShop, op: Operation, cut_short: bool) -> Fact:
    """For an operation that a table, an earlier release or `repair` describes by `started` and its
    duration alone. That duration includes the stops that were known."""
    assert op.started is not None
    end, held = shop.end_of_started(op), tuple(shop.held_by_started(op))
    work = working(shop, op.machine, held).worked(op.started, end)
    duration, delay = op.duration if end <= shop.now else work, None if cut_short else op.delay
    given = op.fact.given if op.fact else replace(op, started=None, duration=duration, delay=delay)
    if end <= shop.now:
        return Fact(given, op.duration, held, True, end)
    return Fact(given, op.duration, held, True, work=work if op.fact else None)
