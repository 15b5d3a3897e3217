"""`explain` on worked examples, and its parts against the end on random schedules."""

import random
from dataclasses import replace
from itertools import pairwise

import pytest

from supersol import InputError, Job, JobShop, Machine, Operation, Plan, Resource, explain
from supersol.jobshop.settings import Settings
from tests.support.command import ROOT, run_command
from tests.support.simulated_shops import random_schedule


def by_hand(shop, starts, **fields):
    return Plan("feasible", shop, Settings(keep_order=True), starts, **fields)


def test_every_kind_of_wait_is_named():
    press = Machine("Press", off=[(14, 20)], changeovers=[("red", "white", 2)])
    shop = JobShop(
        (
            Job((Operation("Saw", 2),), "Hub"),
            Job((Operation("Press", 5, family="red"),), "Red"),
            Job((Operation("Lathe", 10, needs=["Ann"]),), "Shaft"),
            Job(
                (
                    Operation("Press", 4, family="white", needs=["Ann"], wait=3),
                    Operation("Saw", 4),
                ),
                "Axle",
                release=1,
                after=["Hub"],
                due=30,
            ),
        ),
        equipment=(press, Machine("Saw", down=[(26, 29)])),
        resources=(Resource("Ann"),),
    )
    held = [[[]], [[]], [["Ann"]], [["Ann"], []]]
    found = explain(by_hand(shop, [[0], [0], [0], [11, 29]], resources=held), "Axle")
    assert [(each.until, each.kind, each.name, *each.behind) for each in found.timeline] == [
        (1, "release", None),
        (2, "part", "Hub"),
        (5, "machine", "Press", "Red"),
        (7, "changeover", "Press"),
        (10, "resource", "Ann", "Shaft"),
        (11, "slack", None),
        (14, "work", "Press"),
        (20, "rest", "Press"),
        (21, "work", "Press"),
        (24, "wait", "Press"),
        (29, "down", "Saw"),
        (33, "work", "Saw"),
    ]
    assert found.parts[:3] == [("work", None, 8), ("rest", "Press", 6), ("down", "Saw", 5)]
    assert (found.end, found.alone, found.late_alone) == (33, 13, False)


def test_a_job_that_is_late_even_alone_is_told_from_one_that_queues():
    ways = Operation(options=[("Saw", 6), ("Mill", 4)])
    jobs = Job((Operation("Saw", 5),), "A"), Job((ways,), "B", due=4)
    plan = by_hand(JobShop(jobs), [[0], [5]], machines=[["Saw"], ["Saw"]])
    assert explain(plan, "B").reason == "waiting for machine Saw (5)"
    resting = replace(plan.instance, equipment=(Machine("Mill", off=[(2, 3)]),))
    found = explain(replace(plan, instance=resting), 1)
    assert found.alone == 5 and found.reason.startswith("late even alone")


def test_nobody_queues_at_an_unlimited_machine():
    shop = JobShop(
        (Job((Operation("Plater", 5),)),) * 2, equipment=(Machine("Plater", "unlimited"),)
    )
    found = explain(by_hand(shop, [[0], [6]]), 1)
    assert found.parts == [("work", None, 5), ("slack", None, 6)]


def test_the_parts_add_up_to_the_end():
    for seed in range(150):
        plan = random_schedule(random.Random(seed), jobs=4, length=3)
        for job, entry in enumerate(plan.assigned.jobs):
            found = explain(plan, job)
            assert sum(part.time for part in found.parts) == found.end == plan.finishes[job], seed
            assert found.parts[0].time == sum(op.duration for op in entry.operations), seed
            assert all(one.until == other.since for one, other in pairwise(found.timeline)), seed


def test_the_command_prints_text_or_json(tmp_path):
    today = ROOT / "instances" / "workshop-today.csv"
    document = run_command("explain", today, "Gate", "--json", cwd=tmp_path).json
    assert sum(part["time"] for part in document["parts"]) == document["end"]
    assert "its own work" in run_command("explain", today, "Gate", cwd=tmp_path).out
    with pytest.raises(InputError, match="did you mean 'Gate'"):
        explain(today, "Gait")
