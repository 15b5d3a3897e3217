"""What an export recorded beyond a routing: its calendar, options, machines and settings."""

from dataclasses import fields, replace
from itertools import chain
from typing import Any, TypeVar

from supersol.errors import InputError
from supersol.formats.labels import calendar_from_dict
from supersol.formats.options import ReadOptions
from supersol.formats.settings import settings_from_dict
from supersol.formats.tables.layout import SET_HEADINGS, list_in
from supersol.formats.tables.sheet import Cell, Line, moments_in, shows
from supersol.formats.tables.table import Column, Table
from supersol.formats.values import listed, machine_of, shown, time_of
from supersol.jobshop.calendar import Calendar
from supersol.jobshop.dates import Moment, date_of
from supersol.jobshop.instance import (
    Commitment,
    JobShop,
    Label,
    Machine,
    Operation,
    Option,
    Resource,
)
from supersol.jobshop.settings import Settings
from supersol.jobshop.units import Time, to_json

Rows = list[list[Line]]
"""For each job, the row of each of its operations."""
_R = TypeVar("_R", bound=Resource)

_OF_OPERATIONS = {
    "file_step": "step",
    "machine_group": "machine",
    "step_release": "release",
    **{key: key for key in ("started", "wait", "family", "needs", "options")},
}
"""The field of an operation that each heading gives."""


def recorded_calendar(table: Table, options: ReadOptions) -> Calendar:
    def items(setting: str) -> list[Any]:
        cell = table.recorded(setting)
        if isinstance(cell, Moment):
            return [cell.at]
        return [part.strip() for part in (recorded_text(table, setting) or "").split(";") if part]

    def dates(setting: str) -> list[Any]:
        what = f"{table.source}: the {setting}"
        return [date_of(item, what, options.dates).at for item in items(setting)]

    document = {
        "unit": recorded_text(table, "time_unit"),
        "start": next(iter(dates("calendar_start")), None),
        "shifts": items("calendar_shifts"),
        "holidays": dates("calendar_holidays"),
        "time": recorded_text(table, "calendar_time"),
    }
    return calendar_from_dict(document, table.source)


def recorded_text(table: Table, setting: str) -> str | None:
    label = table.label_of(table.recorded(setting), f"{table.source}: the {setting}")
    return None if label is None else str(label)


def recorded_time(table: Table, setting: str) -> Time | None:
    cell = table.recorded(setting)
    return None if cell is None else table.number_of(cell, f"{table.source}: the {setting}")


def _signed_time(table: Table, cell: Cell, what: str) -> Time:
    time = table.number_of(str(cell).removeprefix("-"), what)
    return -time if str(cell).startswith("-") else time


def with_recorded(shop: JobShop, table: Table, rows: Rows) -> JobShop:
    columns = {heading: column for heading in _OF_OPERATIONS if (column := table.headed(heading))}
    described = [(c, c.shown_as) for c in table.columns if c.shown_as is not None]
    committed, jobs = table.headed("committed"), []
    for job, own in zip(shop.jobs, rows, strict=True):
        if columns:
            steps = zip(job.operations, own, strict=True)
            job = replace(job, operations=tuple(_operation(op, row, columns) for op, row in steps))
        if described:
            texts = {name: column.label(own[0], name) for column, name in described}
            job = replace(job, show={k: str(text) for k, text in texts.items() if text is not None})
        if committed and (cells := {str(c) for c in map(committed.cell, own) if c is not None}):
            what = f"{table.place(own[0])}: the committed date"
            if len(cells) > 1:
                raise InputError(f"{what} differs between the job's rows")
            job = replace(job, committed=_signed_time(table, cells.pop(), what))
        jobs.append(job)
    shop = replace(
        shop,
        jobs=tuple(jobs),
        name=recorded_text(table, "shop") or shop.name,
        equipment=(*_details(table, "machine_details", Machine), *shop.equipment),
        resources=tuple(_details(table, "resource_details", Resource)),
        now=recorded_time(table, "now") or 0,
    )
    for date in ("due", "committed"):
        if (column := table.headed(f"{date}_at")) and shop.calendar.start is not None:
            _check_shown_dates(shop, column, rows, date)
    return shop


def with_kept_dates(shop: JobShop, table: Table, rows: Rows) -> JobShop:
    """The committed dates of an exported plan from `replan`, each with the due date that it had."""
    columns = {heading: table.headed(heading) for heading in ("kept_date", "kept_for_due")}

    def time(row: Line, heading: str) -> Time | None:
        cell = column.cell(row) if (column := columns[heading]) else None
        return None if cell is None else _signed_time(table, cell, f"{table.place(row)}: {heading}")

    jobs = [
        replace(job, commitment=Commitment(date, time(own[0], "kept_for_due"), job.committed))
        if (date := time(own[0], "kept_date")) is not None
        else job
        for job, own in zip(shop.jobs, rows, strict=True)
    ]
    return replace(shop, jobs=tuple(jobs))


