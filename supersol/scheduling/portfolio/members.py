"""The searches of a whole shop, and the board on which they share the best schedule and the bound.

Each search takes short turns. Work is counted, never timed, so that one worker always does the
same. Its unit is about 1 µs.
"""

import threading
from collections import deque
from functools import cached_property
from itertools import chain
from typing import NamedTuple, Protocol

from supersol.scheduling.bounds import lower_bound, tardiness_bound
from supersol.scheduling.exact.networks import temporal_query
from supersol.scheduling.exact.repair_mac import UNLIMITED, RepairMac, TemporalQuery
from supersol.scheduling.local.search import LocalSearch
from supersol.scheduling.network import Schedule
from supersol.scheduling.presolve import relaxed
from supersol.scheduling.query import NetworkQuery
from supersol.scheduling.symmetry import canonical
from supersol.scheduling.temporal import schedule_of, values_of
from supersol.solver.budget import Budget

STEPS_PER_WORK = 250
"""The exact search counts this many of its steps for one unit of work."""
WORK_PER_NODE = 10
"""A node limit covers the local search too: this much of its work is about as long as a node."""
FIRST_PROBE_WORK = 50_000


class Candidate(NamedTuple):
    """A schedule, with upper bounds on what it costs."""

    schedule: Schedule
    tardiness: int = 0
    unrepairable: int = 0
    repair_size: int = 0
    late: bool = False
    """Everything starts as late as it can, which is not what a planner wants to see."""


class Rank(NamedTuple):
    """Less is better. An answer has no misses."""

    misses: tuple[int, ...]
    cost: int
    horizon: int


class Board:
    def __init__(self, query: NetworkQuery, budget: Budget) -> None:
        self._budget, self._began = budget, (budget.nodes, budget.seconds)
        self.query, self.network, self.limit = query, query.network, query.horizon_limit
        self.shortening = query.cost in ("nothing", "objective")
        self.counting = query.cost in ("unrepairable", "repair-size")
        self.floor = self.limit if self.counting else query.earliest
        """Repairs are counted and sized with all the horizon that is allowed."""
        least = (
            query.earliest
            if query.max_unrepairable
            else max(query.earliest, lower_bound(self.network))
        )
        self.bound = least if self.shortening else 0
        """A lower bound on the cost, or on the horizon where any answer will do."""
        if query.cost == "tardiness":
            self.bound = tardiness_bound(self.network)
        self.exhausted = least > self.limit
        """It is proved that no answer beats `best`."""
        self.given_up = False
        """Nothing is proved, but nothing has been gained for so long that the search should end."""
        self.best: Candidate | None = None
        """The best answer or, while there is none, the schedule that is nearest to being one."""
        self.draft: Candidate | None = None
        """The local search's latest schedule, which may be worth polishing even if not the best."""
        self._lock = threading.Lock()

    @cached_property
    def temporal_query(self) -> TemporalQuery:
        return temporal_query(self.query)

    @property
    def progress(self) -> float:
        """The share of the query's budget that is spent. A node limit keeps the clock out of it."""
        budget, (nodes, seconds) = self._budget, self._began
        if budget.node_limit is not None:
            return (budget.nodes - nodes) / max(1, budget.node_limit - nodes)
        if budget.time_limit is not None and budget.time_limit > seconds:
            return (budget.seconds - seconds) / (budget.time_limit - seconds)
        return 0.0

    def candidate(self, schedule: Schedule, unrepairable: int = 0, size: int = 0) -> Candidate:
        return Candidate(schedule, self.network.tardiness(schedule.promises), unrepairable, size)

    def rank(self, candidate: Candidate) -> Rank:
        query, horizon = self.query, candidate.schedule.horizon
        misses = (
            not self.network.has_breakable(candidate.schedule, query.breakable),
            max(0, candidate.unrepairable - query.max_unrepairable),
            max(0, horizon - self.limit),
            max(0, candidate.tardiness - query.max_tardiness),
        )
        costs = {
            "tardiness": candidate.tardiness,
            "unrepairable": candidate.unrepairable,
            "repair-size": candidate.repair_size,
        }
        return Rank(misses, costs.get(query.cost, horizon), 0 if self.counting else horizon)

    def improves(self, candidate: Candidate, rival: Candidate | None) -> bool:
        return rival is None or self.rank(candidate) < self.rank(rival)

    def post(self, candidate: Candidate) -> None:
        with self._lock:
            if self.improves(candidate, self.best):
                self.best = candidate

    def raise_bound(self, bound: int) -> None:
        with self._lock:
            self.bound = max(self.bound, bound)
            self.exhausted |= self.shortening and bound > self.limit

    @property
    def cost(self) -> int | None:
        """None until there is an answer."""
        if self.best is None:
            return None
        rank = self.rank(self.best)
        return None if any(rank.misses) else rank.cost

    @property
    def finished(self) -> bool:
        cost = self.cost
        enough = cost is not None and (self.query.cost == "nothing" or cost <= self.bound)
        return enough or self.exhausted

    def answer(self, candidate: Candidate) -> Schedule:
        return candidate.schedule._replace(horizon=max(self.floor, candidate.schedule.horizon))


class Spent(NamedTuple):
    nodes: int
    work: int


class Member(Protocol):
    def turn(self, nodes: int, work: int) -> Spent:
        """Search for about `work`, and for no more than `nodes`."""


