"""Why there is no super solution: a few breaks that no solution can all repair, and advice."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

from supersol.csp.auxiliary import seeming_auxiliary
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Break, Restrictions, smallest_first
from supersol.csp.result import Result
from supersol.solver.query import CspSolver

Cause = tuple[list[Break], bool]
"""Some breaks, or none if the model has no solution at all; and whether they are proved minimal."""

LEAST_SECONDS = 0.8
SHARE_OF_LIMIT = 1 / 75
"""Explaining may take the longest of these seconds, this share and the proof's own time."""


def explained(
    solver: CspSolver, failed: Sequence[Break] | None
) -> tuple[list[Break], dict[str, Any]]:
    """The cause, and what it adds to the plan's stats."""
    budget, limit = solver.budget, solver.budget.time_limit
    # A node limit promises an answer that repeats, so then only the limits themselves count.
    if limit is not None and budget.node_limit is None:
        allowed = max(LEAST_SECONDS, limit * SHARE_OF_LIMIT, budget.seconds)
        budget.time_limit = min(limit, budget.seconds + allowed)
    try:
        with budget.share(0.9):
            cause = _cause_of(solver, failed)
        if cause is None:
            breaks, minimal = list(solver.restrictions.breaks()), False
            advice = "There is a super solution with --no-symmetry-breaking."
        else:
            breaks, minimal = cause
            advice = _advice_on(solver, breaks) if breaks else ""
    finally:
        budget.time_limit = limit
    stats = {"nodes": budget.nodes, "seconds": round(budget.seconds, 6), "cause_minimal": minimal}
    return breaks, stats | ({"advice": advice} if advice else {})


def _cause_of(solver: CspSolver, failed: Sequence[Break] | None) -> Cause | None:
    """The cause of a proved `infeasible`. `failed` has the breaks that the proof rests on.

    None means that there is a super solution after all, which the symmetry breaking ruled out.
    """
    rules = solver.restrictions
    if not solver.break_count or (failed is not None and not failed):
        return [], True
    suspects = list(failed or rules.breaks())
    if not solver.problem.symmetry_breaking:
        return _shrunk(solver, suspects)
    # A subset of the breaks need not be symmetric, so prove it again without symmetry breaking.
    solver = replace(solver, problem=replace(solver.problem, symmetry_breaking=()))
    everything = list(dict.fromkeys([*suspects, *rules.breaks()]))
    breaks, minimal = _shrunk(solver, everything)
    if len(breaks) == len(everything) and solver.ask("nothing").values is not None:
        return None
    return breaks, minimal


def _repairing(solver: CspSolver, breaks: Sequence[Break]) -> Result:
    """Any solution that repairs these breaks."""
    if solver.budget.exhausted:
        return Result("unknown")
    return replace(solver, restrictions=solver.restrictions.only(breaks)).ask("nothing")


def _shrunk(solver: CspSolver, suspects: list[Break]) -> Cause:
    """Finds the needed breaks one by one: each ends the shortest prefix that cannot be repaired.

    With suspects p q r s, say that p q can be repaired and p q r cannot. Then r is needed, s is
    dropped, and the search starts again from r alone. Prefixes grow by doubling, since most
    causes are small and few breaks are quick to decide.
    """
    needed: list[Break] = []  # No solution repairs these and all the suspects.
    repaired = -1  # Some solution repairs the needed breaks and this many suspects.
    while suspects:
        if repaired + 1 >= len(suspects):
            needed, suspects, repaired = [*needed, suspects[-1]], suspects[:-1], -1
            continue
        # Try the first suspect alone before no break at all: a plain solution may be hard to find.
        doubled = max(1, 2 * repaired) if repaired >= 0 or not needed else 0
        length = min(doubled, (repaired + len(suspects)) // 2)
        result = _repairing(solver, [*needed, *suspects[:length]])
        if result.status == "unknown":
            break
        if result.status == "infeasible":
            used = set(suspects if result.failed is None else result.failed)
            repaired = min(repaired, sum(b in used for b in suspects[: max(repaired, 0)]))
            suspects = [broken for broken in suspects[:length] if broken in used]
        else:
            repaired = length
    return sorted([*needed, *suspects], key=smallest_first), not suspects


def _advice_on(solver: CspSolver, cause: Sequence[Break]) -> str:
    """A sentence that names the first flag with which the cause can be repaired.

    Where the budget ends before any flag is shown to help, it names --break-set.
    """
    problem = replace(solver.problem, symmetry_breaking=())
    rules, everything = solver.restrictions, range(len(problem.names))
    solver = replace(solver, problem=problem)
    if len(cause) == 1 == len(cause[0]) and rules.events is None:
        (x,) = cause[0]
        unrestricted = Restrictions(1, 0, [x], (), auxiliary=frozenset(everything) - {x})
        if (
            problem.domains[x].size == 1
            or _repairing(replace(solver, restrictions=unrestricted), cause).status == "infeasible"
        ):
            return (
                f"{problem.names[x]} has only one value in this model: leave it out of --break-set."
            )
    these = "This break" if len(cause) == 1 else "These breaks"
    for flag, relaxed in _relaxations(problem, rules):
        left = [broken for broken in cause if rules.events or relaxed.auxiliary.isdisjoint(broken)]
        if not left:
            return f"{these} would not count {flag}."
        found = _repairing(replace(solver, restrictions=relaxed), left)
        if found.values is not None:
            if relaxed.b > rules.b:
                flag = f"with --b {max([rules.b + 1, *found.repair_sizes])}"
            return f"{these} can be repaired {flag}."
    if rules.events is not None:
        return "Leave out an event of the cause, or loosen what it requires."
    return "Leave a variable of the cause out of --break-set, or give it an --unbreakable value."


def _relaxations(problem: Problem, rules: Restrictions) -> Iterator[tuple[str, Restrictions]]:
    if not rules.auxiliary and (arrays := seeming_auxiliary(problem, rules)):
        auxiliary = frozenset(x for variables in arrays.values() for x in variables)
        helpers = [x for x in rules.repair_set if x not in auxiliary]
        flag = f"with --auxiliary {','.join(arrays)}"
        yield flag, replace(rules, auxiliary=auxiliary, repair_set=helpers)
    helpers = [x for x in range(len(problem.names)) if x not in rules.auxiliary]
    if rules.b < rules.highest_cost:
        yield "with a larger --b", replace(rules, b=rules.b + 1)
    if rules.repair_bound is not None:
        yield "with a looser --repair-bound", replace(rules, repair_bound=None)
    if len(rules.repair_set) < len(helpers):
        yield "with a larger --repair-set", replace(rules, repair_set=helpers)
    if rules.frozen:
        yield "without --frozen", replace(rules, frozen=frozenset())
    if rules.repair_values != "any":
        yield "with --repair-values any", replace(rules, repair_values="any")
    if rules.repair_order is not None:
        yield "with --repair-variables any", replace(rules, repair_order=None)
    if rules.b + 1 < rules.highest_cost:
        yield "with a larger --b", replace(rules, b=rules.highest_cost)
    if rules.alternative != "different":
        yield "with --alternative different", replace(rules, alternative="different")
