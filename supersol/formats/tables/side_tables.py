"""What each sheet beside a routing is about, going by its cells as well as its headings."""

from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal
from supersol.formats.limits import MAX_TITLE_ROWS
from supersol.formats.roles import has_word, is_word, meaning_of, words_of
from supersol.formats.tables.changeovers import ChangeoverTable, changeover_table, family_column
from supersol.formats.tables.dates import drop_placeholders
from supersol.formats.tables.headings import Named, likely_header, meaning_in
from supersol.formats.tables.sheet import Line, Sheet, is_date, likeness, readings
from supersol.formats.tables.shifts import HourColumns
from supersol.formats.tables.table import Column, Table
from supersol.formats.tables.unused import change_in
from supersol.formats.values import listed, shown, warn
from supersol.jobshop.instance import Label

_JOINED_ROLES = {"quantity", "count", "weight", "priority", "start", "end", "duration", "group"}


class Side(NamedTuple):
    """A table that says more of jobs, of machines, or of people and tools."""

    table: Table
    key: Column
    """The column that names them."""
    rows: dict[Label, list[Line]]


@dataclass
class Sides:
    jobs: list[Side] = field(default_factory=list)
    machines: list[Side] = field(default_factory=list)
    people: list[Side] = field(default_factory=list)
    """People and tools."""
    shifts: list[Table] = field(default_factory=list)
    holidays: list[Sheet] = field(default_factory=list)
    changeovers: list[ChangeoverTable] = field(default_factory=list)

    @property
    def resources(self) -> list[Side]:
        return [*self.machines, *self.people]

    @property
    def tables(self) -> list[Table]:
        sides = [side.table for side in (*self.jobs, *self.resources)]
        return [*sides, *(each.table for each in self.changeovers), *self.shifts]


def side_tables(
    routing: Table,
    sheets: list[Sheet],
    named: Named,
    jobs: Collection[Label],
    machines: Collection[str],
) -> Sides:
    """A sheet of no known kind is refused if it could change the schedule."""
    as_table = partial(_table, named=named)
    grids = [changeover_table(sheet, named, as_table) for sheet in sheets]
    tables = {n: as_table(sheet) for n, sheet in enumerate(sheets) if grids[n] is None}
    of_jobs = [routing, *(table for table in tables.values() if table and table.has("job"))]
    sides = Sides()
    for n, grid in enumerate(grids):
        if grid and (families := family_column(grid, of_jobs, machines, named)):
            sides.changeovers.append(grid)
            families.table.tagged["family"] = [families]
        elif grid:
            tables[n] = as_table(sheets[n])
    for n, sheet in enumerate(sheets):
        if n in tables and not _sorted_into(sides, sheet, tables[n], jobs, machines):
            if len(sheet.lines) > 1 or sheet.separator:
                warn(f"{sheet.source} is not used")
    kinds: list[list[Any]] = [sides.jobs, sides.machines, sides.people, sides.changeovers]
    for kind in kinds:
        kind[:] = [each for each in kind if _in_view(each.table, [other.table for other in kind])]
    sides.shifts = [table for table in sides.shifts if _in_view(table, sides.shifts)]
    return sides


def _sorted_into(
    sides: Sides, sheet: Sheet, table: Table | None, jobs: Collection[Label], used: Collection[str]
) -> bool:
    """Add the sheet to the sides of its kind, unless it is of no use."""
    kind, key = (table and _key(table, jobs, used)) or (None, None)
    title = " ".join([sheet.name or "", *(str(c) for line in sheet.lines[:1] for c in line.cells)])
    of_shifts = has_word(title, known.SHIFT_WORDS, known.HOURS_WORDS)
    if kind is None and table and (hours := HourColumns(table, of_shifts)).found:
        if of_shifts or (len(hours.work) == 2 and not any(map(is_date, table.rows[0].cells))):
            sides.shifts.append(table)
            return True
    if kind is None and has_word(title, known.HOLIDAY_WORDS):
        if any(is_date(cell) for line in sheet.lines for cell in line.cells):
            sides.holidays.append(sheet)
            return True
    _check_name(sheet, table, kind)
    if table is None or not _matters(kind, key or table.columns[0]):
        return False
    if not (kind and key):
        raise Refusal(
            f"{table.place()}: {listed(table.header.filled)} could change the schedule, but this "
            "is no sheet of orders, machines or people",
            sheet.ignoring(),
            edit="name its job or machine column with --column",
        )
    if key.role != kind:
        key.give_role(kind)
    drop_placeholders(table)
    side = Side(table, key, key.rows_by_label("name" if kind == "needs" else kind))
    {"job": sides.jobs, "machine": sides.machines, "needs": sides.people}[kind].append(side)
    return True


def _in_view(table: Table, of_its_kind: list[Table]) -> bool:
    """A hidden sheet beside a visible one of its kind is an old copy."""
    used = not table.sheet.hidden or all(each.sheet.hidden for each in of_its_kind)
    if table.sheet.hidden:
        warn(f"{table.source} is hidden, and is {'' if used else 'not '}used")
    return used


def _table(sheet: Sheet, named: Named) -> Table | None:
    top = sheet.lines[:-1][: MAX_TITLE_ROWS + 1]
    widest = max((len(line.filled) for line in top), default=0)

    def may_be_header(line: Line) -> bool:
        width, meanings = len(line.filled), (meaning_in(text, named) for text in line.texts)
        if width >= max(2, widest - 1) and isinstance(line.at(0), str | None):
            return True
        is_words = (width > 1 or line.at(0) is None) and len(line.texts) == width
        return is_words and any(meaning.role or meaning.gives for meaning in meanings)

    # A row of data may look like headings too, so the first of the candidates is taken.
    header = next(filter(may_be_header, top), None) or likely_header(sheet.lines, 2)
    return None if header is None else Table(sheet, header, named)


