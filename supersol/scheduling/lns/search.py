"""Large neighbourhood search: exact re-optimisation of the tasks that start in one stretch of time.

Those before this window go as early as they can and those after it as late, so the window has all
the slack. Unlike the local search, repair-MAC then uses every kind of repair.
"""

from random import Random

from supersol.scheduling.lns.slack import Slack, SlackMeter
from supersol.scheduling.lns.subproblem import Subproblem
from supersol.scheduling.network import NEVER, Schedule
from supersol.scheduling.portfolio.board import Board, Candidate
from supersol.scheduling.portfolio.members import STEPS_PER_WORK, Spent, run
from supersol.scheduling.temporal import schedule_of, temporal_problem, values_of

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
        """Take up a new best; and when stuck, the local search's latest, or else the best."""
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
        """Gives the nodes that it took."""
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
        choosing = bool(board.network.features & {"flexible", "needs"})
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
