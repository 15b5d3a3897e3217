"""Real signals, sent to real processes."""

import json
import os
import signal

import pytest

import supersol
from tests.support.experiments import (
    at_start,
    before_each_run,
    start,
    stored,
    wait_until,
    write_config,
)

SAYS_WHEN_IT_HAS_A_PLAN = """
    from supersol.solver.budget import Budget

    def report(self, cost, value, bound, real=Budget.report):
        real(self, cost, value, bound)
        if value is not None:
            open("found", "w").close()

    Budget.report = report
"""
SIGNALS_ITSELF_WHILE_SAVING = """
    import os, signal

    def fsync(descriptor, real=os.fsync):
        os.kill(os.getpid(), signal.SIGTERM)
        real(descriptor)

    os.fsync = fsync
"""


def first_running(folder, code):
    """`at_start`, with the rest of this process's import path."""
    paths = at_start(folder, code)["PYTHONPATH"], os.environ.get("PYTHONPATH")
    return {"PYTHONPATH": os.pathsep.join(filter(None, paths))}


@pytest.mark.parametrize(
    ("name", "number"),
    [("solve", signal.SIGTERM), ("solve", signal.SIGHUP), ("frontier", signal.SIGTERM)],
)
def test_a_search_that_is_told_to_stop_saves_its_plan(tmp_path, name, number):
    shop = supersol.generate(15, 15, max_duration=99, seed=1)
    (tmp_path / "shop.json").write_text(json.dumps(shop.to_dict()))
    env = os.environ | first_running(tmp_path, SAYS_WHEN_IT_HAS_A_PLAN)
    flags = "--json", "-o", "plan.json", "--time-limit", "600", "--workers", "1"
    process = start(name, "shop.json", *flags, cwd=tmp_path, env=env)
    try:
        wait_until((tmp_path / "found").exists, process)
        process.send_signal(number)
        os.killpg(process.pid, number)  # As `timeout` does.
        out, err = process.communicate(timeout=120)
    finally:
        process.kill()
    assert (process.returncode, json.loads(out)["status"]) == (128 + number, "feasible"), err
    supersol.verify_plan(tmp_path / "plan.json")


def test_a_signal_waits_until_the_plan_is_saved(command, tmp_path):
    command("generate")
    env = first_running(tmp_path, SIGNALS_ITSELF_WHILE_SAVING)
    stopped = command("solve", "instance.json", "-o", "plan.json", "--json", env=env)
    assert stopped.code == 143
    assert stopped.json == json.loads((tmp_path / "plan.json").read_text())


def test_a_command_that_waits_for_input_stops_in_one_line(tmp_path):
    os.mkfifo(tmp_path / "pipe")
    process = start("verify", "pipe", cwd=tmp_path, env=os.environ)
    with open(tmp_path / "pipe", "w"):
        process.terminate()
        assert process.communicate(timeout=60) == ("", "interrupted\n")
    assert process.returncode == 143


def test_a_terminated_experiment_keeps_its_runs_and_leaves_no_worker(tmp_path):
    write_config(tmp_path)
    stuck = "if keywords.get('b') == 1 and 'time_limit' not in keywords: time.sleep(600)"
    env = os.environ | before_each_run(tmp_path, stuck)
    process = start("run", "tiny.yaml", "--workers", "2", cwd=tmp_path, env=env)
    wait_until(lambda: stored(tmp_path / "results/tiny"), process)
    process.terminate()
    _, err = process.communicate(timeout=60)  # Returns only once no worker holds the pipes.
    assert process.returncode == 143 and "goes on from there" in err and "Traceback" not in err
    assert stored(tmp_path / "results/tiny")


@pytest.mark.parametrize(
    "slow",
    [
        "from supersol.api import confirming; confirming.CHECK_SECONDS = 10",
        "from supersol.cli import progress; progress.LATE_SECONDS = -99\n"
        "import time, supersol.api.solving as it; real = it.case_of\n"
        "it.case_of = lambda *given: time.sleep(0.5) or real(*given)",
    ],
    ids=["foreseen", "unforeseen"],
)
def test_a_limit_that_cannot_be_kept_gets_one_warning(command, tmp_path, slow):
    command("generate", "--jobs", 2, "--machines", 2)
    flags = "--engine", "paper", "--time-limit", 20, "--json"
    outcome = command("solve", "instance.json", *flags, env=first_running(tmp_path, slow))
    assert outcome.code == 0 and outcome.err.count("time limit cannot be kept") == 1
