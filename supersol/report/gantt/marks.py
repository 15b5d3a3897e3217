"""The marks inside a chart's axes, and the key that explains them."""

from collections import Counter
from collections.abc import Callable, Sequence
from itertools import accumulate
from typing import Any

from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PolyCollection
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from supersol.jobshop.plan import Plan
from supersol.jobshop.timeline import Row
from supersol.report.gantt.bars import Bar, Colour, job_colours, repair_of
from supersol.report.gantt.clock_axis import Ruler
from supersol.report.gantt.lettering import Label, Labels, Lettering

Entry = tuple[Artist, str]

INK, RED, AMBER, BLUE = "#20242a", "#d0102a", "#e08a00", "#1a5fb4"
# Heights within a row, downwards from its middle.
FLAG, BODY, GHOST = (-0.4, -0.28), (-0.28, 0.26), (0.29, 0.47)
_STOP, _WAIT, _TAIL = (-0.42, 0.42), -0.34, (GHOST[0], GHOST[0] + 0.09)
MAX_DUE_LINES = 8
"""Due dates lie in lines above the machines."""
LINE = 0.32
"""The height of such a line, in rows."""
_DUE_POINTS = 6.5
_DOWN = {"facecolor": "#e9ebee", "edgecolor": "#8a919b", "hatch": "////", "linewidth": 0}
_REST = {"facecolor": "#e3e6ea", "linewidth": 0}
_SETUP = {"facecolor": "#7a4a00", "linewidth": 0}


