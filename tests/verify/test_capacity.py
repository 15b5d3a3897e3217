import json
from dataclasses import replace
from datetime import date, datetime
from itertools import product
from random import Random

import pytest

from supersol import Job, JobShop, Machine, Operation, Resource, read_plan
from supersol.errors import InputError, InvalidPlan
from supersol.formats.plans import plan_from_dict
from supersol.formats.validation import validated
from supersol.jobshop.calendar import Calendar
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings
from supersol.verify import verify_plan
from supersol.verify.jobshop import check_schedule
from tests.support.command import ROOT
from tests.support.documents import GONE, edited, paths
from tests.support.random_plants import random_plant
from tests.support.schedules import earliest_repairs, random_schedule, search_for

# Press:  changeover 0-3, Lid 3-26 (paused 4-5 and 8-24), changeover 26-27, Base 27-29
# Plater: Base 29-101 and then a wait of 1, Lid 30-102
PATH = ROOT / "tests/data/formats/plan-v3.json"
PLAN = json.loads(PATH.read_text())
PRESS, PLATER = "instance.machines.0", "instance.machines.1"
LID, BASE = "instance.jobs.0.operations", "instance.jobs.1.operations"
NO_REPAIR = {"repairs.0": GONE, "unrepairable": [[[0, 0]]]}
MONDAY = {"unit": "h", "start": "2027-01-04 00:00", "time": "clock"}
IN_SHIFTS = {
    "instance.calendar": MONDAY,
    f"{PRESS}.off": GONE,
    f"{PRESS}.shifts": ["Mon-Fri 00:00-08:00"],
}


def test_version_3_is_read_and_written_back():
    plan = read_plan(PATH)
    assert plan.to_dict() == PLAN
    assert plan.assigned.jobs[0].operations[0].needs == (("Setter",), ("Jig 1",))
    assert plan_from_dict(edited(PLAN, {"ends": GONE}), "x").ends[1][0] == 28


@pytest.mark.parametrize(
    "changes",
    [
        {},
        IN_SHIFTS,
        {"settings.keep_order": GONE},
        {f"{PRESS}.down": [[0, 3]]},
        {"resources.0.0.1": "Jig 2"},
        NO_REPAIR | {"settings.b": 1},
        NO_REPAIR | {"instance.resources.0.down": [[27, 28]]},
    ],
)
def test_accepts_a_right_plan(changes):
    verify_plan(edited(PLAN, changes))


WRONG = [
    ({f"{LID}.1.release": 31}, "Lid:1 starts at 30, before its release at 31"),
    ({f"{LID}.0.wait": 5}, "Lid:1 starts at 30, but must wait until 31"),
    ({f"{LID}.0.wait": 3}, "in the repair of Lid:0, Lid:1 starts at 30, but must wait until 31"),
    ({f"{BASE}.1.wait": 2}, "the makespan is 102, but the schedule ends at 103"),
    ({"promises.1": 103}, "job Base is promised for 103"),
    ({"horizon": 103, "lower_bound": 0}, "Base:1 is done at 104, after the horizon 103"),
    ({f"{PLATER}.count": 1}, "Base:1 from 29 to 101 and Lid:1 from 30 to 102 overlap on machine"),
    ({f"{PLATER}.down": [[50, 51]]}, "and the down time from 50 to 51 overlap on machine Plater"),
    ({"resources": GONE}, "resources is missing"),
    ({"resources.0.0": ["Setter"]}, "Lid:0 holds Setter, which does not meet its needs"),
    ({"resources.0.0": ["Jig 1", "Setter"]}, "holds Jig 1 and Setter, which does not meet"),
    ({"resources.0.0.1": "Jig"}, "Lid:0 holds Jig, which is no resource"),
    ({"resources.0.1": ["Setter"]}, "Lid:1 holds Setter, but needs nothing"),
    (
        {f"{LID}.0.needs": ["Jig", "Jig"], "resources.0.0.0": "Jig 1"},
        "one resource for two of its needs",
    ),
    (
        {f"{LID}.1.needs": ["Jig"], f"{BASE}.1.needs": ["Jig"]}
        | {"resources.0.1": ["Jig 2"], "resources.1.1": ["Jig 2"]},
        "overlap on resource Jig 2",
    ),
    ({"instance.resources.2.down": [[10, 12]]}, "from 10 to 12 overlap on resource Jig 1"),
    ({"instance.resources.0.off": [[3, 4]]}, "Lid:0 starts at 3, while resource Setter is off"),
    ({"instance.resources.0.off": GONE}, "Lid:0 is said to end at 26, but ends at 25"),
    ({f"{PRESS}.off": [[8, 24], [30, 31]]}, "in the repair of Lid:0, Base:1 starts at 31, before"),
    (IN_SHIFTS | {"instance.calendar": MONDAY | {"holidays": ["2027-01-05"]}}, "but ends at 50"),
    (IN_SHIFTS | {f"{PRESS}.shifts": ["2027-01-04 00:00-08:00"]}, "Lid:0 never ends"),
    (IN_SHIFTS | {"instance.calendar": MONDAY | {"time": "working"}}, 'must say "time": "clock"'),
    ({f"{PRESS}.changeovers.0.time": 4}, "Lid:0 starts at 3, before machine Press has changed"),
    ({f"{PRESS}.off": [[0, 1], [8, 24]]}, "has changed over from red to white"),
    ({f"{PRESS}.changeovers.1.time": 2}, "Base:0 starts at 27, before machine Press has changed"),
    ({"repairs.0.moves.1.2": 28}, "in the repair of Lid:0, Base:0 starts at 28, before machine"),
    (
        {"settings.break_kind": "late", "repairs.0.moves": [[0, 0, 29], [0, 1, 37]]}
        | {"horizon": 200, "settings.keep_order": False},
        "Lid:0 goes behind Base:0, but sequences are kept",
    ),
    ({"instance.resources.0.down": [[27, 28]]}, "in the repair of Lid:0, Lid:0 from 3 to 28 and"),
    (NO_REPAIR, "is listed as unrepairable, but has a repair"),
    ({f"{LID}.0.max_wait": 3}, "has the key 'max_wait', which the verifier does not know"),
]


