"""Whether the jobs and machines of a shop fit together, once each value is known to be sound."""

from collections import Counter
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from graphlib import CycleError, TopologicalSorter
from itertools import pairwise
from operator import itemgetter

from supersol.errors import InputError
from supersol.formats.limits import check_limit
from supersol.formats.values import listed, shown, warn
from supersol.jobshop.hours import NEVER
from supersol.jobshop.instance import MAX_OPERATIONS, JobShop, Label, Needs, Option, Resource
from supersol.jobshop.units import Time
from supersol.scheduling.needs import matching

MAX_OPTIONS = 20 * MAX_OPERATIONS


def suggestion(word: str, known: Iterable[str]) -> str:
    by_lower = {name.casefold(): name for name in known}
    close = [] if word.isdigit() else get_close_matches(word.casefold(), by_lower, n=1)
    return f"; did you mean {shown(by_lower[close[0]])}?" if close else ""


def check_labels(shop: JobShop, source: str) -> None:
    """Flags and output go by labels, so in a file no two jobs or machines may share one."""
    first_called: dict[str, int] = {}
    for number, (label, job) in enumerate(zip(shop.job_labels, shop.jobs, strict=True)):
        if not job.operations:
            raise InputError(f"{source}: job {shown(job.name or number)} has no operations")
        if (first := first_called.setdefault(label, number)) != number:
            raise InputError(f"{source}: jobs {first} and {number} are both called {shown(label)}")
    _check_spellings(set(shop.machines), source)


def check_rules(shop: JobShop, source: str) -> None:
    for number, job in enumerate(shop.jobs):
        if not job.operations and (job.release or job.after or job.due is not None):
            raise InputError(
                f"{source}: job {shown(job.name or number)} has no operations, "
                'so it can have no "release", "due" or "after"'
            )
    if shop.equipment or shop.resources:
        count = sum(each.size for each in (*shop.equipment, *shop.resources))
        check_limit(source, count, MAX_OPERATIONS, "machines")
        _check_listed(shop.equipment, shop.machines, "machine", source)
        _check_listed(shop.resources, shop.resource_labels, "resource", source)
    special = [op for op in shop.operations if op.options or op.needs or op.started is not None]
    if special:
        _check_needs(shop, source)
    if special or shop.equipment or shop.resources:
        _check_shifts(shop, source)
        _check_options(shop, source)
    if any(job.after for job in shop.jobs):
        _check_after(shop, source)
    if any(op.started is not None for op in special):
        _check_past(shop, source)


def _check_spellings(labels: set[Label], source: str, kind: str = "machine") -> None:
    for label in labels:
        if isinstance(label, int) and str(label) in labels:
            raise InputError(
                f'{source}: {kind} {label} is written both as a number and as "{label}", '
                f"which could be one {kind} or two; use one spelling"
            )


def _check_listed(entries: Sequence[Resource], labels: list[Label], kind: str, source: str) -> None:
    """`kind` is "machine" or "resource", and `labels` has every label of that kind."""
    groups = {each.name: each.members for each in entries if each.count != 1}
    _check_spellings({*labels, *groups}, source, kind)
    for name, times in Counter(each.name for each in entries).items():
        if times > 1:
            raise InputError(f'{source}: {kind} {shown(name)} is listed twice in "{kind}s"')
    for name, members in groups.items():
        for member in (groups.keys() & members) - {name}:
            raise InputError(
                f"{source}: {shown(member)} is one of the {kind}s of {shown(name)}, "
                "so it cannot have a count of its own; rename one of them"
            )


def check_in_use(shop: JobShop, source: str) -> None:
    """A count or a down time for a machine that nothing uses may be a slip of the pen."""
    used = JobShop(shop.jobs).machines
    in_use = {member for label in used for member in shop.members(label)}
    by_letters = {_letters(label): label for label in [*in_use, *used]}
    for machine in shop.equipment:
        if (machine.down or machine.size > 1) and in_use.isdisjoint(machine.members):
            unused = f'{source}: no operation uses {shown(machine.name)}, which "machines" lists'
            if (alike := by_letters.get(_letters(machine.name))) is not None:
                raise InputError(f"{unused}; did you mean {shown(alike)}?")
            if not shop.needs_version_3:
                warn(unused)


def _letters(label: Label) -> str:
    return "".join(str(label).casefold().split())


def _check_options(shop: JobShop, source: str) -> None:
    grouped, total = any(machine.size > 1 for machine in shop.equipment), 0
    for number, job in enumerate(shop.jobs):
        for index, op in enumerate(job.operations):
            if op.options:
                ways = shop.options_of(op) if grouped else op.options
                machines = [(on.machine, on.needs) for on in ways]
                if len(set(machines)) < len(machines):
                    twice = Counter(machines).most_common(1)[0][0][0]
                    raise InputError(
                        f"{source}: {_name(shop, number, index)} has two options "
                        f"on machine {shown(twice)}"
                    )
                total += len(machines)
            elif grouped:
                total += len(shop.members(op.machine))
        check_limit(source, total, MAX_OPTIONS, "choices of machine")


