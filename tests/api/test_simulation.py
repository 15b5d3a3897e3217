"""Simulation against enumeration, against the plan's own repairs, and on worked examples."""

import random
import tracemalloc
from collections import Counter
from dataclasses import replace
from decimal import Decimal
from itertools import product
from math import log, prod, sqrt
from statistics import NormalDist

import numpy as np
import pytest

import supersol
from supersol import InputError, Job, JobShop, Machine, Operation, Plan
from supersol.api.simulation import simulate
from supersol.jobshop import outcomes
from supersol.jobshop.settings import Settings
from supersol.scheduling.simulation.draws import Draws
from supersol.scheduling.simulation.tally import Quantiles
from tests.support import schedules
from tests.support.random_plants import random_plant
from tests.support.random_shops import shop_of
from tests.support.simulated_shops import operations_of, play, random_schedule


def by_hand(shop, starts, **settings):
    return Plan("feasible", shop, Settings(**settings), starts)


def delays_of(plan):
    delays = {at: plan.settings.delay_of(op, op.duration) for at, op in operations_of(plan).items()}
    return {at: delay for at, delay in delays.items() if delay}


def figures(plan, excess, step=1):
    spans = play(plan, excess, step)
    late = [start - plan.starts[job][at] for (job, at), (start, _) in spans.items()]
    lasts = [(job, len(starts) - 1) for job, starts in enumerate(plan.starts)]
    ends = [spans[job, at][1] + plan.instance.jobs[job].operations[at].wait for job, at in lasts]
    jobs = list(zip(plan.instance.jobs, ends, plan.promises, strict=True))
    return {
        "moved": sum(delay > 0 for delay in late),
        "start_delay": sum(late),
        "on_time": max(ends) <= plan.horizon,
        "finish_mean": max(ends),
        "tardiness": sum(job.weight * max(0, end - job.due) for job, end, _ in jobs),
        **{("keeps_promise", at): end <= promise for at, (_, end, promise) in enumerate(jobs)},
        **{("keeps_due", at): end <= job.due for at, (job, end, _) in enumerate(jobs)},
    }


def estimates(outcome):
    """Shaped like `figures`, each with its interval."""
    found = {key: getattr(outcome, key) for key in ("moved", "start_delay", "on_time", "tardiness")}
    found["finish_mean"] = outcome.finish.mean
    return {key: (value, outcome.intervals[key]) for key, value in found.items()} | {
        (key, at): (getattr(job, key), job.intervals[key])
        for at, job in enumerate(outcome.jobs)
        for key in ("keeps_promise", "keeps_due")
    }


def test_certain_overruns_give_exactly_what_waiting_gives():
    for seed in range(150):
        plan = random_schedule(random.Random(seed), jobs=4, length=3)
        outcome = simulate(plan, overrun_chance=1, runs=2)["plan"]
        found = {key: value for key, (value, _) in estimates(outcome).items()}
        assert found == figures(plan, delays_of(plan)), seed
        caused = sum(cause.delay_caused for cause in outcome.causes)
        assert caused == pytest.approx(outcome.start_delay), seed


def plant_schedule(seed):
    """With any of the rules of real capacity, due dates for all, and no operation of no length."""
    shop, _ = random_plant(
        seed, operations=8, max_duration=5, capacity=True, never=("past", "zero")
    )
    shop = replace(shop, jobs=tuple(replace(job, due=job.due or 12) for job in shop.jobs))
    plan = schedules.random_schedule(random.Random(seed), shop)
    return replace(plan, horizon=plan.makespan + 9)


def test_real_capacity_gives_what_waiting_gives_between_ticks_too(monkeypatch):
    for seed in range(150):
        plan = plant_schedule(seed)
        operations = operations_of(plan)
        factors = np.random.default_rng(seed).integers(1, 9, (len(operations), 1)) / 4
        monkeypatch.setattr(outcomes, "batches", lambda *_, f=factors: [Draws(1, None, f)])
        excess = {
            at: op.duration * (factor - 1)
            for (at, op), (factor,) in zip(operations.items(), factors.tolist(), strict=True)
        }
        outcome = simulate(plan, spread=1, runs=1)["plan"]
        found = {key: value for key, (value, _) in estimates(outcome).items()}
        assert found == figures(plan, excess, step=0.25), seed
        caused = sum(cause.delay_caused for cause in outcome.causes)
        assert caused == pytest.approx(outcome.start_delay), seed


def test_padding_of_real_capacity_keeps_the_horizon_when_it_says_so():
    kept = 0
    for seed in range(25):
        plan = plant_schedule(seed)
        plan = replace(plan, settings=replace(plan.settings, delay=100), horizon=plan.horizon + 300)
        outcome = simulate(plan, compare=True, runs=1, node_limit=100)["padded"]
        padded = replace(outcome.schedule, settings=plan.settings, horizon=plan.horizon)
        if all(start == int(start) for job in padded.starts for start in job):
            on_time = [figures(padded, {at: by})["on_time"] for at, by in delays_of(padded).items()]
            assert outcome.keeps_horizon == all(on_time), seed
            kept += outcome.padding > 0
    assert kept > 10


