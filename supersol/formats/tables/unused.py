"""Columns that were not read: refused if they could change the schedule, else warned of."""

import re

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.roles import GIVEN_BY, has_word, words_of
from supersol.formats.tables.headings import column_flag
from supersol.formats.tables.numbers import readings
from supersol.formats.tables.sheet import Cell, Line
from supersol.formats.tables.table import Table
from supersol.formats.values import is_nothing, listed, shown, warn
from supersol.jobshop.dates import Moment, date_readings
from supersol.jobshop.units import length_parts

_LINKS = "other jobs"
_CODE = re.compile(r"\d\.\d\d?\.\d\d?|\d\d?-\d\d?-\d\d?")
"""A revision or a drawing's number, as likely as a date."""


def check_unused(table: Table) -> None:
    """Refuse a column that was not read and could change the schedule; warn of the others."""
    filled = {c for row in table.rows for c, cell in enumerate(row.cells) if cell is not None}
    headed = {c for c, cell in enumerate(table.header.cells) if cell is not None}
    passed_over = ("ignore", "start", "end") if table.exported else ("ignore",)
    ignored = {column for role in passed_over for column in table.roles.get(role, ())}
    unused = sorted((filled | headed) - table.used - ignored)
    for column in unused:
        if column in headed and (found := change_in(table, column)):
            raise _not_used(table, column, *found)
    if unused:
        warn(f"{table.source}: columns not used: {listed(map(table.heading, unused), 30)}")
    if hidden := [row.number for row in table.rows if row.number in table.sheet.hidden_lines]:
        warn(f"{table.source}: hidden rows are read like the others: {listed(hidden)}")


def change_in(table: Table, column: int) -> tuple[str, Line] | None:
    """What a column gives that could change the schedule, and the first row with that."""
    meaning, heading = table.meanings[column], table.heading(column)
    rivals = table.roles.get(meaning.role or "", [column])
    if rivals[0] != column and table.meanings[rivals[0]].rank < 0:
        return None
    gives = GIVEN_BY.get(meaning.role or "", meaning.gives)
    for cell, row in table.distinct(column).items():
        if is_nothing(cell, gives != GIVEN_BY["due"]):
            continue
        if gives and not (meaning.may_be == "count" and str(cell).strip() == "1"):
            return gives, row
        if has_word(heading, known.STATUS) and re.fullmatch(known.CLOSED, words_of(str(cell))):
            return f"work that is {shown(cell)}, and may not need planning", row
        if not meaning.role and is_date(cell) and not _is_plain_date(heading):
            if not _CODE.fullmatch(str(cell).strip()):
                return "dates", row
        if not meaning.role and not _is_plain_date(heading) and _is_length(cell):
            return "times", row
    return None if meaning.role else _other_jobs(table, column)


def _is_length(cell: Cell) -> bool:
    """30 min is a time, but 3 m and 2D need not be."""
    return isinstance(cell, str) and bool(re.search(r"[a-z]{2}| h", cell) and length_parts(cell))


def _other_jobs(table: Table, column: int) -> tuple[str, Line] | None:
    """A column that names nothing but other jobs links them, whatever its heading."""
    job = next((c for c in table.roles.get("job", []) if c in table.used), None)
    cells = {cell: row for cell, row in table.distinct(column).items() if not is_nothing(cell)}
    if job is None or not cells:
        return None
    jobs = {str(cell).strip() for cell in table.distinct(job) if not readings(str(cell))}
    for cell, row in cells.items():
        names = {name.strip() for name in re.split(r"[,;|]", str(cell))}
        if not names <= jobs or str(row.at(job)).strip() in names:
            return None
    return _LINKS, next(iter(cells.values()))


def is_date(cell: Cell) -> bool:
    return isinstance(cell, Moment) or (isinstance(cell, str) and bool(date_readings(cell)))


def _is_plain_date(heading: str) -> bool:
    return words_of(heading) in known.DATE_WORDS.split() or has_word(heading, known.HARMLESS)


def _not_used(table: Table, column: int, gives: str, row: Line) -> InputError:
    meaning, heading = table.meanings[column], table.heading(column)
    role = meaning.may_be or {"dates": "due", _LINKS: "after"}.get(gives)
    if (meaning.role or role) in ("count", "down", "down-from", "down-to") and "job" in table.roles:
        how = "that is read only from a sheet of machines. Add"
    elif role:
        how = f"say what it is, as in {column_flag(role, heading)}, or add"
    elif gives == "times":
        how = "add them to the duration, or give the column a role with --column, or add"
    else:
        how = f"that is not {'read on this sheet' if meaning.role else 'supported'}. Add"
    return InputError(
        f"{table.place(row)}: {shown(heading)} gives {gives}: {how} "
        f"{column_flag('ignore', heading)} to plan without it"
    )
