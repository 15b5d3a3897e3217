"""A frontier as a table and as a picture."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from supersol.jobshop.units import plain
from supersol.report import layout
from supersol.storage import replacing

if TYPE_CHECKING:
    from supersol.api.frontiers import Frontier


def frontier_rows(frontier: "Frontier") -> list[list[str]]:
    """With a heading row, and a last column of undecided breaks only if there are any."""
    rows = [[frontier.measure, "repairable", "unrepairable", "proved", "undecided"]]
    for point in frontier.points:
        counts = str(point.repairable), str(point.unrepairable)
        proved = "yes" if point.proved else "no"
        rows.append([plain(point.value), *counts, proved, str(point.undecided)])
    return rows if any(point.undecided for point in frontier.points) else [row[:-1] for row in rows]


def frontier_text(frontier: "Frontier") -> str:
    status = layout.status_fact(frontier.status, "there is no solution at all")
    if frontier.status == "infeasible" and frontier.measure == "horizon":
        status = layout.status_fact(frontier.status, "there is no schedule within that horizon")
    elif frontier.status == "feasible":
        status = "status", "feasible (points may be missing, and those not proved may be beaten)"
    lines = layout.fact_lines([status, layout.search_fact(frontier.stats)])
    if frontier.points:
        rows = frontier_rows(frontier)
        widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
        lines += ["", *("  ".join(map(str.rjust, row, widths)) for row in rows)]
    return "\n".join(lines)


def draw_frontier(frontier: "Frontier", path: str | Path) -> None:
    """A step for each point, in a PNG, SVG or PDF file. Points that are not proved are hollow."""
    import matplotlib.style
    from matplotlib.figure import Figure

    with matplotlib.style.context(["default", {"svg.fonttype": "none"}]):
        figure = Figure(figsize=(7, 4.5), layout="constrained")
        _draw_steps(figure.subplots(), frontier)
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=150, format=Path(path).suffix[1:].lower())


def _draw_steps(axes: Any, frontier: "Frontier") -> None:
    points = frontier.points
    # Unbreakable values vary the number of breaks, and then only the unrepairable ones compare.
    totals = {point.repairable + point.unrepairable + point.undecided for point in points}
    same_breaks = len(totals) == 1
    values = [float(point.value) for point in points]
    counts = [
        point.repairable if same_breaks else point.unrepairable + point.undecided
        for point in points
    ]
    axes.step(values, counts, where="post", color="C0")
    for proved, face, label in [(True, "C0", "proved"), (False, "white", "best found")]:
        chosen = [index for index, point in enumerate(points) if point.proved == proved]
        if chosen:
            xs, ys = [values[index] for index in chosen], [counts[index] for index in chosen]
            axes.plot(xs, ys, "o", color="C0", markerfacecolor=face, label=label)
    counted = f"repairable breaks, of {max(totals):,}" if same_breaks else "unrepairable breaks"
    axes.set(xlabel=frontier.measure, ylabel=counted, title="The price of each repairable break")
    axes.locator_params(axis="y", integer=True, min_n_ticks=1)
    axes.locator_params(axis="x", integer=all(map(float.is_integer, values)), min_n_ticks=1)
    axes.ticklabel_format(useOffset=False)
    axes.grid(alpha=0.3)
    axes.legend()
