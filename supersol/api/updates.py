"""What `replan` is told, taken into what it knows: the time, hours, orders, stops and progress."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from datetime import date
from decimal import Decimal
from typing import Any

from supersol.api.availability import (
    Overtime,
    Restarts,
    Stops,
    with_restarts,
    with_stop,
    with_stops,
)
from supersol.api.reading import read_addition, read_orders, read_progress
from supersol.api.reports import MOST_NAMED, Reports
from supersol.errors import InputError
from supersol.formats.consistency import suggestion
from supersol.formats.recalendar import OtherHours
from supersol.formats.validation import validated
from supersol.formats.values import shown, warn
from supersol.jobshop.changes import committed_to, standing_date, with_entry, with_machines_of
from supersol.jobshop.dates import date_readings
from supersol.jobshop.fresh_orders import Differences, take_orders
from supersol.jobshop.instance import JobShop, Label, Resource
from supersol.jobshop.options import moment_of
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position
from supersol.jobshop.situation import Situation
from supersol.jobshop.units import Time

ROUNDING = Decimal("0.0001")
"""Three steps of 20 minutes end at 0.999999 h. Times this close are the same on the clock."""


@dataclass(frozen=True)
class Update:
    """The arguments of `replan` that tell what has changed."""

    now: Any
    progress: Any
    down: Stops | None
    up: Restarts | None
    add: Any
    orders: Any
    freeze: Any
    overtime: Overtime
    reading: dict[str, Any]


def take_in(plan: Plan, update: Update, cut_short: Collection[Position]) -> "Updated":
    """New jobs with a rule of real capacity bring clock time, and are then read again in that."""
    updated = Updated(plan, update, cut_short, on_clock=False)
    return Updated(plan, update, cut_short, on_clock=True) if updated.needs_clock else updated


class Updated:
    """`known` is the plan's situation with the update taken in."""

    def __init__(
        self, plan: Plan, update: Update, cut_short: Collection[Position], on_clock: bool
    ) -> None:
        self.known = known = Situation.of(plan, cut_short)
        self._old = plan.instance.calendar
        self.change = OtherHours(self._old, update.overtime.calendar(self._old, on_clock))
        self.differences = Differences([], [])
        others = update.down, update.up, any(update.overtime)
        self.only_progress = not any(others) and update.add is None and update.orders is None
        self._take_hours(update.overtime)
        known.shop = replace(known.shop, now=self._now(update.now, plan.instance.now))
        if update.orders is not None:
            self.differences = take_orders(
                known, read_orders(update.orders, known.shop, **update.reading)
            )
            known.shop = _checked(known.shop, "--orders")
        if update.add is not None:
            known.shop = _with_jobs(
                known.shop, read_addition(update.add, known.shop, **update.reading)
            )
            known.origins += [None] * (len(known.shop.jobs) - len(known.origins))
        shop = known.shop
        self.needs_clock = bool(
            shop.capacity_rules and self._old.start and not shop.calendar.on_clock
        )
        if self.needs_clock:
            return
        known.shop = with_stops(known.shop, update.down, self.time_of)
        known.shop = with_restarts(known.shop, update.up, self.time_of)
        if update.progress is not None:
            rows = read_progress(update.progress, known.shop, **update.reading)
            Reports(known, self.change.moment).take(rows)
        self.frozen_until = 0 if update.freeze is None else self.time_of(update.freeze, "--freeze")
        if update.freeze is not None and self.frozen_until < known.shop.now:
            raise InputError(
                f"--freeze {update.freeze} is before --now; give the time at which it ends"
            )
        edited = any(standing_date(job) is None for job in plan.instance.jobs)
        self.has_news = edited or not self.only_progress or update.progress is not None
        ends, moment = plan.promises or [], self.change.moment
        origins = enumerate(known.origins)
        self.old_promises = {job: moment(ends[at], True) for job, at in origins if at is not None}
        self.old_horizon = moment(plan.horizon or plan.makespan or 0, True)

    def time_of(self, value: Any, flag: str, end: bool = False) -> Time:
        """A bare number counts as the old plan counts, whatever hours are being added."""
        if isinstance(value, date) or date_readings(str(value)):
            return moment_of(value, flag, self.change.calendar, end)
        return self.change.moment(moment_of(value, flag, self._old, end), end)

    def _take_hours(self, overtime: Overtime) -> None:
        known, change = self.known, self.change
        if change.calendar != self._old:
            shop, jobs = change.shop(known.shop), []
            for old, job in zip(known.shop.jobs, shop.jobs, strict=True):
                if old.commitment and (time := standing_date(old)) == old.commitment.date:
                    own = {old.due: job.due, old.committed: job.committed}.get(time)
                    job = committed_to(job, change.moment(time, True) if own is None else own)
                jobs.append(job)
            known.retime(replace(shop, jobs=tuple(jobs)), change.moment)
        known.shop = overtime.shop(known.shop, self._old)

    def _now(self, value: Any, before: Time) -> Time:
        """An operation that starts at now on the clock has not begun, even if rounding says so."""
        now, before = self.time_of(value, "--now"), self.change.moment(before, True)
        if self._old.start is not None:
            times = [before, *(old.start for old in self.known.planned.values())]
            near = [time for time in times if time >= before and 0 < now - time < ROUNDING]
            now = min([now, *near])
        if now < before:
            show = self.change.calendar.show
            raise InputError(f"--now {show(now)} is before {show(before)}, when the plan was made")
        return now


