"""Sheets about machines: how many there are, their set-up times and their down times."""

import re
from collections.abc import Collection, Iterator

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.roles import Meaning, has_word
from supersol.formats.tables.book import Side
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import filled_column
from supersol.formats.tables.sheet import Line
from supersol.formats.tables.table import Table
from supersol.formats.values import is_nothing, listed, shown, warn, whole_of
from supersol.jobshop.dates import Moment
from supersol.jobshop.instance import Label, Machine
from supersol.jobshop.units import Time

MACHINE_TIMES = ("setup", "down", "down-from", "down-to", "duration", "release")
_TO = re.compile(r"\.\.+|[–—]| - | (?:to|bis|à|au|a|al|hasta) ")


def settle_roles(side: Side) -> None:
    """Beside machines, a quantity is their count, and a start and an end may bound a down time."""
    table = side.table
    names = [table.sheet.name or "", *map(table.heading, range(len(table.meanings)))]
    is_down = any(has_word(name, known.DOWN_WORDS) for name in names)
    for column, meaning in enumerate(table.meanings):
        heading = table.heading(column)
        begins, ends = (has_word(heading, words) for words in (known.FROM_WORDS, known.TO_WORDS))
        bounds = meaning.role in ("start", "end") or (
            meaning.role is None and len(heading.split()) < 3 and (begins or ends)
        )
        if meaning.role == "quantity":
            table.meanings[column] = meaning._replace(role="count")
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
            table.meanings[column] = Meaning(gives="working hours")


def dates_inside(side: Side) -> Iterator[str]:
    for column in side.table.roles.get("down", []):
        for cell in side.table.distinct(column):
            yield from (end for interval in _intervals(str(cell)) for end in interval)


class MachineSheets:
    def __init__(self, sides: list[Side], clock: Clock) -> None:
        self._clock = clock
        self.setups: dict[Label, Time] = {}
        self._counts: dict[Label, Time] = {}
        self._down: dict[Label, list[tuple[Time, Time]]] = {}
        self._source = sides[0].table.source if sides else ""
        for table, _, rows in sides:
            columns = {role: filled_column(table, role) for role in ("count", *MACHINE_TIMES)}
            for machine, own in rows.items():
                for row in own:
                    given = {
                        role: column
                        for role, column in columns.items()
                        if column is not None and not is_nothing(row.at(column))
                    }
                    table.used.update(given.values())
                    self._add(machine, table, row, given)

    def equipment(self, in_use: Collection[Label]) -> tuple[Machine, ...]:
        machines = [
            Machine(name, int(self._counts.get(name, 1)), tuple(self._down.get(name, ())))
            for name in {**self._counts, **self._down}
        ]
        members = {each for m in machines if m.name in in_use for each in m.members}
        named = {**self._counts, **self._down, **self.setups}
        idle = [name for name in named if name not in in_use and name not in members]
        idle = [n for n in idle if all(m not in in_use for m in Machine(n, self._count(n)).members)]
        if idle:
            warn(f"{self._source}: no operation is on {listed(idle)}")
        return tuple(m for m in machines if m.name not in idle and (m.size > 1 or m.down))

    def _count(self, name: Label) -> int:
        return int(self._counts.get(name, 1))

    def _add(self, machine: Label, table: Table, row: Line, given: dict[str, int]) -> None:
        place = table.place(row)
        if "count" in given:
            what = f"{place}: the count"
            count = whole_of(table.number_of(row.at(given["count"]), what), what, low=1)
            if self._counts.setdefault(machine, count) != count:
                raise InputError(f"{place}: {shown(machine)} has two counts")
        if "setup" in given:
            setup = self._clock.length(table, row, given["setup"])
            if self.setups.setdefault(machine, setup) != setup:
                raise InputError(
                    f"{place}: {shown(machine)} has two set-up times; "
                    f"{known.SEQUENCE_DEPENDENT} are not supported"
                )
        for start, end in self._down_times(table, row, given):
            if end < start:
                raise InputError(f"{place}: the down time ends before it starts")
            # One that is over, or lies between shifts, takes no working time.
            if max(start, 0) < end:
                self._down.setdefault(machine, []).append((max(start, 0), end))

    def _down_times(
        self, table: Table, row: Line, given: dict[str, int]
    ) -> Iterator[tuple[Time, Time]]:
        clock = self._clock
        if "release" in given:
            yield 0, max(0, clock.moment(table, row, given["release"]))
        if given.keys() & {"down-from", "down-to", "duration"}:
            if "down-from" not in given or not given.keys() & {"down-to", "duration"}:
                raise InputError(f"{table.place(row)}: a down time needs a start and an end")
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
