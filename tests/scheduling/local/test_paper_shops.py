from random import Random

import pytest

from supersol.jobshop.encoder import encode
from supersol.jobshop.generator import generate
from supersol.jobshop.settings import Settings
from supersol.scheduling.local.search import LocalSearch
from supersol.verify.jobshop.repair_search import RepairSearch
from supersol.verify.jobshop.repairs import Repairs, Rules
from supersol.verify.jobshop.schedule import Schedule
from supersol.verify.jobshop.shop import Shop
from tests.support.random_shops import random_settings, random_shop, shop_of


def unrepairable(shop, settings, search, horizon):
    """Counted by the verifier, which also checks the schedule itself."""
    encoding, starts = encode(shop, settings), search.schedule().starts
    checked = Shop(shop.to_dict())
    schedule = Schedule(checked, [starts[job.start : job.stop] for job in encoding.jobs])
    assert schedule.makespan <= horizon
    repairs = RepairSearch(Repairs(schedule, Rules(settings.to_dict(), checked), horizon))
    return sum(repairs.find(broken) is None for broken in encoding.network.breaks())


def searched(shop, settings, work, seed=0, **options):
    search = LocalSearch(encode(shop, settings).network, seed, expected_work=work, **options)
    search.run(work)
    return search


@pytest.mark.parametrize("seed", range(3))
def test_every_schedule_is_a_super_solution(seed):
    rng = Random(seed)
    for _ in range(60):
        shop = random_shop(rng, jobs=7, machines=rng.randint(1, 5), length=5)
        settings = random_settings(rng, shop, max_a=rng.choice([1, 1, 1, 2]), max_delay=12)
        search = LocalSearch(encode(shop, settings).network, seed)
        for _ in range(2):
            assert search.unrepairable == 0
            assert unrepairable(shop, settings, search, search.horizon) == 0
            before = search.horizon
            search.run(2000)
            assert search.horizon <= before


@pytest.mark.parametrize("seed", range(2))
def test_the_count_of_unrepairable_breaks_is_never_too_low(seed):
    rng = Random(seed)
    for _ in range(50):
        shop = random_shop(rng, jobs=6, machines=4, length=4)
        settings = random_settings(rng, shop, max_a=rng.choice([1, 1, 2]))
        plain = searched(shop, Settings(break_machines=()), 1000)
        horizon = plain.horizon + rng.randint(0, 8)
        search = LocalSearch(encode(shop, settings).network, seed, horizon=horizon)
        search.offer(plain.schedule())
        for _ in range(2):
            assert search.horizon <= horizon
            assert unrepairable(shop, settings, search, horizon) <= search.unrepairable
            search.run(3000)


@pytest.mark.parametrize(
    "jobs, horizon",
    [
        ([[]], 0),
        ([[], [(0, 3)], []], 5),
        ([[(0, 0), (0, 0)], [(0, 0)]], 2),
        ([[(0, 4 * 10**14), (1, 1)], [(1, 4 * 10**14), (0, 1)]], 4 * 10**14 + 3),
    ],
)
def test_odd_shops(jobs, horizon):
    shop, settings = shop_of(*jobs), Settings()
    search = searched(shop, settings, 2000)
    assert search.horizon == horizon
    assert unrepairable(shop, settings, search, horizon) == 0
    assert searched(shop, settings, 2000, horizon=horizon).unrepairable == 0


def test_the_same_seed_gives_the_same_schedule():
    shop = generate(12, 12, max_duration=50, seed=1)
    first, again, other = (searched(shop, Settings(), 50_000, seed) for seed in (1, 1, 2))
    assert first.schedule() == again.schedule() != other.schedule()
