"""A sheet's header and rows, with checked access to its names and plain numbers."""

import re
import unicodedata
from collections.abc import Callable, Iterable
from copy import copy
from functools import cached_property

from supersol.errors import InputError
from supersol.formats.documents import check_format
from supersol.formats.limits import MAX_CELLS, MAX_COLUMNS, check_limit
from supersol.formats.number_rows import COMMENT
from supersol.formats.options import TAGS
from supersol.formats.roles import LENGTHS, MOMENTS, Meaning, unit_named, words_of
from supersol.formats.tables.headings import Named, Roles, is_called, meaning_in
from supersol.formats.tables.layout import (
    EXPORTED_HEADINGS,
    EXPORTED_ROLES,
    REPAIR_HEADINGS,
    VERSION,
    VERSION_HEADING,
    list_in,
    needs_apostrophe,
    show_heading,
)
from supersol.formats.tables.numbers import NumberReader, readings
from supersol.formats.tables.sheet import Cell, Line, Merged, Quoted, Sheet, Unusable
from supersol.formats.values import listed, name_of, shown, time_of, warn
from supersol.formats.vocabulary import TICK
from supersol.jobshop.dates import Moment
from supersol.jobshop.instance import MAX_OPERATIONS, Label
from supersol.jobshop.units import Time, length_parts

_WHOLE = re.compile(r"0|[1-9][0-9]{0,14}")
_TOTAL = re.compile(r"\b((sub)?total[se]?|sum|summe|gesamt)\b")
_INVISIBLE = dict.fromkeys(map(ord, "\ufeff\u200b\u2060"))
_EXPORTED = {words_of(heading): EXPORTED_ROLES.get(heading) for heading in EXPORTED_HEADINGS}
_FIGURES = (*LENGTHS, *MOMENTS, "quantity", "weight", "done", "remaining")


