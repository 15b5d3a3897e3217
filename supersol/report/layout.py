"""Lays facts, lists and tables out on a screen, for shops and models alike."""

from collections import Counter
from collections.abc import Iterable, Sequence
from itertools import islice
from typing import Any, NamedTuple

from supersol.report.terminal import counted, padded, width_of


class Screen(NamedTuple):
    columns: int = 100
    lines: int = 60

    def less(self, lines: int) -> "Screen":
        return Screen(self.columns, self.lines - lines)


Fact = tuple[str, str]
Rows = Sequence[Sequence[str]]
"""A table's cells. The first row has the headings."""

EVERYTHING = "--json and -o give everything"


def fact_lines(facts: Iterable[Fact]) -> list[str]:
    return [f"{name:<14}{text}" for name, text in facts]


def status_fact(status: str, none_exists: str) -> Fact:
    meanings = {
        "optimal": "",
        "feasible": " (not proved the best)",
        "infeasible": f" ({none_exists})",
        "unknown": " (the search stopped before any answer; raise --time-limit or --node-limit)",
    }
    return "status", status + meanings[status]


def listing_facts(status: str, solutions: Sequence[Any] | None) -> list[Fact]:
    if solutions is None:
        return []
    whole = status in ("optimal", "infeasible")
    count = counted(len(solutions), "super solution")
    return [("listed", f"{count} in all" if whole else f"{count}; there may be more")]


def repair_facts(sizes: Sequence[int], unrepairable: int, undecided: int = 0) -> list[Fact]:
    """`sizes` has the number of others that each repair changes."""
    total = len(sizes) + unrepairable + undecided
    if not total:
        return [("breaks", "none")]
    share = (
        f"{len(sizes):,} repairable and {unrepairable:,} not" if unrepairable else "all repairable"
    )
    if undecided:
        share = f"{len(sizes):,} repairable, {unrepairable:,} not, and {undecided:,} undecided"
    facts = [("breaks", f"{total:,}, {share}")]
    if sizes:
        counts = sorted(Counter(sizes).items())
        spread = ", ".join(f"{size} in {counted(count, 'repair')}" for size, count in counts)
        detail = f" ({spread})" if 1 < len(counts) <= 3 else ""
        mean = sum(sizes) / len(sizes)
        facts.append(("others moved", f"at most {max(sizes)}, mean {mean:.2f}{detail}"))
    return facts


def search_fact(stats: dict[str, Any]) -> Fact:
    return "search", f"{counted(stats['nodes'], 'node')}, {stats['seconds']:.2f} s"


def wrapped(head: str, items: Iterable[str], columns: int, gap: str = "  ") -> list[str]:
    """The items after `head`, never split, with later lines indented to match."""
    lines, fresh = [head], True
    for item in items:
        if not fresh and width_of(lines[-1] + gap + item + gap.rstrip()) > columns:
            lines[-1] += gap.rstrip()
            lines.append(" " * width_of(head))
            fresh = True
        lines[-1] += item if fresh else gap + item
        fresh = False
    return lines


def fitting(lines: Iterable[str], room: int) -> list[str] | None:
    """All the lines, or None if they do not fit. Only `room` + 1 lines are ever made."""
    taken = list(islice(lines, max(room, 0) + 1))
    return taken if len(taken) <= room else None


def some(names: Iterable[str], total: int, columns: int, rows: int = 4) -> list[str]:
    """As many of `total` names as fit a few rows, and a count of the rest."""
    shown = list(islice(names, rows * columns // 4))
    while True:
        rest = [f"and {total - len(shown):,} more"] * (len(shown) < total)
        lines = wrapped("  ", shown + rest, columns, ", ")
        if len(lines) <= rows or len(shown) <= 1:
            return lines
        shown.pop()


def aligned(rows: Rows, gap: str = "  ") -> list[str]:
    widths = [max(map(width_of, column)) for column in zip(*rows, strict=True)]
    return [gap.join(map(padded, row, widths)).rstrip() for row in rows]


def table(title: str, rows: Rows, most: int) -> list[str]:
    """A section with the headings and `most` rows, or nothing if there are only headings."""
    if len(rows) <= most + 2:  # Saying that one row is left out would take its line.
        most = len(rows)
    return cut_table(title, rows, most + 1, EVERYTHING) if rows[1:] else []


def cut_table(title: str, rows: Rows, most: int, hint: str = "--json gives them all") -> list[str]:
    """A section with the first `most` rows, and a count of the rest."""
    lines = aligned(rows[:most]) + [f"and {len(rows) - most:,} more; {hint}"] * (len(rows) > most)
    return section(title, [f"  {line}" for line in lines])


def section(title: str, lines: Sequence[str]) -> list[str]:
    return ["", title, *lines]


def first_rows(rows: Iterable[str], total: int, screen: Screen) -> list[str]:
    """As many of `total` rows as the screen takes, each cut to its width."""
    shown = list(islice(rows, max(screen.lines - 3, 3)))
    width = screen.columns - 2
    lines = [f"  {row if len(row) <= width else row[: width - 3] + '...'}" for row in shown]
    if len(shown) < total:
        lines.append(f"  and {total - len(shown):,} more; {EVERYTHING}")
    return lines
