"""A model with its options checked: as the solver takes it, and back to a plan."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction
from functools import cached_property, partial
from math import ceil, floor
from typing import Any

from supersol.api import model_engines
from supersol.api.confirming import keep_back, stop_when_late
from supersol.api.keywords import SHOP_ONLY, flag_of
from supersol.csp.auxiliary import seeming_auxiliary
from supersol.csp.constraints import Table
from supersol.csp.expressions import MAX_VALUE
from supersol.csp.model import Model
from supersol.csp.options import check_break_count, restrictions_for
from supersol.csp.plan import ModelPlan, plan_of
from supersol.csp.problem import Problem, with_guarantee
from supersol.csp.restrictions import Break, RepairBound, Restrictions
from supersol.csp.result import Goal, Repairs, Result
from supersol.errors import InputError, warn
from supersol.jobshop.units import Time
from supersol.solver.budget import Budget
from supersol.solver.causes import explained
from supersol.solver.frontier import SPREAD
from supersol.solver.goals import first_stage
from supersol.solver.query import CspSolver
from supersol.verify.csp import verify_model_plan
from supersol.verify.csp.repair_search import Stopped, find_repair
from supersol.verify.csp.rules import Rules, related_by

CONSTRAINT_SECONDS = 1e-4
CELL_SECONDS = 1e-6
"""Roughly what verifying a plan takes, for each of a model's constraints and table cells."""
SAMPLE_SECONDS = 0.2


