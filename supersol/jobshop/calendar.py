"""What a shop's numbers mean on the clock: shifts, holidays, and the count of working time.

All clock times are local wall-clock times.
"""

import re
from bisect import bisect_right
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property
from itertools import accumulate
from math import floor
from typing import Any, NamedTuple, TypeVar

from supersol.errors import InputError
from supersol.jobshop.units import SECONDS, Time, from_seconds, plain, to_time

DAY = 86_400
WEEK = 7 * DAY
_MONDAY = datetime.min
_DAYS = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_HOUR = r"([01]?\d|2[0-3]|24(?![:.](?!00)))(?:[:.]([0-5]\d))?"
_SHIFT = re.compile(rf"(\d{{4}}-\d\d-\d\d(?= )|\D*?)[ :]*{_HOUR} ?- ?{_HOUR}")

_T = TypeVar("_T", int, Time)


class Shift(NamedTuple):
    """A shift that ends at or before its beginning runs into the next day."""

    days: tuple[int, ...]
    """Monday is 0."""
    begin: int
    """In minutes after midnight."""
    end: int
    on: date | None = None
    """The date of a shift that is worked once. Such a shift has no `days`."""

    @classmethod
    def parse(cls, text: str) -> "Shift":
        found = _SHIFT.fullmatch(" ".join(re.sub("[–—]", "-", text).lower().split()))
        days, on = (_days(found[1]), _date(found[1])) if found else (None, None)
        if not found or not (days or on):
            raise InputError(
                "a shift must be like 'Mon-Fri 08:00-16:00' or '2027-01-16 06:00-12:00', "
                f"not {text!r}"
            )
        begin, end = (60 * int(found[at]) + int(found[at + 1] or 0) for at in (2, 4))
        return cls(days or (), begin, end, on)

    def seconds(self, midnight: int) -> tuple[int, int]:
        """The shift's beginning and end, on the day that begins at the second `midnight`."""
        return midnight + 60 * self.begin, midnight + 60 * self.end + DAY * (self.end <= self.begin)

    def __str__(self) -> str:
        names = [_DAYS[day][:3].title() for day in self.days]
        in_a_row = len(names) > 2 and self.days[-1] - self.days[0] == len(names) - 1
        hours = "-".join(f"{time // 60:02}:{time % 60:02}" for time in (self.begin, self.end))
        if self.on is not None:
            return f"{self.on.isoformat()} {hours}"
        return f"{names[0]}-{names[-1]} {hours}" if in_a_row else f"{','.join(names)} {hours}"


def _date(text: str) -> date | None:
    try:
        return date.fromisoformat(text)
    except ValueError:
        return None


def _days(text: str) -> tuple[int, ...] | None:
    if text in ("", "daily"):
        return tuple(range(7))
    days: set[int] = set()
    for span in re.split(r"[, ]+", re.sub(r" ?- ?", "-", text)):
        ends = [_day(name) for name in span.split("-")]
        if len(ends) > 2 or min(ends) < 0:
            return None
        days.update((ends[0] + n) % 7 for n in range((ends[-1] - ends[0]) % 7 + 1))
    return tuple(sorted(days))


def _day(name: str) -> int:
    return next((n for n, day in enumerate(_DAYS) if len(name) > 1 and day.startswith(name)), -1)


def second_of(moment: date) -> int:
    """Seconds are counted from the first Monday of the year 1."""
    if isinstance(moment, datetime):
        return (moment - _MONDAY) // timedelta(seconds=1)
    return (moment.toordinal() - 1) * DAY


