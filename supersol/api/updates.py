"""The shop as it is now, from what `replan` is told: the time, progress, breakdowns, new jobs."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from supersol.api.reading import PlacedProgress, read_addition, read_progress
from supersol.errors import InputError
from supersol.formats.consistency import suggestion
from supersol.formats.validation import validated
from supersol.formats.values import shown, warn
from supersol.jobshop.changes import with_machines_of, with_operations
from supersol.jobshop.instance import JobShop, Label, Machine
from supersol.jobshop.past import Past, ProgressReport
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position, Settings
from supersol.jobshop.times import moment_of
from supersol.jobshop.units import Time, to_time

Stop = str | tuple[Label, Any, Any]
"""The text MACHINE=FROM..TO, or the three apart."""
Stops = Stop | Iterable[Stop] | Mapping[Label, Iterable[tuple[Any, Any]]]

MOST_NAMED = 6


def shop_now(
    plan: Plan, now: Any, progress: Any, down: Stops | None, add: Any, reading: dict[str, Any]
) -> tuple[JobShop, dict[str, Any]]:
    """With what `stats` says of the operations that did not go as planned or reported."""
    shop = plan.instance
    time = moment_of(now, "--now", shop.calendar)
    if time < shop.now:
        show = shop.calendar.show
        raise InputError(f"--now {show(time)} is before {show(shop.now)}, when the plan was made")
    shop = replace(shop, now=time)
    if add is not None:
        shop = _with_jobs(shop, read_addition(add, shop, **reading))
    for stop in _listed(down):
        shop = _with_stop(shop, *_stop_of(shop, stop))
    rows = [] if progress is None else read_progress(progress, plan.instance, **reading)
    past = Past(plan, shop, _reports(plan, shop, rows))
    if past.held:
        warn(f"taken as not begun, since something is still in the way: {_names(shop, past.held)}")
    shop, cut_short = _with_overruns_that_fit(past.shop(), plan.settings)
    notes = {"paused": past.paused, "held": past.held, "overrun_cut_short": cut_short}
    return shop, {key: [list(at) for at in sorted(each)] for key, each in notes.items()}


def _with_jobs(shop: JobShop, added: JobShop) -> JobShop:
    """Unnamed jobs go by their positions, so those move up."""
    labels, own = shop.job_labels, added.job_labels
    for job in added.jobs:
        if job.name in labels:
            raise InputError(f"--add: the plan already has a job {shown(job.name)}")
    if added.now or any(op.started is not None for job in added.jobs for op in job.operations):
        raise InputError("--add: new jobs cannot have begun; add them, and then give --progress")
    moved = {own[at]: len(labels) + at for at, job in enumerate(added.jobs) if job.name is None}
    jobs = [
        replace(job, after=tuple(moved.get(str(label), label) for label in job.after))
        for job in added.jobs
    ]
    joined, known = replace(shop, jobs=(*shop.jobs, *jobs)), set(shop.machines)
    for machine in added.equipment:
        listed = next((each for each in joined.equipment if each.name == machine.name), None)
        if listed is None and machine.name not in known:
            joined = replace(joined, equipment=(*joined.equipment, machine))
            continue
        if machine.count not in (1, listed.count if listed else 1):
            raise InputError(f"--add: the plan has another count for {shown(machine.name)}")
        for since, until in machine.down:
            joined = _with_stop(joined, machine.name, since, until)
    try:
        joined = validated(joined)
    except InputError as error:
        raise InputError(f"--add: {str(error).removeprefix('the shop: ')}") from None
    for label in [label for label in joined.machines if label not in known][:MOST_NAMED]:
        close = suggestion(str(label), map(str, known))
        warn(f"--add: the plan has no machine {shown(label)}, so it is taken as a new one{close}")
    return with_machines_of(shop, joined)


def _listed(down: Stops | None) -> list[Stop]:
    if isinstance(down, Mapping):
        return [(label, since, until) for label, pairs in down.items() for since, until in pairs]
    if isinstance(down, str):
        return [down]
    stops: Any = list(down or ())
    several = all(isinstance(each, list | tuple) or "=" in str(each) for each in stops)
    return list(stops) if several or len(stops) != 3 else [tuple(stops)]


def _stop_of(shop: JobShop, stop: Stop) -> tuple[Label, Time, Time]:
    """With no FROM, the machine is down from now."""
    parts: Any = stop
    if isinstance(stop, str):
        label, _, times = stop.rpartition("=")
        parts = [label, *times.split("..")]
    if not isinstance(parts, list | tuple) or len(parts) != 3 or "" in (parts[0], parts[2]):
        example = f"{shop.machines[0]}=8..12"
        raise InputError(f"--down must be MACHINE=FROM..TO, such as {example!r}, not {stop!r}")
    label, since, until = parts
    since = shop.now if since in ("", None) else moment_of(since, "--down", shop.calendar)
    until = moment_of(until, "--down", shop.calendar, end=True)
    if until <= since:
        raise InputError(f"--down {stop}: it must end after it begins, in working time")
    groups = [machine.name for machine in shop.equipment if machine.size > 1]
    return _machine([*shop.machines, *groups], label, "--down"), since, until


def _machine(labels: list[Label], label: Label, place: str) -> Label:
    by_text = {str(each): each for each in labels}
    for text in (str(label), str(label).strip()):
        if text in by_text:
            return by_text[text]
    raise InputError(f"{place}: there is no machine {shown(label)}{suggestion(text, by_text)}")


def _with_stop(shop: JobShop, label: Label, since: Time, until: Time) -> JobShop:
    equipment = {machine.name: machine for machine in shop.equipment}
    machine = equipment.get(label) or Machine(label)
    equipment[label] = replace(machine, down=tuple(sorted({*machine.down, (since, until)})))
    return with_machines_of(shop, replace(shop, equipment=tuple(equipment.values())))


def _reports(
    plan: Plan, shop: JobShop, rows: list[PlacedProgress]
) -> dict[Position, ProgressReport]:
    reports: dict[Position, ProgressReport] = {}
    machines = shop.machines
    for row in rows:
        report = _report(plan, shop, machines, row)
        if (first := reports.setdefault(row.position, report))[:3] != report[:3]:
            name = _names(shop, [row.position])
            raise InputError(f"{name} is reported in two ways: {first.place}, and {row.place}")
    return reports


def _report(
    plan: Plan, shop: JobShop, machines: list[Label], row: PlacedProgress
) -> ProgressReport:
    """A table exported from the plan may keep the rows that lie ahead, as they were planned."""
    assert plan.starts is not None
    (job, index), start, end, given, place = row
    op, show = shop.jobs[job].operations[index], shop.calendar.show
    planned = plan.assigned.jobs[job].operations[index]
    stays = given is not None and planned.machine in shop.members(given)
    machine = planned.machine if stays or given is None else _machine(machines, given, place)
    if start is None:
        if end is not None and end <= shop.now:
            warn(f"{place}: there is an end but no start, so it is taken as not begun")
        return ProgressReport(None, None, planned.machine, place)
    if end is not None and end < start:
        raise InputError(f"{place}: it ends at {show(end)}, before it starts at {show(start)}")
    if start >= shop.now:
        if start not in (shop.now, plan.starts[job][index]):
            raise InputError(
                f"{place}: it starts at {show(start)}, after --now {show(shop.now)}; "
                "leave the start empty for what has not begun"
            )
        if end not in (None, start + planned.duration):
            warn(f"{place}: it has not begun before --now, so its end is not used")
        return ProgressReport(None, None, planned.machine, place)
    duration = dict(shop.options_of(op)).get(machine)
    if end is None and duration is None:
        raise InputError(f"{place}: it has no duration on machine {shown(machine)}; give its end")
    if end is None and duration and start + duration < shop.now:
        warn(f"{place}: there is no end, so it is taken to have ended at {show(start + duration)}")
    return ProgressReport(start, end, machine, place)


def _with_overruns_that_fit(shop: JobShop, settings: Settings) -> tuple[JobShop, list[Position]]:
    """A running operation cannot move, so it can overrun only until its machine next goes down."""
    down, changed = shop.down_times, {}
    for job, entry in enumerate(shop.jobs if settings.break_kind == "overrun" else ()):
        for index, op in enumerate(entry.operations):
            if op.started is None or (end := op.started + op.duration) <= shop.now:
                continue
            breaks = settings.break_machines is None or op.machine in settings.break_machines
            stop = next((since for since, until in down.get(op.machine, ()) if until > end), None)
            if breaks and stop is not None and stop < end + settings.delay_of(op, op.duration):
                changed[job, index] = replace(op, delay=to_time(stop - end))
                warn(
                    f"{_names(shop, [(job, index)])} is running, and machine {shown(op.machine)} "
                    f"goes down at {shop.calendar.show(stop, end=True)}: "
                    "the plan does not cover its running past that"
                )
    return with_operations(shop, changed), list(changed)


def _names(shop: JobShop, positions: list[Position]) -> str:
    labels = shop.job_labels
    names = [f"{labels[job]}:{index}" for job, index in positions[:MOST_NAMED]]
    rest = len(positions) - len(names)
    return ", ".join(names) + f" and {rest:,} more" * (rest > 0)
