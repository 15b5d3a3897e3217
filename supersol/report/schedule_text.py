"""A plan's schedule and repairs as text, machine by machine and break by break."""

from collections.abc import Iterator, Sequence
from itertools import islice
from typing import NamedTuple

from supersol.jobshop.calendar import Calendar
from supersol.jobshop.instance import JobShop, Label
from supersol.jobshop.plan import Plan, Starts
from supersol.jobshop.settings import Position
from supersol.jobshop.units import Time, plain
from supersol.report import layout
from supersol.report.layout import EVERYTHING, Screen, fitting, section, wrapped
from supersol.report.terminal import counted, machine_order, padded, printable, width_of

Names = dict[Position, str]


class Slot(NamedTuple):
    """What holds a machine or a resource, and when."""

    start: Time
    end: Time
    name: str
    work: Time = 0


def operation_names(shop: JobShop) -> Names:
    """JOB:INDEX, as `supersol repair --late` takes it, and then the operation's own name."""
    return {
        (job, index): printable(shop.name_of((job, index)) + (f" ({op.name})" if op.name else ""))
        for job, entry in enumerate(shop.jobs)
        for index, op in enumerate(entry.operations)
    }


def break_lines(
    title: str, breaks: Sequence[tuple[Position, ...]], names: Names, screen: Screen
) -> list[str]:
    broken = (" + ".join(names[op] for op in ops) for ops in breaks)
    return section(title, layout.some(broken, len(breaks), screen.columns)) if breaks else []