class WorkingTime:
    """Counts whole weeks, and corrects the count on the days with a holiday or a dated shift."""

    def __init__(self, start: datetime, shifts: Sequence[Shift], holidays: Sequence[date]) -> None:
        self._week = _week_of(shifts) if shifts else [(0, WEEK)]
        self._before_span = [0, *accumulate(end - begin for begin, end in self._week)]
        dated = [shift.seconds(second_of(shift.on)) for shift in shifts if shift.on]
        extra: dict[int, list[tuple[int, int]]] = {}
        for begin, end in dated:
            for day in range(begin - begin % DAY, end, DAY):
                extra.setdefault(day, []).append((max(begin, day), min(end, day + DAY)))
        self._special = {day: joined([*self._weekly_on(day), *extra[day]]) for day in extra}
        self._special |= {second_of(day): [] for day in holidays}
        self._days = sorted(self._special)
        gains = (_length(self._special[day]) - _length(self._weekly_on(day)) for day in self._days)
        self._gained_before = [0, *accumulate(gains)]
        self._worked_before = [self._worked(day) for day in self._days]
        self._origin = self._worked(second_of(start))

    @property
    def regular_from(self) -> int:
        """The second from which every week is like the next."""
        return self._days[-1] + DAY if self._days else 0

    def spans_on(self, day: int) -> list[tuple[int, int]]:
        """The working seconds of the day that begins at the second `day`."""
        return self._special[day] if day in self._special else self._weekly_on(day)

    def seconds_to(self, moment: datetime) -> int:
        return self._worked(second_of(moment)) - self._origin

    def moment_after(self, seconds: int) -> datetime:
        """The clock time at which work goes on, once so many working seconds have passed."""
        worked = self._origin + seconds
        begun = bisect_right(self._worked_before, worked)
        if begun:
            rest = worked - self._worked_before[begun - 1]
            for begin, end in self._special[self._days[begun - 1]]:
                if rest < end - begin:
                    return _MONDAY + timedelta(seconds=begin + rest)
                rest -= end - begin
        weeks, rest = divmod(worked - self._gained_before[begun], self._before_span[-1])
        span = bisect_right(self._before_span, rest) - 1
        into_week = self._week[span][0] + rest - self._before_span[span]
        return _MONDAY + timedelta(weeks=weeks, seconds=into_week)

    def _worked(self, second: int) -> int:
        day = second - second % DAY
        weeks, rest = divmod(day, WEEK)
        weekly = weeks * self._before_span[-1] + _length(_within(self._week, 0, rest))
        today = _length(_within(self.spans_on(day), day, second))
        return weekly + self._gained_before[bisect_right(self._days, day - 1)] + today

    def _weekly_on(self, day: int) -> list[tuple[int, int]]:
        monday = day - day % WEEK
        spans = _within(self._week, day - monday, day - monday + DAY)
        return [(monday + begin, monday + end) for begin, end in spans]


def joined(spans: Iterable[tuple[_T, _T]], touching: bool = True) -> list[tuple[_T, _T]]:
    """The spans in order. Those that overlap are made one, and by default those that touch."""
    result: list[tuple[_T, _T]] = []
    for begin, end in sorted(spans):
        if result and (begin < result[-1][1] or (touching and begin == result[-1][1])):
            result[-1] = (result[-1][0], max(end, result[-1][1]))
        elif begin < end:
            result.append((begin, end))
    return result


def _week_of(shifts: Sequence[Shift]) -> list[tuple[int, int]]:
    """The working seconds of a week. Sunday's night shift ends on Monday."""
    spans = [shift.seconds(day * DAY) for shift in shifts for day in shift.days]
    return joined(_within([*spans, *((begin - WEEK, end - WEEK) for begin, end in spans)], 0, WEEK))


def _within(spans: Iterable[tuple[int, int]], first: int, last: int) -> list[tuple[int, int]]:
    return [
        (max(begin, first), min(end, last)) for begin, end in spans if first < end and begin < last
    ]


def _length(spans: Iterable[tuple[int, int]]) -> int:
    return sum(end - begin for begin, end in spans)


