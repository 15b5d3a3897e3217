"""Cells that hold several names: a choice of machines, people and tools, or preceding jobs."""

import json
import re
from collections import Counter
from collections.abc import Collection, Mapping
from itertools import chain

from supersol.errors import InputError
from supersol.formats.advice import Refusal
from supersol.formats.roles import Meaning, is_word
from supersol.formats.tables.headings import WHOLE_NAMES
from supersol.formats.tables.sheet import Cell, Line, spelt, tidy_label
from supersol.formats.tables.table import Column
from supersol.formats.values import is_nothing, shown, warn
from supersol.formats.vocabulary import ANY, DESCRIBING, YES_OR_NO
from supersol.jobshop.instance import Label, Needs

_EITHER = re.compile(r"[|;\n]| (?:or|OR|oder|ou) ")
_MAYBE_EITHER = re.compile(r"[,/]| o ")
_BOTH = re.compile(r"[+&]| (?:and|und|et|y|e|with|mit|avec|con) ")
_ANY_JOINT = re.compile(rf"{_BOTH.pattern}|{_MAYBE_EITHER.pattern}|[();]| - ")
_BRACKETS = re.compile(r"\[([^\[\]]*)\]|\{([^{}]*)\}|\(([^()]*[ ,;|][^()]*)\)")
_ONE_OF = re.compile(rf"{_EITHER.pattern}|/")
_RESOURCES = r"\b(res+ources|ressourcen|recursos|risorse)\b"
_PLURAL = r"\b(machines|cent(er|re)s|stations|maschinen|maquinas|macchine|postes)\b"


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


def machines_in(column: Column, listed: Collection[Label]) -> dict[Cell, list[Label]]:
    """The machines in each cell of a column. `listed` are the machines on a sheet of machines.

    M1/M2 is a choice, but "Saw, large" and "Wash/dry" are names.
    """
    table, optional = column.table, column.role == "alternative"
    labels = {cell: column.label(row, "machine") for cell, row in column.distinct.items()}
    plural = optional or column.says(_PLURAL)
    known = {*listed, *(label for label in labels.values() if label is not None)}
    uses = Counter(part for label in known for part in {*_split(_ANY_JOINT, str(label), "")})
    whole = table.exported or column.rank == WHOLE_NAMES
    machines: dict[Cell, list[Label]] = {None: []}
    for cell, label in labels.items():
        if label is None or (optional and is_nothing(label)):
            machines[cell] = []
        elif whole or label in listed or isinstance(label, int):
            machines[cell] = [label]
        else:
            text, row = cell.strip() if isinstance(cell, str) else label, column.distinct[cell]
            if not optional:
                _check_one_machine(column, row, text, known, uses)
            what = f"{table.place(row)}: the machine"
            machines[cell] = _choice(text, known, plural, what) or [label]
    return machines


def _check_one_machine(
    column: Column, row: Line, text: str, known: set[Label], uses: Counter[Label]
) -> None:
    """A cell that holds a known machine and something more is not a new machine.

    `uses` counts the cells in which each name stands, alone or with others.
    """
    parts = _split(_ANY_JOINT, text, "")
    if len(parts) < 2 or _are_several(parts, known) or _unbracketed(text) != text:
        return
    joined, aside = _BOTH.search(text), "(" in text or " - " in text
    either = _EITHER.search(text.replace(";", ",") if column.says(_RESOURCES) else text)
    if either or not re.search(r"[^\W\d]", text) or (column.says(_PLURAL) and not joined):
        return
    recurs = any(uses[part] > 1 and (not aside or part in known) for part in parts)
    if (recurs and joined) or (_look_like_names(parts) and (recurs or column.says(_RESOURCES))):
        place = column.table.place(row)
        raise Refusal(
            f"{place}: {shown(text)} under {column.name} holds more than one name",
            column.read_as("needs", "if the first is the machine and the step needs them all"),
            *([] if joined or aside else [column.read_as("alternative", "for a choice")]),
            column.read_as("machine-name", "if it is the name of one machine"),
        )


