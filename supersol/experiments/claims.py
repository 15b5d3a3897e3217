"""Tests the claims that a config declares against the summary."""

from collections.abc import Callable
from itertools import pairwise
from math import isnan
from statistics import fmean, median

import pandas as pd

from supersol.experiments.estimates import holm, p_of_less
from supersol.experiments.schema import Between, Claim, Config, LargerEffect, Paired, Rises
from supersol.experiments.summary import Measurement, described, grouped, select
from supersol.experiments.validation import label_of
from supersol.report.experiment import Verdict
from supersol.report.terminal import counted

Finding = tuple[bool | None, str]
"""Whether a claim holds, or None if the cells cannot tell; and the evidence."""

_TESTS = {"wilcoxon": "Wilcoxon's signed-rank test", "t": "paired t-test", "sign": "sign test"}


def judge(claim: Claim, summary: pd.DataFrame, config: Config) -> Verdict:
    cells = select(claim, summary, config)
    entries = [entry for entry in cells if not isnan(entry.estimate.value)]
    holds, evidence = _finding(claim, entries, config)
    if len(entries) < len(cells):
        evidence += f"; no value in {counted(len(cells) - len(entries), 'cell')}"
    if unproved := sum(entry.proved < entry.instances for entry in entries):
        evidence += f"; unproved runs in {counted(unproved, 'cell')}"
    return Verdict(claim.text, holds, evidence)


def _finding(claim: Claim, entries: list[Measurement], config: Config) -> Finding:
    if not entries:
        return None, "there is nothing to judge by"
    if claim.every_cell:
        return _every_cell(claim.every_cell, entries)
    if claim.rises:
        return _rises(claim.rises, entries)
    if claim.paired:
        return _paired(claim.paired, entries, config)
    if claim.larger_effect:
        return _larger_effect(claim.larger_effect, entries)
    return _near_paper(claim.near_paper or 0, entries)


def _every_cell(between: Between, entries: list[Measurement]) -> Finding:
    values = [entry.estimate.value for entry in entries]
    inside = sum(map(between.admits, values))
    limits = [f"{side} {label_of(limit)}" for side, limit in between if limit is not None]
    return inside == len(values), (
        f"{' and '.join(limits)} in {inside} of {counted(len(values), 'cell')}, "
        f"which range from {min(values):.3f} to {max(values):.3f}"
    )


def _rises(rises: Rises, entries: list[Measurement]) -> Finding:
    steps = [
        line[higher] - line[lower]
        for line in _lines_along(rises.along, entries)
        for lower, higher in pairwise(label for label in rises.order if label in line)
    ]
    if not steps:
        return None, f"no two cells differ in {rises.along} alone"
    rising = sum(step > 0 for step in steps)
    return rising == len(steps), (
        f"rises along {rises.along} ({' < '.join(rises.order)}) in {rising} of "
        f"{counted(len(steps), 'comparison')}; the mean step is {fmean(steps):+.3f}"
    )


def _larger_effect(claim: LargerEffect, entries: list[Measurement]) -> Finding:
    effects = {}
    for axis in (claim.of, *claim.than):
        lines = [line.values() for line in _lines_along(axis, entries) if len(line) > 1]
        if not lines:
            return None, f"no two cells differ in {axis} alone"
        effects[axis] = fmean(max(line) - min(line) for line in lines)
    listed = ", ".join(f"{axis.replace('_', ' ')} {effect:.3f}" for axis, effect in effects.items())
    holds = all(effects[claim.of] > effects[axis] for axis in claim.than)
    return holds, f"mean change when one axis alone changes: {listed}"


def _paired(claim: Paired, entries: list[Measurement], config: Config) -> Finding:
    """One test for each other point of the grid, over the instances of all its groups."""
    sides = [entry for entry in entries if entry.labels[claim.along] in (claim.lower, claim.higher)]
    others = [axis for axis in entries[0].labels if axis in config.run_axes - {claim.along}]
    others = [axis for axis in others if len(grouped(sides, [axis])) > 1]
    samples = {}
    for labels, members in grouped(sides, others).items():
        lower, higher = (
            {
                instance: value
                for entry in members
                if entry.labels[claim.along] == side
                for instance, value in entry.sample.values(entry.measure).items()
            }
            for side in (claim.lower, claim.higher)
        )
        samples[described(others, labels)] = [
            lower[at] - higher[at] for at in lower.keys() & higher
        ]
    if min(map(len, samples.values()), default=0) < 2:
        return None, "a test needs two or more instances that have a value on both sides"
    p_values = holm([p_of_less(differences, claim.test) for differences in samples.values()])
    side = described([claim.along], [claim.lower]) if claim.lower[:1].isdigit() else claim.lower
    parts = [
        f"{where and f'at {where}, '}{side} is lower on {sum(d < 0 for d in differences)} "
        f"and higher on {sum(d > 0 for d in differences)} of {len(differences)} instances, "
        f"the median difference is {median(differences):+.4g}, and p = {p:.3g}"
        for (where, differences), p in zip(samples.items(), p_values, strict=True)
    ]
    corrected = ", with Holm's correction" if parts[1:] else ""
    method = f"{_TESTS[claim.test]}, one-sided at level {claim.level:g}{corrected}"
    return max(p_values) <= claim.level, f"{method}: {'; '.join(parts)}"


def _near_paper(tolerance: float, entries: list[Measurement]) -> Finding:
    cells = [(entry.estimate.value, entry.paper) for entry in entries if entry.paper]
    if not cells:
        return None, "the paper has none of these cells"
    gaps = [abs(value - float(paper.read_as)) for value, paper in cells]
    printed = [abs(value - float(paper.printed)) for value, paper in cells]

    def both_ways(statistic: Callable[[list[float]], float]) -> str:
        text = f"{statistic(gaps):.3f}"
        return (
            text if printed == gaps else f"{text} as read and {statistic(printed):.3f} as printed"
        )

    return fmean(gaps) <= tolerance, (
        f"the mean absolute difference over {counted(len(gaps), 'cell')} is {both_ways(fmean)} "
        f"(allowed: {tolerance:g}), and the largest is {both_ways(max)}"
    )


def _lines_along(axis: str, entries: list[Measurement]) -> list[dict[str, float]]:
    """The values by label, for each set of cells that differ in `axis` alone."""
    others = [other for other in entries[0].labels if other != axis]
    return [
        {entry.labels[axis]: entry.estimate.value for entry in line}
        for line in grouped(entries, others).values()
    ]