def schedule_lines(plan: Plan, names: Names, screen: Screen) -> list[str]:
    """Machine by machine, and then for each person and tool."""
    assert plan.starts is not None and plan.ends is not None
    shop, length = plan.instance, plan.instance.calendar.show_length
    machines: dict[Label, list[Slot]] = {machine: [] for machine in machine_order(shop)}
    resources: dict[Label, list[Slot]] = {resource: [] for resource in shop.resource_labels}
    for (job, index), name in names.items():
        machine, duration = plan.option((job, index))
        slot = Slot(plan.starts[job][index], plan.ends[job][index], name, duration)
        for resource in plan.held((job, index)):
            resources[resource].append(slot._replace(name=f"{name} on {printable(machine)}"))
        if changeover := plan.changeovers.get((job, index)):
            slot = slot._replace(name=f"{name} after a changeover of {length(changeover)}")
        machines[machine].append(slot)
    title = "Schedule" + " on the chosen machines" * (plan.machines is not None)
    kept_back = min(len(resources) + 2, screen.lines // 3) if plan.resources else 0
    lines = _rows(plan, title, "machine", machines, screen.less(kept_back))
    if plan.resources:
        lines += _rows(plan, "People and tools", "resource", resources, screen.less(len(lines)))
    return lines


def _rows(
    plan: Plan, title: str, noun: str, work: dict[Label, list[Slot]], screen: Screen
) -> list[str]:
    shop, calendar, of_machines = plan.instance, plan.instance.calendar, noun == "machine"
    titles = [f"{noun} {label}" if isinstance(label, int) else printable(label) for label in work]
    width = max(map(width_of, titles), default=0)
    heads = [f"  {padded(title, width)}  " for title in titles]

    def full_rows() -> Iterator[str]:
        down = shop.down_times if of_machines else shop.resource_down_times
        last = plan.horizon or plan.makespan or 0
        for head, (label, slots) in zip(heads, work.items(), strict=True):
            stops = [Slot(start, end, "down") for start, end in down.get(label, ()) if start < last]
            in_order = sorted(slots + stops, key=lambda slot: slot[:2])
            items = [f"{name} [{_span(calendar, start, end)}]" for start, end, name, _ in in_order]
            yield from wrapped(head, items or ["idle"], screen.columns, ", ")

    def summary(label: Label) -> str:
        if not (slots := work[label]):
            return "idle"
        first, last = min(slots).start, max(slot.end for slot in slots)
        text = "{} from {} to {}".format(
            counted(len(slots), "operation"), *calendar.show_span(first, last)
        )
        if of_machines and shop.details_of("machine", label).count == "unlimited":
            return text
        on = (shop.hours(label) if of_machines else shop.hours(None, [label])).worked(first, last)
        return f"{text}, {sum(slot.work for slot in slots) / on if on else 0:.0%} busy"

    if rows := fitting(full_rows(), screen.lines):
        span = "start-end" if calendar.start is None else "start to end"
        return section(f"{title}, as job:index [{span}]", rows)
    shown = islice(zip(heads, work, strict=True), max(screen.lines - 1, 3))
    rows = [head + summary(label) for head, label in shown]
    if len(rows) < len(work):
        rows.append(f"  and {counted(len(work) - len(rows), f'more {noun}')}")
    return section(f"{title}, summed up", rows)


def _span(calendar: Calendar, start: Time, end: Time) -> str:
    first, last = calendar.show_span(start, end)
    return f"{first}-{last}" if calendar.start is None else f"{first} to {_after(first, last)}"


def _after(first: str, second: str) -> str:
    """The second clock time, without its date if the first has the same date."""
    date, space, _ = first.partition(" ")
    return second.removeprefix(date + space) if space else second


def repair_lines(plan: Plan, names: Names, screen: Screen) -> list[str]:
    if not plan.repairs or plan.starts is None:
        return []
    if rows := fitting(_repair_rows(plan, plan.starts, names, screen.columns), screen.lines):
        return section("Repairs, as job:index [old start -> new start]", rows)
    return ["", f"{counted(len(plan.repairs), 'repair')} would not fit here; {EVERYTHING}."]


def _repair_rows(plan: Plan, starts: Starts, names: Names, columns: int) -> Iterator[str]:
    show, overrun = plan.instance.calendar.show, plan.settings.break_kind == "overrun"

    def late(broken: tuple[Position, ...]) -> str:
        return " + ".join(names[op] for op in broken)

    def change(op: Position, start: Time, overruns: bool) -> str:
        old, parts = starts[op[0]][op[1]], []
        if start != old:
            parts.append(f"{show(old)} -> {_after(show(old), show(start))}")
        if overruns:
            delay = plan.settings.delay_of(plan.instance.operation(op), plan.option(op).duration)
            parts.append(f"ends at {show(plan.end_of(op, start, delay), end=True)}")
        return f"{names[op]} [{', '.join(parts) or 'stays'}]"

    width = max(width_of(late(broken)) for broken, _ in islice(plan.repairs, 1000))
    for broken, moves in plan.repairs:
        order = sorted(moves, key=lambda op: (op not in broken, moves[op], op))
        items = (change(op, moves[op], overrun and op in broken) for op in order)
        head = f"  if {padded(late(broken), width)} {'overruns' if overrun else 'is late'}:  "
        yield from wrapped(head, items, columns, ", ")


def solution_lines(plan: Plan, screen: Screen) -> list[str]:
    solutions, machines = plan.solutions or [], plan.solution_machines
    resources = plan.solution_resources

    def row(number: int) -> str:
        jobs = [list(map(plain, job)) for job in solutions[number]]
        for job, chosen in zip(jobs, machines[number] if machines else (), strict=False):
            job[:] = [f"{start}@{printable(on)}" for start, on in zip(job, chosen, strict=True)]
        for job, held in zip(jobs, resources[number] if resources else (), strict=False):
            job[:] = [
                "+".join([text, *map(printable, each)])
                for text, each in zip(job, held, strict=True)
            ]
        return " | ".join(map(" ".join, jobs))

    form = "start" + "@machine" * bool(machines) + "+resources" * bool(resources)
    title = f"Super solutions ({form if machines or resources else 'starts'}, job by job)"
    rows = map(row, range(len(solutions)))
    return section(title, layout.first_rows(rows, len(solutions), screen))
