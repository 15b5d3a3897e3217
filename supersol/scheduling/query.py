"""One question about a network. Every objective is a short sequence of these."""

from collections.abc import Callable
from typing import Literal, NamedTuple

from supersol.csp.result import Result
from supersol.scheduling.bounds import MAX_TARDINESS
from supersol.scheduling.network import Network, Schedule
from supersol.solver.budget import Budget
from supersol.solver.solver import Cost

TINY = 12
"""Up to this many tasks the exact search needs no help, and the others need not be compiled."""

NetworkCost = Cost | Literal["tardiness"]
"""What to minimise. The `objective` is the horizon."""


class NetworkQuery(NamedTuple):
    network: Network
    cost: NetworkCost
    earliest: int
    latest: int
    """The range of the horizon. A schedule that ends sooner still has the horizon `earliest`."""
    limit: int | None = None
    """A tighter `latest`, for this query alone."""
    max_tardiness: int = MAX_TARDINESS
    max_unrepairable: int = 0
    breakable: int | None = None
    """When given, exactly this many tasks take an option that can break."""
    hint: Schedule | None = None
    """A schedule to search near. It need not meet the rest of the query."""
    symmetry_breaking: bool = True
    seed: int = 0

    @property
    def horizon_limit(self) -> int:
        return self.latest if self.limit is None else min(self.latest, self.limit)


NetworkSearch = Callable[[NetworkQuery, Budget], Result[Schedule]]
"""With cost `nothing`, any answer is `optimal`."""
