"""`supersol.audit`, and its `stats`: the moves that each break needs, and the weak spots."""

from collections import Counter
from dataclasses import replace
from itertools import chain
from math import inf
from typing import TYPE_CHECKING, Any, overload

from supersol.api.confirming import confirmed, warn_of_a_large_shop
from supersol.api.effort import seconds_of
from supersol.api.engines import REPAIR_KERNELS
from supersol.api.keywords import refuse_for_shops
from supersol.api.schedules import (
    OPTIONS,
    finished,
    in_ticks,
    latest_in_time,
    limited,
    settings_over,
    valid_schedule,
)
from supersol.compiled.building import prepare
from supersol.formats import READING_KEYWORDS
from supersol.formats.models import holds_model
from supersol.formats.tables.sheet import Frame
from supersol.gc_pause import collector_paused
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position
from supersol.scheduling.repair.fewest import Fewest
from supersol.scheduling.repair.verdicts import Verdicts, decide, repairs_keeping, survey, within_b

if TYPE_CHECKING:
    from supersol.csp.model import Model
    from supersol.csp.plan import ModelPlan

Need = dict[str, Any]
"""An entry of `fewest_moves`, as docs/repairs.md describes it."""

DECIDING_SHARE, SIZING_SHARE = 0.4, 0.3
"""Shares of the time that is left at each stage. The verifier gets the rest."""


@overload
def audit(schedule: Plan | Frame, **options: Any) -> Plan: ...
@overload
def audit(schedule: "Model | ModelPlan", **options: Any) -> "ModelPlan": ...
@overload
def audit(schedule: object, **options: Any) -> "Plan | ModelPlan": ...
def audit(
    schedule: Any, *, solution: Any = None, time_limit: float | None = None, **options: Any
) -> "Plan | ModelPlan":
    """The same starts as a plan, with a repair for each break that has one within b.

    `schedule` is a plan, or the path of a plan or of a table with a start column. The options are
    `read`'s, and `solve`'s a, b, delay, break_kind, keep_order, horizon, break_machines,
    repair_jobs and repair_machines. They default to the plan's own; a table has b=2, delay=2 and
    its makespan as the horizon. `stats` has the fewest moves that each break needs, and the
    operations and machines from the most fragile down. Breaks that are not settled within
    `time_limit` seconds are `undecided`. Ctrl-C raises `Interrupted`, with such a plan.

    A model with a `solution`, or a model's plan, gives a `ModelPlan`. Its options are `solve`'s
    for models. The solution is values by name, a plan, or the path of a file that holds either.
    """
    if solution is not None or holds_model(schedule):
        from supersol.api.model_audit import audit_model

        return audit_model(schedule, solution, options | {"time_limit": time_limit})
    refuse_for_shops(options)
    reading = {name: options.pop(name) for name in READING_KEYWORDS if name in options}
    for name in options.keys() - OPTIONS:
        raise TypeError(f"audit() got an unexpected keyword argument {name!r}")
    given = valid_schedule(schedule, **reading)
    warn_of_a_large_shop(seconds_of(time_limit), given.instance, reads_plan=True)
    settings, horizon_from = settings_over(given, options)
    encoding, times = in_ticks(given, settings, given.promises or ())
    network = encoding.network
    prepare(*REPAIR_KERNELS)
    with limited(time_limit) as budget:
        with budget.share(DECIDING_SHARE):
            verdicts = decide(network, times, budget)
        with budget.share(SIZING_SHARE):
            within, past = survey(network, times, verdicts, budget)
        result = within_b(times, within, network.b)
        if in_time := latest_in_time(given, encoding):
            # A smallest repair might make an order late that another repair keeps in time.
            kept = repairs_keeping(network, times, in_time)
            undecided = [broken for broken in result.undecided if broken not in kept]
            result = replace(result, repairs=result.repairs | kept, undecided=undecided)
        with collector_paused():
            plan = confirmed(encoding.plan(result, {}), budget)
    stats = {"horizon_from": horizon_from} | _findings(plan, encoding.positions, within, past)
    return finished(plan, stats, budget)


def _findings(
    plan: Plan, positions: list[Position], within: Verdicts, past: Verdicts
) -> dict[str, Any]:
    """`within` is for repairs within the horizon, and `past` for those with no horizon."""
    needs = []
    for broken, found in within.items():
        needs.append({"break": [list(positions[task]) for task in broken], **_size_of(found)})
        if broken in past:
            needs[-1]["past_horizon"] = _size_of(past[broken])
    return {
        "fewest_moves": needs,
        "fragile_operations": _fragile_operations(plan, needs),
        "fragile_machines": _fragile_machines(plan),
    }


def _size_of(found: Fewest) -> Need:
    return {"moves": found.others, "at_least": found.at_least, "proved": found.proved}


def _fragile_operations(plan: Plan, needs: list[Need]) -> list[dict[str, Any]]:
    unrepairable = Counter(chain.from_iterable(plan.unrepairable))
    alone = {tuple(need["break"][0]): need for need in needs if len(need["break"]) == 1}
    ranked = sorted(alone, key=lambda op: (_severity(alone[op]), unrepairable[op]), reverse=True)
    labels = plan.instance.job_labels
    return [
        {"operation": list(op), "job": labels[op[0]], "unrepairable": unrepairable[op]}
        for op in ranked
    ]


def _severity(need: Need) -> tuple[float, ...]:
    """Proved sizes count first. A break with no repair within the horizon is the most severe."""
    past = need.get("past_horizon", need)
    sizes = need["at_least"], need["moves"], past["at_least"], past["moves"]
    return tuple(inf if size is None else size for size in sizes)


def _fragile_machines(plan: Plan) -> list[dict[str, Any]]:
    """A break counts for each machine that it has an operation on."""
    jobs, machines = plan.assigned.jobs, plan.instance.machines
    rows: dict[Any, dict[str, Any]] = {
        label: {"machine": label, "breaks": 0, "unrepairable": 0} for label in machines
    }
    moved = dict.fromkeys(machines, 0)
    outcomes = chain(
        ((broken, False, len(moves) - len(broken)) for broken, moves in plan.repairs),
        ((broken, True, 0) for broken in plan.unrepairable),
        ((broken, False, 0) for broken in plan.undecided),
    )
    for broken, unrepairable, others in outcomes:
        for machine in {jobs[job].operations[index].machine for job, index in broken}:
            rows[machine]["breaks"] += 1
            rows[machine]["unrepairable"] += unrepairable
            moved[machine] += others
    order = sorted(machines, key=lambda label: (-rows[label]["unrepairable"], -moved[label]))
    return [rows[machine] for machine in order if rows[machine]["breaks"]]
