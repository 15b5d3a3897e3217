"""The job shops in a benchmark text file, with the layouts of the OR-Library and of Taillard.

Unless the user names a format, every layout is tried, and only one may fit.
"""

import re
from collections.abc import Callable, Collection, Iterable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats.flexible import fajsp_entries, fjs_entries
from supersol.formats.limits import check_limit
from supersol.formats.number_rows import (
    Misfit,
    Row,
    Size,
    check_machines,
    fitting,
    number_rows,
    size_in,
)
from supersol.formats.pairs import job_of
from supersol.formats.projects import is_psplib, patterson_entries, psplib_entries, refuse_lags
from supersol.formats.validation import validated
from supersol.formats.values import FileEntry, warn
from supersol.jobshop.instance import MAX_OPERATIONS, JobShop
from supersol.jobshop.units import Time

_HEADING = re.compile(r"\W*(?:(?:processing )?(times|durations)|(machines))\W*", re.IGNORECASE)

_ONLY_TIMES = (
    "the file has times but no routes, as an open shop does, and open shops are not supported"
)


class _Block(NamedTuple):
    """An instance, with a route and durations for each job."""

    size: Size
    routes: list[list[Time]]
    durations: list[list[Time]]
    rows: list[Row]
    """Where each job's durations are."""
    row_count: int
    """How many rows follow the first."""

    @property
    def is_classic(self) -> bool:
        """A wrong reading all but never has every job visit each machine exactly once."""
        return _visit_all_once(self.routes, self.size)


_Layout = Callable[[Size, list[Row], int], _Block]
"""Reads an instance of this size from the rows that start at a position, or raises Misfit."""


def _orlib(size: Size, rows: list[Row], first: int) -> _Block:
    body, pairs = rows[first : first + size.jobs], []
    for done, row in enumerate(body):
        _check_unbroken(row, done, size)
        pairs.append(_pairs(row))
    _check_count(body, size.jobs, size)
    routes, durations = [row[::2] for row in pairs], [row[1::2] for row in pairs]
    check_machines(body, routes, size)
    # Bounds may follow the counts. But if the counts are missing, the first job looks like that.
    if len(size.row.numbers) > 2 and not _visit_all_once(routes, size):
        raise size.row.misfit("expected only the number of jobs and of machines")
    return _Block(size, routes, durations, body, len(body))


def _pairs(row: Row) -> list[Time]:
    end = len(row.numbers)
    if end % 2:
        raise row.misfit(f"{end} numbers, but a job is pairs of a machine and a duration")
    while end and row.numbers[end - 2 : end] == [-1, -1]:
        end -= 2
    if not end:
        raise row.misfit("the job has no operations")
    return row.numbers[:end]


