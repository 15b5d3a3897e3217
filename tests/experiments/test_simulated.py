"""The method `simulate` gives what `supersol simulate --compare` does."""

import pytest

import supersol
from tests.support.command import run_command
from tests.support.experiments import rows_of, write_config

CONFIG = """
instances:
  - generate: {jobs: 3, machines: 3, count: 1, seed: 4}
options: {method: simulate, b: 1, delay: 4, break_kind: overrun, spread: 0.2, runs: 300}
grid:
  schedule: [plan, plain, padded]
measures: [moved, on_time]
"""


def test_the_tuned_schedule_is_that_of_solve_given_the_noise(tmp_path):
    config = write_config(tmp_path, CONFIG.replace("[plan, plain, padded]", "[plan, tuned]"))
    assert run_command("run", config, "--workers", 1, cwd=tmp_path).code == 0
    shop = supersol.generate(3, 3, seed=4)
    tuned = supersol.solve(shop, b=1, delay=4, break_kind="overrun", spread=0.2, workers=1)
    moved = {
        row["schedule"]: float(row["moved"])
        for row in rows_of(tmp_path / "results" / "tiny" / "runs.csv")
    }
    expected = supersol.simulate(tuned, spread=0.2, runs=300)["plan"].moved
    assert moved["plan"] > moved["tuned"] == pytest.approx(expected, abs=1e-6)


def test_each_schedule_has_the_figures_of_the_comparison(tmp_path):
    config = write_config(tmp_path, CONFIG)
    assert run_command("run", config, "--workers", 1, cwd=tmp_path).code == 0
    shop = supersol.generate(3, 3, seed=4)
    plan = supersol.solve(shop, b=1, delay=4, break_kind="overrun", workers=1)
    simulation = supersol.simulate(plan, spread=0.2, runs=300, compare=True)
    rows = rows_of(tmp_path / "results" / "tiny" / "runs.csv")
    assert len({row["moved"] for row in rows}) == 3
    for row in rows:
        for name in "moved", "start_delay", "on_time":
            expected = getattr(simulation[row["schedule"]], name)
            assert float(row[name]) == pytest.approx(expected, abs=1e-6)
