"""The routings among a file's sheets. Other layouts are unfolded to a row per operation."""

import re
from collections import defaultdict
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats.advice import read_as
from supersol.formats.limits import MAX_TITLE_ROWS
from supersol.formats.roles import LENGTHS, meaning_of, words_of
from supersol.formats.tables.columns import column_for
from supersol.formats.tables.dates import drop_placeholders, join_times_of_day
from supersol.formats.tables.headings import (
    Named,
    complete_header,
    find_header,
    header_of,
    is_called,
    is_named,
    likely_header,
    meaning_in,
    roles_in,
    unnumbered,
)
from supersol.formats.tables.layout import EXPORTED_SHEETS
from supersol.formats.tables.sheet import Cell, Line, Sheet, readings, unmerged
from supersol.formats.tables.table import Column, Table
from supersol.formats.values import is_nothing, listed, shown, warn

_TIMES_SHEET = r"time|durat|dauer|zeit|temps|duree|tiempo|duracion|temp[io]|hours|minutes"
_ROUTES_SHEET = r"machin|maschin|maquina|macchin|rout|sequen|secuen|order|folge|gamme|ruta"


class Routing(NamedTuple):
    name: str | None
    table: Table
    others: list[Sheet]
    """The file's sheets that are no routing."""


def routings_in(sheets: list[Sheet], named: Named, source: str) -> list[Routing]:
    """One for each sheet of operations, and for each value in an instance column."""
    _check_named(sheets, named, source)
    sheets = [sheet for sheet in sheets if not _is_ignored(sheet, named)]
    if len(sheets) == 1 and not complete_header(sheets[0].lines, named):
        named += _implied_names(sheets[0])
    complete = [(s, header) for s in sheets if (header := complete_header(s.lines, named))]
    filled = [sheet for sheet, header in complete if header is not sheet.lines[-1]]
    chosen = [sheet for sheet in filled if not sheet.hidden] or filled
    others = [sheet for sheet in sheets if all(sheet is not each for each, _ in complete)]
    if len(chosen) < len(filled):
        warn(f"{source}: hidden sheets not used: {listed(s.name for s in filled if s.hidden)}")
    if not complete and (matrices := _unfolded_matrices(sheets)):
        chosen, others = [matrices[0]], matrices[1]
    # With no complete table, take the nearest, so that its refusal names the missing column.
    nearest = [s for s, _ in complete] or [s for s in sheets if find_header(s.lines, named)]
    chosen = chosen or (nearest or [s for s in sheets if likely_header(s.lines)])[:1]
    if not chosen:
        raise InputError(f"{source}: there is no row of headings for job, machine and duration")
    return [
        Routing(name or (sheet.name if len(chosen) > 1 else None), table, others)
        for sheet in chosen
        for name, table in _instances(sheet, named).items()
    ]


def _check_named(sheets: list[Sheet], named: Named, source: str) -> None:
    """Refuse a heading that `--column` gives and the file lacks: it is probably misspelt."""
    present = named_in(sheets, named)
    for role, name in named:
        if (role, name) not in present:
            headers = (find_header(s.lines, named) or likely_header(s.lines, 2) for s in sheets)
            found = [cell for header in headers if header for cell in header.cells if cell]
            raise InputError(
                f"{source}: {read_as(role, name)}: there is no such heading among "
                + listed(found, 30)
            )


def named_in(sheets: list[Sheet], named: Named) -> Named:
    """The `--column` flags that name one of these sheets, or a heading in one of them."""
    tops = [line for sheet in sheets for line in sheet.lines[: MAX_TITLE_ROWS + 1]] if named else []
    texts = {text for line in tops for text in line.texts}
    texts |= {unnumbered(text)[0] for text in texts} | {sheet.name or "" for sheet in sheets}
    texts |= {f"{sheet.name}.csv" for sheet in sheets}
    return tuple(pair for pair in named if any(is_called(text, pair[1]) for text in texts))


def _is_ignored(sheet: Sheet, named: Named) -> bool:
    of_export = bool(sheet.settings) and sheet.name in EXPORTED_SHEETS
    return of_export or is_named(sheet, "ignore", named)


