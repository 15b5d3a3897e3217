"""Waits, people, unlimited machines, rests and changeovers: proofs, bounds and what is declined."""

from dataclasses import replace
from random import Random

import pytest

import supersol
from supersol.jobshop.instance import Changeover, Job, JobShop, Machine, Operation, Resource
from supersol.jobshop.settings import Settings
from supersol.scheduling import crews
from supersol.scheduling.bounds import lower_bound, serial_horizon, tardiness_bound
from supersol.scheduling.symmetry import like_resources
from tests.scheduling.test_real_shops import cost_of, measure, solve
from tests.support.known_optima import CAPACITY_CASES
from tests.support.networks import network_of
from tests.support.random_plants import random_plant
from tests.support.shop_enumeration import Enumeration, choices, least_cost, least_cost_near

SEEDS = 16
DECLINED = ("off", "shifts", "changeovers")


def exact_plant(seed, **options):
    """A plant with only the rules that repair-MAC takes, and at least one of the new ones."""
    always = (("needs",), ("needs", "modes"), ("wait",), ("unlimited",))[seed % 4]
    return random_plant(seed, capacity=True, always=always, never=DECLINED, **options)


def resting_plant(seed, objective):
    """With a rule that repair-MAC declines, and few enough choices to enumerate."""
    size, never = {"operations": 3, "max_duration": 2}, ("shifts", "modes", "count", "pairs")
    always = DECLINED[seed % 3 :][:1]
    return random_plant(
        seed, capacity=True, always=always, never=never, objective=objective, **size
    )


def project(seed, tasks, sizes, longest=4):
    """Each task needs some units of each crew, and may follow earlier tasks."""
    rng, jobs = Random(seed), []
    for task in range(tasks):
        needs = [f"crew{at}" for at, size in enumerate(sizes) for _ in range(rng.randint(0, size))]
        after = [other for other in range(task) if rng.random() < 1 / tasks]
        step = Operation("site", rng.randint(1, longest), needs=needs)
        jobs.append(Job((step,), after=after))
    resources = [Resource(f"crew{at}", count=size) for at, size in enumerate(sizes)]
    return JobShop(tuple(jobs), equipment=[Machine("site", count="unlimited")], resources=resources)


@pytest.mark.parametrize("engine", ["auto", "repair-mac"])
def test_known_optima_without_rests_or_changeovers_are_proved(engine):
    for case in CAPACITY_CASES:
        if not any(rule in case.name for rule in DECLINED):
            plan = supersol.solve(case.shop, **case.keywords, engine=engine, workers=1)
            found = plan.status, plan.horizon, None if case.tardiness is None else plan.tardiness
            assert found == ("optimal", case.horizon, case.tardiness), case.name


def test_the_bounds_hold_on_every_known_optimum():
    for case in CAPACITY_CASES:
        network = network_of(case.shop, Settings(**case.keywords))
        assert lower_bound(network) <= case.horizon <= serial_horizon(network), case.name
        assert tardiness_bound(network) <= (case.tardiness or 0), case.name


def test_the_least_cost_is_that_of_enumeration(regime):
    for seed in range(SEEDS):
        shop, settings = exact_plant(seed, operations=3 + (seed % 3 == 0), max_duration=2)
        if cost := cost_of(solve(shop, settings)):
            assert least_cost_near(shop, settings, cost) == cost, seed
        else:
            assert least_cost(shop, settings) is None, seed


def test_the_bounds_hold_under_every_rule():
    for seed in range(SEEDS):
        shop, settings = resting_plant(seed, "horizon")
        network, truth = network_of(shop, settings), least_cost(shop, settings)
        assert truth is None or lower_bound(network) <= truth[1] <= serial_horizon(network), seed


