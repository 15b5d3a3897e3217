"""The options that several commands share."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

from supersol.formats import COLUMN_ROLES, DATE_STYLES, FORMATS

F = TypeVar("F", bound=Callable[..., Any])


def given(options: dict[str, Any]) -> dict[str, Any]:
    """The options that the user gave, so that the library's defaults apply to the rest."""
    return {name: value for name, value in options.items() if value is not None and value != ()}


def option_group(*options: Callable[[Any], Any]) -> Callable[[F], F]:
    def decorate(function: F) -> F:
        for option in reversed(options):
            function = option(function)
        return function

    return decorate


json_option = click.option("--json", "as_json", is_flag=True, help="Print one JSON document.")

output_options = option_group(
    json_option,
    click.option(
        "-o", "--output", metavar="PLAN", help="Save the plan: JSON, .csv, .tsv, .xlsx or .html."
    ),
    click.option("--gantt", metavar="PICTURE", help="Draw the plan: .png, .svg or .pdf."),
)
"""`as_json`, `output` and `gantt`, for `outputs.Outputs`."""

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


commit_option = click.option(
    "--commit",
    type=click.Choice(["due", "promise"]),
    help="The date that replan protects: the later of due date and promise, or the promise.",
)

shop_options = option_group(
    click.option("--a", type=int, metavar="N", help="How many may break at once.  [default: 1]"),
    click.option("--b", type=int, metavar="N", help="How many others may move.  [default: 2]"),
    click.option(
        "--delay",
        metavar="TIME",
        help="How late a broken operation is; 20% is a share of its duration.  [default: 2]",
    ),
    click.option(
        "--break-kind",
        type=click.Choice(["late", "overrun"]),
        help="A broken operation starts late, or runs long.  [default: late]",
    ),
    click.option(
        "--keep-order/--no-keep-order",
        default=None,
        help="No repair changes the sequence on a machine. "
        "Always on with people, rests, changeovers or waits.",
    ),
    click.option("--horizon", metavar="TIME", help="When the schedule and all repairs must end."),
    click.option("--break-machines", metavar="LIST", help="Only these can break; or 'none'."),
    click.option("--repair-jobs", metavar="LIST", help="Only these jobs can be moved."),
    click.option("--repair-machines", metavar="LIST", help="Only work on these can be moved."),
)
"""The keywords of `settings_for`, None when not given."""

solution_option = click.option(
    "--solution",
    metavar="FILE",
    help="Models: the values to start from, as JSON, lines of x = 1, or an XCSP3 solver's output.",
)

model_options = option_group(
    click.option("--break-set", metavar="LIST", help="Models: only these variables can break."),
    click.option("--repair-set", metavar="LIST", help="Models: only these can be the others."),
    click.option(
        "--alternative",
        type=click.Choice(["different", "larger"]),
        help="Models: what a broken variable may take; larger is by --delay, or 1.",
    ),
    click.option(
        "--repair-values",
        type=click.Choice(["any", "later", "future"]),
        help="Models: what the others may take.",
    ),
    click.option(
        "--repair-variables",
        type=click.Choice(["any", "later"]),
        help="Models: must the others be declared after the first broken variable?",
    ),
    click.option(
        "--unbreakable", metavar="X=V", multiple=True, help="Models: X cannot break at V."
    ),
    click.option("--frozen", metavar="X=V", multiple=True, help="Models: X stays put at V."),
    click.option(
        "--auxiliary",
        metavar="LIST",
        help="Models: these never break, and change freely in a repair.",
    ),
    click.option(
        "--repair-bound",
        metavar="V",
        help="Models: every repair's objective is as good as V, or as 90% of the plain optimum.",
    ),
    click.option(
        "--breaks", metavar="FILE", help="Models: events, their chances and repair costs, in YAML."
    ),
    click.option(
        "--repair-cost",
        metavar="X[=V]:COST",
        multiple=True,
        help="Models: what it costs to change X, or to change it from V. --b is the budget.",
    ),
    click.option(
        "--min-chance", type=float, metavar="P", help="Models: ignore breaks less likely than P."
    ),
    click.option(
        "--keep-symmetry-breaking",
        is_flag=True,
        default=None,
        help="Models: take symmetry-breaking constraints as ordinary ones.",
    ),
)

effort_options = option_group(
    click.option(
        "--engine",
        type=click.Choice(["auto", "repair-mac", "paper"]),
        default="auto",
        help="auto adds local search to repair-mac; paper is Algorithm 1 as printed.",
    ),
    click.option("--no-symmetry-breaking", is_flag=True, help="Search symmetric solutions too."),
    click.option(
        "--time-limit",
        type=float,
        default=60,
        show_default=True,
        metavar="SECONDS",
        help="For the whole solve; inf for none.",
    ),
    click.option("--node-limit", type=int, metavar="N", help="A limit that repeats exactly."),
    click.option("--workers", type=int, metavar="N", help="Cores to use.  [default: all]"),
    click.option("--seed", type=int, metavar="N", help="For random choices.  [default: 0]"),
)


time_limit_option = click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="Breaks not settled by then are listed as undecided.  [default: none]",
)
