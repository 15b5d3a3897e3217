import random
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from math import factorial, prod

import pytest

import supersol
from supersol import InputError, InputWarning, Job, JobShop, Operation, Plan
from supersol.jobshop.plan import Repair
from supersol.jobshop.settings import Settings
from supersol.scheduling.repair import verdicts
from tests.support.random_shops import random_settings, random_shop, shop_of
from tests.support.schedules import all_repairs, random_schedule
from tests.support.shop_enumeration import Enumeration


def random_case(seed, most_orders):
    rng = random.Random(seed)
    while True:
        shop = random_shop(rng, jobs=4, machines=3, length=3, max_duration=6)
        loads = Counter(op.machine for job in shop.jobs for op in job.operations)
        if prod(map(factorial, loads.values())) <= most_orders:
            break
    plan = random_schedule(rng, shop, random_settings(rng, shop, max_a=2, max_b=4))
    return rng, replace(plan, horizon=plan.makespan + rng.choice([0, 2, 5, 9]))


def positions(shop):
    return [(j, i) for j, job in enumerate(shop.jobs) for i in range(len(job.operations))]


def named(*names):
    """Each job takes 2 on the saw and then 3 on the lathe, with no idle time on the lathe."""
    route = (Operation("saw", 2, "cut"), Operation("lathe", 3, "turn"))
    shop = JobShop(tuple(Job(route, name) for name in names))
    return Plan("feasible", shop, Settings(), [[2 * j, 2 + 3 * j] for j in range(len(names))])


@pytest.mark.parametrize("seed", range(150))
def test_repair_agrees_with_enumeration(seed):
    rng, plan = random_case(seed, 900)
    late = rng.sample(positions(plan.instance), rng.randint(1, plan.settings.a))
    by = rng.choice([None, 1, 3, 8])
    lateness = by or plan.settings.delay
    outcomes = all_repairs(plan, late, lateness)
    within = [outcome for outcome in outcomes if outcome[1] <= plan.horizon]
    repaired = supersol.repair(supersol.audit(plan), late, by)
    if not outcomes:
        assert (repaired.status, repaired.starts) == ("infeasible", None)
        return
    shifts = {
        (j, i): repaired.starts[j][i] - plan.starts[j][i] for j, i in positions(plan.instance)
    }
    others = sum(shift > 0 for at, shift in shifts.items() if at not in late)
    assert (others, repaired.makespan) == min(within or outcomes)
    assert min(shifts.values()) >= 0 and all(shifts[at] >= lateness for at in late)
    assert repaired.horizon == max(plan.horizon, repaired.makespan)
    account = repaired.stats["repair"]
    assert account["others_moved"] == account["at_least"] == others
    assert account["within_horizon"] == bool(within)
    assert account["within_b"] == (others <= plan.settings.b)
    assert account["fewest_proved"] and account["earliest_proved"] and account["horizon_proved"]
    supersol.verify_plan(repaired)


@pytest.mark.parametrize("seed", range(60))
def test_audit_finds_the_fewest_moves_of_every_break(seed):
    _, plan = random_case(1000 + seed, 100)
    audited = supersol.audit(plan)
    assert (audited.status, audited.starts) == ("feasible", plan.starts)
    needs = audited.stats["fewest_moves"]
    assert len(needs) == len(audited.repairs) + len(audited.unrepairable)
    for need in needs:
        late = tuple(map(tuple, need["break"]))
        outcomes = all_repairs(plan, late, plan.settings.delay)
        fewest = min((others for others, end in outcomes if end <= plan.horizon), default=None)
        assert (need["moves"], need["at_least"], need["proved"]) == (fewest, fewest, True)
        assert (late in audited.unrepairable) == (fewest is None or fewest > plan.settings.b)
        if fewest is None:
            assert need["past_horizon"]["moves"] == min(outcomes, default=[None])[0]


