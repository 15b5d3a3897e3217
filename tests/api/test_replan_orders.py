"""One update a day: a fresh export of the orders, and overtime."""

import pandas as pd
import pytest

import supersol
from supersol import Changeover, InputError, InputWarning, Job, JobShop, Machine, Operation, Plan
from supersol.jobshop.settings import Settings

pytestmark = pytest.mark.filterwarnings("ignore::supersol.InputWarning")
QUICK = {"workers": 1, "node_limit": 2_000}
WEEK = {"start": "2027-01-11 08:00", "shift": "Mon-Fri 08:00-16:00"}
HEADINGS = ["Ticket", "Step", "Machine", "Qty", "Hours per piece", "Due", "Status", "Qty done"]
MONDAY = [
    ["Hub", 5, "Store", 4, 1, "2027-01-14", "Complete", 4],
    ["Hub", 10, "Saw", 4, 1, "2027-01-14", "Open", 0],
    ["Hub", 20, "Lathe", 4, 1, "2027-01-14", "Open", 0],
    ["Axle", 10, "Saw", 4, 1, "2027-01-15", "Open", 0],
    ["Axle", 20, "Lathe", 4, 1, "2027-01-15", "Open", 0],
    ["Pin", 10, "Lathe", 2, 1, "2027-01-22", "Open", 0],
]
NOON = "2027-01-11 14:00"


def export(rows, **changes):
    """`Hub10={"Qty": 8}` edits a row, and `Pin10=None` drops it."""
    records = [dict(zip(HEADINGS, row, strict=True)) for row in rows]
    edits = [(record, changes.get(f"{record['Ticket']}{record['Step']}", {})) for record in records]
    return pd.DataFrame([record | edit for record, edit in edits if edit is not None])


@pytest.fixture(scope="module")
def monday():
    """Hub is sawn from 0 and turned from 5, Axle from 5 and from 10, and Pin from 15."""
    shop = supersol.read(export(MONDAY), column={"job": "Ticket"}, **WEEK)
    plan = Plan("feasible", shop, Settings(b=0, delay=1), [[0, 5], [5, 10], [15]], horizon=18)
    return supersol.audit(plan)


DONE, GOING = {"Status": "Complete", "Qty done": 4}, {"Status": "In process", "Qty done": 1}
AS_PLANNED = {"Hub10": DONE, "Hub20": GOING, "Axle10": GOING}


def updated(plan, now=NOON, rows=MONDAY, **changes):
    return supersol.replan(plan, now, orders=export(rows, **changes), **QUICK)


def test_an_export_that_agrees_with_the_plan_changes_nothing(monday):
    new = updated(monday, **AS_PLANNED)
    account = new.stats["replan"]
    assert (new.starts, new.ends) == (monday.starts, monday.ends)
    assert [account[key] for key in ("added", "removed", "edited", "corrected")] == [[]] * 4
    assert updated(new, **AS_PLANNED).instance == new.instance


def test_cancellations_quantities_dates_routings_and_new_jobs_are_taken_and_reported(monday):
    more = [
        ["Pin", 20, "Saw", 6, 1, "2027-01-20", "Open", 0],
        ["Cam", 10, "Saw", 1, 1, "2027-01-29", "Open", 0],
    ]
    pin = {"Qty": 6, "Due": "2027-01-20"}
    new = updated(
        monday, rows=MONDAY + more, Hub10=DONE, Hub20=GOING, Axle10=None, Axle20=None, Pin10=pin
    )
    account = new.stats["replan"]
    assert new.instance.job_labels == ["Hub", "Pin", "Cam"]
    assert (account["removed"], account["edited"], account["added"]) == (["Axle"], [1], [2])
    assert [text for _, text in account["edits"]] == [
        "due 2027-01-20 16:00, was 2027-01-22 16:00",
        "step 10 takes 6 h, was 2 h",
        "step 20 is new",
    ]
    assert new.committed[:2] == [32, 64]


def test_work_that_is_ahead_of_the_plan_with_no_times_is_fitted_into_the_past(monday):
    new = updated(
        monday, Hub10=DONE, Hub20=DONE, Axle10=DONE, Axle20=GOING, Pin10=DONE | {"Qty done": 2}
    )
    assert all(op.started is not None for op in new.instance.operations)
    assert [end > 6 for job in new.ends for end in job] == [False, False, False, True, False]
    assert new.ends[1][1] == 9


def test_what_the_export_shows_as_open_has_not_begun(monday):
    new = updated(monday)
    assert min(min(job) for job in new.starts) == 6 and len(new.stats["replan"]["corrected"]) == 3


def test_a_step_that_is_partly_done_behind_another_waits_with_what_is_left(monday):
    new = updated(monday, Hub10=GOING | {"Qty done": 3}, Hub20=GOING)
    sawing, turning = new.instance.jobs[0].operations
    assert (new.ends[0][0], sawing.started, turning.started, turning.duration) == (7, 0, None, 3)


def test_a_step_that_an_export_of_open_steps_lacks_is_finished(monday):
    new = updated(monday, "2027-01-11 11:00", Hub5=None, Hub10=None)
    assert (new.ends[0][0], new.stats["replan"]["edited"]) == (3, [])


