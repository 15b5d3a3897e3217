"""A schedule with a repair for every break, in the user's own units."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, NamedTuple

from supersol.csp.result import Status
from supersol.jobshop.instance import JobShop, Label, Operation
from supersol.jobshop.settings import Position, Settings
from supersol.jobshop.units import Time, to_json, to_time

Starts = list[list[Time]]
"""By job, then by index."""
Machines = list[list[Label]]
"""Shaped like the starts."""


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
    """The same for each of `solutions`."""
    tardiness_bound: Time | None = None
    undecided: list[tuple[Position, ...]] = field(default_factory=list)
    """The breaks for which a limit came before a repair, or a proof that there is none."""

    @cached_property
    def assigned(self) -> JobShop:
        """The shop as this plan runs it: each operation has its chosen machine and duration."""
        return self.instance if self.machines is None else self.instance.assigned(self.machines)

    @cached_property
    def promises(self) -> list[Time] | None:
        """For each job, its latest end over the schedule and all the listed repairs."""
        if self.starts is None:
            return None
        shop, overrun = self.instance, self.settings.break_kind == "overrun"
        lasts: dict[Position, tuple[Operation, Time]] = {}
        ends: list[Time] = [0] * len(shop.jobs)
        for job, entry in enumerate(shop.jobs):
            for op in entry.operations[-1:]:
                ways = dict(shop.options_of(op))
                duration = op.duration if self.machines is None else ways[self.machines[job][-1]]
                lasts[job, len(entry.operations) - 1] = op, duration
                ends[job] = self.starts[job][-1] + duration
        for broken, moves in self.repairs:
            for position, start in moves.items():
                if position in lasts:
                    op, duration = lasts[position]
                    if overrun and position in broken:
                        duration += self.settings.delay_of(op, duration)
                    ends[position[0]] = max(ends[position[0]], start + duration)
        return [to_time(end) for end in ends]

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
        instance = self.instance.to_dict()
        old = instance["version"] == 1 and self.settings.fits_version_1 and not self.undecided
        document = {
            "format": "supersol-plan",
            "version": 1 if old else 2,
            "status": self.status,
            "horizon": _optional(self.horizon),
            "makespan": _optional(self.makespan),
            "lower_bound": _optional(self.lower_bound),
            **self._of_due_dates(),
            "promises": None if self.promises is None else list(map(to_json, self.promises)),
            "starts": None if self.starts is None else _starts(self.starts),
            **({} if self.machines is None else {"machines": [list(on) for on in self.machines]}),
            "repairs": [
                {
                    "break": list(map(list, broken)),
                    "moves": [
                        [job, index, start if type(start) is int else to_json(start)]
                        for (job, index), start in moves.items()
                    ],
                }
                for broken, moves in self.repairs
            ],
            "unrepairable": _breaks(self.unrepairable),
            **({"undecided": _breaks(self.undecided)} if self.undecided else {}),
            "instance": instance,
            **self.instance.labels(),
            "settings": self.settings.to_dict(),
            "stats": self.stats,
        }
        if self.solutions is not None:
            listed: list[dict[str, Any]] = [{"starts": _starts(each)} for each in self.solutions]
            for solution, machines in zip(listed, self.solution_machines or (), strict=False):
                solution["machines"] = machines
            document["solutions"] = listed
        return document

    def _of_due_dates(self) -> dict[str, Any]:
        if not self.instance.has_due_dates:
            return {}
        return {
            "tardiness": _optional(self.tardiness),
            "tardiness_bound": _optional(self.tardiness_bound),
        }


def _breaks(breaks: list[tuple[Position, ...]]) -> list[list[list[int]]]:
    return [[list(op) for op in broken] for broken in breaks]


def _optional(time: Time | None) -> int | float | None:
    return None if time is None else to_json(time)


def _starts(starts: Starts) -> list[list[int | float]]:
    return [[to_json(start) for start in job] for job in starts]
