"""A network as the CSP of the paper, for the engine that follows the paper's listing."""

from dataclasses import replace

from supersol.csp.constraints import Constraint, NoOverlap, Precedence
from supersol.csp.domain import Domain
from supersol.csp.problem import Objective, Problem
from supersol.csp.restrictions import Restrictions
from supersol.csp.result import Result
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.query import NetworkQuery
from supersol.scheduling.symmetry import job_order
from supersol.solver.budget import Budget
from supersol.solver.query import Query, Search

HONOURED = {"release"}


def missing_from_paper(network: Network) -> list[str]:
    """What the network has that this CSP cannot say."""
    delays = {on.delay for on in network.best_options} - {0}
    return network.beyond(HONOURED) + ["delays that differ"] * (len(delays) > 1)


def paper_csp(
    network: Network, earliest: int, latest: int, symmetry_breaking: bool = True
) -> tuple[Problem, Restrictions]:
    """Variables 0..n-1 are the starts. Variable n is the horizon, which no repair may move."""
    network.require(HONOURED, "the paper's CSP")
    options, horizon = network.best_options, len(network)
    starts = zip(network.release, options, strict=True)
    problem = Problem(
        names=[f"s[{task}]" for task in range(horizon)] + ["horizon"],
        domains=[Domain(low, latest - on.length) for low, on in starts]
        + [Domain(earliest, latest)],
        constraints=_constraints(network),
        objective=Objective(horizon),
        symmetry_breaking=job_order(network) if symmetry_breaking else (),
    )
    restrictions = Restrictions(
        a=network.a,
        b=network.b,
        break_set=network.breakable,
        repair_set=[task for task, option in enumerate(options) if option.movable],
        alternative="larger",
        delay=max([1, *(option.delay for option in options)]),
        repair_values="later",
    )
    return problem, restrictions


def through_csp(search: Search, query: NetworkQuery, budget: Budget) -> Result[Schedule]:
    assert query.cost != "tardiness"
    csp = paper_csp(query.network, query.earliest, query.latest, query.symmetry_breaking)
    hint = None if query.hint is None else [*query.hint.starts, query.hint.horizon]
    result = search(
        Query(*csp, query.cost, query.limit, query.max_unrepairable, hint, query.seed), budget
    )
    if result.values is None:
        return result
    *starts, horizon = result.values
    return replace(result, values=Schedule(starts, [0] * len(starts), horizon))


def _constraints(network: Network) -> list[Constraint]:
    length = [option.length for option in network.best_options]
    constraints: list[Constraint] = [
        Precedence(task, successor, length[task])
        for task, successors in enumerate(network.successors)
        for successor in successors or (len(network),)
    ]
    machines: list[list[int]] = [[] for _ in network.down]
    for task, option in enumerate(network.best_options):
        machines[option.machine].append(task)
    return constraints + [NoOverlap(on, [length[task] for task in on]) for on in machines if on[1:]]
