"""The marks inside a chart's axes. Each function returns the entries that explain its marks."""

from collections.abc import Sequence
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from supersol.jobshop.plan import Plan
from supersol.report.gantt.bars import Bar, Colour, repair_of

Entry = tuple[Artist, str]

INK, RED, AMBER = "#20242a", "#d0102a", "#e08a00"
# Heights within a row, downwards from its middle.
FLAG, BODY, GHOST = (-0.4, -0.28), (-0.28, 0.26), (0.29, 0.47)


def draw_operations(axes: Axes, bars: list[Bar], colours: list[Colour], line: float) -> list[Entry]:
    """After a repair, what did not move is faded."""
    fade = 0.6 if any(bar.moved for bar in bars) else 0.0
    paused = [[(x, bar.row) for x in pause] for bar in bars for pause in bar.pauses]
    axes.add_collection(LineCollection(paused, colors=INK, linewidths=0.6), autolim=False)
    entries: list[Entry] = [(Line2D([], [], color=INK, linewidth=0.6), "work pauses")] * bool(
        paused
    )
    whole = [_faded(colours[bar.job], 0.0 if bar.moved else fade) for bar in bars]
    faces = [face for bar, face in zip(bars, whole, strict=True) for _ in bar.pieces]
    bars = [piece for bar in bars for piece in bar.pieces]
    draw_boxes(axes, bars, BODY, facecolors=faces, edgecolors=[_faded(INK, fade)], linewidths=line)
    instants = [(bar, face) for bar, face in zip(bars, faces, strict=True) if not bar.length]
    if not instants:
        return entries
    xs, ys, fills = zip(*((bar.start, bar.row, face) for bar, face in instants), strict=True)
    axes.scatter(xs, ys, c=fills, marker="d", edgecolors=INK, zorder=5, clip_on=False)
    return [*entries, (Line2D([], [], marker="d", color=INK, mfc="white", ls=""), "takes no time")]


def draw_unrepairable(axes: Axes, bars: list[Bar]) -> list[Entry]:
    kinds = [
        (RED, "unrepairable if late", [bar for bar in bars if bar.unrepairable_with == 0]),
        (AMBER, "unrepairable if late with others", [bar for bar in bars if bar.unrepairable_with]),
    ]
    entries: list[Entry] = []
    for colour, label, chosen in kinds:
        if chosen:
            draw_boxes(axes, chosen, FLAG, facecolors=colour, edgecolors="white", linewidths=0.3)
            instants = [bar for bar in chosen if not bar.length]
            draw_boxes(axes, instants, FLAG, edgecolors=colour, linewidths=4)
            entries.append((Patch(color=colour), f"{label} ({len(chosen):,})"))
    return entries


def draw_moves(axes: Axes, bars: list[Bar], colours: list[Colour]) -> list[Entry]:
    moved = [bar for bar in bars if bar.moved]
    if not moved:
        return []
    ghost: dict[str, Any] = {"edgecolor": INK, "linewidth": 0.7, "linestyle": (0, (2, 1.5))}
    shifted = [bar for bar in moved if bar.was != bar.start]
    old = [bar._replace(start=bar.was) for bar in shifted]
    draw_boxes(axes, old, GHOST, facecolors=[colours[bar.job] for bar in old], **ghost)
    links = [_link(bar) for bar in shifted]
    axes.add_collection(LineCollection(links, colors=INK, linewidths=0.8, zorder=4), autolim=False)
    xs, ys = ([link[0][axis] for link in links] for axis in (0, 1))
    axes.plot(xs, ys, ".", color=INK, ms=4, zorder=4)
    entries: list[Entry] = [(Patch(facecolor="#e4e7eb", **ghost), "old position")] * bool(old)
    for late, label, width in [(False, "moved", 1.2), (True, "late", 2.8)]:
        if chosen := [bar for bar in moved if bar.late == late]:
            outline: dict[str, Any] = {"facecolor": "none", "edgecolor": INK, "linewidth": width}
            draw_boxes(axes, chosen, BODY, zorder=3, **outline)
            entries.append((Patch(**outline), label))
    return entries[::-1]


def _link(bar: Bar) -> list[tuple[float, float]]:
    """From the middle of the old position along the row, and up into the new one."""
    level, middle = bar.row + sum(GHOST) / 2, bar.start + bar.length / 2
    return [(bar.was + bar.length / 2, level), (middle, level), (middle, bar.row + BODY[1])]


def draw_ends(axes: Axes, plan: Plan) -> list[Entry]:
    entries: list[Entry] = []
    ends = [("makespan", plan.makespan, ":", INK), ("horizon", plan.horizon, "--", INK)]
    if (repair := repair_of(plan)).get("within_horizon") is False:
        ends.append(("old horizon", repair.get("old_horizon"), "--", RED))
    for name, time, style, colour in ends:
        if time is not None:
            line = axes.axvline(float(time), color=colour, ls=style, linewidth=1.3, zorder=4)
            beyond = " (off the chart)" if time > axes.get_xlim()[1] else ""
            entries.append((line, f"{name} {plan.instance.calendar.show(time, end=True)}{beyond}"))
    if plan.makespan is not None and plan.horizon is not None:
        axes.axvspan(float(plan.makespan), float(plan.horizon), color="#eef0f3", zorder=0)
    return entries


def _faded(colour: Colour, fade: float) -> tuple[float, ...]:
    return tuple(part + (1 - part) * fade for part in to_rgb(colour))


def draw_boxes(axes: Axes, bars: Sequence[Bar], heights: tuple[float, float], **style: Any) -> None:
    """One collection, as thousands of separate patches are slow."""
    corners = [(0, heights[0]), (1, heights[0]), (1, heights[1]), (0, heights[1])]
    shapes = [[(bar.start + x * bar.length, bar.row + y) for x, y in corners] for bar in bars]
    axes.add_collection(PolyCollection(shapes, **{"zorder": 2, **style}), autolim=False)
