"""The verifier's own reading of rests and shifts, and of work that pauses for them."""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from datetime import date, datetime, timedelta
from decimal import Decimal
from typing import Any

from supersol.errors import InvalidPlan
from supersol.verify.jobshop.values import Span, Time, malformed, object_of, one_of, optional_list

NEVER = 10**500
"""Later than any time in a plan."""
MAX_DAYS = 200 * 366

_DAY = 86_400
_SECONDS = {"s": 1, "min": 60, "h": 3600, "d": _DAY}
_WEEKDAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
_SHIFT = re.compile(r"^(.*?) ?([0-2]?\d):([0-5]\d) ?- ?([0-2]?\d):([0-5]\d)$")

Shifts = dict[int | date, list[tuple[int, int]]]
"""By weekday or by date, the seconds after that midnight at which shifts begin and end."""


class Rests:
    """The times in which something is off."""

    def __init__(self, spans: Iterable[Span] = ()) -> None:
        self._begins: list[Time] = []
        self._ends: list[Time] = []
        for span in sorted(spans):
            self._add(*span)

    def _add(self, begin: Time, end: Time) -> None:
        if self._ends and begin <= self._ends[-1]:
            self._ends[-1] = max(end, self._ends[-1])
        elif begin < end:
            self._begins.append(begin)
            self._ends.append(end)

    def first(self, since: Time, until: Time) -> Span:
        """The first rest that ends after `since`, if it begins by `until`; else any later span."""
        at = bisect_right(self._ends, since)
        return (self._begins[at], self._ends[at]) if at < len(self._ends) else (NEVER, NEVER)


class Calendar:
    """What an instance's calendar says of when its machines and resources are on."""

    def __init__(self, entry: Any) -> None:
        known = {"unit", "start", "shifts", "holidays", "time"}
        self._entry = {} if entry is None else object_of(entry, "instance.calendar", known)
        time = one_of(
            self._entry.get("time", "working"), "the calendar's time", ("clock", "working")
        )
        self.on_clock = time == "clock"
        self.has_rests = bool(self._entry.get("shifts") or self._entry.get("holidays"))
        self._rests: dict[str, Rests] = {}

    def rests(self, shifts: Any, place: str) -> list[Rests]:
        """The rests of a machine or resource with these shifts, or else with the shop's."""
        if shifts == "always" or not (shifts or (self.on_clock and self.has_rests)):
            return []
        if not self.on_clock:
            raise InvalidPlan(f'{place} has shifts, so the calendar must say "time": "clock"')
        if repr(shifts) not in self._rests:
            entry = self._entry
            unit = one_of(entry.get("unit"), "the calendar's unit", tuple(_SECONDS))
            holidays = optional_list(entry.get("holidays"), "the calendar's holidays")
            self._rests[repr(shifts)] = _BetweenShifts(
                _moment(entry.get("start"), "the calendar's start"),
                _SECONDS[unit],
                _shifts(optional_list(shifts or entry.get("shifts"), f"the shifts of {place}")),
                {_moment(day, "each holiday").date() for day in holidays},
            )
        return [self._rests[repr(shifts)]]


class _BetweenShifts(Rests):
    """The rests between shifts, listed a day at a time as far as they are asked for."""

    def __init__(self, start: datetime, unit: int, shifts: Shifts, holidays: set[date]) -> None:
        super().__init__()
        self._first_day, self._unit, self._holidays = start.date(), unit, holidays
        self._shifts = shifts or {weekday: [(0, _DAY)] for weekday in range(7)}
        self._start = 3600 * start.hour + 60 * start.minute + start.second
        self._most_days = min(MAX_DAYS, (date.max - self._first_day).days)
        self._days = 0
        self._known_until: Time = 0

    def first(self, since: Time, until: Time) -> Span:
        while self._known_until <= until and self._known_until < NEVER:
            self._add_day()
        return super().first(since, until)

    def _add_day(self) -> None:
        if self._days == self._most_days:
            self._add(self._known_until, NEVER)
            self._known_until = NEVER
            return
        day, free_from = self._first_day + timedelta(days=self._days), 0
        yesterday = date.fromordinal(max(1, day.toordinal() - 1))
        worked = [(begin - _DAY, end - _DAY) for begin, end in self._shifts_on(yesterday)]
        worked = [] if day in self._holidays else sorted(worked + self._shifts_on(day))
        for begin, end in [*worked, (_DAY, _DAY)]:
            if free_from < begin:
                self._add(self._time(free_from), self._time(begin))
            free_from = max(free_from, end)
        self._known_until = self._time(_DAY)
        self._days += 1

    def _shifts_on(self, day: date) -> list[tuple[int, int]]:
        return self._shifts.get(day.weekday(), []) + self._shifts.get(day, [])

    def _time(self, second: int) -> Time:
        """The time of a second of the day that is being added, rounded down to six decimals."""
        millionths = max(0, self._days * _DAY + second - self._start) * 10**6 // self._unit
        whole, part = divmod(millionths, 10**6)
        return Decimal(millionths).scaleb(-6).normalize() if part else whole


def next_on(rests: Sequence[Rests], time: Time) -> Time:
    """The first time from this one at which nothing is off."""
    while rests and time < NEVER:
        begin, end = min([each.first(time, time) for each in rests])
        if time < begin:
            break
        time = end
    return time


def end_of_work(rests: Sequence[Rests], time: Time, work: Time) -> Time:
    """Work goes on only while nothing is off."""
    while rests and work and time < NEVER:
        begin, end = min([each.first(time, time + work) for each in rests])
        if time + work <= begin:
            break
        time, work = end, work - max(0, begin - time)
    return min(time + work, NEVER)


def _moment(text: Any, place: str) -> datetime:
    try:
        return datetime.fromisoformat(text)
    except (TypeError, ValueError):
        raise malformed(place, "a date such as 2027-01-11 06:00", text) from None


def _shifts(texts: list[Any]) -> Shifts:
    shifts: Shifts = {}
    for text in texts:
        try:
            [(days, *clock)] = _SHIFT.findall(text)
            begin, end = (3600 * int(clock[at]) + 60 * int(clock[at + 1]) for at in (0, 2))
            for day in _days(days.lower()):
                shifts.setdefault(day, []).append((begin, end if begin < end else end + _DAY))
        except (TypeError, ValueError):
            raise malformed("each shift", "like 'Mon-Fri 08:00-16:00'", text) from None
    return shifts


def _days(text: str) -> Sequence[int | date]:
    if text[:1].isdigit():
        return [date.fromisoformat(text)]
    days: list[int] = []
    for span in ("mon-sun" if text in ("", "daily") else text).split(","):
        first, last = (_WEEKDAYS.index(span.split("-")[at].strip()[:3]) for at in (0, -1))
        days += [(first + n) % 7 for n in range((last - first) % 7 + 1)]
    return days