def _choice(text: str, known: set[Label], plural: bool, what: str) -> list[Label]:
    """The machines in a cell that offers a choice. Empty if the cell is one name."""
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
    if len(parts := _split(_MAYBE_EITHER, inner, what)) > 1:
        one_case = len({str(part)[0].islower() for part in parts}) == 1
        if inner != text or _are_several(parts, known) or (plural and one_case):
            return parts
        if plural or _look_like_names(parts) or known.intersection(parts):
            advice = "for a choice, put | between the machines"
            warn(f"{what} {shown(text)} is read as one name; {advice}")
    words = _split(re.compile(r"\s"), inner, what)
    if _are_several(words, known if is_list or "\n" in text else ()):
        return words
    return parts if inner != text else []


def split_off_needs(column: Column) -> None:
    """Where one column has all that a step needs, give the machines a column of their own."""
    table, cells = column.table, column.distinct
    parts = {cell: _split(_ANY_JOINT, spelt(cell), table.place(row)) for cell, row in cells.items()}
    firsts = {names[0] for names in parts.values() if names}
    for cell, names in parts.items():
        if not firsts.isdisjoint(names[1:]):
            raise InputError(
                f"{table.place(cells[cell])}: {shown(cell)} asks for several machines at once, "
                "which is not supported; put the machine first in every cell"
            )
    by_row = [[*map(str, parts.get(column.value(row), []))] for row in table.rows]
    table.add_column(column.heading, "needs", (" + ".join(each[1:]) or None for each in by_row))
    column.rewrite(each[0] if each else None for each in by_row)
    column.meaning = Meaning("machine", -1)


def needs_in(
    column: Column, people: Collection[Label], skills: Mapping[Label, list[Label]]
) -> dict[Cell, Needs]:
    """`Ann|Bo + Jig` is one of two people, and a jig. A skill stands for the people who have it."""
    cells = column.distinct
    labels = {cell: column.label(row, "operator or tool") for cell, row in cells.items()}
    known = {*people, *skills, *labels.values()}
    counts = all(is_word(spelt(cell), rf"[\d ]*|{YES_OR_NO}") for cell in cells)
    named = people or column.is_given or column.says(DESCRIBING)
    if counts and not named and not all(is_nothing(cell, zero_is_none=True) for cell in cells):
        raise Refusal(
            f"{column.cited()} gives a second resource, but no names",
            column.read_as("needs", "if each number is one person or tool"),
            column.ignoring(),
        )

    def names(label: Label) -> list[Label]:
        if label in people:
            return [label]
        return skills.get(label, [label if isinstance(label, str) else f"{column.heading} {label}"])

    needs: dict[Cell, Needs] = {}
    for cell, label in labels.items():
        what, text = column.table.place(cells[cell]), str(label)
        if label is None or (label not in people and is_nothing(label, zero_is_none=True)):
            continue
        if people and label not in people and is_word(label, ANY):
            needs[cell] = (tuple(people),)
        elif label in people or label in skills:
            needs[cell] = (tuple(names(label)),)
        elif len(parts := _split(re.compile(","), text, what)) > 1 and known.intersection(parts):
            raise InputError(
                f"{what}: {shown(label)} could be a choice or a team; "
                "write | between names to choose from, and + between names that are all needed"
            )
        else:
            choices = (_split(_ONE_OF, str(part), what) for part in _split(_BOTH, text, what))
            needs[cell] = tuple(tuple(chain(*map(names, choice))) for choice in choices)
    return needs


def times_in(column: Column, row: Line, machine: Column, count: int) -> list[str] | None:
    """A time for each machine of a choice, as in "3|4", if the cell is such a list."""
    if count < 2 or not isinstance(cell := column.cell(row), str):
        return None
    inner = _unbracketed(cell)
    commas = "," in str(machine.value(row)) and column.table.sheet.separator != ";"
    separators = ["[|;/\n]", ", ", *([",", " +"] if inner != cell else [","] if commas else [])]
    for separator in separators:
        if len(parts := re.split(separator, inner.strip())) > 1:
            if len(parts) != count:
                raise column.table.error(row, f"{len(parts)} times for {count} machines")
            return parts
    return None


def _look_like_names(parts: list[Label]) -> bool:
    return all(len(str(part)) > 2 and str(part)[0].isupper() for part in parts)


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
