"""A job shop with its options checked: as the solver takes it, and back to a plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from supersol.api import engines
from supersol.api.confirming import confirmed, keep_back
from supersol.api.keywords import refuse_for_shops
from supersol.csp.result import Goal, Result
from supersol.formats.validation import validated
from supersol.jobshop.encoder import check_break_count, encode
from supersol.jobshop.instance import JobShop
from supersol.jobshop.options import settings_for
from supersol.jobshop.plan import Plan
from supersol.jobshop.units import Time
from supersol.scheduling.bounds import lower_bound, plain_bound, tardiness_bound, upper_bound
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.query import TINY
from supersol.scheduling.solver import NetworkSolver
from supersol.solver.budget import Budget

AUDIT_SHARE = 0.4
"""The most of the time left that settling one schedule's breaks may take."""
AUDITS_KEPT_BACK = 8
"""Auditing and verifying the last schedule takes about this many times the first audit."""
CAPACITY_COST = 3
"""With real capacity, listing and verifying the repairs takes this many times as long."""


class ShopCase:
    has_objective = True

    def __init__(
        self, shop: JobShop, goal: str, symmetry_breaking: bool, options: dict[str, Any]
    ) -> None:
        refuse_for_shops(options)
        shop = validated(shop)
        self.settings = settings = settings_for(shop, objective=goal, **options)
        self.goal: Goal = "default" if settings.objective == "horizon" else settings.objective
        self.encoding, self.symmetry_breaking = encode(shop, settings), symmetry_breaking
        network = self.encoding.network
        check_break_count(network)
        # Only the default objective looks at due dates.
        self.network = replace(network, due=()) if network.due and goal != "default" else network
        self.limit = None if settings.horizon is None else self.encoding.ticks(settings.horizon)
        self._seeks_least_horizon = self.goal == "default" and (
            self.limit is None and not self.network.due
        )
        self.hopeless = self.limit is not None and self.limit < lower_bound(self._bounded)

    @property
    def _bounded(self) -> Network:
        """The network whose lower bounds hold for the plan, which may leave breaks unrepaired."""
        network = self.encoding.network
        return network.plain() if self.goal == "repairable" else network

    @property
    def size(self) -> tuple[int, int, int]:
        network, slower = self.network, CAPACITY_COST if self.encoding.shop.capacity_rules else 1
        return slower * len(network) + 1, slower * network.break_count, network.b

    def solver(
        self, engine: str, workers: int, budget: Budget, seed: int, whole_frontier: bool
    ) -> NetworkSolver:
        self._budget = budget
        # On a tiny shop, a bound takes longer to work out than the search that it would shorten.
        unbounded = engine == "auto" and self.goal == "default" and len(self.network) <= TINY
        earliest = 0 if unbounded else plain_bound(self.encoding.network)
        latest = upper_bound(self.network)
        if self.limit is not None:
            latest = min(max(self.limit, lower_bound(self._bounded)), latest)
            if not (whole_frontier or self.hopeless or self.goal == "default"):
                # Repairs are counted and sized at the given horizon itself, not at one below it.
                earliest = latest = self.limit
        also = engines.SLACK_KERNELS * self.settings.has_noise
        search = engines.shop_search(engine, self.network, workers, self.goal == "repairable", also)
        return NetworkSolver(
            self.network,
            earliest,
            latest,
            search,
            partial(_repairs_of, budget),
            self.symmetry_breaking,
            budget=budget,
            limit=self.limit,
            seed=seed,
        )

    def all_solutions(self, result: Result, budget: Budget) -> tuple[list[Schedule], bool]:
        from supersol.scheduling.exact.listing import all_schedules

        assert result.values is not None
        horizon = result.values.horizon if self.limit is None else self.limit
        return all_schedules(self.network, horizon, budget)

    def plan(
        self, result: Result, stats: dict[str, Any], solutions: Sequence[Schedule] | None = None
    ) -> Plan:
        encoding, proved = self.encoding, result.bound or 0
        bound = 0 if self.network.due else proved
        if result.status == "infeasible" and self.limit is not None:
            bound = self.limit + 1
        if result.status == "optimal" and self._seeks_least_horizon:
            assert result.values is not None
            bound = result.values.horizon
        else:
            bound = max(bound, lower_bound(self._bounded))
        result = result if bound == result.bound else replace(result, bound=bound)
        plan = encoding.plan(result, stats)
        if encoding.shop.has_due_dates:
            least = max(tardiness_bound(self._bounded), proved if self.network.due else 0)
            plan = replace(plan, tardiness_bound=encoding.tardiness(least))
        if plan.undecided:
            plan = replace(plan, status="feasible")
        if solutions is not None:
            return self._with_solutions(plan, solutions)
        return self._tightened(plan) if plan.starts is not None and self.goal == "default" else plan

    def _tightened(self, plan: Plan) -> Plan:
        """Lower the horizon to what the repairs need. If that meets the bound, it is optimal."""
        if plan.status == "optimal" and (self.network.due or self.limit is None):
            return plan
        horizon = max(plan.promises or ())
        least = horizon == plan.lower_bound
        if self.network.due:
            least = least and plan.tardiness == plan.tardiness_bound
        return replace(plan, horizon=horizon, status="optimal" if least else "feasible")

    def _with_solutions(self, plan: Plan, solutions: Sequence[Schedule]) -> Plan:
        plan = plan.listing([self.encoding.placed(found) for found in solutions])
        at_limit = plan.starts is not None and self.limit is not None
        return replace(plan, horizon=self.settings.horizon) if at_limit else plan

    def verify(self, plan: Any) -> Plan:
        return confirmed(plan, self._budget)

    def in_user_units(self, value: int, cost: str) -> Time:
        return self.encoding.tardiness(value) if cost == "tardiness" else self.encoding.time(value)


def _repairs_of(budget: Budget, network: Network, schedule: Schedule) -> Result[Schedule]:
    from supersol.scheduling.repair.verdicts import repairs_of

    before = budget.seconds
    with budget.share(AUDIT_SHARE):
        result = repairs_of(network, schedule, budget)
    keep_back(budget, AUDITS_KEPT_BACK * (budget.seconds - before))
    return result
