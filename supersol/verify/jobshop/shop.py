"""The verifier's own reading of a job shop plan's instance."""

from collections import Counter
from graphlib import CycleError, TopologicalSorter
from typing import Any, NamedTuple

from supersol.errors import InvalidPlan
from supersol.verify.jobshop.hours import Calendar
from supersol.verify.jobshop.machines import Machines
from supersol.verify.jobshop.values import (
    Label,
    Time,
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

_LABEL_KEYS = {"format", "version", "name", "steps", "show"}
_INSTANCE_KEYS = _LABEL_KEYS | {"calendar", "now", "machines", "resources", "jobs"}
# A committed date guides replanning, and is no rule of a schedule.
_JOB_KEYS = {"name", "release", "due", "weight", "after", "operations", "committed", "show"}
_WAY_KEYS = {"machine", "duration"}
_OPTION_KEYS = _WAY_KEYS | {"needs"}
_OPERATION_KEYS = _OPTION_KEYS | {
    "name",
    "options",
    "delay",
    "started",
    "release",
    "wait",
    "family",
}

Needs = tuple[frozenset[int], ...]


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
        self.own_release: dict[int, Time] = {}
        self.wait: dict[int, Time] = {}
        self.family: dict[int, str] = {}
        self.own_delay: dict[int, Time] = {}
        self.started: dict[int, Time] = {}
        self.release: list[Time] = []
        self.due: dict[int, tuple[Time, Time]] = {}
        """By job: the due date and the weight."""
        for job, entry in enumerate(self._entries):
            self._add_job(job, entry)
        self.successors: list[tuple[int, ...]] = [(op + 1,) for op in range(len(self.job))]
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
        self.release.append(optional_time(entry.get("release"), place + ".release") or 0)
        weight = time_of(entry.get("weight", 1), place + ".weight")
        if (due := optional_time(entry.get("due"), place + ".due", signed=True)) is not None:
            self.due[job] = due, weight

    def _add_plain(self, entry: Any) -> bool:
        """The quick way for most operations: one machine, a whole duration and no more."""
        if type(entry) is not dict or len(entry) != 2:
            return False
        label: Any = entry.get("machine")
        duration, known = entry.get("duration"), self.machines.number
        if type(label) not in (int, str) or type(duration) is not int or duration < 0:
            return False
        if label not in self.machines.groups:
            self.options.append({known.setdefault(label, len(known)): duration})
        return label not in self.machines.groups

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
        for key, table in (
            ("delay", self.own_delay),
            ("release", self.own_release),
            ("started", self.started),
        ):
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
