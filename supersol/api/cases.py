"""A job shop or a model with its options checked."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any, Protocol

from supersol.api.shop_case import ShopCase
from supersol.csp.result import Goal, Result
from supersol.errors import InputError
from supersol.gc_pause import collector_paused
from supersol.jobshop.instance import JobShop
from supersol.jobshop.units import Time
from supersol.solver.budget import Budget
from supersol.solver.solver import Solver

if TYPE_CHECKING:
    from supersol.csp.model import Model


class Case(Protocol):
    """What `solve` and `frontier` need of a problem. `ShopCase` and `ModelCase` are the kinds."""

    goal: Goal
    hopeless: bool
    """A bound already shows that there is no answer."""
    has_objective: bool

    @property
    def size(self) -> tuple[int, int, int]:
        """The variables, the breaks and b, which foretell how long a plan takes to verify."""

    def solver(
        self, engine: str, workers: int, budget: Budget, seed: int, whole_frontier: bool
    ) -> Solver: ...

    def all_solutions(self, result: Result, budget: Budget) -> tuple[list[Any], bool]:
        """Every super solution that the budget reaches, and whether that is all of them."""

    def plan(
        self, result: Result, stats: dict[str, Any], solutions: Sequence[Any] | None = None
    ) -> Any: ...

    def verify(self, plan: Any) -> Any:
        """The plan once verified. A break that time left unconfirmed comes back as undecided."""

    def in_user_units(self, value: int, cost: str) -> Time:
        """A value of the cost "objective" or "tardiness"."""


def case_of(
    problem: "JobShop | Model", goal: Goal, symmetry_breaking: bool, options: dict[str, Any]
) -> Case:
    """`options` has a, b, delay and every restriction of either kind, None where not given."""
    if isinstance(problem, JobShop):
        with collector_paused():
            return ShopCase(problem, goal, symmetry_breaking, options)
    from supersol.api.model_case import ModelCase
    from supersol.formats.models import as_model

    if (model := as_model(problem)) is None:
        raise InputError(
            f"expected a JobShop or a Model, not a {type(problem).__name__}; "
            "supersol.read makes one from a file"
        )
    return ModelCase(model, goal, symmetry_breaking, options)
