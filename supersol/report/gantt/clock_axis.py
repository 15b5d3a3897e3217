"""The axis of time: nights drawn short, and ticks at round clock times."""

from collections.abc import Sequence
from datetime import datetime, time, timedelta
from math import ceil, inf
from typing import Any

import numpy as np

from supersol.jobshop.calendar import Calendar
from supersol.jobshop.hours import Interval
from supersol.jobshop.timeline import NIGHT_SCALE
from supersol.jobshop.units import SECONDS

_MINUTES = (1, 2, 5, 10, 15, 30, 60, 120, 240, 360, 720)
_DAY = 24 * 60


class Ruler:
    """Where a time lies along the axis: earlier by as much as the nights before it are shrunk."""

    def __init__(self, nights: Sequence[Interval] = ()) -> None:
        self._edges = np.array([0, 0, *(edge for night in nights for edge in night)], dtype=float)
        steps = np.diff(self._edges, prepend=0) * (np.arange(len(self._edges)) % 2)
        self._saved = np.cumsum(steps) * (1 - NIGHT_SCALE)

    def place(self, moment: Any) -> Any:
        return moment - np.interp(moment, self._edges, self._saved)

    def time(self, place: Any) -> Any:
        return place + np.interp(place, self._edges - self._saved, self._saved)

    def length(self, start: float, end: float) -> float:
        return float(self.place(end) - self.place(start))

    def morning(self, moment: float) -> float:
        """The time itself, or the end of the night that it falls in."""
        at = int(np.searchsorted(self._edges, moment, "right"))
        return float(self._edges[at]) if at % 2 else moment


def clock_ticks(
    calendar: Calendar, low: float, high: float, most: int, ruler: Ruler | None = None
) -> dict[float, str]:
    """About `most` ticks. A tick in a pause moves to where work resumes, and shows that time."""
    ruler = ruler or Ruler()
    first, last = calendar.clock(low), calendar.clock(high)
    minutes = (last - first) / timedelta(minutes=1)
    worked = ruler.length(low, high) * SECONDS[calendar.unit or "s"] / 60
    step = next((each for each in _MINUTES if each * most >= worked), None)
    step = step or _DAY * ceil(minutes / _DAY / most)
    midnight, gap = datetime.combine(first.date(), time()), ruler.length(low, high) / (most + 1)
    ticks: dict[float, str] = {}
    previous, day = -inf, None
    count = int((last - midnight) / timedelta(minutes=step)) + 1
    moments = [midnight + timedelta(minutes=step * n) for n in range(count)]
    for at in sorted({ruler.morning(float(calendar.time_at(moment))) for moment in moments}):
        if low <= at <= high and ruler.length(previous, at) >= gap:
            shown = calendar.clock(at)
            date = "" if shown.date() == day else f"\n{shown:%a} {shown.date()}"
            ticks[at], previous, day = f"{shown:%H:%M}{date}", at, shown.date()
    return ticks or {low: f"{first:%H:%M}\n{first:%a} {first.date()}"}
