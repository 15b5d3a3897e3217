"""A plan's page, in a browser where there is one."""

import base64
import re
from dataclasses import replace
from datetime import date, datetime
from decimal import Decimal

import pandas as pd
import pytest

import supersol
from supersol import InputError, Job, JobShop, Machine, Operation, Plan
from supersol.jobshop.calendar import Calendar
from supersol.jobshop.plan import Repair
from supersol.jobshop.settings import Settings
from tests.support.browser import Page, chromium
from tests.support.command import ROOT, run_command
from tests.support.shown_plans import crewed_plan, large_plan

ODD_NAME = "</script><img src=x onerror=\"document.title='run'\"> $plan & Größe <!--"
WHITE = (255, 255, 255)


def small_plan(name="Gate", calendar=None):
    """Hours, from Friday at noon. An overrun of the hub on the lathe has no repair."""
    calendar = calendar or Calendar("h", datetime(2027, 1, 8, 12), ["Mon-Fri 08:00-16:00"])
    jobs = (
        Job((Operation("Saw", 2, step="10"), Operation("Lathe", 2, step="20")), name, due=4),
        Job((Operation("Saw", 3), Operation("Lathe", 2)), "Hub", due=12),
    )
    shop = JobShop(jobs, name, (Machine("Lathe", down=((8, 9),)),), calendar=calendar)
    repairs = [
        Repair(((0, 0),), {(0, 0): 0, (0, 1): 4, (1, 0): 4, (1, 1): 9}),
        Repair(((0, 1),), {(0, 1): 2}),
        Repair(((1, 0),), {(1, 0): 2, (1, 1): 9}),
    ]
    settings = Settings(b=3, delay=2, break_kind="overrun", keep_order=True)
    return Plan("feasible", shop, settings, [[0, 2], [2, 6]], 11, 8, 0, repairs, [((1, 1),)])


@pytest.fixture(scope="module")
def session():
    with chromium() as browser:
        yield browser


@pytest.fixture
def opened(session, tmp_path):
    def open_page(plan):
        supersol.write_plan(plan, tmp_path / "plan.html")
        return Page(session, tmp_path / "plan.html")

    yield open_page
    session.execute_cdp_cmd("Emulation.clearDeviceMetricsOverride", {})
    session.execute_cdp_cmd("Emulation.setEmulatedMedia", {"media": ""})
    assert session.get_log("browser") == []


def test_a_page_is_one_file_and_reads_back_as_its_plan(tmp_path):
    plan, path = small_plan(ODD_NAME), tmp_path / "plan.HTML"
    supersol.write_plan(plan, path)
    assert not re.search(r"https?:|<img|@import|url\(", path.read_text(encoding="utf-8"))
    assert supersol.read_plan(path).to_dict() == plan.to_dict()
    with pytest.raises(InputError, match="no schedule"):
        supersol.write_plan(Plan("infeasible", plan.instance, plan.settings), path)


def test_solve_writes_a_page_that_verifies(tmp_path):
    shop = ROOT / "instances" / "small.json"
    assert run_command("solve", shop, "-o", "plan.html", cwd=tmp_path).code == 0
    assert (tmp_path / "plan.html").read_text(encoding="utf-8").startswith("<!doctype html>")
    assert run_command("verify", "plan.html", cwd=tmp_path).code == 0


def test_a_click_shows_the_repair_in_place(opened):
    page = opened(small_plan())
    lathe, saw = 0, 1
    assert page.colour(lathe, 10.2) == WHITE
    page.click_chart(saw, 3)
    assert "If it overruns by 2 h\n1 other must move." in page.text("#details")
    assert page.rows("#details tbody tr") == [
        ["Hub · 0Saw", "Fri 8 Jan 14:00 – Mon 11 Jan 11:00was Fri 8 Jan 14:00 – Mon 11 Jan 09:00"],
        ["Hub · 1Lathe", "Mon 11 Jan 13:00 – 15:00was Mon 11 Jan 10:00 – 12:00"],
    ]
    assert page.colour(lathe, 10.2) != WHITE and page.colour(lathe, 7.2) == WHITE
    page.click_chart(lathe, 10.2)
    assert "There is no repair that moves at most 3 others" in page.text("#details")
    page.click_chart(saw, 10)
    assert page.text("#details h2") == "Choose an operation"


