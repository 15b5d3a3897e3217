"""A plant's machines, people and tools, from the sheets about them and from its plant file."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import replace
from datetime import date
from itertools import chain
from typing import Any

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal
from supersol.formats.consistency import suggestion
from supersol.formats.options import ReadOptions
from supersol.formats.roles import Meaning, has_word, is_word
from supersol.formats.tables.changeovers import check_families
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.columns import filled_columns
from supersol.formats.tables.lists import items_in
from supersol.formats.tables.sheet import Line, is_ticked, likeness, spelt
from supersol.formats.tables.shifts import HourColumns, ShiftTables, days_in, has_hours
from supersol.formats.tables.side_tables import Side, Sides, is_rule
from supersol.formats.tables.table import Column, Table, mark_used
from supersol.formats.values import is_nothing, listed, shown, warn, whole_of
from supersol.jobshop.dates import Moment, date_of, date_readings
from supersol.jobshop.hours import Shifts
from supersol.jobshop.instance import Changeover, JobShop, Label, Machine, Operation, Resource
from supersol.jobshop.options import time_of
from supersol.jobshop.units import Time

Fields = dict[Label, dict[str, Any]]
"""For each machine or resource, the keywords of its `Machine` or `Resource`."""
Lists = dict[Label, list[Label]]
MACHINE_TIMES = ("setup", "down", "down-from", "down-to", "duration", "release")
_TO = re.compile(r"\.\.+|[–—]| - | (?:to|bis|à|au|a|al|hasta) ")

Given = dict[str, Column]
"""By role, the columns in which a row has something."""


class Plant:
    """Starts from what the shop in `options.base` remembers. The sheets add to that."""

    def __init__(self, sides: Sides, options: ReadOptions, in_routing: Collection[Label]) -> None:
        self._sides, self._options = sides, options
        remembered = options.base.reading if options.base else {}
        self.setups: dict[Label, Time] = {
            label: time_of(time, "a set-up") for label, time in remembered.get("setups", ())
        }
        self._machines: Fields = {}
        self._resources: Fields = {}
        self.groups: Lists = {}
        """The machines of each work centre."""
        self.skills: Lists = {}
        """Who can work at each machine or work centre, or has each other skill."""
        shift_names = {spelt(c) for table in sides.shifts for row in table.rows for c in row.cells}
        for side in sides.resources:
            _settle_roles(side, shift_names)
        for table, key, _ in sides.machines:
            for column in table.with_role("group"):
                _pair_up(self.groups, column, key, in_routing, listed_first=True)
        self.groups = dict(remembered.get("groups", ())) | _respelt(self.groups, in_routing)
        self.listed = dict.fromkeys(label for side in sides.machines for label in side.rows)
        self.listed |= dict.fromkeys(self.groups)
        self._places = {*in_routing, *self.listed, *chain(*self.groups.values())}
        for side in (*sides.people, *sides.machines):
            self._read_skills(side, of_people=side in sides.people)
        self._new_skills = _respelt(self.skills, self._places)
        self.skills = dict(remembered.get("skills", ())) | self._new_skills
        self.people = dict.fromkeys(label for side in sides.people for label in side.rows)
        self.people |= dict.fromkeys(chain(*self.skills.values(), dict(options.resources)))
        self.people |= dict.fromkeys(options.base.resource_labels if options.base else ())
        self._crews: dict[Label, tuple[Label, ...]] = {}

    def members(self, label: Label) -> list[Label]:
        return self.groups.get(label) or [label]

    def crew(self, machine: Label) -> tuple[Label, ...]:
        """The people of whom one must attend the machine. With none, it needs nobody."""
        if machine not in self._crews:
            places = [machine, *(name for name, own in self.groups.items() if machine in own)]
            crew = (person for place in places for person in self.skills.get(place, ()))
            self._crews[machine] = tuple(dict.fromkeys(crew))
        return self._crews[machine]

    def has_skills(self, names: Iterable[Label]) -> bool:
        return any(name in people for name in names for people in self.skills.values())

    @property
    def remembered(self) -> dict[str, Any]:
        """As lists of pairs, since a JSON key cannot be a number."""
        setups = {label: str(time) for label, time in self.setups.items()}
        tables: dict[str, Mapping[Label, Any]]
        tables = {"groups": self.groups, "skills": self.skills, "setups": setups}
        return {key: [*map(list, table.items())] for key, table in tables.items()}

    @property
    def likely_on_clock(self) -> bool:
        """Whether the shop will probably have a rule for which its times count every hour."""
        shifts = any(side.table.has("shifts") for side in self._sides.machines)
        return shifts or bool(self.skills or self._sides.changeovers)

    def _read_skills(self, side: Side, of_people: bool) -> None:
        """From a column that lists them, or from a matrix of ticks in either direction."""
        table, key, rows = side
        by_words = {likeness(place): place for place in self._places}
        matrix = has_word(f"{table.sheet.name} {key.heading}", known.PEOPLE_WORDS)
        matrix = matrix or any(likeness(cell) in by_words for cell in table.header.cells)
        for column in table.columns:
            if column is key or column.role == "ignore":
                continue
            name = table.label_of(column.title, table.place())
            is_place = of_people and likeness(column.title) in by_words
            ticks = all(is_word(cell, known.TICK) for cell in column.filled)
            if column.role == ("machine" if of_people else "needs") or (
                of_people and not ticks and self._lists_skills(column)
            ):
                pair = (column, key) if of_people else (key, column)
                _pair_up(self.skills, *pair, self._places, listed_first=of_people)
            elif name is not None and ticks and (is_place or (matrix and _may_be_skill(column))):
                column.give_role("skill")
                column.used = True
                ticked = [
                    each for each in rows if any(map(is_ticked, map(column.cell, rows[each])))
                ]
                if is_place and not ticked:
                    table.warn(f"nobody has {column.name}, so it needs no person")
                name = by_words[likeness(column.title)] if is_place else name
                for each in ticked:
                    skill, person = (name, each) if of_people else (each, name)
                    self.skills.setdefault(skill, []).append(person)

    def _lists_skills(self, column: Column) -> bool:
        names = {item for cell in column.filled for item in items_in(str(cell), self._places, "")}
        return column.says(known.SKILL_WORDS) or 2 * len(names & self._places) > len(names)

    def read(self, clock: Clock, shifts: ShiftTables, subcontractors: Iterable[Label]) -> None:
        """Read the parts that are times, which the clock can read once it has seen them all."""
        machines, resources = self._machines, self._resources = Fields(), Fields()

        def entries(fields: Fields, label: Label) -> list[dict[str, Any]]:
            names = self.members(label) if fields is machines else [label]
            return [fields.setdefault(name, {}) for name in names]

        for sides, fields in (self._sides.machines, machines), (self._sides.people, resources):
            for side in sides:
                rows = _ResourceRows(side, clock, shifts)
                for label in side.rows:
                    for entry in entries(fields, label):
                        rows.add_to(entry, label)
                rows.check_other_columns()
        self.setups |= {name: own.pop("setup") for name, own in machines.items() if "setup" in own}
        options = self._options
        for listing, fields in (options.machines, machines), (options.resources, resources):
            for label, given in listing:
                for entry in entries(fields, label):
                    entry.update(_native(given, clock))
        for name in subcontractors:
            machines.setdefault(name, {})["count"] = "unlimited"
        # The shifts of a table are the plant's own, and do not bind a subcontractor.
        for entry in machines.values() if shifts.all else ():
            if entry.get("count") == "unlimited":
                entry.setdefault("shifts", "always")

    def equip(self, shop: JobShop, clock: Clock, in_use: Collection[Label], source: str) -> JobShop:
        """The shop with its machines and resources. `in_use` are the machines of all routings."""
        needed = {name: None for op in shop.operations for name in _needed(op)}
        for name in needed:
            # One sheet may list machines and people together.
            if name in self._machines and name not in in_use:
                self._resources[name] = self._machines.pop(name)
        self._add_changeovers(shop, clock, in_use, source)
        for label, _ in self._options.machines:
            if label not in self._places:
                close = suggestion(str(label), map(str, self._places))
                warn(f"{source}: no operation is on {shown(label)}, of the plant file{close}")
        if self._sides.machines and any("shifts" in own for own in self._machines.values()):
            if unlisted := [m for m in in_use if m not in self.listed and m not in self._machines]:
                warn(
                    f"{source}: no sheet lists {listed(unlisted)}, so each is one machine that "
                    "works the shop's hours; for a subcontractor, give the count 'unlimited'"
                )
        asked = {names for op in shop.operations for names in op.needs}
        idle = [s for s, own in self._new_skills.items() if tuple(own) not in asked]
        if idle := [skill for skill in idle if skill not in self._places]:
            warn(f"{source}: no step needs the skills {listed(idle)}")
        resources = self._people_and_tools(needed, source)
        return replace(shop, equipment=self._equipment(in_use, source), resources=resources)

    def _people_and_tools(self, needed: Collection[Label], source: str) -> tuple[Resource, ...]:
        base, own = self._options.base, self._resources
        if not (needed or base):
            if own:
                warn(f"{source}: no operation needs {listed(own)}, so they are left out")
            return ()
        for name in (name for name in own if own[name].keys() & {"setup", "family"}):
            cause = "is a person or a tool, and only a machine can have a set-up"
            raise InputError(f"{source}: {shown(name)} {cause}; clear that cell")
        found = {each.name: each for each in base.resources} if base else {}
        found |= {name: Resource(name, **fields) for name, fields in own.items()}
        unlisted = [name for name in needed if name not in self.people and name not in found]
        if unlisted and self.people:
            warn(f"{source}: no sheet lists {listed(unlisted)}, so each works the shop's hours")
        return tuple(found.get(name) or Resource(name) for name in dict.fromkeys([*own, *needed]))

    def _add_changeovers(
        self, shop: JobShop, clock: Clock, in_use: Collection[Label], source: str
    ) -> None:
        places = {label: self.members(label) for label in (*in_use, *self.listed)}
        pairs: dict[Label, dict[tuple[str, str], Changeover]] = {}
        # A table or a row for one machine overrides what is given for all.
        listings = [pair for each in self._sides.changeovers for pair in each.pairs(clock, places)]
        for machines, changeover in sorted(listings, key=lambda pair: -len(pair[0])):
            for machine in machines:
                pairs.setdefault(machine, {})[changeover[:2]] = changeover
        for machine, own in pairs.items():
            fields = self._machines.setdefault(machine, {})
            if fields.get("count") != "unlimited":
                fields.setdefault("changeovers", tuple(each for each in own.values() if each.time))
        base = self._options.base
        inherited = {
            m.name: m.changeovers for m in (base.equipment if base else ()) if m.changeovers
        }
        changeovers = chain((each for _, each in listings), *inherited.values())
        families = {name for each in changeovers for name in each[:2]}
        changing = {*pairs, *inherited}
        used = dict.fromkeys(op.family for op in shop.operations if op.machine in changing)
        if base and list(used) == [None]:
            warn(f"{source}: no step has a family, so none takes a changeover")
        elif families:
            check_families([family for family in used if family], families, source)

    def _equipment(self, in_use: Collection[Label], source: str) -> tuple[Machine, ...]:
        order = sorted(self._machines, key=lambda name: "count" not in self._machines[name])
        machines = [Machine(name, **self._machines[name]) for name in order]
        counted = [m for m in machines if m.name in in_use and type(m.count) is int]
        used = {*in_use, *(member for machine in counted for member in machine.members)}
        # Next week's orders may use a machine that this week's do not.
        used |= {label for label, _ in self._options.machines}
        idle = [
            machine.name
            for machine in machines
            if not (machine.shifts or machine.changeovers or machine.count == "unlimited")
            if type(machine.count) is int and used.isdisjoint([machine.name, *machine.members])
        ]
        if said := [name for name in idle if self._machines[name] or name in self.setups]:
            warn(f"{source}: no operation is on {listed(said)}")
        return tuple(m for m in machines if m.name not in idle and m != Machine(m.name))


def _may_be_skill(column: Column) -> bool:
    others = known.STATUS, known.HARMLESS, known.DESCRIBING, known.SERVICE_WORDS
    return not (column.role or column.meaning.gives or column.says(*others))


def _pair_up(
    pairs: Lists, first: Column, second: Column, names: Collection[Label], listed_first: bool
) -> None:
    """Add each row's second label to the list of its first. One of the two cells may be a list."""
    for row in first.table.rows:
        one, other = first.label(row, "name"), second.label(row, "name")
        if one is not None and other is not None and not (is_nothing(one) or is_nothing(other)):
            several = items_in(str(one if listed_first else other), names, first.table.place(row))
            for key in several if listed_first else [one]:
                own = pairs.setdefault(key, [])
                own += [each for each in ([other] if listed_first else several) if each not in own]


