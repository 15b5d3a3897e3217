"""An experiment's report, for the terminal and as Markdown."""

import textwrap
from collections import Counter
from dataclasses import dataclass
from typing import Any, NamedTuple
from urllib.parse import quote

from supersol.report.curves import Figure
from supersol.report.markup import markdown, one_line
from supersol.report.pivot import Pivot, as_markdown, as_text
from supersol.report.terminal import counted

_PROSE_WIDTH = 100
_RULINGS = {True: "Holds here", False: "Does not hold here", None: "Cannot be told"}
_STATUSES = {
    "optimal": "proved optimal",
    "infeasible": "proved infeasible",
    "own": "answered by the config's own methods with no proof",
    "feasible": "stopped by a limit with a plan",
    "unknown": "stopped by a limit with none",
    "failed": "failed",
}


class Verdict(NamedTuple):
    claim: str
    holds: bool | None
    evidence: str


@dataclass(frozen=True)
class Report:
    title: str
    description: str
    notes: list[str]
    pivots: dict[str, Pivot]
    """By file name, as are the figures."""
    figures: dict[str, Figure]
    verdicts: list[Verdict]
    statuses: Counter[str]
    averages_unproved: bool
    timed: bool
    seconds: float
    environment: dict[str, Any]


def report_text(report: Report, width: int | None = None) -> str:
    """`width` is the terminal's, if there is one."""

    def wrapped(text: str, indent: str = "") -> str:
        limit = min(width or _PROSE_WIDTH, _PROSE_WIDTH)
        return textwrap.fill(one_line(text), limit, initial_indent=indent, subsequent_indent="    ")

    claims = [
        wrapped(f"{_RULINGS[holds]}: {claim}") + "\n" + wrapped(f"({evidence})", "    ")
        for claim, holds, evidence in report.verdicts
    ]
    tables = [as_text(pivot, width) for pivot in report.pivots.values()]
    blocks = [one_line(report.title), *tables, "\n".join(claims), wrapped(_runs(report))]
    return "\n\n".join(filter(None, blocks))


def report_markdown(report: Report) -> str:
    pictures = [
        f"![{markdown(figure.title)}]({quote(name)}.png)" for name, figure in report.figures.items()
    ]
    claims = [
        f"- **{_RULINGS[holds]}.** {markdown(claim)}\n  Evidence: {markdown(evidence)}."
        for claim, holds, evidence in report.verdicts
    ]
    sections = {
        "Results": [*pictures, *(as_markdown(pivot).rstrip() for pivot in report.pivots.values())],
        "Claims": ["\n".join(claims)],
        "Notes": ["\n".join(f"- {markdown(note)}" for note in report.notes)],
        "Runs": [_runs(report), markdown(_provenance(report))],
    }
    blocks = [f"# {markdown(report.title)}", markdown(report.description)]
    for heading, paragraphs in sections.items():
        if any(paragraphs):
            blocks += [f"## {heading}", *paragraphs]
    return "\n\n".join(filter(None, blocks)) + "\n"


def _runs(report: Report) -> str:
    statuses = report.statuses
    stopped = statuses["feasible"] + statuses["unknown"]
    unproved = stopped + statuses["own"] + statuses["failed"]
    counts = [f"{statuses[name]:,} {words}" for name, words in _STATUSES.items() if statuses[name]]
    text = f"{counted(statuses.total(), 'run')}: {', '.join(counts)}. Not proved: {unproved:,}."
    if stopped:
        averaged = (
            "averaged in, with what they reached," if report.averages_unproved else "left out"
        )
        text += f" Stopped runs are {averaged} and their cells are marked."
    if report.timed:
        text += " Runs had a time limit, so another machine may give other numbers."
    return text


def _provenance(report: Report) -> str:
    environment = report.environment
    machines = "; ".join(
        "{processor}, {cores} cores, {system}, Python {python}, Numba {numba}".format(**machine)
        for machine in environment["machines"]
    )
    return (
        f"Solving took {report.seconds:,.1f} s in all, on one core a run ({machines or 'none'}), "
        f"with supersol {environment['supersol']} at solver version {environment['solver']}. "
        "summary.csv has a row for each cell and runs.csv one for each solve; "
        "config.yaml and environment.json record how they were made."
    )
