"""Identical jobs (section 6 of the paper) and like resources, and the order of each.

A difference that went unseen here would give a false `optimal`, which no verifier could notice.
So everything that the network says of a task is compared, unless it is named as shared.
"""

from collections.abc import Hashable, Iterator, Sequence
from dataclasses import fields
from itertools import chain, pairwise
from typing import Any

from supersol.csp.constraints import Precedence
from supersol.scheduling.network import BASE_FEATURES, Network, Schedule

HONOURED = BASE_FEATURES | {"wait", "unlimited", "needs"}
HONOURED |= {"off", "cycle", "family", "changeovers", "first_family"}
"""With any other feature, no two jobs or resources count as alike."""
BY_RESOURCE = ("down", "off", "changeovers", "first_family")
SHARED = {*BY_RESOURCE, "a", "b", "overrun", "keep_order", "unlimited", "cycle"}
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


def like_resources(network: Network) -> list[list[int]]:
    """Groups of machines, or of people and tools, that can be exchanged in any schedule."""
    if not (network.features & {"flexible", "needs"} and network.features <= HONOURED):
        return []
    as_machine: list[list[Hashable]] = [[] for _ in network.down]
    as_needed: list[list[Hashable]] = [[] for _ in network.down]
    for task, options in enumerate(network.options):
        for at, option in enumerate(options):
            as_machine[option.machine].append((task, option._replace(machine=0)))
            for place, need in enumerate(option.needs):
                for resource in need:
                    as_needed[resource].append((task, at, place))
    tables = [table for name in BY_RESOURCE if (table := getattr(network, name))]
    groups: dict[Hashable, list[int]] = {}
    for resource, (runs, meets) in enumerate(zip(as_machine, as_needed, strict=True)):
        if bool(runs) != bool(meets) and resource not in network.unlimited:
            rules = repr([table[resource] for table in tables])
            groups.setdefault((rules, *runs, *meets), []).append(resource)
    return [resources for resources in groups.values() if len(resources) > 1]


def canonical(network: Network, schedule: Schedule) -> Schedule:
    """The same schedule with identical jobs in `job_order`, and like resources first used in order.

    The order of jobs goes by starts alone, so renaming the resources after that does not upset it.
    """
    source = list(range(len(network)))
    for jobs in identical_jobs(network):
        index, _ = _ordered_at(network, jobs[0])
        by_start = sorted(jobs, key=lambda job: schedule.starts[job[index]])
        for job, other in zip(jobs, by_start, strict=True):
            source[job.start : job.stop] = other
    promise = dict(zip((due.task for due in network.due), schedule.promises, strict=False))
    exchanged = Schedule(
        [schedule.starts[task] for task in source],
        [schedule.choices[task] for task in source],
        schedule.horizon,
        [promise[source[task]] for task in promise],
        schedule.held and [schedule.held[task] for task in source],
    )
    return _in_resource_order(network, exchanged)


def _in_resource_order(network: Network, schedule: Schedule) -> Schedule:
    chosen = network.chosen(schedule.choices)
    used = dict.fromkeys(chain([option.machine for option in chosen], *schedule.held))
    name = {resource: resource for resource in used}
    for resources in like_resources(network):
        name.update(zip([each for each in used if each in resources], resources, strict=False))
    choices = [
        choice
        if name[on.machine] == on.machine
        else options.index(on._replace(machine=name[on.machine]))
        for choice, on, options in zip(schedule.choices, chosen, network.options, strict=True)
    ]
    held = schedule.held and [
        _in_need_order(on.needs, [name[resource] for resource in resources])
        for on, resources in zip(chosen, schedule.held, strict=True)
    ]
    return schedule._replace(choices=choices, held=held)


def _in_need_order(needs: Sequence[Hashable], held: list[int]) -> tuple[int, ...]:
    """Equal requirements take their resources in rising order."""
    left: dict[Hashable, list[int]] = {}
    for at in sorted(range(len(held)), key=held.__getitem__, reverse=True):
        left.setdefault(needs[at], []).append(held[at])
    return tuple([left[need].pop() for need in needs])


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
    """The index of the task by which identical jobs are ordered, and the gap between two copies.

    Tasks of no length, or on different or unlimited machines, may tie, which orders nothing.
    """
    for index, task in enumerate(job):
        option, *others = network.options[task]
        if option.length and not others and option.machine not in network.unlimited:
            return index, option.length
    return 0, 0
