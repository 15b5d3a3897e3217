import random
from dataclasses import replace

import pytest

import supersol
from supersol import InputError, InputWarning, Job, JobShop, Machine, Operation, Plan
from supersol.jobshop.settings import Settings
from tests.support.disturbances import check_replanned, progress_table, random_news
from tests.support.random_plants import random_plant
from tests.support.schedules import random_schedule

pytestmark = pytest.mark.filterwarnings("ignore::supersol.InputWarning")
QUICK = {"workers": 1, "node_limit": 2_000}
BATCH = 20


def solved_plant(seed):
    shop, settings = random_plant(seed, operations=9, machines=3, max_duration=5, never=["past"])
    return supersol.solve(shop, **vars(settings), engine="repair-mac", **QUICK)


def objective(plan):
    return plan.tardiness or 0, plan.horizon


@pytest.mark.parametrize("first", range(0, 4 * BATCH, BATCH))
def test_no_news_changes_nothing_and_any_news_gives_a_super_solution(first):
    for seed in range(first, first + BATCH):
        rng, plan = random.Random(seed), solved_plant(seed)
        now = rng.randint(0, plan.makespan)
        same = supersol.replan(plan, now, **QUICK)
        assert check_replanned(plan, same, now)["changed"] == 0, seed
        assert all(new <= old for new, old in zip(same.promises, plan.promises, strict=True))
        new = supersol.replan(plan, now, **random_news(rng, plan, now, 4), **QUICK)
        account = check_replanned(plan, new, now)
        kept = account["keeping_orders"]
        assert account["changed"] <= kept["changed"], seed
        assert objective(new) <= max(objective(plan), (kept.get("tardiness", 0), kept["horizon"]))


@pytest.mark.parametrize("first", range(0, 2 * BATCH, BATCH))
def test_a_fragile_schedule_becomes_a_super_solution(first):
    for seed in range(first, first + BATCH):
        rng = random.Random(seed)
        plan = random_schedule(rng, *random_plant(seed, operations=9, machines=3))
        plan, now = supersol.audit(plan), plan.instance.now + rng.randint(0, 3)
        check_replanned(plan, supersol.replan(plan, now, **QUICK), now)


