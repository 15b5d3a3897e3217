"""Turning the progress in an export of the orders into a past that holds together.

An export often says only that a step is complete, and its times may overlap. So it is not refused:
its times, or else the plan's, are moved earlier and cut short until they fit. Only the work that
is left matters to the rest of the plan.
"""

from collections.abc import Mapping
from dataclasses import replace

from supersol.jobshop.changes import with_operations
from supersol.jobshop.instance import Label
from supersol.jobshop.order_book import OrderBook, StepProgress
from supersol.jobshop.past import Unit, steps_before, units_of
from supersol.jobshop.settings import Position
from supersol.jobshop.situation import Run, Situation, way_of, working
from supersol.jobshop.units import Time, to_time
from supersol.scheduling.needs import matching


def take_progress(
    known: Situation, book: OrderBook, progress: Mapping[Position, StepProgress | None]
) -> None:
    told = {at: each for at, each in progress.items() if each}
    runs = {at: _wished(known, at, each) for at, each in told.items() if each.finished}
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
    rests = {at: book.rest_of(known.operation(at), each) for at, each in resting.items()}
    known.shop = with_operations(known.shop, rests)


def _wished(known: Situation, at: Position, progress: StepProgress) -> Run:
    """By the export where it tells, or else by an earlier report, or else by the plan."""
    shop, op, planned = known.shop, known.operation(at), known.planned.get(at)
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
    end = working(shop, machine, held).end(start, usual or 0) if end is None else end
    return Run(start, machine, held, min(max(0, end), shop.now))


def _running(
    known: Situation, told: dict[Position, StepProgress], finished: dict[Position, Run]
) -> dict[Position, Run]:
    """The begun steps that can be on a machine now. The others wait, with the work that is left."""
    shop, earlier, busy = known.shop, known.shop.predecessors, set[Unit]()
    open_steps = [at for at, each in told.items() if not each.finished]
    wishes = {at: _wished(known, at, told[at]) for at in open_steps}
    running = {}
    for at in sorted(open_steps, key=lambda at: (not told[at].running, -wishes[at].start, at)):
        ready = all(before in finished for before in steps_before(shop, earlier, at))
        if ready and (told[at].running or known.has_begun(at)):
            if run := _on_free_units(known, at, wishes[at], told[at], busy):
                busy.update(units_of(shop, run.machine, run.held))
                ends = [
                    told[other].end or 0
                    for other in finished
                    if other[0] == at[0] or finished[other].machine == run.machine
                ]
                running[at] = run._replace(
                    start=min(max([run.start, *ends]), shop.now), end=shop.now
                )
    return running


def _on_free_units(
    known: Situation, at: Position, run: Run, progress: StepProgress, busy: set[Unit]
) -> Run | None:
    shop, op = known.shop, known.operation(at)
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
    """From the latest back, each ends before whatever follows it in its job or on its machine."""
    shop, earlier, runs = known.shop, known.shop.predecessors, finished | running
    depth = {job: at for at, job in enumerate(shop.job_order)}
    by_route = sorted(runs, key=lambda at: (depth[at[0]], at[1]), reverse=True)
    turn = {at: run.start for at, run in runs.items()}
    for at in by_route:
        for before in filter(runs.__contains__, steps_before(shop, earlier, at)):
            turn[before] = min(turn[before], turn[at])
    limit: dict[Position | Unit, Time] = {}
    for at in sorted(by_route, key=lambda at: (at in running, turn[at]), reverse=True):
        run, machine = runs[at], units_of(shop, runs[at].machine, ())
        end = min([run.end or 0, *(limit[key] for key in (at, *machine) if key in limit)])
        runs[at] = run = run._replace(start=min(run.start, end), end=end)
        waiting: list[Position | Unit] = [*machine, *steps_before(shop, earlier, at)]
        for key in waiting:
            limit[key] = min(run.start, limit.get(key, run.start))
    return runs


def _with_work_left(known: Situation, at: Position, run: Run, progress: StepProgress) -> Run:
    """A bare status tells nothing of the work left, so what was known stands while it can."""
    shop, before = known.shop, known.runs.get(at)
    hours = working(shop, run.machine, run.held)
    usual = way_of(shop, known.operation(at), run.machine, run.held)[0]
    if usual is not None and progress.remaining == usual:
        work = usual if before is None or before.work is None else before.work
        if hours.end(run.start, work) > shop.now:
            return run._replace(end=None, work=None if work == usual else work)
    work = to_time(hours.worked(run.start, shop.now) + progress.remaining)
    return run._replace(end=None, work=work)
