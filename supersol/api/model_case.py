"""A model with its options checked: as the solver takes it, and back to a plan."""

import warnings
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Any

from supersol.api import model_engines
from supersol.api.keywords import SHOP_ONLY, flag_of
from supersol.csp.options import check_break_count, restrictions_for
from supersol.csp.problem import with_guarantee
from supersol.csp.restrictions import Break
from supersol.csp.result import Goal, Result
from supersol.errors import InputError, InputWarning
from supersol.jobshop.units import Time
from supersol.solver.budget import Budget
from supersol.solver.csp_solver import CspSolver
from supersol.solver.frontier import SPREAD

if TYPE_CHECKING:
    from supersol.csp.model import Model
    from supersol.csp.plan import ModelPlan

Solutions = Sequence[Any]


class ModelCase:
    hopeless = False

    def __init__(
        self, model: "Model", goal: str, symmetry_breaking: bool, options: dict[str, Any]
    ) -> None:
        from supersol.api.model_checks import Checks
        from supersol.csp import symmetry

        keep = options.pop("keep_symmetry_breaking")
        self.declared = symmetry.as_ordinary(model.problem()) if keep else model.problem()
        self.has_objective = self.declared.objective is not None
        _refuse_misfits(goal, self.has_objective, options)
        if keep and not symmetry_breaking:
            raise InputError("--keep-symmetry-breaking and --no-symmetry-breaking contradict")
        self._asked = goal
        # The worst case is the default goal of another problem.
        self.goal: Goal = "default" if goal == "worst-case" else goal  # type: ignore[assignment]
        self.restrictions = restrictions_for(self.declared, **options)
        check_break_count(self.restrictions, "--a or --break-set")
        self._checks = Checks(self.declared, self.restrictions)
        self._explanation: tuple[list[Break], dict[str, Any]] | None = None
        self.problem = self.declared
        if not symmetry_breaking:
            self._leave_out_symmetry_breaking("as --no-symmetry-breaking asks")
        elif not symmetry.usable(self.problem, self.restrictions):
            self._leave_out_symmetry_breaking("since the restrictions may not be symmetric")
        if options["auxiliary"] is None:
            self._suggest_auxiliary()

    def _leave_out_symmetry_breaking(self, reason: str) -> None:
        if self.problem.symmetry_breaking:
            self.problem = replace(self.problem, symmetry_breaking=())
            _warn(
                f"the model's symmetry-breaking constraints are left out, {reason}; "
                "--keep-symmetry-breaking takes them as ordinary constraints"
            )

    def _suggest_auxiliary(self) -> None:
        from supersol.csp.auxiliary import seeming_auxiliary

        rules = self.restrictions
        if rules.break_set and (arrays := seeming_auxiliary(self.declared, rules)):
            _warn(
                "some variables seem only to follow from others; "
                f"with --auxiliary {','.join(arrays)} they neither break nor count towards b"
            )

    @property
    def size(self) -> tuple[int, int, int]:
        return len(self.problem.names), self.restrictions.break_count(), self.restrictions.b

    def solver(
        self, engine: str, workers: int, budget: Budget, seed: int, whole_frontier: bool
    ) -> CspSolver:
        problem, restrictions = self.problem, self.restrictions
        if self._asked == "worst-case":
            problem = with_guarantee(problem)
        repairs_of = partial(model_engines.smallest_repairs, problem, restrictions, budget)
        search = model_engines.search_of(engine, workers, problem, restrictions)
        tie_break = self.problem.objective if self._asked == "worst-case" else None
        solver = CspSolver(
            problem, restrictions, search, repairs_of, tie_break, budget=budget, seed=seed
        )
        self._engine, self._budget = engine, budget
        if engine == "paper":  # Finding a cause takes queries that it cannot answer.
            search = partial(model_engines.search, "repair-mac", workers)
        self._explainer = replace(solver, problem=self.problem, search=search)
        return self._checks.keeping_time(solver, SPREAD // 2 if whole_frontier else 1)

    def all_solutions(self, result: Result, budget: Budget) -> tuple[list[Any], bool]:
        self._leave_out_symmetry_breaking("since --all lists symmetric solutions too")
        return model_engines.all_solutions(self.problem, self.restrictions, budget)

    def plan(
        self, result: Result, stats: dict[str, Any], solutions: Solutions | None = None
    ) -> "ModelPlan":
        from supersol.csp.plan import plan_of

        cause = None
        if result.status in ("optimal", "infeasible"):
            own = "paper" if self._engine == "paper" else "repair-mac"
            stats = stats | {"proved_by": "cp-sat" if self._budget.proofs.claims else own}
        if result.status == "infeasible":
            cause, more = self._explained(result)
            stats = stats | more
        result = self._checks.confirmed(result)
        rules = self.restrictions
        return plan_of(self.declared, rules, self._asked, result, stats, solutions, cause)

    def _explained(self, result: Result) -> tuple[list[Break], dict[str, Any]]:
        from supersol.api.model_causes import explained

        if self._explanation is None:
            failed = () if self.goal == "repairable" else result.failed
            self._explanation = explained(self._explainer, failed)
        return self._explanation

    def verify(self, plan: Any) -> Any:
        self._checks.verify(plan.to_dict())
        return plan

    def in_user_units(self, value: int, cost: str) -> Time:
        return value


def _refuse_misfits(goal: str, has_objective: bool, options: dict[str, Any]) -> None:
    """This takes the job shops' keywords out of `options`."""
    for name in SHOP_ONLY:
        if options.pop(name) is not None:
            sets = name.endswith(("_machines", "_jobs"))
            advice = "; use --break-set or --repair-set" if sets else ""
            raise InputError(f"{flag_of(name)} is for job shops, and this is a model{advice}")
    if goal == "horizon":
        raise InputError(
            "--objective horizon is for job shops, and this is a model; use --objective worst-case"
        )
    if goal == "worst-case" and not has_objective:
        raise InputError("--objective worst-case needs a model with an objective")


def _warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)
