"""The job shops in a JSON document: ours, JobShopLib's or ScheduleOpt's, alone or several."""

from collections.abc import Iterator
from functools import partial
from typing import Any

from supersol.errors import InputError
from supersol.formats.documents import list_of, member, object_of
from supersol.formats.flexible import linked_shop, operation_with
from supersol.formats.limits import check_limit
from supersol.formats.native import addition_from_dict, shop_from_dict
from supersol.formats.pairs import pairs_document
from supersol.formats.plans import instance_of_plan, is_plan
from supersol.formats.unknown_keys import UnknownKeys, refuse_feature
from supersol.formats.validation import validated
from supersol.formats.values import FileEntry, machine_of, name_of, shown, time_of, warn, whole_of
from supersol.jobshop.instance import MAX_OPERATIONS, Job, JobShop, Label, Operation, Option
from supersol.jobshop.units import Time

_ABOUT = ("instance", "family", "family_long", "year")
"""The keys with which ScheduleOpt describes an instance."""


def json_entries(
    document: Any, source: str, format: str | None, adding: bool = False
) -> list[FileEntry]:
    """A list of instances, or an object of them by name, gives an entry for each.

    When `adding` to a shop, a job may come after one that the document does not hold.
    """
    if adding and _dialects(document) == ["json"] and not is_plan(document):
        return [FileEntry(_own_name(document), partial(addition_from_dict, document, source))]
    if isinstance(document, dict) and isinstance(document.get("instances"), list | dict):
        document = document["instances"]
    if isinstance(document, list) and any(map(_dialects, document)):
        members = [(_own_name(item), f"[{index}]", item) for index, item in enumerate(document)]
    elif _is_collection(document):
        members = [(key, shown(key), item) for key, item in document.items()]
    else:
        return [FileEntry(_own_name(document), partial(_shop, document, source, format))]
    return [
        FileEntry(name, partial(_shop, item, f"{source}: {place}", format))
        for name, place, item in members
    ]


def _is_collection(document: Any) -> bool:
    if not isinstance(document, dict) or _dialects(document):
        return False
    return any(map(_dialects, document.values()))


def _own_name(document: Any) -> str | None:
    name = document.get("name", document.get("instance")) if isinstance(document, dict) else None
    return name if isinstance(name, str) else None


def _dialects(document: Any) -> list[str]:
    if not isinstance(document, dict):
        return []
    signs = {
        "json": is_plan(document) or isinstance(document.get("jobs"), list | dict),
        "jobshoplib": any(key in document for key in ("duration_matrix", "machines_matrix")),
        "scheduleopt": isinstance(document.get("data"), list) or _is_fajsp(document),
    }
    return [dialect for dialect, found in signs.items() if found]


def _shop(document: Any, source: str, format: str | None) -> JobShop:
    if _dialects(document) in ([], ["json"]) and not is_plan(document):
        document = pairs_document(document, source) or document
    dialects = _dialects(object_of(document, f"{source}: the instance")) or ["json"]
    if format in dialects or format not in (None, "json"):
        dialects = [str(format)]
    if len(dialects) > 1:
        choices = " or ".join(f"--format {dialect}" for dialect in dialects)
        raise InputError(f"{source}: this could be read in two ways; choose with {choices}")
    native = instance_of_plan if is_plan(document) else shop_from_dict
    readers = {"jobshoplib": _jobshoplib, "scheduleopt": _scheduleopt}
    return readers.get(dialects[0], native)(document, source)


def _jobshoplib(document: dict[str, Any], source: str) -> JobShop:
    unused = UnknownKeys(foreign=True)
    unused.note(document, ("name", "metadata", "duration_matrix", "machines_matrix"), source)
    # Older releases of JobShopLib keep release and due dates here.
    for key, value in object_of(document.get("metadata") or {}, f"{source}: metadata").items():
        refuse_feature(key, value, f"{source}: metadata")
    durations = _matrix(document, "duration_matrix", source)
    machines = _matrix(document, "machines_matrix", source)
    if len(durations) != len(machines):
        raise InputError(
            f"{source}: duration_matrix has {len(durations)} rows "
            f"but machines_matrix has {len(machines)}"
        )
    jobs = [
        _matrix_job(route, times, number, source)
        for number, (route, times) in enumerate(zip(machines, durations, strict=True))
    ]
    shop = validated(JobShop(tuple(jobs), document.get("name")), source)
    unused.warn(source)
    return shop


def _matrix(document: dict[str, Any], key: str, source: str) -> list[list[Any]]:
    rows = _list_in(document, key, source)
    cells = sum(len(list_of(row, f"{source}: {key}[{number}]")) for number, row in enumerate(rows))
    check_limit(source, cells, MAX_OPERATIONS, "operations")
    return rows


