"""Which column holds each role where the headings leave a choice."""

import re

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.roles import GIVEN_BY, has_word, words_of
from supersol.formats.tables.headings import column_flag
from supersol.formats.tables.numbers import readings
from supersol.formats.tables.table import Table, unmerged
from supersol.formats.values import is_nothing, shown
from supersol.jobshop.dates import Moment

_LABELS = ("job", "machine", "instance")


def column_for(table: Table, role: str) -> int | None:
    """The column with the surest heading. Equally sure columns that differ are refused."""
    columns = table.roles.get(role, [])
    if role in ("quantity", "count"):
        columns = [c for c in columns if table.meanings[c].rank < 1 or _has_figures(table, c)]
    columns = [column for column in columns if not table.is_blank(column)] or columns
    if role == "job" and columns:
        steps = order_as_step(table)
        columns = [column for column in columns if column != steps] or table.roles[role][:1]
    if not columns:
        return None
    rivals = [c for c in columns if table.meanings[c].rank == table.meanings[columns[0]].rank]
    best = next((column for column in rivals if "name" in table.heading(column).lower()), rivals[0])
    if role == "job" and table.meanings[best].rank > 0:
        rivals += _finer_orders(table, best, rivals)
    for other in rivals[1:]:
        if _content(table, other, role) != _content(table, rivals[0], role):
            if role == "job" and (column := _job_by_steps(table, rivals)) is not None:
                return column
            raise two_columns(table, rivals[0], other, role)
    if role in GIVEN_BY:
        table.used.update(rivals)
    return best


def filled_column(table: Table, role: str) -> int | None:
    """The column for a role that may be left out, if it holds anything."""
    column = column_for(table, role)
    if column is None or all(map(is_nothing, cells := table.distinct(column))):
        return None
    if role == "release" and all(re.fullmatch(known.YES_OR_NO, words_of(str(c))) for c in cells):
        table.give_role(column, None)
        table.used.discard(column)
        return None
    return column


def two_columns(table: Table, one: int, other: int, role: str) -> InputError:
    flags = " or ".join(column_flag(role, table.heading(column)) for column in (one, other))
    alike = words_of(table.heading(one)) == words_of(table.heading(other))
    return InputError(
        f"{table.place(table.header)}: ambiguous: column {one + 1}, {shown(table.heading(one))}, "
        f"and column {other + 1}, {shown(table.heading(other))}, could both be the "
        f"{'order of the steps' if role == 'step' else role}; "
        + ("rename or remove one" if alike else f"choose with {flags}")
    )


def order_as_step(table: Table) -> int | None:
    """Beside another job column, "order" means the steps if it numbers each job's rows."""
    columns = table.roles.get("job", [])
    order = next((c for c in columns if words_of(table.heading(c)) == "order"), None)
    job = next((column for column in columns if column != order), None)
    if order is None or job is None or table.meanings[order].rank < 0:
        return None
    if not all(readings(str(row.at(order))) for row in table.rows):
        return None
    pairs = _count(table, job, order)
    return order if pairs > max(_count(table, job), len(table.rows) / 2) else None


def _count(table: Table, *columns: int) -> int:
    return len({tuple(unmerged(row.at(c)) for c in columns) for row in table.rows})


def _has_figures(table: Table, column: int) -> bool:
    return any(str(cell).strip()[:1].isdigit() for cell in table.distinct(column))


def _finer_orders(table: Table, job: int, rivals: list[int]) -> list[int]:
    """Columns of orders that split a job's rows, or that join jobs of one row each."""
    orders = [
        column
        for column, meaning in enumerate(table.meanings)
        if meaning.role in ("job", None) and not meaning.gives
        if column not in rivals and has_word(table.heading(column), known.ORDER_WORDS)
        if not has_word(
            table.heading(column), rf"{known.HARMLESS}|{known.STATUS}|\b(type|line|text)"
        )
        if all(row.at(column) is not None for row in table.rows) and column != order_as_step(table)
    ]
    if _may_name_operations(table, job):
        orders.append(0)
    jobs, rows = _count(table, job) if orders else 0, len(table.rows)
    steps = table.roles.get("step", [])[:1]

    def splits(column: int) -> bool:
        # "Process order" may only number each job's rows.
        numbers = all(str(cell).strip().isdigit() for cell in table.distinct(column))
        counts = (
            numbers
            and _count(table, job, column) == rows
            and "1" in map(str, table.distinct(column))
        )
        return _count(table, job, column) > jobs and not counts

    def joins(column: int) -> bool:
        routed = not steps or _count(table, column, *steps) == rows
        return 1 < _count(table, column) < jobs == rows and routed

    return [column for column in orders if splits(column) or joins(column)]


def _may_name_operations(table: Table, job: int) -> bool:
    """A "Work order" may be an operation: it then recurs on one machine, after the job's column."""
    roles = table.roles
    if table.meanings[0].role or table.is_blank(0) or "step" in roles or "machine" not in roles:
        return False
    return _count(table, job, roles["machine"][0]) == _count(table, job) < len(table.rows)


def _job_by_steps(table: Table, rivals: list[int]) -> int | None:
    """Of an order and a product, the one under which no step is on a machine twice."""
    if "step" not in table.roles or "machine" not in table.roles:
        return None
    step, machine = table.roles["step"][0], table.roles["machine"][0]
    fitting = [c for c in rivals if _count(table, c, step, machine) == len(table.rows)]
    if len(fitting) != 1 or _count(table, fitting[0]) == len(table.rows):
        return None
    return fitting[0]


def _content(table: Table, column: int, role: str) -> list[object]:
    """For labels, which rows go together: an ID and a name may spell one thing two ways."""
    cells = [unmerged(row.at(column)) for row in table.rows]
    labels = [
        cell
        if isinstance(cell, Moment)
        else table.label_of(cell, f"{table.place(row)}: the {role}")
        for row, cell in zip(table.rows, cells, strict=True)
    ]
    if role not in _LABELS:
        return [*labels]
    first_row: dict[object, int] = {}
    return [first_row.setdefault(label, index) for index, label in enumerate(labels)]
