"""How hard to search, checked and turned into a solver; and the record of what was spent."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from decimal import Decimal
from numbers import Real
from typing import Any, NamedTuple

from supersol.api import engines
from supersol.api.cases import Case
from supersol.api.confirming import keep_back_for_size
from supersol.csp.keywords import one_of, whole_number
from supersol.errors import InputError
from supersol.jobshop.units import to_json
from supersol.processors import usable_cores
from supersol.solver.budget import Budget, Progress
from supersol.solver.frontier import SPREAD
from supersol.solver.solver import Solver

MAX_COUNT = 2**62
"""Compiled code counts nodes in 64 bits."""


class Effort(NamedTuple):
    engine: str
    time_limit: float | None
    node_limit: int | None
    workers: int | None
    seed: int
    on_progress: Callable[[Progress], None] | None

    def checked(self) -> "Effort":
        engine = one_of(self.engine, "--engine", engines.ENGINES)
        seconds, nodes, workers = seconds_of(self.time_limit), self.node_limit, self.workers
        if nodes is not None:
            nodes = min(whole_number(nodes, "--node-limit", least=0), MAX_COUNT)
        workers = usable_cores() if workers is None else whole_number(workers, "--workers", least=1)
        seed = whole_number(self.seed, "--seed", least=0) % 2**31
        return Effort(engine, seconds, nodes, workers, seed, self.on_progress)

    @contextmanager
    def solver(self, case: Case, whole_frontier: bool = False) -> Iterator[Solver]:
        """Catches Ctrl-C, and keeps back the time that verifying will take."""
        engine, seconds, nodes, workers, seed, listener = self.checked()
        assert workers is not None
        report = listener and (lambda step: listener(Progress(**_shown(case, step))))
        budget = Budget(seconds, nodes, report)
        plans = SPREAD + 2 if whole_frontier else 1
        keep_back_for_size(budget, case.size, plans, refuting=case.goal == "repairable")
        with budget.catching_interrupt():
            solver = case.solver(engine, workers, budget, seed, whole_frontier)
            budget.start_clock()  # Like compiling, importing the engine does not count.
            yield solver


def stats_of(case: Case, budget: Budget) -> dict[str, Any]:
    trace = [_shown(case, step) for step in budget.trace]
    return {"nodes": budget.nodes, "seconds": round(budget.seconds, 6), "trace": trace}


def _shown(case: Case, step: Progress) -> dict[str, Any]:
    """The step in the user's units."""
    cost, value, bound, nodes, seconds = step
    if cost in ("objective", "tardiness"):
        value = None if value is None else to_json(case.in_user_units(int(value), cost))
        bound = None if bound is None else to_json(case.in_user_units(int(bound), cost))
    seconds = round(seconds, 6)
    return {"cost": cost, "value": value, "bound": bound, "nodes": nodes, "seconds": seconds}


def seconds_of(limit: Any) -> float | None:
    if limit is None or limit == math.inf:
        return None
    is_number = isinstance(limit, int | float | Decimal | Real) and not isinstance(limit, bool)
    if not (is_number and limit >= 0):
        raise InputError(f"--time-limit must be a number of seconds, 0 or more, not {limit!r}")
    return float(min(limit, MAX_COUNT))