def test_a_machine_stays_set_up_for_a_job_that_has_left_the_book():
    jobs = [
        Job((Operation("Press", 2, family=colour),), colour) for colour in ("white", "red", "cream")
    ]
    press = Machine("Press", changeovers=[Changeover("red", "cream", 5)])
    shop = JobShop(tuple(jobs), equipment=(press,))
    plan = Plan("feasible", shop, Settings(b=0, delay=1, keep_order=True), [[0], [3], [11]], 14)
    for staying in ((jobs[2],), (jobs[0], jobs[2])):
        new = supersol.replan(
            plan, 5, orders=JobShop(staying, equipment=(press,)), optimise=True, **QUICK
        )
        assert new.starts[-1][0] >= 5 and "red" in str(new.instance.to_dict()["jobs"]) + str(
            new.instance.equipment[0].family
        )


def friday():
    """Friday's work on the saw ends at 14:00 on Monday, and is due on Saturday."""
    rows = {"job": ["Hub", "Pin"], "machine": ["Saw", "Lathe"], "hours": [14, 12]}
    shop = supersol.read(pd.DataFrame(rows), start="2027-01-15 08:00", shift=WEEK["shift"])
    return supersol.audit(Plan("feasible", shop, Settings(b=0, delay=1), [[0], [0]], horizon=15))


def ends(plan):
    return [plan.instance.calendar.show(end, end=True)[5:] for end in plan.finishes]


@pytest.mark.parametrize(
    ("hours", "expected"),
    [
        ({}, ["01-18 14:00", "01-18 12:00"]),
        ({"shift": WEEK["shift"]}, ["01-18 14:00", "01-18 12:00"]),
        ({"shift": "2027-01-16 06:00-12:00"}, ["01-16 12:00", "01-16 10:00"]),
        ({"shift": "Saw=2027-01-16 06:00-12:00"}, ["01-16 12:00", "01-18 12:00"]),
        ({"shift": {"Saw": "2027-01-16 06:00-12:00"}}, ["01-16 12:00", "01-18 12:00"]),
        ({"shift": "all=2027-01-16 06:00-12:00"}, ["01-16 12:00", "01-16 10:00"]),
        ({"holiday": "2027-01-18"}, ["01-19 14:00", "01-19 12:00"]),
    ],
)
def test_overtime_and_holidays_are_added_to_a_calendar_in_working_time(tmp_path, hours, expected):
    supersol.write_plan(friday(), tmp_path / "plan.json")
    new = supersol.replan(tmp_path / "plan.json", "2027-01-15 10:00", **hours, **QUICK)
    assert ends(new) == expected
    assert bool(new.stats["replan"]["broken"]) == ("holiday" in hours)
    assert ends(supersol.replan(new, "2027-01-15 11:00", **hours, **QUICK)) == expected


def test_overtime_for_one_machine_and_for_the_shop_add_up_in_either_order():
    one, everyone = "Saw=2027-01-15 16:00-18:00", "2027-01-16 06:00-07:00"
    at_once = supersol.replan(friday(), 1, shift=[one, everyone], **QUICK)
    assert ends(at_once) == ["01-18 11:00", "01-18 11:00"]
    for first, second in ((one, everyone), (everyone, one)):
        plan = supersol.replan(friday(), 1, shift=first, **QUICK)
        assert supersol.replan(plan, 1, shift=second, **QUICK).instance == at_once.instance


def test_a_number_counts_as_the_old_plan_does_when_overtime_brings_clock_time():
    new = supersol.replan(friday(), 9, shift="Saw=2027-01-18 16:00-18:00", **QUICK)
    assert new.instance.calendar.show(new.instance.now) == "2027-01-18 09:00"


def test_work_in_a_rest_is_accepted_in_clock_time():
    plan = supersol.replan(friday(), 1, shift="Saw=2027-01-22 16:00-18:00", **QUICK)
    row = {"job": ["Hub"], "step": [0], "start": ["2027-01-15 08:00"], "end": ["2027-01-15 22:00"]}
    new = supersol.replan(plan, "2027-01-18 08:00", progress=pd.DataFrame(row), **QUICK)
    assert ends(new)[0] == "01-15 22:00"
    with pytest.warns(InputWarning, match="ends outside working hours"):
        new = supersol.replan(plan, "2027-01-15 15:00", progress=pd.DataFrame(row), **QUICK)
    assert ends(new)[0] == "01-18 14:00"


def test_overtime_needs_a_calendar_and_a_known_machine():
    with pytest.raises(InputError, match="no machine 'saw'; did you mean 'Saw'"):
        supersol.replan(friday(), 1, shift="saw=2027-01-16 06:00-12:00")
    with pytest.raises(InputError, match="need a plan with a calendar"):
        supersol.replan(supersol.solve(supersol.generate(), workers=1), 1, holiday="2027-01-16")


def test_a_due_date_edited_in_an_export_is_not_passed_over(monday, tmp_path):
    supersol.write_plan(monday, tmp_path / "plan.csv")
    rows = pd.read_csv(tmp_path / "plan.csv", dtype=str)
    rows.loc[rows["job"] == "Hub", ["due", "due_at"]] = "2", "2027-01-11 10:00"
    rows.to_csv(tmp_path / "plan.csv", index=False)
    new = supersol.replan(tmp_path / "plan.csv", 0, **QUICK)
    assert new.stats["replan"]["old_tardiness"] == 0 < new.tardiness
