"""Which search takes which network. Each is imported when needed, so that only it is compiled."""

from typing import Protocol

from supersol.scheduling.graph.arrays import stacked_overruns
from supersol.scheduling.network import NEVER, Network, Schedule

TABU_HONOURS = {"flexible", "release", "overrun", "keep_order"}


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
