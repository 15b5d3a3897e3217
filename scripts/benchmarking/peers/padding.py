"""What planners do today: add the delay to each duration, and solve that as a plain job shop."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from scripts.benchmarking.peers.cpsat import NO_LIMITS, Limits, PlantModel
from scripts.benchmarking.peers.first_schedule import dispatch
from scripts.benchmarking.peers.plant import Plant, Way
from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings


def solve(shop: JobShop, settings: Settings, limits: Limits = NO_LIMITS) -> Plan:
    """Never more than `feasible`: the best padded schedule is seldom the best super solution."""
    plant = Plant(shop, replace(settings, horizon=None))
    ways, starts, stats = padded_schedule(plant, lambda way: way.duration + way.delay, limits)
    repairs = {
        broken: {op: starts[op] + (0 if plant.overrun else ways[op].delay) for op in broken}
        for broken in plant.breaks(ways)
    }
    horizon = max(at + way.duration + way.delay for at, way in zip(starts, ways, strict=True))
    return plant.plan(ways, starts, repairs, horizon, status="feasible", stats=stats)


def padded_schedule(
    plant: Plant, length_of: Callable[[Way], int], limits: Limits
) -> tuple[list[Way], list[int], dict[str, Any]]:
    """The ways, starts and stats of the best plain schedule that CP-SAT finds for these lengths."""
    if plant.started:
        raise ValueError("a padded schedule is for shops in which nothing has started")
    peer = PlantModel(plant)
    # On thousands of operations CP-SAT alone may find no schedule in time.
    ways, starts = dispatch(plant, length_of)
    peer.first_plan_seconds = peer.seconds
    variables = peer.new_starts()
    peer.add_schedule(variables, [list(map(length_of, each)) for each in plant.ways])
    peer.start_from(variables, ways, starts, length_of)
    status, solver = peer.solve(peer.stages, limits)
    if status != "unknown":
        ways, starts = peer.ways_taken(solver), list(map(solver.value, variables))
    return ways, starts, peer.stats
