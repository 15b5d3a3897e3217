"""The random part of a simulation. Arrays have a row for each task and a column for each run."""

from collections.abc import Iterator
from math import log1p, sqrt
from typing import Any, NamedTuple

import numpy as np

BATCH_CELLS = 2**20
"""Tasks times runs in one batch, which bounds the memory."""
FEWEST_RUNS, MOST_RUNS = 32, 2**14
STRATIFIED_ROWS = 2048


class Disturbance(NamedTuple):
    runs: int
    seed: int
    overrun_chance: float
    spread: float


class Draws(NamedTuple):
    """The draws depend on the number of tasks, and not on the schedule."""

    runs: int
    overruns: np.ndarray | None
    factors: np.ndarray | None

    def taking(self, key: Any, runs: int) -> "Draws":
        """The same rows or columns of each array."""
        return Draws(runs, *(None if each is None else each[key] for each in self[1:]))


def batches(tasks: int, disturbance: Disturbance) -> Iterator[Draws]:
    """Each kind has its own stream, so that adding a spread leaves the overruns as they were."""
    runs, seed, chance, spread = disturbance
    for_overruns, for_factors = np.random.default_rng(seed).spawn(2)
    size = min(max(BATCH_CELLS // max(tasks, 1), FEWEST_RUNS), MOST_RUNS)
    for done in range(0, runs, size):
        shape = tasks, min(size, runs - done)
        yield Draws(
            runs=shape[1],
            overruns=for_overruns.random(shape) < chance if chance else None,
            factors=_lognormal(for_factors, spread, shape) if spread else None,
        )


def _lognormal(random: np.random.Generator, spread: float, shape: tuple[int, int]) -> np.ndarray:
    """With a mean of 1, and `spread` as the standard deviation."""
    variance = log1p(spread**2)
    normal = random.standard_normal(shape, dtype=np.float32)
    return np.exp(normal * np.float32(sqrt(variance)) - np.float32(variance / 2))


def stratified(noise: Disturbance) -> Draws:
    """Rows for tasks to pick from. Each has values spread evenly over the distribution, so that
    so few runs are a fair sample for every task."""
    random = np.random.default_rng(noise.seed)
    (draws,) = batches(STRATIFIED_ROWS, noise)

    def rows(values: np.ndarray) -> np.ndarray:
        strata = random.permuted(np.sort(values, axis=None).reshape(noise.runs, -1), axis=1)
        return random.permuted(strata.T, axis=1)

    return Draws(noise.runs, *(None if values is None else rows(values) for values in draws[1:]))
