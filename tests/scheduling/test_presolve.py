"""Rules that cannot bind are dropped, and no answer or proof changes for it."""

from dataclasses import replace

import pytest

import supersol
from supersol.jobshop.instance import Machine
from supersol.jobshop.settings import Settings
from supersol.scheduling import solver
from supersol.scheduling.local.search import suits_tabu
from supersol.scheduling.network import NEVER
from supersol.scheduling.presolve import within
from tests.support.networks import network_of
from tests.support.random_plants import random_plant

SHOP = supersol.generate(14, 12, max_duration=30, seed=1)


def stopped(since, until):
    return replace(SHOP, equipment=(Machine(0, down=[(since, until)]),))


def due_at(time):
    return replace(SHOP, jobs=tuple(replace(job, due=time) for job in SHOP.jobs))


def horizon(shop):
    return supersol.solve(shop, delay=5, node_limit=15_000, workers=1).horizon


@pytest.mark.parametrize("shop", [stopped(10**6, 10**6 + 1), stopped(600, 700), due_at(600)])
def test_what_lies_past_the_horizon_costs_nothing(shop, monkeypatch):
    searched = []

    def spy(network, limit):
        searched.append(within(network, limit))
        return searched[-1]

    monkeypatch.setattr(solver, "within", spy)
    assert horizon(shop) == pytest.approx(horizon(SHOP), rel=0.02)
    assert all(suits_tabu(network) for network in searched)


def test_only_what_cannot_bind_is_dropped():
    network = network_of(stopped(600, 700), Settings())
    assert not any(within(network, 600).down) and within(network, 601) is network
    network = network_of(due_at(600), Settings())
    assert not within(network, 600).due and within(network, 601) is network
    released = replace(network_of(stopped(3, 9), Settings()), release=[9] * len(network))
    assert not any(within(released, NEVER).down)


def test_a_release_that_the_steps_before_imply_is_dropped():
    network = network_of(SHOP, Settings())
    first = network.options[0][0].length
    for release, implied in (first, True), (first + 1, False):
        staggered = replace(network, release=[0, release, *network.release[2:]])
        assert not suits_tabu(staggered)
        assert suits_tabu(within(staggered, NEVER)) == implied


@pytest.mark.parametrize("objective", ["default", "repairable", "mean-repair"])
def test_proved_answers_are_those_of_the_whole_network(objective, monkeypatch):
    def answers():
        for seed in range(40):
            always = ("calendar",) if seed % 2 else ("down", "due")
            shop, settings = random_plant(seed, operations=6, always=always, objective=objective)
            plan = supersol.solve(shop, **settings.to_dict(), workers=1)
            tardiness = plan.tardiness if objective == "default" else None
            yield plan.status, plan.horizon, tardiness, len(plan.unrepairable)

    presolved = list(answers())
    monkeypatch.setattr(solver, "within", lambda network, _: network)
    monkeypatch.setattr(solver, "unbound_until", lambda _: NEVER)
    monkeypatch.setattr(solver, "SMALL", 0)
    assert presolved == list(answers())
