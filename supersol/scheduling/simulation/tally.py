"""Plays the draws through a schedule, and keeps what comes of them.

Arrays have a row for each task and a column for each run.
"""

from collections import abc
from math import ceil, sqrt

import numpy as np

from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.simulation.draws import FEWEST_RUNS, Draws
from supersol.scheduling.simulation.runs import (
    Runs,
    lay_out,
    link_tasks,
    play_all,
    rows_of,
    trace_causes,
)

PLAYED_CELLS = 2**18
Z = 1.959964
"""Standard errors either side of a 95% interval."""


class Durations:
    """How the draws change the lengths of a schedule's tasks."""

    def __init__(self, network: Network, schedule: Schedule, done: abc.Mapping[int, int]) -> None:
        """`done` has the work that is behind each task that has started, and so cannot vary."""
        chosen = network.chosen(schedule.choices)
        self._length = _column([option.length for option in chosen])
        self._delay = _column([option.delay for option in chosen])
        self._remaining = self._length - _column([done.get(at, 0) for at in range(len(chosen))])

    def write(self, draws: Draws, runs: Runs) -> None:
        runs.count = draws.runs
        lengths = rows_of(runs, runs.lengths, len(self._length))
        lengths[:] = self._length
        if draws.factors is not None:
            lengths += (draws.factors - 1) * self._remaining
        if draws.overruns is not None:
            lengths += draws.overruns * self._delay


def _column(values: abc.Sequence[int]) -> np.ndarray:
    return np.array(values, dtype=float).reshape(-1, 1)


class Moments:
    """The running mean and variance along the last axis, merged batch by batch (Chan et al.)."""

    def __init__(self) -> None:
        self.count, self.total, self._squares = 0, np.zeros(()), np.zeros(())

    def add(self, values: np.ndarray) -> None:
        count, total = values.shape[-1], values.sum(axis=-1)
        deviations = values - np.expand_dims(total / count, -1)
        step = total / count - self.mean
        between = step**2 * count * self.count / (count + self.count)
        self._squares = self._squares + np.einsum("...i,...i", deviations, deviations) + between
        self.count, self.total = self.count + count, self.total + total

    @property
    def mean(self) -> np.ndarray:
        return self.total / max(self.count, 1)

    @property
    def standard_error(self) -> np.ndarray:
        return np.sqrt(self._squares / max(self.count - 1, 1) / self.count)


class Quantiles:
    """For each row, the first value that `share` of all its `runs` values do not pass.

    Runs come in random order, so the answer stays within a few standard deviations of that rank
    among the values so far. Only those are kept (Munro and Paterson).
    """

    def __init__(self, share: float, runs: int) -> None:
        self._share, self._margin = share, ceil(7 * sqrt(runs * share * (1 - share))) + 8
        self._kept: list[np.ndarray] = []
        self._count = self._dropped_below = 0

    def add(self, values: np.ndarray) -> None:
        self._kept.append(values)
        self._count += values.shape[1]
        if sum(each.shape[1] for each in self._kept) > 3 * self._margin:
            middle = round(self._count * self._share) - self._dropped_below
            first = max(0, middle - self._margin)
            self._kept = [self._sorted()[:, first : middle + self._margin].copy()]
            self._dropped_below += first

    def _sorted(self) -> np.ndarray:
        values = np.concatenate(self._kept, axis=1)
        values.sort()
        return values

    def estimates(self) -> np.ndarray:
        """Three columns: the value, and those at the ranks that bound its 95% interval."""
        rank = round(self._count * self._share, 6)
        margin = Z * sqrt(rank * (1 - self._share))
        ranks = np.clip([ceil(rank), int(rank - margin), ceil(rank + margin)], 1, self._count)
        return self._sorted()[:, ranks - 1 - self._dropped_below]


class Tally:
    """`last_tasks` end the jobs. `deadlines` has rows of times to count their ends against."""

    def __init__(
        self,
        network: Network,
        schedule: Schedule,
        done: abc.Mapping[int, int],
        last_tasks: abc.Sequence[int],
        deadlines: abc.Sequence[abc.Sequence[float]],
        quotes: Quantiles,
        traces_causes: bool,
    ) -> None:
        self._runs, self._durations = Runs(), Durations(network, schedule, done)
        lay_out(self._runs, network, schedule)
        link_tasks(self._runs, untied=True)
        self._waits = _column(network.waits)
        self._last_tasks, self._due_tasks = list(last_tasks), [due.task for due in network.due]
        self._deadlines = np.array(deadlines, dtype=float)[:, :, None]
        self._due_times = _column([due.time for due in network.due])
        self._weights = _column([due.weight for due in network.due])
        self.quotes, self._traces_causes = quotes, traces_causes
        self.moved, self.start_delay, self.tardiness = Moments(), Moments(), Moments()
        self.finish, self.job_ends = Moments(), Moments()
        self.delay_caused = Moments()
        """For each task."""
        self.met = np.zeros(self._deadlines.shape[:2], dtype=int)
        """Shaped like the deadlines: in how many runs the job ends by then."""
        self.finishes: list[np.ndarray] = []

    def add(self, draws: Draws) -> None:
        """A part at a time, which keeps the arrays small enough for the processor's cache."""
        size = max(FEWEST_RUNS, PLAYED_CELLS // len(self._waits))
        for first in range(0, draws.runs, size):
            self._add(draws.taking(np.s_[:, first : first + size], min(size, draws.runs - first)))

    def _add(self, draws: Draws) -> None:
        runs, tasks = self._runs, len(self._waits)
        self._durations.write(draws, runs)
        delays, ends = rows_of(runs, runs.delays, tasks), rows_of(runs, runs.ends, tasks)
        play_all(runs)
        self.moved.add(np.count_nonzero(delays > 0, axis=0))
        self.start_delay.add(delays.sum(axis=0))
        done = ends[self._last_tasks] + self._waits[self._last_tasks]
        self.job_ends.add(done)
        self.quotes.add(done)
        self.met += np.count_nonzero(done <= self._deadlines, axis=2)
        self.finishes.append(done.max(axis=0))
        self.finish.add(self.finishes[-1])
        late = ends[self._due_tasks] + self._waits[self._due_tasks] - self._due_times
        self.tardiness.add((np.maximum(late, 0) * self._weights).sum(axis=0))
        if self._traces_causes:
            caused = rows_of(runs, runs.caused, tasks)
            caused[:] = 0
            trace_causes(runs)
            self.delay_caused.add(caused)
