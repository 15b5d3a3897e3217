"""supersol's own JSON for a job shop, as `JobShop.to_dict` writes it.

This reads the shape and the keys. The values are left to `validated`.
"""

from dataclasses import replace
from typing import Any

from supersol.errors import InputError
from supersol.formats.documents import check_format, list_of, member, object_of
from supersol.formats.labels import LABEL_KEYS, with_labels
from supersol.formats.limits import check_limit
from supersol.formats.unknown_keys import UnknownKeys, is_empty
from supersol.formats.validation import validated
from supersol.gc_pause import collector_paused
from supersol.jobshop.instance import (
    MAX_OPERATIONS,
    Job,
    JobShop,
    Machine,
    Operation,
    Option,
    Resource,
)

VERSION = 3

_SHOP_KEYS = ("format", "version", "name", "now", "machines", "resources", "jobs", *LABEL_KEYS)
_RESOURCE_RULES = ("count", "down", "off", "shifts")
_MACHINE_RULES = (*_RESOURCE_RULES, "family", "changeovers")
_JOB_RULES = ("release", "due", "after", "weight", "committed", "show")
_JOB_KEYS = ("name", *_JOB_RULES, "operations")
_OPERATION_RULES = ("delay", "started", "release", "wait", "needs", "family")
_OPTION_KEYS = ("machine", "duration", "needs")
_OPERATION_KEYS = ("name", "machine", "duration", "options", *_OPERATION_RULES)


@collector_paused()
def shop_from_dict(document: Any, source: str) -> JobShop:
    document = object_of(document, f"{source}: the instance")
    check_format(document, "supersol-jobshop", VERSION, source)
    listing = list_of(member(document, "jobs", source), f'{source}: "jobs"')
    check_limit(source, sum(len(_operations(job)) for job in listing), MAX_OPERATIONS, "operations")
    unknown = UnknownKeys(strict=document.get("version") in (2, 3) or _has_new_rules(document))
    unknown.note(document, _SHOP_KEYS, source)
    equipment = _equipment(document.get("machines"), source, unknown)
    jobs = [_job(job, f"{source}: jobs[{number}]", unknown) for number, job in enumerate(listing)]
    resources = _resources(document.get("resources"), source, unknown)
    now = _given(document, ("now",))
    shop = JobShop(tuple(jobs), document.get("name"), equipment, resources=resources, **now)
    if document.get("version") != 3 and not any(machine.changeovers for machine in equipment):
        shop = _without_families(shop, unknown)
    shop = with_labels(shop, {"calendar": document.get("calendar")}, source)
    shop = with_labels(validated(shop, source), _given(document, LABEL_KEYS[1:]), source)
    unknown.warn(source)
    return shop


def _without_families(shop: JobShop, unknown: UnknownKeys) -> JobShop:
    """In an older file with no changeovers, a family only describes."""
    if "family" not in shop.capacity_rules:
        return shop
    unknown.pass_over("family")
    jobs = [
        replace(job, operations=tuple(replace(op, family=None) for op in job.operations))
        for job in shop.jobs
    ]
    equipment = tuple(replace(machine, family=None) for machine in shop.equipment)
    return replace(shop, jobs=tuple(jobs), equipment=equipment)


def _operations(job: Any) -> list[Any]:
    operations = job.get("operations") if isinstance(job, dict) else None
    return operations if isinstance(operations, list) else []


