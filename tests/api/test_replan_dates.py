"""Committed dates, and the three rules by which replanning protects them."""

import random
from dataclasses import replace
from itertools import permutations

import pytest

import supersol
from supersol import Job, JobShop, Machine, Operation, Plan
from supersol.jobshop.settings import Settings
from supersol.report.changes_text import replan_text
from supersol.report.layout import Screen
from tests.api.test_replan_facts import OVERRUNS, QUICK, WEEK, replanned, solved
from tests.support.disturbances import operations, progress_table, random_news
from tests.support.random_plants import random_plant
from tests.support.schedules import random_schedule

pytestmark = pytest.mark.filterwarnings("ignore::supersol.InputWarning")


def on_the_saw(*jobs, **settings):
    """Each job takes 4, and they start at 0, 5, 10 and so on. So each is promised for 5 later."""
    named = (
        Job((Operation("Saw", 4),), name, **more) for name, more in zip("ABCD", jobs, strict=False)
    )
    starts = [[5 * at] for at in range(len(jobs))]
    plan = Plan(
        "feasible", JobShop(tuple(named)), Settings(b=0, delay=1, **settings), starts, 5 * len(jobs)
    )
    return supersol.audit(plan)


@pytest.mark.parametrize(
    ("commit", "dates"), [("due", [5, 40, 15, 30]), ("promise", [5, 10, 15, 30])]
)
def test_the_first_date_comes_from_the_field_the_due_date_or_the_promise(commit, dates):
    plan = on_the_saw({}, {"due": 40}, {"due": 12}, {"due": 50, "committed": 30}, commit=commit)
    assert plan.committed is None
    assert replanned(plan, 0).to_dict()["committed"] == dates


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.html"])
def test_a_date_at_risk_lasts_and_a_broken_one_becomes_the_promise(tmp_path, name):
    plan = replanned(on_the_saw({}, {"due": 10}, commit="promise"), 5, down="Saw=5..6")
    account = plan.stats["replan"]
    assert (account["at_risk"], account["broken"], plan.committed) == ([1], [], [5, 10])
    supersol.write_plan(plan, tmp_path / name)
    plan = replanned(tmp_path / name, 6, down="Saw=6..8")
    account = plan.stats["replan"]
    assert (account["broken"], account["old_committed"], plan.committed) == (
        [1],
        [[1, 10]],
        [5, 13],
    )
    assert plan.settings.commit == "promise" and replanned(plan, 7).stats["replan"]["broken"] == []


def test_a_repair_does_not_move_the_dates():
    assert replanned(supersol.repair(on_the_saw({}, {}), "B:0"), 1).committed == [5, 10]


def test_a_due_date_that_changes_starts_afresh():
    plan = replanned(on_the_saw({"due": 40}, {"due": 40}), 0)
    first, second = plan.instance.jobs
    new = replanned(plan, 0, orders=JobShop((first, replace(second, due=6))))
    assert (new.promises[1], new.committed, new.stats["replan"]["broken"]) == (5, [40, 6], [])


def test_a_covered_overrun_keeps_every_promise():
    plan = solved("promise.csv", delay=1, commit="promise", **OVERRUNS)
    new = replanned(plan, 4, progress="promise-progress.csv")
    assert all(end <= promise for end, promise in zip(new.finishes, plan.promises, strict=True))


def test_a_rush_order_goes_ahead_of_work_that_is_due_weeks_later():
    plan = solved("base.csv", WEEK, delay="1h", **OVERRUNS)
    assert replanned(plan, "2027-01-11 08:00", add="rush.csv").tardiness == 0


def test_a_rush_order_hurts_no_one_unless_asked_and_the_way_is_shown():
    plan = on_the_saw({"due": 5}, {"due": 10})
    rush = JobShop((Job((Operation("Saw", 4),), "Rush", due=5, weight=9),))
    new = replanned(plan, 0, add=rush)
    assert (new.promises, new.stats["replan"]["optimise_keeps"]) == ([5, 10, 15], [2])
    assert replanned(plan, 0, add=rush, optimise=True).promises[2] == 5


def test_a_date_that_a_repair_would_keep_is_pointed_out():
    """To be ready for another overrun, B must leave room after A, which now ends at 6."""
    plan = on_the_saw({}, {}, break_kind="overrun")
    new = replanned(plan, 1, progress=progress_table(plan, [(0, 0, 0, 6)]))
    assert new.stats["replan"]["broken"] == [0, 1]
    assert new.stats["replan"]["repair_keeps"] == {"late": [0, 0], "by": 2, "jobs": [1]}
    assert "`supersol repair --late A:0 --by 2` would keep the date of B" in replan_text(
        new, Screen()
    )


