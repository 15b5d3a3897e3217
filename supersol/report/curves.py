"""A measure drawn against an axis or another measure, with its 95% intervals."""

import textwrap
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from math import ceil, isnan
from pathlib import Path
from typing import Any, NamedTuple

from supersol.report.markup import one_line
from supersol.storage import replacing

FORMATS: dict[str, dict[str, Any]] = {
    "png": {"Software": None},
    "pdf": {"Creator": None, "Producer": None, "CreationDate": None},
    "svg": {"Creator": None, "Date": None},
}
"""Each format with the metadata to leave out, so that the same plot gives the same file."""
_STYLE = {"text.parse_math": False, "pdf.fonttype": 42, "svg.hashsalt": "supersol"}
"""Publishers refuse the Type 3 fonts that a PDF would have by default."""
_MARKERS = "osD^vP<X>"
_DASHES = ("-", "--", "-.", ":")
_PANELS_ACROSS = 3
_MAX_PANELS = 60


class Mark(NamedTuple):
    x: float
    y: float
    low: float
    high: float
    proved: bool


class Curve(NamedTuple):
    label: str
    marks: list[Mark]


@dataclass(frozen=True)
class Figure:
    title: str
    x_label: str
    y_label: str
    panels: dict[str, list[Curve]]
    ticks: list[str]
    """The names of the places 0, 1, ..., where x is no number."""
    log: Sequence[str]
    cumulative: bool = False
    """Each curve is a count that steps up at its marks, and has no intervals."""

    @property
    def marks(self) -> list[Mark]:
        """The marks that have both an x and a y."""
        curves = (curve for panel in self.panels.values() for curve in panel)
        return [mark for curve in curves for mark in curve.marks if not isnan(mark.x + mark.y)]

    @property
    def logarithmic(self) -> list[str]:
        """The axes of `log` on which every mark is above 0, and so can be drawn."""
        least = {name: min((getattr(m, name) for m in self.marks), default=0) for name in self.log}
        return [name for name in self.log if least[name] > 0]


def draw(figure: Figure, *paths: Path) -> None:
    import matplotlib.style
    from matplotlib.figure import Figure as Canvas

    panels = list(figure.panels.items())[:_MAX_PANELS]
    across = min(len(panels), _PANELS_ACROSS)
    down = ceil(len(panels) / across)
    labels = list(dict.fromkeys(curve.label for _, curves in panels for curve in curves))
    style = matplotlib.style.context(["default", _STYLE])
    with style, warnings.catch_warnings():
        warnings.simplefilter("ignore", UserWarning)  # Missing glyphs, and empty panels.
        canvas = Canvas(figsize=(3.2 + 4.2 * across, 1 + 3.6 * down), layout="constrained")
        lines: dict[str, Any] = {}
        for index, (title, curves) in enumerate(panels):
            shared = canvas.axes[0] if index else None
            axes = canvas.add_subplot(down, across, index + 1, sharex=shared, sharey=shared)
            for curve in curves:
                number = labels.index(curve.label)
                if figure.cumulative:
                    lines[curve.label] = _draw_steps(axes, curve, number, figure)
                else:
                    lines[curve.label] = _draw_curve(axes, curve, number)
            _label(axes, figure, title, first_in_row=index % across == 0)
        if any(labels):
            names = [textwrap.fill(one_line(label), 28) for label in lines]
            canvas.legend(lines.values(), names, loc="outside right center", frameon=False)
        canvas.suptitle(textwrap.fill(one_line(figure.title), 25 + 45 * across))
        canvas.supxlabel(_key(figure), fontsize="small", color="0.35")
        for path in paths:
            with replacing(path) as scratch:
                canvas.savefig(scratch, dpi=130, metadata=FORMATS[path.suffix[1:]])
            canvas.set_layout_engine("none")  # The first layout serves the other formats too.


def _draw_curve(axes: Any, curve: Curve, style: int) -> Any:
    colour, marker = f"C{style % 10}", _MARKERS[style % len(_MARKERS)]
    x, y, low, high, proved = zip(*curve.marks, strict=True)
    axes.vlines(x, low, high, color=colour, alpha=0.45)
    (line,) = axes.plot(x, y, color=colour, marker=marker, markersize=5)
    faces = [colour if is_proved else "white" for is_proved in proved]
    axes.scatter(x, y, s=30, marker=marker, facecolors=faces, edgecolors=colour, zorder=3)
    return line


def _draw_steps(axes: Any, curve: Curve, style: int, figure: Figure) -> Any:
    """The last count goes on to the right edge, so that the curves can be compared there."""
    x, y = [mark.x for mark in curve.marks], [mark.y for mark in curve.marks]
    if x:
        x, y = [x[0], *x, max(mark.x for mark in figure.marks)], [0, *y, y[-1]]
    look = {"color": f"C{style % 10}", "linestyle": _DASHES[style % len(_DASHES)]}
    return axes.step(x, y, where="post", **look)[0]


def _label(axes: Any, figure: Figure, title: str, first_in_row: bool) -> None:
    from matplotlib import ticker

    axes.set_title(one_line(title), fontsize="medium")
    axes.set_xlabel(one_line(figure.x_label))
    if first_in_row:
        axes.set_ylabel(textwrap.fill(one_line(figure.y_label), 42))
    for name in figure.logarithmic:
        axes.set(**{f"{name}scale": "log"})
        axis = getattr(axes, f"{name}axis")
        low, high = axis.get_view_interval()
        crowded = high / low > (200 if name == "x" else 20_000)
        axis.set_major_locator(ticker.LogLocator(subs=(1,) if crowded else (1, 2, 5)))
        axis.set_major_formatter(ticker.StrMethodFormatter("{x:,g}"))
        axis.set_minor_formatter(ticker.NullFormatter())
    places = {mark.x for mark in figure.marks}
    if figure.ticks:
        crowded = sum(map(len, figure.ticks)) > 45
        slant = {"rotation": 40, "ha": "right"} if crowded else {}
        axes.set_xticks(range(len(figure.ticks)), map(one_line, figure.ticks), **slant)
    elif len(places) <= 8 and all(float(place).is_integer() for place in places):
        axes.set_xticks(sorted(places))
    if figure.cumulative and "y" not in figure.logarithmic:
        axes.yaxis.set_major_locator(ticker.MaxNLocator(integer=True))
    axes.grid(alpha=0.25)
    axes.spines[["top", "right"]].set_visible(False)


def _key(figure: Figure) -> str:
    if not figure.marks:
        return "No cell has a value."
    parts = [] if figure.cumulative else ["Bars: 95% intervals."]
    if not all(mark.proved for mark in figure.marks):
        parts.append("Hollow marks: some runs were not proved.")
    if len(figure.logarithmic) < len(figure.log):
        parts.append("A scale that reaches 0 stays linear.")
    if len(figure.panels) > _MAX_PANELS:
        parts.append(f"Only the first {_MAX_PANELS} of {len(figure.panels)} panels are drawn.")
    return " ".join(parts)
