"""A method that a config brings: its call, and the checking of whatever it returns."""

import inspect
import json
import random
import reprlib
import sys
from collections.abc import Callable, Mapping
from contextlib import suppress
from dataclasses import replace
from decimal import Decimal
from math import isfinite
from typing import Any

import supersol
from supersol.compiled import clock
from supersol.csp.plan import ModelPlan
from supersol.csp.result import Result
from supersol.errors import InputError, InvalidPlan
from supersol.experiments.own_code import Code, CodeError, OutOfTime, call
from supersol.experiments.runs import REHEARSAL, RULES, Problem, case_for, rules_in
from supersol.formats.models import model_plan_from_dict
from supersol.formats.plans import plan_from_dict
from supersol.jobshop.encoder import encode
from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.scheduling.bounds import upper_bound

GRACE_SECONDS, GRACE_SHARE = 1, 0.1
"""A method that heeds its time limit still needs a moment to hand its answer over."""
GIVING_UP = "unknown"

_warmed: set[tuple[Any, ...]] = set()


def own_method(
    code: Code, problem: Problem, parameters: dict[str, Any] | None = None, **options: Any
) -> Plan | ModelPlan:
    """The method's plan under the run's options, verified.

    The plan's `stats` have what the method `printed`, or an `error` if its time ran out.
    """
    blank = case_for(problem, options).plan(Result("unknown"), {})
    if any("supersol" in module.text for module in code.sources.values()) or not code.sources:
        call(code, _warm, problem, options)
    limit = options["time_limit"]
    seconds = limit and limit * (1 + GRACE_SHARE) + GRACE_SECONDS
    try:
        reply = call(code, _answer_of, problem, options, parameters or {}, seconds=seconds)
    except OutOfTime:
        stats = {"seconds": limit, "error": f"{code} was ended at the time limit of {limit:g} s"}
        return replace(blank, stats=stats)
    text, seconds = reply.value
    if str(options.get("repair_bound")).endswith("%"):
        options = options | {"repair_bound": _repair_bound(problem, options)}
        blank = case_for(problem, options).plan(Result("unknown"), {})
    try:
        plan = _checked(json.loads(text), problem, blank, options)
    except (InputError, InvalidPlan) as error:
        raise CodeError(f"{code} gave a wrong answer: {error}") from None
    nodes = plan.stats.get("nodes")
    stats = {"seconds": round(seconds, 6)} | ({"printed": reply.printed} if reply.printed else {})
    stats |= {"nodes": nodes} if type(nodes) in (int, float) and isfinite(nodes) else {}
    return replace(plan, stats=stats)


def _repair_bound(model: Any, options: dict[str, Any]) -> Any:
    """The value of a share such as 90%. We find the optimum, since the method may be wrong."""
    kept: dict[str, Any] = {
        name: options.get(name) for name in ("repair_bound", "time_limit", "node_limit")
    }
    plan: Any = supersol.solve(model, break_set=[], workers=1, **kept)
    return plan.settings["repair_bound"]


def _warm(_: Any, problem: Any, options: dict[str, Any]) -> None:
    """In the child: loading the solver must not count as the time of a method that calls it."""
    kind = type(problem), options.get("engine"), options.get("objective")
    if kind not in _warmed:
        _warmed.add(kind)
        with suppress(InputError):  # The method may not need an engine that takes these options.
            supersol.solve(problem, **options | REHEARSAL)


def _answer_of(
    function: Callable[..., Any],
    problem: Problem,
    options: dict[str, Any],
    parameters: dict[str, Any],
) -> tuple[str, float]:
    """In the child: the answer as JSON, so that none of the method's objects leave it."""
    seed_generators(options["seed"])
    taken = inspect.signature(function).parameters
    if not any(each.kind == each.VAR_KEYWORD for each in taken.values()):
        options = {name: value for name, value in options.items() if name in taken}
    start = clock.seconds()
    answer = function(problem, **options | parameters)
    seconds = clock.seconds() - start
    if isinstance(answer, Mapping):
        answer = {str(getattr(key, "name", key)): value for key, value in answer.items()}
    if isinstance(answer, dict | list | tuple | Plan | ModelPlan) or hasattr(answer, "tolist"):
        with suppress(TypeError, ValueError):
            return json.dumps(answer, default=_as_json), seconds
    elif isinstance(answer, str) and answer == GIVING_UP:
        return json.dumps(answer), seconds
    raise CodeError(f"returned {reprlib.repr(answer)}, which is neither a plan nor a solution")


