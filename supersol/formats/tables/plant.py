"""A plant's machines, people and tools, from the sheets about them and from its plant file."""

import re
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from datetime import date
from typing import Any

from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, ignoring
from supersol.formats.consistency import suggestion
from supersol.formats.options import ReadOptions
from supersol.formats.roles import has_word, words_of
from supersol.formats.tables.changeovers import check_families
from supersol.formats.tables.clock import Clock
from supersol.formats.tables.lists import items_in
from supersol.formats.tables.machines import MachineRows, settle_roles
from supersol.formats.tables.shifts import ShiftTables, filled_cells, is_ticked
from supersol.formats.tables.side_tables import Side, Sides, is_rule
from supersol.formats.tables.table import Table, likeness, spelt
from supersol.formats.values import is_nothing, listed, shown, warn
from supersol.jobshop.dates import date_of, date_readings
from supersol.jobshop.instance import Job, JobShop, Label, Machine, Resource
from supersol.jobshop.options import time_of
from supersol.jobshop.units import Time

Fields = dict[Label, dict[str, Any]]
"""For each machine or resource, the keywords of its `Machine` or `Resource`."""


class Plant:
    """It starts from what the shop in `options.base` remembers, and the sheets add to that."""

    def __init__(self, sides: Sides, options: ReadOptions, in_routing: Collection[Label]) -> None:
        self._sides, self._options = sides, options
        remembered = options.base.reading if options.base else {}
        self.setups: dict[Label, Time] = {
            label: time_of(time, "a set-up") for label, time in remembered.get("setups", ())
        }
        self.machines: Fields = {}
        self.resources: Fields = {}
        self.groups: dict[Label, list[Label]] = {}
        """The machines of each work centre."""
        self.skills: dict[Label, list[Label]] = {}
        """Who can work at each machine or work centre, or has each other skill."""
        shift_names = {
            spelt(cell) for table in sides.shifts for row in table.rows for cell in row.cells
        }
        for side in (*sides.machines, *sides.people):
            settle_roles(side, shift_names)
        for table, key, _ in sides.machines:
            for column in table.roles.get("group", []):
                _pair_up(self.groups, table, column, key, in_routing, listed_first=True)
        self.groups = dict(remembered.get("groups", ())) | _respelt(self.groups, in_routing)
        self.listed = dict.fromkeys(label for side in sides.machines for label in side.rows)
        self.listed |= dict.fromkeys(self.groups)
        self._places = {*in_routing, *self.listed, *(m for g in self.groups.values() for m in g)}
        for side in (*sides.people, *sides.machines):
            self._read_skills(side, of_people=side in sides.people)
        self._new_skills = _respelt(self.skills, self._places)
        self.skills = dict(remembered.get("skills", ())) | self._new_skills
        self.people = dict.fromkeys(label for side in sides.people for label in side.rows)
        self.people |= dict.fromkeys(label for each in self.skills.values() for label in each)
        self.people |= dict.fromkeys(name for name, _ in options.resources)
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

    def _read_skills(self, side: Side, of_people: bool) -> None:
        """From a column that lists them, or from a matrix of ticks in either direction."""
        table, key, rows = side
        by_words = {likeness(place): place for place in self._places}
        title = f"{table.sheet.name} {table.heading(key)}"
        matrix = has_word(title, known.PEOPLE_WORDS) or any(
            likeness(cell) in by_words for cell in table.header.cells
        )
        for column, meaning in enumerate(table.meanings):
            cells, heading = filled_cells(table, column), table.heading(column)
            if column == key or meaning.role == "ignore":
                continue
            name = table.label_of(table.header.at(column), table.place(table.header))
            place = by_words.get(likeness(table.header.at(column))) if of_people else None
            ticks = all(re.fullmatch(known.TICK, words_of(str(cell))) for cell in cells)
            if meaning.role == ("machine" if of_people else "needs") or (
                of_people and not ticks and self._lists_skills(table, column)
            ):
                pair = (column, key) if of_people else (key, column)
                _pair_up(self.skills, table, *pair, self._places, listed_first=of_people)
            elif (
                name is not None and ticks and (place or (matrix and self._is_mark(table, column)))
            ):
                table.give_role(column, "skill")
                table.used.add(column)
                ticked = [each for each in rows if any(is_ticked(r.at(column)) for r in rows[each])]
                if place and not ticked:
                    warn(f"{table.source}: nobody has {shown(heading)}, so it needs no person")
                for each in ticked:
                    skill, person = (place or name, each) if of_people else (each, name)
                    self.skills.setdefault(skill, []).append(person)

    def _lists_skills(self, table: Table, column: int) -> bool:
        items = (items_in(str(cell), self._places, "") for cell in filled_cells(table, column))
        names = {item for each in items for item in each}
        is_named = has_word(table.heading(column), known.SKILL_WORDS)
        return is_named or 2 * len(names & self._places) > len(names)

    def _is_mark(self, table: Table, column: int) -> bool:
        meaning = table.meanings[column]
        known_words = f"{known.STATUS}|{known.HARMLESS}|{known.DESCRIBING}|{known.SERVICE_WORDS}"
        return not (meaning.role or meaning.gives or has_word(table.heading(column), known_words))

    def read(self, clock: Clock, shifts: ShiftTables) -> None:
        """The parts that are times, which the clock can read once it has seen them all."""
        self.machines, self.resources = {}, {}
        for sides, fields in (self._sides.machines, self.machines), (self._sides.people, None):
            for side in sides:
                rows = MachineRows(side, clock, shifts)
                for label in side.rows:
                    for name in self.members(label) if fields is not None else [label]:
                        own = self.resources if fields is None else fields
                        rows.add_to(own.setdefault(name, {}), label)
                _refuse_rules(side)
                _show_notes(side)
        self.setups |= {m: own.pop("setup") for m, own in self.machines.items() if "setup" in own}
        for listing, fields in (
            (self._options.machines, self.machines),
            (self._options.resources, self.resources),
        ):
            for label, given in listing:
                for name in self.members(label) if fields is self.machines else [label]:
                    fields.setdefault(name, {}).update(_native(given, clock))

    @property
    def likely_on_clock(self) -> bool:
        """Whether the shop will probably have a rule for which its times count every hour."""
        shifts = any("shifts" in side.table.roles for side in self._sides.machines)
        return shifts or bool(self.skills or self._sides.changeovers)

    def set_hours(self, shifts: ShiftTables) -> None:
        """The shifts of a table are the plant's own, and do not bind a subcontractor."""
        for fields in self.machines.values() if shifts.all else ():
            if fields.get("count") == "unlimited":
                fields.setdefault("shifts", "always")

    def equip(self, shop: JobShop, clock: Clock, in_use: Collection[Label], source: str) -> JobShop:
        """With its machines and resources. `in_use` are the machines of all the routings."""
        needed = {name: None for op in shop.operations for name in _needed(op)}
        for name in needed:
            # One sheet may list machines and people together.
            if name in self.machines and name not in in_use:
                self.resources[name] = self.machines.pop(name)
        self._add_changeovers(shop.jobs, clock, in_use, source)
        for label, _ in self._options.machines:
            if label not in self._places:
                close = suggestion(str(label), map(str, self._places))
                warn(f"{source}: no operation is on {shown(label)}, of the plant file{close}")
        base = self._options.base
        if self._sides.machines and any("shifts" in own for own in self.machines.values()):
            listed_ones = {*self.listed, *self.machines}
            if unlisted := [label for label in in_use if label not in listed_ones]:
                warn(
                    f"{source}: no sheet lists {listed(unlisted)}, so each is one machine that "
                    "works the shop's hours; for a subcontractor, give the count 'unlimited'"
                )
        asked = {names for op in shop.operations for names in op.needs}
        idle = [s for s, own in self._new_skills.items() if tuple(own) not in asked]
        if idle := [skill for skill in idle if skill not in self._places]:
            warn(f"{source}: no step needs the skills {listed(idle)}")
        if self.resources and not needed and not base:
            warn(f"{source}: no operation needs {listed(self.resources)}, so they are left out")
        names = {**self.resources, **needed} if needed or base else {}
        inherited = {each.name: each for each in base.resources} if base else {}
        resources = tuple(
            Resource(name, **self.resources[name])
            if name in self.resources
            else inherited.get(name) or Resource(name)
            for name in names
        )
        if strangers := [name for name in needed if self.people and name not in self.people]:
            if unlisted := [
                name for name in strangers if name not in {*inherited, *self.resources}
            ]:
                warn(f"{source}: no sheet lists {listed(unlisted)}, so each works the shop's hours")
        return replace(shop, equipment=self._equipment(in_use, source), resources=resources)

    def _add_changeovers(
        self, jobs: Iterable[Job], clock: Clock, in_use: Collection[Label], source: str
    ) -> None:
        places = {label: self.members(label) for label in (*in_use, *self.listed)}
        pairs: dict[Label, dict[tuple[str, str], Any]] = {}
        # A table or a row for one machine overrides what is given for all.
        listings = [pair for each in self._sides.changeovers for pair in each.pairs(clock, places)]
        for machines, changeover in sorted(listings, key=lambda pair: -len(pair[0])):
            for machine in machines:
                pairs.setdefault(machine, {})[changeover[:2]] = changeover
        for machine, own in pairs.items():
            fields = self.machines.setdefault(machine, {})
            if fields.get("count") != "unlimited":
                fields.setdefault("changeovers", tuple(each for each in own.values() if each.time))
        base = self._options.base
        inherited = [each for m in base.equipment for each in m.changeovers] if base else []
        families = {name for each in (*(c for _, c in listings), *inherited) for name in each[:2]}
        changing = {*pairs, *(m.name for m in (base.equipment if base else ()) if m.changeovers)}
        used = dict.fromkeys(
            op.family for j in jobs for op in j.operations if op.machine in changing
        )
        if base and list(used) == [None]:
            warn(f"{source}: no step has a family, so none takes a changeover")
        elif families:
            check_families([family for family in used if family], families, source)

    def _equipment(self, in_use: Collection[Label], source: str) -> tuple[Machine, ...]:
        order = sorted(self.machines, key=lambda name: "count" not in self.machines[name])
        machines = [Machine(name, **self.machines[name]) for name in order]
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
        if said := [name for name in idle if self.machines[name] or name in self.setups]:
            warn(f"{source}: no operation is on {listed(said)}")
        return tuple(m for m in machines if m.name not in idle and m != Machine(m.name))