def _taillard(size: Size, rows: list[Row], first: int, headings: tuple[str, str]) -> _Block:
    body = rows[first : first + 2 * size.jobs]
    for done, row in enumerate(body):
        if (heading := _heading_of(row)) is None:
            _check_unbroken(row, done, size)
        elif done % size.jobs:
            raise row.misfit(f"{heading} starts after {done} rows, but {size.declares('jobs')}")
        elif heading != (expected := headings[done // size.jobs]):
            raise row.misfit(f"expected {expected} here, not {heading}", reached=size.row)
        if len(row.numbers) != size.machines:
            cause = f"{len(row.numbers)} numbers, but {size.declares('machines')}"
            raise row.misfit(cause, reached=row if done or heading else size.row)
    _check_count(body, 2 * size.jobs, size)
    times, machines = body[: size.jobs], body[size.jobs :]
    if headings[0] == "Machines":
        times, machines = machines, times
    routes, durations = [row.numbers for row in machines], [row.numbers for row in times]
    check_machines(machines, routes, size)
    return _Block(size, routes, durations, times, len(body))


def _flow_shop(size: Size, rows: list[Row], first: int) -> _Block:
    """Taillard's: a row for each machine, with a time for each job. All take the one route."""
    body = rows[first : first + size.machines]
    for row in body:
        if len(row.numbers) != size.jobs:
            raise row.misfit(f"{len(row.numbers)} numbers, but {size.declares('jobs')}")
    _check_count(body, size.machines, size)
    durations = [list(times) for times in zip(*(row.numbers for row in body), strict=True)]
    routes: list[list[Time]] = [[*range(1, size.machines + 1)]] * size.jobs
    return _Block(size, routes, durations, body[:1] * size.jobs, len(body))


def _heading_of(row: Row) -> str | None:
    match = _HEADING.fullmatch(row.above[-1]) if row.above else None
    return None if match is None else "Times" if match[1] else "Machines"


def _visit_all_once(routes: list[list[Time]], size: Size) -> bool:
    return all(len(route) == len(set(route)) == size.machines for route in routes)


def _check_unbroken(row: Row, done: int, size: Size) -> None:
    if row.interrupted_at is not None:
        raise row._replace(line=row.interrupted_at).misfit(
            f"expected a row of numbers: {size.declares('jobs')}, "
            f"and this is text after {done} rows"
        )


def _check_count(body: list[Row], needed: int, size: Size) -> None:
    if len(body) < needed:
        raise size.row.misfit(
            f"{size.jobs} jobs are declared, which takes {needed} rows, "
            f"but the file ends after {len(body)}",
            reached=body[-1] if body else size.row,
        )


_LAYOUTS: dict[str, _Layout] = {
    "orlib": _orlib,
    "taillard": partial(_taillard, headings=("Times", "Machines")),
    "taillard-machines-first": partial(_taillard, headings=("Machines", "Times")),
}
TEXT_FORMATS = (*_LAYOUTS, "flow-shop", "fjs", "fjs-workers", "fajsp", "psplib", "patterson")


def benchmark_entries(text: str, source: str, format: str | None) -> list[FileEntry]:
    if format in ("fjs", "fjs-workers"):
        if not (rows := list(number_rows(text, source, set_ups=True))):
            raise InputError(f"{source}: not a flexible job shop: there are no rows of numbers")
        return fjs_entries(rows, format == "fjs-workers")
    if format == "psplib" or (format is None and is_psplib(text)):
        return psplib_entries(text, source)
    refuse_lags(text, source)
    try:
        rows = list(number_rows(text, source))
    except InputError:
        # Only a flexible shop may have a heading for its set-up times.
        with suppress(Misfit):
            if format is None:
                return fjs_entries(list(number_rows(text, source, set_ups=True)))
        raise
    if not rows:
        raise InputError(
            f"{source}: not a job shop in a known format: no JSON, no rows of numbers, "
            "and no table with job, machine and duration columns"
        )
    if format == "flow-shop":
        return _flow_entries(_blocks(rows, _flow_shop), source)
    if format == "fajsp":
        return fajsp_entries(rows)
    if format == "patterson" or (format is None and source.lower().endswith(".rcp")):
        return patterson_entries(rows)
    if format is None:
        return _guessed_entries(rows, source)
    try:
        return list(map(_entry, _blocks(rows, _LAYOUTS[format])))
    except Misfit as misfit:
        return _as_flow_shop(rows, misfit, guessing=False)


def _guessed_entries(rows: list[Row], source: str) -> list[FileEntry]:
    _refuse_open_shop(rows)
    try:
        readings = fitting(lambda name: _blocks(rows, _LAYOUTS[name]), _LAYOUTS)
    except Misfit as misfit:
        if flexible := _flexible_entries(rows, (), ()):
            return flexible
        for entries in patterson_entries, fajsp_entries:
            with suppress(Misfit):
                return entries(rows)
        return _as_flow_shop(rows, misfit, guessing=True)
    classic = {name: found for name, found in readings.items() if all(b.is_classic for b in found)}
    if flexible := _flexible_entries(rows, readings, classic):
        return flexible
    likely = classic or readings
    first, *others = ([(b.routes, b.durations) for b in found] for found in likely.values())
    if any(other != first for other in others):
        raise _ambiguous(likely, source)
    if not (classic or "orlib" in readings or _heading_of(rows[1])):
        warn(
            f"{source}: read as --format {next(iter(readings))}, though not every job visits "
            f"each machine once; if that is wrong, check the counts on line {rows[0].line}"
        )
    return list(map(_entry, next(iter(likely.values()))))


def _refuse_open_shop(rows: list[Row]) -> None:
    """Taillard's open shops have the numbers of his job shops; only the words differ."""
    preamble = " ".join(rows[0].above).lower()
    heading = " ".join(rows[1].above).lower() if rows[1:] else ""
    worded = re.search(r"number of jobs.*machine seed", preamble) and "processing" in heading
    titled = re.search(r"open[ -]?shop", preamble) and not re.search(r"job[ -]?shop", preamble)
    if worded or titled:
        raise InputError(
            f"{rows[0].place}: the headings are those of an open shop, whose jobs "
            "take their machines in any order; that is not supported. --format taillard reads "
            "the machines as fixed routes"
        )


def _flexible_entries(
    rows: list[Row], readings: Collection[str], classic: Collection[str]
) -> list[FileEntry]:
    """A flexible shop's rows may fit a job shop's layout too; then only the name .fjs tells."""
    named = rows[0].source.lower().endswith((".fjs", ".fjsp"))
    if classic and not named:
        return []
    try:
        entries = fjs_entries(rows)
    except Misfit:
        if named and not classic:
            with suppress(Misfit):
                return fajsp_entries(rows)
            raise
        return []
    if readings and not named:
        raise _ambiguous([*readings, "fjs"], rows[0].source)
    return entries


def _as_flow_shop(rows: list[Row], misfit: Misfit, guessing: bool) -> list[FileEntry]:
    """A job shop that was cut short may have a flow shop's shape, so the words must show it too."""
    source, preamble = rows[0].source, " ".join(rows[0].above).lower()
    try:
        blocks = _blocks(rows, _flow_shop)
    except Misfit:
        if _is_table_of_times(rows):
            raise InputError(f"{source}: {_ONLY_TIMES}") from None
        raise InputError(str(misfit)) from None
    headed = _heading_of(rows[1]) == "Times" and blocks[0].size.jobs != blocks[0].size.machines
    if guessing and (headed or len(rows[0].numbers) == 5 or re.search("flow|initial", preamble)):
        return _flow_entries(blocks, source)
    raise InputError(
        f"{misfit}; or {_ONLY_TIMES}. For a flow shop with a row for each machine, "
        "add --format flow-shop"
    )


def _is_table_of_times(rows: list[Row]) -> bool:
    """The counts, on one line or two, and then a row for each job with a time for each machine."""
    first = 1 if len(rows[0].numbers) > 1 else 2
    jobs, machines = [*(number for row in rows[:first] for number in row.numbers), 0, 0][:2]
    return len(rows) - first == jobs and {len(row.numbers) for row in rows[first:]} == {machines}


def _flow_entries(blocks: list[_Block], source: str) -> list[FileEntry]:
    warn(
        f"{source}: read as a flow shop in which jobs may overtake each other; published bounds "
        "are usually for one order of the jobs on all machines"
    )
    return list(map(_entry, blocks))


def _ambiguous(formats: Iterable[str], source: str) -> InputError:
    choices = " or ".join(f"--format {name}" for name in formats)
    return InputError(
        f"{source}: ambiguous: the numbers fit more than one layout; choose with {choices}"
    )


def _blocks(rows: list[Row], layout: _Layout) -> list[_Block]:
    """The instances that follow each other in the rows."""
    blocks: list[_Block] = []
    at = 0
    while at < len(rows):
        row = rows[at]
        try:
            blocks.append(layout(size_in(row), rows, at + 1))
        except Misfit as misfit:
            if not blocks:
                raise
            size = blocks[-1].size
            like_header = len(row.numbers) == len(size.row.numbers)
            if like_header and (row.above or misfit.reached > row.line):
                raise
            cause = f"more rows than the {size.jobs} jobs that line {size.row.line} declares"
            raise row.misfit(cause) from None
        at += 1 + blocks[-1].row_count
    return blocks


def _entry(block: _Block) -> FileEntry:
    return block.size.entry(partial(_shop, block))


def _shop(block: _Block) -> JobShop:
    size, header = block.size, block.size.row
    check_limit(header.source, sum(map(len, block.routes)), MAX_OPERATIONS, "operations")
    jobs = map(job_of, block.routes, block.durations, (row.place for row in block.rows))
    shop = validated(JobShop(tuple(jobs), header.name), header.source)
    if len(shop.machines) < size.machines:
        warn(
            f"{header.place}: {size.machines} machines are declared, "
            f"but the jobs use {len(shop.machines)}"
        )
    *others, last = block.routes
    if len(others) > 1 and len(last) < size.machines and _visit_all_once(others, size):
        warn(
            f"{block.rows[-1].place}: the last job has {len(last)} operations and "
            f"every other has {size.machines}; check that the file was not cut short"
        )
    return shop
