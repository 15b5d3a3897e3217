"""What `replan` is told, taken into what it knows: the time, hours, orders, stops and progress."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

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
from supersol.formats.tables.schedule import Report
from supersol.formats.validation import validated
from supersol.formats.values import shown, warn
from supersol.jobshop.changes import (
    committed_to,
    entries_of,
    standing_date,
    with_entry,
    with_machines_of,
)
from supersol.jobshop.dates import date_readings
from supersol.jobshop.fresh_orders import Differences, take_orders
from supersol.jobshop.hours import Working
from supersol.jobshop.instance import Asset, JobShop, Label, Resource
from supersol.jobshop.options import moment_of
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position
from supersol.jobshop.situation import Retime, Run, Situation, way_of
from supersol.jobshop.units import SECONDS, Time, to_time

MOST_NAMED = 6
ROUNDING = Decimal("0.0001")
"""Three steps of 20 minutes end at 0.999999 h. Times this close are the same on the clock."""


class Update(NamedTuple):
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


class Updated:
    """`known` is the plan's situation with the update taken in."""

    def __init__(self, plan: Plan, update: Update, cut_short: Collection[Position]) -> None:
        now, progress, down, up, add, orders, freeze, overtime, reading = update
        self._old, self.differences = plan.instance.calendar, Differences([], [])
        # New jobs with a rule of real capacity bring clock time. They are then read again in that.
        for on_clock in (False, True):
            self.known = known = Situation.of(plan, cut_short)
            self.change = OtherHours(self._old, overtime.calendar(self._old, on_clock))
            self._take_hours(overtime)
            known.shop = replace(known.shop, now=self._now(now, plan.instance.now))
            if orders is not None:
                self.differences = take_orders(known, read_orders(orders, known.shop, **reading))
                known.shop = _checked(known.shop, "--orders")
            if add is not None:
                known.shop = _with_jobs(known.shop, read_addition(add, known.shop, **reading))
                known.origins += [None] * (len(known.shop.jobs) - len(known.origins))
            if known.shop.calendar.on_clock or not (self._old.start and known.shop.capacity_rules):
                break
        known.shop = with_stops(known.shop, down, self.time_of)
        known.shop = with_restarts(known.shop, up, self.time_of)
        if progress is not None:
            _Reports(known, self.change.moment).take(read_progress(progress, known.shop, **reading))
        self.frozen_until = 0 if freeze is None else self.time_of(freeze, "--freeze")
        if freeze is not None and self.frozen_until < known.shop.now:
            raise InputError(f"--freeze {freeze} is before --now; give the time at which it ends")
        self.only_progress = not (down or up or any(overtime)) and add is None and orders is None
        edited = any(standing_date(job) is None for job in plan.instance.jobs)
        self.has_news = edited or not self.only_progress or progress is not None
        ends, moment = plan.promises or [], self.change.moment
        origins = enumerate(known.origins)
        self.old_promises = {job: moment(ends[at], True) for job, at in origins if at is not None}
        self.old_horizon = moment(plan.horizon or plan.makespan or 0, True)

    def time_of(self, value: Any, flag: str, end: bool = False) -> Time:
        """A flag's time in the new calendar. A bare number is first read in the old calendar."""
        if isinstance(value, date) or date_readings(str(value)):
            return moment_of(value, flag, self.change.calendar, end)
        return self.change.moment(moment_of(value, flag, self._old, end), end)

    def _take_hours(self, overtime: Overtime) -> None:
        known, change = self.known, self.change
        if change.calendar != self._old:
            shop, jobs = change.on_own_dates(known.shop), []
            for old, job in zip(known.shop.jobs, shop.jobs, strict=True):
                if old.commitment and (time := standing_date(old)) == old.commitment.date:
                    own = {old.due: job.due, old.committed: job.committed}.get(time)
                    job = committed_to(job, change.moment(time, True) if own is None else own)
                jobs.append(job)
            known.retime(replace(shop, jobs=tuple(jobs)), change.moment)
        known.shop = overtime.shop(known.shop, self._old)

    def _now(self, value: Any, before: Time) -> Time:
        """`--now`, moved back to a planned start that it passes only by rounding."""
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
    """The shop, validated. Unlike `validated`, this keeps its committed dates and its calendar."""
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
    """The shop with the added jobs. Where `after` gives a position, it gets the new position."""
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
        joined = _with_listed(joined, Asset("machine", entry.name), entry, shop)
    for resource in added.resources:
        joined = _with_listed(joined, Asset("resource", resource.name), resource, shop)
    joined = _checked(joined, "--add")
    for label in [label for label in joined.machines if label not in machines][:MOST_NAMED]:
        close = suggestion(str(label), map(str, machines))
        warn(f"--add: the plan has no machine {shown(label)}, so it is taken as a new one{close}")
    return with_machines_of(shop, joined)


def _with_listed(shop: JobShop, asset: Asset, entry: Resource, old: JobShop) -> JobShop:
    """A new file may add stops to a machine or a person of the plan, but change nothing else."""
    own = entries_of(old, asset.kind).get(asset.name)
    members = old.machines if asset.kind == "machine" else old.resource_labels
    details = {key: value for key, value in vars(entry).items() if key != "name"}
    if own is None and entry.name not in members:
        return with_entry(shop, *asset, **details)
    for key, value in details.items():
        if key != "down" and value not in (getattr(type(entry), key), getattr(own, key, None)):
            raise InputError(f"--add: the plan has another {key} for {shown(entry.name)}")
    for stop in entry.down:
        shop = with_stop(shop, asset, stop)
    return shop


