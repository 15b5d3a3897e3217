"""Which search answers a query about a shop. Each is imported when needed: most bring in Numba."""

from collections.abc import Callable
from functools import cache, partial
from importlib import import_module

from supersol.compiled.building import prepare
from supersol.csp.result import Result
from supersol.errors import InputError
from supersol.scheduling.network import NEVER, Network, Schedule
from supersol.scheduling.presolve import within
from supersol.scheduling.query import TINY, NetworkSearch
from supersol.scheduling.temporal import HONOURED, size_of

ENGINES = ("auto", "repair-mac", "paper")

# The modules whose kernels each kind of work calls. A command compiles all it needs in one pause.
EXACT_KERNELS = ("supersol.scheduling.exact", "supersol.scheduling.repair.depth_first")
REPAIR_KERNELS = ("supersol.scheduling.repair", "supersol.scheduling.graph.repairs")
REPLAN_KERNELS = (
    *REPAIR_KERNELS,
    *EXACT_KERNELS,
    "supersol.scheduling.graph",
    "supersol.scheduling.local.annealing",
)
SIMULATION_KERNELS = ("supersol.scheduling.simulation.runs",)
PADDING_KERNELS = (*SIMULATION_KERNELS, "supersol.scheduling.simulation.padding")
SLACK_KERNELS = (*REPAIR_KERNELS, "supersol.scheduling.simulation.slack")
MODEL_KERNELS = ("supersol.solver.general",)


def solving_kernels(engine: str, network: Network, audits: bool = False) -> list[str]:
    """The modules to compile. With `audits`, also the modules that settle unrepairable breaks."""
    kernels = [*REPAIR_KERNELS * audits, *EXACT_KERNELS * (engine != "paper")]
    if engine == "auto" and (size_of(network) > TINY or not network.features <= HONOURED):
        from supersol.scheduling.portfolio.search import heuristic_kernels

        kernels += heuristic_kernels(network, audits)
    return kernels


def shop_search(
    engine: str, network: Network, workers: int, audits: bool, also: tuple[str, ...] = ()
) -> NetworkSearch:
    """The engine's search. Its kernels are compiled now, with those of the modules in `also`."""
    if engine == "repair-mac":
        require_exact_search(network, "--engine repair-mac", "use auto")
    search: Callable[..., Result[Schedule]] = (
        _paper_search(network) if engine == "paper" else _compiled_search(engine)
    )
    if kernels := [*solving_kernels(engine, network, audits), *also]:
        prepare(*kernels)
    return partial(search, workers=workers) if engine == "auto" else search


def require_exact_search(network: Network, flag: str, advice: str) -> None:
    """Refuse a flag that needs repair-MAC, if that declines one of the network's rules."""
    if not network.features <= HONOURED and (missing := within(network, NEVER).beyond(HONOURED)):
        raise InputError(f"{flag} does not take {' or '.join(missing)}; {advice}")


@cache
def _compiled_search(engine: str) -> Callable[..., Result[Schedule]]:
    module = "portfolio.search" if engine == "auto" else "exact.networks"
    return import_module(f"supersol.scheduling.{module}").search


def _paper_search(network: Network) -> NetworkSearch:
    from supersol.scheduling.paper_csp import missing_from_paper, through_csp
    from supersol.solver import paper

    if missing := missing_from_paper(network):
        raise InputError(
            f"--engine paper does not know {' or '.join(missing)}; use auto or repair-mac"
        )
    return partial(through_csp, paper.search)
