"""Where a command's answer goes: standard output, `-o` and `--gantt`."""

import os
import shutil
import sys
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import supersol
from supersol import signals
from supersol.cli.console import echo, echo_json, note
from supersol.errors import InputError
from supersol.formats import TABLE_SUFFIXES
from supersol.gc_pause import collector_paused
from supersol.report.layout import Screen
from supersol.storage import check_writable, descriptor_of

_NOT_PLANS = (".xls", ".xlsm", ".xlsb", ".ods", ".png", ".jpg", ".jpeg", ".svg", ".pdf")
"""A plan is not saved under these names, where its JSON would look like a damaged file."""


@dataclass(frozen=True)
class Outputs:
    as_json: bool = False
    output: str | None = None
    gantt: str | None = None

    @property
    def prints_json(self) -> bool:
        return self.as_json or is_standard_output(self.output)

    @property
    def path(self) -> str | None:
        return None if self.output == "-" else self.output

    def check(self, source: str | None) -> None:
        """Refuse, before any search, a file that cannot be written or that is the `source`."""
        check_picture(self.gantt)
        if self.output is not None and self.output.lower().endswith(_NOT_PLANS):
            raise InputError(
                f"{self.output}: -o writes JSON, .csv, .tsv, .xlsx or .html, "
                "and --gantt draws pictures"
            )
        check_targets(source, self.path, self.gantt)

    def check_model(self, source: str, solution: str | None) -> bool:
        """Whether the command is about a model. If so, refuse outputs that only a shop has."""
        from supersol.formats.models import holds_model

        if about_model := solution is not None or holds_model(source):
            self.refuse_shop_outputs(source)
            check_targets(solution, self.path)
        return about_model

    def refuse_shop_outputs(self, source: str) -> None:
        if self.gantt is not None:
            raise InputError(f"{source}: --gantt is for job shops, and this is a model")
        if self.output is not None and not is_json(self.output):
            kind = "table" if is_table(self.output) else "page"
            raise InputError(
                f"{self.output}: only a job shop's plan can be a {kind}; save it as JSON"
            )

    def deliver(self, plan: Any, text: Callable[[Any, Screen], str]) -> None:
        """Save, print and draw a shop's or a model's plan. It is printed even if saving fails."""
        answered = plan.status in ("optimal", "feasible")
        with signals.postponed():
            try:
                if self.output is not None and not is_standard_output(self.output):
                    if answered or (is_json(self.output) and not os.path.isfile(self.output)):
                        supersol.write_plan(plan, self.output)
                    else:
                        note(f"{self.output} was not written: there is no plan to save")
            finally:
                show(plan, self.prints_json, text)
        if self.gantt is not None and isinstance(plan, supersol.Plan):
            if answered:
                supersol.draw_gantt(plan, self.gantt)
            else:
                note(f"{self.gantt} was not written: there is no plan to draw")


def show(answer: Any, as_json: bool, text: Callable[[Any, Screen], str]) -> None:
    """Print a plan, a frontier, a simulation or an explanation."""
    if as_json:
        with collector_paused():
            echo_json(answer.to_dict())
    else:
        echo(text(answer, _screen()))


def _screen() -> Screen:
    """What is piped or saved does not depend on the size of a window."""
    if sys.stdout is None or not sys.stdout.isatty():
        return Screen()
    columns, lines = shutil.get_terminal_size()
    return Screen(max(columns, 60), max(lines, Screen().lines))


def is_table(path: str) -> bool:
    return path.lower().endswith(TABLE_SUFFIXES)


def is_json(path: str) -> bool:
    """Whether a plan that is saved under this name is JSON, and not a table or a page."""
    return not path.lower().endswith((*TABLE_SUFFIXES, ".html", ".htm"))


def is_standard_output(path: str | None) -> bool:
    """Whether JSON is asked for there: by `-`, or by a name such as /dev/stdout."""
    return path is not None and is_json(path) and (path == "-" or descriptor_of(path) == 1)


def check_picture(path: str | None) -> None:
    if path is not None:
        from supersol.report.gantt import check_picture_path

        check_picture_path(path)


def check_targets(source: str | None, *targets: str | None) -> None:
    """Each target must be writable, and neither the source nor another target."""
    paths = [path for path in targets if path is not None]
    for index, path in enumerate(paths):
        if not path:
            raise InputError("the name of an output file is empty")
        if source is not None and _same_file(path, source):
            raise InputError(f"{path}: cannot write: it is the input")
        if source is not None and is_table(path) and os.path.isfile(path):
            from supersol.formats.shops import is_table_of

            if is_table_of(source, path):
                raise InputError(f"{path}: cannot write: it is one of the tables of {source}")
        if any(_same_file(path, other) for other in paths[:index]):
            raise InputError(f"{path}: cannot write: it is named for two outputs")
        check_writable(path)


def _same_file(one: str, other: str) -> bool:
    if os.path.exists(one) and os.path.exists(other):
        return os.path.isfile(one) and os.path.samefile(one, other)
    return os.path.realpath(one) == os.path.realpath(other)
