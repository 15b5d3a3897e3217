"""The solver for a CSP, and the queries that it puts to a search."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import Self

from supersol.csp.constraints import Constraint, Holds
from supersol.csp.domain import Domain
from supersol.csp.expressions import Constant, Linear, Operation, evaluate, variables_of
from supersol.csp.problem import Objective, Problem
from supersol.csp.restrictions import Restrictions
from supersol.csp.result import Repairs, Result
from supersol.solver.budget import Budget
from supersol.solver.solver import Cost, Solver

Values = Sequence[int]


@dataclass(frozen=True)
class Query:
    """One question for a search. Every objective is a short sequence of these."""

    problem: Problem
    restrictions: Restrictions
    cost: Cost
    objective_limit: int | None = None
    """The problem's objective must be at least this good."""
    max_unrepairable: int = 0
    hint: Values | None = None
    """A solution of the problem to search near. It need not meet the rest of the query."""
    seed: int = 0
    known_bound: int | None = None
    """An earlier query's bound on the objective."""

    def constraints(self) -> list[Constraint]:
        """The constraints on the solution itself."""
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

    def cost_of(self, values: Values, unrepairable: int, total_size: int) -> int:
        if self.cost == "objective" and self.problem.objective is not None:
            return self.sign * self.problem.objective.value(values)
        return {"unrepairable": unrepairable, "repair-size": total_size}.get(self.cost, 0)

    def is_beaten(
        self, bound: float, other: "Query", values: Values, unrepairable: int, size: int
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


@dataclass(frozen=True)
class CspSolver(Solver[Values]):
    problem: Problem
    restrictions: Restrictions
    search: Search
    repairs_of: Callable[[Values], Repairs]
    """The smallest repairs of a given solution, for as many of its breaks as time allows."""
    tie_break: Objective | None = None
    """The model's own objective, where the problem's is the guarantee (its last variable)."""
    plain_best: Result | None = None
    """The result with nothing breaking, if that was solved first. It gives a hint and a bound."""

    @property
    def b(self) -> int:
        return self.restrictions.b

    @property
    def break_count(self) -> int:
        return self.restrictions.break_count()

    @property
    def sense(self) -> int:
        return self.problem.objective.sign if self.problem.objective else 0

    def objective_of(self, values: Values) -> int:
        assert self.problem.objective is not None
        return self.problem.objective.value(values)

    def plain(self) -> Self:
        return replace(self, restrictions=self.restrictions.only(()))

    def with_b(self, b: int) -> Self:
        return replace(self, restrictions=replace(self.restrictions, b=b))

    def among_ties(self, values: Values) -> Self | None:
        if self.tie_break is None or not self.break_count:
            return None
        domains = [*self.problem.domains[:-1], Domain(values[-1], values[-1])]
        problem = replace(self.problem, domains=domains, objective=self.tie_break)
        return replace(self, problem=problem, tie_break=None)

    def by_number_of_breaks(self) -> list[Self]:
        rules, problem = self.restrictions, self.problem
        if rules.listed is None:  # The number of events that can happen gives that of the breaks.
            counted = [rules.event(number).when for number in rules.break_set]
        else:
            counted = [
                Operation("and", tuple(rules.event(at).when for at in each))
                for each in rules.listed
            ]
        if not (varying := tuple(each for each in counted if variables_of(each))):
            return [self]
        total = Linear((1,) * len(varying), varying)
        parts = []
        for count in range(len(varying) + 1):
            # Like symmetry breaking, this binds the solution and not its repairs.
            fixed = [*problem.symmetry_breaking, Holds(Operation("eq", (total, Constant(count))))]
            parts.append(replace(self, problem=replace(problem, symmetry_breaking=fixed)))
        return parts

    def admits(self, values: Values) -> bool:
        return self.problem.symmetry_breaking[-1].holds(values)

    def _answer(self, cost: Cost, hint: Values | None, max_unrepairable: int) -> Result:
        problem, rules, plain = self.problem, self.restrictions, self.plain_best
        hint, bound = (hint or plain.values, plain.bound) if plain else (hint, None)
        query = Query(problem, rules, cost, self.limit, max_unrepairable, hint, self.seed, bound)
        return self._finished(self.search(query, self.budget))

    def _with_repairs(self, values: Values) -> Result:
        rules, repairs = self.restrictions, self.repairs_of(values)
        undecided = [broken for broken in rules.breaks_of(values) if broken not in repairs]
        return self._finished(Result("feasible", values, repairs, undecided=undecided))

    def _finished(self, result: Result) -> Result:
        """A break that the solution survives as it stands gets the empty repair.

        A search has no reason to prefer that repair to others that cost nothing.
        """
        rules, values, repairs = self.restrictions, result.values, result.repairs
        bound = rules.repair_bound
        if rules.events is None or values is None:
            return replace(result, rules=rules)
        if bound is None or bound.constraint.holds(values):
            unchanged = [*values, *reversed(values)]  # So `~x` finds the value of x too.
            harmless = {
                at for at in rules.break_set if evaluate(rules.event(at).requires, unchanged)
            }
            repairs = repairs | {broken: {} for broken in repairs if harmless.issuperset(broken)}
        return replace(result, repairs=repairs, rules=rules)
