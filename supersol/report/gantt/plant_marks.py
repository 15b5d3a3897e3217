"""The marks for the rules of a real shop. Each function returns the entries that explain them."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from supersol.jobshop.plan import Plan
from supersol.jobshop.timeline import Row
from supersol.report.gantt.bars import Bar, Colour
from supersol.report.gantt.clock_axis import Ruler
from supersol.report.gantt.lettering import Label, Labels, Lettering
from supersol.report.gantt.marks import GHOST, INK, RED, Entry, draw_boxes

DUE_ROWS = 8
"""Due dates lie in up to so many lines above the machines."""
LINE = 0.32
"""The height of such a line, in rows."""
_DOWN: dict[str, Any] = {
    "facecolor": "#e9ebee",
    "edgecolor": "#8a919b",
    "hatch": "////",
    "linewidth": 0,
}
_REST: dict[str, Any] = {"facecolor": "#e3e6ea", "linewidth": 0}
_SETUP: dict[str, Any] = {"facecolor": "#7a4a00", "linewidth": 0}
_STOP, _WAIT = (-0.42, 0.42), -0.34
_POINTS = 6.5
_TAIL = (GHOST[0], GHOST[0] + 0.09)


def draw_idle_times(axes: Axes, rows: list[Row], has_people: bool) -> list[Entry]:
    """Changeovers pause for rests, so the rests go over them."""
    kinds: list[tuple[str, Callable[[Row], Sequence[Any]], tuple[float, float], dict[str, Any]]] = [
        ("changeover", lambda row: row.setups, (-0.12, 0.1), _SETUP),
        ("not working", lambda row: row.rests, (-0.5, 0.5), _REST),
        ("down or absent" if has_people else "machine down", lambda row: row.down, _STOP, _DOWN),
    ]
    (low, high), entries = axes.get_xlim(), list[Entry]()
    for label, spans_of, heights, style in kinds:
        boxes = [
            Bar(0, 0, number, float(start), float(end - start))
            for number, row in enumerate(rows)
            for start, end, *_ in spans_of(row)
            if start < high and end > low
        ]
        if boxes:
            draw_boxes(axes, boxes, heights, zorder=1, **style)
            entries.append((Patch(**style), label))
    return entries


def draw_waits(axes: Axes, bars: list[Bar]) -> list[Entry]:
    """From the top corner of each bar whose job must wait afterwards."""
    lines = [
        [(x, bar.row + _WAIT) for x in (bar.end, bar.end + bar.wait)] for bar in bars if bar.wait
    ]
    style: dict[str, Any] = {"color": "#1a5fb4", "linewidth": 0.8, "linestyle": (0, (2, 1))}
    axes.add_collection(LineCollection(lines, zorder=3, **style), autolim=False)
    return [(Line2D([], [], **style), "the job waits")] if lines else []


def draw_overruns(axes: Axes, bars: list[Bar], colours: list[Colour], line: float) -> list[Entry]:
    """Under the end of each bar: how much longer it may last."""
    tails = [bar._replace(start=bar.end, length=bar.overrun) for bar in bars if bar.overrun]
    if not tails or any(bar.moved for bar in bars):
        return []
    faces = [colours[bar.job] for bar in tails]
    draw_boxes(axes, tails, _TAIL, facecolors=faces, edgecolors=INK, linewidths=line / 2)
    return [(Line2D([], [], color="#a6a7aa", linewidth=3), "possible overrun")]


def draw_now(axes: Axes, plan: Plan) -> list[Entry]:
    if not (now := plan.instance.now):
        return []
    line = axes.axvline(float(now), color="#1a5fb4", linewidth=1.3, zorder=4)
    return [(line, f"now {plan.instance.calendar.show(now)}")]


def due_lines(plan: Plan, ruler: Ruler, span: float) -> dict[int, int] | None:
    """For each job with a due date, the lowest line in which its mark has room.

    Names get room too if they can. None if even the bare marks would overlap.
    """
    promises = plan.promises or []
    dated = [
        (ruler.place(float(job.due)), number)
        for number, job in enumerate(plan.instance.jobs)
        if job.due is not None
    ]
    for room in span / 14, span / 150:
        lines, free = {}, [float("-inf")] * DUE_ROWS
        for due, job in sorted(dated):
            if (line := next((at for at in range(DUE_ROWS) if free[at] <= due), None)) is None:
                break
            lines[job], free[line] = line, max(due, ruler.place(float(promises[job]))) + room
        else:
            return lines
    return None


def draw_backlog(axes: Axes, plan: Plan) -> list[Entry]:
    """In place of a line for each order: how many are past their due dates and not yet promised."""
    (low, high), promises, jobs = axes.get_xlim(), plan.promises or [], plan.instance.jobs
    dues = [float(job.due) for job in jobs if job.due is not None and low <= job.due <= high]
    axes.plot(dues, [_height_of(0)] * len(dues), "|", color=INK, ms=5, mew=0.5)
    entries: list[Entry] = [(Line2D([], [], marker="|", color=INK, ls=""), "due date")] * bool(dues)
    changes = Counter[float]()
    for job in plan.late_jobs:
        changes[max(float(jobs[job].due or 0), low)] += 1
        changes[max(float(promises[job]), low)] -= 1
    times = sorted(changes)
    counts = list(accumulate(map(changes.__getitem__, times)))
    if most := max(counts, default=0):
        floor, ceiling = _height_of(0) - LINE / 2, _height_of(DUE_ROWS - 2)
        heights = [floor + (ceiling - floor) * count / most for count in counts]
        axes.fill_between(times, floor, heights, step="post", color=RED, alpha=0.45, linewidth=0)
        peak = times[counts.index(most)]
        side = "left" if peak < (low + high) / 2 else "right"
        axes.text(peak, ceiling, f"{most:,} at once", ha=side, va="bottom", color=RED, size=8)
        label = f"orders overdue at that time ({len(plan.late_jobs):,} in all)"
        entries.append((Patch(color=RED, alpha=0.45, linewidth=0), label))
    return entries


def draw_due_dates(
    axes: Axes, plan: Plan, lines: dict[int, int], colours: list[Colour]
) -> list[Entry]:
    """A triangle in the job's colour, and a red line from it to a promise that is later."""
    if not lines:
        return []
    (low, high), promises = axes.get_xlim(), plan.promises or []
    marks, lateness, kinds = [], [], Counter[str]()
    for job, line in lines.items():
        due, height = float(plan.instance.jobs[job].due or 0), _height_of(line)
        shape = ">" if due > high else "<" if due < low else "v"
        marks.append((shape, min(max(due, low), high), height, colours[job]))
        kinds[shape] += 1
        if float(promises[job]) > due:
            lateness.append([(due, height), (float(promises[job]), height)])
    size = 45 if len(lines) <= 100 else 14
    entries: list[Entry] = []
    for shape, label in [("v", "due date"), ("<", "due earlier"), (">", "due later")]:
        if kinds[shape]:
            _, xs, ys, fills = zip(*(mark for mark in marks if mark[0] == shape), strict=True)
            style: dict[str, Any] = {"edgecolors": INK, "linewidths": 0.5, "clip_on": False}
            axes.scatter(xs, ys, s=size, c=list(fills), marker=shape, zorder=5, **style)
            entries.append((Line2D([], [], marker=shape, color=INK, mfc="white", ls=""), label))
    if lateness:
        axes.add_collection(LineCollection(lateness, colors=RED, linewidths=1.5), autolim=False)
        entries.append((Line2D([], [], color=RED), f"late, until its promise ({len(lateness):,})"))
    return entries


def label_due_dates(
    axes: Axes,
    plan: Plan,
    lines: dict[int, int],
    names: list[str],
    lettering: Lettering,
    ruler: Ruler,
    inches: float,
) -> None:
    """To the left of each mark, where its line has room. `inches` is the width of the axes."""
    (low, high), promises = map(ruler.place, axes.get_xlim()), plan.promises or []
    per_inch, labels, free = (high - low) / inches, [], dict[int, float]()
    for job, line in lines.items():
        due = min(ruler.place(float(plan.instance.jobs[job].due or 0)), high)
        width = per_inch * lettering.inches(names[job], _POINTS)
        if (left := due - 0.08 * per_inch - width) >= free.get(line, low):
            labels.append(
                Label(ruler.time(left + width / 2), _height_of(line), names[job], "black")
            )
        end = max(due, ruler.place(float(promises[job])))
        free[line] = max(free.get(line, low), end + 0.08 * per_inch)
    axes.add_artist(Labels(labels, _POINTS, lettering))


def _height_of(line: int) -> float:
    return -0.72 - LINE * line
