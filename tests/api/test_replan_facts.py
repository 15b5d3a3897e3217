"""Replanning keeps the facts and derives the rest, so a correction undoes what a mistake caused."""

import json
import random
from dataclasses import replace

import pandas as pd
import pytest

import supersol
from supersol import InputError, InputWarning, Job, JobShop, Machine, Operation, Plan, Resource
from supersol.jobshop.settings import Settings
from tests.support.command import ROOT
from tests.support.disturbances import operations
from tests.support.random_plants import random_plant
from tests.support.schedules import random_schedule

pytestmark = pytest.mark.filterwarnings("ignore::supersol.InputWarning")
QUICK = {"workers": 1, "node_limit": 2_000}
DATA = ROOT / "tests/data/replan"
WEEK = {"start": "2027-01-11 08:00", "shift": "Mon-Fri 08:00-16:00"}
OVERRUNS = {"break_kind": "overrun", "keep_order": True}


def solved(name, reading=None, **settings):
    return supersol.solve(supersol.read(DATA / name, **reading or {}), **settings, workers=1)


def replanned(plan, now, **news):
    files = {key: DATA / value for key, value in news.items() if str(value).endswith(".csv")}
    return supersol.replan(plan, now, **news | files, **QUICK)


def table(*rows, columns=("job", "step", "start", "end")):
    return pd.DataFrame(rows, columns=columns, dtype=object)


def test_work_done_in_overtime_is_done():
    plan = solved("base.csv", WEEK, delay="1h", **OVERRUNS)
    new = replanned(plan, "2027-01-12 08:00", progress="overtime.csv")
    begun = {job.name: job.operations[0].started is not None for job in new.instance.jobs}
    assert begun["A"] and begun["B"] and begun["C"]
    assert max(new.finishes[:3]) <= new.instance.now


def test_work_that_began_before_the_shift_is_running():
    plan = solved("base.csv", WEEK, delay="1h", **OVERRUNS)
    rows = [(job, 0, None, None) for job in "BCD"]
    early = table(("A", 0, "2027-01-12 07:00", "2027-01-12 11:00"), *rows)
    new = replanned(plan, "2027-01-12 08:00", progress=early)
    assert new.instance.jobs[0].operations[0] == Operation("Saw", 3, started=8)


def test_an_overrun_that_was_cut_short_is_covered_again():
    plan = replanned(
        solved("saw-drill.json", break_kind="overrun", b=0, delay=3), 1, down="Saw=4..5"
    )
    assert plan.stats["replan"]["overrun_cut_short"] == [[0, 0]]
    new = replanned(plan, 6, progress="ran-long.csv")
    assert (new.horizon, len(new.repairs)) == (16, 2)


def test_the_same_table_twice_gives_the_same_plan():
    plan = replanned(solved("saw.json"), 2, down="Saw=4..6", progress="as-planned.csv")
    assert (plan.horizon, replanned(plan, 2, progress="as-planned.csv").horizon) == (12, 12)


def test_what_has_not_begun_after_all_has_its_options_again():
    plan = replanned(solved("two-options.json"), 1, down="Saw=1..101")
    new = replanned(plan, 2, progress="not-begun.csv", optimise=True)
    assert (new.horizon, new.machines, new.status) == (9, [["Laser"]], "optimal")


def test_a_share_is_of_the_work_and_not_of_the_pause():
    plan = solved("saw.json", break_kind="overrun", delay="20%")
    assert replanned(plan, 1, down="Saw=1..101").horizon == 112


@pytest.mark.parametrize("unit", ["h", "min"])
def test_a_step_shown_at_now_has_not_begun_in_any_unit(unit):
    plan = solved("thirds.csv", {"unit": unit, "start": "2027-01-04 08:00"}, b=3, delay="1h")
    new = replanned(plan, "2027-01-04 09:00")
    assert [op.started is None for op in new.instance.operations] == [False, False, False, True]
    assert new.starts == plan.starts


@pytest.mark.parametrize(
    ("now", "name", "horizon"),
    [(3, "progress-remaining.csv", 15), (5, "progress-step-point.csv", 8)],
)
def test_the_time_remaining_and_a_step_with_a_point_are_read(now, name, horizon):
    assert replanned(solved("one-job.csv", delay=1), now, progress=name).horizon == horizon


