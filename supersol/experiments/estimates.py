"""Statistics with 95% intervals, and paired tests. The order of the runs cannot matter to them.

SciPy is imported where it is used: `scipy.stats` takes most of a second to load.
"""

from math import exp, fsum, log, nan, sqrt
from statistics import median as middle
from typing import NamedTuple

LEVEL = 0.95


class Estimate(NamedTuple):
    """The value or its interval is NaN where there are too few instances."""

    averaged: int
    value: float = nan
    low: float = nan
    high: float = nan


def mean(values: list[float]) -> Estimate:
    return ratio_of_totals([(value, 1) for value in values])


def ratio_of_totals(pairs: list[tuple[float, float]]) -> Estimate:
    """The interval is by the delta method; with every divisor 1, it is Student's for a mean."""
    from scipy.special import stdtrit

    count, divisor = len(pairs), fsum(below for _, below in pairs)
    if divisor == 0:
        return Estimate(count)
    ratio = fsum(above for above, _ in pairs) / divisor
    if count == 1:
        return Estimate(count, ratio)
    variance = fsum((above - ratio * below) ** 2 for above, below in pairs) / (count - 1)
    margin = float(stdtrit(count - 1, (1 + LEVEL) / 2)) * sqrt(variance * count) / abs(divisor)
    return Estimate(count, ratio, ratio - margin, ratio + margin)


def share(values: list[float]) -> Estimate:
    """The share of the values that are 1. Wilson's interval stays within 0 and 1."""
    from scipy.stats import binomtest

    if not values:
        return Estimate(0)
    test = binomtest(int(sum(values)), len(values))
    return Estimate(
        len(values), *map(float, (test.statistic, *test.proportion_ci(LEVEL, "wilson")))
    )


def median(values: list[float]) -> Estimate:
    """The interval is a pair of the values, and assumes no distribution. It needs six or more."""
    from scipy.stats import quantile_test

    if not values:
        return Estimate(0)
    interval = quantile_test(sorted(values)).confidence_interval(LEVEL)
    return Estimate(len(values), *map(float, (middle(values), *interval)))


def geometric_mean(values: list[float], shift: float = 0) -> Estimate:
    """The interval is Student's, on the logarithms. `shift` is added first, and taken off last."""
    least = min(values, default=nan) + shift
    if not least > 0:
        return Estimate(len(values), 0 - shift if least == 0 else nan)
    count, *of_logs = mean([log(value + shift) for value in values])
    return Estimate(len(values), *(exp(min(each, 700)) - shift for each in of_logs))


def p_of_less(differences: list[float], test: str) -> float:
    """The one-sided p-value that paired differences tend to lie below 0."""
    from scipy import stats

    # Rounding lets 0.3 - 0.1 tie with 0.5 - 0.3.
    differences = sorted(float(f"{each:.12g}") for each in differences)
    untied = [each for each in differences if each]
    if not untied:
        return 1.0
    if test == "sign":
        below = sum(each < 0 for each in untied)
        return float(stats.binomtest(below, len(untied), alternative="greater").pvalue)
    if test == "wilcoxon":
        return float(stats.wilcoxon(differences, alternative="less").pvalue)
    if len(set(differences)) == 1:  # With no spread, t is infinite.
        return float(differences[0] > 0)
    return float(stats.ttest_1samp(differences, 0, alternative="less").pvalue)


def holm(p_values: list[float]) -> list[float]:
    """The p-values, adjusted so that the level holds for all the tests together."""
    adjusted, highest = list(p_values), 0.0
    for rank, at in enumerate(sorted(range(len(p_values)), key=p_values.__getitem__)):
        adjusted[at] = highest = min(1.0, max(highest, (len(p_values) - rank) * p_values[at]))
    return adjusted
