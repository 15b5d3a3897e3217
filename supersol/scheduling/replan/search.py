"""The three rules of replanning: hurt no job, win back dates, and then change little."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from functools import partial
from operator import add, le
from random import Random
from typing import Any, NamedTuple

from supersol.csp.result import Repairs
from supersol.scheduling.graph.arrays import start_order
from supersol.scheduling.graph.repairs import latest_ends
from supersol.scheduling.local.annealing.search import AnnealingSearch, usual_length
from supersol.scheduling.network import NEVER, NEW, Due, Network, Schedule
from supersol.scheduling.repair.fewest import LeastRepairs, promises_of
from supersol.scheduling.repair.verdicts import repairs_keeping
from supersol.scheduling.replan.annealing import Annealing, Goal, Start, missed_price
from supersol.scheduling.replan.old_plan import Objective, OldPlan, objective_of
from supersol.scheduling.replan.pinning import HONOURED, Pinning, best_in_order
from supersol.solver.budget import Budget

EXACT_TASKS = 400
"""With more waiting tasks than this, the exact search gains too little for its time."""
ANNEALING_WORK = 24_000_000
"""A unit is about the timing of one task. Where the exact search follows, a third is spent."""
MOVES_PER_PAIR = 20
"""A small network gets only so many moves for each pair of tasks."""
PINNING_WORK = 400_000_000
IN_ORDER_NODES = 5_000
MAX_WORKERS = 4
WAIT = Goal(in_sequence=True)


class Answer(NamedTuple):
    schedule: Schedule
    """Its promises are those of the network's due dates, and then of the old plan's `dates`."""
    repairs: Repairs


class Replanner:
    """Its work is counted, so the answer repeats unless the time limit comes first."""

    def __init__(self, network: Network, old: OldPlan, budget: Budget, workers: int, seed: int):
        self._dues, self._budget = network.due, budget
        self._workers, self._random = min(workers, MAX_WORKERS), Random(seed)
        self._network, self._old = network, old._replace(schedule=_equipped(network, old.schedule))
        self._limit_promises([None] * len(old.dates))
        self._order, starts = old.order(network), old.schedule.starts
        turns = enumerate(self._order, 1)
        frozen = [turn for turn, task in turns if NEW != starts[task] < old.frozen_until]
        self._fixed = max([len(network.started), *frozen])
        self._waiting = len(network) - len(network.started)
        self._doubted: set[int] = set()
        """The tasks whose jumps have failed, and which now get room to be late in sequence."""
        self._exact = self._waiting <= EXACT_TASKS and network.features <= HONOURED
        self._exact &= self._fixed == len(network.started)
        work = ANNEALING_WORK // 3 if self._exact else ANNEALING_WORK
        self._work = min(work, MOVES_PER_PAIR * (self._waiting + 8) ** 3)

    def objective(self, answer: Answer) -> Objective:
        return objective_of(self._network, answer.schedule)

    def changed(self, answer: Answer) -> int:
        return len(self._old.changed(answer.schedule))

    def waiting(self) -> Answer:
        """Keep every sequence, and start nothing earlier. From here on, no promise passes both its
        job's date and what this gives it."""
        answer, budget, old = self._with_old_pushes(), self._budget, self._old
        self._protect(answer)
        if self._is_as_before(answer) or not self._waiting:
            return answer
        with budget.share(0.2):
            answer = self._annealed(answer, WAIT, self._work // 8)
        if self._exact and not budget.exhausted:
            with budget.share(0.2):
                budget.node_limit = budget.nodes + budget.allowance(IN_ORDER_NODES)
                best = best_in_order(self._network, old, answer.schedule, budget)
            answer = self._better(answer, best, self.objective)
        # The best objective was sought with no regard for how many tasks it shifts.
        with budget.share(0.1):
            goal = Goal(self.objective(answer), in_sequence=True)
            answer = self._annealed(answer, goal, self._work // 8)
        self._protect(answer)
        return answer

    def by_the_rules(self, waiting: Answer) -> Answer:
        """As good as the old plan or, where `waiting` is not, as that."""
        limit = self._old.objective if self._is_as_before(waiting) else self.objective(waiting)
        dates = [date for date in self._old.dates if date.weight and date.time is not None]
        agreed = [Due(task, time or 0, weight) for task, time, weight in dates]
        return self._improved(waiting, Goal(limit, agreed))

    def optimised(self, waiting: Answer, best: Answer | None) -> Answer:
        """The best objective at any job's expense, and then the fewest changes. `best` is what a
        search that knew nothing of the old plan found, if there was one."""
        self._limit_promises([None] * len(self._old.dates))
        if best is None:
            with self._budget.share(0.6):
                best = self.least_objective(waiting)
        first = min(waiting, best, key=self.objective)
        return self._improved(first, Goal(self.objective(first)))

    def least_objective(self, waiting: Answer) -> Answer:
        """At any job's expense, and with any number of changes."""
        self._limit_promises([None] * len(self._old.dates))
        return self._annealed(waiting, Goal(), self._work)

    def _promises(self, answer: Answer) -> Sequence[int]:
        return answer.schedule.promises[len(self._dues) :]

    def _limit_promises(self, times: Sequence[int | None]) -> None:
        dated = zip(self._old.dates, times, strict=True)
        limits = [Due(date.task, NEVER if time is None else time, 0) for date, time in dated]
        self._network = replace(self._network, due=[*self._dues, *limits])

    def _protect(self, answer: Answer) -> None:
        dated = zip(self._old.dates, self._promises(answer), strict=True)
        self._limit_promises([None if at.time is None else max(at.time, end) for at, end in dated])

    def _is_as_before(self, answer: Answer) -> bool:
        return all(map(le, self.objective(answer), self._old.objective))

    def _missed(self, answer: Answer, goal: Goal, each: float = 0) -> float:
        ends = dict(zip((at.task for at in self._old.dates), self._promises(answer), strict=True))
        late = [due for due in goal.agreed if ends[due.task] > due.time]
        return sum(due.weight * (ends[due.task] - due.time + int(each)) for due in late)

    def _improved(self, answer: Answer, goal: Goal) -> Answer:
        old, budget = self._old, self._budget
        if self.changed(answer) or self._missed(answer, goal) or NEW in old.schedule.starts:
            with budget.share(0.25 if self._exact else 1):
                answer = self._annealed(answer, goal, self._work)
        if not self._exact or not self.changed(answer) or goal.limit is None:
            return answer
        # The exact search must keep what the annealing has won.
        won = {due.task for due in goal.agreed}
        limits = zip(
            old.dates, self._promises(answer), self._network.due[len(self._dues) :], strict=True
        )
        self._limit_promises(
            [max(at.time or 0, end) if at.task in won else due.time for at, end, due in limits]
        )
        objective = self.objective(answer)
        limit = objective if objective.horizon > goal.limit.horizon else goal.limit
        pinning = partial(Pinning, self._network, old, answer.schedule, limit, budget=budget)
        for found in self._run(partial(pinning, work=PINNING_WORK)):
            answer = self._better(answer, found, lambda at: (self.changed(at), self.objective(at)))
        return answer

    def _with_old_pushes(self) -> Answer:
        """Each break pushes the same tasks as it did, and each jump that still works is kept. So
        nothing shifts by more than the news delays it."""
        old, answer = self._old, None
        last = 2 * max(old.objective.horizon, *old.schedule.starts)
        starts = [last if start == NEW else start for start in old.schedule.starts]
        while answer is None:
            start = self._start(
                Answer(old.schedule._replace(starts=starts), old.repairs), self._order
            )
            doubts = len(self._doubted)
            answer = self._with_repairs(Annealing(self._network, old, start, WAIT).best())
            assert answer or len(self._doubted) > doubts
        return (self.changed(answer) and self._unchanged(start)) or answer

    def _unchanged(self, start: Start) -> Answer | None:
        """The old plan, if it still holds. It may have repairs that the graph has no room for."""
        network, old = self._network, self._old
        plain = Annealing(network.plain(), old, start._replace(repairs={}), WAIT).best()
        if plain.starts != list(old.schedule.starts):
            return None
        promises = [old.promises.get(due.task, 0) for due in network.due]
        schedule = plain._replace(horizon=old.objective.horizon, promises=promises)
        holds = plain.horizon <= schedule.horizon and all(map(le, plain.promises, promises))
        return self._with_repairs(schedule) if holds else None

    def _start(self, answer: Answer, order: Sequence[int] = ()) -> Start:
        if not order:
            fixed = self._order[: self._fixed]
            free = {*self._order[self._fixed :]}
            order = fixed + [at for at in start_order(self._network, answer.schedule) if at in free]
        trusted = {at: moves for at, moves in answer.repairs.items() if at[0] not in self._doubted}
        return Start(answer.schedule, trusted, order, self._fixed)

    def _annealed(self, first: Answer, goal: Goal, work: int) -> Answer:
        """It starts over, with less work, if a jump that it counted on turns out not to work."""
        network, old = self._network, self._old
        span = usual_length(network)
        price = missed_price(span, goal)

        def rank(answer: Answer) -> tuple[object, ...]:
            objective = self.objective(answer)
            if goal.limit is None:
                return objective
            cost = self.changed(answer) + price * self._missed(answer, goal, span)
            return objective > goal.limit, cost, objective, sum(self._promises(answer))

        while True:
            doubts, answer = len(self._doubted), first
            make = partial(Annealing, network, old, self._start(first), goal, work=work)
            for found in self._run(make):
                answer = self._better(answer, found, rank)
            if len(self._doubted) == doubts or answer is not first:
                return answer
            work = 1 + work // 2

    def _run(self, make: Callable[[int], Annealing | Pinning]) -> list[Schedule]:
        """A search for each worker, each on its own, until they are done or the budget is spent."""
        budget = self._budget
        if budget.exhausted or not self._waiting:
            return []
        searches = [make(self._random.getrandbits(62)) for _ in range(self._workers)]
        began, nodes = budget.seconds, budget.nodes

        def complete(search: Annealing | Pinning) -> None:
            while not budget.out_of_time:
                shares = [0.0]
                if budget.time_limit is not None:
                    shares.append((budget.seconds - began) / max(1e-9, budget.time_limit - began))
                if budget.node_limit is not None:
                    shares.append(len(searches) * search.nodes / (budget.node_limit - nodes))
                if max(shares) >= 1 or not search.advance(max(shares)):
                    return

        with ThreadPoolExecutor(len(searches)) as pool:
            others = [pool.submit(complete, search) for search in searches[1:]]
            complete(searches[0])
            for other in others:
                other.result()
        budget.nodes += sum(search.nodes for search in searches)
        return [schedule for search in searches if (schedule := search.best()) is not None]

    def _better(self, answer: Answer, found: Schedule, rank: Callable[[Answer], Any]) -> Answer:
        limits = [due.time for due in self._network.due[len(self._dues) :]]
        rival = Answer(found, {})
        if rank(rival) < rank(answer) and all(map(le, self._promises(rival), limits)):
            return self._with_repairs(found) or answer
        return answer

    def _with_repairs(self, schedule: Schedule) -> Answer | None:
        """Its repairs keep the old promises where they can. If some break has no repair that is
        quick to find, gives None and doubts the jumps of its tasks."""
        network, least = self._network, LeastRepairs(self._network, schedule)
        breaks = list(network.assigned(schedule.choices).breaks())
        found = zip(breaks, least.find(map(least.delays, breaks), network.b), strict=True)
        repairs: Repairs = {at: one.moves for at, (one, in_time) in found if one.moves and in_time}
        if network.features <= HONOURED:
            repairs = self._with_jumps(schedule, repairs, len(repairs) < len(breaks))
        if unrepaired := [broken for broken in breaks if broken not in repairs]:
            self._doubted.update(*unrepaired)
            return None
        ends = list(map(add, latest_ends(network, schedule, repairs), network.waits))
        promises = [ends[due.task] for due in network.due]
        promised = schedule._replace(horizon=max(ends), promises=promises)
        return Answer(promised, {broken: repairs[broken] for broken in breaks})

    def _with_jumps(self, schedule: Schedule, repairs: Repairs, some_lack: bool) -> Repairs:
        """Reorder a machine for the breaks that lack a repair, and to keep the old promises."""
        network, old = self._network, self._old.promises
        limits = promises_of(network, schedule)
        if some_lack:
            repairs = repairs_keeping(network, schedule, limits) | repairs
        ends, latest = (latest_ends(network, schedule, each) for each in ({}, repairs))
        wished = {at: max(ends[at], min(end, old.get(at, end))) for at, end in limits.items()}
        if not network.keep_order and any(latest[at] > end for at, end in wished.items()):
            repairs |= repairs_keeping(network, schedule, wished)
        return repairs


def _equipped(network: Network, old: Schedule) -> Schedule:
    """New tasks get the options and resources that a first schedule gives them."""
    if NEW not in old.starts or not network.features & {"flexible", "needs"}:
        return old
    built = AnnealingSearch(network.plain(), 0, 0, NEVER).schedule()
    sources = [built if start == NEW else old for start in old.starts]
    return old._replace(
        choices=[source.choices[task] for task, source in enumerate(sources)],
        held=built.held and [source.held[task] for task, source in enumerate(sources)],
    )
