"""Places a super solution's free slack where random durations disturb the schedule least.

It anneals the planned starts. A move shifts one task, or takes it past a neighbour in a sequence,
and `guarantee` makes the others give way. The move is judged by simulation: the same few runs are
played again, from the tasks that moved and as far as anything changes. Each round has fresh runs,
so the schedule is not fitted to any.

The cost is the number of late starts plus their total delay, weighted to count alike at first,
plus the tardiness. Slack that moves inward would make jobs end late more often, so passing the
horizon and missing a date each have a price too. After each round a price rises if that now happens
more often than it did in the given schedule, and otherwise falls.
"""

import math
from collections.abc import Collection, Mapping
from itertools import chain
from statistics import fmean
from typing import NamedTuple

import numpy as np

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.csp.restrictions import Break
from supersol.scheduling.graph.arrays import offsets
from supersol.scheduling.graph.sequences import (
    NOBODY,
    copy_numbers,
    dequeue,
    enqueue,
    relocate,
    sort_by_start,
)
from supersol.scheduling.local.xorshift import Xorshift, draw, tolerance, uniform
from supersol.scheduling.network import NEVER, Network, Schedule
from supersol.scheduling.simulation.draws import STRATIFIED_ROWS, Disturbance, stratified
from supersol.scheduling.simulation.guarantee import (
    Guarantee,
    find_covered,
    give_way,
    listed_hold,
    look_upstream,
    measure_reach,
    shift,
)
from supersol.scheduling.simulation.runs import lay_out, planned_end, play, rows_of
from supersol.scheduling.simulation.tally import Durations
from supersol.solver.budget import Budget

ROUNDS, DRAWN_CELLS = 600, 20_000_000
"""A large schedule has fewer rounds, so that tasks times runs times rounds stays within this."""
MEASURING_RUNS = 4096
EFFORT_PER_TASK, MAX_EFFORT = 130_000, 60_000_000
LARGE = 450
"""A smaller schedule needs less effort for each task, since a move disturbs fewer others."""
SECONDS_PER_EFFORT = 9e-8
HOT, COLD = 3, 0.012
"""The first and last temperatures, as shares of the mean cost of a task."""
RESEQUENCING = 0.45
"""The share of moves that change a sequence."""
TARDINESS = 10
"""How many times more a job of mean weight costs for ending late than a task for starting late."""
EARLINESS = 0.002
"""What starting one mean duration later costs, so that no task drifts for nothing."""
TOLERATED = (0.02, 0.025, 0.03, 0.04)
"""How much less often the horizon, or the average date, may be kept in the end. Each time that the
loss is larger, some more rounds follow at higher prices."""
NEGLIGIBLE, LEAST_GAIN = 0.005, 0.01
NEAR, FAR = 2, 2
"""The price of a miss rises from NEAR mean start delays before the time to FAR after it.
Among the few runs of a round, real misses alone would be too rare to steer by."""
WIDE = 1.25
"""A run pays the full price once it is this many times as far past the horizon as a usual run."""
MAX_PRICE = 8
"""A price rises to at most this multiple of its first. Else a few unlucky runs would steer."""


class Limits(NamedTuple):
    """What the new schedule must keep."""

    repairs: Mapping[Break, Mapping[int, int]]
    """The breaks that must stay repairable, each with the new starts of a repair."""
    sizes: Mapping[Break, int]
    """How many others a repair may move, where that is less than b."""
    dates: Mapping[int, int]
    """For some tasks, by when they are done in every repair."""
    pinned: Collection[int]
    resequence: bool


class Figures(NamedTuple):
    """Means over runs."""

    late_starts: float
    delay: float
    past_horizon: float
    missed_dates: float
    """As a share of the dates."""


