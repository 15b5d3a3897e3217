"""A job shop plan as text: in full where it fits the screen, and summed up where it does not."""

from textwrap import shorten

from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Share
from supersol.jobshop.units import Time, plain, to_time
from supersol.report import layout
from supersol.report.layout import Fact, Screen, section, table
from supersol.report.schedule_text import (
    break_lines,
    operation_names,
    repair_lines,
    schedule_lines,
    solution_lines,
)
from supersol.report.terminal import counted, printable

_RULE_NAMES = {
    "wait": "waits",
    "unlimited": "unlimited machines",
    "resources": "people and tools",
    "changeovers": "changeovers",
    "family": "families",
    "off": "rests",
    "shifts": "shifts",
}


def shop_text(
    plan: Plan, screen: Screen, plain_optimum: Time | None = None, plain_plan: Plan | None = None
) -> str:
    """The price is shown against the least makespan, or the tardiness of `plain_plan`."""
    lines = [*opening(plan), *_late_orders(plan, screen), ""]
    lines += layout.fact_lines(_facts(plan, plain_optimum, plain_plan))
    if plan.starts is None:
        return "\n".join([*lines, "", _advice(plan)] if plan.status == "infeasible" else lines)
    if plan.solutions:
        return "\n".join(lines + solution_lines(plan, screen.less(len(lines))))
    names = operation_names(plan.instance)
    closing = break_lines("Unrepairable", plan.unrepairable, names, screen)
    closing += break_lines("Undecided when the limit came", plan.undecided, names, screen)
    lines += _promise_lines(plan, screen)
    lines += schedule_lines(plan, names, screen.less(len(lines) + len(closing) + 5))
    lines += repair_lines(plan, names, screen.less(len(lines) + len(closing) + 2))
    return "\n".join(lines + closing)


def opening(plan: Plan) -> list[str]:
    return [heading(plan.instance), _question(plan)]


def heading(shop: JobShop) -> str:
    size = [
        counted(len(shop.jobs), "job"),
        counted(len(shop.machines), "machine"),
        *([counted(len(shop.resource_labels), "resource")] if shop.resources else []),
        counted(shop.operation_count, "operation"),
    ]
    return (f"{printable(shop.name)}: " if shop.name else "") + ", ".join(size)


def _question(plan: Plan) -> str:
    settings = plan.settings
    if settings.break_machines == ():
        return "a plain schedule: nothing breaks"
    parts = [f"a = {settings.a}", f"b = {settings.b}", delay_text(plan)]
    if rules := plan.instance.capacity_rules:
        parts.append(f"sequences kept (--keep-order is always on with {_RULE_NAMES[rules[0]]})")
    elif settings.keep_order:
        parts.append("sequences kept")
    labels, jobs = plan.instance.job_labels, settings.repair_jobs
    restrictions = {
        "break machines": settings.break_machines,
        "repair jobs": None if jobs is None else [labels[job] for job in jobs],
        "repair machines": settings.repair_machines,
    }
    parts = [", ".join(parts)] + [
        f"{title} {shorten(', '.join(map(printable, chosen)) or 'none', 40, placeholder=' ...')}"
        for title, chosen in restrictions.items()
        if chosen is not None
    ]
    if settings.objective != "default":
        parts.append(f"objective {settings.objective}")
    return "; ".join(parts)


def delay_text(plan: Plan) -> str:
    """Such as "delay 2", or "overrun by 20%"."""
    delay, own = plan.settings.delay, {op.delay is not None for op in plan.instance.operations}
    overrun = plan.settings.break_kind == "overrun"
    if own == {True}:
        return "overrun by each operation's own delay" if overrun else "each operation's own delay"
    amount = str(delay) if isinstance(delay, Share) else plan.instance.calendar.show_length(delay)
    return f"{'overrun by' if overrun else 'delay'} {amount}" + " or its own" * (True in own)


def _facts(plan: Plan, plain_optimum: Time | None, plain_plan: Plan | None) -> list[Fact]:
    asked, calendar = plan.settings.horizon, plan.instance.calendar
    end = calendar.show_finish
    within = "" if asked is None else f" within {end(asked)}"
    facts = [layout.status_fact(plan.status, f"there is no {_sought(plan)}{within}")]
    facts += _tardiness_facts(plan, plain_plan)
    horizon, bound = plan.horizon, plan.lower_bound
    if horizon is not None and plan.makespan is not None:
        facts += [
            ("horizon", f"{end(horizon)} (the schedule and every repair finish by then)"),
            ("makespan", f"{end(plan.makespan)} (if nothing breaks)"),
        ]
    if bound is not None and plan.status != "optimal" and not (horizon and seeks_tardiness(plan)):
        gap = f" (gap {(horizon - bound) / horizon:.1%})" if horizon and horizon > bound else ""
        facts.append(("lower bound", calendar.show_length(bound) + gap))
    if horizon is not None and plain_optimum:
        extra = horizon - plain_optimum
        price = f"{calendar.show_length(extra)} ({extra / plain_optimum:.1%})"
        optimum = calendar.show_length(plain_optimum)
        facts.append(("price", f"{price} over the plain optimum of {optimum}"))
    if plan.starts is not None:
        facts += repair_facts(plan)
    return [
        *facts,
        *slack_facts(plan),
        *layout.listing_facts(plan.status, plan.solutions),
        layout.search_fact(plan.stats),
    ]


def repair_facts(plan: Plan) -> list[Fact]:
    """The first fact counts the breaks, and the second gives the sizes of their repairs."""
    sizes = [len(moves) - len(broken) for broken, moves in plan.repairs]
    return layout.repair_facts(sizes, len(plan.unrepairable), len(plan.undecided))


