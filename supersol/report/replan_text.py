"""A new plan as text: the dates that broke or are at risk, and then all else that changed."""

from collections.abc import Iterator

from supersol.jobshop.plan import Plan
from supersol.jobshop.units import to_time
from supersol.report import layout
from supersol.report.audit_text import breaks_text
from supersol.report.changes_text import (
    Account,
    date_text,
    due_cells,
    late_text,
    promise_facts,
    promise_lines,
)
from supersol.report.layout import Fact, Screen, section, table
from supersol.report.shop_text import heading, operation_names, question, slack_facts
from supersol.report.terminal import counted, printable

Rows = list[list[str]]


def replan_text(plan: Plan, screen: Screen) -> str:
    account, some = _of_open_jobs(plan), screen.lines // 4

    def listing(title: str, rows: Rows, most: int = some) -> list[str]:
        return section(title, table(rows, most)) if len(rows) > 1 else []

    lines = [heading(plan.instance), question(plan)]
    lines += listing("Dates that broke", _broken_rows(plan, account), screen.lines)
    lines += listing(
        "Dates at risk: met as planned, but not after every delay", _risk_rows(plan, account)
    )
    if hints := list(_hints(plan, account)):
        lines += ["", *hints]
    lines += ["", *layout.fact_lines(_facts(plan, account))]
    lines += listing("Paused by a down time", _paused_rows(plan, account), screen.lines)
    lines += listing("New jobs", _added_rows(plan, account))
    lines += listing("Different in the orders", _edit_rows(plan, account))
    lines += promise_lines(plan, account, some)
    lines += listing("Moves", _move_rows(plan, account), max(screen.lines - len(lines) - 4, 10))
    return "\n".join(lines)


def _of_open_jobs(plan: Plan) -> Account:
    """The plan's account, without the dates and promises of the jobs that are finished."""
    account, shop = dict(plan.stats["replan"]), plan.instance
    begun = [all(op.started is not None for op in job.operations) for job in shop.jobs]
    done = {job for job, end in enumerate(plan.finishes or ()) if begun[job] and end <= shop.now}
    for key in ("old_committed", "promises_changed", "paused"):
        account[key] = [row for row in account[key] if row[0] not in done]
    account["newly_late"] = [job for job in account["newly_late"] if job not in done]
    return account


def _facts(plan: Plan, account: Account) -> list[Fact]:
    show, kept = plan.instance.calendar.show, account["keeping_orders"]
    counts = {"broke": len(account["old_committed"]), "at risk": len(account["at_risk"])}
    dates = ", ".join(f"{count:,} {state}" for state, count in counts.items() if count)
    changed = f"{account['changed']:,} of {counted(account['waiting'], 'waiting operation')}"
    if kept["changed"] > account["changed"]:
        changed += f"; keeping every sequence would change {kept['changed']:,}"
    if others := len(account["reassigned"]):
        changed += f"; {others:,} with another person or tool"
    horizon, was = plan.horizon or 0, to_time(account["old_horizon"])
    change = f"{'up' if horizon > was else 'down'} from {show(was, end=True)}"
    best = "; proved the best" * (plan.status == "optimal" and plan.tardiness is None)
    orders = [f"{len(account[key]):,} {key}" for key in ("added", "removed", "edited")]
    return [
        ("now", show(account["now"])),
        ("dates", dates or "all kept"),
        *[("orders", ", ".join(orders))] * bool(account["removed"] or account["edited"]),
        ("changed", changed),
        (
            "horizon",
            f"{show(horizon, end=True)}, {'as before' if horizon == was else change}{best}",
        ),
        *promise_facts(plan, account),
        ("breaks", breaks_text(plan)),
        *(slack_facts(plan) if "slack" in plan.stats else []),
    ]


