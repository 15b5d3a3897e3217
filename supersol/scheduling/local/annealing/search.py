"""The annealing from start to end: first schedules, and then longer and longer coolings."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain
from operator import add
from random import Random
from statistics import fmean
from typing import NamedTuple

from supersol.scheduling.bounds import tardiness_bound
from supersol.scheduling.graph.sequences import read_listing, set_up, write_listing
from supersol.scheduling.local.annealing.dispatch import Dispatcher, dispatch
from supersol.scheduling.local.annealing.steps import Annealer, anneal
from supersol.scheduling.local.annealing.urgencies import Urgencies
from supersol.scheduling.network import NEVER, Due, Network, Schedule

CELLS_PER_WORK = 75
"""Measured, so that a unit of work takes about a microsecond."""
SHORTEST = 500
"""A cooling's least effort for each task."""
LONGEST = 10
"""Times the cube of the tasks. Beyond it, starting afresh gains more than cooling slowly."""
GROWTH = 10
LEVELS = 40
RESTARTS = 3
"""Once coolings get no longer, one in so many goes on from the best. The rest start afresh."""
SHARES = 0.1, 0.03, 0.3, 0.01, 1.0
"""Of an urgency, to add to a task's start. With 1, resources idle until an urgent task comes."""
TASK_HEAT = 1.2, 0.09
HORIZON_HEAT = 3.0, 0.05
CRITICAL_HEAT = 0.65, 0.12
WAIVING_HEAT = 0.3, 0.04
"""First and last temperatures, in lengths of a usual task."""
HOPE, WAIVED = 5, 0.5
"""`Trial.hope`, and the price of a waived break, in those lengths too."""
DRAWS, HORIZON_DRAWS = 3, 12
"""Few tasks decide the horizon, so moves for it are aimed more closely."""
JOB_CHANCE = 0.02
TIE_BREAK = 1e-3
TASKS_PER_STOP = 10
"""Where stops are more frequent, a path's slack says little of the horizon."""
KEEP_TARDINESS = 4
"""The price of tardiness once it is at its least, while the horizon is shortened."""
LEAST_PRESSURE, MOST_PRESSURE = 0.1, 1000.0


def annealer_for(network: Network, seed: int, limit: int, agreed: Sequence[Due] = ()) -> Annealer:
    state = Annealer()
    set_up(state.graph, network, agreed)
    trial = state.trial
    state.moves.random.bits, state.moves.draws = Random(seed).getrandbits(62) | 1, DRAWS
    state.graph.deadline = state.limit = min(limit, NEVER)
    state.best.over_limit = trial.prices.max_tardiness = 2 * NEVER
    trial.span = usual_length(network)
    return state


def usual_length(network: Network) -> float:
    """Of a task, with its share of the slack."""
    gaps = network.b // network.a + 1
    return max(1.0, fmean([on.length + on.delay / gaps for on in network.best_options] or [0]))


def mean_weight(network: Network) -> float:
    return fmean([due.weight for due in network.due if due.weight] or [1])


class _Recipe(NamedTuple):
    """For a first schedule."""

    urgency: list[float]
    share: float
    padding: float
    """The share of its delay by which each task is taken to be longer."""


