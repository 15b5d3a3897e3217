"""Flexible and assembly shops, whose operations are linked by precedences and not listed by job."""

from typing import Any

from supersol.errors import InputError
from supersol.formats.documents import list_of, member, object_of
from supersol.formats.flexible import jobs_from, operation_with
from supersol.formats.number_rows import Misfit, Row
from supersol.formats.unknown_keys import UnknownKeys
from supersol.formats.validation import validated
from supersol.formats.values import FileEntry, machine_of, name_of, shown, time_of, whole_of
from supersol.jobshop.instance import JobShop, Option

_KEYS = ("instance", "family", "family_long", "year", "format", "operations", "precedences")


def is_fajsp(document: dict[str, Any]) -> bool:
    has_rows = isinstance(document.get("operations"), list) and "precedences" in document
    return has_rows or document.get("format") == "fajsp"


def fajsp_shop(document: dict[str, Any], source: str) -> JobShop:
    """ScheduleOpt's JSON, with a row for each option and each precedence."""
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
    name = name_of(document.get("instance"), f"{source}: instance")
    shop = _shop(options, precedences, name, source)
    unknown.warn(source)
    return shop


def fajsp_entries(rows: list[Row], source: str) -> list[FileEntry]:
    """The text of Birgin and others. Raises Misfit unless every number has its place.

    The first line counts the operations, the precedences and the machines. Each precedence has two
    operations, from 0, and perhaps its job. Each operation has a count of options, and their pairs.
    """
    header = rows[0].numbers
    if (
        len(header) != 3
        or len(rows) != 1 + header[0] + header[1]
        or not all(type(n) is int and n >= 0 for n in header)
    ):
        cause = "expected the numbers of operations, precedences and machines, and a row for each"
        raise Misfit(source, rows[0].line, cause)
    count, links, machines = map(int, header)
    precedences, options = [], {}
    for line, numbers, *_ in rows[1 : 1 + links]:
        if len(numbers) not in (2, 3) or not all(op in range(count) for op in numbers[:2]):
            raise Misfit(source, line, f"a precedence is two operations from 0 to {count - 1}")
        precedences.append((int(numbers[0]), int(numbers[1])))
    for op, (line, (ways, *pairs), *_) in enumerate(rows[1 + links :]):
        if (
            not ways
            or len(pairs) != 2 * ways
            or not all(on in range(machines + 1) for on in pairs[::2])
        ):
            raise Misfit(
                source, line, "expected a count, and so many machines with their durations"
            )
        times = (time_of(time, f"{source}: line {line}: a duration") for time in pairs[1::2])
        options[op] = list(map(Option, map(int, pairs[::2]), times))
    return [
        FileEntry(None, lambda: _shop(options, precedences, None, source), f"{count} operations")
    ]


def _shop(
    options: dict[int, list[Option]],
    precedences: list[tuple[int, int]],
    name: str | None,
    source: str,
) -> JobShop:
    """Each operation is named by its number in the file, since the jobs are made from the links."""
    operations = {
        op: operation_with(ways, f"{source}: operation {op}", f"operation {op}")
        for op, ways in options.items()
    }
    return validated(JobShop(jobs_from(operations, precedences, source), name), source)


def _number(row: dict[str, Any], key: str, place: str) -> int:
    return whole_of(member(row, key, place), f'{place}: "{key}"')
