"""Dropping the rules that cannot bind, so that they do not keep a shop from the faster searches.

A stop in a year's time is nothing to a schedule that ends this week, and nor is a due date.
"""

from dataclasses import replace

from supersol.scheduling.bounds import windows
from supersol.scheduling.network import NEVER, Network, Schedule

HONOURED = {"flexible", "release", "down", "overrun", "keep_order", "due", "started"}
"""With any other feature, nothing is dropped."""


def within(network: Network, horizon: int) -> Network:
    """A network with the same schedules and repairs up to the horizon, and the same tardiness.

    It is the given one if nothing can be dropped. Due dates go only all together.
    """
    if not network.features <= HONOURED:
        return network
    if any(network.down) and (down := _down_times_met(network, horizon)) != list(network.down):
        network = replace(network, down=down)
    if network.due and all(due.time >= horizon for due in network.due):
        network = replace(network, due=())
    return _without_implied_releases(network) if any(network.release) else network


def unbound_until(network: Network) -> int:
    """The latest horizon at which `within` drops every down time and due date."""
    if not (network.features & {"down", "due"} and network.features <= HONOURED):
        return NEVER
    stops = [each[0][0] for each in _down_times_met(network, NEVER) if each]
    return min([NEVER, *stops, *(due.time for due in network.due)])


def latest_rival(network: Network, known: Schedule) -> int:
    """The latest horizon that a schedule needs if it is no more tardy than the known one."""
    tardiness = network.tardiness(known.promises)
    promises = {due.task: due.time + tardiness // due.weight for due in network.due}
    return max(
        promises.get(task, NEVER) for task, after in enumerate(network.successors) if not after
    )


def _down_times_met(network: Network, horizon: int) -> list[tuple[tuple[int, int], ...]]:
    """Those that begin before the horizon, and end after their machine's first possible start."""
    opens = [NEVER] * network.machine_count
    for head, options in zip(windows(network.plain()).head, network.options, strict=True):
        for option in options:
            opens[option.machine] = min(opens[option.machine], head)
    return [
        tuple([(since, until) for since, until in each if since < horizon and until > first])
        for each, first in zip(network.down, opens, strict=True)
    ]


def _without_implied_releases(network: Network) -> Network:
    """A release is implied if the task's predecessors cannot end before it."""
    release, best, implied = network.release, network.best_options, set()
    head = windows(network.plain()).head
    for task, successors in enumerate(network.successors):
        implied |= {
            after for after in successors if release[after] <= head[task] + best[task].length
        }
    implied -= network.started
    if all(release[task] <= release[network.predecessors[task][0]] for task in implied):
        return network  # Jobs that are released as a whole suit every search as they are.
    return replace(
        network, release=[0 if task in implied else at for task, at in enumerate(release)]
    )
