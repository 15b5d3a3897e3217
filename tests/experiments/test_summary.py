import random
from math import isnan
from statistics import stdev

import pytest

from supersol import InputError
from supersol.experiments import estimates
from supersol.experiments.claims import judge
from supersol.experiments.design import load
from supersol.experiments.folder import list_runs
from supersol.experiments.summary import summarise
from supersol.experiments.views import figures_of, pivots_of
from supersol.report.pivot import as_csv, as_latex, as_markdown, as_text
from tests.support.experiments import write_config

HEAD = "instances: {generate: {count: 4}}\n"


def record(status="optimal", **quantities):
    return {"status": status, "trace": [], "nodes": 1, "seconds": 1, **quantities}


def summary_of(tmp_path, text, runs, baselines=()):
    """`runs(labels)` gives the records of a cell's four instances."""
    design = load(write_config(tmp_path, HEAD + text))
    records = {}
    for cell in design.cells:
        records |= zip(map(cell.setup.key, cell.instances), runs(cell.labels), strict=True)
        if baselines:
            records |= zip(
                map(cell.variants["baseline"].key, cell.instances), baselines, strict=True
            )
    return summarise(design, records), design.config


@pytest.mark.parametrize(("degrees", "t"), [(1, 12.706), (5, 2.571), (24, 2.064), (99, 1.984)])
def test_student_t_matches_the_tables(degrees, t):
    values = range(degrees + 1)
    _, middle, _, high = estimates.mean(list(values))
    assert (high - middle) * len(values) ** 0.5 / stdev(values) == pytest.approx(t, abs=1e-3)


def test_the_interval_of_a_mean():
    assert estimates.mean([1, 2, 3]) == pytest.approx((3, 2, -0.4841, 4.4841), abs=1e-4)
    assert isnan(estimates.mean([5]).low) and isnan(estimates.mean([]).value)


def test_the_interval_of_a_ratio_covers_the_truth_95_times_in_100():
    rng = random.Random(1)
    samples = [[(rng.uniform(0, 6), rng.uniform(1, 3)) for _ in range(30)] for _ in range(1000)]
    intervals = map(estimates.ratio_of_totals, samples)
    assert 930 <= sum(low <= 1.5 <= high for _, _, low, high in intervals) <= 970


@pytest.mark.parametrize(("policy", "averaged", "mean"), [("exclude", 1, 2), ("include", 3, 4)])
def test_unproved_runs_are_counted_and_marked(tmp_path, policy, averaged, mean):
    text = "baseline: {method: plain}\nmeasures: {m: {of: horizon, per: baseline.horizon}}\n"
    runs = [
        record(horizon=2),
        record("feasible", horizon=4),
        record(horizon=6),
        {"status": "failed"},
    ]
    baselines = [
        record(status, horizon=1) for status in ("optimal", "optimal", "feasible", "optimal")
    ]
    summary, config = summary_of(tmp_path, f"{text}unproved: {policy}", lambda _: runs, baselines)
    columns = ["instances", "proved", "failed", "averaged", "mean"]
    assert summary.loc[0, columns].tolist() == [4, 1, 1, averaged, mean]
    shown = as_text(pivots_of(config, summary)["m-table"])
    assert "left out" in shown and ("†" in shown) == (policy == "include")


def test_a_ratio_of_totals_keeps_instances_that_divide_by_zero(tmp_path):
    text = """measures:
      each: {of: repairable, per: breaks}
      totals: {of: repairable, per: breaks, ratio: totals}"""
    runs = [record(repairable=r, breaks=b) for r, b in [(1, 1), (3, 1), (4, 2), (4, 0)]]
    summary, _ = summary_of(tmp_path, text, lambda _: runs)
    columns = ["averaged", "mean", "totals_averaged", "totals_mean"]
    assert summary.loc[0, columns].tolist() == [3, 2, 4, 3]


def test_effort_reads_each_run_as_it_stood(tmp_path):
    text = """effort: [1, 2, 3, 100]
measures: {gain: {of: repairable, per: first.repairable}, n: nodes, s: seconds}
plots: {name: p, x: n}"""
    trace = [
        {"nodes": 10, "seconds": 1, "repairable": 2},
        {"nodes": 30, "seconds": 5, "repairable": 6},
    ]
    run = record(nodes=50, seconds=9, repairable=6, trace=trace)
    summary, config = summary_of(tmp_path, text, lambda _: [run] * 4)
    assert summary["s_mean"].tolist() == [1, 3, 5, 9]
    [[curve]] = figures_of(config, summary)["p"].panels.values()
    assert [mark[:2] for mark in curve.marks] == [(10, 1), (20, 1), (30, 3), (50, 3)]


SWEEP = """grid: {b: [0, 1], delay: [1, 3]}
measures: {h: horizon}
paper: {axes: [b, delay], values: [[0, 1, 11], [1, 3, 26]]}
"""


def sweep(labels):
    """10, 30, 9 and 29."""
    return [record(horizon=10 * int(labels["delay"]) - int(labels["b"]))] * 4


