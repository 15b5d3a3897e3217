"""Super solutions for job shops and other constraint problems.

What `__all__` lists is public. Each name is imported on first use, so `import supersol` is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from supersol.api.audit import audit
    from supersol.api.explain import explain
    from supersol.api.frontiers import Frontier, frontier
    from supersol.api.reading import read, read_all
    from supersol.api.repair import repair
    from supersol.api.replan import replan
    from supersol.api.solving import solve
    from supersol.api.verifying import verify_plan
    from supersol.csp.events import Event, old
    from supersol.csp.functions import (
        all_different,
        all_equal,
        all_of,
        allowed,
        any_of,
        clause,
        count,
        element,
        forbidden,
        if_then_else,
        knapsack,
        maximum,
        minimum,
        n_values,
        no_overlap,
    )
    from supersol.csp.globals.functions import (
        bin_packing,
        cardinality,
        channel,
        circuit,
        cumulative,
        lex,
        mdd,
        precedence,
        regular,
    )
    from supersol.csp.model import Model
    from supersol.csp.plan import ModelPlan
    from supersol.csp.terms import Term
    from supersol.errors import InputError, InputWarning, Interrupted, InvalidPlan
    from supersol.formats.cpmpy import from_cpmpy
    from supersol.formats.models import write_model
    from supersol.formats.plans import read_plan, write_plan
    from supersol.formats.schedules import read_schedule
    from supersol.jobshop.explanation import Explanation
    from supersol.jobshop.generator import generate
    from supersol.jobshop.instance import (
        Changeover,
        Job,
        JobShop,
        Machine,
        Operation,
        Option,
        Resource,
    )
    from supersol.jobshop.plan import Plan
    from supersol.jobshop.simulation import Simulation
    from supersol.report.gantt import draw_gantt
    from supersol.report.simulation_plot import draw_simulation
    from supersol.solver.budget import Progress

__version__ = "0.1.0"

__all__ = [
    "Changeover",
    "Explanation",
    "Frontier",
    "InputError",
    "InputWarning",
    "Interrupted",
    "InvalidPlan",
    "Job",
    "JobShop",
    "Machine",
    "Event",
    "old",
    "Model",
    "ModelPlan",
    "Operation",
    "Option",
    "Plan",
    "Progress",
    "Resource",
    "Simulation",
    "Term",
    "all_different",
    "all_equal",
    "all_of",
    "allowed",
    "any_of",
    "audit",
    "bin_packing",
    "cardinality",
    "channel",
    "circuit",
    "clause",
    "count",
    "cumulative",
    "draw_gantt",
    "draw_simulation",
    "element",
    "explain",
    "forbidden",
    "from_cpmpy",
    "frontier",
    "generate",
    "if_then_else",
    "knapsack",
    "lex",
    "maximum",
    "mdd",
    "minimum",
    "n_values",
    "no_overlap",
    "precedence",
    "read",
    "read_all",
    "read_plan",
    "read_schedule",
    "regular",
    "repair",
    "replan",
    "simulate",
    "solve",
    "verify_plan",
    "write_model",
    "write_plan",
]

_HOMES = {
    "api.frontiers": "Frontier frontier",
    "api.audit": "audit",
    "api.explain": "explain",
    "api.repair": "repair",
    "api.replan": "replan",
    "api.reading": "read read_all",
    "api.simulation": "simulate",
    "api.solving": "solve",
    "api.verifying": "verify_plan",
    "csp.functions": "all_different all_equal all_of allowed any_of clause count element forbidden "
    "if_then_else knapsack maximum minimum n_values no_overlap",
    "csp.globals.functions": "bin_packing cardinality channel circuit cumulative lex mdd "
    "precedence regular",
    "csp.events": "Event old",
    "csp.model": "Model",
    "csp.plan": "ModelPlan",
    "csp.terms": "Term",
    "errors": "InputError InputWarning Interrupted InvalidPlan",
    "formats.cpmpy": "from_cpmpy",
    "formats.models": "write_model",
    "formats.plans": "read_plan write_plan",
    "formats.schedules": "read_schedule",
    "jobshop.explanation": "Explanation",
    "jobshop.generator": "generate",
    "jobshop.instance": "Changeover Job JobShop Machine Operation Option Resource",
    "jobshop.plan": "Plan",
    "jobshop.simulation": "Simulation",
    "report.gantt": "draw_gantt",
    "report.simulation_plot": "draw_simulation",
    "solver.budget": "Progress",
}


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names.split():
            globals()[name] = getattr(import_module(f"supersol.{home}"), name)
            return globals()[name]
    raise AttributeError(f"module 'supersol' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