@dataclass(frozen=True, eq=False)
class Calendar:
    """Times count from `start`, in `unit`. With no start they are just numbers."""

    unit: str | None = None
    """s, min, h or d."""
    start: datetime | None = None
    shifts: Sequence[Shift] = ()
    """With no shifts, the shop never stops."""
    holidays: Sequence[date] = ()
    on_clock: bool = False
    """Whether times count every hour. Otherwise they count only the hours of the shifts."""

    def __post_init__(self) -> None:
        shifts = (Shift.parse(each) if isinstance(each, str) else each for each in self.shifts)
        vars(self).update(shifts=tuple(shifts), holidays=tuple(sorted(set(self.holidays))))
        if self.unit not in (None, *SECONDS):
            raise InputError(f"--unit must be one of {', '.join(SECONDS)}, not {self.unit!r}")
        if self.start is None and (self.shifts or self.holidays):
            raise InputError("shifts and holidays need the clock time of time 0; add --start")
        if self.start is None:
            vars(self).update(on_clock=False)
        if self.shifts and not self.on_clock and all(shift.on for shift in self.shifts):
            raise InputError(
                "the shop would never work after its last dated shift; "
                "add its weekly hours, as in --shift 'Mon-Fri 08:00-16:00'"
            )
        if self.start is not None and self.unit is None:
            raise InputError("clock times need the unit of the durations; add --unit s|min|h|d")

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Calendar) and self._key == other._key

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[Any, ...]:
        """A unit alone only labels the numbers, so it does not make two shops differ."""
        key = (self.unit, self.start, self.shifts, self.holidays, self.on_clock)
        return () if self.start is None else key

    @property
    def skips_time(self) -> bool:
        """Whether nights or holidays are left out of the count of time."""
        return not self.on_clock and bool(self.shifts or self.holidays)

    @cached_property
    def _working(self) -> WorkingTime:
        assert self.start is not None
        if self.on_clock:
            return WorkingTime(self.start, (), ())
        return WorkingTime(self.start, self.shifts, self.holidays)

    def time_at(self, moment: datetime) -> Time:
        """The time from the start to a clock time; negative before the start."""
        return from_seconds(self._working.seconds_to(moment), self.unit)

    def elapsed(self, time: Time, end: bool = False) -> Time:
        """A time with the nights and holidays before it counted in. See `clock` for `end`."""
        if not self.skips_time:
            return time
        assert self.start is not None and self.unit is not None
        seconds = round(time * SECONDS[self.unit])
        skipped = second_of(self._moment(seconds, end)) - second_of(self.start) - seconds
        return to_time(time + from_seconds(skipped, self.unit))

    def clock(self, time: Time | float, end: bool = False) -> datetime:
        """The clock time, to the minute unless the unit is s.

        When work stops on Friday at 16:00, that is the end of one operation, and Monday at 08:00
        is the start of the next, though both are the same working time.
        """
        assert self.start is not None and self.unit is not None
        grain = 1 if self.unit == "s" or self.start.second else 60
        seconds = floor(Decimal(str(time)) * SECONDS[self.unit] / grain + Decimal("0.5")) * grain
        return self._moment(seconds, end)

    def _moment(self, seconds: int, end: bool) -> datetime:
        assert self.start is not None
        try:
            if end and seconds > 0:
                return self._working.moment_after(seconds - 1) + timedelta(seconds=1)
            return self._working.moment_after(seconds)
        except OverflowError:
            length = self.show_length(from_seconds(seconds, self.unit))
            raise InputError(
                f"{length} after {clock_text(self.start)} is past the year 9999; is --unit right?"
            ) from None

    def show(self, time: Time | float, end: bool = False) -> str:
        """A point in time for people: "2027-01-11 10:00", or the bare number with no start."""
        return plain(time) if self.start is None else clock_text(self.clock(time, end))

    def show_span(self, start: Time, end: Time) -> tuple[str, str]:
        return self.show(start), self.show(end, end=end > start)

    def show_length(self, time: Time | float) -> str:
        """A length of time for people: "90 min", or the bare number with no unit."""
        return plain(time) if self.unit is None else f"{plain(time)} {self.unit}"

    def show_finish(self, time: Time) -> str:
        """As a length and as a clock time: "10 h, 2027-01-11 14:00"."""
        clock = "" if self.start is None else f", {self.show(time, end=True)}"
        return self.show_length(time) + clock

    def to_dict(self) -> dict[str, Any]:
        document = {
            "unit": self.unit,
            "start": self.start and clock_text(self.start),
            "shifts": [str(shift) for shift in self.shifts],
            "holidays": [day.isoformat() for day in self.holidays],
            "time": self.on_clock and "clock",
        }
        return {key: value for key, value in document.items() if value}


NO_CALENDAR = Calendar()


def clock_text(moment: datetime) -> str:
    return moment.isoformat(" ", "seconds" if moment.second else "minutes")
