"""A schedule with a repair for every break, in the user's own units."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from itertools import starmap
from typing import Any, NamedTuple

from supersol.caching import cached_property
from supersol.csp.result import Status
from supersol.jobshop.instance import JobShop, Label, Option
from supersol.jobshop.settings import Position, Settings
from supersol.jobshop.units import Time, to_json, to_time

Starts = list[list[Time]]
"""By job, then by index."""
Machines = list[list[Label]]
"""Shaped like the starts."""
Resources = list[list[list[Label]]]
"""Shaped like the starts, with a name for each of an operation's needs."""


class Repair(NamedTuple):
    broken: tuple[Position, ...]
    moves: dict[Position, Time]
    """The new starts of the broken operations and of the others."""


@dataclass(frozen=True)
class Plan:
    """When `infeasible` or `unknown`, `starts`, `horizon` and `makespan` are None."""

    status: Status
    instance: JobShop
    settings: Settings
    starts: Starts | None = None
    horizon: Time | None = None
    makespan: Time | None = None
    lower_bound: Time | None = None
    repairs: list[Repair] = field(default_factory=list)
    unrepairable: list[tuple[Position, ...]] = field(default_factory=list)
    stats: dict[str, Any] = field(default_factory=dict)
    solutions: list[Starts] | None = None
    """Every super solution, when all were asked for."""
    machines: Machines | None = None
    """The machine that each operation takes, where the shop has options."""
    solution_machines: list[Machines] | None = None
    """The machines of each of `solutions`."""
    tardiness_bound: Time | None = None
    undecided: list[tuple[Position, ...]] = field(default_factory=list)
    """The breaks for which a limit came before a repair, or a proof that there is none."""
    resources: Resources | None = None
    """The people and tools that each operation holds, where the shop has needs."""
    solution_resources: list[Resources] | None = None
    durations: list[list[Time]] | None = field(default=None, compare=False)
    """Tells apart options that fit the same machine and resources; else the shortest counts."""
    solution_durations: list[Starts] | None = field(default=None, compare=False)

    def held(self, position: Position) -> list[Label]:
        return [] if self.resources is None else self.resources[position[0]][position[1]]

    def option(self, position: Position) -> Option:
        """The way in which the plan does an operation."""
        job, index = position
        op = self.instance.jobs[job].operations[index]
        machine = op.machine if self.machines is None else self.machines[job][index]
        if self.machines is None or not op.options:
            return Option(machine, op.duration)
        fitting = [each for each in op.options if machine in self.instance.members(each.machine)]
        if len(fitting) == 1:
            only = fitting[0]
            return only if only.machine == machine else Option(machine, only.duration, only.needs)
        fitting = self.instance.options_taking(op, machine, self.held(position))
        duration = self.durations and self.durations[job][index]
        return next((each for each in fitting if each.duration == duration), fitting[0])

    def end_of(self, position: Position, start: Time, overrun: Time = 0) -> Time:
        """When the operation ends if it starts then, with its pauses and without its wait."""
        machine, duration = self.option(position)
        if not self.instance.capacity_rules:
            return start + duration + overrun
        return self.instance.hours(machine, self.held(position)).end(start, duration + overrun)

    @cached_property
    def assigned(self) -> JobShop:
        """The shop as this plan runs it, with the chosen machines, durations and resources."""
        if self.machines is None and self.resources is None:
            return self.instance
        return self.instance.with_choices(
            [
                [
                    op.taking(self.option((job, index)), self.held((job, index)))
                    for index, op in enumerate(entry.operations)
                ]
                for job, entry in enumerate(self.instance.jobs)
            ]
        )

    @cached_property
    def ends(self) -> Starts | None:
        """When each operation ends if nothing breaks, with its pauses and without its wait."""
        if self.starts is None:
            return None
        return [
            [to_time(self.end_of((job, index), start)) for index, start in enumerate(row)]
            for job, row in enumerate(self.starts)
        ]

    @cached_property
    def finishes(self) -> list[Time] | None:
        """When each job is done if nothing breaks, with the wait after its last operation."""
        if self.starts is None:
            return None
        return [self._done(job, row[-1] if row else 0) for job, row in enumerate(self.starts)]

    @cached_property
    def promises(self) -> list[Time] | None:
        """For each job, the latest that it is done over the schedule and all the listed repairs."""
        if self.starts is None:
            return None
        # A later start never ends sooner, so only the latest counts: with an overrun, and without.
        starts, overrun = self.starts, self.settings.break_kind == "overrun"
        latest, overrunning = [row[-1] if row else 0 for row in starts], dict[int, Time]()
        for broken, moves in self.repairs:
            for (job, index), start in moves.items():
                if index + 1 < len(starts[job]):
                    continue
                if overrun and (job, index) in broken:
                    overrunning[job] = max(start, overrunning.get(job, start))
                elif start > latest[job]:
                    latest[job] = start
        promises = list(starmap(self._done, enumerate(latest)))
        for job, start in overrunning.items():
            promises[job] = max(promises[job], self._done(job, start, overruns=True))
        return promises

    def _done(self, job: int, start: Time, overruns: bool = False) -> Time:
        """When the job is done if its last operation starts then."""
        if not (operations := self.instance.jobs[job].operations):
            return 0
        op, last = operations[-1], (job, len(operations) - 1)
        if not (overruns or op.options or self.instance.capacity_rules):
            return to_time(start + op.duration)
        overrun = self.settings.delay_of(op, self.option(last).duration) if overruns else 0
        return to_time(self.end_of(last, start, overrun) + op.wait)

    @cached_property
    def in_order_of_time(self) -> list[Position]:
        """The operations by start, and then by end."""
        spans = {
            (job, index): span
            for job, rows in enumerate(zip(self.starts or (), self.ends or (), strict=True))
            for index, span in enumerate(zip(*rows, strict=True))
        }
        return sorted(spans, key=spans.__getitem__)

    @cached_property
    def changeovers(self) -> dict[Position, Time]:
        """How long its machine takes to change over, for each waiting operation that needs that."""
        shop, times = self.instance, {}
        family = {label: machine.family for label, machine in shop.details.items()}
        for job, index in self.in_order_of_time if "changeovers" in shop.capacity_rules else ():
            op, machine = shop.jobs[job].operations[index], self.option((job, index)).machine
            time = shop.changeover(machine, family.get(machine), op.family)
            family[machine] = op.family
            if time and op.started is None:
                times[job, index] = time
        return times

    def ending_at(self, ends: Starts) -> "Plan":
        """The same plan, which takes the options that end at these times where several fit."""
        assert self.starts is not None

        def worked(position: Position, start: Time, end: Time) -> Time:
            hours = self.instance.hours(self.option(position).machine, self.held(position))
            return hours.worked(start, end)

        durations = [
            [worked((job, at), *span) for at, span in enumerate(zip(*rows, strict=True))]
            for job, rows in enumerate(zip(self.starts, ends, strict=True))
        ]
        return replace(self, durations=durations)

    def solution(self, number: int) -> "Plan":
        """One of `solutions` as a bare schedule."""
        assert self.solutions is not None
        return Plan(
            "feasible",
            self.instance,
            self.settings,
            self.solutions[number],
            machines=self.solution_machines[number] if self.solution_machines else None,
            resources=self.solution_resources[number] if self.solution_resources else None,
            durations=self.solution_durations[number] if self.solution_durations else None,
        )

    def listing(self, solutions: Sequence["Plan"]) -> "Plan":
        """The same plan, with these bare schedules as its `solutions`."""
        return replace(
            self,
            solutions=[each.starts or [] for each in solutions],
            solution_machines=[each.machines for each in solutions if each.machines] or None,
            solution_resources=[each.resources for each in solutions if each.resources] or None,
            solution_durations=[each.durations for each in solutions if each.durations] or None,
        )

    @property
    def committed(self) -> list[Time] | None:
        """For each job of a plan from `replan` or `repair`, the date that its customer has."""
        dates = [job.commitment.date for job in self.instance.jobs if job.commitment]
        return dates if dates and len(dates) == len(self.instance.jobs) else None

    @property
    def late_jobs(self) -> list[int]:
        """The positions of the jobs whose promises are past their due dates."""
        promised = enumerate(zip(self.instance.jobs, self.promises or (), strict=False))
        return [at for at, (job, end) in promised if job.due is not None and end > job.due]

    @property
    def tardiness(self) -> Time | None:
        """The weighted sum of how far each promise is past its due date; None without any."""
        if self.promises is None or not self.instance.has_due_dates:
            return None
        promised = zip(self.instance.jobs, self.promises, strict=True)
        late = [job.weight * max(0, end - job.due) for job, end in promised if job.due is not None]
        return to_time(sum(late))

    def to_dict(self) -> dict[str, Any]:
        shop, settings, promises = self.instance, self.settings, self.promises
        instance = shop.to_dict()
        old = instance["version"] == 1 and settings.fits_version_1 and not self.undecided
        version = 3 if settings.has_noise else 1 if old else max(2, instance["version"])
        document: dict[str, Any] = {
            "format": "supersol-plan",
            "version": version,
            "status": self.status,
            "horizon": _optional(self.horizon),
            "makespan": _optional(self.makespan),
            "lower_bound": _optional(self.lower_bound),
        }
        if shop.has_due_dates:
            document["tardiness"] = _optional(self.tardiness)
            document["tardiness_bound"] = _optional(self.tardiness_bound)
        document["promises"] = None if promises is None else list(map(to_json, promises))
        document |= self._of_schedule(version)
        if (committed := self.committed) is not None:
            document |= {"committed": list(map(to_json, committed)), "facts": self._facts()}
        document["repairs"] = list(map(_repair_entry, self.repairs))
        document["unrepairable"] = list(map(_break_entry, self.unrepairable))
        if self.undecided:
            document["undecided"] = list(map(_break_entry, self.undecided))
        document["instance"] = instance
        document |= shop.labels()
        document["settings"], document["stats"] = settings.to_dict(), self.stats
        if self.solutions is not None:
            listed = map(self.solution, range(len(self.solutions)))
            document["solutions"] = [each._of_schedule(version) for each in listed]
        return document

    def _of_schedule(self, version: int) -> dict[str, Any]:
        document: dict[str, Any] = {"starts": _rows(self.starts)}
        if version >= 3:
            document["ends"] = _rows(self.ends)
        if self.machines is not None:
            document["machines"] = [list(row) for row in self.machines]
        if self.resources is not None:
            document["resources"] = [[list(held) for held in row] for row in self.resources]
        return document

    def _facts(self) -> dict[str, Any]:
        """What the next replan starts from. The facts set no rule, so they need no new version."""
        jobs = self.instance.jobs
        begun = [
            {"operation": [job, index], **op.fact.to_dict()}
            for job, entry in enumerate(jobs)
            for index, op in enumerate(entry.operations)
            if op.fact and op.started is not None
        ]
        bases = [list(map(_optional, job.commitment[1:])) for job in jobs if job.commitment]
        return {"committed_for": bases, "begun": begun}


def _repair_entry(repair: Repair) -> dict[str, Any]:
    moves = []
    for (job, index), start in repair.moves.items():
        moves.append([job, index, start if type(start) is int else to_json(start)])
    return {"break": _break_entry(repair.broken), "moves": moves}


def _break_entry(broken: tuple[Position, ...]) -> list[list[int]]:
    entry = []
    for job, index in broken:
        entry.append([job, index])
    return entry


def _optional(time: Time | None) -> int | float | None:
    return None if time is None else to_json(time)


def _rows(times: Starts | None) -> list[list[int | float]] | None:
    if times is None:
        return None
    return [[time if type(time) is int else to_json(time) for time in job] for job in times]
