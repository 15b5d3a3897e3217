"""Keeps a user's text as text in Markdown, LaTeX and CSV."""

import csv
import io
import re
import unicodedata
from collections.abc import Callable
from typing import Any

from supersol.report.terminal import printable

_SYMBOLS = {
    **{sign: unicodedata.name(sign).split()[-1].lower() for sign in "αβγδεζηθικμνξπρστυφχψω"},
    **{"λ": "lambda", "Δ": "Delta", "Σ": "Sigma", "∞": "infty", "≠": "neq", "≈": "approx"},
    **{"×": "times", "÷": "div", "±": "pm", "≥": "geq", "≤": "leq"},
}
"""pdfLaTeX knows these only as mathematics."""
_IN_MATHEMATICS = str.maketrans({sign: f"{{\\{name}}}" for sign, name in _SYMBOLS.items()})
_LATEX = {
    **{sign: f"$\\{name}$" for sign, name in _SYMBOLS.items()},
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    **{character: f"${character}$" for character in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "–": "--",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
}
_MARKDOWN = re.compile(r"[\\`*\[\]<|$~&]|(?<![^\W_])_|_(?![^\W_])|^[#>+=-](?!\d)|(?<=^\d)[.)](?= )")


def markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", one_line(text))


def latex(text: str) -> str:
    return one_line(text).translate(str.maketrans(_LATEX))


def split_mathematics(caption: str) -> list[str]:
    """Text and mathematics in turn. Mathematics stands between dollar signs."""
    return re.split(r"(?<!\\)\$((?:[^$\\]|\\.)+)\$", one_line(caption))


def with_mathematics(caption: str, as_text: Callable[[str], str]) -> str:
    """The text is escaped by `as_text`, and the mathematics is left as its author wrote it."""
    parts = []
    for at, part in enumerate(split_mathematics(caption)):
        if at % 2:
            parts.append(
                "$" + re.sub(r"(?<!\\)[%#]", r"\\\g<0>", part).translate(_IN_MATHEMATICS) + "$"
            )
        else:  # An x at each end keeps `as_text` from stripping the spaces there.
            parts.append(as_text("x" + part.replace("\\$", "$") + "x")[1:-1])
    return "".join(parts)


def one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def frame_csv(frame: Any) -> str:
    """A pandas frame, with numbers to six decimals and no text that a spreadsheet would run."""
    text = io.StringIO()
    rows = [frame.columns, *frame.to_numpy(dtype=object).tolist()]
    csv.writer(text, lineterminator="\n").writerows(map(_csv_cell, row) for row in rows)
    return text.getvalue()


def _csv_cell(value: Any) -> Any:
    if type(value) is int:
        return value
    if value is None or value != value:
        return ""
    if isinstance(value, str):
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return f"{value:.6f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)
