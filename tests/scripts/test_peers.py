"""The peers are the oracles of other tests and the yardstick of the benchmark."""

from dataclasses import replace
from random import Random

import pytest

from scripts.benchmarking.crew_plants import crew_plant
from scripts.benchmarking.peers import dispatching, linked, padding, pyjobshop, textbook, two_step
from scripts.benchmarking.peers.cpsat import Limits
from supersol.jobshop.settings import Settings
from supersol.verify import verify_plan
from tests.support.known_optima import CAPACITY_CASES, CASES, REAL_CASES
from tests.support.random_plants import random_plant
from tests.support.random_shops import random_settings, random_shop, shop_of
from tests.support.shop_enumeration import Enumeration, assignments, least_cost, least_horizon


def solved(peer, shop, settings, *limits):
    plan = peer.solve(shop, settings, *limits)
    verify_plan(plan.to_dict())
    return plan


@pytest.mark.parametrize("case", CASES[:16], ids=lambda case: case.name)
def test_textbook_gives_the_known_optima(case):
    plan = solved(textbook, case.shop, Settings(**case.keywords))
    assert plan.status == "optimal"
    assert (plan.horizon, len(plan.unrepairable)) == (case.horizon, case.unrepairable)


@pytest.mark.parametrize("seed", range(15))
def test_textbook_agrees_with_enumeration_on_every_objective(seed):
    rng = Random(seed)
    shop = random_shop(rng, jobs=2, machines=2, length=2, max_duration=3)
    settings = random_settings(rng, shop, max_a=2, max_delay=3)
    least = least_horizon(shop, settings)
    assert solved(textbook, shop, settings).horizon == least
    for horizon in least - 1, least:
        truth = Enumeration(shop, settings, horizon)
        for objective in "repairable", "max-repair", "mean-repair":
            plan = solved(textbook, shop, replace(settings, objective=objective, horizon=horizon))
            assert plan.stats.get("cost") == truth.best(objective)


@pytest.mark.parametrize("case", REAL_CASES[::4], ids=lambda case: case.name)
def test_textbook_gives_the_known_optima_of_real_shops(case):
    plan = solved(textbook, case.shop, Settings(**case.keywords))
    assert (plan.status, plan.tardiness, plan.horizon) == ("optimal", case.tardiness, case.horizon)


@pytest.mark.parametrize("seed", range(30))
def test_textbook_agrees_with_enumeration_on_real_shops(seed):
    shop, settings = random_plant(seed)
    plan, least = solved(textbook, shop, settings), least_cost(shop, settings)
    if least is None:
        assert plan.status == "infeasible"
        return
    assert (plan.status, (plan.tardiness or 0, plan.horizon)) == ("optimal", least)
    objective = ("repairable", "max-repair", "mean-repair")[seed % 3]
    horizon = plan.horizon - seed % 2
    costs = {Enumeration(each, settings, horizon).best(objective) for _, each in assignments(shop)}
    plan = solved(textbook, shop, replace(settings, objective=objective, horizon=horizon))
    assert plan.stats.get("cost") == min(costs - {None}, default=None)


@pytest.mark.parametrize("seed", range(30))
def test_linked_agrees_with_textbook_and_padding_is_no_better(seed):
    rng = Random(seed)
    shop = random_shop(rng, length=4)
    settings = random_settings(rng, shop)
    least = solved(textbook, shop, settings).horizon
    plan = solved(linked, shop, settings)
    assert (plan.status, plan.horizon, plan.lower_bound) == ("optimal", least, least)
    assert solved(padding, shop, settings).horizon >= least


@pytest.mark.parametrize("seed", range(40))
def test_padding_and_two_step_give_super_solutions_of_real_shops(seed):
    shop, settings = random_plant(seed, operations=12, machines=3, never=["past", "pairs"])
    for peer in padding, two_step:
        assert solved(peer, shop, settings, Limits(0 if seed % 2 else 0.1)).status == "feasible"


@pytest.mark.parametrize(("b", "horizon"), [(0, 18), (1, 14), (2, 14), (3, 12)])
def test_two_step_leaves_room_for_a_delay_after_every_b_plus_one_operations(b, horizon):
    shop = shop_of([(0, 1), (1, 2), (2, 3), (3, 4)])
    assert solved(two_step, shop, Settings(b=b, delay=2)).horizon == horizon


@pytest.mark.parametrize("seconds", [0, None])
def test_padding_adds_the_delay_to_every_duration_even_with_no_time_to_search(seconds):
    shop = shop_of([(0, 3), (1, 2)], [(1, 4)])
    assert solved(padding, shop, Settings(delay=5), Limits(seconds)).horizon == 16


def test_dispatching_gives_super_solutions_under_every_rule():
    for seed in range(40):
        never = ["past", "pairs", "zero"]
        shop, settings = random_plant(seed, operations=10, machines=3, capacity=True, never=never)
        assert solved(dispatching, shop, settings).status == "feasible", seed


def test_dispatching_never_beats_a_known_optimum_and_often_meets_it():
    met = 0
    for case in CAPACITY_CASES[::2]:
        plan = solved(dispatching, case.shop, Settings(**case.keywords), Limits(0.03))
        found, least = ((each.tardiness or 0, each.horizon) for each in (plan, case))
        assert found >= least, case.name
        met += found == least
    assert met


def test_a_generated_plant_has_every_rule_and_both_peers_plan_it():
    shop = crew_plant(30, seed=1)
    assert len(shop.operations) == 30 and shop.to_dict() == crew_plant(30, seed=1).to_dict()
    assert len(shop.capacity_rules) >= 4
    plain = Settings(break_machines=(), keep_order=True)
    ours = solved(dispatching, shop, plain)
    assert solved(pyjobshop, shop, plain, Limits(20)).tardiness <= ours.tardiness
    with pytest.raises(ValueError, match="does not know"):
        textbook.solve(shop, plain)
