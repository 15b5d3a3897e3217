"""A log of which column was read in which role, which `supersol convert` shows."""

from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

from supersol.formats.tables.table import Table


class ColumnUse(NamedTuple):
    role: str
    headings: list[str]
    sheet: str | None
    unit: str | None


ColumnLog = list[ColumnUse]
NOT_USED = "not used"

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
    name = table.sheet.name
    if table.sheet.made_from and "job" not in table.roles:
        log.append(ColumnUse("changeovers", [], name, table.meanings[2].unit))
        return
    headings: dict[tuple[str, str | None], list[str]] = {}
    for column, meaning in enumerate(table.meanings):
        roles = [tag for tag, columns in table.tagged.items() if column in columns]
        if meaning.role == "ignore" and table.exported or table.header.at(column) is None:
            continue
        is_read = column in table.used and meaning.role not in (None, "ignore")
        if is_read and not (roles and meaning.product and meaning.rank > 0):
            roles.insert(0, str(meaning.role))
        for role in roles or [NOT_USED]:
            unit = meaning.unit if role == meaning.role else None
            headings.setdefault((role, unit), []).append(table.heading(column))
    uses = [ColumnUse(role, each, name, unit) for (role, unit), each in headings.items()]
    log += sorted(uses, key=lambda use: use.role == NOT_USED)
