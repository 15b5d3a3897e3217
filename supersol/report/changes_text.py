"""What `repair` and `replan` both say: which promises changed, and which orders are late."""

from typing import Any

from supersol.jobshop.instance import JobShop
from supersol.jobshop.plan import Plan
from supersol.jobshop.units import Time, to_time
from supersol.report.layout import Fact, section, table
from supersol.report.terminal import counted, printable, time_text

Account = dict[str, Any]
"""`stats["repair"]` or `stats["replan"]`."""


def promise_facts(plan: Plan, account: Account) -> list[Fact]:
    changes = account["promises_changed"]
    later = sum(new > old for _, old, new in changes)
    text = f"{counted(later, 'job')} later" if later else "all kept"
    if len(changes) > later:
        text += f"; {len(changes) - later:,} earlier"
    if plan.tardiness is None:
        return [("promises", text)]
    was = to_time(account.get("old_tardiness", 0))
    tardiness = time_text(plan.tardiness)
    tardiness += ", as before" if plan.tardiness == was else f", from {time_text(was)}"
    if newly_late := len(account["newly_late"]):
        tardiness += f"; {counted(newly_late, 'more job')} may be late"
    return [("promises", text), ("tardiness", tardiness)]


def promise_lines(plan: Plan, account: Account, most: int) -> list[str]:
    """The promises that slip most come first."""
    shop, show = plan.instance, plan.instance.calendar.show
    labels, dated = shop.job_labels, shop.has_due_dates
    rows = [["job", "old promise", "new promise", *["due", ""] * dated]]
    for job, old, new in sorted(account["promises_changed"], key=lambda row: row[1] - row[2]):
        times = show(old, end=True), show(new, end=True)
        rows.append([printable(labels[job]), *times, *due_cells(shop, job, to_time(new), dated)])
    return section("Promises that change", table(rows, most)) if len(rows) > 1 else []


def due_cells(shop: JobShop, job: int, promise: Time, dated: bool) -> list[str]:
    """The due date and how late the promise is, in a table that is `dated`."""
    if (due := shop.jobs[job].due) is None:
        return ["", ""] * dated
    late = f"{late_text(shop, job, due, promise)} late" if promise > due else ""
    return [shop.show_due(shop.jobs[job]), late]


def date_text(shop: JobShop, job: int, date: Time) -> str:
    """A job's due date is shown as the customer gave it, which may be on a day off."""
    entry = shop.jobs[job]
    return shop.show_due(entry) if date == entry.due else shop.calendar.show(date, end=True)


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
