"""The instances of a config, in groups. A cell of the results averages over one group."""

import glob
import hashlib
import json
import os
import reprlib
from collections.abc import Iterator
from dataclasses import replace
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

from supersol.api.reading import read, read_all
from supersol.csp.document import problem_to_dict
from supersol.csp.model import model_of
from supersol.csp.result import Result
from supersol.errors import InputError
from supersol.experiments.options import Breaks
from supersol.experiments.own_code import CodeError, call, find
from supersol.experiments.own_methods import seed_generators
from supersol.experiments.runs import Problem, case_for
from supersol.experiments.schema import Config, FromPython, Generate, Instances, Labels
from supersol.experiments.validation import label_of
from supersol.formats.models import as_model
from supersol.formats.validation import validated
from supersol.formats.yaml_source import Source
from supersol.jobshop.generator import generate
from supersol.jobshop.instance import JobShop

MAX_GENERATED_OPERATIONS = 20_000_000
MAX_CALLS = 100_000
"""Both limits exist because all instances are held in memory."""

_SIZE = tuple(key for key in Generate.model_fields if key not in ("count", "seed"))
_ALWAYS_AXES = {"jobs", "machines", "max_duration"}


class Instance(NamedTuple):
    name: str
    problem: Problem
    digest: str
    """A digest of the content, so a renamed file keeps its runs and an edited file does not."""
    generated: bool
    options: dict[str, Any] | None = None
    """The events and costs that belong to this instance, as a plan records them."""


class Group(NamedTuple):
    labels: Labels
    instances: list[Instance]
    entry: int
    """The first entry of the config to give instances to it."""


def groups_of(config: Config, source: Source) -> list[Group]:
    generators = [entry.generate for entry in config.instances if entry.generate]
    operations = sum(map(_operation_count, generators))
    if operations > MAX_GENERATED_OPERATIONS:
        cause = f"{operations:,} operations in all; the limit is {MAX_GENERATED_OPERATIONS:,}"
        raise source.error(["instances"], cause)
    axes = _ALWAYS_AXES.union(*(generator.model_fields_set for generator in generators))
    calls = {name for entry in config.instances if entry.python for name in entry.python.call}
    groups: dict[str, Group] = {}
    seen: set[tuple[str, str, str]] = set()
    for index, entry in enumerate(config.instances):
        try:
            if entry.python:
                found = _called(entry.python, len(calls) > 1, source.path.parent)
            else:
                found = _generated(entry.generate, axes) if entry.generate else _read(entry, source)
            for labels, instance in found:
                labels = labels if entry.group is None else {"group": entry.group}
                key = repr((labels, entry.where))
                if (key, instance.name, instance.digest) not in seen:
                    seen.add((key, instance.name, instance.digest))
                    groups.setdefault(key, Group(labels, [], index)).instances.append(instance)
        except (InputError, CodeError) as error:
            raise source.error(["instances", index], str(error)) from None
    return list(groups.values())


def _operation_count(spec: Generate) -> int:
    """Each option of an operation counts as an operation."""
    sizes = ("jobs", "machines", "options")
    return spec.count * prod((sum if key in sizes else len)(getattr(spec, key)) for key in _SIZE)


def _generated(spec: Generate, axes: set[str]) -> Iterator[tuple[Labels, Instance]]:
    for values in product(*(getattr(spec, name) for name in _SIZE)):
        size = dict(zip(_SIZE, values, strict=True))
        labels = {
            name: label_of([] if size[name] is None else size[name])
            for name in size
            if name in axes
        }
        for seed in range(spec.seed, spec.seed + spec.count):
            shop = generate(**size, seed=seed)
            yield labels, Instance(f"seed {seed}", shop, _shop_digest(shop), generated=True)


