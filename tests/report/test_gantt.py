import random
from dataclasses import replace
from datetime import datetime
from decimal import Decimal
from xml.etree import ElementTree

import matplotlib
import pytest
from matplotlib.image import imread

import supersol
from supersol import InputError, InputWarning, Job, JobShop, Operation, Plan, draw_gantt
from supersol.formats.plans import read_plan
from supersol.jobshop.calendar import Calendar
from supersol.jobshop.settings import Settings
from supersol.jobshop.timeline import Timeline
from supersol.report.gantt import bars
from supersol.report.gantt.bars import job_colours
from supersol.report.gantt.clock_axis import clock_ticks
from tests.support.command import ROOT
from tests.support.random_shops import shop_of
from tests.support.schedules import random_schedule
from tests.support.shown_plans import crewed_plan

NAMES = ["$x$", "$\\broken{$", "=1+1", "_x", "a<b>&c", "Вал"]


def bars_of(plan, before):
    return bars.bars_of(plan, before, Timeline(plan))


def plan_named(names):
    jobs = tuple(Job((Operation(name, 3), Operation(names[0], 0)), name) for name in names)
    return random_schedule(random.Random(0), JobShop(jobs, names[0]))


def texts(plan, folder):
    draw_gantt(plan, folder / "chart.svg")
    return [node.text for node in ElementTree.parse(folder / "chart.svg").findall(".//{*}text")]


def test_names_stay_text_whatever_the_users_matplotlib_settings(tmp_path):
    names = [*NAMES, "旋盤"]
    with matplotlib.rc_context({"text.usetex": True}):
        before = dict(matplotlib.rcParams)
        shown = texts(plan_named([*names, "tab\there", "x" * 500 + "17"]), tmp_path)
        assert dict(matplotlib.rcParams) == before
    for name in [*names, "tab\\there", "x" * 20 + "…xxxxxxxx17"]:
        assert sum(text.endswith(name) for text in shown) >= 2  # As a machine and as a job.


@pytest.mark.parametrize(("name", "magic"), [("a.png", b"\x89PNG"), ("a.PDF", b"%PDF")])
def test_the_same_plan_gives_the_same_file(tmp_path, name, magic):
    contents = set()
    for _ in range(2):
        draw_gantt(plan_named(NAMES), tmp_path / name)
        contents.add((tmp_path / name).read_bytes())
    assert [content[:4] for content in contents] == [magic]
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_letters_in_no_font_are_reported(tmp_path):
    with pytest.warns(InputWarning, match="no installed font has \U00018b00"):
        draw_gantt(plan_named(["\U00018b00"]), tmp_path / "chart.png")


def test_only_unrepairable_operations_bring_red(tmp_path):
    schedule = Plan("feasible", shop_of([(0, 2), (1, 2)]), Settings(), [[0, 2]])
    red = []
    for horizon in (4, 6):
        draw_gantt(supersol.audit(schedule, horizon=horizon), tmp_path / "chart.png")
        pixels = imread(tmp_path / "chart.png")
        red.append(((pixels[..., 0] > 0.7) & (pixels[..., 1] < 0.2)).any())
    assert red == [True, False]


def test_a_repair_shows_old_and_new_positions(tmp_path):
    plan = Plan("feasible", shop_of([(0, 2), (1, 2)], [(2, 1)]), Settings(), [[0, 2], [0]], 9)
    repaired = supersol.repair(plan, (0, 0))
    seen = [(bar.was, bar.start, bar.late) for bar in bars_of(repaired, None)]
    assert seen == [(0, 2, True), (2, 4, False), (0, 0, False)]
    assert [bar.was for bar in bars_of(replace(repaired, stats={}), plan.starts)] == [0, 2, 0]
    assert {"late", "moved", "old position", "makespan 6", "horizon 9"} <= {
        *texts(repaired, tmp_path)
    }


