"""The grid of a config, multiplied out into points."""

from itertools import product
from math import prod
from typing import Any, NamedTuple

from supersol.experiments.options import Options
from supersol.experiments.schema import Config, Generate
from supersol.experiments.validation import as_list, label_of, validate
from supersol.formats.yaml_source import Place, Source, unknown

MAX_POINTS = 100_000

Labels = dict[str, str]
"""A value for each axis."""


class Point(NamedTuple):
    labels: Labels
    options: Options
    variants: dict[str, Options]
    """By name, the baseline among them."""
    place: Place


def points_of(config: Config, source: Source) -> list[Point]:
    points: dict[frozenset[tuple[str, str]], Point] = {}
    for index, block in enumerate(config.grid):
        place = ("grid", index)
        axes = [_axis(name, values, source, (*place, name)) for name, values in block.items()]
        if len(points) + prod(map(len, axes)) > MAX_POINTS:
            raise source.error(place, f"a grid may have at most {MAX_POINTS:,} points")
        for choice in product(*(axis.items() for axis in axes)):
            labels = dict(zip(block, (label for label, _ in choice), strict=True))
            options = _changed(config.options, _joined([part for _, part in choice], source, place))
            variants = {
                name: _changed(options, _given(changes))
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


def _changed(options: Options, changes: dict[str, Any]) -> Options:
    return options.model_copy(update=changes)
