"""The limits of one solve, the effort spent on it, and its progress."""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager
from typing import NamedTuple

from supersol import signals
from supersol.compiled import clock
from supersol.solver.borrowing import BorrowedProofs


class OutOfTime(Exception):
    """The time limit or a signal came while a model was being decomposed or encoded."""


class Progress(NamedTuple):
    """The best value so far of what is being optimised, and the proved bound on it."""

    cost: str
    value: float | None
    bound: float | None
    nodes: int
    seconds: float


class Budget:
    """Searches run in short slices, and between slices ask whether this is `exhausted`."""

    def __init__(
        self,
        time_limit: float | None = None,
        node_limit: int | None = None,
        on_progress: Callable[[Progress], None] | None = None,
    ) -> None:
        self.time_limit = time_limit
        self.whole_limit = time_limit
        """The user's limit, of which `time_limit` may be a part."""
        self.node_limit = node_limit
        self.nodes = 0
        self.interrupted = False
        self.trace: list[Progress] = []
        self.proofs = BorrowedProofs()
        self._on_progress = on_progress
        self.start_clock()

    def start_clock(self) -> None:
        """Start the clock again, unless a search has already counted against the limits."""
        if not (self.nodes or self.trace):
            self._start = clock.seconds()

    @property
    def seconds(self) -> float:
        """Time since the start. Compiling does not count, so a first run answers like any other."""
        return clock.seconds() - self._start

    @property
    def exhausted(self) -> bool:
        return (self.node_limit is not None and self.nodes >= self.node_limit) or self.out_of_time

    @property
    def out_of_time(self) -> bool:
        return self.interrupted or (self.time_limit is not None and self.seconds >= self.time_limit)

    def check_time(self) -> None:
        if self.out_of_time:
            raise OutOfTime

    def allowance(self, nodes: int) -> int:
        """As many of `nodes` as the node limit leaves."""
        return nodes if self.node_limit is None else min(nodes, self.node_limit - self.nodes)

    @contextmanager
    def share(self, fraction: float, of_nodes: bool = True) -> Iterator[None]:
        """Lower the limits, for one stage of a solve, to this fraction of what is left."""
        time_limit, node_limit = self.time_limit, self.node_limit
        if time_limit is not None:
            self.time_limit = time_limit - (1 - fraction) * max(0.0, time_limit - self.seconds)
        if node_limit is not None and of_nodes:
            self.node_limit = node_limit - int((1 - fraction) * max(0, node_limit - self.nodes))
        try:
            yield
        finally:
            self.time_limit, self.node_limit = time_limit, node_limit

    def report(self, cost: str, value: int | None, bound: int | None) -> None:
        """Record a better value or bound."""
        progress = Progress(cost, value, bound, self.nodes, self.seconds)
        self.trace.append(progress)
        if self._on_progress:
            self._on_progress(progress)

    def catching_interrupt(self) -> AbstractContextManager[None]:
        """Make Ctrl-C exhaust the budget. While compiling, or a second time, it raises as usual."""

        def interrupt() -> None:
            again, self.interrupted = self.interrupted, True
            if again or clock.compiling():
                raise KeyboardInterrupt

        return signals.listening(interrupt)
