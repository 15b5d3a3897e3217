"""What a shop's numbers mean on the clock. All clock times are local wall-clock times."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cached_property
from math import floor
from typing import Any

from supersol.errors import InputError
from supersol.jobshop.shifts import Shift, WorkingTime, second_of
from supersol.jobshop.units import SECONDS, Time, from_seconds, plain, to_time


@dataclass(frozen=True, eq=False)
class Calendar:
    """Times count from `start`, in `unit`. With no start they are just numbers."""

    unit: str | None = None
    """s, min, h or d."""
    start: datetime | None = None
    shifts: Sequence[Shift] = ()
    """With none, the shop never stops."""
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
        """Both ways: "10 h, 2027-01-11 14:00"."""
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
