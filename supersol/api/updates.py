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
from supersol.api.reading import PlacedProgress, read_addition, read_orders, read_progress
from supersol.errors import InputError
from supersol.formats.consistency import suggestion
from supersol.formats.recalendar import OtherHours
from supersol.formats.validation import validated
from supersol.formats.values import shown, warn
from supersol.jobshop.changes import with_entry, with_machines_of
from supersol.jobshop.commitments import committed_to, standing_date
from supersol.jobshop.dates import date_readings
from supersol.jobshop.fresh_orders import Differences, take_orders
from supersol.jobshop.instance import JobShop, Label, Resource
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position
from supersol.jobshop.situation import Run, Situation, way_of, working
from supersol.jobshop.times import moment_of
from supersol.jobshop.units import Time, to_time

MOST_NAMED = 6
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
            self._take_rows(read_progress(update.progress, known.shop, **update.reading))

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
        now, before = self.time_of(value, "--now"), self.change.moment(before, True)
        starts = [old.start for old in self.known.planned.values()]
        if self._old.start is not None:
            now = self._snapped(now, sorted(start for start in starts if before <= start <= now))
        if (now := self._snapped(now, [before])) < before:
            show = self.change.calendar.show
            raise InputError(f"--now {show(now)} is before {show(before)}, when the plan was made")
        return now

    def _snapped(self, time: Time, others: Iterable[Time]) -> Time:
        near = (other for other in others if self._old.unit and -ROUNDING < other - time < ROUNDING)
        return next(near, time)

    def _take_rows(self, rows: list[PlacedProgress]) -> None:
        known, first = self.known, dict[Position, PlacedProgress]()
        for row in rows:
            earlier = first.setdefault(row.position, row)
            if earlier.report._replace(place="") != row.report._replace(place=""):
                name, places = (
                    names_of(known.shop, [row.position]),
                    [earlier.report.place, row.report.place],
                )
                raise InputError(f"{name} is reported in two ways: {', and '.join(places)}")
        for at, row in first.items():
            known.runs[at], known.sources[at] = self._run(row), row.report.place

    def _run(self, row: PlacedProgress) -> Run | None:
        """A table exported from the plan may keep the rows that lie ahead, as they were planned."""
        known, (at, report) = self.known, row
        shop, now, place, show = known.shop, known.shop.now, report.place, known.shop.calendar.show
        old = known.runs.get(at) or known.planned.get(at)
        machine = self._machine(at, report.machine, place)
        usual, held = way_of(
            shop, known.operation(at), machine, report.held or (old.held if old else ())
        )
        start, end, hours = report.start, report.end, working(shop, machine, held)
        if not report.dated:
            start = start and self.change.moment(start, False)
            end = end and self.change.moment(end, True)
        if start is None and report.remaining not in (None, usual):
            start = old.start if old and known.has_begun(at) else None
            if start is None:
                raise InputError(f"{place}: there is work remaining but no start; give its start")
        if start is None:
            if end is not None and end <= now:
                warn(f"{place}: there is an end but no start, so it is taken as not begun")
            return None
        start = self._snapped(start, [old.start, now] if old else [now])
        as_usual = (
            []
            if usual is None
            else [start + usual, hours.hours.end(start, usual), hours.end(start, usual)]
        )
        if end is not None and (end := self._snapped(end, [*as_usual, now])) < start:
            raise InputError(f"{place}: it ends at {show(end)}, before it starts at {show(start)}")
        if start > now or (start == now and not report.before_hours and not (end == now and usual)):
            if start != now and not (old and start == old.start):
                raise InputError(
                    f"{place}: it starts at {show(start)}, after --now {show(now)}; "
                    "leave the start empty for what has not begun"
                )
            if end not in (None, *as_usual):
                warn(f"{place}: it has not begun before --now, so its end is not used")
            return None
        run = Run(start, machine, held)
        if report.remaining and (end is None or end <= now):
            return run._replace(work=to_time(hours.worked(start, now) + report.remaining))
        if end is None and usual is None and report.remaining is None:
            raise InputError(
                f"{place}: it has no duration on machine {shown(machine)}; give its end"
            )
        if end is None and report.remaining == 0:
            return run._replace(end=min([now, *as_usual[2:]]))
        if end is None and usual and as_usual[2] < now:
            ended = show(as_usual[2], end=True)
            warn(f"{place}: there is no end, so it is taken to have ended at {ended}")
        if end is None or (end > now and end in as_usual):
            return run
        return run._replace(end=end) if end <= now else self._expected(at, run, end, place)

    def _expected(self, at: Position, run: Run, end: Time, place: str) -> Run:
        """An expected end allows for the stops that are known, so a later stop still delays it."""
        shop, before = self.known.shop, self.known.runs.get(at)
        if before and (before[:3], before.expected) == (run[:3], end):
            return before
        hours = working(shop, run.machine, run.held)
        work = hours.worked(run.start, end)
        # The end may fall in a stop or a rest, in which the work cannot go on.
        cut = end - max(hours.end(run.start, work), run.start)
        if cut > 0 and hours.hours.worked(end - cut, end) < cut:
            warn(f"{place}: it ends outside working hours, so it goes on later; see --shift")
            cut = min(cut, end - shop.now)
        return run._replace(work=to_time(work + max(0, cut)), expected=end)

    def _machine(self, at: Position, given: Label | None, place: str) -> Label:
        known, shop = self.known, self.known.shop
        old = known.runs.get(at) or known.planned.get(at)
        usual = old.machine if old else shop.options_of(known.operation(at))[0].machine
        if given is None or usual in shop.members(given):
            return usual
        machines = {str(label): label for label in shop.machines}
        if (text := str(given).strip()) not in machines:
            raise InputError(
                f"{place}: there is no machine {shown(given)}{suggestion(text, machines)}"
            )
        return machines[text]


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


def names_of(shop: JobShop, positions: list[Position]) -> str:
    labels = shop.job_labels
    names = [f"{labels[job]}:{index}" for job, index in positions[:MOST_NAMED]]
    rest = len(positions) - len(names)
    return ", ".join(names) + f" and {rest:,} more" * (rest > 0)
