"""The rows of a sheet of machines or people: their counts, set-ups, shifts and down times."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal
from supersol.formats.roles import Meaning, is_word
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import filled_columns
from supersol.formats.tables.sheet import Line, is_ticked, spelt
from supersol.formats.tables.shifts import HourColumns, ShiftTables, days_in, has_hours
from supersol.formats.tables.side_tables import Side, is_rule
from supersol.formats.tables.table import Column, Table, mark_used
from supersol.formats.values import is_nothing, listed, shown, whole_of
from supersol.jobshop.dates import Moment
from supersol.jobshop.hours import Shifts
from supersol.jobshop.instance import Label
from supersol.jobshop.units import Time

MACHINE_TIMES = ("setup", "down", "down-from", "down-to", "duration", "release")
_TO = re.compile(r"\.\.+|[–—]| - | (?:to|bis|à|au|a|al|hasta) ")

Given = dict[str, Column]
"""By role, the columns in which a row has something."""


def settle_roles(side: Side, shift_names: Collection[str]) -> None:
    """Beside machines, a quantity is their count, and a start and an end may bound a down time."""
    table, stops = side.table, (known.DOWN_WORDS, known.ABSENCE_WORDS)
    is_down = table.sheet.says(*stops) or any(column.says(*stops) for column in table.columns)
    for column in table.columns:
        if column.is_given or column is side.key:
            continue
        role, ends = column.role, column.says(known.TO_WORDS)
        from_or_to = ends or column.says(known.FROM_WORDS)
        short = len(column.heading.split()) < 3
        bounds = role in ("start", "end") or (role is None and short and from_or_to)
        cells = {} if column.says(known.NOTES, known.BREAK_WORDS) else column.filled
        in_hours = cells and all(map(has_hours, cells))
        of_shifts = column.says(known.SHIFT_WORDS, known.HOURS_WORDS)
        if cells and not role:
            names = {name.strip() for cell in cells for name in re.split("[+,;/&|]", spelt(cell))}
            of_shifts |= names <= {*shift_names} and not any(
                re.fullmatch(r"[\d:]+( ?[AP]M)?", name) or days_in(name) for name in names
            )
        if role == "quantity":
            column.meaning = column.meaning._replace(role="count")
        elif of_shifts and from_or_to:
            column.meaning = Meaning(gives=known.WORKING_HOURS)
        elif (of_shifts and not column.says(known.BREAK_WORDS)) or (in_hours and not is_down):
            column.give_role("shifts")
        elif column.says(known.SET_UP_FOR):
            column.give_role(None)
            table.tagged["family"] = [column]
        elif not role and not bounds and column.says(known.ABSENCE_WORDS):
            column.give_role("down")
        elif bounds and is_down:
            column.give_role("down-to" if ends or role == "end" else "down-from")
        elif bounds and table.has("setup") and role is None:
            column.meaning = Meaning(gives=known.SEQUENCE_DEPENDENT)
        elif bounds:
            column.meaning = Meaning(gives="times", may_be="down-to" if ends else "down-from")
    for column in () if table.has("down-from") else table.with_role("duration"):
        column.meaning = Meaning(gives=known.WORKING_HOURS)


def dates_inside(table: Table) -> list[str]:
    """The ends of the down times in a column of intervals, any of which may be a date."""
    cells = (cell for column in table.with_role("down") for cell in column.distinct)
    return [end for cell in cells for interval in _intervals(str(cell)) for end in interval]


class MachineRows:
    def __init__(self, side: Side, clock: Clock, shifts: ShiftTables) -> None:
        self._side, self._table, self._clock, self._shifts = side, side.table, clock, shifts
        self._columns = filled_columns(side.table, ("count", "shifts", "outside", *MACHINE_TIMES))
        self._columns |= zip(["family"], side.table.tagged["family"], strict=False)
        mark_used(*self._columns.values())
        taken = [side.key, *self._columns.values(), *side.table.with_role("skill")]
        self._hours = HourColumns(side.table, named=False, skipped=taken)

    def add_to(self, fields: dict[str, Any], label: Label) -> None:
        """Add what the rows for a label say to the fields of a machine or a resource."""
        for row in self._side.rows[label]:
            given = {role: c for role, c in self._columns.items() if not is_nothing(c.cell(row))}
            for key, value in self._single_values(row, given):
                if fields.setdefault(key, value) != value:
                    raise self._table.error(row, f"{shown(label)} has two values for its {key}")
            for start, end in self._down_times(row, given):
                if end < start:
                    raise self._table.error(row, "the down time ends before it starts")
                # A down time that is over, or lies between shifts, takes no working time.
                if max(start, 0) < end:
                    fields["down"] = (*fields.get("down", ()), (max(start, 0), end))
            if shifts := self._shifts_in(row, given):
                had = fields.get("shifts", ())
                always = "always" in (shifts, had)
                fields["shifts"] = "always" if always else tuple(dict.fromkeys((*had, *shifts)))

    def check_other_columns(self) -> None:
        """Refuse a rule that other checks would pass over, such as a status of "out of order".

        Quote the notes, since only a person can tell whether "25% slower" is a rule.
        """
        table = self._table
        for column in table.columns:
            unread = not (column.used or column.meaning.gives) and column.role in (None, "status")
            if unread and is_rule(column):
                says = listed(column.filled, 4)
                raise Refusal(
                    f"{column.cited()} says {says}, which could change the schedule",
                    column.ignoring(),
                    edit="give any stop as a down time, in a column headed Down",
                )
        for column in (c for c in table.columns if c.says(known.NOTES) and not c.role):
            column.used = True
            notes = [
                f"{shown(label)}: {spelt(cell)[:80]!r}"
                for label, rows in self._side.rows.items()
                for cell in map(column.cell, rows)
                if cell is not None
            ]
            if notes:
                more = f"; and {len(notes) - 8} more" * (len(notes) > 8)
                table.warn(f"{column.name} is not used: {'; '.join(notes[:8])}{more}")

    def _single_values(self, row: Line, given: Given) -> Iterator[tuple[str, Any]]:
        count = given["count"].cell(row) if "count" in given else None
        outside = "outside" in given and is_ticked(given["outside"].cell(row))
        if outside or count == "∞" or is_word(count, known.UNLIMITED):
            yield "count", "unlimited"
        elif count is not None:
            what = f"{self._table.place(row)}: the count"
            yield "count", whole_of(self._table.number_of(count, what), what, low=1)
        if "setup" in given:
            yield "setup", self._clock.length(given["setup"], row)
        if "family" in given:
            yield "family", str(given["family"].label(row, "family"))

    def _shifts_in(self, row: Line, given: Given) -> Shifts:
        tables, found = self._shifts, self._hours.found
        own = self._hours.shifts(row, self._clock.dates, tables.usual_days) if found else []
        if own or "shifts" not in given:
            return tuple(own)
        return self._hours.on_its_days(tables.in_cell(given["shifts"], row), row)

    def _down_times(self, row: Line, given: Given) -> Iterator[tuple[Time, Time]]:
        table, clock = self._table, self._clock
        if "release" in given:
            yield 0, max(0, clock.moment(given["release"], row))
        if given.keys() & {"down-from", "down-to", "duration"}:
            if "down-from" not in given or not given.keys() & {"down-to", "duration"}:
                ends = ((c, c.meaning.may_be) for c in table.columns)
                others = [c.read_as(role) for c, role in ends if role in ("down-from", "down-to")]
                raise Refusal(f"{table.place(row)}: a down time needs a start and an end", *others)
            start = clock.moment(given["down-from"], row)
            if "down-to" in given:
                yield start, clock.moment(given["down-to"], row, end=True)
            else:
                yield start, start + clock.length(given["duration"], row)
        if "down" in given and not is_nothing(cell := given["down"].cell(row), zero_is_none=True):
            what = f"{table.place(row)}: the down time"
            if isinstance(cell, Moment) and cell.bare:
                yield clock.time_at(cell, what), clock.time_at(cell, what, end=True)
            else:
                for texts in _intervals(str(cell)):
                    yield self._interval(given["down"], row, texts, what)

    def _interval(self, column: Column, row: Line, ends: list[str], what: str) -> tuple[Time, Time]:
        clock = self._clock
        moments = [clock.dates.moment(text, what) for text in ends]
        if len(ends) <= 2 and moments[0] and moments[-1] and (len(ends) == 2 or moments[0].bare):
            return clock.time_at(moments[0], what), clock.time_at(moments[-1], what, end=True)
        if len(ends) != 2 or any(moments) or any(":" in text for text in ends):
            raise InputError(
                f"{what} must be like 8..12 or '2027-01-08 08:00..2027-01-08 12:00', "
                f"not {shown(str(column.cell(row)))}"
            )
        return clock.length_of(column, row, ends[0]), clock.length_of(column, row, ends[1])


def _intervals(text: str) -> list[list[str]]:
    """The two ends of each, in "8-12; 20..24" or "[[8, 12], [20, 24]]"."""
    if bracketed := re.findall(r"[\[(]([^\[\]()]+)[\])]", text):
        return [re.split(r"[,;] ?|-", each) for each in bracketed]
    items = filter(str.strip, re.split(r"[;|\n]|, (?=[\d.]+ ?(?:-|\.\.))", text))
    return [item.split("-") if item.count("-") == 1 else _TO.split(item) for item in items]
