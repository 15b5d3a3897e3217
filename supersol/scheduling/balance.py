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
    ends, load = _latest_ends(network, schedule, repairs), [0] * network.machine_count
    order = sorted(range(len(network)), key=lambda task: (starts[task], options[task].length))
    coming: list[deque[int]] = [deque() for _ in load]
    for task in order:
        coming[options[task].machine].append(task)
        load[options[task].machine] += options[task].length
    busy_until, last = [0] * len(load), [-1] * len(load)

    def has_room(machine: int, task: int) -> bool:
        start, end, after = starts[task], ends[task], coming[machine][0] if coming[machine] else -1
        before_it = _changeover(network, machine, last[machine], task)
        after_it = _changeover(network, machine, task, after)
        return (
            not (network.off and network.off[machine] and before_it + after_it)
            and busy_until[machine] + before_it <= start
            and end + after_it <= (NEVER if after < 0 else starts[after])
            and not any(since < end and start < until for since, until in network.down[machine])
        )

    def can_spare(machine: int, task: int) -> bool:
        before, after = last[machine], coming[machine][0] if coming[machine] else -1
        pairs = (before, task), (task, after)
        had = max(_changeover(network, machine, *pair) for pair in pairs)
        return _changeover(network, machine, before, after) <= had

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


def _changeover(network: Network, machine: int, before: int, after: int) -> int:
    """A negative task stands for none."""
    if after < 0 or not network.changeovers or not network.family:
        return 0
    first = network.first_family[machine] if network.first_family else 0
    family = first if before < 0 else network.family[before]
    return network.changeovers[machine].get((family, network.family[after]), 0)


def _latest_ends(network: Network, schedule: Schedule, repairs: Repairs) -> list[int]:
    options = network.chosen(schedule.choices)
    delays = [{task: options[task].delay for task in broken} for broken in repairs]
    if network.off:
        from supersol.scheduling.graph.repairs import KeptSequences

        sequences = KeptSequences(network, schedule)
        ends, waited = sequences.ends(), sequences.repairs(delays, network.b)
        moved = [(task, end) for moves in waited for task, (_, end) in (moves or {}).items()]
    else:
        ends = [start + on.length for start, on in zip(schedule.starts, options, strict=True)]
        moved = [
            (task, start + options[task].length + late.get(task, 0) * network.overrun)
            for late, moves in zip(delays, repairs.values(), strict=True)
            for task, start in (moves or {}).items()
        ]
    for task, end in moved:
        ends[task] = max(ends[task], end)
    return ends
