"""Exports of shops that use more than version 1 can hold."""

import csv
import random
import warnings
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

import pytest
from openpyxl import load_workbook

from supersol import read, read_plan
from supersol.api.lateness import late_positions
from supersol.api.reading import read_addition, read_progress
from supersol.errors import InputError, InputWarning
from supersol.formats.plans import write_plan
from supersol.formats.schedules import read_schedule
from supersol.formats.validation import validated
from supersol.jobshop.calendar import Calendar
from supersol.jobshop.instance import Job, JobShop, Machine, Operation
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Settings, Share
from tests.support.command import ROOT
from tests.support.random_plants import random_plant
from tests.support.schedules import random_schedule
from tests.support.shop_files import delimited, refusal, routes, saved

pytestmark = pytest.mark.filterwarnings("error")

CALENDAR = Calendar("h", datetime(2027, 1, 8, 12), ["Mon-Fri 08:00-16:00"], [date(2027, 1, 12)])
NAMES = ["Hub", "007", "12", "a; b", "=1+1", "Fräse", "x ", '["y"]', "-", "A or B"]
SHOP = JobShop(
    (
        Job(
            (Operation("Saw", 1, step="10", started=0), Operation("Oven", 3, step="20")),
            "007",
            due=-2,
        ),
        Job(
            (
                Operation("Saw", 3, "Cut", delay=Decimal("0.5"), step="10"),
                Operation(options=[("Lathe", 2), ("Fräse", 3)], step="20"),
            ),
            "Axle",
            release=4,
            due=12,
            weight=2,
            after=("007",),
        ),
    ),
    "May 1",
    (Machine("Lathe", down=((8, 12),)), Machine("Oven", 2)),
    now=1,
    calendar=CALENDAR,
)
SETTINGS = Settings(
    1, 1, Share(20), ("Lathe", "Oven 2"), None, None, "horizon", 30, "overrun", True
)
PLAN = Plan(
    "feasible",
    SHOP,
    SETTINGS,
    [[0, 1], [4, 7]],
    12,
    10,
    machines=[["Saw", "Oven 2"], ["Saw", "Fräse"]],
)


def essence(plan):
    shop = plan.instance
    return shop, shop.labels(), plan.starts, plan.machines, plan.settings, plan.horizon


def random_plan(rng):
    """Tables do not judge a plan, so it need not be valid."""
    machines, names = [5, *rng.sample(NAMES, 3)], rng.sample(NAMES, rng.randint(1, 4))

    def maybe(value, otherwise=None):
        return value if rng.random() < 0.4 else otherwise

    def operation():
        options = [(machine, rng.randint(0, 9)) for machine in rng.sample(machines, 2)]
        way = maybe(
            {"options": options}, dict(zip(("machine", "duration"), options[0], strict=True))
        )
        return Operation(**way, delay=maybe(rng.randint(0, 2)), step=maybe(rng.choice(NAMES)))

    jobs = [
        Job(
            tuple(operation() for _ in range(rng.randint(1, 3))),
            name,
            maybe(3, 0),
            maybe(rng.randint(0, 2)),
            maybe(rng.randint(0, 2), 1),
            tuple(other for other in names[:at] if rng.random() < 0.4),
        )
        for at, name in enumerate(names)
    ]
    used = JobShop(tuple(jobs)).machines
    equipment = [Machine(m, maybe(2, 1), maybe(((1, 2),), ())) for m in used if rng.random() < 0.4]
    calendar = rng.choice([Calendar(), Calendar("min"), CALENDAR])
    shop = validated(JobShop(tuple(jobs), None, equipment, calendar=calendar))
    on = [[rng.choice(shop.options_of(op)).machine for op in job.operations] for job in shop.jobs]
    breaking = maybe(tuple(machine for machine in shop.machines if rng.random() < 0.5))
    settings = Settings(
        delay=maybe(Share(5), 2), break_machines=breaking, keep_order=maybe(True, False)
    )
    starts = [[rng.randint(0, 99) for _ in job.operations] for job in jobs]
    return Plan("feasible", shop, settings, starts, 200, machines=on if shop.has_options else None)


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx"])
def test_random_plans_are_read_back(suffix, tmp_path):
    path = tmp_path / f"plan.{suffix}"
    for seed in range(100 if suffix == "csv" else 10):
        plan = random_plan(random.Random(seed)) if seed else PLAN
        write_plan(plan, path)
        assert essence(read_schedule(path)) == essence(plan), seed
        assert read(path) == plan.instance, seed


