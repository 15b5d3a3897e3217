"""`audit` and `repair` for a model with a solution, or for a model's plan."""

import os
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, NamedTuple

from supersol.api.effort import Effort, stats_of
from supersol.api.keywords import MODEL_ONLY, SHOP_ONLY, flag_of
from supersol.api.model_case import ModelCase
from supersol.api.solving import solve
from supersol.csp.constraints import Holds
from supersol.csp.document import domain_from_list
from supersol.csp.domain import Domain
from supersol.csp.expressions import Expression, with_old_values
from supersol.csp.functions import flatten
from supersol.csp.model import Model, model_of
from supersol.csp.names import Names
from supersol.csp.plan import ModelPlan
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Break, Relation, Restrictions
from supersol.csp.result import Repairs, Result
from supersol.errors import InputError, Interrupted, about
from supersol.formats import READING_KEYWORDS
from supersol.formats.breaks import FILE_KEYS
from supersol.formats.consistency import suggestion
from supersol.formats.models import as_model, model_document, model_from_dict, model_plan_from_dict
from supersol.formats.solutions import source_of, values_of
from supersol.formats.text import decode, read_bytes
from supersol.formats.xcsp3 import looks_like_xcsp3, read_model
from supersol.solver.budget import Budget
from supersol.verify.csp.conflicts import Conflicts, kind_of

RULES = ("a", "b", "delay", *MODEL_ONLY, *SHOP_ONLY)
EFFORT = Effort("auto", time_limit=None, node_limit=None, workers=None, seed=0, on_progress=None)
SEARCH_SHARE = 0.5
"""The repair's share of the time limit. Auditing the repaired solution gets the rest."""


class Subject(NamedTuple):
    """A solution of a model, with the keywords of `solve` that it is judged by."""

    problem: Problem
    values: list[int]
    rules: dict[str, Any]
    effort: Effort
    guarantee: int | None = None
    """A plan's worst case. It bounds the repairs, as a shop's horizon does."""

    def case(self) -> ModelCase:
        rules = dict.fromkeys(RULES) | self.rules
        if self.guarantee is not None:
            rules["repair_bound"] = self.guarantee
        return ModelCase(model_of(self.problem), "repairable", True, rules)


def audit_model(source: Any, solution: Any, options: dict[str, Any]) -> ModelPlan:
    return _audited(_subject(source, solution, options), {})


def _audited(subject: Subject, stats: dict[str, Any]) -> ModelPlan:
    case = subject.case()
    with subject.effort.solver(case) as solver:
        result = solver.audit(subject.values)
        if result.values is not None:  # An audit does not show that no solution is better.
            result = replace(result, status="feasible")
        plan: ModelPlan = case.verify(case.plan(result, stats_of(case, solver.budget) | stats))
    if solver.budget.interrupted:
        raise Interrupted(plan)
    return plan


def repair_model(source: Any, broken: Any, solution: Any, options: dict[str, Any]) -> ModelPlan:
    """The repaired solution as a plan, whose model now includes what the break requires."""
    old = _subject(source, solution, options)
    problem, case, shown = old.problem, old.case(), old.problem.symbols.shown
    lost, names, rules = _happened(old, case.restrictions, broken)
    found, budget = _smallest_repair(old, rules, lost)
    details: dict[str, Any] = {"break": names}
    if (moves := found.get(lost)) is None:
        blank = case.plan(Result("unknown"), stats_of(case, budget) | {"repair": details})
        plan = replace(blank, status="infeasible" if lost in found else "unknown")
        if budget.interrupted:
            raise Interrupted(plan)
        return plan
    free, cost = rules.variables_of(lost), rules.repair_cost(old.values, lost, moves)
    details |= {
        "moves": [
            [problem.names[x], shown(x, old.values[x]), shown(x, moves[x])]
            for x in sorted(moves, key=lambda x: (x not in free, x))
        ],
        "others_moved": len(moves.keys() - rules.auxiliary - set(free)),
        "cost": cost,
        "within_b": cost <= rules.b,
        "old_objective": problem.objective and problem.objective.value(old.values),
        "old_guarantee": old.guarantee,
    }
    limit = old.effort.time_limit
    new = Subject(
        _after(old, [rules.event(number).requires for number in lost]),
        [moves.get(x, value) for x, value in enumerate(old.values)],
        old.rules,
        old.effort._replace(time_limit=limit and max(0.0, limit - budget.seconds)),
    )
    return _audited(new, {"repair": details})


