"""A sheet's rows and columns, with checked access to the names and plain numbers in them."""

import re
from collections.abc import Iterable
from copy import copy
from functools import cached_property
from operator import attrgetter

from supersol.errors import InputError
from supersol.formats.advice import Remedy, ignoring, read_as
from supersol.formats.documents import check_format
from supersol.formats.limits import MAX_CELLS, MAX_COLUMNS, check_limit
from supersol.formats.number_rows import COMMENT
from supersol.formats.options import TAGS
from supersol.formats.roles import (
    LENGTHS,
    MOMENTS,
    Meaning,
    has_word,
    is_word,
    unit_named,
    words_of,
)
from supersol.formats.tables.headings import Named, is_called, meaning_in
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
from supersol.formats.tables.sheet import (
    WHOLE_NUMBER,
    Cell,
    Line,
    Merged,
    NumberReader,
    Quoted,
    Sheet,
    Unusable,
    readings,
    spelt,
    tidy_label,
    unmerged,
    unusable,
)
from supersol.formats.values import is_nothing, listed, name_of, shown, time_of, warn
from supersol.formats.vocabulary import TICK
from supersol.jobshop.dates import Moment
from supersol.jobshop.instance import MAX_OPERATIONS, Label
from supersol.jobshop.units import Time, length_parts

_TOTAL = re.compile(r"\b((sub)?total[se]?|sum|summe|gesamt)\b")
_EXPORTED = {words_of(heading): EXPORTED_ROLES.get(heading) for heading in EXPORTED_HEADINGS}
_FIGURES = (*LENGTHS, *MOMENTS, "quantity", "weight", "done", "remaining")


class Column:
    """A column of a table, with the meaning that has been settled for it so far."""

    def __init__(self, table: "Table", index: int) -> None:
        self.table, self.index = table, index
        self.title = table.header.at(index)
        """The cell in the row of headings, which may be blank or a number."""
        self.heading = self.title.strip() if isinstance(self.title, str) else f"column {index + 1}"
        self.name = shown(self.heading)
        """The heading in quotes, for a message."""
        self.meaning = Meaning()
        self.used = False
        """Whether the column has been read. `check_unused` reports the columns that have not."""
        self.shown_as: str | None = None
        """For a column of an export that only describes a job: its heading in the first file."""

    @property
    def role(self) -> str | None:
        return self.meaning.role

    @property
    def rank(self) -> int:
        return self.meaning.rank

    @property
    def is_given(self) -> bool:
        """Whether the user gave the role, so that no guess may change it."""
        return self.meaning.rank < 0

    @property
    def is_unknown(self) -> bool:
        """Whether the heading gives no hint of what the column holds."""
        return self.meaning == Meaning()

    def give_role(self, role: str | None) -> None:
        self.meaning = Meaning(role, unit=self.meaning.unit)

    def says(self, *patterns: str) -> bool:
        """Whether the heading has one of these words."""
        return has_word(self.heading, *patterns)

    def cited(self, row: Line | None = None) -> str:
        """The file, the row and the heading, as a message begins."""
        return f"{self.table.place(row)}: {self.name}"

    def read_as(self, role: str, purpose: str = "") -> Remedy:
        return read_as(role, self.heading, purpose)

    def ignoring(self, purpose: str = "to plan without it") -> Remedy:
        return ignoring(self.heading, purpose)

    def cell(self, row: Line) -> Cell:
        return row.cells[self.index] if self.index < len(row.cells) else None

    def value(self, row: Line) -> Cell:
        """The row's cell, or the merged cell that covers it."""
        # This runs several times for each row, so it makes no call for a plain cell.
        cell = row.cells[self.index] if self.index < len(row.cells) else None
        return unmerged(cell) if type(cell) is Merged else cell

    @property
    def is_blank(self) -> bool:
        return all(self.cell(row) is None for row in self.table.rows)

    @property
    def has_gaps(self) -> bool:
        return any(self.cell(row) is None for row in self.table.rows)

    @cached_property
    def distinct(self) -> dict[Cell, Line]:
        """Each value in the column, with the first row that has it."""
        found: dict[Cell, Line] = {}
        for row in self.table.rows:
            found.setdefault(self.value(row), row)
        found.pop(None, None)
        return found

    @property
    def filled(self) -> dict[Cell, Line]:
        """The distinct values, without stand-ins for a blank such as "n/a"."""
        return {cell: row for cell, row in self.distinct.items() if not is_nothing(cell)}

    @property
    def spellings(self) -> set[str]:
        return set(map(spelt, self.distinct))

    def peek(self, row: Line, noun: str) -> Label | None:
        """A label, from a column that may yet turn out to be of no use."""
        table, cell = self.table, self.cell(row)
        if (key := (type(cell), cell)) not in table.labels:
            table.labels[key] = table.label_of(cell, f"{table.place(row)}: the {noun}")
        return table.labels[key]

    def label(self, row: Line, noun: str) -> Label | None:
        self.used = True
        return self.peek(row, noun)

    def needed_label(self, row: Line, noun: str) -> Label:
        if (label := self.label(row, noun)) is None:
            raise self.table.error(row, f"the {noun} is blank; every row needs one")
        return label

    def rows_by_label(self, noun: str) -> dict[Label, list[Line]]:
        groups: dict[Label, list[Line]] = {}
        for row in self.table.rows:
            groups.setdefault(self.needed_label(row, noun), []).append(row)
        return groups

    def amount(self, row: Line) -> Time:
        """A weight or a quantity, which may be followed by a word such as pcs."""
        self.used = True
        cell, what = self.value(row), f"{self.table.place(row)}: the {self.role}"
        if isinstance(cell, str):
            number, _, word = cell.strip().rpartition(" ")
            cell = number if number and word.rstrip(".").isalpha() else cell
            if self.role == "quantity":
                return time_of(self.table.numbers.count(cell, what), what)
        return self.table.number_of(cell, what)

    def rewrite(self, cells: Iterable[Cell]) -> None:
        """Give each row a new cell. The sheet's own lines stay, since it may be read again."""
        at, rows = self.index, []
        for row, cell in zip(self.table.rows, cells, strict=True):
            padded = [*row.cells, *[None] * (at + 1 - len(row.cells))]
            padded[at] = cell
            rows.append(Line(row.number, padded))
        self.table.set_rows(rows)


