"""Which column holds each role where the headings leave a choice."""

import re

from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, read_as
from supersol.formats.roles import GIVEN_BY, Meaning, has_word, words_of
from supersol.formats.tables.numbers import readings
from supersol.formats.tables.table import Table, spelt, unmerged
from supersol.formats.values import is_nothing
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
        tagged = {column for each in table.tagged.values() for column in each}
        if any(not table.meanings[column].product for column in {*columns} - tagged):
            columns = [column for column in columns if column not in tagged]
    if not columns:
        return None
    rivals = [c for c in columns if table.meanings[c].rank == table.meanings[columns[0]].rank]
    best = next((column for column in rivals if "name" in table.heading(column).lower()), rivals[0])
    if role == "quantity" and has_word(table.heading(best), known.LOT_SIZE_WORDS):
        _check_lot_size(table, best, columns)
    if role == "job" and table.meanings[best].rank > 0:
        rivals += _finer_orders(table, best, rivals)
    # Two kinds of order are the first thing to settle, so they are compared before a product.
    for other in sorted(rivals[1:], key=lambda column: table.meanings[column].product):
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
    if column is None:
        return None
    cells = table.distinct(column)
    # A job may be called NA.
    jobs = (table.distinct(job) for job in table.roles.get("job", []) if role == "after")
    if all(map(is_nothing, cells)) and not any(each.keys() & cells for each in jobs):
        return None
    if role == "release" and all(re.fullmatch(known.YES_OR_NO, words_of(str(c))) for c in cells):
        table.give_role(column, None)
        table.used.discard(column)
        return None
    return column


def two_columns(table: Table, one: int, other: int, role: str) -> Refusal:
    problem = (
        f"{table.place(table.header)}: ambiguous: column {one + 1}, {table.name(one)}, "
        f"and column {other + 1}, {table.name(other)}, could both be the "
        f"{'order of the steps' if role == 'step' else role}"
    )
    if words_of(table.heading(one)) == words_of(table.heading(other)):
        return Refusal(problem, edit="rename or remove one")
    if role != "job":
        return Refusal(problem, *(read_as(role, table.heading(at)) for at in (one, other)))
    order, part = sorted(
        (one, other), key=lambda at: (table.meanings[at].product, count_of(table, at))
    )
    if _names_operations(table, order, part):
        order, part = part, order
    remedies = [read_as("job", table.heading(at)) for at in (order, part)]
    if table.meanings[part].product and count_of(table, order, part) > count_of(table, order):
        remedies.insert(0, read_as("line", table.heading(part), "for a job for each pair"))
    elif _names_operations(table, part, order):
        del remedies[1]
    return Refusal(problem, *remedies)


def _names_operations(table: Table, column: int, job: int) -> bool:
    """Whether a column's names recur from order to order, once in each, and on one machine."""
    orders = not (table.meanings[column].product or table.meanings[job].product)
    once = count_of(table, job, column) == len(table.rows)
    return orders and once and _recurs_on_one_machine(table, column)


def _check_lot_size(table: Table, size: int, quantities: list[int]) -> None:
    """Beside another count of pieces, a batch size is not the quantity that is wanted."""
    unknown = [
        column
        for column, meaning in enumerate(table.meanings)
        if meaning == Meaning() and "machine" not in table.roles and table.distinct(column)
        if not has_word(table.heading(column), f"{known.HARMLESS}|{known.DESCRIBING}")
    ]
    for column in (*quantities, *unknown) if table.meanings[size].rank >= 0 else ():
        pairs = [(spelt(row.at(size)), spelt(row.at(column))) for row in table.rows]
        if all(b.isdigit() for _, b in pairs) and any(a != b for a, b in pairs):
            raise Refusal(
                f"{table.place(table.header)}: {table.name(size)} beside {table.name(column)} "
                "gives batching, which is not supported",
                read_as("quantity", table.heading(column), "to make each order as one lot"),
                read_as("quantity", table.heading(size), "if that is the whole quantity"),
            )


def step_column(table: Table, but: int | None = None) -> int | None:
    """The likeliest to number or name the steps, for a first look at the rows."""
    columns = (at for role in ("step", "operation", "index") for at in table.roles.get(role, []))
    filled = [at for at in columns if at != but and not table.is_blank(at)]
    return next(iter(filled), order_as_step(table))


def order_as_step(table: Table) -> int | None:
    """Beside another job column, "order" means the steps if it numbers each job's rows."""
    columns = table.roles.get("job", [])
    order = next((c for c in columns if words_of(table.heading(c)) == "order"), None)
    job = next((column for column in columns if column != order), None)
    if order is None or job is None or table.meanings[order].rank < 0:
        return None
    if not all(readings(str(row.at(order))) for row in table.rows):
        return None
    pairs = count_of(table, job, order)
    return order if pairs > max(count_of(table, job), len(table.rows) / 2) else None


def count_of(table: Table, *columns: int) -> int:
    return len({tuple(unmerged(row.at(c)) for c in columns) for row in table.rows})


def goes_with(table: Table, column: int, others: list[int]) -> bool:
    """Whether rows that agree in the other columns agree in this one."""
    return count_of(table, column, *others) == count_of(table, *others)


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
    jobs, rows = count_of(table, job) if orders else 0, len(table.rows)
    steps = table.roles.get("step", [])[:1]

    def splits(column: int) -> bool:
        # "Process order" may only number each job's rows.
        numbers = all(str(cell).strip().isdigit() for cell in table.distinct(column))
        counts = (
            numbers
            and count_of(table, job, column) == rows
            and "1" in map(str, table.distinct(column))
        )
        return count_of(table, job, column) > jobs and not counts

    def joins(column: int) -> bool:
        routed = not steps or count_of(table, column, *steps) == rows
        return 1 < count_of(table, column) < jobs == rows and routed

    return [column for column in orders if splits(column) or joins(column)]


def _may_name_operations(table: Table, job: int) -> bool:
    """A "Work order" may be an operation: it then recurs on one machine, after the job's column."""
    roles = table.roles
    if table.meanings[0].role or table.is_blank(0) or "step" in roles or "machine" not in roles:
        return False
    return _recurs_on_one_machine(table, job)


def _recurs_on_one_machine(table: Table, column: int) -> bool:
    machine = table.roles.get("machine", [])[:1]
    return count_of(table, column, *machine) == count_of(table, column) < len(table.rows)


def _job_by_steps(table: Table, rivals: list[int]) -> int | None:
    """Of an order and a product, the one under which no step is on a machine twice."""
    step = step_column(table)
    if step is None or "machine" not in table.roles:
        return None
    machine = table.roles["machine"][0]
    fitting = [c for c in rivals if count_of(table, c, step, machine) == len(table.rows)]
    orders = [column for column in rivals if not table.meanings[column].product]
    if len(fitting) != 1 and len(orders) == 1:
        # An order whose steps begin again for another part has a job for each.
        if count_of(table, *rivals, step) > count_of(table, orders[0], step):
            return orders[0]
    if len(fitting) != 1 or count_of(table, fitting[0]) == len(table.rows):
        return None
    return fitting[0] if "step" in table.roles else None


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
