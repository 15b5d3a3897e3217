"""Simulates schedules of one shop on the same draws, and turns the tallies into estimates."""

from math import inf, sqrt
from typing import Any

import numpy as np

from supersol.jobshop.encoder import Encoding, encode
from supersol.jobshop.plan import Plan
from supersol.jobshop.simulation import CONFIDENCE, Cause, Finish, Interval, JobOutcome, Outcome
from supersol.jobshop.units import Time
from supersol.scheduling.simulation.draws import Disturbance, batches
from supersol.scheduling.simulation.tally import Moments, Quantiles, Tally, Z

PERCENTILES = (50, 90, 99)


def outcomes_of(
    schedules: dict[str, Plan],
    promises: list[Time],
    disturbance: Disturbance,
    confidence: float = CONFIDENCE,
) -> list[Outcome]:
    """The first schedule's settings and horizon hold for all."""
    plan = next(iter(schedules.values()))
    shop, horizon = plan.instance, plan.horizon or 0
    starts = [start for each in schedules.values() for job in each.starts or () for start in job]
    encoding = encode(shop, plan.settings, [*starts, *promises, horizon])
    deadlines: list[list[float]] = [
        [encoding.ticks(promise) for promise in promises],
        [inf if job.due is None else encoding.ticks(job.due) for job in shop.jobs],
    ]
    tallies = [
        Tally(
            encoding.network,
            encoding.schedule_of(schedule, horizon),
            work_done(encoding),
            last_tasks=[job[-1] for job in encoding.jobs],
            deadlines=deadlines,
            quotes=Quantiles(confidence, disturbance.runs),
            traces_causes=name == "plan",
        )
        for name, schedule in schedules.items()
    ]
    for draws in batches(len(encoding.network), disturbance):
        for tally in tallies:
            tally.add(draws)
    return [
        _outcome(name, schedule, tally, encoding, promises, horizon)
        for (name, schedule), tally in zip(schedules.items(), tallies, strict=True)
    ]


def work_done(encoding: Encoding) -> dict[int, int]:
    """For each task that has started, how much of its length is behind it."""
    shop, done = encoding.shop, {}
    for task, op in enumerate(shop.operations):
        if op.started is not None:
            hours = shop.hours(op.machine, shop.held_by_started(op))
            until = max(op.started, min(shop.now, shop.end_of_started(op)))
            done[task] = encoding.ticks(hours.worked(op.started, until))
    return done


def _outcome(
    name: str, schedule: Plan, tally: Tally, encoding: Encoding, promises: list[Time], horizon: Time
) -> Outcome:
    finishes, scale = np.sort(np.concatenate(tally.finishes)), encoding.scale
    on_time = int(np.count_nonzero(finishes <= encoding.ticks(horizon)))
    finishes /= scale
    finish = {"mean": _means(tally.finish, scale)[0]}
    finish |= {f"p{percent}": _percentile(finishes, percent) for percent in PERCENTILES}
    figures = {
        "moved": _means(tally.moved, 1)[0],
        "start_delay": _means(tally.start_delay, scale)[0],
        "on_time": _share(on_time, len(finishes)),
        **{f"finish_{key}": estimate for key, estimate in finish.items()},
    }
    if encoding.shop.has_due_dates:
        figures["tardiness"] = _means(tally.tardiness, scale * encoding.weight_scale)[0]
    return Outcome(
        name=name,
        schedule=schedule,
        finish=Finish(*(value for value, _ in finish.values())),
        jobs=_jobs(tally, encoding, promises),
        causes=_causes(tally, encoding) if tally.delay_caused.count else [],
        finishes=finishes,
        **_fields(figures, "moved", "start_delay", "on_time", "tardiness"),
    )


def _jobs(tally: Tally, encoding: Encoding, promises: list[Time]) -> list[JobOutcome]:
    shop, runs, ends = encoding.shop, tally.finish.count, _means(tally.job_ends, encoding.scale)
    jobs, quotes = [], _quantiles(tally.quotes, encoding.scale)
    for at, (label, job) in enumerate(zip(shop.job_labels, shop.jobs, strict=True)):
        figures = {"mean_end": ends[at], "keeps_promise": _share(int(tally.met[0, at]), runs)}
        figures["quote"] = quotes[at]
        if job.due is not None:
            figures["keeps_due"] = _share(int(tally.met[1, at]), runs)
        fields = _fields(figures, "mean_end", "keeps_promise", "keeps_due", "quote")
        jobs.append(JobOutcome(label, promises[at], job.due, **fields))
    return jobs


def _fields(figures: dict[str, tuple[float, Interval]], *names: str) -> dict[str, Any]:
    """The value of each named figure, or None; and the intervals of all the figures."""
    values = {name: figures[name][0] if name in figures else None for name in names}
    return values | {"intervals": {name: interval for name, (_, interval) in figures.items()}}


def _causes(tally: Tally, encoding: Encoding) -> list[Cause]:
    total = float(tally.start_delay.mean) / encoding.scale
    caused = zip(encoding.positions, _means(tally.delay_caused, encoding.scale), strict=True)
    causes = [
        Cause(position, delay, _tidy(min(1, delay / total)), {"delay_caused": interval})
        for position, (delay, interval) in caused
        if delay > 0
    ]
    return sorted(causes, key=lambda cause: -cause.delay_caused)


def _means(moments: Moments, scale: int) -> list[tuple[float, Interval]]:
    """Each mean with its interval, for quantities that are never negative."""
    means = np.atleast_1d(moments.mean / scale).tolist()
    margins = np.atleast_1d(Z * moments.standard_error / scale).tolist()
    return [
        (_tidy(mean), Interval(_tidy(max(0, mean - margin)), _tidy(mean + margin)))
        for mean, margin in zip(means, margins, strict=True)
    ]


def _share(count: int, runs: int) -> tuple[float, Interval]:
    """Wilson's interval, which stays sound near 0 and 1."""
    middle = (count + Z**2 / 2) / (runs + Z**2)
    margin = Z * sqrt(count * (runs - count) / runs + Z**2 / 4) / (runs + Z**2)
    return count / runs, Interval(_tidy(max(0, middle - margin)), _tidy(min(1, middle + margin)))


def _percentile(values: np.ndarray, percent: int) -> tuple[float, Interval]:
    quantiles = Quantiles(percent / 100, len(values))
    quantiles.add(values[None])
    return _quantiles(quantiles, 1)[0]


def _quantiles(quantiles: Quantiles, scale: int) -> list[tuple[float, Interval]]:
    rows = (quantiles.estimates() / scale).tolist()
    return [(_tidy(value), Interval(_tidy(low), _tidy(high))) for value, low, high in rows]


def _tidy(value: float) -> float:
    return round(float(value), 8)
