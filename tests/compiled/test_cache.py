"""Compiling and caching, in real processes, on a tiny package of kernels."""

import os
import subprocess
import sys
import textwrap
from graphlib import TopologicalSorter

import pytest

from supersol.compiled.building import entries_in
from supersol.compiled.cache import reached_from
from supersol.compiled.parallel import calls_of
from tests.support.command import ROOT

STEPS = '''
from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Struct, Vec

STEP = 1


class State(Struct):
    numbers: Vec[int]


@kernel
def step(state: State, at: int) -> int:
    """Says nothing."""
    return state.numbers[at] + STEP
'''
FRONT = """
import steps
from supersol.compiled.kernels import entry


@entry
def answer(state: steps.State, at: int) -> int:
    return steps.step(state, at)
"""
CALL = """
import front, steps
state = steps.State()
state.numbers.load([40, 50])
print(front.answer(state, 0))
"""
NO_FOLDER_CAN_BE_WRITTEN = """
import tempfile
def refuse(*_, **__):
    raise PermissionError(13, "Read-only file system")
tempfile.TemporaryFile = refuse
"""
COMPILING = "Compiling the solver"


@pytest.fixture
def run(tmp_path):
    (tmp_path / "steps.py").write_text(STEPS)
    (tmp_path / "front.py").write_text(FRONT)
    inherited = {name: value for name, value in os.environ.items() if "NUMBA" not in name}

    def ran(program=CALL, **env):
        env = inherited | {"PYTHONPATH": str(ROOT), "XDG_CACHE_HOME": str(tmp_path / "home")} | env
        command = [sys.executable, "-B", "-c", textwrap.dedent(program)]
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        return done.stdout.strip(), done.stderr

    return ran


def edit(path, old, new):
    path.write_text(path.read_text().replace(old, new))


def test_only_a_change_of_meaning_in_an_imported_kernel_compiles_again(run, tmp_path):
    assert run()[0] == "41"
    edit(tmp_path / "steps.py", '"""Says nothing."""', '"""Says more."""\n    # And a comment.')
    assert run() == ("41", "")
    edit(tmp_path / "steps.py", "STEP = 1", "STEP = 2")
    assert run()[0] == "42"
    edit(tmp_path / "steps.py", "    numbers:", "    before: int\n    numbers:")
    out, err = run()
    assert out == "42" and COMPILING in err


def test_a_kernel_that_becomes_an_entry_is_compiled_again(run, tmp_path):
    assert run()[0] == "41"
    edit(tmp_path / "steps.py", "import kernel", "import entry as kernel")
    assert run(CALL.replace("front.answer", "steps.step"))[0] == "41"


def test_a_damaged_cache_is_compiled_again_and_a_read_only_one_is_used(run, tmp_path):
    out, err = run(NO_FOLDER_CAN_BE_WRITTEN + CALL)
    assert out == "41" and "NUMBA_CACHE_DIR" in err
    run()
    kernel, entry = sorted(tmp_path.rglob("*.nbc"), reverse=True)
    kernel.write_bytes(b"")
    entry.write_bytes(entry.read_bytes()[: entry.stat().st_size // 2])
    out, err = run()
    assert out == "41" and COMPILING in err
    assert run(NO_FOLDER_CAN_BE_WRITTEN + CALL) == ("41", "")


def test_a_full_disk_only_warns(run, tmp_path):
    out, err = run("import resource; resource.setrlimit(resource.RLIMIT_FSIZE, (99, 99))" + CALL)
    assert out == "41" and "NUMBA_CACHE_DIR" in err and "Traceback" not in err
    assert not list(tmp_path.rglob("*.nbc*"))


def test_other_processes_compile_all_that_was_prepared(run):
    out, err = run(
        """
from supersol.compiled import building, kernels, parallel
parallel.BYTECODE_PER_WORKER = 1
kernels.compile_entry = kernels.compile_unit = None
building.prepare("front", workers=2)
"""
        + CALL
    )
    assert out == "41" and err.count(COMPILING) == 1


def test_bounds_checks_have_a_cache_of_their_own(run):
    run()
    _, err = run(CALL + "front.answer(state, 2)", NUMBA_BOUNDSCHECK="1")
    assert "IndexError: index outside" in err


def test_the_callers_own_numba_code_is_left_alone(run):
    generated = """
import numba
names = {}
exec("def next_one(x): return x + 1", names)
print(numba.njit(names["next_one"])(1), numba.njit(lambda state: steps.step(state, 1))(state))
"""
    assert run(CALL + generated)[0].split() == ["41", "2", "51"]


def test_compile_finds_every_entry_and_leaves_nothing_to_compile(command):
    sources = [path.read_text(encoding="utf-8") for path in (ROOT / "supersol").rglob("*.py")]
    entries = entries_in("supersol")
    assert len(entries) == sum(source.count("\n@entry\n") for source in sources) > 0
    assert command("compile").code == 0
    assert all(entry.file.read() for entry in entries)


def test_the_solvers_kernels_have_an_order_in_which_to_be_shared_out():
    kernels = {
        kernel for entry in entries_in("supersol") for kernel in reached_from(entry.function)
    }
    order = TopologicalSorter({kernel: calls_of(kernel) for kernel in kernels}).static_order()
    assert set(order) == kernels
