"""Tables with a row per job, unfolded to a row per operation so that they are read like any."""

import re
from collections import defaultdict
from dataclasses import replace

from supersol.errors import InputError
from supersol.formats.limits import MAX_TITLE_ROWS
from supersol.formats.roles import LENGTHS, has_word, meaning_of, words_of
from supersol.formats.tables.headings import Named, likely_header, meaning_in, roles_in, unnumbered
from supersol.formats.tables.numbers import readings
from supersol.formats.tables.sheet import Cell, Line, Sheet
from supersol.formats.tables.table import Table, unmerged
from supersol.formats.values import is_nothing, listed, shown, warn

_TIMES_SHEET = r"time|durat|dauer|zeit|temps|duree|tiempo|duracion|temp[io]|hours|minutes"
_ROUTES_SHEET = r"machin|maschin|maquina|macchin|rout|sequen|secuen|order|folge|gamme|ruta"


def unfolded_repeats(table: Table, named: Named) -> Table:
    """Job, Machine 1, Time 1, Machine 2, Time 2 is a route; beside a step column, a choice."""
    families = _families(table, named)
    if not families:
        return table
    grouped = {column for columns in families.values() for column in columns}
    shared = [column for column in range(len(table.header.cells)) if column not in grouped]
    header = Line(table.header.number, [*map(table.header.at, shared), *families])
    is_choice = _is_choice(table, shared)
    has_steps = is_choice or "step" in roles_in(header, named)
    needed = [
        at
        for at, heading in enumerate(families)
        if meaning_in(heading, named).role in ("machine", *LENGTHS)
    ]
    lines = [header if has_steps else Line(header.number, [*header.cells, "step"])]
    origins = {}
    for row in table.rows:
        before = len(lines)
        for step, columns in enumerate(zip(*families.values(), strict=True), 1):
            cells = [row.at(column) for column in columns]
            if not all(is_nothing(cells[at]) for at in needed):
                number = header.number + len(lines)
                origins[number] = f"{table.sheet.line_name(row)}, from column {min(columns) + 1}"
                steps = [] if has_steps else [step]
                lines.append(Line(number, [*map(row.at, shared), *cells, *steps]))
        if len(lines) == before:
            raise InputError(f"{table.place(row)}: the job has no operations")
    sheet = replace(table.sheet, lines=lines, origins=origins, made_from=table.sheet)
    return Table(sheet, lines[0], named)


def implied_names(sheet: Sheet) -> Named:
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
    rows = [line for line in sheet.lines if line.number > header.number][:MAX_TITLE_ROWS]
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


def _families(table: Table, named: Named) -> dict[str, list[int]]:
    """Each repeated heading with its columns in order, if both a machine and a time repeat."""
    found: dict[str, list[tuple[int, int]]] = defaultdict(list)
    headings: dict[str, str] = {}
    for column, cell in enumerate(table.header.cells):
        if isinstance(cell, str) and table.meanings[column].role != "ignore":
            heading, number = unnumbered(cell)
            found[headings.setdefault(words_of(heading), heading)].append((number or 0, column))
    families = {name: [c for _, c in sorted(each)] for name, each in found.items() if each[1:]}
    roles = {meaning_in(heading, named).role: len(columns) for heading, columns in families.items()}
    if "machine" not in roles or not roles.keys() & {"duration", "piece-time", "end"}:
        return {}
    for heading, columns in list(families.items()):
        if len(columns) != roles["machine"]:
            if meaning_in(heading, named).role:
                raise InputError(
                    f"{table.place(table.header)}: there are {roles['machine']} columns for "
                    f"machines, but {len(columns)} for {shown(heading)}"
                )
            del families[heading]
    return families


def _is_choice(table: Table, shared: list[int]) -> bool:
    job = table.roles.get("job", [0])[0]
    roles = {table.meanings[column].role for column in shared}
    repeats = len(table.distinct(job)) < len(table.rows) and "instance" not in roles
    if "step" in roles or (repeats and "operation" in roles):
        warn(f"{table.source}: a row is one step, so its machines are read as a choice")
        return True
    return False


def unfolded_matrices(sheets: list[Sheet]) -> tuple[Sheet, list[Sheet]] | None:
    """A sheet of machines and a sheet of times, as one routing; and the other sheets."""
    times = [each for each in sheets if _is_times(each.name or "") and each.lines]
    routes = [
        each
        for each in sheets
        if each not in times and has_word(each.name or "", _ROUTES_SHEET) and each.lines
    ]
    pairs = [(r, t) for r in routes for t in times if len(r.lines) == len(t.lines)]
    if len(pairs) != 1:
        return None
    route, time = pairs[0]
    return _joined(route, time), [each for each in sheets if each not in pairs[0]]


def _is_times(name: str) -> bool:
    return has_word(name, _TIMES_SHEET) and meaning_of(name).role in (None, "duration")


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
