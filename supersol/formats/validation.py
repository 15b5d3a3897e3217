"""The checks on a whole job shop, whichever reader or program built it."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import chain
from numbers import Integral, Real
from operator import attrgetter, is_
from typing import Any

from supersol.errors import InputError
from supersol.formats.consistency import check_in_use, check_labels, check_rules
from supersol.formats.limits import MAX_NAME_LENGTH, check_limit
from supersol.formats.recalendar import on_clock
from supersol.formats.values import machine_of, name_of, shown, texts_of, time_of, whole_of
from supersol.jobshop.calendar import Calendar, Shift
from supersol.jobshop.hours import Shifts
from supersol.jobshop.instance import (
    MAX_OPERATIONS,
    Changeover,
    Job,
    JobShop,
    Label,
    Machine,
    Needs,
    Operation,
    Option,
    Resource,
)
from supersol.jobshop.units import MAX_TICKS, Time

MAX_COUNT = 10_000
_NO_TIME = 0
"""An operation's default release and wait. It is compared by identity, so False is not it."""
_NEEDS = attrgetter("needs")
_JOB_RULES = attrgetter("release", "due", "weight", "after", "committed", "commitment")
_SHOP_RULES = attrgetter("equipment", "resources", "now")
_BARE_JOB, _BARE_SHOP = Job(()), JobShop(())


def validated(shop: JobShop, source: str | None = None) -> JobShop:
    """The same shop with exact times, or an InputError that names the first thing wrong.

    `source` is the file that it came from. Only a shop built in code may have a job with no
    operations, two jobs of one name, or a number given as text.
    """
    if source is None and shop.known_valid:
        return shop
    place = source or "the shop"
    if not isinstance(shop.calendar, Calendar):
        raise InputError(f"{place}: the calendar must be a Calendar, not {shown(shop.calendar)}")
    try:
        exact = _Values(source is None, shop.calendar.start is not None).shop(shop)
    except InputError as error:
        raise InputError(f"{place}: {error}") from None
    check_limit(place, len(exact.operations), MAX_OPERATIONS, "operations")
    if not exact.jobs:
        raise InputError(f"{place}: there are no jobs")
    if source is not None or not exact.operations:
        check_labels(exact, place)
    if exact.capacity_rules:
        exact = on_clock(exact, source)
    check_rules(exact, place)
    if source is not None and exact.equipment:
        check_in_use(exact, source)
    return exact.vouched_for()


