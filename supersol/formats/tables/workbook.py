"""The sheets of an xlsx workbook."""

import io
import re
import warnings
from dataclasses import replace
from datetime import datetime, timedelta
from functools import lru_cache
from typing import Any
from zipfile import ZipFile

from openpyxl.reader.excel import ExcelReader
from openpyxl.utils.cell import range_boundaries
from openpyxl.utils.datetime import to_excel
from openpyxl.utils.escape import unescape

from supersol.errors import InputError
from supersol.formats.limits import MAX_CELLS, check_limit
from supersol.formats.roles import unit_named
from supersol.formats.tables.layout import VERSION_HEADING
from supersol.formats.tables.sheet import Cell, Line, Merged, Quoted, Sheet, Unusable, typed_cell
from supersol.formats.tables.workbook_scan import Scan, scan_parts
from supersol.formats.values import shown

_UNCALCULATED = Unusable(
    "is a formula with no saved result; open the workbook in a spreadsheet program and save it"
)


def workbook_sheets(data: bytes, source: str) -> list[Sheet]:
    sheets = _load(data, source)
    settings = _exported_settings(sheets)
    return [replace(sheet, settings=settings) for sheet in sheets]


def _exported_settings(sheets: list[Sheet]) -> dict[str, Cell]:
    for sheet in sheets:
        if any(line.at(0) == VERSION_HEADING for line in sheet.lines):
            return {str(line.at(0)): line.at(1) for line in sheet.lines}
    return {}


def _load(data: bytes, source: str) -> list[Sheet]:
    try:
        with ZipFile(io.BytesIO(data)) as archive:
            if not any(name.endswith("workbook.xml") for name in archive.namelist()):
                raise InputError(f"{source}: not an xlsx workbook; save it as .xlsx or CSV")
            scans = scan_parts(archive, source)
        with warnings.catch_warnings():
            # openpyxl warns of styles and extensions that it would not save again.
            warnings.simplefilter("ignore")
            return _sheets(data, scans, source)
    except InputError:
        raise
    except Exception as error:
        # Between them, zipfile, zlib, expat and openpyxl raise a dozen kinds on a damaged file.
        raise InputError(f"{source}: not an xlsx workbook, or a damaged one") from error


def _sheets(data: bytes, scans: dict[str, Scan], source: str) -> list[Sheet]:
    reader = ExcelReader(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
    reader.read()
    parts = {sheet.name: relation.target for sheet, relation in reader.parser.find_sheets()}
    if len(set(parts.values())) < len(parts):
        raise InputError(f"{source}: a damaged workbook: two sheets share their cells")
    stale = any(scan.stale for scan in scans.values())
    sheets = []
    for worksheet in reader.wb.worksheets:
        scan, name = scans[parts[worksheet.title]], worksheet.title
        grid = _grid(worksheet, scan, stale)
        _mark_merged(grid, scan, source)
        lines = [Line(number, row) for number, row in enumerate(grid, 1) if _has_content(row)]
        place = f"{source}: sheet {shown(name)}"
        hidden, rows = worksheet.sheet_state != "visible", frozenset(scan.hidden_rows)
        sheet = Sheet(place, lines, name=name, hidden_lines=rows, hidden=hidden)
        columns = frozenset(scan.hidden_columns)
        sheets.append(replace(sheet, hidden_columns=columns, epoch=reader.wb.epoch))
    return sheets


def _has_content(row: list[Cell]) -> bool:
    return any(cell is not None and not isinstance(cell, Merged) for cell in row)


def _grid(worksheet: Any, scan: Scan, stale: bool) -> list[list[Cell]]:
    if not scan.last_row:
        return []
    # The size that a sheet declares is often wrong, so the scan's is used.
    rows = worksheet.iter_rows(max_row=scan.last_row, max_col=scan.last_column)
    grid = [list(map(_value, row)) for row in rows]
    for (row, column), gives_text in scan.formulas.items():
        result = grid[row - 1][column - 1]
        if (result is None and not gives_text) or (result == 0 and stale):
            grid[row - 1][column - 1] = _UNCALCULATED
    return grid


def _value(cell: Any) -> Cell:
    value = cell.value
    if cell.data_type == "e":
        return Unusable(f"is the error {shown(value)}")
    if isinstance(value, str):
        kind = Quoted if cell.style_array.quotePrefix else str
        return kind(unescape(value)) if value.strip() else None
    if value is None or (type(value) is int and not cell.has_style):
        return value
    form = re.sub(r'"[^"]*"|\\.|\[\$[^]]*\]', "", cell.number_format).lower()
    if type(value) in (int, float) and "%" in form:
        return f"{value * 100:.13g}%"
    if type(value) in (int, float) and (unit := _unit_shown(cell.number_format)):
        # With a fourth decimal, 1.125 cannot be taken for a number in thousands.
        return re.sub(r"\.\d{3}$", r"\g<0>0", f"{value:.15g}") + f" {unit}"
    if isinstance(value, datetime) and value.year < 1910 and "y" not in form:
        # A spreadsheet keeps 30 hours as a time on one of the first days of its calendar.
        value = timedelta(days=to_excel(value, cell.parent.parent.epoch))
    typed = typed_cell(value, shows_time="h" in form)
    return typed.removesuffix(":00") if isinstance(typed, str) and "s" not in form else typed


@lru_cache(maxsize=256)
def _unit_shown(number_format: str) -> str | None:
    """The unit in a format such as `0.0 "h"`, which is all that the reader of the sheet sees."""
    parts = re.findall(r'"([^"]*)"|\\(.)', number_format.split(";")[0])
    text = "".join(quoted or escaped for quoted, escaped in parts)
    return unit_named(text) if text.strip().lower() != "m" else None


def _mark_merged(grid: list[list[Cell]], scan: Scan, source: str) -> None:
    covered = 0
    for area in scan.merged:
        column, top, _, bottom = range_boundaries(area)
        if top and column and top <= len(grid) and column <= scan.last_column:
            below, merged = grid[top:bottom], Merged(grid[top - 1][column - 1])
            covered += len(below)
            check_limit(source, covered, MAX_CELLS, "cells")
            for row in below:
                row[column - 1] = merged
