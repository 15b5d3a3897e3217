"""Among equally good schedules, one that loads like machines evenly.

A task goes over to a like machine that has less work, if that machine is free from the task's start
to its latest end in any repair. No time changes, and so every repair still works.
"""

from collections import deque

from supersol.csp.result import Repairs
from supersol.scheduling.network import BASE_FEATURES, NEVER, Network, Schedule

HONOURED = BASE_FEATURES | {"wait", "unlimited", "needs"}
HONOURED |= {"off", "cycle", "family", "changeovers", "first_family"}


def evenly_loaded(network: Network, schedule: Schedule, repairs: Repairs) -> Schedule:
    if not network.flexible or not network.features <= HONOURED:
        return schedule
    options, starts, choices = (
        network.chosen(schedule.choices),
        schedule.starts,
        [*schedule.choices],
    )
    twins = [_like_options(network, task, choice) for task, choice in enumerate(choices)]
    if not any(twins):
        return schedule
    from supersol.scheduling.graph.repairs import latest_ends

    ends, load = latest_ends(network, schedule, repairs), [0] * network.machine_count
    order = sorted(range(len(network)), key=lambda task: (starts[task], options[task].length))
    coming: list[deque[int]] = [deque() for _ in load]
    for task in order:
        coming[options[task].machine].append(task)
        load[options[task].machine] += options[task].length
    busy_until, last = [0] * len(load), [-1] * len(load)

    def has_room(machine: int, task: int) -> bool:
        start, end, after = starts[task], ends[task], coming[machine][0] if coming[machine] else -1
        before_it = network.changeover(machine, last[machine], task)
        after_it = network.changeover(machine, task, after)
        return (
            not (network.off and network.off[machine] and before_it + after_it)
            and busy_until[machine] + before_it <= start
            and end + after_it <= (NEVER if after < 0 else starts[after])
            and not any(since < end and start < until for since, until in network.down[machine])
        )

    def can_spare(machine: int, task: int) -> bool:
        before, after = last[machine], coming[machine][0] if coming[machine] else -1
        pairs = (before, task), (task, after)
        had = max(network.changeover(machine, *pair) for pair in pairs)
        return network.changeover(machine, before, after) <= had

    for task in order:
        machine, length = options[task][:2]
        coming[machine].popleft()
        others = {at: network.options[task][at].machine for at in twins[task]}
        for at in sorted(others, key=lambda at: load[others[at]]):
            if load[others[at]] + length < load[machine] and has_room(others[at], task):
                if can_spare(machine, task):
                    load[machine] -= length
                    choices[task], machine = at, others[at]
                    load[machine] += length
                break
        busy_until[machine], last[machine] = max(busy_until[machine], ends[task]), task
    return schedule._replace(choices=choices) if choices != [*schedule.choices] else schedule


def _like_options(network: Network, task: int, choice: int) -> list[int]:
    """The other options that differ only in the machine, which has the same working hours."""
    options, off = network.options[task], network.off
    taken = options[choice]
    if len(options) == 1 or not taken.length or taken.machine in network.unlimited:
        return []
    return [
        at
        for at, option in enumerate(options)
        if at != choice
        and option[1:] == taken[1:]
        and option.machine not in network.unlimited
        and (not off or off[option.machine] == off[taken.machine])
    ]
