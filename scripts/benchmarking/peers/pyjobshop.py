"""PyJobShop on CP-SAT, for plants in which nothing breaks.

Its model is close to ours, and not the same: a changeover may lie in a rest, work pauses for a down
time, and no machine has a family at time 0. So its machines, people and sequences are kept, and
each operation is then timed again by our rules. It starts from a dispatched schedule, since alone
it finds none for a few hundred operations with shifts.
"""

import time
from collections import Counter, defaultdict
from collections.abc import Iterator
from dataclasses import replace
from itertools import permutations, product
from typing import Any

from pyjobshop import Model, ScheduledTask, Solution

from scripts.benchmarking.peers.cpsat import NO_LIMITS, Limits
from scripts.benchmarking.peers.dispatching import dispatch, first_urgencies
from scripts.benchmarking.peers.plant import NEVER, Plant, Way
from scripts.benchmarking.peers.spacing import Spacing
from supersol.jobshop.calendar import joined
from supersol.jobshop.hours import Hours
from supersol.jobshop.instance import JobShop, Label
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings
from supersol.jobshop.units import from_ticks

ROOM = 1.5
"""The model's calendar is this many times as long as a dispatched schedule."""


def solve(shop: JobShop, settings: Settings, limits: Limits = NO_LIMITS) -> Plan:
    plant = Plant(shop, replace(settings, horizon=None), capacity=True)
    if any(plant.breaks()):
        raise ValueError("PyJobShop has no breaks; use --plain")
    built = _PlantModel(plant)
    hint = built.hint()
    spent = time.perf_counter() - plant.began
    seconds = float("inf") if limits.seconds is None else max(0.0, limits.seconds - spent)
    result = built.model.solve(
        time_limit=seconds, num_workers=limits.workers, display=False, initial_solution=hint
    )
    if result.objective == float("inf"):
        return built.first.plan({})
    spacing, placed = Spacing(plant), result.best.tasks
    for op in sorted(plant.order, key=lambda op: (placed[op].start, placed[op].end)):
        way, held = built.modes[placed[op].mode], []
        for need, chosen in zip(way.needs, way.held, strict=True):
            units = [unit for unit in need if unit not in held] if need in built.pools else [chosen]
            held.append(min(units, key=spacing.resource_free))
        spacing.place(op, way._replace(held=tuple(held)))
    return spacing.plan({})


class _PlantModel:
    """A crew of like units is one renewable resource. Other needs multiply out into modes."""

    def __init__(self, plant: Plant) -> None:
        self.plant, self.model, self.modes = plant, Model(), list[Way]()
        self.first = dispatch(plant, first_urgencies(plant)[0])
        self.latest = int(ROOM * self.first.cost[1])
        self._add_resources()
        self._add_tasks()
        self._add_changeovers()
        if plant.due:
            self.model.set_objective(weight_total_tardiness=1)
        else:
            self.model.set_objective(weight_makespan=1)

    def hint(self) -> Solution:
        data, tasks = self.model.data(), []
        for op, (way, start) in enumerate(zip(self.first.ways, self.first.starts, strict=True)):
            held = zip(way.needs, way.held, strict=True)
            pooled = way._replace(
                held=tuple(need[0] if need in self.pools else unit for need, unit in held)
            )
            mode = next(mode for mode in data.task2modes(op) if self.modes[mode] == pooled)
            end = self.plant.run(way, start, way.duration)[1]
            paused = end - start - way.duration
            tasks.append(ScheduledTask(mode, data.modes[mode].resources, start, end, breaks=paused))
        return Solution(data, tasks)

    def _breaks(self, hours: Hours, down: Any) -> list[tuple[int, int]]:
        rests = hours.rests(0, from_ticks(self.latest, self.plant.scale))
        return [(*map(self.plant.ticks, pair),) for pair in joined([*rests, *down])]

    def _add_resources(self) -> None:
        plant, shop, model = self.plant, self.plant.shop, self.model
        self.machines, self.people = {}, {}
        for on in shop.machines:
            breaks = self._breaks(shop.hours(on), shop.down_times.get(on, ()))
            unlimited = on in plant.unlimited
            self.machines[on] = (
                model.add_renewable(len(plant.ways), breaks)
                if unlimited
                else model.add_machine(breaks)
            )
        needs = {need for each in plant.ways for way in each for need in way.needs}
        asked = Counter(unit for need in needs for unit in need)
        stops = {
            unit: self._breaks(shop.hours(None, [unit]), shop.resource_down_times.get(unit, ()))
            for unit in sorted(asked, key=str)
        }
        self.pools = {
            need for need in needs if all(asked[on] == 1 and not stops[on] for on in need)
        }
        sizes = {need[0]: len(need) for need in self.pools}
        self.people = {unit: model.add_renewable(sizes.get(unit, 1), stops[unit]) for unit in stops}

    def _staffings(self, way: Way) -> Iterator[Way]:
        """The first unit of a pool stands for any."""
        for held in product(*[need[:1] if need in self.pools else need for need in way.needs]):
            own = [
                unit for unit, need in zip(held, way.needs, strict=True) if need not in self.pools
            ]
            staffed = way._replace(held=held)
            if len(set(own)) == len(own) and self.plant.run(staffed, 0, way.duration)[1] < NEVER:
                yield staffed

    def _add_tasks(self) -> None:
        plant, model, self.tasks = self.plant, self.model, []
        rests = bool(any(plant.shop.rests[:2]) or plant.down or plant.shop.resource_down_times)
        for operations in plant.jobs:
            due, weight = plant.due.get(operations[-1], (self.latest, 0))
            job = model.add_job(weight, due_date=max(0, due - plant.wait[operations[-1]]))
            for op in operations:
                task = model.add_task(
                    job, plant.release[op], latest_end=self.latest, allow_breaks=rests
                )
                self.tasks.append(task)
                for way in (
                    staffed for each in plant.ways[op] for staffed in self._staffings(each)
                ):
                    self.modes.append(way)
                    demands = Counter(way.held)
                    held = [self.machines[way.machine], *map(self.people.get, demands)]
                    model.add_mode(task, held, way.duration, [0, *demands.values()])
        for first, second in plant.arcs:
            model.add_end_before_start(self.tasks[first], self.tasks[second], plant.wait[first])

    def _add_changeovers(self) -> None:
        plant, users = self.plant, defaultdict[Label, dict[int, None]](dict)
        for op, ways in enumerate(plant.ways):
            for way in ways:
                users[way.machine][op] = None
        for on, details in plant.shop.details.items():
            for first, second in permutations(users[on] if details.changeovers else (), 2):
                if takes := plant.shop.changeover(on, plant.family[first], plant.family[second]):
                    pair = self.tasks[first], self.tasks[second]
                    self.model.add_setup_time(self.machines[on], *pair, plant.ticks(takes))
