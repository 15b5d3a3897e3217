import csv
import random
import warnings
from dataclasses import replace
from decimal import Decimal

import openpyxl
import pytest

from supersol import read
from supersol.errors import InputError, InputWarning
from supersol.formats.plans import read_plan, write_plan
from supersol.formats.schedules import read_schedule
from supersol.jobshop.instance import Job, JobShop, Operation
from supersol.jobshop.plan import Plan, Repair
from supersol.jobshop.settings import Settings
from supersol.jobshop.units import to_time
from tests.support.command import ROOT
from tests.support.shop_files import delimited, refusal, saved

pytestmark = pytest.mark.filterwarnings("error")

SAMPLES = ROOT / "tests/data/formats"
FORMULAS = ["=1+1", "+x", "-x", "@x", "\t=x", " =x", "＝1"]
NAMES = [*FORMULAS, "007", "'a", "''", "$x$", "1e5", "1,5", "May 1", "TRUE", "#N/A", "# x", "12345"]
NAMES += ["a,b;c", 'say "x"', "two\r\nlines", "\x1b[0m", "x ", "_x0041_", "Fräse", "e\u0301", "job"]
NAMES += ["Total", "M1/M2", "<b>&", "123456789012345678"]


def random_plan(rng):
    """Tables do not judge a plan, so it need not be valid."""
    unit = rng.choice([1, Decimal("0.125"), Decimal("0.000001"), 10**9])
    machines = [0, 12, "3", *rng.sample(NAMES, 3)]

    def time():
        return to_time(rng.randint(1, 99) * unit)

    def operation():
        return Operation(rng.choice(machines), time(), rng.choice([None, "20", *NAMES]))

    def some(labels):
        return rng.choice([None, tuple(label for label in labels if rng.random() < 0.5)])

    jobs = [
        Job(tuple(operation() for _ in range(rng.randint(1, 3))), rng.choice([None, name, name]))
        for name in rng.sample(NAMES, rng.randint(1, 5))
    ]
    shop = JobShop(tuple(jobs), rng.choice([None, *NAMES]))
    sets = some(shop.machines), some(range(len(jobs))), some(shop.machines)
    settings = Settings(
        2, rng.randint(0, 3), time(), *sets, "repairable", rng.choice([None, time()])
    )
    starts = [[time() for _ in job.operations] for job in jobs]
    repairs = [Repair(((job, 0),), {(job, 0): time()}) for job in range(len(jobs))]
    return Plan("feasible", shop, settings, starts, time(), repairs=repairs)


def essence(plan):
    return plan.instance, plan.starts, plan.settings, plan.horizon


@pytest.mark.parametrize("suffix", ["csv", "tsv", "xlsx", "json"])
def test_random_plans_are_read_back(suffix, tmp_path):
    warnings.filterwarnings("ignore", ".* are read as two")
    path = tmp_path / f"plan.{suffix}"
    for seed in range(25 if suffix == "xlsx" else 100):
        plan = random_plan(random.Random(seed))
        write_plan(plan, path)
        assert essence(read_schedule(path)) == essence(plan), seed
        assert read(path) == plan.instance, seed


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
def test_version_1_is_still_read(suffix):
    plan = read_schedule(SAMPLES / f"table-v1.{suffix}")
    assert essence(plan) == essence(read_plan(SAMPLES / "plan-v1.json"))


def test_no_name_becomes_a_formula(tmp_path):
    jobs = tuple(Job((Operation(name, 1, name),), name) for name in FORMULAS)
    repairs = [Repair(((job, 0),), {(job, 0): 2}) for job in range(len(jobs))]
    plan = Plan("feasible", JobShop(jobs, "=x"), Settings(), [[0]] * len(jobs), repairs=repairs)
    write_plan(plan, tmp_path / "plan.csv")
    write_plan(plan, tmp_path / "plan.xlsx")
    with open(tmp_path / "plan.csv", encoding="utf-8-sig", newline="") as file:
        assert not [c for row in csv.reader(file) for c in row if c.startswith(tuple("=+-@\t ＝"))]
    book = openpyxl.load_workbook(tmp_path / "plan.xlsx")
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [cell.value for cell in book["Schedule"]["A"]] == ["job", *FORMULAS]


