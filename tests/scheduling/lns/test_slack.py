from dataclasses import replace
from random import Random

import pytest

from supersol.jobshop.encoder import encode
from supersol.jobshop.settings import Settings
from supersol.scheduling.lns.slack import SlackMeter
from supersol.scheduling.local.search import LocalSearch
from supersol.scheduling.repair.depth_first import smallest_repairs
from supersol.scheduling.temporal import schedule_of, temporal_problem, values_of
from supersol.verify.jobshop import check_schedule
from tests.support.networks import network_of
from tests.support.random_plants import random_plant
from tests.support.random_shops import shop_of
from tests.support.schedules import random_schedule


def meter_of(network, smallest=False):
    return SlackMeter(temporal_problem(network, 0, 10**6), smallest)


@pytest.mark.parametrize("smallest", [False, True])
def test_the_earliest_and_the_latest_schedule_keep_every_repair(smallest):
    for seed in range(300):
        shop, settings = random_plant(seed, operations=12, machines=3, max_b=3, never=["past"])
        plan = random_schedule(Random(seed), shop, settings)
        encoding = encode(plan.assigned, settings)
        network, horizon = encoding.network, plan.makespan + seed % 5
        values = values_of(network, encoding.schedule_of(replace(plan, machines=None), horizon))
        slack = meter_of(network, smallest).measure(values, floor=horizon)
        assert all(map(int.__le__, slack.earliest, values))
        assert all(map(int.__le__, slack.earliest, slack.latest))
        assert slack.earliest[len(network) :] == slack.latest[len(network) :]
        for times in slack.earliest, slack.latest:
            schedule = schedule_of(network, times)
            document = replace(plan, starts=encoding.starts_of(schedule)).to_dict()
            assert check_schedule(document) <= horizon
            repairs = smallest_repairs(network, schedule).repairs
            for (broken, moves), size in zip(repairs.items(), slack.sizes, strict=True):
                most = size if smallest else network.b
                assert size < 0 or len(moves) - len(broken) <= most, seed


def test_slack_that_no_repair_needs_is_taken_out():
    meter = meter_of(network_of(shop_of([(0, 3), (1, 2)]), Settings(b=1, delay=2)))
    slack = meter.measure([10, 20, 30])
    assert (slack.earliest, slack.latest, slack.sooner) == ([0, 3, 7], [0, 3, 7], [-1, 2, 6])
    assert meter.measure([10, 20, 30], floor=30).latest == [23, 26, 30]
    assert meter.measure([10, 12, 30]) is None


def test_a_short_jump_is_found_ahead_of_a_long_queue():
    rng = Random(0)
    shop = shop_of(*[[(0, rng.randint(1, 20))] for _ in range(1500)])
    network = network_of(shop, Settings(delay=20))
    schedule = LocalSearch(network, seed=0).schedule()
    assert min(meter_of(network).measure(values_of(network, schedule)).sizes) >= 0
