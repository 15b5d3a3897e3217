"""Bringing a plan's shop up to date with a fresh export of the order book."""

from collections.abc import Iterator, Sequence, Set
from dataclasses import replace
from difflib import SequenceMatcher
from typing import Any, NamedTuple, TypeVar

from supersol.errors import InputError
from supersol.jobshop.calendar import Shift
from supersol.jobshop.changes import with_entry, with_machines_of, with_operations
from supersol.jobshop.exported_progress import take_progress
from supersol.jobshop.instance import Job, JobShop, Label, Operation, Resource
from supersol.jobshop.order_book import OrderBook, StepProgress
from supersol.jobshop.settings import Position
from supersol.jobshop.situation import Situation
from supersol.jobshop.units import Time, plain

_R = TypeVar("_R", bound=Resource)


class Differences(NamedTuple):
    removed: list[str]
    """By name, since these jobs have no position any more."""
    edits: list[tuple[int, str]]
    """A job, and one thing that is different about it."""


class _Step(NamedTuple):
    op: Operation
    was: Position | None
    """Its position before the export was taken in."""
    progress: StepProgress | None

    @property
    def finished(self) -> bool:
        return self.progress is not None and self.progress.finished


def take_orders(known: Situation, book: OrderBook) -> Differences:
    """Jobs are matched by name. Those that stay keep their order, and new ones follow them."""
    old, fresh, labels = known.shop, book.shop, book.shop.job_labels
    was = {label: at for at, label in enumerate(old.job_labels)}
    routes = _routes(known, book, was)
    kept = sorted(filter(routes.get, routes), key=lambda at: (was.get(labels[at], len(was)), at))
    gone = {*was, *labels} - {labels[job] for job in kept}
    jobs, edits = [], []
    for number, job in enumerate(kept):
        entry = _not_after(fresh.jobs[job], gone)
        name = None if entry.name is None and job == number else labels[job]
        entry = replace(entry, name=name, operations=tuple(step.op for step in routes[job]))
        if (before := was.get(labels[job])) is not None:
            entry = replace(entry, commitment=old.jobs[before].commitment)
            earlier = _not_after(old.jobs[before], gone)
            edits += [(number, text) for text in _edits(old, earlier, entry, routes[job])]
        jobs.append(entry)
    steps = {
        (at, index): step for at, job in enumerate(kept) for index, step in enumerate(routes[job])
    }
    moved = {step.was: at for at, step in steps.items()}
    set_ups = {on: last for on, last in _last_begun(known).items() if last[1] not in moved}
    families = {on: (start, known.operation(at).family) for on, (start, at) in set_ups.items()}
    equipment = _with_overtime_of(old.equipment, fresh.equipment)
    resources = _with_overtime_of(old.resources, fresh.resources)
    shop = replace(old, jobs=tuple(jobs), equipment=equipment, resources=resources)
    known.shop = with_machines_of(old, shop)
    known.origins = [known.origins[was[labels[at]]] if labels[at] in was else None for at in kept]
    known.planned = {moved[at]: each for at, each in known.planned.items() if at in moved}
    known.runs = {moved[at]: each for at, each in known.runs.items() if at in moved}
    take_progress(known, book, {at: step.progress for at, step in steps.items()})
    _keep_set_ups(known, families)
    return Differences([label for label in was if label in gone], edits)


def _not_after(job: Job, gone: Set[str]) -> Job:
    return replace(job, after=tuple(label for label in job.after if str(label) not in gone))


def _routes(known: Situation, book: OrderBook, was: dict[str, int]) -> dict[int, list[_Step]]:
    """For each job of the export, the steps that the plan will have."""
    labels = book.shop.job_labels
    outside = {str(label) for job in book.shop.jobs for label in job.after} - {*labels}
    linked = replace(book.shop, jobs=tuple(_not_after(job, outside) for job in book.shop.jobs))
    earlier, routes = linked.predecessors, dict[int, list[_Step]]()
    told = book.has_progress
    for job in linked.job_order:
        waits = any(not step.finished for other in earlier[job] for step in routes[other])
        steps = _matched(known, was.get(labels[job]), book, job)
        routes[job] = list(_without_unplanned_past(known, steps, waits and told, told))
    return routes


def _matched(known: Situation, before: int | None, book: OrderBook, job: int) -> Iterator[_Step]:
    """An export may list only open steps, so a begun step that comes before them has finished."""
    fresh = book.shop.jobs[job].operations
    old = () if before is None else known.shop.jobs[before].operations
    pairs = _pairs(old, fresh)
    for index in range(min(pairs.values(), default=len(old))):
        if known.has_begun(at := (before or 0, index)):
            told = book.has_progress or known.planned[at].end > known.shop.now
            finished = StepProgress(True, 0, None, None, None, "--orders")
            yield _Step(old[index], at, finished if told else None)
    for index, op in enumerate(fresh):
        progress = book.progress.get((job, index))
        if index not in pairs:
            if op.started is not None:
                name = f"{book.shop.job_labels[job]}:{index}"
                raise InputError(f"--orders: {name} is new, yet has begun; give that in --progress")
            yield _Step(op, None, progress)
            continue
        at = before or 0, pairs[index]
        settled = progress.finished if progress else op.started is not None
        if not (settled or book.has_progress) and known.has_begun(at):
            planned = known.planned[at]
            fits = book.shop.options_taking(op, planned.machine, planned.held)
            settled = planned.end <= known.shop.now or not fits
        yield _Step(old[at[1]] if settled else op, at, progress)


