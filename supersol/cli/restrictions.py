"""The options that say what may break in a shop or a model, and how it may be repaired."""

import click

from supersol.cli.common import option_group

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
