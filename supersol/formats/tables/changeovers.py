"""Tables of changeovers: a square of families, or a row for each pair."""

import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import replace
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, ignoring, read_as
from supersol.formats.limits import MAX_TITLE_ROWS
from supersol.formats.roles import LENGTHS, MOMENTS, Meaning, has_word, unit_mentioned, words_of
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.dates import is_date
from supersol.formats.tables.headings import Named, is_named
from supersol.formats.tables.lists import items_in
from supersol.formats.tables.numbers import readings
from supersol.formats.tables.sheet import Cell, Line, Sheet
from supersol.formats.tables.table import Table, likeness, spelt
from supersol.formats.values import is_nothing, listed, shown, warn
from supersol.jobshop.instance import Changeover, Label
from supersol.jobshop.units import length_parts

_FROM = rf"{known.FROM_WORDS}|\b(previous|prev|before)\b"
_TO = rf"{known.TO_WORDS}|\b(next|after|nach|auf|vers)\b"


class ChangeoverTable(NamedTuple):
    """With a row for each pair. A square is unfolded to that."""

    table: Table
    before: int
    after: int
    time: int
    machine: int | None
    title: str
    """The sheet's name, and what stands above and in the corner of a square."""

    @property
    def families(self) -> set[str]:
        return {spelt(cell) for at in (self.before, self.after) for cell in self.table.distinct(at)}

    def pairs(
        self, clock: Clock, machines: Mapping[Label, list[Label]]
    ) -> Iterator[tuple[list[Label], Changeover]]:
        """Each with its machines. `machines` has those that each machine or group stands for."""
        table, usual = self.table, self._machines_in_title(machines)
        for row in table.rows:
            before, after = (family_in(table, row, at) for at in self[1:3])
            cell = None if self.machine is None else table.label(row, self.machine, "machine")
            own = usual
            if not is_nothing(cell) and not re.fullmatch(known.ANY, words_of(str(cell))):
                names = items_in(str(cell), machines, table.place(row))
                if strays := [name for name in names if name not in machines]:
                    clock.warn_once(
                        str(cell), f"{table.place(row)}: no step is on {listed(strays)}"
                    )
                own = [machine for name in names for machine in machines.get(name, ())]
            if not is_nothing(row.at(self.time)):
                yield own, Changeover(before, after, clock.length(table, row, self.time))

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
            warn(f"{self.table.source}: going by its title, this is for {listed(chosen)} only")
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


def family_in(table: Table, row: Line, column: int) -> str:
    return spelt(table.needed_label(row, column, "family"))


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
                ignoring(sheet.name or "", "to plan without the sheet"),
                edit="give the rows and the columns the same names",
            )
    for row in rows:
        machine = (row.at(0) or machine) if by_machine else None
        for column in range(corner + 1, len(row.cells)):
            pair, time = [row.at(corner), families.get(_key(header.at(column)))], row.at(column)
            if time is not None and (pair[0] != pair[1] or str(time).strip() not in "xX"):
                origins[len(lines)] = f"{sheet.line_name(row)}, column {column + 1}"
                lines.append(Line(len(lines), [*(pair[::-1] if turned else pair), time, machine]))
    table = Table(replace(sheet, lines=lines, origins=origins, made_from=sheet), lines[0])
    table.meanings[:3] = [Meaning(), Meaning(), Meaning("setup", unit=unit_mentioned(title))]
    table.used.add(3)
    return ChangeoverTable(table, 0, 1, 2, 3 if by_machine else None, title)


def _listing(table: Table, named: bool) -> ChangeoverTable | None:
    """Two columns that share their labels, or are headed from and to, and a column of times."""
    columns = [at for at in range(len(table.meanings)) if not table.is_blank(at)]
    times = [at for at in columns if all(map(_is_time, table.distinct(at)))]
    texts = [
        at
        for at in columns
        if table.meanings[at].role not in (*LENGTHS, "machine", "ignore", "needs")
        if not any(is_date(cell) or ":" in str(cell) for cell in table.distinct(at))
    ]
    headings = " ".join([table.sheet.name or "", *map(table.heading, columns)])
    called = named or has_word(headings, known.CHANGEOVER_WORDS)
    texts = [at for at in texts if called or at not in times]
    pair = [at for word in (_FROM, _TO) for at in texts if has_word(table.heading(at), word)]
    if len(set(pair)) != 2:
        labels = {at: {*map(spelt, table.distinct(at))} for at in texts if at not in times}
        sharing = [[a, b] for a in labels for b in labels if a < b and labels[a] & labels[b]]
        pair = sharing[0] if sharing and (called or "after" not in table.roles) else []
    times = [at for at in times if at not in pair and table.meanings[at].role != "machine"]
    time = max(times, key=lambda at: table.meanings[at].role in LENGTHS, default=None)
    if not pair or time is None:
        return None
    before, after = dict.fromkeys(pair)
    unit = table.meanings[time].unit or unit_mentioned(table.heading(time))
    table.meanings[time] = Meaning("setup", unit=unit)
    machine = next(iter(table.roles.get("machine", [])), None)
    return ChangeoverTable(table, before, after, time, machine, headings)


def family_column(
    found: ChangeoverTable, tables: list[Table], machines: Collection[str], named: Named
) -> tuple[Table, int] | None:
    """The column whose cells are the table's families. None if the table is about other things."""
    sheet, families = found.table.sheet, found.families
    called = is_named(sheet, "changeovers", named) or has_word(found.title, known.CHANGEOVER_WORDS)
    candidates = [(table, at) for table in tables for at in table.tagged["family"]]
    called = called or bool(candidates)
    candidates = candidates or [
        (table, at)
        for table in tables
        for at, meaning in enumerate(table.meanings)
        if meaning.role not in (*LENGTHS, *MOMENTS, "machine", "step", "quantity", "ignore")
    ]

    def fit(candidate: tuple[Table, int]) -> tuple[int, bool]:
        table, at = candidate
        common = families.intersection(map(spelt, table.distinct(at)))
        return len(common), has_word(table.heading(at), known.FAMILY_WORDS)

    table, column = best = max(candidates, key=fit)
    ignore = ignoring(sheet.name or "", "to plan without the sheet")
    if len(families.intersection(machines)) > fit(best)[0]:
        raise Refusal(
            f"{sheet.source} gives times between machines, which are not supported",
            ignore,
            edit="give each step its time in a column headed Wait",
        )
    if not fit(best)[0]:
        if called and not table.tagged["family"]:
            raise Refusal(
                f"{sheet.source} gives changeovers, but no column of the routing holds "
                f"{listed(sorted(families), 4)}",
                ignore,
                edit="add a column of families",
            )
        return best if called else None
    if not called and table.meanings[column].role == "job" and table.meanings[column].rank < 4:
        raise Refusal(
            f"{sheet.source} has a figure for each pair of jobs, which could change the schedule",
            read_as("changeovers", sheet.name or "", "if they are changeovers"),
            ignore,
        )
    if not called:
        warn(f"{sheet.source} is read as changeovers between the families of {table.name(column)}")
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
