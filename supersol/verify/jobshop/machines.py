"""The verifier's own reading of a shop's machines, or of its people and tools."""

from typing import Any

from supersol.errors import InvalidPlan
from supersol.verify.jobshop.hours import Calendar, Rests
from supersol.verify.jobshop.values import (
    Label,
    Span,
    Time,
    count_of,
    label_of,
    list_of,
    malformed,
    object_of,
    optional_list,
    printable,
    time_of,
)

MAX_MACHINES = 1_000_000
_RESOURCE_KEYS = {"name", "count", "down", "off", "shifts"}
_KEYS = {"resource": _RESOURCE_KEYS, "machine": _RESOURCE_KEYS | {"family", "changeovers"}}


class Machines:
    """They are numbered as they first appear. `kind` is "machine" or "resource"."""

    def __init__(self, listing: Any, calendar: Calendar, kind: str = "machine") -> None:
        self.kind, self._calendar = kind, calendar
        self.number: dict[Label, int] = {}
        self.groups: dict[Label, list[int]] = {}
        self.down: dict[int, list[Span]] = {}
        self.unlimited: set[int] = set()
        self.family: dict[int, str] = {}
        self.changeovers: dict[int, dict[tuple[str | None, str | None], Time]] = {}
        self._off: dict[int, list[Rests]] = {}
        self._between_shifts: dict[int, list[Rests]] = {}
        self._shops_rests = calendar.rests(None, "the calendar")
        listed: set[Label] = set()
        for index, entry in enumerate(optional_list(listing, f"instance.{kind}s")):
            place = f"instance.{kind}s[{index}]"
            object_of(entry, place, _KEYS[kind])
            name = label_of(entry.get("name"), f"{place}.name")
            if name in listed:
                raise InvalidPlan(f"instance.{kind}s lists {printable(name)} twice")
            listed.add(name)
            self._add(name, entry, place)
        for name in self.groups.keys() & self.number.keys():
            raise InvalidPlan(f"{printable(name)} is both a group and a {kind} of another group")

    @property
    def has_capacity_rules(self) -> bool:
        rules = self.unlimited, self.family, self.changeovers, self._off, self._between_shifts
        return any(rules) or bool(self._shops_rests)

    def rests(self, machine: int) -> list[Rests]:
        return self._between_shifts.get(machine, self._shops_rests) + self._off.get(machine, [])

    def _add(self, name: Label, entry: dict[str, Any], place: str) -> None:
        """A member's own entry adds to the stops of its group, and replaces the rest."""
        unlimited = self.kind == "machine" and entry.get("count") == "unlimited"
        count = 1 if unlimited else count_of(entry.get("count", 1), f"{place}.count", 1)
        if len(self.number) + count > MAX_MACHINES:
            raise malformed(f"{place}.count", f"at most {MAX_MACHINES:,} in all", count)
        if count > 1:
            self.groups[name] = [self._numbered(f"{name} {n}") for n in range(1, count + 1)]
        down, off = (
            [_interval(pair, f"{place}.{key}") for pair in optional_list(entry.get(key), place)]
            for key in ("down", "off")
        )
        own: list[tuple[dict[int, Any], Any]] = []
        if entry.get("shifts"):
            own.append((self._between_shifts, self._calendar.rests(entry["shifts"], place)))
        if entry.get("family") is not None:
            own.append((self.family, str(label_of(entry["family"], f"{place}.family"))))
        if entry.get("changeovers"):
            if unlimited:
                raise InvalidPlan(f"{place} is unlimited, so it cannot have changeovers")
            own.append(
                (self.changeovers, _changeovers(entry["changeovers"], f"{place}.changeovers"))
            )
        rests = Rests(off)
        for machine in self.members(name):
            self.down.setdefault(machine, []).extend(down)
            if off:
                self._off.setdefault(machine, []).append(rests)
            if unlimited:
                self.unlimited.add(machine)
            for table, value in own:
                if count == 1 or machine not in table:
                    table[machine] = value

    def _numbered(self, label: Label) -> int:
        return self.number.setdefault(label, len(self.number))

    def members(self, label: Label) -> list[int]:
        return self.groups.get(label) or [self._numbered(label)]

    def label(self, machine: int) -> str:
        return printable(list(self.number)[machine])

    def down_times(self, machine: int, since: Time) -> list[Span]:
        """What is left of them from `since` on, in order, with those that overlap joined."""
        joined: list[Span] = []
        for start, end in sorted(self.down.get(machine, ())):
            if joined and start < joined[-1][1]:
                start, earlier_end = joined.pop()
                end = max(end, earlier_end)
            joined.append((start, end))
        return [(max(start, since), end) for start, end in joined if end > since]


def _interval(pair: Any, place: str) -> Span:
    times = [time_of(time, f"each time of {place}") for time in list_of(pair, f"each of {place}")]
    if len(times) != 2 or times[0] >= times[1]:
        raise malformed(f"each of {place}", "a time and a later one", pair)
    return times[0], times[1]


def _changeovers(listing: Any, place: str) -> dict[tuple[str | None, str | None], Time]:
    times: dict[tuple[str | None, str | None], Time] = {}
    for entry in list_of(listing, place):
        object_of(entry, f"each of {place}", {"from", "to", "time"})
        before, after = (str(label_of(entry.get(key), f"{place}: {key}")) for key in ("from", "to"))
        time = time_of(entry.get("time"), f"each time of {place}")
        if times.setdefault((before, after), time) != time:
            raise InvalidPlan(
                f"{place} has two times from {printable(before)} to {printable(after)}"
            )
    return times