def _pairs(old: Sequence[Operation], fresh: Sequence[Operation]) -> dict[int, int]:
    """For each step of the export that the plan has too, its index there."""
    if all(op.step for op in (*old, *fresh)):
        index = {op.step: at for at, op in enumerate(old)}
        return {at: index.pop(op.step) for at, op in enumerate(fresh) if op.step in index}
    # With no step numbers, go by names and machines, and from the end, which both lists share.
    was, now = [[op.name or op.machine for op in reversed(route)] for route in (old, fresh)]
    return {
        len(fresh) - 1 - new: len(old) - 1 - at
        for _, first, last, *others in SequenceMatcher(None, was, now, autojunk=False).get_opcodes()
        for at, new in zip(range(first, last), range(*others), strict=False)
    }


def _without_unplanned_past(
    known: Situation, steps: Iterator[_Step], waits: bool, has_progress: bool
) -> Iterator[_Step]:
    """A finished step is left out if the plan never had it, or if an open step comes before it."""
    left_out: _Step | None = None
    for step in steps:
        if step.finished and (waits or step.was is None):
            left_out = step
            continue
        if left_out and left_out.op.wait and left_out.progress and not step.finished:
            end = left_out.progress.end
            if end is None and step.was and left_out.was is None:
                ready = known.operation(step.was).release  # The wait was counted last time.
            else:
                ready = (known.shop.now if end is None else end) + left_out.op.wait
            step = step._replace(op=replace(step.op, release=max(step.op.release, ready)))
        left_out = None
        waits = waits or (has_progress and not step.finished)
        yield step


def _edits(shop: JobShop, old: Job, new: Job, steps: list[_Step]) -> Iterator[str]:
    calendar = shop.calendar

    def date(time: Time | None, end: bool = True) -> str:
        return "none" if time is None else calendar.show(time, end)

    for key in ("due", "committed"):
        if getattr(old, key) != getattr(new, key):
            yield f"{key} {date(getattr(new, key))}, was {date(getattr(old, key))}"
    if max(old.release, shop.now) != max(new.release, shop.now):
        yield f"release {date(new.release, False)}, was {date(old.release, False)}"
    if old.weight != new.weight:
        yield f"weight {plain(new.weight)}, was {plain(old.weight)}"
    if {*map(str, old.after)} != {*map(str, new.after)}:
        yield f"after {', '.join(map(str, new.after)) or 'no other job'}"
    staying = [step.was[1] for step in steps if step.was]
    if staying != sorted(staying):
        yield "its steps are in another order"
    for index, op in enumerate(old.operations):
        if index not in staying:
            yield f"step {op.step or index} is finished or removed"
    for index, (op, was, progress) in enumerate(steps):
        name = f"step {op.step or index}"
        if was is None:
            yield f"{name} is new"
        elif not progress and (text := _edit(shop, old.operations[was[1]], op)):
            yield f"{name} {text}"


def _edit(shop: JobShop, old: Operation, new: Operation) -> str | None:
    machines = [[option.machine for option in shop.options_of(op)] for op in (old, new)]
    if set(machines[0]) != set(machines[1]):
        return f"is on {' or '.join(map(str, machines[1]))}"
    if old.duration != new.duration:
        show = shop.calendar.show_length
        return f"takes {show(new.duration)}, was {show(old.duration)}"
    keys = [
        key
        for key in ("options", "needs", "family", "wait", "delay")
        if getattr(old, key) != getattr(new, key)
    ]
    keys += ["release"] * (max(old.release, shop.now) != max(new.release, shop.now))
    return f"has changed its {' and '.join(keys)}" if keys else None


def _with_overtime_of(old: Sequence[_R], fresh: Sequence[_R]) -> tuple[_R, ...]:
    """An export knows nothing of the dated shifts that an earlier replan was given."""
    dated: dict[Label, Any] = {
        each.name: [shift for shift in each.shifts if isinstance(shift, Shift) and shift.on]
        for each in old
    }
    return tuple(
        replace(each, shifts=tuple(dict.fromkeys([*each.shifts, *dated[each.name]])))
        if dated.get(each.name) and each.shifts != "always"
        else each
        for each in fresh
    )


def _last_begun(known: Situation) -> dict[Label, tuple[Time, Position]]:
    """On each machine that has changeovers, with its start."""
    last: dict[Label, tuple[Time, Position]] = {}
    for at in filter(known.has_begun, {*known.planned, *known.runs}):
        run = known.runs.get(at) or known.planned[at]
        if run.machine in known.shop.details and known.shop.details[run.machine].changeovers:
            last[run.machine] = max((run.start, at), last.get(run.machine, (run.start, at)))
    return last


def _keep_set_ups(known: Situation, families: dict[Label, tuple[Time, str | None]]) -> None:
    """A machine stays set up for a job that has left the order book. The machine's last operation
    that is still in the shop tells the next changeover, so that operation takes the family over."""
    last = _last_begun(known)
    for machine, (start, family) in families.items():
        if machine not in last:
            known.shop = with_entry(known.shop, "machine", machine, family=family)
            continue
        began, at = last[machine]
        if began < start and ((run := known.runs.get(at)) is None or run.end is not None):
            op = replace(known.operation(at), family=family)
            known.shop = with_operations(known.shop, {at: op})
