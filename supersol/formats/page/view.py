"""What the page's script needs beside the plan, so that it restates none of the shop's rules."""

import re
from collections.abc import Iterable, Sequence
from datetime import datetime, time, timedelta
from typing import Any

from supersol.jobshop.calendar import Calendar
from supersol.jobshop.changes import has_own_date, with_first_dates
from supersol.jobshop.dates import Moment
from supersol.jobshop.explanation import Explainer
from supersol.jobshop.hours import Interval
from supersol.jobshop.instance import Label
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position, Share
from supersol.jobshop.timeline import NIGHT_SCALE, Row, Timeline
from supersol.jobshop.units import SECONDS, Time, to_json

MAX_DAYS = 40_000
"""A plan in shifts that takes longer than this is shown without clock times."""
_EPOCH = datetime(1970, 1, 1)

MARKS = ("late", "paused", "held", "corrected", "overrun_cut_short")
"""The lists of operations that did not go as planned."""


def view_of(plan: Plan) -> dict[str, Any]:
    shop, timeline, changes = plan.assigned, Timeline(plan), _changes(plan)
    calendar = shop.calendar
    rows = [
        *(("machine", row) for row in _in_natural_order(timeline.machines.values())),
        *(("resource", row) for row in _in_natural_order(timeline.resources.values())),
    ]
    rests = {id(row.rests): row.rests for _, row in rows}
    shared = {key: at for at, key in enumerate(rests)}
    old_starts = [move["start"] for move in changes["moves"]] if changes else []
    old_dates = [old for _, old in changes["promises"] + changes["broken"]] if changes else []
    return {
        "title": shop.name or "Production plan",
        "guarantee": _guarantee(plan),
        "horizon": to_json(timeline.horizon),
        "now": to_json(shop.now),
        "unit": calendar.unit,
        "unitSeconds": SECONDS.get(calendar.unit or ""),
        # The chart by job runs on for half the horizon again, to show due dates.
        "stretches": _stretches(calendar, max(2 * timeline.horizon, *old_starts, *old_dates, 0)),
        "rests": list(map(_spans, rests.values())),
        "nights": _spans(timeline.nights()),
        "nightScale": NIGHT_SCALE,
        "stations": [
            _station(kind, row, calendar, timeline.horizon) | {"rests": shared[id(row.rests)]}
            for kind, row in rows
        ],
        "jobs": _jobs(plan, timeline),
        "repairEnds": _repair_ends(plan),
        "changes": changes,
    }


def _in_natural_order(rows: Iterable[Row]) -> list[Row]:
    """M2 comes before M10."""

    def key(row: Row) -> list[Any]:
        parts = re.split(r"([0-9]{1,18})", str(row.label).casefold())
        return [int(part) if at % 2 else part for at, part in enumerate(parts)]

    return sorted(rows, key=key)


def _station(kind: str, row: Row, calendar: Calendar, horizon: Time) -> dict[str, Any]:
    """A machine, a person or a tool."""
    label = row.label
    return {
        "kind": kind,
        "name": f"{kind.capitalize()} {label}" if isinstance(label, int) else label,
        "label": str(label),
        "unlimited": row.unlimited,
        "lanes": row.lanes,
        "down": [
            {"start": to_json(start), **_date(calendar, end, "end")}
            for start, end in row.down
            if start <= horizon
        ],
        "setups": [
            {"start": to_json(start), "end": to_json(end), "from": before, "to": after}
            for start, end, before, after in row.setups
        ],
    }


def _jobs(plan: Plan, timeline: Timeline) -> list[dict[str, Any]]:
    shop, promises, finishes = plan.assigned, plan.promises or [], plan.finishes or []
    labels, predecessors, reasons = shop.job_labels, shop.predecessors, _reasons(plan)
    calendar, dates = shop.calendar, _committed(plan)
    return [
        {
            "name": f"Job {labels[at]}" if job.name is None else labels[at],
            "label": labels[at],
            "show": list(job.show.items()),
            "release": to_json(job.release),
            **_date(calendar, job.due, "due", own := shop.own_date(job, "due")),
            **_date(calendar, dates[at], "committed", own if dates[at] == job.due else None),
            "end": to_json(finishes[at]),
            "promise": to_json(promises[at]),
            "why": reasons.get(at),
            "after": predecessors[at],
            "operations": [
                _operation(plan, timeline, (at, index)) for index in range(len(job.operations))
            ],
        }
        for at, job in enumerate(shop.jobs)
    ]


def _committed(plan: Plan) -> Sequence[Time | None]:
    """Each job's committed date. A first plan shows none, unless some job has its own date."""
    has_dates = plan.committed or any(map(has_own_date, plan.instance.jobs))
    return (has_dates and with_first_dates(plan).committed) or [None] * len(plan.instance.jobs)


def _reasons(plan: Plan) -> dict[int, str]:
    """Why each late job that is not yet finished is late."""
    late = [job for job in plan.late_jobs if (plan.finishes or [])[job] > plan.instance.now]
    if not late:
        return {}
    explainer = Explainer(plan)
    reasons = {job: explainer.explain(job).reason for job in late}
    return {job: reason[:1].upper() + reason[1:] for job, reason in reasons.items()}


def _operation(plan: Plan, timeline: Timeline, position: Position) -> dict[str, Any]:
    op = plan.assigned.operation(position)
    (start, end), pauses = timeline.span(position), timeline.pauses(position)
    rare = {"pauses": _spans(pauses), "wait": to_json(op.wait), "family": op.family}
    return {
        "step": " ".join(dict.fromkeys(filter(None, [op.step, op.name]))),
        "start": to_json(start),
        "end": to_json(end),
        "work": to_json(end - start - sum(until - since for since, until in pauses)),
        "delay": to_json(plan.settings.delay_of(op, op.duration)),
        "started": op.started is not None,
        **{key: value for key, value in rare.items() if value},
    }


