"""Writes an experiment's result folder."""

import json
from collections import Counter
from contextlib import suppress
from pathlib import Path
from typing import Any

import pandas as pd

from supersol import __version__
from supersol.experiments.claims import judge
from supersol.experiments.design import Design
from supersol.experiments.runs import QUANTITIES, SHARES, Record, shares_of
from supersol.experiments.store import Run, solver_version
from supersol.experiments.summary import SAMPLE, Records, summarise
from supersol.experiments.views import figures_of, pivots_of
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
    """The status, but "own" where a user's method gave no proof: no limit stopped that run."""
    return "own" if "own" in record and record["status"] == "feasible" else record["status"]


def _record(environment: dict[str, Any], files: list[str], folder: Path) -> None:
    """Writes environment.json, and removes the files that only an earlier config wrote here."""
    with suppress(OSError, ValueError, KeyError, TypeError):
        earlier = set(json.loads((folder / _ENVIRONMENT).read_bytes())["files"])
        for path in list(folder.iterdir()):
            if path.name in earlier and path.name.lower() not in map(str.lower, files):
                path.unlink()
    document = {"format": "supersol-results", "version": 1, **environment, "files": sorted(files)}
    write_text(folder / _ENVIRONMENT, json.dumps(document, indent=2) + "\n")


def list_runs(design: Design, records: Records) -> pd.DataFrame:
    """A row for each solve.

    Several cells may share a variant's solve. It is listed once, with the labels that those cells
    have in common, and not at all if it is some cell's own run.
    """
    names = {name for measure in design.config.measures.values() for name in measure.quantities}
    shares = {name.rpartition(".")[2] for name in names}.intersection(SHARES)
    compared = [
        (whose, name)
        for whose in design.config.compared
        for name in QUANTITIES
        if f"{whose}.{name}" in names
    ]
    # An axis may have a quantity's name, as `horizon` has when it is an option.
    columns = {name: f"found_{name}" if name in design.axes else name for name in QUANTITIES}
    columns = {"status": "status", **columns, "error": "error", "printed": "printed"}
    rows: list[dict[str, Any]] = []
    variants: dict[tuple[str, str], dict[str, Any]] = {}

    def shown(key: str) -> Record:
        record = records[key]
        return record | {name: shares_of(record)[name] for name in shares} if shares else record

    def row_of(key: str, labels: dict[str, str], instance: str, role: str) -> dict[str, Any]:
        found = {columns[name]: value for name, value in shown(key).items() if name in columns}
        return {**labels, "instance": instance, "role": role, **found}

    for cell in design.cells:
        for instance in cell.instances:
            rows.append(row_of(cell.setup.key(instance), cell.labels, instance.name, "run"))
            keys = {whose: setup.key(instance) for whose, setup in cell.variants.items()}
            rows[-1] |= {
                f"{whose}_{name}": shown(keys[whose]).get(name) for whose, name in compared
            }
            for whose, key in keys.items():
                if shared := variants.get((key, instance.name)):
                    shared |= {
                        axis: "" for axis in cell.labels if shared[axis] != cell.labels[axis]
                    }
                else:
                    variants[key, instance.name] = row_of(key, cell.labels, instance.name, whose)
    listed = {cell.setup.key(one) for cell in design.cells for one in cell.instances}
    rows += [row for (key, _), row in variants.items() if key not in listed]
    runs = pd.DataFrame(rows, dtype=object)
    order = [*design.axes, "instance", "role", *columns.values()]
    order += [f"{whose}_{name}" for whose, name in compared]
    return runs[[column for column in order if column in runs]]