def _checked(shop: JobShop, flag: str) -> JobShop:
    """Validated, but still with its committed dates and its own calendar."""
    try:
        exact = validated(replace(shop, calendar=replace(shop.calendar, on_clock=True)))
    except InputError as error:
        raise InputError(f"{flag}: {str(error).removeprefix('the shop: ')}") from None
    jobs = [
        replace(new, commitment=job.commitment)
        for job, new in zip(shop.jobs, exact.jobs, strict=True)
    ]
    return replace(exact, jobs=tuple(jobs), calendar=shop.calendar)


def _with_jobs(shop: JobShop, added: JobShop) -> JobShop:
    """Unnamed jobs go by their positions, so those move up."""
    labels, own = shop.job_labels, added.job_labels
    for job in added.jobs:
        if job.name in labels:
            raise InputError(f"--add: the plan already has a job {shown(job.name)}")
    if any(op.started is not None for op in added.operations):
        raise InputError("--add: new jobs cannot have begun; add them, and then give --progress")
    moved = {own[at]: len(labels) + at for at, job in enumerate(added.jobs) if job.name is None}
    jobs = [
        replace(job, after=tuple(moved.get(str(label), label) for label in job.after))
        for job in added.jobs
    ]
    joined, machines = replace(shop, jobs=(*shop.jobs, *jobs)), shop.machines
    for entry in added.equipment:
        joined = _with_listed(joined, "machine", entry, shop.equipment, machines)
    for resource in added.resources:
        joined = _with_listed(joined, "resource", resource, shop.resources, shop.resource_labels)
    joined = _checked(joined, "--add")
    for label in [label for label in joined.machines if label not in machines][:MOST_NAMED]:
        close = suggestion(str(label), map(str, machines))
        warn(f"--add: the plan has no machine {shown(label)}, so it is taken as a new one{close}")
    return with_machines_of(shop, joined)


def _with_listed(
    shop: JobShop, kind: str, entry: Resource, listed: Iterable[Resource], members: list[Label]
) -> JobShop:
    """A new file may add stops to a machine or a person of the plan, but change nothing else."""
    own = next((each for each in listed if each.name == entry.name), None)
    details = {key: value for key, value in vars(entry).items() if key != "name"}
    if own is None and entry.name not in members:
        return with_entry(shop, kind, entry.name, **details)
    for key, value in details.items():
        if key != "down" and value not in (getattr(type(entry), key), getattr(own, key, None)):
            raise InputError(f"--add: the plan has another {key} for {shown(entry.name)}")
    for stop in entry.down:
        shop = with_stop(shop, (kind, entry.name), stop)
    return shop
