"""How a file was read, for `supersol convert`."""

from tabulate import tabulate

from supersol.formats.tables.unused import ColumnLog, ColumnUse
from supersol.formats.values import listed, shown
from supersol.jobshop.calendar import clock_text
from supersol.jobshop.hours import Shifts
from supersol.jobshop.instance import Job, JobShop, Machine, Operation, Option, Resource
from supersol.jobshop.units import plain
from supersol.report.layout import Fact, fact_lines
from supersol.report.terminal import counted

_MOST_ROWS = 40


def reading_text(shop: JobShop, columns: ColumnLog) -> str:
    """`columns` says, for each table, which heading had which role."""
    size = (
        f"{counted(len(shop.jobs), 'job')}, {counted(shop.operation_count, 'operation')}, "
        f"{counted(len(shop.machines), 'machine')}"
    )
    facts = [("shop", size), *map(_column_fact, columns), ("machines", listed(shop.machines, 20))]
    lines = fact_lines([*facts, *_calendar_facts(shop)])
    for noun, entries in ("machine", shop.equipment), ("person or tool", shop.resources):
        if shop.capacity_rules and entries:
            lines += ["", *_table([_of_resource(noun, each) for each in entries], len(entries))]
    return "\n".join([*lines, "", *_operations(shop)])


def _column_fact(use: ColumnUse) -> Fact:
    noun = "columns" if use.headings[1:] else "column"
    columns = f"{noun} {listed(use.headings, 6)}" if use.headings else "the square"
    sheet = f" of sheet {shown(use.sheet)}" if use.sheet else ""
    return use.role, columns + sheet + (f", in {use.unit}" if use.unit else "")


def _of_resource(noun: str, each: Resource) -> dict[str, str]:
    row = {noun: _safe(each.name), "count": "" if each.count == 1 else str(each.count)}
    if isinstance(each, Machine):
        row["changeovers"] = str(len(each.changeovers) or "")
        row["set up for"] = _safe(each.family or "")
    return row | {"shifts": _hours(each.shifts)}


def _hours(shifts: Shifts) -> str:
    """Each set of days is named once, and shifts that meet are joined."""
    by_days: dict[str, str] = {}
    for shift in () if isinstance(shifts, str) else shifts:
        days, hours = str(shift).split()
        had = by_days.get(days, "")
        by_days[days] = had[:-5] + hours[6:] if had.endswith(hours[:5]) else f"{had} {hours}"
    return shifts if isinstance(shifts, str) else "; ".join(map("".join, by_days.items()))


def _calendar_facts(shop: JobShop) -> list[Fact]:
    calendar = shop.calendar
    facts = [("unit", calendar.unit or "none named")]
    if calendar.start is not None:
        facts.append(("time 0", f"{clock_text(calendar.start)}, on the local wall clock"))
        usual = "as listed below" if "shifts" in shop.capacity_rules else "the shop never stops"
        facts.append(("shifts", _hours(calendar.shifts) or usual))
    if calendar.holidays:
        facts.append(("holidays", ", ".join(map(str, calendar.holidays))))
    for machine, intervals in [*shop.down_times.items(), *shop.resource_down_times.items()][
        :_MOST_ROWS
    ]:
        spans = (" to ".join(calendar.show_span(*interval)) for interval in intervals)
        facts.append(("down", f"{_safe(machine)}: {'; '.join(spans)}"))
    return facts


def _operations(shop: JobShop) -> list[str]:
    rows: list[dict[str, str]] = []
    for label, job in zip(shop.job_labels[:_MOST_ROWS], shop.jobs, strict=False):
        for index, op in enumerate(job.operations[: _MOST_ROWS - len(rows)]):
            row = {"job": _safe(label), "index": str(index)} | _of_operation(shop, op)
            rows.append(row | (_of_job(shop, job) if index == 0 else {}))
    return _table(rows, shop.operation_count)


def _table(rows: list[dict[str, str]], total: int) -> list[str]:
    """Without the columns that are empty."""
    rows = rows[:_MOST_ROWS]
    headings = [key for key in rows[0] if any(row.get(key) for row in rows)]
    cells = [[row.get(key, "") for key in headings] for row in rows]
    table = tabulate(cells, headings, disable_numparse=True).splitlines()
    more = total - len(rows)
    return table + ([f"and {more:,} more; -o saves them all"] if more else [])


def _of_operation(shop: JobShop, op: Operation) -> dict[str, str]:
    options = op.options or [Option(op.machine, op.duration)]
    return {
        "step": _safe(op.step or ""),
        "operation": _safe(op.name or ""),
        "machine": " | ".join(_safe(machine) for machine, _ in options),
        "duration": " | ".join(plain(duration) for _, duration in options),
        "delay": "" if op.delay is None else plain(op.delay),
        "needs": " + ".join("|".join(map(_safe, names)) for names in op.needs + options[0].needs),
        "family": _safe(op.family or ""),
        "wait": plain(op.wait) if op.wait else "",
        "not before": shop.calendar.show(op.release) if op.release else "",
        "running": "" if op.started is None else "yes",
    }


def _of_job(shop: JobShop, job: Job) -> dict[str, str]:
    return {
        "release": shop.calendar.show(job.release) if job.release else "",
        "due": shop.show_due(job),
        "committed": "" if job.committed is None else shop.calendar.show(job.committed, end=True),
        "weight": "" if job.weight == 1 else plain(job.weight),
        "after": "; ".join(map(_safe, job.after)),
    }


def _safe(label: object) -> str:
    return text if (text := str(label)).isprintable() else repr(text)
