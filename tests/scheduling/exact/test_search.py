"""The exact search, on shops and on other temporal problems."""

from itertools import permutations
from random import Random

import pytest

import supersol
from scripts.benchmarking.peers import linked, textbook
from supersol.csp.constraints import NoOverlap, Precedence
from supersol.csp.domain import Domain
from supersol.csp.problem import Objective, Problem
from supersol.csp.restrictions import Restrictions
from supersol.jobshop.settings import Settings
from supersol.scheduling.exact import models, networks
from supersol.scheduling.exact.listing import first_schedule
from supersol.scheduling.exact.repair_mac import RepairMac, TemporalQuery
from supersol.scheduling.network import Schedule
from supersol.scheduling.paper_csp import paper_csp
from supersol.scheduling.repair.depth_first import smallest_repairs
from supersol.solver.budget import Budget
from supersol.solver.query import Query
from tests.support.enumeration import Enumeration, solutions_of
from tests.support.networks import network_of, query_of
from tests.support.random_plants import random_plant
from tests.support.random_shops import random_settings, random_shop, shop_of


def solve(shop, settings):
    return supersol.solve(shop, **settings.to_dict(), engine="repair-mac")


def random_problem(rng):
    """Unlike a shop, it may have cycles, negative gaps and a variable on two resources."""
    count = rng.randint(2, 4)
    domains = [Domain(rng.randint(-1, 0), 6 - count) for _ in range(count)]
    pairs = rng.sample(list(permutations(range(count), 2)), rng.randint(0, count))
    constraints = [Precedence(*pair, rng.randint(-3, 2)) for pair in pairs]
    for _ in range(rng.randint(0, 2)):
        starts = rng.sample(range(count), rng.randint(2, count))
        constraints.append(NoOverlap(starts, [rng.randint(0, 2) for _ in starts]))
    sets = [sorted(rng.sample(range(count), rng.randint(1, count))) for _ in range(2)]
    restrictions = Restrictions(
        rng.randint(1, 2), rng.randint(0, 2), *sets, "larger", rng.randint(1, 3), "later"
    )
    return Problem(list("wxyz"[:count]), domains, constraints), restrictions


def test_problems_other_than_shops_agree_with_enumeration(regime):
    statuses = set()
    for seed in range(80):
        problem, restrictions = random_problem(Random(seed))
        assert models.accepts(problem, restrictions)
        truth = Enumeration(problem, restrictions)
        found = models.search(Query(problem, restrictions, "nothing"), Budget())
        assert found.status == ("optimal" if truth.super_solutions else "infeasible"), seed
        assert found.values is None or tuple(found.values) in truth.super_solutions
        query = Query(problem, restrictions, "unrepairable", None, restrictions.break_count())
        best = models.search(query, Budget())
        fewest = None if best.values is None else best.unrepairable
        assert fewest == truth.fewest_unrepairable(), seed
        statuses.add(found.status)
    assert len(statuses) == 2


@pytest.mark.parametrize("objective", ["default", "repairable", "mean-repair"])
def test_shops_agree_with_the_textbook_model(regime, objective):
    for seed in range(15):
        rng = Random(seed)
        shop = random_shop(rng, jobs=3, length=3)
        settings = random_settings(rng, shop, max_a=1 + seed % 3 // 2, objective=objective)
        plan, truth = solve(shop, settings), textbook.solve(shop, settings)
        assert (plan.status, plan.horizon) == ("optimal", truth.horizon), seed
        if objective != "default":
            moved = sum(len(moves) - len(broken) for broken, moves in plan.repairs)
            cost = len(plan.unrepairable) if objective == "repairable" else moved
            assert cost == truth.stats["cost"], seed


@pytest.mark.parametrize("b", [0, 1, 2, None])
def test_machines_busy_enough_for_edge_finding_agree_with_the_linked_model(regime, b):
    for seed in range(3):
        jobs = 8 if b is None else 5
        shop = supersol.generate(jobs, 3, min_duration=0, max_duration=12, seed=seed)
        settings = Settings(break_machines=()) if b is None else Settings(b=b, delay=3)
        plan = solve(shop, settings)
        assert (plan.status, plan.horizon) == ("optimal", linked.solve(shop, settings).horizon)


def test_a_cycle_is_refuted_without_climbing_it():
    cycle = [Precedence(0, 1, 1), Precedence(1, 2, 0), Precedence(2, 0, 0)]
    problem = Problem(list("xyz"), [Domain(0, 10**15)] * 3, cycle)
    search = RepairMac(
        TemporalQuery(models.as_temporal(problem, Restrictions(1, 0, (), ())), "nothing")
    )
    search.run(work=10_000)
    assert search.finished and search.values is None


def test_the_first_solution_is_the_lexicographically_least_optimal_one():
    for seed in range(20):
        shop = random_shop(Random(seed), jobs=2, machines=2, length=2, max_duration=3)
        network = network_of(shop, Settings())
        schedule = first_schedule(network, Budget()).values
        first = [*schedule.starts, schedule.horizon]
        tight, _ = paper_csp(network, 0, schedule.horizon, symmetry_breaking=False)
        solutions = solutions_of(tight)
        assert tuple(first) == min(solutions) and {each[-1] for each in solutions} == {first[-1]}


def test_a_long_machine_is_sequenced():
    count = 400
    network = network_of(shop_of(*[[(0, 2)]] * count), Settings(b=1, delay=2))
    starts = Random(0).sample(range(0, 3 * count, 3), count)
    repairs = smallest_repairs(network, Schedule(starts, [0] * count, 3 * count + 1)).repairs
    at = {start: op for op, start in enumerate(starts)}
    assert repairs[at[0],] in ({at[0]: 2, at[3]: 4}, {at[0]: 3 * count - 1})
    assert None not in repairs.values()


def test_an_objective_that_can_move_is_left_to_the_general_search():
    problem = Problem(["x", "y"], [Domain(0, 5)] * 2, [Precedence(0, 1, 1)], Objective(1))
    assert models.accepts(problem, Restrictions(1, 1, [0], [0], "larger", 1, "later"))
    assert not models.accepts(problem, Restrictions(1, 1, [0], [1], "larger", 1, "later"))


def test_searches_that_share_nogoods_prove_what_one_does(regime):
    letters = 0
    for seed in range(60):
        shop = supersol.generate(5, 3, min_duration=0, max_duration=12, seed=seed)
        query = query_of(shop, Settings(b=seed % 3, delay=3))
        if seed >= 30:
            plant = random_plant(seed, operations=12, always=["options"], never=["past", "pairs"])
            query = query_of(*plant)
        searches, mail = [RepairMac(networks.temporal_query(query)) for _ in range(2)], []
        searches[1].diverge(1)
        while not any(search.finished for search in searches):
            searches.reverse()
            searches[0].run(nodes=15)
            mail = searches[0].exchange(mail)
            letters += bool(mail)
        best = min(search.cost for search in searches if search.cost is not None)
        assert best == networks.search(query, Budget()).bound, seed
    assert letters > 100
