"""The exact search from Python: one query, run a slice at a time."""

from collections.abc import Iterable, Sequence
from itertools import chain
from typing import NamedTuple

from supersol.compiled.kernels import entry
from supersol.csp.result import Repairs, Result, Status
from supersol.scheduling.bounds import MAX_TARDINESS
from supersol.scheduling.exact import state
from supersol.scheduling.exact.backtracking import assume_ranges, explore
from supersol.scheduling.exact.incumbent import adopt, follow_schedule
from supersol.scheduling.exact.literals import exchange_nogoods
from supersol.scheduling.exact.posting import post
from supersol.scheduling.exact.state import Search
from supersol.scheduling.layout import describe, load_values, take_choices
from supersol.scheduling.query import NetworkCost
from supersol.scheduling.repair.depth_first import SLICE_WORK, list_repairs
from supersol.scheduling.temporal import Cumulative, TemporalProblem, Values
from supersol.solver.budget import Budget
from supersol.solver.core.state import PAUSED, SOLVED
from supersol.solver.core.trail import assert_at_root, backtrack

UNLIMITED = 1 << 60

RESTART_UNIT = 0
NOGOOD_LIMIT = 0
"""0 leaves these to the engine. Tests set them to 1, so that tiny cases restart and forget."""

_GOALS = {
    "nothing": state.NOTHING,
    "objective": state.HORIZON,
    "tardiness": state.TARDINESS,
    "unrepairable": state.UNREPAIRABLE,
    "repair-size": state.REPAIR_SIZE,
}


class ChoiceSum(NamedTuple):
    """The coefficients of the uses taken add up to at most `limit + per_horizon * horizon`."""

    terms: list[tuple[int, int]]
    """Each is an optional use's number and its coefficient."""
    limit: int
    per_horizon: int = 0


class TemporalQuery(NamedTuple):
    """From `ordering` on, the fields bind the solution alone, and not its repairs."""

    problem: TemporalProblem
    cost: NetworkCost
    limit: int | None = None
    """An upper limit on the horizon."""
    max_unrepairable: int = 0
    max_tardiness: int = MAX_TARDINESS
    hint: Sequence[int] | None = None
    ordering: Sequence[int] = ()
    """Triples: before, after, gap."""
    sums: Sequence[ChoiceSum] = ()
    low: list[int] | None = None
    high: list[int] | None = None


@entry
def _explore(search: Search, nodes: int, work: int) -> int:
    outcome = explore(search, search.engine.nodes + nodes, search.engine.work + work)
    search.bound = search.engine.root[2 * search.cost]
    return outcome


@entry
def _guide(search: Search) -> None:
    backtrack(search.engine, 0)
    take_choices(search.layout)
    follow_schedule(search)


@entry
def _bound(search: Search, bound: int) -> None:
    search.cut.size = 0
    assert_at_root(search.engine, 2 * search.cost, bound)


def _flat(sums: Sequence[ChoiceSum | Cumulative]) -> list[int]:
    numbers: list[int] = []
    for pairs, first, second in sums:
        numbers += (first, second, len(pairs), *chain.from_iterable(pairs))
    return numbers


class RepairMac:
    def __init__(self, query: TemporalQuery) -> None:
        self._search = search = Search()
        self._engine, self._layout = search.engine, search.layout
        self.query, problem = query, query.problem
        describe(self._layout, problem)
        high = list(query.high or problem.high)
        if query.limit is not None and problem.horizon >= 0:
            high[problem.horizon] = min(high[problem.horizon], query.limit)
        search.low.load(query.low or problem.low)
        search.high.load(high)
        search.ordering.load(query.ordering)
        search.sums.load(_flat(query.sums))
        search.cumulative_list.load(_flat(problem.cumulatives))
        search.weights.load(problem.weights)
        search.horizon, search.goal = problem.horizon, _GOALS[query.cost]
        search.max_unrepairable, search.max_tardiness = query.max_unrepairable, query.max_tardiness
        self._engine.restart_unit, self._engine.nogood_limit = RESTART_UNIT, NOGOOD_LIMIT
        post(search)
        search.bound = problem.low[problem.horizon] if query.cost == "objective" else 0
        if query.hint is not None:
            self.offer(query.hint)

    @property
    def finished(self) -> bool:
        """There is provably no better answer."""
        return self._engine.refuted

    @property
    def status(self) -> Status:
        if self._search.solutions:
            return "optimal" if self._engine.refuted else "feasible"
        return "infeasible" if self._engine.refuted else "unknown"

    @property
    def values(self) -> Values | None:
        return self._search.best.tolist() if self._search.solutions else None

    @property
    def cost(self) -> int | None:
        return self._search.best_cost if self._search.solutions else None

    @property
    def bound(self) -> int | None:
        """A proved lower bound on the cost."""
        if self.query.cost == "nothing":
            return None
        return self.cost if self.finished else self._search.bound

    @property
    def nodes(self) -> int:
        return self._engine.nodes

    @property
    def work(self) -> int:
        return self._engine.work

    def run(self, nodes: int = UNLIMITED, work: int = SLICE_WORK) -> bool:
        """Search within these limits, and say whether the search stopped at a better answer."""
        return _explore(self._search, nodes, work) == SOLVED

    def offer(self, values: Sequence[int]) -> bool:
        """Search near this solution of the problem, and say whether it is a better answer."""
        load_values(self._layout, values)
        return adopt(self._search)

    def guide(self, values: Sequence[int]) -> None:
        """Have `any_within` search near this solution."""
        load_values(self._layout, values)
        _guide(self._search)

    def any_within(self, low: Values, high: Values, budget: Budget) -> Result[Values]:
        """A super solution in these ranges. It can be asked again and again, in place of `run`."""
        search, outcome = self._search, PAUSED
        search.ranges.load(low + high)
        assume_ranges(search)
        while outcome == PAUSED and not budget.exhausted:
            before = self.nodes
            outcome = _explore(search, budget.allowance(UNLIMITED), SLICE_WORK)
            budget.nodes += max(self.nodes - before, outcome == SOLVED)
        if outcome == SOLVED:
            return Result("optimal", search.best.tolist())
        return Result("unknown" if outcome == PAUSED else "infeasible")

    def assume_bound(self, bound: int) -> None:
        """Take a lower bound on the cost that was proved elsewhere."""
        self._search.bound = max(self._search.bound, bound)
        _bound(self._search, bound)

    def diverge(self, variant: int) -> None:
        """Search unlike the other variants."""
        self._search.saves_phases = variant % 2 == 1
        self._engine.restart_unit *= 1 + variant // 2

    def exchange(self, nogoods: Iterable[int]) -> list[int]:
        """Take what other searches of the query gave, and give this one's new nogoods.

        They hold only in answers that beat the giver's, so `finished` then means that none
        beats the best of any of the searches.
        """
        self._search.shared.load(nogoods)
        exchange_nogoods(self._search)
        return self._search.shared.tolist()

    def complete(self, budget: Budget, report: bool = True) -> None:
        reported = None
        while True:
            standing = (self.cost, self.bound)
            if report and standing != reported:
                reported = standing
                budget.report(self.query.cost, *standing)
            if self.finished or budget.exhausted:
                return
            before = self.nodes
            self.run(budget.allowance(UNLIMITED))
            budget.nodes += self.nodes - before

    def repairs(self, values: Values) -> Repairs:
        """The repairs of a super solution, if the problem has no choices. This ends the search."""
        exact = self.query.cost == "repair-size" and self.finished
        return list_repairs(self.query.problem, values, exact, layout=self._layout)[0]