def test_a_planner_finds_every_repair(tmp_path):
    plan = read_plan(SAMPLES / "plan-v1.json")
    plan = replace(plan, unrepairable=[*plan.unrepairable, ((0, 0), (1, 0))])
    write_plan(plan, tmp_path / "plan.csv")
    write_plan(plan, tmp_path / "plan.xlsx")
    rows = list(csv.DictReader((tmp_path / "plan.csv").read_text().splitlines()))
    assert [(row["repairable"], row["repair"], row["joint_repairs"]) for row in rows] == [
        ("yes", "Axle:0 to 0.5; Axle:1 to 2", "Axle:0 and Hub:0 late: unrepairable"),
        ("yes", "Axle:1 to 2", ""),
        ("no", "", ""),
    ]
    assert list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Repairs"].values)[1:] == [
        ("Axle:0", "yes", "Axle", 0, "Saw", 0, 0.5),
        ("Axle:0", "yes", "Axle", 1, 7, 1.5, 2),
        ("Axle:0 and Hub:0", "no", None, None, None, None, None),
        ("Axle:1", "yes", "Axle", 1, 7, 1.5, 2),
        ("Hub:0", "no", None, None, None, None, None),
    ]


def test_an_export_survives_sorting_and_a_european_spreadsheet(tmp_path):
    header, *rows = csv.reader((SAMPLES / "table-v1.csv").read_text().splitlines())
    header = [f" {heading.upper().replace('_', ' ')} " for heading in header]
    text = delimited([header, rows[1], rows[2], rows[0]], ";").replace(".", ",")
    plan = read_schedule(saved(tmp_path, text))
    assert essence(plan) == essence(read_plan(SAMPLES / "plan-v1.json"))


def test_stray_spaces_in_an_edited_workbook_do_not_split_a_job(tmp_path):
    book = openpyxl.load_workbook(SAMPLES / "table-v1.xlsx")
    book["Schedule"]["A3"] = " Axle "
    book.save(tmp_path / "edited.xlsx")
    assert read(tmp_path / "edited.xlsx") == read(SAMPLES / "plan-v1.json")


def test_a_slip_in_an_edited_name_is_pointed_out(tmp_path):
    text = (SAMPLES / "table-v1.csv").read_text().replace("Hub,0,,7", "Hub,0,,saw")
    with pytest.warns(InputWarning, match="'Saw' and 'saw'"):
        read_schedule(saved(tmp_path, text))


def test_edits_that_contradict_each_other_are_refused(tmp_path):
    text = (SAMPLES / "table-v1.csv").read_text()
    newer, mixed = text.replace(",1\n", ",4\n"), text.replace("repairable,5", "default,5", 1)
    assert "upgrade supersol" in refusal(tmp_path, newer, read_schedule)
    assert "rows disagree on objective" in refusal(tmp_path, mixed, read_schedule)


@pytest.mark.parametrize("name", ["plan.csv", "plan.xlsx"])
def test_what_cannot_be_written_is_refused(name, tmp_path):
    plan = read_plan(SAMPLES / "plan-v1.json")
    with pytest.raises(InputError, match="no schedule to write"):
        write_plan(replace(plan, status="infeasible", starts=None), tmp_path / name)
    with pytest.raises(InputError, match="folder does not exist"):
        write_plan(plan, tmp_path / "none" / name)
    assert not list(tmp_path.iterdir())


def test_committed_dates_are_read_from_the_first_column_too(tmp_path):
    text = "committed,job,step,machine,duration,start,supersol_table\n9,A,0,Saw,2,0,3\n"
    assert read(saved(tmp_path, text)).jobs[0].committed == 9


def test_with_the_durations_cleared_an_export_keeps_its_options(tmp_path):
    text = (
        "job,step,machine,duration,start,end,options,supersol_table\n"
        'A,0,Mill,,1,4,"[[""Saw"", 2], [""Mill"", 3]]",2\n'
    )
    with pytest.warns(InputWarning, match="columns not used: 'duration'"):
        plan = read_schedule(saved(tmp_path, text))
    assert (plan.machines, plan.starts, plan.makespan) == ([["Mill"]], [[1]], 4)
