"""A table of one measure, with axes down and across, as text, Markdown, CSV or LaTeX."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import groupby, takewhile
from math import isnan
from operator import eq
from typing import NamedTuple

import pandas as pd
from tabulate import tabulate

from supersol.report.markup import frame_csv, latex, markdown, one_line, with_mathematics

Key = tuple[str, ...]

_LEFT_OUT, _UNPROVED, _REREAD = "*", "†", "‡"
_MEANINGS = {
    "±": "±: 95% interval.",
    "[": "In square brackets: 95% interval.",
    _LEFT_OUT: f"{_LEFT_OUT}: some instances are left out, as unproved, failed or without a value.",
    _UNPROVED: f"{_UNPROVED}: includes the best plans of runs that were not proved.",
    _REREAD: f"{_REREAD}: as the paper prints it; the value in brackets is how it is read here.",
}


class Value(NamedTuple):
    mean: float
    ci_low: float
    ci_high: float
    paper: tuple[str, str] | None
    """As printed, and as read."""
    left_out: bool
    unproved: bool
    statistic: str = "mean"
    """Which statistic the field `mean` holds. Only a true mean has a symmetric interval."""


@dataclass(frozen=True)
class Pivot:
    title: str
    row_axes: Sequence[str]
    column_axes: Sequence[str]
    rows: list[Key]
    columns: list[Key]
    values: dict[tuple[Key, Key], Value]
    decimals: int
    caption: str | None = None
    """Stands for the title in Markdown and LaTeX, and may hold mathematics."""
    label: str | None = None
    names_measures: bool = False
    """Whether the last row axis names measures. Their rows then share one row for the paper."""

    @property
    def statistic(self) -> str:
        names = {value.statistic for value in self.values.values()}
        return names.pop().replace("-", " ") if len(names) == 1 else "value"

    @property
    def has_paper(self) -> bool:
        return any(value.paper for value in self.values.values())


def as_text(pivot: Pivot, width: int | None = None) -> str:
    return "\n".join(
        [one_line(pivot.title), "", "\n\n".join(_bands(pivot, width)), *_legend(pivot)]
    )


def _bands(pivot: Pivot, width: int | None) -> list[str]:
    """A table that is wider than the terminal is cut between headings, and its parts stacked."""
    text = _aligned(pivot)
    if width is None or len(pivot.columns) == 1 or max(map(len, text.splitlines())) <= width:
        return [text]
    count = len(pivot.columns)
    cut = min(
        range(1, count),
        key=lambda at: (_shared(*pivot.columns[at - 1 : at + 1]), abs(2 * at - count)),
    )
    halves = pivot.columns[:cut], pivot.columns[cut:]
    return [band for half in halves for band in _bands(replace(pivot, columns=half), width)]


def _aligned(pivot: Pivot) -> str:
    """The columns' axes are named in the corner, each on the line of its labels."""
    stub, depth = _stub(pivot), len(pivot.column_axes)
    heads = [[*[""] * len(stub), *labels] for labels in zip(*_thinned(pivot.columns), strict=True)]
    above, _, below = zip(*(name.rpartition(" ") for name in stub), strict=True)
    heads.append([*above, *[""] * len(pivot.columns)])
    heads.append([*below, *(["" if depth else pivot.statistic] * len(pivot.columns))])
    cells = [list(map(one_line, line)) for line in (*heads, *_body(pivot))]
    rule, *lines, _ = tabulate(cells, disable_numparse=True).split("\n")
    corner = len("  ".join(rule.split("  ")[: len(stub)]))
    names = [one_line(_spaced(axis)) for axis in pivot.column_axes]
    margin = max([corner, *map(len, names)])
    named = [name.rjust(margin) + line[corner:] for name, line in zip(names, lines, strict=False)]
    lines.insert(len(heads), rule)
    rest = [" " * (margin - corner) + line for line in lines[depth:]]
    return "\n".join(line.rstrip() for line in (*named, *rest) if line.strip())


def as_markdown(pivot: Pivot) -> str:
    headers = [*map(markdown, _stub(pivot))]
    headers += ["<br>".join(map(markdown, _heading(pivot, key))) for key in pivot.columns]
    body = [list(map(markdown, line)) for line in _body(pivot)]
    table = tabulate(body, headers, "github", disable_numparse=True)
    paragraphs = [f"**{_title(pivot, markdown)}**", table, markdown(" ".join(_legend(pivot)))]
    return "\n\n".join(filter(None, paragraphs)) + "\n"


def as_latex(pivot: Pivot) -> str:
    """A float that needs no package. With graphicx loaded, it shrinks to fit the line."""
    stub = _stub(pivot)
    lines = []
    for depth, axis in enumerate(pivot.column_axes):
        spans = groupby(key[: depth + 1] for key in pivot.columns)
        lines.append(
            [rf"\multicolumn{{{len(stub)}}}{{r}}{{{latex(_spaced(axis))}}}"]
            + [rf"\multicolumn{{{len(list(run))}}}{{c}}{{{latex(key[-1])}}}" for key, run in spans]
        )
    lines.append([*map(latex, stub), *(["" if lines else pivot.statistic] * len(pivot.columns))])
    body = [list(map(latex, line)) for line in _body(pivot)]
    caption = " ".join([_title(pivot, latex).removesuffix(".") + ".", *map(latex, _legend(pivot))])
    return "\n".join(
        [
            r"\begin{table}",
            r"\centering",
            rf"\caption{{{caption}}}",
            *([rf"\label{{{pivot.label}}}"] if pivot.label else []),
            r"\smallskip\setlength{\tabcolsep}{4pt}",
            r"\providecommand{\resizebox}[3]{#3}% Load graphicx to shrink a wide table.",
            r"\resizebox{\ifdim\width>\linewidth\linewidth\else\width\fi}{!}{%",
            rf"\begin{{tabular}}{{{'l' * len(stub)}{'c' * len(pivot.columns)}}}",
            r"\hline",
            *(" & ".join(line) + r" \\" for line in lines),
            r"\hline",
            *(" & ".join(line) + r" \\" for line in body),
            r"\hline",
            r"\end{tabular}}",
            r"\end{table}",
            "",
        ]
    )


