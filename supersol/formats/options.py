"""What the user says about how to read a file."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any, TypedDict

from supersol.errors import InputError
from supersol.formats import COLUMN_ROLES, DATE_STYLES, FORMATS
from supersol.formats.values import shown
from supersol.jobshop.calendar import Calendar, Shift
from supersol.jobshop.dates import date_of
from supersol.jobshop.instance import JobShop, Label
from supersol.jobshop.options import time_of
from supersol.jobshop.units import UNIT_OF_WORD, Time

TAGS = ("show", "family")
"""The roles that a column may have beside its main role."""
_OF_SEVERAL_COLUMNS = ("show", "ignore", "needs", "status", "alternative", "changeovers")
_STATES = ("open", "running", "finished", "cancelled")


class TableKeywords(TypedDict, total=False):
    """The flags for tables and the calendar. One that may be repeated also takes a list."""

    column: Mapping[str, str | Iterable[str]] | Iterable[str] | str | None
    unit: str | None
    start: str | date | None
    shift: Iterable[str] | str | None
    holiday: Iterable[str | date] | str | date | None
    dates: str | None
    weights: Mapping[str, float] | Iterable[str] | str | None
    statuses: Mapping[str, str] | Iterable[str] | str | None


@dataclass(frozen=True)
class ReadOptions:
    format: str | None = None
    columns: tuple[tuple[str, str], ...] = ()
    """Pairs of a role and a heading."""
    unit: str | None = None
    start: datetime | None = None
    shifts: tuple[Shift, ...] = ()
    holidays: tuple[date, ...] = ()
    dates: str | None = None
    base: JobShop | None = None
    """The shop that the file adds to or reports on. Its calendar holds for the file."""
    weights: tuple[tuple[str, Time], ...] = ()
    """The weight for each word in a column of priorities."""
    statuses: tuple[tuple[str, str], ...] = ()
    """For a word in a column of statuses: open, running, finished or cancelled."""
    machines: tuple[tuple[Label, Mapping[str, Any]], ...] = ()
    """The fields that a plant file gives, as in supersol's JSON."""
    resources: tuple[tuple[Label, Mapping[str, Any]], ...] = ()

    def over(self, under: "ReadOptions") -> "ReadOptions":
        """These options, with the gaps filled from `under`, as flags override a plant file."""
        roles = {role for role, _ in self.columns} - {*_OF_SEVERAL_COLUMNS}
        headings = {heading for role, heading in self.columns if role not in TAGS}
        kept = [pair for pair in under.columns if pair[0] not in roles and pair[1] not in headings]
        return replace(
            replace(under, **{key: value for key, value in vars(self).items() if value}),
            columns=tuple(dict.fromkeys([*kept, *self.columns])),
            holidays=(*under.holidays, *self.holidays),
            weights=tuple(dict([*under.weights, *self.weights]).items()),
            statuses=tuple(dict([*under.statuses, *self.statuses]).items()),
        )

    def calendar(self, own: Calendar, source: str) -> Calendar:
        """The file's own calendar, with what the user gave in place of its parts."""
        if self.base is not None:
            given = self.base.calendar
            return given if given.unit else Calendar(self.unit or own.unit)
        # A dated shift alone is overtime, beside the file's own week.
        weekly = any(not shift.on for shift in self.shifts)
        try:
            return Calendar(
                self.unit or own.unit,
                self.start or own.start,
                self.shifts if weekly else (*own.shifts, *self.shifts),
                [*own.holidays, *self.holidays],
                own.on_clock,
            )
        except InputError as error:
            raise InputError(f"{source}: {error}") from None


def read_options(
    format: str | None, keywords: Mapping[str, Any], base: JobShop | None = None
) -> ReadOptions:
    for keyword in keywords.keys() - TableKeywords.__annotations__.keys():
        known = ", ".join(TableKeywords.__annotations__)
        raise TypeError(f"there is no keyword {keyword!r}; there are format, instance, {known}")
    if format is not None and format not in FORMATS:
        raise InputError(f"--format must be one of {', '.join(FORMATS)}, not {shown(format)}")
    unit, start, dates = (keywords.get(key) for key in ("unit", "start", "dates"))
    if dates not in (None, *DATE_STYLES):
        raise InputError(f"--dates must be one of {', '.join(DATE_STYLES)}, not {shown(dates)}")
    weights = _pairs(keywords.get("weights"), "--weights", "Normal=1,High=2")
    statuses = _pairs(keywords.get("statuses"), "--statuses", "Held=open,Shipped=finished")
    for word, state in statuses:
        if state not in _STATES:
            raise InputError(f"--statuses {word}={state} must end in one of {', '.join(_STATES)}")
    holidays = [
        part.strip() if isinstance(day, str) else day
        for day in several(keywords.get("holiday"))
        for part in (day.split(",") if isinstance(day, str) and "-" in day else [day])
    ]
    return ReadOptions(
        format,
        _columns(keywords.get("column")),
        unit and Calendar(UNIT_OF_WORD.get(str(unit).lower(), str(unit))).unit,
        None if start is None else date_of(start, "--start", dates).at,
        tuple(Shift.parse(str(shift)) for shift in several(keywords.get("shift"))),
        tuple(date_of(day, "--holiday", dates).at.date() for day in holidays),
        dates,
        base,
        tuple((word, time_of(weight, f"--weights {word}:")) for word, weight in weights),
        tuple(statuses),
    )


def _pairs(given: Any, flag: str, example: str) -> list[tuple[str, str]]:
    if isinstance(given, Mapping):
        return [(str(word), str(value)) for word, value in given.items()]
    pairs = []
    for entry in several(given):
        if not re.fullmatch(r"([^=]+=[^=,]+(,|$))+", str(entry)):
            raise InputError(f"{flag} must be like {example}, not {shown(entry)}")
        pairs += re.findall(r"([^=]+)=([^=,]+),?", entry)
    return [(word.strip(), value.strip()) for word, value in pairs]


def several(value: Any) -> list[Any]:
    if value is None:
        return []
    return list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]


def _columns(given: Any) -> tuple[tuple[str, str], ...]:
    if isinstance(given, Mapping):
        given = [f"{role}={each}" for role, value in given.items() for each in several(value)]
    roles: dict[str, str] = {}
    tags = []
    for entry in several(given):
        role, _, heading = (part.strip() for part in str(entry).partition("="))
        role = role.lower().replace("_", "-")
        if role not in COLUMN_ROLES or not heading:
            raise InputError(
                f"--column must be ROLE=HEADING, not {shown(entry)}; "
                f"the roles are {', '.join(COLUMN_ROLES)}"
            )
        if role in TAGS:
            tags.append((role, heading))
        elif roles.setdefault(heading, role) != role:
            raise InputError(f"--column gives {shown(heading)} two roles: {roles[heading]}, {role}")
    return (*((role, heading) for heading, role in roles.items()), *tags)