def test_a_printed_sheet_can_be_typed_in():
    steps = (Operation("Saw", 2, "Cutting", step="20"), Operation("Mig", 3, "Welding", step="30"))
    plan = supersol.solve(JobShop((Job(steps[:1]), Job(steps))), delay=1, workers=1)
    rows = ("Job 1", "20 Cutting", 0, 2), ("Job 1", "30 Welding", 2, 7), ("Job 0", "20", None, None)
    assert replanned(plan, 6, progress=table(*rows)).ends[1] == [2, 7]


def test_times_copied_from_a_work_list_fit_though_they_are_rounded():
    rows = {"job": ["A", "B", "C"], "machine": "Saw", "minutes": [20.4, 20.3, 30]}
    shop = supersol.read(pd.DataFrame(rows), start="2027-01-11 08:00")
    plan = supersol.solve(shop, break_machines="none", workers=1)
    for job, label in enumerate(shop.job_labels):
        shown = shop.calendar.show_span(plan.starts[job][0], plan.ends[job][0])
        new = replanned(plan, "2027-01-11 10:00", progress=table((label, 0, *shown)))
        assert (new.ends, new.stats["replan"]["corrected"]) == (plan.ends, [])


def test_pieces_remaining_are_not_taken_for_a_time():
    rows = table(("Hasp", 10, 0, 40), columns=("job", "step", "start", "Qty remaining"))
    with pytest.raises(InputError, match="'Qty remaining' is not a time"):
        replanned(solved("one-job.csv", delay=1), 3, progress=rows)


def test_a_later_stop_delays_an_expected_end_and_a_repeat_does_not_undo_that():
    slow = table(("A", 0, 0, 13))
    plan = replanned(replanned(solved("saw.json"), 1, progress=slow), 3, down="Saw=4..6")
    assert (plan.horizon, replanned(plan, 5, progress=slow).horizon) == (15, 15)
    assert replanned(plan, 5, up="Saw=5").horizon == 14


def test_a_stop_of_a_group_may_end_for_one_member():
    shop = JobShop((Job((Operation("Oven", 4),)),), equipment=(Machine("Oven", 2),))
    plan = replanned(supersol.solve(shop, workers=1), 0, down="Oven=0..20")
    new = replanned(plan, 1, up={"Oven 2": 3}, optimise=True)
    assert new.instance.down_times == {"Oven 1": [(0, 20)], "Oven 2": [(0, 3)]}
    assert (new.starts, new.machines) == ([[3]], [["Oven 2"]])
    with pytest.raises(InputError, match="'Oven 2' is not down at 9; it is down from 0 to 3"):
        replanned(new, 2, up="Oven 2=9")


def test_what_was_taken_to_have_begun_gives_way_to_a_later_report():
    plan = solved("promise.csv", delay=1, **OVERRUNS)
    late = table(("A", 10, plan.starts[0][0], plan.makespan + 5))
    now = plan.starts[0][1] + 1
    assert replanned(plan, now).instance.jobs[0].operations[1].started is not None
    chain = replanned(replanned(plan, now), now, progress=late)
    assert chain.instance.jobs == replanned(plan, now, progress=late).instance.jobs


def test_a_plan_that_the_last_release_replanned_goes_on():
    """It was told `--now 1 --down Saw=4..5`, and has no facts."""
    new = replanned(ROOT / "tests/data/formats/plan-v2-replanned.json", 6, progress="ran-long.csv")
    assert (new.horizon, len(new.repairs), new.committed) == (16, 2, [16])


def test_the_facts_last_through_a_file_an_audit_and_a_repair(tmp_path):
    plan = replanned(solved("two-options.json", break_kind="overrun"), 1)
    supersol.write_plan(supersol.repair(supersol.audit(plan), "A:0", 1), tmp_path / "plan.json")
    assert replanned(tmp_path / "plan.json", 2).ends == [[5]]
    new = replanned(tmp_path / "plan.json", 2, down="Saw=2..50", progress="not-begun.csv")
    assert new.instance.jobs == supersol.read(DATA / "two-options.json").jobs


