"""What planners do without super solutions: leave the same margin after every task."""

from operator import add
from typing import NamedTuple

from supersol.compiled.kernels import entry
from supersol.compiled.structs import Struct, Vec
from supersol.scheduling.graph.times import end_of, first_fit
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.simulation.runs import (
    Runs,
    end_with_pauses,
    lay_out,
    link_tasks,
    ready_over,
)

MAX_PERCENT = 10_000


class Padded(NamedTuple):
    schedule: Schedule
    percent: int
    """The margin after each task, as a share of its delay."""
    keeps_horizon: bool

    @property
    def merit(self) -> tuple[bool, int]:
        return self.keeps_horizon, self.percent


class _Margins(Struct):
    runs: Runs
    starts: Vec[int]
    free: Vec[int]
    """When each task and its margin are over."""
    latest: Vec[int]
    """Each task's latest end, whichever one task overruns."""


class Padding:
    """The machines, resources and sequences of a schedule, with margins of any width."""

    def __init__(self, network: Network, schedule: Schedule) -> None:
        self._network, self._schedule, self._margins = network, schedule, _Margins()
        lay_out(self._margins.runs, network, schedule)
        # Margins may part tasks that were tied, and their changeovers then need an order.
        link_tasks(self._margins.runs, untied=not any(network.changeovers))
        for vector in self._margins.starts, self._margins.free, self._margins.latest:
            vector.load(schedule.starts)

    def padded(self, percent: int) -> Schedule:
        """As early as the margins allow."""
        _pad(self._margins, percent)
        return self._schedule._replace(starts=self._margins.starts.tolist())

    def widest(self, horizon: int) -> Padded:
        """The widest margins with which all is done by `horizon`, whichever one task overruns."""

        def keeps_horizon(percent: int) -> bool:
            _pad(self._margins, percent)
            waits = self._network.waits
            return max(map(add, self._margins.latest.tolist(), waits)) <= horizon

        if not keeps_horizon(0):
            return Padded(self.padded(0), 0, False)
        breaks = any(option.delay for option in self._network.chosen(self._schedule.choices))
        low, high = 0, MAX_PERCENT if breaks else 0
        while low < high:
            middle = (low + high + 1) // 2
            low, high = (middle, high) if keeps_horizon(middle) else (low, middle - 1)
        return Padded(self.padded(low), low, True)


@entry
def _pad(margins: _Margins, percent: int) -> None:
    graph, arrays = margins.runs.graph, margins.runs.graph.arrays
    for task in graph.order:
        node, held = graph.nodes[task], graph.held[task]
        start = pushed = arrays.release[task]
        if not arrays.started[task]:
            for arc in graph.arcs_in[task]:
                first = arc.task == len(graph.order)
                start = max(start, ready_over(graph, arc, 0 if first else margins.free[arc.task]))
                if not first:
                    pushed = max(pushed, ready_over(graph, arc, margins.latest[arc.task]))
            start = first_fit(arrays, held, start, node.length)[0]
            pushed = first_fit(arrays, held, max(start, pushed), node.length)[0]
        margin = node.delay // 100 * percent + node.delay % 100 * percent // 100  # No overflow.
        overrun = end_with_pauses(margins.runs, task, float(start), float(node.length + node.delay))
        margins.starts[task] = start
        margins.free[task] = end_of(arrays, held, start, node.length + margin)
        margins.latest[task] = max(int(overrun), end_of(arrays, held, pushed, node.length))
