"""A job shop plan as text: in full where it fits the screen, and summed up where it does not."""

from collections.abc import Sequence
from textwrap import shorten

from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position, Share
from supersol.jobshop.units import Time
from supersol.report import layout
from supersol.report.layout import Fact, Screen, section
from supersol.report.orders_text import late_orders, promise_lines, seeks_tardiness, tardiness_facts
from supersol.report.schedule_text import Names, repair_lines, schedule_lines, solution_lines
from supersol.report.terminal import counted, operation_labels, printable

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
    plan: Plan, screen: Screen, plain_optimum: Time | None = None, plain: Plan | None = None
) -> str:
    """The price is shown against the least makespan, or the tardiness of the `plain` schedule."""
    lines = [heading(plan.instance), question(plan), *late_orders(plan, screen), ""]
    lines += layout.fact_lines(_facts(plan, plain_optimum, plain))
    if plan.starts is None:
        return "\n".join(lines + _advice(plan))
    names, closing = operation_names(plan.instance), list[str]()

    def rest(kept_back: int = 0) -> Screen:
        return screen._replace(lines=screen.lines - len(lines) - len(closing) - kept_back)

    if plan.solutions:
        return "\n".join(lines + solution_lines(plan, rest()))
    if plan.unrepairable:
        closing += section("Unrepairable", unrepairable_lines(plan, names, screen))
    if plan.undecided:
        closing += section("Undecided when the limit came", _some(plan.undecided, names, screen))
    lines += promise_lines(plan, screen)
    lines += schedule_lines(plan, names, rest(kept_back=5))
    lines += repair_lines(plan, names, rest(kept_back=2))
    return "\n".join(lines + closing)


def heading(shop: JobShop) -> str:
    size = [
        counted(len(shop.jobs), "job"),
        counted(len(shop.machines), "machine"),
        *([counted(len(shop.resource_labels), "resource")] if shop.resources else []),
        counted(shop.operation_count, "operation"),
    ]
    return (f"{printable(shop.name)}: " if shop.name else "") + ", ".join(size)


def question(plan: Plan) -> str:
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
    delay, jobs = plan.settings.delay, plan.instance.jobs
    own = {op.delay is not None for job in jobs for op in job.operations}
    overrun = plan.settings.break_kind == "overrun"
    if own == {True}:
        return "overrun by each operation's own delay" if overrun else "each operation's own delay"
    amount = str(delay) if isinstance(delay, Share) else plan.instance.calendar.show_length(delay)
    return f"{'overrun by' if overrun else 'delay'} {amount}" + " or its own" * (True in own)


def unrepairable_lines(plan: Plan, names: Names, screen: Screen) -> list[str]:
    return _some(plan.unrepairable, names, screen)


def _some(breaks: Sequence[tuple[Position, ...]], names: Names, screen: Screen) -> list[str]:
    broken = (" + ".join(names[op] for op in ops) for ops in breaks)
    return layout.some(broken, len(breaks), screen.columns)


def _facts(plan: Plan, plain_optimum: Time | None, plain: Plan | None) -> list[Fact]:
    asked, calendar = plan.settings.horizon, plan.instance.calendar
    end = calendar.show_finish
    within = "" if asked is None else f" within {end(asked)}"
    facts = [layout.status_fact(plan.status, f"there is no {_sought(plan)}{within}")]
    facts += tardiness_facts(plan, plain)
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
        sizes = [len(moves) - len(broken) for broken, moves in plan.repairs]
        facts += layout.repair_facts(sizes, len(plan.unrepairable), len(plan.undecided))
    return [
        *facts,
        *slack_facts(plan),
        *layout.listing_facts(plan.status, plan.solutions),
        layout.search_fact(plan.stats),
    ]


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
    plain = plan.settings.objective == "repairable" or plan.settings.break_machines == ()
    return "schedule" if plain else "super solution"


def _advice(plan: Plan) -> list[str]:
    if plan.status != "infeasible":
        return []
    if plan.settings.horizon is None:
        if plan.instance.rests.cycle is not None:
            return [
                "",
                "Some work cannot end, or cannot overrun, before a down time or its last shift.",
            ]
        return ["", "An operation that has started cannot overrun without meeting a down time."]
    if _sought(plan) == "schedule":
        return ["", "Raise --horizon, or leave it out."]
    return [
        "",
        "Raise --horizon, or use --objective repairable for the fewest unrepairable breaks.",
    ]


def operation_names(shop: JobShop) -> Names:
    names = operation_labels(shop)
    for job, index in names:
        if name := shop.jobs[job].operations[index].name:
            names[job, index] += f" ({printable(name)})"
    return names