def _matrix_job(route: list[Any], times: list[Any], number: int, source: str) -> Job:
    if len(route) != len(times):
        raise InputError(
            f"{source}: duration_matrix[{number}] has {len(times)} entries "
            f"but machines_matrix[{number}] has {len(route)}"
        )
    operations = (
        _on_any(
            machine,
            f"{source}: machines_matrix[{number}][{index}]",
            time_of(time, f"{source}: duration_matrix[{number}][{index}]"),
        )
        for index, (machine, time) in enumerate(zip(route, times, strict=True))
    )
    return Job(tuple(operations))


def _on_any(machines: Any, place: str, duration: Time) -> Operation:
    listing = machines if isinstance(machines, list) and machines else [machines]
    return operation_with((Option(machine_of(each, place), duration) for each in listing), place)


def _scheduleopt(document: dict[str, Any], source: str) -> JobShop:
    if _is_fajsp(document):
        return _fajsp(document, source)
    unused = UnknownKeys(foreign=True)
    unused.note(document, (*_ABOUT, "jobs", "machines", "data"), source)
    check_limit(source, len(_list_in(document, "data", source)), MAX_OPERATIONS, "operations")
    steps_of: dict[int, dict[int, Operation]] = {}
    for row, place in _rows(document, "data", source):
        unused.note(row, ("job", "operation", "machine", "duration"), place)
        _add_step(steps_of, row, place)
    jobs = [
        Job(tuple(steps[step] for step in sorted(steps)), None if job == number else str(job))
        for number, (job, steps) in enumerate(sorted(steps_of.items()))
    ]
    shop = validated(JobShop(tuple(jobs), document.get("instance")), source)
    _check_counts(document, len(jobs), shop.machines, source)
    unused.warn(source)
    return shop


def _add_step(steps_of: dict[int, dict[int, Operation]], row: dict[str, Any], place: str) -> None:
    job = whole_of(member(row, "job", place), f"{place}: the job")
    step = whole_of(member(row, "operation", place), f"{place}: the operation")
    machines = member(row, "machine", place)
    operation = _on_any(machines, f"{place}: the machine", _duration(row, place))
    steps = steps_of.setdefault(job, {})
    if step in steps:
        known, new = (
            op.options or [Option(op.machine, op.duration)] for op in (steps[step], operation)
        )
        if dict(known).keys() & dict(new).keys():
            raise InputError(f"{place}: operation {step} of job {job} is repeated")
        operation = operation_with([*known, *new], place)
    steps[step] = operation


def _check_counts(document: dict[str, Any], jobs: int, used: list[Label], source: str) -> None:
    declared_jobs = whole_of(document.get("jobs", jobs), f'{source}: "jobs"')
    if declared_jobs != jobs:
        raise InputError(f'{source}: "jobs" is {declared_jobs}, but the data has {jobs}')
    declared = whole_of(document.get("machines", len(used)), f'{source}: "machines"')
    mismatch = f'{source}: "machines" is {declared}, but the data has {len(used)}'
    if declared < len(used):
        raise InputError(mismatch)
    if declared > len(used):
        warn(mismatch)


def _is_fajsp(document: dict[str, Any]) -> bool:
    has_rows = isinstance(document.get("operations"), list) and "precedences" in document
    return has_rows or document.get("format") == "fajsp"


def _fajsp(document: dict[str, Any], source: str) -> JobShop:
    """ScheduleOpt's flexible and assembly shops, with a row for each option and each precedence."""
    if document.get("format", "fajsp") not in ("fajsp", "fjsp"):
        raise InputError(f"{source}: the format is {shown(document['format'])}, not 'fajsp'")
    unknown = UnknownKeys(strict=True)
    unknown.note(document, (*_ABOUT, "format", "operations", "precedences"), source)
    options: dict[int, list[Option]] = {}
    for row, place in _rows(document, "operations", source):
        unknown.note(row, ("operation", "option", "machine", "duration"), place)
        machine = machine_of(member(row, "machine", place), f"{place}: the machine")
        option = Option(machine, _duration(row, place))
        options.setdefault(_number(row, "operation", place), []).append(option)
    precedences = []
    for row, place in _rows(document, "precedences", source):
        unknown.note(row, ("before", "after", "job"), place)
        precedences.append((_number(row, "before", place), _number(row, "after", place)))
        for op in precedences[-1]:
            if op not in options:
                raise InputError(f"{place}: there is no operation {op}")
    name = name_of(document.get("instance"), f"{source}: instance")
    shop = linked_shop(options, precedences, name, source)
    unknown.warn(source)
    return shop


def _list_in(document: dict[str, Any], key: str, source: str) -> list[Any]:
    return list_of(member(document, key, source), f"{source}: {key}")


def _rows(document: dict[str, Any], key: str, source: str) -> Iterator[tuple[dict[str, Any], str]]:
    """Each object in a list, with its place."""
    for index, row in enumerate(_list_in(document, key, source)):
        place = f"{source}: {key}[{index}]"
        yield object_of(row, place), place


def _duration(row: dict[str, Any], place: str) -> Time:
    return time_of(member(row, "duration", place), f"{place}: the duration")


def _number(row: dict[str, Any], key: str, place: str) -> int:
    return whole_of(member(row, key, place), f'{place}: "{key}"')
