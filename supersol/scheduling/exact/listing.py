"""Every super solution, and the first optimal one, by asking about narrower and narrower ranges."""

from collections import Counter
from collections.abc import Hashable, Iterable
from dataclasses import replace

from supersol.csp.result import Result, Status
from supersol.scheduling.bounds import lower_bound, upper_bound
from supersol.scheduling.exact.repair_mac import RepairMac, TemporalQuery
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.paper_csp import paper_csp
from supersol.scheduling.presolve import within
from supersol.scheduling.temporal import TemporalProblem, Values, schedule_of, temporal_problem
from supersol.solver.budget import Budget
from supersol.solver.core.state import NONE
from supersol.solver.variable_orders import VariableOrder, in_mac_order


def all_schedules(network: Network, horizon: int, budget: Budget) -> tuple[list[Schedule], bool]:
    """The super solutions within a horizon that the budget reaches, and whether that is all.

    Each solution splits the rest of its ranges by the first value that differs from it, and by
    whether that is lower or higher (Lawler's method). Two options that hold the same machine and
    resources for as long count as one, since a listed solution cannot tell them apart.
    """
    network = within(replace(network, due=()), horizon)
    problem = temporal_problem(network, horizon, horizon, pooling=False)
    search = RepairMac(TemporalQuery(problem, "nothing"))
    found: dict[Hashable, Schedule] = {}
    waiting = [_ranges(problem)]
    while waiting:
        low, high = waiting.pop()
        result = search.any_within(low, high, budget)
        if result.status == "unknown":
            return [*found.values()], False
        if (values := result.values) is None:
            continue
        schedule = schedule_of(network, values, pooling=False)
        ways = [(option.machine, option.length) for option in network.chosen(schedule.choices)]
        found.setdefault((*schedule.starts, *ways, *schedule.held), schedule)
        for at, value in enumerate(values):
            for least, most in (value + 1, high[at]), (low[at], value - 1):
                if least <= most and (value != NONE or at < len(problem.low)):
                    fixed = values[:at]
                    waiting.append(
                        ([*fixed, least, *low[at + 1 :]], [*fixed, most, *high[at + 1 :]])
                    )
    return [*found.values()], True


def first_schedule(
    network: Network, budget: Budget, order: VariableOrder = "input"
) -> Result[Schedule]:
    """The first optimal schedule that plain MAC finds, trying the earliest starts first."""
    network = replace(network.plain(), due=())
    problem = temporal_problem(network, lower_bound(network), upper_bound(network))
    run = RepairMac(TemporalQuery(problem, "objective"))
    run.complete(budget)
    values, bound = run.values, run.bound
    if values is None:
        return Result(run.status, bound=bound)
    query = TemporalQuery(problem, "nothing", values[problem.horizon])
    low, high = list(problem.low), list(problem.high)
    tasks: Iterable[int] = range(len(network))
    if order != "input":
        csp, _ = paper_csp(network, values[problem.horizon], values[problem.horizon], False)
        tasks = in_mac_order(csp, len(network), order, low.__getitem__)
    for task in tasks:
        while run.finished and values[task] > low[task]:
            high[task] = values[task] - 1
            run = RepairMac(query._replace(low=low, high=high))
            run.complete(budget, report=False)
            if run.values is None:
                break
            values = run.values
        low[task] = high[task] = values[task]
    status: Status = "optimal" if run.finished else "feasible"
    return Result(status, schedule_of(network, values), bound=bound)


def _ranges(problem: TemporalProblem) -> tuple[Values, Values]:
    ways = Counter(use.choice for use in problem.uses if use.choice >= 0)
    choices = range(max(len(problem.low), max(ways) + 1) if ways else 0)
    last = [max(0, ways[choice] - 1) for choice in choices]
    return problem.low + [0] * len(choices), problem.high + last