class _Values:
    """Checks each value on its own. What is plainly sound is passed on, not copied."""

    def __init__(self, in_code: bool, has_start: bool) -> None:
        self._in_code, self._has_start = in_code, has_start

    def shop(self, shop: JobShop) -> JobShop:
        if _is_bare(shop):
            return shop
        return replace(
            shop,
            jobs=_each(shop.jobs, "jobs", Job, self._job),
            name=self._name(shop.name, "the name"),
            equipment=_each(shop.equipment, "machines", Machine, self._machine),
            resources=_each(shop.resources, "resources", Resource, self._resource),
            now=self._time(shop.now, '"now"'),
        )

    def _job(self, job: Job) -> Job:
        after = [job.after] if isinstance(job.after, str | Integral) else job.after
        return Job(
            _each(job.operations, ".operations", Operation, self._operation),
            self._name(job.name, ": the name"),
            self._time(job.release, ": the release"),
            None if job.due is None else self._due(job.due, ": the due date"),
            self._time(job.weight, ": the weight"),
            tuple([self._label(label, ': a job in "after"') for label in _listed(after, ".after")]),
            None if job.committed is None else self._due(job.committed, ": the committed date"),
            texts_of(job.show, ".show"),
            job.dates,
        )

    def _due(self, due: Any, what: str) -> Time:
        """On a calendar, an order may be overdue before the plan begins."""
        due = self._number(due)
        overdue = self._has_start and isinstance(due, int | float | Decimal) and str(due)[0] == "-"
        return -time_of(-due, what) if overdue else time_of(due, what)

    def _operation(self, op: Operation) -> Operation:
        if _is_sound(op):
            return op
        options = _each(op.options, ".options", Option, self._option)
        machine, duration = options[0] if options else self._option(Option(op.machine, op.duration))
        return replace(
            op,
            machine=machine,
            duration=duration,
            name=self._name(op.name, ": the name"),
            delay=None if op.delay is None else self._time(op.delay, ": the delay"),
            options=options,
            started=None if op.started is None else self._time(op.started, ': "started"'),
            release=self._time(op.release, ": the release"),
            wait=self._time(op.wait, ": the wait"),
            needs=self._needs(op.needs),
            family=self._name(op.family, ": the family"),
        )

    def _option(self, way: Option) -> Option:
        machine = self._label(way.machine, ": the machine")
        return Option(machine, self._time(way.duration, ": the duration"), self._needs(way.needs))

    def _needs(self, needs: Needs) -> Needs:
        return _each(needs, ".needs", tuple, self._requirement) if needs else ()

    def _requirement(self, names: tuple[Any, ...]) -> tuple[Label, ...]:
        if not names or any(isinstance(name, list | tuple | dict) for name in names):
            raise InputError(' must be a name or a choice of names, as in ["Jig", ["Ann", "Bo"]]')
        return tuple([name if _is_name(name) else self._label(name, ": a name") for name in names])

    def _machine(self, machine: Machine) -> Machine:
        given: Any = machine.changeovers
        if isinstance(given, Mapping) and all(type(pair) is tuple for pair in given):
            given = [(*pair, time) for pair, time in given.items()]
        changeovers = _each(given, ".changeovers", object, self._changeover)
        times: dict[tuple[str, str], Time] = {}
        for before, after, time in changeovers:
            if times.setdefault((before, after), time) != time:
                raise InputError(
                    f": the changeover from {shown(before)} to {shown(after)} has two times"
                )
        if changeovers and machine.count == "unlimited":
            raise InputError(": an unlimited machine has no sequence, and so no changeovers")
        family = self._name(machine.family, ": the family")
        return Machine(**self._of_any_resource(machine), family=family, changeovers=changeovers)

    def _changeover(self, entry: Any) -> Changeover:
        if isinstance(entry, dict) and entry.keys() == {"from", "to", "time"}:
            entry = entry["from"], entry["to"], entry["time"]
        if not isinstance(entry, list | tuple) or len(entry) != 3:
            raise InputError(' must be like {"from": "red", "to": "white", "time": 3}')
        before, after = self._name(entry[0], ': "from"'), self._name(entry[1], ': "to"')
        if before is None or after is None:
            raise InputError(' must name a family in both "from" and "to"')
        return Changeover(before, after, self._time(entry[2], ": the time"))

    def _resource(self, resource: Resource) -> Resource:
        if isinstance(resource, Machine):
            raise InputError(" must be a supersol.Resource, not a Machine")
        if resource.count == "unlimited":
            raise InputError(': only a machine can be "unlimited"; give a number, or leave it out')
        return Resource(**self._of_any_resource(resource))

    def _of_any_resource(self, given: Resource) -> dict[str, Any]:
        return {
            "name": self._label(given.name, ": the name"),
            "count": given.count if given.count == "unlimited" else self._count(given.count),
            "down": _each(given.down, ".down", object, partial(self._interval, "down")),
            "off": _each(given.off, ".off", object, partial(self._interval, "off")),
            "shifts": self._shifts(given.shifts),
        }

    def _shifts(self, given: Any) -> Shifts:
        listed = [given] if isinstance(given, str | Shift) else list(_listed(given, ".shifts"))
        if [str(each).strip().lower() for each in listed] == ["always"]:
            return "always"
        try:
            return tuple(Shift.parse(str(each)) for each in listed)
        except InputError as error:
            raise InputError(f": {error}") from None

    def _count(self, value: Any) -> int:
        count = whole_of(self._number(value), ": the count", low=1)
        if count > MAX_COUNT:
            raise InputError(f": the count is past the limit of {MAX_COUNT:,}")
        return count

    def _interval(self, key: str, pair: Any) -> tuple[Time, Time]:
        if not isinstance(pair, list | tuple) or len(pair) != 2:
            raise InputError(f' must be a pair of times, as in "{key}": [[8, 12]]')
        start, end = self._time(pair[0], ": the start"), self._time(pair[1], ": the end")
        if end <= start:
            fault = "is empty" if end == start else "runs backward"
            raise InputError(f": the {key} time from {start} to {end} {fault}")
        return start, end

    def _time(self, value: Any, what: str) -> Time:
        return time_of(value if type(value) is int else self._number(value), what)

    def _number(self, value: Any) -> Any:
        """NumPy's numbers and the like as Python's own."""
        if isinstance(value, bool | Decimal) or not self._in_code:
            return value
        try:
            return int(value) if isinstance(value, Integral) else float(value)
        except (TypeError, ValueError):
            return value

    def _label(self, value: Any, what: str) -> Label:
        if self._in_code and type(value) in (int, str):
            return value
        label = machine_of(self._number(value) if isinstance(value, Real) else value, what)
        return str(label) if isinstance(label, str) else label

    def _name(self, value: Any, what: str) -> str | None:
        return str(value) if self._in_code and value is not None else name_of(value, what)