def test_a_far_horizon_and_no_work_at_all(tmp_path):
    plan = Plan("feasible", shop_of([(0, 0)]), Settings(), [[0]], horizon=10**9, makespan=0)
    assert "horizon 1000000000 (off the chart)" in texts(plan, tmp_path)


def test_every_job_has_its_own_colour():
    assert [len(set(job_colours(count))) for count in (3, 12, 13, 100)] == [3, 12, 13, 100]


def test_what_cannot_be_drawn_is_refused(tmp_path):
    plan = plan_named(NAMES)
    with pytest.raises(InputError, match="must end in .png, .svg or .pdf"):
        draw_gantt(plan, tmp_path / "chart.jpg")
    with pytest.raises(InputError, match="its folder does not exist"):
        draw_gantt(plan, tmp_path / "missing" / "chart.svg")
    with pytest.raises(InputError, match="no schedule to draw"):
        draw_gantt(replace(plan, status="unknown", starts=None), tmp_path / "chart.png")


REAL = read_plan(ROOT / "tests/data/formats/plan-v2.json")
SHIFTS = Calendar("h", datetime(2027, 1, 8, 12), ["Mon-Fri 08:00-16:00"])


def test_a_real_shop_shows_its_machines_overruns_down_times_and_due_dates(tmp_path):
    seen = [(bar.row, bar.length, bar.overrun) for bar in bars_of(REAL, None)]
    assert seen == [(2, 4, 0.8), (0, 3, 1), (3, 2, 0.4), (1, 5, 1)]
    plan = replace(REAL, instance=replace(REAL.instance, calendar=SHIFTS))
    marks = {"possible overrun", "machine down", "due date", "late, until its promise (1)"}
    assert marks | {"horizon 2027-01-12 12:00", "Mon 2027-01-11"} <= {*texts(plan, tmp_path)}


def test_an_overrun_that_moved_nothing_is_still_marked(tmp_path):
    stats = {"repair": {"late": [[1, 0]], "moves": [[1, 0, 4, 4]]}}
    shown = texts(replace(REAL, stats=stats), tmp_path)
    assert "late" in shown and "old position" not in shown


@pytest.mark.parametrize("hours", [0.05, 3, 16, 100, 5000])
def test_ticks_are_few_and_tell_the_clock_time(hours):
    ticks = clock_ticks(SHIFTS, 0, hours, 8)
    assert 3 <= len(ticks) <= 10
    assert all(text.startswith(f"{SHIFTS.clock(at):%H:%M}") for at, text in ticks.items())


def test_rests_changeovers_waits_and_people_are_drawn(tmp_path):
    plan = crewed_plan()
    gate, copy, plated, hub = bars_of(plan, None)
    assert [(piece.start, piece.end) for piece in gate.pieces] == [(3, 8), (24, 25)]
    assert [bar.row for bar in (gate, hub, plated, copy)] == [0, 1, 2, 3]
    marks = {"Ann", "not working", "changeover", "the job waits", "work pauses"}
    assert marks | {"time, with nights drawn short"} <= {*texts(plan, tmp_path)}


def test_many_late_orders_are_counted_and_not_drawn_over_each_other(tmp_path):
    jobs = tuple(Job((Operation("Saw", 1),), due=at // 2) for at in range(200))
    plan = Plan("feasible", JobShop(jobs), Settings(), [[at] for at in range(200)], 200, 200)
    assert {"101 at once", "orders overdue at that time (200 in all)"} <= {*texts(plan, tmp_path)}


@pytest.mark.parametrize("due", ["0.1", "0.3", "0.7"])
def test_a_promise_at_exactly_a_decimal_due_date_is_not_drawn_as_late(tmp_path, due):
    time = Decimal(due)
    shop = JobShop((Job((Operation("Saw", time),), due=time),))
    shown = texts(Plan("feasible", shop, Settings(), [[0]], time, time), tmp_path)
    assert "due date" in shown and "late, until its promise (1)" not in shown
