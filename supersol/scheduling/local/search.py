"""What the rest of the solver sees of the local search."""

from dataclasses import replace
from math import comb

from supersol.scheduling.graph.arrays import HONOURED
from supersol.scheduling.local.choosing import Heuristic, best_search, suits_tabu
from supersol.scheduling.local.within_horizon import WithinHorizon, waives_on_graph
from supersol.scheduling.network import NEVER, Network, Schedule

USUAL_WORK = 20_000_000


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
    if not horizon_given:
        names = ["tabu.graph", "tabu.steps"] if suits_tabu(network) else ["annealing"]
    elif waives_on_graph(network := _without_due_dates(network)):
        names = ["tabu"]
    else:
        names = ["annealing", *["tabu.graph", "tabu.steps"] * suits_tabu(network.plain())]
    of_started = ["supersol.scheduling.graph.repairs"] * bool(network.started)
    return [f"{__package__}.{name}" for name in names] + of_started


def _without_due_dates(network: Network) -> Network:
    return replace(network, due=()) if network.due else network
