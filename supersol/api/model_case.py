"""A model with its options checked: as the solver takes it, and back to a plan."""

import warnings
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import partial
from math import ceil, floor
from typing import TYPE_CHECKING, Any

from supersol.api import model_engines
from supersol.api.keywords import SHOP_ONLY, flag_of
from supersol.csp.expressions import MAX_VALUE
from supersol.csp.options import check_break_count, restrictions_for
from supersol.csp.problem import with_guarantee
from supersol.csp.restrictions import Break, RepairBound, Restrictions
from supersol.csp.result import Goal, Result
from supersol.errors import InputError, InputWarning
from supersol.jobshop.units import Time
from supersol.solver.budget import Budget
from supersol.solver.csp_solver import CspSolver
from supersol.solver.frontier import SPREAD
from supersol.solver.goals import first_stage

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
        self.restrictions = restrictions_for(self.declared, **_with_breaks(model, options))
        check_break_count(self.restrictions, "--a or --break-set")
        self._checks = Checks(self.declared, self.restrictions)
        self._explanation: tuple[list[Break], dict[str, Any]] | None = None
        self._plain: Result | None = None
        """The search for the plain optimum, where the repair bound is a share of it."""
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
        if self.restrictions.repair_bound and self.restrictions.repair_bound.percent is not None:
            self._settle_repair_bound(engine, workers, budget, seed)
        problem, restrictions = self.problem, self.restrictions
        if self._asked == "worst-case":
            problem = with_guarantee(problem)
        repairs_of = partial(model_engines.smallest_repairs, problem, restrictions, budget)
        search = model_engines.search_of(engine, workers, problem, restrictions)
        tie_break = self.problem.objective if self._asked == "worst-case" else None
        solver = CspSolver(
            problem, restrictions, search, repairs_of, tie_break, budget=budget, seed=seed
        )
        if problem is self.problem:
            solver = replace(solver, plain_best=self._plain)
        self._engine, self._budget = engine, budget
        if engine == "paper":  # Finding a cause takes queries that it cannot answer.
            search = partial(model_engines.search, "repair-mac", workers)
        self._explainer = replace(solver, problem=self.problem, search=search)
        return self._checks.keeping_time(solver, SPREAD // 2 if whole_frontier else 1)

    def _settle_repair_bound(self, engine: str, workers: int, budget: Budget, seed: int) -> None:
        from supersol.api.model_checks import Checks

        assert self.restrictions.repair_bound is not None
        objective, _, percent = self.restrictions.repair_bound
        assert percent is not None
        rules = Restrictions(1, 0, (), ())
        search = model_engines.search_of(engine, workers, self.problem, rules)
        budget.start_clock()
        self._plain = first_stage(
            CspSolver(self.problem, rules, search, lambda _: {}, budget=budget, seed=seed)
        )
        if self._plain.values is None:
            return
        best = objective.value(self._plain.values)
        value = (ceil if objective.maximise else floor)(Fraction(percent) * best / 100)
        if abs(value) > MAX_VALUE:
            raise InputError("--repair-bound must be at most 2**60")
        if value > best if objective.maximise else value < best:
            _warn(
                f"--repair-bound {percent}% is {value}, which beats the optimum of {best}; "
                f"to allow repairs that are worse by that much, write {max(0, 200 - percent)}%"
            )
        if self._plain.status != "optimal":
            _warn(f"--repair-bound {percent}% is a share of {best}, which is not proved optimal")
        self.restrictions = replace(self.restrictions, repair_bound=RepairBound(objective, value))
        self._checks = Checks(self.declared, self.restrictions)

    def all_solutions(self, result: Result, budget: Budget) -> tuple[list[Any], bool]:
        self._leave_out_symmetry_breaking("since --all lists symmetric solutions too")
        return model_engines.all_solutions(self.problem, self.restrictions, budget)

    def plan(
        self, result: Result, stats: dict[str, Any], solutions: Solutions | None = None
    ) -> "ModelPlan":
        from supersol.csp.plan import plan_of

        cause = None
        if (plain := self._plain) is not None and plain.status == "unknown":
            result = Result("unknown")
        elif plain is not None and plain.values is not None and self.declared.objective:
            stats = stats | {"plain_objective": self.declared.objective.value(plain.values)}
            if (plain.status, result.status) == ("feasible", "optimal"):
                result = replace(result, status="feasible")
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


def _with_breaks(model: "Model", options: dict[str, Any]) -> dict[str, Any]:
    """With the file of `--breaks` read, and with events' conditions as terms."""
    options = dict(options)
    path, events = options.pop("breaks"), options["events"]
    if path is None and events is None:
        return options
    from supersol.formats.breaks import read_breaks, with_terms
    from supersol.formats.xcsp3.notation import Notation

    if events is not None:
        several = isinstance(events, Iterable) and not isinstance(events, str | Mapping)
        notation = Notation(model)
        options["events"] = [
            with_terms(each, notation) for each in (events if several else [events])
        ]
    from_file = {} if path is None else read_breaks(path, model)
    return options | {key: value for key, value in from_file.items() if options[key] is None}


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