@pytest.mark.parametrize(
    ("check", "holds"),
    [
        ("every_cell: {above: 8, below: 31}", True),
        ("every_cell: {above: 9}", False),
        ("every_cell: {above: 9}, where: {b: 0}", True),
        ("every_cell: {equals: 10}, where: {b: 0}", False),
        ("every_cell: {equals: 10}, where: {b: 0, delay: 1}", True),
        ("rises: {along: b, order: [1, 0]}", True),
        ("rises: {along: b, order: [0, 1]}", False),
        ("rises: {along: b, order: [0, 1]}, where: {b: 0}", None),
        ("larger_effect: {of: delay, than: b}", True),
        ("larger_effect: {of: b, than: delay}", False),
        ("larger_effect: {of: b, than: jobs}", None),
        ("near_paper: 2", True),
        ("near_paper: 1.9", False),
    ],
)
def test_claims_are_judged_from_the_cells(tmp_path, check, holds):
    summary, config = summary_of(tmp_path, f"{SWEEP}claims: {{text: t, {check}}}", sweep)
    assert judge(config.claims[0], summary, config).holds is holds


REREAD = SWEEP.replace("26]]", "2.60]], read_as: [[1, 3, 26]]") + "claims: {text: t, near_paper: 2}"


def test_a_cell_that_is_read_otherwise_is_shown_as_printed_in_every_format(tmp_path):
    summary, config = summary_of(tmp_path, REREAD, sweep)
    assert summary.loc[3, ["paper", "paper_printed"]].tolist() == [26, 2.6]
    table = pivots_of(config, summary)["h-table"]
    assert "2.60‡ (26)" in as_text(table) and "2.60‡ (26)" in as_markdown(table)
    assert r"2.60\ddag{} (26)" in as_latex(table) and "as the paper prints it" in as_latex(table)
    assert "1,3,paper,2.6\n1,3,paper_read_as,26\n" in as_csv(table)
    verdict = judge(config.claims[0], summary, config)
    assert verdict.holds and "2.000 as read and 13.700 as printed" in verdict.evidence


def test_a_variant_follows_the_grid_and_its_measure_shares_the_papers_line(tmp_path):
    text = """grid: {delay: [1, 3]}
variants: {strict: {extra_delay: 1}}
measures: {h: horizon, more: strict.horizon}
paper: {axes: delay, values: [[1, 1.5]], measures: [h, more]}
tables: {name: t, measure: [h, more], columns: delay, decimals: 0}"""
    design = load(write_config(tmp_path, HEAD + text))
    records = {k: record(horizon=task.keywords.get("delay", 2)) for k, task in design.tasks.items()}
    table = as_text(pivots_of(design.config, summarise(design, records))["t"])
    assert [line.split() for line in table.splitlines()[-4:-1]] == [
        ["h", "1±0", "3±0"],
        ["more", "2±0", "4±0"],
        ["paper", "1.5", "–"],
    ]
    assert list_runs(design, records)["role"].value_counts().to_dict() == {"run": 8, "strict": 8}


def test_an_entry_of_instances_runs_only_where_it_says(tmp_path):
    text = """instances:
- {generate: {count: 2}, where: {b: 0}}
- {generate: {count: 1}, where: {b: 1}}
grid: {b: [0, 1]}
measures: nodes"""
    cells = load(write_config(tmp_path, text)).cells
    assert [(cell.labels["b"], len(cell.instances)) for cell in cells] == [("0", 2), ("1", 1)]
    for wrong, cause in ("{b: 2}", "no point of the grid has b 2"), ("{}", "the same cell"):
        with pytest.raises(InputError, match=cause):
            load(write_config(tmp_path, text.replace("{b: 1}", wrong)))


def test_columns_keep_their_order_when_the_first_row_lacks_some(tmp_path):
    text = """grid: [{b: 0, delay: 3}, {b: 1, delay: [1, 3]}]
measures: horizon
tables: {name: t, rows: b, columns: delay}"""
    summary, config = summary_of(tmp_path, text, sweep)
    assert pivots_of(config, summary)["t"].columns == [("1",), ("3",)]


def test_a_default_table_names_every_axis_that_varies(tmp_path):
    sizes = "instances: [{generate: {count: 1}}, {generate: {jobs: 4, machines: 5, count: 1}}]"
    design = load(write_config(tmp_path, f"{sizes}\nmeasures: nodes"))
    summary = summarise(design, dict.fromkeys(design.tasks, record()))
    assert pivots_of(design.config, summary)["nodes-table"].rows == [("3", "3"), ("4", "5")]


def test_a_baseline_that_is_also_a_run_is_listed_once(tmp_path):
    text = "grid: {b: [0, 1]}\nbaseline: {b: 0}\nmeasures: {m: baseline.horizon}"
    design = load(write_config(tmp_path, HEAD + text))
    runs = list_runs(design, dict.fromkeys(design.tasks, record(horizon=7)))
    assert runs[["role", "baseline_horizon"]].values.tolist() == [["run", 7]] * 8


def test_an_axis_left_out_of_a_table_or_plot_is_never_averaged_away(tmp_path):
    views = "tables: {name: t, columns: delay}\nplots: {name: p, x: delay}"
    summary, config = summary_of(tmp_path, SWEEP + views, sweep)
    pivot = pivots_of(config, summary)["t"]
    assert [[pivot.values[r, c].mean for c in pivot.columns] for r in pivot.rows] == [
        [10, 30],
        [9, 29],
    ]
    [curves] = figures_of(config, summary)["p"].panels.values()
    assert [curve.label for curve in curves] == ["b 0", "b 1"]
