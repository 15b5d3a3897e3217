"""Small experiments, and faults to put in their way."""

import csv
import os
import signal
import subprocess
import textwrap
import time

from supersol.experiments.store import solver_version, stored_keys
from tests.support.command import COMMAND, ROOT

TINY = """
instances:
  - generate: {jobs: 2, machines: 2, max_duration: 3, count: 4}
options: {engine: paper, delay: 1}
grid:
  b: [0, 1]
baseline: {method: plain}
measures:
  price: {of: horizon, per: baseline.horizon}
"""
"""Twelve runs. The plain Python engine spares each worker the import of Numba."""


def write_config(folder, text=TINY, name="tiny"):
    path = folder / f"{name}.yaml"
    path.write_text(textwrap.dedent(text), encoding="utf-8")
    return path


def rows_of(path):
    with open(path, encoding="utf-8", newline="") as file:
        return list(csv.DictReader(file))


def untimed(path):
    return [{k: v for k, v in row.items() if "seconds" not in k} for row in rows_of(path)]


def at_start(folder, code):
    """The environment in which every Python process first runs `code`."""
    (folder / "site").mkdir(exist_ok=True)
    (folder / "site" / "sitecustomize.py").write_text(textwrap.dedent(code))
    return {"PYTHONPATH": f"{folder / 'site'}{os.pathsep}{ROOT}"}


def before_each_run(folder, statement):
    """The environment in which `statement` sees each run's `keywords`, before the run."""
    return at_start(
        folder,
        f"""
        import os, signal, time
        from supersol.experiments import methods

        def run(problem, keywords, real=methods.run):
            {statement}
            return real(problem, keywords)

        methods.run = run
        """,
    )


def start(*arguments, cwd, env):
    """In a process group of its own, as a shell would."""
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    group = {"process_group": 0, "preexec_fn": heed_signals}
    return subprocess.Popen([*COMMAND, *arguments], cwd=cwd, env=env, **group, **pipes)


def heed_signals():
    """Tests that run in the background, or under nohup, pass on ignored signals."""
    for number in signal.SIGINT, signal.SIGHUP:
        signal.signal(number, signal.SIG_DFL)


def stored(folder):
    return len(stored_keys(folder, solver_version()))


def wait_until(condition, process=None):
    deadline = time.monotonic() + 120
    while not condition():
        assert process is None or process.poll() is None, process.communicate()
        assert time.monotonic() < deadline, "the awaited state never came"
        time.sleep(0.1)
