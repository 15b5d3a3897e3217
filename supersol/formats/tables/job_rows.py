"""Which rows of a routing make one job, and what rows that repeat a step mean.

Such rows are a choice of machines only if they agree in all but the machine and its times.
Otherwise they are two lines of an order, a machine and its operator, two versions of a routing,
or a split lot.
"""

import re
from collections.abc import Collection
from functools import partial
from itertools import groupby, pairwise

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, ignoring, read_as
from supersol.formats.roles import LENGTHS, has_word, meaning_of
from supersol.formats.tables.book import grouped
from supersol.formats.tables.columns import column_for, count_of, order_as_step, step_column
from supersol.formats.tables.numbers import readings
from supersol.formats.tables.sheet import Cell, Line
from supersol.formats.tables.steps import Routes
from supersol.formats.tables.table import Table, spelt, unmerged
from supersol.formats.values import is_nothing, listed, shown, warn
from supersol.jobshop.instance import Label

_OF_AN_OPTION = (
    *LENGTHS,
    *("machine", "alternative", "unit", "needs", "start", "end", "ignore", "index", "priority"),
)


def jobs_in(table: Table) -> tuple[dict[Label, list[Line]], int, int | None]:
    """Each job's rows, the job column, and the column of lines that adds to a job's name."""
    _fill_down(table)
    job = column_for(table, "job")
    if job is None:
        raise InputError(
            f"{table.place(table.header)}: there is no one job column; "
            "say which with --column job=HEADING"
        )
    line = next(iter(table.roles.get("line", [])), None)
    if line is None and not table.exported and (line := _line_column(table, job)) is not None:
        table.give_role(line, "line")
    if line is None:
        return grouped(table, job, "job"), job, None
    if table.meanings[line].rank >= 0:
        warn(f"{table.source}: there is a job for each {table.name(job)} and {table.name(line)}")
    jobs: dict[Label, list[Line]] = {}
    for row in table.rows:
        parts = table.needed_label(row, job, "job"), table.label(row, line, "line")
        jobs.setdefault(parts[0] if parts[1] is None else "{} {}".format(*parts), []).append(row)
    return jobs, job, line


def _fill_down(table: Table) -> None:
    """A report names a job only in its first row. A stray blank is still refused."""
    step = step_column(table)
    naming = [*table.roles.get("job", []), *table.roles.get("line", [])]
    naming += [at for at in range(len(table.meanings)) if _is_line(table, at) and at != step]
    for column in [] if table.exported else naming:
        names = [row.at(column) for row in table.rows]
        pairs = list(zip(pairwise(table.rows), pairwise(names), strict=True))
        continued = [rows for rows, (_, name) in pairs if name is None]
        if not continued or names[0] is None or any(a and a == b for _, (a, b) in pairs):
            continue
        if step is None or not all(readings(str(row.at(step))) for row in table.rows):
            fits = sum(above is not None and name is None for _, (above, name) in pairs) > 1
        else:
            steps = ([min(readings(str(r.at(step))).values()) for r in rows] for rows in continued)
            fits = all(above <= own for above, own in steps) or len(naming) > 1
        if fits:
            by_number: dict[int, Cell] = {}
            last = names[0]
            for row, name in zip(table.rows, names, strict=True):
                by_number[row.number] = last = last if name is None else name
            table.replace_column(column, partial(_of_row, by_number))
            table.filled_down = True
            warn(f"{table.source}: a blank {table.name(column)} is taken from the row above")


def _of_row(cells: dict[int, Cell], row: Line) -> Cell:
    return cells[row.number]


def _is_line(table: Table, column: int) -> bool:
    """By its heading and its cells. A line called North is a production line."""
    return (
        table.meanings[column].rank >= 0
        and has_word(table.heading(column), known.LINE_WORDS)
        and all(re.fullmatch(r"\d+|[A-Z]", spelt(cell)) for cell in table.distinct(column))
    )


def _line_column(table: Table, job: int) -> int | None:
    """A column of lines, parts or lots that tells apart the rows of a job with the same step."""
    lines = [
        column
        for column in range(len(table.meanings))
        if _is_line(table, column)
        if all(spelt(c).isdigit() for c in table.distinct(column)) or _in_blocks(table, job, column)
    ]
    others = [at for at in table.roles["job"] if at not in (job, order_as_step(table))]
    for column in (*lines, *others):
        step = step_column(table, but=column)
        numbers_rows = table.meanings[column].role == "step"
        if any(row.at(column) is None for row in table.rows):
            continue
        if step is None:
            parts = count_of(table, job, column)
            if column in lines and not numbers_rows and count_of(table, job) < parts:
                return column if parts < len(table.rows) else None
        elif (finest := count_of(table, job, column, step)) > count_of(table, job, step):
            if not numbers_rows or count_of(table, job, column) < finest:
                return column
    return None


def _in_blocks(table: Table, job: int, column: int) -> bool:
    """Whether a job's rows for each value stand together and are several, as a routing's do.

    The options of a choice alternate instead: 1, 2, 1, 2.
    """
    runs = groupby(table.rows, lambda row: (unmerged(row.at(job)), unmerged(row.at(column))))
    sizes = [len(list(rows)) for _, rows in runs]
    return len(sizes) == count_of(table, job, column) and min(sizes) > 1


