import json
import pickle
import warnings
from dataclasses import replace
from datetime import datetime
from itertools import product

import pytest

from supersol import Job, JobShop, Machine, Operation, Option, Resource, read, read_schedule
from supersol.errors import InputError, InputWarning
from supersol.formats.native import shop_from_dict
from supersol.formats.validation import validated
from supersol.jobshop.calendar import Calendar
from tests.support.command import ROOT
from tests.support.documents import GONE, edited, paths
from tests.support.shop_files import refusal

pytestmark = pytest.mark.filterwarnings("error")

SAMPLE = ROOT / "tests/data/formats/jobshop-v3.json"
SHOP = json.loads(SAMPLE.read_text())
PRESS, SAW = "jobs.0.operations.0", "jobs.1.operations.0"


def test_version_3_is_read_and_written_back():
    shop = read(SAMPLE)
    assert shop.to_dict() | shop.labels() == SHOP
    assert shop_from_dict(edited(SHOP, {"version": GONE}), "x") == shop
    assert pickle.loads(pickle.dumps(shop)) == shop
    op = shop.jobs[0].operations[0]
    assert shop.needs_of(op, *shop.options_of(op)) == (("Setter", "Trainee"), ("Jig 1", "Jig 2"))
    assert shop.hours("Press", ["Setter"]).end(3, 6) == 74
    assert shop.hours("Saw").next_on(16) == 24


def test_a_person_may_have_the_name_of_a_machine():
    shop = shop_from_dict(json.loads(json.dumps(SHOP).replace("Setter", "Press")), "x")
    assert (shop.hours("Press").end(3, 2), shop.hours("Press", ["Press"]).end(3, 2)) == (5, 6)
    assert (list(shop.down_times), shop.resource_down_times) == (["Press"], {})


def test_an_option_with_needs_is_still_a_pair():
    machine, duration = option = Option("Saw", 2, needs=["Ann"])
    assert (machine, duration, option.needs) == ("Saw", 2, (("Ann",),))
    assert option != Option("Saw", 2) == ("Saw", 2)
    assert option._replace(duration=3) == Option("Saw", 3, [["Ann"]])


WRONG = [
    ({f"{PRESS}.wait": -1}, "jobs[0].operations[0]: the wait is negative"),
    ({f"{PRESS}.needs": ["Seter"]}, "needs 'Seter', which \"resources\" does not list; did you"),
    ({f"{PRESS}.needs": ["Jig"] * 3}, "3 different resources at once, and there are too few"),
    ({f"{PRESS}.needs": [[]]}, "needs[0] must be a name or a choice of names"),
    ({f"{SAW}.options.1.needs": ["Setter"]}, "two options on machine 'Saw'"),
    ({"resources.1.name": "Setter"}, "resource 'Setter' is listed twice"),
    ({"resources.1.count": "unlimited"}, 'only a machine can be "unlimited"'),
    ({"resources.0.off": [[5, 4]]}, "resources[0].off[0]: the off time from 5 to 4 runs backward"),
    ({"machines.1.shifts": ["mornings"]}, "machines[1]: a shift must be like"),
    ({"calendar": GONE}, "'Saw' has shifts, which need the clock time of time 0"),
    ({"calendar.time": "wall"}, '"time" must be "clock" or "working"'),
    ({"machines.0.changeovers.0.to": GONE}, 'changeovers[0] must be like {"from"'),
    ({"machines.0.changeovers.1": {"from": "red", "to": "white", "time": 1}}, "has two times"),
    ({"machines.0.count": "unlimited"}, "no changeovers"),
    ({"jobs.0.show": "Acme"}, "show must be text by heading"),
]


@pytest.mark.parametrize(("changes", "message"), WRONG, ids=[message for _, message in WRONG])
def test_mistakes_are_placed(changes, message, tmp_path):
    assert message in refusal(tmp_path, json.dumps(edited(SHOP, changes)))


def test_junk_anywhere_is_read_or_named_in_one_line():
    junk = [GONE, None, True, -1, 10**30, "x\ny", [], [[]], [{}], {"x": []}, [1, 2]]
    for path, value in product(list(paths(SHOP)), junk):
        try:
            with warnings.catch_warnings(action="ignore"):
                shop = shop_from_dict(edited(SHOP, {path: value}), "x")
                assert shop_from_dict(shop.to_dict(), "x") == shop
        except InputError as error:
            assert str(error).startswith("x: ") and str(error).isprintable()


FRIDAY = Calendar("h", datetime(2027, 1, 8, 12), ["Mon-Fri 08:00-16:00"])
IN_WORKING_TIME = JobShop(
    (Job((Operation("Saw", 3),), release=4, due=12),),
    equipment=(Machine("Saw", down=((2, 4),)),),
    calendar=FRIDAY,
)


def test_a_shop_that_gains_a_rule_keeps_its_dates():
    shop = validated(replace(IN_WORKING_TIME, resources=[Resource("Ann")]))
    assert (shop.jobs[0].release, shop.jobs[0].due, shop.down_times) == (68, 76, {"Saw": [(2, 4)]})
    assert shop.calendar.show(76, end=True) == FRIDAY.show(12, end=True)
    assert shop.to_dict()["calendar"]["time"] == "clock" and validated(shop) == shop
    with pytest.warns(InputWarning, match="changed to clock time"):
        assert shop_from_dict(IN_WORKING_TIME.to_dict() | {"resources": ["Ann"]}, "x") == shop


def test_a_release_alone_leaves_working_time():
    shop = validated(replace(IN_WORKING_TIME, jobs=[Job([Operation("Saw", 3, release=5)])]))
    assert (shop.calendar, shop.capacity_rules, shop.to_dict()["version"]) == (FRIDAY, (), 3)


def test_a_family_with_no_changeovers_only_describes_an_older_file():
    plain = {"jobs": [{"operations": [{"machine": "Saw", "duration": 3, "family": "oak"}]}]}
    with pytest.warns(InputWarning, match="fields not used: 'family'"):
        assert not shop_from_dict(plain, "x").capacity_rules


def test_a_dated_shift_is_added_to_the_files_own():
    shop = read(SAMPLE, shift="2027-01-09 08:00-10:00")
    assert (shop.hours("Press").next_on(8), shop.hours("Press").next_on(28)) == (26, 72)


def test_a_plan_may_be_given_a_start_but_no_new_rests():
    path, start = SAMPLE.with_name("plan-v3.json"), {"start": "2027-01-04", "unit": "h"}
    assert read_schedule(path, **start).instance.calendar.show(26) == "2027-01-05 02:00"
    with pytest.raises(InputError, match="made without these shifts"):
        read_schedule(path, shift="Mon-Fri 08:00-16:00", **start)
