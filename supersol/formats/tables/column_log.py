"""A log of which column was read in which role, which `supersol convert` shows."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from supersol.formats.tables.table import Table
from supersol.formats.values import shown

ColumnLog = list[tuple[str, str]]
"""Pairs of a role and the column that had it."""

_LOG: ContextVar[ColumnLog | None] = ContextVar("column_log", default=None)


@contextmanager
def recording() -> Iterator[ColumnLog]:
    log: ColumnLog = []
    token = _LOG.set(log)
    try:
        yield log
    finally:
        _LOG.reset(token)


def record(table: Table) -> None:
    if (log := _LOG.get()) is None:
        return
    sheet = f" of sheet {shown(table.sheet.name)}" if table.sheet.name else ""
    for column in sorted(table.used):
        meaning = table.meanings[column]
        if meaning.role not in (None, "ignore"):
            unit = f", in {meaning.unit}" if meaning.unit else ""
            log.append((str(meaning.role), f"column {shown(table.heading(column))}{sheet}{unit}"))