def _check_shown_dates(shop: JobShop, column: Column, rows: Rows, date: str) -> None:
    """due_at only shows the due date, so an edit to due_at alone would be lost."""
    for job, own in zip(shop.jobs, rows, strict=True):
        time = getattr(job, date)
        moments = [] if time is None else [shop.calendar.clock(time, end=True)]
        for row, cell in zip(own, map(column.cell, own), strict=True):
            # A Saturday is shown as it is, and is the same working time as Friday evening.
            ends = (shop.calendar.time_at(each.on_clock(end=True)) for each in moments_in(cell))
            if cell is not None and time not in ends and not shows(cell, *moments):
                advice = f"give the {date} date under {date}, and clear {date}_at"
                raise column.table.error(row, f"{date} and {date}_at differ; {advice}")


def _operation(op: Operation, row: Line, columns: dict[str, Column]) -> Operation:
    changes: dict[str, Any] = {}
    for heading, column in columns.items():
        if (cell := column.cell(row)) is None:
            continue
        what, key = f"{column.table.place(row)}: {heading}", _OF_OPERATIONS[heading]
        if key in ("started", "wait", "release"):
            changes[key] = column.table.number_of(cell, what)
        elif key == "needs":
            changes[key] = list_in(cell, what)
        elif key == "options":
            options = _options(list_in(cell, what), what)
            changes |= {"options": options, **options[0]._asdict()}
        else:
            label = column.label(row, heading)
            changes[key] = label if key == "machine" else str(label)
    return replace(op, **changes)


def _options(entries: list[Any], what: str) -> list[Option]:
    if not entries or not all(isinstance(each, list) and len(each) in (2, 3) for each in entries):
        raise InputError(f'{what} must be like [["Lathe", 2], ["Mill", 3]]')
    return [
        Option(machine_of(on, what), time_of(time, what), *needs) for on, time, *needs in entries
    ]


def _details(table: Table, heading: str, kind: type[_R]) -> list[_R]:
    """Rows hold what is known of their own machines and resources, so others may be deleted."""
    column, keys = table.headed(heading), {each.name for each in fields(kind)}
    found: dict[int, _R] = {}
    elsewhere: dict[int, tuple[Any, str]] = {}
    for cell, row in (column.distinct if column else {}).items():
        what = f"{table.place(row)}: {heading}"
        for entry in list_in(cell, what):
            if not isinstance(entry, dict) or type(entry.get("position")) is not int:
                raise InputError(f"{what} must list objects, each with its position")
            position = entry.pop("position")
            if entry.pop("elsewhere", False):
                elsewhere[position] = entry.get("name"), what
            elif "name" not in entry or entry.keys() - keys:
                raise InputError(f"{what} takes only {listed(sorted(keys))}, and needs a name")
            elif found.setdefault(position, kind(**entry)) != kind(**entry):
                raise InputError(f"{what} differs from another row's for {shown(entry['name'])}")
    for name, what in map(elsewhere.__getitem__, elsewhere.keys() - found.keys()):
        raise InputError(
            f"{what}: the rows with the details of {shown(name)} are gone; "
            "put back its first or its last row"
        )
    return [found[position] for position in sorted(found)]


def recorded_settings(table: Table, shop: JobShop, rows: Rows, on: list[list[Label]]) -> Settings:
    """`on` is the machine of each row."""
    if not table.marked:
        table.warn(
            "this was exported by supersol, but its settings are gone, so the defaults apply; "
            "give --b, --delay and --horizon again"
        )
    document: dict[str, Any] = {}
    for key, setting in (("a", "a"), ("b", "b"), ("delay", "delay"), ("horizon", "asked_horizon")):
        if str(table.recorded(setting)).strip().endswith("%"):
            document[key] = recorded_text(table, setting)
        elif (time := recorded_time(table, setting)) is not None:
            document[key] = to_json(time)
    for key in ("objective", "break_kind", "commit"):
        document[key] = recorded_text(table, key)
    if (answer := recorded_text(table, "keep_order")) is not None:
        document["keep_order"] = _is_yes(answer, f"{table.source}: keep_order")
    for key, heading in SET_HEADINGS.items():
        if (cell := table.recorded(key)) is not None:
            document[key] = list_in(cell, f"{table.source}: {key}")
        elif (column := table.headed(heading)) is not None:
            of_jobs = key == "repair_jobs"
            owners = [[job] * len(own) for job, own in enumerate(rows)] if of_jobs else on
            members = _members(column, rows, owners, "job" if of_jobs else "machine")
            labels = range(len(shop.jobs)) if of_jobs else shop.machines
            document[key] = [label for label in labels if members.get(label)]
    return settings_from_dict(document, shop, f"{table.source}: settings")


def _members(column: Column, rows: Rows, owners: Any, noun: str) -> dict[Label, bool]:
    """For each job or machine, whether its rows say yes. `owners` has the one of each row."""
    answers: dict[Label, bool] = {}
    for row, owner in zip(chain(*rows), chain(*owners), strict=True):
        what = f"{column.table.place(row)}: {column.heading}"
        answer = _is_yes(str(column.label(row, column.heading) or ""), what)
        if answers.setdefault(owner, answer) != answer:
            raise InputError(f"{what} differs from that of the {noun}'s other rows")
    return answers


def _is_yes(answer: str, what: str) -> bool:
    if answer.strip().lower() not in ("yes", "no"):
        raise InputError(f"{what} must be yes or no, not {shown(answer)}")
    return answer.strip().lower() == "yes"
