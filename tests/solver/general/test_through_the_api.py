"""Every objective, the list of all and the frontier, as a user asks for them."""

from fractions import Fraction

import pytest

import supersol
from supersol.csp.options import restrictions_for
from supersol.solver import model_portfolio
from tests.support.enumeration import Enumeration
from tests.support.random_csps import (
    random_case,
    random_case_with_events,
    random_case_with_new_flags,
)
from tests.support.regimes import enter

pytestmark = pytest.mark.filterwarnings("ignore::supersol.InputWarning")

MEASURES = {"max-repair": max, "mean-repair": lambda sizes: Fraction(sum(sizes), len(sizes))}


def values_of(solution, truth):
    return tuple(truth.problem.symbols.code(*pair) for pair in enumerate(solution.values()))


def check_objective(model, keywords, truth, goal):
    plan = supersol.solve(model, objective=goal, **keywords)
    best = truth.best(truth.solutions if goal == "repairable" else truth.super_solutions)
    assert plan.status == ("optimal" if best else "infeasible")
    if not best:
        check_cause(plan, truth)
    if best:
        assert values_of(plan.solution, truth) in best
    if best and goal == "repairable":
        assert len(plan.unrepairable) == truth.fewest_unrepairable()
    if best and goal in MEASURES:
        auxiliary = keywords.get("auxiliary", ())
        sizes = [len(moves.keys() - auxiliary) - len(broken) for broken, moves in plan.repairs]
        if keywords.keys() & {"events", "repair_cost"}:
            sizes = [repair.cost for repair in plan.repairs]
        assert MEASURES[goal](sizes or [0]) == truth.least_repair(MEASURES[goal])


def check_cause(plan, truth):
    events = truth.restrictions.events
    titles = [event.name for event in events] if events else truth.problem.names
    cause = [tuple(map(titles.index, names)) for names in plan.cause]
    assert plan.stats["cause_minimal"] and not truth.can_repair(cause)
    assert all(truth.can_repair(set(cause) - {broken}) for broken in cause)
    assert not cause or events or "--" in plan.stats["advice"]


def check_worst_case(model, keywords, truth):
    plan = supersol.solve(model, objective="worst-case", **keywords)
    if plan.solution:
        tied = [s for s in truth.super_solutions if truth.guarantee(s) == plan.guarantee]
        assert values_of(plan.solution, truth) in truth.best(tied)
    assert plan.guarantee == truth.best_guarantee()
    assert plan.status == ("infeasible" if plan.guarantee is None else "optimal")


def check_case(model, keywords, **effort):
    problem = model.problem()
    truth = Enumeration(problem, restrictions_for(problem, **keywords))
    keywords = {**keywords, "time_limit": None, **effort}
    for goal in "default", "repairable", *MEASURES:
        check_objective(model, keywords, truth, goal)
    listed = supersol.solve(model, all=True, **keywords).solutions
    assert [values_of(solution, truth) for solution in listed] == truth.super_solutions
    if problem.objective:
        check_worst_case(model, keywords, truth)
        frontier = supersol.frontier(model, **keywords)
        assert frontier.status == ("optimal" if truth.solutions else "infeasible")
        assert [(point.value, point.unrepairable) for point in frontier.points] == truth.frontier()


@pytest.mark.parametrize("regime", ["usual", "restless", "as if domains were large"])
def test_random_models(regime, monkeypatch):
    first = 500 + enter(regime, monkeypatch)
    for seed in range(first, first + 15):
        check_case(*random_case(seed))


@pytest.mark.parametrize("regime", ["usual", "copies at once", "as if domains were large"])
def test_auxiliary_variables_and_repair_bounds(regime, monkeypatch):
    first = 700 + enter(regime, monkeypatch)
    for seed in range(first, first + 25):
        check_case(*random_case_with_new_flags(seed), engine="repair-mac")


@pytest.mark.parametrize("master", ["repair-mac", "cp-sat"])
def test_events_chances_and_costs(master, monkeypatch):
    if master == "cp-sat":
        for name in "FIRST_WORK", "WORK_PER_NUMBER", "WORK_PER_EFFORT":
            monkeypatch.setattr(model_portfolio, name, 0)
    for seed in range(900, 918) if master == "repair-mac" else range(925, 933):
        check_case(*random_case_with_events(seed), workers=1)


def test_the_worst_case_and_causes_with_the_paper_s_engine():
    for seed in range(30):
        model, keywords = random_case(seed, max_a=1, objective=True)
        truth = Enumeration(model.problem(), restrictions_for(model.problem(), **keywords))
        keywords |= {"engine": "paper", "time_limit": None}
        check_worst_case(model, keywords, truth)
        check_objective(model, keywords, truth, "default")
