"""A job shop with its options checked: as the solver takes it, and back to a plan."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from supersol.api import engines
from supersol.api.confirming import confirmed
from supersol.api.keywords import refuse_for_shops
from supersol.csp.result import Goal, Result
from supersol.formats.validation import validated
from supersol.garbage import collector_paused
from supersol.jobshop.encoder import check_break_count, encode
from supersol.jobshop.instance import JobShop
from supersol.jobshop.options import settings_for
from supersol.jobshop.plan import Plan
from supersol.jobshop.units import Time
from supersol.scheduling.bounds import lower_bound, tardiness_bound, upper_bound
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.solver import NetworkSolver
from supersol.solver.budget import Budget

AUDIT_SHARE = 0.4
"""The most of the time left that settling one schedule's breaks may take."""
AUDITS_KEPT_BACK = 8
"""The last schedule is audited and verified after the search, in about so many times the first."""


class ShopCase:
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
        self.plain_bound = lower_bound(network.plain())
        bounded = network.plain() if goal == "repairable" else network
        self.bound = lower_bound(bounded)
        self.tardiness_bound = tardiness_bound(bounded) if network.due else 0
        self.limit = None if settings.horizon is None else self.encoding.ticks(settings.horizon)
        self.hopeless = self.limit is not None and self.limit < self.bound

    @property
    def size(self) -> tuple[int, int, int]:
        return len(self.network) + 1, self.network.break_count, self.network.b

    def solver(
        self, engine: str, workers: int, budget: Budget, seed: int, whole_frontier: bool
    ) -> NetworkSolver:
        self._budget = budget
        earliest, latest = self.plain_bound, upper_bound(self.network)
        if self.limit is not None:
            latest = min(max(self.limit, self.bound), latest)
            if not (whole_frontier or self.hopeless or self.goal == "default"):
                # Repairs are counted and sized at the given horizon itself, not at one below it.
                earliest = latest = self.limit
        search = engines.shop_search(engine, self.network, workers, self.goal == "repairable")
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

    @collector_paused()
    def plan(
        self, result: Result, stats: dict[str, Any], solutions: Sequence[Schedule] | None = None
    ) -> Plan:
        encoding, proved = self.encoding, result.bound or 0
        bound = self.bound if self.network.due else max(self.bound, proved)
        if result.status == "infeasible" and self.limit is not None:
            bound = max(self.bound, self.limit + 1)
        plan = encoding.plan(replace(result, bound=bound), stats)
        if encoding.shop.has_due_dates:
            least = max(self.tardiness_bound, proved if self.network.due else 0)
            plan = replace(plan, tardiness_bound=encoding.tardiness(least))
        if plan.undecided:
            plan = replace(plan, status="feasible")
        if solutions is not None:
            return self._with_solutions(plan, solutions)
        return self._tightened(plan) if plan.starts is not None and self.goal == "default" else plan

    def _tightened(self, plan: Plan) -> Plan:
        """With the horizon that its repairs really need, which may meet the bound."""
        if plan.status == "optimal" and self.network.due:
            return plan
        if plan.status == "optimal" and self.limit is None:
            return replace(plan, lower_bound=plan.horizon)
        horizon = max(plan.promises or ())
        least = horizon == plan.lower_bound
        if self.network.due:
            least = least and plan.tardiness == plan.tardiness_bound
        return replace(plan, horizon=horizon, status="optimal" if least else "feasible")

    def _with_solutions(self, plan: Plan, solutions: Sequence[Schedule]) -> Plan:
        encoding = self.encoding
        machines = [each for found in solutions if (each := encoding.machines_of(found))]
        starts = [encoding.starts_of(found) for found in solutions]
        plan = replace(plan, solutions=starts, solution_machines=machines or None)
        at_limit = plan.starts is not None and self.limit is not None
        return replace(plan, horizon=self.settings.horizon) if at_limit else plan

    @collector_paused()
    def verify(self, plan: Any) -> Plan:
        """Unrepairable breaks that cannot be confirmed in time come back as undecided."""
        return confirmed(plan, self._budget)

    def allowing_for_checks(self, solver: Any, plans: int = 1) -> NetworkSolver:
        """Verifying a shop takes a time that its size foretells, which `Effort` has kept back."""
        return solver

    def in_user_units(self, value: int, cost: str = "objective") -> Time:
        return self.encoding.tardiness(value) if cost == "tardiness" else self.encoding.time(value)


def _repairs_of(budget: Budget, network: Network, schedule: Schedule) -> Result[Schedule]:
    from supersol.scheduling.repair.verdicts import repairs_of

    before = budget.seconds
    with budget.share(AUDIT_SHARE):
        result = repairs_of(network, schedule, budget)
    if budget.time_limit is not None:
        left = max(0.0, budget.time_limit - budget.seconds)
        budget.time_limit -= min(left / 2, AUDITS_KEPT_BACK * (budget.seconds - before))
    return result
