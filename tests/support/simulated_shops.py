"""Small real shops with a valid schedule, and a plain statement of what one run does to it."""

from supersol.jobshop.instance import Job, JobShop, Machine, Operation, Option
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings


def random_schedule(rng, jobs=3, length=2, machines=3):
    """With releases, assemblies, options, down times, own delays and zero durations."""
    equipment = tuple(Machine(name, down=_down_times(rng)) for name in range(machines))
    free, ends, rows, starts, chosen = [0] * machines, [], [], [], []
    for number in range(jobs):
        after = [other for other in range(number) if rng.random() < 0.2]
        release = rng.choice([0, 0, 3])
        ready = max([release, *(ends[other] for other in after)])
        operations = [_operation(rng, machines) for _ in range(rng.randint(1, length))]
        starts.append([])
        chosen.append([])
        for op in operations:
            machine, duration = rng.choice(op.options or [(op.machine, op.duration)])
            start = max(ready, free[machine]) + rng.choice([0, 0, 1, 2])
            start = _clear_of(equipment[machine].down, start, duration)
            ready = free[machine] = start + duration
            starts[-1].append(start)
            chosen[-1].append(machine)
        ends.append(ready)
        due, weight = ready + rng.randint(0, 4), rng.randint(1, 2)
        rows.append(Job(tuple(operations), None, release, due, weight, tuple(map(str, after))))
    used = JobShop(tuple(rows)).machines
    shop = JobShop(tuple(rows), equipment=tuple(equipment[name] for name in used))
    return Plan(
        "feasible",
        shop,
        Settings(delay=rng.randint(1, 4), break_kind="overrun"),
        starts,
        horizon=max(ends) + rng.randint(0, 12),
        makespan=max(ends),
        machines=chosen if shop.has_options else None,
    )


def _down_times(rng):
    times = sorted(rng.sample(range(1, 24), rng.choice([0, 2, 4])))
    return tuple(zip(times[::2], times[1::2], strict=True))


def _operation(rng, machines):
    ways = [Option(on, rng.choice([0, 1, 2, 3, 4])) for on in rng.sample(range(machines), 2)]
    delay = rng.choice([None, None, None, 0, 3])
    if rng.random() < 0.3:
        return Operation(options=ways, delay=delay)
    return Operation(*ways[0], delay=delay)


def _clear_of(down, start, duration):
    while any(start < resume and start + duration > stop for stop, resume in down):
        start += 1
    return start


def operations_of(plan):
    jobs = enumerate(plan.assigned.jobs)
    return {(job, at): op for job, each in jobs for at, op in enumerate(each.operations)}


def play(plan, excess, step=1):
    """Each operation's start and end, if those in `excess` run so much longer. Step by step."""
    shop, operations = plan.assigned, operations_of(plan)
    planned = {(job, at): (plan.starts[job][at], plan.ends[job][at]) for job, at in operations}
    spans = {}

    def after(hours, down, time, work):
        while work > 0:
            is_on = hours.next_on(int(time)) == int(time)
            work -= step * (is_on and not any(stop <= time < resume for stop, resume in down))
            time += step
        return time

    def ready(position, op):
        job, at = position
        parts = [(other, len(plan.starts[other]) - 1) for other in shop.predecessors[job]]
        times = [
            span(each)[1] + operations[each].wait for each in ([(job, at - 1)] if at else parts)
        ]
        ahead = sorted(
            (each for each in operations if planned[each] < planned[position]), key=planned.get
        )
        times += [span(each)[1] for each in ahead if set(operations[each].needs) & set(op.needs)]
        if getattr(shop.details.get(op.machine), "count", 1) != "unlimited":
            queue = [each for each in ahead if operations[each].machine == op.machine]
            times += [span(each)[1] for each in queue]
            for last in queue[-1:]:
                change = shop.changeover(op.machine, operations[last].family, op.family)
                times.append(after(shop.hours(op.machine), (), span(last)[1], change))
        return max([planned[position][0], *times])

    def span(position):
        if position not in spans:
            op = operations[position]
            held = [name for (name,) in op.needs]
            hours, down = shop.hours(op.machine, held), [*shop.down_times.get(op.machine, ())]
            down += [each for name in held for each in shop.resource_down_times.get(name, ())]
            start = ready(position, op)
            while hours.next_on(int(start)) > start or any(
                start < resume and after(hours, (), start, op.duration) > stop
                for stop, resume in down
            ):
                start += step
            spans[position] = (
                start,
                after(hours, down, start, op.duration + excess.get(position, 0)),
            )
        return spans[position]

    return {position: span(position) for position in operations}