def test_slack_is_placed_again_without_moving_more():
    shop, stop = supersol.generate(6, 5, max_duration=40, seed=1), (0, 20, 60)
    plan = supersol.solve(shop, delay=10, keep_order=True, spread=0.1, **QUICK)
    bare = replace(plan, settings=replace(plan.settings, spread=0))
    placed, plain = (supersol.replan(each, 20, down=stop, **QUICK) for each in (plan, bare))
    before, after = placed.stats["slack"]["moved"]
    assert after < before and placed.horizon == plain.horizon and placed.settings.spread == 0.1
    assert placed.stats["replan"]["changed"] <= plain.stats["replan"]["changed"]
    assert supersol.replan(plan, 20, **QUICK).starts == plan.starts


@pytest.mark.parametrize("optimise", [False, True])
def test_frozen_work_keeps_its_turn(optimise):
    plan = on_the_saw({"due": 40}, {"due": 40}, {"due": 40})
    rush = JobShop((Job((Operation("Saw", 4),), "Rush", due=5),))
    new = replanned(plan, 0, add=rush, freeze=6, down="Saw=0..1", optimise=optimise)
    assert new.starts == [[1], [6], [16], [11]]


@pytest.mark.parametrize(
    "settings", [{}, {"keep_order": True}, {"break_kind": "overrun"}, OVERRUNS]
)
def test_after_any_covered_break_no_job_ends_past_its_date(settings):
    for seed in range(3):
        rng, shop = random.Random(seed), supersol.generate(5, 4, seed=seed, max_duration=9)
        plan = supersol.solve(shop, delay=3, b=seed + 1, **settings, **QUICK)
        for job, index, op, start in rng.sample(list(operations(plan)), 6):
            late = 0 if "break_kind" in settings else 3
            now = start + (op.duration if not late else 0)
            row = (job, index, start, start + op.duration + 3)
            if late:  # The operation is known to be late before it was to start.
                held = replace(op, release=start + 3)
                steps = [
                    held if at == index else each
                    for at, each in enumerate(shop.jobs[job].operations)
                ]
                jobs = [
                    replace(each, operations=tuple(steps)) if at == job else each
                    for at, each in enumerate(shop.jobs)
                ]
                new = supersol.replan(plan, now, orders=JobShop(tuple(jobs)), **QUICK)
            else:
                new = supersol.replan(plan, now, progress=progress_table(plan, [row]), **QUICK)
            assert new.stats["replan"]["broken"] == [], (seed, job, index)


def check_everyone_waits(old, new):
    """What has not begun keeps its machine, its people and its turn, and starts no earlier."""
    waiting = [(job, index) for job, index, op, _ in operations(new) if op.started is None]
    for job, index in waiting:
        at = job, index
        assert (new.option(at).machine, new.held(at)) == (old.option(at).machine, old.held(at))
        assert new.starts[job][index] >= old.starts[job][index]
    for (job, index), (other, step) in permutations(waiting, 2):
        machine = new.option((job, index)).machine
        shared = new.instance.details.get(machine, Machine(machine)).count != "unlimited"
        if shared and machine == new.option((other, step)).machine:
            if old.starts[job][index] < old.starts[other][step]:
                assert new.starts[job][index] <= new.starts[other][step]


@pytest.mark.parametrize("capacity", [False, True])
def test_no_promise_passes_both_its_date_and_what_waiting_gives(capacity):
    for seed in range(30):
        rng = random.Random(seed)
        shop, settings = random_plant(
            seed, operations=9, machines=3, max_duration=5, never=["past"], capacity=capacity
        )
        plan = supersol.replan(random_schedule(rng, shop, settings), 0, **QUICK)
        now = rng.randint(0, plan.makespan)
        news = random_news(rng, plan, now, 4)
        news.pop("add", None)
        waiting = supersol.replan(plan, now, **news, time_limit=0)
        check_everyone_waits(plan, waiting)
        new = supersol.replan(plan, now, **news, **QUICK)
        for promise, *limits in zip(new.promises, plan.committed, waiting.promises, strict=True):
            assert promise <= max(limits), seed
