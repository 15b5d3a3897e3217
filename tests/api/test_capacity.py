"""Shops with people, rests, changeovers and waits, through every public function."""

from dataclasses import replace
from datetime import datetime
from random import Random

import pytest

import supersol
from supersol import Job, JobShop, Machine, Operation, Option, Resource
from supersol.formats.plans import plan_from_dict
from supersol.jobshop.calendar import Calendar
from tests.support.command import ROOT
from tests.support.known_optima import CAPACITY_CASES
from tests.support.random_plants import CAPACITY, random_plant
from tests.support.schedules import earliest_repairs, random_schedule
from tests.support.shop_enumeration import least_cost, least_cost_near

NODES, SEEDS = 300, 6
MONDAY = Calendar("h", datetime(2027, 1, 4), on_clock=True)


def solve(shop, **options):
    return supersol.solve(shop, workers=1, node_limit=NODES, **options)


def test_known_optima_are_met_and_never_falsely_proved():
    missed = []
    for case in CAPACITY_CASES:
        plan = solve(case.shop, **case.keywords)
        found, best = (plan.tardiness or 0, plan.horizon), (case.tardiness or 0, case.horizon)
        assert found == best or (found > best and plan.status == "feasible"), case.name
        assert (plan.tardiness_bound or 0) <= best[0] and plan.lower_bound <= best[1], case.name
        missed += [case.name] * (found != best)
    assert len(missed) <= 2, missed


@pytest.mark.parametrize("rule", CAPACITY)
def test_the_cost_is_that_of_enumeration(rule):
    first = 100 * CAPACITY.index(rule)
    for seed in range(first, first + SEEDS):
        shop, settings = random_plant(seed, operations=3, always=(rule,), capacity=True)
        plan = solve(shop, **settings.to_dict())
        if plan.starts is None:
            assert least_cost(shop, replace(settings, objective="horizon")) is None, seed
            continue
        cost = plan.tardiness or 0, plan.horizon
        least = least_cost_near(shop, settings, cost)
        # The local search shares b equally among broken operations, and keeps ties in order.
        ties = not all(on.duration for op in shop.operations for on in shop.options_of(op))
        assert cost == least or (plan.status == "feasible" and (ties or settings.a > 1)), seed
        assert cost >= least and plan.lower_bound <= least[1], seed


def test_audit_and_repair_agree_with_enumeration():
    for seed in range(5 * SEEDS):
        rng, (shop, settings) = Random(seed), random_plant(seed, operations=5, capacity=True, a=1)
        if not shop.capacity_rules:
            continue
        given = random_schedule(rng, shop, settings)
        plan = supersol.audit(given, horizon=given.makespan + 4)
        assert (plan.starts, plan.ends, plan.resources) == (
            given.starts,
            given.ends,
            given.resources,
        )
        repairs = dict(plan.repairs)
        for broken in (*repairs, *plan.unrepairable):
            sizes = {size: max(ends) for size, ends, _ in earliest_repairs(plan, broken)}
            fits = any(size <= settings.b and end <= plan.horizon for size, end in sizes.items())
            assert (broken in repairs) == fits, seed
        for broken, moves in plan.repairs[:1]:
            repaired = supersol.repair(plan, broken[0])
            assert repaired.resources == plan.resources, seed
            assert {at: repaired.starts[at[0]][at[1]] for at in moves} == moves, seed


def test_the_frontier_runs_from_the_plain_optimum_to_the_super_solution():
    case = CAPACITY_CASES[9]
    points = supersol.frontier(case.shop, **case.keywords, workers=1, node_limit=5 * NODES).points
    plain = solve(case.shop, break_machines=[])
    assert (points[0].value, points[-1].value) == (plain.horizon, case.horizon)
    assert points[-1].unrepairable == 0


@pytest.mark.parametrize(
    ("name", "makespan"),
    [("setups.fjs", 14), ("workers.fjs", 7), ("project.rcp", 9), ("project.sm", 11)],
)
def test_public_formats_have_their_makespans(name, makespan):
    shop = supersol.read(ROOT / "tests/data/files" / name)
    assert solve(shop, break_machines=[]).makespan == makespan


def crew(*needs, **shifts):
    people = [Resource(name, shifts=[hours]) for name, hours in shifts.items()]
    saw = Machine("Saw", shifts=["Mon-Fri 06:00-14:00"])
    return JobShop([Job([Operation("Saw", 30, needs=needs)])], None, [saw], 0, MONDAY, people)


def test_needs_that_are_never_on_together_are_named():
    shop = crew("Ann", "Bo", Ann="Mon-Fri 06:00-10:00", Bo="Mon-Fri 10:00-14:00")
    with pytest.raises(
        supersol.InputError, match="0:0 can never start: machine Saw and Ann and Bo"
    ):
        solve(shop)


def test_a_person_who_is_never_on_with_the_machine_is_not_chosen():
    shop = crew(["Ann", "Bo"], Ann="Mon-Fri 14:00-22:00", Bo="Fri 13:00-22:00")
    plan = solve(shop, break_machines=[])
    assert (plan.resources, plan.makespan) == ([[["Bo"]]], 29 * 168 + 4 * 24 + 14)


def test_shifts_that_run_out_give_no_plan():
    plan = solve(crew("Ann", Ann="2027-01-05 06:00-14:00"))
    assert plan.starts is None


def test_all_tells_apart_options_that_fit_the_same_person():
    turn = Operation(options=[Option("Lathe", 1, ["Ann"]), Option("Lathe", 2, [["Ann", "Bo"]])])
    shop = JobShop([Job([turn])], resources=[Resource("Ann"), Resource("Bo")])
    document = solve(shop, break_machines=[], horizon=2, all=True).to_dict()
    found = [(each["resources"][0][0][0], *each["ends"][0]) for each in document["solutions"]]
    assert sorted(found) == [("Ann", 1), ("Ann", 2), ("Ann", 2), ("Bo", 2)]
    assert plan_from_dict(document, "x").to_dict() == document


@pytest.mark.parametrize("one_job", [True, False])
def test_a_late_step_of_no_length_takes_a_tied_one_along_to_save_a_changeover(one_job):
    red, plain = {"machine": "M", "duration": 0, "family": "red"}, {"machine": "M", "duration": 0}
    jobs = [[red, plain]] if one_job else [[red], [plain]]
    shop = supersol.JobShop(
        tuple(
            supersol.Job(tuple(supersol.Operation(**op) for op in job)) for job in [*jobs, [red]]
        ),
        equipment=(supersol.Machine("M", changeovers=(supersol.Changeover("red", "red", 4),)),),
    )
    plan = supersol.solve(shop, b=2, delay=1, workers=1, node_limit=2_000)
    assert (plan.horizon, plan.unrepairable) == (1, [])
