"""Keeps a user's text as text in Markdown, LaTeX and CSV."""

import re
from typing import Any

from supersol.report.terminal import printable

_LATEX = {
    **{character: "\\" + character for character in "&%$#_{}"},
    **{character: f"{{{character}}}" for character in "[]*"},
    **{character: f"${character}$" for character in "<>|"},
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "×": r"$\times$",
    "÷": r"$\div$",
    "±": r"$\pm$",
    "≥": r"$\geq$",
    "≤": r"$\leq$",
    "–": "--",
    "†": r"\dag{}",
    "‡": r"\ddag{}",
}
_MARKDOWN = re.compile(r"[\\`*\[\]<|$~&]|(?<![^\W_])_|_(?![^\W_])|^[#>+=-](?!\d)|(?<=^\d)[.)](?= )")


def markdown(text: str) -> str:
    return _MARKDOWN.sub(r"\\\g<0>", one_line(text))


def latex(text: str) -> str:
    return one_line(text).translate(str.maketrans(_LATEX))


def one_line(text: str) -> str:
    return printable(" ".join(text.split()))


def frame_csv(frame: Any) -> str:
    """A pandas frame, with numbers to six decimals and no text that a spreadsheet would run."""
    cells = frame.astype(object).map(_csv_cell, na_action="ignore").rename(columns=_csv_cell)
    return str(cells.to_csv(index=False, lineterminator="\n"))


def _csv_cell(value: Any) -> str:
    if isinstance(value, str):
        return "'" + value if value.lstrip().startswith(("=", "+", "-", "@")) else value
    return f"{value:.6f}".rstrip("0").rstrip(".") if isinstance(value, float) else str(value)
