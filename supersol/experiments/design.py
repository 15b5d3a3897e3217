"""A config, checked and laid out as cells: each a group of instances at a point of the grid."""

import hashlib
import json
from dataclasses import dataclass
from functools import cache, cached_property
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

from supersol.csp.events import Event
from supersol.errors import InputError
from supersol.experiments.instances import Group, Instance, groups_of
from supersol.experiments.methods import check
from supersol.experiments.options import Breaks, Options
from supersol.experiments.own_code import Code, CodeError, call, find, names_code, stop_children
from supersol.experiments.references import check_quantities, check_references
from supersol.experiments.schema import Config, Generate, Labels
from supersol.experiments.validation import as_list, file_name, label_of, validate
from supersol.experiments.workers import Task
from supersol.formats.yaml_source import Place, Source, unknown
from supersol.jobshop.instance import JobShop
from supersol.jobshop.settings import Settings

MAX_RUNS = 1_000_000
"""All are held in memory while the results are written, at about 5 kB each."""

MAX_POINTS = 100_000


class Point(NamedTuple):
    labels: Labels
    options: Options
    variants: dict[str, Options]
    """By name, the baseline among them."""
    place: Place


class Setup(NamedTuple):
    """How to run an instance."""

    keywords: dict[str, Any]
    digest: str

    def key(self, instance: Instance) -> str:
        return f"{instance.digest}-{self.digest}"

    def keywords_for(self, instance: Instance) -> dict[str, Any]:
        """Adds the events and costs that the instance brings, unless the config has its own."""
        if not instance.options or self.keywords.get("method") == "plain":
            return self.keywords
        return instance.options | self.keywords


class Cell(NamedTuple):
    labels: Labels
    instances: list[Instance]
    setup: Setup
    variants: dict[str, Setup]
    """By name, the baseline among them."""


@dataclass(frozen=True)
class Design:
    name: str
    config: Config
    text: str
    cells: list[Cell]
    axes: list[str]
    """The axes of the instances, then the axes of the grid."""

    @cached_property
    def tasks(self) -> dict[str, Task]:
        """Each distinct run once, however many cells use it."""
        tasks = {}
        for cell in self.cells:
            for setup in (*cell.variants.values(), cell.setup):
                for instance in cell.instances:
                    if (key := setup.key(instance)) not in tasks:
                        tasks[key] = Task(key, instance.problem, setup.keywords_for(instance))
        return tasks


def load(path: Path) -> Design:
    """Everything that can be found wrong without solving is an InputError here."""
    try:
        return _design_of(Source(path))
    finally:
        stop_children()


def _design_of(source: Source) -> Design:
    _loaded.cache_clear()
    config = validate(Config, source.data, source)
    points = _points_of(config, source)
    groups = groups_of(config, source)
    points_for = [
        _points_for(entry, config, points, source) for entry in range(len(config.instances))
    ]
    runs = sum(len(points_for[group.entry]) * len(group.instances) for group in groups)
    if runs > MAX_RUNS:
        raise source.error((), f"this is {runs:,} runs; the limit is {MAX_RUNS:,} a config")
    group_axes = list(dict.fromkeys(axis for group in groups for axis in group.labels))
    grid_axes = list(dict.fromkeys(axis for point in points for axis in point.labels))
    axes = group_axes + grid_axes
    cells = [_cell(g, point, axes, source) for g in groups for point in points_for[g.entry]]
    if len({tuple(cell.labels.values()) for cell in cells}) < len(cells):
        raise source.error(["instances"], "two entries with different 'where' give the same cell")
    check_references(config, source, axes, [cell.labels for cell in cells])
    check_quantities(config, source, [one.problem for group in groups for one in group.instances])
    return Design(config.name or _name_of(source), config, source.text, cells, axes)


def _points_for(entry: int, config: Config, points: list[Point], source: Source) -> list[Point]:
    """The points at which an entry of `instances` is run."""
    for axis, labels in config.instances[entry].where.items():
        points = [point for point in points if point.labels.get(axis) in labels]
        if not points:
            cause = f"no point of the grid has {axis} {' or '.join(labels)}"
            raise source.error(["instances", entry, "where", axis], cause)
    return points


def _name_of(source: Source) -> str:
    try:
        return file_name(source.path.stem)
    except ValueError as error:
        raise source.error((), f"{error}, or give the config a name") from None


def _cell(group: Group, point: Point, axes: list[str], source: Source) -> Cell:
    return Cell(
        labels=dict.fromkeys(axes, "") | group.labels | point.labels,
        instances=group.instances,
        setup=_setup(point.options, group, source, point.place),
        variants={
            name: _setup(
                options, group, source, [name] if name == "baseline" else ["variants", name]
            )
            for name, options in point.variants.items()
        },
    )


