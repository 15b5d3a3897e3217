"""What the repair or replan that made a plan has changed, from the plan's `stats`.

The verifier does not read `stats`, so an entry that fits nothing in the plan is dropped.
"""

from typing import Any

from supersol.jobshop.instance import Label
from supersol.jobshop.plan import Plan

MARKS = ("late", "paused", "held", "corrected", "overrun_cut_short")
"""The lists of operations that did not go as planned."""


def changes_of(plan: Plan) -> dict[str, Any] | None:
    account = plan.stats.get("replan") or plan.stats.get("repair")
    if not isinstance(account, dict):
        return None
    starts = dict(enumerate(plan.starts or ()))

    def entries(key: str) -> list[Any]:
        return listed if isinstance(listed := account.get(key), list) else []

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
