"""One run of CP-SAT, in a thread of its own so that the caller still sees limits and signals."""

import math
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from threading import Thread
from typing import Any, NamedTuple

from ortools.sat.python import cp_model_helper as sat

from supersol.solver.cpsat.program import Declined

POLL_SECONDS = 0.02
LINGER_SECONDS = 0.3
STOP_POLLS = 25
"""A run that has not stopped after so many is left to end by itself."""


class Ending(NamedTuple):
    infeasible: bool
    optimum: int | None
    effort: float
    """CP-SAT's deterministic time, which is about a second's work."""


class _Listener(sat.SolutionCallback):
    def __init__(self, events: SimpleQueue[Any], count: int) -> None:
        super().__init__()
        self._events, self._count = events, count

    def OnSolutionCallback(self) -> None:
        self._events.put(list(self.Response().solution)[1 : self._count + 1])


def _put_bound(events: SimpleQueue[Any], bound: float) -> None:
    if math.isfinite(bound):
        events.put(math.floor(bound))


class CpSatRun:
    """Its events are solutions, as the first `count` values; lower bounds; and an `Ending`."""

    def __init__(self, text: str, count: int, parameters: dict[str, Any]) -> None:
        model, settings = sat.CpModelProto(), sat.SatParameters()
        if not model.parse_text_format(text):
            raise Declined
        for name, value in {"catch_sigint_signal": False, **parameters}.items():
            setattr(settings, name, value)
        self._events: SimpleQueue[Any] = SimpleQueue()
        self._listener = _Listener(self._events, count)
        self._solver = sat.SolveWrapper()
        self._solver.set_parameters(settings)
        self._solver.add_solution_callback(self._listener)
        self._solver.add_best_bound_callback(partial(_put_bound, self._events))
        self._thread = Thread(target=self._solve, args=(model,), name="CP-SAT")
        self._thread.start()

    def events(self, wait: bool, linger: bool) -> list[list[int] | int | Ending]:
        """With `linger`, the first event is given a moment for better ones to follow it."""
        found = []
        with suppress(Empty):
            found.append(self._events.get(wait, POLL_SECONDS))
            self._thread.join(LINGER_SECONDS if linger else 0)
            while True:
                found.append(self._events.get_nowait())
        for error in (event for event in found if isinstance(event, Exception)):
            raise Declined from error
        return found

    def stop(self) -> None:
        for _ in range(STOP_POLLS):
            self._solver.stop_search()
            self._thread.join(POLL_SECONDS)

    def _solve(self, model: Any) -> None:
        try:
            response = self._solver.solve(model)
            if response.status == sat.CpSolverStatus.MODEL_INVALID:
                raise Declined(response.solution_info)
            proved = response.status == sat.CpSolverStatus.OPTIMAL
            optimum = round(response.objective_value) if proved else None
            infeasible = response.status == sat.CpSolverStatus.INFEASIBLE
            self._events.put(Ending(infeasible, optimum, response.deterministic_time))
        except Exception as error:
            self._events.put(error)
