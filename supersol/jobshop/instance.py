"""A job shop, in the user's own names and units."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from graphlib import TopologicalSorter
from itertools import chain
from operator import attrgetter, contains, itemgetter
from typing import Any, Literal, NamedTuple, cast

from supersol.caching import cached_property
from supersol.jobshop.calendar import NO_CALENDAR, Calendar, joined
from supersol.jobshop.dates import Moment, date_of
from supersol.jobshop.hours import Hours, Interval, Rests, Shifts, Working, rests_of
from supersol.jobshop.units import Time, to_json

Label = int | str
Needs = tuple[tuple[Label, ...], ...]
"""Requirements, each with the names of the resources to choose from."""

MAX_OPERATIONS = 1_000_000

_FROM_OPTIONS = cast(Any, None)


class Asset(NamedTuple):
    """A machine, or a person or a tool. The kind tells them apart where they share a name."""

    kind: Literal["machine", "resource"]
    name: Label


class _MachineAndDuration(NamedTuple):
    machine: Label
    duration: Time


class Option(_MachineAndDuration):
    """One way to do an operation. It unpacks as a machine and a duration, with or without needs."""

    needs: Needs = ()
    """What this option needs, beside the needs of its operation."""

    def __new__(cls, machine: Label, duration: Time, needs: Any = ()) -> "Option":
        option = tuple.__new__(cls, (machine, duration))
        if needs != ():
            option.needs = _requirements(needs)
        return option

    def __eq__(self, other: object) -> bool:
        return tuple.__eq__(self, other) is True and self.needs == getattr(other, "needs", ())

    def __ne__(self, other: object) -> bool:
        return not self == other

    __hash__ = tuple.__hash__

    def __repr__(self) -> str:
        return super().__repr__()[:-1] + (f", needs={self.needs!r})" if self.needs else ")")

    def _replace(self, **changes: Any) -> "Option":
        return Option(**{**self._asdict(), "needs": self.needs, **changes})

    def to_dict(self) -> dict[str, Any]:
        document = {"machine": self.machine, "duration": to_json(self.duration)}
        return document | _needs_entry(self.needs)


@dataclass(frozen=True)
class Operation:
    """Give a machine and a duration, or else `options`, whose first then stands for both."""

    machine: Label = _FROM_OPTIONS
    duration: Time = _FROM_OPTIONS
    name: str | None = None
    delay: Time | None = None
    """Its own delay, in place of the solve's. At 0 the operation cannot break."""
    options: Sequence[Option] = ()
    started: Time | None = None
    """When it began, if that was before the shop's `now`."""
    step: str | None = field(default=None, compare=False)
    """What the file's step column calls it, such as "10"."""
    release: Time = 0
    """This step does not start before then."""
    wait: Time = 0
    """So much time passes after it before its job goes on, or counts as done."""
    needs: Needs = ()
    """It holds a different resource for each requirement, which may be given as one bare name."""
    family: str | None = None
    """What its machine must be set up for, such as a colour or a material."""
    fact: "Fact | None" = field(default=None, compare=False, repr=False)
    """What `replan` knew of it when it worked out its machine, its duration and `started`."""

    def __post_init__(self) -> None:
        if self.needs != ():
            vars(self).update(needs=_requirements(self.needs))
        if self.options:
            options = tuple(on if type(on) is Option else Option(*on) for on in self.options)
            given = (self.machine, self.duration)
            if given not in ((None, None), options[0][:]):
                raise TypeError("an Operation takes a machine and a duration, or options, not both")
            vars(self).update(options=options, **options[0]._asdict())

    def taking(self, option: Option, needs: Sequence[Any]) -> "Operation":
        """The operation with only this option. `needs` may name the resources that it holds."""
        machine, duration = option
        return replace(
            self, machine=machine, duration=duration, options=(), needs=_requirements(needs)
        )

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {} if self.name is None else {"name": self.name}
        if self.options:
            document["options"] = [option.to_dict() for option in self.options]
        else:
            document["machine"], document["duration"] = self.machine, to_json(self.duration)
        if self.delay is not None:
            document["delay"] = to_json(self.delay)
        if self.family is not None:
            document["family"] = self.family
        if self.needs:
            document |= _needs_entry(self.needs)
        if self.release:
            document["release"] = to_json(self.release)
        if self.wait:
            document["wait"] = to_json(self.wait)
        if self.started is not None:
            document["started"] = to_json(self.started)
        return document


