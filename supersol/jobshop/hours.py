"""When machines and resources are on, and when work that pauses for their rests ends."""

from bisect import bisect_right
from collections.abc import Iterator, Mapping, Sequence
from math import inf
from operator import itemgetter
from typing import Literal, NamedTuple, cast

from supersol.errors import InputError
from supersol.jobshop.calendar import DAY, WEEK, Calendar, Shift, WorkingTime, joined, second_of
from supersol.jobshop.units import SECONDS, Time, from_seconds, to_time

Interval = tuple[Time, Time]
Shifts = Sequence[Shift] | Literal["always"]
_Given = Mapping[int | str, tuple[Shifts, Sequence[Interval]]]

NEVER = cast(Time, inf)
"""The end of work whose machine and resources are never again on together."""
MAX_YEARS = 100
_END = itemgetter(1)


class Cycle(NamedTuple):
    """The rests in the `period` after `since` repeat for ever."""

    since: Time
    period: Time


class Rests(NamedTuple):
    """The off times of each machine and each resource that has any."""

    machines: dict[int | str, Sequence[Interval]]
    resources: dict[int | str, Sequence[Interval]]
    cycle: Cycle | None


class Hours(NamedTuple):
    """The time in which a machine and the resources held with it are all on."""

    off: tuple[Sequence[Interval], ...] = ()
    """The rests of each that has any, in order and up to the end of the first cycle."""
    cycle: Cycle | None = None

    def spans(self, time: Time) -> Iterator[Interval]:
        """The stretches in which all are on, from `time`. An endless stretch ends at NEVER."""
        searched_from = time
        while not self.cycle or time <= max(searched_from, self.cycle.since) + self.cycle.period:
            begin, end = self._next_rest(time)
            if time < begin:
                yield time, begin
                searched_from = end
            if end == NEVER:
                return
            time = end

    def next_on(self, time: Time) -> Time:
        """The first time from `time` at which an operation may start."""
        return next(self.spans(time), (NEVER,))[0] if self.off else time

    def end(self, start: Time, work: Time) -> Time:
        """With a rest from 8 to 24, six hours of work from 5 end at 27."""
        if not work or start + work <= self._next_rest(start)[0]:
            return start + work
        for begin, end in self.spans(start):
            if end == NEVER or begin + work <= end:
                return to_time(begin + work)
            work -= end - begin
            if self.cycle and end >= self.cycle.since and work > self.cycle.period:
                period = self.cycle.period
                if not (each := self.worked(end, end + period)):
                    break
                cycles = max(0, int(work // each) - 1)
                if cycles:
                    return self.end(end + cycles * period, work - cycles * each)
        return NEVER

    def worked(self, start: Time, end: Time) -> Time:
        """For how long all are on between two times."""
        return to_time(end - start - sum(last - first for first, last in self.rests(start, end)))

    def rests(self, start: Time, end: Time) -> list[Interval]:
        """The stretches between two times in which any of them is off."""
        rests = []
        for begin, until in self.spans(start):
            if begin >= end:
                break
            if start < begin:
                rests.append((start, begin))
            start = until
        return [*rests, (start, end)] if start < end else rests

    def _next_rest(self, time: Time) -> Interval:
        return min([self._rest_after(off, time) for off in self.off] or [(NEVER, NEVER)])

    def _rest_after(self, off: Sequence[Interval], time: Time) -> Interval:
        """The first rest that ends after `time`."""
        since, period = self.cycle or (0, 0)
        repeats = period and off[-1][1] > since
        shift = (time - since) // period * period if repeats and time > since else 0
        at = bisect_right(off, time - shift, key=_END)
        if at == len(off):
            if not repeats:
                return NEVER, NEVER
            shift, at = shift + period, bisect_right(off, since, key=_END)
        return (max(off[at][0], since) if shift else off[at][0]) + shift, off[at][1] + shift


ALWAYS = Hours()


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


def rests_of(calendar: Calendar, machines: _Given, resources: _Given) -> Rests:
    """The rests that come of each one's shifts and `off`. Equal hours share one list."""
    given = {*machines.values(), *resources.values()}
    working: dict[Shifts, WorkingTime] = {}
    for shifts in {shifts for shifts, _ in given} if calendar.on_clock else ():
        if shifts != "always" and (shifts or calendar.shifts or calendar.holidays):
            assert calendar.start is not None
            own = shifts or calendar.shifts
            working[shifts] = WorkingTime(calendar.start, own, calendar.holidays)
    cycle, between_shifts = None, {}
    if working:
        assert calendar.start is not None and calendar.unit is not None
        origin = second_of(calendar.start)
        last_off = max((end for _, off in given for _, end in off), default=0)
        last_date = max(each.regular_from for each in working.values()) - origin
        weeks = int(max(last_off * SECONDS[calendar.unit], last_date) + WEEK - 1) // WEEK
        if weeks > 53 * MAX_YEARS:
            raise InputError(
                f'a holiday, a dated shift or an "off" time ends over {MAX_YEARS} years after '
                "the start; give an earlier end"
            )
        period = from_seconds(WEEK, calendar.unit)
        cycle = Cycle(weeks * period, period)
        last = origin + (weeks + 1) * WEEK
        for shifts, each in working.items():
            between_shifts[shifts] = _between_shifts(each, origin, last, calendar.unit)
    lists = {
        (shifts, off): joined([*between_shifts.get(shifts, ()), *off]) for shifts, off in given
    }
    return Rests(
        {label: lists[hours] for label, hours in machines.items() if lists[hours]},
        {label: lists[hours] for label, hours in resources.items() if lists[hours]},
        cycle,
    )


def _between_shifts(working: WorkingTime, first: int, last: int, unit: str) -> list[Interval]:
    days = range(first - first % DAY, last, DAY)
    edges = [edge for day in days for span in working.spans_on(day) for edge in span]
    seconds = [min(max(edge, first), last) - first for edge in (first, *edges, last)]
    times = [from_seconds(second, unit) for second in seconds]
    return list(zip(times[::2], times[1::2], strict=True))
