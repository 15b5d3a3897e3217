"""Which searches work on a query, how they share the cores and the budget, and their result."""

import threading
from collections import deque
from collections.abc import Callable
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait
from dataclasses import dataclass
from functools import partial

from supersol.csp.result import Result
from supersol.gc_pause import collector_paused
from supersol.scheduling.bounds import plain_bound
from supersol.scheduling.exact.networks import proved_at_once, with_repairs
from supersol.scheduling.exact.repair_mac import UNLIMITED
from supersol.scheduling.lns.search import LeftShift, NeighbourhoodSearch
from supersol.scheduling.local import search as local
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.portfolio.members import Board, Exact, Local, Member, Prober, Relaxation
from supersol.scheduling.presolve import relaxed, unbound_until, within
from supersol.scheduling.query import TINY, NetworkQuery
from supersol.scheduling.temporal import HONOURED, size_of
from supersol.solver.budget import Budget

PROVABLE = 150
"""Up to this many tasks the exact search leads."""
PROVABLE_PLANT = 40
"""With options or due dates, the exact search leads only up to this many tasks."""
PROBEABLE = 2000
"""Past this many tasks, only the heuristics run."""
MAX_BREAKS = 100_000
"""Past this many breaks, one look at all the repairs takes longer than a turn should."""
CLOCK_FREE = 0.25
"""With one worker, this share of a time limit passes before the local search looks at the clock.
An answer that is proved by then is the same on every run."""
MINOR_SHARE = 0.125
"""For a search that seldom brings anything, such as neighbourhoods beside the tabu search."""
PATIENCE = 40_000
"""A search that no proof can end stops once this much work for each pair of tasks has brought
nothing. That is about 3 s for 8 tasks, and a minute for 40."""
DIMINISHING_WORK = 3_000_000

_Kind = Callable[[int], Member]
"""Makes a search from a seed."""

SHORTEST_TURN, LONGEST_TURN = 4_000, 30_000
POLL_SECONDS = 0.05
MAX_WORKERS = 32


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
    if plain_bound(network) <= (unbound := unbound_until(network)):
        modules += ["supersol.scheduling.lns"]
        modules += local.modules(within(network, unbound), counting)
    return list(dict.fromkeys(modules))


def slots_for(board: Board, workers: int) -> list[Slot]:
    """One search of each kind, and then more searches for further cores."""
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
    tabu = board.shortening and local.suits_tabu(network)
    if tabu or board.query.cost == "tardiness":
        slots = _seeded(kinds[:1], board, workers)
        slots.append(Slot(partial(neighbourhoods, board.query.seed), MINOR_SHARE if tabu else 0.5))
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


class Turns:
    """The free member that is furthest behind its share of the work takes the next turn."""

    def __init__(self, board: Board, slots: list[Slot], budget: Budget) -> None:
        self._board, self._slots, self._budget = board, slots, budget
        self._lock = threading.Lock()
        self._threads = 1
        self._lent = 0
        """Nodes that the turns under way may still use."""
        self._stopped = not slots
        self._reported: tuple[int | None, int] | None = None

    def run(self, workers: int) -> None:
        """Each kind's first turn is taken in this thread, where Ctrl-C can stop the compiler."""
        self._report()
        firsts = [slot for slot in self._slots if slot.first_of_kind]
        while not self._over and (workers == 1 or firsts[-1].member is None):
            self._take_turn(firsts)
            self._report()
        if not self._over:
            self._run_in_threads(min(workers, len(self._slots)))
            self._report()

    @property
    def _over(self) -> bool:
        board = self._board
        return self._stopped or board.finished or board.given_up or self._budget.exhausted

    def _run_in_threads(self, count: int) -> None:
        """The kernels release the GIL, so threads run side by side and share the board."""
        self._threads = count
        with ThreadPoolExecutor(count) as pool:
            try:
                futures = [pool.submit(self._take_turns) for _ in range(count)]
                while not wait(futures, POLL_SECONDS, FIRST_COMPLETED).done:
                    self._report()
            finally:
                self._stopped = True
        for future in futures:
            future.result()

    def _take_turns(self) -> None:
        while not self._over:
            self._take_turn(self._slots)

    def _take_turn(self, slots: list[Slot]) -> None:
        with self._lock:
            slot = min((slot for slot in slots if not slot.busy), key=lambda slot: slot.lead)
            slot.busy = True
            left = self._budget.allowance(UNLIMITED) - self._lent
            nodes = (left + self._threads - 1) // self._threads
            self._lent += nodes
        if slot.member is None:
            with collector_paused():
                slot.member = slot.make()
        work = min(max(SHORTEST_TURN, slot.work // 2), LONGEST_TURN)
        spent = slot.member.turn(nodes, work)
        with self._lock:
            self._lent -= nodes
            self._budget.nodes += spent.nodes
            slot.work += spent.work
            slot.busy = False

    def _report(self) -> None:
        board = self._board
        if board.query.cost != "nothing":
            cost = board.cost
            bound = cost if cost is not None and board.finished else board.bound
            if (cost, bound) != self._reported:
                self._reported = cost, bound
                self._budget.report(board.query.cost, cost, bound)


def search(query: NetworkQuery, budget: Budget, workers: int) -> Result[Schedule]:
    if len(query.network) <= TINY and (proved := proved_at_once(query, budget)):
        return proved
    # On a large shop, working out the bounds can take all of a short time limit.
    unused = budget.nodes == 0 and 0 not in (budget.whole_limit, budget.node_limit)
    allowed = not budget.exhausted or (unused and not budget.interrupted)
    board, workers = Board(query, budget), min(workers, MAX_WORKERS)
    try:
        Turns(board, slots_for(board, workers), budget).run(workers)
        if allowed and board.best is None and not board.finished:
            Local(board, query.seed).turn(0, 0)  # A first schedule takes no search.
    except KeyboardInterrupt:
        if board.cost is None:
            raise
        budget.interrupted = True
    return _result(board, budget)


@collector_paused()
def _result(board: Board, budget: Budget) -> Result[Schedule]:
    query, best = board.query, board.best
    bound = None if query.cost == "nothing" else board.bound
    if best is None or board.cost is None:
        return Result("infeasible" if board.finished else "unknown", bound=bound)
    shiftable = best.late and board.network.features <= HONOURED
    if shiftable and board.network.break_count <= MAX_BREAKS // (20 if budget.interrupted else 1):
        board.best = best = LeftShift(board).left_justified(best)
    if board.finished and bound is not None:
        bound = board.cost
    found = Result("optimal" if board.finished else "feasible", board.answer(best), bound=bound)
    return with_repairs(query, found, budget, best.unrepairable > 0)
