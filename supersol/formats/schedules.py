"""Reading an existing schedule: a plan, or a table with a start column."""

from dataclasses import replace
from functools import partial
from typing import Unpack

from supersol.errors import InputError
from supersol.formats.advice import advised
from supersol.formats.documents import parse_json
from supersol.formats.options import ReadOptions, TableKeywords, read_options
from supersol.formats.plans import plan_from_dict
from supersol.formats.recalendar import is_relabelling
from supersol.formats.shops import (
    Source,
    choose,
    is_json,
    opened,
)
from supersol.formats.tables.delimited import delimited_sheet, find_separator
from supersol.formats.tables.routings import routings_in
from supersol.formats.tables.schedule import schedule_in
from supersol.formats.tables.sheet import Sheet
from supersol.formats.tables.shop import table_entry
from supersol.formats.text import check_text_size
from supersol.gc_pause import collector_paused
from supersol.jobshop.plan import Plan


@collector_paused()
def read_schedule(
    path: Source,
    instance: str | int | None = None,
    *,
    format: str | None = None,
    **keywords: Unpack[TableKeywords],
) -> Plan:
    """A plan as it is, or a table or a DataFrame as a plan with starts and no repairs.

    A table that supersol exported brings its settings and horizon; any other has the default
    settings and no horizon. `instance` takes one of several sheets, by name or number from 1.
    The other keywords are those of `read`.
    """
    contents, source, options, *_ = opened(path, read_options(format, keywords))
    if isinstance(contents, str):
        if is_json(contents, format):
            return _labelled(plan_from_dict(parse_json(contents, source), source), options, source)
        check_text_size(contents, source)
        separator, _ = find_separator(contents, format, options.columns)
        if separator is None:
            raise InputError(
                f"{source}: not a schedule: expected a plan, or a table with job, machine, "
                "duration and start columns"
            )
        contents = [delimited_sheet(contents, separator, source)]
    return advised(partial(_schedule, contents, source, instance), options)


def _schedule(
    sheets: list[Sheet], source: str, instance: str | int | None, options: ReadOptions
) -> Plan:
    routings = routings_in(sheets, options.columns, source)
    routings = [each for each in routings if each.table.has("start")] or routings[:1]
    routing = routings[choose([table_entry(each, options) for each in routings], instance, source)]
    plan = schedule_in(routing, options)
    return _labelled(plan, options, source) if routing.table.exported else plan


def _labelled(plan: Plan, options: ReadOptions, source: str) -> Plan:
    """A plan may be given the unit or the calendar that it lacks, but not another."""
    own = plan.instance.calendar
    calendar = options.calendar(own, source)
    if rules := plan.instance.capacity_rules:
        calendar = replace(calendar, on_clock=True)
    if rules and own.start is None and (calendar.shifts or calendar.holidays):
        raise InputError(
            f"{source}: the plan was made without these shifts and holidays; give them to solve"
        )
    if not is_relabelling(own, calendar):
        kept = "; ".join(f"{key} {value}" for key, value in own.to_dict().items())
        raise InputError(
            f"{source}: the plan has its own calendar ({kept}); leave out the flags that change it"
        )
    return replace(plan, instance=replace(plan.instance, calendar=calendar))
