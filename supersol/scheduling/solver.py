"""The solver for a network: the search that answers its queries, and the stages of due dates."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Self

from supersol.csp.result import Result
from supersol.scheduling.bounds import lower_bound
from supersol.scheduling.network import NEVER, Network, Schedule
from supersol.scheduling.presolve import latest_rival, unbound_until, within
from supersol.scheduling.query import NetworkQuery, NetworkSearch
from supersol.solver.solver import Cost, Solver

UNBOUND_SHARE = 0.15
"""The budget's share for seeking a schedule that ends before every down time, rest and due date."""
SMALL = 200
"""Up to this many tasks, a first schedule is worth finding just to cut a calendar short."""
_UNKNOWN = Result[Schedule]("unknown")


@dataclass(frozen=True)
class NetworkSolver(Solver[Schedule]):
    """The objective is the horizon. With due dates, the least tardiness comes before it."""

    network: Network
    earliest: int
    latest: int
    search: NetworkSearch
    repairs_of: Callable[[Network, Schedule], Result[Schedule]]
    symmetry_breaking: bool = True
    breakable: int | None = None

    @property
    def b(self) -> int:
        return self.network.b

    @property
    def break_count(self) -> int:
        return self.network.break_count

    @property
    def sense(self) -> int:
        return 1

    @property
    def optimising(self) -> bool:
        return self.limit is None or bool(self.network.due)

    def objective_of(self, values: Schedule) -> int:
        return values.horizon

    def plain(self) -> Self:
        return replace(self, network=self.network.plain())

    def with_b(self, b: int) -> Self:
        return replace(self, network=replace(self.network, b=b))

    def by_number_of_breaks(self) -> list[Self]:
        """A solver for each possible number of tasks that take an option which can break."""
        least = sum(option.delay > 0 for option in self.network.best_options)
        most = len(self.network.breakable)
        if least == most:
            return [self]
        return [replace(self, breakable=count) for count in range(least, most + 1)]

    def admits(self, values: Schedule) -> bool:
        return self.network.has_breakable(values, self.breakable)

    def _answer(self, cost: Cost, hint: Schedule | None, max_unrepairable: int) -> Result:
        query = NetworkQuery(
            self.network,
            cost,
            self.earliest,
            self.latest,
            self.limit,
            max_unrepairable=max_unrepairable,
            breakable=self.breakable,
            hint=hint,
            symmetry_breaking=self.symmetry_breaking,
            seed=self.seed,
        )
        if cost != "objective":
            return self._search(query)
        first = self._first_answer(query)
        if not self.network.due:
            return self._improved(query, first)
        return self._least_tardiness_then_horizon(query, first)

    def _search(self, query: NetworkQuery) -> Result:
        """The search sees only the rules that can bind within the query's horizon."""
        network = within(query.network, query.horizon_limit)
        if network is query.network:
            return self.search(query, self.budget)
        if len(network.due) == len(query.network.due):
            return self.search(query._replace(network=network), self.budget)
        cost = "nothing" if query.cost == "tardiness" else query.cost
        hint = query.hint and query.hint._replace(promises=())
        result = self.search(query._replace(network=network, cost=cost, hint=hint), self.budget)
        if result.values is None:
            return result
        promises = [result.values.horizon] * len(query.network.due)
        return replace(result, values=result.values._replace(promises=promises))

    def _first_answer(self, query: NetworkQuery) -> Result:
        """Any schedule, sought only where its horizon may show that some rules cannot bind."""
        network, first = self.network, _UNKNOWN
        if (unbound := unbound_until(network)) >= query.horizon_limit:
            return first
        if lower_bound(network) <= unbound:
            with self.budget.share(UNBOUND_SHARE):
                first = self._search(query._replace(cost="nothing", limit=unbound))
        if first.values is None and self._has_calendar:
            first = self._search(query._replace(cost="nothing"))
        return first

    @property
    def _has_calendar(self) -> bool:
        """Whether down times would weigh on an exact search that could otherwise finish."""
        return len(self.network) <= min(SMALL, sum(map(len, self.network.down)))

    def _improved(self, query: NetworkQuery, known: Result) -> Result:
        """The answer to the query, which starts from the known schedule and falls back on it."""
        if known.values is None:
            return self._search(query)
        limit = known.values.horizon
        if query.cost == "tardiness":
            limit = min(query.horizon_limit, latest_rival(self.network, known.values))
        if self._has_calendar or limit <= unbound_until(self.network) < NEVER:
            query = query._replace(limit=limit)
        if self.budget.exhausted:
            return replace(known, status="feasible", bound=None)
        result = self._search(query._replace(hint=known.values))
        if result.values is None:
            return replace(known, status="feasible", bound=result.bound)
        return result

    def _least_tardiness_then_horizon(self, query: NetworkQuery, first: Result) -> Result:
        """The result's bound is on tardiness.

        The first stage may take the whole budget, since its heuristics also prefer a short horizon.
        """
        if first.values is None or self.network.tardiness(first.values.promises):
            first = self._improved(query._replace(cost="tardiness"), first)
        if first.values is None or first.status != "optimal":
            return first
        least = self.network.tardiness(first.values.promises)
        return replace(self._improved(query._replace(max_tardiness=least), first), bound=least)

    def _with_repairs(self, values: Schedule) -> Result:
        return self.repairs_of(self.network, values)
