"""The repair to carry out: within the limits if possible, then fewest moves, then earliest end."""

from collections.abc import Sequence
from typing import NamedTuple

from supersol.scheduling.network import NEVER, Network, Schedule
from supersol.scheduling.repair.fewest import (
    NOTHING_KNOWN,
    Delays,
    Fewest,
    FewestMoves,
    Moves,
    Promises,
)
from supersol.scheduling.repair.waiting import LeastRepairs, needs_waiting
from supersol.solver.budget import Budget

EFFORT = 50_000_000
"""For the search under each set of limits. Ties between repairs get half as much."""


class Choice(NamedTuple):
    fewest: Fewest
    horizon_proved: bool
    """The repair is within the horizon, or it is proved that none is."""
    earliest_proved: bool


def choose_repair(
    network: Network,
    schedule: Schedule,
    delays: Delays,
    wishes: Sequence[Promises],
    listed: Moves | None,
    budget: Budget,
) -> Choice:
    """It keeps the first of the `wishes` that it can, or else just the horizon, or else nothing.

    `listed` is a valid repair that keeps the first of these. The choice is never worse.
    """
    if needs_waiting(network):
        ((least, _),) = LeastRepairs(network, schedule).find([delays])
        return Choice(least, True, True)
    search = FewestMoves(network, schedule, delays, budget)
    for promises in [*wishes, {}]:
        search.set_limits(schedule.horizon, promises)
        best = within = search.fewest(delays, EFFORT, NOTHING_KNOWN)
        if listed and (best.moves is None or len(listed) < len(best.moves)):
            best = best._replace(moves=listed, others=len(listed) - len(delays))
        if best.moves is not None:
            break
    else:
        search.set_limits(NEVER)
        best = search.fewest(delays, EFFORT, NOTHING_KNOWN)
    if best.moves is None:
        return Choice(best, within.proved, True)
    best, earliest_proved = _earliest(search, delays, promises, best)
    end = search.finish(delays, best.moves or {})
    # People have seen the plan's own repair, so it wins a tie unless it waits longer than need be.
    if listed and all(delays[task] >= own for task, own in search.delays(delays).items()):
        if (len(listed) - len(delays), search.finish(delays, listed)) == (best.others, end):
            best = best._replace(moves=listed)
    return Choice(best, end <= schedule.horizon or within.proved, earliest_proved)


def _earliest(
    search: FewestMoves, delays: Delays, promises: Promises, best: Fewest
) -> tuple[Fewest, bool]:
    """Tries just below the best end so far, which usually settles it, and bisects, by turns."""
    low, end = search.finish(delays, {}), search.finish(delays, best.moves or {})
    proved, bisect, limit = True, False, search.effort + EFFORT // 2
    while low < end and search.effort < limit:
        target = (low + end - 1) // 2 if bisect else end - 1
        search.set_limits(target, promises)
        sooner = search.fewest(delays, EFFORT // 4, Fewest(None, None, best.at_least), best.others)
        if sooner.moves is None:
            low = target + 1
            proved = sooner.at_least is None or sooner.at_least > (best.others or 0)
        else:
            best, end = sooner._replace(at_least=best.at_least), search.finish(delays, sooner.moves)
        bisect = not bisect
    return best, proved and low >= end
