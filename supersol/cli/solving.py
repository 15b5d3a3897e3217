"""The commands that solve a problem, solve and frontier; and compile, which readies them."""

import time
from collections.abc import Callable
from functools import partial
from typing import Any

import click

import supersol
from supersol import signals
from supersol.api.keywords import GOALS
from supersol.cli.console import INTERRUPTED, echo, note, warn
from supersol.cli.options import (
    commit_option,
    effort_options,
    given,
    input_options,
    json_option,
    model_options,
    output_options,
    shop_options,
)
from supersol.cli.outputs import (
    Outputs,
    check_picture,
    check_targets,
    is_json,
    is_standard_output,
    is_table,
    show,
)
from supersol.cli.progress import run_search
from supersol.errors import InputError, Interrupted
from supersol.formats import READING_KEYWORDS
from supersol.formats.documents import readable_json
from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.report.layout import Screen
from supersol.storage import write_text

PRICE_NODES = 20_000
PRICE_SECONDS = 1.0
PRICE_OPERATIONS = 300
"""The price is shown only if the plain optimum is proved within these limits."""
SEPARATORS = {".csv": ",", ".tsv": "\t"}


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
def solve_command(
    file: str, as_json: bool, output: str | None, gantt: str | None, **flags: Any
) -> int:
    """Find a super solution of the job shop or model in FILE.

    A LIST has commas between names, as the file spells them. Exits with 0 for an answer, 1 if there
    is none, 2 for bad input, 3 if a limit came first, 130 after Ctrl-C and 143 after SIGTERM.
    """
    options, outputs = given(flags), Outputs(as_json, output, gantt)
    outputs.check(file)
    problem, price_seconds = _read_problem(file, options), 0.0
    if not isinstance(problem, JobShop):
        outputs.refuse_shop_outputs(file)
    elif problem.operation_count <= PRICE_OPERATIONS and not outputs.prints_json:
        price_seconds = min(PRICE_SECONDS, max(0.0, options["time_limit"] / 20))
        options["time_limit"] -= price_seconds
    if options["all"] and is_table(output or ""):
        warn(f"{output} will hold one plan; a JSON file holds the list from --all too")
    plan, code = _searched(supersol.solve, file, problem, options)
    outputs.deliver(plan, partial(_text, options, 0 if code == INTERRUPTED else price_seconds))
    return code


def _text(options: dict[str, Any], price_seconds: float, plan: Any, screen: Screen) -> str:
    """The price of robustness is shown against a plain schedule, sought for `price_seconds`."""
    from supersol.report.model_text import model_text
    from supersol.report.shop_text import seeks_tardiness, shop_text

    if not isinstance(plan, Plan):
        return model_text(plan, options["objective"], screen)
    settings = plan.settings
    is_plain = settings.break_machines == () or (
        settings.objective == "repairable" and settings.horizon is None
    )
    if not price_seconds or is_plain or plan.starts is None:
        return shop_text(plan, screen)
    try:
        plain = supersol.solve(
            plan.instance,
            break_machines=(),
            objective="default" if seeks_tardiness(plan) else "horizon",
            engine=options["engine"],
            node_limit=PRICE_NODES,
            time_limit=price_seconds,
            workers=1,
        )
    except Interrupted:
        return shop_text(plan, screen)
    if seeks_tardiness(plan):
        return shop_text(plan, screen, plain_plan=plain)
    return shop_text(plan, screen, plain.horizon if plain.status == "optimal" else None)


@click.command("frontier")
@input_options
@shop_options
@model_options
@effort_options
@json_option
@click.option("-o", "--output", metavar="FILE", help="Save: JSON with each plan, .csv or .tsv.")
@click.option("--plot", "--gantt", "plot", metavar="PICTURE", help="Draw it: .png, .svg or .pdf.")
def frontier_command(
    file: str, as_json: bool, output: str | None, plot: str | None, **flags: Any
) -> int:
    """Trade the horizon, or a model's objective, against repairable breaks.

    Lists the pairs that no solution beats on both counts, from the plain optimum to the best super
    solution. --horizon cuts the list off.
    """
    from supersol.report.frontier import draw_frontier, frontier_rows, frontier_text

    if is_standard_output(output):
        as_json, output = True, None
    check_picture(plot)
    separator = SEPARATORS.get((output or "")[-4:].lower())
    if output is not None and not (is_json(output) or separator):
        raise InputError(f"{output}: a frontier is saved as JSON, .csv or .tsv")
    check_targets(file, output, plot)
    options = given(flags)
    frontier, code = _searched(supersol.frontier, file, _read_problem(file, options), options)
    with signals.postponed():
        try:
            if output is not None and frontier.points:
                if separator:
                    rows = frontier_rows(frontier)
                    write_text(output, "".join(separator.join(row) + "\n" for row in rows))
                else:
                    write_text(output, readable_json(frontier.to_dict()))
        finally:
            show(frontier, as_json, lambda answer, _: frontier_text(answer))
    if not frontier.points:
        for path in filter(None, [output, plot]):
            note(f"{path} was not written: the frontier has no points")
    elif plot is not None:
        draw_frontier(frontier, plot)
    return code


def _read_problem(file: str, options: dict[str, Any]) -> "JobShop | supersol.Model":
    """Takes the reader's options out of `options`, and its time out of the time limit."""
    from supersol.api.reading import read

    start = time.perf_counter()
    problem = read(file, **given({key: options.pop(key, None) for key in READING_KEYWORDS}))
    if (limit := options["time_limit"]) > 0:
        options["time_limit"] = max(limit / 2, limit - (time.perf_counter() - start))
    return problem


def _searched(
    search: Callable[..., Any], file: str, problem: object, options: dict[str, Any]
) -> tuple[Any, int]:
    """The answer and the exit code. A refusal names the file."""
    from supersol.api.confirming import warn_of_a_large_shop

    def work(**options: Any) -> Any:
        if isinstance(problem, JobShop) and options["time_limit"] >= 0:
            warn_of_a_large_shop(options["time_limit"], problem)
        return search(problem, **options)

    try:
        return run_search(work, options, "horizon" if isinstance(problem, JobShop) else "objective")
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


@click.command("compile")
@click.option(
    "--workers", type=click.IntRange(1), metavar="N", help="Processes.  [default: one a core]"
)
def compile_command(workers: int | None) -> int:
    """Compile the whole solver now, so that no later command has to.

    Run it when you build an image, or before you start jobs on a cluster. NUMBA_CACHE_DIR chooses
    where the result is kept.
    """
    from supersol.compiled.building import compile_everything

    start = time.perf_counter()
    try:
        compiled = compile_everything(workers)
    except OSError as error:
        raise InputError(
            f"the compiled solver cannot be kept ({error.strerror or error}); "
            "set NUMBA_CACHE_DIR to a folder that can be written"
        ) from error
    seconds = time.perf_counter() - start
    echo(f"Compiled in {seconds:.0f} s." if compiled else "Everything is compiled already.")
    return 0