class Marks:
    """Draws on axes whose range of time is set. Each kind of mark that is drawn joins `key`."""

    def __init__(self, axes: Axes, plan: Plan, bars: list[Bar], ruler: Ruler) -> None:
        self.axes, self.plan, self.bars, self.ruler = axes, plan, bars, ruler
        self.key: list[Entry] = []
        self.colours = job_colours(len(plan.instance.jobs))
        self.moved = [bar for bar in bars if bar.moved]
        self.outline = 0.5 if len(bars) <= 500 else 0.25 if len(bars) <= 5_000 else 0.0
        self.low, self.high = axes.get_xlim()
        jobs = enumerate(plan.instance.jobs)
        self.dues = {at: float(job.due) for at, job in jobs if job.due is not None}
        self.promises = list(map(float, plan.promises or ()))
        self.due_lines = self._due_lines()

    def draw(self, rows: list[Row], has_people: bool) -> None:
        self._operations()
        if self.moved:
            self._moves()
        self._unrepairable()
        if not self.moved:
            self._overruns()
        self._idle_times(rows, has_people)
        self._waits()
        if self.due_lines is None:
            self._backlog()
        else:
            self._due_dates(self.due_lines)
        self._now_and_ends()

    def _operations(self) -> None:
        """After a repair, what did not move is faded."""
        fade = 0.6 if self.moved else 0.0
        paused = [[(x, bar.row) for x in pause] for bar in self.bars for pause in bar.pauses]
        self._lines(paused, "work pauses", color=INK, linewidth=0.6)
        whole = [_faded(self.colours[bar.job], 0.0 if bar.moved else fade) for bar in self.bars]
        faces = [face for bar, face in zip(self.bars, whole, strict=True) for _ in bar.pieces]
        bars, edges = [piece for bar in self.bars for piece in bar.pieces], [_faded(INK, fade)]
        self._boxes(bars, BODY, facecolors=faces, edgecolors=edges, linewidths=self.outline)
        pieces = zip(bars, faces, strict=True)
        instants = [(bar.start, bar.row, face) for bar, face in pieces if not bar.length]
        self._points(instants, "d", "takes no time")

    def _moves(self) -> None:
        ghost: dict[str, Any] = {"edgecolor": INK, "linewidth": 0.7, "linestyle": (0, (2, 1.5))}
        shifted = [bar for bar in self.moved if bar.was != bar.start]
        old = [bar._replace(start=bar.was) for bar in shifted]
        self._boxes(old, GHOST, facecolors=[self.colours[bar.job] for bar in old], **ghost)
        links = [_link(bar) for bar in shifted]
        self._lines(links, None, color=INK, linewidth=0.8, zorder=4)
        xs, ys = ([link[0][axis] for link in links] for axis in (0, 1))
        self.axes.plot(xs, ys, ".", color=INK, ms=4, zorder=4)
        entries: list[Entry] = [(Patch(facecolor="#e4e7eb", **ghost), "old position")] * bool(old)
        for late, label, width in [(False, "moved", 1.2), (True, "late", 2.8)]:
            if chosen := [bar for bar in self.moved if bar.late == late]:
                outline: dict[str, Any] = {
                    "facecolor": "none",
                    "edgecolor": INK,
                    "linewidth": width,
                }
                self._boxes(chosen, BODY, zorder=3, **outline)
                entries.append((Patch(**outline), label))
        self.key += reversed(entries)

    def _unrepairable(self) -> None:
        alone = [bar for bar in self.bars if bar.unrepairable_with == 0]
        together = [bar for bar in self.bars if bar.unrepairable_with]
        for colour, when, chosen in (RED, "late", alone), (AMBER, "late with others", together):
            if chosen:
                self._boxes(chosen, FLAG, facecolors=colour, edgecolors="white", linewidths=0.3)
                instants = [bar for bar in chosen if not bar.length]
                self._boxes(instants, FLAG, edgecolors=colour, linewidths=4)
                self.key.append((Patch(color=colour), f"unrepairable if {when} ({len(chosen):,})"))

    def _overruns(self) -> None:
        """Under the end of each bar: how much longer it may last."""
        tails = [
            bar._replace(start=bar.end, length=bar.overrun) for bar in self.bars if bar.overrun
        ]
        if tails:
            faces = [self.colours[bar.job] for bar in tails]
            self._boxes(tails, _TAIL, facecolors=faces, edgecolors=INK, linewidths=self.outline / 2)
            self.key.append((Line2D([], [], color="#a6a7aa", linewidth=3), "possible overrun"))

    def _idle_times(self, rows: list[Row], has_people: bool) -> None:
        """Changeovers pause for rests, so the rests go over them."""
        kinds: list[tuple[str, Callable[[Row], Sequence[Any]], tuple[float, float], Any]] = [
            ("changeover", lambda row: row.setups, (-0.12, 0.1), _SETUP),
            ("not working", lambda row: row.rests, (-0.5, 0.5), _REST),
            (
                "down or absent" if has_people else "machine down",
                lambda row: row.down,
                _STOP,
                _DOWN,
            ),
        ]
        for label, spans_of, heights, style in kinds:
            boxes = [
                Bar(0, 0, number, float(start), float(end - start))
                for number, row in enumerate(rows)
                for start, end, *_ in spans_of(row)
                if start < self.high and end > self.low
            ]
            if boxes:
                self._boxes(boxes, heights, zorder=1, **style)
                self.key.append((Patch(**style), label))

    def _waits(self) -> None:
        """From the top corner of each bar whose job must wait afterwards."""
        waiting = (bar for bar in self.bars if bar.wait)
        lines = [[(x, bar.row + _WAIT) for x in (bar.end, bar.end + bar.wait)] for bar in waiting]
        self._lines(lines, "the job waits", color=BLUE, linewidth=0.8, ls=(0, (2, 1)), zorder=3)

    def _now_and_ends(self) -> None:
        plan, show = self.plan, self.plan.instance.calendar.show
        if now := plan.instance.now:
            line = self.axes.axvline(float(now), color=BLUE, linewidth=1.3, zorder=4)
            self.key.append((line, f"now {show(now)}"))
        ends = [("makespan", plan.makespan, ":", INK), ("horizon", plan.horizon, "--", INK)]
        if (repair := repair_of(plan)).get("within_horizon") is False:
            ends.append(("old horizon", repair.get("old_horizon"), "--", RED))
        for name, time, style, colour in ends:
            if time is not None:
                line = self.axes.axvline(float(time), color=colour, ls=style, lw=1.3, zorder=4)
                beyond = " (off the chart)" if time > self.high else ""
                self.key.append((line, f"{name} {show(time, end=True)}{beyond}"))
        if plan.makespan is not None and plan.horizon is not None:
            self.axes.axvspan(float(plan.makespan), float(plan.horizon), color="#eef0f3", zorder=0)

    def _due_lines(self) -> dict[int, int] | None:
        """For each job with a due date, the lowest line in which its mark has room.

        Names get room too if they can. None if even the bare marks would overlap.
        """
        place, span = self.ruler.place, self.ruler.length(self.low, self.high)
        for room in span / 14, span / 150:
            lines, free = {}, [float("-inf")] * MAX_DUE_LINES
            for due, job in sorted((place(due), job) for job, due in self.dues.items()):
                if (
                    line := next((at for at, since in enumerate(free) if since <= due), None)
                ) is None:
                    break
                lines[job], free[line] = line, max(due, place(self.promises[job])) + room
            else:
                return lines
        return None

    def _due_dates(self, lines: dict[int, int]) -> None:
        """A triangle in the job's colour, and a red line from it to a promise that is later."""
        marks: dict[str, list[tuple[float, float, Colour]]] = {"v": [], "<": [], ">": []}
        late = []
        for job, line in lines.items():
            due, height = self.dues[job], _height_of(line)
            shape = ">" if due > self.high else "<" if due < self.low else "v"
            marks[shape].append((min(max(due, self.low), self.high), height, self.colours[job]))
            if self.promises[job] > due:
                late.append([(due, height), (self.promises[job], height)])
        size = 45 if len(lines) <= 100 else 14
        for shape, label in [("v", "due date"), ("<", "due earlier"), (">", "due later")]:
            self._points(marks[shape], shape, label, s=size, linewidths=0.5)
        if late:
            self._lines(late, f"late, until its promise ({len(late):,})", color=RED, linewidth=1.5)

    def label_due_dates(self, names: list[str], lettering: Lettering, inches: float) -> None:
        """To the left of each mark, where its line has room. `inches` is the width of the axes."""
        place, labels, free = self.ruler.place, [], dict[int, float]()
        low, high = place(self.low), place(self.high)
        per_inch = (high - low) / inches
        for job, line in (self.due_lines or {}).items():
            due = min(place(self.dues[job]), high)
            width = per_inch * lettering.inches(names[job], _DUE_POINTS)
            if (left := due - 0.08 * per_inch - width) >= free.get(line, low):
                middle = self.ruler.time(left + width / 2)
                labels.append(Label(middle, _height_of(line), names[job], "black"))
            end = max(due, place(self.promises[job]))
            free[line] = max(free.get(line, low), end + 0.08 * per_inch)
        self.axes.add_artist(Labels(labels, _DUE_POINTS, lettering))

    def _backlog(self) -> None:
        """Where the due dates are too many to mark: how many orders are overdue at each time."""
        axes, late_jobs = self.axes, self.plan.late_jobs
        dues = [due for due in self.dues.values() if self.low <= due <= self.high]
        axes.plot(dues, [_height_of(0)] * len(dues), "|", color=INK, ms=5, mew=0.5)
        if dues:
            self.key.append((Line2D([], [], marker="|", color=INK, ls=""), "due date"))
        changes = Counter[float]()
        for job in late_jobs:
            changes[max(self.dues[job], self.low)] += 1
            changes[max(self.promises[job], self.low)] -= 1
        times = sorted(changes)
        counts = list(accumulate(map(changes.__getitem__, times)))
        if most := max(counts, default=0):
            floor, ceiling = _height_of(0) - LINE / 2, _height_of(MAX_DUE_LINES - 2)
            heights = [floor + (ceiling - floor) * count / most for count in counts]
            style: dict[str, Any] = {"color": RED, "alpha": 0.45, "linewidth": 0}
            axes.fill_between(times, floor, heights, step="post", **style)
            peak = times[counts.index(most)]
            side = "left" if peak < (self.low + self.high) / 2 else "right"
            axes.text(peak, ceiling, f"{most:,} at once", ha=side, va="bottom", color=RED, size=8)
            label = f"orders overdue at that time ({len(late_jobs):,} in all)"
            self.key.append((Patch(**style), label))

    def _boxes(self, bars: Sequence[Bar], heights: tuple[float, float], **style: Any) -> None:
        """One collection, as thousands of separate patches are slow."""
        corners = [(0, heights[0]), (1, heights[0]), (1, heights[1]), (0, heights[1])]
        shapes = [[(bar.start + x * bar.length, bar.row + y) for x, y in corners] for bar in bars]
        self.axes.add_collection(PolyCollection(shapes, **{"zorder": 2, **style}), autolim=False)

    def _lines(self, lines: list[Any], label: str | None, **style: Any) -> None:
        self.axes.add_collection(LineCollection(lines, **style), autolim=False)
        if lines and label:
            self.key.append((Line2D([], [], **style), label))

    def _points(self, points: list[Any], shape: str, label: str, **style: Any) -> None:
        """Each point is a time, a height and a colour."""
        if points:
            xs, ys, fills = zip(*points, strict=True)
            style |= {"marker": shape, "edgecolors": INK, "zorder": 5, "clip_on": False}
            self.axes.scatter(xs, ys, c=list(fills), **style)
            self.key.append((Line2D([], [], marker=shape, color=INK, mfc="white", ls=""), label))


def _link(bar: Bar) -> list[tuple[float, float]]:
    """From the middle of the old position along the row, and up into the new one."""
    level, middle = bar.row + sum(GHOST) / 2, bar.start + bar.length / 2
    return [(bar.was + bar.length / 2, level), (middle, level), (middle, bar.row + BODY[1])]


def _faded(colour: Colour, fade: float) -> tuple[float, ...]:
    return tuple(part + (1 - part) * fade for part in to_rgb(colour))


def _height_of(line: int) -> float:
    return -0.72 - LINE * line
