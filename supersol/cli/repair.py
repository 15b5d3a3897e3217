"""`supersol repair`."""

from typing import Any

import click

from supersol.cli.common import given, output_options
from supersol.cli.outputs import Outputs
from supersol.cli.reading import schedule_options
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
    metavar="JOB:INDEX",
    required=True,
    multiple=True,
    help="The job's name or position, and the operation's index from 0. Up to the plan's a times.",
)
@click.option(
    "--by",
    metavar="TIME",
    help="How late it starts or, in a plan for overruns, ends.  [default: its delay]",
)
@schedule_options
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
    """
    outputs = outputs_for_new_plan(plan, "repaired", Outputs(as_json, output, gantt))
    from supersol.api.repair import repair
    from supersol.report.repair_text import repair_text

    outcome = outcome_of(lambda: repair(plan, list(late), **given(flags)), flags["time_limit"])
    deliver_new_plan(outputs, outcome.answer, lambda: repair_text(outcome.answer, screen()))
    return outcome.exit_code
