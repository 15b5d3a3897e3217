"""Which column holds each role where the headings leave a choice."""

from collections.abc import Iterable

from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal
from supersol.formats.roles import is_word, words_of
from supersol.formats.tables.headings import STEP_ROLES
from supersol.formats.tables.sheet import readings, spelt, starts_with_digit
from supersol.formats.tables.table import Column, Table, mark_used
from supersol.formats.values import is_nothing
from supersol.jobshop.dates import Moment

_LABELS = ("job", "machine", "instance")


def column_for(table: Table, role: str) -> Column | None:
    """The column with the surest heading. Equally sure columns that differ are refused."""
    columns = table.with_role(role)
    if role in ("quantity", "count"):
        columns = [c for c in columns if c.rank < 1 or any(map(starts_with_digit, c.distinct))]
    columns = [column for column in columns if not column.is_blank] or columns
    if role == "job" and columns:
        steps = order_as_step(table)
        columns = [column for column in columns if column is not steps] or table.with_role(role)[:1]
        untagged = [c for c in columns if not any(c in each for each in table.tagged.values())]
        if not all(column.meaning.product for column in untagged):
            columns = untagged
    if not columns:
        return None
    rivals = [column for column in columns if column.rank == columns[0].rank]
    best = next((column for column in rivals if "name" in column.heading.lower()), rivals[0])
    if role == "quantity" and best.says(known.LOT_SIZE_WORDS) and not best.is_given:
        _check_lot_size(best, columns)
    if role == "job" and best.rank > 0:
        rivals += _finer_orders(best, rivals)
    # Two kinds of order are the first thing to settle, so they are compared before a product.
    for other in sorted(rivals[1:], key=lambda column: column.meaning.product):
        if _content(other, role) != _content(rivals[0], role):
            if role == "job" and (column := _job_by_steps(table, rivals)):
                return column
            raise two_columns(rivals[0], other, role)
    if role in known.GIVEN_BY:
        mark_used(*rivals)
    return best


def needed_column(table: Table, role: str) -> Column:
    if column := column_for(table, role):
        return column
    advice = f"say which with --column {role}=HEADING"
    raise table.error(table.header, f"there is no one {role} column; {advice}")


def filled_column(table: Table, role: str) -> Column | None:
    """The column for a role that may be left out, if the column holds anything."""
    if not (column := column_for(table, role)):
        return None
    cells = column.distinct
    # A job may be called NA.
    jobs = (job.distinct for job in table.with_role("job") if role == "after")
    if all(map(is_nothing, cells)) and not any(each.keys() & cells for each in jobs):
        return None
    if role == "release" and all(is_word(cell, known.YES_OR_NO) for cell in cells):
        column.give_role(None)
        column.used = False
        return None
    return column


def filled_columns(table: Table, roles: Iterable[str]) -> dict[str, Column]:
    return {role: column for role in roles if (column := filled_column(table, role))}


def two_columns(one: Column, other: Column, role: str) -> Refusal:
    table = one.table
    problem = (
        f"{table.place()}: ambiguous: column {one.index + 1}, {one.name}, "
        f"and column {other.index + 1}, {other.name}, could both be the "
        f"{'order of the steps' if role == 'step' else role}"
    )
    if words_of(one.heading) == words_of(other.heading):
        return Refusal(problem, edit="rename or remove one")
    if role != "job":
        return Refusal(problem, one.read_as(role), other.read_as(role))
    order, part = sorted((one, other), key=lambda each: (each.meaning.product, table.count(each)))
    if _names_operations(order, part):
        order, part = part, order
    remedies = [order.read_as("job"), part.read_as("job")]
    if part.meaning.product and table.count(order, part) > table.count(order):
        remedies.insert(0, part.read_as("line", "for a job for each pair"))
    elif _names_operations(part, order):
        del remedies[1]
    return Refusal(problem, *remedies)


def _names_operations(column: Column, job: Column) -> bool:
    """Whether a column's names recur from order to order, once in each, and on one machine."""
    orders = not (column.meaning.product or job.meaning.product)
    once = job.table.count(job, column) == len(job.table.rows)
    return orders and once and _recurs_on_one_machine(column)


def _recurs_on_one_machine(column: Column) -> bool:
    table, machine = column.table, column.table.with_role("machine")[:1]
    return table.count(column, *machine) == table.count(column) < len(table.rows)


