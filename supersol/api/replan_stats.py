"""`stats["replan"]`, as docs/replan.md describes it."""

from contextlib import suppress
from typing import Any

from supersol.api.repair import repair
from supersol.api.updates import Updated
from supersol.errors import InputError
from supersol.jobshop.changes import changed_promises, date_to_meet
from supersol.jobshop.past import Past
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position
from supersol.jobshop.units import Time, to_json, to_time

REPAIR_SECONDS = 1


def changes_between(old: Plan, new: Plan, updated: Updated, past: Past) -> dict[str, Any]:
    """Positions are those of the new plan, and times count as in the new plan."""
    assert new.starts is not None
    known = updated.known
    waiting = {at: was for at, was in sorted(known.planned.items()) if at not in past.spans}
    moves, reassigned = [], []
    for (job, index), was in waiting.items():
        start, machine = new.starts[job][index], new.option((job, index)).machine
        if (start, machine) != (was.start, was.machine):
            moves.append([job, index, to_json(was.start), to_json(start), was.machine, machine])
        if {*new.held((job, index))} != {*was.held}:
            reassigned.append((job, index))
    operations = {
        "reassigned": reassigned,
        "corrected": _corrected(updated, past),
        "paused": past.paused(),
        "held": past.held,
        "overrun_cut_short": list(past.cut_short),
    }
    removed, edits = updated.differences
    return {
        "now": to_json(new.instance.now),
        "changed": len(moves),
        "waiting": len(waiting),
        "moves": sorted(moves, key=lambda move: move[3]),
        "added": [job for job, at in enumerate(known.origins) if at is None],
        "removed": removed,
        "edited": sorted({job for job, _ in edits}),
        "edits": list(map(list, edits)),
        "old_horizon": to_json(updated.old_horizon),
        **changed_promises(old, new, updated.old_promises),
        **{key: [list(at) for at in sorted(each)] for key, each in operations.items()},
    }


def _corrected(updated: Updated, past: Past) -> list[Position]:
    """The operations of which a new report says something else than the old plan did."""
    known = updated.known
    return [
        at
        for at in known.sources
        if at in known.planned
        and (
            past.spans[at][:3] != known.planned[at][:3]
            if at in past.spans
            else known.was_to_begin(at)
        )
    ]


def dates_of(plan: Plan, broken: dict[int, Time]) -> dict[str, Any]:
    promised = enumerate(zip(plan.promises or (), plan.committed or (), strict=True))
    return {
        "broken": list(broken),
        "old_committed": [[job, to_json(date)] for job, date in broken.items()],
        "at_risk": [job for job, (promise, date) in promised if promise > date],
    }


def missed_dates(plan: Plan) -> dict[int, Time]:
    """The unfinished jobs that end after their dates, in a plan that has yet to get new dates."""
    ends = enumerate(zip(map(date_to_meet, plan.instance.jobs), plan.finishes or (), strict=True))
    now = plan.instance.now
    return {job: date for job, (date, end) in ends if date is not None and end > max(date, now)}


def kept_by_repair(
    old: Plan, updated: Updated, past: Past, missed: dict[int, Time]
) -> dict[str, Any] | None:
    """The dates that `repair` keeps, if the only news is that one operation is late."""
    known, corrected = updated.known, _corrected(updated, past)
    if not missed or len(corrected) != 1 or not updated.only_progress:
        return None
    (at,), overruns = corrected, old.settings.break_kind == "overrun"
    was, span = known.planned[at], past.spans.get(at)
    by = to_time(span.end - was.end if span else known.shop.now - was.start)
    if by <= 0 or overruns != (span is not None and span.start == was.start):
        return None
    with suppress(InputError):
        repaired = repair(old, [at], by, time_limit=REPAIR_SECONDS)
        others = [move for move in repaired.stats["repair"]["moves"] if tuple(move[:2]) != at]
        if repaired.finishes and all(start >= known.shop.now for *_, start in others):
            jobs = [job for job, date in missed.items() if repaired.finishes[job] <= date]
            if jobs and not any(tuple(move[:2]) in past.spans for move in others):
                return {"late": list(at), "by": to_json(by), "jobs": jobs}
    return None