def test_means_agree_with_enumeration_and_intervals_cover_them():
    covered = []
    for seed in range(40):
        plan = random_schedule(random.Random(seed))
        delays, exact = delays_of(plan), Counter()
        for hits in product([0, 1], repeat=len(delays)):
            chance = prod(0.3 if hit else 0.7 for hit in hits)
            excess = {
                at: delay * hit for (at, delay), hit in zip(delays.items(), hits, strict=True)
            }
            exact.update({key: chance * value for key, value in figures(plan, excess).items()})
        outcome = simulate(plan, overrun_chance=0.3, runs=20_000, seed=seed)["plan"]
        for key, (value, (low, high)) in estimates(outcome).items():
            assert value == pytest.approx(exact[key], abs=1.2 * (high - low) + 1e-9), (seed, key)
            if high - low > 0.001:
                covered.append(low <= exact[key] <= high)
    assert 0.9 < sum(covered) / len(covered) < 0.99


@pytest.mark.parametrize("seed", range(3))
def test_one_certain_overrun_reproduces_the_listed_repair(seed):
    shop = supersol.generate(jobs=4, machines=3, seed=seed + 1)
    shop = replace(shop, equipment=(Machine(1, down=((12, 15),)),))
    plan = supersol.solve(shop, b=2, delay=3, break_kind="overrun", keep_order=True, workers=1)
    assert len(plan.repairs) == 12
    for (broken,), moves in plan.repairs:
        jobs = tuple(
            replace(
                job,
                operations=tuple(
                    replace(op, delay=3 * ((number, at) == broken))
                    for at, op in enumerate(job.operations)
                ),
            )
            for number, job in enumerate(shop.jobs)
        )
        only = replace(plan, instance=replace(shop, jobs=jobs))
        outcome = simulate(only, overrun_chance=1, runs=1)["plan"]
        assert outcome.moved == len(moves) - 1 and outcome.on_time == 1
        assert outcome.start_delay == sum(new - plan.starts[j][i] for (j, i), new in moves.items())
        assert [job.mean_end for job in outcome.jobs] == [
            moves.get((j, 2), plan.starts[j][2])
            + job.operations[2].duration
            + 3 * (broken == (j, 2))
            for j, job in enumerate(shop.jobs)
        ]
        assert all(job.keeps_promise == 1 for job in outcome.jobs)


def test_spread_is_lognormal_with_a_mean_of_one():
    outcome = simulate(by_hand(shop_of([(0, 100)]), [[0]]), spread="50%", runs=200_000)["plan"]
    logarithm = NormalDist(-log(1.25) / 2, sqrt(log(1.25)))
    assert outcome.finish.mean == pytest.approx(100, rel=0.005)
    assert outcome.finishes.std() == pytest.approx(50, rel=0.01)
    assert outcome.on_time == pytest.approx(logarithm.cdf(0), abs=0.005)
    assert log(outcome.finish.p90 / 100) == pytest.approx(logarithm.inv_cdf(0.9), abs=0.01)
    low, high = outcome.intervals["finish_p90"]
    assert low < outcome.finish.p90 < high < low + 2


def test_quotes_are_met_as_often_as_asked_on_fresh_draws():
    plan = by_hand(shop_of([(0, 5), (1, 3)], [(1, 4), (0, 2)]), [[0, 5], [0, 6]])
    for confidence in 0.5, 0.9, "99%":
        simulation = simulate(plan, spread=0.5, confidence=confidence)
        quoted = zip(plan.instance.jobs, simulation["plan"].jobs, strict=True)
        jobs = tuple(replace(job, due=round(outcome.quote, 6)) for job, outcome in quoted)
        fresh = simulate(
            replace(plan, instance=replace(plan.instance, jobs=jobs)), spread=0.5, seed=1
        )
        for job in fresh["plan"].jobs:
            assert job.keeps_due == pytest.approx(simulation.confidence, abs=0.02)


@pytest.mark.parametrize("share", [0.001, 0.5, 0.9, 0.9999])
def test_quantiles_kept_in_little_memory_are_exact(share):
    values = np.random.default_rng(1).exponential(size=(200, 5000)).round(3)
    quantiles = Quantiles(share, 5000)
    for batch in np.split(values, 125, axis=1):
        quantiles.add(batch)
    exact = np.quantile(values, share, axis=1, method="inverted_cdf")
    assert (quantiles.estimates()[:, 0] == exact).all()


def test_decimal_times_make_no_false_delays():
    tenth = Decimal("0.1")
    shop = shop_of([(0, tenth), (1, 2 * tenth), (2, tenth)])
    plan = by_hand(shop, [[0, 3 * tenth, 7 * tenth]], delay=2 * tenth)
    outcome = simulate(plan, overrun_chance=1, horizon=1, runs=5)["plan"]
    assert (outcome.moved, outcome.on_time, outcome.finish.p99) == (0, 1, 1)


