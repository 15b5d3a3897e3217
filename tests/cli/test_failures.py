"""A hostile machine: closed streams, full disks, odd settings, and errors that nobody foresaw."""

import json
import shlex
import subprocess

import pytest

import supersol
from tests.support.command import COMMAND, Outcome
from tests.support.experiments import TINY, at_start, write_config

SOLVE = "supersol solve shop.json --engine paper"
"""That engine spares each test the import of Numba."""


@pytest.fixture
def shell(tmp_path):
    (tmp_path / "shop.json").write_text(json.dumps(supersol.generate(2, 2).to_dict()))

    def run(line):
        script = f'supersol() {{ {shlex.join(COMMAND)} "$@"; }}; {line}'
        done = subprocess.run(["bash", "-c", script], cwd=tmp_path, capture_output=True, text=True)
        return Outcome(done.returncode, done.stdout, done.stderr)

    return run


def assert_one_line(outcome, code, words):
    assert (outcome.code, len(outcome.err.splitlines())) == (code, 1), outcome.err
    assert outcome.err.startswith("error: ") and words in outcome.err


def failing(folder, error):
    code = f"import supersol.api.verifying as it; it.verify_file = lambda _: exec({error!r})"
    return at_start(folder, code)


@pytest.mark.parametrize(
    ("error", "words"),
    [
        ("raise ValueError('two\\nlines')", "ValueError: two lines (set SUPERSOL_TRACEBACK=1"),
        ("bytearray(1 << 60)", "out of memory"),
        ("raise EOFError", "EOFError"),
        ("raise BrokenPipeError(32, 'Broken pipe')", "Broken pipe"),
    ],
)
def test_an_unforeseen_error_is_one_line_and_exit_70(command, tmp_path, error, words):
    assert_one_line(command("verify", "plan.json", env=failing(tmp_path, error)), 70, words)


def test_the_traceback_can_be_asked_for(shell, tmp_path):
    path = failing(tmp_path, "1 / 0")["PYTHONPATH"]
    outcome = shell(f"PYTHONPATH={shlex.quote(path)} SUPERSOL_TRACEBACK=1 supersol verify plan")
    assert outcome.code == 70 and "Traceback" in outcome.err and "files.py" in outcome.err


def test_standard_output_by_any_name_is_added_to(shell, tmp_path):
    (tmp_path / "log").write_text("earlier\n")
    assert shell(f"{SOLVE} -o /dev/stdout >> log").code == 0
    first, plan = (tmp_path / "log").read_text().split("\n", 1)
    assert first == "earlier" and json.loads(plan)["status"] == "optimal"


def test_closed_streams_are_reported_and_lose_no_plan(shell, tmp_path):
    assert_one_line(shell("supersol solve - <&-"), 2, "cannot read")
    assert_one_line(shell(f"{SOLVE} -o plan.json >&-"), 2, "standard output")
    supersol.verify_plan(tmp_path / "plan.json")
    assert shell(f"{SOLVE} --json 2>&-").json["status"] == "optimal"
    assert_one_line(shell("supersol --help > /dev/full"), 70, "No space left")


@pytest.mark.parametrize("flag, name", [("--gantt", "old.pdf"), ("-o", "old.xlsx")])
def test_a_full_disk_is_one_line_and_keeps_the_old_file(shell, tmp_path, flag, name):
    import matplotlib.font_manager  # noqa: F401  (writes its cache while there is room)

    (tmp_path / name).write_text("old")
    # Python would write its bytecode cut short at the limit, and every later import would fail.
    full_disk = "export PYTHONDONTWRITEBYTECODE=1; ulimit -f 2"
    assert_one_line(shell(f"{full_disk}; {SOLVE} {flag} {name}"), 2, f"{name}: cannot write")
    assert (tmp_path / name).read_text() == "old" and not list(tmp_path.glob(".supersol*"))


def test_running_without_the_compiler_is_refused(shell):
    assert_one_line(shell("NUMBA_DISABLE_JIT=1 supersol solve shop.json"), 2, "NUMBA_DISABLE_JIT")


def test_pictures_ignore_the_users_matplotlib_settings(shell, tmp_path):
    (tmp_path / "matplotlibrc").write_text("text.usetex: True\nbackend: module://absent\n")
    write_config(tmp_path, TINY + "plots:\n  - {name: price, x: b}\n")
    notebook = "export MPLBACKEND=module://matplotlib_inline.backend_inline"
    outcome = shell(f"{notebook}; {SOLVE} --gantt plan.png && supersol run tiny.yaml --workers 1")
    assert (outcome.code, outcome.err) == (0, "")
    assert (tmp_path / "plan.png").exists() and list(tmp_path.glob("results/tiny/*.png"))