class Fact(NamedTuple):
    """What is known of an operation that has begun, beside its start and its machine."""

    given: Operation
    """The operation before it began, with its options and its usual duration."""
    duration: Time
    """The duration that `replan` worked out. If the operation has another, its file was edited."""
    held: tuple[Label, ...] = ()
    reported: bool = False
    """Whether its progress was reported. Otherwise it is assumed to have gone as planned."""
    end: Time | None = None
    """The actual end."""
    work: Time | None = None
    """How long it takes without its pauses, where that is not its usual time."""
    expected: Time | None = None
    """The expected end from which `work` was found."""

    def to_dict(self) -> dict[str, Any]:
        times = {key: getattr(self, key) for key in ("duration", "end", "work", "expected")}
        document = {key: to_json(time) for key, time in times.items() if time is not None}
        more = {"held": list(self.held), "reported": self.reported, "given": self.given.to_dict()}
        return document | {key: value for key, value in more.items() if value}


class Commitment(NamedTuple):
    """A job's committed date. It stands while the job has this `due` and this `committed`."""

    date: Time
    due: Time | None
    committed: Time | None


@dataclass(frozen=True)
class Job:
    operations: tuple[Operation, ...]
    name: str | None = None
    release: Time = 0
    due: Time | None = None
    weight: Time = 1
    after: Sequence[Label] = ()
    """The jobs that must end first, as `JobShop.job_labels` spells them."""
    committed: Time | None = None
    """The date that the customer has been given."""
    commitment: Commitment | None = field(default=None, compare=False, repr=False, kw_only=True)
    """What `replan` and `repair` carry from one plan to the next."""
    show: Mapping[str, str] = field(default_factory=dict, compare=False)
    """Text by heading, such as the customer, for the page and for exports."""
    dates: Mapping[str, str] = field(default_factory=dict, compare=False)
    """The file's own "release" and "due" as text, where the number does not give them back: a
    Saturday is the same working time as Friday evening."""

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
        if self.committed is not None:
            document["committed"] = to_json(self.committed)
        return document | {"operations": [op.to_dict() for op in self.operations]}


@dataclass(frozen=True)
class Resource:
    """A person or a tool, which does one thing at a time. With a `count`, it stands for a group."""

    name: Label
    count: int | Literal["unlimited"] = 1
    down: Sequence[tuple[Time, Time]] = ()
    """Nothing runs then, so an operation goes wholly before or after."""
    off: Sequence[tuple[Time, Time]] = ()
    """It rests then. An operation pauses, and goes on holding it."""
    shifts: Shifts = ()
    """When it is on, by the calendar. With no shifts, it works the shop's shifts."""

    @property
    def members(self) -> list[Label]:
        return [f"{self.name} {n + 1}" for n in range(self.size)] if self.size > 1 else [self.name]

    @property
    def size(self) -> int:
        """The number of members. An unlimited machine counts as one."""
        return 1 if self.count == "unlimited" else self.count

    def to_dict(self) -> dict[str, Any]:
        document: dict[str, Any] = {"name": self.name}
        if self.count != 1:
            document["count"] = self.count
        if self.down:
            document["down"] = [[to_json(start), to_json(end)] for start, end in self.down]
        if self.off:
            document["off"] = [[to_json(start), to_json(end)] for start, end in self.off]
        if self.shifts:
            always = self.shifts == "always"
            document["shifts"] = "always" if always else [str(shift) for shift in self.shifts]
        return document


class Changeover(NamedTuple):
    """The time that a machine takes to change from one family to another."""

    before: str
    after: str
    time: Time


