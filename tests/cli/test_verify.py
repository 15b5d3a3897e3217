import json

import pytest

from tests.support.command import ROOT
from tests.support.random_shops import shop_of

PLAN = {
    "format": "supersol-plan",
    "version": 1,
    "status": "optimal",
    "horizon": 5,
    "starts": [[0]],
    "repairs": [{"break": [[0, 0]], "moves": [[0, 0, 2]]}],
    "unrepairable": [],
    "instance": shop_of([(0, 3)]).to_dict(),
    "settings": {"a": 1, "b": 2, "delay": 2},
}
NO_ANSWER = PLAN | {"status": "unknown", "starts": None, "repairs": []}


def frontier(**point):
    fair = {"horizon": 5, "repairable": 1, "unrepairable": 0, "plan": PLAN}
    return {"format": "supersol-frontier", "version": 1, "points": [fair | point]}


@pytest.mark.parametrize(
    ("content", "code", "message"),
    [
        (PLAN, 0, "valid: a super solution"),
        (PLAN | {"horizon": 4}, 1, "after the horizon 4"),
        (NO_ANSWER, 1, "no solution to check"),
        (frontier(), 0, "a frontier of 1 plan"),
        (frontier(horizon=4), 1, "horizon is 4, but its plan has 5"),
        (PLAN["instance"], 2, "plan.json: not a plan"),
        (PLAN | {"version": 4}, 2, "version 4"),
        ('{"starts": ', 2, "plan.json: line 1"),
        (None, 2, "plan.json"),
    ],
)
def test_the_exit_code_tells_wrong_from_unreadable(command, tmp_path, content, code, message):
    if content is not None:
        text = content if isinstance(content, str) else json.dumps(content)
        (tmp_path / "plan.json").write_text(text)
    done = command("verify", "plan.json")
    said = done.out + done.err
    assert done.code == code and message in said and said.count("\n") == 1


def test_a_frontier_of_format_version_1_still_verifies(command):
    done = command("verify", ROOT / "tests/data/formats/frontier-v1.json")
    assert (done.code, done.out) == (0, "valid: a frontier of 3 plans\n")
