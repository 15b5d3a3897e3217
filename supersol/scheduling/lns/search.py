"""Large neighbourhood search: exact re-optimisation of the tasks that start in one stretch of time.

Those before this window go as early as they can and those after it as late, so the window has all
the slack. Unlike the local search, repair-MAC then uses every kind of repair.
"""

from dataclasses import replace
from random import Random

import numpy as np
from numpy.typing import NDArray

from supersol.scheduling.bounds import MAX_TARDINESS
from supersol.scheduling.crews import pooled_units, with_units
from supersol.scheduling.exact.repair_mac import RepairMac, TemporalQuery
from supersol.scheduling.lns.slack import Slack, SlackMeter
from supersol.scheduling.network import NEVER, Due, Network, Option, Schedule
from supersol.scheduling.portfolio.members import STEPS_PER_WORK, Board, Candidate, Spent, run
from supersol.scheduling.query import NetworkCost
from supersol.scheduling.temporal import (
    CHOICES,
    Values,
    schedule_of,
    size_of,
    temporal_problem,
    values_of,
)
from supersol.solver.core.state import NONE

MAX_DEPTH = 10
"""Fixed tasks on each side of the window, for each machine."""
MAX_WAYS = 16
"""A task with more resources than this to choose among keeps the ones that it has."""
WORK_PER_TASK = 8

FIRST_SIZE, LEAST_SIZE = 30, 4
"""Tasks in a window. It grows while windows get solved, and shrinks while they do not."""
LEAST_EFFORT, STUCK_EFFORT, MOST_EFFORT = 3_000, 40_000, 120_000
"""Work for one window. It grows while windows bring nothing."""
WORK_PER_HOLD = 2
GROWTH = 1.05
SIDEWAYS = 0.1
"""The share of windows that only look for another schedule as short."""
PASSES = 3
ENOUGH_WORK = 10_000_000


