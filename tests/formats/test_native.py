import json
import warnings
from decimal import Decimal
from itertools import product

import numpy as np
import pytest

from supersol import read
from supersol.errors import InputError, InputWarning
from supersol.formats.native import shop_from_dict
from supersol.formats.validation import validated
from supersol.jobshop.instance import Job, JobShop, Machine, Operation
from tests.support.command import ROOT
from tests.support.documents import GONE, edited, paths
from tests.support.shop_files import refusal

pytestmark = pytest.mark.filterwarnings("error")

SAMPLE = ROOT / "tests/data/formats/jobshop-v2.json"
SHOP = json.loads(SAMPLE.read_text())
PLAIN = {"jobs": [{"operations": [{"machine": "Saw", "duration": 3}]}]}
HUB, CUT, TURN = "jobs.0.operations.0", "jobs.1.operations.0", "jobs.1.operations.1"


def test_version_2_is_read_and_written_back():
    shop = read(SAMPLE)
    assert shop.machines == ["Saw", "Oven 1", "Oven 2", "Lathe", "Mill"]
    assert (shop.predecessors, shop.down_times) == ([[], [0]], {"Saw": [(8, 12)]})
    assert shop.to_dict() == SHOP
    assert shop_from_dict(edited(SHOP, {"version": GONE, "jobs.1.after": "Hub"}), "x") == shop


WRONG = [
    ({"machines.0.unavailable": [[0, 8]]}, "'unavailable' is not known; did you mean \"down\"?"),
    ({"machines.0.capacity": 2}, 'did you mean "count"?'),
    ({"machines.0.speed": 2}, "machines[0]: the key 'speed' is not known; remove it"),
    ({"machines": {"Oven": 2}}, '"machines" must be a list'),
    ({"jobs.0.deadline": "2027-01-08"}, 'did you mean "due"?'),
    ({"jobs.0.relase": 3}, 'did you mean "release"?'),
    ({"jobs.0.priority": 3}, 'did you mean "weight"?'),
    ({"jobs.0.predecessors": ["Axle"]}, 'did you mean "after"?'),
    ({"jobs.0.delay": 3}, '"delay", which goes in an operation'),
    ({f"{CUT}.after": "Hub"}, '"after", which goes in a job'),
    ({f"{TURN}.options.0.delay": 1}, "options[0]: the key 'delay' is not known here"),
    ({f"{TURN}.duration": 1}, '"duration" goes inside each of the "options"'),
    ({f"{TURN}.options": []}, '"options" is empty'),
    ({f"{TURN}.options.1.duration": -1}, "jobs[1].operations[1].options[1]: the duration is neg"),
    ({f"{TURN}.options.1.machine": "Lathe"}, "'Axle:1' has two options on machine 'Lathe'"),
    ({f"{TURN}.options.0.machine": "Oven", f"{TURN}.options.1.machine": "Oven 2"}, "two options"),
    ({f"{CUT}.delay": -1}, "jobs[1].operations[0]: the delay is negative"),
    ({"jobs.1.release": "soon"}, "jobs[1]: the release must be a number"),
    ({"jobs.1.due": -1}, "the due date is negative"),
    ({"jobs.1.weight": True}, "the weight must be a number"),
    ({"jobs.1.after": ["Hubb"]}, "after 'Hubb', but there is no such job; did you mean 'Hub'?"),
    ({"jobs.1.after": ["Axle"]}, "a cycle: 'Axle' after 'Axle'"),
    ({"jobs.0.after": ["Axle"]}, "a cycle: 'Hub' after 'Axle' after 'Hub'"),
    ({"machines.0.down": [[12, 8]]}, "machines[0].down[0]: the down time from 12 to 8 runs back"),
    ({"machines.0.down": [[8, 8]]}, "from 8 to 8 is empty"),
    ({"machines.0.down": [8, 12]}, "must be a pair of times"),
    ({"machines.1.count": 0}, "the count must be a whole number from 1"),
    ({"machines.1.count": 10**9}, "past the limit"),
    ({"machines.0.name": "Oven"}, "'Oven' is listed twice"),
    ({"machines.0.name": "saw"}, "no operation uses 'saw'"),
    ({"machines.0": {"name": "Oven 1", "count": 2}}, "'Oven 1' is one of the machines of 'Oven'"),
    ({"machines.0.name": "7", f"{CUT}.machine": 7}, 'both as a number and as "7"'),
    ({"now": GONE, f"{HUB}.started": 1}, "'Hub:0' started at 1, which is after \"now\""),
    ({f"{HUB}.machine": "Oven"}, "must name the one machine"),
    ({"now": 9, "jobs.1.operations.2": {"machine": 1, "duration": 1, "started": 8}}, "not started"),
    ({"now": 9, f"{CUT}.started": 3}, "'Hub:0' comes before it and ends at 4"),
    (
        {"jobs.1.after": [], f"{CUT}.started": 0.5, f"{CUT}.machine": "Oven 2"},
        "'Hub:0' holds machine 'Oven 2' until 4",
    ),
]


