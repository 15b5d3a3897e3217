"""What a plan says of each order: its promise, and how late that is."""

from typing import NamedTuple

from supersol.jobshop.plan import Plan
from supersol.jobshop.units import Time
from supersol.report import layout
from supersol.report.changes_text import late_text
from supersol.report.layout import Fact, Screen, section
from supersol.report.terminal import printable, time_text


class LateOrder(NamedTuple):
    job: int
    due: Time
    planned_end: Time
    promise: Time

    @property
    def late_by(self) -> Time:
        return self.promise - self.due


def seeks_tardiness(plan: Plan) -> bool:
    return plan.instance.has_due_dates and plan.settings.objective == "default"


def late_orders_of(plan: Plan) -> list[LateOrder]:
    """Those promised for after their due dates, the costliest first."""
    if plan.finishes is None or plan.promises is None:
        return []
    jobs, ends, promises = plan.instance.jobs, plan.finishes, plan.promises
    late = [LateOrder(job, jobs[job].due or 0, ends[job], promises[job]) for job in plan.late_jobs]
    return sorted(late, key=lambda order: -order.late_by * jobs[order.job].weight)


def late_orders(plan: Plan, screen: Screen) -> list[str]:
    shop, late = plan.instance, late_orders_of(plan)
    if plan.starts is None or not shop.has_due_dates:
        return []
    if not late:
        return ["", f"Every order is on time{', in every repair too' if plan.repairs else ''}."]
    labels, calendar = shop.job_labels, shop.calendar
    rows = [["order", "due", "planned end", "promise", "late by", "weight"]]
    for order in late:
        ends = (calendar.show(time, end=True) for time in order[2:])
        times = shop.show_due(shop.jobs[order.job]), *ends
        weight = time_text(shop.jobs[order.job].weight)
        late_by = calendar.show_length(order.late_by)
        if calendar.on_clock:
            late_by = late_text(shop, order.job, order.due, order.promise)
        rows.append([printable(labels[order.job]), *times, late_by, weight])
    if all(job.weight == 1 for job in shop.jobs):
        rows = [row[:-1] for row in rows]
    dated = sum(job.due is not None for job in shop.jobs)
    title = f"Late orders: {len(late):,} of {dated:,}"
    return section(title, layout.table(rows, max(3, screen.lines // 4)))


def tardiness_facts(plan: Plan, plain: Plan | None) -> list[Fact]:
    """`plain` is a schedule of the same shop in which nothing breaks."""
    tardiness, bound, length = (
        plan.tardiness,
        plan.tardiness_bound,
        plan.instance.calendar.show_length,
    )
    if tardiness is None:
        return []
    weighted = ", weighted" * any(job.weight != 1 for job in plan.instance.jobs)
    facts = [("tardiness", f"{length(tardiness)} (how late the promises are in all{weighted})")]
    if bound is not None and bound < tardiness and seeks_tardiness(plan):
        facts.append(("its bound", f"{length(bound)} (gap {(tardiness - bound) / tardiness:.1%})"))
    if plain is not None and plain.tardiness is not None and plain.tardiness <= tardiness:
        proved = plain.status == "optimal" or plain.tardiness == (plain.tardiness_bound or 0)
        price, rival = length(tardiness - plain.tardiness), "the best" if proved else "a quick"
        against = f"{length(plain.tardiness)} in {rival} plain schedule"
        facts.append(("price", f"{price} over the tardiness of {against}"))
    return facts


def promise_lines(plan: Plan, screen: Screen) -> list[str]:
    """Nothing for a plain schedule, whose promises are just its ends."""
    if plan.promises is None or not plan.repairs:
        return []
    show, promised = (
        plan.instance.calendar.show,
        zip(plan.instance.job_labels, plan.promises, strict=True),
    )
    items = (f"{printable(job)} [{show(promise, end=True)}]" for job, promise in promised)
    rows = layout.some(items, len(plan.promises), screen.columns, max(2, screen.lines // 12))
    return section("Promises, as job [done by then in the schedule and every repair]", rows)
