"""Keeping every order, in the schedule and in each of its repairs, and starting nothing earlier."""

from bisect import bisect_right
from collections import defaultdict
from collections.abc import Sequence
from heapq import heappop, heappush
from operator import itemgetter

from supersol.csp.restrictions import Break
from supersol.csp.result import Repairs, Result
from supersol.scheduling.bounds import MAX_TIME
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.repair.fewest import Moves
from supersol.scheduling.replan.aim import NEW, OldPlan
from supersol.scheduling.replan.routes import Orders, Route


def keeping_orders(network: Network, old: OldPlan) -> Result[Schedule]:
    """New tasks go last. A break that had no repair gets one that moves nothing else."""
    times = list(old.starts)
    for place, task in enumerate(network.topological_order):
        if task in network.started:
            times[task] -= MAX_TIME
        elif times[task] == NEW:
            times[task] = MAX_TIME + place
    orders, distrusted = Orders(network, times, old.choices), set[int]()
    while True:
        routes = {}
        for broken in network.assigned(old.choices).breaks():
            moves = old.repairs.get(tuple(task for task in broken if old.starts[task] != NEW)) or {}
            routes[broken] = orders.route(broken, moves if distrusted.isdisjoint(moves) else {})
        starts = _Delaying(orders, routes).settle(list(map(max, old.starts, network.release)))
        if not (untied := _untied(orders, starts) - distrusted):
            break
        distrusted |= untied
    repairs: Repairs = {
        broken: {
            task: start
            for task, start in _follow(orders, route, starts)[0].items()
            if start > starts[task] or task in broken
        }
        for broken, route in routes.items()
    }
    return promised(network, starts, old.choices, repairs)


def promised(
    network: Network, starts: Sequence[int], choices: Sequence[int], repairs: Repairs
) -> Result[Schedule]:
    """With the horizon and the promises that the repairs need."""
    options = network.chosen(choices)
    ends = [start + option.length for start, option in zip(starts, options, strict=True)]
    for broken, moves in repairs.items():
        for task, start in (moves or {}).items():
            overrun = options[task].delay if network.overrun and task in broken else 0
            ends[task] = max(ends[task], start + options[task].length + overrun)
    schedule = Schedule(starts, choices, max(ends), [ends[due.task] for due in network.due])
    return Result("feasible", schedule, repairs)


class _Delaying:
    """Delays tasks, earliest first, until the schedule and every route have room."""

    def __init__(self, orders: Orders, routes: dict[Break, Route]) -> None:
        self.orders = orders
        self.readers: list[list[Route]] = [[] for _ in orders.by_time]
        for route in routes.values():
            for task in {task for step in route for task in (step.task, *step.after_unmoved)}:
                self.readers[task].append(route)

    def settle(self, starts: list[int]) -> list[int]:
        orders = self.orders
        heap, queued = list(range(len(starts))), [True] * len(starts)
        while heap:
            task = orders.by_time[heappop(heap)]
            queued[task] = False
            machine, length, *_ = orders.options[task]
            if task not in orders.network.started:
                starts[task] = _fit(orders.network.down[machine], starts[task], length)
            needs = [(other, starts[task] + length) for other in orders.followers(task)]
            for route in self.readers[task]:
                needs += _follow(orders, route, starts)[1]
            for other, time in needs:
                if time > starts[other]:
                    starts[other] = time
                    if not queued[other]:
                        queued[other] = True
                        heappush(heap, orders.rank[other])
        return starts


def _follow(orders: Orders, route: Route, starts: list[int]) -> tuple[Moves, list[tuple[int, int]]]:
    """The moves along a route, and the times before which some tasks must then not start."""
    moves, ends, needs = {}, dict[int, int](), []
    options, network = orders.options, orders.network
    for task, late, length, after_moved, after_unmoved, before_unmoved, _ in route:
        start = starts[task] + late
        for other in after_moved:
            start = max(start, ends[other])
        for other in after_unmoved:
            start = max(start, starts[other] + options[other].length)
        if (down := network.down[options[task].machine]) and task not in network.started:
            # One that overruns may not pass a down time, so it must be behind it to begin with.
            if length > options[task].length:
                needs.append((task, _past_those_met(down, starts[task], start + length)))
            start = _fit(down, start, length)
        moves[task], ends[task] = start, start + length
        needs += [(other, start + length) for other in before_unmoved]
    return moves, needs


def _fit(down: Sequence[tuple[int, int]], start: int, length: int) -> int:
    while (later := _past_those_met(down, start, start + length)) > start:
        start = later
    return start


def _past_those_met(down: Sequence[tuple[int, int]], start: int, end: int) -> int:
    """The end of the first down time between `start` and `end`, or else `start`."""
    first = bisect_right(down, start, key=itemgetter(1))
    return down[first][1] if first < len(down) and down[first][0] < end else start


def _untied(orders: Orders, starts: list[int]) -> set[int]:
    """Tasks of no length that were at one instant, and now have an order that repairs must keep."""
    if not (orders.network.keep_order or orders.network.overrun):
        return set()
    ties = defaultdict(list)
    for task, option in enumerate(orders.options):
        if option.length == 0:
            ties[option.machine, orders.times[task]].append(task)
    return {task for tie in ties.values() if len({starts[at] for at in tie}) > 1 for task in tie}
