"""The routings in a file's sheets, and the sheets of orders and machines that join them."""

from collections.abc import Collection
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.limits import MAX_TITLE_ROWS
from supersol.formats.roles import Meaning, has_word, meaning_of
from supersol.formats.tables.columns import column_for
from supersol.formats.tables.dates import join_times_of_day
from supersol.formats.tables.headings import (
    Named,
    column_flag,
    find_header,
    header_of,
    is_called,
    likely_header,
    meaning_in,
    missing_roles,
    unnumbered,
)
from supersol.formats.tables.layout import EXPORTED_SHEETS
from supersol.formats.tables.sheet import Line, Sheet
from supersol.formats.tables.table import Table
from supersol.formats.tables.unfolding import unfolded_matrices, unfolded_repeats
from supersol.formats.tables.unused import change_in
from supersol.formats.values import listed, shown, warn
from supersol.jobshop.instance import Label

_JOINED_ROLES = {"quantity", "count", "weight", "priority"}


class Routing(NamedTuple):
    name: str | None
    table: Table
    others: list[Sheet]
    """The file's sheets that are no routing."""


class Side(NamedTuple):
    """A table that says more of jobs or of machines."""

    table: Table
    key: int
    rows: dict[Label, list[Line]]


def routings_in(sheets: list[Sheet], named: Named, source: str) -> list[Routing]:
    """One for each sheet of operations, and for each value in an instance column."""
    check_named(sheets, named, source)
    sheets = [sheet for sheet in sheets if not _is_ignored(sheet, named)]
    headers = [(sheet, find_header(sheet.lines, named)) for sheet in sheets]
    complete = [(s, header) for s, header in headers if header and not missing_roles(header, named)]
    filled = [sheet for sheet, header in complete if header is not sheet.lines[-1]]
    chosen = [sheet for sheet in filled if not sheet.hidden] or filled
    others = [sheet for sheet in sheets if all(sheet is not each for each, _ in complete)]
    if len(chosen) < len(filled):
        warn(f"{source}: hidden sheets not used: {listed(s.name for s in filled if s.hidden)}")
    if not complete and (matrices := unfolded_matrices(sheets)):
        chosen, others = [matrices[0]], matrices[1]
    # With no complete table, take the nearest, so that its refusal names the missing column.
    nearest = [sheet for sheet, header in complete or headers if header]
    chosen = chosen or (nearest or [s for s in sheets if likely_header(s.lines)])[:1]
    if not chosen:
        raise InputError(f"{source}: there is no row of headings for job, machine and duration")
    return [
        Routing(name or (sheet.name if len(chosen) > 1 else None), table, others)
        for sheet in chosen
        for name, table in _instances(sheet, named).items()
    ]


def check_named(sheets: list[Sheet], named: Named, source: str) -> None:
    """Refuse a heading that `--column` gives and the file lacks: it is probably misspelt."""
    tops = [line for sheet in sheets for line in sheet.lines[: MAX_TITLE_ROWS + 1]] if named else []
    texts = {cell for line in tops for cell in line.cells if isinstance(cell, str)}
    texts |= {unnumbered(text)[0] for text in texts} | {sheet.name or "" for sheet in sheets}
    for role, name in named:
        if not any(is_called(text, name) for text in texts):
            headers = (find_header(s.lines, named) or likely_header(s.lines, 2) for s in sheets)
            found = [cell for header in headers if header for cell in header.cells if cell]
            raise InputError(
                f"{source}: {column_flag(role, name)}: there is no such heading among "
                + listed(found, 30)
            )


def _is_ignored(sheet: Sheet, named: Named) -> bool:
    if sheet.settings and sheet.name in EXPORTED_SHEETS:
        return True
    return sheet.name is not None and meaning_in(sheet.name, named).role == "ignore"


def _instances(sheet: Sheet, named: Named) -> dict[str | None, Table]:
    table = unfolded_repeats(Table(sheet, header_of(sheet, named), named), named)
    join_times_of_day(table)
    column = column_for(table, "instance")
    if column is None or table.is_blank(column):
        return {None: table}
    return {
        str(name): table.part(rows) for name, rows in grouped(table, column, "instance").items()
    }


def grouped(table: Table, column: int, noun: str) -> dict[Label, list[Line]]:
    groups: dict[Label, list[Line]] = {}
    for row in table.rows:
        groups.setdefault(table.needed_label(row, column, noun), []).append(row)
    return groups


