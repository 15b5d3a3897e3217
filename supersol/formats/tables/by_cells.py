"""Roles and doubts that only a routing's cells show, once its other columns are known."""

from collections.abc import Iterable

from supersol.formats import vocabulary
from supersol.formats.roles import Meaning, has_word
from supersol.formats.tables.columns import goes_with
from supersol.formats.tables.headings import column_flag
from supersol.formats.tables.lists import split_off_needs
from supersol.formats.tables.orders import (
    JobColumns,
)
from supersol.formats.tables.plant import Plant
from supersol.formats.tables.sheet import Line
from supersol.formats.tables.shifts import filled_cells
from supersol.formats.tables.table import Table, likeness, spelt
from supersol.formats.values import is_nothing, shown, warn
from supersol.jobshop.instance import Label

_MOST_LOOK_ALIKES = 5


def settle_roles(table: Table, has_sheets: bool) -> None:
    """Beside a full column of work centres, one with gaps says which machine a step is on. With
    no other quantity, the pieces that remain are the quantity."""
    columns = [at for at in table.roles.get("machine", []) if not table.is_blank(at)]
    gaps = [at for at in columns if any(row.at(at) is None for row in table.rows)]
    if len(columns) == 2 and len(gaps) == 1 and table.meanings[gaps[0]].rank >= 0:
        if table.roles.keys() & {"status", "done", "remaining", "actual-start"}:
            table.give_role(gaps[0], "on-machine")
    for column in table.roles.get("alternative", []) if columns else ():
        # Beside machines with names, "Alternative" 1 and 2 only number the rows or the routings.
        named = not any(spelt(cell).isdigit() for cell in table.distinct(columns[0]))
        if named and all(spelt(cell).isdigit() for cell in table.distinct(column)):
            table.give_role(column, None)
    if {"piece-time", "remaining"} <= table.roles.keys() and "quantity" not in table.roles:
        left = table.roles["remaining"][0]
        if not (table.meanings[left].unit or has_sheets):
            table.add_column(table.heading(left), "quantity", lambda row: row.at(left))
    if "needs" in table.roles and not table.roles.keys() & {"machine", "alternative"}:
        split_off_needs(table)


def settle_needs(table: Table, plant: Plant) -> None:
    """Under any heading, a column that holds only known people or skills says who is needed."""
    known = {*map(str, plant.people), *map(str, plant.skills)} - {*map(str, plant.listed)}
    for column, meaning in enumerate(table.meanings) if known else ():
        if not meaning.role and (cells := filled_cells(table, column)):
            if all(spelt(cell) in known and not spelt(cell).isdigit() for cell in cells):
                table.give_role(column, "needs")


def settle_shown(tables: list[Table]) -> None:
    """Unless the user says what to show, it is the customer and the part."""
    if any(table.tagged["show"] or table.exported for table in tables):
        return
    for table in tables:
        jobs = [at for at in table.roles["job"] if at in table.used]
        table.tagged["show"] = [
            column
            for column, meaning in enumerate(table.meanings)
            if (meaning.product and column not in table.used and goes_with(table, column, jobs))
            or (not meaning.role and has_word(table.heading(column), vocabulary.CUSTOMER_WORDS))
        ]


def mark_times_of_jobs(table: Table, jobs: list[list[Line]], timed: tuple[str, ...]) -> None:
    """A start column with one value for each job is probably a release, so it must be read."""
    for role, meant in (("start", "release"), ("end", "due")):
        for column in () if timed or table.exported else table.roles.get(role, []):
            cells = [{row.at(column) for row in rows} - {None} for rows in jobs]
            longer = any(len(rows) > 1 and own for rows, own in zip(jobs, cells, strict=True))
            if column not in table.used and longer and max(map(len, cells)) == 1:
                if not all(is_nothing(cell, zero_is_none=True) for cell in table.distinct(column)):
                    table.meanings[column] = Meaning(gives="one time for each job", may_be=meant)


def warn_of_whole_lots(table: Table, work: dict[str, int], jobs: JobColumns) -> None:
    for sheet, column in jobs.columns["quantity"].items():
        if "piece-time" in work or column in sheet.used:
            sheet.used.add(column)
        elif "duration" in work:
            sheet.give_role(column, "ignore")
            heading = table.heading(work["duration"])
            warn(
                f"{table.source}: {shown(heading)} is taken as the time for the whole lot, so "
                f"the quantity under {shown(sheet.heading(column))} is not used; if it is per "
                f"piece, add {column_flag('piece-time', heading)}"
            )


def warn_of_look_alikes(table: Table, labels: Iterable[Label], nouns: str) -> None:
    first_spelling: dict[str, Label] = {}
    pairs: dict[tuple[Label, Label], None] = {}
    for label in labels:
        if (first := first_spelling.setdefault(likeness(label), label)) != label:
            pairs[first, label] = None
    for first, label in list(pairs)[:_MOST_LOOK_ALIKES]:
        warn(
            f"{table.source}: {shown(first)} and {shown(label)} are read as two {nouns}; "
            "if they are one, spell them alike"
        )
