"""A `Search` that answers by enumeration, for testing what is built on searches without one."""

import random
from functools import cache

from supersol.csp.result import Result
from supersol.solver.budget import Budget
from supersol.solver.query import CspSolver
from tests.support.enumeration import Enumeration


def repairs_of(truth, solution):
    repairs = dict.fromkeys(truth.breaks(solution))
    for broken in repairs:
        sized = [(truth.others(solution, broken, other), other) for other in truth.solutions]
        _, best = min((pair for pair in sized if pair[0] is not None), default=(None, None))
        if best is not None:
            repairs[broken] = {x: new for x, new in enumerate(best) if new != solution[x]}
    return repairs


def listing_task(problem, restrictions, seed=0, gives_up=0.0, limit=None):
    """Ties are broken at random. A share `gives_up` of the queries act as if a limit had come."""
    rng = random.Random(seed)
    objective = problem.objective
    sign = -1 if objective and objective.maximise else 1

    enumeration = cache(lambda rules: Enumeration(problem, rules))

    def search(query, budget):
        truth = enumeration(query.restrictions)
        allowed = [
            solution
            for solution in truth.solutions
            if all(rule.holds(solution) for rule in query.problem.symmetry_breaking)
            and truth.unrepairable(solution) <= query.max_unrepairable
            and (
                query.objective_limit is None
                or sign * objective.value(solution) <= sign * query.objective_limit
            )
        ]
        rng.shuffle(allowed)
        if rng.random() < gives_up:
            if not allowed or query.cost == "nothing" or rng.random() < 0.5:
                return Result("unknown")
            return Result("feasible", allowed[0], repairs_of(truth, allowed[0]))
        if not allowed:
            return Result("infeasible")
        costs = {
            "nothing": lambda _: 0,
            "objective": lambda solution: sign * objective.value(solution),
            "unrepairable": truth.unrepairable,
            "repair-size": lambda solution: sum(truth.repair_sizes(solution).values()),
        }
        best = min(allowed, key=costs[query.cost])
        bound = objective.value(best) if query.cost == "objective" else costs[query.cost](best)
        return Result("optimal", best, repairs_of(truth, best), bound)

    whole = enumeration(restrictions)
    return CspSolver(
        problem,
        restrictions,
        search,
        lambda values: repairs_of(whole, values),
        budget=Budget(),
        limit=limit,
    )
