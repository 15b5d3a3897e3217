"""Plans that use every rule which the page and the pictures show."""

import random
from collections import defaultdict
from datetime import datetime

from supersol import Job, JobShop, Machine, Operation, Plan
from supersol.jobshop.calendar import Calendar
from supersol.jobshop.instance import Changeover, Resource
from supersol.jobshop.plan import Repair
from supersol.jobshop.settings import Settings

CLOCK = Calendar("h", datetime(2027, 1, 11, 8), ["Mon-Fri 08:00-16:00"], on_clock=True)
SETTINGS = Settings(b=3, delay=2, break_kind="overrun", keep_order=True)


def crewed_plan():
    """Hours from Monday at 08:00. The gate pauses overnight on the press, and then dries."""
    press = Machine("Press", family="red", changeovers=(Changeover("red", "white", 3),))
    plater = Machine("Plater", count="unlimited", shifts="always")
    gate = Operation("Press", 6, step="10", family="white", needs=["Ann"], wait=2)
    jobs = (
        Job((gate, Operation("Plater", 9)), "Gate", due=8, committed=32, show={"Customer": "Acme"}),
        Job((Operation("Plater", 30),), "Hub"),
    )
    shop = JobShop(jobs, "Works", (press, plater), calendar=CLOCK, resources=(Resource("Ann"),))
    repairs = [Repair(((0, 0),), {(0, 0): 3, (0, 1): 29})]
    held = [[["Ann"], []], [[]]]
    return Plan("feasible", shop, SETTINGS, [[3, 27], [0]], 38, 36, 0, repairs, resources=held)


def large_plan(orders=300):
    """Each order in turn goes as early as it can, so many are late."""
    rng, people = random.Random(1), ["Ann Kowalski", "Bo", "Cyrus Oyelaran", "Di", "Eszter", "Femi"]
    changeovers = (Changeover("Steel", "Brass", 1), Changeover("Brass", "Steel", 2))
    machines = [Machine(f"CNC-MILL-{n}", changeovers=changeovers) for n in (10, 2, 1, 11)]
    machines += [Machine("Band saw"), Machine("Powder coating line"), Machine("Weld bay 1")]
    jobs = []
    for at in range(orders):
        family = rng.choice(["Steel", "Brass"])
        route = [
            Operation(
                on.name, rng.randint(1, 4), name, step=step, family=family, wait=wait, needs=[by]
            )
            for on, by, step, name, wait in zip(
                rng.sample(machines, 3),
                rng.sample(people, 3),
                ("10", "20", "30"),
                ("Sawing", "Machining", "Final inspection"),
                (0, 6 * (at % 4 == 0), 0),
                strict=True,
            )
        ]
        name = f"WO-2027-{at:05}/1" if at % 50 else f"Conveyor side frame, galvanised, lot {at}"
        show = {"Customer": rng.choice(["Northfield Agricultural", "Acme"]), "Part": f"BRK-{at}"}
        due = None if at % 17 == 3 else 16 + 24 * (at * 3 // 4 + rng.randint(0, 9))
        jobs.append(Job(tuple(route), name, due=due, committed=due and due + 96, show=show))
    shop = JobShop(tuple(jobs), "Metal works", machines, 0, CLOCK, tuple(map(Resource, people)))
    free, families, starts = defaultdict(int), {}, []
    for job in jobs:
        ready = 0
        starts.append([])
        for op in job.operations:
            (person,), hours = op.needs[0], shop.hours(op.machine)
            setup = shop.changeover(op.machine, families.get(op.machine), op.family)
            start = hours.next_on(max(ready, free[person], hours.end(free[op.machine], setup)))
            free[person] = free[op.machine] = hours.end(start, op.duration)
            families[op.machine], ready = op.family, free[person] + op.wait
            starts[-1].append(start)
    held = [[list(op.needs[0]) for op in job.operations] for job in jobs]
    end = max(free.values())
    return Plan("feasible", shop, SETTINGS, starts, end, end, resources=held)
