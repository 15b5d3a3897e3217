"""The method `simulate`: solve a shop, then run its plan, or one compared with it, many times."""

import json
import time
from dataclasses import replace
from typing import Any

from supersol.api.comparison import Alternatives, alternatives_to
from supersol.api.confirming import confirmed
from supersol.api.simulation import DEFAULT_NODE_LIMIT, DEFAULT_RUNS, disturbance_of
from supersol.api.slack import with_slack_placed
from supersol.api.solving import solve
from supersol.jobshop.instance import JobShop
from supersol.jobshop.outcomes import outcomes_of
from supersol.jobshop.plan import Plan
from supersol.jobshop.units import to_json
from supersol.scheduling.simulation.draws import Disturbance
from supersol.solver.budget import Budget

_MAX_KEPT_OPERATIONS = 200_000
_kept: dict[str, tuple[Plan, Alternatives | None]] = {}
"""The cells that differ only in schedule or disturbance share their searches."""


def run(shop: JobShop, options: dict[str, Any]) -> dict[str, Any]:
    """Every schedule of an instance meets the same draws, and is held to the plan's horizon."""
    started = time.perf_counter()
    which = options.pop("schedule", "plan")
    disturbance = disturbance_of(
        options.pop("overrun_chance", None),
        options.pop("spread", None),
        options.pop("runs", DEFAULT_RUNS),
        options.get("seed", 0),
    )
    plan, others = _schedules(shop, options)
    record = {"status": plan.status, "nodes": plan.stats["nodes"], "trace": []}
    if others is not None:
        chosen = {"plain": others.plain, "padded": others.padded}.get(which, plan)
        if which == "tuned":
            chosen = _tuned(plan, disturbance, options.get("time_limit"))
        schedule = replace(chosen, settings=plan.settings, horizon=plan.horizon, repairs=[])
        (outcome,) = outcomes_of({which: schedule}, plan.promises or [], disturbance)
        record |= {
            "horizon": to_json(plan.horizon or 0),
            "makespan": to_json(chosen.makespan or 0),
            "lower_bound": to_json(plan.lower_bound or 0),
            "moved": outcome.moved,
            "start_delay": outcome.start_delay,
            "on_time": outcome.on_time,
            "finish": outcome.finish.mean,
        }
        if which == "padded":
            record["padding"] = others.padding
    return record | {"seconds": round(time.perf_counter() - started, 6)}


def _tuned(plan: Plan, noise: Disturbance, time_limit: float | None) -> Plan:
    """As `solve` gives it for that noise. Its draws are not those that it is then judged on."""
    settings = replace(plan.settings, overrun_chance=noise.overrun_chance, spread=noise.spread)
    budget = Budget(time_limit)
    tuned = with_slack_placed(replace(plan, settings=settings), budget, noise.seed)
    return confirmed(tuned, budget)


def _schedules(shop: JobShop, options: dict[str, Any]) -> tuple[Plan, Alternatives | None]:
    key = json.dumps([shop.to_dict(), options], sort_keys=True)
    if key not in _kept:
        if sum(plan.instance.operation_count for plan, _ in _kept.values()) > _MAX_KEPT_OPERATIONS:
            _kept.clear()
        plan = solve(shop, **options)
        nodes, seed = options.get("node_limit", DEFAULT_NODE_LIMIT), options.get("seed", 0)
        _kept[key] = plan, None if plan.starts is None else alternatives_to(plan, nodes, seed)
    return _kept[key]