@pytest.mark.parametrize(
    "damage",
    [
        {"committed": [1, 2]},
        {"committed": ["soon"]},
        {"facts": {"begun": [{"operation": [3, 0]}]}},
        {"facts": {"begun": [{"operation": [0, 0], "duration": 1, "given": {"machine": "Saw"}}]}},
    ],
)
def test_damaged_facts_are_refused(tmp_path, damage):
    document = replanned(solved("saw.json"), 1).to_dict() | damage
    (tmp_path / "plan.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match=r'plan\.json: "(facts|committed)"'):
        replanned(tmp_path / "plan.json", 2)


def crewed():
    """Ann saws the hub from 0 to 4, and Bo drills the axle from 5 to 8."""
    anyone = [["Ann", "Bo"]]
    jobs = (
        Job((Operation("Saw", 4, needs=anyone),), "Hub"),
        Job((Operation("Drill", 3, needs=anyone),), "Axle"),
    )
    shop = JobShop(jobs, resources=(Resource("Ann"), Resource("Bo")))
    settings = Settings(b=0, delay=1, keep_order=True)
    return Plan("feasible", shop, settings, [[0], [5]], 9, resources=[[["Ann"]], [["Bo"]]])


def test_an_absent_person_pauses_what_she_is_doing():
    new = replanned(crewed(), 1, down="Ann=2..4")
    assert (new.ends[0], new.stats["replan"]["paused"]) == ([6], [[0, 0]])
    assert replanned(new, 3, up="Ann=3").ends[0] == [5]


def test_a_report_may_say_who_did_the_work():
    rows = table(("Hub", 0, 0, 6, "Bo"), columns=("job", "step", "start", "end", "Operator"))
    with pytest.warns(InputWarning, match="taken as not begun.*Axle:0"):
        assert replanned(crewed(), 6, progress=rows).resources[0] == [["Bo"]]


def stop_at_random(rng, shop, now):
    since = now + rng.randint(0, 4)
    return rng.choice([*shop.machines, *shop.resource_labels]), since, since + rng.randint(1, 5)


def told_in_a_chain(rng, plan):
    """Stops, slow work and mistakes, some told twice. Gives the last plan, and what was true."""
    now, stops, ends = 0, [], {}
    for _ in range(3):
        now += rng.randint(1, 3)
        running = [
            (plan.instance.job_labels[job], index, start)
            for job, index, _, start in operations(plan)
            if start < now < plan.ends[job][index]
        ]
        stops += [stop_at_random(rng, plan.instance, now) for _ in range(rng.randint(0, 2))]
        wrong = [(*row[:2], *rng.choice([(None, None), (row[2], now + 9)])) for row in running]
        right = [(*row, rng.choice([None, now])) for row in running]
        names = [
            (plan.option(at).machine, "+".join(map(str, plan.held(at))) or None)
            for at in ((plan.instance.job_labels.index(job), index) for job, index, _ in running)
        ]
        for rows in [wrong] * rng.randint(0, 1) + [right] * rng.randint(1, 2):
            progress = (
                table(*(row + on for row, on in zip(rows, names, strict=True)), columns=COLUMNS)
                if rows
                else None
            )
            plan = supersol.replan(plan, now, down=stops, progress=progress, time_limit=0)
        ends |= {row[:2]: row[3] for row in right}
    return plan, stops, ends


COLUMNS = ("job", "step", "start", "end", "machine", "Operator")


@pytest.mark.parametrize("capacity", [False, True])
def test_the_same_facts_in_one_step_and_in_a_chain_give_the_same_problem(capacity):
    for seed in range(30):
        rng = random.Random(seed)
        shop, settings = random_plant(
            seed, operations=8, machines=3, max_duration=5, never=["past"], capacity=capacity
        )
        first = random_schedule(rng, shop, settings)
        chain, stops, ends = told_in_a_chain(rng, first)
        labels, rows = shop.job_labels, []
        for job, index, op, _ in operations(chain):
            held = "+".join(map(str, chain.held((job, index)))) or None
            rows.append(
                (labels[job], index, op.started, ends.get((labels[job], index)), op.machine, held)
            )
        progress = table(*rows, columns=COLUMNS)
        at_once = supersol.replan(
            first, chain.instance.now, down=stops, progress=progress, time_limit=0
        )
        assert at_once.instance.to_dict() == chain.instance.to_dict(), seed
        assert replace(at_once.settings, horizon=None) == replace(chain.settings, horizon=None)
