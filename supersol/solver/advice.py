"""The flag that would help with a cause, found by trying each on the breaks of the cause."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from supersol.csp.auxiliary import seeming_auxiliary
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Break, Restrictions
from supersol.solver.causes import repairing
from supersol.solver.csp_solver import CspSolver


def advice_on(solver: CspSolver, cause: Sequence[Break]) -> str:
    """A sentence. Where the budget ends before any flag is shown to help, it names --break-set."""
    problem = replace(solver.problem, symmetry_breaking=())
    rules, everything = solver.restrictions, range(len(problem.names))
    solver = replace(solver, problem=problem)
    if len(cause) == 1 == len(cause[0]) and rules.events is None:
        (x,) = cause[0]
        unrestricted = Restrictions(1, 0, [x], (), auxiliary=frozenset(everything) - {x})
        if (
            problem.domains[x].size == 1
            or repairing(replace(solver, restrictions=unrestricted), cause).status == "infeasible"
        ):
            return (
                f"{problem.names[x]} has only one value in this model: leave it out of --break-set."
            )
    these = "This break" if len(cause) == 1 else "These breaks"
    for flag, relaxed in _relaxations(problem, rules):
        left = [broken for broken in cause if rules.events or relaxed.auxiliary.isdisjoint(broken)]
        if not left:
            return f"{these} would not count {flag}."
        found = repairing(replace(solver, restrictions=relaxed), left)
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
