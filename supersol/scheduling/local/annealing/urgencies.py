"""How urgent each task is to the dispatcher. A task with a smaller number goes sooner."""

from collections.abc import Iterator, Sequence
from heapq import heappop, heappush
from math import inf
from operator import add
from random import Random
from typing import NamedTuple

from supersol.scheduling.network import Network

PACES = 1.0, 0.8, 1.25
"""Guesses at how fast the shop works, as shares of all its machines."""
LOOKAHEADS = 0.15, 0.05, 0.3, 0.6
"""How soon a job must be due to count as nearly due, as shares of the time that all work takes."""
DISORDER = 0.1
"""How far a job strays from its turn in `near`, as a share of all the jobs."""


class Job(NamedTuple):
    """A task that has a due date or no successor, with the work that leads up to it."""

    due: float
    task: int
    weight: int
    work: float
    release: int


class Urgencies:
    """Each is a time for every task, counted from the start of the work."""

    def __init__(self, network: Network) -> None:
        gaps = network.b // network.a + 1
        self._network = network
        self._work = [min([on.length + on.delay / gaps for on in each]) for each in network.options]
        self._jobs = _jobs(network, self._work)
        self._machines = len({on.machine for each in network.options for on in each})

    def by_latest_start(self) -> Iterator[list[float]]:
        """When each task must start to meet the due dates: sooner for heavy jobs, and as it is."""
        network, own = self._network, list(map(add, self._work, self._network.waits))
        latest = [float(max((due.time for due in network.due), default=0))] * len(network)
        weight = [0] * len(network)
        for due in network.due:
            latest[due.task], weight[due.task] = min(latest[due.task], due.time), due.weight
        for task in reversed(network.topological_order):
            after = network.successors[task]
            latest[task] = min([latest[task], *(latest[at] for at in after)]) - own[task]
            weight[task] = max([weight[task], *(weight[at] for at in after)])
        first, lightest = min(latest, default=0), min(filter(None, weight), default=1)
        if len({*weight}) > 1:
            weighted = zip(latest, weight, strict=True)
            yield [(time - first) * lightest / (each or lightest) for time, each in weighted]
        yield [time - first for time in latest]

    def by_turn(self) -> Iterator[list[float]]:
        """When each task's job would be done, if the whole shop worked on one job at a time."""
        for order in self._orders():
            yield self._in_turn(order)

    def near(self, starts: Sequence[int], random: Random) -> list[float]:
        """By turns again, with the jobs in about the order in which a schedule finishes them."""
        order = sorted(self._jobs, key=lambda job: starts[job.task])
        turns = {job: random.gauss(turn, DISORDER * len(order)) for turn, job in enumerate(order)}
        return self._in_turn(sorted(order, key=turns.__getitem__))

    def _orders(self) -> Iterator[list[Job]]:
        if not self._network.due:
            yield sorted(self._jobs, key=lambda job: job.release - job.work)
            return
        for pace in PACES:
            for lookahead in LOOKAHEADS:
                yield _in_order(self._jobs, pace * self._machines, lookahead)

    def _in_turn(self, order: list[Job]) -> list[float]:
        network, now = self._network, 0.0
        times = [sum(self._work)] * len(network)
        for job in order:
            times[job.task] = now = now + job.work / self._machines
        for task in reversed(network.topological_order):
            for after in network.successors[task]:
                times[task] = min(times[task], times[after])
        return times


def _jobs(network: Network, own: list[float]) -> list[Job]:
    due, weight = [inf] * len(network), [0] * len(network)
    for each in network.due:
        due[each.task] = min(due[each.task], each.time)
        weight[each.task] += each.weight
    work, release, jobs = list(own), list(network.release), []
    for task in network.topological_order:
        successors = network.successors[task]
        ends = bool(weight[task]) or not successors
        if ends and task not in network.started:
            jobs.append(Job(due[task], task, weight[task], work[task], release[task]))
        for successor in successors:
            release[successor] = max(release[successor], release[task])
            work[successor] += 0 if ends else work[task] / len(successors)
    return jobs


def _in_order(jobs: list[Job], pace: float, lookahead: float) -> list[Job]:
    """Of the jobs that are nearly due, take the one with the most weight for its work."""
    waiting = sorted(jobs, reverse=True)
    ahead = lookahead * sum(job.work for job in jobs) / pace
    now = float(min((job.release for job in jobs), default=0))
    urgent: list[tuple[float, Job]] = []
    order = []
    while waiting or urgent:
        while waiting and (not urgent or waiting[-1].due - waiting[-1].work <= now + ahead):
            job = waiting.pop()
            heappush(urgent, (job.work / job.weight if job.weight else inf, job))
        _, job = heappop(urgent)
        order.append(job)
        now += job.work / pace
    return order
