"""A run's options, as the solver checks them."""

from typing import Any

from supersol.api.cases import Case, case_of
from supersol.api.keywords import MODEL_ONLY, SHOP_ONLY
from supersol.csp.model import Model
from supersol.jobshop.instance import JobShop

Problem = JobShop | Model

RULES = ("a", "b", "delay", *(name for name in SHOP_ONLY if name != "commit"), *MODEL_ONLY)
"""The options that say what can break and what a repair may do."""
REHEARSAL: dict[str, Any] = {"node_limit": 2000, "time_limit": 2}
"""Limits for a solve whose only purpose is to load the kernels."""


def rules_in(options: dict[str, Any]) -> dict[str, Any]:
    return {name: options[name] for name in RULES if name in options}


def case_for(problem: Problem, options: dict[str, Any]) -> Case:
    """Raises the InputError that `solve` would, without a search."""
    rules = (
        dict.fromkeys(RULES) | {"a": 1, "b": 2, "commit": options.get("commit")} | rules_in(options)
    )
    return case_of(problem, options.get("objective", "default"), True, rules)
