"""The verifier's own reading of a plan's instance: its machines, people, tools and jobs."""

from collections import Counter
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from supersol.errors import InvalidPlan
from supersol.verify.jobshop.hours import Calendar, Rests
from supersol.verify.jobshop.values import (
    Label,
    Span,
    Time,
    count_of,
    label_of,
    list_of,
    malformed,
    object_of,
    one_of,
    optional_list,
    optional_time,
    printable,
    time_of,
)

MAX_MACHINES = 1_000_000
_RESOURCE_KEYS = {"name", "count", "down", "off", "shifts"}
_KEYS = {"resource": _RESOURCE_KEYS, "machine": _RESOURCE_KEYS | {"family", "changeovers"}}

_LABEL_KEYS = {"format", "version", "name", "steps", "show"}
_INSTANCE_KEYS = _LABEL_KEYS | {"calendar", "now", "machines", "resources", "jobs"}
# A committed date guides replanning, and is no rule of a schedule.
_JOB_KEYS = {"name", "release", "due", "weight", "after", "operations", "committed", "show"}
_WAY_KEYS = {"machine", "duration"}
_OPTION_KEYS = _WAY_KEYS | {"needs"}
_ROUTING_KEYS = _OPTION_KEYS | {"name", "options"}
_OPERATION_KEYS = _ROUTING_KEYS | {"delay", "started", "release", "wait", "family"}

Needs = tuple[frozenset[int], ...]


class Machines:
    """The machines, or with `kind` "resource" the people and tools, numbered as they appear."""

    def __init__(self, listing: Any, calendar: Calendar, kind: str = "machine") -> None:
        self.kind, self._calendar = kind, calendar
        self.number: dict[Label, int] = {}
        self.groups: dict[Label, list[int]] = {}
        self.down: dict[int, list[Span]] = {}
        self.unlimited: set[int] = set()
        self.family: dict[int, str] = {}
        self.changeovers: dict[int, dict[tuple[str | None, str | None], Time]] = {}
        self._off: dict[int, list[Rests]] = {}
        self._between_shifts: dict[int, list[Rests]] = {}
        self._shops_rests = calendar.rests(None, "the calendar")
        listed: set[Label] = set()
        for index, entry in enumerate(optional_list(listing, f"instance.{kind}s")):
            place = f"instance.{kind}s[{index}]"
            object_of(entry, place, _KEYS[kind])
            name = label_of(entry.get("name"), f"{place}.name")
            if name in listed:
                raise InvalidPlan(f"instance.{kind}s lists {printable(name)} twice")
            listed.add(name)
            self._add(name, entry, place)
        for name in self.groups.keys() & self.number.keys():
            raise InvalidPlan(f"{printable(name)} is both a group and a {kind} of another group")

    @property
    def has_capacity_rules(self) -> bool:
        rules = self.unlimited, self.family, self.changeovers, self._off, self._between_shifts
        return any(rules) or bool(self._shops_rests)

    def rests(self, machine: int) -> list[Rests]:
        return self._between_shifts.get(machine, self._shops_rests) + self._off.get(machine, [])

    def _add(self, name: Label, entry: dict[str, Any], place: str) -> None:
        """A member's own entry adds to the stops of its group, and replaces the rest."""
        unlimited = self.kind == "machine" and entry.get("count") == "unlimited"
        count = 1 if unlimited else count_of(entry.get("count", 1), f"{place}.count", 1)
        if len(self.number) + count > MAX_MACHINES:
            raise malformed(f"{place}.count", f"at most {MAX_MACHINES:,} in all", count)
        if count > 1:
            self.groups[name] = [self._numbered(f"{name} {n}") for n in range(1, count + 1)]
        down, off = (
            [_interval(pair, f"{place}.{key}") for pair in optional_list(entry.get(key), place)]
            for key in ("down", "off")
        )
        own: list[tuple[dict[int, Any], Any]] = []
        if entry.get("shifts"):
            own.append((self._between_shifts, self._calendar.rests(entry["shifts"], place)))
        if entry.get("family") is not None:
            own.append((self.family, str(label_of(entry["family"], f"{place}.family"))))
        if changeovers := entry.get("changeovers"):
            if unlimited:
                raise InvalidPlan(f"{place} is unlimited, so it cannot have changeovers")
            own.append((self.changeovers, _changeovers(changeovers, f"{place}.changeovers")))
        rests = Rests(off)
        for machine in self.members(name):
            self.down.setdefault(machine, []).extend(down)
            if off:
                self._off.setdefault(machine, []).append(rests)
            if unlimited:
                self.unlimited.add(machine)
            for table, value in own:
                if count == 1 or machine not in table:
                    table[machine] = value

    def _numbered(self, label: Label) -> int:
        return self.number.setdefault(label, len(self.number))

    def members(self, label: Label) -> list[int]:
        return self.groups.get(label) or [self._numbered(label)]

    def by_label(self) -> dict[Label, list[int]]:
        """What each label stands for in the settings, where a number may be given as text."""
        members = {label: [number] for label, number in self.number.items()} | self.groups
        return {str(label): each for label, each in members.items()} | members

    def label(self, machine: int) -> str:
        return printable(list(self.number)[machine])

    def down_times(self, machine: int, since: Time) -> list[Span]:
        """The machine's down times from `since` on, in order, with those that overlap joined."""
        joined: list[Span] = []
        for start, end in sorted(self.down.get(machine, ())):
            if joined and start < joined[-1][1]:
                start, earlier_end = joined.pop()
                end = max(end, earlier_end)
            joined.append((start, end))
        return [(max(start, since), end) for start, end in joined if end > since]


