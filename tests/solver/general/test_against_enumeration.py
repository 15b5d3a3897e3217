"""Every kind of query on random small models, against enumeration from the definition."""

import random

import pytest

from supersol.csp.options import restrictions_for
from supersol.solver import general
from supersol.solver.budget import Budget
from supersol.solver.query import Query
from tests.support.enumeration import Enumeration
from tests.support.queries import check_query
from tests.support.random_csps import random_case_with_events, random_problem, sized_case
from tests.support.regimes import REGIMES, enter


def check_problem(problem, restrictions, rng):
    truth = Enumeration(problem, restrictions)
    listed, complete = general.all_solutions(problem, restrictions, Budget(20))
    assert complete
    assert list(map(tuple, listed)) == truth.super_solutions
    some = rng.choice(truth.solutions) if truth.solutions else None
    if some:
        repairs = general.smallest_repairs(problem, restrictions, some, Budget())
        truth.assert_smallest_repairs(some, repairs)
    for cost in ["nothing", "unrepairable", "repair-size"] + ["objective"] * bool(
        problem.objective
    ):
        limited = problem.objective and some and rng.random() < 0.3
        query = Query(
            problem,
            restrictions,
            cost,
            objective_limit=problem.objective.value(some) if limited else None,
            max_unrepairable=rng.choice([99, 2] if cost == "unrepairable" else [0, 0, 1, 3]),
            hint=rng.choice([None, some]),
            seed=rng.randrange(3),
        )
        check_query(truth, query, general.search)


@pytest.mark.parametrize("regime", REGIMES)
def test_random_models(regime, monkeypatch):
    first = enter(regime, monkeypatch)
    for seed in range(first, first + 30):
        check_problem(*random_problem(seed), random.Random(seed))


@pytest.mark.filterwarnings("ignore::supersol.InputWarning")
@pytest.mark.parametrize("regime", REGIMES)
def test_random_events(regime, monkeypatch):
    first = enter(regime, monkeypatch)
    for seed in range(first, first + 12):
        model, keywords = random_case_with_events(seed)
        problem = model.problem()
        check_problem(problem, restrictions_for(problem, **keywords), random.Random(seed))


def test_numbers_of_every_size():
    for bits in range(4, 61):
        model, keywords = sized_case(200 + bits, bits)
        problem = model.problem()
        check_problem(problem, restrictions_for(problem, **keywords), random.Random(bits))