def side_tables(
    sheets: list[Sheet], named: Named, jobs: Collection[Label], machines: Collection[Label]
) -> tuple[list[Side], list[Side]]:
    """The tables about jobs and about machines. Any other is refused if it could matter."""
    sides: dict[str, list[Side]] = {"job": [], "machine": []}
    for sheet in sheets:
        table = _side_table(sheet, named)
        _check_name(sheet, table)
        kind, key = (None, 0) if table is None else _key(table, jobs, machines)
        if table is not None and _matters(table, kind, key):
            if kind is None:
                raise _unjoined(table)
            if table.meanings[key].role != kind:
                table.give_role(key, kind)
            sides[kind].append(Side(table, key, grouped(table, key, kind)))
        elif len(sheet.lines) > 1:
            warn(f"{sheet.source} is not used")
    return _in_view(sides["job"]), _in_view(sides["machine"])


def _in_view(sides: list[Side]) -> list[Side]:
    """A hidden sheet beside a visible one of its kind is an old copy."""
    visible = [side for side in sides if not side.table.sheet.hidden]
    for side in sides:
        if side.table.sheet.hidden:
            warn(f"{side.table.source} is hidden, and is {'not ' * bool(visible)}used")
    return visible or sides


def _side_table(sheet: Sheet, named: Named) -> Table | None:
    def is_header(line: Line) -> bool:
        meanings = [meaning_in(cell, named) for cell in line.cells if isinstance(cell, str)]
        filled = sum(cell is not None for cell in line.cells)
        wide = filled > 1 or line.at(0) is None
        return wide and filled == len(meanings) and any(m.role or m.gives for m in meanings)

    header = next(filter(is_header, sheet.lines[:-1][: MAX_TITLE_ROWS + 1]), None)
    header = header or likely_header(sheet.lines, 2)
    return None if header is None else Table(sheet, header, named)


def _check_name(sheet: Sheet, table: Table | None) -> None:
    """A sheet's name may tell what its headings do not, as for a matrix of set-ups."""
    meaning, roles = meaning_of(sheet.name or ""), table.roles if table else {}
    kind = meaning.role or meaning.may_be
    gives = meaning.gives if meaning.gives != "times" and kind is None else None
    if kind in ("setup", "release", "due", "after", "down") and kind not in roles:
        if kind == "setup":
            gives = known.SEQUENCE_DEPENDENT
        elif kind != "down" or "machine" not in roles:
            gives = f"{shown(sheet.name)} under headings that are not known"
    if gives and len(sheet.lines) > 1:
        raise _not_supported(sheet, gives)


def _not_supported(sheet: Sheet, gives: str) -> InputError:
    how = "give them with --shift and --holiday, and " if gives == "working hours" else ""
    return InputError(
        f"{sheet.source} gives {gives}, which are not read; {how}add "
        f"{column_flag('ignore', sheet.name or '')} to plan without the sheet"
    )


def _key(
    table: Table, jobs: Collection[Label], machines: Collection[Label]
) -> tuple[str | None, int]:
    """Whether a table is about jobs or machines, and the column that says which."""

    def overlap(column: int, labels: Collection[Label]) -> int:
        spelt = set(map(str, labels))
        return sum(str(cell).strip().removesuffix(".0") in spelt for cell in table.distinct(column))

    roles = table.roles
    if "job" in roles and "machine" in roles:
        return None, 0
    unknown = [c for c, meaning in enumerate(table.meanings) if meaning == Meaning()][:2]
    unknown += [c for c in roles.get("quantity", []) if c == 0]
    for kind, labels in (("job", jobs), ("machine", machines)):
        columns = [*roles.get(kind, []), *(unknown if kind in roles else ())]
        if columns:
            # The surest heading comes first, and so wins a tie.
            return kind, max(columns, key=lambda c: (overlap(c, labels) > 0, c in roles[kind]))
    about_machines = has_word(table.sheet.name or "", r"ma(s?c+h|qu)in|res+ource|recurso")
    kind, labels = ("machine", machines) if about_machines else ("job", jobs)
    return next(((kind, column) for column in unknown if overlap(column, labels)), (None, 0))


def _matters(table: Table, kind: str | None, key: int) -> bool:
    filled = [c for c in range(len(table.meanings)) if c != key and not table.is_blank(c)]
    roles = {table.meanings[column].role for column in filled}
    if kind is not None and roles & {*_JOINED_ROLES, "start", "end", "duration"}:
        return True
    if kind == "job" and "job" in roles and table.meanings[key].product:
        return True
    if kind == "machine" and has_word(table.sheet.name or "", known.DOWN_WORDS):
        return True
    if kind is None and table.rows[0].number > table.sheet.lines[0].number:
        filled += [key]
        if "quantity" in roles and "job" in table.roles:
            return True
    changes = (change_in(table, column) for column in filled)
    return any(found and (kind or found[0] not in ("dates", "times")) for found in changes)


def _unjoined(table: Table) -> InputError:
    headings = [cell for cell in table.header.cells if cell is not None]
    return InputError(
        f"{table.place(table.header)}: {listed(headings)} could change the schedule, but this is "
        "no sheet of orders or of machines; name its job or machine column with --column, or add "
        f"{column_flag('ignore', table.sheet.name or '')} to plan without the sheet"
    )
