"""A YAML file as plain data that remembers its lines, so that an error can name its place."""

import re
from collections.abc import Iterable, Sequence
from difflib import get_close_matches
from pathlib import Path
from typing import Any

import yaml

from supersol.errors import InputError
from supersol.formats.text import read_text

Place = Sequence[str | int]
"""The keys and list positions that lead to a value."""

MAX_CHARACTERS = 1_000_000
MAX_VALUES = 200_000
"""Counted with aliases expanded, since a few lines of those can stand for billions."""
MAX_DEPTH = 20

_SCALAR_TAGS = {f"tag:yaml.org,2002:{name}" for name in ("int", "float", "bool", "null")}
_MERGE_TAG = "tag:yaml.org,2002:merge"
_EXPONENT = re.compile(r"\d+(\.\d*)?[eE][-+]?\d{1,2}")
"""To YAML 1.1, 1e6 is text."""
DECIMAL = re.compile(r"-?\d+\.\d+")
_OTHER_BASE = re.compile(r"[-+]?(0\d+|\d+(:[\d.]+)+)")
"""To YAML 1.1, 010 is eight and 1:30 is ninety. Here they stay text, as in a machine's label."""


class Source:
    def __init__(self, path: Path, text: str | None = None) -> None:
        self.path = path
        self.text = read_text(path) if text is None else text
        self._lines: dict[tuple[str | int, ...], int] = {}
        self._values = 0
        if len(self.text) > MAX_CHARACTERS:
            raise self.error((), f"a YAML file may have at most {MAX_CHARACTERS:,} characters")
        try:
            self._loader = yaml.SafeLoader(self.text)
            root = self._loader.get_single_node()
            self.data = None if root is None else self._read(root, ())
        except yaml.MarkedYAMLError as error:
            line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
            cause = ", ".join(filter(None, [error.context, error.problem]))
            raise InputError(f"{path}{line}: not valid YAML: {cause}") from None
        except yaml.YAMLError as error:
            raise self.error((), f"not valid YAML: {str(error).splitlines()[0]}") from None
        except RecursionError:
            raise self.error((), f"nested more than {MAX_DEPTH} deep") from None

    def describe(self, place: Place) -> str:
        """The file, line and keys of `place`, less any step that the file does not spell out."""
        known: tuple[str | int, ...] = ()
        for step in place:
            if (*known, step) in self._lines:
                known = (*known, step)
        if not known:
            return str(self.path)
        keys = "".join(f"[{step}]" if isinstance(step, int) else f".{step}" for step in known)
        return f"{self.path}, line {self._lines[known]}, {keys.removeprefix('.')}"

    def error(self, place: Place, cause: str) -> InputError:
        return InputError(f"{self.describe(place)}: {cause}")

    def _read(self, node: yaml.Node, place: tuple[str | int, ...]) -> Any:
        self._values += 1
        if self._values > MAX_VALUES or len(place) > MAX_DEPTH:
            raise self.error(
                (), f"more than {MAX_VALUES:,} values, or nested over {MAX_DEPTH} deep"
            )
        if place:
            self._lines.setdefault(place, node.start_mark.line + 1)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, place, 0)
        if isinstance(node, yaml.SequenceNode):
            return [self._read(item, (*place, index)) for index, item in enumerate(node.value)]
        return self._scalar(node, place)

    def _scalar(self, node: Any, place: Place) -> Any:
        if place[:1] == ("paper",) and DECIMAL.fullmatch(node.value):
            return node.value  # A published 1.10 is quoted as 1.10, and a 1.9 as 1.9.
        if not node.style and _EXPONENT.fullmatch(node.value):
            number = float(node.value)
            return int(number) if number.is_integer() else number
        if _OTHER_BASE.fullmatch(node.value):
            return node.value
        try:
            return self._loader.construct_object(node) if node.tag in _SCALAR_TAGS else node.value
        except (ValueError, KeyError, IndexError):
            raise self.error(place, "this value cannot be read") from None

    def _mapping(self, node: yaml.Node, place: tuple[str | int, ...], merges: int) -> Any:
        """Keys stay as they are typed, so that a label such as `1` or `no` is text."""
        self._values += 1
        if (
            not isinstance(node, yaml.MappingNode)
            or merges > MAX_DEPTH
            or self._values > MAX_VALUES
        ):
            raise self.error(place, "this '<<' cannot be merged")
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        for key, value in node.value:
            if key.tag == _MERGE_TAG:
                for part in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    merged |= self._mapping(part, place, merges + 1) | merged
            elif not isinstance(key, yaml.ScalarNode):
                raise self.error(place, "a key must be a word or a number")
            else:
                self._lines[(*place, key.value)] = key.start_mark.line + 1
                if key.value in own:
                    raise self.error((*place, key.value), "this key is given twice")
                own[key.value] = self._read(value, (*place, key.value))
        return merged | own


def unknown(kind: str, word: str, known: Iterable[str]) -> str:
    """Says that `word` is not one of `known`, with the nearest of them if one is near."""
    choices = list(known)
    near = get_close_matches(word.lower().replace("-", "_"), choices, n=1)
    advice = f"did you mean '{near[0]}'?" if near else f"choose from {', '.join(choices)}"
    return f"unknown {kind} '{word}'; {advice}"
