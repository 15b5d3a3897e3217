"""Telling a job shop file's format from its content, and choosing among its instances."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats.benchmarks import TEXT_FORMATS, benchmark_entries
from supersol.formats.documents import parse_json
from supersol.formats.json_shops import json_entries
from supersol.formats.options import ReadOptions
from supersol.formats.pairs import are_pairs, pairs_shop, separated_rows
from supersol.formats.plant_file import is_plant_file, read_plant_file
from supersol.formats.recalendar import with_calendar
from supersol.formats.tables.delimited import delimited_sheet, find_separator, sheet_of
from supersol.formats.tables.headings import find_header
from supersol.formats.tables.layout import VERSION_HEADING
from supersol.formats.tables.routings import named_in, routings_in
from supersol.formats.tables.sheet import FRAME_SOURCE, Frame, Sheet, frame_sheet, records_sheet
from supersol.formats.tables.shop import table_entry
from supersol.formats.text import check_text_size, decode, read_bytes, split_lines
from supersol.formats.values import FileEntry, listed, shown, warn
from supersol.jobshop.instance import JobShop

Source = str | Path | Frame
Contents = str | list[Sheet]
"""A file's text, or its sheets."""

_MOST_LISTED = 100
_MOST_PLANT_BYTES = 1_000_000
_JSON_START = re.compile(
    r'\s*+(?:(?://|#|```).*+\s*+)*+(\{\s*+(\S*:|["\'}]|$)|\[\s*+([\[\]{"]|[-\d.]++\s*+,|$))'
)
"""Also matches below comments, so that the JSON parser refuses them. "[draft] May" is a title."""


def contents_of(
    path: Source, format: str | None, data: bytes | None = None
) -> tuple[Contents, str]:
    """The contents, and the source's name for messages. `data` is the file, if already read."""
    if isinstance(path, Frame):
        return [frame_sheet(path)], FRAME_SOURCE
    if data is None and os.path.isdir(path):
        return _sheets_in(tables_in(Path(path))), str(path)
    data, source = read_bytes(path) if data is None else data, str(path)
    if format == "xlsx" if format else data.startswith(b"PK\x03\x04"):
        from supersol.formats.tables.workbook import workbook_sheets

        return workbook_sheets(data, source), source
    return decode(data, source), source


class Opened(NamedTuple):
    contents: Contents
    source: str
    options: ReadOptions
    """The user's flags, and a plant file's keys where the user gave no flag."""
    instance: str | None = None
    files: Sequence[Path] = ()
    """The files that a plant file names."""


def opened(path: Source, options: ReadOptions, data: bytes | None = None) -> Opened:
    """A file, a folder or a DataFrame. A plant file is opened as the files that it names."""
    contents, source = contents_of(path, options.format, data)
    if not isinstance(contents, str) or options.format or not is_plant_file(contents):
        return Opened(contents, source, options)
    files, own, instance = read_plant_file(Path(source), contents)
    tables = [each for file in files for each in (tables_in(file) if file.is_dir() else [file])]
    return Opened(_sheets_in(tables), source, options.over(own), instance, files)


def tables_in(folder: Path, quiet: bool = False) -> list[Path]:
    try:
        files = sorted(each for each in folder.iterdir() if not each.name.startswith((".", "~")))
    except OSError as error:
        raise InputError(f"{folder}: cannot read: {str(error.strerror).lower()}") from error
    tables = [file for file in files if file.suffix.lower() in (".csv", ".tsv") and file.is_file()]
    if not tables:
        raise InputError(f"{folder}: cannot read: it is a folder with no CSV files")
    others = [f.name for f in files if f.suffix.lower() in (".xlsx", ".xls", ".yaml", ".yml")]
    if others and not quiet:
        warn(f"{folder}: only the CSV files are read, and not {listed(others)}")
    return tables


def is_table_of(source: str, file: str) -> bool:
    """Whether a file is one of the tables of a folder or a plant file, and no saved plan."""
    files = [Path(source)]
    if os.path.isfile(source) and os.path.getsize(source) <= _MOST_PLANT_BYTES:
        text = read_bytes(source).decode(errors="replace").lstrip("\ufeff")
        files = read_plant_file(Path(source), text).files if is_plant_file(text) else []
    if any(os.path.samefile(file, each) for each in files if each.is_file()):
        return True
    folder = Path(file).parent
    inside = file.lower().endswith((".csv", ".tsv")) and any(
        each.is_dir() and each.samefile(folder) for each in files
    )
    return inside and VERSION_HEADING.encode() not in read_bytes(file)


def _sheets_in(files: list[Path]) -> list[Sheet]:
    """A CSV file is a sheet of its name. A plan that was saved among them is passed over."""
    sheets = []
    for file in files:
        contents, source = contents_of(file, None)
        if isinstance(contents, str):
            if is_json(contents, None):
                raise InputError(f"{source}: this is JSON, and a plant's files must be tables")
            check_text_size(contents, source)
            contents = [replace(sheet_of(contents, source), name=file.stem)]
        elif len(contents) == 1 and re.fullmatch(r"\D*1?", contents[0].name or ""):
            contents = [replace(contents[0], name=file.stem)]
        sheets += contents
    own = [s for s in sheets if not any(VERSION_HEADING in line.cells for line in s.lines[:1])]
    return own or sheets


def shop_entries(contents: Contents, source: str, options: ReadOptions) -> list[FileEntry]:
    if isinstance(contents, str):
        found = _text_entries(contents, source, options)
        if not isinstance(found, Sheet):
            if options.columns and options.base is None:
                raise InputError(f"{source}: --column is for tables, and this is not one")
            return [each._replace(load=partial(_load, each, options, source)) for each in found]
        contents = [found]
    if options.base is not None:
        # One command reads several files, so each file takes only the headings that it has.
        options = replace(options, columns=named_in(contents, options.columns))
    return [table_entry(each, options) for each in routings_in(contents, options.columns, source)]


def _load(entry: FileEntry, options: ReadOptions, source: str) -> JobShop:
    return with_calendar(entry.load(), options, source)


def _text_entries(text: str, source: str, options: ReadOptions) -> list[FileEntry] | Sheet:
    """The instances in a text file, or its sheet if the file is a table."""
    format = options.format
    if is_json(text, format):
        document = parse_json(text, source)
        if _is_records(document):
            sheet = records_sheet(document, source)
            if find_header(sheet.lines, options.columns):
                return sheet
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
    return delimited_sheet(text, separator or ",", source)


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