def test_the_keyboard_reaches_everything(opened):
    page = opened(small_plan())
    page.press(*["TAB"] * 9)
    assert page.value("document.activeElement.id") == "viewport"
    chosen = []
    for key in "ARROW_RIGHT", "ARROW_RIGHT", "ARROW_DOWN", "HOME", "ARROW_UP", "ESCAPE":
        page.press(key)
        chosen.append(page.text("#details h2"))
    assert chosen[:5] == ["Gate · 20", "Hub · 1", "Hub · 0", "Gate · 10", "Gate · 20"]
    assert chosen[5] == "Choose an operation"
    fitted = page.value("byId('viewport').scrollWidth")
    page.press("+", "+", "END", "END")
    assert page.value("byId('viewport').scrollWidth") > 2 * fitted
    assert page.value("chart.frame().from <= 6 && chart.frame().to >= 8")
    page.press("0")
    assert page.value("byId('viewport').scrollWidth") == fitted
    page.find("#tab-chart").send_keys("")
    page.press("ARROW_RIGHT")
    assert page.find("#orders").is_displayed() and not page.find("#chart").is_displayed()


def test_orders_show_promises_and_lead_to_the_chart(opened):
    page = opened(small_plan())
    assert "Due dates met\n1 of 2" in page.text("#facts")
    page.click("#tab-orders")
    assert [[*row[:2], *row[3:5]] for row in page.rows("#orders tbody tr")] == [
        [
            "Gate",
            "Mon 11 Jan 10:00",
            "Fri 8 Jan 16:00",
            "✗ May be late by 3 daysOn time unless something breaks",
        ],
        ["Hub", "Mon 11 Jan 15:00", "Mon 11 Jan 16:00", "✓ On time, 60 min to spare"],
    ]
    assert [row[2] for row in page.rows("#orders tbody tr")] == [
        "Mon 11 Jan 10:00",
        "Mon 11 Jan 16:00",
    ]
    page.click("#orders th.status button")
    page.click("#orders tbody button")
    assert page.text("#details h2") == "Hub · 0"
    assert page.find("#by-job").get_attribute("aria-pressed") == "true"
    page.click_chart(0, 3)
    assert page.text("#details h2") == "Gate · 20"


def test_each_work_list_prints_on_its_own_sheet(opened):
    page = opened(small_plan())

    def sheets():
        return len(re.findall(rb"/Type /Page\b", base64.b64decode(page.session.print_page())))

    assert sheets() == 3
    page.click("#tab-work")
    assert sheets() == 2
    page.find("#work-machine").send_keys("Lathe")
    assert [row[:7] for row in page.rows("#work tbody tr")] == [
        ["Fri 8 Jan 2027"],
        ["☐ 1", "Fri 8 Jan 14:00", "16:00", "Gatefrom Saw", "20", "2 h", ""],
        ["Mon 11 Jan 2027"],
        ["☐ 2", "Mon 11 Jan 10:00", "12:00", "Hubfrom Saw", "1", "2 h", ""],
        ["", "Mon 11 Jan 12:00", "13:00", "Machine down"],
    ]
    assert sheets() == 1


def test_a_replanned_page_shows_the_past_and_the_changes(opened):
    route = Operation("Saw", 2, started=0), Operation(options=[("Mill", 2), ("Lathe", 3)])
    shop = JobShop((Job(route, "Gate"),), now=3)
    stats = {"replan": {"moves": [[0, 1, 2, 4, "Mill", "Lathe"], [7, 7, 0, 1], "edited"]}}
    plan = Plan("feasible", shop, Settings(), [[0, 4]], machines=[["Saw", "Lathe"]], stats=stats)
    page = opened(plan)
    page.click("#tab-work")
    assert [row[:4] for row in page.rows("#work tbody tr")] == [
        ["☐ 1", "4", "7", "Gatefrom Saw↻ was 2 on Mill"],
        ["✓", "0", "2", "Gateto Lathe"],
    ]


def test_names_stay_text(opened):
    page = opened(small_plan(ODD_NAME))
    page.click_chart(1, 1)
    assert page.text("#details h2") == f"{ODD_NAME} · 10"
    for tab in "orders", "work":
        page.click(f"#tab-{tab}")
        assert ODD_NAME in page.text(f"#{tab}")
    assert page.session.title == page.text("h1") == ODD_NAME
    assert page.value("document.images.length") == 0


@pytest.mark.parametrize(
    "calendar",
    [
        Calendar("h", datetime(2027, 1, 9, 3), ["Mon-Fri 08:00-12:20", "Mon-Thu 22:00-06:00"]),
        Calendar("d", datetime(2026, 12, 23, 7, 30), holidays=[date(2026, 12, 25)]),
        Calendar("min", datetime(2027, 1, 8, 15, 55), ["Fri 08:00-16:00"], [date(2027, 1, 15)]),
    ],
)
def test_the_clock_agrees_with_the_calendar(opened, calendar):
    page = opened(small_plan(calendar=calendar))
    times = [Decimal(at) / 6 for at in range(67)]
    for end in False, True:
        shown = page.value(
            "arguments[0].map((time) => new Date(1000 * calendar.clock(time, arguments[1])))"
            ".map((moment) => moment.toISOString().slice(0, 16).replace('T', ' '))",
            list(map(float, times)),
            end,
        )
        assert shown == [calendar.show(time, end) for time in times]


