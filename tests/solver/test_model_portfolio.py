"""CP-SAT as a master, against enumeration, and under the limits that every search obeys."""

import random
from functools import partial

import pytest

import supersol
from supersol.csp.options import restrictions_for
from supersol.solver import model_portfolio
from supersol.solver.cpsat import program, translation
from supersol.solver.general import session
from supersol.solver.query import Query
from tests.support.command import ROOT
from tests.support.enumeration import Enumeration
from tests.support.queries import check_query
from tests.support.random_csps import (
    random_case_with_events,
    random_case_with_new_flags,
    sized_case,
)
from tests.support.random_globals import KINDS, random_use

pytestmark = pytest.mark.filterwarnings("ignore::supersol.InputWarning")


@pytest.fixture
def cpsat_alone(monkeypatch):
    """repair-MAC only checks. Declining a model is an error, since it would then answer."""
    for name in "FIRST_WORK", "WORK_PER_NUMBER", "WORK_PER_EFFORT":
        monkeypatch.setattr(model_portfolio, name, 0)
    monkeypatch.setattr(model_portfolio, "Declined", ZeroDivisionError)


def check_queries(seed, workers=1, draw=random_case_with_new_flags):
    model, keywords = draw(seed)
    if callable(keywords.get("alternative")):
        del keywords["alternative"]
    problem, rng = model.problem(), random.Random(seed)
    restrictions = restrictions_for(problem, **keywords)
    truth = Enumeration(problem, restrictions)
    some = rng.choice(truth.solutions) if truth.solutions else None
    for cost in ["unrepairable", "repair-size", "objective" if problem.objective else "nothing"]:
        limited = problem.objective and some and rng.random() < 0.3
        allowed = {"unrepairable": [99, 2], "repair-size": [0]}.get(cost, [0, 0, 1])
        limit = problem.objective.value(some) if limited else None
        query = Query(
            problem, restrictions, cost, limit, rng.choice(allowed), rng.choice([None, some])
        )
        check_query(truth, query, lambda *given: model_portfolio.search(*given, workers))


@pytest.mark.parametrize("copies", ["all at once", "as breaks fail"])
def test_random_queries(copies, cpsat_alone, monkeypatch):
    if lazy := copies == "as breaks fail":
        monkeypatch.setattr(model_portfolio, "SMALL_COPIES", 0)
        monkeypatch.setattr(model_portfolio, "LARGE_COPIES", 0)
        monkeypatch.setattr(translation, "FEW_VALUES", 0)
    for seed in range(1000 * lazy, 1000 * lazy + 30):
        check_queries(seed)
        check_queries(seed, draw=random_case_with_events)


def test_random_queries_with_cpsat_on_other_cores(cpsat_alone, monkeypatch):
    monkeypatch.setattr(session, "SLICE_WORK", 300)
    for seed in range(2000, 2010):
        check_queries(seed, workers=3)


@pytest.mark.parametrize("kind", KINDS, ids=lambda kind: kind.__name__)
def test_global_constraints(kind, cpsat_alone):
    for seed in range(4):
        rng = random.Random(seed)
        model, _ = random_use(kind, rng)
        model.minimize(sum(rng.randint(-9, 9) * x for x in model["x"]) + 100 * model["x"][0])
        problem = model.problem()
        restrictions = restrictions_for(problem, b=1, break_set=["x[1]"][: seed % 2])
        query = Query(problem, restrictions, "objective")
        check_query(
            Enumeration(problem, restrictions), query, partial(model_portfolio.search, workers=1)
        )


def test_numbers_of_every_size_that_cpsat_is_given(cpsat_alone):
    for bits in range(4, program.MAX_VALUE.bit_length()):
        check_queries(bits, draw=partial(sized_case, bits=bits))


def test_numbers_of_every_size_with_both_masters(monkeypatch):
    for name in "FIRST_WORK", "WORK_PER_NUMBER":
        monkeypatch.setattr(model_portfolio, name, 0)
    for bits in range(40, 61):
        check_queries(100 + bits, draw=partial(sized_case, bits=bits))


