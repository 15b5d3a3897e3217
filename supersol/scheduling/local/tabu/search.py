"""Tabu searches, each from an order that is bred from the best and most different so far."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

import numpy as np
from numpy.typing import NDArray

from supersol.scheduling.bounds import lower_bound
from supersol.scheduling.graph.arrays import start_order
from supersol.scheduling.local.tabu.dispatch import balanced_choices, first_orders
from supersol.scheduling.local.tabu.graph import (
    build_graph,
    jobs_of,
    rows_per_work,
    schedule_of,
    set_order,
)
from supersol.scheduling.local.tabu.steps import TABLE_SIZE, TENURE, TRANSFER_TENURE, Tabu, run_tabu
from supersol.scheduling.network import NEVER, Network, Schedule

Order = NDArray[np.int64]
"""Tasks, numbered from 0, each after its job predecessor."""

SPREAD = 0.3
"""Members start out at least this share of the first members' distance apart."""
JITTER = 0.3
"""A shake moves each job by up to this share of the order."""
PATIENCE = 4000
MAX_POPULATION = 30
NEAR_BOUND = 0.97
FINISH = 4
"""The last stage of a search, which allows jumps, gives up this many times sooner."""


@dataclass(frozen=True)
class Parent:
    horizon: int
    choices: Order
    places: Order
    """Each task's place in the order."""
    ranks: Order
    """Each task's place when they are listed machine by machine."""


class Population:
    def __init__(self, network: Network, jobs: Sequence[Sequence[int]], seed: int) -> None:
        self.members: list[Parent] = []
        """Best first."""
        self._random = np.random.default_rng(seed)
        self._machines = np.array([on.machine for each in network.options for on in each])
        self._first_options = np.cumsum([0, *map(len, network.options)])[:-1]
        self._job_count, self._job = len(jobs), np.zeros(len(network), dtype=np.int64)
        for number, job in enumerate(jobs):
            self._job[job] = number
        self._first_spread = 0.0

    def add(self, order: Order, choices: Order, horizon: int, size: int, progress: float) -> None:
        """Keep the best `size` that stay apart, by a distance that falls to 0 with `progress`."""
        places, machines = np.argsort(order), self._machines[self._first_options + choices]
        member = Parent(horizon, choices, places, np.argsort(np.lexsort((places, machines))))
        distances = [int(np.abs(member.ranks - other.ranks).sum()) for other in self.members]
        if len(self.members) < size:
            self._first_spread = float(np.mean(distances or [0]))
            self.members.append(member)
        else:
            apart = self._first_spread * SPREAD * (1 - progress)
            near = [index for index, distance in enumerate(distances) if distance <= apart]
            rivals = near or [len(self.members) - 1]
            if horizon <= self.members[rivals[0]].horizon:
                self.members = [m for index, m in enumerate(self.members) if index not in rivals]
                self.members.append(member)
        self.members.sort(key=lambda member: member.horizon)

    def breed(self, size: int) -> tuple[Order, Order]:
        """An order and choices: a shaken member while there are too few, then a blend of two."""
        random, members = self._random, self.members
        if len(members) < size:
            places, choices = members[0].places, members[0].choices
            keys = places + self._by_job() * JITTER * len(places)
        else:
            first, second = (members[i] for i in random.choice(len(members), 2, False))
            share = random.uniform(0.3, 0.7)
            keys = first.places * share + second.places * (1 - share)
            choices = np.where(self._by_job() < share, first.choices, second.choices)
        return np.argsort(keys, kind="stable"), choices

    def _by_job(self) -> NDArray[np.float64]:
        """A random number below 1 for each task, the same throughout a job."""
        return self._random.random(self._job_count)[self._job]


class TabuSearch:
    tardiness = waived = 0
    late = True

    def __init__(self, network: Network, seed: int, expected_work: int) -> None:
        random, jobs = Random(seed), jobs_of(network)
        self._network, self.expected_work = network, expected_work
        self._graph, self._tabu = graph, tabu = build_graph(network, random), Tabu()
        tabu.banned_until.load([0] * TABLE_SIZE)
        tabu.flexible = network.flexible
        tabu.full_patience = self._patience = max(4, min(PATIENCE, 20 * len(network)))
        self._reach = graph.reach
        tabu.transfer.banned_until.load([0] * len(graph.arrays.machine))
        tabu.transfer.cursors.load([0] * network.machine_count)
        self._population = Population(network, jobs, random.getrandbits(64))
        self._allowed = 0.0
        self._searches = 0
        self._best = Schedule((), (), NEVER)
        self._best_order: list[int] = []
        choices = balanced_choices(network, graph.arrays.pushes)
        for order in first_orders(network, jobs, choices, graph.arrays.pushes):
            self._begin(order, choices)
        self._begin(self._best_order, choices)

    @property
    def horizon(self) -> int:
        return self._best.horizon

    def schedule(self) -> Schedule:
        return self._best

    def run(self, work: int) -> None:
        graph, tabu = self._graph, self._tabu
        self._allowed += work * rows_per_work(graph)
        while len(self._network) and graph.effort < int(self._allowed):
            run_tabu(graph, tabu, int(self._allowed))
            self._keep_best()
            if tabu.patience <= 0:
                self._begin_next()

    def offer(self, schedule: Schedule) -> None:
        if len(self._network):
            self._retire()
            self._begin(start_order(self._network, schedule), schedule.choices)

    def _begin_next(self) -> None:
        """A search without jumps is faster and estimates better, so jumps only finish its work.

        That is unless kept orders leave little to gain, as on a shop with one full machine.
        """
        graph, tabu = self._graph, self._tabu
        if graph.reach < self._reach:
            graph.reach, tabu.full_patience = self._reach, self._patience // FINISH
            self._begin(tabu.best.order.tolist(), schedule_of(graph, tabu.best).choices)
            return
        order, choices = self._population.breed(self._retire())
        if self._reach and self._kept_order_bound < NEAR_BOUND * self.horizon:
            graph.reach = 0
        tabu.full_patience = self._patience
        self._begin(order.tolist(), choices.tolist())

    @cached_property
    def _kept_order_bound(self) -> int:
        return lower_bound(replace(self._network, keep_order=True))

    def _begin(self, order: Sequence[int], choices: Sequence[int]) -> None:
        graph, tabu = self._graph, self._tabu
        set_order(graph, order, choices)
        tabu.best.horizon = NEVER
        tabu.step += 2 * max(TENURE, TRANSFER_TENURE)
        run_tabu(graph, tabu, 0)
        self._keep_best()

    def _keep_best(self) -> None:
        found = self._tabu.best
        if found.horizon < self.horizon:
            self._best, self._best_order = schedule_of(self._graph, found), found.order.tolist()

    def _retire(self) -> int:
        """Put the current search's best in the population, and give the size that it should be."""
        self._searches += 1
        spent, found = max(1, self._graph.effort), self._tabu.best
        expected = max(1.0, self.expected_work * rows_per_work(self._graph))
        expected *= 2 ** max(0, np.ceil(np.log2(spent / expected)))
        size = int(min(MAX_POPULATION, max(2, (self._searches * expected / spent) ** 0.5 / 2)))
        order, choices = found.order.tolist(), schedule_of(self._graph, found).choices
        self._population.add(
            np.array(order), np.array(choices), found.horizon, size, spent / expected
        )
        return size
