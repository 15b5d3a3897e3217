"""Measures and claims beside SciPy's answers, from the records of runs up."""

from math import isnan, nan

import numpy as np
import pytest
from scipy import stats

from supersol.experiments import estimates
from supersol.experiments.claims import judge
from supersol.experiments.design import load
from supersol.experiments.summary import summarise
from supersol.experiments.views import figures_of, pivots_of
from supersol.report.pivot import as_text
from tests.support.experiments import write_config

TIED = [3, 5, 5, 5, 8, 9, 9, 12, 20, 21, 21, 40, 41, 90, 7]
OTHER = [4, 5, 7, 7, 7, 11, 12, 12, 25, 20, 30, 44, 41, 99, None]


def summary_of(tmp_path, text, *columns):
    """Each column gives one cell's runs: a number of nodes, a status, or None for a failure."""
    head = f"instances: {{generate: {{count: {len(columns[0])}}}}}\n"
    design = load(write_config(tmp_path, f"{head}grid: {{b: {[*range(len(columns))]}}}\n{text}"))
    records = {}
    for cell, column in zip(design.cells, columns, strict=True):
        for instance, run in zip(cell.instances, column, strict=True):
            record = {"status": run or "failed", "nodes": 1000}
            counted = {"status": "optimal", "nodes": run}
            records[cell.setup.key(instance)] = counted if isinstance(run, int) else record
    return summarise(design, records), design.config


def estimate_of(tmp_path, measure, column):
    summary, _ = summary_of(tmp_path, f"measures: {{m: {measure}}}", column)
    return summary.loc[0, ["averaged", "mean", "ci_low", "ci_high"]].tolist()


def student(values):
    return stats.ttest_1samp(values, 0).confidence_interval()


@pytest.mark.parametrize("column", [TIED, OTHER])
def test_estimates_agree_with_scipy(tmp_path, column):
    known = [each for each in column if each is not None]
    shifted = np.log(np.add(known, 10))
    expected = {
        "mean": (np.mean(known), *student(known)),
        "median": (np.median(known), *stats.quantile_test(known).confidence_interval()),
        "geometric-mean": (stats.gmean(known), *np.exp(student(np.log(known)))),
        "geomean, shift: 10": np.exp([shifted.mean(), *student(shifted)]) - 10,
    }
    for statistic, numbers in expected.items():
        found = estimate_of(tmp_path, f"{{of: nodes, statistic: {statistic}}}", column)
        assert found == pytest.approx([len(known), *numbers]), statistic


@pytest.mark.parametrize("statistic", ["mean", "median", "geometric-mean"])
def test_one_instance_has_no_interval_and_none_has_no_value(tmp_path, statistic):
    measure = f"{{of: nodes, statistic: {statistic}}}"
    assert estimate_of(tmp_path, measure, [7]) == pytest.approx([1, 7, nan, nan], nan_ok=True)
    assert estimate_of(tmp_path, measure, [None]) == pytest.approx([0, *[nan] * 3], nan_ok=True)


def test_a_geometric_mean_of_zero_or_less():
    assert estimates.geometric_mean([0, 4]).value == 0
    assert isnan(estimates.geometric_mean([-1, 4]).value)


@pytest.mark.parametrize(("share", "ones", "of"), [("feasible", 3, 4), ("proved", 3, 6)])
def test_a_share_counts_unproved_runs_too(tmp_path, share, ones, of):
    runs = [1, 2, "feasible", "infeasible", "unknown", None]
    interval = stats.binomtest(ones, of).proportion_ci(method="wilson")
    assert estimate_of(tmp_path, share, runs) == pytest.approx([of, ones / of, *interval])


def test_an_uneven_interval_is_shown_whole(tmp_path):
    summary, config = summary_of(tmp_path, "measures: {m: {of: nodes, statistic: median}}", TIED)
    table = as_text(pivots_of(config, summary)["m-table"])
    assert "9.00 [5.00, 21.00]" in table and "mean" not in table


def verdict_of(tmp_path, first, second, rest="lower: 0, higher: 1"):
    text = f"measures: nodes\nclaims: {{text: t, paired: {{along: b, {rest}}}}}"
    summary, config = summary_of(tmp_path, text, first, second)
    return judge(config.claims[0], summary, config)


@pytest.mark.parametrize(
    ("test", "p"),
    [
        ("wilcoxon", stats.wilcoxon(TIED[:-1], OTHER[:-1], alternative="less").pvalue),
        ("t", stats.ttest_rel(TIED[:-1], OTHER[:-1], alternative="less").pvalue),
        ("sign", stats.binomtest(9, 11, alternative="greater").pvalue),
    ],
)
def test_a_paired_test_agrees_with_scipy_on_the_instances_that_both_have(tmp_path, test, p):
    _, holds, evidence = verdict_of(tmp_path, TIED, OTHER, f"lower: 0, higher: 1, test: {test}")
    assert holds and f"p = {p:.3g}" in evidence and "on 9 and higher on 2 of 14" in evidence
    assert not verdict_of(tmp_path, TIED, OTHER, f"lower: 1, higher: 0, test: {test}").holds


def test_all_ties_show_no_difference_and_one_pair_shows_nothing(tmp_path):
    assert verdict_of(tmp_path, TIED, TIED).holds is False
    assert verdict_of(tmp_path, [1], [9]).holds is None


def test_holms_correction():
    assert estimates.holm([0.04, 0.01, 0.03]) == pytest.approx([0.06, 0.03, 0.06])


@pytest.mark.parametrize(("solved", "last"), [("proved", []), ("feasible", [(1000, 4)])])
def test_instances_solved_against_effort(tmp_path, solved, last):
    text = f"measures: nodes\nplots: {{name: p, solved: {solved}}}"
    summary, config = summary_of(tmp_path, text, [5, 2, 5, "feasible", "unknown"], [None] * 5)
    [(some, none)] = figures_of(config, summary)["p"].panels.values()
    assert [mark[:2] for mark in some.marks] == [(2, 1), (5, 3), *last] and not none.marks
