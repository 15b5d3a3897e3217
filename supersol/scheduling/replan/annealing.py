"""Replanning by the general annealing: how it is set up, and how it cools."""

from collections.abc import Container
from dataclasses import replace
from itertools import chain
from operator import add

from supersol.csp.result import Result
from supersol.scheduling.graph.arrays import offsets
from supersol.scheduling.graph.sequences import read_listing, write_listing
from supersol.scheduling.local.annealing.search import annealer_for, mean_weight
from supersol.scheduling.local.annealing.steps import anneal
from supersol.scheduling.network import NEVER, NEW, Network, Option, Schedule
from supersol.scheduling.replan.jumps import Lag, Sequences
from supersol.scheduling.replan.old_plan import Objective, OldPlan

STAGES = 200
HEAT = 2.5, 0.25
"""The first and last temperatures, in changed tasks."""
PENALTY, PENALTY_CYCLES = (15.0, 200.0), 20
"""For each usual task's length past a limit. It rises again and again, so that the search can cut
across schedules that are late."""
HOPE = 12
SEQUENCE_HEAT = 0.02
"""While the sequences are kept and only the objective counts, in lengths of a usual task."""
EFFORT_PER_NODE = 100
NO_LIMIT = Objective(2 * NEVER, NEVER)


class Annealing:
    """It begins with the sequences of `first`, and with no start earlier than in both plans.

    With a `limit` on the objective, it seeks the fewest changes. With none, it keeps the sequences
    and seeks the best objective. The repairs of `first` that jump are kept unless `doubted`.
    """

    def __init__(
        self,
        network: Network,
        old: OldPlan,
        first: Result[Schedule],
        doubted: Container[int],
        limit: Objective | None = None,
        seed: int = 0,
        work: int = 0,
    ) -> None:
        assert first.values is not None
        self._count, self._work, self._limit = len(network), work, limit
        if limit is None:
            network = replace(network, release=list(map(max, network.release, old.starts)))
        network, schedule, lags = _with_promise_tasks(network, first, doubted)
        self._network = network
        self._state = state = annealer_for(network, seed, (limit or NO_LIMIT).horizon)
        graph, trial, rows = state.graph, state.trial, state.graph.arrays.first_option.tolist()
        if any(lags):
            jumps = trial.jumps
            jumps.options.load(map(add, rows, schedule.choices))
            jumps.first_lag.load(offsets(lags))
            columns = zip(*chain.from_iterable(lags), strict=True)
            for vector in jumps.earlier, jumps.later, jumps.gap, jumps.ahead:
                vector.load(next(columns))
        if limit is not None:
            more = len(network) - self._count
            starts = [NEW - 1 if at in network.started else t for at, t in enumerate(old.starts)]
            trial.old.starts.load([*starts, *[NEW - 1] * more])
            trial.old.options.load(map(add, rows, [*old.choices, *[0] * more]))
            trial.prices.changed, trial.prices.max_tardiness, trial.hope = 1, limit.tardiness, HOPE
        state.moves.in_sequence = limit is None
        write_listing(state.given, graph, network, schedule, [False] * len(network))
        anneal(state, 0)

    @property
    def nodes(self) -> int:
        return self._state.graph.effort // EFFORT_PER_NODE

    def advance(self, spent: float) -> bool:
        """One stage. It cools faster if more of the budget is `spent` than of its work."""
        state, graph, prices = self._state, self._state.graph, self._state.trial.prices
        done, span = min(1.0, max(spent, graph.effort / self._work)), state.trial.span
        per_tardiness = 1 / (span * mean_weight(self._network))
        if self._limit is None:
            state.temperature = SEQUENCE_HEAT * (1 - done)
            prices.tardiness, prices.excess = per_tardiness, 0.01 / span
            graph.deadline, graph.strict = state.best.horizon - 1, state.best.tardiness == 0
            state.next_tidy = 0
        else:
            state.temperature = _between(HEAT, done)
            penalty = _between(PENALTY, done * PENALTY_CYCLES % 1)
            prices.tardiness, prices.overdue = 0.1 * per_tardiness, penalty * per_tardiness
            prices.excess = penalty / span
        anneal(state, graph.effort + 1 + (0 if graph.strict else self._work // STAGES))
        # From a strict deadline, one backward pass gives the least horizon.
        return graph.effort < self._work and not graph.strict

    def best(self) -> Schedule:
        found = read_listing(self._state.best.listing, self._state.graph, self._network)
        count = self._count
        return found._replace(starts=found.starts[:count], choices=found.choices[:count])


def _between(ends: tuple[float, float], share: float) -> float:
    return float(ends[0] * (ends[1] / ends[0]) ** share)


def _with_promise_tasks(
    network: Network, first: Result[Schedule], doubted: Container[int]
) -> tuple[Network, Schedule, list[list[Lag]]]:
    """The lags of each task's jump. Where a jump moves the last task of a job, a new task of no
    length follows it. That task cannot be pushed, so its start is the promise."""
    schedule = first.values
    assert schedule is not None
    lags: list[list[Lag]] = [[] for _ in network.options]
    if network.a > 1 or network.keep_order:
        return network, schedule, lags
    sequences, due = Sequences(network, schedule), {due.task for due in network.due}
    promises: dict[int, int] = {}
    for broken, *_ in network.assigned(schedule.choices).breaks():
        moves = {} if broken in doubted else first.repairs.get((broken,)) or {}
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
    starts = [*schedule.starts, *[max(schedule.starts) + schedule.horizon + 1] * more]
    schedule = schedule._replace(starts=starts, choices=[*schedule.choices, *[0] * more])
    return network, schedule, lags + [[]] * more
