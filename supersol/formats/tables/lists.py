"""Cells that hold several names: a choice of machines, or the jobs that come first."""

import json
import re
from collections.abc import Collection

from supersol.errors import InputError
from supersol.formats.roles import has_word
from supersol.formats.tables.sheet import Cell, Line
from supersol.formats.tables.table import Table, tidy_label, unmerged
from supersol.formats.values import is_nothing, shown, warn
from supersol.jobshop.instance import Label

_EITHER = re.compile(r"[|;\n]| (?:or|OR|oder|ou) ")
_MAYBE_EITHER = re.compile(r"[,/]| o ")
_BOTH = re.compile(r"[+&]| (?:and|und|et|y|e) ")
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\{([^{}]*)\}|\(([^()]*[ ,;|][^()]*)\)")
_PLURAL = r"\b(machines|resources|cent(er|re)s|stations|maschinen|maquinas|macchine|postes)\b"


def items_in(text: str, known: Collection[Label], what: str) -> list[Label]:
    """The names in a cell that is known to be a list. A known name is never split."""
    whole = tidy_label(text, what)
    if whole in known:
        return [whole] if whole is not None else []
    try:
        items = json.loads(text) if text.startswith('["') else None
    except (ValueError, RecursionError):
        items = None
    if isinstance(items, list) and all(isinstance(item, str) for item in items):
        return items
    inner = _unbracketed(text)
    for separator in (_EITHER, _MAYBE_EITHER, _BOTH):
        if len(parts := _split(separator, inner, what)) > 1:
            return [item for part in parts for item in items_in(str(part), known, what)]
    words = _split(re.compile(" "), inner, what)
    return words if _are_several(words, known) else _split(_EITHER, inner, what)


def machines_in(table: Table, column: int, listed: Collection[Label]) -> dict[Cell, list[Label]]:
    """The machines in each cell of a column. `listed` are those on a sheet of machines.

    M1/M2 is a choice, but "Saw, large" and "Wash/dry" are names.
    """
    labels = {
        cell: (table.label(row, column, "machine"), row)
        for cell, row in table.distinct(column).items()
    }
    optional = table.meanings[column].role == "alternative"
    plural = optional or has_word(table.heading(column), _PLURAL)
    known = {*listed, *(label for label, _ in labels.values() if label is not None)}
    machines: dict[Cell, list[Label]] = {None: []}
    for cell, (label, row) in labels.items():
        if label is None or (optional and is_nothing(label)):
            machines[cell] = []
        elif table.exported or label in listed or isinstance(label, int):
            machines[cell] = [label]
        else:
            text = cell.strip() if isinstance(cell, str) else label
            machines[cell] = _choice(text, known, plural, table, row) or [label]
    return machines


def _choice(text: str, known: set[Label], plural: bool, table: Table, row: Line) -> list[Label]:
    what = f"{table.place(row)}: the machine"
    inner = _unbracketed(text)
    is_list = plural or inner != text
    if _are_several(_split(_BOTH, inner, what), known):
        raise InputError(
            f"{what} {shown(text)} asks for several at once, which is not supported; "
            "write a choice with | between the machines"
        )
    # A line break may only wrap a long name.
    parts = _split(_EITHER, inner, what)
    if len(parts) > 1 and (is_list or _EITHER.search(inner.replace("\n", ""))):
        return parts
    parts = _split(_MAYBE_EITHER, inner, what)
    if len(parts) > 1 and (inner != text or _are_several(parts, known)):
        return parts
    if len(parts) > 1 and plural and len({str(part)[0].islower() for part in parts}) == 1:
        return parts
    like_names = all(len(str(part)) > 2 and str(part)[0].isupper() for part in parts)
    if len(parts) > 1 and (plural or like_names or known.intersection(parts)):
        warn(f"{what} {shown(text)} is read as one name; for a choice, put | between the machines")
    words = _split(re.compile(r"\s"), inner, what)
    if _are_several(words, known if is_list or "\n" in text else ()):
        return words
    return parts if inner != text else []


def _are_several(parts: list[Label], known: Collection[Label]) -> bool:
    """Whether they are all known, or numbered alike as M1 and M2 are."""
    stems = {re.sub(r"[0-9]+$|(?<= )[A-Z]$", "#", str(part)) for part in parts}
    alike = len(stems) == 1 and stems.pop().endswith("#")
    return len(parts) > 1 and (alike or all(part in known for part in parts))


def _unbracketed(text: str) -> str:
    found = _BRACKETS.fullmatch(text.strip())
    return text if found is None else found[found.lastindex or 0]


def _split(separator: re.Pattern[str], text: str, what: str) -> list[Label]:
    labels = (tidy_label(part.strip().strip("'\""), what) for part in separator.split(text))
    return [label for label in labels if label is not None]


def times_in(table: Table, row: Line, column: int, machine: int, count: int) -> list[str] | None:
    """A time for each machine of a choice, as in "3|4", if the cell is such a list."""
    cell = row.at(column)
    if count < 2 or not isinstance(cell, str):
        return None
    inner = _unbracketed(cell)
    commas = "," in str(unmerged(row.at(machine))) and table.sheet.separator != ";"
    separators = ["[|;/\n]", ", ", *([",", " +"] if inner != cell else [","] if commas else [])]
    for separator in separators:
        if len(parts := re.split(separator, inner.strip())) > 1:
            if len(parts) != count:
                raise InputError(f"{table.place(row)}: {len(parts)} times for {count} machines")
            return parts
    return None
