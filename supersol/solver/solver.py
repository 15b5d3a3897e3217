"""A problem with the means of answering queries about it, as the objectives see it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from typing import Generic, Literal, Self

from supersol.csp.result import Result, Solution
from supersol.solver.budget import Budget

Cost = Literal["nothing", "objective", "unrepairable", "repair-size"]
"""What to optimise. `repair-size` sums the others that each break's smallest repair moves."""


@dataclass(frozen=True, kw_only=True)
class Solver(ABC, Generic[Solution]):
    """`CspSolver` is the kind for models, and `NetworkSolver` the kind for shops."""

    budget: Budget
    limit: int | None = None
    """When given, any objective value this good will do, and a better one counts for nothing."""
    seed: int = 0

    @property
    @abstractmethod
    def b(self) -> int: ...

    @property
    @abstractmethod
    def break_count(self) -> int:
        """The most breaks that a solution can have."""

    @property
    @abstractmethod
    def sense(self) -> int:
        """1 where the objective is minimised, -1 where it is maximised, and 0 with none."""

    @abstractmethod
    def objective_of(self, values: Solution) -> int: ...

    @abstractmethod
    def plain(self) -> Self:
        """The same problem with nothing breaking."""

    @abstractmethod
    def with_b(self, b: int) -> Self: ...

    @abstractmethod
    def by_number_of_breaks(self) -> list[Self]:
        """Solvers that divide the solutions into parts, each with one number of breaks."""

    @abstractmethod
    def admits(self, values: Solution) -> bool:
        """Whether the solution is in this part, for a solver from `by_number_of_breaks`."""

    @abstractmethod
    def _answer(self, cost: Cost, hint: Solution | None, max_unrepairable: int) -> Result: ...

    @abstractmethod
    def _with_repairs(self, values: Solution) -> Result:
        """A given solution with its smallest repairs; `unknown` if they take too long to find."""

    def among_ties(self, values: Solution) -> Self | None:
        """The solver that chooses among the solutions as good as this one, if that matters."""
        return None

    @property
    def optimising(self) -> bool:
        return self.sense != 0 and self.limit is None

    def ask(self, cost: Cost, hint: Solution | None = None, max_unrepairable: int = 0) -> Result:
        """One query. A hint means that the caller has an answer to fall back on."""
        if self.budget.interrupted or (hint is not None and self.budget.exhausted):
            return Result("unknown")
        try:
            return self._answer(cost, hint, max_unrepairable)
        except KeyboardInterrupt:
            self.budget.interrupted = True
            return Result("unknown")

    def audit(self, values: Solution) -> Result:
        """A given solution with its repairs: `optimal` if it is a super solution."""
        try:
            result = self._with_repairs(values)
        except KeyboardInterrupt:
            self.budget.interrupted = True
            return Result("unknown")
        if result.values is None:
            return result
        return replace(result, status="feasible" if result.unrepairable else "optimal")

    def no_worse_than(self, values: Solution) -> Self:
        return replace(self, limit=self.objective_of(values)) if self.optimising else self