def test_breaks_of_two_operations_can_be_chosen(opened):
    shop = JobShop((Job((Operation(0, 4), Operation(1, 4), Operation(2, 4))),))
    page = opened(supersol.solve(shop, a=2, b=2, delay=2, workers=1))
    page.click_chart(2, 10)
    assert len(page.rows("#details tbody tr")) == 1
    page.find("#break").send_keys("together")
    assert len(page.rows("#details tbody tr")) == 3


def test_a_large_plan_is_searched_and_dragged(opened):
    jobs = [Job(tuple(Operation(on, 1) for on in range(20)), f"Lot {at}") for at in range(250)]
    starts = [list(range(at, at + 20)) for at in range(250)]
    plan = Plan("feasible", JobShop(tuple(jobs)), Settings(), starts)
    page = opened(replace(plan, horizon=269))
    assert page.value("document.querySelectorAll('*').length") < 300
    page.click("#by-job")
    page.click("#find")
    page.press(*"lot 20", "ENTER")
    assert page.text("#found") == "1 of 11 jobs" and page.text("#details h2") == "Lot 20 · 0"
    page.press("ENTER")
    assert page.text("#details h2") == "Lot 200 · 0"
    page.press(*["ENTER"] * 10, "TAB", "ENTER")
    before = page.value("chart.frame().from")
    page.actions().drag_and_drop_by_offset(page.find("#viewport"), -200, 0).perform()
    assert page.value("chart.frame().from") > before and page.text("#details h2") == "Lot 20 · 0"
    assert page.value("chart.zoom") > 1


BROKEN_WORDS = """[...document.querySelectorAll(arguments[0])].flatMap((cell) => {
  const [walker, range, broken] = [document.createTreeWalker(cell, 4), new Range(), []];
  while (walker.nextNode()) {
    for (const word of walker.currentNode.data.matchAll(/\\S+/g)) {
      range.setStart(walker.currentNode, word.index);
      range.setEnd(walker.currentNode, word.index + word[0].length);
      const boxes = [...range.getClientRects()];
      if (boxes.length > 1 || boxes[0]?.right > innerWidth) broken.push(word[0]);
    }
  }
  return broken;
})"""
A4 = 688
"""Pixels between the margins."""


@pytest.fixture(scope="module")
def orders_300():
    return large_plan()


@pytest.mark.parametrize(("width", "media"), [(390, ""), (768, ""), (A4, "print")])
def test_names_stay_whole_and_beside_their_dates(opened, orders_300, width, media):
    page = opened(orders_300)
    page.resize(width, 800, media)
    page.value("(fillTab('work'), byId('work-machine').value = 1, showWorkLists())")
    for tab, when in ("orders", "td:nth-child(2)"), ("work", "td.when"):
        page.value("visit(arguments[0])", tab)
        row = "tr:nth-child(200)" if tab == "orders" else "tr:nth-child(40 of :has(.job))"
        page.value("arguments[0].scrollIntoView({block: 'center'})", page.find(f"#{tab} {row}"))
        page.settle()
        assert page.in_view(f"#{tab} {row} .job") and page.in_view(f"#{tab} {row} {when}")
        assert media or page.in_view(f"#{tab} thead")
        assert page.value(BROKEN_WORDS, f"#{tab} tr:nth-child(-n + 100) td") == []
        assert page.value("document.documentElement.scrollWidth <= innerWidth")


def test_a_phone_shows_the_answer_and_keeps_the_place(opened, orders_300):
    page = opened(orders_300)
    page.resize(390, 700)
    page.click("#tab-orders")
    link = "#orders tr:nth-child(150) button"
    page.value("arguments[0].scrollIntoView({block: 'center'})", page.find(link))
    name, place = page.text(link), page.value("scrollY")
    page.click(link)
    assert page.text("#details h2").startswith(name) and page.in_view("#details h2")
    assert page.in_view("#viewport")
    page.session.back()
    page.settle()
    assert page.value("scrollY") == place > 5000 and page.in_view(link)
    page.session.refresh()
    assert page.find("#orders").is_displayed()
    page.find("#order-search").send_keys("brk-29")
    assert len(page.rows("#orders tbody tr")) == 11
    names = page.value("stations.map((each) => each.name)")
    assert names[1:5] == ["CNC-MILL-1", "CNC-MILL-2", "CNC-MILL-10", "CNC-MILL-11"]


