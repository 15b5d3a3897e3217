"""The job shops in a benchmark text file. Every layout is tried, and only one may fit."""

import re
from collections.abc import Collection, Iterable
from contextlib import suppress
from functools import partial

from supersol.errors import InputError
from supersol.formats.fajsp import fajsp_entries
from supersol.formats.fjs import fjs_entries
from supersol.formats.layouts import LAYOUTS, Block, Layout, flow_shop, heading_of
from supersol.formats.limits import check_limit
from supersol.formats.number_rows import (
    Misfit,
    Row,
    name_above,
    number_rows,
    size_in,
    visits_all_once,
)
from supersol.formats.projects import is_psplib, patterson_entries, psplib_entries, refuse_lags
from supersol.formats.validation import validated
from supersol.formats.values import FileEntry, time_of, warn
from supersol.jobshop.instance import MAX_OPERATIONS, Job, JobShop, Operation

TEXT_FORMATS = (*LAYOUTS, "flow-shop", "fjs", "fjs-workers", "fajsp", "psplib", "patterson")
_ONLY_TIMES = (
    "the file has times but no routes, as an open shop does, and open shops are not supported"
)


def benchmark_entries(text: str, source: str, format: str | None) -> list[FileEntry]:
    if format in ("fjs", "fjs-workers"):
        return fjs_entries(text, source, format == "fjs-workers")
    if format == "psplib" or (format is None and is_psplib(text)):
        return psplib_entries(text, source)
    refuse_lags(text, source)
    try:
        rows = list(number_rows(text, source))
    except InputError:
        # Only a flexible shop may have a heading for its set-up times.
        with suppress(Misfit):
            if format is None:
                return fjs_entries(text, source)
        raise
    if not rows:
        raise InputError(
            f"{source}: not a job shop in a known format: no JSON, no rows of numbers, "
            "and no table with job, machine and duration columns"
        )
    if format == "flow-shop":
        return _flow_entries(rows, source)
    if format == "fajsp":
        return fajsp_entries(rows, source)
    if format == "patterson" or (format is None and source.lower().endswith(".rcp")):
        return patterson_entries(rows, source)
    if format is None:
        _refuse_open_shop(rows, source)
    readings, misfits = {}, []
    for name in LAYOUTS if format is None else [format]:
        try:
            readings[name] = _blocks(rows, LAYOUTS[name], source)
        except Misfit as misfit:
            misfits.append(misfit)
    classic = {name: found for name, found in readings.items() if all(map(_is_classic, found))}
    if format is None and (flexible := _flexible_entries(text, source, readings, classic)):
        return flexible
    for entries in () if format or readings else (patterson_entries, fajsp_entries):
        with suppress(Misfit):
            return entries(rows, source)
    if not readings:
        return _as_flow_shop(rows, max(misfits, key=lambda misfit: misfit.reached), format, source)
    blocks = _only_reading(classic or readings, source)
    if not (format or classic or "orlib" in readings or heading_of(rows[1])):
        warn(
            f"{source}: read as --format {next(iter(readings))}, though not every job visits "
            f"each machine once; if that is wrong, check the counts on line {rows[0].line}"
        )
    return [_entry(block, source) for block in blocks]


def _refuse_open_shop(rows: list[Row], source: str) -> None:
    """Taillard's open shops have the numbers of his job shops; only the words differ."""
    preamble = " ".join(rows[0].above).lower()
    heading = " ".join(rows[1].above).lower() if rows[1:] else ""
    worded = re.search(r"number of jobs.*machine seed", preamble) and "processing" in heading
    titled = re.search(r"open[ -]?shop", preamble) and not re.search(r"job[ -]?shop", preamble)
    if worded or titled:
        raise InputError(
            f"{source}: line {rows[0].line}: the headings are those of an open shop, whose jobs "
            "take their machines in any order; that is not supported. --format taillard reads "
            "the machines as fixed routes"
        )


def _flexible_entries(
    text: str, source: str, readings: Collection[str], classic: Collection[str]
) -> list[FileEntry]:
    """A flexible shop's rows may fit a job shop's layout too; then only the name .fjs tells."""
    named = source.lower().endswith((".fjs", ".fjsp"))
    if classic and not named:
        return []
    try:
        entries = fjs_entries(text, source)
    except Misfit:
        if named and not classic:
            with suppress(Misfit):
                return fajsp_entries(list(number_rows(text, source)), source)
            raise
        return []
    if readings and not named:
        raise _ambiguous([*readings, "fjs"], source)
    return entries


