"""First orders in which to insert the jobs, by dispatching them on one imagined machine."""

from collections.abc import Iterator
from heapq import heappop, heappush
from math import inf
from typing import NamedTuple

from supersol.scheduling.network import Network

PACES = 1.0, 0.8, 1.25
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
    """The likeliest first. Each begins with the tasks that have started."""
    jobs = _jobs(network)
    started = sorted(network.started, key=lambda task: network.release[task])
    if not network.due:
        yield started + [job.task for job in sorted(jobs, key=lambda job: job.release - job.work)]
        return
    machines = len({on.machine for each in network.options for on in each})
    for pace in PACES:
        for lookahead in LOOKAHEADS:
            yield started + _dispatch(jobs, pace * machines, lookahead)


def _jobs(network: Network) -> list[Job]:
    due, weight = [inf] * len(network), [0] * len(network)
    for each in network.due:
        due[each.task] = min(due[each.task], each.time)
        weight[each.task] += each.weight
    pushes = network.b // network.a
    own = [min([on.length + on.delay / (pushes + 1) for on in each]) for each in network.options]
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
