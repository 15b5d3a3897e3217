"""A pass over a workbook's XML, for its limits and for what openpyxl does not tell."""

from dataclasses import dataclass, field
from xml.parsers import expat
from zipfile import ZipFile

from openpyxl.utils.cell import column_index_from_string

from supersol.errors import InputError
from supersol.formats.limits import (
    MAX_CELLS,
    MAX_COLUMNS,
    MAX_DEPTH,
    MAX_LINES,
    MAX_UNPACKED_BYTES,
    MAX_XML_TAGS,
    check_limit,
    check_size,
)


@dataclass
class Scan:
    """Rows and columns count from 1, and the last ones are the last with a value."""

    last_row: int = 0
    last_column: int = 0
    hidden_rows: set[int] = field(default_factory=set)
    hidden_columns: set[int] = field(default_factory=set)
    """These count from 0."""
    merged: list[str] = field(default_factory=list)
    formulas: dict[tuple[int, int], bool] = field(default_factory=dict)
    """For each formula, whether its result is text, which may rightly be empty."""
    stale: bool = False
    """The workbook asks to be calculated on opening: its saved results may be placeholders."""


def scan_parts(archive: ZipFile, source: str) -> dict[str, Scan]:
    """Reading a part stops at its declared size, so a zip bomb is known before it is unpacked."""
    members = archive.infolist()
    unpacked = sum(member.file_size for member in members)
    check_size(source, unpacked, MAX_UNPACKED_BYTES, "unpacked")
    parts = {member.filename: archive.read(member) for member in members}
    xml = {name: data for name, data in parts.items() if name.endswith((".xml", ".rels"))}
    check_limit(source, sum(data.count(b"<") for data in xml.values()), MAX_XML_TAGS, "XML tags")
    scans = {name: _Scanner(source).scan(data) for name, data in xml.items()}
    cells = sum(scan.last_row * scan.last_column for scan in scans.values())
    check_limit(source, cells, MAX_CELLS, "cells")
    check_limit(source, sum(scan.last_row for scan in scans.values()), MAX_LINES, "rows")
    return scans


class _Scanner:
    def __init__(self, source: str) -> None:
        self._source = source
        self._found = Scan()
        self._depth = self._row = self._column = 0
        self._cell_type = ""

    def scan(self, data: bytes) -> Scan:
        parser = expat.ParserCreate()
        parser.StartElementHandler = self._start
        parser.EndElementHandler = self._end
        parser.StartDoctypeDeclHandler = self._refuse_doctype
        parser.Parse(data, True)
        return self._found

    def _start(self, name: str, attributes: dict[str, str]) -> None:
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(f"{self._source}: XML nested past the limit of {MAX_DEPTH} levels")
        found, tag = self._found, name.rpartition(":")[2]
        # The depths are those of a worksheet; charts use some of the same tags further down.
        if tag == "c" and self._depth == 4:
            letters = attributes.get("r", "").rstrip("0123456789")
            self._column = column_index_from_string(letters) if letters else self._column + 1
            self._cell_type = attributes.get("t", "")
        elif tag in ("v", "is", "f") and self._depth == 5 and self._row:
            found.last_row = max(found.last_row, self._row)
            found.last_column = max(found.last_column, self._column)
            if tag == "f":
                found.formulas[self._row, self._column] = self._cell_type == "str"
        elif tag == "row" and self._depth == 3:
            self._start_row(attributes)
        elif tag == "col" and self._depth == 3 and attributes.get("hidden") in ("1", "true"):
            last = min(int(attributes["max"]), MAX_COLUMNS)
            found.hidden_columns.update(range(max(int(attributes["min"]), 1) - 1, last))
        elif tag == "mergeCell":
            found.merged.append(attributes["ref"])
        elif tag == "calcPr":
            found.stale = attributes.get("fullCalcOnLoad") in ("1", "true")

    def _start_row(self, attributes: dict[str, str]) -> None:
        number = int(float(attributes.get("r", self._row + 1)))
        if number <= self._row:
            raise InputError(f"{self._source}: a damaged workbook: row {number} is out of order")
        self._row, self._column = number, 0
        if attributes.get("hidden") in ("1", "true"):
            self._found.hidden_rows.add(number)

    def _end(self, name: str) -> None:
        self._depth -= 1

    def _refuse_doctype(self, *declaration: object) -> None:
        raise InputError(f"{self._source}: a workbook may not declare a DOCTYPE or entities")
