"""Random valid schedules, and their repairs by listing every order of every machine."""

from itertools import chain, product

import numpy as np

from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings
from supersol.verify.jobshop.plan import repairs_of, schedule_in, search_of
from supersol.verify.jobshop.repairs import Rules
from supersol.verify.jobshop.shop import Shop
from tests.support.shop_definition import Definition


def ways_of(shop, op):
    """The operation under each choice of an option and of resources."""
    return [
        op.taking(option, held)
        for option in shop.options_of(op)
        for held in product(*shop.needs_of(op, option))
        if len(set(held)) == len(held)
    ]


def random_schedule(rng, shop, settings=None, idle=(0, 0, 0, 1, 3)):
    """Jobs take turns at random, on random machines, and now and then an operation waits."""
    jobs = [list(job.operations) for job in shop.jobs]
    if shop.has_options or shop.has_needs:
        jobs = [[rng.choice(ways_of(shop, op)) for op in job] for job in jobs]
    starts = [[op.started for op in job if op.started is not None] for job in jobs]
    ready, free = {}, {}
    family = {label: machine.family for label, machine in shop.details.items()}
    unlimited = [label for label, machine in shop.details.items() if machine.count == "unlimited"]

    def run(job, op, start):
        end = shop.hours(op.machine, chain(*op.needs)).end(start, op.duration)
        ready[job], family[op.machine] = end + op.wait, op.family
        for held in (*op.needs, op.machine):
            free[held] = 0 if held in unlimited else max(end, free.get(held, 0))

    begun = [(job, op) for job, each in enumerate(jobs) for op in each[: len(starts[job])]]
    for job, op in sorted(begun, key=lambda pair: (pair[1].started, pair[1].duration)):
        run(job, op, op.started)
    turns = [job for job, each in enumerate(jobs) for _ in each[len(starts[job]) :]]
    rng.shuffle(turns)
    earlier, down = shop.predecessors, shop.down_times
    down |= {(name,): times for name, times in shop.resource_down_times.items()}
    while turns:
        job = next(job for job in turns if not any(other in turns for other in earlier[job]))
        turns.remove(job)
        op = jobs[job][len(starts[job])]
        changeover = shop.changeover(op.machine, family.get(op.machine), op.family)
        waits = [ready.get(other, 0) for other in (job, *earlier[job])]
        waits += [shop.hours(op.machine).end(free.get(op.machine, 0), changeover)]
        waits += [free.get(held, 0) for held in op.needs]
        hours = shop.hours(op.machine, chain(*op.needs))
        start = max(*waits, shop.jobs[job].release, op.release, shop.now) + rng.choice(idle)
        start = hours.next_on(start)
        for stop, end in sorted(chain(*(down.get(on, ()) for on in (op.machine, *op.needs)))):
            if start < end and hours.end(start, op.duration) > stop:
                start = hours.next_on(end)
        starts[job].append(start)
        run(job, op, start)
    return Plan(
        "feasible",
        shop,
        settings or Settings(keep_order=bool(shop.capacity_rules)),
        starts,
        makespan=max(ready.values()),
        machines=[[op.machine for op in job] for job in jobs] if shop.has_options else None,
        resources=[[list(chain(*op.needs)) for op in job] for job in jobs]
        if shop.has_needs
        else None,
        durations=[[op.duration for op in job] for job in jobs] if shop.has_needs else None,
    )


def earliest_repairs(plan, late, by=None):
    """(others moved, the jobs' ends, moves) of the earliest repair for each choice of orders.

    `late` holds (job, index) pairs. `by` stands in for their delays. Neither b nor a horizon binds.
    """
    rules = Definition(plan.assigned, plan.settings)
    broken = tuple(map(rules.positions.index, late))
    delays = None if by is None else [by] * len(rules.ops)
    old = np.array([[start for job in plan.starts for start in job]])
    for right, size, new in rules.repairs(old, broken, delays):
        if right[0]:
            ends = rules.done(new, rules.lengths(broken, delays))[0].tolist()
            starts = zip(rules.positions, old[0], new[0].tolist(), strict=True)
            moves = {at: start for at, was, start in starts if start != was or at in late}
            yield int(size[0]), ends, moves


def all_repairs(plan, late, by=None):
    """The (others moved, end) of each of those."""
    return {(size, max(ends)) for size, ends, _ in earliest_repairs(plan, late, by)}


def search_for(plan, horizon):
    """The verifier's search, for plans too large for that: `find(broken)` gives moves or None.

    It numbers the operations job by job, and `repairs.breaks()` lists the breaks.
    """
    document = plan.to_dict()
    shop = Shop(document["instance"])
    schedule = schedule_in(document, shop)
    return search_of(repairs_of(schedule, Rules(document["settings"], shop), horizon))
