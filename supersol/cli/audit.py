"""`supersol audit`."""

from typing import Any

import click

from supersol.cli.common import given, output_options
from supersol.cli.outputs import Outputs
from supersol.cli.reading import schedule_options
from supersol.cli.restrictions import model_options, shop_options, solution_option
from supersol.cli.schedules import outcome_of, time_limit_option
from supersol.cli.searching import screen


@click.command("audit")
@click.argument("schedule")
@schedule_options
@shop_options
@solution_option
@model_options
@time_limit_option
@output_options
def command(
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
    from supersol.api.audit import audit
    from supersol.report.audit_text import audit_text
    from supersol.report.model_text import model_audit_text

    outcome = outcome_of(lambda: audit(schedule, **given(flags)), flags["time_limit"])
    text: Any = model_audit_text if for_model else audit_text
    outputs.deliver(outcome.answer, lambda: text(outcome.answer, screen()))
    return outcome.exit_code
