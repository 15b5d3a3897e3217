"""A command says at its start which kernels it may need, so that it pauses to compile only once."""

import json
import shutil

import pytest

import supersol
from supersol.cli import main
from supersol.compiled import building
from supersol.compiled.kernels import Entry
from tests.support.command import ROOT

BRIEF = "--node-limit 3000 --workers 1"


@pytest.mark.parametrize(
    "line",
    [
        f"solve small.json {BRIEF}",
        f"solve small.json --objective repairable {BRIEF}",
        f"solve small.json --objective mean-repair {BRIEF}",
        f"solve small.json --all {BRIEF}",
        f"solve small.json --engine repair-mac {BRIEF}",
        f"solve large.json {BRIEF}",
        f"solve small.json --spread 0.2 {BRIEF}",
        f"solve meetings.xml --b 1 {BRIEF}",
        f"frontier small.json {BRIEF}",
        "audit plan.json --b 0",
        "repair plan.json --late 0:0 --by 9",
        "simulate plan.json --runs 10 --compare",
        "replan plan.json --now 3 --down 0=3..9",
        f"replan large-plan.json --now 3 --down 0=3..9 --optimise {BRIEF}",
        f"solve plant.json --break-kind overrun {BRIEF}",
        f"solve plant.json --objective repairable {BRIEF}",
        f"frontier plant.json {BRIEF}",
    ],
)
def test_every_entry_that_runs_was_in_the_first_pause(line, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(ROOT / "instances/meetings.xml", tmp_path)
    for name, size in {"small.json": 2, "large.json": 12}.items():
        (tmp_path / name).write_text(json.dumps(supersol.generate(size, size).to_dict()))
    supersol.write_plan(supersol.solve(supersol.generate(), workers=1), "plan.json")
    plant = supersol.generate(6, 4, options=2, due_factor=1.5)
    (tmp_path / "plant.json").write_text(json.dumps(plant.to_dict()))
    large = supersol.solve(supersol.read("large.json"), workers=1, node_limit=100)
    supersol.write_plan(large, "large-plan.json")
    pauses, called = [], set()

    def entries_in(*names, real=building.entries_in):
        pauses.append(set(real(*names)))
        return real(*names)

    def call(entry, *arguments, real=Entry.__call__, **keywords):
        called.add(entry)
        return real(entry, *arguments, **keywords)

    building.prepare.cache_clear()
    monkeypatch.setattr(building, "entries_in", entries_in)
    monkeypatch.setattr(Entry, "__call__", call)
    name, *arguments = line.split()
    main.get_command(None, name).main(arguments, standalone_mode=False)
    late = called.union(*pauses) - (pauses[0] if pauses else set())
    assert sorted(f"{entry.__module__}.{entry.__name__}" for entry in late) == []
