"""Checks that what one part of a config names, another part defines."""

import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from supersol.errors import InputWarning
from supersol.experiments.runs import OF_DUE_DATES, OF_MODELS, OF_SHOPS, TRACED, Problem
from supersol.experiments.schema import MEASURE, Claim, Config, Labels, View
from supersol.formats.yaml_source import Place, Source, unknown
from supersol.jobshop.instance import JobShop

_SUMMARY_COLUMNS = ("effort", "instances", "proved", "infeasible", "failed", "paper", "seconds")
_RUN_COLUMNS = ("instance", "role", "status", "error", "printed")


def check_references(config: Config, source: Source, axes: list[str], cells: list[Labels]) -> None:
    _check_axis_names(config, source, axes)
    _check_measures(config, source)
    labels = {axis: {cell[axis] for cell in cells} for axis in axes}
    if config.effort:
        labels["effort"] = set(config.effort_labels)
    if config.paper:
        _check_known("axis", config.paper.axes, labels, source, ["paper", "axes"])
        for depth, axis in enumerate(config.paper.axes):
            published = (cell[depth] for cell in config.paper.cells)
            _warn_of_absent(axis, published, labels, source, ["paper", "values"])
        compared = config.paper.measures or []
        _check_known("measure", compared, config.measures, source, ["paper", "measures"])
    for section in ("tables", "plots", "claims"):
        for index, view in enumerate(getattr(config, section)):
            _check_view(view, config, labels, source, (section, index))
    _check_file_names([table.name for table in config.tables], source, "tables")
    _check_file_names([plot.name for plot in config.plots], source, "plots")


def check_quantities(config: Config, source: Source, problems: Sequence[Problem]) -> None:
    """A measure that no instance can have would show only after every run, as an empty table."""
    dated = {isinstance(each, JobShop) and each.has_due_dates for each in problems}
    shops = {isinstance(problem, JobShop) for problem in problems}
    for name, measure in config.measures.items():
        for quantity in measure.quantities:
            what = quantity.rpartition(".")[2]
            if what in OF_SHOPS and True not in shops:
                raise source.error(["measures", name], f"a model has no {what}; try 'objective'")
            if what in OF_DUE_DATES and True not in dated:
                raise source.error(["measures", name], f"no instance has due dates, so no {what}")
            if what in OF_MODELS and False not in shops:
                raise source.error(["measures", name], "a job shop's objective is its 'horizon'")


def _check_axis_names(config: Config, source: Source, axes: list[str]) -> None:
    columns = [column for name in config.measures for column in config.columns_of(name)]
    places: list[tuple[Any, ...]] = [
        ("grid", index, axis) for index, block in enumerate(config.grid) for axis in block
    ]
    for index, entry in enumerate(config.instances):
        places += [
            ("instances", index, "python", axis)
            for axis in (entry.python.axes if entry.python else ())
        ]
    for *place, axis in places:
        if axes.count(axis) > 1 or axis in (*_SUMMARY_COLUMNS, *_RUN_COLUMNS, *columns):
            raise source.error([*place, axis], "the results have a column of this name")


def _check_measures(config: Config, source: Source) -> None:
    for name in config.variants:
        if not name.isidentifier() or name in ("baseline", "first", "run"):
            cause = "name a variant with letters, digits and '_', and not baseline, first or run"
            raise source.error(["variants", name], cause)
    for name, measure in config.measures.items():
        for quantity in measure.quantities:
            whose, _, what = quantity.rpartition(".")
            if whose == "baseline" and config.baseline is None:
                raise source.error(["measures", name], f"{quantity} needs a baseline")
            if whose not in ("", "first", *config.compared):
                known = [f"{each}.{what}" for each in ("baseline", "first", *config.variants)]
                raise source.error(["measures", name], unknown("quantity", quantity, known))
            if (whose == "first" or (config.effort and not whose)) and what not in TRACED:
                cause = f"{what} is known only at the end of a run; choose from {', '.join(TRACED)}"
                raise source.error(["measures", name], cause)
        if measure.per is None and measure.ratio == "totals":
            raise source.error(["measures", name, "ratio"], "a ratio needs 'per'")


def _check_view(
    view: View, config: Config, labels: dict[str, set[str]], source: Source, place: Place
) -> None:
    _check_known("measure", view.measure or [], config.measures, source, [*place, "measure"])
    if len(config.measures_of(view)) > 1 and MEASURE in labels:
        raise source.error([*place, "measure"], f"an axis is named '{MEASURE}', so give only one")
    for key, named in view.axes_named.items():
        measures = config.measures if key == "x" and len(named) == 1 else {}
        _check_known("axis", named, [*labels, *measures], source, [*place, key])
    laid_out = [axis for key, named in view.axes_named.items() if key != "where" for axis in named]
    if twice := [axis for axis in laid_out if laid_out.count(axis) > 1]:
        raise source.error(place, f"the axis '{twice[0]}' is used twice")
    wanted = [("where", axis, values) for axis, values in view.where.items()]
    if isinstance(view, Claim):
        if view.rises:
            wanted.append(("rises", view.rises.along, view.rises.order))
        if view.paired:
            wanted.append(("paired", view.paired.along, [view.paired.lower, view.paired.higher]))
            if view.paired.along not in config.run_axes:
                cause = "a paired test needs the same instances, so name an axis of the grid"
                raise source.error([*place, "paired", "along"], cause)
        if view.near_paper is not None and config.paper is None:
            raise source.error([*place, "near_paper"], "this needs the section 'paper'")
    for key, axis, values in wanted:
        _warn_of_absent(axis, values, labels, source, [*place, key])


def _warn_of_absent(
    axis: str, values: Iterable[str], labels: dict[str, set[str]], source: Source, place: Place
) -> None:
    """Not an error, so that a grid can be narrowed for a trial without editing the rest."""
    for value in dict.fromkeys(values):
        if value not in labels[axis]:
            message = f"{source.describe(place)}: no cell has {axis} '{value}'"
            warnings.warn(message, InputWarning, stacklevel=2)


def _check_known(
    kind: str, names: list[str], known: Iterable[str], source: Source, place: Place
) -> None:
    for name in names:
        if name not in known:
            raise source.error(place, unknown(kind, name, known))


def _check_file_names(names: list[str], source: Source, section: str) -> None:
    taken = {"runs", "summary", "report"}
    for index, name in enumerate(names):
        if name.lower() in taken:
            raise source.error([section, index, "name"], "another file has this name")
        taken.add(name.lower())