class Subproblem:
    """`window` holds places in the order of starting. A break from before the subproblem may reach
    into it unseen, so a solution still has to be checked against the whole network.

    With `sooner`, the horizon is one less than the schedule's.
    """

    def __init__(
        self, whole: Network, schedule: Schedule, slack: Slack, window: range, sooner: bool
    ) -> None:
        self._whole, self._sizes, count = whole, slack.sizes, len(whole)
        chosen = whole.chosen(schedule.choices)
        length = np.array([on.length for on in chosen])
        holds = _holds(whole, schedule)
        earliest, latest = np.array(slack.earliest[:count]), np.array(slack.latest[:count])
        times = (earliest + latest) // 2
        before, free, after = np.split(np.lexsort((length, times)), [window.start, window.stop])
        times[before], times[after] = earliest[before], latest[after]
        self.unchanged = schedule._replace(starts=times.tolist())
        if sooner:
            times[after] = np.array(slack.sooner[:count])[after]
        self._around = schedule._replace(starts=times.tolist(), horizon=schedule.horizon - sooner)
        margin = whole.machine_count * min(whole.b + 5, MAX_DEPTH)
        ends = times + length
        before = before[np.argsort(ends[before], kind="stable")]
        self._tasks: list[int] = np.sort(np.r_[before[-margin:], free, after[:margin]]).tolist()
        self._free = set(free.tolist())
        self._breaking = self._free.union(before[-margin:].tolist())
        opens = np.zeros(whole.machine_count + 1, int)
        closes = np.full(whole.machine_count + 1, self._around.horizon)
        np.maximum.at(opens, holds[before[:-margin]], ends[before[:-margin], None])
        np.minimum.at(closes, holds[after[margin:]], times[after[margin:], None])
        opens[NONE], closes[NONE] = 0, self._around.horizon
        holds = holds[self._tasks]
        limits = opens[holds].max(axis=1).tolist(), closes[holds].min(axis=1).tolist()
        self._network, self._ceilings = self._part(*limits, ends.tolist())
        self.work = WORK_PER_TASK * size_of(self._network) + count // 3 + holds.size - len(holds)

    def _part(
        self, opens: list[int], closes: list[int], ends: list[int]
    ) -> tuple[Network, list[int]]:
        """Each task stays between those left out on its resources and in its job."""
        whole, around, inside = self._whole, self._around, set(self._tasks)
        floors, ceilings, wait = [], [], whole.waits
        for task, opening, closing in zip(self._tasks, opens, closes, strict=True):
            before = [other for other in whole.predecessors[task] if other not in inside]
            after = [other for other in whole.successors[task] if other not in inside]
            floors.append(
                max(whole.release[task], opening, *[ends[at] + wait[at] for at in before])
            )
            ceilings.append(min([closing, *[around.starts[at] - wait[task] for at in after]]))
        options = [self._options(task) for task in self._tasks]
        first, last = min(floors), max(ceilings)
        down = [
            tuple(time for time in each if first < time[1] and time[0] < last)
            for each in whole.down
        ]
        part = whole.part(self._tasks)
        part = replace(part, options=options, release=floors, down=down, due=self._due(part))
        return part, ceilings

    def _options(self, task: int) -> tuple[Option, ...]:
        """A task keeps its option and resources, unless it is free and has few to choose among.

        Pooled units are always left open, since they are handed out afresh.
        """
        options, around = self._whole.options[task], self._around
        chosen, pooled = options[around.choices[task]], pooled_units(self._whole)
        ways = sum(len(need) for need in chosen.needs if need[0] not in pooled)
        if ways and (task not in self._free or ways > MAX_WAYS):
            held = zip(chosen.needs, around.held[task], strict=True)
            kept = [need if unit in pooled else (unit,) for need, unit in held]
            chosen = chosen._replace(needs=tuple(kept))
        elif task in self._free:
            return options
        return (chosen if task in self._breaking else chosen._replace(delay=0),)

    def _due(self, part: Network) -> list[Due]:
        """A fixed task is due at its present promise, since the window alone cannot improve it."""
        promises = dict(
            zip((due.task for due in self._whole.due), self._around.promises, strict=True)
        )
        self._promises = [promises[self._tasks[due.task]] for due in part.due]
        return [
            due if self._tasks[due.task] in self._free else due._replace(time=promise)
            for due, promise in zip(part.due, self._promises, strict=True)
        ]

    @property
    def tardiness(self) -> int:
        """The tardiness of the jobs that end in the window."""
        return self._network.tardiness(self._promises)

    def unrepairable_elsewhere(self) -> int:
        sized = zip(self._whole.assigned(self._around.choices).breaks(), self._sizes, strict=True)
        return sum(size < 0 and not self._breaking.issuperset(broken) for broken, size in sized)

    def search(self, cost: NetworkCost, max_unrepairable: int, guided: bool) -> RepairMac:
        """A search that adds no tardiness. If `guided`, it starts from the present schedule."""
        network, around, tasks = self._network, self._around, self._tasks
        problem = temporal_problem(network, around.horizon, around.horizon)
        low, high = list(problem.low), list(problem.high)
        for at, task in enumerate(tasks):
            latest = self._ceilings[at] - network.best_options[at].length
            high[at] = problem.high[at] = min(problem.high[at], latest)
            if task not in self._free:
                low[at] = high[at] = around.starts[task]
        hint = None
        if guided:
            starts = [around.starts[task] for task in tasks]
            open_tasks = zip(tasks, network.options, strict=True)
            choices = [around.choices[task] * (len(each) > 1) for task, each in open_tasks]
            held = around.held and [around.held[task] for task in tasks]
            present = Schedule(starts, choices, around.horizon, self._promises, held)
            hint = values_of(network, present)
        tardiness = self.tardiness - (cost == "tardiness") if network.due else MAX_TARDINESS
        return RepairMac(
            TemporalQuery(
                problem, cost, None, max_unrepairable, tardiness, hint, low=low, high=high
            )
        )

    def schedule(self, values: Values) -> Schedule:
        """The whole schedule, with a solution of the subproblem in it."""
        found, around = schedule_of(self._network, values), self._around
        starts, choices, held = list(around.starts), list(around.choices), list(around.held)
        for at, task in enumerate(self._tasks):
            if task in self._free:
                starts[task] = found.starts[at]
                if len(self._network.options[at]) > 1:
                    choices[task] = found.choices[at]
                if held:
                    held[task] = found.held[at] if found.held else ()
        tasks = (self._tasks[due.task] for due in self._network.due)
        new = dict(zip(tasks, found.promises, strict=True))
        old = zip(self._whole.due, around.promises, strict=True)
        promises = [new.get(due.task, was) for due, was in old]
        return with_units(self._whole, Schedule(starts, choices, around.horizon, promises, held))


def _holds(network: Network, schedule: Schedule) -> NDArray[np.int64]:
    """A row for each task, of the resources on which it has neighbours. NONE fills the rest."""
    holds = np.full((len(network), 1 + max(map(len, schedule.held), default=0)), NONE)
    holds[:, 0] = [on.machine for on in network.chosen(schedule.choices)]
    for task, held in enumerate(schedule.held):
        holds[task, 1 : 1 + len(held)] = held
    return np.where(np.isin(holds, list(network.unlimited)), NONE, holds)


