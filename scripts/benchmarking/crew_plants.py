"""Generated plants with people, shifts, changeovers, waits and outside work, of any size."""

from datetime import date, datetime, timedelta
from itertools import permutations
from random import Random

from supersol.formats.validation import validated
from supersol.jobshop.calendar import Calendar, Shift
from supersol.jobshop.instance import Changeover, Job, JobShop, Machine, Operation, Resource

EARLY, LATE = Shift.parse("Mon-Fri 06:00-14:00"), Shift.parse("Mon-Fri 14:00-22:00")
START = datetime(2027, 1, 4)
HOLIDAYS = [date(2027, 2, 1) + timedelta(weeks=5 * at) for at in range(10)]
FAMILIES = ["red", "white", "blue", "steel", "brass", "zinc"]
DAY = 24 * 60
STEPS_PER_DAY = 2
"""How many operations fall due for each machine in a day. A little fewer can be done."""


def crew_plant(operations: int, seed: int) -> JobShop:
    """In minutes, with a year of holidays. Machines and people grow as the root of the size."""
    random = Random(seed)
    centres = [_centre(random, number) for number in range(max(6, round(operations**0.5 / 2)))]
    machines = [machine for centre in centres for machine in centre]
    people = [
        Resource(f"Operator {number + 1}", shifts=(LATE if number % 3 == 2 else EARLY,))
        for number in range(max(4, len(machines) * 2 // 5))
    ]
    skilled = [_skilled(random, people) if number % 2 else [] for number in range(len(centres))]
    days = max(5, operations // (STEPS_PER_DAY * len(machines)))
    jobs, left = [], operations
    while left:
        family = random.choice(FAMILIES)
        route = random.sample(range(len(centres)), random.randint(3, 6))
        steps = [_step(random, centres[at], skilled[at], family) for at in route]
        if random.random() < 0.3:
            steps.insert(random.randrange(len(steps)), Operation("Oven", 90, delay=15, wait=240))
        if random.random() < 0.15:
            steps.append(Operation("Plater", random.randint(2, 4) * DAY, delay=DAY // 2))
        due = random.randint(3, days + 4)
        release = max(0, due - random.randint(8, 20)) * DAY
        weight = random.choice([1, 1, 1, 2, 4])
        jobs.append(Job(tuple(steps[:left]), f"Order {len(jobs) + 1}", release, due * DAY, weight))
        left -= len(jobs[-1].operations)
    ovens = Machine("Oven", count=1 + operations // 8000, shifts="always")
    machines += [ovens, Machine("Plater", count="unlimited", shifts="always")]
    calendar = Calendar("min", START, holidays=HOLIDAYS, on_clock=True)
    name = f"crew plant {operations} #{seed}"
    return validated(JobShop(tuple(jobs), name, machines, calendar=calendar, resources=people))


def _centre(random: Random, number: int) -> list[Machine]:
    """Machines with the same hours. Their changeovers, if any, break the triangle inequality."""
    shifts = (EARLY, LATE) if random.random() < 0.7 else (EARLY,)
    pairs = permutations(FAMILIES, 2) if number % 3 == 0 else ()
    changeovers = [Changeover(*pair, random.choice([10, 20, 30, 90])) for pair in pairs]
    names = [f"Centre {number + 1}{letter}" for letter in "abc"[: random.randint(1, 3)]]
    return [Machine(name, shifts=shifts, changeovers=changeovers) for name in names]


def _skilled(random: Random, people: list[Resource]) -> list[str]:
    """One of them always works the early shift, as every machine does."""
    early = random.choice([person for person in people if person.shifts == (EARLY,)])
    return [*dict.fromkeys(str(person.name) for person in [early, *random.sample(people, 3)])]


def _step(random: Random, centre: list[Machine], skilled: list[str], family: str) -> Operation:
    usual = random.randint(30, 100) * len(centre)
    options = [(machine.name, round(usual * random.uniform(0.9, 1.1))) for machine in centre]
    needs = [skilled] if skilled else []
    way = {"options": options} if options[1:] else {"machine": options[0][0], "duration": usual}
    return Operation(**way, delay=10 + usual // 5, family=family, needs=needs)
