"""The cells of a summary that a table, plot or claim is about."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import pandas as pd

from supersol.experiments.estimates import Estimate
from supersol.experiments.grid import Labels
from supersol.experiments.schema import MEASURE, Config, Measure, Published, View
from supersol.experiments.summary import SAMPLE, Sample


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
        """A share is exact whatever was proved. Runs that it cannot count are left out."""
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