def test_blank_dates_sort_last_and_a_far_one_keeps_the_clock(opened):
    plan = small_plan()
    far = replace(plan.instance.jobs[0], due=375_000)
    blank = replace(plan.instance.jobs[1], due=None)
    page = opened(replace(plan, instance=replace(plan.instance, jobs=(blank, far))))
    page.click("#tab-orders")
    for _ in range(2):
        page.click("#orders th:nth-child(4) button")
        first, second = page.rows("#orders tbody tr")
        assert first[1].startswith("Mon 11 Jan") and " 2206 " in first[3] and second[3] == "–"


def test_rests_changeovers_waits_and_people(opened):
    plan = crewed_plan()
    page = opened(plan)
    press, ann, plater = 0, 1, 2
    assert page.value("stationRows.map((row) => row.name)") == ["Press", "Ann", "Plater", "Plater"]
    assert page.colour(press, 16) == page.colour(ann, 16) != page.colour(ann, 6) != WHITE
    assert page.colour(press, 6) == page.colour(ann, 6) and page.colour(plater, 33) == WHITE
    page.click_chart(ann, 6)
    facts = page.text("#details")
    for fact in "With\nAnn", "Takes\n6 h", "Pauses\nMon 11 Jan 16:00 – Tue 12 Jan 08:00", "Acme":
        assert fact in facts
    assert page.rows("#details tbody tr")[0][1].startswith("Mon 11 Jan 11:00 – Tue 12 Jan 11:00")
    page.click("#tab-work")
    lists = {text.split()[0]: text for text in page.value(TEXTS, ".work-list")}
    assert "11:00\tChange over from red to white" in lists["Press"] and "at Press" in lists["Ann"]
    assert "then wait 2 h" in lists["Press"]
    page.click("#tab-orders")
    assert page.rows("#orders tbody tr")[0][2] == "Tue 12 Jan 16:00✗ broken"
    assert "Late even alone in the shop" in page.text("#orders td.status")


TEXTS = """[...document.querySelectorAll(arguments[0])].map((each) => {
  each.style.contentVisibility = "visible";
  return each.innerText;
})"""


def test_the_chart_prints_the_plan_whatever_is_chosen(opened):
    page = opened(small_plan())
    picture = "(dispatchEvent(new Event('beforeprint')), byId('printed-chart').toDataURL())"
    plain = page.value(picture)
    page.click("#tab-work")
    page.find("#work-machine").send_keys("Lathe")
    page.click("#tab-chart")
    page.click_chart(1, 3)
    assert page.value(picture) == plain
    assert len(re.findall(rb"/Type /Page\b", page.printed())) == 3


def test_work_lists_by_day_leave_finished_work_off_the_paper(opened):
    page = opened(supersol.replan(small_plan(), now=2.5, workers=1))
    page.click("#tab-work")
    assert "✓" in page.value(TEXTS, ".work-list")[1]
    page.resize(A4, 800, "print")
    saw = page.value(TEXTS, ".work-list")[1]
    assert "as of Fri 8 Jan 2027 14:30" in saw and "Hub" in saw and "✓" not in saw
    page.resize(1200, 800)
    page.find("#work-from").send_keys("Mon")
    assert [row[3][:3] for row in page.rows("#work tbody tr:has(.job)")] == ["Hub", "Hub"]


@pytest.mark.filterwarnings("ignore:.*does not cover")
def test_a_replan_is_marked_and_listed(opened):
    route = Operation("Saw", 4, "Sawing", step="10"), Operation("Mill", 2, "Milling", step="20")
    shop = JobShop((Job(route, "Gate"), Job((Operation("Drill", 5),))))
    plan = supersol.solve(shop, break_kind="overrun", delay=2, workers=1)
    rush = JobShop((Job((Operation("Mill", 1),), "Rush"),))
    news = {"down": ["Saw=2..5", "Drill=6..9"], "add": rush, "workers": 1}
    progress = pd.DataFrame(
        {"Job": ["Gate", "Job 1"], "Step": ["10 Sawing", "0.0"], "start": [0, 0]}
    )
    page = opened(supersol.replan(plan, now=1, progress=progress, **news))
    assert "Job 1 · 0 is running, and Drill stops soon after" in page.text("#warnings")
    page.value("goToOperation(operations[0])")
    assert "paused by a stop" in page.text("#details") and "Takes\n4\n" in page.text("#details")
    page.click("#tab-changes")
    assert {"New orders (1)", "Work that moves (1)"} <= set(page.value(TEXTS, "#changes h3"))
    assert ["Gate", "8", "11", "3 later"] in page.rows("#changes tr")
    page.click("#tab-orders")
    rows = page.rows("#orders tbody tr")
    assert any(row[0] == "Rush+ new order" for row in rows) and rows[-1][1] == "11↻ was 8"


def test_a_page_of_the_last_release_opens():
    plan = supersol.read_plan(ROOT / "tests/data/formats/page-v1.html")
    supersol.verify_plan(plan)
    assert len(plan.repairs) == 2
