"""Crews: sets of people or tools from which requirements choose.

At no time can the tasks under way need more of a crew than it has, so a crew is a cumulative
resource. If its units are alike and nothing breaks, that is the whole rule: the crew is *pooled*,
a search need not choose among its units, and they are handed out afterwards.
"""

from collections import Counter, defaultdict
from collections.abc import Iterable
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from supersol.scheduling.bounds import remembered
from supersol.scheduling.network import Network, Schedule

MAX_CREWS = 8
"""Of the crews that are not pooled, only this many of the busiest are listed."""
MAX_CLIQUES, MAX_CLIQUE_TASKS = 4, 200


class Crew(NamedTuple):
    units: frozenset[int]
    demands: Counter[tuple[int, int]]
    """For a task and the number of one of its options, how many of the units it needs."""
    pooled: bool


@remembered
def crews(network: Network) -> list[Crew]:
    if "needs" not in network.features:
        return []
    asked: dict[frozenset[int], Counter[tuple[int, int]]] = defaultdict(Counter)
    for task, options in enumerate(network.options):
        for at, option in enumerate(options):
            for need, count in Counter(option.needs).items():
                asked[frozenset(need)][task, at] += count
    memberships = Counter(unit for units in asked for unit in units)
    memberships.update({on.machine for options in network.options for on in options})
    shared = [units for units in asked if len(units) > 1 and not units & network.unlimited]
    apart = [units for units in shared if all(memberships[unit] == 1 for unit in units)]
    pools = [units for units in apart if _can_pool(network, units, asked[units])]
    found = [Crew(units, asked[units], True) for units in pools]
    others = [units for units in shared if units not in pools]
    for units in sorted(others, key=lambda units: -asked[units].total())[:MAX_CREWS]:
        demands = sum((asked[part] for part in asked if part <= units), Counter[tuple[int, int]]())
        found.append(Crew(units, demands, False))
    return found


def _can_pool(network: Network, units: frozenset[int], asking: Iterable[tuple[int, int]]) -> bool:
    """A task of no length takes no share of a cumulative resource, but it does need a unit."""
    stops = any(network.down[unit] or (network.off and network.off[unit]) for unit in units)
    lasting = all(network.options[task][at].length for task, at in asking)
    return lasting and not (stops or network.breakable)


@remembered
def pooled_units(network: Network) -> frozenset[int]:
    pools = () if network.breakable else [crew.units for crew in crews(network) if crew.pooled]
    return frozenset().union(*pools)


def cliques(network: Network) -> list[list[int]]:
    """Long sets of tasks, any two of which must share a unit of some crew, or have a precedence.

    Each set keeps its sequence in every repair, so it acts as one more machine. What a search
    learns on that machine holds whichever units the tasks take.
    """
    if not crews(network) or len(network) > MAX_CLIQUE_TASKS:
        return []
    lengths = [each[0].length * (len(each) == 1) for each in network.options]
    short = np.zeros((len(network), len(network)), dtype=bool)
    for units, demands, _ in crews(network):
        sizes = np.array([demands[task, 0] for task in range(len(network))])
        short |= sizes[:, None] + sizes > len(units)
    follows = np.zeros_like(short)
    for task in reversed(network.topological_order):
        for after in network.successors[task]:
            follows[task] |= follows[after]
            follows[task, after] = True
    ordered = follows | follows.T
    apart = short | ordered
    tasks = sorted(filter(lengths.__getitem__, range(len(network))), key=lambda at: -lengths[at])
    found = set()
    for first in tasks:
        clique, fits = [first], apart[first].copy()
        for task in sorted(tasks, key=lambda task: not short[first, task]):
            if fits[task] and task != first:
                clique.append(task)
                fits &= apart[task]
        open_pairs = np.triu(~ordered[np.ix_(clique, clique)], 1).sum()
        if open_pairs >= len(clique):
            found.add(tuple(sorted(clique)))
    longest = sorted(found, key=lambda clique: (-sum(lengths[task] for task in clique), clique))
    return [list(clique) for clique in longest[:MAX_CLIQUES]]


def with_units(network: Network, schedule: Schedule) -> Schedule:
    """Hand out the pooled units in order of time, each time the one that has been free longest.

    That spreads the load evenly. The schedule's other resources stay as they are.
    """
    if not pooled_units(network):
        return schedule
    free: dict[int, list[tuple[int, int]]] = {}
    for crew in crews(network):
        if crew.pooled:
            free |= dict.fromkeys(crew.units, [(0, unit) for unit in sorted(crew.units)])
    held, chosen = [list(each) for each in schedule.held], network.chosen(schedule.choices)
    for task in sorted(range(len(network)), key=schedule.starts.__getitem__):
        queues = [
            (at, free[need[0]]) for at, need in enumerate(chosen[task].needs) if need[0] in free
        ]
        for at, queue in queues:
            held[task][at] = heappop(queue)[1]
        for at, queue in queues:
            heappush(queue, (schedule.starts[task] + chosen[task].length, held[task][at]))
    return schedule._replace(held=[tuple(each) for each in held])
