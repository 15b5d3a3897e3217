"""Seeded tiny real shops with their settings, over every mix of the rules."""

from dataclasses import replace
from datetime import date, datetime
from itertools import product
from random import Random

from supersol.formats.validation import validated
from supersol.jobshop.calendar import Calendar, Shift
from supersol.jobshop.instance import Job, JobShop, Machine, Operation, Option, Resource
from supersol.jobshop.settings import Settings, Share
from tests.support.schedules import random_schedule

FEATURES = (
    *("options", "count", "release", "after", "down", "delays", "due", "past", "twins", "zero"),
    *("overrun", "keep_order", "share", "pairs", "sets"),
)
CAPACITY = ("step_release", "wait", "unlimited", "needs", "modes", "off", "shifts", "changeovers")
"""`modes` are options with needs of their own. Shifts are whole days, with days as the unit."""


def random_plant(
    seed,
    *,
    operations=4,
    machines=2,
    max_duration=3,
    max_b=2,
    always=(),
    never=(),
    capacity=False,
    **fixed,
):
    """A shop and its settings. Each of FEATURES turns up about a third of the time.

    The defaults suit `least_cost`; the textbook model copes with about 10 operations. `fixed` are
    settings. Every time and delay is whole. With a past and overruns there may be no solution.
    With `capacity`, so does each of CAPACITY; any of them may be in `always` without it.
    Some larger shops with down times, and all with "calendar" in `always`, are down every night.
    Past a `max_duration` of 1000, every size of duration is as likely as any other.
    """
    rng = Random(seed)
    assert {*always, *never} <= {*FEATURES, *CAPACITY, "calendar"}
    features = FEATURES + CAPACITY * capacity
    has = {name for name in features if rng.random() < 0.35} - {*never} | {*always}
    drawing = _Drawing(rng, has, list(range(machines)), max_duration)
    shop = drawing.shop(operations)
    nightly = "down" in has and operations > 4 and Random(f"{seed} calendar").random() < 0.4
    if nightly or "calendar" in always:
        shop = _with_calendar(Random(seed), shop, machines, max_duration)
    if has.intersection(CAPACITY):
        shop = validated(drawing.with_capacity(shop))
    if "past" in has:
        shop = _with_past(rng, shop)
    shop = validated(shop)

    def subset(labels):
        if "sets" not in has or rng.random() < 0.4:
            return None
        chosen = rng.sample(labels, rng.randint(1, len(labels)))
        return tuple(label for label in labels if label in chosen)

    drawn = {
        "a": 1 + ("pairs" in has),
        "b": rng.randint(0, max_b),
        "delay": Share(100) if "share" in has else rng.randint(1, max(2, max_duration // 2)),
        "break_machines": subset(shop.machines),
        "repair_jobs": subset(range(len(shop.jobs))),
        "repair_machines": subset(shop.machines),
        "break_kind": "overrun" if "overrun" in has else "late",
        "keep_order": "keep_order" in has or bool(shop.capacity_rules),
    }
    return shop, Settings(**drawn | fixed)


class _Drawing:
    def __init__(self, rng, has, labels, longest):
        self.rng, self.has, self.labels, self.longest = rng, has, labels, longest

    def sometimes(self, feature, chance=0.5):
        return feature in self.has and self.rng.random() < chance

    def shop(self, operations):
        rng, jobs = self.rng, []
        left = rng.randint(max(2, operations - 1), operations)
        self.span = max(3, left * self.longest // 2)
        while left:
            twin = jobs and len(jobs[-1].operations) <= left and self.sometimes("twins", 0.8)
            size = rng.randint(1, min(left, max(2, operations // 3), max(1, operations - 2)))
            jobs.append(self.twin_of(jobs[-1]) if twin else self.job(size))
            left -= len(jobs[-1].operations)
        order = rng.sample(range(len(jobs)), len(jobs))
        for place, job in enumerate(order):
            after = tuple(sorted(other for other in order[:place] if self.sometimes("after", 0.4)))
            jobs[job] = replace(jobs[job], after=after)
        return JobShop(tuple(jobs), equipment=self.equipment())

    def twin_of(self, job):
        """Now and then it differs in one thing, which a test of symmetry must notice."""
        other = self.job(len(job.operations))
        differs = self.rng.choice([None, None, None, "release", "due", "weight", "delay"])
        if differs == "delay":
            first = replace(job.operations[0], delay=other.operations[0].delay)
            return replace(job, operations=(first, *job.operations[1:]))
        return job if differs is None else replace(job, **{differs: getattr(other, differs)})

    def job(self, size):
        rng, has_due = self.rng, self.sometimes("due", 0.8)
        return Job(
            tuple(self.operation() for _ in range(size)),
            release=rng.randint(1, self.span // 2 + 1) if self.sometimes("release") else 0,
            due=rng.randint(1, self.span + 2) if has_due else None,
            weight=rng.choice([0, 1, 1, 1, 2, 3]) if has_due else 1,
        )

    def operation(self):
        rng = self.rng
        delay = rng.randint(0, self.longest) if self.sometimes("delays") else None
        labels = rng.sample(self.labels, min(len(self.labels), 1 + self.sometimes("options")))
        ways = [(on, 0 if self.sometimes("zero", 0.35) else self.duration()) for on in labels]
        return (
            Operation(options=ways, delay=delay) if ways[1:] else Operation(*ways[0], delay=delay)
        )

    def duration(self):
        if self.longest > 1000:
            return self.rng.randint(1, 1 + int(self.longest ** self.rng.random()))
        return self.rng.randint(1, self.longest)

    def equipment(self):
        grouped = self.labels[-1] if "count" in self.has else None
        machines = [Machine(on, 1 + (on == grouped), self.down()) for on in self.labels]
        if grouped is not None:
            machines.append(Machine(f"{grouped} 2", down=self.down(0.2)))
        return tuple(machine for machine in machines if machine.count > 1 or machine.down)

    def down(self, chance=0.6):
        count = self.rng.choice([1, 1, 2]) if self.sometimes("down", chance) else 0
        starts = [self.rng.randint(0, self.span) for _ in range(count)]
        return tuple((start, start + self.rng.randint(1, self.longest)) for start in starts)

    def with_capacity(self, shop):
        listed = {machine.name: machine for machine in shop.equipment}
        machines = {on: self.machine(listed.get(on, Machine(on))) for on in self.labels}
        if "unlimited" in self.has and machines[0].count == 1:
            machines[0] = replace(machines[0], count="unlimited", changeovers=())
        resources = [
            Resource(name, count, self.down(0.25), *self.hours())
            for name, count in [("Ann", 1), (0, 1), ("Jig", 2)]
            if self.has & {"needs", "modes"}
        ]
        # Twins stay twins, for the tests of symmetry.
        steps = {op: self.step(op) for op in shop.operations}
        jobs = [replace(job, operations=[steps[op] for op in job.operations]) for job in shop.jobs]
        calendar = Calendar()
        if "shifts" in self.has:
            holidays = [date(2027, 1, self.rng.randint(4, 12))] * self.sometimes("shifts")
            calendar = Calendar("d", datetime(2027, 1, 4), self.shifts(), holidays, on_clock=True)
        equipment = tuple((listed | machines).values())
        return JobShop(tuple(jobs), equipment=equipment, resources=resources, calendar=calendar)

    def machine(self, machine):
        rng, (off, shifts) = self.rng, self.hours()
        machine = replace(machine, off=off, shifts=shifts)
        if not self.sometimes("changeovers", 0.8):
            return machine
        pairs = product("RGW", repeat=2)
        times = [(*pair, rng.choice([1, 1, 2, 4])) for pair in pairs if rng.random() < 0.6]
        return replace(machine, family=rng.choice([None, "R"]), changeovers=times)

    def hours(self):
        count = self.rng.choice([1, 1, 2]) if self.sometimes("off", 0.6) else 0
        starts = [self.rng.randint(0, self.span) for _ in range(count)]
        off = tuple((start, start + self.rng.randint(1, self.longest)) for start in starts)
        return off, "always" if self.sometimes("shifts", 0.2) else self.shifts()

    def shifts(self):
        """All work on Mondays and Tuesdays, so that any choice of resources is on together."""
        if not self.sometimes("shifts", 0.6):
            return ()
        days = (0, 1, *sorted(self.rng.sample(range(2, 7), 4)))
        dated = [Shift((), 0, 1440, date(2027, 1, self.rng.randint(4, 12)))]
        return (Shift(days, 0, 1440), *dated * self.sometimes("shifts"))

    def step(self, op):
        rng = self.rng
        if self.sometimes("modes", 0.4):
            ways = [
                Option(op.machine, op.duration, ["Ann"]),
                Option(op.machine, rng.randint(1, self.longest), [rng.choice([0, ["Ann", 0]])]),
            ]
            op = replace(op, options=[*ways, *op.options[1:]])
        choices = [["Jig"]] if op.options and op.options[0].needs else _NEEDS
        return replace(
            op,
            release=rng.randint(1, self.span) if self.sometimes("step_release", 0.4) else 0,
            wait=rng.randint(1, self.longest) if self.sometimes("wait") else 0,
            needs=rng.choice(choices) if self.sometimes("needs", 0.7) else (),
            family=rng.choice("RGW") if self.sometimes("changeovers", 0.85) else None,
        )


_NEEDS = [["Ann"], ["Ann"], [0], [["Ann", 0]], ["Ann", 0], ["Jig"], [["Ann", "Jig 1"], "Jig 2"]]


def _with_calendar(rng, shop, machines, longest):
    """Nights in place of the other down times, on days that may go on long after the work."""
    day, night = rng.randint(2 * longest, 3 * longest), rng.randint(1, longest)
    first = rng.randint(0, day)
    dusks = [first + at * (day + night) for at in range(rng.choice([4, 12]))]
    nights = tuple((dusk, dusk + night) for dusk in dusks)
    counts = {machine.name: machine.count for machine in shop.equipment}
    equipment = [Machine(on, counts.get(on, 1), nights) for on in range(machines)]
    return replace(shop, equipment=tuple(equipment))


def _with_past(rng, shop):
    """What a random schedule has begun by some time, releases or not."""
    unreleased = replace(shop, jobs=tuple(replace(job, release=0) for job in shop.jobs))
    plan = random_schedule(rng, unreleased, idle=(0, 0, 1))
    now = rng.randint(1, max(1, plan.makespan // 2))
    jobs = []
    for job, ran, starts in zip(shop.jobs, plan.assigned.jobs, plan.starts, strict=True):
        steps = zip(job.operations, ran.operations, starts, strict=True)
        operations = (replace(done, started=at) if at < now else op for op, done, at in steps)
        jobs.append(replace(job, operations=tuple(operations)))
    return replace(shop, jobs=tuple(jobs), now=now)
