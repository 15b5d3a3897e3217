"""A row for each cell: how many of its runs were proved, and each measure over them.

A table, a plot or a claim then selects its measurements from these rows.
"""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from math import fsum, nan
from typing import Any, NamedTuple

import pandas as pd

from supersol.experiments import estimates
from supersol.experiments.design import Cell, Design
from supersol.experiments.estimates import Estimate
from supersol.experiments.runs import PROVED, SHARES, Record, shares_of
from supersol.experiments.schema import MEASURE, Config, Labels, Measure, Published, View

Records = dict[str, Record]
"""By key. A run that failed has the status `failed`, and an `error`."""

Trial = dict[str, Record]
"""One instance's records in one cell: the run's under '', and each variant's under its name."""

InstanceKey = tuple[str, str]
"""An instance's name and digest, which are the same in every cell."""

SAMPLE = "_sample"
"""The summary's last column, which holds each cell's `Sample` and is not written out."""


class Observation(NamedTuple):
    instance: InstanceKey
    above: float
    below: float
    proved: bool


@dataclass(frozen=True)
class Sample:
    """The runs behind one row of the summary."""

    trials: dict[InstanceKey, Trial]
    effort: float | None
    include_unproved: bool

    def observations(self, measure: Measure, of_all: bool = False) -> Iterator[Observation]:
        """The instances that have a value. A share counts unproved runs too, as does `of_all`."""
        for instance, trial in self.trials.items():
            if of_all or measure.of_shares or all(map(self._counts, trial.values())):
                above = self._quantity(trial, measure.of)
                below = self._quantity(trial, measure.per) if measure.per else 1
                if above is not None and below is not None:
                    yield Observation(instance, above, below, _is_proved(trial))

    def values(self, measure: Measure, of_all: bool = False) -> dict[InstanceKey, float]:
        seen = self.observations(measure, of_all)
        return {each.instance: each.above / each.below for each in seen if each.below}

    def estimate(self, measure: Measure) -> Estimate:
        if measure.ratio == "totals":
            return estimates.ratio_of_totals([each[1:3] for each in self.observations(measure)])
        values = list(self.values(measure).values())
        if measure.statistic == "median":
            return estimates.median(values)
        if measure.statistic == "geometric-mean":
            return estimates.geometric_mean(values, measure.shift)
        return estimates.share(values) if measure.is_share else estimates.mean(values)

    def _counts(self, run: Record) -> bool:
        """Whether a run is averaged. A user's method may never prove anything, so it counts."""
        if self.include_unproved:
            return run["status"] != "failed"
        return run["status"] in PROVED or (run["status"] == "feasible" and "own" in run)

    def _quantity(self, trial: Trial, name: str) -> float | None:
        whose, _, what = name.rpartition(".")
        run = trial["" if whose == "first" else whose]
        if what in SHARES:
            return shares_of(run)[what]
        if whose in ("", "first") and run.get("trace"):
            first = run | run["trace"][0]
            if whose == "first":
                run = first
            elif self.effort is not None:
                run = _after(run, self.effort * max(1, first["nodes"]))
        return run.get(what)


def summarise(design: Design, records: Records) -> pd.DataFrame:
    config = design.config
    rows = []
    for cell in design.cells:
        trials = _trials(cell, records)
        for label, effort in config.effort_labels.items() or [("", None)]:
            sample = Sample(trials, effort, config.unproved == "include")
            row: dict[str, Any] = cell.labels | ({"effort": label} if label else {})
            row |= _counted_and_measured(sample, config)
            if config.paper:
                printed, row["paper"] = map(float, config.paper.at(row) or (nan, nan))
                if config.paper.read_as:
                    row["paper_printed"] = printed
            seconds = fsum(trial[""].get("seconds", 0) for trial in trials.values())
            rows.append(row | {"seconds": seconds / len(trials), SAMPLE: sample})
    return pd.DataFrame(rows)