def _instances(sheet: Sheet, named: Named) -> dict[str | None, Table]:
    table = _unfolded_repeats(Table(sheet, header_of(sheet, named), named), named)
    join_times_of_day(table)
    drop_placeholders(table)
    column = column_for(table, "instance")
    if not column or column.is_blank:
        return {None: table}
    return {str(name): table.part(rows) for name, rows in column.rows_by_label("instance").items()}


def _unfolded_repeats(table: Table, named: Named) -> Table:
    """Job, Machine 1, Time 1, Machine 2, Time 2 is a route; beside a step column, a choice."""
    repeats = _repeats(table, named)
    if not repeats:
        return table
    shared = [c for c in table.columns if not any(c in each for each in repeats.values())]
    header = Line(table.header.number, [*(column.title for column in shared), *repeats])
    has_steps = _is_choice(table, shared) or "step" in roles_in(header.texts, named)
    needed = [meaning_in(heading, named).role in ("machine", *LENGTHS) for heading in repeats]
    lines = [header if has_steps else Line(header.number, [*header.cells, "step"])]
    origins = {}
    for row in table.rows:
        before, of_job = len(lines), [column.cell(row) for column in shared]
        for step, columns in enumerate(zip(*repeats.values(), strict=True), 1):
            cells = [column.cell(row) for column in columns]
            if not all(map(is_nothing, compress(cells, needed))):
                number, first = header.number + len(lines), min(c.index for c in columns) + 1
                origins[number] = f"{table.sheet.line_name(row)}, from column {first}"
                lines.append(Line(number, [*of_job, *cells, *([] if has_steps else [step])]))
        if len(lines) == before:
            raise table.error(row, "the job has no operations")
    sheet = replace(table.sheet, lines=lines, origins=origins, made_from=table.sheet)
    return Table(sheet, lines[0], named)


def _repeats(table: Table, named: Named) -> dict[str, list[Column]]:
    """Each repeated heading with its columns in order, if both a machine and a time repeat."""
    found: dict[str, list[Column]] = defaultdict(list)
    headings: dict[str, str] = {}
    for column in table.columns:
        if isinstance(column.title, str) and column.role != "ignore":
            heading, _ = unnumbered(column.title)
            found[headings.setdefault(words_of(heading), heading)].append(column)
    repeats = {heading: columns for heading, columns in found.items() if columns[1:]}
    roles = {meaning_in(heading, named).role: len(columns) for heading, columns in repeats.items()}
    if "machine" not in roles or not roles.keys() & {"duration", "piece-time", "end"}:
        return {}
    for heading, columns in repeats.items():
        columns.sort(key=lambda column: unnumbered(str(column.title))[1] or 0)
        if len(columns) != roles["machine"] and meaning_in(heading, named).role:
            raise InputError(
                f"{table.place()}: there are {roles['machine']} columns for machines, "
                f"but {len(columns)} for {shown(heading)}"
            )
    return {heading: each for heading, each in repeats.items() if len(each) == roles["machine"]}


def _is_choice(table: Table, shared: list[Column]) -> bool:
    job, roles = table.first("job") or table.columns[0], {column.role for column in shared}
    repeats = len(job.distinct) < len(table.rows) and "instance" not in roles
    if "step" in roles or (repeats and "operation" in roles):
        table.warn("a row is one step, so its machines are read as a choice")
        return True
    return False


def _implied_names(sheet: Sheet) -> Named:
    """The roles of headings such as M1, T1, M2, T2, which only their cells can tell.

    Of two numbered headings that repeat in step, the one over names is the machine. If both are
    over numbers, it is the one that begins with M.
    """
    header = likely_header(sheet.lines, 5)
    stems: dict[str, list[int]] = defaultdict(list)
    for column, cell in enumerate(header.cells if header else ()):
        stem, number = unnumbered(str(cell))
        if stem and number is not None:
            stems[stem].append(column)
    if not header or len(stems) != 2 or len({len(each) for each in stems.values()} - {1}) != 1:
        return ()
    rows = sheet.below(header)[:MAX_TITLE_ROWS]
    cells = {stem: [row.at(at) for row in rows for at in stems[stem]] for stem in stems}
    times = [s for s in stems if all(is_nothing(c) or _is_number(c) for c in cells[s])]
    machines = [s for s in stems if s not in times] or [s for s in stems if s[0] in "Mm"]
    if len(machines) != 1:
        return ()
    time = next(stem for stem in stems if stem not in machines)
    if meaning_of(time).role not in (None, "duration") or meaning_of(time).gives:
        return ()
    warn(f"{sheet.source}: {shown(machines[0])} is taken for a machine, and {shown(time)} a time")
    return ("machine", machines[0]), ("duration", time)