class Table:
    def __init__(self, sheet: Sheet, header: Line, named: Named = ()) -> None:
        self.sheet, self.source, self.place = sheet, sheet.source, sheet.place
        self.header = header
        self.marked = bool(sheet.settings) or self.column(VERSION_HEADING) is not None
        """It has the settings of an export."""
        self.exported = self.marked or None not in map(self.column, REPAIR_HEADINGS)
        self.shown = self._shown() if self.exported else {}
        """An export's columns that only describe a job, each with its own heading."""
        self.meanings = [self._meaning(cell, named) for cell in header.cells]
        for column in self.shown:
            self.meanings[column] = Meaning("ignore")
        self.tagged = {
            tag: [
                column
                for column, cell in enumerate(header.cells)
                if any(role == tag and is_called(str(cell), name) for role, name in named)
            ]
            for tag in TAGS
        }
        """The columns with each of the roles that go beside another."""
        self.filled_down = False
        """It names each job only in the first of its rows."""
        self.used: set[int] = set()
        """The columns that have been read."""
        self.rows = self._rows()
        self._labels: dict[tuple[type, Cell], Label | None] = {}
        self._distinct: dict[int, dict[Cell, Line]] = {}
        self._check_widths()
        for column in self.roles.get("outside", []):
            # "External ID" is no mark of outside work.
            marks = (re.fullmatch(TICK, words_of(str(cell))) for cell in self.distinct(column))
            if self.meanings[column].rank >= 0 and not all(marks):
                self.give_role(column, None)
        self._check_version()

    def part(self, rows: list[Line]) -> "Table":
        part = copy(self)
        part.rows, part.used, part.meanings = rows, set(self.used), list(self.meanings)
        part.tagged = dict(self.tagged)
        part._distinct = self._distinct if rows is self.rows else {}
        return part

    def _shown(self) -> dict[int, str]:
        column, cell = self.column("show_columns"), None
        if column is not None:
            below = (line for line in self.sheet.lines if line.number > self.header.number)
            cell = next(filter(None, (line.at(column) for line in below)), None)
        cell = self.sheet.settings.get("show_columns") if self.sheet.settings else cell
        headings = [] if cell is None else list_in(cell, f"{self.source}: show_columns")
        own = {show_heading(str(heading)).strip(): str(heading) for heading in headings}
        columns = range(len(self.header.cells))
        return {at: own[self.heading(at)] for at in columns if self.heading(at) in own}

    def _meaning(self, cell: Cell, named: Named) -> Meaning:
        if not isinstance(cell, str):
            return Meaning()
        meaning = meaning_in(cell, named)
        if self.exported and meaning.rank >= 0 and words_of(cell) in _EXPORTED:
            return Meaning(_EXPORTED[words_of(cell)] or "ignore")
        return meaning

    @property
    def roles(self) -> Roles:
        roles: Roles = {}
        for column, meaning in sorted(enumerate(self.meanings), key=lambda pair: pair[1].rank):
            if meaning.role:
                roles.setdefault(meaning.role, []).append(column)
        return roles

    def give_role(self, column: int, role: str | None) -> None:
        self.meanings[column] = Meaning(role, unit=self.meanings[column].unit)

    def replace_column(self, column: int, cell_of: Callable[[Line], Cell]) -> None:
        """The sheet's own lines stay as they are, since it may be read again."""
        self._distinct = {}
        rows = [
            Line(row.number, [*row.cells, *[None] * (column + 1 - len(row.cells))])
            for row in self.rows
        ]
        for row in rows:
            row.cells[column] = cell_of(row)
        self.rows = rows

    def add_column(self, heading: str, role: str, cell_of: Callable[[Line], Cell]) -> None:
        """For a role whose cells are made from those of other columns."""
        column = max(len(row.cells) for row in (self.header, *self.rows))
        self.replace_column(column, cell_of)
        self.meanings += [Meaning()] * (column - len(self.meanings)) + [Meaning(role, -1)]
        self.header = Line(self.header.number, [*map(self.header.at, range(column)), heading])

    def column(self, heading: str) -> int | None:
        """The column under one of an export's headings, however that has been retyped."""
        columns = (c for c, cell in enumerate(self.header.cells) if isinstance(cell, str))
        return next((c for c in columns if words_of(self.heading(c)) == words_of(heading)), None)

    def heading(self, column: int) -> str:
        cell = self.header.at(column)
        return cell.strip() if isinstance(cell, str) else f"column {column + 1}"

    def name(self, column: int) -> str:
        """The heading, for a message."""
        return shown(self.heading(column))

    def is_blank(self, column: int) -> bool:
        return all(row.at(column) is None for row in self.rows)

    def distinct(self, column: int) -> dict[Cell, Line]:
        """Each value in a column, with the first row that has it."""
        if column not in self._distinct:
            found: dict[Cell, Line] = {}
            for row in self.rows:
                found.setdefault(row.at(column), row)
            if any(isinstance(cell, Merged) for cell in found):
                cells, found = found, {}
                for cell, row in cells.items():
                    found.setdefault(unmerged(cell), row)
            found.pop(None, None)
            self._distinct[column] = found
        return self._distinct[column]

    def number_reader(self, columns: Iterable[int]) -> NumberReader:
        texts = {cell for c in columns for cell in self.distinct(c) if isinstance(cell, str)}
        parts = (length_parts(text) or () for text in texts if not readings(text))
        texts |= {number for each in parts for number, _ in each}
        return NumberReader(texts, self.sheet.separator, self.exported)

    @cached_property
    def numbers(self) -> NumberReader:
        return self.number_reader(self._figures())

    def label(self, row: Line, column: int, noun: str) -> Label | None:
        self.used.add(column)
        return self.peek(row, column, noun)

    def needed_label(self, row: Line, column: int, noun: str) -> Label:
        label = self.label(row, column, noun)
        if label is None:
            raise InputError(f"{self.place(row)}: the {noun} is blank; every row needs one")
        return label

    def label_of(self, cell: Cell, what: str) -> Label | None:
        """A whole number is one label whether it is stored as a number or as text; 007 is text."""
        cell = unmerged(cell)
        if isinstance(cell, Unusable | Moment):
            raise unusable(cell, what)
        if cell is None:
            return None
        if self.exported and isinstance(cell, str):
            # Only a workbook that supersol wrote has a Settings sheet; any other was once a CSV.
            if not self.sheet.settings and cell.startswith("'") and needs_apostrophe(cell[1:]):
                return name_of(cell[1:], what)
            if isinstance(cell, Quoted):
                return name_of(str(cell), what)
        return tidy_label(f"{cell:.15g}" if isinstance(cell, float) else str(cell), what)

    def peek(self, row: Line, column: int, noun: str) -> Label | None:
        """A label, from a column that may yet turn out to be of no use."""
        cell = row.at(column)
        if (key := (type(cell), cell)) not in self._labels:
            self._labels[key] = self.label_of(cell, f"{self.place(row)}: the {noun}")
        return self._labels[key]

    def number_of(self, cell: Cell, what: str) -> Time:
        if isinstance(cell, Merged | Unusable | Moment):
            raise unusable(cell, what)
        if isinstance(cell, str) and _WHOLE.fullmatch(cell):
            return int(cell)
        return time_of(self.numbers.value(cell, what) if isinstance(cell, str) else cell, what)

    def recorded(self, setting: str) -> Cell:
        """A setting of an export: on a workbook's Settings sheet, or else on each row."""
        column = self.column(setting) if self.marked else None
        cells = () if column is None else self.distinct(column)
        values = {str(cell).strip(): cell for cell in cells}
        if self.sheet.settings:
            cell = self.sheet.settings.get(setting)
            if values.keys() - {str(cell).strip()}:
                warn(f"{self.source}: the column {setting} is not used; the Settings sheet differs")
            return cell
        if len(values) > 1 and setting != "shop":
            raise InputError(f"{self.source}: the rows disagree on {setting}: {listed(values, 2)}")
        return next(iter(values.values()), None)

    def _figures(self) -> list[int]:
        return [c for c, meaning in enumerate(self.meanings) if meaning.role in _FIGURES]

    def _rows(self) -> list[Line]:
        """Without the header where a page break repeats it, comments and totals."""
        below = [line for line in self.sheet.lines if line.number > self.header.number]
        check_limit(self.source, len(below), MAX_OPERATIONS, "operations")
        headings = sum(cell is not None for cell in self.header.cells)
        check_limit(self.source, headings, MAX_COLUMNS, "columns")
        check_limit(self.source, headings * len(below), MAX_CELLS, "cells")
        keys = [columns[0] for role, columns in self.roles.items() if role in ("job", "machine")]
        rows, notes = [], []
        for line in below:
            if self._is_note(line, keys or [0]):
                notes.append(line.number)
            elif line.cells != self.header.cells:
                rows.append(line)
        if not rows:
            raise InputError(f"{self.place(self.header)}: there are no rows below the headings")
        if notes:
            warn(f"{self.source}: rows left out as totals or notes: {listed(notes)}")
        return rows

    def _is_note(self, line: Line, keys: list[int]) -> bool:
        """A job may be called Total or #12, so a note must also lack what an operation has."""
        text = next(c for c in line.cells if c is not None and not isinstance(c, Merged))
        if not isinstance(text, str):
            return False
        blanks = [line.at(column) for column in keys].count(None)
        if blanks == len(keys) and line.number == self.header.number + 1:
            return self._takes_units(line)
        if blanks:
            return bool(COMMENT.match(text) or _TOTAL.search(words_of(text[:100])))
        if len(keys) == 1 and line is self.sheet.lines[-1] and _TOTAL.fullmatch(words_of(text)):
            return True
        return text.startswith("# ") and not any(readings(str(cell)) for cell in line.cells)

    def _takes_units(self, line: Line) -> bool:
        """A row of units under the headings is part of them."""
        if any(re.search(r"\d", str(cell)) for cell in line.cells):
            return False
        for column, (meaning, cell) in enumerate(zip(self.meanings, line.cells, strict=False)):
            if isinstance(cell, str) and meaning.role in _FIGURES:
                whole = meaning_in(f"{self.heading(column)} ({cell.strip(' ()[]')})", ())
                own = meaning._replace(unit=unit_named(cell) or meaning.unit)
                self.meanings[column] = own if meaning.rank < 0 else whole
        return True

    def _check_widths(self) -> None:
        """A separator inside an unquoted cell shifts the cells after it."""
        separator, width = self.sheet.separator, len(self.header.cells)
        if not separator:
            return
        last_headed = max(c for c, cell in enumerate(self.header.cells) if cell is not None)
        figures = self._figures() if separator == "," else []
        for row in self.rows:
            if len(row.cells) <= last_headed + 1:
                continue
            split_number = any(
                str(row.at(c + 1)).isdigit() and (len(row.cells) > width or c == last_headed)
                for c in figures
            )
            if split_number or any(row.cells[width:]):
                raise InputError(
                    f"{self.place(row)}: more cells than headings; a number or a name with "
                    f"{shown(separator)} in it needs quotes"
                )

    def _check_version(self) -> None:
        if (cell := self.recorded(VERSION_HEADING)) is not None:
            version = self.number_of(cell, f"{self.source}: the version")
            check_format({"version": version}, VERSION_HEADING, VERSION, self.source)


def unmerged(cell: Cell) -> Cell:
    while isinstance(cell, Merged):
        cell = cell.value
    return cell


def spelt(cell: Cell) -> str:
    """A cell as text, to compare with others however each was stored."""
    return " ".join(str(unmerged(cell)).split()).removesuffix(".0")


def likeness(label: object) -> str:
    """The same for names that differ only in case, spacing, punctuation or leading zeros."""
    letters = unicodedata.normalize("NFKD", str(label)).casefold()
    pattern = r"(?<![0-9])0+(?=[0-9])|\.0+$|(?<![0-9])[\W_]|[\W_](?![0-9])"
    return re.sub(pattern, "", letters) or letters


def tidy_label(text: str, what: str) -> Label | None:
    text = " ".join(unicodedata.normalize("NFC", text).translate(_INVISIBLE).split())
    return int(text) if _WHOLE.fullmatch(text) else name_of(text, what)


def unusable(cell: Merged | Unusable | Moment, what: str) -> InputError:
    if isinstance(cell, Merged):
        return InputError(f"{what} is merged with the row above; give each row its own")
    if isinstance(cell, Moment):
        return InputError(f"{what} is a date ({cell.at}); enter it as a plain number or text")
    return InputError(f"{what} {cell.cause}")