class AnnealingSearch:
    """With `waiving` it minimises the breaks that it waives to end by the limit."""

    late = False

    def __init__(
        self, network: Network, seed: int, expected_work: int, limit: int, waiving: bool = False
    ) -> None:
        self._unrepairable = _unrepairable_tasks(network)
        self._network = network = _without_breaks(network, self._unrepairable)
        self.expected_work, self._waiving = expected_work, waiving
        self._state = state = annealer_for(network, seed, limit)
        state.moves.waiving, state.trial.hope = waiving, HOPE * state.trial.span
        state.trial.foresight, state.moves.job_chance = 1.0, JOB_CHANCE
        self._urgencies, self._random = Urgencies(network), Random(seed)
        self._dispatcher = dispatcher = Dispatcher()
        dispatcher.started.load(sorted(network.started, key=network.release.__getitem__))
        dispatcher.grain = state.trial.span / 64
        self._pricing, self._cooling = _Pricing(network, state), _Cooling(state)
        self._steps = chain(self._first_schedules(), self._coolings())
        next(self._steps)

    @property
    def horizon(self) -> int:
        return self._state.best.horizon

    @property
    def tardiness(self) -> int:
        return self._state.best.tardiness

    @property
    def waived(self) -> int:
        return self._state.best.waived + len(self._unrepairable)

    def schedule(self) -> Schedule:
        return read_listing(self._state.best.listing, self._state.graph, self._network)

    def run(self, work: int) -> None:
        graph, cooling = self._state.graph, self._cooling
        effort_per_work = CELLS_PER_WORK / (graph.width + 2)
        cooling.expected = self.expected_work * effort_per_work
        cooling.allowed += work * effort_per_work
        while len(self._network) and graph.effort < int(cooling.allowed):
            next(self._steps)

    def offer(self, schedule: Schedule) -> bool:
        """Says if it fits the limit. A search that waives breaks keeps to schedules that do."""
        for waived in [False, True] if self._waiving else [False]:
            self._load(schedule, [waived] * len(self._network))
            if self._state.current_horizon <= self._state.limit:
                return True
        if self._waiving:
            self._return_to_best()
        return False

    def _first_schedules(self) -> Iterator[None]:
        """Vary one part of the best recipe at a time. The largest gains are tried first.

        A task's share of the slack is usually padding enough. But where work pauses, a task that
        ends a little later than was estimated may end a night later, and hold up all that follows.
        """
        network = self._network
        usual = 0.0 if self._waiving else 1 / (self._state.graph.arrays.pushes + 1)
        paddings = [usual, (1 + usual) / 2, 1] if network.breakable and 0 < usual < 1 else [usual]
        paddings = paddings[::-1] if network.off else paddings
        by_turn = self._urgencies.by_turn()
        best = _Recipe(next(by_turn), SHARES[0], paddings[0])
        least = self._dispatch(best)
        yield
        # Each generator reads `best` only when its turn comes.
        for recipe in chain(
            (best._replace(urgency=urgency) for urgency in self._urgencies.by_latest_start()),
            (best._replace(padding=padding) for padding in paddings[1:]),
            (best._replace(share=share) for share in SHARES[1:]),
            (best._replace(urgency=urgency) for urgency in by_turn),
            (best._replace(share=share) for share in SHARES if share != best.share),
        ):
            if (cost := self._dispatch(recipe)) < least:
                best, least = recipe, cost
            yield

    def _dispatch(self, recipe: _Recipe) -> tuple[int, int]:
        """Go on from a new schedule. Gives its tardiness and horizon, once it is timed exactly."""
        state, dispatcher, arrays = self._state, self._dispatcher, self._state.graph.arrays
        padding = [int(delay * recipe.padding) for delay in arrays.delay.tolist()]
        dispatcher.padding.load(padding)
        dispatcher.shortest = max(1, min(map(add, arrays.length.tolist(), padding), default=0))
        dispatcher.urgency.load([recipe.share * time for time in recipe.urgency])
        dispatch(state.graph, dispatcher)
        built, waived = dispatcher.built, [self._waiving] * len(self._network)
        schedule = read_listing(built, state.graph, self._network)
        self._load(schedule, waived, promises=built.promises.tolist())
        return state.trial.totals.tardiness, state.current_horizon

    def _coolings(self) -> Iterator[None]:
        """Never ends, and yields after each call of a kernel."""
        state, cooling, random = self._state, self._cooling, self._random
        while True:
            cooling.begin()
            self._pricing.update()
            afresh = max(0, cooling.repeats - 1) % RESTARTS > 0
            if afresh and not (self._waiving or state.graph.strict):
                urgency = self._urgencies.near(self.schedule().starts, random)
                self._dispatch(_Recipe(urgency, random.choice(SHARES), random.uniform(0.3, 1)))
            else:
                self._return_to_best()
            for until, progress in cooling.levels():
                self._pricing.update()
                hot, cold = self._pricing.heat
                state.temperature = hot * (cold / hot) ** progress * state.trial.span
                anneal(state, until)
                yield

    def _return_to_best(self) -> None:
        best = self._state.best.listing
        self._load(self.schedule(), best.waived.tolist(), best.order.tolist())

    def _load(
        self,
        schedule: Schedule,
        waived: Iterable[bool],
        order: list[int] | None = None,
        promises: Sequence[int] = (),
    ) -> None:
        state = self._state
        write_listing(state.given, state.graph, self._network, schedule, waived, order, promises)
        anneal(state, 0)