@dataclass(frozen=True)
class Machine(Resource):
    """What is known of a machine beside its name."""

    family: str | None = None
    """What it is set up for at time 0."""
    changeovers: Sequence[Changeover] = ()
    """A pair of families that is not listed takes no time."""

    def to_dict(self) -> dict[str, Any]:
        document = super().to_dict()
        if self.family is not None:
            document["family"] = self.family
        if self.changeovers:
            document["changeovers"] = [
                {"from": before, "to": after, "time": to_json(time)}
                for before, after, time in self.changeovers
            ]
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
    resources: Sequence[Resource] = ()
    """The people and tools that operations need."""
    reading: Mapping[str, Any] = field(default_factory=dict, compare=False)
    """How its tables were read, so that a later export of its orders is read in the same way."""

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
        seen = dict.fromkeys(chain(*map(self.members, named))) if self._groups else named
        numbered: list[Label] = [*sorted([label for label in seen if isinstance(label, int)])]
        return numbered + [label for label in seen if isinstance(label, str)]

    @property
    def resource_labels(self) -> list[Label]:
        """The people and tools. A group is listed as its members."""
        return list(dict.fromkeys(member for each in self.resources for member in each.members))

    @property
    def known_valid(self) -> bool:
        """Whether the shop was generated or validated. A copy with changes was not."""
        return "_valid" in vars(self)

    def vouched_for(self) -> "JobShop":
        vars(self)["_valid"] = True
        return self

    def members(self, label: Label) -> list[Label]:
        """The machines that a label stands for: those of a group, or else just itself."""
        return self._groups.get(label) or [label]

    def options_of(self, op: Operation) -> list[Option]:
        """Every machine that may do the operation, with its duration there."""
        ways = op.options or [Option(op.machine, op.duration)]
        if not self._groups:
            return list(ways)
        return [
            Option(member, way.duration, way.needs)
            for way in ways
            for member in self.members(way.machine)
        ]

    def needs_of(self, op: Operation, option: Option) -> Needs:
        """The operation's requirements and then the option's, with groups as their members."""
        needs, known, groups = op.needs + option.needs, self._known_needs, self._resource_groups
        if needs not in known:
            known[needs] = tuple(
                tuple(
                    dict.fromkeys(member for name in names for member in groups.get(name, [name]))
                )
                for names in needs
            )
        return known[needs]

    @cached_property
    def _known_needs(self) -> dict[Needs, Needs]:
        return {}

    @cached_property
    def _resource_groups(self) -> dict[Label, list[Label]]:
        return _groups_in(self.resources)

    @cached_property
    def _groups(self) -> dict[Label, list[Label]]:
        return _groups_in(self.equipment)

    @cached_property
    def details(self) -> dict[Label, Machine]:
        """Each listed machine on its own, with what its group says filled in."""
        return _details_of(self.equipment)

    @cached_property
    def resource_details(self) -> dict[Label, Machine]:
        """The same for people and tools. One may have the same name as a machine."""
        return _details_of(self.resources)

    def details_of(self, kind: str, name: Label) -> Machine:
        """The rules of one machine or resource, even if the shop does not list it."""
        details = self.details if kind == "machine" else self.resource_details
        return details.get(name) or Machine(name)

    def assets(self, machine: Label, held: Iterable[Label] = ()) -> list[Asset]:
        """What an operation keeps from all others. An unlimited machine is not among them."""
        shared = machine in self.details and self.details[machine].count == "unlimited"
        resources = [Asset("resource", name) for name in held]
        return resources if shared else [Asset("machine", machine), *resources]

    @property
    def down_times(self) -> dict[Label, list[Interval]]:
        """The stops of each machine that has any, in order. Stops that overlap are joined."""
        return _down_times(self.details)

    @property
    def resource_down_times(self) -> dict[Label, list[Interval]]:
        return _down_times(self.resource_details)

    @cached_property
    def rests(self) -> Rests:
        """When each machine and resource is off, by its own `off` and by the shifts."""
        if not {"off", "shifts"}.intersection(self.capacity_rules):
            return Rests({}, {}, None)
        machines = {label: self.details_of("machine", label) for label in self.machines}
        return rests_of(
            self.calendar,
            {label: (each.shifts, each.off) for label, each in machines.items()},
            {label: (each.shifts, each.off) for label, each in self.resource_details.items()},
        )

    def hours(self, machine: Label | None, held: Iterable[Label] = ()) -> Hours:
        """When the machine and the resources held with it are all on."""
        machines, resources, cycle = self.rests
        lists = [None if machine is None else machines.get(machine), *map(resources.get, held)]
        return Hours(tuple({id(off): off for off in lists if off}.values()), cycle)

    def working(self, machine: Label, held: Sequence[Label]) -> Working:
        """The same hours, with the times at which the machine or any of the resources is down."""
        details = [self.details.get(machine), *map(self.resource_details.get, held)]
        stops = joined(stop for each in details if each for stop in each.down)
        return Working(self.hours(machine, held), stops)

    def held_by_started(self, op: Operation) -> list[Label]:
        """An operation that has started names one resource for each of its needs."""
        return [names[0] for names in self.needs_of(op, self.options_of(op)[0])]

    def end_of_started(self, op: Operation) -> Time:
        """When an operation that has started ends, or ended."""
        assert op.started is not None
        return self.hours(op.machine, self.held_by_started(op)).end(op.started, op.duration)

    def changeover(self, machine: Label, before: str | None, after: str | None) -> Time:
        """For how long the machine is on and idle between operations of these families."""
        return self._changeovers.get((machine, before, after), 0)

    @cached_property
    def _changeovers(self) -> dict[tuple[Label, str | None, str | None], Time]:
        return {
            (label, before, after): time
            for label, machine in self.details.items()
            for before, after, time in machine.changeovers
        }

    @cached_property
    def has_options(self) -> bool:
        """Whether a plan must say which machine each operation takes."""
        groups = self._groups
        return bool([op for op in self.operations if op.options or op.machine in groups])

    @cached_property
    def has_needs(self) -> bool:
        """Whether a plan must say which resources each operation holds."""
        return bool(self.resources) and any(
            op.needs or any(option.needs for option in op.options) for op in self.operations
        )

    @cached_property
    def capacity_rules(self) -> tuple[str, ...]:
        """The fields in use for which repairs keep the sequences, and times count every hour."""
        calendar, operations = self.calendar, self.operations
        listed = (*self.equipment, *self.resources)
        operations = [op for op in operations if op.wait or op.family is not None]
        if not (listed or operations or calendar.on_clock):
            return ()
        used = {
            "wait": any(op.wait for op in operations),
            "unlimited": any(machine.count == "unlimited" for machine in self.equipment),
            "resources": bool(self.resources),
            "needs": self.has_needs,
            "changeovers": any(machine.changeovers for machine in self.equipment),
            "family": any(op.family is not None for op in operations)
            or any(machine.family is not None for machine in self.equipment),
            "off": any(each.off for each in listed),
            "shifts": any(each.shifts for each in listed)
            or (calendar.on_clock and bool(calendar.shifts or calendar.holidays)),
        }
        return tuple(rule for rule, is_used in used.items() if is_used)

    @property
    def needs_version_3(self) -> bool:
        return (
            bool(self.capacity_rules)
            or self.calendar.on_clock
            or any(job.committed is not None for job in self.jobs)
            or any(op.release for op in self.operations)
        )

    @cached_property
    def operations(self) -> list[Operation]:
        """Every operation, job by job."""
        return [op for job in self.jobs for op in job.operations]

    def operation(self, at: tuple[int, int]) -> Operation:
        return self.jobs[at[0]].operations[at[1]]

    def name_of(self, at: tuple[int, int]) -> str:
        """An operation as JOB:INDEX."""
        name = self.jobs[at[0]].name
        return f"{at[0] if name is None else name}:{at[1]}"

    def steps_before(self, at: tuple[int, int]) -> list[tuple[int, int]]:
        """The job's step before; or, for a first step, the last step of each job in `after`."""
        job, index = at
        if index:
            return [(job, index - 1)]
        return [(other, len(self.jobs[other].operations) - 1) for other in self.predecessors[job]]

    @cached_property
    def has_due_dates(self) -> bool:
        return any(job.due is not None for job in self.jobs)

    def own_date(self, job: Job, key: Literal["release", "due"]) -> Moment | None:
        """The date in the file, unless the job's time has been changed since."""
        if key not in job.dates or self.calendar.start is None:
            return None
        moment = date_of(job.dates[key], key)
        time = self.calendar.time_at(moment.on_clock(end=key == "due"))
        return moment if (time if key == "due" else max(0, time)) == getattr(job, key) else None

    def show_due(self, job: Job) -> str:
        """The due date as text, on the customer's own day even if the shop is closed then."""
        if job.due is None:
            return ""
        text, own = self.calendar.show(job.due, end=True), self.own_date(job, "due")
        return text if own is None or text.startswith(str(own.at.date())) else job.dates["due"]

    @property
    def job_labels(self) -> list[str]:
        """Each job's name, or its position from 0 where it has none."""
        return [str(index) if job.name is None else job.name for index, job in enumerate(self.jobs)]

    @cached_property
    def predecessors(self) -> list[list[int]]:
        """For each job, the positions of the jobs that it comes after."""
        if not any(job.after for job in self.jobs):
            return [[] for _ in self.jobs]
        position = {label: at for at, label in enumerate(self.job_labels)}
        return [sorted({position[str(label)] for label in job.after}) for job in self.jobs]

    @property
    def job_order(self) -> list[int]:
        """The positions of the jobs, each after those that it waits for."""
        return list(TopologicalSorter(dict(enumerate(self.predecessors))).static_order())

    @property
    def operation_count(self) -> int:
        return sum(len(job.operations) for job in self.jobs)

    def options_taking(self, op: Operation, machine: Label, held: Sequence[Label]) -> list[Option]:
        """The options that run on this machine and may hold just these, the shortest first."""
        fitting = [
            option
            for option in self.options_of(op)
            if option.machine == machine
            and len(needs := self.needs_of(op, option)) == len(held)
            and all(map(contains, needs, held))
        ]
        return sorted(fitting, key=itemgetter(1))

    def assigned(self, machines: Sequence[Sequence[Label]]) -> "JobShop":
        """The same shop with each operation on the machine given for it, and no options left."""

        def on(op: Operation, machine: Label) -> Operation:
            option = next(each for each in self.options_of(op) if each.machine == machine)
            return op.taking(option, op.needs + option.needs)

        chosen = zip(self.jobs, machines, strict=True)
        return self.with_choices([map(on, job.operations, row) for job, row in chosen])

    def with_choices(self, operations: Sequence[Iterable[Operation]]) -> "JobShop":
        """The same shop with these operations in its jobs, and each machine listed on its own."""
        rows = zip(self.jobs, operations, strict=True)
        jobs = tuple(replace(job, operations=tuple(row)) for job, row in rows)
        down = self.down_times
        equipment = tuple(
            replace(self.details_of("machine", label), down=tuple(down.get(label, ())))
            for label in self.machines
        )
        return replace(self, jobs=jobs, equipment=equipment)

    def to_dict(self) -> dict[str, Any]:
        """The shop's JSON, in the lowest version that holds it."""
        document: dict[str, Any] = {} if self.name is None else {"name": self.name}
        if self.calendar.start is not None:
            document["calendar"] = self.calendar.to_dict()
        if self.now:
            document["now"] = to_json(self.now)
        if self.equipment:
            document["machines"] = [machine.to_dict() for machine in self.equipment]
        if self.resources:
            document["resources"] = [resource.to_dict() for resource in self.resources]
        document["jobs"] = [job.to_dict() for job in self.jobs]
        version = 1 if _fits_version_1(document) else 3 if self.needs_version_3 else 2
        return {"format": "supersol-jobshop", "version": version, **document}

    def labels(self) -> dict[str, Any]:
        """The calendar, step names and other text. A plan carries them, in any version."""
        labels: dict[str, Any] = {"calendar": self.calendar.to_dict()} if self.calendar.unit else {}
        if any(map(attrgetter("step"), self.operations)):
            labels["steps"] = [[op.step for op in job.operations] for job in self.jobs]
        for key in ("show", "dates"):
            if any(map(attrgetter(key), self.jobs)):
                labels[key] = [dict(getattr(job, key)) for job in self.jobs]
        if self.reading:
            labels["reading"] = dict(self.reading)
        return labels