def _check_lot_size(size: Column, quantities: list[Column]) -> None:
    """Beside another count of pieces, a batch size is not the quantity that is wanted."""
    table = size.table
    unknown = [
        column
        for column in table.columns
        if column.is_unknown and not table.has("machine") and column.distinct
        if not column.says(known.HARMLESS, known.DESCRIBING)
    ]
    for column in (*quantities, *unknown):
        pairs = [(spelt(size.cell(row)), spelt(column.cell(row))) for row in table.rows]
        if all(b.isdigit() for _, b in pairs) and any(a != b for a, b in pairs):
            raise Refusal(
                f"{size.cited()} beside {column.name} gives batching, which is not supported",
                column.read_as("quantity", "to make each order as one lot"),
                size.read_as("quantity", "if that is the whole quantity"),
            )


def step_column(table: Table, but: Column | None = None) -> Column | None:
    """The column that is likeliest to number or name the steps, for a first look at the rows."""
    filled = (c for c in table.with_role(*STEP_ROLES) if c is not but and not c.is_blank)
    return next(filled, None) or order_as_step(table)


def order_as_step(table: Table) -> Column | None:
    """Beside another job column, "order" means the steps if it numbers each job's rows."""
    columns = table.with_role("job")
    order = next((column for column in columns if words_of(column.heading) == "order"), None)
    job = next((column for column in columns if column is not order), None)
    if not (order and job) or order.is_given or not has_only_numbers(order):
        return None
    return order if table.count(job, order) > max(table.count(job), len(table.rows) / 2) else None


def has_only_numbers(column: Column) -> bool:
    return all(readings(str(column.cell(row))) for row in column.table.rows)


def _finer_orders(job: Column, rivals: list[Column]) -> list[Column]:
    """Columns of orders that split a job's rows, or that join jobs of one row each."""
    table, first = job.table, job.table.columns[0]
    orders = [
        column
        for column in table.columns
        if column.role in ("job", None) and not column.meaning.gives
        if column not in rivals and column.says(known.ORDER_WORDS)
        if not column.says(known.HARMLESS, known.STATUS, r"\b(type|line|text)")
        if not column.has_gaps and column is not order_as_step(table)
    ]
    # A "Work order" that recurs on one machine may be an operation, of the job in the first column.
    if not (first.role or first.is_blank or table.has("step")) and table.has("machine"):
        orders += [first] if _recurs_on_one_machine(job) else []
    jobs, rows = table.count(job) if orders else 0, len(table.rows)
    step = table.first("step")

    def splits(column: Column) -> bool:
        # "Process order" may only number each job's rows.
        texts, pairs = [*map(str, column.distinct)], table.count(job, column)
        counts = all(text.strip().isdigit() for text in texts) and pairs == rows and "1" in texts
        return pairs > jobs and not counts

    def joins(column: Column) -> bool:
        routed = not step or table.count(column, step) == rows
        return 1 < table.count(column) < jobs == rows and routed

    return [column for column in orders if splits(column) or joins(column)]


def _job_by_steps(table: Table, rivals: list[Column]) -> Column | None:
    """Of an order and a product, the column under which no step is on a machine twice."""
    step, machine = step_column(table), table.first("machine")
    if not (step and machine):
        return None
    fitting = [c for c in rivals if table.count(c, step, machine) == len(table.rows)]
    if len(fitting) == 1:
        several_rows = table.count(fitting[0]) < len(table.rows)
        return fitting[0] if several_rows and table.has("step") else None
    # An order whose steps begin again for another part has a job for each part.
    orders = [column for column in rivals if not column.meaning.product]
    restarts = len(orders) == 1 and table.count(*rivals, step) > table.count(orders[0], step)
    return orders[0] if restarts else None


def _content(column: Column, role: str) -> list[object]:
    """For labels, which rows go together: an ID and a name may spell one thing two ways."""
    labels: list[object] = [
        cell if isinstance(cell := column.value(row), Moment) else column.peek(row, role)
        for row in column.table.rows
    ]
    if role not in _LABELS:
        return labels
    first_row: dict[object, int] = {}
    return [first_row.setdefault(label, index) for index, label in enumerate(labels)]
