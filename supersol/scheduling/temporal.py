"""A temporal problem: variables for times, gaps between them, and activities that do not overlap.

The exact search and the depth-first repair search work on this form. It comes from a network, or
from a model that has only precedences and no-overlaps.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import repeat

from supersol.csp.restrictions import Break
from supersol.scheduling.network import Network, Schedule
from supersol.solver.core.state import NONE

HONOURED = {"flexible", "release", "down", "overrun", "keep_order", "due", "started"}
"""By the exact search, the neighbourhood search and the depth-first repair."""

# What an activity is.
REQUIRED, OPTIONAL, DOWN_TIME = range(3)

Values = list[int]
"""A time for each variable and then, if there are options, which one each variable takes."""


@dataclass(frozen=True)
class TemporalProblem:
    """Until a variable takes an option, it has the least gaps and delay of any, and can move if
    any can. After that its gaps are the option's length."""

    low: list[int]
    high: list[int]
    delay: list[int]
    movable: list[bool]
    precedences: list[int]
    """Triples: before, after, gap."""
    activities: list[int]
    """Six numbers each: variable, resource, length, kind, and an option's delay and `movable`."""
    breaks: Sequence[Break]
    b: int
    horizon: int = NONE
    """The variable that is the horizon, if there is one."""
    weights: Sequence[int] = ()
    """Of the promises. They are the variables after the horizon, with the due date as `low`."""
    overrun: bool = False
    keep_order: bool = False


def temporal_problem(network: Network, earliest: int, latest: int) -> TemporalProblem:
    """The variables are the starts, the horizon, the promises and the down times, in that order.

    The horizon lies between `earliest` and `latest`.
    """
    network.require(HONOURED, "the exact search")
    horizon, best = len(network), network.best_options
    low = [*network.release, earliest, *(due.time for due in network.due)]
    high = [latest - on.length for on in best]
    high += [latest, *(max(latest, due.time) for due in network.due)]
    for task in network.started:
        high[task] = min(high[task], low[task])
    precedences: list[int] = []
    for task, successors in enumerate(network.successors):
        for successor in successors or (horizon,):
            precedences += (task, successor, best[task].length)
    for promise, due in enumerate(network.due, horizon + 1):
        precedences += (due.task, promise, best[due.task].length)
    activities: list[int] = []
    for task, options in enumerate(network.options):
        kind = REQUIRED if len(options) == 1 else OPTIONAL
        for machine, length, delay, movable, _ in options:
            activities += (task, machine, length, kind, delay, movable)
    for machine, intervals in enumerate(network.down):
        for start, end in intervals:
            activities += (len(low), machine, end - start, DOWN_TIME, 0, False)
            low.append(start)
            high.append(start)
    others = len(low) - horizon
    return TemporalProblem(
        low,
        high,
        [on.delay for on in best] + [0] * others,
        [on.movable for on in best] + [False] * others,
        precedences,
        activities,
        list(network.breaks()),
        network.b,
        horizon,
        [due.weight for due in network.due],
        network.overrun,
        network.keep_order,
    )


def values_of(network: Network, schedule: Schedule) -> Values:
    promised = zip(network.due, schedule.promises or repeat(schedule.horizon), strict=False)
    promises = [max(due.time, promise) for due, promise in promised]
    down = [start for intervals in network.down for start, _ in intervals]
    values = [*schedule.starts, schedule.horizon, *promises, *down]
    if network.flexible:
        values += [*schedule.choices, *[0] * (len(values) - len(network))]
    return values


def schedule_of(network: Network, values: Values) -> Schedule:
    count, half = len(network), len(values) // 2
    choices = values[half : half + count] if network.flexible else [0] * count
    promises = values[count + 1 : count + 1 + len(network.due)]
    return Schedule(values[:count], choices, values[count], promises)
