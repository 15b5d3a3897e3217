"""Instances and methods that a config brings in Python."""

import os
import re
import shutil
import subprocess

import pytest

import supersol
from supersol.errors import InputError
from supersol.experiments import methods
from supersol.experiments.design import load
from supersol.experiments.own_code import CodeError, find, stop_children
from supersol.experiments.runs import shares_of
from tests.support.command import ROOT
from tests.support.experiments import rows_of, start, wait_until, write_config
from tests.support.random_shops import shop_of

SHOP = shop_of([(0, 3), (1, 2)], [(1, 1)])
METHODS = """
import dataclasses, os, sys, time
import numpy
import supersol

def raises(shop): return 1 / 0
def exits(shop): sys.exit(3)
def dies(shop): os._exit(4)
def reads(shop): return input()
def only_prints(shop): print("[[0, 3], [0]]")
def nonsense(shop): return object()
def overlaps(shop): return [[0, 3], [3]]
def too_few(shop): return [[0, 3]]
def strangers(shop): return {"A": [0, 3], "B": [0]}
def other_shop(shop, **options): return supersol.solve(supersol.generate(2, 2), **options)
def forged(shop, **options): return dataclasses.replace(supersol.solve(shop, **options), repairs=[])

def wrapped(problem, **options): return supersol.solve(problem, **options)
def starts(shop, **options): return supersol.solve(shop, **options).starts
def generous(shop, **options): return supersol.solve(shop, **options | {"b": 9})
def by_job(shop): return {0: numpy.array([0, 3]), 1: (0,)}
def gives_up(shop): return "unknown"
def noisy(shop, b, delay, gap):
    os.write(1, b"\\x80" * 100_000)
    print("b", b, "delay", delay, "gap", gap)
    return [[0, 3], [0]]
def values(model): return {model["x"]: 2, "y": 2}
def violates(model): return {"x": 1, "y": 1}
"""


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("own")
    (folder / "mine.py").write_text(METHODS)

    def running(name, problem=SHOP, **options):
        keywords = {"method": find(f"mine.py:{name}", folder), "engine": "paper", "seed": 0}
        return methods.run(problem, keywords | {"b": 0} | options)

    yield running
    stop_children()


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("dies", "ended its process (exit code 4)"),
        ("raises", "raised ZeroDivisionError: division by zero (mine.py, line 6)"),
        ("exits", "called exit(3) (mine.py, line 7)"),
        ("reads", "raised EOFError"),
        ("only_prints", "returned None, which is neither a plan nor a solution"),
        ("nonsense", "returned <object"),
        ("overlaps", "gave a wrong answer: "),
        ("too_few", "gave a wrong answer: the solution: starts has 1 rows for 2 jobs"),
        ("strangers", "gave a wrong answer: the keys ['A', 'B'] are not the shop's jobs"),
        ("other_shop", "gave a wrong answer: its plan is for another problem"),
        ("forged", "gave a wrong answer: "),
    ],
)
def test_a_bad_method_fails_with_one_line_and_the_next_run_is_unharmed(run, name, cause):
    with pytest.raises(CodeError, match=f"^mine.py:{name} {re.escape(cause)}[^\n]*$"):
        run(name)
    assert run("by_job")["makespan"] == 5


@pytest.mark.parametrize(("name", "status"), [("wrapped", "optimal"), ("starts", "feasible")])
@pytest.mark.parametrize("options", [{}, {"b": 1, "delay": 0.25}])
def test_solves_answer_is_worth_the_same_from_a_method(run, name, status, options):
    record = run(name, **options)
    horizon = supersol.solve(SHOP, engine="paper", **{"b": 0} | options).horizon
    assert (record["status"], record["horizon"], record["unrepairable"]) == (status, horizon, 0)


def test_an_answer_is_judged_by_the_runs_options(run):
    assert run("generous")["status"] == "feasible" and run("generous")["max_repair"] == 0
    free, tight = run("by_job"), run("by_job", objective="repairable")
    assert [(each["horizon"], each["unrepairable"]) for each in (free, tight)] == [(7, 1), (5, 2)]
    assert shares_of(free) == {"feasible": 1, "proved": 0, "super": 0}
    assert shares_of(run("gives_up"))["feasible"] is None


def test_what_a_method_prints_is_kept_apart(run, capfd):
    record = run("noisy", delay=1, parameters={"gap": 7})
    assert record["printed"].endswith("b 0 delay 1 gap 7") and capfd.readouterr() == ("", "")


def test_a_models_values_are_audited(run):
    model = supersol.Model()
    model.add(model.variable("x", [1, 2]) + model.variable("y", [1, 2]) >= 3)
    assert run("values", model)["repairable"] == 2
    assert run("wrapped", model)["status"] == "optimal"
    with pytest.raises(CodeError, match="wrong answer: .*not a solution"):
        run("violates", model)


CODE = """import helper

def size():
    return 2

def shop(seed, length):
    return helper.chain(size(), length + seed)

def gap():
    return 50

def wide(shop):
    return [[0, gap()]]

def narrow(shop):
    return [[0, 20]]
"""
HELPER = """def chain(count, length):
    from supersol import Job, JobShop, Operation
    return JobShop((Job(tuple(Operation(m, length) for m in range(count))),))
"""
CONFIG = """instances: {python: {call: "mine.py:shop", length: [1, 4], count: 2}}
options: {engine: paper}
grid: {method: [solve, "mine.py:wide", "mine.py:narrow"]}
measures: {share: feasible, effort: {of: nodes, statistic: median}}
"""


