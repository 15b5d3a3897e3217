"""Bringing a plan's shop up to date with a fresh export of the order book, and its progress."""

from collections.abc import Iterator, Mapping, Sequence, Set
from dataclasses import replace
from difflib import SequenceMatcher
from typing import Any, NamedTuple, TypeVar

from supersol.errors import InputError
from supersol.jobshop.calendar import Shift
from supersol.jobshop.changes import with_entry, with_machines_of, with_operations
from supersol.jobshop.instance import Asset, Job, JobShop, Label, Operation, Resource
from supersol.jobshop.order_book import OrderBook, StepProgress
from supersol.jobshop.settings import Position
from supersol.jobshop.situation import Run, Situation, way_of
from supersol.jobshop.units import Time, plain, to_time
from supersol.scheduling.needs import matching

_R = TypeVar("_R", bound=Resource)


class Differences(NamedTuple):
    removed: list[str]
    """The names of the jobs that are gone, since they have no position any more."""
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
    families = {on: (start, known.shop.operation(at).family) for on, (start, at) in set_ups.items()}
    equipment = _with_overtime_of(old.equipment, fresh.equipment)
    resources = _with_overtime_of(old.resources, fresh.resources)
    shop = replace(old, jobs=tuple(jobs), equipment=equipment, resources=resources)
    known.shop = with_machines_of(old, shop)
    known.origins = [known.origins[was[labels[at]]] if labels[at] in was else None for at in kept]
    known.planned = {moved[at]: each for at, each in known.planned.items() if at in moved}
    known.runs = {moved[at]: each for at, each in known.runs.items() if at in moved}
    _take_progress(known, book, {at: step.progress for at, step in steps.items()})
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
                name = book.shop.name_of((job, index))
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
                ready = known.shop.operation(step.was).release  # The wait was counted last time.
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
    """The export's machines or resources, with the dated shifts that earlier replans added."""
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
    """For each machine with changeovers, the last operation to begin on it and its start."""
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
            op = replace(known.shop.operation(at), family=family)
            known.shop = with_operations(known.shop, {at: op})


def _take_progress(
    known: Situation, book: OrderBook, progress: Mapping[Position, StepProgress | None]
) -> None:
    """Turn the export's progress into a past that holds together.

    An export often says only that a step is complete, and its times may overlap. So it is not
    refused: its times, or else the plan's, are moved earlier and cut short until they fit. Only the
    work that is left matters to the rest of the plan.
    """
    told = {at: each for at, each in progress.items() if each}
    runs = {at: _reported_run(known, at, each) for at, each in told.items() if each.finished}
    running = _running(known, told, runs)
    resting = {at: each for at, each in told.items() if at not in runs and at not in running}
    fitted = _fitted(known, runs, running)
    for at in running:
        fitted[at] = _with_work_left(known, at, fitted[at], told[at])
    if book.has_progress:
        known.runs = dict.fromkeys(filter(known.has_begun, progress))
    known.runs |= fitted
    known.sources |= {
        at: told[at].place if at in told else "--orders"
        for at in known.runs
        if book.has_progress or at in told
    }
    book = replace(book, shop=known.shop)
    rests = {at: book.rest_of(known.shop.operation(at), each) for at, each in resting.items()}
    known.shop = with_operations(known.shop, rests)


def _reported_run(known: Situation, at: Position, progress: StepProgress) -> Run:
    """A step's machine and times: from the export, or else an earlier report, or else the plan."""
    shop, op, planned = known.shop, known.shop.operation(at), known.planned.get(at)
    run = known.runs.get(at) or (planned and Run(planned.start, *planned[2:4], planned.end))
    machine = run.machine if run else shop.options_of(op)[0].machine
    machine = machine if progress.machine is None else progress.machine
    usual, held = way_of(shop, op, machine, run.held if run else ())
    start, end = progress.start, progress.end
    if start is None and end is None and run:
        start, end = run.start, (planned.end if planned else None) if run.end is None else run.end
    elif start is None:
        start = shop.now if end is None else end - (usual or 0)
    start = min(max(0, start), shop.now)
    end = shop.working(machine, held).end(start, usual or 0) if end is None else end
    return Run(start, machine, held, min(max(0, end), shop.now))


