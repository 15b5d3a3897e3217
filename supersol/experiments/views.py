"""Arranges the summary as the tables and plots that a config asks for."""

import re
from collections.abc import Callable, Sequence
from math import nan

import pandas as pd

from supersol.experiments.schema import MEASURE, Config, Measure, Plot, TableView, View, is_number
from supersol.experiments.summary import (
    InstanceKey,
    Measurement,
    described,
    grouped,
    other_axes,
    select,
)
from supersol.report.curves import Curve, Figure, Mark
from supersol.report.pivot import Pivot, Value

_BARE = ("all", "none", "true", "false")


def pivots_of(config: Config, summary: pd.DataFrame, experiment: str = "") -> dict[str, Pivot]:
    """By file name. A config that asks for no table gets one for each measure."""
    tables = config.tables or [
        TableView(name=f"{name}-table"[:100], measure=[name]) for name in config.measures
    ]
    selected = [(table, select(table, summary, config)) for table in tables]
    return {
        table.name: _pivot(table, entries, config, experiment)
        for table, entries in selected
        if entries
    }


def figures_of(config: Config, summary: pd.DataFrame) -> dict[str, Figure]:
    selected = [(plot, select(plot, summary, config)) for plot in config.plots]
    return {
        plot.name: _solved(plot, entries, config)
        if plot.solved
        else _figure(plot, entries, summary, config)
        for plot, entries in selected
        if entries
    }


def _pivot(table: TableView, entries: list[Measurement], config: Config, experiment: str) -> Pivot:
    rows = [*table.rows, *other_axes(entries, [*table.rows, *table.columns])]
    if not table.rows and not table.columns:
        axes = list(entries[0].labels)
        rows = [axis for axis in axes if len(grouped(entries, [axis])) > 1] or axes
    values = {
        (entry.at(rows), entry.at(table.columns)): Value(
            *entry.estimate[1:],
            paper=entry.paper,
            left_out=entry.estimate.averaged < entry.instances,
            unproved=entry.rests_on_unproved,
            statistic="share" if entry.measure.is_share else entry.measure.statistic,
        )
        for entry in entries
    }
    return Pivot(
        title=table.title or config.label_of(*config.measures_of(table)),
        names_measures=len(config.measures_of(table)) > 1 and rows[-1:] == [MEASURE],
        row_axes=rows,
        column_axes=table.columns,
        rows=_in_order(entries, rows, table),
        columns=_in_order(entries, table.columns, table),
        values=values,
        decimals=table.decimals,
        caption=table.caption,
        label=table.label
        or re.sub(r"[^\w:.+-]", "-", f"tab:{experiment}-{table.name}", flags=re.A),
    )


def _in_order(entries: list[Measurement], axes: Sequence[str], view: View) -> list[tuple[str, ...]]:
    """Labels go in the order of `where`, or else of the config's longest list of them."""
    keys = list(grouped(entries, axes))
    orders = []
    for axis in axes:
        others = [other for other in entries[0].labels if other != axis]
        runs = [list(grouped(run, [axis])) for run in grouped(entries, others).values()]
        labels = [label for run in sorted(runs, key=len, reverse=True) for (label,) in run]
        order = dict.fromkeys([*view.where.get(axis, ()), *labels])
        orders.append({label: rank for rank, label in enumerate(order)})
    return sorted(keys, key=lambda key: [o[label] for o, label in zip(orders, key, strict=True)])


def _figure(
    plot: Plot, entries: list[Measurement], summary: pd.DataFrame, config: Config
) -> Figure:
    on_axes, measures = plot.x[0] in entries[0].labels, config.measures_of(plot)
    along = plot.x if on_axes else other_axes(entries, [*plot.series, *plot.panels])[-1:]
    series = [*plot.series, *other_axes(entries, [*along, *plot.series, *plot.panels])]
    ticks: list[str] = []
    if not on_axes:
        across = select(View(measure=plot.x, where=plot.where), summary, config)
        places = [entry.estimate.value for entry in across for _ in measures]
    elif len(along) == 1 and all(is_number(entry.labels[along[0]]) for entry in entries):
        places = [float(entry.labels[along[0]]) for entry in entries]
    else:
        keys = _in_order(entries, along, plot)
        ticks = ["×".join(filter(None, key)) for key in keys]
        places = [keys.index(entry.at(along)) for entry in entries]
    marks = {
        entry.at(entry.labels): Mark(x, *entry.estimate[1:], entry.is_exact)
        for entry, x in zip(entries, places, strict=True)
    }
    x_label = " × ".join(along).replace("_", " ") if on_axes else config.label_of(plot.x[0])
    return Figure(
        title=plot.title or config.label_of(*measures),
        x_label=plot.x_label or x_label,
        y_label=config.label_of(*measures),
        panels=_panels(
            plot,
            entries,
            series,
            lambda curve: sorted(marks[each.at(each.labels)] for each in curve),
        ),
        ticks=ticks,
        log=plot.log,
    )


def _solved(plot: Plot, entries: list[Measurement], config: Config) -> Figure:
    """How many instances were solved within each effort. Groups of instances are pooled."""
    named = [*plot.series, *plot.panels]
    of_grid = [axis for axis in entries[0].labels if axis in config.run_axes and axis not in named]
    series = [*plot.series, *(axis for axis in of_grid if len(grouped(entries, [axis])) > 1)]
    solved = Measure(of=plot.solved or "proved")

    def marks(members: list[Measurement]) -> list[Mark]:
        efforts: dict[InstanceKey, float] = {}
        for entry in members:
            done = entry.sample.values(solved)
            spent = entry.sample.values(entry.measure, of_all=True)
            efforts |= {instance: spent[instance] for instance in spent if done.get(instance)}
        counts = {effort: count for count, effort in enumerate(sorted(efforts.values()), 1)}
        return [Mark(effort, count, nan, nan, True) for effort, count in counts.items()]

    what = {"proved": "proved", "feasible": "with an answer", "super": "with a super solution"}
    effort = config.label_of(*config.measures_of(plot))
    return Figure(
        title=plot.title or f"Instances {what[solved.of]} against {effort}",
        x_label=plot.x_label or effort,
        y_label=f"instances {what[solved.of]}",
        panels=_panels(plot, entries, series, marks),
        ticks=[],
        log=plot.log,
        cumulative=True,
    )


def _panels(
    plot: Plot,
    entries: list[Measurement],
    series: list[str],
    marks_of: Callable[[list[Measurement]], list[Mark]],
) -> dict[str, list[Curve]]:
    return {
        _legend(plot.panels, panel): [
            Curve(_legend(series, key), marks_of(curve))
            for key, curve in grouped(members, series).items()
        ]
        for panel, members in grouped(entries, plot.panels).items()
    }


def _legend(axes: Sequence[str], labels: Sequence[str]) -> str:
    """A label in words speaks for itself; a bare number, or `all`, needs the name of its axis."""
    return ", ".join(
        described([axis], [label])
        if label in _BARE or is_number(label.split(",")[0].rstrip("%"))
        else label
        for axis, label in zip(axes, labels, strict=True)
        if label
    )
