"""Running the searches on a query: how they share the cores and the budget, and their result."""

import threading
from concurrent.futures import FIRST_COMPLETED, ThreadPoolExecutor, wait

from supersol.csp.result import Result
from supersol.scheduling.exact.networks import proved_at_once, with_repairs
from supersol.scheduling.exact.repair_mac import UNLIMITED
from supersol.scheduling.lns.search import LeftShift
from supersol.scheduling.network import Schedule
from supersol.scheduling.portfolio.board import Board
from supersol.scheduling.portfolio.members import Local
from supersol.scheduling.portfolio.shares import MAX_BREAKS, Slot, slots_for
from supersol.scheduling.query import TINY, NetworkQuery
from supersol.scheduling.temporal import HONOURED
from supersol.solver.budget import Budget

SHORTEST_TURN, LONGEST_TURN = 4_000, 30_000
POLL_SECONDS = 0.05
MAX_WORKERS = 32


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
        slot.member = slot.member or slot.make()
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
