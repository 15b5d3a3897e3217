"""Putting a shop that has its own numbers into the unit and calendar that the user asks for."""

from dataclasses import replace

from supersol.formats.options import ReadOptions
from supersol.formats.values import warn
from supersol.jobshop.calendar import Calendar
from supersol.jobshop.instance import Job, JobShop, Machine, Operation, Option
from supersol.jobshop.units import SECONDS, Time, from_seconds


def with_calendar(shop: JobShop, options: ReadOptions, source: str) -> JobShop:
    """Lengths stay as long. Where both calendars have a start, dates stay where they are."""
    old, new = shop.calendar, options.calendar(shop.calendar, source)
    if is_relabelling(old, new):
        return shop if new == old else replace(shop, calendar=new)
    change = _Change(old, new)
    shop = replace(
        shop,
        jobs=tuple(map(change.job, shop.jobs)),
        equipment=tuple(map(change.machine, shop.equipment)),
        now=shop.now and change.moment(shop.now),
        calendar=new,
    )
    if change.rounded:
        warn(f"{source}: some times are rounded, since they are not exact in {new.unit}")
    return shop


def is_relabelling(old: Calendar, new: Calendar) -> bool:
    """Whether every number means in the new calendar what it did in the old."""
    return old.unit in (None, new.unit) and (old.start is None or old == new)


class _Change:
    def __init__(self, old: Calendar, new: Calendar) -> None:
        self._old, self._new = old, new
        self.rounded = False

    def length(self, time: Time) -> Time:
        assert self._old.unit and self._new.unit
        seconds = time * SECONDS[self._old.unit]
        converted = from_seconds(seconds, self._new.unit)
        self.rounded |= converted * SECONDS[self._new.unit] != seconds
        return converted

    def moment(self, time: Time, end: bool = False) -> Time:
        old, new = self._old, self._new
        if old.start is None or new.start is None or replace(old, unit=new.unit) == new:
            return self.length(time)
        return max(0, new.time_at(old.clock(time, end)))

    def job(self, job: Job) -> Job:
        return replace(
            job,
            operations=tuple(map(self._operation, job.operations)),
            release=job.release and self.moment(job.release),
            due=None if job.due is None else self.moment(job.due, end=True),
        )

    def machine(self, machine: Machine) -> Machine:
        down = [(self.moment(start), self.moment(end, end=True)) for start, end in machine.down]
        return replace(machine, down=tuple((start, end) for start, end in down if start < end))

    def _operation(self, op: Operation) -> Operation:
        return replace(
            op,
            duration=self.length(op.duration),
            options=tuple(Option(machine, self.length(time)) for machine, time in op.options),
            delay=None if op.delay is None else self.length(op.delay),
            started=None if op.started is None else self.moment(op.started),
        )
