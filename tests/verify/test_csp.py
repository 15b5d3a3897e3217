import copy
import csv
import json
import random
from itertools import filterfalse, pairwise

import pytest

import supersol
from supersol import InvalidPlan, Model, verify_plan
from supersol.csp.options import restrictions_for
from supersol.csp.plan import plan_of
from supersol.csp.result import Result
from supersol.verify.csp import verify_model_plan
from supersol.verify.csp.repair_search import Witnesses, find_repair
from supersol.verify.csp.rules import Rules
from tests.support.command import ROOT
from tests.support.enumeration import Enumeration, solutions_of
from tests.support.random_csps import random_problem

XCSP3 = ROOT / "tests/data/xcsp3"


def document_of(truth, solution, solutions=None):
    """A true plan for any solution, as read back from a file."""
    repairs = {}
    for broken in truth.breaks(solution):
        found = [r for r in truth.solutions if truth.others(solution, broken, r) is not None]
        repairs[broken] = moves_between(solution, found[0]) if found else None
    result = Result("feasible", solution, repairs)
    plan = plan_of(truth.problem, truth.restrictions, "repairable", result, {}, solutions)
    return json.loads(json.dumps(plan.to_dict()))


def moves_between(solution, repair):
    return {x: new for x, new in enumerate(repair) if new != solution[x]}


def accepts(document):
    try:
        verify_plan(document)
    except InvalidPlan:
        return False
    return True


def random_truths(count):
    for seed in range(count):
        truth = Enumeration(*random_problem(seed))
        if truth.solutions:
            rng = random.Random(seed)
            yield rng, truth, rng.choice(truth.solutions)


def test_true_plans_pass_and_a_repairable_break_cannot_be_called_unrepairable():
    for _, truth, solution in random_truths(200):
        document = document_of(truth, solution)
        verify_plan(document)
        for place, repair in enumerate(document["repairs"]):
            lie = copy.deepcopy(document)
            del lie["repairs"][place]
            lie["unrepairable"].append(repair["break"])
            with pytest.raises(InvalidPlan, match="listed as unrepairable, but .* repairs it"):
                verify_plan(lie)


def test_moves_pass_exactly_when_they_are_a_repair():
    verdicts = set()
    for rng, truth, solution in random_truths(150):
        document, names = document_of(truth, solution), truth.problem.names
        for repair in document["repairs"][:1] * 6:
            other = tuple(rng.choice([*d.values(), d.high + 1]) for d in truth.problem.domains)
            other = rng.choice([other, *rng.choices(truth.solutions, k=3)])
            repair["moves"] = {names[x]: v for x, v in moves_between(solution, other).items()}
            broken = tuple(map(names.index, repair["break"]))
            valid = other in truth.solutions and truth.others(solution, broken, other) is not None
            assert accepts(document) == valid
            verdicts.add(valid)
    assert verdicts == {True, False}


def test_listed_solutions_pass_exactly_when_they_are_super_solutions():
    for rng, truth, solution in random_truths(80):
        other = rng.choice(truth.solutions)
        listed = list(dict.fromkeys([*truth.super_solutions[:20], other]))
        assert accepts(document_of(truth, solution, listed)) == (not truth.unrepairable(other))


@pytest.fixture(scope="module")
def sample():
    model = Model()
    x = model.array("x", 3, range(4))
    model.add(supersol.all_different(x), x[0] < x[1])
    model.minimize(sum(x))
    plan = supersol.solve(model, b=1, engine="paper", unbreakable="x[2]=0,x[2]=1,x[2]=2")
    return json.dumps(plan.to_dict())


