"""The options that restrict a model's breaks and repairs."""

import click

from supersol.cli.common import option_group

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
