"""Columns that were not read: refused if they could change the schedule, else warned of."""

import re

from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, ignoring, read_as
from supersol.formats.roles import GIVEN_BY, has_word, words_of
from supersol.formats.tables.dates import is_date
from supersol.formats.tables.numbers import readings
from supersol.formats.tables.sheet import Cell, Line
from supersol.formats.tables.table import Table
from supersol.formats.values import is_nothing, listed, shown, warn
from supersol.jobshop.units import length_parts

_LINKS = "other jobs"
_UNREAD = GIVEN_BY | {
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
    """Refuse a column that was not read and could change the schedule; warn of the others."""
    filled = {c for row in table.rows for c, cell in enumerate(row.cells) if cell is not None}
    headed = {c for c, cell in enumerate(table.header.cells) if cell is not None}
    passed_over = ("ignore", "start", "end") if table.exported else ("ignore",)
    ignored = {column for role in passed_over for column in table.roles.get(role, ())}
    unused = sorted((filled | headed) - table.used - ignored - {*table.tagged["show"]})
    for column in unused:
        if column in headed and (found := change_in(table, column)):
            raise _not_used(table, column, *found)
    if unused:
        warn(f"{table.source}: columns not used: {listed(map(table.heading, unused), 30)}")
    sheet = table.sheet.made_from or table.sheet
    lines = sheet.lines if table.sheet.made_from else table.rows
    if hidden := [line.number for line in lines if line.number in sheet.hidden_lines]:
        warn(f"{table.source}: hidden rows are read like the others: {listed(hidden)}")
    read = range(max(len(line.cells) for line in lines)) if table.sheet.made_from else table.used
    if columns := sorted(sheet.hidden_columns.intersection(read)):
        names = [at + 1 for at in columns] if table.sheet.made_from else map(table.heading, columns)
        warn(f"{table.source}: hidden columns are read like the others: {listed(names)}")


def change_in(table: Table, column: int) -> tuple[str, Line] | None:
    """What a column gives that could change the schedule, and the first row with that."""
    meaning, heading = table.meanings[column], table.heading(column)
    rivals = table.roles.get(meaning.role or "", [column])
    if rivals[0] != column and table.meanings[rivals[0]].rank < 0:
        return None
    gives = _UNREAD.get(meaning.role or "", meaning.gives)
    if meaning.role == "duration" and has_word(heading, known.FIXED_WORDS):
        gives = "times"
    for cell, row in table.distinct(column).items():
        if is_nothing(cell, gives != GIVEN_BY["due"]):
            continue
        if gives and not (meaning.may_be == "count" and str(cell).strip() == "1"):
            return gives, row
        if has_word(heading, known.STATUS) and re.fullmatch(_CLOSED, words_of(str(cell))):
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


def _is_plain_date(heading: str) -> bool:
    return words_of(heading) in known.DATE_WORDS.split() or has_word(heading, known.HARMLESS)


def _not_used(table: Table, column: int, gives: str, row: Line) -> Refusal:
    meaning, heading = table.meanings[column], table.heading(column)
    roles, edit = [meaning.may_be] if meaning.may_be else [], ""
    if gives == "dates" and not roles:
        arrives = has_word(heading, known.ARRIVAL_WORDS)
        roles = (
            ["release"]
            if arrives
            else ["release", "due", "committed"][: 2 + ("due" in table.roles)]
        )
    elif gives == "times" and not roles and "machine" in table.roles and "job" in table.roles:
        roles, edit = ["wait", "setup"], "add them to the duration"
    elif gives == _LINKS:
        roles = ["after"]
    if (meaning.role or meaning.may_be) in ("count", "down", "down-from", "down-to"):
        if "job" in table.roles:
            roles, gives = [], f"{gives}, which is read only from a sheet of machines"
    elif meaning.role and gives == _UNREAD.get(meaning.role):
        gives += ", which are not read here"
    if gives == known.SEQUENCE_DEPENDENT:
        edit = "put a table of changeovers beside the routing, in its folder or workbook"
    if gives == known.WORKING_HOURS:
        edit = "write them like 'Mon-Fri 06:00-14:00' in a machine's column headed Shifts"
    remedies = [read_as(r, heading, _PURPOSES.get(r, "")) for r in roles if r not in table.roles]
    problem = f"{table.place(row)}: {shown(heading)} gives {gives}"
    return Refusal(problem, *remedies, ignoring(heading), edit=edit)