def _repair_ends(plan: Plan) -> list[list[list[int | float]]] | None:
    """Where work pauses: for each move of each repair, its end without its overrun, and with it."""
    shop, overruns = plan.assigned, plan.settings.break_kind == "overrun"
    if not (shop.rests.machines or shop.rests.resources):
        return None

    def ends(position: Position, start: Time, broken: bool) -> list[int | float]:
        op, end = shop.operation(position), plan.end_of(position, start)
        if not (broken and overruns):
            return [to_json(end)]
        late = plan.end_of(position, start, plan.settings.delay_of(op, op.duration))
        return [to_json(end), to_json(late)]

    return [
        [ends(position, start, position in broken) for position, start in moves.items()]
        for broken, moves in plan.repairs
    ]


def _spans(intervals: Sequence[Interval]) -> list[list[int | float]]:
    return [[to_json(start), to_json(end)] for start, end in intervals]


def _date(
    calendar: Calendar, moment: Time | None, key: str, own: Moment | None = None
) -> dict[str, Any]:
    """A time with its own clock time, since it may lie far outside the plan's stretches.

    `own` is the customer's date, which may be a day on which the shop does not work.
    """
    if moment is None:
        return {key: None}
    clock = calendar.start and (own.on_clock(end=True) if own else calendar.clock(moment, end=True))
    return {key: to_json(moment), f"{key}At": clock and _seconds(clock)}


def _guarantee(plan: Plan) -> str:
    settings = plan.settings
    uncovered = len(plan.unrepairable) + len(plan.undecided)
    if not plan.repairs:
        return "This schedule has no repairs: it makes no allowance for delays."
    delay = settings.delay
    if any(op.delay is not None for op in plan.instance.operations):
        by = "its allowance"
    elif isinstance(delay, Share):
        by = f"{delay} of its duration"
    else:
        by = plan.instance.calendar.show_length(delay)
    one = settings.a == 1
    who = "any one operation" if one else f"up to {settings.a} operations"
    if settings.break_machines is not None:
        who += " on the chosen machines"
    verb, how = ("overrun", "") if settings.break_kind == "overrun" else ("start", " late")
    others = {0: "no other moves", 1: "at most one other moves"}
    moving = others.get(settings.b, f"at most {settings.b} others move")
    text = f"If {who} {verb}{'s' * one}{how} by {by}, {moving} and every promise holds."
    if uncovered:
        total = uncovered + len(plan.repairs)
        text = f"{text[:-1]}, except in {uncovered:,} of the {total:,} cases."
    return text


def _stretches(calendar: Calendar, last: Time) -> list[tuple[int, int]] | None:
    """Where each stretch of unbroken work begins: seconds of working time, and of the clock."""
    if calendar.start is None or calendar.unit is None:
        return None
    first_day = datetime.combine(calendar.start, time())
    beginnings = [calendar.start]
    if calendar.skips_time:
        days = (calendar.clock(last) - first_day).days + 1
        if days > MAX_DAYS:
            return None
        minutes = sorted({0, *(shift.begin for shift in calendar.shifts)})
        beginnings += (first_day + timedelta(day, 60 * at) for day in range(days) for at in minutes)
    stretches: list[tuple[int, int]] = []
    for moment in beginnings:
        worked = max(calendar.time_at(moment), 0)
        seconds, clock = round(worked * SECONDS[calendar.unit]), _seconds(calendar.clock(worked))
        if not stretches or clock - seconds > stretches[-1][1] - stretches[-1][0]:
            stretches.append((seconds, clock))
    return stretches


def _seconds(moment: datetime) -> int:
    return (moment - _EPOCH) // timedelta(seconds=1)


def _changes(plan: Plan) -> dict[str, Any] | None:
    """What the repair or replan that made a plan has changed, from the plan's `stats`.

    The verifier does not read `stats`, so an entry that fits nothing in the plan is dropped.
    """
    stats = plan.stats.get("replan") or plan.stats.get("repair")
    if not isinstance(stats, dict):
        return None
    starts = dict(enumerate(plan.starts or ()))

    def entries(key: str) -> list[Any]:
        return listed if isinstance(listed := stats.get(key), list) else []

    def exists(entry: Any) -> bool:
        match entry:
            case [int(job), int(index), *_]:
                return 0 <= index < len(starts.get(job, ()))
        return False

    def by_job(key: str) -> list[list[Any]]:
        rows = (each for each in entries(key) if isinstance(each, list) and len(each) > 1)
        return [row[:2] for row in rows if is_job(row[0])]

    def is_job(entry: Any) -> bool:
        return type(entry) is int and entry in starts

    moves = []
    for job, index, *rest in filter(exists, entries("moves")):
        match rest:
            case [old, new, *on] if _is_time(old) and (old != new or on):
                machine = str(on[0]) if on and isinstance(on[0], Label) else None
                moves.append({"at": [job, index], "start": old, "machine": machine})
    return {
        "moves": moves,
        "marks": {key: [each[:2] for each in entries(key) if exists(each)] for key in MARKS},
        "added": list(filter(is_job, entries("added"))),
        "edits": [[job, str(text)] for job, text in by_job("edits")],
        "removed": [str(name) for name in entries("removed")],
        "promises": [row for row in by_job("promises_changed") if _is_time(row[1])],
        "broken": [row for row in by_job("old_committed") if _is_time(row[1])],
    }


def _is_time(entry: Any) -> bool:
    return type(entry) in (int, float)
