"""The ways to make one run."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import supersol
from supersol.csp.model import Model
from supersol.csp.plan import ModelPlan
from supersol.csp.result import Result
from supersol.errors import InputError
from supersol.experiments.own_code import Code
from supersol.experiments.runs import Problem, Record, case_for, record_of, rules_in, trace_of
from supersol.jobshop.encoder import Encoding, encode
from supersol.jobshop.instance import JobShop, Label, Operation
from supersol.jobshop.options import settings_for
from supersol.jobshop.plan import Plan, Repair
from supersol.jobshop.units import Time, to_time
from supersol.scheduling.paper_csp import missing_from_paper
from supersol.solver.budget import Budget
from supersol.solver.variable_orders import VariableOrder, first_solution


def check(problem: Problem, keywords: dict[str, Any]) -> None:
    """Raises the InputError that the run would, without a search."""
    method = keywords.get("method")
    if isinstance(problem, JobShop):
        _check_shop(problem, method, "variable_order" in keywords)
    elif method in ("padding", "simulate"):
        raise InputError(f"the method {method} is for job shops, and this is a model")
    case_for(problem, keywords)


def _check_shop(shop: JobShop, method: Any, has_variable_order: bool) -> None:
    if method == "padding" and any(op.started is not None for op in shop.operations):
        raise InputError("the method padding cannot lengthen operations that have started")
    if method == "first-optimal" and shop.has_due_dates:
        raise InputError("the method first-optimal seeks the least makespan, not due dates")
    if method == "first-optimal" and (rules := shop.capacity_rules):
        raise InputError(f"the method first-optimal does not know {' or '.join(rules)}")
    if has_variable_order and (missing := missing_from_paper(_plain_encoding(shop).network)):
        raise InputError(f"variable_order must be input for a shop with {' or '.join(missing)}")


def run(problem: Problem, keywords: dict[str, Any]) -> Record:
    """One worker and no clock, unless the config sets one: the same answer on any machine."""
    options: dict[str, Any] = {"time_limit": None, **keywords, "workers": 1}
    method = options.pop("method", "solve")
    if method == "simulate":
        assert isinstance(problem, JobShop)
        from supersol.experiments import simulated  # It brings in Numba.

        return simulated.run(problem, options)
    if isinstance(method, Code):
        from supersol.experiments.own_methods import own_method

        plan = own_method(method, problem, **options)
        record = record_of(plan) | {"own": True}
    else:
        record = record_of(plan := METHODS[method](problem, **options))
    return record | {"trace": trace_of(plan, record, options.get("objective", "default"))}


def _solve(problem: Problem, **options: Any) -> Plan | ModelPlan:
    return supersol.solve(problem, **options)


def _plain(problem: Problem, **options: Any) -> Plan | ModelPlan:
    nothing_breaks = "break_machines" if isinstance(problem, JobShop) else "break_set"
    return _solve(problem, **options | {nothing_breaks: []})


def _padding(shop: JobShop, **options: Any) -> Plan:
    """The best plain schedule once everything that can break is longer by its delay."""
    asked = {name: options.pop(name, None) for name in ("delay", "break_machines")}
    settings = settings_for(shop, b=0, **asked)
    brittle = set(shop.machines if settings.break_machines is None else settings.break_machines)

    def delay_on(op: Operation, machine: Label, duration: Time) -> Time:
        return settings.delay_of(op, duration) if machine in brittle else 0

    def lengthened(op: Operation) -> Operation:
        ways = [
            way._replace(duration=to_time(way.duration + delay_on(op, *way)))
            for way in shop.options_of(op)
        ]
        if op.options or ways[1:]:
            return replace(op, machine=ways[0].machine, duration=ways[0].duration, options=ways)
        return replace(op, duration=ways[0].duration)

    jobs = (replace(job, operations=tuple(map(lengthened, job.operations))) for job in shop.jobs)
    padded = supersol.solve(replace(shop, jobs=tuple(jobs)), break_machines=[], **options)
    if padded.starts is None:
        return padded
    plan = replace(padded, instance=shop, settings=settings)
    repairs = []
    for job, (entry, starts) in enumerate(zip(plan.assigned.jobs, padded.starts, strict=True)):
        for index, (op, start) in enumerate(zip(entry.operations, starts, strict=True)):
            if delay := delay_on(op, op.machine, op.duration):
                late = shop.hours(op.machine, plan.held((job, index))).next_on(start + delay)
                repairs.append(Repair(((job, index),), {(job, index): to_time(late)}))
    plan = replace(plan, repairs=repairs, makespan=max(plan.finishes or [0]))
    supersol.verify_plan(plan)
    return plan


def _first_optimal(problem: Problem, **options: Any) -> Plan | ModelPlan:
    """The optimal solution that plain MAC finds first, with the repairs that it happens to have."""
    limits = options["time_limit"], options.get("node_limit")
    order, rules = options.get("variable_order", "input"), rules_in(options)
    if not isinstance(problem, JobShop):
        return _first_of_model(problem, order, Budget(*limits), rules)
    first = _first_schedule(problem, order, *limits)
    if first.starts is None:
        return first
    schedule = replace(first, settings=settings_for(problem, **rules))
    audited = supersol.audit(schedule, horizon=first.makespan, **rules)
    return replace(audited, status=first.status, lower_bound=first.lower_bound, stats=first.stats)


def _first_of_model(
    model: Model, order: VariableOrder, budget: Budget, rules: dict[str, Any]
) -> ModelPlan:
    from supersol.api import model_engines

    problem = model.problem()
    first = first_solution(problem, order, partial(model_engines.search, "auto", 1), budget)
    stats = {"nodes": budget.nodes, "seconds": budget.seconds}
    if first.values is None:
        blank = case_for(model, rules).plan(Result("unknown"), stats)
        return replace(blank, status=first.status)
    solution = {
        name: problem.symbols.shown(x, first.values[x]) for x, name in enumerate(problem.names)
    }
    audited = supersol.audit(model, solution=solution, workers=1, **rules)
    return replace(audited, status=first.status, stats=stats)


@lru_cache(maxsize=1024)
def _first_schedule(
    shop: JobShop, order: VariableOrder, time_limit: float | None, node_limit: int | None
) -> Plan:
    """The first schedule does not depend on what can break, so an instance's cells share it."""
    from supersol.scheduling.exact.listing import first_schedule

    budget, plain = Budget(time_limit, node_limit), _plain_encoding(shop)
    result = first_schedule(plain.network, budget, order)
    return plain.plan(result, {"nodes": budget.nodes, "seconds": budget.seconds})


def _plain_encoding(shop: JobShop) -> Encoding:
    return encode(shop, settings_for(shop, break_machines=[]))


METHODS: dict[str, Any] = {
    "solve": _solve,
    "plain": _plain,
    "padding": _padding,
    "first-optimal": _first_optimal,
}
