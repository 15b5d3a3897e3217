"""The encoding, its bounds and its symmetry breaking, against enumeration."""

import random
from dataclasses import fields, replace

import pytest

from supersol.csp.constraints import Precedence
from supersol.jobshop.instance import Changeover, Job, JobShop, Machine, Operation
from supersol.jobshop.settings import Settings
from supersol.scheduling.bounds import lower_bound, plain_bound, upper_bound
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.paper_csp import paper_csp
from supersol.scheduling.symmetry import SHARED, canonical, job_order, like_resources
from tests.support import enumeration
from tests.support.known_optima import CASES
from tests.support.networks import network_of
from tests.support.random_plants import random_plant
from tests.support.random_shops import random_settings, random_shop, shop_of
from tests.support.shop_enumeration import Enumeration, least_horizon


def tiny(seed, twins=False):
    rng = random.Random(seed)
    shop = random_shop(rng, jobs=2, machines=2, length=2, max_duration=2, twins=twins)
    return shop, random_settings(rng, shop, max_a=2, max_b=2, max_delay=2)


@pytest.mark.parametrize("seed", range(12))
def test_the_csp_has_the_super_solutions_of_the_shop(seed):
    shop, settings = tiny(seed)
    horizon = least_horizon(shop, settings)
    truth = enumeration.Enumeration(*paper_csp(network_of(shop, settings), horizon, horizon))
    expected = Enumeration(shop, settings, horizon).super_solutions
    assert truth.super_solutions == [(*starts, horizon) for starts in expected]


def test_the_plain_bound_ignores_every_break():
    for seed in range(60):
        network = network_of(*random_plant(seed, operations=8, machines=3, capacity=True))
        assert plain_bound(network) == lower_bound(network.plain()) <= lower_bound(network), seed


def test_the_bounds_hold_and_are_often_met():
    met = 0
    for seed in range(80):
        shop, settings = tiny(seed)
        network, horizon = network_of(shop, settings), least_horizon(shop, settings)
        assert plain_bound(network) <= least_horizon(shop, replace(settings, break_machines=()))
        assert plain_bound(network) <= lower_bound(network) <= horizon <= upper_bound(network)
        met += lower_bound(network) == horizon
    assert met >= 40


def test_the_lower_bound_holds_on_the_known_optima():
    for case in CASES:
        network = network_of(case.shop, Settings(**case.keywords))
        assert (plain_bound if case.unrepairable else lower_bound)(network) <= case.horizon


def test_the_papers_bound_adds_the_least_head_and_tail_to_a_machines_load():
    shop = shop_of([(0, 2), (1, 5), (2, 4)], [(2, 3), (1, 6), (0, 1)])
    assert plain_bound(network_of(shop, Settings())) == 2 + 11 + 1


@pytest.mark.parametrize(("b", "slacks"), [(0, 4), (1, 2), (2, 2), (3, 1)])
def test_a_long_job_needs_slack_after_every_b_plus_one_operations(b, slacks):
    shop = shop_of([(0, 1), (1, 1), (2, 1), (3, 1)])
    assert lower_bound(network_of(shop, Settings(b=b, delay=5))) == 4 + 5 * slacks


def test_ordering_twins_keeps_a_best_super_solution_and_drops_its_mirror():
    dropped = 0
    for seed in range(40):
        shop, settings = tiny(seed, twins=True)
        order = job_order(network_of(shop, settings))
        best = Enumeration(shop, settings, least_horizon(shop, settings)).super_solutions
        kept = [starts for starts in best if all(rule.holds(starts) for rule in order)]
        assert kept
        dropped += len(kept) < len(best)
    assert dropped >= 20


def test_twins_are_ordered_only_when_the_repair_set_treats_them_alike():
    job = [(0, 0), (1, 3)]
    shop = shop_of(job, job, job)
    assert job_order(network_of(shop, Settings())) == [Precedence(1, 3, 3), Precedence(3, 5, 3)]
    assert job_order(network_of(shop, Settings(repair_jobs=(1,)))) == [Precedence(1, 5, 3)]
    assert not paper_csp(network_of(shop, Settings()), 0, 99, symmetry_breaking=False)[
        0
    ].symmetry_breaking


@pytest.mark.parametrize(("b", "delays"), [(0, 7), (1, 4), (2, 3), (6, 1)])
def test_a_machine_that_keeps_its_order_needs_a_delay_for_every_b_plus_one_operations(b, delays):
    shop = shop_of(*[[(0, 10)]] * 7)
    assert lower_bound(network_of(shop, Settings(b=b, delay=5, keep_order=True))) == 70 + 5 * delays
    assert lower_bound(network_of(shop, Settings(b=b, delay=5))) == 70 + 5


def test_the_bound_knows_the_load_of_a_group_and_the_down_times_of_a_machine():
    jobs = (Job((Operation("Oven", 4),)),) * 6
    nothing_breaks = Settings(break_machines=())
    for oven, least in (Machine("Oven", count=3), 8), (Machine("Oven", down=[(4, 9)]), 29):
        assert lower_bound(network_of(JobShop(jobs, equipment=[oven]), nothing_breaks)) == least


TWIN = Job((Operation(0, 2), Operation(options=[(1, 3), (2, 3)])), release=1, due=9)
UNLIKE = {
    "options": replace(TWIN, operations=(Operation(0, 2, delay=1), TWIN.operations[1])),
    "successors": replace(TWIN, after=[0]),
    "release": replace(TWIN, release=2),
    "due": replace(TWIN, weight=2),
    "wait": replace(TWIN, operations=(Operation(0, 2, wait=1), TWIN.operations[1])),
    "family": replace(TWIN, operations=(Operation(0, 2, family="red"), TWIN.operations[1])),
    "started": replace(TWIN, operations=(Operation(0, 2, started=1), TWIN.operations[1])),
}


@pytest.mark.parametrize(
    "field", [each.name for each in fields(Network) if each.name not in SHARED]
)
def test_jobs_that_differ_in_any_field_of_the_network_are_not_twins(field):
    press = [Machine(0, changeovers=[Changeover("red", "red", 1)])] * (field == "family")
    assert job_order(network_of(JobShop((TWIN, TWIN), None, press), Settings()))
    assert not job_order(network_of(JobShop((TWIN, UNLIKE[field]), None, press), Settings()))


def test_machines_are_alike_only_where_down_times_and_restrictions_treat_them_alike():
    def alike(*equipment, **settings):
        return like_resources(network_of(JobShop((TWIN,), None, equipment), Settings(**settings)))

    assert alike() == alike(Machine(1, down=[(2, 3)]), Machine(2, down=[(2, 3)])) == [[1, 2]]
    assert alike(Machine(1, down=[(2, 3)])) == []
    assert alike(break_machines=(1,)) == alike(repair_machines=(1,)) == []


def test_identical_jobs_and_like_resources_are_exchanged_into_their_order():
    network = network_of(JobShop((TWIN, TWIN)), Settings())
    schedule = canonical(network, Schedule([5, 9, 1, 3], [0, 0, 0, 1], 14, [14, 8]))
    assert schedule == Schedule([1, 3, 5, 9], [0, 0, 0, 1], 14, [8, 14])
    assert all(order.holds(schedule.starts) for order in job_order(network))
