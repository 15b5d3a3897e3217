"""Writes an experiment's result folder."""

import json
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

from supersol import __version__
from supersol.experiments.claims import judge
from supersol.experiments.design import Design
from supersol.experiments.environment import solver_version
from supersol.experiments.layout import figures_of, pivots_of
from supersol.experiments.listing import list_runs
from supersol.experiments.methods import Record
from supersol.experiments.store import Run
from supersol.experiments.summary import SAMPLE, Records, summarise
from supersol.report.curves import FORMATS, draw
from supersol.report.experiment import Report, report_markdown
from supersol.report.markup import frame_csv
from supersol.report.pivot import as_csv, as_latex, as_markdown
from supersol.storage import write_text

_ENVIRONMENT = "environment.json"


def write_results(
    design: Design, runs: dict[str, Run], failures: dict[str, str], folder: Path
) -> Report:
    records: Records = {key: run.record for key, run in runs.items()}
    records |= {key: {"status": "failed", "error": error} for key, error in failures.items()}
    summary = summarise(design, records)
    config = design.config
    report = Report(
        title=config.title or design.name,
        description=config.description or "",
        notes=config.notes,
        pivots=pivots_of(config, summary, design.name),
        figures=figures_of(config, summary),
        verdicts=[judge(claim, summary, config) for claim in config.claims],
        statuses=Counter(map(_ending, records.values())),
        averages_unproved=config.unproved == "include",
        timed=any("time_limit" in task.keywords for task in design.tasks.values()),
        seconds=sum(record.get("seconds", 0) for record in records.values()),
        environment={
            "supersol": __version__,
            "solver": solver_version(),
            "machines": [json.loads(text) for text in sorted({r.machine for r in runs.values()})],
        },
    )
    texts = {
        "config.yaml": design.text,
        "runs.csv": frame_csv(list_runs(design, records)),
        "summary.csv": frame_csv(summary.drop(columns=SAMPLE)),
        "report.md": report_markdown(report),
    }
    for name, pivot in report.pivots.items():
        texts[f"{name}.md"] = as_markdown(pivot)
        texts[f"{name}.csv"] = as_csv(pivot)
        texts[f"{name}.tex"] = as_latex(pivot)
    for name, text in texts.items():
        write_text(folder / name, text)
    files = list(texts)
    for name, figure in report.figures.items():
        files += (pictures := [f"{name}.{suffix}" for suffix in FORMATS])
        draw(figure, *(folder / picture for picture in pictures))
    _record(report.environment, files, folder)
    return report


def _ending(record: Record) -> str:
    """A heuristic of the user's was not stopped by a limit: it just proves nothing."""
    return "own" if "own" in record and record["status"] == "feasible" else record["status"]


def _record(environment: dict[str, Any], files: list[str], folder: Path) -> None:
    """Also removes the tables and plots that an earlier form of the config wrote here."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        earlier = set(json.loads((folder / _ENVIRONMENT).read_bytes())["files"])
        for path in list(folder.iterdir()):
            if path.name in earlier and path.name.lower() not in map(str.lower, files):
                path.unlink()
    document = {"format": "supersol-results", "version": 1, **environment, "files": sorted(files)}
    write_text(folder / _ENVIRONMENT, json.dumps(document, indent=2) + "\n")
