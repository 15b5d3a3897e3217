"""A real Dask scheduler and workers, each in a process of its own on this machine."""

import os
import socket
import subprocess
import sys

import pytest

from supersol.errors import InputError
from supersol.experiments import cluster
from supersol.experiments.design import load
from supersol.experiments.runner import run_experiment
from supersol.experiments.store import Run, opened, solver_version
from tests.support.experiments import (
    before_each_run,
    start,
    stored,
    untimed,
    wait_until,
    write_config,
)

SCHEDULER = """
import asyncio, distributed

async def serve():
    local = {"host": "127.0.0.1", "port": 0, "dashboard_address": "127.0.0.1:0"}
    async with distributed.Scheduler(dashboard=False, **local) as scheduler:
        print(scheduler.address, flush=True)
        await scheduler.finished()

asyncio.run(serve())
"""
WORKER = """
import asyncio, distributed, sys

async def serve():
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "local_directory": "."}
    async with distributed.Worker(sys.argv[1], nthreads=1, dashboard=False, **local) as worker:
        print(worker.address, flush=True)
        await worker.finished()

asyncio.run(serve())
"""


@pytest.fixture
def launch(tmp_path):
    """Starts a server in a folder of its own, and gives its process and its address."""
    processes = []

    def launched(code, *arguments, env=None):
        home = tmp_path / f"node{len(processes)}"
        home.mkdir()
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
        command = [sys.executable, "-c", code, *arguments]
        processes.append(subprocess.Popen(command, cwd=home, env=os.environ | (env or {}), **pipes))
        return processes[-1], processes[-1].stdout.readline().strip()

    yield launched
    for process in processes:
        process.kill()
        process.communicate()


def test_a_cluster_that_loses_a_worker_gives_the_local_results(command, tmp_path, launch):
    write_config(tmp_path)
    assert command("run", "tiny.yaml", "--out", "local", "--workers", 1).code == 0
    _, address = launch(SCHEDULER)
    stuck = "if 'time_limit' not in keywords: open('../stuck', 'w').close(); time.sleep(600)"
    doomed, _ = launch(WORKER, address, env=before_each_run(tmp_path, stuck))
    launch(WORKER, address)

    run = start("run", "tiny.yaml", "--scheduler", address, cwd=tmp_path, env=os.environ)
    wait_until(lambda: (tmp_path / "stuck").exists() and stored(tmp_path / "results/tiny"), run)
    doomed.kill()
    _, err = run.communicate(timeout=300)
    assert (run.returncode, err) == (0, "")
    for name in ("summary.csv", "runs.csv"):
        assert untimed(tmp_path / "results/tiny" / name) == untimed(tmp_path / "local/tiny" / name)


def test_a_configs_own_code_travels_to_the_workers(tmp_path, launch):
    """The files are gone before the runs start, as on a machine that shares no disk."""
    (tmp_path / "step.py").write_text("LENGTH = 3")
    (tmp_path / "mine.py").write_text(
        "from step import LENGTH\n"
        "def serial(shop):\n    return [[0, LENGTH], [2 * LENGTH, 3 * LENGTH]]\n"
        "def hangs(shop):\n    while True: pass"
    )
    design = load(
        write_config(
            tmp_path,
            """instances: {generate: {jobs: 2, machines: 2, max_duration: 3, count: 1}}
options: {engine: paper, time_limit: 1, b: 0, delay: 1}
grid: {method: ["mine.py:hangs", "mine.py:serial"]}
measures: makespan""",
        )
    )
    for file in tmp_path.glob("*.py"):
        file.unlink()
    _, address = launch(SCHEDULER)
    launch(WORKER, address)
    outcome = run_experiment(design, tmp_path / "out", scheduler=address)
    assert (outcome.failures, outcome.report.statuses) == ({}, {"unknown": 1, "own": 1})


def test_another_solver_version_and_a_lost_scheduler_are_clear_errors(tmp_path, launch):
    scheduler, address = launch(SCHEDULER)
    launch(WORKER, address)
    workers = cluster.Cluster(address, "another")
    try:
        with pytest.raises(InputError, match="install the same supersol"):
            workers.rehearse([])
        workers.submit([])  # As to a worker that joined after the first check.
        with pytest.raises(InputError, match="install the same supersol"):
            wait_until(workers.collect)
        scheduler.kill()
        scheduler.wait()
        with pytest.raises(InputError, match="connection was lost"):
            workers.submit([])
            wait_until(lambda: workers.collect() and False)
    finally:
        workers.close()


def test_an_address_with_no_scheduler_is_bad_input_and_loses_nothing(monkeypatch, tmp_path):
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with opened(tmp_path, solver_version()) as store:
        store.add([Run("key", "{}", {})])
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{deaf.getsockname()[1]}"
        with pytest.raises(InputError, match="cannot connect"):
            run_experiment(load(write_config(tmp_path)), tmp_path, scheduler=address, fresh=True)
    assert stored(tmp_path) == 1


def test_a_killed_scheduler_gives_the_error_alone(tmp_path, launch):
    write_config(tmp_path)
    scheduler, address = launch(SCHEDULER)
    stuck = "if 'time_limit' not in keywords: open('../stuck', 'w').close(); time.sleep(600)"
    launch(WORKER, address, env=before_each_run(tmp_path, stuck))
    run = start("run", "tiny.yaml", "--scheduler", address, cwd=tmp_path, env=os.environ)
    wait_until((tmp_path / "stuck").exists, run)
    scheduler.kill()
    _, err = run.communicate(timeout=300)
    assert run.returncode == 2 and "connection was lost" in err
    assert len(err.splitlines()) == 1, err
