"""Reading a job shop or a model from a file, in whichever format it is."""

from __future__ import annotations

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Unpack, overload

from supersol.api.lateness import positions_of
from supersol.errors import InputError
from supersol.formats.options import ReadOptions, TableKeywords, read_options
from supersol.formats.recalendar import with_calendar
from supersol.formats.roles import words_of
from supersol.formats.shops import (
    Contents,
    Source,
    check_text_size,
    choose,
    contents_of,
    is_json,
    shop_entries,
)
from supersol.formats.tables.delimited import delimited_sheet, find_separator
from supersol.formats.tables.progress import PROGRESS, progress_in
from supersol.formats.tables.sheet import Frame
from supersol.formats.text import read_bytes
from supersol.formats.values import FileEntry
from supersol.formats.xcsp3 import looks_like_xcsp3, read_model
from supersol.gc_pause import collector_paused
from supersol.jobshop.instance import JobShop, Label
from supersol.jobshop.settings import Position
from supersol.jobshop.units import Time

if TYPE_CHECKING:
    from supersol.csp.model import Model

_HEAD_BYTES = 4096

Instance = str | int | None
ShopFormat = Literal[
    "json", "jobshoplib", "scheduleopt", "orlib", "taillard", "taillard-machines-first",
    "flow-shop", "fjs", "pairs", "csv", "tsv", "xlsx",
]  # fmt: skip


@overload
def read(
    path: Frame, format: None = None, instance: Instance = None, **keywords: Unpack[TableKeywords]
) -> JobShop: ...
@overload
def read(path: str | Path, format: Literal["xcsp3"], instance: None = None) -> Model: ...
@overload
def read(
    path: Source, format: ShopFormat, instance: Instance = None, **keywords: Unpack[TableKeywords]
) -> JobShop: ...
@overload
def read(
    path: Source,
    format: str | None = None,
    instance: Instance = None,
    **keywords: Unpack[TableKeywords],
) -> JobShop | Model: ...
def read(
    path: Source, format: str | None = None, instance: Instance = None, **keywords: Any
) -> JobShop | Model:
    """The problem in a file or a pandas DataFrame. Content tells the format, unless `format` does.

    From a file that holds several, `instance` takes one by its name, or by its number from 1.
    The other keywords are the flags for tables and the calendar: `column` (as in
    `{"job": "Ticket"}`), `unit`, `start`, `shift`, `holiday` and `dates`.
    """
    with collector_paused():
        found, source = _entries_or_model(path, read_options(format, keywords))
        if isinstance(found, list):
            return found.pop(choose(found, instance, source)).load()
    if instance is not None:
        raise InputError(f"{path}: an XCSP3 file holds one model; leave out --instance")
    return found


@overload
def read_all(path: str | Path, format: Literal["xcsp3"]) -> list[Model]: ...
@overload
def read_all(
    path: Source, format: ShopFormat, **keywords: Unpack[TableKeywords]
) -> list[JobShop]: ...
@overload
def read_all(
    path: Source, format: str | None = None, **keywords: Unpack[TableKeywords]
) -> list[JobShop | Model]: ...
def read_all(path: Source, format: str | None = None, **keywords: Any) -> list[Any]:
    """Every problem in a file, in order. The keywords are those of `read`."""
    with collector_paused():
        found, _ = _entries_or_model(path, read_options(format, keywords))
        return [entry.load() for entry in found] if isinstance(found, list) else [found]


def _entries_or_model(path: Source, options: ReadOptions) -> tuple[list[FileEntry] | Model, str]:
    data, format = None, options.format
    if not isinstance(path, Frame):
        data = read_bytes(path)
        if format == "xcsp3" if format else looks_like_xcsp3(data[:_HEAD_BYTES]):
            if options != ReadOptions(format):
                raise InputError(f"{path}: this is an XCSP3 model, so it has no tables or calendar")
            return read_model(path, data), str(path)
    contents, source = contents_of(path, format, data)
    if isinstance(contents, str) and '"supersol-csp"' in contents:
        from supersol.formats.models import model_document, model_from_dict

        if document := model_document(contents, source):
            if options != ReadOptions(format):
                raise InputError(f"{path}: this is a model, so it has no tables or calendar")
            return model_from_dict(document, source), source
    return shop_entries(contents, source, options), source


def read_addition(source: Source | JobShop, shop: JobShop, **keywords: Any) -> JobShop:
    """New jobs for a shop, in its unit and calendar. They may come after the shop's own jobs."""
    options = _beside(shop, keywords)
    if isinstance(source, JobShop):
        return with_calendar(source, options, "the added jobs")
    contents, name = contents_of(source, None)
    options = _for_file(options, contents)
    entries = shop_entries(contents, name, options)
    if len(entries) > 1:
        raise InputError(f"{name}: holds {len(entries)} shops, where one is needed")
    return entries[0].load()


class PlacedProgress(NamedTuple):
    position: Position
    start: Time | None
    end: Time | None
    machine: Label | None
    place: str
    """The file and the row, for messages."""


def read_progress(path: Source, shop: JobShop, **keywords: Any) -> list[PlacedProgress]:
    """When operations began and ended, from a table with job, step, start and end columns."""
    options = _beside(shop, keywords)
    contents, source = contents_of(path, None)
    options = _for_file(options, contents)
    if isinstance(contents, str):
        check_text_size(contents, source)
        separator, _ = find_separator(contents, None, options.columns, PROGRESS)
        contents = [delimited_sheet(contents, separator or ",", source)]
    rows, by_index = progress_in(contents, options, source)
    positions = positions_of(shop, [(row.job, row.step, row.place) for row in rows], by_index)
    return [
        PlacedProgress(position, *row[2:]) for position, row in zip(positions, rows, strict=True)
    ]


def _beside(shop: JobShop, keywords: dict[str, Any]) -> ReadOptions:
    """The other keywords were for the shop's own file."""
    return read_options(None, {key: keywords.get(key) for key in ("column", "dates")}, shop)


def _for_file(options: ReadOptions, contents: Contents) -> ReadOptions:
    """One command reads several files, so each takes only the headings that it has."""
    if isinstance(contents, str):
        text = "" if is_json(contents, None) else contents[:_HEAD_BYTES]
    else:
        text = " ".join(str(line.cells) for sheet in contents for line in sheet.lines[:100])
        text += " ".join(sheet.name or "" for sheet in contents)
    words = f" {words_of(text)} "
    columns = tuple(pair for pair in options.columns if f" {words_of(pair[1])} " in words)
    return replace(options, columns=columns)
