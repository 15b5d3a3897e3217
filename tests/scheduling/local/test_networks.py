"""Every kind of network, against the definition."""

from dataclasses import fields, replace
from random import Random

import pytest

from supersol.jobshop.encoder import encode
from supersol.scheduling.bounds import lower_bound, tardiness_bound
from supersol.scheduling.local.annealing.search import AnnealingSearch
from supersol.scheduling.local.search import LocalSearch, suits_tabu
from supersol.scheduling.network import NEVER, Due, Network, Option
from tests.scheduling.local.definition import FEATURES, random_network, unrepairable
from tests.support.random_plants import random_plant
from tests.support.shop_enumeration import least_cost

TABU_FEATURES = ["options", "delays", "immovable", "overrun", "keep_order", "job releases"]


def check(network, search):
    schedule = search.schedule()
    assert unrepairable(network, schedule) <= search.unrepairable
    assert search.unrepairable == 0 or network.started
    assert search.horizon == schedule.horizon
    assert search.tardiness == network.tardiness(schedule.promises)
    if not search.unrepairable:
        assert search.horizon >= lower_bound(network)
        assert search.tardiness >= tardiness_bound(network)
    return search.tardiness, search.horizon


@pytest.mark.parametrize("features", [None, TABU_FEATURES], ids=["any", "tabu"])
def test_every_schedule_is_a_super_solution(features):
    for seed in range(150):
        rng = Random(seed)
        network = random_network(rng, features and {f for f in features if rng.random() < 0.5})
        assert features is None or suits_tabu(network)
        search = LocalSearch(network, seed, expected_work=1000)
        first = check(network, search)
        search.run(1000)
        second = check(network, search)
        search.offer(LocalSearch(network.plain(), seed + 1).schedule())
        search.run(100)
        assert check(network, search) <= second <= first


def test_the_count_within_a_horizon_is_never_too_low():
    for seed in range(100):
        rng = Random(seed)
        network = random_network(rng)
        plain = LocalSearch(replace(network.plain(), due=()), seed).schedule()
        horizon = plain.horizon + rng.randint(0, 8)
        search = LocalSearch(network, seed, horizon=horizon, expected_work=2000)
        search.offer(plain)
        for _ in range(2):
            assert search.horizon <= horizon
            assert unrepairable(network, search.schedule()) <= search.unrepairable
            search.run(2000)


def test_each_field_of_a_network_is_drawn_in_these_tests():
    """A new field needs a feature in `definition`, or a search could drop it unseen."""
    drawn = [random_network(Random(seed), set(FEATURES)) for seed in range(20)]
    drawn.append(random_network(Random(0), set()))
    drawn += [encode(*random_plant(seed, capacity=True)).network for seed in range(60)]
    for field in fields(Network):
        assert len({repr(getattr(network, field.name)) for network in drawn}) > 1, field.name


@pytest.mark.parametrize("feature", FEATURES)
def test_each_feature_is_honoured_by_the_general_search_and_by_tabu_unless_declined(feature):
    declined = 0
    for seed in range(12):
        network = random_network(Random(seed), {feature})
        general = AnnealingSearch(network, seed, 500, NEVER)
        for search in general, LocalSearch(network, seed, expected_work=500):
            search.run(500)
            assert unrepairable(network, search.schedule()) == 0
        declined += not suits_tabu(network)
    assert bool(declined) == (feature in {"release", "forks", "down", "due", "started"})


def one_machine(lengths, delay=0, **rest):
    options = [(Option(0, length, delay, True),) for length in lengths]
    given = {"successors": [()] * len(lengths), "release": [0] * len(lengths), "down": [()]}
    return Network(options, **given | {"a": 1, "b": 1} | rest)


def test_a_limit_comes_before_tardiness():
    """Waiting for the urgent task costs a tick of the horizon."""
    network = one_machine([10, 2], release=[0, 1], due=[Due(1, 3, 1)])
    for limit, expected in [(None, (0, 13)), (13, (0, 13)), (12, (9, 12)), (5, (9, 12))]:
        search = LocalSearch(network, 0, limit=limit, expected_work=2000)
        search.run(2000)
        assert check(network, search) == expected


def test_overruns_add_up_where_late_starts_do_not():
    chain = one_machine([10, 10], delay=4, successors=[(1,), ()], a=2, b=2)
    assert LocalSearch(chain, 0).horizon == 24
    assert LocalSearch(replace(chain, overrun=True), 0).horizon == 28


def test_a_running_task_that_cannot_overrun_is_counted():
    network = one_machine([10, 3], delay=4, down=[((12, 20),)], overrun=True, started={0})
    search = LocalSearch(network, 0)
    assert search.schedule().starts == [0, 20]
    assert search.unrepairable == unrepairable(network, search.schedule()) == 1


@pytest.mark.parametrize("horizon", [None, 0])
def test_no_tasks(horizon):
    search = LocalSearch(one_machine([], down=[((1, 2),)]), 0, horizon=horizon)
    search.run(1000)
    assert (search.horizon, search.unrepairable, search.schedule().starts) == (0, 0, [])


def test_the_same_seed_gives_the_same_plan():
    network = random_network(Random(5), {"options", "due", "delays", "down"}, jobs=40)
    searches = [LocalSearch(network, seed, expected_work=20_000) for seed in (1, 1, 2)]
    for search in searches:
        search.run(20_000)
    first, again, other = (search.schedule() for search in searches)
    assert first == again != other


def test_tiny_plants_reach_their_least_cost_where_repairs_only_push():
    """Jumps, ties, down times and pairs of breaks allow repairs that the timing passes lack."""
    for seed in range(25):
        never = ["past", "down", "zero", "pairs", "after"]
        shop, settings = random_plant(seed, always=["keep_order"], never=never)
        encoding = encode(shop, settings)
        search = LocalSearch(encoding.network, seed, expected_work=3000)
        search.run(3000)
        found = encoding.tardiness(search.tardiness), encoding.time(search.horizon)
        assert found == least_cost(shop, settings), seed


def test_a_task_that_two_paths_reach_is_pushed_once():
    """A's break pushes B and C, which b = 2 allows, though C follows both A and B."""
    options = [(Option(machine, 1, delay, True),) for machine, delay in [(0, 5), (1, 0), (0, 0)]]
    network = Network(options, [(1,), (2,), ()], [0] * 3, [(), ()], a=1, b=2)
    assert AnnealingSearch(network, 0, 0, NEVER).schedule().starts == [0, 1, 2]


def test_a_late_task_may_go_behind_a_down_time():
    """Its length fits a day, but not with its delay."""
    nights = tuple((24 * day + 8, 24 * day + 24) for day in range(365))
    search = LocalSearch(one_machine([7], delay=2, down=[nights]), 0)
    assert (search.schedule().starts, search.horizon) == ([0], 31)


def test_running_tasks_on_an_unlimited_machine_are_not_in_each_others_way():
    rules = {"overrun": True, "keep_order": True, "unlimited": frozenset([0])}
    network = one_machine([5, 5], delay=3, release=[0, 1], started=frozenset([0, 1]), **rules)
    search = LocalSearch(network, 0)
    assert (search.unrepairable, search.horizon) == (0, 9)


def test_a_started_task_of_no_length_does_not_hide_one_that_is_running():
    network = one_machine([6, 0, 4], release=[0, 0, 4], started=frozenset([0, 1]))
    assert LocalSearch(network, 0).schedule().starts == [0, 0, 6]
