from dataclasses import replace

import pytest

import supersol
from scripts.benchmarking.peers import textbook
from supersol.solver import paper
from supersol.solver.budget import Budget
from supersol.solver.query import Query
from tests.support.enumeration import Enumeration
from tests.support.random_csps import random_problem


def test_it_agrees_with_enumeration():
    answers = 0
    for seed in range(200):
        problem, rules = random_problem(seed, max_a=1)
        truth = Enumeration(problem, rules)
        cost = "objective" if problem.objective else "nothing"
        result = paper.search(Query(problem, rules, cost), Budget())
        assert result.status == ("optimal" if truth.super_solutions else "infeasible"), seed
        if truth.super_solutions:
            answers += 1
            assert tuple(result.values) in truth.best(truth.super_solutions), seed
            truth.assert_smallest_repairs(result.values, result.repairs)
    assert 50 < answers < 175


@pytest.mark.parametrize("cost", ["nothing", "objective"])
def test_it_honours_a_limit_on_the_objective(cost):
    for seed in range(50):
        problem, rules = random_problem(seed, max_a=1, objective=True)
        sign, limit = (-1 if problem.objective.maximise else 1), seed % 4
        good = [
            solution
            for solution in Enumeration(problem, rules).super_solutions
            if sign * problem.objective.value(solution) <= sign * limit
        ]
        result = paper.search(Query(problem, rules, cost, objective_limit=limit), Budget())
        assert tuple(result.values) in good if good else result.status == "infeasible", seed


def test_branch_and_bound_leaves_the_fewest_breaks_without_a_repair():
    fewest = []
    for seed in range(120):
        problem, rules = random_problem(seed, max_a=1, objective=False)
        problem = replace(problem, symmetry_breaking=())
        truth = Enumeration(problem, rules)
        if truth.solutions:
            hint = list(truth.solutions)[-1] if seed % 2 else None
            query = Query(problem, rules, "unrepairable", max_unrepairable=99, hint=hint)
            result = paper.search(query, Budget())
            fewest.append(min(map(truth.unrepairable, truth.solutions)))
            assert (result.status, result.unrepairable) == ("optimal", fewest[-1]), seed
            truth.assert_smallest_repairs(result.values, result.repairs)
    assert {0, 1, 2} <= set(fewest)


@pytest.mark.parametrize("b", [0, 1])
@pytest.mark.parametrize("seed", range(3))
def test_its_most_robust_optimal_schedule_is_as_robust_as_the_compiled_searchs(seed, b):
    shop = supersol.generate(3, 2, max_duration=5, seed=seed)
    printed, compiled = (
        supersol.solve(shop, b=b, objective="repairable", engine=engine, workers=1)
        for engine in ("paper", "repair-mac")
    )
    assert (printed.status, printed.horizon) == ("optimal", compiled.horizon)
    assert len(printed.unrepairable) == len(compiled.unrepairable)


@pytest.mark.parametrize("declared", [False, True])
def test_the_papers_example(declared):
    model = supersol.Model()
    x, y = model.variable("X", [1, 2]), model.variable("Y", [1, 2])
    model.add(supersol.allowed([x, y], [(2, 2), (1, 2), (2, 1)]))
    if declared:
        model.add_symmetry_breaking(x <= y)
    plan = supersol.solve(model, b=0, engine="paper")
    assert plan.solution == {"X": 2, "Y": 2}
    assert plan.repairs == [(("X",), {"X": 1}), (("Y",), {"Y": 1})]


@pytest.mark.parametrize("b", [0, 1, 2])
def test_a_three_by_three_shop(b):
    shop = supersol.generate(3, 3, seed=2)
    plan = supersol.solve(shop, b=b, engine="paper")
    horizon = textbook.solve(shop, plan.settings).horizon
    assert (plan.status, plan.horizon, plan.lower_bound) == ("optimal", horizon, horizon)


@pytest.mark.parametrize("limit", [{"node_limit": 10}, {"time_limit": 1e-9}])
def test_a_limit_leaves_a_valid_bound(limit):
    plan = supersol.solve(supersol.generate(3, 3, seed=2), b=0, engine="paper", **limit)
    assert plan.status == "unknown" and plan.lower_bound <= 40 and plan.stats["nodes"] <= 10


def test_what_it_cannot_do_names_the_engine_that_can():
    problem, rules = random_problem(0)
    for query in (
        Query(problem, replace(rules, a=2, break_set=(0, 1)), "nothing"),
        Query(problem, replace(rules, a=1), "repair-size"),
    ):
        with pytest.raises(supersol.InputError, match="--engine repair-mac"):
            paper.search(query, Budget())
