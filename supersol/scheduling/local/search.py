"""The local search as the rest of the solver sees it, and which method takes which network.

Each method is imported when it is first needed, which keeps small solves quick to start.
"""

from dataclasses import replace
from math import comb
from typing import Protocol

from supersol.scheduling.bounds import lower_bound
from supersol.scheduling.graph.arrays import HONOURED, stacked_overruns
from supersol.scheduling.network import NEVER, Network, Schedule

TABU_HONOURS = {"flexible", "release", "overrun", "keep_order"}
USUAL_WORK = 20_000_000
SLICE = 2000


class Heuristic(Protocol):
    expected_work: int

    @property
    def horizon(self) -> int: ...

    @property
    def tardiness(self) -> int: ...

    @property
    def waived(self) -> int:
        """How many tasks' own breaks the best schedule may not survive."""

    @property
    def late(self) -> bool: ...

    def schedule(self) -> Schedule: ...

    def run(self, work: int) -> None: ...

    def offer(self, schedule: Schedule) -> object: ...


def suits_tabu(network: Network) -> bool:
    """Jobs are chains that are released as a whole, and only the horizon counts."""
    release = network.release
    return network.features <= TABU_HONOURS and not (
        stacked_overruns(network)
        or any(len(before) > 1 for before in network.predecessors)
        or any(
            len(after) > 1 or release[after[0]] > release[task]
            for task, after in enumerate(network.successors)
            if after
        )
    )


def best_search(network: Network, seed: int, expected_work: int, limit: int = NEVER) -> Heuristic:
    """For the least excess over the limit, then the least tardiness, then the least horizon."""
    if suits_tabu(network):
        from supersol.scheduling.local.tabu.search import TabuSearch

        return TabuSearch(network, seed, expected_work)
    from supersol.scheduling.local.annealing.search import AnnealingSearch

    return AnnealingSearch(network, seed, expected_work, limit if network.due else NEVER)


class WithinHorizon:
    """Seeks the fewest unrepairable breaks among the schedules that end by a limit.

    A search with nothing breaking finds a schedule that fits, and the annealing improves it. If a
    super solution might fit, the search for one gets a share of the work. There are no due dates.
    """

    tardiness = 0

    def __init__(self, network: Network, seed: int, expected_work: int, limit: int) -> None:
        from supersol.scheduling.local.annealing.search import AnnealingSearch

        self.expected_work, self._limit, self._count = expected_work, limit, len(network)
        self._done, self._fits = 0, False
        self._waiving = AnnealingSearch(network, seed, expected_work, limit, waiving=True)
        self._plain = best_search(network.plain(), seed, expected_work)
        self._robust = None
        self._try(self._plain.schedule())
        if lower_bound(network) <= limit:
            self._robust = best_search(network, seed, expected_work // 4)
            self._try(self._robust.schedule())

    @property
    def horizon(self) -> int:
        return self._leader.horizon

    @property
    def waived(self) -> int:
        return self._leader.waived if self._fits else self._count

    @property
    def late(self) -> bool:
        return self._leader.late

    def schedule(self) -> Schedule:
        return self._leader.schedule()

    def run(self, work: int) -> None:
        for done in range(0, work, SLICE):
            share = min(SLICE, work - done)
            if self.waived == 0:
                return
            if not self._fits:
                self._advance(self._plain, share)
            elif self._robust and self._done // SLICE % 4 == 3:
                self._advance(self._robust, share)
            else:
                self._waiving.run(share)
            self._done += share

    def offer(self, schedule: Schedule) -> None:
        self._try(schedule)
        if not self._fits:
            self._plain.offer(schedule)

    @property
    def _leader(self) -> Heuristic:
        robust = self._robust
        if robust and robust.horizon <= self._limit and robust.waived < self._waiving.waived:
            return robust
        return self._waiving if self._fits else self._plain

    def _try(self, schedule: Schedule) -> None:
        self._fits |= self._waiving.offer(schedule)

    def _advance(self, search: Heuristic, work: int) -> None:
        before = search.horizon
        search.run(work)
        if search.horizon < before and search.horizon <= self._limit:
            self._try(search.schedule())


class LocalSearch:
    """Minimises a super solution's excess over `limit`, then its tardiness, then its horizon.

    Given a `horizon`, it minimises the unrepairable breaks within that, and ignores due dates.
    It accepts every network, has a schedule from the start, is deterministic and never reads the
    clock. A unit of work takes about a microsecond.
    """

    def __init__(
        self,
        network: Network,
        seed: int,
        horizon: int | None = None,
        limit: int | None = None,
        expected_work: int | None = None,
    ) -> None:
        network.require(HONOURED, "the local search")
        self._network = network
        expected = USUAL_WORK if expected_work is None else expected_work
        self._search: Heuristic
        if horizon is None:
            limit = NEVER if limit is None else min(limit, NEVER)
            self._search = best_search(network, seed, expected, limit)
        else:
            network = _without_due_dates(network)
            self._search = WithinHorizon(network, seed, expected, min(horizon, NEVER))

    @property
    def expected_work(self) -> int:
        """How soon to converge. It may be revised, and the search goes on improving after it."""
        return self._search.expected_work

    @expected_work.setter
    def expected_work(self, work: int) -> None:
        self._search.expected_work = work

    @property
    def horizon(self) -> int:
        """Of the best schedule. It passes a given horizon or limit until some schedule fits."""
        return self._search.horizon

    @property
    def tardiness(self) -> int:
        return self._search.tardiness

    @property
    def unrepairable(self) -> int:
        """At least as many as the best schedule has: every break with a waived task in it.

        Without a `horizon` it is 0, unless a task that has started leaves no super solution.
        """
        if not (waived := self._search.waived):
            return 0
        network = self._network
        if network.flexible and network.a > 1:
            network = network.assigned(self.schedule().choices)
        breakable = len(network.breakable)
        sizes = range(1, min(network.a, breakable) + 1)
        return sum(comb(breakable, size) - comb(max(0, breakable - waived), size) for size in sizes)

    @property
    def late(self) -> bool:
        """Whether the best schedule starts its tasks as late as it can, rather than as early."""
        return self._search.late

    def schedule(self) -> Schedule:
        """The best so far. Its horizon and promises hold in a repair of each repairable break."""
        return self._search.schedule()

    def run(self, work: int) -> None:
        self._search.run(work)

    def offer(self, schedule: Schedule) -> None:
        """Go on from the machines and orders of a schedule found elsewhere."""
        self._search.offer(schedule)


def modules(network: Network, horizon_given: bool = False) -> list[str]:
    """What to have compiled before a search of this network."""
    if horizon_given:
        names = ["annealing", *["tabu"] * suits_tabu(_without_due_dates(network).plain())]
    else:
        names = ["tabu" if suits_tabu(network) else "annealing"]
    of_started = ["supersol.scheduling.graph.repairs"] * bool(network.started)
    return [f"{__package__}.{name}" for name in names] + of_started


def _without_due_dates(network: Network) -> Network:
    return replace(network, due=()) if network.due else network
