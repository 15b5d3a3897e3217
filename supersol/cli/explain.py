"""`supersol explain`."""

from typing import Any

import click

from supersol.cli.common import echo, echo_json, given, json_option
from supersol.cli.reading import schedule_options
from supersol.cli.searching import screen


@click.command("explain")
@click.argument("plan")
@click.argument("job")
@schedule_options
@json_option
def command(plan: str, job: str, as_json: bool, **flags: Any) -> int:
    """Say why JOB ends when it does in PLAN: its own work, and all that it waits for.

    PLAN is a plan, or a table with job, machine, duration and start columns. JOB is a name, or a
    position from 0.
    """
    from supersol.api.explain import explain
    from supersol.formats.documents import readable_json
    from supersol.report.explanation_text import explanation_text

    explanation = explain(plan, job, **given(flags))
    if as_json:
        echo_json(readable_json(explanation.to_dict()))
    else:
        echo(explanation_text(explanation, screen()))
    return 0