@pytest.mark.parametrize(
    "name",
    [
        *(
            "table-v2.csv",
            "table-v2.xlsx",
            "table-v2-csv-saved-as.xlsx",
            "table-v2-csv-saved-as.csv",
        ),
        *("table-v2-xlsx-saved-as.csv", "table-v2-xlsx-saved-as.xlsx"),
    ],
)
def test_version_2_is_read_also_as_libreoffice_saves_it(name):
    assert essence(read_schedule(ROOT / "tests/data/formats" / name)) == essence(PLAN)


def edited(folder, **changes):
    """The export of PLAN, with changes to its last row."""
    write_plan(PLAN, folder / "plan.csv")
    rows = list(csv.DictReader((folder / "plan.csv").read_text("utf-8-sig").splitlines()))
    rows[-1] |= changes
    return delimited([list(rows[0]), *(row.values() for row in rows)])


def test_clock_times_are_exported(tmp_path):
    assert ",1,4,2027-01-08 13:00,2027-01-08 16:00," in edited(tmp_path)
    assert ",4,7,2027-01-11 08:00,2027-01-11 11:00," in edited(tmp_path)


@pytest.mark.parametrize("change", [{"start": 9}, {"start_at": "2027-01-11 13:00"}])
def test_a_start_may_be_edited_as_a_number_or_on_the_clock(change, tmp_path):
    warnings.filterwarnings("ignore", ".*the end is not start plus")
    assert read_schedule(saved(tmp_path, edited(tmp_path, **change))).starts == [[0, 1], [4, 9]]


def test_a_machine_may_be_changed_to_another_option(tmp_path):
    with pytest.warns(InputWarning, match="taken from the options|the end is not"):
        plan = read_schedule(saved(tmp_path, edited(tmp_path, machine="Lathe")))
    assert plan.machines[1] == ["Saw", "Lathe"] and plan.makespan == 9
    assert "one of 'Lathe', 'Fräse'" in refusal(
        tmp_path, edited(tmp_path, machine="X"), read_schedule
    )


def test_an_edit_to_the_shown_due_date_is_not_lost(tmp_path):
    assert "due and due_at differ" in refusal(tmp_path, edited(tmp_path, due_at="2027-01-13 10:00"))


def test_a_plan_keeps_its_own_calendar(tmp_path):
    assert "its own calendar" in refusal(tmp_path, edited(tmp_path), read_schedule, unit="min")


def test_steps_are_named_as_in_the_file():
    for late in ("Axle:1", "Axle:20", "Axle:0020", "Axle:step20"):
        assert late_positions(SHOP, late, 1) == [(1, 1)]
    steps = tuple(Operation("Saw", 1, step=step) for step in "12")
    shop = JobShop((Job(steps, "A"),))
    with pytest.warns(InputWarning, match="write A:step1"):
        assert late_positions(shop, "A:1", 1) == [(0, 1)]
    assert late_positions(shop, "A:step1", 1) == [(0, 0)]


@pytest.mark.parametrize(
    "text",
    [
        "job,step,start,end\nAxle,10,4,7.5\nAxle,20,,\n",
        "job,step,start,end\nAxle,0,4,7.5\nAxle,1,,\n",
        "Auftrag;Schritt;Ist-Start;Ist-Ende\n"
        "Axle;Cut;11.01.2027 08:00;11.01.2027 11:30\nAxle;20;;\n",
        "job,step,start,end,Actual start,Actual end\nAxle,10,1,2,4 h,450 min\nAxle,20,7,9,,\n",
    ],
)
def test_progress(text, tmp_path):
    rows = read_progress(saved(tmp_path, text), SHOP, dates="day-first")
    assert [(row.position, *row.report[:2]) for row in rows] == [
        ((1, 0), 4, 7.5),
        ((1, 1), None, None),
    ]


