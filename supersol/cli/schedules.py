"""What the commands that start from an existing schedule share."""

import os
import re
from collections.abc import Callable
from itertools import count
from pathlib import Path

import click

from supersol.cli.common import echo, note
from supersol.cli.outputs import Outputs, check_targets
from supersol.cli.progress import watching_limit
from supersol.cli.searching import SearchOutcome
from supersol.errors import InputError, Interrupted
from supersol.jobshop.plan import Plan
from supersol.report.terminal import printable
from supersol.storage import check_writable

time_limit_option = click.option(
    "--time-limit",
    type=float,
    metavar="SECONDS",
    help="Breaks not settled by then are listed as undecided.  [default: none]",
)


def outcome_of(work: Callable[[], Plan], time_limit: float | None = None) -> SearchOutcome:
    try:
        with watching_limit(time_limit):
            return SearchOutcome(work(), False)
    except Interrupted as stop:
        note("interrupted: this is the best answer so far")
        return SearchOutcome(stop.answer, True)


def outputs_for_new_plan(source: str, suffix: str, outputs: Outputs) -> Outputs:
    """Without -o or --json, the new plan goes beside the old one. -o may name the old one."""
    if outputs.output is None and not outputs.as_json:
        outputs = Outputs(False, _new_file_beside(source, suffix), outputs.gantt)
    outputs.check(None)
    check_targets(source, outputs.gantt)
    return outputs


def deliver_new_plan(outputs: Outputs, plan: Plan, text: Callable[[], str]) -> None:
    if plan.status in ("infeasible", "unknown"):
        outputs = Outputs(outputs.prints_json)
    outputs.deliver(plan, text)
    if outputs.output is not None and not outputs.prints_json:
        echo(f"\nSaved the new plan as {printable(outputs.output)}")


def _new_file_beside(source: str, suffix: str) -> str:
    """plan-repaired.json, then plan-repaired-2.json, and so on. A pipe has no folder of its own."""
    is_file = os.path.isfile(source) and not os.path.abspath(source).startswith("/dev/")
    path = Path(source if is_file else "plan")
    stem = re.sub(r"-(repaired|replanned)(-\d+)?$", "", path.stem) + f"-{suffix}"
    names = (path.with_name(f"{stem}{f'-{at}' * (at > 1)}.json") for at in count(1))
    target = str(next(name for name in names if not os.path.lexists(name)))
    try:
        check_writable(target)
    except InputError as error:
        raise InputError(f"{error}; -o names another place for the new plan") from None
    return target
