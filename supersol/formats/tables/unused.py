"""What became of each column.

A column that was not read is refused if it could change the schedule, and is otherwise warned of.
`supersol convert` shows a log of the role in which each column was read.
"""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal
from supersol.formats.roles import is_word
from supersol.formats.tables.dates import is_only_date
from supersol.formats.tables.sheet import Cell, Line, is_date, readings
from supersol.formats.tables.table import Column, Table
from supersol.formats.values import is_nothing, listed, shown
from supersol.jobshop.units import length_parts

NOT_USED = "not used"
_LINKS = "other jobs"
_UNREAD = known.GIVEN_BY | {
    "needs": "people or tools",
    "outside": "outside work",
    "committed": "committed dates",
    **dict.fromkeys(("done", "remaining"), "work in progress"),
}
"""The roles that change a schedule on whichever sheet they stand."""
_CLOSED = f"{known.STATES['finished']}|{known.STATES['cancelled']}|{known.ON_HOLD}"
_PURPOSES = {
    "release": "if the job cannot start before then",
    "due": "if the job should be done by then",
    "committed": "if the customer was given that date",
    "wait": "if the job waits so long after the step",
    "setup": "if the machine is busy for so long too",
    "piece-time": "if it is the time for each unit of the quantity",
    "needs": "if it names them",
    "count": "if there are so many",
    "down-from": "if the machine stops then",
    "down-to": "if the machine's stop ends then",
}
_CODE = re.compile(r"\d\.\d\d?\.\d\d?|\d\d?-\d\d?-\d\d?")
"""A revision or a drawing's number, as likely as a date."""


def check_unused(table: Table) -> None:
    passed_over = ("ignore", "start", "end") if table.exported else ("ignore",)
    unused = [
        column
        for column in table.columns
        if not (column.used or column.role in passed_over or column in table.tagged["show"])
        if column.title is not None or not column.is_blank
    ]
    for column in unused:
        if column.title is not None and (found := change_in(column)):
            raise _not_used(column, *found)
    if unused:
        table.warn(f"columns not used: {listed((column.heading for column in unused), 30)}")
    sheet, lines = table.sheet, table.rows
    read: dict[int, object] = {c.index: c.heading for c in table.columns if c.used}
    if original := sheet.made_from:
        sheet, lines = original, original.lines
        read = {at: at + 1 for at in range(max(len(line.cells) for line in lines))}
    if rows := [line.number for line in lines if line.number in sheet.hidden_lines]:
        table.warn(f"hidden rows are read like the others: {listed(rows)}")
    if names := [name for at, name in read.items() if at in sheet.hidden_columns]:
        table.warn(f"hidden columns are read like the others: {listed(names)}")


def change_in(column: Column) -> tuple[str, Line] | None:
    """What a column gives that could change the schedule, and the first row that gives it."""
    surest = column.table.first(column.role) if column.role else None
    if surest and surest is not column and surest.is_given:
        return None
    gives = _UNREAD.get(column.role or "", column.meaning.gives)
    if column.role == "duration" and column.says(known.FIXED_WORDS):
        gives = "times"
    of_status = column.says(known.STATUS)
    by_cells = not (column.role or is_only_date(column) or column.says(known.HARMLESS))
    for cell, row in column.distinct.items():
        if is_nothing(cell, gives != known.GIVEN_BY["due"]):
            continue
        if gives and not (column.meaning.may_be == "count" and str(cell).strip() == "1"):
            return gives, row
        if of_status and is_word(cell, _CLOSED):
            return f"work that is {shown(cell)}, and may not need planning", row
        if by_cells and is_date(cell) and not _CODE.fullmatch(str(cell).strip()):
            return "dates", row
        if by_cells and _is_length(cell):
            return "times", row
    return None if column.role else _other_jobs(column)


def _is_length(cell: Cell) -> bool:
    """30 min is a time, but 3 m and 2D need not be."""
    return isinstance(cell, str) and bool(re.search(r"[a-z]{2}| h", cell) and length_parts(cell))


def _other_jobs(column: Column) -> tuple[str, Line] | None:
    """A column that names nothing but other jobs links the jobs, whatever its heading."""
    job, cells = next((c for c in column.table.with_role("job") if c.used), None), column.filled
    if not (job and cells):
        return None
    jobs = {str(cell).strip() for cell in job.distinct if not readings(str(cell))}
    for cell, row in cells.items():
        names = {name.strip() for name in re.split(r"[,;|]", str(cell))}
        if not names <= jobs or str(job.cell(row)).strip() in names:
            return None
    return _LINKS, next(iter(cells.values()))


def _not_used(column: Column, gives: str, row: Line) -> Refusal:
    table, may_be = column.table, column.meaning.may_be
    roles, edit = [may_be] if may_be else [], ""
    if gives == "dates" and not roles:
        roles = ["release", "due", "committed"] if table.has("due") else ["release", "due"]
        roles = ["release"] if column.says(known.ARRIVAL_WORDS) else roles
    elif gives == "times" and not roles and table.has("machine") and table.has("job"):
        roles, edit = ["wait", "setup"], "add them to the duration"
    elif gives == _LINKS:
        roles = ["after"]
    if (column.role or may_be) in ("count", "down", "down-from", "down-to"):
        if table.has("job"):
            roles, gives = [], f"{gives}, which is read only from a sheet of machines"
    elif column.role and gives == _UNREAD.get(column.role):
        gives += ", which are not read here"
    if gives == known.SEQUENCE_DEPENDENT:
        edit = "put a table of changeovers beside the routing, in its folder or workbook"
    if gives == known.WORKING_HOURS:
        edit = "write them like 'Mon-Fri 06:00-14:00' in a machine's column headed Shifts"
    remedies = [column.read_as(r, _PURPOSES.get(r, "")) for r in roles if not table.has(r)]
    return Refusal(f"{column.cited(row)} gives {gives}", *remedies, column.ignoring(), edit=edit)


class ColumnUse(NamedTuple):
    role: str
    headings: list[str]
    sheet: str | None
    unit: str | None


ColumnLog = list[ColumnUse]
_LOG: ContextVar[ColumnLog | None] = ContextVar("column_log", default=None)


@contextmanager
def recording() -> Iterator[ColumnLog]:
    log: ColumnLog = []
    token = _LOG.set(log)
    try:
        yield log
    finally:
        _LOG.reset(token)


def record(table: Table) -> None:
    if (log := _LOG.get()) is None:
        return
    name = table.sheet.name
    if table.sheet.made_from and not table.has("job"):
        log.append(ColumnUse("changeovers", [], name, table.columns[2].meaning.unit))
        return
    headings: dict[tuple[str, str | None], list[str]] = {}
    for column in table.columns:
        if (column.role == "ignore" and table.exported) or column.title is None:
            continue
        roles = [tag for tag, columns in table.tagged.items() if column in columns]
        is_read = column.used and column.role not in (None, "ignore")
        if is_read and not (roles and column.meaning.product and column.rank > 0):
            roles.insert(0, str(column.role))
        for role in roles or [NOT_USED]:
            unit = column.meaning.unit if role == column.role else None
            headings.setdefault((role, unit), []).append(column.heading)
    uses = [ColumnUse(role, each, name, unit) for (role, unit), each in headings.items()]
    log += sorted(uses, key=lambda use: use.role == NOT_USED)
