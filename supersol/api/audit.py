"""`supersol.audit`."""

from dataclasses import replace
from typing import Any

from supersol.api.confirming import confirmed, warn_of_a_large_shop
from supersol.api.effort import seconds_of
from supersol.api.engines import REPAIR_KERNELS
from supersol.api.keywords import refuse_for_shops
from supersol.api.schedules import (
    OPTIONS,
    finished,
    in_ticks,
    limited,
    promises_in_ticks,
    settings_over,
    valid_schedule,
)
from supersol.compiled.building import prepare
from supersol.formats import READING_KEYWORDS
from supersol.formats.models import holds_model
from supersol.gc_pause import collector_paused
from supersol.jobshop.audit import findings
from supersol.scheduling.repair.verdicts import decide, repairs_keeping, survey, within_b

DECIDING_SHARE, SIZING_SHARE = 0.4, 0.3
"""Of the time that is left at each stage. The verifier gets the rest."""


def audit(
    schedule: Any, *, solution: Any = None, time_limit: float | None = None, **options: Any
) -> Any:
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
        if network.due:
            # A smallest repair might make an order late that another repair keeps in time.
            promises = promises_in_ticks(given, encoding)
            in_time = {due.task: max(due.time, promises[due.task]) for due in network.due}
            kept = repairs_keeping(network, times, in_time)
            undecided = [broken for broken in result.undecided if broken not in kept]
            result = replace(result, repairs=result.repairs | kept, undecided=undecided)
        with collector_paused():
            plan = confirmed(encoding.plan(result, {}), budget)
    stats = {"horizon_from": horizon_from} | findings(plan, encoding.positions, within, past)
    return finished(plan, stats, budget)
