"""Listing a smallest repair for every break of a fixed schedule."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Struct, Vec
from supersol.csp.restrictions import Break
from supersol.csp.result import Repairs, Result
from supersol.scheduling.layout import Layout, break_count, describe, link, sequence_activities
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.repair.depth_first import (
    OPEN,
    REPAIRED,
    SLICE_WORK,
    DepthFirstRepair,
    begin,
    quick_look,
    seek,
)
from supersol.scheduling.temporal import TemporalProblem, temporal_problem, values_of
from supersol.solver.budget import Budget


class Listing(Struct):
    repair: DepthFirstRepair
    exact: bool
    hurried: bool
    """Give each break one quick look, and no more."""
    done: int
    """Breaks finished."""
    sizes: Vec[int]
    """For each break begun, the moves of its best repair so far; 0 for none."""
    undecided: Vec[int]
    variables: Vec[int]
    values: Vec[int]


@kernel
def _keep(listing: Listing) -> None:
    """Put the repair just found in place of the break's last one."""
    repair = listing.repair
    listing.variables.size = listing.values.size = len(listing.values) - listing.sizes.pop()
    listing.sizes.push(repair.broken + repair.others)
    for at in range(len(repair.moves)):
        move = repair.moves[at]
        if repair.latest[move.variable] == at:
            listing.variables.push(move.variable)
            listing.values.push(move.value)


@entry
def _list_some(layout: Layout, listing: Listing) -> bool:
    repair = listing.repair
    if len(listing.sizes) == 0:
        if len(layout.successors) == 0:
            link(layout)
        sequence_activities(layout)
    repair.work = 0
    while listing.done < break_count(layout) and repair.work < SLICE_WORK:
        if len(listing.sizes) == listing.done:
            listing.sizes.push(0)
            begin(layout, repair, listing.done, layout.b)
        state = seek(layout, repair, quick_look(layout) // 4)
        if state == REPAIRED:
            _keep(listing)
        found = listing.sizes[listing.done] > 0
        if state == REPAIRED and repair.others:
            begin(layout, repair, listing.done, repair.others - 1)
        elif state != OPEN or listing.hurried or (found and not listing.exact):
            if state == OPEN and not found:
                listing.undecided.push(listing.done)
            listing.done += 1
    return listing.done == break_count(layout)


def smallest_repairs(
    network: Network,
    schedule: Schedule,
    breaks: Iterable[Break] | None = None,
    exact: bool = True,
    budget: Budget | None = None,
) -> Result[Schedule]:
    """The schedule with `list_repairs`, within its horizon and any promises that it has."""
    network = network.as_scheduled(schedule)
    if not schedule.promises:
        network = replace(network, due=())
    problem = temporal_problem(network, schedule.horizon, schedule.horizon)
    if breaks is not None:
        problem = replace(problem, breaks=list(breaks))
    repairs, undecided = list_repairs(problem, values_of(network, schedule), exact, budget)
    return Result("feasible", schedule, repairs, undecided=undecided)


def list_repairs(
    problem: TemporalProblem,
    values: Sequence[int],
    exact: bool = True,
    budget: Budget | None = None,
    layout: Layout | None = None,
) -> tuple[Repairs, list[Break]]:
    """A repair with the fewest others for each break, or None where there truly is none; and the
    breaks that were still undecided when the budget's time ran out.

    The time is exponential in b at worst. Without `exact`, the proof that a repair is smallest is
    dropped where it is long. A search that has finished may lend its `layout` of the problem.
    """
    if not problem.breaks:
        return {}, []
    listing = Listing()
    if layout is None:
        describe(layout := Layout(), problem)
    layout.value.load(values)
    listing.exact = exact
    while not _list_some(layout, listing):
        listing.hurried = budget is not None and budget.out_of_time
    moves = list(zip(listing.variables.tolist(), listing.values.tolist(), strict=True))
    repairs: Repairs = {}
    end = 0
    for broken, size in zip(problem.breaks, listing.sizes.tolist(), strict=True):
        end += size
        repairs[broken] = dict(moves[end - size : end]) if size else None
    undecided = [problem.breaks[index] for index in listing.undecided.tolist()]
    for broken in undecided:
        del repairs[broken]
    return repairs, undecided
