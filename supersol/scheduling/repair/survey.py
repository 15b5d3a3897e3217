"""The fewest moves for many breaks of one schedule, on one allowance of effort."""

from collections.abc import Iterable
from itertools import chain

from supersol.csp.restrictions import Break
from supersol.scheduling.network import NEVER, Network, Schedule
from supersol.scheduling.repair.fewest import NOTHING_KNOWN, FewestMoves
from supersol.scheduling.repair.verdicts import Verdicts
from supersol.scheduling.repair.waiting import NO_REPAIR, LeastRepairs, needs_waiting
from supersol.solver.budget import Budget

EFFORT = 100_000_000
LEAST_SHARE = 20_000
"""With less than this, a search seldom gets as far as a first repair."""
MOST_MOVES = 1_000_000
"""In all the repairs that are worked out by waiting."""


def survey(
    network: Network, schedule: Schedule, known: Verdicts, budget: Budget
) -> tuple[Verdicts, Verdicts]:
    """Within the horizon; and with no horizon, for the breaks that got no repair within it."""
    unsettled = [broken for broken, found in known.items() if not (found.moves and found.proved)]
    if not unsettled:
        return known, {}
    within = {broken: known[broken] for broken in sorted(unsettled, key=len)}
    if needs_waiting(network):
        return _by_waiting(
            LeastRepairs(network, schedule._replace(promises=())), known, within, budget
        )
    search = FewestMoves(network, schedule, chain.from_iterable(within), budget)
    search.set_limits(schedule.horizon)
    start = search.effort
    _improve(search, within, EFFORT * 7 // 8)
    past = {broken: NOTHING_KNOWN for broken, found in within.items() if found.moves is None}
    if past:
        left = EFFORT - (search.effort - start)
        search.set_limits(NEVER)
        _improve(search, past, left)
    return known | within, past


def _by_waiting(
    repairs: LeastRepairs, known: Verdicts, breaks: Iterable[Break], budget: Budget
) -> tuple[Verdicts, Verdicts]:
    within, past, moves = dict(known), {}, 0
    for broken in breaks:
        if moves > MOST_MOVES or budget.out_of_time:
            break
        ((least, in_time),) = repairs.find([repairs.delays(broken)])
        within[broken] = least if in_time else NO_REPAIR
        if within[broken].moves is None:
            past[broken] = least
        moves += least.others or 0
    return within, past


def _improve(search: FewestMoves, answers: Verdicts, effort: int) -> None:
    """The easy breaks first, then the rest, and last those with no good repair yet."""
    limit = search.effort + effort
    for part, only_loose in [(0.1, False), (0.8, False), (1.0, True)]:
        chosen = [
            broken
            for broken, found in answers.items()
            if not found.proved
            and (not only_loose or found.others is None or found.others > 4 * (found.at_least or 0))
        ]
        stop = search.effort + int(part * (limit - search.effort))
        for done, broken in enumerate(chosen):
            if search.effort >= limit or search.budget.out_of_time:
                return
            share = max(LEAST_SHARE, (stop - search.effort) // (len(chosen) - done))
            answers[broken] = search.fewest(search.delays(broken), share, answers[broken])