class _Pricing:
    """Turns goals that are ranked into one cost, in which a tick of the first costs about 1.

    The horizon is lowered as tardiness is: all jobs are given a deadline just short of the best.
    """

    def __init__(self, network: Network, state: Annealer) -> None:
        self._network, self._state = network, state
        self._weight, self._pressure, self.heat = mean_weight(network), 1.0, TASK_HEAT
        stops = sum(map(len, [*network.down, *network.off]))
        self._few_stops = TASKS_PER_STOP * stops <= len(network) and not network.cycle
        prices = state.trial.prices
        prices.tardiness, prices.excess = 1 / self._weight, 1.0
        prices.waived = state.trial.span * WAIVED

    def update(self) -> None:
        state, dues, waiving = self._state, len(self._network.due), self._state.moves.waiving
        best, graph, prices = state.best, state.graph, state.trial.prices
        draws, strict = DRAWS, False
        if best.over_limit:
            deadline, excess, tardiness, draws = state.limit, 1.0, 1 / (1 + dues), HORIZON_DRAWS
        elif not (waiving or (dues and best.tardiness > self._least_tardiness)):
            deadline, excess, tardiness = best.horizon - 1, 1.0, KEEP_TARDINESS
            draws, strict = HORIZON_DRAWS, best.tardiness == 0 and self._few_stops
        elif state.limit < NEVER:
            # The price follows the search, so that it keeps crossing the limit.
            pressure = self._pressure * (1.2 if state.trial.totals.excess else 0.9)
            self._pressure = min(max(pressure, LEAST_PRESSURE), MOST_PRESSURE)
            deadline, excess, tardiness = state.limit, self._pressure, 1.0
        else:
            deadline, excess, tardiness = best.horizon - 1, TIE_BREAK, 1.0
        state.moves.draws, prices.excess, prices.tardiness = draws, excess, tardiness / self._weight
        self.heat = WAIVING_HEAT if waiving else TASK_HEAT if dues else HORIZON_HEAT
        self.heat = CRITICAL_HEAT if strict else self.heat
        if (deadline, strict) != (graph.deadline, graph.strict):
            graph.deadline, graph.strict, state.next_tidy = deadline, strict, 0

    @cached_property
    def _least_tardiness(self) -> int:
        return tardiness_bound(self._network)


@dataclass
class _Cooling:
    """Counts in the kernels' effort. Each cooling is some times as long as the last, so that an
    early stop has a result, and one of them ends just as the expected effort is spent."""

    state: Annealer
    expected: float = 0.0
    allowed: float = 0.0
    """The caller wants a pause by then."""
    repeats: int = 0
    """How many coolings of about the longest length have begun."""
    _begun: int = 0
    _length: float = 0.0
    _share: float = 0.0
    """Of the expected effort that was left at the beginning. It is 0 once none is."""

    def begin(self) -> None:
        tasks, self._begun = len(self.state.graph.order), self.state.graph.effort
        shortest = SHORTEST * tasks
        longest, left = max(shortest, LONGEST * tasks**3), self.expected - self._begun
        if left < shortest:
            self._length, self._share = max(shortest, min(self._begun, longest)), 0.0
        else:
            self._length = left / max(1, round(left / longest))
            while self._length / GROWTH >= max(shortest, self._begun):
                self._length /= GROWTH
            self._share = self._length / left
        self.repeats += 2 * self._length > longest

    @property
    def length(self) -> float:
        return max(1.0, self._share * (self.expected - self._begun) or self._length)

    def levels(self) -> Iterator[tuple[int, float]]:
        """The effort at which each temperature ends, and how much of the cooling lies before it."""
        graph = self.state.graph
        while (done := graph.effort - self._begun) < self.length:
            yield (
                int(min(self.allowed, graph.effort + self.length / LEVELS + 1)),
                done / self.length,
            )


def _unrepairable_tasks(network: Network) -> set[int]:
    """The started tasks whose delay runs into a down time or another started task."""
    tasks = sorted(network.started)
    if not any(network.options[task][0].delay for task in tasks):
        return set()
    from supersol.scheduling.graph.repairs import KeptSequences

    past = network.part(tasks)
    held = [tuple(need[0] for need in option.needs) for (option,) in past.options]
    sequences = KeptSequences(past, Schedule(past.release, [0] * len(past), 0, held=held))
    breaks = [{at: past.options[at][0].delay} for at in past.breakable]
    found = zip(past.breakable, sequences.repairs(breaks, 0), strict=True)
    return {tasks[at] for at, repair in found if repair is None}


def _without_breaks(network: Network, tasks: set[int]) -> Network:
    if not tasks:
        return network
    options = list(network.options)
    for task in tasks:
        options[task] = (options[task][0]._replace(delay=0),)
    return replace(network, options=options)
