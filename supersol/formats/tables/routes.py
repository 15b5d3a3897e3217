"""Which rows of a routing make one job, in which order, and what rows that repeat a step mean.

Rows that repeat a step are a choice of machines only if they agree in all but the machine and its
times. Otherwise they are two lines of an order, a machine and its operator, two versions of a
routing, or a split lot.
"""

import re
from collections.abc import Collection
from decimal import Decimal
from itertools import accumulate, compress, groupby, pairwise
from typing import NamedTuple, cast

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal
from supersol.formats.options import ReadOptions
from supersol.formats.roles import LENGTHS, has_word, meaning_of
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import (
    has_only_numbers,
    needed_column,
    order_as_step,
    step_column,
    two_columns,
)
from supersol.formats.tables.sheet import Line, least_reading, readings, spelt
from supersol.formats.tables.table import Column, Table
from supersol.formats.values import is_nothing, listed, shown, warn
from supersol.jobshop.instance import Label
from supersol.jobshop.units import Time

Jobs = dict[Label, list[Line]]
SortKeys = dict[int, Time]
"""For each line number, the figure that puts the row in order: its step, or its start."""

_NUMBERED = re.compile(r"(.*?)([0-9]{1,15})")
_OF_AN_OPTION = (
    *LENGTHS,
    *("machine", "alternative", "unit", "needs", "start", "end", "ignore", "index", "priority"),
)


class Routes(NamedTuple):
    jobs: dict[Label, list[list[Line]]]
    """Each job's operations in order. Several rows for one operation are a choice of machines."""
    step: Column | None
    names: Column | None
    """The column that names the operations."""


def jobs_in(table: Table) -> tuple[Jobs, Column, Column | None]:
    """Each job's rows, the job column, and the column of lines that adds to a job's name."""
    _fill_down(table)
    job, line = needed_column(table, "job"), table.first("line")
    if not (line or table.exported) and (line := _line_column(table, job)):
        line.give_role("line")
    if not line:
        return job.rows_by_label("job"), job, None
    if not line.is_given:
        table.warn(f"there is a job for each {job.name} and {line.name}")
    jobs: Jobs = {}
    for row in table.rows:
        order, part = job.needed_label(row, "job"), line.label(row, "line")
        jobs.setdefault(order if part is None else f"{order} {part}", []).append(row)
    return jobs, job, line


def _fill_down(table: Table) -> None:
    """A report names a job only in its first row. A stray blank is still refused."""
    step = step_column(table)
    naming = table.with_role("job", "line")
    naming += [column for column in table.columns if _is_line(column) and column is not step]
    for column in [] if table.exported else naming:
        names = [*map(column.cell, table.rows)]
        if None not in names or names[0] is None or any(a and a == b for a, b in pairwise(names)):
            continue
        if step and has_only_numbers(step):
            steps = pairwise(least_reading(str(step.cell(row))) for row in table.rows)
            continued = compress(steps, (name is None for name in names[1:]))
            fits = all(above <= own for above, own in continued) or len(naming) > 1
        else:
            fits = sum(above is not None and name is None for above, name in pairwise(names)) > 1
        if fits:
            column.rewrite(accumulate(names, lambda above, own: above if own is None else own))
            table.filled_down = True
            table.warn(f"a blank {column.name} is taken from the row above")


def _is_line(column: Column) -> bool:
    """Whether a column numbers the lines of orders. A line called North is a production line."""
    headed = not column.is_given and column.says(known.LINE_WORDS)
    return headed and all(re.fullmatch(r"\d+|[A-Z]", text) for text in column.spellings)


def _line_column(table: Table, job: Column) -> Column | None:
    """A column of lines, parts or lots that tells apart the rows of a job with the same step."""
    lines = [
        column
        for column in filter(_is_line, table.columns)
        if all(map(str.isdigit, column.spellings)) or _in_blocks(job, column)
    ]
    others = [c for c in table.with_role("job") if c is not job and c is not order_as_step(table)]
    for column in (column for column in (*lines, *others) if not column.has_gaps):
        step, numbers_rows = step_column(table, but=column), column.role == "step"
        if not step:
            parts = table.count(job, column)
            if column in lines and not numbers_rows and table.count(job) < parts:
                return column if parts < len(table.rows) else None
        elif (finest := table.count(job, column, step)) > table.count(job, step):
            if not numbers_rows or table.count(job, column) < finest:
                return column
    return None


def _in_blocks(job: Column, column: Column) -> bool:
    """Whether a job's rows for each value stand together and are several, as a routing's do.

    The options of a choice alternate instead: 1, 2, 1, 2.
    """
    runs = groupby(job.table.rows, lambda row: (job.value(row), column.value(row)))
    sizes = [len(list(rows)) for _, rows in runs]
    return len(sizes) == job.table.count(job, column) and min(sizes) > 1


