"""What a model's flags refuse, warn of and advise, and what a limit leaves undecided."""

import warnings
from itertools import combinations

import pytest

import supersol as s
from supersol.api import model_case, model_engines
from supersol.csp.auxiliary import seeming_auxiliary
from supersol.csp.restrictions import Restrictions


def permutation(size=3):
    model = s.Model()
    x = model.array("x", size, range(size))
    model.add(s.all_different(x))
    model.minimize(x[0])
    return model, x


def tasks():
    model = s.Model()
    start, end = model.array("start", 2, range(8)), model.array("end", 2, range(11))
    model.add(end[0] == start[0] + 2, end[1] == start[1] + 3, end[0] <= start[1])
    return model


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"objective": "horizon"}, "for job shops"),
        ({"objective": "worst-case"}, "needs a model with an objective"),
        ({"repair_bound": 3}, "needs a model with an objective"),
        ({"auxiliary": "ends"}, "did you mean end"),
        ({"auxiliary": "end", "engine": "paper"}, "does not take --auxiliary"),
        ({"keep_symmetry_breaking": True, "no_symmetry_breaking": True}, "contradict"),
    ],
)
def test_flags_that_do_not_fit_are_refused(keywords, message):
    with pytest.raises(s.InputError, match=message):
        s.solve(tasks(), **keywords)


def test_variables_that_follow_from_others_are_suggested():
    with pytest.warns(s.InputWarning, match="--auxiliary end "):
        plan = s.solve(tasks(), b=0)
    assert "--auxiliary end" in plan.stats["advice"]
    with warnings.catch_warnings(action="error"):
        assert s.solve(tasks(), b=0, auxiliary="end").status == "optimal"
        assert s.solve(tasks(), b=0, auxiliary="none").status == "infeasible"


def test_only_defined_variables_seem_auxiliary():
    model = s.Model()
    total, x = model.variable("total", range(9)), model.array("x", 3, [0, 1])
    model.add(sum(x) == 1, x[0] == x[1])
    assert seeming_auxiliary(model.problem(), Restrictions(1, 0, (), ())) == {}
    model.add(total == x[0] + 2 * x[2])
    assert seeming_auxiliary(model.problem(), Restrictions(1, 0, (), ())) == {"total": [0]}


@pytest.mark.parametrize(
    ("keywords", "advice"),
    [
        ({"b": 0}, "with --b 1."),
        ({"repair_set": "none"}, "with a larger --repair-set"),
        ({"repair_bound": -1}, "with a looser --repair-bound"),
        ({"repair_variables": "later"}, "with --repair-variables any"),
    ],
)
def test_the_advice_names_the_flag_that_helps(keywords, advice):
    assert advice in s.solve(permutation()[0], **keywords).stats["advice"]


def test_a_model_without_solutions_has_an_empty_cause():
    model, x = permutation()
    model.add(x[0] == x[1])
    document = s.solve(model).to_dict()
    assert (document["cause"], document["stats"]["cause_minimal"]) == ([], True)


def test_a_cause_does_not_rest_on_symmetry_breaking():

    model = s.Model()
    x = model.array("x", 3, range(3))
    model.add(s.allowed(x, [(0, 0, 0), (1, 0, 0), (0, 1, 2), (0, 2, 2), (2, 2, 1), (2, 2, 0)]))
    whole = s.solve(model, b=0)
    model.add_symmetry_breaking(x[0] == 0, x[1] == 1)
    plan = s.solve(model, b=0)
    assert whole.status == plan.status == "infeasible" and plan.stats["cause_minimal"]
    with pytest.warns(s.InputWarning, match="left out"):
        assert s.solve(model, b=0, break_set=plan.cause).status == "infeasible"


def test_a_cause_that_the_limit_cuts_short_is_still_a_cause():
    model = s.Model()
    x = model.array("x", 5, range(5))
    model.add(one != other for one, other in combinations(x, 2))
    plans = (s.solve(model, b=0, node_limit=nodes, workers=1) for nodes in range(1, 500, 3))
    plan = next(plan for plan in plans if plan.status == "infeasible")
    assert not plan.stats["cause_minimal"]
    assert s.solve(model, b=0, break_set=plan.cause).status == "infeasible"


@pytest.mark.parametrize("keywords", [{"all": True}, {"no_symmetry_breaking": True}])
def test_leaving_out_symmetry_breaking_always_warns(keywords):
    model, x = permutation()
    model.add_symmetry_breaking(x[1] < x[2])
    with pytest.warns(s.InputWarning, match="--keep-symmetry-breaking"):
        s.solve(model, **keywords)


@pytest.mark.parametrize("slow", ["search", "verifier"])
def test_breaks_that_time_does_not_settle_are_undecided(slow, monkeypatch):
    if slow == "search":
        monkeypatch.setattr(model_engines, "smallest_repairs", lambda *_: {})
        monkeypatch.setattr(model_engines, "search", search_without_a_second_stage)
    else:
        monkeypatch.setattr(model_case, "stop_when_late", lambda _: lambda: True)
    model, _ = permutation()
    plan = s.solve(model, b=0, objective="repairable", time_limit=None)
    document = plan.to_dict()
    assert (document["status"], document["version"]) == ("feasible", 2)
    assert document["undecided"] == [["x[0]"], ["x[1]"], ["x[2]"]] and not plan.unrepairable
    s.verify_plan(document)
    frontier = s.frontier(model, b=0, time_limit=None)
    assert frontier.status == "feasible" and frontier.points[0].undecided == 3


def search_without_a_second_stage(engine, workers, query, budget, real=model_engines.search):
    budget.node_limit = budget.nodes if query.restrictions.break_set else None
    return real(engine, workers, query, budget)


def test_symbols_stay_symbols():
    model = s.Model()
    x, y = model.array("colour", 2, ["red", "green", "blue"])
    model.add(x != y, x == "red")
    plan = s.solve(model, b=0, unbreakable="colour[0]=red")
    assert plan.solution["colour[0]"] == "red"
    assert plan.repairs[0].moves["colour[1]"] in ("green", "blue")
    s.verify_plan(plan)
    with pytest.raises(s.InputError, match="takes symbols"):
        s.solve(model, alternative="larger")
