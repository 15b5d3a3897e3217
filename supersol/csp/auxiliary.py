"""Noticing variables that seem only to follow from others."""

from collections import defaultdict

from supersol.csp.constraints import Constraint, Holds, Precedence
from supersol.csp.expressions import Operation, summands, variables_of
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Restrictions

PYCSP3_AUXILIARY = "aux_gb"
"""The array in which PyCSP3 names parts of expressions."""


def seeming_auxiliary(problem: Problem, rules: Restrictions) -> dict[str, list[int]]:
    """The arrays and single variables that equations define, by name, with their positions.

    In `end[i] = start[i] + 3` either could follow from the other, so the one declared later is
    taken. In `total = x[0] + x[1]` or `total = max(x)` it is `total`, wherever it was declared.
    """
    array_of = [name.partition("[")[0] for name in problem.names]
    members: dict[str, list[int]] = defaultdict(list)
    for x, array in enumerate(array_of):
        if x not in problem.helpers:
            members[array].append(x)
    sources: dict[int, set[str]] = {}
    for constraint in problem.constraints:
        if found := _definition(constraint, array_of):
            sources.setdefault(found[0], {array_of[y] for y in found[1]})
    chosen: dict[str, list[int]] = {}
    needed: set[str] = set()
    for array, variables in reversed(members.items()):
        if array == PYCSP3_AUXILIARY or all(x in sources for x in variables):
            own = set().union(*(sources.get(x, ()) for x in variables))
            # Of two arrays that define each other, only one can be auxiliary.
            if not (array in needed and own & chosen.keys()):
                chosen[array] = variables
                needed |= own
    chosen = dict(reversed(chosen.items())) if len(chosen) < len(members) else {}
    for z in _measures(problem):
        if array_of[z] not in chosen and (z in rules.breakable or z in rules.repair_set):
            chosen[problem.names[z]] = [z]
    return chosen


def _measures(problem: Problem) -> list[int]:
    """The objective's variable, if it only bounds others, as a makespan does in `end <= z`."""
    if problem.objective is None or len(terms := summands(problem.objective.expression)[0]) != 1:
        return []
    weight, z = terms[0]
    if not isinstance(z, int):
        return []
    worse = -weight if problem.objective.maximise else weight
    shared = [each for each in problem.constraints if z in each.scope and len(each.scope) > 1]
    return [z] if shared and all(_slack_per_unit(each, z) * worse > 0 for each in shared) else []


def _slack_per_unit(constraint: Constraint, z: int) -> int:
    """How much looser an inequality gets as z rises by 1. It is 0 for any other constraint."""
    match constraint:
        case Precedence(_, after, _):
            return 1 if after == z else -1
        case Holds(Operation("le", (left, right))):
            sides = (-1, left), (1, right)
            return sum(sign * k for sign, side in sides for k, x in summands(side)[0] if x == z)
    return 0


def _definition(constraint: Constraint, array_of: list[str]) -> tuple[int, list[int]] | None:
    """The variable that an equation defines from other arrays, and those that it follows from."""
    match constraint:
        case Holds(Operation("eq", sides)):
            scope = variables_of(*sides)
            arrays = [array_of[x] for x in scope]
            left, right = (summands(side)[0] for side in sides)
            terms = left + right
            inner = variables_of(*(term for _, term in terms if not isinstance(term, int)))
            alone = {own[0][1] for own in (left, right) if len(own) == 1}
            options = [
                (x in alone, x)
                for weight, x in terms
                if isinstance(x, int)
                and abs(weight) == 1
                and x not in inner
                and (x in alone or x == max(scope))
                and arrays.count(array_of[x]) == 1
            ]
            if options and len(scope) > 1:
                _, defined = max(options)
                return defined, [y for y in scope if y != defined]
    return None
