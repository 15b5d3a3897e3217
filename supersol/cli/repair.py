"""`supersol repair`."""

from typing import Any

import click

from supersol.cli.common import given, output_options
from supersol.cli.outputs import Outputs
from supersol.cli.reading import schedule_options
from supersol.cli.restrictions import model_options, solution_option
from supersol.cli.schedules import (
    deliver_new_plan,
    outcome_of,
    outputs_for_new_plan,
    time_limit_option,
)
from supersol.cli.searching import screen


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
def command(
    plan: str,
    late: tuple[str, ...],
    as_json: bool,
    output: str | None,
    gantt: str | None,
    **flags: Any,
) -> int:
    """Say who moves where when an operation of PLAN is late, and save the new plan.

    The repair keeps the promises and the horizon if it can, and moves as few others as it can.
    Without -o or --json, the new plan goes in a new file beside PLAN, such as plan-repaired.json.
    Exits with 0 even when the repair passes b or the horizon, and 1 if the rules allow no repair.

    PLAN may also be a model's plan, or a model with a --solution.
    """
    outputs = outputs_for_new_plan(plan, "repaired", Outputs(as_json, output, gantt))
    for_model = outputs.check_model(plan, flags["solution"])
    from supersol.api.repair import repair
    from supersol.report.model_text import model_repair_text
    from supersol.report.repair_text import repair_text

    outcome = outcome_of(lambda: repair(plan, list(late), **given(flags)), flags["time_limit"])
    text: Any = model_repair_text if for_model else repair_text
    deliver_new_plan(outputs, outcome.answer, lambda: text(outcome.answer, screen()))
    return outcome.exit_code