def _pair_up(
    pairs: dict[Label, list[Label]],
    table: Table,
    first: int,
    second: int,
    names: Collection[Label],
    listed_first: bool,
) -> None:
    """Add each row's second label to the list of its first. One of the two may be several."""
    for row in table.rows:
        one, other = (table.label(row, column, "name") for column in (first, second))
        if one is not None and other is not None and not (is_nothing(one) or is_nothing(other)):
            several = items_in(str(one if listed_first else other), names, table.place(row))
            for key in several if listed_first else [one]:
                own = pairs.setdefault(key, [])
                own += [each for each in ([other] if listed_first else several) if each not in own]


def _respelt(lists: dict[Label, list[Label]], names: Collection[Label]) -> dict[Label, list[Label]]:
    """A sheet's "Turn" is the routing's "TURN"."""
    spellings = {likeness(name): name for name in names}
    joined: dict[Label, list[Label]] = {}
    for key, own in lists.items():
        joined.setdefault(key if key in names else spellings.get(likeness(key), key), []).extend(
            own
        )
    return joined


def _needed(op: Any) -> list[Label]:
    requirements = (*op.needs, *(need for option in op.options for need in option.needs))
    return [name for names in requirements for name in names]


def _refuse_rules(side: Side) -> None:
    """Columns that other checks would pass over, such as a status of "out of order"."""
    table = side.table
    for column, meaning in enumerate(table.meanings):
        if column not in table.used and not meaning.gives and is_rule(table, column):
            if meaning.role in (None, "status"):
                heading = table.heading(column)
                raise Refusal(
                    f"{table.place(table.header)}: {shown(heading)} says "
                    f"{listed(filled_cells(table, column), 4)}, which could change the schedule",
                    ignoring(heading),
                    edit="give any stop as a down time, in a column headed Down",
                )


def _show_notes(side: Side) -> None:
    """A note such as "25% slower" may be a rule, which only its reader can tell."""
    table = side.table
    for column in range(len(table.meanings)):
        if has_word(table.heading(column), known.NOTES) and not table.meanings[column].role:
            table.used.add(column)
            notes = [
                f"{shown(label)}: {spelt(row.at(column))[:80]!r}"
                for label, rows in side.rows.items()
                for row in rows
                if row.at(column) is not None
            ]
            if notes:
                more = f"; and {len(notes) - 8} more" * (len(notes) > 8)
                warn(
                    f"{table.source}: {table.name(column)} is not used: "
                    f"{'; '.join(notes[:8])}{more}"
                )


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
