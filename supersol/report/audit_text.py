"""An audit as text: what is repairable, and the most fragile operations and machines."""

from collections import Counter
from typing import Any

from supersol.jobshop.plan import Plan
from supersol.jobshop.units import plain
from supersol.report import layout
from supersol.report.layout import Fact, Screen, table
from supersol.report.schedule_text import operation_names
from supersol.report.shop_text import opening, repair_facts
from supersol.report.terminal import counted, printable

HORIZON_FROM = {
    "option": "",
    "plan": " (the plan's own; --horizon changes it)",
    "makespan": " (the makespan; --horizon lets repairs finish later)",
}
MOST_SIZES = 7
"""How many sizes of repair are listed. The last entry counts all the larger ones together."""


def audit_text(plan: Plan, screen: Screen) -> str:
    lines = [*opening(plan), "", *layout.fact_lines(_facts(plan))]
    needs = plan.stats["fewest_moves"]
    if not needs:
        return "\n".join(lines)
    lines += layout.wrapped("others moved  ", _spread(needs), screen.columns, "; ")
    if unproved := sum(not need["proved"] for need in needs):
        limit = f"{counted(unproved, 'break')} reached the search's limit; bounds are given"
        lines += layout.fact_lines([("not proved", limit)])
    machines = table("Machines, most fragile first", _machine_rows(plan), max(screen.lines // 4, 5))
    room = max(screen.lines - len(lines) - len(machines) - 4, 10)
    lines += table("Operations, most fragile first", _operation_rows(plan), room)
    return "\n".join(lines + machines)


def _facts(plan: Plan) -> list[Fact]:
    show, origin = plan.instance.calendar.show_finish, HORIZON_FROM[plan.stats["horizon_from"]]
    facts = [
        ("makespan", show(plan.makespan or 0)),
        ("horizon", show(plan.horizon or 0) + origin),
        repair_facts(plan)[0],
    ]
    if plan.tardiness is not None:
        facts.append(("tardiness", f"{plain(plan.tardiness)} (with the repairs listed)"))
    return facts


def _spread(needs: list[dict[str, Any]]) -> list[str]:
    """How many breaks need each number of moves."""
    sizes = Counter(need["moves"] for need in needs if need["proved"])
    impossible = sizes.pop(None, 0)
    rows = [(str(size), sizes[size]) for size in sorted(sizes)]
    if len(rows) > MOST_SIZES:
        rest = rows[MOST_SIZES - 1 :]
        rows[MOST_SIZES - 1 :] = [(f"{rest[0][0]} to {rest[-1][0]}", sum(n for _, n in rest))]
    parts = [f"{size} for {counted(count, 'break')}" for size, count in rows]
    if bounds := [need["at_least"] for need in needs if not need["proved"]]:
        parts.append(f"at least {min(bounds)} for {counted(len(bounds), 'break')}")
    if impossible:
        parts.append(f"no repair within the horizon for {counted(impossible, 'break')}")
    return parts


def _operation_rows(plan: Plan) -> list[list[str]]:
    assert plan.starts is not None
    names, needs = operation_names(plan.instance), plan.stats["fewest_moves"]
    alone = {tuple(need["break"][0]): need for need in needs if len(need["break"]) == 1}
    several, undecided = plan.settings.a > 1, set(plan.undecided)
    verdict = "unrepairable breaks" if several else "repairable"
    moved = "fewest others moved" + " if late alone" * several
    rows = [["operation", "machine", "start", verdict, moved]]
    for entry in plan.stats["fragile_operations"]:
        job, index = entry["operation"]
        count = entry["unrepairable"]
        repairable = "undecided" if ((job, index),) in undecided else "no" if count else "yes"
        machine = printable(plan.option((job, index)).machine)
        start = plan.instance.calendar.show(plan.starts[job][index])
        need = _need_text(alone[job, index], obstacle(plan))
        rows.append(
            [names[job, index], machine, start, f"{count:,}" if several else repairable, need]
        )
    return rows


def obstacle(plan: Plan) -> str:
    """What leaves a break with no repair at all."""
    settings, shop = plan.settings, plan.instance
    if settings.break_kind == "late" or not (shop.down_times or shop.resource_down_times):
        return "the repair set"
    restricted = settings.repair_jobs is not None or settings.repair_machines is not None
    return "a down time" + " or the repair set" * restricted


def _need_text(need: dict[str, Any], in_the_way: str) -> str:
    past = need.get("past_horizon")
    if past is None:
        return _size_text(need)
    if past["at_least"] is None:
        return f"no repair: {in_the_way} is in the way"
    if not need["proved"]:
        return f"{_size_text(need)}; with no horizon, {_size_text(past)}"
    return f"{_size_text(past)}, but only past the horizon"


def _size_text(size: dict[str, Any]) -> str:
    if size["moves"] is None:
        return f"at least {size['at_least']}"
    return str(size["moves"]) if size["proved"] else f"{size['at_least']} to {size['moves']}"


def _machine_rows(plan: Plan) -> list[list[str]]:
    return [["machine", "unrepairable breaks"]] + [
        [printable(row["machine"]), f"{row['unrepairable']:,} of {row['breaks']:,}"]
        for row in plan.stats["fragile_machines"]
    ]
