"""The units that a file's tables name: in a heading, in a column of units, or in a cell."""

from itertools import islice

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, read_as
from supersol.formats.roles import LENGTHS, has_word, meaning_of, unit_named
from supersol.formats.tables.numbers import readings
from supersol.formats.tables.sheet import Cell, Line
from supersol.formats.tables.table import Table, unmerged
from supersol.formats.values import is_nothing, shown
from supersol.jobshop.units import length_parts


class ColumnUnits:
    """The units in one column of times."""

    def __init__(self, table: Table, column: int) -> None:
        self._table, self._column = table, column
        self.of_heading = table.meanings[column].unit
        self.beside = _unit_column(table, column)
        """The column that gives each row's unit."""
        self._of_cell = {} if self.beside is None else self._units_in(self.beside)
        cells = table.distinct(column)
        texts = [cell for cell in cells if isinstance(cell, str) and not readings(cell)]
        own = self.of_heading or self._of_cell
        self.in_cells = {
            unit for text in texts if not (own and ":" in text) for unit in _units_of(text)
        }
        self.named = {*self.in_cells, *self._of_cell.values(), *filter(None, [self.of_heading])}
        self.has_clock_times = any(":" in text and length_parts(text) for text in texts)

    def unit_cell(self, row: Line) -> Cell:
        return None if self.beside is None else unmerged(row.at(self.beside))

    def of_row(self, row: Line) -> str | None:
        """The unit of a bare number, if the column or the row says."""
        return self._of_cell.get(self.unit_cell(row), self.of_heading)

    def _units_in(self, column: int) -> dict[Cell, str]:
        table, units = self._table, {}
        table.used.add(column)
        if table.meanings[column].role != "unit":
            table.give_role(column, "unit")
        heading = table.heading(self._column)
        for cell, row in table.distinct(column).items():
            what = f"{table.place(row)}: the unit {shown(str(cell))}"
            if (unit := unit_named(str(cell))) is None:
                if is_nothing(cell):
                    continue
                raise InputError(f"{what} is not s, min, h or d")
            if self.of_heading not in (None, unit):
                raise InputError(f"{what} contradicts the heading {shown(heading)}")
            per_piece = has_word(str(cell).replace("/", " per "), known.PER_PIECE)
            if per_piece and table.meanings[self._column].role == "duration":
                raise Refusal(f"{what} is per piece", read_as("piece-time", heading))
            units[cell] = unit
        return units


def _units_of(text: str) -> set[str]:
    """1:30 and 1:30:00 name minutes, and 0:00:45 names seconds."""
    parts = length_parts(text) or []
    if ":" not in text or not parts:
        return {unit for _, unit in parts}
    return {"s" if parts[-1][1] == "s" and parts[-1][0].strip("0.,") else "min"}


def _unit_column(table: Table, column: int) -> int | None:
    """The column that gives this length's units. A lone one serves every length with no unit."""
    meanings, role = table.meanings, table.meanings[column].role
    candidates = [each for each in range(len(meanings)) if _holds_units(table, each)]
    if role not in LENGTHS or not candidates:
        return None
    lengths = [c for c, meaning in enumerate(meanings) if meaning.role in LENGTHS]
    owners = {each: _owner(table, each, lengths, len(candidates) > 1) for each in candidates}
    own = next((each for each, owner in owners.items() if owner == column), None)
    if own is not None:
        return own
    shared = next((each for each, owner in owners.items() if owner is None), None)
    serves_others = any(not meanings[c].unit for c in lengths)
    return None if meanings[column].unit and serves_others else shared


def _holds_units(table: Table, column: int) -> bool:
    """The cells decide: "Unit" may be that of the quantity, and "Units" that of the time."""
    meaning = table.meanings[column]
    if meaning.rank < 0 or meaning.role not in ("unit", "quantity", None):
        return meaning.role == "unit"
    cells = [str(cell).strip() for cell in islice(table.distinct(column), 100)]
    # Alone, m may be metres, and S, M or D a size or a class.
    sure = any(unit_named(cell) and (len(cell) > 1 or cell == "h") for cell in cells)
    if meaning.role == "unit":
        return any(unit_named(cell) and cell != "m" for cell in cells)
    return sure and all(map(unit_named, cells)) and not {"day", "tag"} & {c.lower() for c in cells}


def _owner(table: Table, column: int, lengths: list[int], several: bool) -> int | None:
    """The length that a heading such as "Setup unit" names, or else the one to its left."""
    words = table.heading(column).replace("_", " ").split()[:-1]
    role = meaning_of(" ".join([*words, "time"])).role if words else None
    if role == "setup":
        return next((c for c in lengths if table.meanings[c].role == role), None)
    return max((c for c in lengths if c < column), default=None) if several else None