def _called(spec: FromPython, name_calls: bool, folder: Path) -> Iterator[tuple[Labels, Instance]]:
    if not 0 < len(spec.call) * spec.count * prod(map(len, spec.axes.values())) <= MAX_CALLS:
        raise InputError(f"this must make from 1 to {MAX_CALLS:,} instances")
    for code in (find(spelling, folder) for spelling in spec.call):
        for values in product(*spec.axes.values()):
            keywords = dict(zip(spec.axes, values, strict=True))
            labels = {"call": code.spelling} if name_calls else {}
            labels |= {name: _label_of_keyword(value) for name, value in keywords.items()}
            for seed in range(spec.seed, spec.seed + spec.count):
                try:
                    (problem, digest, options), _ = call(
                        code, _instance_of, keywords | {"seed": seed}
                    )
                except CodeError as error:
                    given = "".join(f", {name} {label}" for name, label in labels.items())
                    raise InputError(f"{error} (for seed {seed}{given})") from None
                yield (
                    labels or {"call": code.spelling},
                    Instance(f"seed {seed}", problem, digest, True, options),
                )


def _label_of_keyword(value: Any) -> str:
    try:
        return "none" if value is None else label_of(value)
    except ValueError:
        return json.dumps(value)


def _instance_of(function: Any, keywords: dict[str, Any]) -> tuple[Problem, str, dict[str, Any]]:
    """In the child: the problem, the digest of its content, and the options that it brings."""
    seed_generators(keywords["seed"])
    made = function(**keywords)
    if isinstance(made, JobShop):
        shop = validated(made)
        return shop, _shop_digest(shop), {}
    given, options = made if isinstance(made, tuple) and len(made) == 2 else (made, {})
    if (model := as_model(given)) is None:
        raise CodeError(f"returned {reprlib.repr(made)}, which is neither a shop nor a model")
    if not isinstance(options, dict) or options.keys() - Breaks.model_fields.keys():
        raise CodeError(f"may return a model with a dictionary of {', '.join(Breaks.model_fields)}")
    if options:
        settings = case_for(model, options).plan(Result("unknown"), {}).settings
        options = {name: settings.get(name, value) for name, value in options.items()}
    problem = model.problem()
    whole = replace(problem, constraints=[*problem.constraints, *problem.symmetry_breaking])
    content = [problem_to_dict(whole), len(problem.constraints), sorted(problem.helpers), options]
    return model_of(problem, model.name), _digest(json.dumps(content).encode()), options


def _read(entry: Instances, source: Source) -> Iterator[tuple[Labels, Instance]]:
    matches = (_matching(pattern, source.path.parent) for pattern in entry.files or ())
    paths = list(dict.fromkeys(path for found in matches for path in found))
    common = os.path.commonpath([os.path.abspath(path.parent) for path in paths])
    for path in paths:
        reading = entry.reading
        problems = [read(path, **reading)] if "instance" in reading else read_all(path, **reading)
        for number, problem in enumerate(problems, 1):
            name = Path(os.path.relpath(path, common)).as_posix()
            name += f" #{number}" if len(problems) > 1 else ""
            name += "" if entry.instance is None else f" #{entry.instance}"
            if isinstance(problem, JobShop):
                digest = _shop_digest(problem)
            else:
                digest = _digest(path.read_bytes())
            yield {"file": name}, Instance(name, problem, digest, generated=False)


def _matching(pattern: str, folder: Path) -> list[Path]:
    """A folder, which holds one shop as CSV files, is named in full or with a final slash."""
    if pattern and os.path.exists(folder / pattern):
        return [folder / pattern]
    found = glob.glob(os.path.expanduser(pattern), root_dir=folder, recursive=True)
    wanted = os.path.isdir if pattern.endswith("/") else os.path.isfile
    if paths := [folder / name for name in sorted(found) if wanted(folder / name)]:
        return paths
    raise InputError(f"no file matches '{pattern}'; paths start from the config's folder")


def _shop_digest(shop: JobShop) -> str:
    """Leaves out the shop's name. Includes its unit, on which a delay such as "90 min" depends."""
    document = shop.to_dict()
    rules = {key: document[key] for key in document.keys() - {"format", "version", "name", "jobs"}}
    rules |= {} if shop.calendar.unit is None else {"unit": shop.calendar.unit}
    more = json.dumps(rules, sort_keys=True) if rules else ""
    return _digest((json.dumps(document["jobs"]) + more).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
