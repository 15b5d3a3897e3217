"""The search for the fewest unrepairable breaks among the schedules that end by a horizon."""

from typing import TYPE_CHECKING

from supersol.scheduling.bounds import lower_bound
from supersol.scheduling.local.choosing import Heuristic, best_search, suits_tabu
from supersol.scheduling.network import Network, Schedule

if TYPE_CHECKING:
    from supersol.scheduling.local.annealing.search import AnnealingSearch
    from supersol.scheduling.local.tabu.waiving import WaivingSearch

SLICE = 2000


class WithinHorizon:
    """A plain search finds a schedule that fits, and annealing improves it. If a super solution
    might fit, the search for one takes a share of the work. The network has no due dates."""

    tardiness = 0

    def __init__(self, network: Network, seed: int, expected_work: int, limit: int) -> None:
        self.expected_work, self._limit, self._count = expected_work, limit, len(network)
        self._done, self._fits = 0, False
        self._waiving = _waiving_search(network, seed, expected_work, limit)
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
    def _leader(self) -> "Heuristic | WaivingSearch":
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


def waives_on_graph(network: Network) -> bool:
    return suits_tabu(network) and not network.flexible


def _waiving_search(
    network: Network, seed: int, expected_work: int, limit: int
) -> "AnnealingSearch | WaivingSearch":
    if waives_on_graph(network):
        from supersol.scheduling.local.tabu.waiving import WaivingSearch

        return WaivingSearch(network, seed, limit)
    from supersol.scheduling.local.annealing.search import AnnealingSearch

    return AnnealingSearch(network, seed, expected_work, limit, waiving=True)
