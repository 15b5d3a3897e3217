"""A plant file: YAML that names a plant's tables, and says once how to read them."""

import json
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

from supersol.errors import InputError
from supersol.formats import READING_KEYWORDS
from supersol.formats.consistency import suggestion
from supersol.formats.documents import check_format
from supersol.formats.options import ReadOptions, read_options
from supersol.formats.tables.table import tidy_label
from supersol.jobshop.calendar import clock_text
from supersol.jobshop.instance import Label

FORMAT, VERSION = "supersol-plant", 1

_FORMAT_LINE = re.compile(rf"""^[ \t{{]*["']?format["']? *: *["']?{FORMAT}\b""", re.MULTILINE)
_FILES_LINE = re.compile(r"^files *:", re.MULTILINE)
_RESOURCE_FIELDS = ("count", "down", "off", "shifts")
_FIELDS = {"machines": (*_RESOURCE_FIELDS, "family", "changeovers"), "resources": _RESOURCE_FIELDS}
_KEYS = (*READING_KEYWORDS, "version", "files", *_FIELDS)


class PlantFile(NamedTuple):
    files: list[Path]
    options: ReadOptions
    instance: str | None


def is_plant_file(text: str) -> bool:
    head = text[:100_000]
    return bool(_FORMAT_LINE.search(head) or _FILES_LINE.search(head))


def read_plant_file(path: Path, text: str) -> PlantFile:
    from supersol.formats.yaml_source import Source

    source = Source(path, text)
    document = source.data
    if not isinstance(document, dict):
        raise source.error((), "a plant file is a list of keys, such as files and column")
    check_format(document, FORMAT, VERSION, str(path))
    for key in document:
        if key not in _KEYS:
            advice = suggestion(key, _KEYS) or f"; the keys are {', '.join(_KEYS)}"
            raise source.error((key,), f"this key is not known{advice}")
    files = document.get("files")
    files = files if isinstance(files, list) else [files]
    if not files or not all(isinstance(name, str) and name for name in files):
        raise source.error(("files",), "files must name the tables, as in [orders.csv, shifts.csv]")
    options = ReadOptions()
    for key in READING_KEYWORDS:
        try:
            if key not in ("format", "instance") and document.get(key) is not None:
                keywords = {"dates": document.get("dates"), key: document[key]}
                options = read_options(None, keywords).over(options)
        except InputError as error:
            raise source.error((key,), str(error).replace(f"--{key} ", "it ", 1)) from None
    fields: dict[str, Any] = {key: _entries(source, key) for key in _FIELDS}
    instance = document.get("instance")
    return PlantFile(
        [path.parent / name for name in files],
        replace(options, **fields),
        None if instance is None else str(instance),
    )


def _entries(source: Any, key: str) -> tuple[tuple[Label, Mapping[str, Any]], ...]:
    """The machines or resources, given by name or as the list that supersol's JSON has."""
    given = source.data.get(key) or {}
    if isinstance(given, list) and all(isinstance(each, dict) and "name" in each for each in given):
        given = {str(each.pop("name")): each for each in given}
    if not isinstance(given, dict):
        raise source.error((key,), "this must give fields by name, as in {Oven: {count: 2}}")
    entries = []
    for name, fields in given.items():
        label = tidy_label(name, source.describe((key, name)))
        if label is None or not isinstance(fields, dict | None):
            raise source.error((key, name), "this must be a name with fields, as in {count: 2}")
        for field in (fields or {}).keys() - _FIELDS[key]:
            known = ", ".join(_FIELDS[key])
            raise source.error((key, name, field), f"this field is not known; there are {known}")
        entries.append((label, fields or {}))
    return tuple(entries)


def plant_text(
    files: Iterable[Path],
    folder: Path,
    options: ReadOptions,
    instance: str | None,
    notes: Mapping[str, str],
) -> str:
    """A plant file to keep in `folder`. `notes` are comments for a key or a role."""
    roles: dict[str, list[str]] = {}
    for role, heading in options.columns:
        roles.setdefault(role, []).append(heading)
    document = {
        "format": FORMAT,
        "files": [Path(os.path.relpath(file, folder)).as_posix() for file in files],
        "instance": instance,
        "unit": options.unit,
        "start": options.start and clock_text(options.start),
        "shift": [*map(str, options.shifts)],
        "holiday": [*map(str, options.holidays)],
        "dates": options.dates,
        "column": {role: each if each[1:] else each[0] for role, each in roles.items()},
        "weights": dict(options.weights),
        "statuses": dict(options.statuses),
        "machines": dict(options.machines),
        "resources": dict(options.resources),
    }

    def line(key: str, value: Any, indent: str = "") -> str:
        comment = f"  # {notes[key]}" if key in notes else ""
        return f"{indent}{key}: {_flow(value)}{comment}\n"

    return "".join(
        "column:\n" + "".join(line(str(role), each, "  ") for role, each in value.items())
        if key == "column" and isinstance(value, dict)
        else line(key, value)
        for key, value in document.items()
        if value
    )


def _flow(value: Any) -> str:
    """YAML on one line, with quotes only around what would be read as something else."""
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_flow(key)}: {_flow(each)}" for key, each in value.items()) + "}"
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(_flow, value))}]"
    if not isinstance(value, str):
        return str(value)
    plain = re.fullmatch(r"([^\W\d]|\.+/|\d{4}-\d\d-)([\w ./()-]|:\d)*(?<! )", value)
    special = value.lower() in ("yes", "no", "on", "off", "true", "false", "null")
    return value if plain and not special else json.dumps(value, ensure_ascii=False)
