"""Which breaks of a fixed schedule are repairable, and how many moves the others would take.

Each break is decided, unless time runs out. The survey of moves has one allowance of effort.
"""

import warnings
from collections import Counter
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain

from supersol.csp.restrictions import Break
from supersol.csp.result import Repairs, Result
from supersol.errors import InputWarning
from supersol.scheduling.network import NEVER, Due, Network, Schedule
from supersol.scheduling.repair.depth_first import smallest_repairs
from supersol.scheduling.repair.fewest import (
    NO_REPAIR,
    NOTHING_KNOWN,
    Fewest,
    FewestMoves,
    LeastRepairs,
    Promises,
    needs_waiting,
    promises_of,
)
from supersol.solver.budget import Budget

Verdicts = dict[Break, Fewest]
"""A break is decided once it has a repair within b, or a bound above b."""

SHALLOW, SHORT_QUEUE = 2, 120
"""Up to this many moves, and tasks on a machine, the depth-first search beats the beam."""
FEW = 50
"""Up to this many tasks, the depth-first search beats the beam for any number of moves."""
EFFORTS = (100_000, 1_000_000, 10_000_000, 100_000_000)
SLOW_EFFORT = 300_000_000

SURVEY_EFFORT = 100_000_000
LEAST_SHARE = 20_000
"""With less than this, a search seldom gets as far as a first repair."""
MOST_MOVES = 1_000_000
"""The survey stops once the repairs that it found by waiting have this many moves in all."""


def repairs_of(
    network: Network, schedule: Schedule, budget: Budget | None = None
) -> Result[Schedule]:
    """The repairs within the horizon and promises. With no time left, each break gets one look."""
    return within_b(schedule, decide(network, schedule, budget or Budget()), network.b)


def repairs_preferring(
    network: Network, schedule: Schedule, promises: Promises, budget: Budget
) -> Result[Schedule]:
    """Within the horizon, and keeping the promises too wherever a quick search finds a way."""
    kept = repairs_keeping(network, schedule, promises)
    rest = [broken for broken in network.assigned(schedule.choices).breaks() if broken not in kept]
    result = within_b(schedule, decide(network, schedule, budget, rest), network.b)
    repairs = sorted((kept | result.repairs).items(), key=lambda item: (len(item[0]), item[0]))
    return replace(result, repairs=dict(repairs))


def repairs_keeping(network: Network, schedule: Schedule, promises: Promises) -> Repairs:
    """The repairs within the promises that a quick look finds. The schedule keeps the promises."""
    promised = replace(network, due=[Due(task, time, 1) for task, time in promises.items()])
    found = repairs_of(promised, schedule._replace(promises=list(promises.values())), Budget(0))
    return {broken: moves for broken, moves in found.repairs.items() if moves}


def within_b(schedule: Schedule, verdicts: Verdicts, b: int) -> Result[Schedule]:
    repairs = {
        broken: found.moves if (found.others or 0) <= b else None
        for broken, found in verdicts.items()
        if _is_decided(found, b)
    }
    undecided = [broken for broken in verdicts if broken not in repairs]
    return Result("feasible", schedule, repairs, undecided=undecided)


def decide(
    network: Network, schedule: Schedule, budget: Budget, breaks: Iterable[Break] | None = None
) -> Verdicts:
    assigned, b = network.assigned(schedule.choices), network.b
    verdicts = dict.fromkeys(assigned.breaks() if breaks is None else breaks, NOTHING_KNOWN)
    if needs_waiting(network):
        return LeastRepairs(network, schedule).within(verdicts, b)
    queues = Counter(options[0].machine for options in assigned.options)
    if verdicts and max(queues.values()) <= SHORT_QUEUE:
        shallow = network if len(network) <= FEW else replace(network, b=min(b, SHALLOW))
        verdicts |= _depth_first(shallow, schedule, verdicts, budget)
    if undecided := [broken for broken, found in verdicts.items() if not _is_decided(found, b)]:
        undecided = _beam(network, schedule, verdicts, undecided, budget)
    return verdicts | (_depth_first(network, schedule, undecided, budget) if undecided else {})


def _is_decided(found: Fewest, b: int) -> bool:
    if found.others is not None and found.others <= b:
        return True
    return found.at_least is None or found.at_least > b


def _depth_first(
    network: Network, schedule: Schedule, breaks: Iterable[Break], budget: Budget
) -> Verdicts:
    repairs = smallest_repairs(network, schedule, breaks, budget=budget).repairs
    verdicts, hurried = {}, budget.out_of_time
    for broken, moves in repairs.items():
        if moves is None:
            verdicts[broken] = Fewest(None, None, network.b + 1)
        else:
            others = len(moves) - len(broken)
            verdicts[broken] = Fewest(moves, others, 0 if hurried else others)
    return verdicts


def _beam(
    network: Network, schedule: Schedule, verdicts: Verdicts, breaks: list[Break], budget: Budget
) -> list[Break]:
    """Updates `verdicts`, and returns the breaks that are still undecided."""
    search = FewestMoves(network, schedule, chain.from_iterable(breaks), budget)
    search.set_limits(schedule.horizon, promises_of(network, schedule))
    quiet = budget.time_limit is not None
    for effort in EFFORTS:
        for broken in breaks:
            delays, known = search.delays(broken), verdicts[broken]
            verdicts[broken] = search.fewest(delays, effort, known, network.b)
            if search.effort > SLOW_EFFORT and not quiet:
                quiet = True
                _warn_of_wait(network.b)
        breaks = [broken for broken in breaks if not _is_decided(verdicts[broken], network.b)]
        if budget.out_of_time:
            break
    return breaks


def _warn_of_wait(b: int) -> None:
    warnings.warn(
        f"proving that no {b} moves repair a break is slow on this schedule; Ctrl-C or a time "
        "limit leaves such breaks undecided, and an audit with a smaller --b is quicker",
        InputWarning,
        stacklevel=2,
    )


def survey(
    network: Network, schedule: Schedule, known: Verdicts, budget: Budget
) -> tuple[Verdicts, Verdicts]:
    """The fewest moves within the horizon; and with no horizon, for breaks that need more time."""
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
    _improve(search, within, SURVEY_EFFORT * 7 // 8)
    past = {broken: NOTHING_KNOWN for broken, found in within.items() if found.moves is None}
    if past:
        left = SURVEY_EFFORT - (search.effort - start)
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