def write(folder, code=CODE, helper=HELPER, config=CONFIG):
    (folder / "mine.py").write_text(code)
    (folder / "helper.py").write_text(helper)
    return write_config(folder, config)


def test_an_edit_runs_again_only_the_cells_that_it_can_change(tmp_path):
    before = load(write(tmp_path)).tasks.keys()

    def stale(**files):
        tasks = load(write(tmp_path, **files)).tasks
        return {str(tasks[key].keywords.get("method", "solve")) for key in tasks.keys() - before}

    assert len(before) == 12
    assert stale(code=CODE.replace("50", "60") + "\n\ndef new():\n    pass\n") == {"mine.py:wide"}
    assert stale(helper=HELPER + "UNUSED = 1") == {"mine.py:wide", "mine.py:narrow"}
    assert len(stale(code=CODE.replace("return 2", "return 3"))) == 3


def test_a_module_is_named_beside_the_config_or_installed(tmp_path):
    (tmp_path / "lab").mkdir()
    write(tmp_path / "lab", CODE.replace("import helper", "from . import helper"))
    text = """instances:
- python: {call: "lab.mine:shop", length: 1, count: 1}
- python: {call: "supersol:generate", jobs: 4, count: 1}
measures: nodes"""
    first, second = load(write_config(tmp_path, text)).cells
    assert first.labels == {"call": "lab.mine:shop", "length": "1", "jobs": ""}
    assert second.instances[0].problem == supersol.generate(4, seed=1)


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("mine.py:wide", "mine.py:wid", "grid: mine.py:wid cannot be called: mine.py has no func"),
        ("mine.py:shop", "min.py:shop", "instances: no file 'min.py'"),
        ("mine.py:shop", "absent.lab:shop", "no module 'absent.lab'"),
        ("mine.py:shop", "mine.py", "name a function as 'file.py:function'"),
        ("length: [", "lenght: [", "unexpected keyword argument 'lenght' (for seed 1, lenght 1)"),
        ("def gap():", "def gap(:", "mine.py, line 9: "),
        ("import helper", "import absent", "No module named 'absent' (mine.py, line 1)"),
        ("return helper.chain", "helper.chain", "returned None, which is neither a shop nor a"),
    ],
)
def test_a_mistake_in_the_code_is_found_before_any_run(tmp_path, old, new, cause):
    with pytest.raises(InputError, match=f"tiny.yaml.*{re.escape(cause)}"):
        load(write(tmp_path, CODE.replace(old, new), config=CONFIG.replace(old, new)))


UNRULY = """import os, subprocess, sys, time
def hangs(shop):
    sleeper = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(600)"])
    with open("pids.part", "w") as file: print(os.getpid(), sleeper.pid, file=file)
    os.rename("pids.part", "pids")
    time.sleep(600)
def denies(shop, **options):
    import dataclasses, supersol
    plan = supersol.solve(shop, **options | {"node_limit": 0})
    return dataclasses.replace(plan, status="infeasible")
"""
SMALL = """instances: {generate: {jobs: 2, machines: 2, count: 1}}
options: {engine: paper, time_limit: 1}
grid: {method: [solve, "mine.py:hangs", "mine.py:denies"]}
measures: feasible
"""


def all_ended(folder):
    import psutil

    processes = psutil.process_iter(["status"])
    running = {each.pid for each in processes if each.info["status"] != psutil.STATUS_ZOMBIE}
    return running.isdisjoint(map(int, (folder / "pids").read_text().split()))


def test_a_method_that_hangs_ends_with_the_command_or_at_the_limit(command, tmp_path):
    write(tmp_path, UNRULY, config=SMALL.replace("time_limit: 1", "seed: 0"))
    killed = start("run", "tiny.yaml", "--workers", "1", cwd=tmp_path, env=os.environ)
    wait_until((tmp_path / "pids").exists, killed)
    killed.kill()
    killed.communicate(timeout=60)
    wait_until(lambda: all_ended(tmp_path))

    write(tmp_path, UNRULY, config=SMALL)
    outcome = command("run", "tiny.yaml", "--workers", 2)
    wait_until(lambda: all_ended(tmp_path))
    assert outcome.code == 1 and "1 × mine.py:denies said infeasible, but another" in outcome.err
    runs = rows_of(tmp_path / "results/tiny/runs.csv")
    assert [(run["status"], run["feasible"]) for run in runs] == [
        ("optimal", "1"),
        ("unknown", ""),
        ("failed", ""),
    ]
    assert runs[1]["error"] == "mine.py:hangs was ended at the time limit of 1 s"


def test_the_manuals_example_gives_a_table_a_figure_and_a_test(command, tmp_path):
    manual = (ROOT / "docs/configs.md").read_text(encoding="utf-8")
    for name in "own.yaml", "own.py":
        assert (ROOT / "configs" / name).read_text(encoding="utf-8") in manual
        shutil.copy(ROOT / "configs" / name, tmp_path)
    assert len((tmp_path / "own.yaml").read_text().splitlines()) < 30
    outcome = command("run", "own.yaml", "--workers", 1)
    assert (outcome.code, outcome.err) == (0, "") and "Holds here: solve finds" in outcome.out
    results = tmp_path / "results/own"
    assert (results / "solved.pdf").read_bytes().startswith(b"%PDF")
    table = (results / "horizon.tex").read_text()
    assert r"\label{tab:own-horizon}" in table and "$(1,b)$-super" in table
    if shutil.which("pdflatex"):
        paper = r"\documentclass{article}\begin{document}\input{horizon}\end{document}"
        latex = ["pdflatex", "-halt-on-error", paper]
        subprocess.run(latex, cwd=results, stdin=subprocess.DEVNULL, check=True)
