"""A job shop, in the user's own names and units."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, cast

from supersol.jobshop.calendar import NO_CALENDAR, Calendar
from supersol.jobshop.units import Time, to_json

Label = int | str

MAX_OPERATIONS = 1_000_000

_FROM_OPTIONS = cast(Any, None)


class Option(NamedTuple):
    """One way to do an operation."""

    machine: Label
    duration: Time


@dataclass(frozen=True)
class Operation:
    """Give a machine and a duration, or else `options`, whose first then stands for both."""

    machine: Label = _FROM_OPTIONS
    duration: Time = _FROM_OPTIONS
    name: str | None = None
    delay: Time | None = None
    """In place of the solve's delay. At 0 the operation cannot break."""
    options: Sequence[Option] = ()
    started: Time | None = None
    """When it began, if that was before the shop's `now`."""
    step: str | None = field(default=None, compare=False)
    """What the file's step column calls it, such as "10"."""

    def __post_init__(self) -> None:
        if self.options:
            options = tuple(Option(*option) for option in self.options)
            given = (self.machine, self.duration)
            if given not in ((None, None), options[0]):
                raise TypeError("an Operation takes a machine and a duration, or options, not both")
            vars(self).update(options=options, **options[0]._asdict())

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {} if self.name is None else {"name": self.name}
        if self.options:
            document["options"] = [_way(*option) for option in self.options]
        else:
            document |= _way(self.machine, self.duration)
        if self.delay is not None:
            document["delay"] = to_json(self.delay)
        if self.started is not None:
            document["started"] = to_json(self.started)
        return document


@dataclass(frozen=True)
class Job:
    operations: tuple[Operation, ...]
    name: str | None = None
    release: Time = 0
    due: Time | None = None
    weight: Time = 1
    after: Sequence[Label] = ()
    """The jobs that must end first, as `JobShop.job_labels` spells them."""

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {} if self.name is None else {"name": self.name}
        if self.release:
            document["release"] = to_json(self.release)
        if self.due is not None:
            document["due"] = to_json(self.due)
        if self.weight != 1:
            document["weight"] = to_json(self.weight)
        if self.after:
            document["after"] = list(self.after)
        return document | {"operations": [op.to_dict() for op in self.operations]}


@dataclass(frozen=True)
class Machine:
    """What is known of a machine beside its name. With a `count`, it stands for a group."""

    name: Label
    count: int = 1
    down: Sequence[tuple[Time, Time]] = ()

    @property
    def members(self) -> list[Label]:
        return (
            [f"{self.name} {n + 1}" for n in range(self.count)] if self.count > 1 else [self.name]
        )

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {"name": self.name}
        if self.count != 1:
            document["count"] = self.count
        if self.down:
            document["down"] = [[to_json(start), to_json(end)] for start, end in self.down]
        return document