def test_progress_names_a_step_that_is_not_there(tmp_path):
    with pytest.raises(InputError, match="line 2: job 'Axle' has no operation '30'"):
        read_progress(saved(tmp_path, "job,step,start\nAxle,30,1\n"), SHOP)


@pytest.mark.parametrize(
    "text",
    [
        "job,machine,minutes,due,after\nRush,Saw,90,2027-01-11,Axle\n",
        '{"jobs": [{"name": "Rush", "due": 12, "after": ["Axle"],'
        ' "operations": [{"machine": "Saw", "duration": 1.5}]}]}',
    ],
)
def test_added_jobs_take_the_shops_calendar(text, tmp_path):
    added = read_addition(saved(tmp_path, text), SHOP)
    assert routes(added) == [[("Saw", 1.5)]] and added.calendar == CALENDAR
    assert replace(added.jobs[0], operations=()) == Job((), "Rush", due=12, after=("Axle",))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_plans_with_capacity_rules_are_read_back(suffix, tmp_path):
    path = tmp_path / f"plan.{suffix}"
    for seed in range(60 if suffix == "csv" else 6):
        rng, (shop, settings) = random.Random(seed), random_plant(seed, operations=6, capacity=True)
        show = {"Customer": "Acme", "Due": "2027-01-04", "=x": rng.choice(NAMES), "Part No": "007"}
        jobs = [replace(job, show=show, committed=rng.choice([None, 9])) for job in shop.jobs]
        jobs = [replace(job, after=tuple(map(str, job.after))) for job in jobs]
        plan = random_schedule(rng, replace(shop, jobs=tuple(jobs)), settings)
        write_plan(plan, path)
        back = read_schedule(path)
        assert essence(back) == essence(plan), seed
        assert (back.resources, back.ends, back.makespan) == (
            plan.resources,
            plan.ends,
            plan.makespan,
        )


V3 = read_plan(ROOT / "tests/data/formats/plan-v3.json")


def test_version_3_is_read():
    back = read_schedule(ROOT / "tests/data/formats/table-v3.csv")
    assert (essence(back), back.resources) == (essence(V3), V3.resources)


def test_people_get_work_lists(tmp_path):
    write_plan(V3, tmp_path / "plan.xlsx")
    assert list(load_workbook(tmp_path / "plan.xlsx")["Work lists"].values) == [
        ("resource", "job", "step", "machine", "start", "end", "paused", "with"),
        ("Setter", "Lid", 0, "Press", 3, 26, 17, "Jig 1"),
        ("Trainee", "Base", 0, "Press", 27, 29, None, None),
        ("Jig 1", "Lid", 0, "Press", 3, 26, 17, "Setter"),
    ]


def test_a_person_may_be_changed_to_another_who_can_do_the_step(tmp_path):
    text = (ROOT / "tests/data/formats/table-v3.csv").read_text()
    with pytest.warns(InputWarning, match="the end is not"):
        plan = read_schedule(saved(tmp_path, text.replace("Setter; Jig 1", "Trainee;Jig 2")))
    assert (plan.resources[0][0], plan.ends[0][0]) == (["Trainee", "Jig 2"], 25)
    wrong = text.replace("Setter; Jig 1", "Ann; Jig 1")
    assert "needs Setter or Trainee; Jig 1 or Jig 2" in refusal(tmp_path, wrong, read_schedule)


def test_deleting_the_rows_with_a_machines_hours_is_noticed(tmp_path):
    saw = Machine("Saw", off=tuple((day + 8, day + 24) for day in range(0, 480, 24)))
    shop = JobShop(tuple(Job((Operation("Saw", 1),), name) for name in "ABC"), None, (saw,))
    write_plan(Plan("feasible", shop, Settings(), [[0], [1], [2]]), tmp_path / "plan.csv")
    header, _, middle, last = (tmp_path / "plan.csv").read_text().splitlines()
    assert read(saved(tmp_path, "\n".join([header, middle, last]))).equipment == (saw,)
    assert "details of 'Saw' are gone" in refusal(tmp_path, "\n".join([header, middle]))
