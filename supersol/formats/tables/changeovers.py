"""Tables of changeovers: a square of families, or a row for each pair."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, read_as
from supersol.formats.limits import MAX_TITLE_ROWS
from supersol.formats.roles import (
    LENGTHS,
    MOMENTS,
    Meaning,
    has_word,
    is_word,
    unit_mentioned,
    words_of,
)
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.headings import Named, is_named
from supersol.formats.tables.lists import items_in
from supersol.formats.tables.sheet import Cell, Line, Sheet, is_date, likeness, readings, spelt
from supersol.formats.tables.table import Column, Table
from supersol.formats.values import is_nothing, listed, shown, warn
from supersol.jobshop.instance import Changeover, Label
from supersol.jobshop.units import length_parts

_FROM = rf"{known.FROM_WORDS}|\b(previous|prev|before)\b"
_TO = rf"{known.TO_WORDS}|\b(next|after|nach|auf|vers)\b"


class ChangeoverTable(NamedTuple):
    """A table with a row for each pair of families. A square is unfolded to such a table."""

    table: Table
    before: Column
    after: Column
    time: Column
    machine: Column | None
    title: str
    """The sheet's name, and what stands above and in the corner of a square."""

    def pairs(
        self, clock: Clock, machines: Mapping[Label, list[Label]]
    ) -> Iterator[tuple[list[Label], Changeover]]:
        """Each changeover with its machines. `machines` has the members of each group."""
        usual = self._machines_in_title(machines)
        for row in self.table.rows:
            before, after = family_in(self.before, row), family_in(self.after, row)
            cell, own = self.machine and self.machine.label(row, "machine"), usual
            if not is_nothing(cell) and not is_word(cell, known.ANY):
                names = items_in(str(cell), machines, place := self.table.place(row))
                if strays := [name for name in names if name not in machines]:
                    clock.warn_once(str(cell), f"{place}: no step is on {listed(strays)}")
                own = [machine for name in names for machine in machines.get(name, ())]
            if not is_nothing(self.time.cell(row)):
                yield own, Changeover(before, after, clock.length(self.time, row))

    def _machines_in_title(self, machines: Mapping[Label, list[Label]]) -> list[Label]:
        """A title such as "lathes and mills" means LATHE-1, LATHE-2 and the group MILL."""
        title = f" {words_of(self.title)} "
        named = [name for name in machines if len(str(name)) > 1 and not isinstance(name, int)]
        meant = [name for name in named if f" {words_of(str(name))} " in title]
        for name in meant:
            title = title.replace(f" {words_of(str(name))} ", " ")
        for name in named:
            stem = re.sub(r"[ \d]+$", "", words_of(str(name)))
            if len(stem) > 2 and re.search(rf" {stem}(e?[sn])? ", title):
                meant.append(name)
        chosen = list(dict.fromkeys(each for name in meant or machines for each in machines[name]))
        if meant and self.machine is None:
            self.table.warn(f"going by its title, this is for {listed(chosen)} only")
        return chosen


def changeover_table(
    sheet: Sheet, named: Named, as_table: Callable[[Sheet], Table | None]
) -> ChangeoverTable | None:
    """Told by its shape alone. `family_column` then finds whether the labels are the file's."""
    for at, line in enumerate(sheet.lines[:-1][:MAX_TITLE_ROWS]):
        for corner in (0, 1):
            labels = {_key(cell) for cell in line.cells[corner + 1 :] if cell is not None}
            rows = sheet.lines[at + 1 : at + 2 + 2 * len(labels)]
            common = labels & {_key(row.at(corner)) for row in rows}
            body = (cell for row in rows[:2] for cell in row.cells[corner + 1 :])
            if len(common) >= max(2, len(labels) / 2) and all(map(_is_time, body)):
                return _unfolded(sheet, at, corner)
    table = as_table(sheet)
    return _listing(table, is_named(sheet, "changeovers", named)) if table else None


def family_in(column: Column, row: Line) -> str:
    return spelt(column.needed_label(row, "family"))


def _key(cell: Cell) -> str:
    """A spreadsheet may respell a family such as 1018, since it takes it for a number."""
    number = min(readings(spelt(cell)).values(), key=lambda n: (n != int(n), n), default=None)
    return likeness(spelt(cell)) if number is None else f"{number.normalize():f}"


def _is_time(cell: Cell) -> bool:
    text = str(cell)
    return is_nothing(cell) or text.strip() in "xX" or bool(readings(text) or length_parts(text))


