"""A plant's machines, people and tools, from the sheets about them and from its plant file."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date
from itertools import chain
from typing import Any

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.consistency import suggestion
from supersol.formats.options import ReadOptions
from supersol.formats.roles import has_word, is_word
from supersol.formats.tables.changeovers import check_families
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.lists import items_in
from supersol.formats.tables.machines import MachineRows, settle_roles
from supersol.formats.tables.sheet import is_ticked, likeness, spelt
from supersol.formats.tables.shifts import ShiftTables
from supersol.formats.tables.side_tables import Side, Sides
from supersol.formats.tables.table import Column
from supersol.formats.values import is_nothing, listed, shown, warn
from supersol.jobshop.dates import date_of, date_readings
from supersol.jobshop.instance import Changeover, JobShop, Label, Machine, Operation, Resource
from supersol.jobshop.options import time_of
from supersol.jobshop.units import Time

Fields = dict[Label, dict[str, Any]]
"""For each machine or resource, the keywords of its `Machine` or `Resource`."""
Lists = dict[Label, list[Label]]


class Plant:
    """It starts from what the shop in `options.base` remembers, and the sheets add to that."""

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
            settle_roles(side, shift_names)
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
            place = by_words.get(likeness(column.title)) if of_people else None
            ticks = all(is_word(cell, known.TICK) for cell in column.filled)
            if column.role == ("machine" if of_people else "needs") or (
                of_people and not ticks and self._lists_skills(column)
            ):
                pair = (column, key) if of_people else (key, column)
                _pair_up(self.skills, *pair, self._places, listed_first=of_people)
            elif name is not None and ticks and (place or (matrix and _may_be_skill(column))):
                column.give_role("skill")
                column.used = True
                ticked = [
                    each for each in rows if any(map(is_ticked, map(column.cell, rows[each])))
                ]
                if place and not ticked:
                    table.warn(f"nobody has {column.name}, so it needs no person")
                for each in ticked:
                    skill, person = (place or name, each) if of_people else (each, name)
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
                rows = MachineRows(side, clock, shifts)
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