def _setup(options: Options, group: Group, source: Source, place: Place) -> Setup:
    alike = group.instances[0].generated and "group" not in group.labels
    sample = group.instances[:1] if alike else group.instances
    try:
        keywords = options.keywords()
        if names_code(options.method):
            keywords["method"] = _loaded(options.method, source.path.parent)
        if "breaks" in keywords:
            keywords = _with_breaks(keywords, source.path.parent)
        if "events" in keywords:
            keywords["events"] = [Event(**fields) for fields in keywords["events"]]
        for instance in sample:
            check(instance.problem, Setup(keywords, "").keywords_for(instance))
    except (InputError, CodeError) as error:
        named = ", ".join(f"{axis} {label}" for axis, label in group.labels.items())
        raise source.error(place, f"{error} (for {named})") from None
    shops_only = all(isinstance(instance.problem, JobShop) for instance in sample)
    if shops_only and isinstance(keywords.get("method"), Code):
        keywords.setdefault("delay", Settings.delay)
    elif shops_only and keywords.get("delay") == Settings.delay:
        del keywords["delay"]  # Spelling out a default makes no new run.
    text = json.dumps(keywords, sort_keys=True, default=_content)
    return Setup(keywords, hashlib.sha256(text.encode()).hexdigest()[:24])


def _content(value: Code | Event) -> Any:
    return value.digest if isinstance(value, Code) else vars(value)


def _with_breaks(keywords: dict[str, Any], folder: Path) -> dict[str, Any]:
    """Puts the file's content in place of its name, so that workers and the run's key get it."""
    keywords = dict(keywords)
    file = Source(folder / Path(keywords.pop("breaks")).expanduser())
    return validate(Breaks, file.data, file).model_dump(exclude_defaults=True) | keywords


@cache
def _loaded(spelling: str, folder: Path) -> Code:
    """Imports the function once, so that a mistake in its file shows before any run."""
    code = find(spelling, folder)
    call(code, callable)
    return code


def _points_of(config: Config, source: Source) -> list[Point]:
    points: dict[frozenset[tuple[str, str]], Point] = {}
    for index, block in enumerate(config.grid):
        place = ("grid", index)
        axes = [_axis(name, values, source, (*place, name)) for name, values in block.items()]
        if len(points) + prod(map(len, axes)) > MAX_POINTS:
            raise source.error(place, f"a grid may have at most {MAX_POINTS:,} points")
        for choice in product(*(axis.items() for axis in axes)):
            labels = dict(zip(block, (label for label, _ in choice), strict=True))
            chosen = _joined([part for _, part in choice], source, place)
            options = config.options.model_copy(update=chosen)
            variants = {
                name: options.model_copy(update=_given(changes))
                for name, changes in config.compared.items()
            }
            point = Point(labels, options, variants, place if block else ("options",))
            if points.setdefault(frozenset(labels.items()), point).options != options:
                raise source.error(place, "an earlier block gives these labels to other options")
    return list(points.values())


def _axis(name: str, values: Any, source: Source, place: Place) -> dict[str, dict[str, Any]]:
    """The options that each label stands for."""
    if values in ([], {}):
        raise source.error(place, "an axis needs at least one value")
    if isinstance(values, dict):
        return {
            label: _given(validate(Options, {} if part is None else part, source, (*place, label)))
            for label, part in values.items()
        }
    if name in Generate.model_fields.keys() - Options.model_fields.keys():
        raise source.error(place, "this describes instances; give it under 'instances: generate'")
    if name not in Options.model_fields:
        raise source.error(place, unknown("option", name, Options.model_fields))
    axis = {}
    for index, value in enumerate(as_list(values)):
        options = _given(validate(Options, {name: value}, source, (*place, index)))
        try:
            axis[label_of(value)] = options
        except ValueError:
            cause = (
                f"give each value a label, as in 'mine: {{first: {{{name}: ...}}, second: ...}}'"
            )
            raise source.error(place, cause) from None
    return axis


def _joined(parts: list[dict[str, Any]], source: Source, place: Place) -> dict[str, Any]:
    joined: dict[str, Any] = {}
    for part in parts:
        if twice := sorted(joined.keys() & part.keys()):
            raise source.error(place, f"two axes both set '{twice[0]}'")
        joined |= part
    return joined


def _given(options: Options) -> dict[str, Any]:
    return {name: value for name, value in options if name in options.model_fields_set}
