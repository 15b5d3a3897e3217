"""Priorities for the first schedules: orders of jobs, and urgencies of tasks."""

from collections.abc import Iterator
from heapq import heappop, heappush
from math import inf
from operator import add
from typing import NamedTuple

from supersol.scheduling.network import Network

PACES = 1.0, 0.8, 1.25
URGENCY_SHARES = 0.03, 0.1, 0.01, 0.3
LOOKAHEADS = 0.15, 0.05, 0.3, 0.6
"""As shares of the time that all the work takes."""


class Job(NamedTuple):
    """A task that has a due date or no successor, with the work that leads up to it."""

    due: float
    task: int
    weight: int
    work: float
    release: int


def priorities(network: Network) -> Iterator[list[int]]:
    """Orders of jobs, by dispatching them on one imagined machine. The likeliest comes first, and
    each begins with the tasks that have started."""
    jobs, started = _jobs(network, _work(network)), _started(network)
    if not network.due:
        yield started + [job.task for job in sorted(jobs, key=lambda job: job.release - job.work)]
        return
    machines = len({on.machine for each in network.options for on in each})
    for pace in PACES:
        for lookahead in LOOKAHEADS:
            yield started + _dispatch(jobs, pace * machines, lookahead)


def urgencies(network: Network) -> Iterator[list[float]]:
    """For dispatching tasks: small shares of the time at which each must start, and less for a
    task of a heavier job. With a large share, resources would idle until an urgent task comes."""
    own, weight = list(map(add, _work(network), network.waits)), [0] * len(network)
    latest = [float(max((due.time for due in network.due), default=0))] * len(network)
    for due in network.due:
        latest[due.task], weight[due.task] = min(latest[due.task], due.time), due.weight
    for task in reversed(network.topological_order):
        after = network.successors[task]
        latest[task] = min([latest[task], *(latest[at] for at in after)]) - own[task]
        weight[task] = max([weight[task], *(weight[at] for at in after)])
    first, lightest = min(latest, default=0), min(filter(None, weight), default=1)
    weighted = [
        (time - first) * lightest / (each or lightest)
        for time, each in zip(latest, weight, strict=True)
    ]
    for share in URGENCY_SHARES:
        yield [share * (time - first) for time in latest]
        if len({*weight}) > 1:
            yield [share * time for time in weighted]


def _started(network: Network) -> list[int]:
    return sorted(network.started, key=lambda task: network.release[task])


def _work(network: Network) -> list[float]:
    """Of each task, with its share of the slack."""
    gaps = network.b // network.a + 1
    return [min([on.length + on.delay / gaps for on in each]) for each in network.options]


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


def _dispatch(jobs: list[Job], pace: float, lookahead: float) -> list[int]:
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
        order.append(job.task)
        now += job.work / pace
    return order
