"""`supersol.simulate`."""

from dataclasses import replace
from typing import Any

from supersol.api.engines import SIMULATION_KERNELS
from supersol.api.schedules import Source, settings_over, valid_schedule
from supersol.compiled.building import prepare
from supersol.csp.keywords import whole_number
from supersol.errors import InputError
from supersol.formats import READING_KEYWORDS
from supersol.jobshop.options import Labels, fraction_of, noise_of
from supersol.jobshop.simulation import CONFIDENCE, Simulation
from supersol.jobshop.units import Time
from supersol.scheduling.simulation.draws import Disturbance

DEFAULT_CHANCE = 0.1
DEFAULT_RUNS = 10_000
DEFAULT_NODE_LIMIT = 30_000
MAX_RUNS = 10_000_000
"""Each run's finish is kept, for the percentiles."""


def simulate(
    plan: Source,
    *,
    overrun_chance: float | str | None = None,
    spread: float | str | None = None,
    confidence: float | str = CONFIDENCE,
    runs: int = DEFAULT_RUNS,
    seed: int = 0,
    compare: bool = False,
    node_limit: int = DEFAULT_NODE_LIMIT,
    delay: Time | float | str | None = None,
    horizon: Time | float | str | None = None,
    break_machines: Labels = None,
    **reading: Any,
) -> Simulation:
    """Run a schedule many times. Machines and orders are kept, and nothing starts early.

    `plan` is a plan, or the path of a plan or of a table with a start column. Each operation that
    can break lasts its delay longer with `overrun_chance`, and each duration is multiplied by a
    lognormal factor with a mean of 1 and a standard deviation of `spread`. With neither, the chance
    is 0.1. Each job's `quote` is the time by which it is done in `confidence` of the runs.
    `delay`, `horizon` and `break_machines` replace the plan's own. `compare` adds a plain
    and a padded schedule, from up to three searches of `node_limit` nodes each. Other keywords are
    those of `read_schedule`.
    """
    for name in reading.keys() - READING_KEYWORDS:
        raise TypeError(f"simulate() got an unexpected keyword argument {name!r}")
    disturbance = disturbance_of(overrun_chance, spread, runs, seed)
    confidence = fraction_of(confidence, "--confidence", most=1)
    if confidence in (0, 1):
        raise InputError("--confidence must be above 0 and below 1, such as 0.9 or 90%")
    node_limit = whole_number(node_limit, "--node-limit", least=1)
    changes = {"delay": delay, "horizon": horizon, "break_machines": break_machines}
    given = valid_schedule(plan, **reading)
    settings, _ = settings_over(given, {k: v for k, v in changes.items() if v is not None})
    settings = replace(settings, objective=given.settings.objective)
    simulated = replace(given, settings=settings, horizon=settings.horizon)
    schedules = {"plan": simulated}
    if compare:
        from supersol.api.comparison import alternatives_to

        others = alternatives_to(simulated, node_limit, disturbance.seed)
        schedules |= {"plain": others.plain, "padded": others.padded}
    else:
        prepare(*SIMULATION_KERNELS)
    from supersol.jobshop.outcomes import outcomes_of  # Loads Numba.

    # The promises stay those that were made, whatever delay is simulated.
    outcomes = outcomes_of(schedules, given.promises or [], disturbance, confidence)
    if compare:
        outcomes[2] = replace(
            outcomes[2], padding=others.padding, keeps_horizon=others.keeps_horizon
        )
    return Simulation(*disturbance, simulated.horizon or 0, outcomes, confidence)


def disturbance_of(overrun_chance: Any, spread: Any, runs: Any, seed: Any) -> Disturbance:
    if overrun_chance is None and spread is None:
        overrun_chance = DEFAULT_CHANCE
    chance, spread = noise_of(overrun_chance, spread)
    runs, seed = whole_number(runs, "--runs", least=1), whole_number(seed, "--seed", least=0)
    if runs > MAX_RUNS:
        raise InputError(f"--runs must be at most {MAX_RUNS:,}, not {runs:,}")
    return Disturbance(runs, seed, chance, spread)
