"""`supersol replan`."""

from typing import Any

import click

from supersol.cli.common import given, output_options
from supersol.cli.outputs import Outputs, check_targets
from supersol.cli.progress import live_progress
from supersol.cli.reading import schedule_options
from supersol.cli.restrictions import commit_option
from supersol.cli.schedules import deliver_new_plan, outcome_of, outputs_for_new_plan
from supersol.cli.searching import effort_options, screen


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
def command(plan: str, as_json: bool, output: str | None, gantt: str | None, **flags: Any) -> int:
    """Plan the rest of PLAN from now on, keeping the committed dates and changing little.

    Every break is repairable again. --shift and --holiday are added to the plan's calendar, and
    --shift "Saw=2027-01-16 06:00-12:00" is overtime for one machine or person. Without -o or
    --json, the result goes in a new file beside PLAN, such as plan-replanned.json.
    """
    outputs = outputs_for_new_plan(plan, "replanned", Outputs(as_json, output, gantt))
    for source in filter(None, (flags["progress"], flags["add"], flags["orders"])):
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