@pytest.mark.parametrize("seed", range(25))
def test_audit_agrees_with_listing_every_schedule(seed):
    rng = random.Random(seed)
    shop = random_shop(rng, jobs=2, machines=2, length=2, max_duration=3)
    plan = random_schedule(rng, shop, random_settings(rng, shop, max_a=2, max_delay=3))
    audited = supersol.audit(plan, b=4, horizon=plan.makespan + 2)
    listing = Enumeration(shop, audited.settings, audited.horizon)
    expected = listing.repair_sizes([start for job in plan.starts for start in job])
    number = positions(shop).index
    assert expected == {
        tuple(number(tuple(at)) for at in need["break"]): need["moves"]
        for need in audited.stats["fewest_moves"]
    }


def test_bounds_stay_true_when_the_effort_runs_out(monkeypatch):
    shop = supersol.generate(12, 8, min_duration=1, max_duration=40, seed=3)
    plan = random_schedule(random.Random(3), shop, Settings(delay=40), idle=[0])
    plan = replace(plan, horizon=plan.makespan + 60)
    exact = supersol.audit(plan).stats["fewest_moves"]
    monkeypatch.setattr(verdicts, "SURVEY_EFFORT", 10_000)
    monkeypatch.setattr("supersol.scheduling.repair.fewest.CHOICE_EFFORT", 3_000)
    rough = supersol.audit(plan).stats["fewest_moves"]
    assert all(need["proved"] for need in exact) and not all(need["proved"] for need in rough)
    for truth, bounds in zip(exact, rough, strict=True):
        assert bounds["at_least"] <= truth["moves"] <= (bounds["moves"] or 1000)
        assert bounds["proved"] == (bounds["at_least"] == bounds["moves"])
    worst = max(exact, key=lambda need: need["moves"])
    account = supersol.repair(plan, worst["break"]).stats["repair"]
    assert not account["fewest_proved"]
    assert account["at_least"] <= worst["moves"] <= account["others_moved"]


@pytest.mark.parametrize("change", [("SHALLOW", 2), ("SHORT_QUEUE", 0), ("EFFORTS", (1,))])
def test_each_way_to_decide_a_large_b_gives_the_same(change, monkeypatch):
    shop = supersol.generate(12, 8, min_duration=1, max_duration=40, seed=3)
    plan = random_schedule(random.Random(3), shop, Settings(delay=40), idle=[0])
    plan = replace(plan, horizon=plan.makespan + 60)
    needs = supersol.audit(plan).stats["fewest_moves"]
    monkeypatch.setattr(verdicts, "FEW", 0)
    monkeypatch.setattr(verdicts, *change)
    audited = supersol.audit(plan, b=6)
    assert audited.stats["fewest_moves"] == needs
    assert 0 < len(audited.unrepairable) == sum(need["moves"] > 6 for need in needs)


def test_a_long_proof_is_announced(monkeypatch):
    monkeypatch.setattr(verdicts, "FEW", 0)
    monkeypatch.setattr(verdicts, "SLOW_EFFORT", 0)
    with pytest.warns(InputWarning, match="no 3 moves repair a break is slow"):
        supersol.audit(named("a", "b"), b=3)


@pytest.mark.parametrize("horizon", [45, 10**12])
def test_late_operations_do_not_give_way_to_one_another_for_ever(horizon):
    shop = shop_of([(0, 9), (0, 7)], [(0, 4), (0, 4)], [(0, 0), (0, 6)], [(0, 7)])
    starts = [[0, 12], [34, 41], [19, 27], [20]]
    plan = Plan("feasible", shop, Settings(a=3, b=1, delay=1), starts, horizon=horizon)
    late = [(0, 1), (1, 1), (3, 0)]
    needs = supersol.audit(plan).stats["fewest_moves"]
    assert all(need["proved"] for need in needs)
    (need,) = (need for need in needs if need["break"] == [list(at) for at in late])
    assert need.get("past_horizon", need)["moves"] == 0


def test_audit_defaults_to_the_plan_and_then_to_the_makespan():
    bare = supersol.audit(named("a", "b"))
    assert (bare.settings.b, bare.settings.delay, bare.horizon) == (2, 2, 8)
    own = supersol.audit(bare, b=1, delay=1, horizon=12, break_machines="saw", repair_jobs="b")
    assert supersol.audit(own).settings == own.settings
    assert supersol.audit(own, b=0).settings == replace(own.settings, b=0)
    assert supersol.audit(own, repair_jobs=None).settings.repair_jobs is None
    origins = [plan.stats["horizon_from"] for plan in (bare, own, supersol.audit(own))]
    assert origins == ["makespan", "option", "plan"]