class _Placing(Struct):
    guarantee: Guarantee
    random: Xorshift
    horizon: Vec[float]
    date: Vec[float]
    """For each task, the ends past which these are missed; NEVER for most."""
    per_delay: float
    horizon_price: float
    date_price: float
    per_lateness: float
    per_past: float
    """One over the lateness at which a miss of a date, or of the horizon, costs its full price."""
    per_weight: float
    per_start: float
    log_step: float
    resequencing: float
    change: Vec[float]
    past: Vec[float]
    new_past: Vec[float]
    """For each run: what this move adds to its cost, and the time past the horizon."""
    played: Vec[int32]
    queued: Vec[bool]
    heap: Vec[int]
    held: Vec[int32]


def seconds_to_place(tasks: int) -> float:
    """About how long placing takes if nothing stops it."""
    return _effort_for(tasks, has_rests=False) * SECONDS_PER_EFFORT


def _effort_for(tasks: int, has_rests: bool) -> int:
    """Each step takes longer where work pauses."""
    most = MAX_EFFORT * 2 // 5 if has_rests else MAX_EFFORT
    return min(most, int(EFFORT_PER_TASK * tasks * min(1, 0.15 + tasks / LARGE)))


class SlackPlacer:
    def __init__(
        self,
        network: Network,
        schedule: Schedule,
        limits: Limits,
        durations: Durations,
        noise: Disturbance,
    ) -> None:
        self._state = state = _Placing()
        self._schedule, self._durations = schedule, durations
        self._tasks = tasks = len(network)
        self._free = tasks - len({*limits.pinned, *network.started})
        self._effort = _effort_for(self._free, any(network.off))
        self._runs = 256 if tasks < 700 else 128 if tasks < 1500 else 64
        self._rounds = max(16, min(ROUNDS, DRAWN_CELLS // (tasks * self._runs)))
        self._random = np.random.default_rng(noise.seed)
        # With a seed of their own, these are not the draws that `simulate` then judges it on.
        self._strata = stratified(noise._replace(seed=noise.seed + 2**32, runs=self._runs))
        _set_up(state.guarantee, network, schedule, limits)
        self._set_up_costs(network, limits)
        state.resequencing, state.random.bits = RESEQUENCING * limits.resequence, 2 * noise.seed + 1
        state.queued.load([False] * tasks)
        # Each task has a second row, in which a move is tried.
        runs = state.guarantee.runs
        runs.count = self._runs
        runs.row.load(range(0, 2 * tasks, 2))
        self._delays = rows_of(runs, runs.delays, 2 * tasks)
        self._ends = rows_of(runs, runs.ends, 2 * tasks)
        for vector in state.change, state.past, state.new_past:
            rows_of(runs, vector, 1)

    def _set_up_costs(self, network: Network, limits: Limits) -> None:
        state, waits = self._state, np.array(network.waits, dtype=float)
        horizons = [NEVER if after else self._schedule.horizon for after in network.successors]
        dates = [limits.dates.get(task, NEVER) for task in range(len(network))]
        self._horizon, self._date = (horizons - waits)[:, None], (dates - waits)[:, None]
        self._dates = max(1, len(limits.dates))
        state.horizon.load(self._horizon.flat)
        chosen = network.chosen(self._schedule.choices)
        typical = max(1.0, fmean(max(option.length, option.delay) for option in chosen))
        state.log_step, state.per_start = math.log(2 + 1.2 * typical), EARLINESS / typical
        state.per_weight = TARDINESS / fmean([due.weight for due in network.due] or [1])

    def place(self, budget: Budget) -> tuple[Schedule, Figures, Figures] | None:
        """The new schedule, and how the old and the new fare. None if nothing is gained."""
        if not self._free or budget.out_of_time or not _holds(self._state):
            return None
        before = self._measure(budget, 0.1)
        if not before.late_starts:
            return None
        self._set_prices(before)
        with budget.share(0.8, of_nodes=False):
            self._cool(before, budget)
        for tolerated in TOLERATED:
            after = self._measure(budget, 0.5)
            loss = max(
                after.past_horizon - before.past_horizon, after.missed_dates - before.missed_dates
            )
            if loss <= tolerated:
                gain = 1 - (after.late_starts / before.late_starts + after.delay / before.delay) / 2
                nodes = self._state.guarantee.runs.graph.nodes.tolist()[:-1]
                placed = self._schedule._replace(starts=[node.start for node in nodes])
                return (placed, before, after) if gain > LEAST_GAIN else None
            with budget.share(0.5, of_nodes=False):
                for _ in range(self._rounds // 8):
                    if not budget.out_of_time:
                        self._round(before, 2 * COLD, loss)
        return None

    def _cool(self, before: Figures, budget: Budget) -> None:
        began, done = budget.seconds, 0.0
        seconds = math.inf if budget.time_limit is None else max(budget.time_limit - began, 1e-9)
        # Without the effort or the time to settle again, heat would only undo a good schedule.
        affordable = min(MAX_EFFORT, seconds / SECONDS_PER_EFFORT)
        wanted = max(self._effort, EFFORT_PER_TASK * self._free * (self._free > LARGE))
        hot = max(COLD, HOT * min(1.0, affordable / wanted) ** 2)
        while done < 1 and not budget.out_of_time:
            self._round(before, hot ** (1 - done) * COLD**done)
            # Short of time, it cools sooner.
            done = max(done + 1 / self._rounds, 1.25 * (budget.seconds - began) / seconds - 0.25)

    def _set_prices(self, before: Figures) -> None:
        state = self._state
        state.per_delay = before.late_starts / before.delay
        state.per_lateness = state.per_delay / (NEAR + FAR)
        state.horizon.load((self._horizon - NEAR / state.per_delay).flat)
        state.date.load((self._date - NEAR / state.per_delay).flat)
        state.horizon_price = before.late_starts
        state.date_price = before.late_starts / self._dates

    def _round(self, before: Figures, heat: float, loss: float = 0) -> None:
        """A `loss` that is still to be won back raises the prices faster and further."""
        state, now, speed = self._state, self._fresh_runs(), min(1, 250 / self._rounds)

        def adjusted(price: float, excess: float, first: float) -> float:
            price *= math.exp(speed * (excess + loss))
            return min(max(price, first / 20), first * MAX_PRICE * (1 + 30 * loss))

        excess = now.past_horizon - before.past_horizon - NEGLIGIBLE
        state.horizon_price = adjusted(state.horizon_price, excess, before.late_starts)
        excess = now.missed_dates - before.missed_dates - NEGLIGIBLE
        state.date_price = adjusted(state.date_price, 4 * excess, before.late_starts / self._dates)
        # Many jobs may end near the horizon. If every run then cost in full, no move would matter.
        usual = np.quantile(state.past.tolist(), max(0.5, 1 - now.past_horizon))
        state.per_past = 1 / max(1 / state.per_lateness, WIDE * float(usual))
        mean_cost = 2 * before.late_starts / self._tasks
        _anneal(state, self._effort // self._rounds, heat * mean_cost)

    def _measure(self, budget: Budget, share: float) -> Figures:
        count = min(MEASURING_RUNS // self._runs, self._rounds // 2)
        with budget.share(share, of_nodes=False):
            rounds = [self._fresh_runs()]
            while len(rounds) < count and not budget.out_of_time:
                rounds.append(self._fresh_runs())
        return Figures(*np.mean(rounds, axis=0).tolist())

    def _fresh_runs(self) -> Figures:
        runs = self._state.guarantee.runs
        rows = self._random.integers(STRATIFIED_ROWS, size=self._tasks)
        self._durations.write(self._strata.taking(rows, self._runs), runs)
        _play_afresh(self._state)
        own = runs.row.tolist()
        delays, ends = self._delays[own], self._ends[own]
        past = np.maximum(ends - self._horizon, 0).sum(axis=0)
        return Figures(
            late_starts=np.count_nonzero(delays) / self._runs,
            delay=delays.sum() / self._runs,
            past_horizon=np.count_nonzero(past) / self._runs,
            missed_dates=np.count_nonzero(ends > self._date) / self._runs / self._dates,
        )


def _set_up(state: Guarantee, network: Network, schedule: Schedule, limits: Limits) -> None:
    lay_out(state.runs, network, schedule)
    tasks, a, b = range(len(network)), network.a, network.b
    waits = network.waits
    state.deadline.load(
        min(schedule.horizon, limits.dates.get(at, NEVER)) - waits[at] for at in tasks
    )
    state.pinned.load(task in limits.pinned or task in network.started for task in tasks)
    if a > 1 and limits.sizes:
        state.share.load(NOBODY for _ in tasks)
    else:
        state.share.load(limits.sizes.get((task,), b) // a for task in tasks)
    state.a, state.depth, state.may_jump = a, a + b, not network.keep_order
    find_covered(state)
    uncovered = {task for task, share in enumerate(state.share.tolist()) if share == NOBODY}
    listed = [broken for broken in limits.repairs if not uncovered.isdisjoint(broken)]
    rank = {task: at for at, task in enumerate(state.runs.graph.order.tolist())}
    moves = [_by_new_start(limits.repairs[broken], rank) for broken in listed]
    state.first_broken.load(offsets(listed))
    state.broken.load(chain.from_iterable(listed))
    state.first_move.load(offsets(moves))
    state.moves.load(chain.from_iterable(moves))
    state.allowed.load(limits.sizes.get(broken, b) for broken in listed)
    state.jumps.load(False for _ in listed)


def _by_new_start(starts: Mapping[int, int], rank: Mapping[int, int]) -> list[int]:
    return sorted(starts, key=lambda task: (starts[task], rank[task]))


@kernel
def _enqueue(state: _Placing, task: int) -> None:
    if task < len(state.queued) and not state.queued[task]:
        state.queued[task] = True
        enqueue(state.heap, state.guarantee.runs.graph.nodes[task].place)


@kernel
def _miss(lateness: float, per_lateness: float) -> float:
    return min(max(lateness, 0.0) * per_lateness, 1.0)


@kernel
def _replay(state: _Placing, task: int) -> bool:
    """Play a task in its other row, and count what changes. True if any of its ends changes."""
    runs, change, count = state.guarantee.runs, state.change, len(state.change)
    delays, ends, old = runs.delays, runs.ends, runs.row[task] * count
    runs.row[task] ^= 1
    state.played.push(task)
    play(runs, task)
    runs.graph.effort += 1 + count // 20
    new, per_delay, differences = runs.row[task] * count, state.per_delay, 0
    for run in range(count):
        now, before = delays[new + run], delays[old + run]
        late_starts = (1.0 if now > 0 else 0.0) - (1.0 if before > 0 else 0.0)
        change[run] += late_starts + per_delay * (now - before)
        differences += ends[new + run] != ends[old + run]
    horizon, date = state.horizon[task], state.date[task]
    if horizon < NEVER // 2:
        for run in range(count):
            state.new_past[run] += max(ends[new + run], horizon) - max(ends[old + run], horizon)
    if date < NEVER // 2:
        for run in range(count):
            missed = _miss(ends[new + run] - date, state.per_lateness)
            missed -= _miss(ends[old + run] - date, state.per_lateness)
            change[run] += state.date_price * missed
    arrays = runs.graph.arrays
    for at in range(arrays.first_due[task], arrays.first_due[task + 1]):
        due = float(arrays.due_time[at] - arrays.wait[task])
        price = per_delay * state.per_weight * arrays.due_weight[at]
        for run in range(count):
            change[run] += price * (max(ends[new + run], due) - max(ends[old + run], due))
    return differences > 0


@kernel
def _cost_of_move(state: _Placing) -> float:
    guarantee, graph, total = state.guarantee, state.guarantee.runs.graph, 0.0
    count = len(state.change)
    for run in range(count):
        state.change[run], state.new_past[run] = 0.0, state.past[run]
    for moved in guarantee.moved:
        total += count * state.per_start * (graph.nodes[moved.task].start - moved.time)
        _enqueue(state, moved.task)
    for task in graph.touched:
        _enqueue(state, task)
    while len(state.heap):
        task = graph.order[dequeue(state.heap)]
        state.queued[task] = False
        if _replay(state, task):
            for arc in graph.arcs_out[task]:
                _enqueue(state, arc.task)
    for run in range(count):
        missed = _miss(state.new_past[run], state.per_past) - _miss(state.past[run], state.per_past)
        total += state.change[run] + state.horizon_price * missed
    return total / count


@kernel
def _put(state: _Placing, task: int, place: int) -> None:
    graph = state.guarantee.runs.graph
    copy_numbers(graph.held[task], state.held)
    relocate(graph, task, place, graph.nodes[task].option, state.held, False)


@kernel
def _pass_neighbour(state: _Placing, task: int) -> bool:
    """Take a task past the one before or after it on one of its resources."""
    guarantee, graph, random = state.guarantee, state.guarantee.runs.graph, state.random
    node, forward = graph.nodes[task], draw(random, 2) == 0
    arcs = graph.arcs_out[task] if forward else graph.arcs_in[task]
    if not len(arcs):
        return False
    arc = arcs[len(arcs) - 1 - draw(random, min(len(arcs), len(graph.held[task])))]
    if arc.resource == NOBODY or arc.task == len(graph.order):
        return False
    other, neighbour = graph.nodes[arc.task], arc.task
    if other.place < graph.fixed:
        return False
    for each in arcs:
        if each.resource == NOBODY:
            place = graph.nodes[each.task].place
            if place <= other.place if forward else place >= other.place:
                return False
    # It keeps clear of the neighbour, or takes some of the neighbour's time.
    clear = draw(random, 2) * (node.length if forward else other.length)
    gap = int(math.exp(uniform(random) * state.log_step)) - 1
    start = other.start - node.length - gap + clear
    if forward:
        start = planned_end(graph, neighbour) + gap - clear
    _put(state, task, other.place)
    for touched in graph.touched:
        look_upstream(guarantee, touched)
    return shift(guarantee, task, start - node.start)


@kernel
def _try_move(state: _Placing, temperature: float) -> None:
    guarantee, graph, random = state.guarantee, state.guarantee.runs.graph, state.random
    task = draw(random, len(graph.order))
    if guarantee.pinned[task]:
        return
    guarantee.move += 1
    guarantee.moved.size = state.played.size = graph.touched.size = graph.leading.size = 0
    graph.effort += 2
    node, place = graph.nodes[task], graph.nodes[task].place
    if uniform(random) < state.resequencing:
        possible = _pass_neighbour(state, task)
    else:
        step = int(math.exp(uniform(random) * state.log_step))
        possible = shift(guarantee, task, step if draw(random, 2) else -step)
    if (
        give_way(guarantee, node.place, possible)
        and _cost_of_move(state) <= tolerance(random, temperature)
        and listed_hold(guarantee, False)
    ):
        for run in range(len(state.past)):
            state.past[run] = state.new_past[run]
        return
    for moved in guarantee.moved:
        graph.nodes[moved.task].start = moved.time
    for played in state.played:
        guarantee.runs.row[played] ^= 1
    if node.place != place:
        _put(state, task, place)


@entry
def _holds(state: _Placing) -> bool:
    return measure_reach(state.guarantee)


@entry
def _play_afresh(state: _Placing) -> None:
    runs, count = state.guarantee.runs, len(state.past)
    for run in range(count):
        state.past[run] = 0.0
    for task in runs.graph.order:
        play(runs, task)
        for run in range(count):
            state.past[run] += max(
                runs.ends[runs.row[task] * count + run] - state.horizon[task], 0.0
            )


@entry
def _anneal(state: _Placing, effort: int, temperature: float) -> None:
    graph = state.guarantee.runs.graph
    stop = graph.effort + effort
    sort_by_start(graph)
    measure_reach(state.guarantee)
    stop = max(stop, graph.effort + effort // 2)
    while graph.effort < stop:
        _try_move(state, temperature)