def routes_in(table: Table, jobs: Jobs, machine: Column, date_order: str | None) -> Routes:
    found = {column: _steps(column, jobs) for column in _step_columns(table)}
    numbered = {column: steps for column, steps in found.items() if steps is not None}
    step = next(iter(numbered), None)
    names = next((column for column in found if _names_operations(column, step)), None)
    if not step:
        ordered = _without_steps(table, jobs, _starts(table, date_order))
        return Routes(_by_name(ordered, names, machine), None, names)
    step.used = True
    ordered = _sorted(jobs, numbered[step])
    for other, steps in numbered.items():
        as_sure = (other.role, other.rank) == (step.role, step.rank)
        if as_sure and other is not step and _sorted(ordered, steps) != ordered:
            raise two_columns(step, other, "step")
    # Codes such as P7 and P2 may number the steps, or only name processes.
    sure = step.is_given or step.says(r"\b(no|nr|num|number)$")
    if not sure and (step is names or step.role == "operation" or step.rank > 1):
        if ordered != jobs:
            table.warn(
                f"each job's operations are taken in the order of the numbers under {step.name}, "
                f"not that of the rows; if those are only names, add {step.read_as('operation')}"
            )
    by_step = {
        job: [list(same) for _, same in groupby(rows, lambda row: numbered[step][row.number])]
        for job, rows in ordered.items()
    }
    return Routes(by_step, step, names)


def _step_columns(table: Table) -> list[Column]:
    order = filter(None, [order_as_step(table)])
    columns = [*table.with_role("step"), *order, *table.with_role("operation", "index")]
    # Words that only might mean a step give way to a column of operations.
    columns.sort(key=lambda column: (column.role, column.rank) == ("step", 2))
    return [column for column in columns if not column.is_blank]


def _names_operations(column: Column, step: Column | None) -> bool:
    if column.table.exported or (column.role == "operation" and column.is_given):
        return column is not step
    return any(isinstance(cell, str) and not readings(cell) for cell in column.distinct)


def _steps(column: Column, jobs: Jobs) -> SortKeys | None:
    """The steps in a column of numbers, or of labels such as Op10 and Op20; None for names."""
    table = column.table
    if column.role == "operation" and (table.exported or column.is_given):
        return None
    labels = {row.number: column.peek(row, "step") for row in table.rows}
    if all(type(label) is int for label in labels.values()):
        return cast(SortKeys, labels)
    texts = {number: str(label) for number, label in labels.items() if label is not None}
    if 2 * sum(bool(readings(text)) for text in texts.values()) < len(texts):
        return _numbered_labels(table, jobs, texts)
    reader = table.number_reader([column])
    steps: SortKeys = {}
    for row in table.rows:
        what, text = f"{table.place(row)}: the step", texts.get(row.number)
        if text is None or not readings(text):
            raise InputError(f"{what} is {'blank' if text is None else shown(text)}, not a number")
        is_text = isinstance(column.cell(row), str)
        steps[row.number] = reader.value(text, what) if is_text else readings(text)["."]
    return steps


def _numbered_labels(table: Table, jobs: Jobs, texts: dict[int, str]) -> SortKeys | None:
    """None unless each job's labels are one word with a number, as Op10 and Op20 are."""
    found = {n: match for n, text in texts.items() if (match := _NUMBERED.fullmatch(text))}
    stems = (
        {found[row.number][1].strip().casefold() for row in rows if row.number in found}
        for rows in jobs.values()
    )
    if len(found) < len(texts) or any(len(each) > 1 for each in stems):
        return None
    if blank := next((row for row in table.rows if row.number not in found), None):
        raise table.error(blank, "the step is blank")
    return {number: Decimal(match[2]) for number, match in found.items()}


def _sorted(jobs: Jobs, keys: SortKeys) -> Jobs:
    return {job: sorted(rows, key=lambda row: keys[row.number]) for job, rows in jobs.items()}


def _starts(table: Table, date_order: str | None) -> SortKeys | None:
    """None unless every row has a start. Reading a copy leaves the column unused."""
    if not (start := table.part(table.rows).first("start")):
        return None
    try:
        clock = Clock([start], ReadOptions(unit="s", dates=date_order))
        return {row.number: clock.moment(start, row) for row in table.rows}
    except InputError:
        # Only a schedule needs its starts, and reading a schedule will name the cell.
        return None


def _without_steps(table: Table, jobs: Jobs, starts: SortKeys | None) -> Jobs:
    """The rows' own order, unless they are plainly sorted by something other than the job."""
    scattered = [row for rows in jobs.values() for row in rows] != table.rows
    by_start = starts and _sorted(jobs, starts)
    if by_start != jobs and (scattered or by_start):
        order = "order of start" if scattered and by_start else "the order of the rows"
        table.warn(
            f"each job's operations are taken in {order}; add a step column to say otherwise"
        )
    return by_start if scattered and by_start else jobs


