"""What an export recorded beyond a routing: its calendar, options, machines and settings."""

from dataclasses import fields, replace
from typing import Any, TypeVar

from supersol.errors import InputError
from supersol.formats.labels import calendar_from_dict
from supersol.formats.options import ReadOptions
from supersol.formats.settings import settings_from_dict
from supersol.formats.tables.dates import moments_in, shows
from supersol.formats.tables.layout import SET_HEADINGS, list_in
from supersol.formats.tables.sheet import Line
from supersol.formats.tables.table import Table
from supersol.formats.values import listed, machine_of, shown, time_of, warn
from supersol.jobshop.calendar import Calendar
from supersol.jobshop.dates import Moment, date_of
from supersol.jobshop.instance import Job, JobShop, Label, Machine, Operation, Option, Resource
from supersol.jobshop.settings import Settings
from supersol.jobshop.units import Time, to_json

Rows = list[list[Line]]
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


def with_recorded(shop: JobShop, table: Table, rows: Rows) -> JobShop:
    columns = {name: c for name in _OF_OPERATIONS if (c := table.column(name)) is not None}
    committed, jobs = table.column("committed"), []
    for job, own in zip(shop.jobs, rows, strict=True):
        if columns:
            steps = zip(job.operations, own, strict=True)
            job = replace(
                job, operations=tuple(_operation(*step, table, columns) for step in steps)
            )
        jobs.append(_job(job, own, table, committed))
    shop = replace(
        shop,
        jobs=tuple(jobs),
        name=recorded_text(table, "shop") or shop.name,
        equipment=(*_details(table, "machine_details", Machine), *shop.equipment),
        resources=tuple(_details(table, "resource_details", Resource)),
        now=recorded_time(table, "now") or 0,
    )
    for date in ("due", "committed"):
        _check_shown_dates(shop, table, rows, date)
    return shop


def _check_shown_dates(shop: JobShop, table: Table, rows: Rows, date: str) -> None:
    """due_at only shows the due date, so an edit to it alone would be lost."""
    column = table.column(f"{date}_at")
    if column is None or shop.calendar.start is None:
        return
    for job, own in zip(shop.jobs, rows, strict=True):
        time = getattr(job, date)
        moments = [] if time is None else [shop.calendar.clock(time, end=True)]
        for row in own:
            # A Saturday is shown as it is, and is the same working time as Friday evening.
            ends = (each.on_clock(end=True) for each in moments_in(row.at(column)))
            same = time in map(shop.calendar.time_at, ends) or shows(row.at(column), *moments)
            if row.at(column) is not None and not same:
                raise InputError(
                    f"{table.place(row)}: {date} and {date}_at differ; give the {date} date under "
                    f"{date}, and clear {date}_at"
                )


def _job(job: Job, rows: list[Line], table: Table, committed: int | None) -> Job:
    if table.shown:
        texts = {name: table.label(rows[0], c, name) for c, name in table.shown.items()}
        job = replace(
            job, show={name: str(text) for name, text in texts.items() if text is not None}
        )
    cells = (
        {str(row.at(committed)) for row in rows if row.at(committed) is not None}
        if committed
        else ()
    )
    if not cells:
        return job
    what, cell = f"{table.place(rows[0])}: the committed date", min(cells)
    if len(cells) > 1:
        raise InputError(f"{what} differs between the job's rows")
    time = table.number_of(cell.removeprefix("-"), what)
    return replace(job, committed=-time if cell.startswith("-") else time)


def _operation(op: Operation, row: Line, table: Table, columns: dict[str, int]) -> Operation:
    changes: dict[str, Any] = {}
    for heading, column in columns.items():
        cell, what, key = row.at(column), f"{table.place(row)}: {heading}", _OF_OPERATIONS[heading]
        if cell is None:
            continue
        if key in ("started", "wait", "release"):
            changes[key] = table.number_of(cell, what)
        elif key == "needs":
            changes[key] = list_in(cell, what)
        elif key == "options":
            options = _options(list_in(cell, what), what)
            changes |= {"options": options, **options[0]._asdict()}
        else:
            label = table.label(row, column, heading)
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
    column, keys = table.column(heading), {each.name for each in fields(kind)}
    found: dict[int, _R] = {}
    elsewhere: dict[int, tuple[Any, str]] = {}
    for cell, row in ({} if column is None else table.distinct(column)).items():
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
        warn(
            f"{table.source}: this was exported by supersol, but its settings are gone, so the "
            "defaults apply; give --b, --delay and --horizon again"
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
        elif (column := table.column(heading)) is not None:
            of_jobs = key == "repair_jobs"
            owners = [[job] * len(own) for job, own in enumerate(rows)] if of_jobs else on
            members = _members(table, column, rows, owners, "job" if of_jobs else "machine")
            labels = range(len(shop.jobs)) if of_jobs else shop.machines
            document[key] = [label for label in labels if members.get(label)]
    return settings_from_dict(document, shop, f"{table.source}: settings")


def _members(table: Table, column: int, rows: Rows, owners: Any, noun: str) -> dict[Label, bool]:
    heading = table.heading(column)
    answers: dict[Label, bool] = {}
    for own_rows, own_owners in zip(rows, owners, strict=True):
        for row, owner in zip(own_rows, own_owners, strict=True):
            what = f"{table.place(row)}: {heading}"
            answer = _is_yes(str(table.label(row, column, heading) or ""), what)
            if answers.setdefault(owner, answer) != answer:
                raise InputError(f"{what} differs from that of the {noun}'s other rows")
    return answers


def _is_yes(answer: str, what: str) -> bool:
    if answer.strip().lower() not in ("yes", "no"):
        raise InputError(f"{what} must be yes or no, not {shown(answer)}")
    return answer.strip().lower() == "yes"
