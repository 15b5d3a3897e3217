"""What each sheet beside a routing is about, going by its cells as well as its headings."""

import re
from collections.abc import Collection
from dataclasses import dataclass, field
from functools import partial
from typing import Any, NamedTuple

from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, ignoring
from supersol.formats.limits import MAX_TITLE_ROWS
from supersol.formats.roles import Meaning, has_word, meaning_of, words_of
from supersol.formats.tables.book import grouped
from supersol.formats.tables.changeovers import ChangeoverTable, changeover_table, family_column
from supersol.formats.tables.dates import drop_placeholders, is_date
from supersol.formats.tables.headings import Named, likely_header, meaning_in
from supersol.formats.tables.numbers import readings
from supersol.formats.tables.sheet import Line, Sheet
from supersol.formats.tables.shifts import HourColumns, filled_cells
from supersol.formats.tables.table import Table, likeness, spelt
from supersol.formats.tables.unused import change_in
from supersol.formats.values import listed, shown, warn
from supersol.jobshop.instance import Label

_JOINED_ROLES = {"quantity", "count", "weight", "priority", "start", "end", "duration", "group"}


class Side(NamedTuple):
    """A table that says more of jobs, of machines, or of people and tools."""

    table: Table
    key: int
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
    def tables(self) -> list[Table]:
        sides = [side.table for side in (*self.jobs, *self.machines, *self.people)]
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
    grids = {id(sheet): changeover_table(sheet, named, as_table) for sheet in sheets}
    tables = {id(sheet): as_table(sheet) for sheet in sheets if grids[id(sheet)] is None}
    of_jobs = [routing, *(table for table in tables.values() if table and "job" in table.roles)]
    sides = Sides()
    for sheet in sheets:
        grid = grids[id(sheet)]
        if grid and (families := family_column(grid, of_jobs, machines, named)):
            sides.changeovers.append(grid)
            families[0].tagged["family"] = [families[1]]
        elif grid:
            tables[id(sheet)] = as_table(sheet)
    for sheet in (sheet for sheet in sheets if id(sheet) in tables):
        if not _sorted_into(sides, sheet, tables[id(sheet)], jobs, machines):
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
    kind, key = (None, 0) if table is None else _key(table, jobs, used)
    texts = [sheet.name or "", *(str(cell) for line in sheet.lines[:1] for cell in line.cells)]
    of_shifts = has_word(" ".join(texts), f"{known.SHIFT_WORDS}|{known.HOURS_WORDS}")
    if kind is None and table and (hours := HourColumns(table, of_shifts)).found:
        if of_shifts or (len(hours.work) == 2 and not any(map(is_date, table.rows[0].cells))):
            sides.shifts.append(table)
            return True
    if kind is None and has_word(" ".join(texts), known.HOLIDAY_WORDS):
        if any(is_date(cell) for line in sheet.lines for cell in line.cells):
            sides.holidays.append(sheet)
            return True
    _check_name(sheet, table, kind)
    if table is None or not _matters(table, kind, key):
        return False
    if kind is None:
        headings = [cell for cell in table.header.cells if cell is not None]
        raise Refusal(
            f"{table.place(table.header)}: {listed(headings)} could change the schedule, but this "
            "is no sheet of orders, machines or people",
            ignoring(sheet.name or "", "to plan without the sheet"),
            edit="name its job or machine column with --column",
        )
    if table.meanings[key].role != kind:
        table.give_role(key, kind)
    drop_placeholders(table)
    side = Side(table, key, grouped(table, key, "name" if kind == "needs" else kind))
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

    def is_words(line: Line) -> bool:
        filled = [cell for cell in line.cells if cell is not None]
        return (len(filled) > 1 or line.at(0) is None) and all(isinstance(c, str) for c in filled)

    def is_known(line: Line) -> bool:
        meanings = (meaning_in(cell, named) for cell in line.cells if isinstance(cell, str))
        return is_words(line) and any(meaning.role or meaning.gives for meaning in meanings)

    def is_wide(line: Line) -> bool:
        widths = [sum(cell is not None for cell in each.cells) for each in (line, *top)]
        return widths[0] > 1 and widths[0] >= max(widths) - 1 and isinstance(line.at(0), str | None)

    # A row of data may look like headings too, so the first of the candidates is taken.
    found = [next(filter(test, top), None) for test in (is_known, is_wide)]
    header = min(filter(None, found), default=None) or likely_header(sheet.lines, 2)
    return None if header is None else Table(sheet, header, named)


def _check_name(sheet: Sheet, table: Table | None, about: str | None) -> None:
    """A sheet's name may tell what its headings do not."""
    meaning, roles = meaning_of(sheet.name or ""), table.roles if table else {}
    kind = meaning.role or meaning.may_be
    gives = meaning.gives if meaning.gives != "times" and kind is None else None
    if about in ("machine", "needs") and gives != known.MATERIALS:
        return
    if kind in ("setup", "release", "due", "after", "down") and kind not in roles:
        gives = f"{shown(sheet.name)} under headings that are not known"
    if gives and len(sheet.lines) > 1:
        raise Refusal(
            f"{sheet.source} gives {gives}, which cannot be read",
            ignoring(sheet.name or "", "to plan without the sheet"),
            edit="give them with --shift and --holiday" if gives == known.WORKING_HOURS else "",
        )


