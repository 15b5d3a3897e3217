"""The fewest changed tasks that can be found, at no worse an objective than need be."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from operator import le
from random import Random

from supersol.csp.result import Repairs, Result
from supersol.scheduling.graph.repairs import KeptSequences, Waited
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.repair.fewest import Promises, promises_of
from supersol.scheduling.repair.verdicts import repairs_keeping
from supersol.scheduling.replan.annealing import Annealing
from supersol.scheduling.replan.old_plan import Objective, OldPlan, objective_of, promised
from supersol.scheduling.replan.pinning import Pinning, best_in_order
from supersol.solver.budget import Budget

Answer = Result[Schedule]

EXACT_TASKS = 400
"""With more waiting tasks than this, the exact search gains too little for its time."""
ANNEALING_WORK = 24_000_000
"""A unit is about the timing of one task. Where the exact search follows, a third is spent."""
MOVES_PER_PAIR = 20
"""A small network gets only so many moves for each pair of tasks."""
PINNING_WORK = 400_000_000
IN_ORDER_NODES = 5_000
MAX_WORKERS = 4


class Replanner:
    """Its work is counted, so the answer repeats unless the time limit comes first."""

    def __init__(self, network: Network, old: OldPlan, budget: Budget, workers: int, seed: int):
        self.network, self.old, self._budget = network, old, budget
        self._workers, self._random = min(workers, MAX_WORKERS), Random(seed)
        self._waiting = len(network) - len(network.started)
        self._doubted: set[int] = set()
        """The tasks whose jumps have failed, and which now get room to be late in sequence."""
        self._exact = self._waiting <= EXACT_TASKS
        work = ANNEALING_WORK // 3 if self._exact else ANNEALING_WORK
        self._work = min(work, MOVES_PER_PAIR * (self._waiting + 8) ** 3)

    def objective(self, answer: Answer) -> Objective:
        assert answer.values is not None
        return objective_of(self.network, answer.values)

    def changed(self, answer: Answer) -> int:
        assert answer.values is not None
        return len(self.old.changed(answer.values))

    def in_order(self) -> Answer:
        """The best found that keeps every sequence and starts nothing earlier."""
        answer, budget = self._waiting_for_all(), self._budget
        if self._is_as_before(answer) or not self._waiting:
            return answer
        with budget.share(0.2):
            answer = self._annealed(answer, None, self._work // 8)
        if not self._exact or budget.exhausted or answer.values is None:
            return answer
        with budget.share(0.2):
            budget.node_limit = budget.nodes + budget.allowance(IN_ORDER_NODES)
            best = best_in_order(self.network, self.old, answer.values, budget)
        return min([answer, self._with_repairs(best)[0] or answer], key=self.objective)

    def fewest_changes(self, in_order: Answer) -> Answer:
        """As good as the old plan or, where `in_order` is not, as that."""
        limit = self.old.objective if self._is_as_before(in_order) else self.objective(in_order)
        return self._improved(in_order, limit)

    def as_good_as(self, best: Answer, in_order: Answer) -> Answer:
        first = min(in_order, best, key=self.objective)
        return self._improved(first, self.objective(first))

    def _is_as_before(self, answer: Answer) -> bool:
        pairs = zip(self.objective(answer), self.old.objective, strict=True)
        return all(new <= old for new, old in pairs)

    def _improved(self, answer: Answer, limit: Objective) -> Answer:
        if self.changed(answer):
            with self._budget.share(0.25 if self._exact else 1):
                answer = self._annealed(answer, limit, self._work)
        if not self._exact or not self.changed(answer) or (first := answer.values) is None:
            return answer
        network, old, budget = self.network, self.old, self._budget
        found = self._run(
            lambda seed: Pinning(network, old, first, limit, seed, PINNING_WORK, budget)
        )
        return self._best(answer, found, limit)

    def _waiting_for_all(self) -> Answer:
        """Each break pushes the same tasks as it did, and each jump that still works is kept."""
        network, old = self.network, self.old
        first = Result("feasible", old.with_new_tasks_last(network), old.repairs)
        answer = None
        while answer is None:
            schedule = Annealing(network, old, first, self._doubted).best()
            answer, failed = self._with_repairs(schedule)
            assert answer or not failed <= self._doubted
            self._doubted |= failed
        return self.changed(answer) and self._unchanged(first) or answer

    def _unchanged(self, first: Answer) -> Answer | None:
        """The old plan, if it still holds. It may have repairs that the graph has no room for."""
        network, old = self.network, self.old
        plain = Annealing(network.plain(), old, first, ()).best()
        if plain.starts != list(old.starts):
            return None
        promises = [old.promises[due.task] for due in network.due]
        schedule = plain._replace(horizon=old.objective.horizon, promises=promises)
        holds = plain.horizon <= schedule.horizon and all(map(le, plain.promises, promises))
        return self._with_repairs(schedule)[0] if holds else None

    def _annealed(self, first: Answer, limit: Objective | None, work: int) -> Answer:
        """It starts over, with less work, if a jump that it counted on turns out not to work."""
        while True:
            doubted = set(self._doubted)
            make = partial(Annealing, self.network, self.old, first, doubted, limit, work=work)
            answer = self._best(first, self._run(make), limit)
            if self._doubted == doubted:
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

    def _best(self, first: Answer, found: list[Schedule], limit: Objective | None) -> Answer:
        """By the fewest changes within the limit. With no limit, the objective comes first."""

        def rank(schedule: Schedule | None) -> tuple[int, ...]:
            assert schedule is not None
            objective = objective_of(self.network, schedule)
            changed = len(self.old.changed(schedule))
            if limit is None:
                return *objective, changed
            return objective > limit, changed, *objective

        if not found:
            return first
        answer, failed = self._with_repairs(min(found, key=rank))
        self._doubted |= failed
        if answer is None or rank(answer.values) > rank(first.values):
            return first
        return (
            answer if limit is not None or self.objective(answer) < self.objective(first) else first
        )

    def _with_repairs(self, schedule: Schedule) -> tuple[Answer | None, set[int]]:
        """Its repairs keep the old promises where they can. Gives None, and the broken tasks, if
        some breaks have no repair that is quick to find."""
        network, options = self.network, self.network.chosen(schedule.choices)
        needed = dict(promises_of(network, schedule))
        wished = needed | {
            task: max(
                schedule.starts[task] + options[task].length, min(time, needed.get(task, time))
            )
            for task, time in self.old.promises.items()
        }
        breaks = list(network.assigned(schedule.choices).breaks())
        delays = [{task: options[task].delay for task in broken} for broken in breaks]
        repairs: Repairs = {}
        tight = True
        for broken, moves in zip(
            breaks, KeptSequences(network, schedule).repairs(delays, network.b), strict=True
        ):
            if moves is not None and _keeps(moves, needed, schedule.horizon):
                repairs[broken] = {task: start for task, (start, _) in moves.items()}
                tight &= _keeps(moves, wished, schedule.horizon)
        if len(repairs) < len(breaks):
            repairs = repairs_keeping(network, schedule, needed) | repairs
            tight = False
        if failed := {task for broken in breaks if broken not in repairs for task in broken}:
            return None, failed
        if not tight:
            repairs |= repairs_keeping(network, schedule, wished)
        ordered = {broken: repairs[broken] for broken in breaks}
        return promised(network, schedule.starts, schedule.choices, ordered), set()


def _keeps(moves: Waited, promises: Promises, horizon: int) -> bool:
    return all(end <= min(horizon, promises.get(task, end)) for task, (_, end) in moves.items())