def seed_generators(seed: int) -> None:
    """Seeds `random` and NumPy, so that code that draws from them does the same on every worker."""
    random.seed(seed)
    if "numpy" in sys.modules:
        sys.modules["numpy"].random.seed(seed % 2**32)


def _as_json(value: Any) -> Any:
    if isinstance(value, Plan | ModelPlan):
        return value.to_dict()
    if hasattr(value, "tolist"):
        return value.tolist()
    if isinstance(value, Decimal):
        return float(value)
    raise TypeError


def _checked(answer: Any, problem: Problem, blank: Any, options: dict[str, Any]) -> Any:
    """A plan that was made under other options counts as a bare solution."""
    if answer == GIVING_UP:
        return blank
    if isinstance(answer, dict) and answer.get("format") == "supersol-plan":
        asked = json.loads(json.dumps(blank.to_dict()))
        if _unnamed(answer.get("instance")) != _unnamed(asked["instance"]):
            raise InvalidPlan("its plan is for another problem; return the solution alone")
        reader: Any = plan_from_dict if isinstance(problem, JobShop) else model_plan_from_dict
        plan = reader(answer, "the plan")
        answered = plan.status in ("optimal", "feasible")
        if answered:
            supersol.verify_plan(answer)
        settings = plan.to_dict()["settings"]
        if all(settings.get(key) == asked["settings"].get(key) for key in (*RULES, "objective")):
            return plan if answered else replace(blank, status=plan.status, stats=plan.stats)
        if not answered:
            return blank
    audit = _audited_starts if isinstance(problem, JobShop) else _audited_values
    plan = audit(answer, problem, blank, rules_in(options), options["time_limit"])
    stats = answer.get("stats") if isinstance(answer, dict) else None
    return replace(plan, status="feasible", stats=stats if isinstance(stats, dict) else {})


def _unnamed(instance: Any) -> Any:
    return instance | {"name": None} if isinstance(instance, dict) else instance


def _audited_values(
    answer: Any, model: Any, _: ModelPlan, rules: dict[str, Any], limit: float | None
) -> ModelPlan:
    wrapped = isinstance(answer, dict) and "solution" in answer and "solution" not in model
    values = answer["solution"] if wrapped else answer
    if not isinstance(values, dict):
        raise InvalidPlan(f"a model's solution is values by name, not {reprlib.repr(values)}")
    return supersol.audit(model, solution=values, time_limit=limit, workers=1, **rules)


def _audited_starts(
    answer: Any, shop: Any, blank: Plan, rules: dict[str, Any], limit: float | None
) -> Plan:
    if not (isinstance(answer, dict) and "starts" in answer):
        answer = {"starts": answer}
    fields = {key: _by_job(answer.get(key), shop) for key in ("starts", "machines", "resources")}
    document = {key: rows for key, rows in fields.items() if rows is not None}
    read = plan_from_dict(document | _asked(blank), "the solution")
    schedule = replace(read, settings=replace(blank.settings, objective="default"))

    def audited(horizon: Any) -> Plan:
        return supersol.audit(schedule, time_limit=limit, **rules | {"horizon": horizon})

    plan = audited(rules.get("horizon"))
    if "horizon" in rules or blank.settings.objective == "repairable" or not plan.unrepairable:
        return plan
    return _at_least_horizon(plan, audited)


def _asked(blank: Plan) -> dict[str, Any]:
    document = blank.to_dict()
    return {key: document[key] for key in ("format", "version", "instance", "settings")}


def _by_job(rows: Any, shop: JobShop) -> Any:
    """Rows by the jobs' names or positions, put in the shop's order."""
    if not isinstance(rows, dict):
        return rows
    names = [job.name if job.name in rows else str(at) for at, job in enumerate(shop.jobs)]
    if set(names) != rows.keys():
        raise InvalidPlan(f"the keys {reprlib.repr(list(rows))} are not the shop's jobs")
    return [rows[name] for name in names]


def _at_least_horizon(tight: Plan, audited: Callable[[Any], Plan]) -> Plan:
    """The audit at the least horizon that repairs every break that more time could repair."""
    starts = [start for job in tight.starts or () for start in job]
    encoding = encode(tight.instance, tight.settings, starts)
    low = encoding.ticks(tight.makespan or 0)
    best = audited(encoding.time(low + upper_bound(encoding.network)))
    if len(best.repairs) <= len(tight.repairs):
        return tight
    while (high := encoding.ticks(max(best.promises or ()))) > low + 1:
        trial = audited(encoding.time(middle := (low + high) // 2))
        if len(trial.repairs) >= len(best.repairs):
            best = trial
        else:
            low = middle
    return replace(best, horizon=encoding.time(high))
