import json
from decimal import Decimal

import pytest

from supersol import read
from supersol.formats.documents import readable_json
from supersol.formats.plans import plan_from_dict, read_plan, write_plan
from tests.support.command import ROOT
from tests.support.shop_files import refusal

SAMPLE = ROOT / "tests/data/formats/plan-v1.json"
DOCUMENT = json.loads(SAMPLE.read_text())


def test_version_1_is_read_and_written_back(tmp_path):
    plan = read_plan(SAMPLE)
    assert plan.repairs[0].moves == {(0, 0): Decimal("0.5"), (0, 1): 2}
    assert plan.unrepairable == [((1, 0),)]
    write_plan(plan, tmp_path / "plan.json")
    assert json.loads((tmp_path / "plan.json").read_text()) == DOCUMENT | {"promises": [4, 5]}
    assert read(SAMPLE) == plan.instance


@pytest.mark.parametrize(
    "document",
    [
        DOCUMENT,
        {"solution": {"x[0]": 2}, "repairs": [{"break": ["é"], "moves": {"é": 1}}], "stats": {}},
    ],
)
def test_a_repair_is_one_line_of_valid_json(document):
    text = readable_json(document)
    assert json.loads(text) == document
    assert json.dumps(document["repairs"][0], ensure_ascii=False) in text


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format": "supersol-jobshop"}, "not 'supersol-plan'"),
        ({"version": 4}, "upgrade supersol"),
        ({"solution": {}}, "general CSP"),
        ({"status": "good"}, "status must be one of"),
        ({"starts": [[0, 2]]}, "starts has 1 rows for 2 jobs"),
        ({"starts": [[0], [1]]}, "starts[0] has 1 starts for 2 operations"),
        ({"starts": [[0, "2"], [1]]}, "starts[0][1] must be a number"),
        ({"unrepairable": [[1, 0]]}, "unrepairable[0]: an operation must be [job, index]"),
        ({"unrepairable": [[[1, 1]]]}, "no operation [1, 1]"),
        ({"repairs": [{"break": [[0, 0]], "moves": [[0, 0, 1], [0, 0, 2]]}]}, "moved twice"),
        ({"settings": {"b": -1}}, "settings: b must be a whole number"),
        ({"settings": {"break_machines": ["Drill"]}}, "break_machines holds 'Drill'"),
    ],
)
def test_mistakes_are_placed(change, message, tmp_path):
    assert message in refusal(tmp_path, json.dumps(DOCUMENT | change), read_plan)


def test_an_instance_is_not_a_plan(tmp_path):
    assert "not a plan" in refusal(tmp_path, json.dumps(DOCUMENT["instance"]), read_plan)


REAL_SAMPLE = ROOT / "tests/data/formats/plan-v2.json"
REAL = json.loads(REAL_SAMPLE.read_text())


def test_version_2_is_read_and_written_back():
    plan = read_plan(REAL_SAMPLE)
    assert (plan.promises, plan.tardiness, plan.undecided) == ([4, 16], 2, [((0, 0),)])
    assert plan.settings.delay_of(plan.assigned.jobs[1].operations[1], 2) == Decimal("0.4")
    assert plan.to_dict() == REAL


def test_a_group_in_the_settings_stands_for_its_machines():
    plan = plan_from_dict(REAL | {"settings": {"break_machines": ["Oven"]}}, "plan")
    assert plan.settings.break_machines == ("Oven 1", "Oven 2")


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"machines": None}, "machines must be a list"),
        ({"machines": [["Oven 2"], ["Saw"]]}, "machines[1] has 1 machines for 3 operations"),
        ({"machines": [["Oven 2"], ["Saw", "Mill", "Oven"]]}, "one of 'Oven 1', 'Oven 2', not"),
        ({"solutions": [{"starts": REAL["starts"]}]}, 'solutions[0]: "machines" is missing'),
        ({"promises": [4]}, "promises has 1 times for 2 jobs"),
        ({"tardiness_bound": -1}, "tardiness_bound is negative"),
        ({"undecided": [[[2, 0]]]}, "undecided[0]: the instance has no operation [2, 0]"),
        ({"settings": {"keep-order": True}}, "is not known; did you mean 'keep_order'?"),
        ({"settings": {"keep_order": "no"}}, "keep_order must be true or false"),
        ({"settings": {"break_kind": "long"}}, "break_kind must be one of 'late', 'overrun'"),
        ({"settings": {"delay": "x%"}}, "delay must be a number"),
    ],
)
def test_mistakes_in_version_2_are_placed(change, message, tmp_path):
    assert message in refusal(tmp_path, json.dumps(REAL | change), read_plan)
