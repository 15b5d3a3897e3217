"""The commands that start from an existing schedule: audit, repair, replan, simulate, explain."""

import os
import re
from collections.abc import Callable
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

import click

import supersol
from supersol.cli.console import echo
from supersol.cli.options import (
    commit_option,
    effort_options,
    given,
    json_option,
    model_options,
    output_options,
    schedule_options,
    shop_options,
    solution_option,
    time_limit_option,
)
from supersol.cli.outputs import (
    Outputs,
    check_picture,
    check_targets,
    show,
)
from supersol.cli.progress import run_search
from supersol.errors import InputError
from supersol.report.layout import Screen
from supersol.report.terminal import printable
from supersol.storage import check_writable


@click.command("audit")
@click.argument("schedule")
@schedule_options
@shop_options
@solution_option
@model_options
@time_limit_option
@output_options
def audit_command(
    schedule: str, as_json: bool, output: str | None, gantt: str | None, **flags: Any
) -> int:
    """Tell which delays SCHEDULE can repair within b moves, and where it is most fragile.

    SCHEDULE is a plan, or a table with job, machine, duration and start columns. Its starts are
    kept. A plan's own settings and horizon come before the defaults below; a table's horizon is its
    makespan. Exits with 0 even when some breaks are unrepairable, and 2 for an invalid schedule.

    SCHEDULE may also be a model's plan, or a model whose --solution comes from anywhere.
    """
    outputs = Outputs(as_json, output, gantt)
    outputs.check(schedule)
    for_model = outputs.check_model(schedule, flags["solution"])
    from supersol.report.audit_text import audit_text
    from supersol.report.model_text import model_audit_text

    plan, code = run_search(partial(supersol.audit, schedule), given(flags))
    outputs.deliver(plan, model_audit_text if for_model else audit_text)
    return code


@click.command("repair")
@click.argument("plan")
@click.option(
    "--late",
    "--break",
    "late",
    metavar="JOB:INDEX",
    required=True,
    multiple=True,
    help="The job's name or position, and the operation's index from 0. Up to the plan's a times. "
    "For a model, the variable or event that broke.",
)
@click.option(
    "--by",
    metavar="TIME",
    help="How late it starts or, in a plan for overruns, ends.  [default: its delay]",
)
@schedule_options
@solution_option
@click.option("--a", type=int, metavar="N", help="Models: how many may break at once next time.")
@click.option("--b", type=int, metavar="N", help="Models: how many others may change.")
@click.option("--delay", metavar="N", help="Models: by how much, with --alternative larger.")
@model_options
@time_limit_option
@output_options
def repair_command(
    plan: str, as_json: bool, output: str | None, gantt: str | None, **flags: Any
) -> int:
    """Say who moves where when an operation of PLAN is late, and save the new plan.

    The repair keeps the promises and the horizon if it can, and moves as few others as it can.
    Without -o or --json, the new plan goes in a new file beside PLAN, such as plan-repaired.json.
    Exits with 0 even when the repair passes b or the horizon, and 1 if the rules allow no repair.

    PLAN may also be a model's plan, or a model with a --solution.
    """
    outputs = _outputs_for_new_plan(plan, "repaired", Outputs(as_json, output, gantt))
    for_model = outputs.check_model(plan, flags["solution"])
    from supersol.report.changes_text import repair_text
    from supersol.report.model_text import model_repair_text

    new, code = run_search(partial(supersol.repair, plan), given(flags))
    _deliver_new_plan(outputs, new, model_repair_text if for_model else repair_text)
    return code


@click.command("replan")
@click.argument("plan")
@click.option("--now", metavar="TIME", required=True, help="What began before this is fixed.")
@click.option(
    "--orders", metavar="FILE", help="The whole order book as it now stands, with its progress."
)
@click.option(
    "--progress",
    metavar="TABLE",
    help="The job, step, start and end of what did not go as planned. No start: not begun.",
)
@click.option(
    "--down",
    metavar="MACHINE=FROM..TO",
    multiple=True,
    help="A machine stops, or a person is absent. Repeatable.",
)
@click.option("--up", metavar="MACHINE=TIME", multiple=True, help="A stop ends sooner. Repeatable.")
@click.option("--add", metavar="FILE", help="New jobs, in any format that solve reads.")
@click.option(
    "--freeze", metavar="TIME", help="What was to start before this moves only if it must."
)
@click.option(
    "--optimise", is_flag=True, help="Seek the best objective, even at some job's expense."
)
@commit_option
@schedule_options
@effort_options
@output_options
def replan_command(
    plan: str, as_json: bool, output: str | None, gantt: str | None, **flags: Any
) -> int:
    """Plan the rest of PLAN from now on, keeping the committed dates and changing little.

    Every break is repairable again. --shift and --holiday are added to the plan's calendar, and
    --shift "Saw=2027-01-16 06:00-12:00" is overtime for one machine or person. Without -o or
    --json, the result goes in a new file beside PLAN, such as plan-replanned.json.
    """
    outputs = _outputs_for_new_plan(plan, "replanned", Outputs(as_json, output, gantt))
    for source in filter(None, (flags["progress"], flags["add"], flags["orders"])):
        check_targets(source, outputs.path, gantt)
    from supersol.report.changes_text import replan_text

    new, code = run_search(partial(supersol.replan, plan), given(flags), "horizon")
    _deliver_new_plan(outputs, new, replan_text)
    return code


