"""Replanning by the general annealing: how it is set up, and how it cools."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain
from statistics import fmean
from typing import NamedTuple

from supersol.csp.result import Repairs
from supersol.scheduling.graph.arrays import offsets
from supersol.scheduling.graph.sequences import read_listing, write_listing
from supersol.scheduling.local.annealing.search import annealer_for, mean_weight
from supersol.scheduling.local.annealing.steps import anneal
from supersol.scheduling.network import NEVER, NEW, Due, Network, Option, Schedule
from supersol.scheduling.replan.jumps import Lag, Sequences
from supersol.scheduling.replan.old_plan import Objective, OldPlan

STAGES = 200
HEAT = 2.5, 0.25
"""The first and last temperatures, in changed tasks."""
PENALTY, PENALTY_CYCLES = (15.0, 200.0), 20
"""For each usual task's length past a limit. It rises again and again, so that the search can cut
across schedules that are late."""
MISSED = 40
"""So many tasks may change to bring a job a usual task's length nearer to its date, or to meet the
date. A smaller gain is not worth the disturbance."""
HOPE = 12
OBJECTIVE_HEAT = 0.3, 0.02
"""Where only the objective counts, in lengths of a usual task."""
EFFORT_PER_NODE = 100
ANY_START = NEW - 1


class Goal(NamedTuple):
    """With no `limit` on the objective, the goal is the best objective."""

    limit: Objective | None = None
    agreed: Sequence[Due] = ()
    """Within the limit, these dates are won back, and then as few tasks as possible change."""
    in_sequence: bool = False
    """Keep every sequence, and start nothing earlier than the old plan does."""


class Start(NamedTuple):
    """The super solution to begin with, or the old plan."""

    schedule: Schedule
    repairs: Repairs
    """Room is kept for those that jump."""
    order: Sequence[int]
    fixed: int
    """So many tasks lead the order and keep their turns: those that have started or are frozen."""


class Annealing:
    """A due date of no weight is a limit on its task's promise."""

    def __init__(
        self, network: Network, old: OldPlan, start: Start, goal: Goal, seed: int = 0, work: int = 0
    ) -> None:
        self._count, self._work, self._goal = len(network), work, goal
        wanted = list(old.schedule.starts) if goal.limit else [ANY_START] * len(network)
        if goal.in_sequence:
            network = replace(network, release=list(map(max, network.release, old.schedule.starts)))
        for task in start.order[: start.fixed]:
            pinned = work and task not in network.started
            wanted[task] = start.schedule.starts[task] if pinned else ANY_START
        network, lags, ends = _with_promise_tasks(network, start)
        agreed = [due._replace(task=ends.get(due.task, due.task)) for due in goal.agreed]
        self._network, more = network, len(network) - self._count
        self._state = state = annealer_for(
            network, seed, goal.limit.horizon if goal.limit else NEVER, agreed
        )
        graph, trial = state.graph, state.trial
        graph.fixed, state.moves.in_sequence = start.fixed, goal.in_sequence
        order, waived = [*start.order, *ends.values()], [False] * len(network)
        write_listing(state.given, graph, network, _extended(start.schedule, more), waived, order)
        if any(lags):
            jumps = trial.jumps
            jumps.options.load(state.given.options.tolist())
            jumps.first_lag.load(offsets(lags))
            columns = zip(*chain.from_iterable(lags), strict=True)
            for vector in jumps.earlier, jumps.later, jumps.gap, jumps.ahead:
                vector.load(next(columns))
        trial.old.starts.load([*wanted, *[ANY_START] * more])
        write_listing(trial.old.listing, graph, network, _extended(old.schedule, more), (), ())
        trial.hope, prices = HOPE, trial.prices
        if goal.limit:
            prices.changed, prices.ranked, prices.max_tardiness = 1, True, goal.limit.tardiness
            prices.missed = missed_price(trial.span, goal)
        anneal(state, 0)

    @property
    def nodes(self) -> int:
        return self._state.graph.effort // EFFORT_PER_NODE

    def advance(self, spent: float) -> bool:
        """One stage. It cools faster if more of the budget is `spent` than of its work."""
        state, graph, prices = self._state, self._state.graph, self._state.trial.prices
        done, span = min(1.0, max(spent, graph.effort / self._work)), state.trial.span
        weight = mean_weight(self._network)
        penalty = _between(PENALTY, done * PENALTY_CYCLES % 1)
        # Passing a limit must cost more than a date that it wins back, however long the tasks are.
        per_tick = (MISSED**0.5 if self._goal.agreed else 1) / span
        prices.past_limits = penalty * (per_tick + 0.1)
        if self._goal.limit:
            state.temperature = _between(HEAT, done)
            prices.tardiness = 0.1 / (span * weight)
            # At a lower price, a large shop gives up its objective and never wins it back.
            prices.excess, prices.overdue = prices.past_limits, prices.past_limits / weight
        else:
            state.temperature, tardy = _between(OBJECTIVE_HEAT, done), state.best.tardiness > 0
            prices.tardiness, prices.excess = 1 / (span * weight), (0.01 if tardy else 1) / span
            graph.deadline, state.next_tidy = state.best.horizon - 1, 0
            graph.strict = self._goal.in_sequence and not tardy
        anneal(state, graph.effort + 1 + (0 if graph.strict else self._work // STAGES))
        # For given sequences, one strict backward pass gives the least horizon.
        return graph.effort < self._work and not graph.strict

    def best(self) -> Schedule:
        found = read_listing(self._state.best.listing, self._state.graph, self._network)
        count = self._count
        return found._replace(starts=found.starts[:count], choices=found.choices[:count])


def missed_price(span: float, goal: Goal) -> float:
    return MISSED / (span * fmean([due.weight for due in goal.agreed] or [1]))


def _extended(schedule: Schedule, more: int) -> Schedule:
    last = 2 * max(schedule.horizon, *schedule.starts)
    starts, choices = [*schedule.starts, *[last] * more], [*schedule.choices, *[0] * more]
    return schedule._replace(starts=starts, choices=choices)


def _between(ends: tuple[float, float], share: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** share)


def _with_promise_tasks(
    network: Network, start: Start
) -> tuple[Network, list[list[Lag]], dict[int, int]]:
    """The lags of each task's jump. Where a jump moves the last task of a job, a new task of no
    length follows it. That task cannot be pushed, so its start is the promise."""
    schedule = start.schedule
    lags: list[list[Lag]] = [[] for _ in network.options]
    if network.a > 1 or network.keep_order:
        return network, lags, {}
    sequences, due = Sequences(network, schedule), {due.task for due in network.due}
    promises: dict[int, int] = {}
    for broken, *_ in network.assigned(schedule.choices).breaks():
        moves = start.repairs.get((broken,)) or {}
        for lag in sequences.lags(broken, moves) if broken in moves else ():
            if lag.later >= 0:
                lags[broken].append(lag)
            elif ~lag.later in due or not network.successors[~lag.later]:
                later = promises.setdefault(~lag.later, len(network) + len(promises))
                lags[broken].append(lag._replace(later=later))
    more, machines = len(promises), network.machine_count
    successors = list(network.successors)
    for task, promise in promises.items():
        successors[task] += (promise,)
    network = replace(
        network,
        options=[*network.options, *[(Option(machines + n, 0, 0, False),) for n in range(more)]],
        successors=[*successors, *[()] * more],
        release=[*network.release, *[0] * more],
        down=[*network.down, *[()] * more],
        due=[due._replace(task=promises.get(due.task, due.task)) for due in network.due],
    )
    return network, lags + [[]] * more, promises
