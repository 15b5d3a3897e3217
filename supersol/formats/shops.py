"""Telling a job shop file's format from its content, and choosing among its instances."""

import re
from functools import partial
from pathlib import Path

from supersol.errors import InputError
from supersol.formats.benchmarks import TEXT_FORMATS, benchmark_entries
from supersol.formats.documents import parse_json
from supersol.formats.json_shops import json_entries
from supersol.formats.limits import MAX_LINES, MAX_TEXT_BYTES, check_limit, check_size
from supersol.formats.options import ReadOptions
from supersol.formats.pairs import are_pairs, pairs_shop, separated_rows
from supersol.formats.recalendar import with_calendar
from supersol.formats.tables.book import Routing, routings_in
from supersol.formats.tables.delimited import delimited_sheet, find_separator
from supersol.formats.tables.headings import find_header
from supersol.formats.tables.sheet import FRAME_SOURCE, Frame, Sheet, frame_sheet, records_sheet
from supersol.formats.tables.shop import shop_in
from supersol.formats.text import decode, read_bytes, split_lines
from supersol.formats.values import FileEntry, shown
from supersol.jobshop.instance import JobShop

Source = str | Path | Frame
Contents = str | list[Sheet]
"""A file's text, or its sheets."""

_MOST_LISTED = 100
_JSON_START = re.compile(
    r'\s*+(?:(?://|#|```).*+\s*+)*+(\{\s*+(\S*:|["\'}]|$)|\[\s*+([\[\]{"]|[-\d.]++\s*+,|$))'
)
"""Also matches below comments, so that the JSON parser refuses them. "[draft] May" is a title."""


def contents_of(
    path: Source, format: str | None, data: bytes | None = None
) -> tuple[Contents, str]:
    """With the name that messages give the source. `data` is the file's, if already read."""
    if isinstance(path, Frame):
        return [frame_sheet(path)], FRAME_SOURCE
    data, source = read_bytes(path) if data is None else data, str(path)
    if format == "xlsx" if format else data.startswith(b"PK\x03\x04"):
        from supersol.formats.tables.workbook import workbook_sheets

        return workbook_sheets(data, source), source
    return decode(data, source), source


def shop_entries(contents: Contents, source: str, options: ReadOptions) -> list[FileEntry]:
    found = _text_entries(contents, source, options) if isinstance(contents, str) else contents
    entries = [each for each in found if isinstance(each, FileEntry)]
    if not entries:
        sheets = [each for each in found if isinstance(each, Sheet)]
        return table_entries(routings_in(sheets, options.columns, source), options)
    if options.columns:
        raise InputError(f"{source}: --column is for tables, and this is not one")
    return [each._replace(load=partial(_calendared, each, options, source)) for each in entries]


def _calendared(entry: FileEntry, options: ReadOptions, source: str) -> JobShop:
    return with_calendar(entry.load(), options, source)


def _text_entries(text: str, source: str, options: ReadOptions) -> list[FileEntry] | list[Sheet]:
    format = options.format
    if is_json(text, format):
        document = parse_json(text, source)
        if _is_records(document):
            sheet = records_sheet(document, source)
            if find_header(sheet.lines, options.columns):
                return [sheet]
        return json_entries(document, source, format, adding=options.base is not None)
    check_text_size(text, source)
    if format == "pairs":
        return _number_entries(text, source, InputError(f"{source}: expected only numbers"), True)
    if format in TEXT_FORMATS:
        return benchmark_entries(text, source, format)
    separator, complete = find_separator(text, format, options.columns)
    if format is None and not complete:
        try:
            return benchmark_entries(text, source, None)
        except InputError as error:
            # What looks like a table goes to the table reader, which names the missing heading.
            if separator is None or separated_rows(text):
                return _number_entries(text, source, error, False)
    return [delimited_sheet(text, separator or ",", source)]


def _is_records(document: object) -> bool:
    """Whether this is a table saved as JSON, with an object for each row."""
    if not isinstance(document, list) or not all(isinstance(row, dict) for row in document):
        return False
    return not any(key in row for row in document for key in ("jobs", "data", "duration_matrix"))


def _number_entries(text: str, source: str, refusal: InputError, asked: bool) -> list[FileEntry]:
    """Numbers that a spreadsheet saved with separators: bare pairs, or a benchmark's rows."""
    rows = separated_rows(text)
    if rows is None or not (asked or re.search(r"[,;|\t]", split_lines(text)[min(rows) - 1])):
        raise refusal
    if asked or are_pairs(rows):
        return [FileEntry(None, partial(pairs_shop, rows, source, guessed=not asked))]
    if len(next(iter(rows.values()))) == 2:
        lines = (" ".join(map(str, rows.get(number, ()))) for number in range(1, max(rows) + 1))
        return benchmark_entries("\n".join(lines), source, None)
    if "\t" in text:
        raise refusal
    raise InputError(
        f"{source}: there are no headings; add a first line such as Job,Step,Machine,Duration, "
        "or --format pairs if each line is a job in pairs of a machine and a duration"
    )


def is_json(text: str, format: str | None) -> bool:
    if format:
        return format in ("json", "jobshoplib", "scheduleopt")
    return _JSON_START.match(text) is not None


def check_text_size(text: str, source: str) -> None:
    check_size(source, len(text), MAX_TEXT_BYTES, "of text")
    check_limit(source, max(text.count("\n"), text.count("\r")), MAX_LINES, "lines")


def table_entries(routings: list[Routing], options: ReadOptions) -> list[FileEntry]:
    def load(routing: Routing) -> JobShop:
        shop = shop_in(routing, options)
        return (
            with_calendar(shop, options, routing.table.source) if routing.table.exported else shop
        )

    return [
        FileEntry(
            each.name or each.table.sheet.name, partial(load, each), f"{len(each.table.rows)} rows"
        )
        for each in routings
    ]


def choose(entries: list[FileEntry], instance: str | int | None, source: str) -> int:
    """The position of the entry with this name or, failing that, this number from 1."""
    if instance is None:
        if len(entries) == 1:
            return 0
        raise InputError(
            f"{source}: holds {len(entries)} instances; take one with --instance: "
            + _listing(entries)
        )
    wanted = str(instance).strip()
    numbers = range(len(entries))
    found = (
        [n for n in numbers if entries[n].name == instance]
        or [n for n in numbers if str(n + 1) == wanted]
        or [n for n in numbers if (entries[n].name or "").casefold() == wanted.casefold()]
    )
    if len(found) != 1:
        cause = "several instances are called" if found else "there is no instance"
        raise InputError(f"{source}: {cause} {shown(instance)}; it holds: {_listing(entries)}")
    return found[0]


def _listing(entries: list[FileEntry]) -> str:
    described = []
    for number, entry in enumerate(entries[:_MOST_LISTED], 1):
        name = f" or {shown(entry.name)}" if entry.name else ""
        described.append(f"{number}{name}" + (f" ({entry.size})" if entry.size else ""))
    more = f", and so on to {len(entries)}" if len(entries) > _MOST_LISTED else ""
    return ", ".join(described) + more
