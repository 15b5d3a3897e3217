"""What `solve` and `frontier` share: their options, and running a search from the command line."""

import shutil
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import click

from supersol.cli.common import EXIT_CODES, INTERRUPTED, note, option_group
from supersol.cli.progress import live_progress, watching_limit
from supersol.errors import InputError, Interrupted
from supersol.jobshop.instance import JobShop
from supersol.report.layout import Screen

if TYPE_CHECKING:
    from supersol.csp.model import Model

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


class SearchOutcome(NamedTuple):
    answer: Any
    interrupted: bool

    @property
    def exit_code(self) -> int:
        return INTERRUPTED if self.interrupted else EXIT_CODES[self.answer.status]


def run_search(
    search: Callable[..., Any], file: str, problem: "JobShop | Model", options: dict[str, Any]
) -> SearchOutcome:
    from supersol.api.confirming import warn_of_a_large_shop

    objective = "horizon" if isinstance(problem, JobShop) else "objective"
    try:
        with watching_limit(options.get("time_limit")), live_progress(objective) as listener:
            if isinstance(problem, JobShop) and options.get("time_limit", -1) >= 0:
                warn_of_a_large_shop(options["time_limit"], problem)
            return SearchOutcome(search(problem, on_progress=listener, **options), False)
    except Interrupted as stop:
        found = stop.answer.status != "unknown"
        note("interrupted: this is the best answer so far" if found else "interrupted")
        return SearchOutcome(stop.answer, True)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def screen() -> Screen:
    """What is piped or saved does not depend on the size of a window."""
    if sys.stdout is None or not sys.stdout.isatty():
        return Screen()
    columns, lines = shutil.get_terminal_size()
    return Screen(max(columns, 60), max(lines, Screen().lines))
