"""CSV and its relatives. The separator is the one under which the headings make sense."""

import csv
import io
from collections import Counter
from collections.abc import Iterator
from itertools import islice

from supersol.errors import InputError
from supersol.formats.limits import MAX_CELLS, MAX_FILE_BYTES, MAX_TITLE_ROWS, check_limit
from supersol.formats.tables.headings import (
    ROUTING,
    Named,
    Roles,
    find_header,
    likely_header,
    missing_roles,
    roles_in,
)
from supersol.formats.tables.sheet import Line, Sheet, readings
from supersol.jobshop.dates import date_readings
from supersol.jobshop.units import length_parts

_SEPARATORS = ",;\t| "
_HEAD_CHARACTERS = 100_000
_ROWS_TO_TELL = 3


def find_separator(
    text: str, format: str | None, named: Named, needed: Roles = ROUTING
) -> tuple[str | None, bool]:
    """The separator, or None if this is no table, and whether it is a table beyond doubt.

    A benchmark file's preamble may speak of jobs, machines and times too.
    """
    likely = "\t" if format == "tsv" else None
    for separator in likely or _SEPARATORS:
        lines = _head(text, separator)
        header = find_header(lines, named, needed)
        if header is None:
            continue
        below = [line for line in lines if line.number > header.number][:_ROWS_TO_TELL]
        if separator == " " and not _is_aligned(header, below, named):
            continue
        if not missing_roles(header, named, needed) and _are_operations(below):
            return separator, True
        if not below or any(len(line.cells) > 1 for line in below):
            likely = likely or separator
    return likely or _widest_separator(text), False


def sheet_of(text: str, source: str) -> Sheet:
    """For a table of any kind: the separator is the one that gives most lines the same width."""

    def regularity(separator: str) -> tuple[int, int]:
        widths = Counter(len(line.cells) for line in _head(text, separator) if line.cells[1:])
        return max(((count, width) for width, count in widths.items()), default=(0, 0))

    separator, complete = find_separator(text, None, ())
    regular = max(";\t,|", key=regularity)
    regular = regular if regularity(regular)[0] else ","
    return delimited_sheet(text, separator if separator and complete else regular, source)


def _widest_separator(text: str) -> str | None:
    """For headings of no known role: the separator that gives the most headings."""
    headers = {each: likely_header(_head(text, each)) for each in _SEPARATORS.strip(" ")}
    widths = {each: len(header.cells) for each, header in headers.items() if header}
    return max(widths, key=widths.__getitem__, default=None)


def _head(text: str, separator: str) -> list[Line]:
    try:
        return list(islice(_lines(text[:_HEAD_CHARACTERS], separator), 2 * MAX_TITLE_ROWS))
    except csv.Error:
        return []


def _is_aligned(header: Line, below: list[Line], named: Named) -> bool:
    """Spaces separate columns only if most words are headings, each with a cell below it."""
    headings, *rows = (len(line.filled) for line in [header, *below])
    known = len(roles_in(header.texts, named))
    return not missing_roles(header, named) and 2 * known > headings and rows[:1] == [headings]


def _are_operations(lines: list[Line]) -> bool:
    """A benchmark starts with a line of two counts, and prose has no cell that is a figure."""
    wide = all(len(line.cells) >= 3 for line in lines)
    return wide and any(_is_figure(str(cell)) for line in lines for cell in line.cells)


def _is_figure(text: str) -> bool:
    return bool(readings(text) or length_parts(text) or date_readings(text))


def delimited_sheet(text: str, separator: str, source: str) -> Sheet:
    check_limit(source, text.count(separator), MAX_CELLS, "cells")
    # The limit is global, and the repairs in an export can pass its default.
    usual_limit = csv.field_size_limit(MAX_FILE_BYTES)
    try:
        _check_quotes(text, separator, source)
        return Sheet(source, list(_lines(text, separator)), separator)
    finally:
        csv.field_size_limit(usual_limit)


def _records(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    reader = csv.reader(io.StringIO(text, newline=""), delimiter=separator, skipinitialspace=True)
    number = 1
    for cells in reader:
        yield number, cells
        number = reader.line_num + 1


def _lines(text: str, separator: str) -> Iterator[Line]:
    for number, cells in _records(text, separator):
        line = Line(number, [cell if cell.strip() else None for cell in cells])
        # Text pasted from a chat or a wiki comes between fences.
        if any(line.cells) and not (len(cells) == 1 and cells[0].startswith("```")):
            yield line


def _check_quotes(text: str, separator: str, source: str) -> None:
    """A quote left open would swallow the rows below it, so rows of several lines are checked."""
    if '"' not in text:
        return
    physical = io.StringIO(text, newline="").readlines()
    firsts = [number for number, _ in _records(text, separator)]
    for first, following in zip(firsts, [*firsts[1:], len(physical) + 1], strict=True):
        if following - first > 1:
            record = physical[first - 1 : following - 1]
            try:
                list(csv.reader(record, delimiter=separator, skipinitialspace=True, strict=True))
            except csv.Error as error:
                raise InputError(f"{source}: line {first}: a quote is never closed") from error
