"""Verifying a model's plans within the time limit."""

import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from supersol.api.confirming import keep_back, stop_when_late
from supersol.csp.constraints import Table
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Break, Restrictions
from supersol.csp.result import Repairs, Result
from supersol.solver.csp_solver import CspSolver
from supersol.verify.csp import verify_model_plan
from supersol.verify.csp.repair_search import Stopped, find_repair
from supersol.verify.csp.rules import Rules, related_by

CONSTRAINT_SECONDS = 1e-4
CELL_SECONDS = 1e-6
"""Roughly what verifying a plan takes, for each of a model's constraints and table cells."""
SAMPLE_SECONDS = 0.2


class Checks:
    """Keeps time back from the search, and calls a break undecided if even that is too little."""

    def __init__(self, problem: Problem, restrictions: Restrictions) -> None:
        self._problem, self._restrictions = problem, restrictions
        relation = restrictions.alternative
        self._relation = relation if callable(relation) else None
        self._refuted: dict[tuple[int, ...], set[Break]] = {}
        """For each solution, the breaks that the verifier's own search found no repair of."""
        self._out_of_time: Callable[[], bool] = lambda: False

    def keeping_time(self, solver: CspSolver, plans: int) -> CspSolver:
        """Keep time back by the model's size now, and by the unrepairable breaks once known."""
        budget, constraints = solver.budget, self._problem.constraints
        self._out_of_time = stop_when_late(budget)
        tables = {id(each.rows): each for each in constraints if isinstance(each, Table)}
        cells = sum(len(table.rows) * len(table.variables) for table in tables.values())
        keep_back(budget, plans * (len(constraints) * CONSTRAINT_SECONDS + cells * CELL_SECONDS))

        def repairs_of(values: Sequence[int]) -> Repairs:
            repairs: Repairs = solver.repairs_of(values)
            failed = [each for each, moves in repairs.items() if moves is None]
            if failed and budget.time_limit is not None and not budget.exhausted:
                keep_back(budget, plans * self._refuting_seconds(values, failed))
            return repairs

        return replace(solver, repairs_of=repairs_of)

    def _refuting_seconds(self, values: Sequence[int], failed: list[Break]) -> float:
        """Estimated by timing a sample."""
        start, done = time.perf_counter(), 0
        with suppress(Stopped):
            for broken in failed[:: 1 + len(failed) // 8]:
                self._refute(values, broken, lambda: time.perf_counter() > start + SAMPLE_SECONDS)
                done += 1
        return (time.perf_counter() - start) * len(failed) / max(done, 1)

    def confirmed(self, result: Result) -> Result:
        """With the unrepairable breaks that there is no time to confirm as undecided instead."""
        failed = [broken for broken, moves in result.repairs.items() if moves is None]
        late: list[Break] = []
        for place, broken in enumerate(failed):
            try:
                self._refute(result.values or (), broken, self._out_of_time)
            except Stopped:
                known = self._refuted.get(tuple(result.values or ()), ())
                late = [each for each in failed[place:] if each not in known]
                break
        if not (late or result.undecided):
            return result
        undecided = {*result.undecided, *late}
        repairs = {each: moves for each, moves in result.repairs.items() if each not in undecided}
        return replace(result, status="feasible", repairs=repairs, undecided=list(undecided))

    def verify(self, document: dict[str, Any]) -> None:
        verify_model_plan(document, self._relation, self._refuted)

    @cached_property
    def _rules(self) -> Rules:
        related = related_by(self._relation) if self._relation else None
        return Rules(self._problem, self._restrictions, related)

    def _refute(self, values: Sequence[int], broken: Break, stop: Callable[[], bool]) -> None:
        refuted = self._refuted.setdefault(tuple(values), set())
        if broken not in refuted and find_repair(self._rules, values, broken, stop) is None:
            refuted.add(broken)
