"""Checks a plan from the definition alone. Shares no search code with the solver."""

from typing import Any

from supersol.errors import InputError
from supersol.verify.jobshop import verify_shop_plan

FORMAT = "supersol-plan"
VERSION = 3


def verify_plan(document: Any) -> None:
    """Raise InvalidPlan if the plan is wrong, and InputError if `document` is no plan at all."""
    if not isinstance(document, dict):
        raise InputError("not a plan: expected a JSON object, as solve saves with -o")
    if document.get("format", FORMAT) != FORMAT:
        raise InputError(f"not a plan: its format is {document['format']!r:.40}, not {FORMAT!r}")
    if document.get("version", VERSION) not in range(1, VERSION + 1):
        raise InputError(
            f"the plan has version {document['version']!r:.40}; this release reads up to {VERSION}"
        )
    if "starts" in document:
        verify_shop_plan(document)
    elif "solution" in document:
        from supersol.verify.csp import verify_model_plan

        verify_model_plan(document)
    else:
        raise InputError("not a plan: it has neither starts nor a solution")