class ModelCase:
    hopeless = False

    def __init__(
        self, model: Model, goal: str, symmetry_breaking: bool, options: dict[str, Any]
    ) -> None:

        keep = options.pop("keep_symmetry_breaking")
        self.declared = model.problem().keeping_symmetry_breaking() if keep else model.problem()
        self.has_objective = self.declared.objective is not None
        _refuse_misfits(goal, self.has_objective, options)
        if keep and not symmetry_breaking:
            raise InputError("--keep-symmetry-breaking and --no-symmetry-breaking contradict")
        self._asked = goal
        # The worst case is solved as the default goal of `with_guarantee(problem)`.
        self.goal: Goal = "default" if goal == "worst-case" else goal  # type: ignore[assignment]
        self.restrictions = restrictions_for(self.declared, **_with_breaks(model, options))
        check_break_count(self.restrictions, "--a or --break-set")
        self._checks = _Checks(self.declared, self.restrictions)
        self._explanation: tuple[list[Break], dict[str, Any]] | None = None
        self._plain: Result | None = None
        """The search for the plain optimum, where the repair bound is a share of it."""
        self.problem = self.declared
        if not symmetry_breaking:
            self._leave_out_symmetry_breaking("as --no-symmetry-breaking asks")
        elif not self.restrictions.are_symmetric(self.problem):
            self._leave_out_symmetry_breaking("since the restrictions may not be symmetric")
        if options["auxiliary"] is None and self.restrictions.break_set:
            if arrays := seeming_auxiliary(self.declared, self.restrictions):
                warn(
                    "some variables seem only to follow from others; "
                    f"with --auxiliary {','.join(arrays)} they neither break nor count towards b"
                )

    def _leave_out_symmetry_breaking(self, reason: str) -> None:
        if self.problem.symmetry_breaking:
            self.problem = replace(self.problem, symmetry_breaking=())
            warn(
                f"the model's symmetry-breaking constraints are left out, {reason}; "
                "--keep-symmetry-breaking takes them as ordinary constraints"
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
        if engine == "paper":  # Finding a cause takes queries that paper.py cannot answer.
            search = partial(model_engines.search, "repair-mac", workers)
        self._explainer = replace(solver, problem=self.problem, search=search)
        return self._checks.keeping_time(solver, SPREAD // 2 if whole_frontier else 1)

    def _settle_repair_bound(self, engine: str, workers: int, budget: Budget, seed: int) -> None:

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
            warn(
                f"--repair-bound {percent}% is {value}, which beats the optimum of {best}; "
                f"to allow repairs that are worse by that much, write {max(0, 200 - percent)}%"
            )
        if self._plain.status != "optimal":
            warn(f"--repair-bound {percent}% is a share of {best}, which is not proved optimal")
        self.restrictions = replace(self.restrictions, repair_bound=RepairBound(objective, value))
        self._checks = _Checks(self.declared, self.restrictions)

    def all_solutions(self, result: Result, budget: Budget) -> tuple[list[Any], bool]:
        from supersol.solver import general

        self._leave_out_symmetry_breaking("since --all lists symmetric solutions too")
        try:
            return general.all_solutions(self.problem, self.restrictions, budget)
        except KeyboardInterrupt:
            budget.interrupted = True
            return [], False

    def plan(
        self, result: Result, stats: dict[str, Any], solutions: Sequence[Any] | None = None
    ) -> ModelPlan:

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
            if self._explanation is None:
                failed = () if self.goal == "repairable" else result.failed
                self._explanation = explained(self._explainer, failed)
            cause, more = self._explanation
            stats = stats | more
        result = self._checks.confirmed(result)
        rules = self.restrictions
        return plan_of(self.declared, rules, self._asked, result, stats, solutions, cause)

    def verify(self, plan: Any) -> Any:
        verify_model_plan(plan.to_dict(), self._checks.relation, self._checks.refuted)
        return plan

    def in_user_units(self, value: int, cost: str) -> Time:
        return value


def _with_breaks(model: Model, options: dict[str, Any]) -> dict[str, Any]:
    """The options, with the file of `--breaks` read and the events' conditions as terms."""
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
    """Refuse what is only for job shops, and take their keywords out of `options`."""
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


class _Checks:
    """Verifies a model's plans within the time limit.

    It keeps time back from the search, and calls a break undecided if even that is too little.
    """

    def __init__(self, problem: Problem, restrictions: Restrictions) -> None:
        self._problem, self._restrictions = problem, restrictions
        relation = restrictions.alternative
        self.relation = relation if callable(relation) else None
        self.refuted: dict[tuple[int, ...], set[Break]] = {}
        """For each solution, the breaks that the verifier's own search found no repair of."""
        self._out_of_time: Callable[[], bool] = lambda: False

    def keeping_time(self, solver: CspSolver, plans: int) -> CspSolver:
        """Keep time back by the model's size now, and by the unrepairable breaks once known."""
        budget, constraints = solver.budget, self._problem.constraints
        self._out_of_time = stop_when_late(budget)
        tables = {id(each.rows): each for each in constraints if isinstance(each, Table)}
        cells = sum(len(table.rows) * len(table.variables) for table in tables.values())
        keep_back(budget, plans * (len(constraints) * CONSTRAINT_SECONDS + cells * CELL_SECONDS))

        def repairs_of(values: Sequence[int]) -> Repairs:
            repairs: Repairs = solver.repairs_of(values)
            failed = [each for each, moves in repairs.items() if moves is None]
            if failed and budget.time_limit is not None and not budget.exhausted:
                keep_back(budget, plans * self._refuting_seconds(values, failed))
            return repairs

        return replace(solver, repairs_of=repairs_of)

    def _refuting_seconds(self, values: Sequence[int], failed: list[Break]) -> float:
        """How long confirming the failed breaks will take, estimated by timing a sample."""
        start, done = time.perf_counter(), 0
        with suppress(Stopped):
            for broken in failed[:: 1 + len(failed) // 8]:
                self._refute(values, broken, lambda: time.perf_counter() > start + SAMPLE_SECONDS)
                done += 1
        return (time.perf_counter() - start) * len(failed) / max(done, 1)

    def confirmed(self, result: Result) -> Result:
        """The result, in which an unrepairable break is undecided unless confirmed in time."""
        failed = [broken for broken, moves in result.repairs.items() if moves is None]
        late: list[Break] = []
        for place, broken in enumerate(failed):
            try:
                self._refute(result.values or (), broken, self._out_of_time)
            except Stopped:
                known = self.refuted.get(tuple(result.values or ()), ())
                late = [each for each in failed[place:] if each not in known]
                break
        if not (late or result.undecided):
            return result
        undecided = {*result.undecided, *late}
        repairs = {each: moves for each, moves in result.repairs.items() if each not in undecided}
        return replace(result, status="feasible", repairs=repairs, undecided=list(undecided))

    @cached_property
    def _rules(self) -> Rules:
        related = related_by(self.relation) if self.relation else None
        return Rules(self._problem, self._restrictions, related)

    def _refute(self, values: Sequence[int], broken: Break, stop: Callable[[], bool]) -> None:
        refuted = self.refuted.setdefault(tuple(values), set())
        if broken not in refuted and find_repair(self._rules, values, broken, stop) is None:
            refuted.add(broken)