def _given(entry: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(entry, dict):
        return {}
    return {key: entry[key] for key in keys if key in entry and not is_empty(entry[key])}


def _has_new_rules(document: dict[str, Any]) -> bool:
    """Whether a rule of version 2 or 3 is used. The version may be left out of the file."""
    machines, jobs = document.get("machines"), document["jobs"]
    listing = machines if isinstance(machines, list) else []
    return (
        any(_given(machine, _MACHINE_RULES).keys() - {"family"} for machine in listing)
        or any(rule != 0 for job in jobs for rule in _given(job, ("release", "after")).values())
        or any(_given(job, ("due", "committed")) for job in jobs)
        or any(
            isinstance(op, dict)
            and ("delay" in op or any(map(op.get, ("options", "release", "wait", "needs"))))
            for job in jobs
            for op in _operations(job)
        )
    )


def _equipment(machines: Any, source: str, unknown: UnknownKeys) -> tuple[Machine, ...]:
    """A plain job shop may give the number of its machines here, or their names, to no effect."""
    if isinstance(machines, dict) and not all(isinstance(each, str) for each in machines.values()):
        raise InputError(
            f'{source}: "machines" must be a list such as [{{"name": "Oven", "count": 2}}]'
        )
    equipment = []
    for number, entry in enumerate(machines if isinstance(machines, list) else ()):
        place = f"{source}: machines[{number}]"
        if isinstance(entry, dict):
            unknown.note(entry, ("name", *_MACHINE_RULES), place)
        if unknown.strict:
            name = member(entry, "name", place) if isinstance(entry, dict) else entry
            equipment.append(Machine(name, **_given(entry, _MACHINE_RULES)))
    if machines and not equipment:
        unknown.pass_over("machines")
    return tuple(equipment)


def _resources(listing: Any, source: str, unknown: UnknownKeys) -> tuple[Resource, ...]:
    if is_empty(listing):
        return ()
    if not unknown.strict:
        unknown.pass_over("resources")
        return ()
    resources = []
    for number, entry in enumerate(list_of(listing, f'{source}: "resources"')):
        place, name = f"{source}: resources[{number}]", entry
        if isinstance(entry, dict):
            unknown.note(entry, ("name", *_RESOURCE_RULES), place)
            name = member(entry, "name", place)
        resources.append(Resource(name, **_given(entry, _RESOURCE_RULES)))
    return tuple(resources)


def _job(job: Any, place: str, unknown: UnknownKeys) -> Job:
    unknown.note(object_of(job, place), _JOB_KEYS, place)
    listing = list_of(member(job, "operations", place), f"{place}.operations")
    operations = (
        _operation(operation, f"{place}.operations[{index}]", unknown)
        for index, operation in enumerate(listing)
    )
    rules = _given(job, _JOB_RULES)
    # Without due dates a weight has no effect, and may well be a mass.
    if not unknown.strict and rules.pop("weight", None) is not None:
        unknown.pass_over("weight")
    return Job(tuple(operations), job.get("name"), **rules)


def _operation(entry: Any, place: str, unknown: UnknownKeys) -> Operation:
    if type(entry) is dict and len(entry) == 2 and "duration" in entry:
        if type(entry.get("machine")) in (int, str):
            return Operation(entry["machine"], entry["duration"])
    unknown.note(object_of(entry, place), _OPERATION_KEYS, place)
    if isinstance(entry.get("machines"), list) and len(entry["machines"]) > 1:
        raise InputError(f"{place}: the key 'machines' is not known; did you mean \"options\"?")
    rest = {"name": entry.get("name"), **_given(entry, _OPERATION_RULES)}
    if is_empty(entry.get("options")):
        if "options" in entry and "machine" not in entry:
            raise InputError(f'{place}: "options" is empty')
        options = _options(entry, place)
        return Operation(options=options, **rest) if options[1:] else Operation(*options[0], **rest)
    if beside := _given(entry, ("machine", "duration")):
        raise InputError(f'{place}: "{next(iter(beside))}" goes inside each of the "options"')
    options = []
    for number, option in enumerate(list_of(entry["options"], f"{place}.options")):
        here = f"{place}.options[{number}]"
        unknown.note(object_of(option, here), _OPTION_KEYS, here)
        options += _options(option, here, **_given(option, ("needs",)))
    return Operation(options=options, **rest)


def _options(entry: dict[str, Any], place: str, needs: Any = ()) -> list[Option]:
    """A list of machines is a choice among them, all at the one duration."""
    machine, duration = member(entry, "machine", place), member(entry, "duration", place)
    machines = machine if isinstance(machine, list) and machine else [machine]
    return [Option(each, duration, needs) for each in machines]


def validated_beside(shop: JobShop, base: JobShop | None, source: str) -> JobShop:
    """As `validated`, but jobs that are read for a `base` shop may come after that shop's jobs."""
    if base is None:
        return validated(shop, source)
    alone = replace(shop, jobs=tuple(replace(job, after=()) for job in shop.jobs))
    return _with_after(validated(alone, source), [job.after for job in shop.jobs])


def addition_from_dict(document: Any, source: str) -> JobShop:
    """New jobs for a shop. They may come after its jobs, so `after` is checked only when the two
    are joined."""
    jobs = document.get("jobs") if isinstance(document, dict) else None
    if not isinstance(jobs, list) or not all(isinstance(job, dict) for job in jobs):
        return shop_from_dict(document, source)
    afters = [job.get("after") or [] for job in jobs]
    alone = document | {"jobs": [job | {"after": []} for job in jobs]}
    listings = [after if isinstance(after, list) else [after] for after in afters]
    return _with_after(shop_from_dict(alone, source), listings)


def _with_after(shop: JobShop, afters: list[Any]) -> JobShop:
    pairs = zip(shop.jobs, afters, strict=True)
    return replace(shop, jobs=tuple(replace(job, after=tuple(after)) for job, after in pairs))