class NeighbourhoodSearch:
    def __init__(self, board: Board, seed: int) -> None:
        self._board, self._random = board, Random(seed)
        self._left_shift = LeftShift(board)
        self._size, self._effort = float(FIRST_SIZE), float(LEAST_EFFORT)
        self._current: tuple[Candidate, Slack] | None = None
        self._best_seen: Candidate | None = None
        self._draft_seen: Candidate | None = None
        self._work = 0
        if (hint := board.query.hint) is not None:
            self._move_to(hint)

    def turn(self, nodes: int, work: int) -> Spent:
        self._work, used = 0, 0
        self._look_at_board()
        if self._current is None:
            return Spent(min(1, nodes), work)
        while self._work < work and used < nodes and not self._board.finished:
            used += 1 + self._reoptimise(*self._current, nodes - used - 1)
        return Spent(used, max(1, self._work))

    def _look_at_board(self) -> None:
        """Go to a new best schedule. When stuck, go to the local search's latest, or the best."""
        best, draft = self._board.best, self._board.draft
        stuck = self._effort > STUCK_EFFORT
        if stuck and draft is not None and draft is not self._draft_seen:
            self._draft_seen, self._current = draft, None
            self._move_to(draft.schedule)
        elif best is not None and (best is not self._best_seen or self._effort >= MOST_EFFORT):
            self._best_seen = best
            if self._current is None or self._board.improves(best, self._current[0]):
                self._draft_seen = best if best is draft else self._draft_seen
                self._move_to(best.schedule)

    def _reoptimise(self, current: Candidate, slack: Slack, nodes: int) -> int:
        """Solve one window again. Gives the number of nodes used."""
        board = self._board
        shortening = board.shortening or current.schedule.horizon > board.limit
        sideways = (shortening or not board.counting) and self._random.random() < SIDEWAYS
        sooner = shortening and not sideways
        part = Subproblem(board.network, current.schedule, slack, self._window(), sooner)
        sideways |= not shortening and not board.counting and part.tardiness == 0
        allowed = board.query.max_unrepairable
        if allowed:
            allowed = max(0, allowed - part.unrepairable_elsewhere())
        cost = "nothing" if shortening or sideways else board.query.cost
        choosing = bool(board.network.features & CHOICES)
        search = part.search(cost, allowed, cost != "nothing" or (sooner and choosing))
        spent = run(search, nodes, int(self._effort) + part.work)
        self._work += spent.work + part.work
        self._effort = min(MOST_EFFORT, self._effort * GROWTH**0.5)
        if not sideways:
            size = self._size * (GROWTH if search.finished else 1 / GROWTH)
            self._size = min(len(board.network), max(LEAST_SIZE, size))
        # The same orders at other times have other repairs, and so other slack.
        self._move_to(part.unchanged if search.values is None else part.schedule(search.values))
        return spent.nodes

    def _window(self) -> range:
        count = len(self._board.network)
        size = min(count, round(self._size))
        first = self._random.randint(-size // 2, count - size // 2)
        first = min(max(0, first), count - size)
        return range(first, first + size)

    def _move_to(self, schedule: Schedule) -> None:
        """Go on from this schedule, unless the whole shop shows it to be worse."""
        board, found = self._board, self._left_shift.shift(schedule)
        self._work += len(schedule.starts) // 4 + WORK_PER_HOLD * sum(map(len, schedule.held))
        if found is None:
            return
        candidate, slack = found
        self._work += slack.work // STEPS_PER_WORK
        if self._current is None or board.improves(candidate, self._current[0]):
            self._effort = max(LEAST_EFFORT, self._effort / 2)
        elif board.improves(self._current[0], candidate):
            return
        self._current = found
        board.post(candidate)


class LeftShift:
    """Takes the slack out of a schedule, and finds what the schedule then costs."""

    def __init__(self, board: Board) -> None:
        self._board, self._assigned = board, board.network
        self._choices: object = None

    def shift(self, schedule: Schedule) -> tuple[Candidate, Slack] | None:
        """The schedule with everything as early as its repairs allow; None if it is not valid."""
        board = self._board
        if (schedule.choices, schedule.held) != self._choices:
            self._choices = schedule.choices, schedule.held
            self._assigned = board.network.as_scheduled(schedule)
            problem = temporal_problem(self._assigned, 0, NEVER)
            self._meter = SlackMeter(problem, board.query.cost == "repair-size")
        floor = board.limit if board.counting else 0
        schedule = schedule._replace(horizon=max(schedule.horizon, floor))
        slack = self._meter.measure(values_of(self._assigned, schedule), floor)
        if slack is None:
            return None
        earliest = schedule_of(self._assigned, slack.earliest)._replace(choices=schedule.choices)
        unrepairable = slack.sizes.count(-1)
        return board.candidate(earliest, unrepairable, sum(slack.sizes) + unrepairable), slack

    def left_justified(self, candidate: Candidate) -> Candidate:
        """Each pass finds the repairs anew, and those may leave more to take out."""
        for _ in range(PASSES):
            found = self.shift(candidate.schedule)
            if found is None or self._board.improves(candidate, found[0]):
                break
            candidate, slack = found
            if slack.work > ENOUGH_WORK:
                break
        return candidate
