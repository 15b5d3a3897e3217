from dataclasses import replace
from datetime import datetime
from decimal import Decimal

from supersol.formats.plans import read_plan
from supersol.jobshop.calendar import Calendar
from supersol.jobshop.instance import Job, JobShop, Operation
from supersol.jobshop.plan import Plan, Repair
from supersol.jobshop.settings import Settings
from supersol.report.layout import Screen
from supersol.report.shop_text import shop_text
from tests.support.command import ROOT
from tests.support.random_shops import shop_of

STATS = {"nodes": 1, "seconds": 0.0}
HALF = Decimal("0.5")


def test_a_plan_is_shown_in_the_users_names_and_units():
    operations = (Operation("Saw\x1b[2J", HALF, "cut"), Operation(7, 2))
    plan = Plan(
        "feasible",
        JobShop((Job(operations, "Table"),), "demo"),
        Settings(delay=HALF, repair_jobs=(0,), objective="repairable"),
        starts=[[0, HALF]],
        horizon=4,
        makespan=2 + HALF,
        lower_bound=3,
        repairs=[Repair(((0, 0),), {(0, 1): 1, (0, 0): HALF})],
        unrepairable=[((0, 1),)],
        stats=STATS,
    )
    assert shop_text(plan, Screen(), plain_optimum=2 + HALF).splitlines() == [
        "demo: 1 job, 2 machines, 2 operations",
        "a = 1, b = 2, delay 0.5; repair jobs Table; objective repairable",
        "",
        "status        feasible (not proved the best)",
        "horizon       4 (the schedule and every repair finish by then)",
        "makespan      2.5 (if nothing breaks)",
        "lower bound   3 (gap 25.0%)",
        "price         1.5 (60.0%) over the plain optimum of 2.5",
        "breaks        2, 1 repairable and 1 not",
        "others moved  at most 1, mean 1.00",
        "search        1 node, 0.00 s",
        "",
        "Promises, as job [done by then in the schedule and every repair]",
        "  Table [3]",
        "",
        "Schedule, as job:index [start-end]",
        "  machine 7   Table:1 [0.5-2.5]",
        "  Saw\\x1b[2J  Table:0 (cut) [0-0.5]",
        "",
        "Repairs, as job:index [old start -> new start]",
        "  if Table:0 (cut) is late:  Table:0 (cut) [0 -> 0.5], Table:1 [0.5 -> 1]",
        "",
        "Unrepairable",
        "  Table:1",
    ]


def test_a_large_plan_is_summed_up_on_one_screen():
    size = 70
    shop = shop_of(*[[(machine, 1) for machine in range(size)]] * size)
    starts = [[job + index for index in range(size)] for job in range(size)]
    breaks = [((job, index),) for job in range(size) for index in range(size)]
    repairs = [Repair(broken, {broken[0]: 200}) for broken in breaks[::2]]
    plan = Plan("feasible", shop, Settings(), starts, 201, 139, 139, repairs, breaks[1::2], STATS)
    for shown in plan, replace(plan, solutions=[starts] * 100):
        lines = shop_text(shown, Screen()).splitlines()
        assert len(lines) <= Screen().lines and max(map(len, lines)) <= Screen().columns
    text = shop_text(plan, Screen())
    assert "70 operations from 0 to 70, 100% busy" in text and "2,450 repairs would not fit" in text


REAL = read_plan(ROOT / "tests/data/formats/plan-v2.json")


def test_a_real_shop_leads_with_its_late_orders():
    plain = replace(REAL, repairs=[], status="optimal")
    assert shop_text(REAL, Screen(), plain_plan=plain).splitlines() == [
        "sample: 2 jobs, 5 machines, 4 operations",
        "a = 1, b = 1, overrun by 20% or its own, sequences kept",
        "",
        "Late orders: 1 of 1",
        "  order  due  planned end  promise  late by  weight",
        "  Axle   15   15           16       1        2",
        "",
        "status        feasible (not proved the best)",
        "tardiness     2 (how late the promises are in all, weighted)",
        "its bound     0 (gap 100.0%)",
        "price         2 over the tardiness of 0 in the best plain schedule",
        "horizon       16 (the schedule and every repair finish by then)",
        "makespan      15 (if nothing breaks)",
        "breaks        4, 3 repairable, 0 not, and 1 undecided",
        "others moved  at most 1, mean 0.33 (0 in 2 repairs, 1 in 1 repair)",
        "search        1 node, 0.01 s",
        "",
        "Promises, as job [done by then in the schedule and every repair]",
        "  Hub [4], Axle [16]",
        "",
        "Schedule on the chosen machines, as job:index [start-end]",
        "  Saw     Axle:0 [4-7], down [8-12]",
        "  Oven 1  Axle:2 (Bake) [10-15]",
        "  Oven 2  Hub:0 [0-4]",
        "  Lathe   Axle:1 [8-10]",
        "  Mill    idle",
        "",
        "Repairs, as job:index [old start -> new start]",
        "  if Axle:0        overruns:  Axle:0 [ends at 8]",
        "  if Axle:1        overruns:  Axle:1 [ends at 10.4], Axle:2 (Bake) [10 -> 10.4]",
        "  if Axle:2 (Bake) overruns:  Axle:2 (Bake) [ends at 16]",
        "",
        "Undecided when the limit came",
        "  Hub:0",
    ]
    assert "\nEvery order is on time.\n" in shop_text(plain, Screen())


def test_a_calendar_gives_clock_times():
    calendar = Calendar("h", datetime(2027, 1, 8, 12), ["Mon-Fri 08:00-16:00"])
    text = shop_text(replace(REAL, instance=replace(REAL.instance, calendar=calendar)), Screen())
    assert "Axle   2027-01-12 11:00  2027-01-12 11:00  2027-01-12 12:00  1 h" in text
    assert "Hub:0 [2027-01-08 12:00 to 16:00]" in text and "Axle:0 [2027-01-11 08:00 to" in text


def test_listed_solutions_name_their_machines():
    plan = replace(REAL, solutions=[REAL.starts], solution_machines=[REAL.machines])
    assert shop_text(plan, Screen()).endswith("  0@Oven 2 | 4@Saw 8@Lathe 10@Oven 1")


def test_people_pauses_and_changeovers_are_shown():
    plan = read_plan(ROOT / "tests/data/formats/plan-v3.json")
    text = shop_text(plan, Screen(lines=60, columns=100))
    for part in (
        "2 machines, 4 resources, 4 operations",
        "sequences kept (--keep-order is always on with waits)",
        "Press   Lid:0 after a changeover of 3 [3-26], Base:0 after a changeover of 1 [27-29]",
        "Trainee  Base:0 on Press [27-29], down [40-42]",
        "if Lid:0  overruns:  Lid:0 [ends at 28]",
    ):
        assert part in text
