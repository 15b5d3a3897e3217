"""What the searches of one query share: the best schedule so far, and the proved bound."""

import threading
from functools import cached_property
from typing import NamedTuple

from supersol.scheduling.bounds import lower_bound, tardiness_bound
from supersol.scheduling.exact.networks import temporal_query
from supersol.scheduling.exact.repair_mac import TemporalQuery
from supersol.scheduling.network import Schedule
from supersol.scheduling.query import NetworkQuery
from supersol.solver.budget import Budget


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
        """On the cost, or on the horizon where any answer will do."""
        if query.cost == "tardiness":
            self.bound = tardiness_bound(self.network)
        self.exhausted = least > self.limit
        """It is proved that no answer beats `best`."""
        self.given_up = False
        """Nothing is proved, but nothing has been gained for so long that the search should end."""
        self.best: Candidate | None = None
        """While there is no answer, the nearest miss."""
        self.draft: Candidate | None = None
        """The local search's latest, which may be worth polishing though it is not the best."""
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
