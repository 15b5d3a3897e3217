"""Reading a job shop or a model from a file, in whichever format it is."""

from __future__ import annotations

import os
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeVar, Unpack, overload

from supersol.api.lateness import positions_of
from supersol.errors import InputError
from supersol.formats.advice import advised
from supersol.formats.options import ReadOptions, TableKeywords, read_options
from supersol.formats.recalendar import with_calendar
from supersol.formats.shops import (
    Opened,
    Source,
    choose,
    contents_of,
    opened,
    shop_entries,
)
from supersol.formats.tables.schedule import Report, progress_in
from supersol.formats.tables.sheet import Frame
from supersol.formats.text import read_bytes
from supersol.formats.values import FileEntry
from supersol.formats.xcsp3 import looks_like_xcsp3, read_model
from supersol.gc_pause import collector_paused
from supersol.jobshop.instance import JobShop
from supersol.jobshop.order_book import OrderBook, with_equipment_of
from supersol.jobshop.settings import Position

if TYPE_CHECKING:
    from supersol.csp.model import Model

_HEAD_BYTES = 4096
_REMEMBERED = ("column", "weights", "statuses")
_T = TypeVar("_T")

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
    """The problem in a file, a folder of CSV files, a plant file or a pandas DataFrame.

    The content tells the format, unless `format` does.
    From a file that holds several, `instance` takes one by its name, or by its number from 1.
    The other keywords are the flags for tables and the calendar: `column` (as in
    `{"job": "Ticket"}`), `unit`, `start`, `shift`, `holiday`, `dates`, `weights` and `statuses`.
    """
    with collector_paused():
        found = _opened_or_model(path, read_options(format, keywords))
        if isinstance(found, Opened):
            return advised(partial(shop_in, found, instance), found.options)
    if instance is not None:
        raise InputError(f"{path}: the file holds one model; leave out --instance")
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
        found = _opened_or_model(path, read_options(format, keywords))
        if not isinstance(found, Opened):
            return [found]
        entries = partial(shop_entries, found.contents, found.source)
        return advised(lambda options: [each.load() for each in entries(options)], found.options)


def shop_in(file: Opened, instance: Instance, options: ReadOptions) -> JobShop:
    entries = shop_entries(file.contents, file.source, options)
    wanted = file.instance if instance is None else instance
    return entries.pop(choose(entries, wanted, file.source)).load()


def _opened_or_model(path: Source, options: ReadOptions) -> Opened | Model:
    data, format = None, options.format
    if not isinstance(path, Frame) and not os.path.isdir(path):
        data = read_bytes(path)
        if format == "xcsp3" if format else looks_like_xcsp3(data[:_HEAD_BYTES]):
            if options != ReadOptions(format):
                raise InputError(f"{path}: this is an XCSP3 model, so it has no tables or calendar")
            return read_model(path, data)
    file = opened(path, options, data)
    if isinstance(file.contents, str) and '"supersol-csp"' in file.contents:
        from supersol.formats.models import model_document, model_from_dict

        if document := model_document(file.contents, file.source):
            if options != ReadOptions(format):
                raise InputError(f"{path}: this is a model, so it has no tables or calendar")
            return model_from_dict(document, file.source)
    return file


def read_addition(source: Source | JobShop, shop: JobShop, **keywords: Any) -> JobShop:
    """New jobs for a shop, in its unit and calendar. They may come after the shop's own jobs."""
    if isinstance(source, JobShop):
        return with_calendar(source, _beside(shop, keywords), "the added jobs")
    return _read_beside(source, shop, keywords, lambda entry: entry.load())


def read_orders(source: Source | JobShop, shop: JobShop, **keywords: Any) -> OrderBook:
    """A fresh export of a shop's orders, read as the shop's own was, and for its machines."""
    if isinstance(source, JobShop):
        book = OrderBook(with_calendar(source, _beside(shop, keywords), "the orders"))
    else:
        book = _read_beside(
            source,
            shop,
            keywords,
            lambda each: each.book() if each.book else OrderBook(each.load()),
        )
    return replace(book, shop=with_equipment_of(shop, book.shop))


def _read_beside(
    source: Source, shop: JobShop, keywords: dict[str, Any], take: Callable[[FileEntry], _T]
) -> _T:
    file = opened(source, _flags_for(shop, keywords))

    def load(options: ReadOptions) -> _T:
        entries = shop_entries(file.contents, file.source, options)
        if len(entries) > 1 and file.instance is None:
            raise InputError(f"{file.source}: holds {len(entries)} shops, where one is needed")
        return take(entries[choose(entries, file.instance, file.source)])

    with collector_paused():
        return advised(load, file.options.over(_remembered(shop)))


class PlacedProgress(NamedTuple):
    position: Position
    report: Report


def read_progress(path: Source, shop: JobShop, **keywords: Any) -> list[PlacedProgress]:
    """When operations began and ended, from a table with job, step, start and end columns."""
    options = _beside(shop, keywords)
    contents, source = contents_of(path, None)
    rows, by_index = progress_in(contents, options, source)
    positions = positions_of(shop, [(job, step, each.place) for job, step, each in rows], by_index)
    return list(map(PlacedProgress, positions, (report for _, _, report in rows)))


def _beside(shop: JobShop, keywords: dict[str, Any]) -> ReadOptions:
    return _flags_for(shop, keywords).over(_remembered(shop))


def _flags_for(shop: JobShop, keywords: dict[str, Any]) -> ReadOptions:
    """Without the calendar's flags, which were for the shop's own file."""
    return read_options(None, {key: keywords.get(key) for key in (*_REMEMBERED, "dates")}, shop)


def _remembered(shop: JobShop) -> ReadOptions:
    return read_options(None, {key: shop.reading.get(key) for key in _REMEMBERED})
