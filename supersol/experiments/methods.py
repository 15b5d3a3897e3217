"""The ways to make one run, and the numbers that are kept of it."""

from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

import supersol
from supersol.csp.model import Model
from supersol.csp.plan import ModelPlan
from supersol.csp.result import Result
from supersol.errors import InputError
from supersol.experiments.code import Code
from supersol.experiments.rules import Problem, case_for, rules_in
from supersol.jobshop.encoder import Encoding, encode
from supersol.jobshop.instance import JobShop, Label, Operation
from supersol.jobshop.options import settings_for
from supersol.jobshop.plan import Plan, Repair
from supersol.jobshop.units import Time, to_json, to_time
from supersol.scheduling.paper_csp import missing_from_paper
from supersol.solver.budget import Budget
from supersol.solver.variable_orders import VariableOrder, first_solution

Record = dict[str, Any]
"""A run's `status`, those of the quantities that it has, and the `trace` of its improvements."""

PROVED = {"optimal", "infeasible"}

OF_SHOPS = ("horizon", "makespan", "lower_bound")
OF_DUE_DATES = ("tardiness", "tardiness_bound", "late_jobs")
OF_MODELS = ("objective", "guarantee")
SIMULATED = ("moved", "start_delay", "on_time", "finish", "padding")
SHARES = ("feasible", "proved", "super")
"""These are 1 or 0, and follow from how a run ended."""
QUANTITIES = (
    *SHARES,
    *OF_SHOPS,
    *OF_DUE_DATES,
    *SIMULATED,
    *OF_MODELS,
    "breaks",
    "repairable",
    "unrepairable",
    "undecided",
    "max_repair",
    "mean_repair",
    "nodes",
    "seconds",
)
TRACED = (
    "horizon",
    "tardiness",
    "objective",
    "breaks",
    "repairable",
    "unrepairable",
    "nodes",
    "seconds",
)
"""The quantities that are known for every moment of a search."""


def check_method(keywords: dict[str, Any], shop: JobShop) -> None:
    method = keywords.get("method")
    has_past = any(op.started is not None for job in shop.jobs for op in job.operations)
    if method == "padding" and has_past:
        raise InputError("the method padding cannot lengthen operations that have started")
    if method == "first-optimal" and shop.has_due_dates:
        raise InputError("the method first-optimal seeks the least makespan, not due dates")
    if method == "first-optimal" and shop.capacity_rules:
        raise InputError(
            f"the method first-optimal does not know {' or '.join(shop.capacity_rules)}"
        )
    if "variable_order" in keywords and (
        missing := missing_from_paper(_plain_encoding(shop).network)
    ):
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
        record = _record_of(plan) | {"own": True}
    else:
        record = _record_of(plan := METHODS[method](problem, **options))
    return record | {"trace": _trace_of(plan, record, options.get("objective", "default"))}


def built_in(keywords: dict[str, Any]) -> dict[str, Any]:
    """The nearest run that calls none of the config's code."""
    return {
        name: value
        for name, value in keywords.items()
        if not isinstance(value, Code) and name != "parameters"
    }


def shares_of(record: Record) -> Record:
    status = record["status"]
    feasible = {"optimal": 1, "feasible": 1, "infeasible": 0}.get(status)
    is_super = 0 if record.get("unrepairable") else None if "undecided" in record else feasible
    return {"feasible": feasible, "proved": int(status in PROVED), "super": is_super}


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
    """It does not depend on what can break, so the cells of an instance share it."""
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


def _record_of(plan: Plan | ModelPlan) -> Record:
    record: Record = {"status": plan.status}
    for name in plan.stats.keys() & {"nodes", "seconds", "printed", "error"}:
        record[name] = plan.stats[name]
    if plan.status in ("optimal", "feasible"):
        sizes = _sizes_of(plan)
        record |= {
            "breaks": len(sizes) + len(plan.unrepairable) + len(plan.undecided),
            "repairable": len(sizes),
            "unrepairable": len(plan.unrepairable),
            "max_repair": max(sizes, default=0),
            "mean_repair": sum(sizes) / max(1, len(sizes)),
        }
        if plan.undecided:
            record["undecided"] = len(plan.undecided)
    if isinstance(plan, Plan):
        values = {name: getattr(plan, name) for name in OF_SHOPS}
        if plan.tardiness is not None:
            figures = plan.tardiness, plan.tardiness_bound, len(plan.late_jobs)
            values |= zip(OF_DUE_DATES, figures, strict=True)
    else:
        values = {name: getattr(plan, name) for name in OF_MODELS}
    return record | {name: to_json(value) for name, value in values.items() if value is not None}


def _sizes_of(plan: Plan | ModelPlan) -> list[int]:
    """What each repair counts against b."""
    if isinstance(plan, Plan):
        return [len(moves) - len(broken) for broken, moves in plan.repairs]
    free = set(plan.settings.get("auxiliary", ()))
    return [
        len(each.moves.keys() - free) - len(each.broken) if each.cost is None else each.cost
        for each in plan.repairs
    ]


def _trace_of(plan: Plan | ModelPlan, record: Record, goal: str) -> list[Record]:
    """The traced quantities that differ from the final ones, at each better plan."""
    cost = {"default": "objective", "horizon": "objective", "repairable": "unrepairable"}.get(goal)
    costs = {cost, "tardiness"} if goal == "default" else {cost}
    trace: list[Record] = []
    best = None
    for progress in plan.stats.get("trace", ()):
        cost, value = progress["cost"], progress["value"]
        if cost in costs and value is not None and (cost, value) != best:
            best = cost, value
            if cost == "unrepairable":
                values = {"unrepairable": value, "repairable": record["breaks"] - value}
            elif cost == "tardiness":
                # The horizon is not followed until the tardiness is settled.
                values = {"tardiness": value, "horizon": None}
            else:
                values = {"horizon" if isinstance(plan, Plan) else "objective": value}
            trace.append({"nodes": progress["nodes"], "seconds": progress["seconds"], **values})
    return trace