def _check_shifts(shop: JobShop, source: str) -> None:
    for each in (*shop.equipment, *shop.resources) if shop.calendar.start is None else ():
        if each.shifts and each.shifts != "always":
            raise InputError(
                f"{source}: {shown(each.name)} has shifts, which need the clock time of time 0; "
                'add "calendar": {"unit": "min", "start": "2027-01-11 06:00", "time": "clock"}'
            )


def _check_needs(shop: JobShop, source: str) -> None:
    known = {*shop.resource_labels, *(resource.name for resource in shop.resources)}
    sound: set[Needs] = {()}
    for number, job in enumerate(shop.jobs):
        for index, op in enumerate(job.operations):
            for option in op.options or ([Option(op.machine, op.duration)] if op.needs else []):
                if (needs := op.needs + option.needs) in sound:
                    continue
                lead = f"{source}: {_name(shop, number, index)} needs"
                for name in (name for names in needs for name in names if name not in known):
                    advice = suggestion(str(name), map(str, known))
                    raise InputError(
                        f'{lead} {shown(name)}, which "resources" does not list{advice}'
                    )
                if matching(shop.needs_of(op, option)) is None:
                    names = dict.fromkeys(name for names in needs for name in names)
                    raise InputError(
                        f"{lead} {len(needs)} different resources at once, "
                        f"and there are too few of {listed(names)}"
                    )
                sound.add(needs)


def _check_after(shop: JobShop, source: str) -> None:
    labels = shop.job_labels
    called = Counter(labels)
    empty = {label for label, job in zip(labels, shop.jobs, strict=True) if not job.operations}
    for label, job in zip(labels, shop.jobs, strict=True):
        for other in map(str, job.after):
            if called[other] == 1 and other not in empty:
                continue
            lead = f"{source}: job {shown(label)} comes after {shown(other)}"
            if not called[other]:
                raise InputError(f"{lead}, but there is no such job{suggestion(other, labels)}")
            fault = "is the name of several jobs" if called[other] > 1 else "has no operations"
            raise InputError(f"{lead}, which {fault}")
    try:
        TopologicalSorter(dict(enumerate(shop.predecessors))).prepare()
    except CycleError as error:
        names = [shown(labels[job]) for job in reversed(error.args[1])]
        cycle = " after ".join(names if len(names) <= 8 else [*names[:6], "...", names[-1]])
        raise InputError(f'{source}: "after" goes round in a cycle: {cycle}') from None


def _check_past(shop: JobShop, source: str) -> None:
    """The started operations must form a valid schedule, with their predecessors started too."""
    spans: dict[tuple[str, Label], list[tuple[Time, Time, int, int]]] = {}
    begun = [
        (number, index, op)
        for number, job in enumerate(shop.jobs)
        for index, op in enumerate(job.operations)
        if op.started is not None
    ]
    for number, index, op in begun:
        if fault := _fault_of_start(shop, number, index):
            raise InputError(
                f"{source}: {_name(shop, number, index)} started at {op.started}, {fault}"
            )
        span = (op.started or 0, shop.end_of_started(op), number, index)
        for name in shop.held_by_started(op):
            spans.setdefault(("resource", name), []).append(span)
        spans.setdefault(("machine", op.machine), []).append(span)
    down = {"machine": shop.down_times, "resource": shop.resource_down_times}
    unlimited = {("machine", each.name) for each in shop.equipment if each.count == "unlimited"}
    for (kind, label), on_it in spans.items():
        _, end, *last = max(on_it, key=itemgetter(1))
        for stop, restart in down[kind].get(label, ()):
            if max(stop, shop.now) < end < restart:
                raise InputError(
                    f"{source}: {_name(shop, *last)} is running and would end at {end}, while "
                    f"{kind} {shown(label)} is down from {stop} to {restart}; lengthen it"
                )
        for first, second in pairwise(() if (kind, label) in unlimited else sorted(on_it)):
            if first[1] > second[0]:
                raise InputError(
                    f"{source}: {_name(shop, *second[2:])} started at {second[0]}, but "
                    f"{_name(shop, *first[2:])} holds {kind} {shown(label)} until {first[1]}"
                )


def _fault_of_start(shop: JobShop, job: int, index: int) -> str:
    op = shop.jobs[job].operations[index]
    assert op.started is not None
    if op.started > shop.now:
        return f'which is after "now", {shop.now}'
    if len(shop.options_of(op)) > 1:
        return "so it must name the one machine that it took"
    if any(len(names) > 1 for names in shop.needs_of(op, shop.options_of(op)[0])):
        return "so it must name the one resource that it took for each of its needs"
    if shop.end_of_started(op) == NEVER:
        return "but its shifts end before its work does"
    for other, step in shop.steps_before((job, index)):
        earlier = shop.jobs[other].operations[step]
        if earlier.started is None:
            return f"but {_name(shop, other, step)} comes before it and has not started"
        if (end := shop.end_of_started(earlier)) > op.started:
            return f"but {_name(shop, other, step)} comes before it and ends at {end}"
    return ""


def _name(shop: JobShop, job: int, index: int) -> str:
    return f"operation {shown(shop.name_of((job, index)))}"