def _by_name(jobs: Jobs, names: Column | None, machine: Column) -> dict[Label, list[list[Line]]]:
    """One name twice running, on two machines, is how a table offers a choice between them."""
    routes: dict[Label, list[list[Line]]] = {}
    choices = []
    for job, rows in jobs.items():
        route = routes[job] = [[rows[0]]]
        for earlier, row in pairwise(rows):
            name = names and names.label(row, "operation")
            same = names and name == names.label(earlier, "operation")
            if same and name is not None and machine.cell(row) != machine.cell(earlier):
                route[-1].append(row)
                choices.append((row, name))
            else:
                route.append([row])
    for row, name in choices[:1]:
        warn(
            f"{machine.table.place(row)}: {shown(name)} is repeated on another machine, so it and "
            "those like it are read as a choice of machines; add a step column to say otherwise"
        )
    return routes


def attendants(routes: Routes, job: Column, machine: Column) -> dict[int, list[Line]]:
    """Check the rows that repeat a step, and take the rows for people and tools out of the routes.

    Those rows are returned under the line number of the step's first remaining row.
    """
    table = job.table
    repeats = [rows for route in routes.jobs.values() for rows in route if len(rows) > 1]
    if not repeats or table.exported:
        return {}
    found: dict[int, list[Line]] = {}
    for column in table.columns:
        if column.role in _OF_AN_OPTION or column in (routes.step, routes.names):
            continue
        rows = next((rows for rows in repeats if len(_values(rows, column)) > 1), None)
        if rows is None:
            continue
        if kinds := _other_than_machines(column):
            column.give_role("needs-type")
            column.used = True
            for each in repeats:
                others = [row for row in each if spelt(column.cell(row)) in kinds]
                if len(others) < len(each):
                    each[:] = [row for row in each if row not in others]
                    found[each[0].number] = others
        elif column.role == "quantity" or (
            not column.says(known.HARMLESS) and _split_step(routes, column)
        ):
            raise _split_lot(rows, column)
        elif not _describes_option(column, job, machine, repeats):
            versions = column.says(known.VERSION_WORDS) or _in_blocks(job, column)
            raise Refusal(
                f"{table.place(rows[1])}: the step is repeated with another {column.name} "
                f"({listed(sorted(_values(rows, column)), 3)}), so this is no plain choice of "
                "machines",
                column.read_as("line", "if each is a job to be made"),
                *([] if versions else [column.ignoring("if one of the rows is to be chosen")]),
                edit="keep the rows of only one routing"
                if versions
                else "name a person or a tool in a column headed Operator or Tool",
            )
    if (quantity := table.first("quantity")) and (halves := _split_step(routes, quantity)):
        raise _split_lot(halves, quantity)
    return found


def _values(rows: list[Line], column: Column) -> set[str]:
    return {spelt(cell) for cell in map(column.value, rows) if not is_nothing(cell)}


def _other_than_machines(column: Column) -> Collection[str]:
    """In a column of types such as Machine and Labour, the types of people and tools."""
    kinds = column.spellings
    if len(kinds) > 5 or any(re.search(r"\d", kind) for kind in kinds):
        return ()
    machines = {kind for kind in kinds if meaning_of(kind).role == "machine"}
    others = {kind for kind in kinds if has_word(kind, known.PEOPLE_WORDS)}
    return (kinds - machines if len(machines) == 1 else others) if others != kinds else ()


def _describes_option(
    column: Column, job: Column, machine: Column, repeats: list[list[Line]]
) -> bool:
    """Whether a column only numbers the options or says more of each, as a cost does."""
    table, cells = column.table, [*map(spelt, column.distinct)]
    if column.says(known.VERSION_WORDS) or column.role not in (None, "step"):
        return False
    if _in_blocks(job, column):
        return False
    own_in_each_row = len(cells) == len(table.rows) > max(map(len, repeats))
    if own_in_each_row or column.says(known.HARMLESS, known.OPTION_WORDS):
        return True
    if 2 < len(cells) == table.count(machine) == table.count(machine, column):
        return True
    if not all(map(readings, cells)):
        return False
    least = min(cells, key=least_reading)
    counts = all(least in _values(rows, column) for rows in repeats) and least in ("0", "1", "10")
    recurs = 2 * table.count(job, column) <= len(table.rows)
    return not (all(map(str.isdigit, cells)) and (counts or recurs))


def _split_step(routes: Routes, column: Column) -> list[Line] | None:
    """The rows of a step whose figures add up to the figure of the job's steps with one row.

    Rows for 50 and 50 pieces agree, and are still a split lot if the next step is for 100.
    """
    for route in (route for route in routes.jobs.values() if any(rows[1:] for rows in route)):
        lots = [[least_reading(spelt(column.cell(r)).strip("% ")) for r in rows] for rows in route]
        wholes = {lot[0] for lot in lots if not lot[1:]}
        for rows, lot in zip(route, lots, strict=True):
            if lot[1:] and all(lot) and wholes == {sum(lot)} and sum(lot) > 3:
                return rows
    return None


def _split_lot(rows: list[Line], column: Column) -> InputError:
    lots = " and ".join(spelt(column.cell(row))[:20] for row in rows[:4])
    return InputError(
        f"{column.table.place(rows[1])}: the step is repeated with {column.name} {lots}, which "
        "is a split lot, and that is not supported; make each part of the lot a job, or give "
        "every row the whole quantity for a choice of machines"
    )
