"""One question for a search. Every objective is a short sequence of these."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal

from supersol.csp.constraints import Constraint
from supersol.csp.expressions import Constant
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Restrictions
from supersol.csp.result import Result
from supersol.solver.budget import Budget

Cost = Literal["nothing", "objective", "unrepairable", "repair-size"]
"""What to optimise. `repair-size` sums the others that each break's smallest repair moves."""


@dataclass(frozen=True)
class Query:
    problem: Problem
    restrictions: Restrictions
    cost: Cost
    objective_limit: int | None = None
    """The problem's objective must be at least this good."""
    max_unrepairable: int = 0
    hint: Sequence[int] | None = None
    """A solution of the problem to search near. It need not meet the rest of the query."""
    seed: int = 0
    known_bound: int | None = None
    """An earlier query's bound on the objective."""

    def constraints(self) -> list[Constraint]:
        """Those on the solution itself."""
        problem, limit = self.problem, self.objective_limit
        constraints = [*problem.constraints, *problem.symmetry_breaking]
        if problem.objective and limit is not None:
            constraints.append(problem.objective.as_good_as(Constant(limit)))
        return constraints

    @property
    def sign(self) -> int:
        """-1 where the cost is an objective to maximise, which searches negate and minimise."""
        objective = self.problem.objective
        return objective.sign if self.cost == "objective" and objective else 1

    def cost_of(self, values: Sequence[int], unrepairable: int, total_size: int) -> int:
        if self.cost == "objective" and self.problem.objective is not None:
            return self.sign * self.problem.objective.value(values)
        return {"unrepairable": unrepairable, "repair-size": total_size}.get(self.cost, 0)

    def is_beaten(
        self, bound: float, other: "Query", values: Sequence[int], unrepairable: int, size: int
    ) -> bool:
        """Whether the answer to another query also answers this one, at a cost below the bound."""
        breaking = bool(self.restrictions.break_count())
        if other.problem is not self.problem or (
            breaking and other.restrictions != self.restrictions
        ):
            return False
        unrepairable, size = (unrepairable, size) if breaking else (0, 0)
        return (
            unrepairable <= self.max_unrepairable
            and self.cost_of(values, unrepairable, size) < bound
            and all(constraint.holds(values) for constraint in self.constraints())
        )


Search = Callable[[Query, Budget], Result]
"""Answers a query. With cost `nothing`, any answer is `optimal`."""
