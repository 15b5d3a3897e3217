from dataclasses import replace
from random import Random
from time import process_time

import click

import supersol
from scripts.benchmarking.report import Report, Row
from supersol import Plan

DELAY = 20
KINDS = {"late": {}, "overrun": {"break_kind": "overrun"}, "kept orders": {"keep_order": True}}


@click.command()
@click.option("--sizes", default="15x10,100x20", help="Jobs x machines, with commas between.")
@click.option("--count", type=click.IntRange(min=1), default=5, help="Shops of each size and kind.")
@click.option("--seconds", type=float, default=5, help="For the solve that makes each first plan.")
@click.pass_obj
def replan(report: Report, sizes: str, count: int, seconds: float) -> None:
    """Operations changed after a breakdown, beside keeping every order."""
    rows = []
    for size in sizes.split(","):
        jobs, machines = map(int, size.split("x"))
        for kind, settings in KINDS.items():
            plans = [
                supersol.solve(
                    supersol.generate(jobs, machines, min_duration=1, max_duration=99, seed=seed),
                    delay=DELAY,
                    time_limit=seconds,
                    **settings,
                )
                for seed in range(1, count + 1)
            ]
            rows.append({"shop": size, "breaks": kind} | measured(plans))
    note = (
        f"b = 2 and delay {DELAY}. In the first half of each plan, a machine stops for 3 or 4 "
        "delays while it works. Each figure is a mean, and the search has one core. With loose "
        "dates, every job is committed for long after the horizon, so only the horizon binds."
    )
    report.table("Replanning", rows, note)


def measured(plans: list[Plan], breakdowns: int = 2) -> Row:
    runs = [_run(plan, Random(seed)) for plan in plans for seed in range(breakdowns)]
    row = {name: sum(run[name] for run in runs) / len(runs) for name in runs[0]}
    return {**row, "ratio": row["changed"] / max(1, row["keeping orders"])}


def _run(plan: Plan, random: Random) -> dict[str, float]:
    assert plan.starts is not None and plan.makespan is not None and plan.horizon is not None
    early = [
        (op.machine, start + random.randrange(int(op.duration)))
        for job, starts in zip(plan.instance.jobs, plan.starts, strict=True)
        for op, start in zip(job.operations, starts, strict=True)
        if start < plan.makespan / 2
    ]
    (machine, now), began = random.choice(early), process_time()
    down = machine, now, now + DELAY * random.choice([3, 4])
    new = supersol.replan(plan, now, down=down, workers=1)
    stats, seconds = new.stats["replan"], process_time() - began
    jobs = tuple(replace(job, committed=10 * plan.horizon) for job in plan.instance.jobs)
    loose = replace(plan, instance=replace(plan.instance, jobs=jobs))
    freer = supersol.replan(loose, now, down=down, workers=1)
    return {
        "waiting": stats["waiting"],
        "keeping orders": stats["keeping_orders"]["changed"],
        "changed": stats["changed"],
        "with loose dates": freer.stats["replan"]["changed"],
        "horizon lost keeping orders": stats["keeping_orders"]["horizon"] - float(plan.horizon),
        "horizon lost": float((new.horizon or 0) - plan.horizon),
        "CPU s": seconds,
    }