def _trials(cell: Cell, records: Records) -> dict[InstanceKey, Trial]:
    setups = {"": cell.setup} | cell.variants
    return {
        (one.name, one.digest): {whose: records[setup.key(one)] for whose, setup in setups.items()}
        for one in cell.instances
    }


def _is_proved(trial: Trial) -> bool:
    return all(run["status"] in PROVED for run in trial.values())


def _counted_and_measured(sample: Sample, config: Config) -> Record:
    statuses = [{run["status"] for run in trial.values()} for trial in sample.trials.values()]
    row: Record = {
        "instances": len(statuses),
        "proved": sum(status <= PROVED for status in statuses),
        "infeasible": sum("infeasible" in status for status in statuses),
        "failed": sum("failed" in status for status in statuses),
    }
    for name, measure in config.measures.items():
        row |= zip(config.columns_of(name), sample.estimate(measure), strict=True)
    return row


def _after(run: Record, nodes: float) -> Record:
    """The run as it stood after this many nodes. Seconds between two plans are interpolated."""
    if nodes >= run["nodes"]:
        return run
    before = [step for step in run["trace"] if step["nodes"] <= nodes][-1]
    after = next((step for step in run["trace"] if step["nodes"] > nodes), run)
    share = (nodes - before["nodes"]) / (after["nodes"] - before["nodes"])
    seconds = before["seconds"] + share * (after["seconds"] - before["seconds"])
    return run | before | {"nodes": nodes, "seconds": seconds}


class Measurement(NamedTuple):
    """One measure in one cell."""

    labels: Labels
    estimate: Estimate
    paper: Published | None
    instances: int
    proved: int
    measure: Measure
    sample: Sample

    def at(self, axes: Iterable[str]) -> tuple[str, ...]:
        return tuple(self.labels[axis] for axis in axes)

    @property
    def is_exact(self) -> bool:
        """Whether no limit can have changed the value."""
        counts_all = self.measure.of_shares and self.estimate.averaged == self.instances
        return counts_all or self.proved == self.instances

    @property
    def rests_on_unproved(self) -> bool:
        """Never true of a share, which leaves out the runs that give it no certain value."""
        if self.proved == self.instances or self.measure.of_shares:
            return False
        seen = self.sample.observations(self.measure)
        return self.sample.include_unproved or not all(each.proved for each in seen)


def select(view: View, summary: pd.DataFrame, config: Config) -> list[Measurement]:
    measures = config.measures_of(view)
    axes = list(summary.columns[: summary.columns.get_loc("instances")])
    for axis, labels in view.where.items():
        summary = summary[summary[axis].isin(labels)]
    return [
        Measurement(
            labels={axis: row[axis] for axis in axes}
            | ({MEASURE: config.label_of(measure)} if measures[1:] else {}),
            estimate=Estimate(*(row[column] for column in config.columns_of(measure))),
            paper=config.published(measure, row),
            instances=row["instances"],
            proved=row["proved"],
            measure=config.measures[measure],
            sample=row[SAMPLE],
        )
        for row in summary.to_dict("records")
        for measure in measures
    ]


def grouped(
    entries: list[Measurement], axes: Sequence[str]
) -> dict[tuple[str, ...], list[Measurement]]:
    groups: dict[tuple[str, ...], list[Measurement]] = {}
    for entry in entries:
        groups.setdefault(entry.at(axes), []).append(entry)
    return groups


def other_axes(entries: list[Measurement], used: Sequence[str]) -> list[str]:
    """The axes that are still needed, after `used`, to tell the entries apart."""
    others: list[str] = []
    for axis in entries[0].labels if entries else ():
        if len(grouped(entries, [*used, *others, axis])) > len(grouped(entries, [*used, *others])):
            others.append(axis)
    return others


def described(axes: Iterable[str], labels: Iterable[str]) -> str:
    pairs = zip(axes, labels, strict=True)
    return ", ".join(f"{axis.replace('_', ' ')} {label}" for axis, label in pairs if label)
