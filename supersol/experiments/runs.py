"""What one run takes and gives: its rules, and the numbers that are kept of its plan."""

from typing import Any

from supersol.api.cases import Case, case_of
from supersol.api.keywords import MODEL_ONLY, SHOP_ONLY
from supersol.csp.model import Model
from supersol.csp.plan import ModelPlan
from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.jobshop.units import to_json

Problem = JobShop | Model

RULES = ("a", "b", "delay", *(name for name in SHOP_ONLY if name != "commit"), *MODEL_ONLY)
"""The options that say what can break and what a repair may do."""
REHEARSAL: dict[str, Any] = {"node_limit": 2000, "time_limit": 2}
"""Limits for a solve whose only purpose is to load the kernels."""

Record = dict[str, Any]
"""A run's `status`, each quantity that has a value, and the `trace` of its improvements."""

PROVED = {"optimal", "infeasible"}

OF_SHOPS = ("horizon", "makespan", "lower_bound")
OF_DUE_DATES = ("tardiness", "tardiness_bound", "late_jobs")
OF_MODELS = ("objective", "guarantee")
SIMULATED = ("moved", "start_delay", "on_time", "finish", "padding")
SHARES = ("feasible", "proved", "super")
"""These quantities are 1 or 0, and follow from how a run ended."""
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


def rules_in(options: dict[str, Any]) -> dict[str, Any]:
    return {name: options[name] for name in RULES if name in options}


def case_for(problem: Problem, options: dict[str, Any]) -> Case:
    """Raises the InputError that `solve` would, without a search."""
    defaults = dict.fromkeys(RULES) | {"a": 1, "b": 2, "commit": options.get("commit")}
    return case_of(problem, options.get("objective", "default"), True, defaults | rules_in(options))


def shares_of(record: Record) -> Record:
    status = record["status"]
    feasible = {"optimal": 1, "feasible": 1, "infeasible": 0}.get(status)
    is_super = 0 if record.get("unrepairable") else None if "undecided" in record else feasible
    return {"feasible": feasible, "proved": int(status in PROVED), "super": is_super}


def record_of(plan: Plan | ModelPlan) -> Record:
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


def trace_of(plan: Plan | ModelPlan, record: Record, goal: str) -> list[Record]:
    """For each better plan that the search found: the effort so far, and what had improved."""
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