def _as_flow_shop(
    rows: list[Row], misfit: Misfit, format: str | None, source: str
) -> list[FileEntry]:
    """A job shop that was cut short may have the same shape, so the words must show it too."""
    preamble = " ".join(rows[0].above).lower()
    try:
        _blocks(rows, flow_shop, source)
    except Misfit:
        if _is_table_of_times(rows):
            raise InputError(f"{source}: {_ONLY_TIMES}") from None
        raise InputError(str(misfit)) from None
    size = size_in(rows[0], source)
    headed = heading_of(rows[1]) == "Times" and size.jobs != size.machines
    if format is None and (
        headed or len(rows[0].numbers) == 5 or re.search("flow|initial", preamble)
    ):
        return _flow_entries(rows, source)
    raise InputError(
        f"{misfit}; or {_ONLY_TIMES}. For a flow shop with a row for each machine, "
        "add --format flow-shop"
    )


def _is_table_of_times(rows: list[Row]) -> bool:
    """The counts, on one line or two, and then a row for each job with a time for each machine."""
    first = 1 if len(rows[0].numbers) > 1 else 2
    jobs, machines = [*(number for row in rows[:first] for number in row.numbers), 0, 0][:2]
    return len(rows) - first == jobs and {len(row.numbers) for row in rows[first:]} == {machines}


def _flow_entries(rows: list[Row], source: str) -> list[FileEntry]:
    blocks = _blocks(rows, flow_shop, source)
    warn(
        f"{source}: read as a flow shop in which jobs may overtake each other; published bounds "
        "are usually for one order of the jobs on all machines"
    )
    return [_entry(block, source) for block in blocks]


def _ambiguous(formats: Iterable[str], source: str) -> InputError:
    choices = " or ".join(f"--format {name}" for name in formats)
    return InputError(
        f"{source}: ambiguous: the numbers fit more than one layout; choose with {choices}"
    )


def _is_classic(block: Block) -> bool:
    """A wrong reading all but never has every job visit each machine exactly once."""
    return visits_all_once(block.routes, block.size)


def _only_reading(readings: dict[str, list[Block]], source: str) -> list[Block]:
    first, *others = ([(b.routes, b.durations) for b in found] for found in readings.values())
    if any(other != first for other in others):
        raise _ambiguous(readings, source)
    return next(iter(readings.values()))


def _blocks(rows: list[Row], layout: Layout, source: str) -> list[Block]:
    blocks = [layout(rows, 0, source)]
    at = blocks[0].row_count
    while at < len(rows):
        try:
            blocks.append(layout(rows, at, source))
        except Misfit as misfit:
            raise _after(blocks[-1], rows[at], misfit, source) from None
        at += blocks[-1].row_count
    return blocks


def _after(block: Block, row: Row, misfit: Misfit, source: str) -> Misfit:
    """Explain rows that follow an instance and do not make another."""
    like_header = len(row.numbers) == len(block.header.numbers)
    if like_header and (row.above or misfit.reached > row.line):
        return misfit
    return Misfit(
        source,
        row.line,
        f"more rows than the {block.size.jobs} jobs that line {block.size.line} declares",
    )


def _entry(block: Block, source: str) -> FileEntry:
    size = f"{block.size.jobs}x{block.size.machines}"
    return FileEntry(name_above(block.header), partial(_shop, block, source), size)


def _shop(block: Block, source: str) -> JobShop:
    check_limit(source, sum(map(len, block.routes)), MAX_OPERATIONS, "operations")
    jobs = []
    for route, durations, line in zip(block.routes, block.durations, block.lines, strict=True):
        what = f"{source}: line {line}: a duration"
        pairs = zip(route, durations, strict=True)
        jobs.append(Job(tuple(Operation(int(m), time_of(time, what)) for m, time in pairs)))
    shop = validated(JobShop(tuple(jobs), name_above(block.header)), source)
    _warn_of_doubts(block, len(shop.machines), source)
    return shop


def _warn_of_doubts(block: Block, machines_used: int, source: str) -> None:
    size = block.size
    if machines_used < size.machines:
        warn(
            f"{source}: line {size.line}: {size.machines} machines are declared, "
            f"but the jobs use {machines_used}"
        )
    *others, last = block.routes
    if len(others) > 1 and len(last) < size.machines and visits_all_once(others, size):
        warn(
            f"{source}: line {block.lines[-1]}: the last job has {len(last)} operations and "
            f"every other has {size.machines}; check that the file was not cut short"
        )
