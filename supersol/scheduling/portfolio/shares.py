"""Which searches work on a query, and the share of the work that each gets."""

from collections import deque
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from supersol.scheduling import local
from supersol.scheduling.bounds import lower_bound
from supersol.scheduling.lns.search import NeighbourhoodSearch
from supersol.scheduling.local.choosing import suits_tabu
from supersol.scheduling.network import Network
from supersol.scheduling.portfolio.board import Board
from supersol.scheduling.portfolio.members import Exact, Local, Member, Prober, Relaxation
from supersol.scheduling.presolve import relaxed, unbound_until, within
from supersol.scheduling.query import TINY
from supersol.scheduling.temporal import HONOURED, size_of

PROVABLE = 150
"""Up to this many tasks the exact search leads."""
PROVABLE_PLANT = 40
"""With options or due dates, the exact search leads only up to this many."""
PROBEABLE = 2000
"""Past this many tasks, only the heuristics run."""
MAX_BREAKS = 100_000
"""Past this many, one look at all the repairs takes longer than a turn should."""
CLOCK_FREE = 0.25
"""With one worker, so much of a time limit passes before the local search looks at the clock.
An answer that is proved by then is the same on every run."""
MINOR_SHARE = 0.125
"""For a search that seldom brings anything, such as neighbourhoods beside the tabu search."""
PATIENCE = 40_000
"""A search that no proof can end stops once this much work for each pair of tasks has brought
nothing. That is about 3 s for 8 tasks, and a minute for 40."""
DIMINISHING_WORK = 3_000_000

_Kind = Callable[[int], Member]
"""Makes a search from a seed."""


@dataclass(slots=True)
class Slot:
    """One search, made at its first turn, with its share of the work."""

    make: Callable[[], Member]
    share: float
    first_of_kind: bool = True
    diminishing: bool = False
    """Its share falls as it works: where a proof is in reach, good schedules come early."""
    member: Member | None = None
    work: int = 0
    busy: bool = False

    @property
    def lead(self) -> float:
        return self.work / self.share * (1 + self.diminishing * self.work / DIMINISHING_WORK)


def heuristic_kernels(network: Network, counting: bool) -> list[str]:
    """The modules to compile, beside those of the exact search."""
    helper = "lns" if network.features <= HONOURED else "graph.repairs"
    modules = [f"supersol.scheduling.{helper}", *local.modules(network, counting)]
    if lower_bound(network.plain()) <= (unbound := unbound_until(network)):
        modules += ["supersol.scheduling.lns"]
        modules += local.modules(within(network, unbound), counting)
    return list(dict.fromkeys(modules))


def slots_for(board: Board, workers: int) -> list[Slot]:
    """One of each kind, and then more for further cores."""
    network, size = board.network, size_of(board.network)
    if not network.features <= HONOURED:
        return _local_alone(board, workers, size)
    if size <= TINY:
        return _exact(board, workers, share=1)
    plant = network.flexible or bool(network.due) or size > len(network)
    proving = size <= (min(PROVABLE, PROVABLE_PLANT) if plant else PROVABLE)
    kinds: list[_Kind] = [partial(Local, board, paced_from=None if proving else _pacing(workers))]
    if network.break_count > MAX_BREAKS:
        return _seeded(kinds, board, workers)
    neighbourhoods = partial(NeighbourhoodSearch, board)
    kinds = [*kinds[: board.query.cost != "repair-size"], neighbourhoods]
    probers = [Slot(partial(Prober, board), MINOR_SHARE)] if board.shortening else []
    if proving:
        return _exact(board, workers, share=6) + _seeded(kinds, board, 1, True) + probers
    if board.shortening and suits_tabu(network):
        slots = _seeded(kinds[:1], board, workers)
        slots.append(Slot(partial(neighbourhoods, board.query.seed), MINOR_SHARE))
    else:
        slots = _seeded(kinds, board, workers)
    return slots if size > PROBEABLE else slots + (probers or _exact(board, 1, MINOR_SHARE))


def _local_alone(board: Board, workers: int, size: int) -> list[Slot]:
    """For rules that the exact search declines. It can still bound the shop without those rules."""
    if board.query.cost == "repair-size":
        return []
    patience = PATIENCE * size * size
    local_search = partial(Local, board, paced_from=_pacing(workers), patience=patience)
    slots = _seeded([local_search], board, workers)
    if size <= PROVABLE and relaxed(board.network).features <= HONOURED:
        slots.append(Slot(partial(Relaxation, board), 1 if size <= PROVABLE_PLANT else MINOR_SHARE))
    return slots


def _pacing(workers: int) -> float:
    return CLOCK_FREE if workers == 1 else 0.0


def _seeded(
    kinds: list[_Kind], board: Board, workers: int, diminishing: bool = False
) -> list[Slot]:
    makers = [
        partial(kinds[number % len(kinds)], board.query.seed + number // len(kinds))
        for number in range(max(workers, len(kinds)))
    ]
    return [Slot(make, 1, number < len(kinds), diminishing) for number, make in enumerate(makers)]


def _exact(board: Board, count: int, share: float) -> list[Slot]:
    queues: list[deque[list[int]]] = [deque() for _ in range(count)]
    return [Slot(partial(Exact, board, queues, n), share, n == 0) for n in range(count)]
