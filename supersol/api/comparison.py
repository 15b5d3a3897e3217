"""The schedules that a plan is compared with: the shortest one, and an evenly padded one."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from supersol.api.engines import PADDING_KERNELS, solving_kernels
from supersol.api.solving import solve
from supersol.compiled.building import prepare
from supersol.errors import Interrupted
from supersol.jobshop.encoder import encode
from supersol.jobshop.instance import JobShop, Label, Operation
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings, Share
from supersol.jobshop.units import Time, to_time
from supersol.scheduling.simulation.padding import Padding
from supersol.verify.jobshop import verify_shop_plan

PADDED_SEARCHES = 2
_HUNDREDTH = Decimal("0.01")


class Alternatives(NamedTuple):
    plain: Plan
    padded: Plan
    padding: float
    keeps_horizon: bool


def alternatives_to(plan: Plan, node_limit: int, seed: int) -> Alternatives:
    """Each schedule takes the best sequences of the plan and of up to three searches.

    The first search is for a plain schedule. Each later one is for the shop with the widest
    margins so far added to its durations, since other sequences may leave room for wider ones.
    """
    shop, settings, horizon = plan.instance, plan.settings, plan.horizon or 0
    starts = [start for job in plan.starts or () for start in job]
    encoding = encode(shop, settings, [*starts, horizon, _HUNDREDTH])
    limit = encoding.ticks(horizon)

    prepare(*PADDING_KERNELS, *solving_kernels("auto", encoding.network.plain()))

    def sequence_of(schedule: Plan) -> Padding:
        return Padding(encoding.network, encoding.schedule_of(schedule, horizon))

    shortest = _shortest(shop, settings, node_limit, seed)
    sequences = [sequence_of(each) for each in (shortest, plan) if each.starts is not None]
    best = max((each.widest(limit) for each in sequences), key=lambda found: found.merit)
    for _ in range(PADDED_SEARCHES if best.percent else 0):
        shortest = _shortest(_lengthened(shop, settings, best.percent), settings, node_limit, seed)
        if shortest.starts is None:
            break
        sequences.append(sequence_of(replace(shortest, instance=shop, durations=None)))
        found = sequences[-1].widest(limit)
        if found.merit <= best.merit:
            break
        best = found
    plains = (encoding.placed(each.padded(0)) for each in sequences)
    plain = min(plains, key=lambda each: _cost(each, settings))
    return Alternatives(
        plain=_verified(plain),
        padded=_verified(encoding.placed(best.schedule)),
        padding=best.percent / 100,
        keeps_horizon=best.keeps_horizon,
    )


def _shortest(shop: JobShop, settings: Settings, node_limit: int, seed: int) -> Plan:
    try:
        return solve(
            shop,
            break_machines=[],
            objective="horizon" if settings.objective == "horizon" else "default",
            time_limit=None,
            node_limit=node_limit,
            workers=1,
            seed=seed,
        )
    except Interrupted:
        raise KeyboardInterrupt from None  # Its answer is no answer to the simulation.


def _lengthened(shop: JobShop, settings: Settings, percent: int) -> JobShop:
    brittle = set(shop.machines if settings.break_machines is None else settings.break_machines)

    def longer(op: Operation, machine: Label, duration: Time) -> Time:
        if op.started is not None or brittle.isdisjoint(shop.members(machine)):
            return duration
        return to_time(duration + Share(percent).of(settings.delay_of(op, duration)))

    def lengthened(op: Operation) -> Operation:
        options = tuple(on._replace(duration=longer(op, *on)) for on in op.options)
        return replace(op, duration=longer(op, op.machine, op.duration), options=options)

    jobs = (replace(job, operations=tuple(map(lengthened, job.operations))) for job in shop.jobs)
    return replace(shop, jobs=tuple(jobs))


def _cost(schedule: Plan, settings: Settings) -> tuple[Time, Time]:
    tardiness = None if settings.objective == "horizon" else schedule.tardiness
    return tardiness or 0, schedule.makespan or 0


def _verified(schedule: Plan) -> Plan:
    settings = Settings(break_machines=(), keep_order=bool(schedule.instance.capacity_rules))
    plan = replace(schedule, settings=settings, horizon=schedule.makespan)
    verify_shop_plan(plan.to_dict())
    return plan
