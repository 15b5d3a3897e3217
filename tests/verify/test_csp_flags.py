"""The verifier with auxiliary variables, repair bounds and guarantees, and unknown keys."""

import random

import pytest

import supersol
from supersol.csp.options import restrictions_for
from supersol.verify.csp import repair_search
from supersol.verify.csp.repair_search import Witnesses, find_repair
from supersol.verify.csp.rules import Rules, related_by
from tests.support.enumeration import Enumeration
from tests.support.random_csps import random_case_with_events, random_case_with_new_flags


@pytest.mark.filterwarnings("ignore::supersol.InputWarning")
@pytest.mark.parametrize("draw", [random_case_with_new_flags, random_case_with_events])
def test_the_search_finds_a_repair_exactly_where_there_is_one(draw, monkeypatch):
    for seed in range(150):
        monkeypatch.setattr(repair_search, "FEW_OPTIONS", 4 * (seed % 2))
        model, keywords = draw(seed)
        truth = Enumeration(model.problem(), restrictions_for(model.problem(), **keywords))
        relation = truth.restrictions.alternative
        related = related_by(relation) if callable(relation) else None
        rules = Rules(truth.problem, truth.restrictions, related)
        witnesses = Witnesses(rules, truth.solutions)
        for solution in random.Random(seed).sample(truth.solutions, min(3, len(truth.solutions))):
            for broken, size in truth.repair_sizes(solution).items():
                assert (find_repair(rules, solution, broken) is None) == (size is None)
            assert bool(witnesses.unrepairable(solution)) == bool(truth.unrepairable(solution))


@pytest.fixture
def plan():
    model = supersol.Model()
    x, total = model.array("x", 2, range(4)), model.variable("total", range(7))
    model.add(total == x[0] + x[1])
    model.maximize(total)
    keywords = {"b": 0, "auxiliary": "total", "repair_bound": 5, "objective": "worst-case"}
    return supersol.solve(model, **keywords).to_dict()


@pytest.mark.parametrize(
    ("place", "key", "value", "message"),
    [
        (lambda plan: plan, "guarantee", 6, "guarantee is given as 6, but it is 5"),
        (lambda plan: plan, "bound", 4, "no bound on a guarantee"),
        (lambda plan: plan, "cause", [], "yet the plan has a cause"),
        (lambda plan: plan, "deadline", 3, "'deadline'"),
        (lambda plan: plan["settings"], "repair_bound", 6, "worse than the repair bound"),
        (lambda plan: plan["settings"], "auxiliary", None, "changes 1 of the others"),
        (lambda plan: plan["settings"], "deadline", 3, "'deadline'"),
        (lambda plan: plan["instance"], "deadline", 3, "deadline"),
        (lambda plan: plan["instance"]["variables"][0], "deadline", 3, "variables"),
        (lambda plan: plan["repairs"][0], "deadline", 3, "'deadline'"),
    ],
)
def test_a_changed_plan_is_refused(plan, place, key, value, message):
    supersol.verify_plan(plan)
    place(plan)[key] = value
    with pytest.raises(supersol.InvalidPlan, match=message):
        supersol.verify_plan(plan)


def test_a_super_solution_has_no_undecided_break(plan):
    plan["undecided"] = [plan["repairs"].pop()["break"]]
    plan["guarantee"] = plan["repairs"][0]["moves"]["total"]
    with pytest.raises(supersol.InvalidPlan, match="has no repair"):
        supersol.verify_plan(plan)
