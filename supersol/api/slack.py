"""Placing a plan's free slack for the noise in its settings, for `solve` and `replan`."""

from collections.abc import Collection, Mapping
from contextlib import AbstractContextManager
from dataclasses import replace
from math import inf

from supersol.api.schedules import times_of
from supersol.csp.restrictions import Break
from supersol.errors import InputError
from supersol.jobshop.encoder import Encoding, encode
from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position
from supersol.jobshop.units import Time
from supersol.scheduling.network import Due
from supersol.solver.budget import Budget

MAX_SHARE = 0.3
"""The most of a time limit that is kept back for placing slack."""
SEARCH_SHARE = 0.85
"""The share of that time for the search. The rest is for finding the new schedule's repairs."""


def check_slack_can_be_placed(problem: object, listing: bool) -> None:
    flags = "--overrun-chance and --spread place the slack of one job shop plan"
    if not isinstance(problem, JobShop):
        raise InputError(f"{flags}, and this is a model")
    if listing:
        raise InputError(f"{flags}; leave out --all")


def leaving_time_for_slack(budget: Budget, operations: int) -> AbstractContextManager[None]:
    """Lowers the time limit for the search that comes first."""
    from supersol.scheduling.simulation.slack import seconds_to_place

    left = inf if budget.time_limit is None else max(budget.time_limit - budget.seconds, 1e-9)
    needed = 0.3 + 1.4 * seconds_to_place(operations)  # With the measuring and the new repairs.
    return budget.share(1 - min(MAX_SHARE, needed / left), of_nodes=False)


def with_slack_placed(
    plan: Plan,
    budget: Budget,
    seed: int = 0,
    free: Collection[Position] | None = None,
    dates: Mapping[int, Time] | None = None,
) -> Plan:
    """The plan with other starts and an objective that is no worse. The caller verifies it.

    Machines and resources stay. No promise passes both what it was and its job's due date,
    committed date or entry in `dates`. Given `free`, only those operations move, and every
    sequence stays. The plan comes back as it is if it has no noise, or if nothing is gained.
    """
    settings = plan.settings
    if not settings.has_noise or plan.starts is None or plan.undecided:
        return plan
    from supersol.jobshop.outcomes import work_done
    from supersol.scheduling.repair.verdicts import repairs_of
    from supersol.scheduling.simulation.draws import Disturbance
    from supersol.scheduling.simulation.slack import Limits, SlackPlacer
    from supersol.scheduling.simulation.tally import Durations

    dates, promises = _earliest_dates(plan, dates or {}), plan.promises or []
    latest = {job: max(date, promises[job]) for job, date in dates.items()}
    # As in `simulate`, every operation of a plain schedule can overrun.
    simulated = replace(settings, break_machines=settings.break_machines or None)
    horizon = plan.horizon or 0
    encoding = encode(plan.instance, simulated, {*times_of(plan), *latest.values(), horizon})
    schedule, network = encoding.schedule_of(plan, horizon), encoding.network
    durations = Durations(network, schedule, work_done(encoding))
    network = network.plain() if settings.break_machines == () else network
    repairs = _repairs_in_ticks(plan, encoding)
    sizes = {broken: len(moves) - len(broken) for broken, moves in repairs.items()}
    if settings.objective == "max-repair":
        network = replace(network, b=max(sizes.values(), default=0))
    pinned = _setting_the_objective(plan)
    # A job whose promise passes its date keeps its last start, or its planned end might pass too.
    pinned |= {(job, len(plan.starts[job]) - 1) for job in dates if promises[job] > dates[job]}
    if free is not None:
        pinned |= set(encoding.positions).difference(free)
    limits = Limits(
        repairs,
        sizes if settings.objective == "mean-repair" else {},
        {encoding.jobs[job][-1]: encoding.ticks(time) for job, time in latest.items()},
        {encoding.jobs[job][index] for job, index in pinned},
        resequence=free is None,
    )
    noise = Disturbance(0, seed, settings.overrun_chance, settings.spread)
    with budget.share(SEARCH_SHARE, of_nodes=False):
        placed = SlackPlacer(network, schedule, limits, durations, noise).place(budget)
    if placed is None:
        return plan
    schedule, before, after = placed
    promised = replace(network, due=[Due(task, time, 1) for task, time in limits.dates.items()])
    result = repairs_of(promised, schedule._replace(promises=[*limits.dates.values()]), budget)
    new = encoding.plan(result, {})
    if new.undecided or not set(new.unrepairable) <= set(plan.unrepairable):
        return plan
    figures = {
        "moved": [round(each.late_starts, 3) for each in (before, after)],
        "start_delay": [round(each.delay / encoding.scale, 3) for each in (before, after)],
        "on_time": [round(1 - each.past_horizon, 3) for each in (before, after)],
    }
    return replace(
        plan,
        starts=new.starts,
        makespan=new.makespan,
        repairs=new.repairs,
        unrepairable=new.unrepairable,
        stats=plan.stats | {"slack": figures},
    )


def _earliest_dates(plan: Plan, dates: Mapping[int, Time]) -> dict[int, Time]:
    earliest = {}
    for at, job in enumerate(plan.instance.jobs):
        if given := [date for date in (job.due, job.committed, dates.get(at)) if date is not None]:
            earliest[at] = min(given)
    return earliest


def _setting_the_objective(plan: Plan) -> set[Position]:
    """The operations whose starts set the promises of the late jobs and of the job that ends last.

    They do not move, so placing the slack changes neither the tardiness nor the horizon.
    """
    promises, starts, settings = plan.promises or [], plan.starts or [], plan.settings
    jobs = {*plan.late_jobs, promises.index(max(promises))}
    lasts = {(job, len(starts[job]) - 1) for job in jobs}
    causes: dict[Position, tuple[tuple[Time, int], Collection[Position]]] = {}
    for broken, moves in plan.repairs:
        for last in lasts.intersection(moves):
            overrun: Time = 0
            if settings.break_kind == "overrun" and last in broken:
                op = plan.instance.operation(last)
                overrun = settings.delay_of(op, plan.option(last).duration)
            rank = plan.end_of(last, moves[last], overrun), -len(moves) * (broken != (last,))
            if last not in causes or rank > causes[last][0]:
                causes[last] = rank, () if broken == (last,) else moves
    return lasts.union(*(moved for _, moved in causes.values()))


def _repairs_in_ticks(plan: Plan, encoding: Encoding) -> dict[Break, dict[int, int]]:
    jobs, ticks = encoding.jobs, encoding.ticks
    return {
        tuple([jobs[job][index] for job, index in broken]): {
            jobs[job][index]: ticks(start) for (job, index), start in moves.items()
        }
        for broken, moves in plan.repairs
    }
