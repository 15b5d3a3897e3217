"""The verifier of a model's plan. It reads the JSON form, and uses nothing of the solver's."""

from supersol.verify.csp.plan import verify_model_plan

__all__ = ["verify_model_plan"]
