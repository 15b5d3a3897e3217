"""The routings among a file's sheets."""

from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats.limits import MAX_TITLE_ROWS
from supersol.formats.tables.columns import column_for
from supersol.formats.tables.dates import drop_placeholders, join_times_of_day
from supersol.formats.tables.headings import (
    Named,
    column_flag,
    find_header,
    header_of,
    is_called,
    is_named,
    likely_header,
    missing_roles,
    unnumbered,
)
from supersol.formats.tables.layout import EXPORTED_SHEETS
from supersol.formats.tables.sheet import Line, Sheet
from supersol.formats.tables.table import Table
from supersol.formats.tables.unfolding import implied_names, unfolded_matrices, unfolded_repeats
from supersol.formats.values import listed, warn
from supersol.jobshop.instance import Label


class Routing(NamedTuple):
    name: str | None
    table: Table
    others: list[Sheet]
    """The file's sheets that are no routing."""


def routings_in(sheets: list[Sheet], named: Named, source: str) -> list[Routing]:
    """One for each sheet of operations, and for each value in an instance column."""
    check_named(sheets, named, source)
    sheets = [sheet for sheet in sheets if not _is_ignored(sheet, named)]
    if len(sheets) == 1 and missing_roles(
        find_header(sheets[0].lines, named) or Line(0, []), named
    ):
        named += implied_names(sheets[0])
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
    present = named_in(sheets, named)
    for role, name in named:
        if (role, name) not in present:
            headers = (find_header(s.lines, named) or likely_header(s.lines, 2) for s in sheets)
            found = [cell for header in headers if header for cell in header.cells if cell]
            raise InputError(
                f"{source}: {column_flag(role, name)}: there is no such heading among "
                + listed(found, 30)
            )


def named_in(sheets: list[Sheet], named: Named) -> Named:
    """Those that name one of these sheets, or a heading in one."""
    tops = [line for sheet in sheets for line in sheet.lines[: MAX_TITLE_ROWS + 1]] if named else []
    texts = {cell for line in tops for cell in line.cells if isinstance(cell, str)}
    texts |= {unnumbered(text)[0] for text in texts} | {sheet.name or "" for sheet in sheets}
    texts |= {f"{sheet.name}.csv" for sheet in sheets}
    return tuple(pair for pair in named if any(is_called(text, pair[1]) for text in texts))


def _is_ignored(sheet: Sheet, named: Named) -> bool:
    if sheet.settings and sheet.name in EXPORTED_SHEETS:
        return True
    return is_named(sheet, "ignore", named)


def _instances(sheet: Sheet, named: Named) -> dict[str | None, Table]:
    table = unfolded_repeats(Table(sheet, header_of(sheet, named), named), named)
    join_times_of_day(table)
    drop_placeholders(table)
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