def _unfolded(sheet: Sheet, at: int, corner: int) -> ChangeoverTable:
    """With the corner in the second column, the first names the machine, or only says "From"."""
    header = sheet.lines[at]
    above = [cell for line in sheet.lines[:at] for cell in line.cells]
    texts = [sheet.name, *above, *header.cells[: corner + 1]]
    title = " ".join(text for text in texts if isinstance(text, str))
    by_machine = corner and not has_word(str(sheet.lines[at + 1].at(0)), _FROM)
    in_corner = words_of(str(header.at(corner))).split() or [""]
    turned = re.search(_TO, in_corner[0]) and re.search(_FROM, " ".join(in_corner[1:]))
    lines, origins = [Line(0, ["from", "to", "changeover", "machine"])], {}
    machine = None
    rows = [row for row in sheet.lines[at + 1 :] if row.cells != header.cells]
    families = {_key(row.at(corner)): row.at(corner) for row in rows}
    for column in range(corner + 1, max(len(row.cells) for row in rows)):
        if _key(header.at(column)) not in families and any(row.at(column) for row in rows):
            raise Refusal(
                f"{sheet.place(header)}: column {column + 1} of the square is headed "
                f"{shown(header.at(column) or '')}, and no row is",
                sheet.ignoring(),
                edit="give the rows and the columns the same names",
            )
    for row in rows:
        if by_machine and row.at(0) is not None:
            machine = row.at(0)
        for column in range(corner + 1, len(row.cells)):
            pair, time = [row.at(corner), families.get(_key(header.at(column)))], row.at(column)
            if time is not None and (pair[0] != pair[1] or str(time).strip() not in "xX"):
                origins[len(lines)] = f"{sheet.line_name(row)}, column {column + 1}"
                lines.append(Line(len(lines), [*(pair[::-1] if turned else pair), time, machine]))
    table = Table(replace(sheet, lines=lines, origins=origins, made_from=sheet), lines[0])
    before, after, times, machines = table.columns
    before.meaning = after.meaning = Meaning()
    times.meaning, machines.used = Meaning("setup", unit=unit_mentioned(title)), True
    return ChangeoverTable(table, before, after, times, machines if by_machine else None, title)


def _listing(table: Table, named: bool) -> ChangeoverTable | None:
    """Two columns that share their labels, or are headed from and to, and a column of times."""
    columns = [column for column in table.columns if not column.is_blank]
    headings = " ".join([table.sheet.name or "", *(column.heading for column in columns)])
    called = named or has_word(headings, known.CHANGEOVER_WORDS)
    times = [column for column in columns if all(map(_is_time, column.distinct))]
    texts = [
        column
        for column in columns
        if column.role not in (*LENGTHS, "machine", "ignore", "needs")
        if not any(is_date(cell) or ":" in str(cell) for cell in column.distinct)
        if called or column not in times
    ]
    pair = list(dict.fromkeys(c for words in (_FROM, _TO) for c in texts if c.says(words)))
    if len(pair) != 2:
        labels = {column: column.spellings for column in texts if column not in times}
        sharing = [[a, b] for a, b in combinations(labels, 2) if labels[a] & labels[b]]
        pair = sharing[0] if sharing and (called or not table.has("after")) else []
    times = [column for column in times if column not in pair and column.role != "machine"]
    if not (pair and times):
        return None
    time = max(times, key=lambda column: column.role in LENGTHS)
    time.meaning = Meaning("setup", unit=time.meaning.unit or unit_mentioned(time.heading))
    return ChangeoverTable(table, pair[0], pair[1], time, table.first("machine"), headings)


def family_column(
    found: ChangeoverTable, tables: list[Table], machines: Collection[str], named: Named
) -> Column | None:
    """The column whose cells are the table's families. None if the table is about other things."""
    sheet, families = found.table.sheet, found.before.spellings | found.after.spellings
    tagged = [column for table in tables for column in table.tagged["family"]]
    called = is_named(sheet, "changeovers", named) or has_word(found.title, known.CHANGEOVER_WORDS)
    called = called or bool(tagged)
    taken = (*LENGTHS, *MOMENTS, "machine", "step", "quantity", "ignore")
    candidates = tagged or [c for table in tables for c in table.columns if c.role not in taken]
    shared = {column: len(families & column.spellings) for column in candidates}
    best = max(shared, key=lambda column: (shared[column], column.says(known.FAMILY_WORDS)))
    if len(families.intersection(machines)) > shared[best]:
        raise Refusal(
            f"{sheet.source} gives times between machines, which are not supported",
            sheet.ignoring(),
            edit="give each step its time in a column headed Wait",
        )
    if not shared[best]:
        if called and not tagged:
            raise Refusal(
                f"{sheet.source} gives changeovers, but no column of the routing holds "
                f"{listed(sorted(families), 4)}",
                sheet.ignoring(),
                edit="add a column of families",
            )
        return best if called else None
    if not called and best.role == "job" and best.rank < 4:
        raise Refusal(
            f"{sheet.source} has a figure for each pair of jobs, which could change the schedule",
            read_as("changeovers", sheet.name or "", "if they are changeovers"),
            sheet.ignoring(),
        )
    if not called:
        warn(f"{sheet.source} is read as changeovers between the families of {best.name}")
    return best


def check_families(in_use: Collection[str], listed_ones: Collection[str], source: str) -> None:
    """A pair that is not listed takes no time, so a misspelt family would be a silent gain."""
    spellings = {_key(family): family for family in listed_ones}
    missing = [family for family in in_use if family not in listed_ones]
    for family in missing:
        if _key(family) in spellings:
            alike = listed([family, spellings[_key(family)]])
            raise InputError(f"{source}: the families {alike} differ only in spelling")
    if missing:
        warn(f"{source}: no changeover is given to or from {listed(missing)}, so they take none")