DAMAGE = [
    ("not a status", lambda d: d.update(status="great")),
    ("infeasible, yet the plan has solution", lambda d: d.update(status="infeasible")),
    ("should give values by name", lambda d: d.update(solution=None)),
    (r"no value for x\[2\]", lambda d: d["solution"].pop("x[2]")),
    ("'z', which is not a variable", lambda d: d["solution"].update(z=1)),
    ("outside its domain", lambda d: d["solution"].update({"x[2]": 4})),
    ("outside its domain", lambda d: d["solution"].update({"x[1]": True})),
    ("solution violates .* all-different", lambda d: d["solution"].update({"x[2]": 0})),
    ("given as 2, but it is 3", lambda d: d.update(objective=2)),
    ("4 is no bound", lambda d: d.update(bound=4)),
    (r"x\[1\] is not listed", lambda d: d["repairs"].pop()),
    ("listed twice", lambda d: d["repairs"].append(d["repairs"][0])),
    ("listed twice", lambda d: d["unrepairable"].append(["x[0]"])),
    ("cannot break", lambda d: d["unrepairable"].append(["x[2]"])),
    ("at most 1", lambda d: d["unrepairable"].append(["x[0]", "x[1]"])),
    ("not an allowed alternative", lambda d: d["repairs"][0].update(moves={})),
    ("repair of .* violates", lambda d: d["repairs"][0].update(moves={"x[0]": 3})),
    ("b is 0", lambda d: d["settings"].update(b=0)),
    ("outside the repair set", lambda d: d["settings"].update(repair_set=["x[2]"])),
    ("is frozen", lambda d: d["settings"].update(frozen=[["x[1]", 1]])),
    ("not recorded", lambda d: d["settings"].update(alternative=[])),
    ("'c' is not a setting", lambda d: d["settings"].update(c=1)),
    (r"solutions\[1\] is listed twice", lambda d: d.update(solutions=[d["solution"]] * 2)),
]


@pytest.mark.parametrize(("message", "damage"), DAMAGE)
def test_the_first_thing_wrong_is_named(sample, message, damage):
    document = json.loads(sample)
    damage(document)
    with pytest.raises(InvalidPlan, match=message):
        verify_plan(document)


def test_a_plan_with_an_unrepairable_break_is_no_super_solution():
    truth, solution = next((t, s) for _, t, s in random_truths(99) if t.unrepairable(s))
    document = document_of(truth, solution)
    document["settings"]["objective"] = "default"
    with pytest.raises(InvalidPlan, match="not the super solution"):
        verify_plan(document)


def test_no_malformed_plan_crashes_it():
    def places(node):
        for key in node if isinstance(node, dict) else range(len(node)):
            yield node, key
            if isinstance(node[key], dict | list):
                yield from places(node[key])

    rng = random.Random(0)
    document = json.loads((ROOT / "tests/data/formats/csp-plan-v1.json").read_text())
    rejected = 0
    for node, key in list(places(document)):
        kept = node[key]
        for node[key] in rng.sample([None, "x", 1.5, -7, [], [[]], {}, {"a": []}, True], 3):
            try:
                verify_model_plan(document)
            except InvalidPlan:
                rejected += 1
        node[key] = kept
    assert rejected > 300


def test_a_relation_can_be_given_in_place_of_its_record(sample):
    verify_model_plan(json.loads(sample), lambda old, new: new > old)
    with pytest.raises(InvalidPlan, match="not an allowed alternative"):
        verify_model_plan(json.loads(sample), lambda old, new: new < old)


def has_repair(model, values, broken, **keywords):
    rules = Rules(model.problem(), restrictions_for(model.problem(), **keywords))
    return find_repair(rules, values, broken) is not None


def test_the_search_does_not_try_each_value_of_a_wide_domain():
    model = Model()
    x = model.array("x", 8, range(10**12))
    model.add(first + 10**9 <= second for first, second in pairwise(x))
    tight = [i * 10**9 for i in range(8)]
    assert not has_repair(model, tight, (0,), b=6) and has_repair(model, tight, (0,), b=7)


def test_the_search_does_not_try_each_subset_of_a_long_sum():
    model = Model()
    x, big = model.array("x", 400, range(2)), model.variable("big", range(2))
    model.add(sum(x) + 6 * big == 200)
    half = [0, 1] * 200 + [0]
    assert not has_repair(model, half, (400,), b=5) and has_repair(model, half, (400,), b=6)


def test_the_search_gives_the_expected_counts():
    for case in csv.DictReader((XCSP3 / "expected.csv").read_text().splitlines()):
        problem = supersol.read(XCSP3 / case["file"]).problem()
        rules = Rules(problem, restrictions_for(problem, a=int(case["a"]), b=int(case["b"])))
        solutions = solutions_of(problem)
        found = list(filterfalse(Witnesses(rules, []).unrepairable, solutions))
        assert (len(solutions), len(found)) == (
            int(case["solutions"]),
            int(case["super_solutions"]),
        )
