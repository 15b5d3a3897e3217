import compileall
from collections import Counter
from functools import partial

import pytest

from supersol.compiled.building import prepare
from tests.support.command import ROOT, run_command


@pytest.fixture
def command(tmp_path):
    """`command("solve", "shop.json")` runs supersol in `tmp_path`, and gives an Outcome."""
    return partial(run_command, cwd=tmp_path)


@pytest.hookimpl(optionalhook=True)
def pytest_xdist_setupnodes():
    """Otherwise each test worker would compile the same kernels. And where Python is told to write
    no bytecode, each command that a test runs would compile the package's source."""
    compileall.compile_dir(ROOT / "supersol", quiet=2)
    prepare("supersol")


def pytest_addoption(parser):
    parser.addoption("--every", type=int, default=1, help="Run only every Nth case of each test.")


def pytest_collection_modifyitems(config, items):
    seen, kept = Counter(), []
    for item in items:
        test = item.nodeid.partition("[")[0]
        if seen[test] % config.getoption("every") == 0:
            kept.append(item)
        seen[test] += 1
    items[:] = kept
