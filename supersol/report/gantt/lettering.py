"""Users' names as a chart can show them: in fonts that have their letters, and not too long."""

import unicodedata
import warnings
from collections.abc import Iterable
from typing import Any, NamedTuple

from matplotlib import font_manager
from matplotlib.artist import Artist

from supersol.errors import InputWarning
from supersol.report.terminal import printable

FAMILY = "DejaVu Sans"
"""It comes with Matplotlib."""


class Lettering:
    def __init__(self, names: Iterable[object], viewer_has_fonts: bool) -> None:
        self.families = [FAMILY]
        self._font = font_manager.get_font(font_manager.findfont(FAMILY))
        self._widths: dict[str, float] = {}
        letters = {letter for name in names for letter in printable(str(name))}
        self._missing = {letter for letter in letters if not self._font.get_char_index(ord(letter))}
        if viewer_has_fonts:
            self._missing.clear()
        elif self._missing:
            self._add_installed_fonts()
        if self._missing:
            warnings.warn(
                f"no installed font has {''.join(sorted(self._missing)[:5])}, so the picture "
                "numbers such names from 0; an .svg picture keeps them",
                InputWarning,
                stacklevel=2,
            )

    def _add_installed_fonts(self) -> None:
        regular = (
            entry
            for entry in font_manager.fontManager.ttflist
            if entry.style == "normal" and entry.weight in (400, "normal", "regular")
        )
        for entry in sorted(regular, key=lambda entry: ("Sans" not in entry.name, entry.name)):
            # Last Resort claims every letter, and draws a box for each.
            last_resort = entry.name.replace(" ", "").lstrip(".").startswith("LastResort")
            if last_resort or not self._missing:
                continue
            try:
                font = font_manager.get_font(entry.fname)
            except (OSError, RuntimeError):
                continue
            found = {letter for letter in self._missing if font.get_char_index(ord(letter))}
            if found and font.scalable:
                self.families.append(entry.name)
                self._missing -= found

    def shown(self, name: object, position: int | None = None, longest: int = 32) -> str:
        """A long name loses its middle, as names in a series tend to differ at the end."""
        text = printable(str(name))
        if len(text) > longest:
            text = f"{text[: longest * 2 // 3 - 1]}…{text[-(longest // 3) :]}"
        if self._missing.isdisjoint(text):
            return text
        text = "".join("?" if letter in self._missing else letter for letter in text)
        return text if position is None else f"#{position} {text}"

    def inches(self, text: str, points: float) -> float:
        """Its width, near enough, and far quicker than laying it out."""
        for letter in set(text) - self._widths.keys():
            self._widths[letter] = self._ems(letter)
        return sum(map(self._widths.__getitem__, text)) * points / 72

    def _ems(self, letter: str) -> float:
        if not self._font.get_char_index(ord(letter)):
            return 1.0 if unicodedata.east_asian_width(letter) in "WF" else 0.7
        self._font.set_size(100, 72)
        return self._font.load_char(ord(letter)).linearHoriAdvance / 65536 / 100


class Label(NamedTuple):
    x: float
    y: float
    text: str
    colour: str


class Labels(Artist):
    """Centred one-line labels. A `Text` for each would take most of a large chart's time."""

    zorder = 6

    def __init__(self, labels: list[Label], points: float, lettering: Lettering) -> None:
        super().__init__()
        self._labels, self._points, self._lettering = labels, points, lettering

    def draw(self, renderer: Any) -> None:
        font = font_manager.FontProperties(size=self._points)
        pen, height = renderer.new_gc(), renderer.get_canvas_width_height()[1]
        for label in self._labels:
            x, y = self.get_transform().transform((label.x, label.y))
            x -= renderer.points_to_pixels(36 * self._lettering.inches(label.text, self._points))
            y -= renderer.points_to_pixels(0.33 * self._points)
            pen.set_foreground(label.colour)
            renderer.draw_text(pen, x, height - y if renderer.flipy() else y, label.text, font, 0)
        pen.restore()