def mark_used(*columns: Column) -> None:
    for column in columns:
        column.used = True


class Table:
    def __init__(self, sheet: Sheet, header: Line, named: Named = ()) -> None:
        self.sheet, self.source, self.header = sheet, sheet.source, header
        self.columns = [Column(self, index) for index in range(len(header.cells))]
        self.marked = bool(sheet.settings or self.headed(VERSION_HEADING))
        """The table has the settings of an export."""
        self.exported = self.marked or all(map(self.headed, REPAIR_HEADINGS))
        described = self._shown_headings() if self.exported else {}
        for column in self.columns:
            column.shown_as = described.get(column.heading)
            column.meaning = self._meaning(column, named)
        self.tagged = {
            tag: [
                column
                for column in self.columns
                if any(role == tag and is_called(str(column.title), name) for role, name in named)
            ]
            for tag in TAGS
        }
        """The columns to show and the columns of families. These may have another role too."""
        self.filled_down = False
        """The file names each job only in the first of its rows."""
        self.labels: dict[tuple[type, Cell], Label | None] = {}
        """The label for each cell that has been read as one."""
        self.rows = self._rows()
        self._check_widths()
        for column in self.with_role("outside"):
            # "External ID" is no mark of outside work.
            if not column.is_given and not all(is_word(cell, TICK) for cell in column.distinct):
                column.give_role(None)
        if (cell := self.recorded(VERSION_HEADING)) is not None:
            version = self.number_of(cell, f"{self.source}: the version")
            check_format({"version": version}, VERSION_HEADING, VERSION, self.source)

    def part(self, rows: list[Line]) -> "Table":
        """A copy with these rows, whose columns may be given other roles."""
        part = copy(self)
        part.columns = [copy(column) for column in self.columns]
        for column in part.columns:
            column.table = part
        part.tagged = {tag: [part.columns[c.index] for c in self.tagged[tag]] for tag in TAGS}
        part.set_rows(rows)
        return part

    def set_rows(self, rows: list[Line]) -> None:
        self.rows = rows
        for column in self.columns:
            vars(column).pop("distinct", None)

    def add_column(self, heading: str, role: str, cells: Iterable[Cell]) -> None:
        """For a role whose cells are made from the cells of other columns."""
        index = max(len(row.cells) for row in (self.header, *self.rows))
        self.header = Line(self.header.number, [*map(self.header.at, range(index)), heading])
        self.columns += [Column(self, at) for at in range(len(self.columns), index + 1)]
        self.columns[index].meaning = Meaning(role, -1)
        self.columns[index].rewrite(cells)

    def with_role(self, *roles: str) -> list[Column]:
        """Role by role, with the surest heading first."""
        by_rank = sorted((c for c in self.columns if c.role in roles), key=attrgetter("rank"))
        return [column for role in roles for column in by_rank if column.role == role]

    def first(self, *roles: str) -> Column | None:
        return next(iter(self.with_role(*roles)), None)

    def has(self, *roles: str) -> bool:
        """Whether any column has one of these roles."""
        return any(column.role in roles for column in self.columns)

    def headed(self, heading: str) -> Column | None:
        """The column under one of an export's headings, however that has been retyped."""
        words = words_of(heading)
        return next((column for column in self.columns if words_of(column.heading) == words), None)

    def count(self, *columns: Column) -> int:
        """How many different combinations of values the rows have in these columns."""
        values = (map(column.value, self.rows) for column in columns)
        return len(set(zip(*values, strict=True))) if columns else 1

    def is_job_wide(self, column: Column) -> bool:
        """Whether all the rows of each job agree in this column."""
        jobs = [job for job in self.with_role("job") if job.used]
        return self.count(column, *jobs) == self.count(*jobs)

    def place(self, row: Line | None = None) -> str:
        """The file and the row. With no row, the place is the row of headings."""
        return self.sheet.place(row or self.header)

    def error(self, row: Line, cause: str) -> InputError:
        return InputError(f"{self.place(row)}: {cause}")

    def warn(self, message: str) -> None:
        warn(f"{self.source}: {message}")

    def number_reader(self, columns: Iterable[Column]) -> NumberReader:
        texts = {cell for column in columns for cell in column.distinct if isinstance(cell, str)}
        parts = (length_parts(text) or () for text in texts if not readings(text))
        texts |= {number for each in parts for number, _ in each}
        return NumberReader(texts, self.sheet.separator, self.exported)

    @cached_property
    def numbers(self) -> NumberReader:
        return self.number_reader(self.with_role(*_FIGURES))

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

    def number_of(self, cell: Cell, what: str) -> Time:
        if isinstance(cell, Merged | Unusable | Moment):
            raise unusable(cell, what)
        if isinstance(cell, str) and WHOLE_NUMBER.fullmatch(cell):
            return int(cell)
        return time_of(self.numbers.value(cell, what) if isinstance(cell, str) else cell, what)

    def recorded(self, setting: str) -> Cell:
        """A setting of an export: on a workbook's Settings sheet, or else on each row."""
        column = self.headed(setting) if self.marked else None
        values = {str(cell).strip(): cell for cell in (column.distinct if column else ())}
        if self.sheet.settings:
            cell = self.sheet.settings.get(setting)
            if values.keys() - {str(cell).strip()}:
                self.warn(f"the column {setting} is not used; the Settings sheet differs")
            return cell
        if len(values) > 1 and setting != "shop":
            raise InputError(f"{self.source}: the rows disagree on {setting}: {listed(values, 2)}")
        return next(iter(values.values()), None)

    def _shown_headings(self) -> dict[str, str]:
        """For each heading of an export's columns to show, the heading in the first file."""
        cell = self.sheet.settings.get("show_columns")
        if not self.sheet.settings and (column := self.headed("show_columns")):
            cell = next(filter(None, map(column.cell, self.sheet.below(self.header))), None)
        headings = [] if cell is None else list_in(cell, f"{self.source}: show_columns")
        return {show_heading(str(heading)).strip(): str(heading) for heading in headings}

    def _meaning(self, column: Column, named: Named) -> Meaning:
        if column.shown_as is not None:
            return Meaning("ignore")
        if not isinstance(column.title, str):
            return Meaning()
        meaning = meaning_in(column.title, named)
        if self.exported and meaning.rank >= 0 and words_of(column.title) in _EXPORTED:
            return Meaning(_EXPORTED[words_of(column.title)] or "ignore")
        return meaning

    def _rows(self) -> list[Line]:
        """Without comments, totals, and the header where a page break repeats it."""
        below, headings = self.sheet.below(self.header), len(self.header.filled)
        check_limit(self.source, len(below), MAX_OPERATIONS, "operations")
        check_limit(self.source, headings, MAX_COLUMNS, "columns")
        check_limit(self.source, headings * len(below), MAX_CELLS, "cells")
        keys = [column.index for column in map(self.first, ("job", "machine")) if column]
        rows, notes = [], []
        for line in below:
            if self._is_note(line, keys or [0]):
                notes.append(line.number)
            elif line.cells != self.header.cells:
                rows.append(line)
        if not rows:
            raise self.error(self.header, "there are no rows below the headings")
        if notes:
            self.warn(f"rows left out as totals or notes: {listed(notes)}")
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
        """A row of units under the headings is part of the headings."""
        if any(re.search(r"\d", str(cell)) for cell in line.cells):
            return False
        for column in self.with_role(*_FIGURES):
            if isinstance(cell := column.cell(line), str):
                whole = meaning_in(f"{column.heading} ({cell.strip(' ()[]')})", ())
                own = column.meaning._replace(unit=unit_named(cell) or column.meaning.unit)
                column.meaning = own if column.is_given else whole
        return True

    def _check_widths(self) -> None:
        """A separator inside an unquoted cell shifts the cells after it."""
        separator, width = self.sheet.separator, len(self.header.cells)
        if not separator:
            return
        last_headed = max(column.index for column in self.columns if column.title is not None)
        figures = [c.index for c in self.with_role(*_FIGURES)] if separator == "," else []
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
