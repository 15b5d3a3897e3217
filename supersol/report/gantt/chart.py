"""A chart's page: its size, axes, names and legends. Lengths are in inches."""

import threading
import warnings
from collections import Counter
from math import ceil
from pathlib import Path

import matplotlib.style
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from supersol.jobshop.plan import Plan, Starts
from supersol.jobshop.timeline import Timeline
from supersol.report.gantt.bars import Colour, bars_of, rows_of
from supersol.report.gantt.clock_axis import Ruler, clock_ticks
from supersol.report.gantt.lettering import Label, Labels, Lettering
from supersol.report.gantt.marks import INK, LINE, MAX_DUE_LINES, Entry, Marks
from supersol.report.shop_text import delay_text
from supersol.storage import replacing

MAX_LEGEND_JOBS = 120
MAX_BAR_LABELS = 5_000
POINTS, LEGEND_ROW, MARGIN = 9, 0.205, 0.25

_STYLE = {
    "font.size": POINTS,
    "text.parse_math": False,
    "text.hinting": "no_hinting",
    "svg.fonttype": "none",
    "svg.hashsalt": "supersol",
    "pdf.fonttype": 42,
}
_UNDATED = {"png": {}, "svg": {"Date": None}, "pdf": {"CreationDate": None}}
_STYLE_LOCK = threading.Lock()
"""Matplotlib keeps its style in a global, which is restored afterwards."""


def save_chart(plan: Plan, before: Starts | None, path: str | Path) -> None:
    kind, shop = Path(path).suffix[1:].lower(), plan.instance
    with _STYLE_LOCK, matplotlib.style.context(["default", _STYLE]):
        lettering = Lettering(
            [shop.name, *shop.job_labels, *shop.machines, *shop.resource_labels], kind == "svg"
        )
        matplotlib.rcParams["font.family"] = [*lettering.families, "sans-serif"]
        figure = _Chart(plan, before, lettering).figure
        with warnings.catch_warnings(), replacing(path) as scratch:
            warnings.filterwarnings("ignore", "Glyph|Matplotlib currently does not support")
            dpi = 150 if figure.get_figwidth() < 20 else 120
            figure.savefig(scratch, format=kind, dpi=dpi, metadata=_UNDATED[kind])


