"""`--down`, `--up`, `--shift` and `--holiday` of `replan`: when machines and people can work."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any, NamedTuple

from supersol.errors import InputError
from supersol.formats.consistency import suggestion
from supersol.formats.options import read_options, several
from supersol.formats.values import listed, shown, warn
from supersol.jobshop.calendar import Calendar, Shift
from supersol.jobshop.changes import entries_of, with_entry
from supersol.jobshop.hours import Interval
from supersol.jobshop.instance import Asset, JobShop, Label
from supersol.jobshop.units import Time

Stop = str | tuple[Label, Any, Any]
"""The text MACHINE=FROM..TO, or the three apart."""
Stops = Stop | Iterable[Stop] | Mapping[Label, Iterable[tuple[Any, Any]]]
Restart = str | tuple[Label, Any]
"""The text MACHINE=TIME, or the two apart."""
Restarts = Restart | Iterable[Restart] | Mapping[Label, Any]
ReadTime = Callable[[Any, str, bool], Time]
"""Takes a value, its flag, and whether a bare date means the end of that day."""


def _asset_named(shop: JobShop, label: Label, flag: str) -> Asset:
    """Finds a machine, a person, a tool or a group. `resource:Ann` is not the machine Ann."""
    groups = [each.name for each in shop.equipment]
    people = [*shop.resource_labels, *(each.name for each in shop.resources)]
    assets = {str(name): Asset("resource", name) for name in people}
    assets |= {str(name): Asset("machine", name) for name in (*groups, *shop.machines)}
    for text in (str(label), str(label).strip()):
        if text in assets:
            if assets[text].kind == "machine" and assets[text].name in people:
                warn(f"{flag}: {shown(text)} is taken as the machine, not as resource:{text}")
            return assets[text]
    for name in people:
        if text == f"resource:{name}":
            return Asset("resource", name)
    kinds = "machine or resource" if people else "machine"
    raise InputError(f"{flag}: there is no {kinds} {shown(label)}{suggestion(text, assets)}")


def _tuples(given: Any, size: int) -> list[Any]:
    """The user may give one text, one tuple of `size` parts, or a list of either."""
    if isinstance(given, str):
        return [given]
    items = list(given or ())
    nested = all(isinstance(each, list | tuple) or "=" in str(each) for each in items)
    return items if nested or len(items) != size else [tuple(items)]


def with_stop(shop: JobShop, asset: Asset, stop: Interval) -> JobShop:
    entry = entries_of(shop, asset.kind).get(asset.name)
    return with_entry(shop, *asset, down=tuple(sorted({*(entry.down if entry else ()), stop})))


def with_stops(shop: JobShop, down: Stops | None, time_of: ReadTime) -> JobShop:
    """With no FROM, the stop begins now."""
    if isinstance(down, Mapping):
        down = [(label, since, until) for label, pairs in down.items() for since, until in pairs]
    for stop in _tuples(down, 3):
        parts = stop
        if isinstance(stop, str):
            label, _, times = stop.rpartition("=")
            parts = [label, *times.split("..")]
        if not isinstance(parts, list | tuple) or len(parts) != 3 or "" in (parts[0], parts[2]):
            example = f"{shop.machines[0]}=8..12"
            raise InputError(f"--down must be MACHINE=FROM..TO, such as {example!r}, not {stop!r}")
        label, since, until = parts
        since = shop.now if since in ("", None) else time_of(since, "--down", False)
        until = time_of(until, "--down", True)
        if until <= since:
            raise InputError(f"--down {stop}: it must end after it begins, in working time")
        shop = with_stop(shop, _asset_named(shop, label, "--down"), (since, until))
    return shop


def with_restarts(shop: JobShop, up: Restarts | None, time_of: ReadTime) -> JobShop:
    """With no TIME, the stop ends now."""
    for restart in list(up.items()) if isinstance(up, Mapping) else _tuples(up, 2):
        parts = restart.rpartition("=")[::2] if isinstance(restart, str) else restart
        if not isinstance(parts, list | tuple) or len(parts) != 2 or parts[0] == "":
            example = f"{shop.machines[0]}=10"
            raise InputError(f"--up must be MACHINE=TIME, such as {example!r}, not {restart!r}")
        time = shop.now if parts[1] in ("", None) else time_of(parts[1], "--up", False)
        shop = _with_restart(shop, _asset_named(shop, parts[0], "--up"), time)
    return shop


def _with_restart(shop: JobShop, asset: Asset, time: Time) -> JobShop:
    kind, name = asset
    entries = entries_of(shop, kind)
    members = entries[name].members if name in entries else [name]
    touched = [each for each in entries.values() if {*each.members} & {*members}]
    if not any(since <= time <= until for each in touched for since, until in each.down):
        show = shop.calendar.show
        stops = [" to ".join(shop.calendar.show_span(*at)) for each in touched for at in each.down]
        known = f"; it is down from {', and from '.join(stops[-3:])}" if stops else ""
        raise InputError(f"--up: {shown(name)} is not down at {show(time)}{known}")
    for entry in touched:
        cut = [(since, until) for since, until in entry.down if since <= time < until]
        down = {(at[0], time) if at in cut else at for at in entry.down} - {(time, time)}
        shop = with_entry(shop, kind, entry.name, down=tuple(sorted(down)))
        for member in (member for member in entry.members if member not in members):
            for stop in cut:  # The rest of its group stays down.
                shop = with_stop(shop, Asset(kind, member), stop)
    return shop


class Overtime(NamedTuple):
    """What `--shift` and `--holiday` add to a plan's calendar."""

    shifts: Sequence[Shift]
    own_shifts: Sequence[tuple[str, Shift]]
    """Shifts for one machine or resource, each with its name."""
    holidays: Sequence[date]

    @classmethod
    def of(cls, shift: Any, holiday: Any, dates: str | None) -> "Overtime":
        pairs = list(shift.items()) if isinstance(shift, Mapping) else None
        texts = [f"{name}={each}" for name, own in pairs or () for each in several(own)]
        parts = [str(text).rpartition("=") for text in (several(shift) if pairs is None else texts)]
        parsed = [(name, Shift.parse(text)) for name, _, text in parts]
        return cls(
            [each for name, each in parsed if not name],
            [(name, each) for name, each in parsed if name],
            read_options(None, {"holiday": holiday, "dates": dates}).holidays,
        )

    def calendar(self, own: Calendar, on_clock: bool) -> Calendar:
        """A shift for one machine is a rule of real capacity, so it brings clock time."""
        if own.start is None and any(self):
            raise InputError("--shift and --holiday need a plan with a calendar; add --start")
        # A dated shift adds nothing to a shop that never stops.
        shifts = self.shifts if own.shifts or not all(each.on for each in self.shifts) else ()
        holidays = [*own.holidays, *self.holidays]
        for each in (*self.shifts, *(each for _, each in self.own_shifts)):
            if each.on in holidays:
                warn(f"--shift: {each.on} is a holiday, so nothing works then")
        on_clock = on_clock or own.on_clock or bool(self.own_shifts)
        return replace(
            own, shifts=_joined(own.shifts, shifts), holidays=holidays, on_clock=on_clock
        )

    def shop(self, shop: JobShop, old: Calendar) -> JobShop:
        """`shop` has the new calendar. A machine whose own shifts include all of the shop's takes
        the shop's new shifts too."""
        new, apart, before = [each for each in self.shifts if each not in old.shifts], [], shop
        for kind in ("machine", "resource") if new else ():
            for entry in entries_of(shop, kind).values():
                if entry.shifts and not isinstance(entry.shifts, str):
                    if {*old.shifts} <= {*entry.shifts}:
                        shifts = _joined(entry.shifts, new)
                        shop = with_entry(shop, kind, entry.name, shifts=shifts)
                    else:
                        apart.append(entry.name)
        if new and not shop.calendar.shifts and shop is before:
            warn("--shift adds nothing, since the shop already works at all hours")
        if apart:
            example = f"all={new[0]}"
            warn(f"--shift leaves out {listed(apart)}, whose hours differ; try {example!r}")
        for name, shift in self.own_shifts:
            assets = [Asset("machine", label) for label in shop.machines]
            assets += [Asset("resource", label) for label in shop.resource_labels]
            everyone = name == "all" and all(label != name for _, label in assets)
            for asset in assets if everyone else [_asset_named(shop, name, "--shift")]:
                shop = _with_own_shift(shop, asset, shift, quietly=everyone)
        return shop


def _with_own_shift(shop: JobShop, asset: Asset, shift: Shift, quietly: bool) -> JobShop:
    kind, name = asset
    entries = entries_of(shop, kind)
    for member in entries[name].members if name in entries else [name]:
        usual = shop.details_of(kind, member).shifts or shop.calendar.shifts
        if usual and not isinstance(usual, str):
            shop = with_entry(shop, kind, member, shifts=_joined(usual, [shift]))
        elif not quietly:
            warn(f"--shift: {shown(member)} already works at all hours")
    return shop


def _joined(shifts: Sequence[Shift], more: Sequence[Shift]) -> tuple[Shift, ...]:
    """The weekly shifts as they were given, and then the dated shifts by date."""
    both = dict.fromkeys([*shifts, *more])
    return tuple(sorted(both, key=lambda each: (each.on, each.begin) if each.on else (date.min, 0)))
