"""A simulation as text and as a picture. Matplotlib is imported only to draw."""

import textwrap
from collections.abc import Callable
from math import floor, log10
from pathlib import Path
from typing import Any

from supersol.jobshop.calendar import Calendar
from supersol.jobshop.settings import Share
from supersol.jobshop.simulation import Interval, Outcome, Simulation
from supersol.jobshop.units import plain
from supersol.report import layout
from supersol.report.gantt import check_picture_path
from supersol.report.layout import Screen
from supersol.report.shop_text import heading
from supersol.report.terminal import counted, printable
from supersol.storage import replacing

CAUSES_SHOWN = 5

_STYLES = {"plan": ("#1f6fb2", "-"), "plain": ("#777777", ":"), "padded": ("#d9822b", "--")}
_CURVE_POINTS = 2000


def simulation_text(simulation: Simulation, screen: Screen) -> str:
    own = simulation.plans[0]
    shop = own.schedule.instance
    lines = [heading(shop), *layout.wrapped("", _question(simulation), screen.columns, "; "), ""]
    lines += layout.aligned(_figures(simulation), gap="   ")
    lines += ["", *_notes(simulation)]
    causes = _causes(own)
    room = max(screen.lines - len(lines) - len(causes) - 4, 5)
    return "\n".join(lines + _jobs(own, simulation.confidence, room) + causes)


def _question(simulation: Simulation) -> list[str]:
    plan = simulation.plans[0].schedule
    parts = [counted(simulation.runs, "run")]
    if simulation.overrun_chance:
        delay = plan.settings.delay
        by = str(delay) if isinstance(delay, Share) else plan.instance.calendar.show_length(delay)
        if any(op.delay is not None for op in plan.instance.operations):
            by = "its delay"
        which = "each operation" + " that can break" * (plan.settings.break_machines is not None)
        parts.append(f"{which} overruns by {by} with a chance of {simulation.overrun_chance:.4g}")
    if simulation.spread:
        parts.append(f"every duration varies by about {100 * simulation.spread:.4g}%")
    return parts if len(parts) > 1 else [*parts, "nothing goes wrong"]


def _amount(value: float, like: float | None = None) -> str:
    """To three digits, or to as many decimals as that gives `like`."""
    size = abs(value if like is None else like)
    return f"{value:,.{min(max(2 - floor(log10(size)), 0), 6) if size else 0}f}"


def _percent(share: float) -> str:
    """Only a certainty is 100% or 0%."""
    return f"{share:.0%}" if share in (0, 1) else f"{min(max(share, 0.001), 0.999):.1%}"


def _moment(time: float, calendar: Calendar) -> str:
    if calendar.start is not None:
        return calendar.show(time, end=True)
    return plain(round(time, 1 if time >= 100 else 2 if time >= 1 else 6))


def _mean(value: float, interval: Interval) -> str:
    return f"{_amount(value)} ±{_amount(interval.high - value, like=value)}"


def _chance(share: float, interval: Interval) -> str:
    return f"{_percent(share)} ±{50 * (interval.high - interval.low):.1f}"


def _figures(simulation: Simulation) -> list[list[str]]:
    outcomes = simulation.plans
    calendar = outcomes[0].schedule.instance.calendar
    unit = f", {calendar.unit}" if calendar.unit else ""

    def estimates(key: str, shown: Callable[[float, Interval], str]) -> list[str]:
        return [shown(getattr(each, key), each.intervals[key]) for each in outcomes]

    def finishes(key: str) -> list[str]:
        return [_moment(getattr(each.finish, key), calendar) for each in outcomes]

    makespans = [calendar.show(each.schedule.makespan or 0, end=True) for each in outcomes]
    rows = [
        ["operations that start late", *estimates("moved", _mean)],
        [f"their delays in all{unit}", *estimates("start_delay", _mean)],
        [f"done by {calendar.show(simulation.horizon, end=True)}", *estimates("on_time", _chance)],
        ["finish if nothing goes wrong", *makespans],
        ["finish on average", *finishes("mean")],
        ["half of the runs are done by", *finishes("p50")],
        ["9 in 10 are done by", *finishes("p90")],
        ["99 in 100 are done by", *finishes("p99")],
    ]
    if outcomes[0].tardiness is not None:
        rows.insert(3, [f"tardiness{unit}", *estimates("tardiness", _mean)])
    return [["", *(each.name for each in outcomes)], *rows] if len(outcomes) > 1 else rows


def _notes(simulation: Simulation) -> list[str]:
    notes = ["± gives a 95% interval."]
    if len(simulation.plans) > 1:
        outcome = simulation["padded"]
        notes.append("plain is the best schedule found with no margins.")
        if outcome.keeps_horizon:
            notes.append(
                f"padded leaves {outcome.padding:.0%} of the delay free after each operation: "
                "the most found that keeps the horizon."
            )
        else:
            notes.append(
                "padded has no margins either: even so, one overrun can pass the horizon. "
                "Try a later --horizon."
            )
    return notes


