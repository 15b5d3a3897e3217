"""The order in which plain MAC assigns the variables on its way to its first solution.

MAC tries the least value first, so each variable ends with the least value that still leaves a
solution. A faster search can find that value, and then none of MAC's dead ends need be visited.
"""

from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Literal

from supersol.csp.domain import Domain
from supersol.csp.expressions import Constant
from supersol.csp.problem import Objective, Problem
from supersol.csp.restrictions import Restrictions
from supersol.csp.result import Result
from supersol.errors import InputError
from supersol.solver.budget import Budget
from supersol.solver.paper import MAX_VALUES, ConstraintGraph
from supersol.solver.query import Query, Search

VariableOrder = Literal["input", "smallest-domain", "domain-over-degree"]


def first_solution(
    problem: Problem, order: VariableOrder, search: Search, budget: Budget
) -> Result:
    """The first optimal solution that plain MAC finds. It is `feasible` if a limit came first."""
    plain, objective = Restrictions(1, 0, (), ()), problem.objective
    found = search(Query(problem, plain, "objective" if objective else "nothing"), budget)
    if found.values is None or found.status != "optimal":
        return found
    values, domains = found.values, list(problem.domains)
    constraints = [*problem.constraints, *problem.symmetry_breaking]
    if objective:
        constraints.append(objective.as_good_as(Constant(objective.value(values))))
    optimal = replace(problem, constraints=constraints, symmetry_breaking=())
    for x in in_mac_order(optimal, len(domains), order, lambda x: domains[x].low):
        if values[x] > domains[x].low:
            rest = replace(optimal, domains=list(domains), objective=Objective(x))
            least = search(Query(rest, plain, "objective", hint=values), budget)
            if least.values is None or least.status != "optimal":
                return Result("feasible", values)
            values = least.values
        domains[x] = Domain(values[x], values[x])
    return Result("optimal", values)


def in_mac_order(
    problem: Problem, count: int, order: VariableOrder, value_of: Callable[[int], int]
) -> Iterator[int]:
    """The first `count` variables. Each takes `value_of` it before the next one is chosen.

    A variable's degree is how many of these share a constraint with it. Ties go by input order.
    """
    if order == "input":
        yield from range(count)
        return
    if sum(domain.size for domain in problem.domains) > MAX_VALUES:
        raise InputError(f"the order {order} takes at most {MAX_VALUES:,} values in all domains")
    domains = [list(domain.values()) for domain in problem.domains]
    graph = ConstraintGraph(len(domains), problem.constraints, lambda: None)
    graph.propagate(domains, range(len(domains)))
    future = list(range(count))
    degree = [
        max(1, sum(y < count for y in graph.neighbours(x))) if order == "domain-over-degree" else 1
        for x in future
    ]
    while future:
        x = min(future, key=lambda y: len(domains[y]) / degree[y])
        future.remove(x)
        yield x
        domains[x] = [value_of(x)]
        graph.propagate(domains, [x])
