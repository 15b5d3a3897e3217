"""The options that say how to read an input file."""

import time
from typing import TYPE_CHECKING, Any

import click

from supersol.cli.common import given, option_group
from supersol.formats import COLUMN_ROLES, DATE_STYLES, FORMATS, READING_KEYWORDS

if TYPE_CHECKING:
    from supersol.csp.model import Model
    from supersol.jobshop.instance import JobShop

_table_options = option_group(
    click.option(
        "--column",
        multiple=True,
        metavar="ROLE=HEADING",
        help=f"What a table's column holds; repeatable. Roles: {', '.join(COLUMN_ROLES)}.",
    ),
    click.option(
        "--unit",
        metavar="s|min|h|d",
        help="The unit of flags and output. By default the smallest that the file names.",
    ),
    click.option(
        "--start",
        metavar="DATE-TIME",
        help="The local clock time of time 0. By default the file's earliest release or start.",
    ),
    click.option(
        "--shift",
        multiple=True,
        metavar="HOURS",
        help='When the shop works, as in "Mon-Fri 08:00-16:00"; repeatable. By default, always.',
    ),
    click.option("--holiday", multiple=True, metavar="DATE", help="A day off; repeatable."),
    click.option(
        "--dates",
        type=click.Choice(DATE_STYLES),
        help="For dates such as 02/03/2027, where the file's others do not settle it.",
    ),
    click.option(
        "--weights",
        multiple=True,
        metavar="WORD=N,...",
        help="The weight of each word in a column of priorities, as in Normal=1,High=2.",
    ),
    click.option(
        "--statuses",
        multiple=True,
        metavar="WORD=STATE,...",
        help="What a word in a column of statuses means: open, running, finished or cancelled.",
    ),
)

input_options = option_group(
    click.argument("file"),
    click.option(
        "--format",
        type=click.Choice(FORMATS),
        metavar="FORMAT",
        help=f"By default told from the content: {', '.join(FORMATS)}.",
    ),
    click.option("--instance", metavar="NAME", help="Which one, from a file that holds several."),
    _table_options,
)

schedule_options = option_group(
    click.option("--instance", metavar="NAME", help="Which sheet: its name, or a number from 1."),
    _table_options,
)
"""For the commands that read a plan or a schedule. They are keywords of `read_schedule`."""


def read_problem(file: str, options: dict[str, Any]) -> "JobShop | Model":
    """Takes the reader's options out of `options`, and its time out of the time limit."""
    from supersol.api.reading import read

    start = time.perf_counter()
    problem = read(file, **given({key: options.pop(key, None) for key in READING_KEYWORDS}))
    if (limit := options["time_limit"]) > 0:
        options["time_limit"] = max(limit / 2, limit - (time.perf_counter() - start))
    return problem
