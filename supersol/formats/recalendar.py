"""Putting a shop that has its own numbers into the unit and calendar that the user asks for."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import TypeVar

from supersol.formats.options import ReadOptions
from supersol.formats.values import warn
from supersol.jobshop.calendar import Calendar
from supersol.jobshop.instance import Job, JobShop, Machine, Operation, Resource
from supersol.jobshop.units import SECONDS, Time, from_seconds, to_time

_R = TypeVar("_R", bound=Resource)


def with_calendar(shop: JobShop, options: ReadOptions, source: str) -> JobShop:
    """The shop in the calendar of the options. Durations keep their length. Where both calendars
    have a start, dates stay where they are on the clock."""
    old, new = shop.calendar, options.calendar(shop.calendar, source)
    if shop.capacity_rules:
        new = replace(new, on_clock=True)
    if is_relabelling(old, new):
        return shop if new == old else replace(shop, calendar=new)
    change = _Change(old, new)
    shop = change.on_own_dates(shop)
    if change.rounded:
        warn(f"{source}: some times are rounded, since they are not exact in {new.unit}")
    return shop


def on_clock(shop: JobShop, source: str | None = None) -> JobShop:
    """The same shop in clock time. Its dates stay where they are.

    With a `source`, it warns if that changes any number in the file.
    """
    old = shop.calendar
    if old.start is None or old.on_clock:
        return shop
    relabelled = replace(shop, calendar=replace(old, on_clock=True))
    converted = _ToClock(old, relabelled.calendar).shop(shop) if old.skips_time else relabelled
    if source is not None and converted != relabelled:
        warn(
            f"{source}: its dates are read as working time since the start, and changed to clock "
            'time; if they already count every hour, add "time": "clock" to the calendar'
        )
    return converted


def is_relabelling(old: Calendar, new: Calendar) -> bool:
    """Whether every number means in the new calendar what it did in the old."""
    return old.unit in (None, new.unit) and (old.start is None or old == new)


class _Change:
    """Takes times from one calendar to another. `rounded` tells whether any was rounded."""

    def __init__(self, old: Calendar, new: Calendar) -> None:
        self._old, self.calendar = old, new
        self.rounded = False

    def on_own_dates(self, shop: JobShop) -> JobShop:
        """As `shop`, but by the dates in the file where the numbers lost them: a release at or
        before the old start, or a due date on a day off."""
        moved, new, jobs = self.shop(shop), self.calendar, []
        for old, job in zip(shop.jobs, moved.jobs, strict=True):
            if new.start is not None and (release := shop.own_date(old, "release")):
                job = replace(job, release=max(0, new.time_at(release.at)))
            if new.start is not None and (due := shop.own_date(old, "due")):
                job = replace(job, due=new.time_at(due.on_clock(end=True)))
            jobs.append(job)
        return replace(moved, jobs=tuple(jobs))

    def shop(self, shop: JobShop) -> JobShop:
        return replace(
            shop,
            jobs=tuple(map(self.job, shop.jobs)),
            equipment=tuple(map(self.machine, shop.equipment)),
            resources=tuple(map(self.resource, shop.resources)),
            now=shop.now and self._from_start(shop.now),
            calendar=self.calendar,
        )

    def length(self, time: Time) -> Time:
        assert self._old.unit and self.calendar.unit
        seconds = time * SECONDS[self._old.unit]
        converted = from_seconds(seconds, self.calendar.unit)
        self.rounded |= converted * SECONDS[self.calendar.unit] != seconds
        return converted

    def moment(self, time: Time, end: bool = False) -> Time:
        old, new = self._old, self.calendar
        if old.start is None or new.start is None or replace(old, unit=new.unit) == new:
            return self.length(time)
        return new.time_at(old.clock(time, end))

    def _from_start(self, time: Time, end: bool = False) -> Time:
        """Only a due date can lie before the start."""
        return max(0, self.moment(time, end))

    def job(self, job: Job) -> Job:
        return replace(
            job,
            operations=tuple(map(self._operation, job.operations)),
            release=job.release and self._from_start(job.release),
            due=None if job.due is None else self.moment(job.due, end=True),
            committed=None if job.committed is None else self.moment(job.committed, end=True),
        )

    def machine(self, machine: Machine) -> Machine:
        changeovers = (each._replace(time=self.length(each.time)) for each in machine.changeovers)
        return replace(self.resource(machine), changeovers=tuple(changeovers))

    def resource(self, resource: _R) -> _R:
        down, off = self._intervals(resource.down), self._intervals(resource.off)
        return replace(resource, down=down, off=off)

    def _intervals(self, given: Sequence[tuple[Time, Time]]) -> tuple[tuple[Time, Time], ...]:
        moved = [(self._from_start(start), self._from_start(end, end=True)) for start, end in given]
        return tuple((start, end) for start, end in moved if start < end)

    def _operation(self, op: Operation) -> Operation:
        return replace(
            op,
            duration=self.length(op.duration),
            options=tuple(on._replace(duration=self.length(on.duration)) for on in op.options),
            delay=None if op.delay is None else self.length(op.delay),
            started=None if op.started is None else self._from_start(op.started),
            release=op.release and self._from_start(op.release),
            wait=self.length(op.wait),
        )


class _ToClock(_Change):
    def moment(self, time: Time, end: bool = False) -> Time:
        return self._old.elapsed(time, end)


class OtherHours(_Change):
    """To a calendar with the same start and unit, and other shifts, holidays or kind of time."""

    def moment(self, time: Time, end: bool = False) -> Time:
        """A time before the first hour that differs stays exactly as it is."""
        old, new = self._old, self.calendar
        if old == new or old.start is None or old.unit is None:
            return time
        at = old.start + timedelta(seconds=round(old.elapsed(time, end) * SECONDS[old.unit]))
        return to_time(time + new.time_at(at) - old.time_at(at))
