"""Dropping the rules that cannot bind, so that they do not keep a shop from the faster searches.

A stop in a year's time is nothing to a schedule that ends this week, and nor is a due date.
"""

from dataclasses import replace
from itertools import repeat

from supersol.scheduling.bounds import plain_windows, remembered
from supersol.scheduling.network import BASE_FEATURES, NEVER, Network, Schedule

HONOURED = BASE_FEATURES | {"wait", "unlimited", "needs"}
HONOURED |= {"off", "cycle", "family", "changeovers", "first_family"}
"""With any other feature, nothing is dropped."""
_RESTS = {"off", "cycle"}
_CHANGEOVERS = {"family", "changeovers", "first_family"}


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
    if network.features & _RESTS and horizon < _first_rest(network):
        network = replace(network, off=(), cycle=None)
    if network.features & _CHANGEOVERS and not _changes_over(network):
        network = replace(network, family=(), changeovers=(), first_family=())
    return _without_implied_releases(network) if any(network.release) else network


def unbound_until(network: Network) -> int:
    """The latest horizon at which `within` drops every down time, rest and due date."""
    if not (network.features & {"down", "off", "due"} and network.features <= HONOURED):
        return NEVER
    stops = [each[0][0] for each in _down_times_met(network, NEVER) if each]
    return min([NEVER, *stops, _first_rest(network) - 1, *(due.time for due in network.due)])


def relaxed(network: Network) -> Network:
    """The network without rests and changeovers. It keeps every super solution, so bounds hold."""
    return replace(network, off=(), cycle=None, family=(), changeovers=(), first_family=())


def latest_rival(network: Network, known: Schedule) -> int:
    """The latest horizon that a schedule needs if it is no more tardy than the known one."""
    tardiness = network.tardiness(known.promises)
    promises = {due.task: due.time + tardiness // due.weight for due in network.due}
    return max(
        promises.get(task, NEVER) for task, after in enumerate(network.successors) if not after
    )


@remembered
def _first_starts(network: Network) -> list[int]:
    """For each resource, when a task can first start on it."""
    starts = [NEVER] * network.machine_count
    for head, options in zip(plain_windows(network).head, network.options, strict=True):
        for option in options:
            for resource in {option.machine}.union(*option.needs):
                starts[resource] = min(starts[resource], head)
    return starts


def _first_rest(network: Network) -> int:
    """When the first rest of any used resource begins. Without one, a time just past NEVER."""
    used = zip(network.off, _first_starts(network) if network.off else (), strict=True)
    return min([NEVER + 1, *(off[0][0] for off, start in used if off and start < NEVER)])


def _changes_over(network: Network) -> bool:
    """Whether any machine can meet a pair of families that takes time."""
    families = [{first} for first in network.first_family or [0] * network.machine_count]
    for family, options in zip(network.family or repeat(0), network.options, strict=False):
        for option in options:
            families[option.machine].add(family)
    tables = zip(network.changeovers, families, strict=False)
    return any(time and {*pair} <= met for table, met in tables for pair, time in table.items())


def _down_times_met(network: Network, horizon: int) -> list[tuple[tuple[int, int], ...]]:
    """The down times that begin before the horizon, and end after their resource can first work."""
    return [
        tuple([(since, until) for since, until in each if since < horizon and until > first])
        for each, first in zip(network.down, _first_starts(network), strict=True)
    ]


def _without_implied_releases(network: Network) -> Network:
    """A release is implied if the task's predecessors cannot end before it."""
    release, head, implied = network.release, plain_windows(network).head, set()
    for task, successors in enumerate(network.successors):
        ready = head[task] + network.best_options[task].length + network.waits[task]
        implied |= {after for after in successors if release[after] <= ready}
    implied -= network.started
    if all(release[task] <= release[network.predecessors[task][0]] for task in implied):
        return network  # Jobs that are released as a whole suit every search as they are.
    return replace(
        network, release=[0 if task in implied else at for task, at in enumerate(release)]
    )
