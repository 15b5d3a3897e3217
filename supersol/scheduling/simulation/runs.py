"""Draws random durations, plays them through a schedule, and tallies the runs.

Arrays have a row for each task and a column for each run. Rows are sorted by level of the
precedence graph, so that the tasks that can be timed together are a slice. Times are ticks in
floats, which hold whole ones exactly.
"""

from collections import abc
from itertools import groupby
from math import ceil, log1p, sqrt
from typing import NamedTuple

import numpy as np

from supersol.scheduling.simulation.sequence import Sequence

BATCH_CELLS = 2**20
"""Tasks times runs in one batch, which bounds the memory."""
FEWEST_RUNS, MOST_RUNS = 32, 2**14
Z = 1.959964
"""Standard errors either side of a 95% interval."""


class Disturbance(NamedTuple):
    runs: int
    seed: int
    overrun_chance: float
    spread: float


class Draws(NamedTuple):
    """They depend on the number of tasks, and not on the schedule."""

    runs: int
    overruns: np.ndarray | None
    factors: np.ndarray | None


def batches(tasks: int, disturbance: Disturbance) -> abc.Iterator[Draws]:
    """Each kind has its own stream, so that adding a spread leaves the overruns as they were."""
    runs, seed, chance, spread = disturbance
    for_overruns, for_factors = np.random.default_rng(seed).spawn(2)
    size = min(max(BATCH_CELLS // max(tasks, 1), FEWEST_RUNS), MOST_RUNS)
    for done in range(0, runs, size):
        shape = tasks, min(size, runs - done)
        yield Draws(
            runs=shape[1],
            overruns=for_overruns.random(shape) < chance if chance else None,
            factors=_lognormal(for_factors, spread, shape) if spread else None,
        )


def _lognormal(random: np.random.Generator, spread: float, shape: tuple[int, int]) -> np.ndarray:
    """With a mean of 1, and `spread` as the standard deviation."""
    variance = log1p(spread**2)
    normal = random.standard_normal(shape, dtype=np.float32)
    return np.exp(normal * np.float32(sqrt(variance)) - np.float32(variance / 2))


class Level(NamedTuple):
    rows: slice
    waits_for: np.ndarray
    """The first row that each task waits for, then the second, and so on. Filled out with -1."""
    may_meet_down_time: bool


class Times(NamedTuple):
    delays: np.ndarray
    """How long after its planned time each task starts."""
    ends: np.ndarray
    """With one more row, of minus infinity, for row -1 to refer to."""


class Execution:
    def __init__(self, sequence: Sequence, now: int) -> None:
        self._sequence = sequence
        depth = [0] * len(sequence.order)
        for task in sequence.order:
            depth[task] = 1 + max((depth[other] for other in sequence.waits_for[task]), default=0)
        # A level is as wide as its longest list, so an assembly of many parts gets its own.
        levels = [(at, len(each) // 4) for at, each in zip(depth, sequence.waits_for, strict=True)]
        self.tasks = np.array(sorted(range(len(levels)), key=levels.__getitem__), dtype=int)
        """The task in each row."""
        self.rows = np.argsort(self.tasks)
        """The row of each task."""
        tasks, starts = self.tasks.tolist(), sequence.schedule.starts
        self._planned = _column([starts[task] for task in tasks])
        self._length = _column([sequence.chosen[task].length for task in tasks])
        self._delay = _column([sequence.chosen[task].delay for task in tasks])
        self._remaining = np.clip(self._planned + self._length - now, 0, self._length)
        stops = (next(sequence.down_after(task, starts[task]), (np.inf,))[0] for task in tasks)
        self._next_stop = np.fromiter(stops, float)
        self._levels = [self._level(list(each)) for _, each in groupby(tasks, levels.__getitem__)]

    def _level(self, tasks: list[int]) -> Level:
        lists = [self._sequence.waits_for[task] for task in tasks]
        waits_for = np.full((max(1, *map(len, lists)), len(tasks)), -1)
        for at, others in enumerate(lists):
            waits_for[: len(others), at] = self.rows[others]
        rows = slice(self.rows[tasks[0]], self.rows[tasks[-1]] + 1)
        return Level(rows, waits_for, bool(np.isfinite(self._next_stop[rows]).any()))

    def play(self, draws: Draws) -> Times:
        lengths = self._lengths(draws)
        starts, ends = np.empty_like(lengths), np.empty((len(lengths) + 1, draws.runs))
        ends[-1] = -np.inf
        for rows, waits_for, may_meet_down_time in self._levels:
            starts[rows] = self._planned[rows]
            for others in waits_for:
                np.maximum(starts[rows], ends[others], out=starts[rows])
            np.add(starts[rows], lengths[rows], out=ends[rows])
            if may_meet_down_time:
                reach = np.maximum(ends[rows], starts[rows] + self._length[rows]).max(axis=1)
                for row in rows.start + np.flatnonzero(reach > self._next_stop[rows]):
                    self._pass_down_times(row, starts[row], lengths[row], ends[row])
        starts -= self._planned
        return Times(starts, ends)

    def _lengths(self, draws: Draws) -> np.ndarray:
        lengths = np.repeat(self._length, draws.runs, axis=1)
        if draws.factors is not None:
            lengths += (draws.factors[self.tasks] - 1) * self._remaining
        if draws.overruns is not None:
            lengths += draws.overruns[self.tasks] * self._delay
        return lengths

    def _pass_down_times(
        self, row: int, start: np.ndarray, length: np.ndarray, end: np.ndarray
    ) -> None:
        """`Sequence.earliest_start` and `Sequence.end_of`, for all runs at once."""
        planned_length = self._length[row, 0]
        for stop, resume in self._sequence.down_after(self.tasks[row], self._planned[row, 0]):
            ahead = start < resume
            waits = ahead & (start + planned_length > stop)
            pauses = ahead & ~waits & (end > stop)
            if ahead.all() and not (waits | pauses).any():
                return
            start[waits], end[waits] = resume, resume + length[waits]
            end[pauses] += resume - stop

    def delay_caused(self, times: Times) -> np.ndarray:
        """Shares out each run's start delays among the tasks that ran long.

        A late start is put down to the task that it waited for. That one keeps the part that its
        own excess explains, and hands the rest to the task that it waited for in turn. Say A runs 3
        long, so B starts 3 late; B runs 1 long, so C starts 4 late. Then B keeps 1 of C's 4, and A
        gets the other 3 and B's own 3.
        """
        delays, ends = times
        runs = delays.shape[1]
        caused, columns = np.zeros_like(ends), np.arange(runs)
        for rows, waits_for, _ in reversed(self._levels):
            delay = delays[rows]
            lateness = ends[rows] - (self._planned[rows] + self._length[rows])
            inherited = caused[rows] * (delay / np.maximum(np.maximum(lateness, delay), 1e-300))
            caused[rows] -= inherited
            last, last_end = waits_for[0, :, None], ends[waits_for[0]]
            for others in waits_for[1:]:
                end = ends[others]
                last = last + (end > last_end) * (others[:, None] - last)
                last_end = np.maximum(last_end, end)
            np.add.at(caused.ravel(), (last * runs + columns).ravel(), (inherited + delay).ravel())
        return caused[:-1]


def _column(values: list[int]) -> np.ndarray:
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
        sequence: Sequence,
        now: int,
        last_tasks: abc.Sequence[int],
        deadlines: abc.Sequence[abc.Sequence[float]],
        quotes: Quantiles,
        traces_causes: bool,
    ) -> None:
        self._execution = execution = Execution(sequence, now)
        self._last_rows = execution.rows[list(last_tasks)]
        self._deadlines = np.array(deadlines, dtype=float)[:, :, None]
        due = sequence.network.due
        self._due_rows = execution.rows[[each.task for each in due]]
        self._due_times = np.array([each.time for each in due], dtype=float)[:, None]
        self._weights = np.array([each.weight for each in due], dtype=float)[:, None]
        self.quotes, self._traces_causes = quotes, traces_causes
        self.moved, self.start_delay, self.tardiness = Moments(), Moments(), Moments()
        self.finish, self.job_ends = Moments(), Moments()
        self.delay_caused = Moments()
        """For each task."""
        self.met = np.zeros(self._deadlines.shape[:2], dtype=int)
        """Shaped like the deadlines: in how many runs the job ends by then."""
        self.finishes: list[np.ndarray] = []

    def add(self, draws: Draws) -> None:
        execution = self._execution
        times = execution.play(draws)
        self.moved.add(np.count_nonzero(times.delays > 0, axis=0))
        self.start_delay.add(times.delays.sum(axis=0))
        ends = times.ends[self._last_rows]
        self.job_ends.add(ends)
        self.quotes.add(ends)
        self.met += np.count_nonzero(ends <= self._deadlines, axis=2)
        self.finishes.append(ends.max(axis=0))
        self.finish.add(self.finishes[-1])
        late = np.maximum(times.ends[self._due_rows] - self._due_times, 0)
        self.tardiness.add((late * self._weights).sum(axis=0))
        if self._traces_causes:
            self.delay_caused.add(execution.delay_caused(times)[execution.rows])