def test_optimise_reaches_the_proved_optimum_of_the_rest():
    for seed in range(200, 200 + BATCH):
        rng, plan = random.Random(seed), solved_plant(seed)
        now = rng.randint(0, plan.makespan // 2)
        news = random_news(rng, plan, now, 4)
        new = supersol.replan(plan, now, **news, optimise=True, engine="repair-mac", workers=1)
        check_replanned(plan, new, now)
        best = supersol.solve(new.instance, **vars(new.settings), engine="repair-mac", workers=1)
        assert (new.status, objective(new)) == ("optimal", objective(best)), seed


@pytest.mark.parametrize("settings", [{}, {"break_kind": "overrun"}, {"keep_order": True}])
def test_a_week_of_twenty_disturbances(settings):
    rng = random.Random(5)
    shop = supersol.generate(8, 5, min_duration=5, max_duration=30, seed=5)
    plan = supersol.solve(shop, delay=6, engine="repair-mac", **settings, **QUICK)
    now = disturbances = 0
    while disturbances < 20:
        now += rng.randint(1, 12)
        news = random_news(rng, plan, now, 20)
        old, plan = plan, supersol.replan(plan, now, **news, **QUICK)
        check_replanned(old, plan, now)
        for was, job in zip(old.instance.jobs, plan.instance.jobs, strict=False):
            for before, op in zip(was.operations, job.operations, strict=True):
                if (
                    before.started is not None
                    and before.started + before.duration <= old.instance.now
                ):
                    assert op == before
        disturbances += bool(news)
    assert plan.stats["replan"]["waiting"] > 0


def test_a_breakdown_changes_far_fewer_than_keeping_every_order():
    shop = supersol.generate(10, 6, min_duration=1, max_duration=99, seed=2)
    plan = supersol.solve(shop, delay=20, workers=1, node_limit=3_000, engine="repair-mac")
    changed = kept = 0
    for machine in shop.machines[:3]:
        new = supersol.replan(plan, 150, down=(machine, 150, 220), workers=1, node_limit=40_000)
        account = check_replanned(plan, new, 150)
        assert new.horizon <= max(plan.horizon, account["keeping_orders"]["horizon"])
        changed, kept = changed + account["changed"], kept + account["keeping_orders"]["changed"]
    assert changed < 0.75 * kept


def test_far_fewer_change_too_when_only_the_horizon_binds():
    shop = supersol.generate(50, 12, min_duration=1, max_duration=99, seed=1)
    shop = replace(shop, jobs=tuple(replace(job, committed=10**6) for job in shop.jobs))
    effort = {"workers": 1, "node_limit": 30_000, "time_limit": None}
    plan = supersol.solve(shop, delay=20, break_kind="overrun", **effort)
    new = supersol.replan(plan, 300, down=(0, 300, 420), **effort | {"node_limit": 20_000})
    stats = check_replanned(plan, new, 300)
    assert stats["changed"] < stats["keeping_orders"]["changed"] / 2


def test_an_exported_table_is_as_good_as_its_plan(tmp_path):
    plan = supersol.solve(supersol.generate(4, 4, seed=3), workers=1)
    supersol.write_plan(plan, tmp_path / "plan.csv")
    new = supersol.replan(tmp_path / "plan.csv", 0, **QUICK)
    assert (new.starts, new.stats["replan"]["promises_changed"]) == (plan.starts, [])


def workshop(**settings):
    """Hub is sawn from 0 to 4 and turned from 5 to 8; Axle from 5 to 9, and from 10 to 13."""
    route = (Operation("Saw", 4), Operation("Lathe", 3))
    shop = JobShop((Job(route, "Hub"), Job(route, "Axle")))
    plan = Plan("feasible", shop, Settings(b=0, delay=1, **settings), [[0, 5], [5, 10]], horizon=14)
    return supersol.audit(plan)


def test_a_breakdown_pauses_what_is_running():
    new = supersol.replan(workshop(), 6, down="Saw=6..11")
    assert new.instance.jobs[1].operations[0] == Operation("Saw", 9, started=5)
    assert (new.starts, new.stats["replan"]["paused"]) == ([[0, 5], [5, 14]], [[1, 0]])
    assert new.stats["replan"]["promises_changed"] == [[0, 9, 8], [1, 14, 18]]
    again = supersol.replan(new, 7, down=[("Saw", 6, 12)])
    assert again.instance.jobs[1].operations[0].duration == 10


def test_an_overrun_into_a_coming_stop_is_not_covered_and_that_is_said():
    with pytest.warns(InputWarning, match="Axle:0 is running, and machine 'Saw' goes down at 9"):
        new = supersol.replan(workshop(break_kind="overrun"), 6, down={"Saw": [(9, 12)]})
    assert (new.status, new.stats["replan"]["overrun_cut_short"]) == ("feasible", [[1, 0]])


def test_displaced_work_takes_another_machine_rather_than_move_the_rest():
    jobs = [Job((Operation("Oven", 4),)), *[Job((Operation("Oven 1", 4),))] * 3]
    shop = JobShop(tuple(jobs), equipment=(Machine("Oven", 2),))
    starts, machines = [[0], [5], [10], [15]], [["Oven 1"]] * 4
    plan = Plan("feasible", shop, Settings(b=0, delay=1), starts, horizon=20, machines=machines)
    new = supersol.replan(plan, 0, down="Oven 1=0..4")
    assert new.stats["replan"]["moves"] == [[0, 0, 0, 0, "Oven 1", "Oven 2"]]


def test_a_new_job_fills_a_gap_and_may_follow_an_old_one():
    rush = Job((Operation("Saw", 2),), "Rush", after=["Hub"])
    new = supersol.replan(workshop(), 1, add=JobShop((rush,)))
    assert (new.starts, new.horizon) == ([[0, 5], [5, 10], [10]], 14)
    with pytest.raises(InputError, match="already has a job 'Rush'"):
        supersol.replan(new, 2, add=JobShop((rush,)))


def test_what_waits_for_a_running_operation_has_not_begun():
    plan = workshop()
    with pytest.warns(InputWarning, match="taken as not begun.*Hub:1, Axle:0"):
        new = supersol.replan(plan, 6, progress=progress_table(plan, [(0, 0, 1, 7)]))
    assert new.instance.jobs[0].operations[0] == Operation("Saw", 6, started=1)
    assert min(new.starts[0][1], new.starts[1][0]) == 7


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        (
            [(0, 0, 0, 4), (1, 0, 3, 7)],
            r"Axle:0 \(.*row 1\) starts at 3, but Hub:0 \(.*row 0\) holds",
        ),
        ([(0, 0, 0, 4), (0, 1, 2, 5)], r"row 1\) starts at 2, but Hub:0 .*row 0\) must come first"),
        (
            [(0, 0, None, None), (0, 1, 5, 8)],
            r"row 1\).*row 0\) must come first, and has not begun",
        ),
        ([(0, 0, 0, 6)], r"Hub:1 \(as planned\) starts at 5, .* give a row of --progress to Hub:1"),
        ([(0, 0, 3, 1)], "row 0: it ends at 1, before it starts at 3"),
        ([(1, 1, 11, 14)], "row 0: it starts at 11, after --now 7"),
        ([(0, 0, 0, 4), (0, 0, 1, 4)], "Hub:0 is reported in two ways: .*row 0, and .*row 1"),
    ],
)
def test_progress_that_contradicts_itself_is_refused_by_row(rows, message):
    plan = workshop()
    with pytest.raises(InputError, match=message):
        supersol.replan(plan, 7, progress=progress_table(plan, rows))


@pytest.mark.parametrize(
    ("news", "message"),
    [
        ({"now": 1}, "--now 1 is before 2, when the plan was made"),
        ({"down": "Saw"}, "--down must be MACHINE=FROM..TO, such as 'Saw=8..12'"),
        ({"down": "saw=8..9"}, "no machine 'saw'; did you mean 'Saw'"),
        ({"down": "Saw=9..8"}, "must end after it begins"),
        ({"down": "Lathe=4..6"}, "Hub:1 was to start at 5, while machine 'Lathe' was down"),
        ({"workers": 0}, "--workers"),
    ],
)
def test_bad_news_is_refused(news, message):
    with pytest.raises(InputError, match=message):
        supersol.replan(supersol.replan(workshop(), 2), **{"now": 7} | news)


def test_with_no_time_it_still_keeps_every_order():
    plan = replace(workshop(), horizon=20)
    new = supersol.replan(plan, 0, down="Saw=0..3", time_limit=0)
    assert new.starts == [[3, 8], [8, 13]]


def test_when_all_is_done_only_new_jobs_are_planned():
    done = supersol.replan(workshop(), 100)
    assert (done.starts, done.horizon, done.repairs) == ([[0, 5], [5, 10]], 13, [])
    new = supersol.replan(done, 101, add=JobShop((Job((Operation("Saw", 2),)),)))
    assert (new.starts[2], new.horizon) == ([101], 104)