def attendants(table: Table, routes: Routes, job: int, machine: int) -> dict[int, list[Line]]:
    """Check the rows that repeat a step, and take those for people and tools out of the routes.

    They are given by the number of the step's first remaining row.
    """
    repeats = [rows for route in routes.jobs.values() for rows in route if len(rows) > 1]
    if not repeats or table.exported:
        return {}
    found: dict[int, list[Line]] = {}
    for column, meaning in enumerate(table.meanings):
        if meaning.role in _OF_AN_OPTION or column in (routes.step, routes.names):
            continue
        rows = next((rows for rows in repeats if len(_values(rows, column)) > 1), None)
        if rows is None:
            continue
        if kinds := _other_than_machines(table, column):
            table.give_role(column, "needs-type")
            table.used.add(column)
            for each in repeats:
                others = [row for row in each if spelt(row.at(column)) in kinds]
                if len(others) < len(each):
                    each[:] = [row for row in each if row not in others]
                    found[each[0].number] = others
        elif meaning.role == "quantity" or (
            not has_word(table.heading(column), known.HARMLESS) and _split_step(routes, column)
        ):
            raise _split_lot(table, rows, column)
        elif not _describes_option(table, column, job, machine, repeats):
            heading = table.heading(column)
            versions = has_word(heading, known.VERSION_WORDS) or _in_blocks(table, job, column)
            raise Refusal(
                f"{table.place(rows[1])}: the step is repeated with another {shown(heading)} "
                f"({listed(sorted(_values(rows, column)), 3)}), so this is no plain choice of "
                "machines",
                read_as("line", heading, "if each is a job to be made"),
                *([] if versions else [ignoring(heading, "if one of the rows is to be chosen")]),
                edit="keep the rows of only one routing"
                if versions
                else "name a person or a tool in a column headed Operator or Tool",
            )
    for column in table.roles.get("quantity", [])[:1]:
        if halves := _split_step(routes, column):
            raise _split_lot(table, halves, column)
    return found


def _values(rows: list[Line], column: int) -> set[str]:
    return {spelt(row.at(column)) for row in rows if not is_nothing(unmerged(row.at(column)))}


def _other_than_machines(table: Table, column: int) -> Collection[str]:
    """In a column of types such as Machine and Labour, the types of people and tools."""
    kinds = {spelt(cell) for cell in table.distinct(column)}
    if len(kinds) > 5 or any(re.search(r"\d", kind) for kind in kinds):
        return ()
    machines = {kind for kind in kinds if meaning_of(kind).role == "machine"}
    others = {kind for kind in kinds if has_word(kind, known.PEOPLE_WORDS)}
    return (kinds - machines if len(machines) == 1 else others) if others != kinds else ()


def _describes_option(
    table: Table, column: int, job: int, machine: int, repeats: list[list[Line]]
) -> bool:
    """Whether a column only numbers the options or says more of each, as a cost does."""
    heading, cells = table.heading(column), [*map(spelt, table.distinct(column))]
    if has_word(heading, known.VERSION_WORDS) or table.meanings[column].role not in (None, "step"):
        return False
    if _in_blocks(table, job, column):
        return False
    if has_word(heading, f"{known.HARMLESS}|{known.OPTION_WORDS}"):
        return True
    if len(cells) == len(table.rows) > max(map(len, repeats)):
        return True
    if 2 < len(cells) == count_of(table, machine) == count_of(table, machine, column):
        return True
    if not all(map(readings, cells)):
        return False
    least = min(cells, key=lambda cell: min(readings(cell).values()))
    counts = all(least in _values(rows, column) for rows in repeats) and least in ("0", "1", "10")
    recurs = 2 * count_of(table, job, column) <= len(table.rows)
    return not (all(map(str.isdigit, cells)) and (counts or recurs))


def _split_step(routes: Routes, column: int) -> list[Line] | None:
    """The rows of a step whose figures add up to those of the job's steps with one row.

    Rows for 50 and 50 pieces agree, and are still a split lot if the next step is for 100.
    """
    for route in (route for route in routes.jobs.values() if any(rows[1:] for rows in route)):
        texts = ([spelt(row.at(column)).strip("% ") for row in rows] for rows in route)
        lots = [[min(readings(text).values(), default=0) for text in each] for each in texts]
        wholes = {lot[0] for lot in lots if not lot[1:]}
        for rows, lot in zip(route, lots, strict=True):
            if lot[1:] and all(lot) and wholes == {sum(lot)} and sum(lot) > 3:
                return rows
    return None


def _split_lot(table: Table, rows: list[Line], column: int) -> InputError:
    lots = " and ".join(spelt(row.at(column))[:20] for row in rows[:4])
    return InputError(
        f"{table.place(rows[1])}: the step is repeated with {table.name(column)} {lots}, which "
        "is a split lot, and that is not supported; make each part of the lot a job, or give "
        "every row the whole quantity for a choice of machines"
    )
