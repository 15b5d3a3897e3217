"""Finding variables by name: `x`, `x[1][2]`, a whole array `x`, or a part such as `x[][0..2]`."""

import difflib
import re
import reprlib
from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from typing import Any

from supersol.csp.functions import flatten
from supersol.errors import InputError

_INDICES = re.compile(r"\[(?:([0-9]{1,18})(?:\.\.([0-9]{1,18}))?)?\]")


def parse_reference(text: str) -> tuple[str, list[range | None]] | None:
    """The array's name and what each index covers, None for all; or None if it is malformed."""
    name = text.partition("[")[0]
    text = name + text[len(name) :].replace(",", "][")  # CPMpy writes x[1][2] as x[1,2].
    spans: list[range | None] = []
    at = len(name)
    while found := _INDICES.match(text, at):
        first, last = found.groups()
        spans.append(None if first is None else range(int(first), int(last or first) + 1))
        at = found.end()
    return (name, spans) if name and at == len(text) else None


def split_list(text: str) -> list[str]:
    """Split at each comma that is not inside square brackets."""
    return [part.strip() for part in re.split(r",(?![^\[]*\])", text)]


class Names:
    def __init__(self, names: Sequence[str]) -> None:
        self.positions = {name: position for position, name in enumerate(names)}

    def every(self, given: Any) -> list[int]:
        """The positions for nested lists of what `listed` takes. None is a hole in an array."""
        return [x for item in flatten(given) if item is not None for x in self.listed(item)]

    def listed(self, item: Any) -> list[int]:
        """The positions for a variable, ours or CPMpy's, or for names with commas between."""
        text = item if isinstance(item, str) else getattr(item, "name", None)
        if not isinstance(text, str):
            raise InputError(f"expected variables or their names, not {reprlib.repr(item)}")
        parts = [text] if text in self.positions else split_list(text)
        return [position for part in parts for position in self._find(part)]

    def _find(self, text: str) -> list[int]:
        """The positions of the variables that `text` stands for: at least one."""
        if text in self.positions:
            return [self.positions[text]]
        array, spans = parse_reference(text) or ("", [])
        found = [
            position
            for position, indices in self.arrays.get(array, ())
            if len(spans) <= len(indices)
            and all(span is None or i in span for span, i in zip(spans, indices, strict=False))
        ]
        if not found or _overshoots(spans, self.arrays[array]):
            close = difflib.get_close_matches(text, [*self.positions, *self.arrays][-5000:], 1)
            first = next(iter(self.positions), None)
            hint = f"did you mean {close[0]}?" if close else f"the first is {first}"
            raise InputError(f"the model has no variable {reprlib.repr(text)}; {hint}")
        return found

    @cached_property
    def arrays(self) -> dict[str, list[tuple[int, list[int]]]]:
        """The position and the indices of each cell, by the array's name."""
        arrays = defaultdict(list)
        for name, position in self.positions.items():
            array, spans = parse_reference(name) or ("", [])
            if spans and all(spans):
                arrays[array].append((position, [span.start for span in spans if span]))
        return arrays


def _overshoots(spans: list[range | None], cells: list[tuple[int, list[int]]]) -> bool:
    """Whether a range of indices runs past the end of the array."""
    columns = zip(*(indices for _, indices in cells), strict=False)
    return any(
        span and span[-1] > max(column) for span, column in zip(spans, columns, strict=False)
    )
