"""The objectives of section 5 of the paper, each as a short sequence of queries."""

from dataclasses import replace
from fractions import Fraction

from supersol.csp.result import Goal, Result
from supersol.solver.solver import Solver

FIRST_STAGE_SHARE = 0.5
"""An objective that cannot be proved must leave the second stage some of the budget."""


def pursue(solver: Solver, goal: Goal) -> Result:
    """The result is `optimal` only if every stage was proved. Its bound is on the objective."""
    proofs = solver.budget.proofs
    trusted = not proofs.refuted
    result = _pursue(solver, goal)
    if trusted and proofs.withdrawn:  # An earlier stage rested on a wrong proof.
        again = _pursue(solver, goal)
        if again.values is None and result.values is not None:
            return replace(result, status="feasible", bound=None)
        return again
    return result


def _pursue(solver: Solver, goal: Goal) -> Result:
    if goal == "repairable":
        return most_repairable(solver)
    if goal == "default" or solver.b == 0 or not solver.break_count:
        return best_super_solution(solver)
    first = first_stage(solver)
    if first.values is None:
        return first
    improve = _least_largest_repair if goal == "max-repair" else _least_mean_repair
    return _after(first, improve(solver.no_worse_than(first.values), first))


def best_super_solution(solver: Solver) -> Result:
    if not solver.optimising:
        return any_super_solution(solver)
    best = solver.ask("objective")
    if best.values is None or (tied := solver.among_ties(best.values)) is None:
        return best
    second = tied.ask("objective", best.values)
    if second.values is None:
        return replace(best, status="feasible")
    ranked = sorted([second, best], key=lambda each: tied.sense * tied.objective_of(each.values))
    return _after(best, replace(ranked[0], status=second.status))


def most_repairable(solver: Solver) -> Result:
    if not solver.break_count:
        return best_super_solution(solver)
    first = first_stage(solver.plain())
    if first.values is None:
        return first
    best = solver.audit(first.values)
    if best.values is None:
        return replace(best, bound=first.bound)
    solver.budget.report("unrepairable", best.unrepairable, 0)
    if best.unrepairable:
        every_break = solver.break_count
        second = solver.no_worse_than(best.values).ask("unrepairable", best.values, every_break)
        if second.values is not None and second.unrepairable <= best.unrepairable:
            best = second
    return _after(first, best)


def any_super_solution(solver: Solver) -> Result:
    return replace(solver.ask("nothing"), bound=None)


def improved(solver: Solver, found: Result, share: float) -> Result:
    """The best objective that a share of the budget finds, starting from `found`."""
    with solver.budget.share(share):
        best = solver.ask("objective", found.values)
    return replace(found, status="feasible", bound=best.bound) if best.values is None else best


def first_stage(solver: Solver) -> Result:
    """The best super solution. Finding one may take the whole budget; improving it, a share."""
    found = any_super_solution(solver)
    if found.values is None or not solver.optimising:
        return found
    return improved(solver, found, FIRST_STAGE_SHARE)


def _after(first: Result, second: Result) -> Result:
    proved = first.status == second.status == "optimal"
    return replace(second, status="optimal" if proved else "feasible", bound=first.bound)


def _least_largest_repair(solver: Solver, best: Result) -> Result:
    """Lower b until no super solution is left."""
    while largest := max(best.repair_sizes, default=0):
        solver.budget.report("max-repair", largest, 0)
        result = solver.with_b(largest - 1).ask("nothing", best.values)
        if result.status == "infeasible":
            break
        if result.values is None:
            return replace(best, status="feasible")
        best = result
    solver.budget.report("max-repair", largest, largest)
    return replace(best, status="optimal")


def _least_mean_repair(solver: Solver, best: Result) -> Result:
    """The least total is the least mean only among solutions with equally many breaks."""
    parts = solver.by_number_of_breaks()
    proved = True
    for done, part in enumerate(parts):
        if _mean_repair(best) == 0:
            break
        fits = len(parts) == 1 or part.admits(best.values)
        with solver.budget.share(1 / (len(parts) - done)):
            result = part.ask("repair-size", best.values if fits else None)
        proved = proved and result.status in ("optimal", "infeasible")
        if result.values is not None and _mean_repair(result) < _mean_repair(best):
            best = result
    return replace(best, status="optimal" if proved or _mean_repair(best) == 0 else "feasible")


def _mean_repair(result: Result) -> Fraction:
    return Fraction(sum(result.repair_sizes), len(result.repairs) or 1)
