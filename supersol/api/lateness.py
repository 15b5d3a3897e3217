"""Which operations `--late`, or a table's job and step columns, mean."""

from collections.abc import Sequence
from numbers import Integral
from typing import Any

from supersol.errors import InputError
from supersol.formats.values import warn
from supersol.jobshop.instance import Job, JobShop, Label
from supersol.jobshop.options import job_position
from supersol.jobshop.settings import Position

Late = str | tuple[int | str, int]
"""The text JOB:INDEX, or a pair in which a number is a job's position and text is its name."""

_MOST_LISTED = 8


def late_positions(shop: JobShop, late: Late | Sequence[Late], most: int) -> list[Position]:
    several = isinstance(late, list | tuple | set) and not _is_pair(late)
    entries: Any = late if several else [late]
    positions = sorted({_position(shop, entry) for entry in entries})
    if not positions:
        raise InputError("--late must name an operation, as JOB:INDEX")
    if len(positions) > most:
        raise InputError(
            f"--late names {len(positions)} operations, but the plan has a = {most}; repair them "
            f"in turn, or make a plan with `supersol audit --a {len(positions)} -o PLAN`"
        )
    return positions


def _is_pair(entry: Any) -> bool:
    return isinstance(entry, list | tuple) and len(entry) == 2 and isinstance(entry[1], Integral)


def _position(shop: JobShop, entry: Any) -> Position:
    if _is_pair(entry):
        label, step = entry
    elif isinstance(entry, str) and ":" in entry:
        label, _, step = entry.rpartition(":")
    else:
        example = f"{shop.job_labels[0]}:0"
        raise InputError(f"--late must be JOB:INDEX, such as {example!r}, not {entry!r}")
    if not isinstance(label, Integral):
        name = label if label in shop.job_labels else str(label).strip()
        job = job_position(shop, name, "--late")
    elif not 0 <= (job := int(label)) < len(shop.jobs):
        raise InputError(f"--late: there is no job {job}; they are 0 to {len(shop.jobs) - 1}")
    text = str(step).strip()
    index = _index(shop, job, text, "--late", by_step=False)
    if isinstance(step, str) and _by_step(shop.jobs[job], text) not in (None, index):
        name = shop.job_labels[job]
        warn(
            f"--late {name}:{text} counts from 0, so it is the file's step "
            f"{shop.jobs[job].operations[index].step}; for its step {text}, write {name}:step{text}"
        )
    return job, index


def positions_of(
    shop: JobShop, rows: Sequence[tuple[Label, Label, str]], by_index: bool = False
) -> list[Position]:
    """The operation of each (job, step, place in the file) of a table.

    The steps are the shop's own, such as 10 and 20, unless they only fit as indexes from 0.
    """
    # A page calls a job with no name "Job 1".
    known = {f"Job {at}": at for at, job in enumerate(shop.jobs) if job.name is None}
    known |= {label: at for at, label in enumerate(shop.job_labels)}
    named = [
        (known[str(job)] if str(job) in known else job_position(shop, job, place), str(step), place)
        for job, step, place in rows
    ]
    by_step = not by_index and not any(
        step in ("0", "0.0") and _by_step(shop.jobs[job], step) is None for job, step, _ in named
    )
    return [(job, _index(shop, job, step, place, by_step)) for job, step, place in named]


def _by_step(job: Job, text: str) -> int | None:
    """The operation with this step, which may be written 10, 0010, 10.0 or step10."""

    def key(step: str) -> str:
        return step.casefold().removeprefix("step").strip(" =").removesuffix(".0").lstrip("0")

    steps = [op.step and key(op.step) for op in job.operations]
    return steps.index(key(text)) if text and steps.count(key(text)) == 1 else None


def _index(shop: JobShop, job: int, text: str, place: str, by_step: bool) -> int:
    """An index from 0, the file's step, or the name of just one of the job's operations."""
    operations = shop.jobs[job].operations
    names = [op.name for op in operations]
    has_steps = any(op.step for op in operations)
    if text.removesuffix(".0") in map(str, range(len(names))) and not (by_step and has_steps):
        return int(text.removesuffix(".0"))
    if (index := _by_step(shop.jobs[job], text)) is not None:
        return index
    # A page shows the step and the name together, as in "30 Welding".
    for spellings in names, [f"{op.step} {op.name}" for op in operations]:
        if spellings.count(text) == 1:
            return spellings.index(text)
    route = [
        f"{at}{f' (step {op.step})' if op.step else ''} on {op.machine!r}"
        for at, op in enumerate(operations)
    ]
    if len(route) > _MOST_LISTED:
        route[_MOST_LISTED - 1 : -1] = ["..."]
    raise InputError(
        f"{place}: job {shop.job_labels[job]!r} has no operation {text!r}; "
        f"they count from 0: {', '.join(route)}"
    )
