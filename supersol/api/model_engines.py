"""Which search answers a query about a model. Each is imported when first needed."""

from collections.abc import Sequence
from contextlib import suppress
from functools import partial

from supersol.api.engines import EXACT_KERNELS, MODEL_KERNELS
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Restrictions
from supersol.csp.result import Repairs, Result
from supersol.solver.budget import Budget
from supersol.solver.query import Query, Search

GRACE_SECONDS = 0.5
"""Past a limit, how long the repairs of a solution in hand may take."""


def search_of(engine: str, workers: int, problem: Problem, restrictions: Restrictions) -> Search:
    """The search for this problem's queries. Its kernels are compiled now, in one pause."""
    if engine == "paper":
        from supersol.solver import paper

        return paper.search
    from supersol.compiled.building import prepare

    temporal = _is_temporal(problem, restrictions)
    prepare(*(EXACT_KERNELS if temporal else MODEL_KERNELS))
    return partial(search, engine, workers)


def search(engine: str, workers: int, query: Query, budget: Budget) -> Result:
    if _is_temporal(query.problem, query.restrictions):
        from supersol.scheduling.exact import models as exact

        return exact.search(query, budget)
    from supersol.solver import general, model_portfolio

    if engine == "auto":
        return model_portfolio.search(query, budget, workers)
    return general.search(query, budget)


def _is_temporal(problem: Problem, rules: Restrictions) -> bool:
    if rules.alternative != "larger" or rules.listed is not None or rules.beyond_the_paper:
        return False
    from supersol.scheduling.exact import models as exact

    return exact.accepts(problem, rules)


def smallest_repairs(
    problem: Problem, restrictions: Restrictions, budget: Budget, values: Sequence[int]
) -> Repairs:
    """A smallest repair of each of the solution's breaks, as far as time allows."""
    if _is_temporal(problem, restrictions):
        from supersol.scheduling.exact import models as exact

        return exact.smallest_repairs(problem, restrictions, values)
    from supersol.solver import general

    repairs: Repairs = {}
    with suppress(KeyboardInterrupt):
        if not budget.out_of_time:
            repairs = general.smallest_repairs(problem, restrictions, values, budget)
        if rest := [broken for broken in restrictions.breaks_of(values) if broken not in repairs]:
            grace = Budget(GRACE_SECONDS)
            repairs |= general.smallest_repairs(problem, restrictions.only(rest), values, grace)
        return repairs
    budget.interrupted = True
    return repairs
