"""`supersol solve`."""

from typing import TYPE_CHECKING, Any

import click

from supersol.api.keywords import GOALS
from supersol.cli.common import given, output_options, warn
from supersol.cli.outputs import Outputs, is_table
from supersol.cli.reading import input_options, read_problem
from supersol.cli.restrictions import commit_option, model_options, shop_options
from supersol.cli.searching import (
    SearchOutcome,
    effort_options,
    run_search,
    screen,
)
from supersol.errors import Interrupted
from supersol.jobshop.instance import JobShop

if TYPE_CHECKING:
    from supersol.jobshop.plan import Plan

PRICE_NODES = 20_000
PRICE_SECONDS = 1.0
PRICE_OPERATIONS = 300
"""The price is shown only if the plain optimum is proved within these limits."""


@click.command("solve")
@input_options
@shop_options
@commit_option
@model_options
@click.option(
    "--objective",
    type=click.Choice(GOALS),
    default="default",
    help="By default the least tardiness and then horizon, or the model's own objective.",
)
@click.option(
    "--overrun-chance", metavar="P", help="Place the free slack for this chance of an overrun."
)
@click.option("--spread", metavar="CV", help="Place it for durations that vary so much, as 0.1.")
@click.option("--all", is_flag=True, help="List every super solution.")
@effort_options
@output_options
def command(file: str, as_json: bool, output: str | None, gantt: str | None, **flags: Any) -> int:
    """Find a super solution of the job shop or model in FILE.

    A LIST has commas between names, as the file spells them. Exits with 0 for an answer, 1 if there
    is none, 2 for bad input, 3 if a limit came first, 130 after Ctrl-C and 143 after SIGTERM.
    """
    from supersol.api.solving import solve

    options, outputs = given(flags), Outputs(as_json, output, gantt)
    outputs.check(file)
    problem = read_problem(file, options)
    _check_outputs_suit(outputs, file, isinstance(problem, JobShop), options["all"])
    price_seconds = 0.0
    if isinstance(problem, JobShop) and problem.operation_count <= PRICE_OPERATIONS:
        price_seconds = min(PRICE_SECONDS, max(0.0, options["time_limit"] / 20))
    if not outputs.prints_json:
        options["time_limit"] -= price_seconds
    outcome = run_search(solve, file, problem, options)
    outputs.deliver(outcome.answer, lambda: _text(outcome, options, price_seconds))
    return outcome.exit_code


def _check_outputs_suit(outputs: Outputs, file: str, is_shop: bool, listing: bool) -> None:
    if not is_shop:
        outputs.refuse_shop_outputs(file)
    if listing and is_table(outputs.output or ""):
        warn(f"{outputs.output} will hold one plan; a JSON file holds the list from --all too")


def _text(outcome: SearchOutcome, options: dict[str, Any], price_seconds: float) -> str:
    from supersol.jobshop.plan import Plan
    from supersol.report.model_text import model_text
    from supersol.report.orders_text import seeks_tardiness
    from supersol.report.shop_text import shop_text

    plan = outcome.answer
    if not isinstance(plan, Plan):
        return model_text(plan, options["objective"], screen())
    settings = plan.settings
    is_plain = settings.break_machines == () or (
        settings.objective == "repairable" and settings.horizon is None
    )
    if not price_seconds or is_plain or outcome.interrupted or plan.starts is None:
        return shop_text(plan, screen())
    goal = "default" if seeks_tardiness(plan) else "horizon"
    plain = _plain_schedule(plan.instance, goal, options["engine"], price_seconds)
    if seeks_tardiness(plan):
        return shop_text(plan, screen(), plain=plain)
    return shop_text(plan, screen(), plain.horizon if plain and plain.status == "optimal" else None)


def _plain_schedule(shop: JobShop, goal: Any, engine: str, seconds: float) -> "Plan | None":
    from supersol.api.solving import solve

    try:
        return solve(
            shop,
            break_machines=(),
            objective=goal,
            engine=engine,
            node_limit=PRICE_NODES,
            time_limit=seconds,
            workers=1,
        )
    except Interrupted:
        return None
