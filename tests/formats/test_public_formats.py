import json
import warnings
from itertools import product

import pytest

import supersol
from supersol.errors import InputError
from tests.support.command import ROOT
from tests.support.documents import edited
from tests.support.shop_files import refusal

pytestmark = pytest.mark.filterwarnings("error")

FILES = ROOT / "tests/data/files"
OPTIMA = {"setups.fjs": 14, "workers.fjs": 7, "project.rcp": 9, "project.sm": 11, "fajsp.txt": 7}
SM = (FILES / "project.sm").read_text()


@pytest.mark.parametrize("name", OPTIMA)
def test_the_content_tells_the_format(name, tmp_path):
    (tmp_path / "shop").write_text((FILES / name).read_text(), "utf-16", newline="\r\n")
    shop = supersol.read(FILES / name)
    assert supersol.read(tmp_path / "shop") == shop


def test_set_up_squares_go_from_row_to_column(tmp_path):
    text = (FILES / "setups.fjs").read_text().replace("\n\n", "\nSetup times\n")
    (tmp_path / "shop.txt").write_text(text)
    shop = supersol.read(tmp_path / "shop.txt")
    assert shop.equipment[0].changeovers == (("0:0", "1:0", 3), ("1:0", "0:0", 2))


def test_each_worker_has_a_duration_of_their_own():
    first, second = supersol.read(FILES / "workers.fjs").operations
    assert [(*on, on.needs) for on in first.options] == [(1, 5, (("W1",),)), (1, 6, (("W2",),))]
    assert (second.machine, second.duration, second.needs) == (2, 7, (("W1",),))


def test_a_task_needs_units_of_its_crews():
    shop = supersol.read(FILES / "project.sm")
    assert [(job.name, job.after, job.release) for job in shop.jobs] == [
        ("2", (), 1),
        ("3", (), 1),
        ("4", ("2",), 1),
    ]
    assert shop.operations[0].needs == (("R1",), ("R1",), ("R2",))


REFUSED = [
    ("2 2 1\n1 1 1 5\n1 1 1 7\n0 3\n2 0\n0 0", "a square of 2 by 2 for each of 2 machines", "fjs"),
    ("1 1 2\n1 1 1 1 3 5", "worker 3 is out of range", "fjs-workers"),
    ("3 1\n3\n0 0 1 2\n4 5 1 3\n0 0 0", "task 2 needs 5 of R1, which has 3", None),
    ("3 1\n3\n0 0 1 2\n4 1 1 9\n0 0 0", "task 2 is followed by 9, which is no task", None),
    ("3 1\n3\n0 0 1 2\n4 1 1", "do not make the 3 tasks", "patterson"),
    ("1 1 0 0\n0 1 1 1 [0]\n1 1 1 2 [-4]\n2 1 0", "maximum time lags", None),
    (SM.replace("R 2\n    3", "N 1\n    3"), "does not plan with materials", None),
    (SM[:700], "not a whole PSPLIB project", None),
    ("2 2\n0 3 1 4\n1 2 0 5\nMaximum time lags\n3\n4", "these are maximum time lags", None),
    ("3 3\n9 4 7\n8 6 5\n4 3 9", "open shops are not supported", None),
    ("2 3\n9 4 7\n8 6 5", "open shops are not supported", None),
    ("2\n3\n9 4 7\n8 6 5", "open shops are not supported", None),
]


@pytest.mark.parametrize(("text", "message", "format"), REFUSED, ids=[case[1] for case in REFUSED])
def test_what_cannot_be_read_is_named(text, message, format, tmp_path):
    assert message in refusal(tmp_path, text, lambda path: supersol.read(path, format=format))


@pytest.mark.parametrize("name", OPTIMA)
def test_a_slip_anywhere_is_read_or_named_in_one_line(name, tmp_path):
    words = (FILES / name).read_text().replace("\n", " \n ").split(" ")
    numbers = [at for at, word in enumerate(words) if word.isdigit()]
    for at, slip in product(numbers, ["", "-1", "0", "1.5", "99999999999"]):
        (tmp_path / name).write_text(" ".join([*words[:at], slip, *words[at + 1 :]]))
        try:
            with warnings.catch_warnings(action="ignore"):
                supersol.read(tmp_path / name)
        except InputError as error:
            assert str(error).isprintable()


@pytest.mark.parametrize(
    ("change", "rule"),
    [
        ({"jobs.0.operations.0.max_lag": 0}, "maximum time lags"),
        ({"jobs.0.operations.0.maxWait": "2 h"}, "maximum time lags"),
        ({"jobs.0.no_wait": True}, "maximum time lags"),
        ({"machines": [{"name": "Saw", "batch_size": 4}]}, "batches"),
        ({"jobs.0.operations.0.consumes": {"steel": 2}}, "materials"),
        ({"jobs.0.operations.0.setup_needs": ["Ann"]}, "needed only for the set-up"),
        ({"reroute": True}, "change an operation's machine"),
    ],
)
def test_rules_that_are_left_out_are_refused_by_name(change, rule, tmp_path):
    plain = {"jobs": [{"operations": [{"machine": "Saw", "duration": 3}]}]}
    assert rule in refusal(tmp_path, json.dumps(edited(plain, change)))