@dataclass(frozen=True)
class JobShop:
    jobs: tuple[Job, ...]
    name: str | None = None
    equipment: Sequence[Machine] = ()
    """The file's `machines` list. A machine with no count and no down time need not be in it."""
    now: Time = 0
    """What has not started does not start before this."""
    calendar: Calendar = NO_CALENDAR

    @property
    def machines(self) -> list[Label]:
        """Numbered machines in increasing order, then named ones as they first appear.

        A group is listed as its members.
        """
        named = dict.fromkeys(machine.name for machine in self.equipment)
        for job in self.jobs:
            for op in job.operations:
                named[op.machine] = None
                for option in op.options:
                    named[option.machine] = None
        seen = dict.fromkeys(member for label in named for member in self.members(label))
        numbered: list[Label] = [*sorted(label for label in seen if isinstance(label, int))]
        return numbered + [label for label in seen if isinstance(label, str)]

    @property
    def known_valid(self) -> bool:
        """It was generated or has been validated. A copy with changes is not known to be valid."""
        return "_valid" in vars(self)

    def vouched_for(self) -> "JobShop":
        vars(self)["_valid"] = True
        return self

    def members(self, label: Label) -> list[Label]:
        """The machines that a label stands for: those of a group, or else just itself."""
        return self._groups.get(label) or [label]

    def options_of(self, op: Operation) -> list[Option]:
        """Every machine that may do the operation, with its duration there."""
        ways: Iterable[tuple[Label, Time]] = op.options or [(op.machine, op.duration)]
        return [Option(member, time) for label, time in ways for member in self.members(label)]

    @cached_property
    def _groups(self) -> dict[Label, list[Label]]:
        return {machine.name: machine.members for machine in self.equipment if machine.count > 1}

    @property
    def down_times(self) -> dict[Label, list[tuple[Time, Time]]]:
        """For each machine that has any, in order of time. Those that overlap are joined."""
        listed: dict[Label, list[tuple[Time, Time]]] = {}
        for machine in self.equipment:
            for member in machine.members if machine.down else ():
                listed.setdefault(member, []).extend((start, end) for start, end in machine.down)
        return {label: _joined(intervals) for label, intervals in listed.items()}

    @cached_property
    def has_options(self) -> bool:
        """Whether a plan must say which machine each operation takes."""
        groups = self._groups
        return any(op.options or op.machine in groups for job in self.jobs for op in job.operations)

    @property
    def has_due_dates(self) -> bool:
        return any(job.due is not None for job in self.jobs)

    @property
    def job_labels(self) -> list[str]:
        """Each job's name, or its position from 0 where it has none."""
        return [str(index) if job.name is None else job.name for index, job in enumerate(self.jobs)]

    @property
    def predecessors(self) -> list[list[int]]:
        """For each job, the positions of the jobs that it comes after."""
        if not any(job.after for job in self.jobs):
            return [[] for _ in self.jobs]
        position = {label: at for at, label in enumerate(self.job_labels)}
        return [sorted({position[str(label)] for label in job.after}) for job in self.jobs]

    @property
    def operation_count(self) -> int:
        return sum(len(job.operations) for job in self.jobs)

    def assigned(self, machines: Sequence[Sequence[Label]]) -> "JobShop":
        """The same shop with each operation on the machine given for it, and no choice left."""

        def on(op: Operation, machine: Label) -> Operation:
            return replace(
                op, machine=machine, duration=dict(self.options_of(op))[machine], options=()
            )

        jobs = tuple(
            replace(job, operations=tuple(map(on, job.operations, chosen)))
            for job, chosen in zip(self.jobs, machines, strict=True)
        )
        down = self.down_times
        equipment = tuple(Machine(label, 1, tuple(down.get(label, ()))) for label in self.machines)
        return replace(self, jobs=jobs, equipment=equipment)

    def to_dict(self) -> dict[str, Any]:
        """Of version 1, unless the shop has something that version 1 cannot hold."""
        document: dict[str, Any] = {} if self.name is None else {"name": self.name}
        if self.calendar.start is not None:
            document["calendar"] = self.calendar.to_dict()
        if self.now:
            document["now"] = to_json(self.now)
        if self.equipment:
            document["machines"] = [machine.to_dict() for machine in self.equipment]
        document["jobs"] = [job.to_dict() for job in self.jobs]
        version = 1 if _fits_version_1(document) else 2
        return {"format": "supersol-jobshop", "version": version, **document}

    def labels(self) -> dict[str, Any]:
        """What only labels the shop for people, and so needs no new version: plans carry it."""
        steps = [[op.step for op in job.operations] for job in self.jobs]
        labels = {"calendar": self.calendar.to_dict(), "steps": any(map(any, steps)) and steps}
        return {key: value for key, value in labels.items() if value}


def _way(machine: Label, duration: Time) -> dict[str, Any]:
    return {"machine": machine, "duration": to_json(duration)}


def _joined(intervals: list[tuple[Time, Time]]) -> list[tuple[Time, Time]]:
    joined: list[tuple[Time, Time]] = []
    for start, end in sorted(intervals):
        if joined and start < joined[-1][1]:
            joined[-1] = (joined[-1][0], max(end, joined[-1][1]))
        else:
            joined.append((start, end))
    return joined


def _fits_version_1(document: dict[str, Any]) -> bool:
    of_jobs, of_operations = {"name", "operations"}, {"name", "machine", "duration"}
    return document.keys() <= {"name", "jobs"} and all(
        job.keys() <= of_jobs and all(op.keys() <= of_operations for op in job["operations"])
        for job in document["jobs"]
    )
