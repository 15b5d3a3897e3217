"""The rows of a sheet of machines or people: their counts, set-ups, shifts and down times."""

import re
from collections.abc import Collection, Iterator
from typing import Any

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, read_as
from supersol.formats.roles import Meaning, has_word, words_of
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import filled_column
from supersol.formats.tables.sheet import Line
from supersol.formats.tables.shifts import (
    HourColumns,
    ShiftTables,
    days_in,
    filled_cells,
    has_hours,
    is_ticked,
)
from supersol.formats.tables.side_tables import Side
from supersol.formats.tables.table import Table, spelt
from supersol.formats.values import is_nothing, shown, whole_of
from supersol.jobshop.dates import Moment
from supersol.jobshop.hours import Shifts
from supersol.jobshop.instance import Label
from supersol.jobshop.units import Time

MACHINE_TIMES = ("setup", "down", "down-from", "down-to", "duration", "release")
_NO_SHIFTS = f"{known.NOTES}|{known.BREAK_WORDS}"
_TO = re.compile(r"\.\.+|[–—]| - | (?:to|bis|à|au|a|al|hasta) ")


def settle_roles(side: Side, shift_names: Collection[str]) -> None:
    """Beside machines, a quantity is their count, and a start and an end may bound a down time."""
    table = side.table
    is_down = _is_about_stops(side)
    for column, meaning in enumerate(table.meanings):
        heading, cells = table.heading(column), filled_cells(table, column)
        begins, ends = (has_word(heading, words) for words in (known.FROM_WORDS, known.TO_WORDS))
        bounds = meaning.role in ("start", "end") or (
            meaning.role is None and len(heading.split()) < 3 and (begins or ends)
        )
        of_shifts = has_word(heading, f"{known.SHIFT_WORDS}|{known.HOURS_WORDS}")
        in_hours = cells and all(map(has_hours, cells)) and not has_word(heading, _NO_SHIFTS)
        if cells and not meaning.role and not has_word(heading, _NO_SHIFTS):
            names = {name.strip() for cell in cells for name in re.split("[+,;/&|]", spelt(cell))}
            of_shifts |= names <= {*shift_names} and not any(
                re.fullmatch(r"[\d:]+( ?[AP]M)?", name) or days_in(name) for name in names
            )
        if meaning.rank < 0 or column == side.key:
            continue
        if meaning.role == "quantity":
            table.meanings[column] = meaning._replace(role="count")
        elif of_shifts and (begins or ends):
            table.meanings[column] = Meaning(gives=known.WORKING_HOURS)
        elif (of_shifts and not has_word(heading, known.BREAK_WORDS)) or (in_hours and not is_down):
            table.give_role(column, "shifts")
        elif has_word(heading, known.SET_UP_FOR):
            table.give_role(column, None)
            table.tagged["family"] = [column]
        elif not meaning.role and not bounds and has_word(heading, known.ABSENCE_WORDS):
            table.give_role(column, "down")
        elif bounds and is_down:
            table.give_role(column, "down-to" if ends or meaning.role == "end" else "down-from")
        elif bounds and "setup" in table.roles and meaning.role is None:
            table.meanings[column] = Meaning(gives=known.SEQUENCE_DEPENDENT)
        elif bounds:
            table.meanings[column] = Meaning(
                gives="times", may_be="down-to" if ends else "down-from"
            )
    if "down-from" not in table.roles:
        for column in table.roles.get("duration", []):
            table.meanings[column] = Meaning(gives=known.WORKING_HOURS)


def _is_about_stops(side: Side) -> bool:
    table = side.table
    names = [table.sheet.name or "", *map(table.heading, range(len(table.meanings)))]
    return any(has_word(name, f"{known.DOWN_WORDS}|{known.ABSENCE_WORDS}") for name in names)


def dates_inside(side: Side) -> Iterator[str]:
    for column in side.table.roles.get("down", []):
        for cell in side.table.distinct(column):
            yield from (end for interval in _intervals(str(cell)) for end in interval)