def budget_model(seed, price):
    """Items are bought with a loan, a grant or one's own money, and two of those have a limit."""
    rng, model = random.Random(seed), supersol.Model()
    x, (loan, grant, own) = model.array("x", 16, [0, 1]), model.array("source", 3, [0, 1])
    sizes = [rng.randint(300, 1000) for _ in x]

    def total(scale):
        weights = [(size + rng.randint(-90, 90)) * scale + rng.randint(0, 1) for size in sizes]
        return sum(weight * item for weight, item in zip(weights, x, strict=True))

    cost, whole = total(price // 1000), sum(sizes) * price // 1000
    model.add(total(1) <= sum(sizes) // 2, loan + grant + own == 1)
    model.add(own.implies(cost <= whole // 4), grant.implies(cost <= whole // 3))
    model.maximize(total(1) - 500 * loan - 200 * grant)
    return model


def test_budgets_with_prices_of_every_size(cpsat_alone):
    for seed in range(20):
        model = budget_model(seed, 10 ** (3 + seed % 10))
        ours, theirs = (
            supersol.solve(model, break_set=[], engine=engine, workers=1)
            for engine in ("repair-mac", "auto")
        )
        assert (theirs.status, theirs.bound) == ("optimal", ours.objective)


@pytest.mark.parametrize("name", ["budget", "budget-floor"])
def test_presolve_loses_no_solution(name):
    model = supersol.read(ROOT / f"tests/data/models/{name}.xml")
    plan = supersol.solve(model, break_set=[], workers=1)
    assert (plan.status, plan.objective) == ("optimal", 9348)


def test_a_model_that_presolve_calls_infeasible(cpsat_alone):
    check_queries(1139, draw=partial(sized_case, bits=38))


@pytest.fixture
def overclaiming(monkeypatch):
    """CP-SAT loses every solution that is better than the best so far."""
    for name in "FIRST_WORK", "WORK_PER_NUMBER":
        monkeypatch.setattr(model_portfolio, name, 0)
    text = program.Program.text
    monkeypatch.setattr(
        program.Program, "text", lambda *given: text(*given) + "constraints{bool_or{}}"
    )


def test_a_refuted_proof_is_dropped(overclaiming):
    model = budget_model(0, 1000)
    truth = supersol.solve(model, break_set=[], engine="repair-mac")
    with pytest.warns(supersol.InputWarning, match="CP-SAT gave a wrong result"):
        plan = supersol.solve(model, break_set=[], workers=1)
    assert (plan.status, plan.objective) == ("optimal", truth.objective)
    assert plan.stats["proved_by"] == "repair-mac"


def test_a_later_answer_refutes_the_proof_of_an_earlier_stage(cpsat_alone, monkeypatch):
    """The plain optimum is said to be 1, and then the most repairable solution has 2."""
    model = supersol.Model()
    x = model.variable("x", range(4))
    model.add(x != 3)
    model.maximize(x)
    text = program.Program.text

    def losing(self, cost, *given):
        lost = "constraints{linear{vars:[1] coeffs:[1] domain:[0,1]}}"
        return text(self, cost, *given) + (lost if cost.terms == ((3, 1),) else "")

    monkeypatch.setattr(program.Program, "text", losing)
    monkeypatch.setattr(model_portfolio, "Declined", program.Declined)
    rules = {"objective": "repairable", "alternative": "larger", "delay": 2, "unbreakable": "x=2"}
    with pytest.warns(supersol.InputWarning, match="CP-SAT gave a wrong result"):
        plan = supersol.solve(model, workers=1, **rules)
    assert (plan.status, plan.objective, plan.bound) == ("optimal", 2, 2)


def test_the_plan_says_whose_proof_it_rests_on(cpsat_alone):
    model = budget_model(0, 1000)
    for engine, prover in ("auto", "cp-sat"), ("repair-mac", "repair-mac"):
        plan = supersol.solve(model, break_set=[], engine=engine, workers=1)
        assert plan.stats["proved_by"] == prover


def test_a_node_limit_gives_the_same_answer_again(monkeypatch):
    monkeypatch.setattr(model_portfolio, "FIRST_WORK", 1)
    model = supersol.read(ROOT / "tests/data/models/auction-floor.xml")
    keywords = {"b": 0, "unbreakable": "x=0", "node_limit": 1000, "workers": 1, "time_limit": None}
    first, second = (supersol.solve(model, **keywords) for _ in range(2))
    assert (first.status, first.solution) == (second.status, second.solution)
    assert first.stats["nodes"] == second.stats["nodes"] == 1000


def test_numbers_too_large_for_cpsat_are_left_to_our_own_search(monkeypatch):
    for name in "FIRST_WORK", "WORK_PER_NUMBER":
        monkeypatch.setattr(model_portfolio, name, 0)
    model = supersol.Model()
    x = model.variable("x", range(2**58))
    model.add(x >= 2**57 + 1)
    model.minimize(x)
    assert supersol.solve(model, workers=1).objective == 2**57 + 1