def run(search: RepairMac, nodes: int, work: int) -> Spent:
    """Run the search until it ends or reaches a limit."""
    node_limit, step_limit = search.nodes + nodes, search.work + work * STEPS_PER_WORK
    while search.run(node_limit - search.nodes, step_limit - search.work):
        pass
    steps = search.work - step_limit + work * STEPS_PER_WORK
    return Spent(search.nodes - node_limit + nodes, 1 + steps // STEPS_PER_WORK)


def _post_answer(board: Board, search: RepairMac) -> None:
    query, values = board.query, search.values
    if values is not None and search.cost is not None:
        counted = query.cost == "unrepairable"
        unrepairable = search.cost if counted else query.max_unrepairable
        size = search.cost if query.cost == "repair-size" else 0
        board.post(board.candidate(schedule_of(board.network, values), unrepairable, size))


class Exact:
    """repair-MAC on the whole query, near the best schedule. It alone can prove that one best."""

    def __init__(self, board: Board, queues: list[deque[list[int]]], number: int) -> None:
        self._board = board
        self._incoming = queues[number]
        self._outgoing = [queue for queue in queues if queue is not self._incoming]
        self._search = RepairMac(board.temporal_query)
        self._search.diverge(number)
        self._followed: Candidate | None = None
        self._bound = 0

    def turn(self, nodes: int, work: int) -> Spent:
        board, search, best = self._board, self._search, self._board.best
        if best is not None and best is not self._followed:
            self._followed = best
            rank = board.rank(best)
            if not rank.misses[0] and (search.cost is None or search.cost > rank.cost):
                search.offer(values_of(board.network, canonical(board.network, board.answer(best))))
        if board.query.cost != "nothing" and board.bound > self._bound:
            self._bound = board.bound
            search.assume_bound(self._bound)
        spent = run(search, nodes, work)
        _post_answer(board, search)
        if search.finished:
            board.exhausted = True
        else:
            board.raise_bound(search.bound or 0)
            if self._outgoing:
                self._exchange()
        return spent

    def _exchange(self) -> None:
        batches = [self._incoming.popleft() for _ in range(len(self._incoming))]
        batch = self._search.exchange(chain.from_iterable(batches))
        for queue in self._outgoing:
            queue.append(batch)


class Prober:
    """Raises the bound on the horizon, by refuting horizons a step above it."""

    def __init__(self, board: Board) -> None:
        self._board = board
        self._search: RepairMac | None = None
        self._step = self._left = 0
        self._allowed = FIRST_PROBE_WORK

    def turn(self, nodes: int, work: int) -> Spent:
        search = self._search = self._search or self._next_probe()
        spent = run(search, nodes, work)
        self._left -= spent.work
        if search.finished or self._left <= 0:
            self._search = None
            _post_answer(self._board, search)
            if search.finished and search.values is None:
                self._board.raise_bound((search.query.limit or 0) + 1)
            else:
                self._step //= 2
        return Spent(spent.nodes, spent.work + len(self._board.network))

    def _next_probe(self) -> RepairMac:
        board = self._board
        bound = board.bound
        gap = (board.limit + 1 if board.cost is None else board.cost) - bound
        if self._step <= gap // 50:
            self._step = gap // 4
            self._allowed *= 2
        self._left = self._allowed
        limit = bound + max(0, min(self._step, gap - 1))
        return RepairMac(board.temporal_query._replace(cost="nothing", limit=limit, hint=None))


class Relaxation:
    """Bounds a shop by repair-MAC on the same shop without its rests and changeovers."""

    def __init__(self, board: Board) -> None:
        self._board = board
        query = board.query._replace(network=relaxed(board.network), hint=None)
        self._search = RepairMac(temporal_query(query))

    def turn(self, nodes: int, work: int) -> Spent:
        board, search = self._board, self._search
        spent = run(search, nodes, work)
        if search.finished and search.values is None:
            board.exhausted = True
        board.raise_bound(search.bound or 0)
        return spent._replace(work=UNLIMITED) if search.finished else spent


class Local:
    """Local search for tardiness and the horizon, or for the unrepairable breaks.

    Once the share `paced_from` of the budget is spent, it aims to converge as the budget ends.
    After `patience` work in which the board's best has not changed, it gives the search up.
    """

    def __init__(
        self, board: Board, seed: int, paced_from: float | None = None, patience: int = UNLIMITED
    ) -> None:
        self._board = board
        horizon = board.limit if board.query.cost == "unrepairable" else None
        self._search = LocalSearch(board.network, seed, horizon=horizon, limit=board.limit)
        if board.query.hint is not None:
            self._search.offer(board.query.hint)
        self._posted: tuple[int, int, int] | None = None
        self._work, self._paced_from = 0, paced_from
        self._patience, self._deadline, self._best_seen = patience, patience, board.best
        self._search.expected_work = min(self._search.expected_work, patience // 4)

    def turn(self, nodes: int, work: int) -> Spent:
        """The first turn only posts the dispatched schedule, which is often all that is asked."""
        search, board = self._search, self._board
        work = 0 if self._posted is None else min(work, nodes * WORK_PER_NODE)
        if self._work and self._paced_from is not None:
            if (progress := board.progress) > self._paced_from:
                search.expected_work = min(int(self._work / progress), self._deadline)
        search.run(work)
        self._work += work
        if self._posted != (standing := (search.horizon, search.tardiness, search.unrepairable)):
            self._posted = standing
            size = board.network.break_count * board.network.b
            found = board.candidate(search.schedule(), search.unrepairable, size)
            board.draft = found._replace(late=search.late)
            board.post(board.draft)
        if board.best is not self._best_seen:
            self._best_seen, self._deadline = board.best, self._work + self._patience
        board.given_up |= self._work > self._deadline
        return Spent(work // WORK_PER_NODE, work)
