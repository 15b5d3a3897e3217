"""A simulation as text."""

from collections.abc import Callable
from math import floor, log10

from supersol.jobshop.calendar import Calendar
from supersol.jobshop.settings import Share
from supersol.jobshop.simulation import Interval, Outcome, Simulation
from supersol.jobshop.units import plain
from supersol.report import layout
from supersol.report.layout import Screen, section
from supersol.report.shop_text import heading
from supersol.report.terminal import counted, operation_labels, padded, printable, width_of

CAUSES_SHOWN = 5


def simulation_text(simulation: Simulation, screen: Screen) -> str:
    own = simulation.plans[0]
    shop = own.schedule.instance
    lines = [heading(shop), *layout.wrapped("", question(simulation), screen.columns, "; "), ""]
    lines += _columns(_figures(simulation))
    lines += ["", *_notes(simulation)]
    causes = _causes(own)
    room = max(screen.lines - len(lines) - len(causes) - 4, 5)
    return "\n".join(lines + _jobs(own, simulation.confidence, room) + causes)


def question(simulation: Simulation) -> list[str]:
    plan = simulation.plans[0].schedule
    parts = [counted(simulation.runs, "run")]
    if simulation.overrun_chance:
        delay = plan.settings.delay
        by = str(delay) if isinstance(delay, Share) else plan.instance.calendar.show_length(delay)
        if any(op.delay is not None for job in plan.instance.jobs for op in job.operations):
            by = "its delay"
        which = "each operation" + " that can break" * (plan.settings.break_machines is not None)
        parts.append(f"{which} overruns by {by} with a chance of {simulation.overrun_chance:.4g}")
    if simulation.spread:
        parts.append(f"every duration varies by about {100 * simulation.spread:.4g}%")
    return parts if len(parts) > 1 else [*parts, "nothing goes wrong"]


def amount(value: float, like: float | None = None) -> str:
    """To three digits, or to as many decimals as that gives `like`."""
    size = abs(value if like is None else like)
    return f"{value:,.{min(max(2 - floor(log10(size)), 0), 6) if size else 0}f}"


def percent(share: float) -> str:
    """Only a certainty is 100% or 0%."""
    return f"{share:.0%}" if share in (0, 1) else f"{min(max(share, 0.001), 0.999):.1%}"


def moment(time: float, calendar: Calendar) -> str:
    if calendar.start is not None:
        return calendar.show(time, end=True)
    return plain(round(time, 1 if time >= 100 else 2 if time >= 1 else 6))


def _mean(value: float, interval: Interval) -> str:
    return f"{amount(value)} ±{amount(interval.high - value, like=value)}"


def _chance(share: float, interval: Interval) -> str:
    return f"{percent(share)} ±{50 * (interval.high - interval.low):.1f}"


def _figures(simulation: Simulation) -> list[list[str]]:
    outcomes = simulation.plans
    calendar = outcomes[0].schedule.instance.calendar
    unit = f", {calendar.unit}" if calendar.unit else ""

    def estimates(key: str, shown: Callable[[float, Interval], str]) -> list[str]:
        return [shown(getattr(each, key), each.intervals[key]) for each in outcomes]

    def finishes(key: str) -> list[str]:
        return [moment(getattr(each.finish, key), calendar) for each in outcomes]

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


def _columns(rows: list[list[str]]) -> list[str]:
    widths = [max(map(width_of, column)) for column in zip(*rows, strict=True)]
    return ["   ".join(map(padded, row, widths)).rstrip() for row in rows]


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
        promise, quote = calendar.show(job.promise, end=True), moment(job.quote, calendar)
        rows.append([printable(job.job), promise, kept, *due, quote])
    lines = layout.table(rows[: room + 1], room)
    if len(outcome.jobs) > room:
        lines.append(f"  and {len(outcome.jobs) - room:,} more; --json gives them all")
    return section("Jobs, most at risk first", lines)


def _causes(outcome: Outcome) -> list[str]:
    if not outcome.causes:
        return []
    shop = outcome.schedule.assigned
    labels = operation_labels(shop)
    rows = [["operation", "machine", "delay caused", "share"]]
    for (job, index), delay, share, intervals in outcome.causes[:CAUSES_SHOWN]:
        machine = printable(shop.jobs[job].operations[index].machine)
        caused = _mean(delay, intervals["delay_caused"])
        rows.append([labels[job, index], machine, caused, percent(share)])
    return section("Operations that delay others most", layout.table(rows, CAUSES_SHOWN))