@pytest.mark.parametrize("objective", ["repairable", "max-repair", "mean-repair"])
def test_other_objectives_are_those_of_enumeration(objective):
    for seed in range(200, 200 + SEEDS // 3):
        shop, settings = exact_plant(seed, operations=3, max_duration=2, objective=objective)
        if (plan := solve(shop, settings)).starts is not None:
            every = (Enumeration(each, settings, plan.horizon) for each in choices(shop))
            costs = {measure(objective, sizes) for each in every for sizes in each.sizes.values()}
            sizes = [len(moves) - len(broken) for broken, moves in plan.repairs]
            found = measure(objective, sizes + [None] * len(plan.unrepairable))
            assert (plan.status, found) == ("optimal", min(costs - {None})), seed


def test_all_lists_every_super_solution_with_every_choice_of_people():
    for seed in range(300, 300 + SEEDS // 3):
        shop, settings = exact_plant(seed, operations=3, max_duration=2)
        if seed % 3 == 0:
            settings = replace(settings, break_machines=())
        plan = solve(shop, settings, all=True)
        truth = {
            (starts, repr([(op.machine, op.duration, op.needs) for op in each.operations]))
            for each in choices(shop)
            for starts in Enumeration(each, settings, plan.horizon or 0).super_solutions
        }
        found = [tuple(sum(each, [])) for each in plan.solutions]
        assert sorted(found) == sorted(starts for starts, _ in truth), seed


def test_symmetry_breaking_loses_nothing():
    for seed in range(SEEDS):
        shop, settings = exact_plant(seed, operations=6)
        if seed % 2:
            shop = project(seed, 4, [3], longest=2)
            settings = Settings(a=1 + seed % 3 // 2, b=seed % 5 % 3, delay=2, keep_order=True)
        plain = solve(shop, settings, no_symmetry_breaking=True)
        assert cost_of(solve(shop, settings)) == cost_of(plain), seed


def test_a_pooled_crew_gives_the_makespan_of_choosing_each_unit(regime, monkeypatch):
    def makespans():
        for seed in range(SEEDS // 2):
            shop = project(seed, 7, [4, 3 + seed % 3], longest=4 if seed % 2 else 10**9)
            yield cost_of(solve(shop, Settings(break_machines=(), keep_order=True)))

    pooled = list(makespans())
    monkeypatch.setattr(crews, "MAX_CREWS", 0)
    monkeypatch.setattr(crews, "_can_pool", lambda *_: False)
    assert pooled == list(makespans())


def test_a_large_crew_does_not_drown_the_proof():
    plan = solve(project(1, 14, [12, 9, 10]), Settings(break_machines=()), node_limit=2000)
    assert plan.status == "optimal"


def test_people_are_alike_only_with_the_same_skills_and_hours():
    def alike(*people, needs=(("Ann", "Bo"),)):
        jobs = (
            Job((Operation("Saw", 2, needs=needs), Operation("Saw", 1, needs=[("Ann", "Bo")]))),
        )
        return like_resources(network_of(JobShop(jobs, resources=people), Settings()))

    ann, bo = Resource("Ann"), Resource("Bo")
    assert alike(ann, bo) == [[1, 2]]
    assert not alike(ann, bo, needs=("Ann",))
    assert not alike(ann, replace(bo, off=[(1, 2)])) and not alike(ann, replace(bo, down=[(1, 2)]))


def test_the_bound_knows_waits_crews_and_rests():
    def bound(step, count=1, **rules):
        shop = JobShop((Job((step,)),) * count, **rules)
        return lower_bound(network_of(shop, Settings(break_machines=())))

    site = [Machine("Site", count="unlimited")]
    assert bound(Operation("Saw", 2, wait=5), 3) == 6 + 5
    assert bound(Operation("Site", 4), 9, equipment=site) == 4
    crew = [Resource("Fitter", count=4)]
    assert (
        bound(Operation("Site", 4, needs=["Fitter"] * 2), 6, equipment=site, resources=crew) == 12
    )
    assert bound(Operation("Saw", 2), 3, equipment=[Machine("Saw", off=[(1, 4), (5, 7)])]) == 11


@pytest.mark.parametrize(("rule", "name"), [("off", "rests"), ("changeovers", "changeovers")])
@pytest.mark.parametrize("flag", [{"engine": "repair-mac"}, {"engine": "paper"}, {"all": True}])
def test_rests_and_changeovers_are_declined_by_name(rule, name, flag):
    case = next(case for case in CAPACITY_CASES if f"-{rule}+overrun" in case.name)
    with pytest.raises(supersol.InputError, match=name):
        supersol.solve(case.shop, **case.keywords, **flag)


def test_known_optima_with_rests_or_changeovers_have_plans_and_no_false_proof():
    met = []
    for case in CAPACITY_CASES:
        if any(rule in case.name for rule in DECLINED):
            plan = supersol.solve(case.shop, **case.keywords, node_limit=10_000, workers=1)
            found, least = ((each.tardiness or 0, each.horizon) for each in (plan, case))
            assert plan.lower_bound <= case.horizon and found >= least, case.name
            assert plan.status == "feasible" or found == least, case.name
            met.append(found == least)
    assert met.count(False) <= 4


def test_auto_never_proves_what_enumeration_refutes():
    for seed in range(400, 400 + SEEDS):
        objective = ("default", "repairable", "max-repair", "mean-repair")[seed % 4]
        shop, settings = resting_plant(seed, objective)
        plan = solve(shop, settings, "auto", node_limit=2000)
        nothing_breaks = {"break_machines": ()} if objective == "repairable" else {}
        goal = "default" if objective == "default" else "horizon"
        asked = replace(settings, objective=goal, **nothing_breaks)
        if plan.status == "infeasible":
            assert least_cost(shop, asked) is None, seed
        elif plan.status == "optimal":
            cost = (plan.tardiness or 0) * (objective == "default"), plan.horizon
            assert least_cost_near(shop, asked, cost) == cost, seed


def test_the_shop_without_its_changeovers_gives_a_proof():
    shop = supersol.generate(4, 4, seed=3)
    jobs = [
        Job(tuple(replace(op, family=str(number)) for op in job.operations))
        for number, job in enumerate(shop.jobs)
    ]
    press = [Machine(0, changeovers=[Changeover("0", "1", 1)])]
    settings = Settings(keep_order=True)
    shop, least = JobShop(tuple(jobs), equipment=press), solve(shop, settings).horizon
    assert lower_bound(network_of(shop, settings)) < least
    assert cost_of(solve(shop, settings, "auto")) == (0, least)


def test_neighbourhoods_keep_waits_people_and_pools(as_if_large):
    met = 0
    for seed in range(SEEDS):
        shop, settings = exact_plant(seed, operations=9, machines=3)
        if seed % 4 == 0:
            shop, settings = project(seed, 12, [4, 5]), Settings(break_machines=())
        truth, plan = solve(shop, settings), solve(shop, settings, "auto", node_limit=1500)
        if truth.starts is not None and plan.starts is not None:
            assert (plan.tardiness or 0, plan.horizon) >= cost_of(truth), seed
            assert plan.lower_bound <= truth.horizon, seed
            met += plan.horizon == truth.horizon
    assert met > SEEDS // 2


def test_a_step_of_no_length_that_was_done_in_a_rest_does_not_raise_the_bound():
    jobs = (Job((Operation("Saw", 0, started=1),)), Job((Operation("Drill", 1),)))
    shop = JobShop(jobs, equipment=[Machine("Saw", off=[(0, 50)])], now=2)
    assert lower_bound(network_of(shop, Settings(break_machines=()))) == 3