def _interval(pair: Any, place: str) -> Span:
    times = [time_of(time, f"each time of {place}") for time in list_of(pair, f"each of {place}")]
    if len(times) != 2 or times[0] >= times[1]:
        raise malformed(f"each of {place}", "a time and a later one", pair)
    return times[0], times[1]


def _changeovers(listing: Any, place: str) -> dict[tuple[str | None, str | None], Time]:
    times: dict[tuple[str | None, str | None], Time] = {}
    for entry in list_of(listing, place):
        object_of(entry, f"each of {place}", {"from", "to", "time"})
        before, after = (str(label_of(entry.get(key), f"{place}: {key}")) for key in ("from", "to"))
        time = time_of(entry.get("time"), f"each time of {place}")
        if times.setdefault((before, after), time) != time:
            raise InvalidPlan(
                f"{place} has two times from {printable(before)} to {printable(after)}"
            )
    return times


class Way(NamedTuple):
    machine: int
    duration: Time
    needs: Needs


class Shop:
    """Operations are numbered job by job."""

    def __init__(self, instance: Any) -> None:
        object_of(instance, "instance", _INSTANCE_KEYS)
        one_of(instance.get("version", 1), "instance.version", (1, 2, 3))
        self._entries = list_of(instance.get("jobs"), "instance.jobs")
        self.now = optional_time(instance.get("now"), "instance.now") or 0
        calendar = Calendar(instance.get("calendar"))
        self.machines = Machines(instance.get("machines"), calendar)
        self.resources = Machines(instance.get("resources"), calendar, "resource")
        self.jobs: list[range] = []
        self.job: list[int] = []
        self.options: list[dict[int, Time]] = []
        """For each operation, its duration on each machine that may do it."""
        self.ways: dict[int, list[Way]] = {}
        """All the options of each operation that has needs in any."""
        self._requirements: dict[tuple[Label, ...], frozenset[int]] = {}
        self._own_release: dict[int, Time] = {}
        self.wait: dict[int, Time] = {}
        self.family: dict[int, str] = {}
        self.own_delay: dict[int, Time] = {}
        self.started: dict[int, Time] = {}
        self.release: list[Time] = []
        """For each operation, the later of its own and its job's."""
        self.due: dict[int, tuple[Time, Time]] = {}
        """By job: the due date and the weight."""
        for job, entry in enumerate(self._entries):
            self._add_job(job, entry)
        for op, release in self._own_release.items():
            self.release[op] = max(self.release[op], release)
        self.successors: list[tuple[int, ...]] = list(zip(range(1, len(self.job) + 1)))
        for operations in filter(None, self.jobs):
            self.successors[operations[-1]] = ()
        self.job_order = self._link_jobs()
        """Each job comes after those that it waits for."""
        self.has_capacity_rules = self.machines.has_capacity_rules or bool(
            self.resources.number or self.wait or self.family
        )
        """Then every repair keeps the sequence on each machine and resource."""
        if self.has_capacity_rules and calendar.has_rests and not calendar.on_clock:
            raise InvalidPlan('with the rules of this shop, its calendar must say "time": "clock"')

    def _add_job(self, job: int, entry: Any) -> None:
        place = f"instance.jobs[{job}]"
        object_of(entry, place, _JOB_KEYS)
        operations = list_of(entry.get("operations"), place + ".operations")
        first = len(self.job)
        for index, operation in enumerate(operations):
            if not self._add_plain(operation):
                self._add_operation(operation, f"{place}.operations[{index}]")
        self.job += [job] * len(operations)
        self.jobs.append(range(first, len(self.job)))
        release: Time = 0
        if not entry.keys() <= {"name", "operations"}:
            release = optional_time(entry.get("release"), place + ".release") or 0
            weight = time_of(entry.get("weight", 1), place + ".weight")
            if (due := optional_time(entry.get("due"), place + ".due", signed=True)) is not None:
                self.due[job] = due, weight
        self.release += [release] * len(operations)

    def _add_plain(self, entry: Any) -> bool:
        """The quick way for most operations: one machine, a whole duration and no more."""
        if type(entry) is not dict or len(entry) != 2:
            return False
        label: Any = entry.get("machine")
        duration, known = entry.get("duration"), self.machines.number
        if type(label) not in (int, str) or type(duration) is not int or duration < 0:
            return False
        if label in self.machines.groups:
            return False
        self.options.append({known.setdefault(label, len(known)): duration})
        return True

    def _add_operation(self, entry: Any, place: str) -> None:
        op = len(self.options)
        needs = self._needs(object_of(entry, place, _OPERATION_KEYS), place)
        if "options" not in entry:
            ways = self._ways(entry, needs, place)
        elif entry.keys() & _WAY_KEYS or not entry["options"]:
            raise InvalidPlan(f"{place} must have either a machine and a duration, or options")
        else:
            ways = []
            for index, option in enumerate(list_of(entry["options"], place + ".options")):
                here = f"{place}.options[{index}]"
                own = self._needs(object_of(option, here, _OPTION_KEYS), here)
                ways += self._ways(option, needs + own, here)
        self.options.append(options := {way.machine: way.duration for way in ways})
        if self.resources.number and any(way.needs for way in ways):
            self.ways[op] = ways
        elif len(options) < len(ways):
            twice = Counter(way.machine for way in ways).most_common(1)[0][0]
            raise InvalidPlan(f"{place} repeats machine {self.machines.label(twice)}")
        if entry.keys() <= _ROUTING_KEYS:
            return
        tables = {"delay": self.own_delay, "release": self._own_release, "started": self.started}
        for key, table in tables.items():
            if entry.get(key) is not None:
                table[op] = time_of(entry[key], f"{place}.{key}")
        if wait := optional_time(entry.get("wait"), place + ".wait"):
            self.wait[op] = wait
        if entry.get("family") is not None:
            self.family[op] = str(label_of(entry["family"], place + ".family"))
        if op in self.started and (self.started[op] > self.now or len(ways) > 1):
            raise InvalidPlan(f"{place} has started, so needs one machine and a time before now")

    def _ways(self, entry: dict[str, Any], needs: Needs, place: str) -> list[Way]:
        duration = time_of(entry.get("duration"), place + ".duration")
        machines = self.machines.members(label_of(entry.get("machine"), place + ".machine"))
        return [Way(machine, duration, needs) for machine in machines]

    def _needs(self, entry: dict[str, Any], place: str) -> Needs:
        if entry.get("needs") is None:
            return ()
        listed = list_of(entry["needs"], place := place + ".needs")
        return tuple([self._requirement(each, place) for each in listed])

    def _requirement(self, entry: Any, place: str) -> frozenset[int]:
        listed = entry if type(entry) is list else [entry]
        names, known = tuple([label_of(name, place) for name in listed]), self._requirements
        if names not in known:
            for name in names:
                if name not in self.resources.number and name not in self.resources.groups:
                    raise malformed(f"each name in {place}", "one of the resources", name)
            known[names] = frozenset(n for name in names for n in self.resources.members(name))
        return known[names]

    def _link_jobs(self) -> list[int]:
        if all(entry.get("after") is None for entry in self._entries):
            return list(range(len(self.jobs)))
        called: dict[str, list[int]] = {}
        for job in range(len(self.jobs)):
            called.setdefault(self.job_label(job), []).append(job)
        order = TopologicalSorter[int]()
        for job, entry in enumerate(self._entries):
            place = f"instance.jobs[{job}].after"
            order.add(job)
            for label in optional_list(entry.get("after"), place):
                found = called.get(str(label_of(label, f"each entry of {place}")), [])
                if len(found) != 1 or not (self.jobs[found[0]] and self.jobs[job]):
                    raise malformed(f"each entry of {place}", "one job with operations", label)
                self.successors[self.jobs[found[0]][-1]] += (self.jobs[job][0],)
                order.add(job, found[0])
        try:
            return list(order.static_order())
        except CycleError as error:
            label = printable(self.job_label(error.args[1][0]))
            raise InvalidPlan(f"job {label} comes after itself, through a cycle") from None

    def operation(self, entry: Any, place: str, length: int = 2) -> int:
        """The number of `[job, index]`, or with length 3 of `[job, index, new start]`."""
        if type(entry) is not list or len(entry) != length:
            shape = "[job, index]" if length == 2 else "[job, index, new start]"
            raise malformed(f"each entry of {place}", shape, entry)
        job, index = entry[0], entry[1]
        if type(job) is int and type(index) is int and job >= 0 and index >= 0:
            try:
                return self.jobs[job][index]
            except IndexError:
                pass
        raise malformed(f"each entry of {place}", "an operation of the instance", entry)

    def jobs_by_label(self) -> dict[Label, list[int]]:
        jobs = range(len(self.jobs))
        return {label: [job] for job in jobs for label in (job, self.job_label(job))}

    def job_label(self, job: int) -> str:
        name = self._entries[job].get("name")
        return str(job if name is None else name)

    def name(self, operation: int) -> str:
        """JOB:INDEX, as commands spell it, and the operation's own name if it has one."""
        if operation >= len(self.job):
            return "the down time"
        job = self.job[operation]
        index = operation - self.jobs[job].start
        own = self._entries[job]["operations"][index].get("name")
        return printable(f"{self.job_label(job)}:{index}" + (f" ({own})" if own else ""))

    def names(self, operations: tuple[int, ...]) -> str:
        return " and ".join(map(self.name, operations))