def _key(
    table: Table, jobs: Collection[Label], machines: Collection[str]
) -> tuple[str | None, int]:
    """The role of what a table is about, and the column that names it."""

    def overlap(column: int, labels: Collection[Label]) -> int:
        return len(set(map(str, labels)).intersection(map(spelt, table.distinct(column))))

    roles, name = table.roles, table.sheet.name or ""
    if "job" in roles and "machine" in roles:
        return None, 0
    unknown = [c for c, meaning in enumerate(table.meanings) if meaning == Meaning()]
    unknown = [c for c in unknown if not table.is_blank(c)][:2]
    unknown += [c for c in roles.get("quantity", []) if c == 0]
    if "job" not in roles and (people := _people(table, unknown, machines)) is not None:
        return "needs", people
    for kind, labels in (("job", jobs), ("machine", machines)):
        if own := roles.get(kind, []):
            # The surest heading comes first, and so wins a tie.
            key = max([*own, *unknown], key=lambda c: (overlap(c, labels) > 0, c in own))
            return kind, _finest(table, key, unknown, machines) if kind == "machine" else key
    about_machines = has_word(name, known.MACHINE_WORDS)
    for column in unknown:
        in_words = any(not readings(str(cell)) for cell in table.distinct(column))
        if overlap(column, machines) and (about_machines or in_words):
            return "machine", _finest(table, column, unknown, machines)
        if overlap(column, jobs) and not about_machines:
            return "job", column
    return ("machine", unknown[0]) if unknown and "group" in roles else (None, 0)


def _people(table: Table, unknown: list[int], machines: Collection[str]) -> int | None:
    """The column of people or tools, unless the table is first of all about machines."""
    first_machine = min(table.roles.get("machine", [len(table.meanings)]))
    own = [column for column in table.roles.get("needs", []) if column < first_machine]
    if own or not unknown or unknown[0] > first_machine:
        return next(iter(own), None)
    of_shifts = has_word(table.heading(unknown[0]), known.SHIFT_WORDS)
    if of_shifts or any(spelt(cell) in machines for cell in table.distinct(unknown[0])):
        return None
    headings = {likeness(cell) for cell in table.header.cells[1:] if cell is not None}
    ticks = len(headings.intersection(map(likeness, machines))) > max(1, len(headings) / 3)
    return unknown[0] if ticks or has_word(table.sheet.name or "", known.PEOPLE_WORDS) else None


def _finest(table: Table, key: int, unknown: list[int], machines: Collection[str]) -> int:
    """Where the routing names work centres, the key is the column of the machines in them."""
    listing = has_word(table.sheet.name or "", known.MACHINE_WORDS) and not has_word(
        table.sheet.name or "", known.DOWN_WORDS
    )
    first = [c for c in unknown if c == 0 and listing and len(table.distinct(c)) == len(table.rows)]
    columns = [key, *table.roles.get("machine", []), *first]
    finest = max(columns, key=lambda column: len(table.distinct(column)))
    own = set(map(spelt, table.distinct(finest)))
    for column in {*columns, *unknown} - {finest}:
        cells = set(map(spelt, table.distinct(column)))
        is_centre = table.meanings[column].role == "machine" and len(cells) < len(own)
        if is_centre or (len(cells) < len(own) and (cells - own).intersection(machines)):
            table.give_role(column, "group")
    return finest


def _matters(table: Table, kind: str | None, key: int) -> bool:
    filled = [c for c in range(len(table.meanings)) if c != key and not table.is_blank(c)]
    roles = {table.meanings[column].role for column in filled}
    if kind == "needs" or (kind and (roles & _JOINED_ROLES or any(table.tagged.values()))):
        return True
    if kind == "job" and "job" in roles and table.meanings[key].product:
        return True
    if kind == "machine":
        down = has_word(table.sheet.name or "", known.DOWN_WORDS)
        return down or any(is_rule(table, column) for column in filled)
    if kind is None and table.rows[0].number > table.sheet.lines[0].number:
        filled += [key]
        if "quantity" in roles and "job" in table.roles:
            return True
    changes = (change_in(table, column) for column in filled)
    return any(found and (kind or found[0] not in ("dates", "times")) for found in changes)


def is_rule(table: Table, column: int) -> bool:
    """On a sheet of machines or people, any column is a rule unless it plainly describes."""
    meaning, cells = table.meanings[column], filled_cells(table, column)
    if not cells or meaning.role in ("ignore", "machine") or column in table.tagged["show"]:
        return False
    if change_in(table, column) or meaning.rank < 0:
        return True
    texts = [words_of(str(cell)) for cell in cells]
    if all(re.fullmatch(known.IN_SERVICE, text) for text in texts):
        return False
    if has_word(table.heading(column), f"{known.STATUS}|{known.SHIFT_WORDS}"):
        return True
    if has_word(table.heading(column), f"{known.HARMLESS}|{known.NOTES}|{known.DESCRIBING}"):
        return False
    is_prose = sum(len(text.split()) for text in texts) > 3 * len(texts)
    return not is_prose or any(":" in str(cell) for cell in cells)
