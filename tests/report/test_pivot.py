import csv
from dataclasses import replace
from math import nan

import pytest

from supersol.report.curves import Curve, Figure, Mark, draw
from supersol.report.pivot import Pivot, Value, as_csv, as_latex, as_markdown, as_text

NAME = "=a|b_{c}$\\x$ <i>50%\x1b"
PIVOT = Pivot(
    title="Prices",
    row_axes=["file"],
    column_axes=["break_set", "delay"],
    rows=[(NAME,)],
    columns=[("all", "2"), ("all", "4")],
    values={
        ((NAME,), ("all", "2")): Value(
            1.5, 1.25, 1.75, ("1.40", "1.40"), left_out=False, unproved=True
        ),
        ((NAME,), ("all", "4")): Value(-2.0, nan, nan, None, left_out=False, unproved=False),
    },
    decimals=2,
)


def test_text_puts_the_papers_value_under_ours():
    lines = as_text(PIVOT).splitlines()
    ours = next(line for line in lines if "here" in line)
    assert ours.split()[-2:] == ["1.50±0.25†", "-2.00"]
    assert lines[lines.index(ours) + 1].index("1.40") == ours.index("1.50")
    assert "\x1b" not in ours and "not proved" in lines[-1]


def test_a_table_too_wide_for_the_terminal_is_cut_between_its_top_headings():
    columns = [("1", "2"), ("all", "2"), ("all", "4"), ("all", "6")]
    values = {((), key): Value(at, at, at, None, False, False) for at, key in enumerate(columns)}
    wide = replace(PIVOT, row_axes=[], rows=[()], columns=columns, values=values)
    assert as_text(wide, 80) == as_text(wide)
    assert as_text(wide, 45).splitlines()[2:-1] == [
        "break set  1",
        "    delay  2",
        "           ---------",
        "           0.00±0.00",
        "",
        "break set  all",
        "    delay  2          4          6",
        "           ---------  ---------  ---------",
        "           1.00±0.00  2.00±0.00  3.00±0.00",
    ]


def test_markdown_keeps_a_name_as_text():
    assert r"| \=a\|b\_{c}\$\\x\$ \<i>50%\\x1b |" in as_markdown(PIVOT)


def test_latex_keeps_a_name_as_text_and_spans_shared_headings():
    table = as_latex(PIVOT)
    assert r"=a$|$b\_\{c\}\$\textbackslash{}x\$ $<$i$>$50\%" in table
    assert r"\multicolumn{2}{c}{all}" in table and table.isascii()


def test_only_what_a_caption_marks_is_mathematics():
    pivot = replace(PIVOT, caption=r"50% of $b_1 ≤ 5%$, at \$3 for α", label="tab:x")
    assert r"\caption{50\% of $b_1 {\leq} 5\%$, at \$3 for $\alpha$. " in as_latex(pivot)
    assert r"\label{tab:x}" in as_latex(pivot)
    assert as_markdown(pivot).startswith(r"**50% of $b_1 {\leq} 5\%$, at \$3 for α**")
    assert r"\caption{\$b\_1\$. " in as_latex(replace(PIVOT, title="$b_1$"))


def test_each_format_of_a_plot_is_the_same_file_every_time(tmp_path):
    curves = [Curve(NAME, [Mark(1, 1, nan, nan, True)]), Curve("none solved", [])]
    figure = Figure(NAME, NAME, NAME, {"": curves}, [], ["x"], cumulative=True)
    for name in "ab":
        draw(figure, tmp_path / f"{name}.pdf", tmp_path / f"{name}.svg")
    for suffix, mark in ("pdf", b"%PDF"), ("svg", b"<svg"):
        first, second = ((tmp_path / f"{name}.{suffix}").read_bytes() for name in "ab")
        assert first == second and mark in first[:300] and b"/Type3" not in first


def test_csv_keeps_numbers_as_numbers_and_a_name_from_being_a_formula():
    rows = list(csv.reader(as_csv(PIVOT).splitlines()))
    assert rows[0] == ["file", "statistic", "break set all, delay 2", "break set all, delay 4"]
    assert rows[1] == ["'" + NAME, "mean", "1.5", "-2"]
    assert [row[1:] for row in rows[4:]] == [["paper", "1.4", ""], ["unproved", "1", "0"]]


def test_a_figure_takes_any_name_and_missing_values(tmp_path):
    curves = [Curve(NAME, [Mark(0, 0, nan, nan, False), Mark(1, nan, nan, nan, True)])]
    draw(Figure(NAME, NAME, NAME, {NAME: curves}, [NAME, "車"], ["y"]), tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("x", "y", "logarithmic"), [(1, 5, ["x", "y"]), (0, 5, ["y"]), (1, -5, ["x"]), (1, nan, [])]
)
def test_a_log_scale_loses_no_mark_and_survives_an_empty_panel(tmp_path, x, y, logarithmic):
    marks = {"empty": Mark(1, nan, nan, nan, True), "other": Mark(x, y, nan, nan, True)}
    panels = {name: [Curve("", [mark])] for name, mark in marks.items()}
    figure = Figure("", "", "", panels, [], ["x", "y"])
    draw(figure, tmp_path / "figure.png")
    assert figure.logarithmic == logarithmic
