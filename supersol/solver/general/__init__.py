"""repair-MAC with learning, for any CSP.

A master engine proposes solutions and a checker engine seeks a repair for each break. A break that
has none gives the master a nogood, and one that keeps failing gives it a copy of its neighbourhood.
"""

from collections.abc import Sequence
from contextlib import suppress

from supersol.csp.problem import Problem
from supersol.csp.restrictions import Restrictions
from supersol.csp.result import Repairs, Result
from supersol.solver.budget import Budget, OutOfTime
from supersol.solver.core.state import REFUTED
from supersol.solver.general.optimising import BranchAndBound
from supersol.solver.general.session import Session
from supersol.solver.general.state import AUDIT, IMPROVE, LIST
from supersol.solver.query import Query

MAX_LISTED = 30_000_000
"""Values in a list of solutions. A longer one would not fit in memory, so it is cut short."""


def search(query: Query, budget: Budget) -> Result:
    with Session(query, budget, IMPROVE) as session, suppress(OutOfTime):
        session.build()
        return BranchAndBound(session).complete()
    return Result("unknown")


def all_solutions(
    problem: Problem, restrictions: Restrictions, budget: Budget
) -> tuple[list[list[int]], bool]:
    """The super solutions in increasing order, and whether those are all of them."""
    complete = False
    with Session(Query(problem, restrictions, "nothing"), budget, LIST) as session:
        with suppress(OutOfTime):
            session.build()
            while not (complete or budget.exhausted or len(session.state.listed) > MAX_LISTED):
                complete = session.run() == REFUTED
        values, count = session.state.listed.tolist(), session.state.listed_count
    width = len(problem.domains)
    return sorted(values[at * width : (at + 1) * width] for at in range(count)), complete


def smallest_repairs(
    problem: Problem, restrictions: Restrictions, values: Sequence[int], budget: Budget
) -> Repairs:
    """For as many breaks of a solution as time allows, a repair with the fewest others."""
    if not restrictions.break_set:
        return {}
    with Session(Query(problem, restrictions, "nothing"), budget, AUDIT) as session:
        with suppress(OutOfTime):
            session.build()
            return session.audit(values, budget)[0]
    return {}