def _is_bare(shop: JobShop) -> bool:
    """Whether the shop has sound operations and names, and no rules for its jobs or machines."""
    if type(shop.jobs) is not tuple or not _lacks_rules(shop, _SHOP_RULES, _BARE_SHOP):
        return False
    for job in shop.jobs:
        if not (type(job) is Job and type(job.operations) is tuple and type(job.show) is dict):
            return False
        if job.show or not _lacks_rules(job, _JOB_RULES, _BARE_JOB):
            return False
        for op in job.operations:
            if type(op) is not Operation or not _is_sound(op):
                return False
    return True


def _lacks_rules(given: Job | JobShop, rules: Callable[[Any], Any], bare: Job | JobShop) -> bool:
    """By identity, since False and 0.0 equal 0 but must be refused or made exact."""
    return all(map(is_, rules(given), rules(bare))) and (given.name is None or _is_name(given.name))


def _is_sound(op: Operation) -> bool:
    for machine, duration in op.options or ((op.machine, op.duration),):
        if not (_is_whole(duration) and (_is_whole(machine) or _is_name(machine))):
            return False
    for names in chain(op.needs, *map(_NEEDS, op.options)) if op.needs or op.options else ():
        if not (names and all(map(_is_name, names))):
            return False
    return (
        op.started is None
        and (op.name is None or _is_name(op.name))
        and (op.family is None or _is_name(op.family))
        and (op.delay is None or _is_whole(op.delay))
        and (op.release is op.wait is _NO_TIME or (_is_whole(op.release) and _is_whole(op.wait)))
    )


def _is_whole(value: Any) -> bool:
    return type(value) is int and 0 <= value < MAX_TICKS


def _is_name(value: Any) -> bool:
    return type(value) is str and 0 < len(value.strip()) <= MAX_NAME_LENGTH and value.isprintable()


def _listed(items: Any, what: str) -> Iterable[Any]:
    if type(items) is tuple or (
        isinstance(items, Iterable) and not isinstance(items, str | Mapping)
    ):
        return items
    raise InputError(f"{what} must be a list, not {shown(items)}")


def _each(items: Any, what: str, kind: type, check: Callable[[Any], Any]) -> tuple[Any, ...]:
    """Check each item. Its place is added only to an error, so a sound shop builds no text."""
    checked: list[Any] = []
    listing = _listed(items, what)
    try:
        for item in listing:
            if not isinstance(item, kind):
                raise InputError(f" must be a supersol.{kind.__name__}, not {shown(item)}")
            checked.append(check(item))
    except InputError as error:
        raise InputError(f"{what}[{len(checked)}]{error}") from None
    return tuple(checked)
