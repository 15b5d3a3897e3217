"""A CSP as the solver sees it: variables are positions in `names` and `domains`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from supersol.csp.constraints import Constraint, Holds
from supersol.csp.domain import Domain
from supersol.csp.expressions import Expression, Operation, evaluate
from supersol.csp.intervals import bounds
from supersol.csp.symbols import Symbols


class Objective(NamedTuple):
    """Minimise or maximise an expression, which may be just a variable's position."""

    expression: Expression
    maximise: bool = False

    @property
    def variable(self) -> int | None:
        """The variable, when the objective is nothing more than that."""
        return self.expression if isinstance(self.expression, int) else None

    def value(self, values: Sequence[int]) -> int:
        return evaluate(self.expression, values)

    def as_good_as(self, limit: Expression) -> Holds:
        sides = (limit, self.expression) if self.maximise else (self.expression, limit)
        return Holds(Operation("le", sides))


@dataclass(frozen=True)
class Problem:
    names: Sequence[str]
    domains: Sequence[Domain]
    constraints: Sequence[Constraint]
    objective: Objective | None = None
    symmetry_breaking: Sequence[Constraint] = ()
    """Constraints on the solution alone: repairs ignore them."""
    symbols: Symbols = field(default_factory=Symbols)
    helpers: frozenset[int] = frozenset()
    """Variables that a translation added. They are auxiliary, whatever the options say."""


def with_guarantee(problem: Problem) -> Problem:
    """The problem whose objective is a new last variable, which the old objective must reach.

    Like a shop's horizon it neither breaks nor moves, so it binds every repair too.
    """
    objective, guarantee = problem.objective, len(problem.names)
    assert objective is not None
    low, high = bounds(objective.expression, lambda x: problem.domains[x][:2])
    return replace(
        problem,
        names=[*problem.names, "the guarantee"],
        domains=[*problem.domains, Domain(low, high)],
        constraints=[*problem.constraints, objective.as_good_as(guarantee)],
        objective=Objective(guarantee, objective.maximise),
    )
