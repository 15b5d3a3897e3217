"""Each global constraint: its meaning, the verifier's, and the engines', against enumeration."""

import json
import random
from itertools import product

import pytest

import supersol
from supersol import InputError, InvalidPlan, Model
from supersol.csp import functions as f
from supersol.csp.constraints import Global
from supersol.csp.document import problem_from_dict, problem_to_dict
from supersol.csp.expressions import evaluate
from supersol.csp.globals import functions as g
from supersol.csp.globals import kinds
from supersol.csp.globals.decomposition import Decompositions
from supersol.csp.globals.kinds import GLOBALS
from supersol.csp.options import restrictions_for
from supersol.verify.csp.conflicts import Conflicts
from supersol.verify.csp.globals import violations
from supersol.verify.csp.repair_search import find_repair
from supersol.verify.csp.rules import Rules
from tests.support.command import ROOT
from tests.support.enumeration import Enumeration, solutions_of
from tests.support.random_csps import random_keywords
from tests.support.random_globals import KINDS, random_use
from tests.support.regimes import enter

pytestmark = pytest.mark.filterwarnings("ignore::supersol.InputWarning")
each_kind = pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)


def uses(kind, count, first=0):
    for seed in range(first, first + count):
        rng = random.Random(seed)
        yield rng, *random_use(kind, rng)


def listed(model, **keywords):
    plan = supersol.solve(model, all=True, time_limit=None, workers=1, **keywords)
    return [tuple(solution.values()) for solution in plan.solutions]


@each_kind
def test_the_model_its_document_and_the_verifier_agree_on_the_meaning(kind):
    verdicts = set()
    for rng, model, holds in uses(kind, 12):
        problem, conflicts = model.problem(), Conflicts()
        read = problem_from_dict(json.loads(json.dumps(problem_to_dict(problem))))
        assert list(read.constraints) == list(problem.constraints)
        every = list(product(*(list(domain.values()) for domain in problem.domains)))
        solutions = solutions_of(problem)
        assert solutions == [values for values in every if holds(values)]
        for values in every:
            verdicts.add(verdict := all(conflicts.holds(c, values) for c in problem.constraints))
            assert verdict == (values in solutions)
        for constraint in problem.constraints:
            for values in rng.sample(every, 8) if isinstance(constraint, Global) else ():
                for condition in violations(constraint, values):
                    assert not evaluate(condition, values)
                    assert all(evaluate(condition, solution) for solution in solutions)
    assert verdicts == {True, False}


@each_kind
def test_solutions_and_super_solutions(kind, monkeypatch):
    for rng, model, _ in uses(kind, 4, first=100):
        monkeypatch.undo()
        enter(rng.choice(["usual", "copies at once", "as if domains were large"]), monkeypatch)
        problem = model.problem()
        assert listed(model, break_set="none", engine="repair-mac") == solutions_of(problem)
        keywords = random_keywords(rng, problem, share=0.15)
        truth = Enumeration(problem, restrictions_for(problem, **keywords))
        assert listed(model, engine="repair-mac", **keywords) == truth.super_solutions
        for engine in "auto", *["paper"] * (keywords["a"] == 1):
            plan = supersol.solve(model, engine=engine, time_limit=None, workers=1, **keywords)
            assert plan.status == ("optimal" if truth.super_solutions else "infeasible")
        rules = Rules(problem, restrictions_for(problem, a=2, b=keywords["b"]))
        truth = Enumeration(problem, rules.restrictions)
        for solution in truth.solutions[:1]:
            for broken, size in truth.repair_sizes(solution).items():
                assert (find_repair(rules, solution, broken) is None) == (size is None)


def test_an_automaton_that_is_too_large_to_make_deterministic(monkeypatch):
    monkeypatch.setattr(kinds, "MAX_GROWTH", 0)
    [kind] = [kind for kind in KINDS if kind.__name__ == "regular"]
    for _, model, _ in uses(kind, 10):
        truth = Enumeration(model.problem(), restrictions_for(model.problem(), b=1))
        assert listed(model, break_set="none") == truth.solutions
        assert listed(model, b=1) == truth.super_solutions


def test_a_circuit_has_no_subtours():
    model = Model()
    model.add(g.circuit(model.array("next", 6, range(6))))
    # The sum, over k from 2 to 6, of the ways to choose k nodes and to order them in a ring.
    assert len(listed(model, break_set="none")) == 15 * 1 + 20 * 2 + 15 * 6 + 6 * 24 + 120


def test_a_long_circuit_is_found_without_wandering():
    model = Model()
    model.add(g.circuit(model.array("next", 30, range(30)), size=30))
    plan = supersol.solve(model, break_set="none", engine="repair-mac", workers=1, node_limit=3000)
    assert plan.status == "optimal"