def _happened(
    subject: Subject, rules: Restrictions, given: Any
) -> tuple[Break, list[str], Restrictions]:
    """The break that the user names, its names, and the rules for that break alone."""
    if rules.events is None:
        names, find = subject.problem.names, Names(subject.problem.names).listed
        lost = tuple(sorted({x for item in flatten(given) for x in find(item)}))
        if rules.auxiliary.intersection(lost):
            raise InputError("--break names an auxiliary variable, which never breaks")
    else:
        names = [event.name for event in rules.events]
        wanted = {str(getattr(item, "name", item)) for item in flatten(given)}
        for name in wanted.difference(names):
            raise InputError(f"--break: there is no event {name!r:.60}{suggestion(name, names)}")
        lost = tuple(sorted(map(names.index, wanted)))
    if not lost:
        raise InputError("--break must name what broke")
    # What the plan did not expect to break may have broken all the same.
    rules = replace(rules.only([lost]), listed=(lost,), unbreakable=frozenset())
    for number in set(lost) - rules.possible_events(subject.values):
        raise InputError(f"--break: {names[number]!r} cannot happen to this solution, by its when")
    return lost, [names[number] for number in lost], rules


def _smallest_repair(subject: Subject, rules: Restrictions, lost: Break) -> tuple[Repairs, Budget]:
    """Seek a repair within b, then one at any cost, and last one that gives up the guarantee."""
    attempts = [rules, replace(rules, b=rules.highest_cost)]
    if subject.guarantee is not None:
        attempts.append(replace(attempts[-1], repair_bound=None))
    case, left = subject.case(), subject.effort.time_limit
    left = left and left * SEARCH_SHARE
    for attempt in attempts:
        case.restrictions = attempt
        with subject.effort._replace(time_limit=left).solver(case) as solver:
            found = solver.audit(subject.values).repairs
        if lost not in found or found[lost] is not None:
            break
        left = left and max(0.0, left - solver.budget.seconds)
    return found, solver.budget


def _after(subject: Subject, requirements: list[Expression]) -> Problem:
    """The model once the break has happened, so that no later repair undoes it."""
    facts = [Holds(with_old_values(each, subject.values)) for each in requirements]
    return replace(subject.problem, constraints=[*subject.problem.constraints, *facts])


def _subject(source: Any, solution: Any, options: dict[str, Any]) -> Subject:
    for name in options.keys() - {*RULES, *Effort._fields}:
        if name in READING_KEYWORDS:
            raise InputError(f"{flag_of(name)} is for job shops, and this is a model")
        raise TypeError(f"got an unexpected keyword argument {name!r}")
    effort = EFFORT._replace(**{k: options.pop(k) for k in Effort._fields if k in options})
    given, guarantee = _opened(source), None
    if isinstance(given, ModelPlan):
        if solution is None and given.solution is None:
            raise InputError(
                f"{source_of(source)}: there is no solution: the status is {given.status}"
            )
        if given.settings.get("objective") == "worst-case" and solution is None:
            guarantee = None if "repair_bound" in options else given.guarantee
        problem, recorded = given.problem, _keywords_of(given)
        for name in _replaced(options):
            recorded.pop(name, None)
        options = recorded | options
    elif solution is None:
        raise InputError(f"{source!s:.200} is a model; give a solution of it with --solution")
    else:
        problem = given.problem()
    if options.pop("keep_symmetry_breaking", None):
        problem = problem.keeping_symmetry_breaking()
    # A solution from elsewhere need not be the one that our symmetry breaking would pick.
    subject = Subject(replace(problem, symmetry_breaking=()), [], options, effort, guarantee)
    # From here on the rules are as a plan records them, so that each warning comes only once.
    case = subject.case()
    if case.restrictions.repair_bound and case.restrictions.repair_bound.percent is not None:
        with effort.solver(case):  # This finds the plain optimum that the bound is a share of.
            if case.restrictions.repair_bound.percent is not None:
                raise InputError("--repair-bound: no optimum was found to take a share of")
    rules: dict[str, Any] = {"auxiliary": []} | _keywords_of(case.plan(Result("unknown"), {}))
    if callable(options.get("alternative")):
        rules["alternative"] = options["alternative"]
    name = source_of(source if solution is None else solution)
    values = values_of(given if solution is None else solution, problem)
    with about(name):
        complete = _completed(subject, values, case.restrictions.auxiliary)
        _check_constraints(subject.problem, complete)
    return subject._replace(values=complete, rules=rules)


