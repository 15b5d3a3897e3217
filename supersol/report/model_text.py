"""A general model's plan as text, summed up where it would not fit the screen."""

import textwrap
from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from supersol.report import layout
from supersol.report.layout import EVERYTHING, Fact, Screen, fitting, section, wrapped
from supersol.report.terminal import counted, printable

if TYPE_CHECKING:
    from supersol.csp.plan import ModelPlan, Value


def model_audit_text(plan: "ModelPlan", screen: Screen) -> str:
    return model_text(plan, "repairable", screen, [_verdict(plan)])


def _verdict(plan: "ModelPlan") -> Fact:
    kind = f"({plan.settings['a']},{plan.settings['b']})-super solution"
    unsure = plan.undecided or plan.solution is None
    verdict = "not a" if plan.unrepairable else "not known to be a" if unsure else "a"
    return "verdict", f"{verdict} {kind}"


def model_repair_text(plan: "ModelPlan", screen: Screen) -> str:
    details = plan.stats["repair"]
    broken = printable(" + ".join(details["break"]))
    if "moves" not in details:
        if plan.status == "unknown":
            return f"The limit came before a repair of {broken} was found."
        return f"The rules allow no repair of {broken}, however many variables change."
    moves = [f"{printable(name)}: {old} -> {new}" for name, old, new in details["moves"]]
    size = "within" if details["within_b"] else "more than"
    if details["cost"] != details["others_moved"]:
        size = f"at a cost of {details['cost']:,}, {size}"
    facts = [
        ("broke", broken),
        (
            "changed",
            f"{counted(details['others_moved'], 'other')}, {size} b = {plan.settings['b']}",
        ),
    ]
    if plan.objective is not None:
        guarantee = details["old_guarantee"]
        promised = "" if guarantee is None else f", with a guarantee of {guarantee}"
        facts.append(("objective", f"{plan.objective} (was {details['old_objective']}{promised})"))
    facts.append(("now", _verdict(plan)[1]))
    room = screen._replace(lines=screen.lines - len(facts) - 6)
    changes = section("Changes", layout.first_rows(iter(moves), len(moves), room)) if moves else []
    closing = _listed("Unrepairable from now on", plan.unrepairable, screen)
    return "\n".join(layout.fact_lines(facts) + changes + closing)


def model_text(plan: "ModelPlan", goal: str, screen: Screen, heading: Sequence[Fact] = ()) -> str:
    """`heading` takes the place of the status."""
    facts = _facts(plan, goal)
    lines = layout.fact_lines([*heading, *facts[1:]] if heading else facts)
    solution = plan.solution
    if solution is None:
        return "\n".join(lines + _cause_lines(plan, screen))
    if plan.solutions:
        rows = (", ".join(_assignments(found)) for found in plan.solutions)
        rest = screen._replace(lines=screen.lines - len(lines))
        listing = layout.first_rows(rows, len(plan.solutions), rest)
        return "\n".join(lines + section("Super solutions", listing))
    values = layout.some(_assignments(solution), len(solution), screen.columns, screen.lines // 3)
    lines += section("Solution", values)
    closing = _listed("Unrepairable", plan.unrepairable, screen)
    closing += _listed("Undecided when the limit came", plan.undecided, screen)
    if plan.repairs:
        room = screen.lines - len(lines) - len(closing) - 2
        repairs = fitting(_repair_rows(plan, screen.columns), room)
        summary = ["", f"{counted(len(plan.repairs), 'repair')} would not fit here; {EVERYTHING}."]
        lines += section("Repairs", repairs) if repairs else summary
    return "\n".join(lines + closing)


def _listed(title: str, breaks: Sequence[Sequence[str]], screen: Screen) -> list[str]:
    labels = (printable(" + ".join(names)) for names in breaks)
    return section(title, layout.some(labels, len(breaks), screen.columns)) if breaks else []


def _cause_lines(plan: "ModelPlan", screen: Screen) -> list[str]:
    if not plan.cause:
        return []
    title = "Cause: no solution can repair " + (
        "this break" if len(plan.cause) == 1 else f"all {len(plan.cause):,} of these breaks"
    )
    if len(plan.cause) > 1 and not plan.stats.get("cause_minimal"):
        title += " (a longer search might name fewer)"
    advice = printable(plan.stats.get("advice", ""))
    return [
        *_listed(title, plan.cause, screen),
        "",
        *textwrap.wrap(advice, screen.columns, break_long_words=False, break_on_hyphens=False),
        "--objective repairable finds the solution with the fewest unrepairable breaks.",
    ]


def _facts(plan: "ModelPlan", goal: str) -> list[Fact]:
    sought = "solution at all" if goal == "repairable" or plan.cause == [] else "super solution"
    facts = [layout.status_fact(plan.status, f"there is no {sought}")]
    if plan.objective is not None:
        facts.append(("objective", str(plan.objective)))
    if plan.guarantee is not None:
        facts.append(("guarantee", f"{plan.guarantee} (the worst of the solution and its repairs)"))
    if "plain_objective" in plan.stats:
        share = f"{plan.settings['repair_bound']}, from a plain objective of "
        facts.append(("repair bound", share + str(plan.stats["plain_objective"])))
    if plan.bound is not None and plan.status in ("feasible", "unknown"):
        facts.append(("bound", str(plan.bound)))
    if plan.solution is not None:
        auxiliary = set(plan.settings.get("auxiliary", ()))
        sizes = [
            len(each.moves.keys() - auxiliary) - len(each.broken)
            if each.cost is None
            else each.cost
            for each in plan.repairs
        ]
        shares, *sized = layout.repair_facts(sizes, len(plan.unrepairable), len(plan.undecided))
        priced = any(each.cost is not None for each in plan.repairs)
        facts += [shares, *(("repair cost" if priced else title, text) for title, text in sized)]
    return [
        *facts,
        *layout.listing_facts(plan.status, plan.solutions),
        layout.search_fact(plan.stats),
    ]


def _assignments(solution: Mapping[str, "Value"]) -> Iterator[str]:
    return (f"{printable(name)}={value}" for name, value in solution.items())


def _repair_rows(plan: "ModelPlan", columns: int) -> Iterator[str]:
    width = max(len(printable(" + ".join(broken))) for broken, _ in plan.repairs)
    verb = "" if "events" in plan.settings else " breaks"
    for repair in plan.repairs:
        label = printable(" + ".join(repair.broken))
        head = f"  if {label:<{width}}{verb}:  " if verb else f"  if {label + ':':<{width + 1}}  "
        parts = list(_assignments(repair.moves)) or ["nothing changes"]
        parts[-1] += f" (cost {repair.cost})" if repair.cost else ""
        yield from wrapped(head, iter(parts), columns, ", ")