def slack_facts(plan: Plan) -> list[Fact]:
    chance, spread = plan.settings.overrun_chance, plan.settings.spread
    if plan.starts is None or not plan.settings.has_noise:
        return []
    noise = [f"an overrun chance of {chance:.4g}"] * bool(chance)
    noise += [f"a spread of {spread:.4g}"] * bool(spread)
    if "slack" not in plan.stats:
        return [("slack", f"no better placing was found for {' and '.join(noise)}")]
    (moved_before, moved), (kept_before, kept) = map(plan.stats["slack"].get, ("moved", "on_time"))
    return [
        ("slack", f"placed for {' and '.join(noise)}"),
        ("late starts", f"about {moved:,.1f} in a run, down from {moved_before:,.1f}"),
        ("horizon kept", f"in about {kept:.0%} of the runs; {kept_before:.0%} before"),
    ]


def _sought(plan: Plan) -> str:
    any_will_do = plan.settings.objective == "repairable" or plan.settings.break_machines == ()
    return "schedule" if any_will_do else "super solution"


def _advice(plan: Plan) -> str:
    """For a plan that is infeasible."""
    if plan.settings.horizon is None:
        if plan.instance.rests.cycle is not None:
            return "Some work cannot end, or cannot overrun, before a down time or its last shift."
        return "An operation that has started cannot overrun without meeting a down time."
    if _sought(plan) == "schedule":
        return "Raise --horizon, or leave it out."
    return "Raise --horizon, or use --objective repairable for the fewest unrepairable breaks."


def seeks_tardiness(plan: Plan) -> bool:
    return plan.instance.has_due_dates and plan.settings.objective == "default"


def _late_orders(plan: Plan, screen: Screen) -> list[str]:
    """The orders that are promised for after their due dates, the costliest first."""
    shop, ends, promises = plan.instance, plan.finishes, plan.promises
    if ends is None or promises is None or not shop.has_due_dates:
        return []
    late_by = {job: promises[job] - (shop.jobs[job].due or 0) for job in plan.late_jobs}
    if not late_by:
        return ["", f"Every order is on time{', in every repair too' if plan.repairs else ''}."]
    labels, calendar = shop.job_labels, shop.calendar
    rows = [["order", "due", "planned end", "promise", "late by", "weight"]]
    for job in sorted(late_by, key=lambda job: -late_by[job] * shop.jobs[job].weight):
        entry, late = shop.jobs[job], calendar.show_length(late_by[job])
        if calendar.on_clock:
            late = late_text(shop, job, entry.due or 0, promises[job])
        times = (calendar.show(time, end=True) for time in (ends[job], promises[job]))
        rows.append(
            [printable(labels[job]), shop.show_due(entry), *times, late, plain(entry.weight)]
        )
    if all(job.weight == 1 for job in shop.jobs):
        rows = [row[:-1] for row in rows]
    dated = sum(job.due is not None for job in shop.jobs)
    return table(f"Late orders: {len(late_by):,} of {dated:,}", rows, max(3, screen.lines // 4))


def late_text(shop: JobShop, job: int, date: Time, end: Time) -> str:
    """How far an end is past one of the job's dates. With a calendar it is like "2 d 3 h"."""
    calendar, entry = shop.calendar, shop.jobs[job]
    if calendar.start is None:
        return calendar.show_length(to_time(end - date))
    own = shop.own_date(entry, "due") if date == entry.due else None
    since = own.on_clock(end=True) if own else calendar.clock(date, end=True)
    length = calendar.clock(end, end=True) - since
    hours, minutes = divmod(length.seconds // 60, 60)
    parts = {"d": length.days, "h": hours, "min": minutes}
    text = " ".join(f"{count} {unit}" for unit, count in parts.items() if count)
    return text or f"{length.seconds} s"


def _tardiness_facts(plan: Plan, rival: Plan | None) -> list[Fact]:
    """`rival` is a schedule of the same shop in which nothing breaks."""
    tardiness, bound = plan.tardiness, plan.tardiness_bound
    length = plan.instance.calendar.show_length
    if tardiness is None:
        return []
    weighted = ", weighted" * any(job.weight != 1 for job in plan.instance.jobs)
    facts = [("tardiness", f"{length(tardiness)} (how late the promises are in all{weighted})")]
    if bound is not None and bound < tardiness and seeks_tardiness(plan):
        facts.append(("its bound", f"{length(bound)} (gap {(tardiness - bound) / tardiness:.1%})"))
    if rival is not None and rival.tardiness is not None and rival.tardiness <= tardiness:
        proved = rival.status == "optimal" or rival.tardiness == (rival.tardiness_bound or 0)
        price, which = length(tardiness - rival.tardiness), "the best" if proved else "a quick"
        against = f"{length(rival.tardiness)} in {which} plain schedule"
        facts.append(("price", f"{price} over the tardiness of {against}"))
    return facts


def _promise_lines(plan: Plan, screen: Screen) -> list[str]:
    """Nothing for a plain schedule, whose promises are just its ends."""
    if plan.promises is None or not plan.repairs:
        return []
    show = plan.instance.calendar.show
    promised = zip(plan.instance.job_labels, plan.promises, strict=True)
    items = (f"{printable(job)} [{show(promise, end=True)}]" for job, promise in promised)
    rows = layout.some(items, len(plan.promises), screen.columns, max(2, screen.lines // 12))
    return section("Promises, as job [done by then in the schedule and every repair]", rows)
