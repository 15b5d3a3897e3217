"""What the writer and the readers of an exported table share: its headings and its quoting."""

import json
import re
import unicodedata
from typing import Any

from supersol.errors import InputError
from supersol.formats.roles import words_of

VERSION_HEADING = "supersol_table"
"""Marks a table that supersol wrote, and holds the version of its layout."""
VERSION = 3

SET_HEADINGS = {
    "break_machines": "machine_can_break",
    "repair_jobs": "job_can_move",
    "repair_machines": "machine_can_move",
}
"""A set is a column of yes and no, which survives sorting the rows and deleting some."""
REPAIR_HEADINGS = ("repairable", "others_moved", "repair")

SETTING_MEANINGS = {
    "shop": "The name of the shop.",
    "status": "optimal: proved best. feasible: valid, but not proved best.",
    "horizon": "The time by which the schedule and every repair finish.",
    "makespan": "The time at which the schedule finishes if nothing is late.",
    "lower_bound": "No plan with these settings has a shorter horizon.",
    "tardiness": "The weighted sum of how far each job's promise is past its due date.",
    "a": "How many operations may be late at once.",
    "b": "How many other operations a repair may move.",
    "delay": "How late a late operation is, unless it has a delay of its own.",
    "objective": "What was optimised.",
    "asked_horizon": "The horizon that was asked for, if any.",
    "break_kind": "overrun: a late operation lasts longer, rather than starting later.",
    "keep_order": "yes: no repair changes the sequence on a machine or a resource.",
    "commit": "promise: replan protects each job's first promise, even if it is due later.",
    "break_machines": "Only operations on these machines can be late.",
    "repair_machines": "Only operations on these machines may be moved.",
    "now": "What has not started does not start before this.",
    "time_unit": "The unit of all times.",
    "calendar_start": "The clock time of time 0.",
    "calendar_time": "clock: times count every hour. Otherwise they count working time.",
    "calendar_shifts": "The working hours.",
    "calendar_holidays": "The days without work.",
    "show_columns": "The headings of the columns that only describe a job.",
    VERSION_HEADING: "The version of this layout.",
}

EXPORTED_SHEETS = ("Repairs", "Work lists", "Settings")
"""An export's sheets beside the schedule, which hold no part of the shop."""

EXPORTED_ROLES = {
    **{role: role for role in ("job", "step", "operation", "machine", "duration", "start", "end")},
    **{role: role for role in ("release", "due", "weight", "after")},
    "own_delay": "delay",
}
"""The columns of an export that are read in the same way as those of any other table."""

EXPORTED_HEADINGS = (
    *EXPORTED_ROLES,
    *("file_step", "start_at", "end_at", "due_at", "promise", "promise_at", "started"),
    *("options", "machine_group", "machine_details", "joint_repairs"),
    *("resources", "needs", "resource_details", "family", "wait", "step_release"),
    *("changeover", "paused", "committed", "committed_at", "kept_date", "kept_for_due"),
    *REPAIR_HEADINGS,
    *SET_HEADINGS.values(),
    *SETTING_MEANINGS,
)

_MONTHS = (
    "january|february|march|april|june|july|august|september|october|november|december"
    "|jan|feb|mar|apr|may|jun|jul|aug|sept|sep|oct|nov|dec"
)
_REINTERPRETED = re.compile(
    rf"[-=+@'#]|(true|false|(?:[\W\d]|(?<=\d)[et]|[ap]m|{_MONTHS})++)$", re.IGNORECASE
)
"""What a spreadsheet would take for a formula, a number, a date, a time or a truth value."""


def show_heading(heading: str) -> str:
    """A job's text goes under its own heading, unless that could be taken for something else."""
    taken = words_of(heading) in map(words_of, EXPORTED_HEADINGS) or heading.startswith("show: ")
    return f"show: {heading}" if taken or needs_apostrophe(heading) else heading


def needs_apostrophe(name: str) -> bool:
    """After an apostrophe, a name stays text in a spreadsheet and is read back to the letter."""
    tidy = name.isprintable() and " ".join(unicodedata.normalize("NFKC", name).split()) == name
    return not tidy or _REINTERPRETED.match(name) is not None


def list_in(cell: Any, what: str) -> list[Any]:
    try:
        items = json.loads(str(cell).removeprefix("'"))
    except (ValueError, RecursionError):
        items = None
    if not isinstance(items, list):
        raise InputError(f"{what} must be a list in brackets, as supersol wrote it")
    return items
