"""The wheel works on its own, away from the checkout."""

import subprocess
import sys
from zipfile import ZipFile

import pytest

from tests.support.command import ROOT


@pytest.fixture(scope="module")
def installed(tmp_path_factory):
    folder = tmp_path_factory.mktemp("wheel")
    build = [sys.executable, "-m", "hatchling", "build", "--target", "wheel", "--directory", folder]
    subprocess.run(build, cwd=ROOT, check=True)
    with ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    return folder / "site"


def contents(folder, pattern):
    return {path.relative_to(folder): path.read_bytes() for path in folder.rglob(pattern)}


def test_holds_every_config_and_module_and_nothing_else_at_the_top(installed):
    configs = contents(ROOT / "configs", "*.yaml")
    assert configs and contents(installed / "supersol/configs", "*.yaml") == configs
    code = {"configs" / path: text for path, text in contents(ROOT / "configs", "*.py").items()}
    assert contents(installed / "supersol", "*.py") == contents(ROOT / "supersol", "*.py") | code
    assert (installed / "supersol/py.typed").exists()
    assert [path.name for path in installed.iterdir() if path.suffix != ".dist-info"] == [
        "supersol"
    ]


def test_finds_its_configs_from_an_empty_folder(installed, command):
    outcome = command("reproduce", "all", "--dry-run", env={"PYTHONPATH": str(installed)})
    assert outcome.code == 0, outcome.err
    assert "table1" in outcome.out
