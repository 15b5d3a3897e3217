"""A repair as text: who moves where, what that costs, and what can still be repaired."""

from supersol.jobshop.plan import Plan
from supersol.jobshop.units import to_time
from supersol.report import layout
from supersol.report.audit_text import breaks_text, obstacle
from supersol.report.changes_text import Account, promise_facts, promise_lines
from supersol.report.layout import Fact, Screen, section, table
from supersol.report.shop_text import heading, operation_names, question, unrepairable_lines
from supersol.report.terminal import printable

REPLAN_ADVICE = "`supersol replan PLAN --now TIME` on the new plan makes every break repairable."


def repair_text(plan: Plan, screen: Screen) -> str:
    account, names = plan.stats["repair"], operation_names(plan.instance)
    late = " and ".join(names[job, index] for job, index in account["late"])
    by = " and ".join(dict.fromkeys(map(plan.instance.calendar.show_length, account["by_each"])))
    facts = [(_role(plan), f"{late}, by {by}")]
    lines = [heading(plan.instance), question(plan), ""]
    if plan.starts is None:
        return "\n".join(lines + layout.fact_lines(facts) + ["", *_no_repair(plan)])
    facts += [_moved_fact(plan, account), *_time_facts(plan, account)]
    facts += [*promise_facts(plan, account), ("next breaks", breaks_text(plan))]
    rows = _move_rows(plan, account)
    lines += layout.fact_lines(facts) + section("Moves", table(rows, len(rows)))
    lines += promise_lines(plan, account, screen.lines // 4)
    if plan.unrepairable:
        lines += section("Unrepairable from now on", unrepairable_lines(plan, names, screen))
    if plan.unrepairable or plan.undecided:
        lines += ["", REPLAN_ADVICE]
    return "\n".join(lines)


def _role(plan: Plan) -> str:
    return "overruns" if plan.settings.break_kind == "overrun" else "late"


def _no_repair(plan: Plan) -> list[str]:
    if (in_the_way := obstacle(plan)) != "the repair set":
        return [
            f"No repair was found: {in_the_way} is in the way.",
            "`supersol replan PLAN --now TIME --progress TABLE` lets it pause and resume.",
        ]
    verdict = {
        "infeasible": "There is no repair: operations outside the repair set are in the way.",
        "unknown": "The search reached its limit with no repair that keeps to the repair set.",
    }
    advice = "`supersol audit --repair-jobs all --repair-machines all -o PLAN` frees them all."
    return [verdict[plan.status], advice]


def _moved_fact(plan: Plan, account: Account) -> Fact:
    verdict = "within" if account["within_b"] else "more than"
    text = f"{account['others_moved']}, {verdict} b = {plan.settings.b}"
    if not account["fewest_proved"]:
        text += f"; not proved the fewest, which is at least {account['at_least']}"
    elif not account["within_b"]:
        text += "; no repair" + " within the horizon" * account["within_horizon"] + " moves fewer"
    return "others moved", text


def _time_facts(plan: Plan, account: Account) -> list[Fact]:
    end, horizon = plan.makespan or 0, to_time(account["old_horizon"])
    was = to_time(account["old_makespan"])
    calendar = plan.instance.calendar
    new, old, limit = (calendar.show(time, end=True) for time in (end, was, horizon))
    makespan = new + (", as before" if end == was else f", up from {old}")
    if not account["earliest_proved"]:
        makespan += "; not proved the earliest for these moves"
    if account["within_horizon"]:
        return [("makespan", makespan), ("horizon", f"{limit}, kept")]
    cause = "no repair keeps it" if account["horizon_proved"] else "no repair was found to keep it"
    passed = f"{limit}, passed by {calendar.show_length(end - horizon)}: {cause}"
    return [("makespan", makespan), ("horizon", f"{passed}; the new plan's is {new}")]


def _move_rows(plan: Plan, account: Account) -> list[list[str]]:
    names, calendar = operation_names(plan.instance), plan.instance.calendar
    rows = [["operation", "machine", "old start", "new start", "new end", ""]]
    for job, index, old, new in account["moves"]:
        times = (
            calendar.show(old),
            *calendar.show_span(new, plan.end_of((job, index), to_time(new))),
        )
        role = _role(plan) if [job, index] in account["late"] else ""
        rows.append([names[job, index], printable(plan.option((job, index)).machine), *times, role])
    return rows
