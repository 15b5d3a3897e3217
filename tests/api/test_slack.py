"""`solve` given noise: the slack is placed, and the guarantee and the objective stay."""

from dataclasses import replace

import pytest

import supersol
from supersol import InputError, simulate, solve, verify_plan
from supersol.api.slack import with_slack_placed
from supersol.scheduling.repair import verdicts
from supersol.scheduling.simulation import slack
from supersol.solver.budget import Budget
from tests.support.command import run_command
from tests.support.random_plants import random_plant

NOISE = {"overrun_chance": 0.05, "spread": 0.1}
BRIEF = {"workers": 1, "node_limit": 2000}
WAITING = {"delay": 20, "break_kind": "overrun", "keep_order": True}
SHOP = supersol.generate(8, 6, min_duration=1, max_duration=99, seed=3)


@pytest.fixture
def briefly(monkeypatch):
    monkeypatch.setattr(slack, "EFFORT_PER_TASK", 5000)
    monkeypatch.setattr(slack, "ROUNDS", 20)
    monkeypatch.setattr(slack, "MEASURING_RUNS", 512)


def with_noise(plan, **noise):
    return replace(plan, settings=replace(plan.settings, **(noise or NOISE)))


@pytest.mark.parametrize("rules", [WAITING, {"delay": 20}, {**WAITING, "a": 2, "b": 4}])
def test_fewer_operations_start_late_at_the_same_horizon(rules):
    plan, tuned = solve(SHOP, **rules, **BRIEF), solve(SHOP, **rules, **NOISE, **BRIEF)
    assert (tuned.horizon, tuned.status) == (plan.horizon, plan.status)
    assert max(tuned.promises) == tuned.horizon and len(tuned.repairs) == len(plan.repairs)
    before, after = (simulate(each, **NOISE, seed=9)["plan"] for each in (plan, tuned))
    assert after.moved < 0.8 * before.moved and after.start_delay < 0.8 * before.start_delay
    assert after.on_time > before.on_time - 0.05


def test_slack_is_placed_where_most_runs_end_near_the_horizon():
    shop = supersol.generate(15, 12, min_duration=1, max_duration=99, seed=1)
    slack_placed = solve(shop, **WAITING, spread=0.2, **BRIEF).stats["slack"]
    (moved_before, moved), (kept_before, kept) = slack_placed["moved"], slack_placed["on_time"]
    assert moved < 0.85 * moved_before and kept > kept_before - 0.05


def test_random_plants_keep_their_guarantee_objective_and_dates(briefly, monkeypatch):
    """A placing that lost a break would only be dropped, so the audit is watched as well."""
    audits, changed = [], 0

    def repairs_of(*arguments, real=verdicts.repairs_of):
        audits.append(real(*arguments))
        return audits[-1]

    # The last seeds tie operations of no length, and move one back into a rest.
    for seed in *range(50), 120, 147, 456, 465, 585:
        shop, settings = random_plant(
            seed, operations=6 + seed % 9, machines=3, max_duration=9, max_b=4, capacity=seed % 2
        )
        options = vars(settings) | {"repair_jobs": None}
        plan = solve(shop, **options, workers=1, node_limit=300)
        if plan.starts is None:
            continue
        with monkeypatch.context() as patch:
            patch.setattr(verdicts, "repairs_of", repairs_of)
            tuned = with_slack_placed(with_noise(plan, overrun_chance=0.1, spread=0.2), Budget())
        verify_plan(tuned)
        assert all(all(audit.repairs.values()) for audit in audits), seed
        assert (tuned.tardiness, max(tuned.promises)) == (plan.tardiness, max(plan.promises)), seed
        assert (tuned.machines, tuned.resources) == (plan.machines, plan.resources), seed
        for job, old, new in zip(shop.jobs, plan.promises, tuned.promises, strict=True):
            assert job.due is None or new <= max(old, job.due), seed
        changed += tuned.starts != plan.starts
    assert changed > 15


@pytest.mark.parametrize("objective", ["repairable", "max-repair", "mean-repair"])
def test_other_objectives_are_no_worse(objective, briefly):
    def value(plan):
        sizes = [len(moves) - 1 for _, moves in plan.repairs]
        return {"repairable": -len(sizes), "max-repair": max(sizes), "mean-repair": sum(sizes)}

    shop = supersol.generate(4, 4, min_duration=5, max_duration=40, seed=2)
    rules = {"objective": objective, "delay": 6, "b": 3, **BRIEF}
    plan, tuned = solve(shop, **rules), solve(shop, **rules, **NOISE)
    assert tuned.starts != plan.starts and tuned.horizon == plan.horizon
    assert value(tuned)[objective] <= value(plan)[objective]


def test_only_free_operations_move_and_given_dates_hold(briefly):
    plan = solve(SHOP, **WAITING, **BRIEF)
    free = {(job, index) for job in range(4) for index in range(6)}
    dates = dict(enumerate(plan.promises))
    tuned = with_slack_placed(with_noise(plan), Budget(), free=free, dates=dates)
    assert tuned.starts[:4] != plan.starts[:4] and tuned.starts[4:] == plan.starts[4:]
    assert all(tuned.promises[job] <= date for job, date in dates.items())


def test_the_command_repeats_itself_and_the_plan_remembers_the_noise(tmp_path):
    run_command("generate", cwd=tmp_path)
    line = "solve", "instance.json", "--spread", "20%", "--workers", 1
    done = run_command(*line, "-o", "plan.json", cwd=tmp_path)
    assert done.code == 0 and "placed for a spread of 0.2" in done.out
    plan = supersol.read_plan(tmp_path / "plan.json")
    assert (plan.settings.spread, plan.to_dict()["version"]) == (0.2, 3)
    assert plan.starts == solve(plan.instance, spread=0.2, workers=1).starts


@pytest.mark.parametrize(
    ("options", "named"), [({"spread": -1}, "--spread"), ({"spread": 0.1, "all": True}, "--all")]
)
def test_bad_options_are_named(options, named):
    with pytest.raises(InputError, match=named):
        solve(SHOP, **options)