@pytest.mark.parametrize(("changes", "message"), WRONG, ids=[message for _, message in WRONG])
def test_mistakes_are_placed(changes, message, tmp_path):
    assert message in refusal(tmp_path, json.dumps(edited(SHOP, changes)))


def test_junk_anywhere_is_read_or_named_in_one_line():
    junk = [GONE, None, True, -1, 10**30, 1e-300, "x\ny", [], [[]], [{}], {}, {"x": []}, [1, 2]]
    for path, value in product(list(paths(SHOP)), junk):
        try:
            with warnings.catch_warnings(action="ignore"):
                shop = shop_from_dict(edited(SHOP, {path: value}), "x")
                assert shop_from_dict(shop.to_dict(), "x") == shop
        except InputError as error:
            assert str(error).startswith("x: ") and str(error).isprintable()


@pytest.mark.parametrize(
    "changes",
    [
        {"machines": 1},
        {"machines": ["Saw", "Lathe"]},
        {"machines": [{"name": "Saw", "hall": 4, "capacity": 1}]},
        {"jobs.0.weight": "12 kg"},
        {"jobs.0.priority": 3, "jobs.0.due": None, "jobs.0.release": 0},
    ],
)
def test_what_changes_nothing_in_a_plain_shop_is_only_warned_of(changes):
    with pytest.warns(InputWarning, match="fields not used"):
        assert shop_from_dict(edited(PLAIN, changes), "x") == shop_from_dict(PLAIN, "x")


def test_a_rule_is_refused_in_a_plain_shop_too():
    with pytest.raises(InputError, match='did you mean "down"'):
        shop_from_dict(PLAIN | {"machines": [{"name": "Saw", "maintenance": [[0, 8]]}]}, "x")


@pytest.mark.parametrize(
    ("key", "advice"),
    [("fecha_de_entrega", '"due"'), ("vorgänger", '"after"'), ("time_per_piece", '"duration"')],
)
def test_a_rule_in_another_language_is_refused(key, advice):
    with pytest.raises(InputError, match=advice):
        shop_from_dict(edited(PLAIN, {f"jobs.0.{key}": 5}), "x")


def test_descriptions_are_only_warned_of_in_a_real_shop():
    with pytest.warns(InputWarning, match="fields not used: 'material', 'order_id'$"):
        shop = shop_from_dict(edited(SHOP, {"jobs.0.material": "oak", "jobs.1.order_id": 7}), "x")
    assert shop == read(SAMPLE)


def test_a_down_time_that_nothing_meets_is_warned_of():
    with pytest.warns(InputWarning, match="no operation uses 'Drill'"):
        shop_from_dict(edited(SHOP, {"machines.0.name": "Drill"}), "x")


def test_a_list_of_machines_is_a_choice():
    shop = shop_from_dict(edited(PLAIN, {f"{HUB}.machine": [0, 1]}), "x")
    assert shop.jobs[0].operations[0].options == ((0, 3), (1, 3))


def test_a_shop_built_in_code_gets_exact_times():
    steps = [Operation(np.int64(1), np.float64(0.1) + 0.2), Operation(options=[("a", 2.0)])]
    jobs = [Job(steps, due=np.int32(4)), Job([]), Job(steps, after=[0], weight=1.5)]
    shop = validated(JobShop(jobs, equipment=[Machine(1, down=[[0.5, 1.0]])]))
    exact = (Operation(1, Decimal("0.3")), Operation(options=[("a", 2)]))
    expected = (Job(exact, due=4), Job(()), Job(exact, after=(0,), weight=Decimal("1.5")))
    down = ((Decimal("0.5"), 1),)
    assert repr(shop) == repr(JobShop(expected, equipment=(Machine(1, down=down),)))


STEP = (Operation(0, 1),)


@pytest.mark.parametrize(
    ("jobs", "message"),
    [
        ([], "there are no jobs"),
        ([Job(())], "job 0 has no operations"),
        ([Job(STEP), Job((), due=3)], 'so it can have no "release", "due" or "after"'),
        ([Job(STEP, after=[1]), Job(())], "'1', which has no operations"),
        ([Job(STEP, "A"), Job(STEP, "A"), Job(STEP, after=["A"])], "the name of several jobs"),
        ([Job([(0, 1)])], "jobs[0].operations[0] must be a supersol.Operation"),
        ([Job([Operation(0)])], "the duration is blank"),
        ([Job([Operation(0, "long")])], "the duration must be a number"),
        ([Job(STEP, release=float("nan"))], "the release must be a number"),
    ],
)
def test_mistakes_in_code_are_placed(jobs, message):
    with pytest.raises(InputError, match=r"^the shop: ") as error:
        validated(JobShop(jobs))
    assert message in str(error.value)
