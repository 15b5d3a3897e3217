"""`supersol frontier`."""

from typing import TYPE_CHECKING, Any

import click

from supersol import signals
from supersol.cli.common import echo, echo_json, given, json_option, note
from supersol.cli.outputs import check_targets, is_page, is_standard_output, is_table
from supersol.cli.reading import input_options, read_problem
from supersol.cli.restrictions import model_options, shop_options
from supersol.cli.searching import (
    effort_options,
    run_search,
)
from supersol.errors import InputError
from supersol.storage import write_text

if TYPE_CHECKING:
    from supersol.api.frontiers import Frontier

SEPARATORS = {".csv": ",", ".tsv": "\t"}


@click.command("frontier")
@input_options
@shop_options
@model_options
@effort_options
@json_option
@click.option("-o", "--output", metavar="FILE", help="Save: JSON with each plan, .csv or .tsv.")
@click.option("--plot", "--gantt", "plot", metavar="PICTURE", help="Draw it: .png, .svg or .pdf.")
def command(file: str, as_json: bool, output: str | None, plot: str | None, **flags: Any) -> int:
    """Trade the horizon, or a model's objective, against repairable breaks.

    Lists the pairs that no solution beats on both counts, from the plain optimum to the best super
    solution. --horizon cuts the list off.
    """
    from supersol.api.frontiers import frontier
    from supersol.formats.documents import readable_json
    from supersol.report.frontier import draw_frontier, frontier_text

    if is_standard_output(output):
        as_json, output = True, None
    _check_outputs(file, output, plot)
    options = given(flags)
    outcome = run_search(frontier, file, read_problem(file, options), options)
    answer = outcome.answer
    with signals.postponed():
        try:
            if output is not None and answer.points:
                _save(answer, output)
        finally:
            if as_json:
                echo_json(readable_json(answer.to_dict()))
            else:
                echo(frontier_text(answer))
    if not answer.points:
        for path in filter(None, [output, plot]):
            note(f"{path} was not written: the frontier has no points")
    elif plot is not None:
        draw_frontier(answer, plot)
    return outcome.exit_code


def _check_outputs(file: str, output: str | None, plot: str | None) -> None:
    if plot is not None:
        from supersol.report.gantt import check_picture_path

        check_picture_path(plot)
    if output is not None and (is_table(output) or is_page(output)) and not _separator(output):
        raise InputError(f"{output}: a frontier is saved as JSON, .csv or .tsv")
    check_targets(file, output, plot)


def _separator(path: str) -> str | None:
    return SEPARATORS.get(path[-4:].lower())


def _save(frontier: "Frontier", path: str) -> None:
    from supersol.formats.documents import readable_json
    from supersol.report.frontier import frontier_rows

    if separator := _separator(path):
        write_text(path, "".join(separator.join(row) + "\n" for row in frontier_rows(frontier)))
    else:
        write_text(path, readable_json(frontier.to_dict()))
