"""Jobs as pairs of a machine and a duration, with no counts and no headings."""

import re
from decimal import Decimal
from typing import Any

from supersol.errors import InputError
from supersol.formats.number_rows import COMMENT
from supersol.formats.text import split_lines
from supersol.formats.validation import validated
from supersol.formats.values import shown, time_of, warn, whole_of
from supersol.jobshop.instance import Job, JobShop, Operation
from supersol.jobshop.units import Time, to_time

_NUMBER = re.compile(r"[-+]?[0-9]{1,30}(\.[0-9]{0,30})?")
_HOW = "pairs of a machine and a duration"

Rows = dict[int, list[Time]]
"""By line number."""


def separated_rows(text: str) -> Rows | None:
    """The rows of a text that is nothing but numbers and separators."""
    rows = {}
    for number, line in enumerate(split_lines(text), 1):
        content = COMMENT.split(line, maxsplit=1)[0]
        if _has_decimal_commas(content):
            content = content.replace(",", ".")
        words = re.findall(r'[^\s,;|"()\[\]]+', content)
        if not all(map(_NUMBER.fullmatch, words)):
            return None
        if re.search(r"\d *[,;] *[,;][ ,;]*\d", content):
            return None
        if words:
            rows[number] = [to_time(Decimal(word)) for word in words]
    return rows or None


def _has_decimal_commas(line: str) -> bool:
    """In 0;1,5 the comma is a decimal mark, but in 0,5;1,3 it parts a pair."""
    return not all("," in cell for cell in re.split(r"[;\t]", line) if cell.strip())


def are_pairs(rows: Rows) -> bool:
    """Whether each row is a job in pairs, with machines that are numbered without gaps.

    A row of four numbers could also be a job, a step, a machine and a time.
    """
    routes = [row[::2] for row in rows.values()]
    if len(next(iter(rows.values()))) == 2 or any(len(row) % 2 for row in rows.values()):
        return False
    if all(len(route) == 2 for route in routes) and any(a == b for a, b in routes):
        return False
    return _are_numbered({machine for route in routes for machine in route})


def _are_numbered(machines: set[Any]) -> bool:
    return machines in (set(range(len(machines))), set(range(1, len(machines) + 1)))


def pairs_shop(rows: Rows, source: str, guessed: bool) -> JobShop:
    jobs = []
    for line, row in rows.items():
        place = f"{source}: line {line}"
        if len(row) % 2:
            raise InputError(f"{place}: {len(row)} numbers, but a job is {_HOW}")
        jobs.append(job_of(row[::2], row[1::2], place))
    if guessed:
        warn(f"{source}: there are no headings, so each line is read as a job, in {_HOW}")
    return validated(JobShop(tuple(jobs)), source)


def job_of(route: list[Time], durations: list[Time], place: str) -> Job:
    machine, duration = f"{place}: a machine", f"{place}: a duration"
    pairs = zip(route, durations, strict=True)
    return Job(tuple(Operation(whole_of(on, machine), time_of(t, duration)) for on, t in pairs))


def pairs_document(document: Any, source: str) -> dict[str, Any] | None:
    """Rewrites JSON that has pairs for operations, or jobs by name, as supersol's own JSON."""
    members = document if isinstance(document, dict) else {}
    key = next((key for key in members if key.lower() in ("jobs", "jobs_data")), None)
    jobs = document if key is None else document[key]
    if not isinstance(jobs, list | dict):
        return None
    if isinstance(jobs, list) and all(_is_written_out(job) for job in jobs):
        return None
    named = jobs.items() if isinstance(jobs, dict) else ((None, job) for job in jobs)
    entries = [
        job if isinstance(job, dict) and name is None else _entry(name, job) for name, job in named
    ]
    routes = [entry.get("operations") for entry in entries]
    pairs = [pair for route in routes if isinstance(route, list) for pair in route]
    has_pairs = any(isinstance(pair, list) for pair in pairs)
    if not (has_pairs or (key and isinstance(jobs, dict))):
        return None
    keys = _order([pair for pair in pairs if _is_pair(pair)], source)
    for entry in entries:
        if isinstance(route := entry.get("operations"), list):
            entry["operations"] = [
                dict(zip(keys, op, strict=True)) if _is_pair(op) else op for op in route
            ]
    rest = {} if key is None else {name: value for name, value in document.items() if name != key}
    return rest | {"jobs": entries}


def _is_written_out(job: Any) -> bool:
    route = job.get("operations") if isinstance(job, dict) else None
    return isinstance(route, list) and not isinstance(next(iter(route), None), list)


def _entry(name: str | None, job: Any) -> dict[str, Any]:
    return {"name": name} | (job if isinstance(job, dict) else {"operations": job})


def _is_pair(item: Any) -> bool:
    return (
        isinstance(item, list)
        and len(item) == 2
        and not any(isinstance(x, list | dict) for x in item)
    )


def _order(pairs: list[list[Any]], source: str) -> tuple[str, str]:
    """The machine comes first, unless only the second of each pair can be one."""
    firsts, seconds = ({pair[at] for pair in pairs} for at in (0, 1))
    if any(isinstance(each, str) for each in firsts):
        return "machine", "duration"
    if any(isinstance(each, str) for each in seconds):
        return "duration", "machine"
    if pairs and _are_numbered(seconds) and not _are_numbered(firsts):
        example = f"[{shown(pairs[0][0])}, {shown(pairs[0][1])}]"
        warn(f"{source}: {example} and the like are read as {_HOW}, in that order")
    return "machine", "duration"