class MachineRows:
    def __init__(self, side: Side, clock: Clock, shifts: ShiftTables) -> None:
        self._side, self._clock, self._shifts = side, clock, shifts
        table = side.table
        roles = ("count", "shifts", "outside", *MACHINE_TIMES)
        self._columns = {
            role: at for role in roles if (at := filled_column(table, role)) is not None
        }
        self._columns |= dict(zip(["family"], table.tagged["family"], strict=False))
        table.used.update(self._columns.values())
        taken = [side.key, *self._columns.values(), *table.roles.get("skill", [])]
        self._hours = HourColumns(table, named=False, skipped=taken)

    def add_to(self, fields: dict[str, Any], label: Label) -> None:
        """Add what the rows for a label say to the fields of a machine or a resource."""
        table = self._side.table
        for row in self._side.rows[label]:
            place = table.place(row)
            given = {role: at for role, at in self._columns.items() if not is_nothing(row.at(at))}
            for key, value in self._single_values(table, row, given):
                if fields.setdefault(key, value) != value:
                    raise InputError(f"{place}: {shown(label)} has two values for its {key}")
            for start, end in self._down_times(table, row, given):
                if end < start:
                    raise InputError(f"{place}: the down time ends before it starts")
                # One that is over, or lies between shifts, takes no working time.
                if max(start, 0) < end:
                    fields["down"] = (*fields.get("down", ()), (max(start, 0), end))
            if shifts := self._shifts_in(table, row, given):
                had = fields.get("shifts", ())
                always = "always" in (shifts, had)
                fields["shifts"] = "always" if always else tuple(dict.fromkeys((*had, *shifts)))

    def _single_values(
        self, table: Table, row: Line, given: dict[str, int]
    ) -> Iterator[tuple[str, Any]]:
        count = row.at(given["count"]) if "count" in given else None
        if "outside" in given and is_ticked(row.at(given["outside"])):
            yield "count", "unlimited"
        elif count == "∞" or re.fullmatch(known.UNLIMITED, words_of(str(count))):
            yield "count", "unlimited"
        elif count is not None:
            what = f"{table.place(row)}: the count"
            yield "count", whole_of(table.number_of(count, what), what, low=1)
        if "setup" in given:
            yield "setup", self._clock.length(table, row, given["setup"])
        if "family" in given:
            yield "family", str(table.label(row, given["family"], "family"))

    def _shifts_in(self, table: Table, row: Line, given: dict[str, int]) -> Shifts:
        tables, found = self._shifts, self._hours.found
        own = self._hours.shifts(row, self._clock.dates, tables.usual_days) if found else []
        if own or "shifts" not in given:
            return tuple(own)
        shifts = tables.in_cell(table, row, given["shifts"])
        return self._hours.on_its_days(shifts, row)

    def _down_times(
        self, table: Table, row: Line, given: dict[str, int]
    ) -> Iterator[tuple[Time, Time]]:
        clock = self._clock
        if "release" in given:
            yield 0, max(0, clock.moment(table, row, given["release"]))
        if given.keys() & {"down-from", "down-to", "duration"}:
            if "down-from" not in given or not given.keys() & {"down-to", "duration"}:
                others = [
                    read_as(meaning.may_be, table.heading(column))
                    for column, meaning in enumerate(table.meanings)
                    if meaning.may_be in ("down-from", "down-to")
                ]
                raise Refusal(f"{table.place(row)}: a down time needs a start and an end", *others)
            start = clock.moment(table, row, given["down-from"])
            if "down-to" in given:
                yield start, clock.moment(table, row, given["down-to"], end=True)
            else:
                yield start, start + clock.length(table, row, given["duration"])
        if "down" in given and not is_nothing(cell := row.at(given["down"]), zero_is_none=True):
            what = f"{table.place(row)}: the down time"
            if isinstance(cell, Moment) and cell.bare:
                yield clock.time_at(cell, what), clock.time_at(cell, what, end=True)
                return
            for ends in _intervals(str(cell)):
                yield self._interval(table, row, given["down"], ends, what)

    def _interval(
        self, table: Table, row: Line, column: int, ends: list[str], what: str
    ) -> tuple[Time, Time]:
        clock = self._clock
        moments = [clock.dates.moment(text, what) for text in ends]
        if len(ends) <= 2 and moments[0] and moments[-1] and (len(ends) == 2 or moments[0].bare):
            return clock.time_at(moments[0], what), clock.time_at(moments[-1], what, end=True)
        if len(ends) != 2 or any(moments) or any(":" in text for text in ends):
            raise InputError(
                f"{what} must be like 8..12 or '2027-01-08 08:00..2027-01-08 12:00', "
                f"not {shown(str(row.at(column)))}"
            )
        start, end = (clock.length_of(table, row, column, text) for text in ends)
        return start, end


def _intervals(text: str) -> list[list[str]]:
    """The two ends of each, in "8-12; 20..24" or "[[8, 12], [20, 24]]"."""
    if bracketed := re.findall(r"[\[(]([^\[\]()]+)[\])]", text):
        return [re.split(r"[,;] ?|-", each) for each in bracketed]
    items = filter(str.strip, re.split(r"[;|\n]|, (?=[\d.]+ ?(?:-|\.\.))", text))
    return [item.split("-") if item.count("-") == 1 else _TO.split(item) for item in items]
