"""The non-dominated pairs of objective value and number of unrepairable breaks.

The two ends come first and then a few points between, so that a short budget still shows the
shape. Then each gap between neighbours is searched until it is proved empty.
"""

from dataclasses import replace
from math import inf
from typing import NamedTuple

from supersol.csp.result import Result, Status
from supersol.solver.goals import any_super_solution, improved
from supersol.solver.solver import Solver

SPREAD = 6
"""How many points are tried between the two ends before any gap is closed."""


class _Point(NamedTuple):
    cost: int
    """The objective, negated when it is maximised."""
    unrepairable: int
    """This counts the undecided breaks too."""
    result: Result


class _Gap(NamedTuple):
    """Is there a solution with at most this many unrepairable breaks that costs less than this?"""

    unrepairable: int
    below: float


def non_dominated(solver: Solver) -> tuple[Status, list[Result]]:
    """The points from the best objective to the worst; `optimal` if that is the whole frontier.

    A point is `optimal` when it is proved non-dominated. The solver's limit cuts the frontier off.
    """
    return _Frontier(solver).explore()


class _Frontier:
    def __init__(self, solver: Solver) -> None:
        self.solver = solver
        self.sign = solver.sense
        self.ceiling = inf if solver.limit is None else self.sign * solver.limit + 1
        self.breaks = solver.break_count
        self.points: list[_Point] = []
        self.floors: list[_Gap] = []
        """The gaps proved empty."""
        self._doubted = False
        """Whether the gaps were forgotten, since a proof by CP-SAT turned out to be wrong."""

    def explore(self) -> tuple[Status, list[Result]]:
        plain = self._plain_optimum()
        if plain.values is None:
            return plain.status, []
        self._add(self.solver.audit(plain.values))
        if not self.points:
            return "unknown", []
        self._fewest_unrepairable(self._cost(plain), share=1 / (SPREAD + 3))
        if self.points[-1].unrepairable:
            self._search(_Gap(0, self.ceiling), share=2 / (SPREAD + 2))
        self._spread()
        self._close_gaps(patient=False)
        self._close_gaps(patient=True)
        unsettled = self._open_gaps() or any(point.result.undecided for point in self.points)
        return "feasible" if unsettled else "optimal", [
            replace(
                point.result,
                status=self._status(point),
                bound=None if self._doubted else plain.bound,
            )
            for point in self.points
        ]

    def _plain_optimum(self) -> Result:
        solver = self.solver.plain()
        plain = any_super_solution(solver)
        if plain.values is not None:
            plain = improved(solver, plain, share=1 / (SPREAD + 3))
        if plain.values is not None and plain.status == "optimal":
            self.floors.append(_Gap(self.breaks, self._cost(plain)))
        return plain

    def _spread(self) -> None:
        low, high = self.points[0].cost, self.points[-1].cost
        costs = sorted({low + (high - low) * step // (SPREAD + 1) for step in range(SPREAD + 1)})
        for done, cost in enumerate(costs[1:]):
            self._fewest_unrepairable(cost, share=1 / (len(costs) - done))

    def _close_gaps(self, patient: bool) -> None:
        """Unless `patient`, a hard gap is left for later so that the easy ones get their turn."""
        tried: set[_Gap] = set()
        while not self.solver.budget.exhausted:
            gaps = [gap for gap in self._open_gaps() if gap not in tried]
            if not gaps:
                return
            tried.add(gaps[0])
            self._search(gaps[0], share=1 if patient else 1 / (len(gaps) + 1))

    def _fewest_unrepairable(self, cost: int, share: float) -> None:
        start = [point for point in self.points if point.cost <= cost][-1]
        if self._empty(_Gap(start.unrepairable - 1, cost + 1)):
            return
        within = replace(self.solver, limit=self.sign * cost)
        with self.solver.budget.share(share):
            result = within.ask("unrepairable", start.result.values, self.breaks)
        if result.status == "optimal" and not result.undecided:
            self.floors.append(_Gap(result.unrepairable - 1, cost + 1))
        self._add(result)

    def _search(self, gap: _Gap, share: float) -> None:
        limit = None if gap.below == inf else self.sign * (int(gap.below) - 1)
        near = [point for point in self.points if point.cost < gap.below] or self.points
        with self.solver.budget.share(share):
            result = replace(self.solver, limit=limit).ask(
                "objective", near[-1].result.values, gap.unrepairable
            )
        if result.status == "infeasible":
            self.floors.append(gap)
        elif result.status == "optimal":
            self.floors.append(_Gap(gap.unrepairable, self._cost(result)))
        self._add(result)

    def _cost(self, result: Result) -> int:
        return self.sign * self.solver.objective_of(result.values)

    def _add(self, result: Result) -> None:
        if self.solver.budget.proofs.withdrawn and not self._doubted:
            self.floors, self._doubted = [], True
        if result.values is None:
            return
        found = [*self.points, _Point(self._cost(result), result.unrepairable, result)]
        self.points = []
        for point in sorted(found, key=lambda point: (*point[:2], len(point.result.undecided))):
            if not self.points or point.unrepairable < self.points[-1].unrepairable:
                self.points.append(point)

    def _open_gaps(self) -> list[_Gap]:
        counts = [self.breaks, *(point.unrepairable - 1 for point in self.points)]
        costs = [*(point.cost for point in self.points), self.ceiling]
        return [gap for gap in map(_Gap, counts, costs) if not self._empty(gap)]

    def _empty(self, gap: _Gap) -> bool:
        return gap.unrepairable < 0 or any(
            floor.unrepairable >= gap.unrepairable and floor.below >= gap.below
            for floor in self.floors
        )

    def _status(self, point: _Point) -> Status:
        cheaper = _Gap(point.unrepairable, point.cost)
        sturdier = _Gap(point.unrepairable - 1, point.cost + 1)
        proved = self._empty(cheaper) and self._empty(sturdier) and not point.result.undecided
        return "optimal" if proved else "feasible"