def test_cumulative_does_not_grow_with_time():
    sizes = set()
    for unit in 1, 10**12:
        model = Model()
        starts = model.array("start", 5, range(20 * unit))
        lengths = [unit * length for length in (3, 2, 2, 4, 1)]
        model.add(g.cumulative(starts, lengths, [2, 1, 2, 1, 3], 3))
        model.minimize(f.maximum(map(sum, zip(starts, lengths, strict=True))))
        problem = model.problem()
        sizes.add(len(Decompositions(problem.domains, problem.constraints, list).constraints))
        assert supersol.solve(model, break_set="none", engine="repair-mac").objective == 7 * unit
    assert len(sizes) == 1


def every_global():
    model = Model()
    x = model.array("x", 3, range(3))
    shift = model.array("shift", 2, ["day", "night", "off"])
    model.add(g.circuit(x), g.channel(x), g.lex(x[:2], x[1:]), g.precedence(x[1:], [2, 1]))
    model.add(g.cumulative(x, [1, 1, 1], [1, 1, 1], 1), g.bin_packing(x, [1, 2, 2], limits=2))
    model.add(g.cardinality(shift, ["off"], [range(2)]))
    model.add(
        g.regular(shift, [(0, "day", 0), (0, "off", 0), (0, "night", 1), (1, "off", 0)], 0, [0])
    )
    return model


def test_a_version_2_plan_still_verifies():
    document = json.loads((ROOT / "tests/data/formats/csp-plan-v2.json").read_text())
    assert {name for name, *_ in document["instance"]["constraints"]} >= set(GLOBALS)
    supersol.verify_plan(document)
    document["solution"]["shift[1]"] = "night"
    with pytest.raises(InvalidPlan, match="a regular constraint on shift"):
        supersol.verify_plan(document)


def test_only_what_is_new_needs_version_2():
    model = Model()
    x = model.array("x", 3, range(3))
    model.add(f.count(x, 1) <= 1, f.n_values(x) == 2)
    model.add_symmetry_breaking(g.precedence(x))
    assert problem_to_dict(model.problem())["version"] == 1
    assert problem_to_dict(every_global().problem())["version"] == 2


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"left": ["x[0]"], "right": [], "strict": False}, "1 terms in one list but 0"),
        ({"left": [], "right": [], "strict": 0}, "does not fit"),
        ({"left": [], "right": [], "strict": True, "soft": True}, "lex takes left, right, strict"),
    ],
)
def test_a_damaged_constraint_is_refused(fields, message):
    document = problem_to_dict(every_global().problem()) | {"constraints": [["lex", fields]]}
    with pytest.raises(InputError, match=rf"constraints\[0\]: .*{message}"):
        problem_from_dict(document)


def test_symbols_in_a_model_and_its_plan():
    model = Model()
    a, b = model.array("c", 2, ["red", "green", "blue"])
    model.add(a != b, a.among({"red", "blue"}), f.forbidden([a, b], [("blue", "*")]), b != "blue")
    plan = supersol.solve(model, unbreakable=["c[0]=red", "c[1]=green"])
    assert plan.solution == {"c[0]": "red", "c[1]": "green"}


MISUSES = [
    ("only be added as it stands", lambda x, c: ~g.circuit(x)),
    ("only be added as it stands", lambda x, c: (x[0] == 1).implies(g.channel(x))),
    ("3 starts but 2 lengths", lambda x, c: g.cumulative(x, [1, 1], [1, 1, 1], 1)),
    (r"2\*\*60", lambda x, c: g.cumulative(x, [1, 1, 1], [2**60] * 3, 1)),
    ("either limits or loads", lambda x, c: g.bin_packing(x, [1, 1, 1])),
    ("lex compares lists", lambda x, c: g.lex(x)),
    ("one value and the next state", lambda x, c: g.regular(x, [(0, [1, 2], 0)], 0, [0])),
    ("3 terms but 2 weights", lambda x, c: f.knapsack(x, [1, 2], 3, [1, 2, 3], 1)),
    ("'pink' is not a symbol", lambda x, c: c == "pink"),
    ("compared with a number", lambda x, c: c == 0),
    ("compared with a number", lambda x, c: x[0] != c),
    ("compared with a number", lambda x, c: f.all_different(x, c)),
    ("not a number", lambda x, c: c + 1 == x[0]),
    ("expected a condition", lambda x, c: c),
    ("cannot be a symbol", lambda x, c: c.model.variable("d", ["a", 1])),
    ("cannot be a symbol", lambda x, c: c.model.variable("d", ["1", "2"])),
]


@pytest.mark.parametrize(("message", "misuse"), MISUSES)
def test_misuse_is_an_error(message, misuse):
    model = Model()
    x, c = model.array("x", 3, range(3)), model.variable("c", ("red", "green"))
    with pytest.raises(InputError, match=message):
        model.add(misuse(x, c))
