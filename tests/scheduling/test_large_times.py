"""Times of every size, from 1 up to the stated limit. An overflow could give a false proof."""

from dataclasses import replace

import pytest

import supersol
from scripts.benchmarking.peers import textbook
from supersol.jobshop.settings import Share
from supersol.jobshop.units import MAX_TICKS
from supersol.scheduling.bounds import serial_horizon
from supersol.scheduling.portfolio import search as portfolio
from tests.support.networks import network_of
from tests.support.random_plants import random_plant


def solve(shop, settings, **options):
    return supersol.solve(shop, **settings.to_dict(), workers=1, **options)


def cost_of(plan, factor=1):
    assert plan.status in ("optimal", "infeasible")
    return None if plan.starts is None else ((plan.tardiness or 0) * factor, plan.horizon * factor)


def stretched(shop, settings, factor):
    def times(thing, *names):
        values = {name: getattr(thing, name) for name in names}
        return replace(thing, **{name: at and at * factor for name, at in values.items()})

    def operation(op):
        op = times(op, "delay", "started")
        if not op.options:
            return times(op, "duration")
        options = [on._replace(duration=on.duration * factor) for on in op.options]
        return replace(op, machine=None, duration=None, options=options)

    jobs = [
        replace(times(job, "release", "due"), operations=tuple(map(operation, job.operations)))
        for job in shop.jobs
    ]
    equipment = [
        replace(on, down=[(since * factor, until * factor) for since, until in on.down])
        for on in shop.equipment
    ]
    shop = replace(times(shop, "now"), jobs=tuple(jobs), equipment=tuple(equipment))
    return shop, settings if isinstance(settings.delay, Share) else times(settings, "delay")


@pytest.mark.parametrize("objective", ["default", "repairable", "max-repair", "mean-repair"])
def test_a_shop_stretched_to_the_limit_has_the_same_answer_stretched(objective):
    for seed in range(20):
        shop, settings = random_plant(seed, operations=6, never=("zero",), objective=objective)
        network = network_of(shop, settings)
        longest = max([serial_horizon(network), *(due.time for due in network.due)])
        factor = (MAX_TICKS - 1) // longest
        small, large = solve(shop, settings), solve(*stretched(shop, settings, factor))
        assert len(small.unrepairable) == len(large.unrepairable), seed
        ends = slice(objective != "default", None)
        assert (cost_of(small, factor) or ())[ends] == (cost_of(large) or ())[ends], seed


@pytest.mark.parametrize("digits", [4, 7, 10, 13])
def test_times_of_mixed_sizes_agree_with_the_textbook_model(digits, monkeypatch):
    for seed in range(digits * 100, digits * 100 + 8):
        shop, settings = random_plant(seed, operations=5, max_duration=10**digits)
        truth = cost_of(textbook.solve(shop, settings))
        assert cost_of(solve(shop, settings, engine="repair-mac")) == truth, seed
        with monkeypatch.context() as heuristics_lead:
            heuristics_lead.setattr(portfolio, "TINY", 0)
            heuristics_lead.setattr(portfolio, "PROVABLE", 0)
            plan = solve(shop, settings, node_limit=500)
        if plan.status in ("optimal", "infeasible"):
            assert cost_of(plan) == truth, seed
        elif plan.starts is not None:
            assert plan.lower_bound <= truth[1] and (plan.tardiness or 0, plan.horizon) >= truth
