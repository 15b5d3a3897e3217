import json
from decimal import Decimal

import pytest

from supersol import read
from supersol.errors import InputWarning
from tests.support.command import ROOT
from tests.support.shop_files import refusal, routes, saved

pytestmark = pytest.mark.filterwarnings("error")

MATRICES = {"duration_matrix": [[3, 4]], "machines_matrix": [[0, 1]]}
ROW = {"job": 0, "operation": 0, "machine": 0, "duration": 3}


def shop(*changes, **top):
    jobs = [{"operations": [{"machine": 0, "duration": 3} | change]} for change in changes or [{}]]
    return json.dumps({"jobs": jobs} | top)


def test_version_1_is_still_read():
    path = ROOT / "tests/data/formats/jobshop-v1.json"
    assert read(path).to_dict() == json.loads(path.read_text())
    assert routes(read(path)) == [[("Saw", Decimal("1.5")), (7, 2)], [(7, 1)]]


def test_numbers_are_exact_without_a_floats_noise(tmp_path):
    text = shop({"duration": 0.1 + 0.2}, {"machine": 1.0, "duration": 4.0})
    assert repr(routes(read(saved(tmp_path, text)))) == "[[(0, Decimal('0.3'))], [(1, 4)]]"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ('{"jobs": [\n{"operations": ]}', "line 2, column 16: not valid JSON"),
        ('{"jobs": [', "ends too soon"),
        ("{jobs: []}", "line 1, column 2: not valid JSON"),
        ('// mine\n{"jobs": []}', "line 1, column 1: not valid JSON"),
        ('{"name": "a",\n"x": {"name": 1},\n"name": "b"}', "line 3: the key 'name' appears twice"),
        ("[" * 100_000, "limit of 64 levels"),
        ('{"jobs": ' + "9" * 5000 + "}", "too many digits"),
        ("{}", '"jobs" is missing'),
        ("[1, 2]", "must be an object"),
        ('{"jobs": []}', "no jobs"),
        ('{"jobs": [{"operations": []}]}', "job 0 has no operations"),
        ('{"jobs": [{"operations": [{"machine": 0}]}]}', 'operations[0]: "duration" is missing'),
        (shop({}, {"duration": -2}), "jobs[1].operations[0]: the duration is negative"),
        (shop({"duration": True}), "must be a number, not true"),
        (shop({"duration": "3"}), "must be a number, not '3'"),
        (shop({"duration": None}), "is blank"),
        (shop({"duration": float("nan")}), "line 1: NaN"),
        (shop().replace("3", "1e999"), "must be a number, not inf"),
        (shop({"duration": 10**15}), "too large"),
        (shop({"duration": 1 / 3}), "more than 6 decimals"),
        (shop({"machine": 1.5}), "whole number"),
        (shop({"machine": False}), "not false"),
        (shop({"machine": "\ud800"}), "not valid text"),
        (shop({"machine": 1}, {"machine": "1"}), 'both as a number and as "1"'),
        (shop({"machines": [0, 1]}), 'did you mean "options"?'),
        (shop({"releaseDate": 4}), 'did you mean "release"?'),
        (shop({"setup_time": 4}), "set-up included"),
        (shop(due_dates=[9]), '"due", which goes in a job'),
        (shop(version=4), "upgrade supersol"),
        (shop(format="other"), "the format is 'other'"),
        (shop({}, {}).replace('{"op', '{"name": "A", "op'), "jobs 0 and 1 are both called 'A'"),
        (shop(**MATRICES), "--format json or --format jobshoplib"),
        (json.dumps(MATRICES | {"machines_matrix": [[0]]}), "has 2 entries"),
        (json.dumps(MATRICES | {"deadlines_matrix": [[None, 9]]}), "due dates"),
        (json.dumps(MATRICES | {"metadata": {"release_dates_matrix": [[0, 1]]}}), "release dates"),
        (json.dumps({"data": [ROW, ROW]}), "data[1]: operation 0 of job 0 is repeated"),
        (json.dumps({"jobs": 2, "data": [ROW]}), '"jobs" is 2, but the data has 1'),
    ],
    ids=lambda value: value[-30:],
)
def test_mistakes_are_placed(text, message, tmp_path):
    assert message in refusal(tmp_path, text)


def test_fields_that_change_nothing_are_listed_once(tmp_path):
    text = shop({"colour": "red", "due": None}, {"colour": "blue"}, owner="me")
    with pytest.warns(InputWarning, match="fields not used: 'owner', 'colour', 'due'$"):
        read(saved(tmp_path, text))


def test_brackets_in_a_name_are_not_nesting(tmp_path):
    assert read(saved(tmp_path, shop(name='"' + "[" * 99))).name == '"' + "[" * 99
