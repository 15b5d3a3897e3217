"""`audit` and `repair` under every rule of a real shop, against listing every order."""

import random
from dataclasses import replace

import pytest

import supersol
from supersol import InputError, Job, JobShop, Machine, Operation, Plan
from supersol.api import confirming
from supersol.jobshop.settings import Settings
from supersol.scheduling.repair import verdicts
from tests.support.random_plants import random_plant
from tests.support.random_shops import shop_of
from tests.support.schedules import earliest_repairs, random_schedule

pytestmark = pytest.mark.filterwarnings("ignore:.*no operation uses")
BATCH = 25
CAPACITY = 5000
"""From this seed on, plants have people, rests and changeovers too."""


def random_plan(seed):
    rng = random.Random(seed)
    size = {"operations": 6, "machines": rng.choice([2, 3]), "max_duration": 4}
    shop, settings = random_plant(seed, capacity=seed >= CAPACITY, **size)
    plan = random_schedule(rng, shop, settings)
    return rng, replace(plan, horizon=max(plan.makespan, shop.now) + rng.choice([0, 2, 5, 9]))


@pytest.mark.parametrize("first", [*range(0, 8 * BATCH, BATCH), CAPACITY])
def test_the_beam_finds_the_fewest_moves_of_every_break(first, monkeypatch):
    monkeypatch.setattr(verdicts, "SHORT_QUEUE", 0)
    for seed in range(first, first + BATCH):
        _, plan = random_plan(seed)
        audited = supersol.audit(plan)
        for need in audited.stats["fewest_moves"]:
            late = tuple(map(tuple, need["break"]))
            sizes = [(size, max(ends)) for size, ends, _ in earliest_repairs(plan, late)]
            fewest = min((size for size, end in sizes if end <= plan.horizon), default=None)
            assert (need["moves"], need["at_least"]) == (fewest, fewest), seed
            assert (late in audited.unrepairable) == (fewest is None or fewest > plan.settings.b)
            if fewest is None:
                assert need["past_horizon"]["moves"] == min(sizes, default=[None])[0], seed


def best_repairs(plan, late, by):
    """Those within the tightest limits that any keeps, as (others moved, end)."""
    found = [(size, ends) for size, ends, _ in earliest_repairs(plan, late, by)]
    jobs, limits = plan.instance.jobs, [[plan.horizon] * len(plan.promises)]
    dated = [job.due is not None and job.weight > 0 for job in jobs]
    if any(dated):
        in_time = [
            max(job.due, promise) if has_date else plan.horizon
            for job, promise, has_date in zip(jobs, plan.promises, dated, strict=True)
        ]
        limits = [plan.promises, [min(plan.horizon, time) for time in in_time], *limits]
    for limit in limits:
        if kept := [each for each in found if all(map(int.__le__, each[1], limit))]:
            found = kept
            break
    return [(size, max(ends)) for size, ends in found]


@pytest.mark.parametrize("first", [*range(1000, 1000 + 8 * BATCH, BATCH), CAPACITY + BATCH])
def test_repair_keeps_the_tightest_limits_with_the_fewest_moves(first):
    for seed in range(first, first + BATCH):
        rng, plan = random_plan(seed)
        audited = supersol.audit(plan)
        if not audited.stats["fewest_moves"]:
            continue
        late = [tuple(at) for at in rng.choice(audited.stats["fewest_moves"])["break"]]
        plan = audited if any(job.due and job.weight for job in plan.instance.jobs) else plan
        by = rng.choice([None, 1, 3, 8])
        repaired, expected = supersol.repair(plan, late, by), best_repairs(plan, late, by)
        if not expected:
            assert repaired.status == "infeasible", seed
            continue
        account = repaired.stats["repair"]
        assert (account["others_moved"], repaired.makespan) == min(expected), seed
        assert account["fewest_proved"] and account["earliest_proved"]
        supersol.verify_plan(repaired)


def test_a_covered_break_keeps_every_promise_at_the_cost_of_a_move():
    """Job 0 could go behind job 1 alone, but the plan says that it is done by 3."""
    plan = Plan("feasible", shop_of([(0, 2)], [(0, 4)]), Settings(delay=1), [[0], [2]], horizon=9)
    kept = supersol.audit(plan, keep_order=True)
    repaired = supersol.repair(replace(kept, settings=plan.settings), (0, 0))
    assert (kept.promises, repaired.starts) == ([3, 7], [[1], [3]])
    assert supersol.repair(plan, (0, 0)).starts == [[6], [2]]


def test_an_overrun_stays_in_the_new_shop_and_its_promise_is_reported():
    lathes = Operation(options=[("old", 4), ("new", 2)])
    shop = JobShop((Job((lathes, Operation("saw", 1)), "Axle", due=5),))
    plan = supersol.solve(shop, break_kind="overrun", delay=2, workers=1)
    repaired = supersol.repair(plan, "Axle:0", by=5)
    assert repaired.instance.jobs[0].operations[0] == Operation("new", 7)
    assert (plan.promises, repaired.starts, repaired.makespan) == ([5], [[0, 7]], 8)
    account = repaired.stats["repair"]
    assert (account["promises_changed"], account["newly_late"]) == ([[0, 5, 8]], [0])


def test_an_overrun_into_a_down_time_has_no_repair():
    shop = JobShop((Job((Operation("saw", 2),)),), equipment=(Machine("saw", down=[(3, 5)]),))
    plan = Plan("feasible", shop, Settings(delay=1, break_kind="overrun"), [[0]], horizon=20)
    assert supersol.repair(plan, (0, 0)).makespan == 3
    assert supersol.repair(plan, (0, 0), by=2).status == "infeasible"


def test_what_has_begun_cannot_start_late():
    shop = JobShop((Job((Operation("saw", 4, started=0),), "Hub"),), now=2)
    with pytest.raises(InputError, match="Hub:0 has begun; .* replan"):
        supersol.repair(Plan("feasible", shop, Settings(), [[0]]), "Hub:0")


def test_with_no_time_the_hard_breaks_are_undecided_and_none_is_misjudged(monkeypatch):
    shop = supersol.generate(30, 10, min_duration=1, max_duration=99, seed=3)
    plan = random_schedule(random.Random(3), shop, Settings(b=4, delay=150), idle=[0])
    whole = supersol.audit(plan)
    monkeypatch.setattr(confirming, "GRACE_SECONDS", 0)
    hurried = supersol.audit(plan, time_limit=0)
    assert not whole.undecided and hurried.undecided and hurried.to_dict()["version"] == 2
    assert set(hurried.unrepairable) <= set(whole.unrepairable)
    assert {each.broken for each in hurried.repairs} <= {each.broken for each in whole.repairs}
    supersol.verify_plan(hurried)
