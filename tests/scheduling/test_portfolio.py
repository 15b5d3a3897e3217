"""`--engine auto`. On shops small enough for an oracle the exact search would answer alone, so
these tests make it go the way of large shops."""

from random import Random

import pytest

import supersol
from supersol.jobshop.settings import Settings
from supersol.scheduling.lns import search as lns
from supersol.scheduling.portfolio.members import Board, Local
from supersol.solver.budget import Budget
from tests.support.networks import query_of
from tests.support.random_plants import random_plant
from tests.support.random_shops import random_settings, random_shop, shop_of

OBJECTIVES = ["default", "repairable", "max-repair", "mean-repair"]


def solve(shop, settings, **options):
    return supersol.solve(shop, **settings.to_dict(), **{"workers": 1} | options)


def cost(plan):
    sizes = [len(moves) - len(broken) for broken, moves in plan.repairs]
    second = {"repairable": len(plan.unrepairable), "max-repair": max(sizes, default=0)}
    second |= {"mean-repair": sum(sizes), "default": 0}
    return plan.horizon, second[plan.settings.objective]


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_bounds_and_proofs_are_those_of_the_exact_search(as_if_large, objective):
    proofs = 0
    for seed in range(12):
        rng = Random(seed)
        shop = random_shop(rng, jobs=4, machines=3, length=3, twins=seed % 4 == 0)
        settings = random_settings(rng, shop, max_a=1 + seed % 2, objective=objective)
        truth = solve(shop, settings, engine="repair-mac")
        plan = solve(shop, settings, node_limit=3000, workers=1 + seed % 3)
        assert plan.lower_bound <= truth.horizon and cost(plan) >= cost(truth)
        if plan.status == "optimal":
            assert cost(plan) == cost(truth)
            proofs += 1
    assert proofs > 6


def test_a_horizon_below_the_least_is_never_met(as_if_large):
    statuses = set()
    for seed in range(10):
        shop = supersol.generate(4, 4, seed=seed)
        least = solve(shop, Settings(), engine="repair-mac").horizon
        statuses.add(solve(shop, Settings(horizon=least - 1), node_limit=5000).status)
        assert solve(shop, Settings(horizon=least), node_limit=5000).status != "infeasible"
    assert "infeasible" in statuses and statuses <= {"infeasible", "unknown"}


@pytest.mark.parametrize("objective", OBJECTIVES)
def test_real_shops_get_verified_plans_and_true_bounds(as_if_large, objective):
    met = 0
    for seed in range(30):
        shop, settings = random_plant(seed, operations=10, machines=3, objective=objective)
        truth = solve(shop, settings, engine="repair-mac")
        plan = solve(shop, settings, node_limit=1500, workers=1 + seed % 2)
        if truth.starts is None or plan.starts is None:
            assert plan.status in ("unknown", truth.status), seed
            continue
        found, least = ((each.tardiness or 0, each.horizon) for each in (plan, truth))
        if objective != "default":
            found, least = plan.horizon, truth.horizon
        assert plan.lower_bound <= truth.horizon and found >= least, seed
        assert (plan.tardiness_bound or 0) <= (truth.tardiness or 0), seed
        assert plan.status == "feasible" or found == least, seed
        met += found == least
    assert met >= 20


def test_neighbourhood_search_alone_shortens_dispatched_schedules():
    ratios = []
    for seed in range(12):
        shop = supersol.generate(8, 8, max_duration=50, seed=seed)
        board = Board(query_of(shop, Settings(delay=10)), Budget())
        Local(board, seed).turn(0, 0)
        dispatched = board.best.schedule.horizon
        lns.NeighbourhoodSearch(board, seed).turn(nodes=10**9, work=100_000)
        assert not board.best.unrepairable
        ratios.append(board.best.schedule.horizon / dispatched)
    assert max(ratios) <= 1 and sorted(ratios)[-3] < 1 and sum(ratios) / len(ratios) < 0.98


@pytest.mark.parametrize("a", [1, 2])
def test_one_node_is_enough_for_a_plan_that_starts_as_soon_as_it_can(a):
    shop = supersol.generate(14, 12 if a == 1 else 4, seed=2)
    plan = solve(shop, Settings(a=a), node_limit=1)
    assert plan.status == "feasible" and not plan.unrepairable
    first_machines = {job.operations[0].machine for job in shop.jobs}
    assert sum(starts[0] == 0 for starts in plan.starts) > len(first_machines) // 3


@pytest.mark.parametrize("workers", [1, 2, 5])
def test_the_node_limit_holds_for_any_number_of_workers(workers):
    shop = supersol.generate(15, 15, max_duration=99, seed=3)
    plan = solve(shop, Settings(delay=20), node_limit=20_000, workers=workers)
    assert plan.stats["nodes"] == 20_000
    horizons = [step["value"] for step in plan.stats["trace"] if step["value"] is not None]
    assert horizons == sorted(horizons, reverse=True) and plan.horizon <= horizons[-1]


def test_a_frontier_of_a_large_shop_trades_horizon_for_repairs():
    shop = supersol.generate(14, 12, max_duration=30, seed=4)
    points = supersol.frontier(shop, delay=8, node_limit=40_000, workers=1).points
    assert len(points) > 3 and points[-1].unrepairable == 0


def test_times_in_seconds_over_a_year_take_no_longer():
    shop = supersol.generate(14, 12, max_duration=99, seed=5)
    jobs = [[(op.machine, op.duration * 10**9) for op in job.operations] for job in shop.jobs]
    small = solve(shop, Settings(delay=20), node_limit=20_000)
    large = solve(shop_of(*jobs), Settings(delay=20 * 10**9), node_limit=20_000)
    assert large.horizon == pytest.approx(small.horizon * 10**9, rel=0.03)


def test_an_error_in_a_worker_reaches_the_caller(monkeypatch):
    turn = lns.NeighbourhoodSearch.turn
    turns = iter(range(2))
    monkeypatch.setattr(
        lns.NeighbourhoodSearch, "turn", lambda *given: 1 // (1 - next(turns)) and turn(*given)
    )
    with pytest.raises(ZeroDivisionError):
        solve(supersol.generate(15, 15, seed=1), Settings(), workers=2)
