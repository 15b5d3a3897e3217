"""supersol's own JSON for a job shop, as `JobShop.to_dict` writes it.

This reads the shape and the keys. The values are left to `validated`.
"""

from typing import Any

from supersol.errors import InputError
from supersol.formats.documents import check_format, list_of, member, object_of
from supersol.formats.labels import LABEL_KEYS, with_labels
from supersol.formats.limits import check_limit
from supersol.formats.unknown_keys import UnknownKeys, is_empty
from supersol.formats.validation import validated
from supersol.gc_pause import collector_paused
from supersol.jobshop.instance import MAX_OPERATIONS, Job, JobShop, Machine, Operation, Option

VERSION = 2

_SHOP_KEYS = ("format", "version", "name", "now", "machines", "jobs", *LABEL_KEYS)
_MACHINE_KEYS = ("name", "count", "down")
_JOB_RULES = ("release", "due", "after", "weight")
_JOB_KEYS = ("name", *_JOB_RULES, "operations")
_OPERATION_KEYS = ("name", "machine", "duration", "options", "delay", "started")


@collector_paused()
def shop_from_dict(document: Any, source: str) -> JobShop:
    document = object_of(document, f"{source}: the instance")
    check_format(document, "supersol-jobshop", VERSION, source)
    listing = list_of(member(document, "jobs", source), f'{source}: "jobs"')
    check_limit(source, sum(len(_operations(job)) for job in listing), MAX_OPERATIONS, "operations")
    unknown = UnknownKeys(strict=document.get("version") == 2 or _has_new_rules(document))
    unknown.note(document, _SHOP_KEYS, source)
    equipment = _equipment(document.get("machines"), source, unknown)
    jobs = [_job(job, f"{source}: jobs[{number}]", unknown) for number, job in enumerate(listing)]
    shop = JobShop(tuple(jobs), document.get("name"), equipment, **_given(document, ("now",)))
    shop = with_labels(shop, {"calendar": document.get("calendar")}, source)
    shop = with_labels(validated(shop, source), {"steps": document.get("steps")}, source)
    unknown.warn(source)
    return shop


def _operations(job: Any) -> list[Any]:
    operations = job.get("operations") if isinstance(job, dict) else None
    return operations if isinstance(operations, list) else []


def _given(entry: Any, keys: tuple[str, ...]) -> dict[str, Any]:
    if not isinstance(entry, dict):
        return {}
    return {key: entry[key] for key in keys if key in entry and not is_empty(entry[key])}


def _has_new_rules(document: dict[str, Any]) -> bool:
    """The version may be left out, so the content has to tell."""
    machines, jobs = document.get("machines"), document["jobs"]
    listing = machines if isinstance(machines, list) else []
    return (
        any(_given(machine, ("count", "down")) for machine in listing)
        or any(rule != 0 for job in jobs for rule in _given(job, ("release", "after")).values())
        or any(_given(job, ("due",)) for job in jobs)
        or any(
            isinstance(op, dict) and (op.get("options") or "delay" in op)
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
            unknown.note(entry, _MACHINE_KEYS, place)
        if unknown.strict:
            name = member(entry, "name", place) if isinstance(entry, dict) else entry
            equipment.append(Machine(name, **_given(entry, ("count", "down"))))
    if machines and not equipment:
        unknown.pass_over("machines")
    return tuple(equipment)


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
    rest = {"name": entry.get("name"), **_given(entry, ("delay", "started"))}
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
        unknown.note(object_of(option, here), Option._fields, here)
        options += _options(option, here)
    return Operation(options=options, **rest)


def _options(entry: dict[str, Any], place: str) -> list[Option]:
    """A list of machines is a choice among them, all at the one duration."""
    machine, duration = member(entry, "machine", place), member(entry, "duration", place)
    machines = machine if isinstance(machine, list) and machine else [machine]
    return [Option(each, duration) for each in machines]