def _jobs(outcome: Outcome, confidence: float, room: int) -> list[str]:
    shop = outcome.schedule.instance
    calendar, by_label = shop.calendar, dict(zip(shop.job_labels, shop.jobs, strict=True))
    has_due = outcome.tardiness is not None
    rows = [["job", "promise", "kept", *["due", "met"] * has_due, f"{100 * confidence:.6g}% quote"]]
    for job in sorted(
        outcome.jobs,
        key=lambda job: (1 if job.keeps_due is None else job.keeps_due, job.keeps_promise),
    ):
        kept = _chance(job.keeps_promise, job.intervals["keeps_promise"])
        due = ["", ""] * has_due
        if job.due is not None and job.keeps_due is not None:
            met = _chance(job.keeps_due, job.intervals["keeps_due"])
            due = [shop.show_due(by_label[job.job]), met]
        promise, quote = calendar.show(job.promise, end=True), _moment(job.quote, calendar)
        rows.append([printable(job.job), promise, kept, *due, quote])
    return layout.cut_table("Jobs, most at risk first", rows, room + 1)


def _causes(outcome: Outcome) -> list[str]:
    shop = outcome.schedule.assigned
    rows = [["operation", "machine", "delay caused", "share"]]
    for at, delay, share, intervals in outcome.causes[:CAUSES_SHOWN]:
        name, machine = printable(shop.name_of(at)), printable(shop.operation(at).machine)
        caused = _mean(delay, intervals["delay_caused"])
        rows.append([name, machine, caused, _percent(share)])
    return layout.table("Operations that delay others most", rows, CAUSES_SHOWN)


def draw_simulation(simulation: Simulation, path: str | Path) -> None:
    """Draw the late starts and the finish of each schedule: PNG, SVG or PDF, by the suffix."""
    check_picture_path(path)
    import matplotlib.style
    from matplotlib.figure import Figure

    with matplotlib.style.context(["default", {"svg.fonttype": "none"}]):
        figure = Figure(figsize=(10, 4.4), layout="constrained")
        panels = figure.subplot_mosaic(
            [["moved", "finish"], ["start_delay", "finish"]], width_ratios=[2, 3]
        )
        unit = simulation.plans[0].schedule.instance.calendar.unit
        titles = {
            "moved": "Operations that start late, in a run",
            "start_delay": "Their delays in all" + (f" ({unit})" if unit else ""),
        }
        for key, title in titles.items():
            _draw_bars(panels[key], simulation, key)
            panels[key].set_title(title, loc="left", fontsize="medium")
        _draw_finishes(panels["finish"], simulation)
        note = textwrap.fill("; ".join(_question(simulation)) + ". Whiskers: 95% intervals.", 150)
        figure.supxlabel(note, fontsize="small", color="0.35")
        with replacing(path) as scratch:
            figure.savefig(scratch, dpi=130, format=Path(path).suffix[1:].lower())


def _draw_bars(axes: Any, simulation: Simulation, key: str) -> None:
    for outcome in simulation.plans:
        value, (low, high) = getattr(outcome, key), outcome.intervals[key]
        whiskers = [[value - low], [high - value]]
        bar = axes.barh(outcome.name, value, 0.6, color=_STYLES[outcome.name][0], xerr=whiskers)
        axes.bar_label(bar, [_amount(value)], padding=4)
    longest = max(outcome.intervals[key].high for outcome in simulation.plans)
    axes.set(xlim=(0, 1.2 * longest or 1), xticks=[])
    axes.set_ylim(len(simulation.plans) / 2 + 1, len(simulation.plans) / 2 - 2)
    axes.spines[["top", "right", "bottom"]].set_visible(False)


def _draw_finishes(axes: Any, simulation: Simulation) -> None:
    import numpy as np
    from matplotlib import ticker

    horizon = float(simulation.horizon)
    first = min(horizon, *(outcome.finishes[0] for outcome in simulation.plans))
    last = max(horizon, *(np.quantile(outcome.finishes, 0.999) for outcome in simulation.plans))
    margin = 0.05 * (last - first or horizon or 1)
    times = np.linspace(first - margin, last + margin, _CURVE_POINTS)
    for outcome in simulation.plans:
        done = np.searchsorted(outcome.finishes, times, side="right") / simulation.runs
        colour, dashes = _STYLES[outcome.name]
        label = f"{outcome.name}: {_percent(outcome.on_time)} by the horizon"
        axes.plot(times, done, color=colour, linestyle=dashes, linewidth=2, label=label)
    axes.axvline(horizon, color="black", linewidth=0.8, label="horizon")
    calendar = simulation.plans[0].schedule.instance.calendar
    if calendar.start is None:
        axes.set_xlabel("time" + (f" ({calendar.unit})" if calendar.unit else ""))
        axes.ticklabel_format(axis="x", useOffset=False)
    else:
        axes.locator_params(axis="x", nbins=5)
        axes.xaxis.set_major_formatter(
            lambda time, _: calendar.show(round(time, 6), end=True).replace(" ", "\n")
        )
    axes.set(xlim=(times[0], times[-1]), ylim=(-0.02, 1.02))
    axes.set_title("Runs that are done by then", loc="left", fontsize="medium")
    axes.yaxis.set_major_formatter(ticker.PercentFormatter(1))
    axes.spines[["top", "right"]].set_visible(False)
    axes.grid(alpha=0.25)
    axes.legend(loc="upper left", bbox_to_anchor=(0, -0.17), ncols=2, frameon=False)
