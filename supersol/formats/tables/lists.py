"""Cells that hold several names: a choice of machines, or the jobs that come first."""

import json
import re
from collections import Counter
from collections.abc import Collection, Mapping
from functools import partial

from supersol.errors import InputError
from supersol.formats.advice import Refusal, ignoring, read_as
from supersol.formats.roles import Meaning, has_word, words_of
from supersol.formats.tables.headings import WHOLE_NAMES
from supersol.formats.tables.sheet import Cell, Line
from supersol.formats.tables.table import Table, spelt, tidy_label, unmerged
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
    parts = Counter(part for label in known for part in {*_split(_ANY_JOINT, str(label), "")})
    whole = table.exported or table.meanings[column].rank == WHOLE_NAMES
    machines: dict[Cell, list[Label]] = {None: []}
    for cell, (label, row) in labels.items():
        if label is None or (optional and is_nothing(label)):
            machines[cell] = []
        elif whole or label in listed or isinstance(label, int):
            machines[cell] = [label]
        else:
            text = cell.strip() if isinstance(cell, str) else label
            if not optional:
                _check_one_machine(text, known, parts, plural, (table, row, column))
            machines[cell] = _choice(text, known, plural, table, row) or [label]
    return machines


def _check_one_machine(
    text: str, known: set[Label], uses: Counter[Label], plural: bool, at: tuple[Table, Line, int]
) -> None:
    """A cell that holds a known machine and something more is not a new machine.

    `uses` counts the cells in which each name stands, alone or with others.
    """
    table, row, column = at
    parts, heading = _split(_ANY_JOINT, text, ""), table.heading(column)
    joined = _BOTH.search(text) is not None
    if len(parts) < 2 or _are_several(parts, known) or _unbracketed(text) != text:
        return
    either = _EITHER.search(text.replace(";", ",") if has_word(heading, _RESOURCES) else text)
    aside = "(" in text or " - " in text
    if either or not re.search(r"[^\W\d]", text) or (plural and not joined):
        return
    like_names = all(len(str(part)) > 2 and str(part)[0].isupper() for part in parts)
    recurring = [part for part in parts if uses[part] > 1 and (not aside or part in known)]
    if (recurring and (joined or like_names)) or (has_word(heading, _RESOURCES) and like_names):
        raise Refusal(
            f"{table.place(row)}: {shown(text)} under {shown(heading)} holds more than one name",
            read_as("needs", heading, "if the first is the machine and the step needs them all"),
            *([] if joined or aside else [read_as("alternative", heading, "for a choice")]),
            read_as("machine-name", heading, "if it is the name of one machine"),
        )


def split_off_needs(table: Table) -> None:
    """Where one column has all that a step needs, give the machines a column of their own."""
    column = table.roles["needs"][0]
    cells = table.distinct(column)
    parts = {cell: _split(_ANY_JOINT, spelt(cell), table.place(cells[cell])) for cell in cells}
    firsts = {names[0] for names in parts.values() if names}
    for cell, names in parts.items():
        if not firsts.isdisjoint(names[1:]):
            raise InputError(
                f"{table.place(cells[cell])}: {shown(cell)} asks for several machines at once, "
                "which is not supported; put the machine first in every cell"
            )

    def joined(row: Line, part: slice) -> Cell:
        return " + ".join(map(str, parts.get(unmerged(row.at(column)), [])[part])) or None

    table.add_column(table.heading(column), "needs", partial(joined, part=slice(1, None)))
    table.replace_column(column, partial(joined, part=slice(1)))
    table.meanings[column] = Meaning("machine", -1)


def needs_in(
    table: Table, column: int, people: Collection[Label], skills: Mapping[Label, list[Label]]
) -> dict[Cell, Needs]:
    """ "Ann|Bo + Jig" is one of two people, and a jig. A skill stands for those who have it."""
    cells, heading = table.distinct(column), table.heading(column)
    labels = {cell: table.label(row, column, "operator or tool") for cell, row in cells.items()}
    known = {*people, *skills, *labels.values()}
    counts = all(re.fullmatch(rf"[\d ]*|{YES_OR_NO}", words_of(spelt(cell))) for cell in cells)
    named = people or table.meanings[column].rank < 0 or has_word(heading, DESCRIBING)
    if counts and not named and not all(is_nothing(cell, zero_is_none=True) for cell in cells):
        raise Refusal(
            f"{table.place(table.header)}: {shown(heading)} gives a second resource, but no names",
            read_as("needs", heading, "if each number is one person or tool"),
            ignoring(heading),
        )

    def names(label: Label) -> list[Label]:
        if label in people or label not in skills:
            return [label if label in people or isinstance(label, str) else f"{heading} {label}"]
        return skills[label]

    needs: dict[Cell, Needs] = {}
    for cell, label in labels.items():
        what = table.place(cells[cell])
        if label is None or (label not in people and is_nothing(label, zero_is_none=True)):
            continue
        if people and label not in people and re.fullmatch(ANY, words_of(str(label))):
            needs[cell] = (tuple(people),)
            continue
        is_one = label in people or label in skills
        listing = _split(re.compile(","), str(label), what)
        if not is_one and len(listing) > 1 and known.intersection(listing):
            raise InputError(
                f"{what}: {shown(label)} could be a choice or a team; "
                "write | between names to choose from, and + between names that are all needed"
            )
        choices = (
            [[label]]
            if is_one
            else [_split(_ONE_OF, str(part), what) for part in _split(_BOTH, str(label), what)]
        )
        needs[cell] = tuple(tuple(n for each in choice for n in names(each)) for choice in choices)
    return needs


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