def _respelt(lists: Lists, names: Collection[Label]) -> Lists:
    """The lists under the routing's spelling of their keys: a sheet's "Turn" may be its "TURN"."""
    spellings = {likeness(name): name for name in names}
    joined: Lists = {}
    for key, own in lists.items():
        name = key if key in names else spellings.get(likeness(key), key)
        joined.setdefault(name, []).extend(own)
    return joined


def _needed(op: Operation) -> list[Label]:
    requirements = (*op.needs, *(need for option in op.options for need in option.needs))
    return [name for names in requirements for name in names]


def _native(given: Mapping[str, Any], clock: Clock) -> dict[str, Any]:
    """A plant file's fields, in which a down time or a rest may be a pair of dates."""

    def time(value: Any, key: str, end: bool) -> Any:
        if isinstance(value, date) or (isinstance(value, str) and date_readings(value)):
            what = f"the plant file's {key} time"
            return max(0, clock.time_at(date_of(value, what, clock.dates.order), what, end))
        return value

    fields = dict(given)
    for key in fields.keys() & {"down", "off"}:
        pairs = fields[key]
        if not isinstance(pairs, list) or not all(type(p) is list and len(p) == 2 for p in pairs):
            raise InputError(f"the plant file's {key} times must be like [[8, 12], [20, 24]]")
        spans = ((time(a, key, False), time(b, key, True)) for a, b in pairs)
        fields[key] = tuple(span for span in spans if span != (0, 0))
    return fields


def _settle_roles(side: Side, shift_names: Collection[str]) -> None:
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


class _ResourceRows:
    """The rows of a sheet of machines or people: counts, set-ups, shifts and down times."""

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