@pytest.mark.parametrize(("changes", "message"), WRONG, ids=[case[1] for case in WRONG])
def test_rejects_a_plan_that_breaks_one_rule(changes, message):
    with pytest.raises(InvalidPlan) as error:
        verify_plan(edited(PLAN, changes))
    assert message in str(error.value)


@pytest.mark.filterwarnings("ignore")
def test_junk_anywhere_is_accepted_or_named_in_one_line():
    plan = edited(PLAN, IN_SHIFTS)
    for path, value in product(list(paths(plan)), [GONE, None, -1, 0.5, "x\ny", [], [[]], {}]):
        for check in (verify_plan, lambda document: plan_from_dict(document, "x").to_dict()):
            try:
                check(edited(plan, {path: value}))
            except (InvalidPlan, InputError) as error:
                assert "\n" not in str(error)


def test_operations_that_tie_may_be_repaired_in_any_order():
    for seed in range(100, 150):
        always = ("zero", "changeovers")
        shop, settings = random_plant(seed, operations=5, always=always, capacity=True, max_b=4)
        plan = random_schedule(Random(seed), shop, settings, idle=(0,))
        horizon = plan.makespan + 6
        search = search_for(plan, horizon)
        positions = [(job, at) for job, row in enumerate(plan.starts) for at in range(len(row))]
        for broken in list(search.breaks())[:3]:
            found = earliest_repairs(plan, [positions[op] for op in broken])
            exists = any(size <= settings.b and max(ends) <= horizon for size, ends, _ in found)
            assert (search.find(broken) is not None) == exists, seed


@pytest.mark.parametrize("unit", ["min", "h"])
def test_shifts_are_read_as_the_shop_reads_them(unit):
    shifts = ["Mon-Thu,Sun 22:10-06:20", "Tue 05:00-09:00", "2027-01-16 23:00-01:00"]
    calendar = Calendar(unit, datetime(2027, 1, 6, 3, 7), shifts, [date(2027, 1, 11)], True)
    ann = Resource("Ann", shifts=["Mon-Sat 00:00-23:20"])
    for duration in (1, 50, 700, 9000):
        jobs = [Job([Operation("Saw", duration, needs=["Ann"])])]
        shop = validated(JobShop(jobs, None, [Machine("Saw")], 0, calendar, [ann]))
        plan = Plan("feasible", shop, Settings(), [[0]], resources=[[["Ann"]]])
        for time in (0, 130, 1500):
            plan = replace(plan, starts=[[shop.hours("Saw", ["Ann"]).next_on(time)]])
            assert check_schedule(plan.to_dict()) == plan.ends[0][0]