def _unfolded_matrices(sheets: list[Sheet]) -> tuple[Sheet, list[Sheet]] | None:
    """A sheet of machines and a sheet of times, as one routing; and the other sheets."""
    named = [each for each in sheets if each.says(_TIMES_SHEET) and each.lines]
    times = [each for each in named if meaning_of(each.name or "").role in (None, "duration")]
    routes = [s for s in sheets if s not in times and s.says(_ROUTES_SHEET) and s.lines]
    pairs = [(r, t) for r in routes for t in times if len(r.lines) == len(t.lines)]
    if len(pairs) != 1:
        return None
    return _joined(*pairs[0]), [each for each in sheets if each not in pairs[0]]


def _joined(routes: Sheet, times: Sheet) -> Sheet:
    top, corner = times.lines[0], times.lines[0].at(0)
    labelled = corner is None or not _is_number(corner)
    headed = corner is None or not _is_number(top.cells[-1] or top.at(1) or 0)
    if isinstance(corner, str) and meaning_of(corner).role == "job":
        headed = labelled = True
    elif headed and corner is not None:
        labelled = not all(_is_number(line.at(0)) for line in times.lines[1:])
    route_rows, time_rows = (sheet.lines[headed:] for sheet in (routes, times))
    by_machine = _machine_columns(routes, times, labelled) if headed else {}
    by_job = {str(line.at(0)).strip(): line for line in time_rows} if labelled else {}
    unit = meaning_of(times.name or "").unit
    lines = [Line(0, ["job", "step", "machine", f"duration ({unit})" if unit else "duration"])]
    origins = {}
    for number, (route, time) in enumerate(zip(route_rows, time_rows, strict=True)):
        job = route.at(0) if labelled else number
        if labelled and (time := by_job.pop(str(job).strip(), top)) is top:
            raise InputError(f"{routes.place(route)}: {shown(job)} has no row of its own in times")
        for column in range(labelled, max(len(route.cells), len(time.cells))):
            machine = route.at(column)
            at = by_machine[_key(machine)] if by_machine and machine is not None else column
            if machine is not None or (not by_machine and not is_nothing(time.at(at), True)):
                origins[len(lines)] = f"row {time.number}, column {at + 1}"
                lines.append(Line(len(lines), [job, column + 1 - labelled, machine, time.at(at)]))
    source = f"{routes.source} with {shown(times.name)}"
    return Sheet(source, lines, origins=origins, made_from=routes)


def _machine_columns(routes: Sheet, times: Sheet, labelled: bool) -> dict[str, int]:
    """Where the times are headed by machine rather than by step: each machine's column."""
    ours, theirs = ([*filter(None, sheet.lines[0].cells[labelled:])] for sheet in (routes, times))
    used = {_key(c) for line in routes.lines[1:] for c in line.cells[labelled:] if c is not None}
    columns = {_key(c): at for at, c in enumerate(times.lines[0].cells) if at >= labelled and c}
    if not used <= columns.keys() or all(map(_is_number, theirs)):
        if ours == theirs or all(re.search(r"\d$", str(cell)) for cell in theirs):
            return {}
        raise InputError(f"{times.source}: {listed(theirs)} are neither steps nor the machines")
    if ours == theirs:
        raise InputError(
            f"{routes.source}: both sheets are headed by machine, so a cell could be a machine or "
            "its place in the route; head the columns Step 1, Step 2 if they are steps"
        )
    return columns


def _key(machine: Cell) -> str:
    """M2, Machine 2 and 2 are one machine here."""
    return re.sub(r"^(m|ma[sc]\w+|maquina) ?(?=\d+$)", "", words_of(str(unmerged(machine))))


def _is_number(cell: Cell) -> bool:
    return bool(readings(str(cell))) or ":" in str(cell)
