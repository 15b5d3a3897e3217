"""Workbooks whose other sheets hold orders, machines or the second of two matrices."""

import warnings
from datetime import date, datetime, time, timedelta

import pytest

from supersol import read
from supersol.errors import InputWarning
from supersol.jobshop.instance import Machine
from tests.support.shop_files import refusal, routes, saved, workbook

pytestmark = pytest.mark.filterwarnings("error")

ROUTING = [["Job", "Step", "Machine", "Hours"], ["Peg", 1, "Saw", 3], ["Rod", 1, "Oven", 2]]
PER_PIECE = [["Artikel", "Maschine", "Stückzeit (min)"], ["Peg", "Saw", 3], ["Rod", "Oven", 2]]
WEEK = {"start": "2027-01-08 12:00", "shift": "Mon-Fri 08:00-16:00"}


def shop_of(folder, options=None, **sheets):
    return read(saved(folder, workbook(**sheets)), **options or {})


def test_orders_share_their_products_routing(tmp_path):
    orders = [["Auftrag", "Artikel", "Menge", "Liefertermin", "Vorgänger"]]
    orders += [["A1", "Peg", 10, date(2027, 1, 8), None], ["A2", "Peg", 20, None, "A1"]]
    with pytest.warns(InputWarning, match="nothing is ordered of 'Rod'"):
        shop = shop_of(tmp_path, WEEK, Aufträge=orders, Arbeitsplan=PER_PIECE)
    assert routes(shop) == [[("Saw", 30)], [("Saw", 60)]] and shop.job_labels == ["A1", "A2"]
    assert [(job.due, job.after) for job in shop.jobs] == [(240, ()), (None, ("A1",))]


def test_orders_with_no_names_are_numbered(tmp_path):
    orders = [["Product", "Qty"], ["Peg", 1], ["Rod", 1], ["Peg", 2]]
    assert shop_of(tmp_path, Routing=PER_PIECE, Orders=orders).job_labels == [
        "Peg",
        "Rod",
        "Peg #2",
    ]


def test_a_sheet_of_precedences_and_one_with_no_heading_for_its_jobs(tmp_path):
    links, dues = [["Job", "Predecessor"], ["Rod", "Peg"]], [[None, "Due"], ["Peg", 4], ["Rod", 9]]
    shop = shop_of(tmp_path, Routing=ROUTING, Links=links, Dates=dues)
    assert [(job.due, job.after) for job in shop.jobs] == [(4, ()), (9, ("Peg",))]


@pytest.mark.parametrize(
    "sheets",
    [
        {"Machines": [["Machine", "Count", "Down"], ["Saw", 1, "1-2; 4..12"], ["Oven", 2, None]]},
        {
            "Máquinas": [["Nombre", "Cantidad"], ["Saw", 1], ["Oven", 2]],
            "Mantenimiento": [["Máquina", "Desde", "Hasta"], ["Saw", 1, 2], ["Saw", 4, 12]],
        },
        {
            "Resources": [
                ["Work centre", "Qty", "Down from", "Down to"],
                ["Saw", 1, datetime(2027, 1, 8, 13), datetime(2027, 1, 8, 14)],
                ["Saw", None, date(2027, 1, 11), date(2027, 1, 11)],
                ["Oven", 2],
            ]
        },
        {
            "Machines": [
                ["Name", "Number of machines", "Unavailable"],
                ["Saw", 1, "2027-01-08 13:00 - 2027-01-08 14:00; 2027-01-11"],
                ["Oven", 2],
            ]
        },
        {
            "Machines": [["Machine", "Count"], ["Oven", 2]],
            "Downtime": [["Machine", "Start", "Hours"], ["Saw", 1, 1], ["Saw", 4, 8]],
        },
    ],
)
def test_counts_and_down_times(sheets, tmp_path):
    shop = shop_of(tmp_path, WEEK, Routing=ROUTING, **sheets)
    assert set(shop.equipment) == {Machine("Saw", 1, ((1, 2), (4, 12))), Machine("Oven", 2)}


def test_spreadsheet_durations(tmp_path):
    rows = [["Job", "Machine", "Time"], ["A", "M", time(1, 30)], ["A", "N", timedelta(hours=30)]]
    assert routes(shop_of(tmp_path, Routing=rows)) == [[("M", 90), ("N", 1800)]]


@pytest.mark.parametrize(
    ("machines", "times"),
    [
        ([[1, 2], [2, 1]], [[5, 3], [4, 6]]),
        ([["Job", 1, 2], ["A", 1, 2], ["B", 2, 1]], [["Job", 1, 2], ["B", 4, 6], ["A", 5, 3]]),
        ([["O1", "O2"], [1, 2], [2, 1]], [["O1", "O2"], [5, 3], [4, 6]]),
        ([[None, "O1", "O2"], [1, 1, 2], [2, 2, 1]], [[None, "M1", "M2"], [1, 5, 3], [2, 6, 4]]),
    ],
)
def test_two_matrices(machines, times, tmp_path):
    shop = shop_of(tmp_path, Zeiten=times, Maschinenfolge=machines)
    assert routes(shop) == [[(1, 5), (2, 3)], [(2, 4), (1, 6)]]


@pytest.mark.parametrize(
    ("name", "rows", "message"),
    [
        ("S", [["From job", "To job", "Minutes"], ["Peg", "Rod", 2]], "--column changeovers=S"),
        ("Shifts", [["Day", "Crew"], ["Mon", "Blue"]], "--shift"),
        ("Orders", [["Job", "Due"], ["Pin", 2]], "row 2: there is no routing for 'Pin'"),
        ("Orders", [["Job", "End date"], ["Peg", 2]], "--column 'due=End date'"),
        ("Orders", [["Job", "Setup"], ["Peg", 2]], "'Setup' gives set-up times"),
        ("Orders", [["Customer", "Due"], ["Smith", 2]], "could change the schedule"),
        ("Machines", [["Machine", "Capacity"], ["Saw", 8]], "--column count=Capacity"),
        ("Machines", [["Machine", "Efficiency"], ["Saw", 0.8]], "a rate of work"),
        ("Machines", [["Machine", "Start", "End"], ["Saw", 8, 16]], "--column down-from=Start"),
        ("Machines", [["Machine", "Down"], ["Saw", 3]], "must be like 8..12"),
    ],
)
def test_a_sheet_that_could_change_the_schedule_is_refused(name, rows, message, tmp_path):
    warnings.filterwarnings("ignore", ".*(there is no row for|has no unit)")
    data = workbook(Routing=ROUTING, **{name: rows})
    assert message in refusal(tmp_path, data)
    assert read(saved(tmp_path, data), column={"ignore": name}).to_dict()["version"] == 1


@pytest.mark.parametrize(
    "rows", [[["Made by Ann"], ["in May"]], [["Job", "Customer"], ["Peg", "Smith"]]]
)
def test_other_sheets_are_named(rows, tmp_path):
    with pytest.warns(InputWarning, match="sheet 'More' is not used"):
        assert shop_of(tmp_path, Routing=ROUTING, More=rows).to_dict()["version"] == 1
