"""A row for each cell: how many of its runs were proved, and each measure over them."""

from math import fsum, nan
from typing import Any

import pandas as pd

from supersol.experiments import estimates
from supersol.experiments.design import Cell, Design
from supersol.experiments.estimates import Estimate
from supersol.experiments.methods import Record
from supersol.experiments.schema import Config, Measure

Records = dict[str, Record]
"""By key. A run that failed has the status `failed`, and an `error`."""

PROVED = {"optimal", "infeasible"}

Trial = dict[str, Record]
"""What one instance gave in one cell, under the prefixes of the quantities: '' is the run."""


def summarise(design: Design, records: Records) -> pd.DataFrame:
    config = design.config
    rows = []
    for cell in design.cells:
        trials = _trials(cell, records)
        for label, effort in config.effort_labels.items() or [("", None)]:
            row: dict[str, Any] = cell.labels | ({"effort": label} if label else {})
            row |= _counted_and_measured(trials, config, effort)
            if config.paper:
                printed, row["paper"] = map(float, config.paper.at(row) or (nan, nan))
                if config.paper.read_as:
                    row["paper_printed"] = printed
            row["seconds"] = fsum(trial[""].get("seconds", 0) for trial in trials) / len(trials)
            rows.append(row)
    return pd.DataFrame(rows)


def _trials(cell: Cell, records: Records) -> list[Trial]:
    setups = {"": cell.setup} | cell.variants
    return [
        {whose: records[setup.key(instance)] for whose, setup in setups.items()}
        for instance in cell.instances
    ]


def _counted_and_measured(trials: list[Trial], config: Config, effort: float | None) -> Record:
    statuses = [{record["status"] for record in trial.values()} for trial in trials]
    allowed = PROVED if config.unproved == "exclude" else PROVED | {"feasible", "unknown"}
    usable = [trial for trial, status in zip(trials, statuses, strict=True) if status <= allowed]
    quantities = {name for measure in config.measures.values() for name in measure.quantities}
    seen = [_quantities(trial, quantities, effort) for trial in usable]
    row: Record = {
        "instances": len(trials),
        "proved": sum(status <= PROVED for status in statuses),
        "infeasible": sum("infeasible" in status for status in statuses),
        "failed": sum("failed" in status for status in statuses),
    }
    for name, measure in config.measures.items():
        row |= zip(config.columns_of(name), _measured(measure, seen), strict=True)
    return row


def _measured(measure: Measure, seen: list[Record]) -> Estimate:
    """Over the trials in which the measure is defined."""
    pairs = [(trial[measure.of], trial[measure.per] if measure.per else 1) for trial in seen]
    pairs = [pair for pair in pairs if None not in pair]
    if measure.ratio == "totals":
        return estimates.ratio_of_totals(pairs)
    return estimates.mean([above / below for above, below in pairs if below])


def _quantities(trial: Trial, names: set[str], effort: float | None) -> Record:
    run = trial[""]
    whose = trial | {"first": run | run["trace"][0] if run["trace"] else run}
    if effort is not None:
        whose[""] = _after(run, effort * max(1, whose["first"]["nodes"]))
    return {name: whose[name.rpartition(".")[0]].get(name.rpartition(".")[2]) for name in names}


def _after(run: Record, nodes: float) -> Record:
    """The run as it stood after this many nodes. Seconds between two plans are interpolated."""
    if nodes >= run["nodes"]:
        return run
    before = [step for step in run["trace"] if step["nodes"] <= nodes][-1]
    after = next((step for step in run["trace"] if step["nodes"] > nodes), run)
    share = (nodes - before["nodes"]) / (after["nodes"] - before["nodes"])
    seconds = before["seconds"] + share * (after["seconds"] - before["seconds"])
    return run | before | {"nodes": nodes, "seconds": seconds}