def as_csv(pivot: Pivot) -> str:
    """Each number has a cell of its own, so a row of the table takes a line for each."""
    numbers = {value: _numbers(value) for value in pivot.values.values()}
    parts = ["mean", "ci_low", "ci_high", *["paper"] * pivot.has_paper]
    parts += [
        part
        for part in ("paper_read_as", "left_out", "unproved")
        if any(each.get(part) for each in numbers.values())
    ]
    named = {} if pivot.statistic == "share" else {"mean": pivot.statistic}
    lines = [
        [
            *row,
            named.get(part, part),
            *(value and numbers[value].get(part) for value in _across(pivot, row)),
        ]
        for row in pivot.rows
        for part in parts
    ]
    headings = [", ".join(_heading(pivot, key)) for key in pivot.columns]
    return frame_csv(pd.DataFrame(lines, columns=[*pivot.row_axes, "statistic", *headings]))


def _title(pivot: Pivot, escaped: Callable[[str], str]) -> str:
    return with_mathematics(pivot.caption, escaped) if pivot.caption else escaped(pivot.title)


def _numbers(value: Value) -> dict[str, float]:
    numbers = {
        k: float(part) for k, part in value._asdict().items() if isinstance(part, int | float)
    }
    if value.paper:
        printed, read_as = map(float, value.paper)
        numbers |= {"paper": printed} | ({} if read_as == printed else {"paper_read_as": read_as})
    return numbers


def _stub(pivot: Pivot) -> list[str]:
    if pivot.names_measures:
        return [*map(_spaced, pivot.row_axes[:-1]), ""]
    return [*map(_spaced, pivot.row_axes), *[""] * pivot.has_paper] or [""]


def _heading(pivot: Pivot, key: Key) -> list[str]:
    pairs = zip(pivot.column_axes, key, strict=True)
    return [f"{_spaced(axis)} {label}" for axis, label in pairs if label] or [pivot.statistic]


def _body(pivot: Pivot) -> Iterator[list[str]]:
    """Our line or lines for each row, and under them the paper's."""
    for labels, group in groupby(pivot.rows, lambda row: row[:-1] if pivot.names_measures else row):
        lines = {row: _across(pivot, row) for row in group}
        for at, (row, values) in enumerate(lines.items()):
            whose = row[-1:] if pivot.names_measures else ["here"] * pivot.has_paper
            stub = [*([""] * len(labels) if at else labels), *whose] or [""]
            yield stub + [_text(value, pivot.decimals) if value else "" for value in values]
        columns = [[*filter(None, column)] for column in zip(*lines.values(), strict=True)]
        if any(value.paper for column in columns for value in column):
            printed = [max(map(_published, column)) or "–" if column else "" for column in columns]
            yield [*[""] * len(labels), "paper", *printed]


def _published(value: Value) -> str:
    printed, read_as = value.paper or ("", "")
    return printed if printed == read_as else f"{printed}{_REREAD} ({read_as})"


def _across(pivot: Pivot, row: Key) -> list[Value | None]:
    return [pivot.values.get((row, column)) for column in pivot.columns]


def _text(value: Value, decimals: int) -> str:
    if isnan(value.ci_high):
        margin = ""
    elif value.statistic == "mean":
        margin = "±" + _number(value.ci_high - value.mean, decimals)
    else:
        margin = f" [{_number(value.ci_low, decimals)}, {_number(value.ci_high, decimals)}]"
    marks = _LEFT_OUT * value.left_out + _UNPROVED * value.unproved
    return _number(value.mean, decimals) + margin + marks


def _number(number: float, decimals: int) -> str:
    return "–" if isnan(number) else f"{number:.{decimals}f}"


def _legend(pivot: Pivot) -> list[str]:
    shown = "".join(_text(value, 0) + _published(value) for value in pivot.values.values())
    named = (
        []
        if pivot.statistic in ("mean", "share", "value")
        else [f"Each cell is a {pivot.statistic}."]
    )
    return named + [meaning for mark, meaning in _MEANINGS.items() if mark in shown]


def _thinned(keys: list[Key]) -> list[Key]:
    """Blank where a label only repeats its neighbour's, under the same labels above."""
    repeats = map(_shared, [(), *keys], keys)
    return [("",) * count + key[count:] for count, key in zip(repeats, keys, strict=True)]


def _shared(left: Key, right: Key) -> int:
    """How many labels two headings have in common, from the top."""
    return sum(takewhile(bool, map(eq, left, right)))


def _spaced(axis: str) -> str:
    return axis.replace("_", " ")
