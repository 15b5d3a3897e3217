"""A chart's rows, and what it shows of each operation."""

import colorsys
from collections.abc import Sequence
from typing import Any, NamedTuple

from supersol.jobshop.plan import Plan, Starts
from supersol.jobshop.settings import Position
from supersol.jobshop.timeline import Row, Timeline
from supersol.report.terminal import machine_order

Colour = str | tuple[float, float, float]

PALETTE = (
    *("#8ab6e0", "#f6c56b", "#94d0a0", "#c5aae0", "#7fd3d6", "#f3b5cf"),
    *("#d9dc78", "#cfae8e", "#b9bfc7", "#f7b08a", "#9ea4f0", "#cde8f7"),
)
"""Light enough for black text. Red is kept for what is unrepairable or late."""
MAX_LANES = 6
"""The most rows that an unlimited machine gets. Past that, its operations overlap."""


class Bar(NamedTuple):
    job: int
    step: int
    row: int
    start: float
    length: float
    was: float = 0.0
    """The start before a repair."""
    late: bool = False
    unrepairable_with: int | None = None
    """How many other operations are in its smallest unrepairable break, if it has one."""
    overrun: float = 0.0
    """How much longer it lasts if it breaks."""
    pauses: Sequence[tuple[float, float]] = ()
    wait: float = 0.0
    held: bool = False
    """Whether this is the operation's copy in the row of a person or a tool."""

    @property
    def end(self) -> float:
        return self.start + self.length

    @property
    def moved(self) -> bool:
        return self.was != self.start or self.late

    @property
    def pieces(self) -> list["Bar"]:
        """The stretches of work between its pauses."""
        if not self.pauses:
            return [self]
        edges = [self.start, *(edge for pause in self.pauses for edge in pause), self.end]
        spans = zip(edges[::2], edges[1::2], strict=True)
        pieces = [self._replace(start=start, length=end - start) for start, end in spans]
        return [piece for piece in pieces if piece.length] or pieces[:1]


def rows_of(plan: Plan, timeline: Timeline) -> tuple[list[Row], list[Row]]:
    """The machines' rows and the resources' rows, each with one lane."""
    machines = []
    for row in map(timeline.machines.__getitem__, machine_order(plan.instance)):
        for first in range(min(len(row.lanes), MAX_LANES)):
            lane = [position for each in row.lanes[first::MAX_LANES] for position in each]
            machines.append(row._replace(lanes=[lane]))
    return machines, list(timeline.resources.values())


def repair_of(plan: Plan) -> dict[str, Any]:
    """The stats of the repair that made this plan; empty for any other plan."""
    return plan.stats.get("repair") or {}


def bars_of(plan: Plan, before: Starts | None, timeline: Timeline) -> list[Bar]:
    """Job by job."""
    repair = repair_of(plan)
    late = {tuple(position) for position in repair.get("late", ())}
    moved_from = {(job, index): old for job, index, old, _ in repair.get("moves", ())}
    others_in_break: dict[Position, int] = {}
    for broken in sorted(plan.unrepairable, key=len, reverse=True):
        others_in_break |= dict.fromkeys(broken, len(broken) - 1)
    delay_of, overrunning = plan.settings.delay_of, set[Position]()
    if plan.settings.break_kind == "overrun":
        breaks = [*(broken for broken, _ in plan.repairs), *plan.unrepairable, *plan.undecided]
        overrunning = {op for broken in breaks for op in broken}
    machines, resources = rows_of(plan, timeline)
    bars = []
    for number, row in enumerate([*machines, *resources]):
        for position in row.lanes[0]:
            (job, index), (start, end) = position, timeline.span(position)
            op = plan.assigned.operation(position)
            bar = Bar(job, index, number, float(start), float(end - start))._replace(
                was=float(before[job][index] if before else moved_from.get(position, start)),
                late=position in late,
                pauses=[(float(since), float(until)) for since, until in timeline.pauses(position)],
                held=number >= len(machines),
            )
            if not bar.held:
                longer = delay_of(op, op.duration) if position in overrunning else 0
                overrun = float(plan.end_of(position, start, longer) - end) if longer else 0.0
                others, wait = others_in_break.get(position), float(op.wait)
                bar = bar._replace(unrepairable_with=others, overrun=overrun, wait=wait)
            bars.append(bar)
    return sorted(bars, key=lambda bar: bar[:3])


def job_colours(count: int) -> list[Colour]:
    """Past the palette, hues step by the golden ratio, so that neighbours differ most."""
    if count <= len(PALETTE):
        return list(PALETTE[:count])
    return [
        colorsys.hls_to_rgb(0.07 + 0.85 * ((0.6 + job * 0.618034) % 1), 0.82 - job % 3 * 0.08, 0.55)
        for job in range(count)
    ]