class _Reports:
    """Takes the rows of `--progress` into a situation.

    `moved` brings a bare number from the old plan's count of time to the shop's.
    """

    def __init__(self, known: Situation, moved: Retime) -> None:
        self._known, self._shop, self._moved = known, known.shop, moved
        self._planned_times: dict[tuple[str, Label], list[Time]] = defaultdict(list)
        for (job, _), old in known.planned.items():
            for key in ("job", job), ("machine", old.machine):
                self._planned_times[key] += old.start, old.end

    def take(self, rows: list[PlacedProgress]) -> None:
        reports: dict[Position, Report] = {}
        for at, report in rows:
            first = reports.setdefault(at, report)
            if first._replace(place="") != report._replace(place=""):
                places = f"{first.place}, and {report.place}"
                raise InputError(f"{self._shop.name_of(at)} is reported in two ways: {places}")
        for at, report in reports.items():
            self._known.runs[at], self._known.sources[at] = self._run(at, report), report.place

    def _run(self, at: Position, report: Report) -> Run | None:
        shop, known, place = self._shop, self._known, report.place
        old, now = known.latest(at), shop.now
        machine = self._machine(at, report)
        held = report.held or (old.held if old else ())
        usual, held = way_of(shop, shop.operation(at), machine, held)
        start, end = self._times(at, machine, report)
        if start is None and report.remaining not in (None, usual):
            if old is None or not known.has_begun(at):
                raise InputError(f"{place}: there is work remaining but no start; give its start")
            start = old.start
        if start is None:
            if end is not None and end <= now:
                warn(f"{place}: there is an end but no start, so it is taken as not begun")
            return None
        hours, run = shop.working(machine, held), Run(start, machine, held)
        is_usual = end is None or self._is_usual_end(end, start, usual, hours, report)
        done_at_night = report.before_hours or (end == now and usual)
        if start > now or (start == now and not done_at_night):
            self._check_ahead(start, old and old.start, is_usual, place)
            return None
        if report.remaining and (end is None or end <= now):
            return run._replace(work=to_time(hours.worked(start, now) + report.remaining))
        if end is not None:
            if end <= now:
                return run._replace(end=end)
            return run if is_usual else self._expected(at, run, end, place)
        if usual is None:
            raise InputError(
                f"{place}: it has no duration on machine {shown(machine)}; give its end"
            )
        if report.remaining == 0:
            return run._replace(end=min(now, hours.end(start, usual)))
        if usual and hours.end(start, usual) < now:
            ended = shop.calendar.show(hours.end(start, usual), end=True)
            warn(f"{place}: there is no end, so it is taken to have ended at {ended}")
        return run

    def _times(
        self, at: Position, machine: Label, report: Report
    ) -> tuple[Time | None, Time | None]:
        """A clock time is rounded, so it stands for any planned time that is shown the same.

        A start takes the latest of those and an end the earliest, so rounding makes no overlap.
        """
        start, end, show = report.start, report.end, self._shop.calendar.show
        if start is not None and end is not None and end < start:
            raise InputError(
                f"{report.place}: it ends at {show(end)}, before it starts at {show(start)}"
            )
        if not report.dated:
            return start and self._moved(start, False), end and self._moved(end, True)
        assert start is not None
        times = [self._shop.now, *self._planned_times["job", at[0]]]
        times += self._planned_times["machine", machine]
        start = max(self._alike(start, times), default=start)
        return start, None if end is None else max(start, min(self._alike(end, times), default=end))

    def _alike(self, time: Time, others: Iterable[Time]) -> list[Time]:
        calendar = self._shop.calendar
        assert calendar.unit is not None
        half = Decimal("0.5" if calendar.unit == "s" else 30) / SECONDS[calendar.unit]
        low, high = time - half, time + half
        return [other for other in others if low <= other < high]

    def _is_usual_end(
        self, end: Time, start: Time, usual: Time | None, hours: Working, report: Report
    ) -> bool:
        """Whether `end` is the usual end, with or without the stops: a plan may show either."""
        if usual is None:
            return False
        ends = [hours.hours.end(start, usual), hours.end(start, usual)]
        return end in ends or (report.dated and bool(self._alike(end, ends)))

    def _check_ahead(self, start: Time, planned: Time | None, is_usual: bool, place: str) -> None:
        """A table exported from the plan may keep the rows that lie ahead, as they were planned."""
        now, show = self._shop.now, self._shop.calendar.show
        if start != now and (planned is None or show(start) != show(planned)):
            raise InputError(
                f"{place}: it starts at {show(start)}, after --now {show(now)}; "
                "leave the start empty for what has not begun"
            )
        if not is_usual:
            warn(f"{place}: it has not begun before --now, so its end is not used")

    def _expected(self, at: Position, run: Run, end: Time, place: str) -> Run:
        """An expected end allows for the stops that are known, so a later stop still delays it."""
        before = self._known.runs.get(at)
        if before and (before[:3], before.expected) == (run[:3], end):
            return before
        hours = self._shop.working(run.machine, run.held)
        work = hours.worked(run.start, end)
        # The end may fall in a stop or a rest, in which the work cannot go on.
        cut = end - max(hours.end(run.start, work), run.start)
        if cut > 0 and hours.hours.worked(end - cut, end) < cut:
            warn(f"{place}: it ends outside working hours, so it goes on later; see --shift")
            cut = min(cut, end - self._shop.now)
        return run._replace(work=to_time(work + max(0, cut)), expected=end)

    def _machine(self, at: Position, report: Report) -> Label:
        known, shop, given = self._known, self._shop, report.machine
        old = known.latest(at)
        usual = old.machine if old else shop.options_of(shop.operation(at))[0].machine
        if given is None or usual in shop.members(given):
            return usual
        machines = {str(label): label for label in shop.machines}
        if (text := str(given).strip()) not in machines:
            close = suggestion(text, machines)
            raise InputError(f"{report.place}: there is no machine {shown(given)}{close}")
        return machines[text]