def _running(
    known: Situation, told: dict[Position, StepProgress], finished: dict[Position, Run]
) -> dict[Position, Run]:
    """The begun steps that can be on a machine now. The others wait, with the work that is left."""
    shop, busy = known.shop, set[Asset]()
    open_steps = [at for at, each in told.items() if not each.finished]
    reported = {at: _reported_run(known, at, told[at]) for at in open_steps}
    running = {}
    for at in sorted(open_steps, key=lambda at: (not told[at].running, -reported[at].start, at)):
        ready = all(before in finished for before in shop.steps_before(at))
        if ready and (told[at].running or known.has_begun(at)):
            if run := _on_free_assets(known, at, reported[at], told[at], busy):
                busy.update(shop.assets(run.machine, run.held))
                ends = [
                    told[other].end or 0
                    for other in finished
                    if other[0] == at[0] or finished[other].machine == run.machine
                ]
                start = min(max([run.start, *ends]), shop.now)
                running[at] = run._replace(start=start, end=shop.now)
    return running


def _on_free_assets(
    known: Situation, at: Position, run: Run, progress: StepProgress, busy: set[Asset]
) -> Run | None:
    shop, op = known.shop, known.shop.operation(at)
    anywhere = progress.machine is None and progress.running
    for option in sorted(shop.options_of(op), key=lambda each: each.machine != run.machine):
        needs: list[list[Label]] = [
            sorted(
                (n for n in names if ("resource", n) not in busy), key=lambda n: n not in run.held
            )
            for names in shop.needs_of(op, option)
        ]
        free = ("machine", option.machine) not in busy
        if free and (anywhere or option.machine == run.machine):
            if (held := matching(needs)) is not None:
                return run._replace(machine=option.machine, held=tuple(held))
    return None


def _fitted(
    known: Situation, finished: dict[Position, Run], running: dict[Position, Run]
) -> dict[Position, Run]:
    """The runs, cut short so that each ends before the next in its job and on its machine."""
    shop, runs = known.shop, finished | running
    depth = {job: at for at, job in enumerate(shop.job_order)}
    by_route = sorted(runs, key=lambda at: (depth[at[0]], at[1]), reverse=True)
    turn = {at: run.start for at, run in runs.items()}
    for at in by_route:
        for before in filter(runs.__contains__, shop.steps_before(at)):
            turn[before] = min(turn[before], turn[at])
    limit: dict[Position | Asset, Time] = {}
    for at in sorted(by_route, key=lambda at: (at in running, turn[at]), reverse=True):
        run, machine = runs[at], shop.assets(runs[at].machine)
        end = min([run.end or 0, *(limit[key] for key in (at, *machine) if key in limit)])
        runs[at] = run = run._replace(start=min(run.start, end), end=end)
        waiting: list[Position | Asset] = [*machine, *shop.steps_before(at)]
        for key in waiting:
            limit[key] = min(run.start, limit.get(key, run.start))
    return runs


def _with_work_left(known: Situation, at: Position, run: Run, progress: StepProgress) -> Run:
    """A bare status tells nothing of the work left. The earlier estimate then stands, unless the
    step would have ended by now."""
    shop, before = known.shop, known.runs.get(at)
    hours = shop.working(run.machine, run.held)
    usual = way_of(shop, known.shop.operation(at), run.machine, run.held)[0]
    if usual is not None and progress.remaining == usual:
        work = usual if before is None or before.work is None else before.work
        if hours.end(run.start, work) > shop.now:
            return run._replace(end=None, work=None if work == usual else work)
    work = to_time(hours.worked(run.start, shop.now) + progress.remaining)
    return run._replace(end=None, work=work)
