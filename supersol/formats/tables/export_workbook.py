"""A plan as a workbook with the sheets Schedule, Repairs, Work lists and Settings."""

import errno
import os
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from openpyxl import Workbook
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font, PatternFill
from openpyxl.utils import get_column_letter

from supersol.errors import InputError
from supersol.formats.tables.export import PlanRows, Record, Value
from supersol.formats.tables.layout import SETTING_MEANINGS, needs_apostrophe
from supersol.storage import replacing

_MAX_ROWS = 200_000
"""A longer workbook might pass the limits on what supersol reads."""
_LONGEST_TEXT = 32_767
_NEEDED = (
    *("after", "options", "needs", "resources", "machine_details", "resource_details"),
    *("break_machines", "repair_machines", "calendar_shifts", "calendar_holidays"),
)
_MOVE_HEADINGS = ["late", "repairable", "job", "step", "machine", "old_start", "new_start"]
_NEEDS_ESCAPE = re.compile(r"[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_BOLD = Font(bold=True)
_UNREPAIRABLE = PatternFill("solid", fgColor="FFC7CE")
_WIDEST = 70


def write_workbook(rows: PlanRows, path: str | Path) -> None:
    # Saving as CSV keeps only the first sheet, so that has the settings too.
    repeated = {key: value for key, value in rows.settings().items() if value is not None}
    schedule = [record | repeated for record in rows.schedule().values()]
    moves = list(islice(rows.moves(), _MAX_ROWS))
    work_lists = rows.work_lists()
    if len(schedule) + len(moves) + len(work_lists) > _MAX_ROWS:
        raise InputError(f"{path}: past the limit of {_MAX_ROWS:,} rows; save as .json or .csv")
    if any(
        len(str(value)) > _LONGEST_TEXT for record in schedule for value in map(record.get, _NEEDED)
    ):
        raise InputError(f"{path}: a cell would be too long for a workbook; save as .json or .csv")
    dated = ["new_start_at"] if "start_at" in schedule[0] else []
    settings: list[Record] = [
        {"setting": key, "value": value, "meaning": SETTING_MEANINGS[key]}
        for key, value in rows.settings().items()
    ]
    # The file is opened first: a write-only workbook that is never saved complains at exit.
    with replacing(path) as scratch, open(scratch, "wb") as file, _as_os_errors():
        workbook = Workbook(write_only=True)
        _fill(workbook.create_sheet("Schedule"), list(schedule[0]), schedule)
        _fill(workbook.create_sheet("Repairs"), _MOVE_HEADINGS + dated, moves)
        if work_lists:
            _fill(workbook.create_sheet("Work lists"), list(work_lists[0]), work_lists)
        _fill(workbook.create_sheet("Settings"), list(settings[0]), settings)
        workbook.save(file)


@contextmanager
def _as_os_errors() -> Iterator[None]:
    """openpyxl uses lxml where that is installed, and lxml calls a full disk `IO_ENOSPC`."""
    try:
        yield
    except Exception as error:
        if not re.fullmatch(r"IO_[A-Z]+", str(error)):
            raise
        code = getattr(errno, str(error).removeprefix("IO_"), errno.EIO)
        raise OSError(code, os.strerror(code)) from error


def _fill(sheet: Any, headings: list[str], records: list[Record]) -> None:
    for column, heading in enumerate(headings, 1):
        longest = max((len(str(record.get(heading) or "")) for record in records), default=0)
        width = min(max(longest + 2, len(heading) + 4), _WIDEST)
        sheet.column_dimensions[get_column_letter(column)].width = width
    sheet.freeze_panes = "A2"
    sheet.auto_filter.ref = f"A1:{get_column_letter(len(headings))}{len(records) + 1}"
    header = [_cell(sheet, heading) for heading in headings]
    for cell in header:
        cell.font = _BOLD
    sheet.append(header)
    for record in records:
        cells = [_cell(sheet, record.get(heading)) for heading in headings]
        if record.get("repairable") == "no":
            for cell in cells:
                cell.fill = _UNREPAIRABLE
        sheet.append(cells)


def _cell(sheet: Any, value: Value) -> Any:
    if not isinstance(value, str):
        return WriteOnlyCell(sheet, value)
    cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda found: f"_x{ord(found[0]):04X}_", value))
    # openpyxl takes =1+1 for a formula. The prefix keeps it text when the cell is edited, too.
    cell.data_type = "s"
    if needs_apostrophe(value):
        cell.quotePrefix = True
    return cell
