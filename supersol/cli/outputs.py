"""Where a command's plan goes: standard output, `-o` and `--gantt`."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING

from supersol import signals
from supersol.cli.common import echo, echo_json, note
from supersol.errors import InputError
from supersol.formats import TABLE_SUFFIXES
from supersol.jobshop.plan import Plan
from supersol.storage import check_writable, descriptor_of

if TYPE_CHECKING:
    from supersol.csp.plan import ModelPlan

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

    def check(self, source: str | None) -> None:
        """Refuse, before any search, a file that cannot be written or that is the `source`."""
        if self.gantt is not None:
            from supersol.report.gantt import check_picture_path

            check_picture_path(self.gantt)
        if self.output is not None and self.output.lower().endswith(_NOT_PLANS):
            raise InputError(
                f"{self.output}: -o writes JSON, .csv, .tsv, .xlsx or .html, "
                "and --gantt draws pictures"
            )
        check_targets(source, None if self.output == "-" else self.output, self.gantt)

    def check_model(self, source: str, solution: str | None) -> bool:
        """Whether the command is about a model. If so, refuse outputs that only a shop has."""
        from supersol.formats.models import holds_model

        if about_model := solution is not None or holds_model(source):
            self.refuse_shop_outputs(source)
            check_targets(solution, None if self.output == "-" else self.output)
        return about_model

    def refuse_shop_outputs(self, source: str) -> None:
        if self.gantt is not None:
            raise InputError(f"{source}: --gantt is for job shops, and this is a model")
        if self.output is not None and (is_table(self.output) or is_page(self.output)):
            kind = "table" if is_table(self.output) else "page"
            raise InputError(
                f"{self.output}: only a job shop's plan can be a {kind}; save it as JSON"
            )

    def deliver(self, plan: "Plan | ModelPlan", text: Callable[[], str]) -> None:
        """Save, print and draw. The plan is printed even if saving it fails."""
        answered = plan.status in ("optimal", "feasible")
        with signals.postponed():
            try:
                if self.output is not None and not is_standard_output(self.output):
                    self._save(plan, self.output, answered)
            finally:
                if self.prints_json:
                    from supersol.formats.plans import plan_json

                    echo_json(plan_json(plan))
                else:
                    echo(text())
        if self.gantt is not None and isinstance(plan, Plan):
            if answered:
                from supersol.report.gantt import draw_gantt

                draw_gantt(plan, self.gantt)
            else:
                note(f"{self.gantt} was not written: there is no plan to draw")

    @staticmethod
    def _save(plan: "Plan | ModelPlan", path: str, answered: bool) -> None:
        from supersol.formats.plans import write_plan

        if not answered and (os.path.isfile(path) or is_table(path) or is_page(path)):
            note(f"{path} was not written: there is no plan to save")
        else:
            write_plan(plan, path)


def is_table(path: str) -> bool:
    return path.lower().endswith(TABLE_SUFFIXES)


def is_page(path: str) -> bool:
    return path.lower().endswith((".html", ".htm"))


def is_standard_output(path: str | None) -> bool:
    """Whether JSON is asked for there: by `-`, or by a name such as /dev/stdout."""
    if path is None or is_table(path) or is_page(path):
        return False
    return path == "-" or descriptor_of(path) == 1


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
