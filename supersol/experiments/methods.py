"""The ways to make one run, and the numbers that are kept of it."""

from dataclasses import replace
from functools import lru_cache
from typing import Any

import supersol
from supersol.csp.model import Model
from supersol.csp.plan import ModelPlan
from supersol.errors import InputError
from supersol.experiments import simulated
from supersol.jobshop.encoder import Encoding, encode
from supersol.jobshop.instance import JobShop, Label, Operation, Option
from supersol.jobshop.options import settings_for
from supersol.jobshop.plan import Plan, Repair
from supersol.jobshop.units import Time, to_json, to_time
from supersol.scheduling.paper_csp import missing_from_paper
from supersol.solver.budget import Budget
from supersol.solver.variable_orders import VariableOrder

Problem = JobShop | Model
Record = dict[str, Any]
"""A run's `status`, those of the quantities that it has, and the `trace` of its improvements."""

OF_SHOPS = ("horizon", "makespan", "lower_bound")
OF_DUE_DATES = ("tardiness", "tardiness_bound", "late_jobs")
OF_MODELS = ("objective", "guarantee")
SIMULATED = ("moved", "start_delay", "on_time", "finish", "padding")
QUANTITIES = (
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
        return simulated.run(problem, options)
    plan = _METHODS[method](problem, options)
    record = _record_of(plan)
    return record | {"trace": _trace_of(plan, record, options.get("objective", "default"))}


def _solve(problem: Problem, options: dict[str, Any]) -> Plan | ModelPlan:
    return supersol.solve(problem, **options)


def _plain(problem: Problem, options: dict[str, Any]) -> Plan | ModelPlan:
    nothing_breaks = "break_machines" if isinstance(problem, JobShop) else "break_set"
    return _solve(problem, options | {nothing_breaks: []})


def _padding(shop: JobShop, options: dict[str, Any]) -> Plan:
    """The best plain schedule once everything that can break is longer by its delay."""
    asked = {name: options.pop(name, None) for name in ("delay", "break_machines")}
    settings = settings_for(shop, b=0, **asked)
    brittle = set(shop.machines if settings.break_machines is None else settings.break_machines)

    def delay_on(op: Operation, machine: Label, duration: Time) -> Time:
        return settings.delay_of(op, duration) if machine in brittle else 0

    def lengthened(op: Operation) -> Operation:
        ways = [
            Option(on, to_time(time + delay_on(op, on, time))) for on, time in shop.options_of(op)
        ]
        return Operation(options=ways) if op.options or ways[1:] else Operation(*ways[0])

    jobs = (replace(job, operations=tuple(map(lengthened, job.operations))) for job in shop.jobs)
    padded = supersol.solve(replace(shop, jobs=tuple(jobs)), break_machines=[], **options)
    if padded.starts is None:
        return padded
    plan = replace(padded, instance=shop, settings=settings)
    repairs = []
    makespan: Time = 0
    for job, (entry, starts) in enumerate(zip(plan.assigned.jobs, padded.starts, strict=True)):
        for index, (op, start) in enumerate(zip(entry.operations, starts, strict=True)):
            makespan = max(makespan, to_time(start + op.duration))
            if delay := delay_on(op, op.machine, op.duration):
                repairs.append(Repair(((job, index),), {(job, index): to_time(start + delay)}))
    plan = replace(plan, repairs=repairs, makespan=makespan)
    supersol.verify_plan(plan)
    return plan


def _first_optimal(shop: JobShop, options: dict[str, Any]) -> Plan:
    """The optimal schedule that plain MAC finds first, with the repairs that it happens to have."""
    limits = options.pop("time_limit"), options.pop("node_limit", None)
    first = _first_schedule(shop, options.pop("variable_order", "input"), *limits)
    del options["workers"]
    if first.starts is None:
        return first
    schedule = replace(first, settings=settings_for(shop, **options))
    audited = supersol.audit(schedule, horizon=first.makespan, **options)
    return replace(audited, status=first.status, lower_bound=first.lower_bound, stats=first.stats)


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


_METHODS: dict[str, Any] = {
    "solve": _solve,
    "plain": _plain,
    "padding": _padding,
    "first-optimal": _first_optimal,
}


def _record_of(plan: Plan | ModelPlan) -> Record:
    record = {"status": plan.status, "nodes": plan.stats["nodes"], "seconds": plan.stats["seconds"]}
    if plan.status in ("optimal", "feasible"):
        free = set() if isinstance(plan, Plan) else set(plan.settings.get("auxiliary", ()))
        sizes = [len(moves.keys() - free) - len(broken) for broken, moves in plan.repairs]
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
