"""`supersol simulate`."""

from typing import Any

import click

from supersol.cli.common import echo, echo_json, given, json_option
from supersol.cli.outputs import check_targets
from supersol.cli.reading import schedule_options
from supersol.cli.searching import screen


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
def command(plan: str, as_json: bool, plot: str | None, **flags: Any) -> int:
    """Run PLAN many times with random delays, and tell how it copes.

    PLAN is a plan, or a table with job, machine, duration and start columns. Each machine keeps its
    order, and nothing starts before its planned time. A table has a delay of 2, and its makespan as
    the horizon.
    """
    from supersol.api.simulation import simulate
    from supersol.formats.documents import readable_json
    from supersol.report.gantt import check_picture_path
    from supersol.report.simulation_plot import draw_simulation
    from supersol.report.simulation_text import simulation_text

    if plot is not None:
        check_picture_path(plot)
        check_targets(plan, plot)
    simulation = simulate(plan, **given(flags))
    if as_json:
        echo_json(readable_json(simulation.to_dict()))
    else:
        echo(simulation_text(simulation, screen()))
    if plot is not None:
        draw_simulation(simulation, plot)
    return 0
