"""A CSP as the solver sees it: variables are positions in `names` and `domains`."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from supersol.csp.constraints import Constraint, Holds
from supersol.csp.domain import Domain, Interval
from supersol.csp.expressions import Expression, Operation, bounds, evaluate

_SYMBOL = re.compile(r"[^\W\d][\w-]{0,99}")


def is_symbol(text: Any) -> bool:
    """A word that no flag or file could take for a number, a range or a list."""
    return isinstance(text, str) and bool(_SYMBOL.fullmatch(text))


@dataclass(frozen=True)
class Symbols:
    """Inside the solver a symbol is a number: its place in `names`."""

    names: tuple[str, ...] = ()
    variables: frozenset[int] = frozenset()
    """The positions of the symbolic variables."""

    def shown(self, variable: int, value: int) -> int | str:
        """The value as a user sees it."""
        return self.names[value] if variable in self.variables else int(value)

    def code(self, variable: int, given: Any) -> int | None:
        """The reverse of `shown`. None unless it is a symbol or a number, as the variable needs."""
        if variable in self.variables:
            return self._codes.get(given) if isinstance(given, str) else None
        return given if type(given) is int else None

    @cached_property
    def _codes(self) -> dict[str, int]:
        return {name: code for code, name in enumerate(self.names)}


class Objective(NamedTuple):
    """Minimise or maximise an expression, which may be just a variable's position."""

    expression: Expression
    maximise: bool = False

    @property
    def variable(self) -> int | None:
        """The variable, when the objective is nothing more than that."""
        return self.expression if isinstance(self.expression, int) else None

    @property
    def sign(self) -> int:
        """The factor that makes it a cost to minimise."""
        return -1 if self.maximise else 1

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

    def bounds(self, expression: Expression) -> Interval:
        return bounds(expression, lambda x: self.domains[x][:2])

    def keeping_symmetry_breaking(self) -> "Problem":
        """The problem in which the symmetry breaking binds repairs too."""
        constraints = [*self.constraints, *self.symmetry_breaking]
        return replace(self, constraints=constraints, symmetry_breaking=())


def with_guarantee(problem: Problem) -> Problem:
    """The problem whose objective is a new last variable, which the old objective must reach.

    Like a shop's horizon it neither breaks nor moves, so it binds every repair too.
    """
    objective, guarantee = problem.objective, len(problem.names)
    assert objective is not None
    return replace(
        problem,
        names=[*problem.names, "the guarantee"],
        domains=[*problem.domains, Domain(*problem.bounds(objective.expression))],
        constraints=[*problem.constraints, objective.as_good_as(guarantee)],
        objective=Objective(guarantee, objective.maximise),
    )
