"""When a model's own symmetry breaking may be used (section 6 of the paper)."""

from dataclasses import replace

from supersol.csp.problem import Problem
from supersol.csp.restrictions import Restrictions


def as_ordinary(problem: Problem) -> Problem:
    """The problem in which the symmetry breaking binds repairs too."""
    constraints = [*problem.constraints, *problem.symmetry_breaking]
    return replace(problem, constraints=constraints, symmetry_breaking=())


def usable(problem: Problem, restrictions: Restrictions) -> bool:
    """Whether the restrictions are symmetric under every symmetry that the model could mean.

    Theorem 5 holds only for a symmetry that maps the restrictions onto themselves. A declared
    constraint does not say which symmetry it breaks: `x <= y` may swap two variables, or reverse
    the values of all of them. So no restriction may tell two variables or two values apart.
    """
    count = len(problem.names)
    if not restrictions.break_set:
        return True
    if restrictions.events is not None or restrictions.costs:
        return False
    breaks_alike = (
        len(restrictions.break_set) == count
        and restrictions.alternative == "different"
        and not restrictions.unbreakable
    )
    no_others = restrictions.b == 0 or not restrictions.repair_set
    others_alike = (
        len(restrictions.repair_set) == count
        and restrictions.repair_values == "any"
        and restrictions.repair_order is None
        and not restrictions.frozen
    )
    return breaks_alike and (no_others or others_alike)