def _replaced(options: dict[str, Any]) -> Iterator[str]:
    """The plan's settings that these options cancel. Events and a break set exclude each other."""
    if options.get("breaks") is not None:
        yield from FILE_KEYS
    if any(options.get(name) is not None for name in ("breaks", "events", "break_set")):
        yield from ("events", "min_chance")
    if any(options.get(name) is not None for name in ("breaks", "events")):
        yield from ("break_set", "unbreakable", "alternative", "delay")


def _opened(source: Any) -> Model | ModelPlan:
    if isinstance(source, str | os.PathLike):
        data = read_bytes(path := os.fspath(source))
        if looks_like_xcsp3(data):
            return read_model(path, data)
        if document := model_document(decode(data, path), path):
            opener = model_plan_from_dict if "solution" in document else model_from_dict
            return opener(document, path)
    if (found := source if isinstance(source, ModelPlan) else as_model(source)) is None:
        raise InputError("--solution is for models; a shop's schedule is a plan or a table")
    return found


def _keywords_of(plan: ModelPlan) -> dict[str, Any]:
    keywords = {name: value for name, value in plan.settings.items() if name != "objective"}
    for name in keywords.keys() - RULES:
        raise InputError(f"the plan's settings: {name!r:.40} is not a setting")
    if isinstance(table := keywords.get("alternative"), list):
        keywords["alternative"] = _recorded_relation(table)
    return keywords


def _recorded_relation(table: list[Any]) -> Relation:
    try:
        allowed = {entry["broken"]: domain_from_list(entry["allowed"]) for entry in table}
    except (KeyError, TypeError):
        raise InputError("the plan's settings: the alternative cannot be read") from None

    def relation(old: int, new: int) -> bool:
        if old not in allowed:
            raise InputError(
                f"the plan does not record the alternatives to the value {old}; "
                "from Python, give the same function as alternative="
            )
        return allowed[old].contains(new)

    return relation


def _check_constraints(problem: Problem, values: list[int]) -> None:
    holds, shown = Conflicts().holds, problem.symbols.shown
    for constraint in problem.constraints:
        if not holds(constraint, values):
            scope = [f"{problem.names[x]}={shown(x, values[x])}" for x in constraint.scope]
            some = ", ".join(scope[:8]) + (", ..." if scope[8:] else "")
            raise InputError(f"not a solution: it violates {kind_of(constraint)} on {some}")


def _completed(subject: Subject, values: dict[int, int], auxiliary: frozenset[int]) -> list[int]:
    """Auxiliary variables that have no value get the best values that suit the rest."""
    problem = subject.problem
    missing = [x for x in range(len(problem.names)) if x not in values]
    for x in missing:
        if x not in auxiliary and problem.domains[x].size > 1:
            raise InputError(f"there is no value for {problem.names[x]}")
    if missing:
        domains = [
            Domain(values[x], values[x]) if x in values else domain
            for x, domain in enumerate(problem.domains)
        ]
        rest = model_of(replace(problem, domains=domains))
        plan = solve(rest, break_set=(), time_limit=subject.effort.time_limit, workers=1)
        if plan.solution is None:
            late = " within the time limit" if plan.status == "unknown" else ""
            raise InputError(f"no values of the auxiliary variables make it a solution{late}")
        values = values_of(plan, problem)
    return [values[x] for x in range(len(problem.names))]
