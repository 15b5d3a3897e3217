"""Events, costs and a relative repair bound as a config's options."""

import pickle

import pytest

import supersol
from supersol.experiments import methods
from supersol.experiments.design import load
from supersol.experiments.own_code import stop_children
from tests.support.experiments import write_config

CODE = '''import supersol

def auction(seed):
    """Bid 0 is for both lots, 1 and 2 for the first, and 3 and 4 for the second."""
    model = supersol.Model()
    win = model.array("win", 5, [0, 1])
    model.add(win[0] + win[1] + win[2] <= 1, win[0] + win[3] + win[4] <= 1)
    model.maximize(20 * win[0] + 12 * win[1] + 11 * win[2] + 7 * win[3] + 6 * win[4])
    return model

def with_events(seed):
    model = auction(seed)
    x = model["win"][0]
    events = [supersol.Event("withdrawn", [x], x == 0, when=x == 1)]
    return model, {"events": events, "repair_cost": {"win": 2}}

def wrapped(model, **options):
    return supersol.solve(model, **options)
'''
BREAKS = """events:
  - {name: withdrawn, variables: "win[0]", when: "eq(win[0],1)", requires: "eq(win[0],0)"}
repair_cost: {win: 2}
"""
GRID = "grid: {b: [3, 4], repair_bound: 95%}\nmeasures: objective\n"
FILE = "instances: model.json\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "mine.py").write_text(CODE)
    (tmp_path / "breaks.yaml").write_text(BREAKS)
    exec(CODE, code := {})
    supersol.write_model(code["auction"](1), tmp_path / "model.json")
    yield tmp_path
    stop_children()


@pytest.mark.parametrize(
    "head",
    [
        FILE + "options:\n  " + BREAKS.replace("\n", "\n  ") + "\n",
        FILE + "options: {breaks: breaks.yaml}\n",
        'instances: {python: {call: "mine.py:with_events", count: 1}}\n',
        FILE + 'options: {breaks: breaks.yaml, method: "mine.py:wrapped"}\n',
    ],
    ids=["inline", "file", "instance", "own method"],
)
def test_events_and_costs_reach_the_run(folder, head):
    """Replacing bid 0 by bids 1 and 3 costs 4, and brings 19: just 95% of 20."""
    tasks = pickle.loads(pickle.dumps(load(write_config(folder, head + GRID)).tasks)).values()
    records = [methods.run(task.problem, task.keywords) for task in tasks]
    found = [(each["status"], each["objective"], each["max_repair"]) for each in records]
    assert found == [("optimal", 19, 0), ("optimal", 20, 4)]


def test_editing_the_breaks_file_keeps_only_the_baseline(folder):
    config = write_config(folder, f"{FILE}{GRID}options: {{breaks: breaks.yaml}}\n")
    config.write_text(config.read_text() + "baseline: {method: plain}")
    before = load(config).tasks.keys()
    (folder / "breaks.yaml").write_text(BREAKS.replace("win: 2", "win: 1"))
    assert len(before) == 3 and len(before & load(config).tasks.keys()) == 1


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ("options: {breaks: absent.yaml}", "absent.yaml"),
        ("options: {events: [{name: a, variables: lose, requires: 'eq(win[0],0)'}]}", "lose"),
        ("options: {repair_bound: most}", "--repair-bound"),
        ("grid: {repair_cost: [{win: 1}, {win: 2}]}", "give each value a label"),
    ],
)
def test_a_mistake_is_refused_with_its_line(folder, options, cause):
    with pytest.raises(supersol.InputError, match=f"tiny.yaml, line 2.*{cause}"):
        load(write_config(folder, f"{FILE}{options}\nmeasures: objective"))
