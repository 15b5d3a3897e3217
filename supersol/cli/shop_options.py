"""The options that say what may break in a shop, and how it may be repaired."""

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