class _Chart:
    def __init__(self, plan: Plan, before: Starts | None, lettering: Lettering) -> None:
        shop, timeline = plan.instance, Timeline(plan)
        bars = bars_of(plan, before, timeline)
        self.plan, self.bars, self.lettering = plan, bars, lettering
        machines, self.people = rows_of(plan, timeline)
        self.rows, self.nights = machines + self.people, timeline.nights()
        self.ruler = Ruler(self.nights)
        self.jobs = [lettering.shown(name, job) for job, name in enumerate(shop.job_labels)]
        self.names = [lettering.shown(row.label, at) for at, row in enumerate(self.rows)]
        busiest = max(Counter(bar.row for bar in bars).values())
        self.width = min(max(9.0, 0.3 * busiest, 0.55 * min(len(self.names), 30)), 26.0)
        self.row = min(0.55, max(0.42, 6 / len(self.names)), 30 / len(self.names))
        self.left = MARGIN + 0.35 + max(lettering.inches(name, POINTS) for name in self.names)
        self.figure = Figure()
        self.axes = self.figure.add_axes((0, 0, 1, 1))
        self._set_time_axis()
        marks = Marks(self.axes, plan, bars, self.ruler)
        lines = marks.due_lines
        self._set_machine_axis(MAX_DUE_LINES if lines is None else len(set(lines.values())))
        marks.draw(self.rows, bool(self.people))
        if lines and self.row >= 0.3:
            marks.label_due_dates(self.jobs, lettering, self.width)
        self._lay_out(marks.key, self._job_entries(marks.colours, numbered=self._label_bars()))

    def _set_time_axis(self) -> None:
        """Long empty stretches before and after the work are left out."""
        first = min(min(bar.start, bar.was) for bar in self.bars)
        last = max(max(bar.start, bar.was) + bar.length for bar in self.bars)
        span = last - first or 1.0
        horizon = float(self.plan.horizon or 0)
        low = 0.0 if first <= span else first - span / 50
        high = max(last, first + span, horizon if horizon - last <= 2 * span else 0)
        if self.nights:
            self.axes.set_xscale("function", functions=(self.ruler.place, self.ruler.time))
        self.axes.set_xlim(low, high + self.ruler.length(low, high) / 80)
        whole = all(bar.start.is_integer() and bar.length.is_integer() for bar in self.bars)
        ticks = int(self.width / max(0.7, 0.3 + 0.085 * len(str(int(high)))))
        self.axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 5, 10], integer=whole))
        self.axes.ticklabel_format(axis="x", style="plain", useOffset=False)
        calendar = self.plan.instance.calendar
        self.axes.set_xlabel("time" if calendar.unit is None else f"time ({calendar.unit})")
        if calendar.start is not None:
            clock = clock_ticks(calendar, low, high, int(self.width / 1.15), self.ruler)
            self.axes.set_xticks(list(clock), list(clock.values()))
            label = "time, with nights drawn short" if self.nights else "time"
            self.axes.set_xlabel("working time" if calendar.skips_time else label)
        self.axes.grid(axis="x", color="#e1e4e8", linewidth=0.6)
        self.axes.set_axisbelow(True)

    def _set_machine_axis(self, due_lines: int) -> None:
        every = ceil(0.16 / self.row)
        self.axes.set_yticks(range(0, len(self.names), every), self.names[::every])
        self.axes.set_ylim(len(self.names) - 0.4, -0.6 - LINE * due_lines)
        if due_lines:
            self.axes.axhline(-0.52, color="#b9bfc7", linewidth=0.6)
        self.axes.tick_params(axis="y", length=0, pad=6)
        if self.people:
            self.axes.axhline(len(self.rows) - len(self.people) - 0.5, color=INK, lw=0.8)
        self.axes.set_ylabel("machines, then people and tools" if self.people else "machine")
        self.axes.spines[["top", "right"]].set_visible(False)

    def _label_bars(self) -> bool:
        """Writes the first of JOB:INDEX, JOB and #POSITION that fits. True if any got #POSITION."""
        inches = self.width / self.ruler.length(*self.axes.get_xlim())
        points = 8.0 if len(self.bars) <= 150 else 6.5
        repaired, numbered = any(bar.moved for bar in self.bars), False
        labels = []
        widest = [(bar.moved, max(bar.pieces, key=lambda each: each.length)) for bar in self.bars]
        widest.sort(key=lambda pair: (not pair[0], -pair[1].length))
        for moved, bar in widest[: MAX_BAR_LABELS if self.row >= 0.2 else 0]:
            room, name = self.ruler.length(bar.start, bar.end) * inches - 0.02, self.jobs[bar.job]
            position = f"#{bar.job}"
            choices = [f"{name}:{bar.step}"] * (len(self.bars) <= 500) + [name]
            choices += [position] * (len(self.jobs) <= MAX_LEGEND_JOBS and not name.isdigit())
            fitting = (text for text in choices if self.lettering.inches(text, points) <= room)
            if text := next(fitting, None):
                numbered = numbered or text == position != name
                colour = "#60666e" if repaired and not moved else "black"
                middle = (self.ruler.place(bar.start) + self.ruler.place(bar.end)) / 2
                labels.append(Label(self.ruler.time(middle), bar.row, text, colour))
        self.axes.add_artist(Labels(labels, points, self.lettering))
        return numbered

    def _job_entries(self, colours: list[Colour], numbered: bool) -> list[Entry]:
        named = any(job.name is not None for job in self.plan.instance.jobs)
        if len(self.jobs) > (MAX_LEGEND_JOBS if named else 30):
            return []
        entries: list[Entry] = []
        for job, (name, colour) in enumerate(zip(self.jobs, colours, strict=True)):
            if numbered and not name.startswith(f"#{job} "):
                name = f"#{job} {name}"
            patch = Patch(facecolor=colour, edgecolor=INK, linewidth=0.5)
            entries.append((patch, name if named else f"job {name}"))
        return entries

    def _lay_out(self, key: list[Entry], jobs: list[Entry]) -> None:
        """From the top: the title, the key to the marks, the axes and the jobs' colours."""
        above = 0.6 + LEGEND_ROW * self._legend_shape(key)[0]
        has_dates = self.plan.instance.calendar.start is not None
        axis = 0.55 + 0.15 * has_dates
        below = axis + 0.15 + LEGEND_ROW * self._legend_shape(jobs)[0]
        bottom, ceiling = self.axes.get_ylim()
        tall = self.row * (bottom - ceiling)
        wide, high = self.left + self.width + 2 * MARGIN, above + tall + below
        self.figure.set_size_inches(wide, high)
        self.axes.set_position((self.left / wide, below / high, self.width / wide, tall / high))
        title = self._title()
        points = min(12, 12 * self.width / self.lettering.inches(title, 12))
        self.figure.text(self.left / wide, 1 - 0.33 / high, title, size=points)
        for entries, top in [(key, high - 0.47), (jobs, below - axis)]:
            if entries:
                legend = self.figure.legend(
                    [handle for handle, _ in entries],
                    ["entry"] * len(entries),
                    ncols=self._legend_shape(entries)[1],
                    loc="upper left",
                    bbox_to_anchor=(self.left / wide, top / high),
                    frameon=False,
                    borderpad=0,
                    borderaxespad=0,
                    columnspacing=1.5,
                )
                # Set afterwards, as a legend would leave out a name that starts with "_".
                for text, (_, label) in zip(legend.get_texts(), entries, strict=True):
                    text.set_text(label)

    def _legend_shape(self, entries: list[Entry]) -> tuple[int, int]:
        """Rows and columns."""
        widths = [self.lettering.inches(label, POINTS) + 0.55 for _, label in entries]
        if sum(widths) <= self.width:
            return min(len(widths), 1), len(widths)
        rows = ceil(len(widths) / max(1, self.width // max(widths)))
        return rows, ceil(len(widths) / rows)

    def _title(self) -> str:
        plan, settings = self.plan, self.plan.settings
        title = f"{self.lettering.shown(plan.instance.name)}: " if plan.instance.name else ""
        if any(bar.moved for bar in self.bars):
            title += "after the repair, " if title else "After the repair, "
        breaks = len(plan.repairs) + len(plan.unrepairable) + len(plan.undecided)
        if not breaks:
            return title + ("a plain schedule" if title else "A plain schedule")
        kept = ", sequences kept" * settings.keep_order
        return (
            f"{title}{len(plan.repairs):,} of {breaks:,} breaks repairable "
            f"(a = {settings.a}, b = {settings.b}, {delay_text(plan)}{kept})"
        )
