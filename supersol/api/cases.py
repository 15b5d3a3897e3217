"""A job shop or a model, with its options checked."""

from typing import TYPE_CHECKING, Any, TypeAlias

from supersol.api.shop_case import ShopCase
from supersol.csp.result import Goal
from supersol.errors import InputError
from supersol.jobshop.instance import JobShop

if TYPE_CHECKING:
    from supersol.api.model_case import ModelCase
    from supersol.csp.model import Model

Case: TypeAlias = "ShopCase | ModelCase"


def case_of(
    problem: "JobShop | Model", goal: Goal, symmetry_breaking: bool, options: dict[str, Any]
) -> Case:
    """`options` has a, b, delay and every restriction of either kind, None where not given."""
    if isinstance(problem, JobShop):
        return ShopCase(problem, goal, symmetry_breaking, options)
    from supersol.api.model_case import ModelCase
    from supersol.formats.models import as_model

    if (model := as_model(problem)) is None:
        raise InputError(
            f"expected a JobShop or a Model, not a {type(problem).__name__}; "
            "supersol.read makes one from a file"
        )
    return ModelCase(model, goal, symmetry_breaking, options)
