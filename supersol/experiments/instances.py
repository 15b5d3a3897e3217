"""The instances of a config, in groups. A cell of the results averages over one group."""

import glob
import hashlib
import json
import os
from collections.abc import Iterator
from itertools import product
from math import prod
from pathlib import Path
from typing import NamedTuple

from supersol.api.reading import read, read_all
from supersol.errors import InputError
from supersol.experiments.grid import Labels
from supersol.experiments.methods import Problem
from supersol.experiments.schema import Config, Generate, Instances
from supersol.experiments.validation import label_of
from supersol.formats.yaml_source import Source
from supersol.jobshop.generator import generate
from supersol.jobshop.instance import JobShop

MAX_GENERATED_OPERATIONS = 20_000_000
"""All instances are held in memory."""

_SIZE = tuple(key for key in Generate.model_fields if key not in ("count", "seed"))
_ALWAYS_AXES = {"jobs", "machines", "max_duration"}


class Instance(NamedTuple):
    name: str
    problem: Problem
    digest: str
    """Of its content, so that a renamed file keeps its runs and an edited one does not."""
    generated: bool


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
    groups: dict[str, Group] = {}
    seen: set[tuple[str, str, str]] = set()
    for index, entry in enumerate(config.instances):
        try:
            found = _generated(entry.generate, axes) if entry.generate else _read(entry, source)
            for labels, instance in found:
                labels = labels if entry.group is None else {"group": entry.group}
                key = repr((labels, entry.where))
                if (key, instance.name, instance.digest) not in seen:
                    seen.add((key, instance.name, instance.digest))
                    groups.setdefault(key, Group(labels, [], index)).instances.append(instance)
        except InputError as error:
            raise source.error(["instances", index], str(error)) from None
    return list(groups.values())


def _operation_count(spec: Generate) -> int:
    """Each option counts as one."""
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
    if os.path.isfile(folder / pattern):
        return [folder / pattern]
    found = glob.glob(os.path.expanduser(pattern), root_dir=folder, recursive=True)
    if paths := [folder / name for name in sorted(found) if os.path.isfile(folder / name)]:
        return paths
    raise InputError(f"no file matches '{pattern}'; paths start from the config's folder")


def _shop_digest(shop: JobShop) -> str:
    """Of all but its name. The unit is there since a delay such as "90 min" depends on it."""
    document = shop.to_dict()
    rules = {key: document[key] for key in document.keys() - {"format", "version", "name", "jobs"}}
    rules |= {} if shop.calendar.unit is None else {"unit": shop.calendar.unit}
    more = json.dumps(rules, sort_keys=True) if rules else ""
    return _digest((json.dumps(document["jobs"]) + more).encode())


def _digest(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]
