"""Why a job ends when it does, as text."""

from itertools import groupby
from operator import attrgetter

from supersol.jobshop.calendar import Calendar
from supersol.jobshop.explanation import Explanation, Part, Stretch, length_text
from supersol.report.layout import Screen, cut_table
from supersol.report.terminal import counted, printable

JOBS_NAMED, PARTS_SHOWN = 3, 12


def explanation_text(explanation: Explanation, screen: Screen) -> str:
    calendar, end = explanation.plan.instance.calendar, explanation.end
    parts = [
        [printable(part.words), length_text(part.time, calendar), f"{part.time / (end or 1):.0%}"]
        for part in explanation.parts
    ]
    kind = "working time" if calendar.skips_time else "time"
    title = f"Where the {kind} goes: {length_text(end, calendar)} from {calendar.show(0)}"
    lines = [*_verdict(explanation, calendar), *cut_table(title, parts, PARTS_SHOWN)]
    room = max(screen.lines - len(lines) - 4, 10)
    return "\n".join(lines + cut_table("Step by step", _steps(explanation, calendar), room))


def _verdict(explanation: Explanation, calendar: Calendar) -> list[str]:
    end, promise, due = explanation.end, explanation.promise, explanation.due
    done, promised, alone = (calendar.show(at, True) for at in (end, promise, explanation.alone))
    covered = f", and by {promised} in every repair" if promise > end else ""
    lines = [f"Job {printable(explanation.job)} is done at {done}{covered}."]
    if due is not None:
        standing = f"has {length_text(due - promise, calendar)} to spare"
        if promise > due:
            standing = f"is {length_text(promise - due, calendar)} late"
        unless = ", though it is on time if nothing breaks" * (end <= due < promise)
        shop = explanation.plan.instance
        date = shop.show_due(shop.jobs[explanation.position])
        lines.append(f"It is due at {date}, so its promise {standing}{unless}.")
    if explanation.late_alone:
        lines.append(f"It would be late even alone in the shop: it cannot be done before {alone}.")
    elif explanation.alone < end:
        lines.append(f"Alone in the shop, it could be done at {alone} at best.")
    if (most := explanation.held_up_most) is None:
        return [*lines, "Nothing holds it up."]
    words, name = printable(most.words), printable(most.name or "")
    lines.append(f"What holds it up most: {words}, {length_text(most.time, calendar)}.")
    if most.kind == "part":
        lines.append(f"Explain job {name} to see why that part takes so long.")
    return lines


def _steps(explanation: Explanation, calendar: Calendar) -> list[list[str]]:
    """A cause that comes back within a step, as nights do, has one row."""
    rows = [["step", "from", "for", "what"]]
    for index, stretches in groupby(explanation.timeline, attrgetter("step")):
        causes: dict[tuple[object, ...], list[Stretch]] = {}
        working = False
        for stretch in stretches:
            working |= stretch.kind == "work"
            causes.setdefault((working, stretch.kind, stretch.name), []).append(stretch)
        op = explanation.plan.instance.operation((explanation.position, index))
        step = printable(" ".join(filter(None, (op.step, op.name))) or index)
        for same in causes.values():
            length = length_text(sum(each.until - each.since for each in same), calendar)
            rows.append([step, calendar.show(same[0].since), length, _what(same)])
            step = ""
    return rows


def _what(same: list[Stretch]) -> str:
    kind, name = same[0].kind, same[0].name
    words = f"work on {name}" if kind == "work" else Part(kind, name, 0).words
    if jobs := list(dict.fromkeys(job for stretch in same for job in stretch.behind)):
        more = f" and {counted(len(jobs) - JOBS_NAMED, 'other')}" * (len(jobs) > JOBS_NAMED)
        words += f", behind job{'s' * (len(jobs) > 1)} {', '.join(jobs[:JOBS_NAMED])}{more}"
    return printable(words)