@click.command("simulate")
@click.argument("plan")
@click.option(
    "--overrun-chance",
    metavar="P",
    help="The chance that an operation lasts its delay longer.  [default: 0.1 without --spread]",
)
@click.option("--spread", metavar="CV", help="How much every duration varies, such as 0.2 or 20%.")
@click.option(
    "--confidence", metavar="P", help="How sure each job's quoted date is.  [default: 0.9]"
)
@click.option("--runs", type=int, metavar="N", help="How many times to run.  [default: 10000]")
@click.option("--seed", type=int, metavar="N", help="For the random draws.  [default: 0]")
@click.option("--compare", is_flag=True, help="Run a plain and a padded schedule too.")
@click.option(
    "--node-limit", type=int, metavar="N", help="For each search of --compare.  [default: 30000]"
)
@click.option("--delay", metavar="TIME", help="How long an overrun is.  [default: the plan's]")
@click.option("--horizon", metavar="TIME", help="What counts as on time.  [default: the plan's]")
@click.option("--break-machines", metavar="LIST", help="Only these overrun.  [default: the plan's]")
@schedule_options
@json_option
@click.option("--plot", metavar="PICTURE", help="Draw the results: .png, .svg or .pdf.")
def simulate_command(plan: str, as_json: bool, plot: str | None, **flags: Any) -> int:
    """Run PLAN many times with random delays, and tell how it copes.

    PLAN is a plan, or a table with job, machine, duration and start columns. Each machine keeps its
    order, and nothing starts before its planned time. A table has a delay of 2, and its makespan as
    the horizon.
    """
    from supersol.report.simulation import simulation_text

    check_picture(plot)
    check_targets(plan, plot)
    simulation = supersol.simulate(plan, **given(flags))
    show(simulation, as_json, simulation_text)
    if plot is not None:
        supersol.draw_simulation(simulation, plot)
    return 0


@click.command("explain")
@click.argument("plan")
@click.argument("job")
@schedule_options
@json_option
def explain_command(plan: str, job: str, as_json: bool, **flags: Any) -> int:
    """Say why JOB ends when it does in PLAN: its own work, and all that it waits for.

    PLAN is a plan, or a table with job, machine, duration and start columns. JOB is a name, or a
    position from 0.
    """
    from supersol.report.explanation_text import explanation_text

    show(supersol.explain(plan, job, **given(flags)), as_json, explanation_text)
    return 0


def _outputs_for_new_plan(source: str, suffix: str, outputs: Outputs) -> Outputs:
    """Without -o or --json, the new plan goes beside the old one. -o may name the old one."""
    if outputs.output is None and not outputs.as_json:
        outputs = Outputs(False, _new_file_beside(source, suffix), outputs.gantt)
    outputs.check(None)
    check_targets(source, outputs.gantt)
    return outputs


def _deliver_new_plan(outputs: Outputs, plan: Any, text: Callable[[Any, Screen], str]) -> None:
    if plan.status in ("infeasible", "unknown"):
        outputs = Outputs(outputs.prints_json)
    outputs.deliver(plan, text)
    if outputs.output is not None and not outputs.prints_json:
        echo(f"\nSaved the new plan as {printable(outputs.output)}")


def _new_file_beside(source: str, suffix: str) -> str:
    """plan-repaired.json, then plan-repaired-2.json, and so on. A pipe has no folder of its own."""
    is_file = os.path.isfile(source) and not os.path.abspath(source).startswith("/dev/")
    path = Path(source if is_file else "plan")
    stem = re.sub(r"-(repaired|replanned)(-\d+)?$", "", path.stem) + f"-{suffix}"
    names = (path.with_name(f"{stem}{f'-{at}' * (at > 1)}.json") for at in count(1))
    target = str(next(name for name in names if not os.path.lexists(name)))
    try:
        check_writable(target)
    except InputError as error:
        raise InputError(f"{error}; -o names another place for the new plan") from None
    return target
