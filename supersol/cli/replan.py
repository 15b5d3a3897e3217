"""`supersol replan`."""

from typing import Any

import click

from supersol.cli.common import given, output_options
from supersol.cli.outputs import Outputs, check_targets
from supersol.cli.progress import live_progress
from supersol.cli.reading import schedule_options
from supersol.cli.schedules import deliver_new_plan, outcome_of, outputs_for_new_plan
from supersol.cli.searching import effort_options, screen


@click.command("replan")
@click.argument("plan")
@click.option("--now", metavar="TIME", required=True, help="What began before this is fixed.")
@click.option(
    "--progress",
    metavar="TABLE",
    help="The job, step, start and end of what did not go as planned. No start: not begun.",
)
@click.option(
    "--down", metavar="MACHINE=FROM..TO", multiple=True, help="A machine stops. Repeatable."
)
@click.option("--add", metavar="FILE", help="New jobs, in any format that solve reads.")
@click.option("--optimise", is_flag=True, help="Seek the best objective first, as solve does.")
@schedule_options
@effort_options
@output_options
def command(plan: str, as_json: bool, output: str | None, gantt: str | None, **flags: Any) -> int:
    """Plan the rest of PLAN from now on, so that every break is repairable, changing little.

    The result is no worse than PLAN or, where that is lost, than keeping every order. Without -o
    or --json, it goes in a new file beside PLAN, such as plan-replanned.json.
    """
    outputs = outputs_for_new_plan(plan, "replanned", Outputs(as_json, output, gantt))
    for source in filter(None, (flags["progress"], flags["add"])):
        check_targets(source, None if outputs.output == "-" else outputs.output, gantt)
    from supersol.api.replan import replan
    from supersol.jobshop.plan import Plan
    from supersol.report.replan_text import replan_text

    def search() -> Plan:
        with live_progress("horizon") as listener:
            return replan(plan, on_progress=listener, **given(flags))

    outcome = outcome_of(search, flags["time_limit"])
    deliver_new_plan(outputs, outcome.answer, lambda: replan_text(outcome.answer, screen()))
    return outcome.exit_code
