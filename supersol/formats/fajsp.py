"""ScheduleOpt's JSON for flexible and assembly shops: a row for each option and each precedence."""

from typing import Any

from supersol.errors import InputError
from supersol.formats.documents import list_of, member, object_of
from supersol.formats.flexible import jobs_from, operation_with
from supersol.formats.unknown_keys import UnknownKeys
from supersol.formats.validation import validated
from supersol.formats.values import machine_of, name_of, shown, time_of, whole_of
from supersol.jobshop.instance import JobShop, Option

_KEYS = ("instance", "family", "family_long", "year", "format", "operations", "precedences")


def is_fajsp(document: dict[str, Any]) -> bool:
    has_rows = isinstance(document.get("operations"), list) and "precedences" in document
    return has_rows or document.get("format") == "fajsp"


def fajsp_shop(document: dict[str, Any], source: str) -> JobShop:
    """Each operation is named by its number in the file, since the jobs are made from the links."""
    if document.get("format", "fajsp") not in ("fajsp", "fjsp"):
        raise InputError(f"{source}: the format is {shown(document['format'])}, not 'fajsp'")
    unknown = UnknownKeys(strict=True)
    unknown.note(document, _KEYS, source)

    def rows(key: str, known: tuple[str, ...]) -> list[tuple[dict[str, Any], str]]:
        listing = list_of(member(document, key, source), f"{source}: {key}")
        placed = [(row, f"{source}: {key}[{index}]") for index, row in enumerate(listing)]
        for row, place in placed:
            unknown.note(object_of(row, place), known, place)
        return placed

    options: dict[int, list[Option]] = {}
    for row, place in rows("operations", ("operation", "option", "machine", "duration")):
        machine = machine_of(member(row, "machine", place), f"{place}: the machine")
        duration = time_of(member(row, "duration", place), f"{place}: the duration")
        options.setdefault(_number(row, "operation", place), []).append(Option(machine, duration))
    precedences = []
    for row, place in rows("precedences", ("before", "after", "job")):
        precedences.append((_number(row, "before", place), _number(row, "after", place)))
        for op in precedences[-1]:
            if op not in options:
                raise InputError(f"{place}: there is no operation {op}")
    operations = {
        op: operation_with(ways, f"{source}: operation {op}", f"operation {op}")
        for op, ways in options.items()
    }
    name = name_of(document.get("instance"), f"{source}: instance")
    shop = validated(JobShop(jobs_from(operations, precedences, source), name), source)
    unknown.warn(source)
    return shop


def _number(row: dict[str, Any], key: str, place: str) -> int:
    return whole_of(member(row, key, place), f'{place}: "{key}"')