def _requirements(needs: Any) -> Needs:
    """`["Jig", ["Ann", "Bo"]]` as `(("Jig",), ("Ann", "Bo"))`."""
    listed = needs if isinstance(needs, list | tuple) else [] if needs is None else [needs]
    return tuple([tuple(each) if isinstance(each, list | tuple) else (each,) for each in listed])


def _needs_entry(needs: Needs) -> dict[str, Any]:
    listed = [names[0] if len(names) == 1 else list(names) for names in needs]
    return {"needs": listed} if listed else {}


def _groups_in(entries: Sequence[Resource]) -> dict[Label, list[Label]]:
    return {entry.name: entry.members for entry in entries if entry.size > 1}


def _details_of(entries: Sequence[Resource]) -> dict[Label, Machine]:
    details: dict[Label, Machine] = {}
    for entry in sorted(entries, key=lambda each: each.size == 1):
        for member in entry.members:
            details[member] = _with_entry(details.get(member) or Machine(member), entry)
    return details


def _down_times(details: dict[Label, Machine]) -> dict[Label, list[Interval]]:
    return {
        label: joined(each.down, touching=False) for label, each in details.items() if each.down
    }


def _with_entry(known: Machine, entry: Resource) -> Machine:
    """A member's own entry adds to its group's `down` and `off`, and replaces the other fields."""
    given = {key: value for key, value in vars(entry).items() if value}
    given |= {
        "name": known.name,
        "count": entry.count if entry.size == 1 else 1,
        "down": (*known.down, *map(tuple, entry.down)),
        "off": (*known.off, *map(tuple, entry.off)),
    }
    return replace(known, **given)


def _fits_version_1(document: dict[str, Any]) -> bool:
    of_jobs, of_operations = {"name", "operations"}, {"name", "machine", "duration"}
    return document.keys() <= {"name", "jobs"} and all(
        job.keys() <= of_jobs and of_operations.issuperset(chain(*job["operations"]))
        for job in document["jobs"]
    )