def test_audit_ranks_operations_and_machines():
    stats = supersol.audit(named("a", "b", "c"), b=1, delay=1, horizon=12).stats
    assert stats["fragile_operations"][0] == {"operation": [0, 0], "job": "a", "unrepairable": 1}
    assert [row["machine"] for row in stats["fragile_machines"]] == ["saw", "lathe"]


@pytest.mark.parametrize(
    ("starts", "message"),
    [
        ([[0, 2], [1, 5]], r"a:0 \(cut\) from 0 to 2 and b:0 \(cut\) from 1 to 3 overlap"),
        ([[0, 1], [2, 5]], r"a:1 \(turn\) starts at 1, before a:0 \(cut\) ends at 2"),
        (None, "there is no schedule"),
    ],
)
def test_an_invalid_schedule_is_refused(starts, message):
    plan = replace(named("a", "b"), starts=starts)
    for call in (supersol.audit, lambda plan: supersol.repair(plan, "a:0")):
        with pytest.raises(InputError, match=message):
            call(plan)


def test_a_horizon_below_the_makespan():
    with pytest.raises(InputError, match="--horizon 7 is before the schedule ends, at 8"):
        supersol.audit(named("a", "b"), horizon=7)
    with pytest.warns(InputWarning, match="recorded horizon of 7"):
        assert supersol.audit(replace(named("a", "b"), horizon=7)).horizon == 8


@pytest.mark.parametrize("late", ["x:1:1", "1:1", "x:1:turn", (1, 1), [1, 1], ("x:1", 1), [(1, 1)]])
def test_ways_to_name_the_late_operation(late):
    assert supersol.repair(named("x", "x:1"), late).starts == [[0, 2], [2, 7]]


@pytest.mark.parametrize(
    ("late", "by", "message"),
    [
        ("x", None, "must be JOB:INDEX, such as 'x:0'"),
        ("z:0", None, "there is no job 'z'"),
        ((-1, 0), None, "there is no job -1"),
        ("x:2", None, "no operation '2'; they count from 0: 0 on 'saw', 1 on 'lathe'"),
        (["x:0", "y:0"], None, "the plan has a = 1"),
        ([], None, "must name an operation"),
        ("x:0", 0, "--by must be above 0"),
        ("x:0", "soon", "--by must be a number"),
    ],
)
def test_bad_lateness(late, by, message):
    with pytest.raises(InputError, match=message):
        supersol.repair(named("x", "y"), late, by)


def test_the_plans_own_repair_wins_a_tie_unless_it_is_wrong():
    plan = Plan("feasible", shop_of([(0, 1)], [(0, 1)]), Settings(), [[0], [9]], horizon=20)

    def repaired(listed, by=None):
        repairs = [Repair(((0, 0),), {(0, 0): listed})]
        return supersol.repair(replace(plan, repairs=repairs), (0, 0), by).starts[0][0]

    assert [repaired(5), repaired(5, by=1), repaired(1), repaired(9)] == [5, 1, 2, 2]


def test_decimals_stay_exact_through_repeated_repairs():
    plan = Plan("feasible", shop_of([(0, 0.1), (1, 0.2)]), Settings(delay=0.1), [[0.05, 0.15]])
    for by in (None, 0.1, "0,0001"):
        plan = supersol.repair(plan, (0, 0), by)
    assert plan.starts == [[Decimal("0.2501"), Decimal("0.3501")]]
    assert plan.makespan == plan.horizon == Decimal("0.5501")


def test_large_times_cost_nothing():
    unit = 10**12
    shop = shop_of([(0, 2 * unit), (1, 3 * unit)], [(0, 2 * unit), (1, 3 * unit)])
    plan = Plan("feasible", shop, Settings(), [[0, 2 * unit], [2 * unit, 5 * unit]])
    assert supersol.repair(plan, (0, 0), 1).starts == [[4 * unit, 8 * unit], plan.starts[1]]
