"""Super solutions for job shops and other constraint problems.

What `__all__` lists is public. Each name is imported on first use, so `import supersol` is instant.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from supersol.api.audit import audit as audit
    from supersol.api.explain import explain as explain
    from supersol.api.frontiers import Frontier as Frontier
    from supersol.api.frontiers import frontier as frontier
    from supersol.api.reading import read as read
    from supersol.api.reading import read_all as read_all
    from supersol.api.repair import repair as repair
    from supersol.api.replan import replan as replan
    from supersol.api.simulation import simulate as simulate
    from supersol.api.solving import solve as solve
    from supersol.api.verifying import verify_plan as verify_plan
    from supersol.csp.events import Event as Event
    from supersol.csp.events import old as old
    from supersol.csp.functions import all_different as all_different
    from supersol.csp.functions import all_equal as all_equal
    from supersol.csp.functions import all_of as all_of
    from supersol.csp.functions import allowed as allowed
    from supersol.csp.functions import any_of as any_of
    from supersol.csp.functions import clause as clause
    from supersol.csp.functions import count as count
    from supersol.csp.functions import element as element
    from supersol.csp.functions import forbidden as forbidden
    from supersol.csp.functions import if_then_else as if_then_else
    from supersol.csp.functions import knapsack as knapsack
    from supersol.csp.functions import maximum as maximum
    from supersol.csp.functions import minimum as minimum
    from supersol.csp.functions import n_values as n_values
    from supersol.csp.functions import no_overlap as no_overlap
    from supersol.csp.globals.functions import bin_packing as bin_packing
    from supersol.csp.globals.functions import cardinality as cardinality
    from supersol.csp.globals.functions import channel as channel
    from supersol.csp.globals.functions import circuit as circuit
    from supersol.csp.globals.functions import cumulative as cumulative
    from supersol.csp.globals.functions import lex as lex
    from supersol.csp.globals.functions import mdd as mdd
    from supersol.csp.globals.functions import precedence as precedence
    from supersol.csp.globals.functions import regular as regular
    from supersol.csp.model import Model as Model
    from supersol.csp.plan import ModelPlan as ModelPlan
    from supersol.csp.terms import Term as Term
    from supersol.errors import InputError as InputError
    from supersol.errors import InputWarning as InputWarning
    from supersol.errors import Interrupted as Interrupted
    from supersol.errors import InvalidPlan as InvalidPlan
    from supersol.formats.cpmpy import from_cpmpy as from_cpmpy
    from supersol.formats.models import write_model as write_model
    from supersol.formats.plans import read_plan as read_plan
    from supersol.formats.plans import write_plan as write_plan
    from supersol.formats.schedules import read_schedule as read_schedule
    from supersol.jobshop.explanation import Explanation as Explanation
    from supersol.jobshop.generator import generate as generate
    from supersol.jobshop.instance import Changeover as Changeover
    from supersol.jobshop.instance import Job as Job
    from supersol.jobshop.instance import JobShop as JobShop
    from supersol.jobshop.instance import Machine as Machine
    from supersol.jobshop.instance import Operation as Operation
    from supersol.jobshop.instance import Option as Option
    from supersol.jobshop.instance import Resource as Resource
    from supersol.jobshop.plan import Plan as Plan
    from supersol.jobshop.simulation import Simulation as Simulation
    from supersol.report.gantt import draw_gantt as draw_gantt
    from supersol.report.simulation import draw_simulation as draw_simulation
    from supersol.solver.budget import Progress as Progress

__version__ = "0.1.0"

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
    "report.simulation": "draw_simulation",
    "solver.budget": "Progress",
}
"""The public names by module. A test holds this to the imports above."""

if not TYPE_CHECKING:  # A type checker goes by the imports, and so it notices a misspelt name.
    __all__ = sorted(" ".join(_HOMES.values()).split())

    def __getattr__(name: str) -> Any:
        for home, names in _HOMES.items():
            if name in names.split():
                globals()[name] = getattr(import_module(f"supersol.{home}"), name)
                return globals()[name]
        raise AttributeError(f"module 'supersol' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
