"""The breaks that no schedule survives, because of what has already started."""

from dataclasses import replace

from supersol.scheduling.local.arrays import NEVER
from supersol.scheduling.network import Network


def unrepairable_tasks(network: Network) -> set[int]:
    """The started tasks whose delay runs into a down time or another started task."""
    release, found = network.release, set()
    started = sorted(network.started, key=lambda t: (release[t], network.options[t][0].length))
    next_start: dict[int, int] = {}
    for task in reversed(started):
        machine, length, delay, *_ = network.options[task][0]
        walls = [since for since, until in network.down[machine] if until > release[task]]
        walls += [release[after] for after in network.successors[task] if after in network.started]
        if delay and release[task] + length + delay > min([next_start.get(machine, NEVER), *walls]):
            found.add(task)
        next_start[machine] = release[task]
    return found


def without_breaks(network: Network, tasks: set[int]) -> Network:
    if not tasks:
        return network
    options = list(network.options)
    for task in tasks:
        options[task] = (options[task][0]._replace(delay=0),)
    return replace(network, options=options)
