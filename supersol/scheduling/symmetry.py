"""Identical jobs (section 6 of the paper) and like machines, and the order that they are put in.

A difference that went unseen here would give a false `optimal`, which no verifier could notice.
So everything that the network says of a task is compared, unless it is named as shared.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import fields
from itertools import pairwise
from typing import Any

from supersol.csp.constraints import Precedence
from supersol.scheduling.network import Network, Schedule

HONOURED = {"flexible", "release", "down", "overrun", "keep_order", "due", "started"}
"""With any other feature, no two jobs or machines count as alike."""
SHARED = {"down", "a", "b", "overrun", "keep_order"}
"""The fields of a network that say nothing of any one task."""


def identical_jobs(network: Network) -> list[list[range]]:
    """Groups of jobs that can be exchanged in any schedule."""
    if not network.features <= HONOURED:
        return []
    lasts = [on for on, after in zip(network.options, network.successors, strict=True) if not after]
    if len(set(lasts)) == len(lasts):  # Identical jobs end in identical tasks.
        return []
    traits = list(zip(*_columns(network), strict=True))
    groups: dict[Hashable, list[range]] = {}
    for job in _jobs(network):
        groups.setdefault(tuple(traits[job.start : job.stop]), []).append(job)
    return [jobs for jobs in groups.values() if len(jobs) > 1]


def job_order(network: Network) -> list[Precedence]:
    """Order each group at one task only: in a super solution, twins may overtake later on."""
    constraints = []
    for jobs in identical_jobs(network):
        index, gap = _ordered_at(network, jobs[0])
        constraints += [Precedence(one[index], other[index], gap) for one, other in pairwise(jobs)]
    return constraints


def like_machines(network: Network) -> list[list[int]]:
    """Groups of machines with the same down times, which every task may take on the same terms."""
    if not (network.flexible and network.features <= HONOURED):
        return []
    uses: list[list[Hashable]] = [[tuple(down)] for down in network.down]
    for task, options in enumerate(network.options):
        for option in options:
            uses[option.machine].append((task, option._replace(machine=0)))
    groups: dict[tuple[Hashable, ...], list[int]] = {}
    for machine, use in enumerate(uses):
        groups.setdefault(tuple(use), []).append(machine)
    return [machines for use, machines in groups.items() if len(machines) > 1 and len(use) > 1]


def canonical(network: Network, schedule: Schedule) -> Schedule:
    """The same schedule with identical jobs in `job_order`, and like machines first used in order.

    The order of jobs goes by starts alone, so renaming the machines after that does not upset it.
    """
    source = list(range(len(network)))
    for jobs in identical_jobs(network):
        index, _ = _ordered_at(network, jobs[0])
        by_start = sorted(jobs, key=lambda job: schedule.starts[job[index]])
        for job, other in zip(jobs, by_start, strict=True):
            source[job.start : job.stop] = other
    promise = dict(zip((due.task for due in network.due), schedule.promises, strict=False))
    return Schedule(
        [schedule.starts[task] for task in source],
        _in_machine_order(network, [schedule.choices[task] for task in source]),
        schedule.horizon,
        [promise[source[task]] for task in promise],
    )


def _in_machine_order(network: Network, choices: list[int]) -> list[int]:
    chosen = [option.machine for option in network.chosen(choices)]
    for machines in like_machines(network):
        first_used = dict.fromkeys(machine for machine in chosen if machine in machines)
        renamed = dict(zip(first_used, machines, strict=False))
        for task, machine in enumerate(chosen):
            if machine in renamed:
                choices[task] = [on.machine for on in network.options[task]].index(renamed[machine])
    return choices


def _columns(network: Network) -> Iterator[Sequence[Any]]:
    """For each field, a value for each task that does not depend on the task's number."""
    tasks = range(len(network))
    for field in fields(network):
        column = getattr(network, field.name)
        if field.name == "successors":
            yield [tuple([after - task for after in column[task]]) for task in tasks]
        elif field.name == "due":
            due = {each.task: each._replace(task=0) for each in column}
            yield [due.get(task) for task in tasks]
        elif field.name == "started":
            yield [task in column for task in tasks]
        elif column and field.name not in SHARED:
            yield column


def _jobs(network: Network) -> Iterator[range]:
    """The shortest runs of tasks that no precedence enters or leaves."""
    first = last = 0
    for task in range(len(network)):
        last = max(last, task, *network.successors[task], *network.predecessors[task])
        if last == task:
            yield range(first, task + 1)
            first = task + 1


def _ordered_at(network: Network, job: range) -> tuple[int, int]:
    """Which of the job's tasks, and the gap between two of them.

    Tasks of no length, or on different machines, may tie and would leave the symmetry standing.
    """
    for index, task in enumerate(job):
        if len(options := network.options[task]) == 1 and options[0].length:
            return index, options[0].length
    return 0, 0