def test_the_past_is_fixed_and_only_the_rest_of_a_running_operation_varies():
    route = Operation(0, 50, started=0), Operation(1, 50, started=50), Operation(2, 0, delay=0)
    shop = JobShop((Job(route),), now=90)
    for kind, finish in ("overrun", 107), ("late", 100):
        plan = by_hand(shop, [[0, 50, 100]], delay=7, break_kind=kind)
        assert simulate(plan, overrun_chance=1, runs=3)["plan"].finish.mean == finish
    outcome = simulate(plan, spread=0.1)["plan"]
    assert 100 < outcome.finish.p99 < 103
    assert [cause.operation for cause in outcome.causes] == [(0, 1)]


def test_delay_is_put_down_to_those_that_ran_long():
    route = Operation(0, 5, delay=3), Operation(1, 5, delay=1), Operation(2, 5)
    outcome = simulate(by_hand(JobShop((Job(route),)), [[0, 5, 10]]), overrun_chance=1)["plan"]
    assert [cause[:2] for cause in outcome.causes] == [((0, 0), 6), ((0, 1), 1)]


def test_memory_does_not_grow_with_the_runs():
    plan = by_hand(shop_of(*[[(at, 1)] for at in range(200)]), [[0]] * 200)
    tracemalloc.start()
    simulate(plan, runs=100_000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * 100_000 * 8 / 2


def test_memory_does_not_grow_with_the_parts_of_an_assembly():
    jobs = [Job((Operation(at % 200, 1),)) for at in range(400)]
    assembly = Job((Operation(200, 1),), after=tuple(map(str, range(200))))
    plan = by_hand(JobShop((*jobs, assembly)), [[0]] * 200 + [[1]] * 201)
    simulate(plan, runs=1)
    tracemalloc.start()
    simulate(plan, runs=1000)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 200 * 200 * 1000 * 8 / 8


def test_padding_is_the_widest_that_keeps_the_horizon():
    plan = supersol.solve(shop_of([(0, 10), (1, 10), (2, 10)]), b=1, delay=4, workers=1)
    simulation = simulate(plan, compare=True)
    assert [outcome.name for outcome in simulation.plans] == ["plan", "plain", "padded"]
    assert plan.horizon == 38 and simulation["padded"].padding == 0.5
    assert simulation["padded"].schedule.starts == [[0, 12, 24]]
    assert simulation["plain"].schedule.starts == [[0, 10, 20]]
    assert simulation["plan"] == simulate(plan)["plan"]


def test_compared_schedules_meet_the_same_draws():
    plan = supersol.solve(shop_of([(0, 10), (1, 10)]), b=1, delay=4, workers=1)
    plans = simulate(plan, overrun_chance=0.2, spread=0.3, compare=True).plans
    assert {str(outcome.schedule.starts) for outcome in plans} == {"[[0, 10]]"}
    assert len({(outcome.moved, outcome.finish) for outcome in plans}) == 1


def test_padded_real_shops_keep_the_horizon_under_any_one_overrun():
    kept = 0
    for seed in range(25):
        plan = random_schedule(random.Random(seed))
        outcome = simulate(plan, compare=True, runs=1, node_limit=300)["padded"]
        starts = [[start * 100 for start in job] for job in outcome.schedule.starts]
        fine = replace(outcome.schedule, instance=_in_hundredths(plan.instance), starts=starts)
        delays = delays_of(replace(outcome.schedule, settings=plan.settings))
        runs = [play(fine, {at: 100 * delay}) for at, delay in delays.items()] + [play(fine, {})]
        worst = max(end for spans in runs for _, end in spans.values())
        assert outcome.keeps_horizon == (worst <= 100 * plan.horizon), seed
        kept += outcome.padding > 0
    assert kept > 10


def _in_hundredths(shop):
    def operation(op):
        options = [(machine, 100 * duration) for machine, duration in op.options]
        return replace(op, duration=100 * op.duration, options=options)

    jobs = [replace(job, operations=tuple(map(operation, job.operations))) for job in shop.jobs]
    equipment = [
        replace(machine, down=[(100 * stop, 100 * resume) for stop, resume in machine.down])
        for machine in shop.equipment
    ]
    return replace(shop, jobs=tuple(jobs), equipment=equipment)


@pytest.mark.parametrize(
    "bad",
    [
        {"overrun_chance": 10},
        {"overrun_chance": "often"},
        {"spread": -1},
        {"spread": "nan"},
        {"confidence": 1},
        {"confidence": 90},
        {"runs": 0},
        {"runs": 10**9},
        {"seed": -1},
        {"horizon": 1},
    ],
)
def test_bad_options_are_named(bad):
    with pytest.raises(InputError, match="--" + next(iter(bad)).replace("_", "-")):
        simulate(by_hand(shop_of([(0, 5)]), [[0]]), **bad)


def test_an_unknown_keyword_is_refused():
    with pytest.raises(TypeError, match="chance"):
        simulate(by_hand(shop_of([(0, 5)]), [[0]]), chance=0.5)