def _hints(plan: Plan, account: Account) -> Iterator[str]:
    labels = plan.instance.job_labels

    def names(jobs: list[int]) -> str:
        shown = [printable(labels[job]) for job in jobs[:5]]
        return ", ".join(shown) + f" and {len(jobs) - 5:,} more" * (len(jobs) > 5)

    if kept := account["optimise_keeps"]:
        yield f"--optimise would keep the date of {names(kept)}, perhaps at others' expense."
    if repair := account["repair_keeps"]:
        late = (
            f"--late {printable(labels[repair['late'][0]])}:{repair['late'][1]} --by {repair['by']}"
        )
        yield f"`supersol repair {late}` would keep the date of {names(repair['jobs'])},"
        yield "but some later delays might then have no repair. It takes the old plan."


def _broken_rows(plan: Plan, account: Account) -> Rows:
    """The latest first."""
    assert plan.finishes is not None and plan.committed is not None
    calendar, ends, labels = plan.instance.calendar, plan.finishes, plan.instance.job_labels
    rows = [["job", "committed", "now ends", "late by", "new date"]]
    dates = [(job, to_time(date)) for job, date in account["old_committed"]]
    for job, date in sorted(dates, key=lambda pair: pair[1] - ends[pair[0]]):
        shop, end, new = plan.instance, ends[job], plan.committed[job]
        times = date_text(shop, job, date), calendar.show(end, True)
        rows.append(
            [
                printable(labels[job]),
                *times,
                late_text(shop, job, date, end),
                calendar.show(new, True),
            ]
        )
    return rows


def _risk_rows(plan: Plan, account: Account) -> Rows:
    """The soonest first."""
    assert plan.finishes is not None and plan.committed is not None and plan.promises is not None
    calendar, dates, labels = plan.instance.calendar, plan.committed, plan.instance.job_labels
    rows = [["job", "committed", "now ends", "promise", "at worst late by"]]
    for job in sorted(account["at_risk"], key=dates.__getitem__):
        shop, promise = plan.instance, plan.promises[job]
        ends = calendar.show(plan.finishes[job], True), calendar.show(promise, True)
        date, late = date_text(shop, job, dates[job]), late_text(shop, job, dates[job], promise)
        rows.append([printable(labels[job]), date, *ends, late])
    return rows


def _paused_rows(plan: Plan, account: Account) -> Rows:
    assert plan.starts is not None and plan.ends is not None
    names, rows = operation_names(plan.instance), [["operation", "machine", "start", "new end"]]
    for job, index in account["paused"]:
        span = plan.instance.calendar.show_span(plan.starts[job][index], plan.ends[job][index])
        rows.append([names[job, index], printable(plan.option((job, index)).machine), *span])
    return rows


def _added_rows(plan: Plan, account: Account) -> Rows:
    assert plan.starts is not None and plan.promises is not None
    shop, show, labels = plan.instance, plan.instance.calendar.show, plan.instance.job_labels
    dated = shop.has_due_dates
    rows = [["job", "start", "promise", *["due", ""] * dated]]
    for job in account["added"]:
        promise = plan.promises[job]
        times = show(min(plan.starts[job], default=0)), show(promise, end=True)
        rows.append([printable(labels[job]), *times, *due_cells(shop, job, promise, dated)])
    return rows


def _edit_rows(plan: Plan, account: Account) -> Rows:
    labels = plan.instance.job_labels
    edits = [[labels[job], text] for job, text in account["edits"]]
    gone = [[name, "is no longer listed: cancelled or finished"] for name in account["removed"]]
    return [["job", "difference"], *(list(map(printable, row)) for row in (*edits, *gone))]


def _move_rows(plan: Plan, account: Account) -> Rows:
    assert plan.ends is not None
    names, calendar = operation_names(plan.instance), plan.instance.calendar
    rows = [["operation", "machine", "old start", "new start", "new end"]]
    for job, index, old, new, old_machine, machine in account["moves"]:
        on = printable(machine) + f" (was {printable(old_machine)})" * (machine != old_machine)
        span = calendar.show_span(new, plan.ends[job][index])
        if machine != old_machine or span[0] != calendar.show(old):  # Not by mere seconds.
            rows.append([names[job, index], on, calendar.show(old), *span])
    return rows