def _check_name(sheet: Sheet, table: Table | None, about: str | None) -> None:
    """Refuse a sheet whose name says that it gives something that its headings do not show."""
    meaning = meaning_of(sheet.name or "")
    kind = meaning.role or meaning.may_be
    gives = meaning.gives if meaning.gives != "times" and kind is None else None
    if about in ("machine", "needs") and gives != known.MATERIALS:
        return
    if kind in ("setup", "release", "due", "after", "down") and not (table and table.has(kind)):
        gives = f"{shown(sheet.name)} under headings that are not known"
    if gives and len(sheet.lines) > 1:
        raise Refusal(
            f"{sheet.source} gives {gives}, which cannot be read",
            sheet.ignoring(),
            edit="give them with --shift and --holiday" if gives == known.WORKING_HOURS else "",
        )


def _key(
    table: Table, jobs: Collection[Label], machines: Collection[str]
) -> tuple[str, Column] | None:
    """The role of what a table is about, and the column that names it."""

    def names_any(column: Column, labels: Collection[Label]) -> bool:
        return not column.spellings.isdisjoint(map(str, labels))

    if table.has("job") and table.has("machine"):
        return None
    unknown = [column for column in table.columns if column.is_unknown and not column.is_blank][:2]
    unknown += [column for column in table.columns[:1] if column.role == "quantity"]
    if not table.has("job") and (people := _people(table, unknown, machines)):
        return "needs", people
    for kind, labels in (("job", jobs), ("machine", machines)):
        if own := table.with_role(kind):
            # The surest heading comes first, and so wins a tie.
            key = max([*own, *unknown], key=lambda c: (names_any(c, labels), c in own))
            return kind, _finest(key, unknown, machines) if kind == "machine" else key
    about_machines = table.sheet.says(known.MACHINE_WORDS)
    for column in unknown:
        in_words = any(not readings(str(cell)) for cell in column.distinct)
        if names_any(column, machines) and (about_machines or in_words):
            return "machine", _finest(column, unknown, machines)
        if names_any(column, jobs) and not about_machines:
            return "job", column
    return ("machine", unknown[0]) if unknown and table.has("group") else None


def _people(table: Table, unknown: list[Column], machines: Collection[str]) -> Column | None:
    """The column of people or tools, unless the table is first of all about machines."""
    first_machine = min((c.index for c in table.with_role("machine")), default=len(table.columns))
    own = [column for column in table.with_role("needs") if column.index < first_machine]
    if own or not unknown or unknown[0].index > first_machine:
        return next(iter(own), None)
    if unknown[0].says(known.SHIFT_WORDS) or unknown[0].spellings.intersection(machines):
        return None
    headings = {likeness(cell) for cell in table.header.cells[1:] if cell is not None}
    ticks = len(headings.intersection(map(likeness, machines))) > max(1, len(headings) / 3)
    return unknown[0] if ticks or table.sheet.says(known.PEOPLE_WORDS) else None


def _finest(key: Column, unknown: list[Column], machines: Collection[str]) -> Column:
    """Where the routing names work centres, the key is the column of the machines in them."""
    table = key.table
    listing = table.sheet.says(known.MACHINE_WORDS) and not table.sheet.says(known.DOWN_WORDS)
    first = [c for c in unknown if c.index == 0 and listing and len(c.distinct) == len(table.rows)]
    columns = [key, *table.with_role("machine"), *first]
    finest = max(columns, key=lambda column: len(column.distinct))
    own = finest.spellings
    for column in (*columns, *unknown):
        if len(cells := column.spellings) < len(own):
            if column.role == "machine" or (cells - own).intersection(machines):
                column.give_role("group")
    return finest


def _matters(kind: str | None, key: Column) -> bool:
    """Whether the key's table could change the schedule."""
    table = key.table
    filled = [column for column in table.columns if column is not key and not column.is_blank]
    roles = {column.role for column in filled}
    if kind == "needs" or (kind and (roles & _JOINED_ROLES or any(table.tagged.values()))):
        return True
    if kind == "job" and "job" in roles and key.meaning.product:
        return True
    if kind == "machine":
        return table.sheet.says(known.DOWN_WORDS) or any(map(is_rule, filled))
    if kind is None and "quantity" in roles and table.has("job"):
        return True
    changes = map(change_in, filled if kind else [*filled, key])
    return any(found and (kind or found[0] not in ("dates", "times")) for found in changes)


def is_rule(column: Column) -> bool:
    """On a sheet of machines or people, any column is a rule unless it plainly describes."""
    cells = column.filled
    if not cells or column.role in ("ignore", "machine") or column in column.table.tagged["show"]:
        return False
    if change_in(column) or column.is_given:
        return True
    if all(is_word(cell, known.IN_SERVICE) for cell in cells):
        return False
    if column.says(known.STATUS, known.SHIFT_WORDS):
        return True
    if column.says(known.HARMLESS, known.NOTES, known.DESCRIBING):
        return False
    is_prose = sum(len(words_of(str(cell)).split()) for cell in cells) > 3 * len(cells)
    return not is_prose or any(":" in str(cell) for cell in cells)
