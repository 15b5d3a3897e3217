"""A plant's own tables: its folder, its plant file, its people, shifts and work in progress."""

import shutil
from datetime import date
from decimal import Decimal

import openpyxl
import pytest

import supersol
from supersol.api.reading import read_addition, read_orders, read_progress
from supersol.errors import InputError, InputWarning
from supersol.formats.documents import readable_json
from tests.support.command import ROOT, run_command
from tests.support.shop_files import choices, saved

pytestmark = pytest.mark.filterwarnings("ignore::supersol.errors.InputWarning")

PLANTS = ROOT / "tests/data/plants"
MONDAY = "2027-01-11 06:00"
ROUTING = "Job,Machine,Hours,Colour\nA,Saw,3,red\nA,Mill,2,red\nB,Saw,1,white\nB,Mill,1,white\n"


def folder_of(folder, options=None, routing=ROUTING, **files):
    for name, text in {"routing": routing, **files}.items():
        (folder / f"{name}.csv").write_text(text, encoding="utf-8")
    return supersol.read(folder, **{"start": MONDAY} | (options or {}))


def hours(each):
    return each.shifts if each.shifts == "always" else [str(shift) for shift in each.shifts]


@pytest.fixture(scope="module")
def metal():
    with pytest.warns(InputWarning, match="'Notes' is not used: 'LATHE-3': 'older, 25% slower'"):
        return supersol.read(PLANTS / "metal/plant.yaml")


def test_the_metal_shops_machines_and_people(metal):
    assert hours(metal.details["SAW-1"]) == ["Mon-Fri 06:00-11:00", "Mon-Fri 11:30-14:30"]
    assert hours(metal.resource_details["Ed"]) == ["Mon-Fri 14:30-19:00", "Mon-Fri 19:30-23:00"]
    assert hours(metal.details["OVEN-1"]) == "always" and metal.calendar.on_clock
    assert metal.calendar.holidays == (date(2027, 1, 18),)
    changing = [name for name, machine in metal.details.items() if machine.changeovers]
    assert changing == ["LATHE-1", "LATHE-2", "LATHE-3", "VMC-1", "VMC-2", "HMC-1"]
    assert metal.changeover("VMC-1", "AL6061", "1018") == 30
    assert metal.changeover("VMC-1", "1018", "AL6061") == 45


def test_the_metal_shops_work_in_progress(metal):
    jobs = dict(zip(metal.job_labels, metal.jobs, strict=True))
    assert [op.step for op in jobs["WO-24100"].operations] == ["40", "50"]
    milling = jobs["WO-24101"].operations[0]
    assert (milling.machine, milling.duration) == ("VMC-1", 6 * Decimal("2.49"))
    assert milling.needs == (("Bob", "Ed", "Fran"),) and metal.details["VMC-1"].family == "1018"
    assert jobs["WO-24104"].weight == 4
    assert jobs["WO-24104"].show == {"Customer": "Eaton Rail", "Part No": "528-31"}


def test_later_files_are_read_as_the_first_was(metal, tmp_path):
    shop = supersol.read(saved(tmp_path, readable_json(metal.to_dict() | metal.labels())))
    assert read_orders(PLANTS / "metal/open-operations.csv", shop).open_work() == metal
    turning = read_addition(PLANTS / "metal-new-orders.csv", shop).jobs[1].operations[1]
    assert [option.machine for option in turning.options] == ["LATHE-1", "LATHE-2", "LATHE-3"]
    assert (turning.needs, turning.family) == ((("Ana", "Ed", "Fran"),), "4140")


def test_the_remembered_order_of_dates_is_a_guess_that_is_shown(metal, tmp_path):
    with pytest.warns(InputWarning, match="2/3/2027 is read month-first"):
        added = read_addition(saved(tmp_path, "Job,Machine,Hours,Due\nX,SAW,1,2/3/2027\n"), metal)
    assert added.show_due(added.jobs[0]) == "2027-02-03"
    with pytest.raises(InputError, match="--dates day-first"):
        read_progress(saved(tmp_path, "Job,Step,Start\nWO-24100,40,11.01.2027 06:00\n"), metal)


def test_convert_drafts_a_plant_file(metal, tmp_path):
    shutil.copytree(PLANTS / "metal", tmp_path / "metal", ignore=shutil.ignore_patterns("*.yaml"))
    done = run_command("convert", "metal", "--start", MONDAY, "-o", "plant.yaml", cwd=tmp_path)
    assert done.code == 0 and "the draft guesses --column 'release=Matl Avail'" in done.err
    assert len((tmp_path / "plant.yaml").read_text().splitlines()) <= 25
    drafted = supersol.read(tmp_path / "plant.yaml", column="ignore=Op Description")
    assert drafted.jobs == metal.jobs and drafted.details == metal.details
    again = run_command("convert", "metal", "-o", "plant.yaml", cwd=tmp_path)
    assert again.code == 2 and "may hold your edits" in again.err


@pytest.mark.parametrize(
    ("lines", "message"),
    [
        ("files: [routing.csv]\ncolumns: {job: Job}", "line 3, columns: this key is not known"),
        ("files: [gone.csv]", "gone.csv: cannot read"),
        ("start: 2027-01-11", "files must name the tables"),
        ("files: [routing.csv]\nstart: soon", "line 3, start: it must be a date"),
        ("files: [routing.csv]\nmachines: {Saw: {speed: 2}}", "machines.Saw.speed"),
        ("files: [routing.csv]\nmachines: {Saw: {count: many}}", "the count must be"),
        ("files: [routing.csv]\nmachines: {Saw: {down: 4}}", "must be like"),
    ],
)
def test_mistakes_in_a_plant_file(lines, message, tmp_path):
    (tmp_path / "routing.csv").write_text(ROUTING)
    with pytest.raises(InputError, match=message):
        supersol.read(saved(tmp_path, f"format: supersol-plant\n{lines}\n"))


@pytest.mark.parametrize("source", [".", "plant.yaml"])
def test_a_plan_is_not_saved_over_one_of_the_tables(source, tmp_path):
    folder_of(tmp_path)
    (tmp_path / "plant.yaml").write_text("files: [routing.csv]")
    done = run_command("solve", source, "-o", "routing.csv", cwd=tmp_path)
    assert done.code == 2 and (tmp_path / "routing.csv").read_text() == ROUTING


def test_a_misspelt_machine_in_a_plant_file_is_warned_of(tmp_path):
    (tmp_path / "routing.csv").write_text(ROUTING)
    with pytest.warns(InputWarning, match="no operation is on 'Saww'.*did you mean 'Saw'"):
        supersol.read(saved(tmp_path, "files: [routing.csv]\nmachines: {Saww: {count: 2}}"))


def test_a_plant_file_adds_fields_and_gives_way_to_flags(tmp_path):
    (tmp_path / "routing.csv").write_text("Job,Machine,Hours,Tool\nA,Saw,3,Jig\n")
    text = "format: supersol-plant\nfiles: routing.csv\nstart: 2027-01-04\n"
    text += "machines: {Saw: {off: [[2027-01-11 08:00, 2027-01-11 09:00]]}}\n"
    shop = supersol.read(saved(tmp_path, text + "resources: {Jig: {count: 2}}"), start=MONDAY)
    assert shop.equipment[0].off == ((2, 3),) and shop.resource_labels == ["Jig 1", "Jig 2"]


@pytest.mark.parametrize(
    "files",
    [
        {"skills": "Name,Saw,Mill\nAnn,x,\nBo,✓,3\n"},
        {"Qualifikation": "Mitarbeiter;Maschine\nAnn;Saw\nBo;Saw\nBo;Mill\n"},
        {"people": 'Operator,Skills\nAnn,Saw\nBo,"Saw, Mill"\n'},
        {"skills": "Machine,Ann,Bo\nSaw,yes,yes\nMill,no,yes\n"},
        {"machines": "Machine,Operator\nSaw,Ann|Bo\nMill,Bo\n"},
        {"macierz": "Osoba,Saw,Mill\nAnn,1,0\nBo,1,1\n"},
    ],
)
def test_skills(files, tmp_path):
    shop = folder_of(tmp_path, **files)
    assert [op.needs for op in shop.jobs[0].operations] == [(("Ann", "Bo"),), (("Bo",),)]


def test_a_machine_whose_skill_is_ignored_runs_unattended(tmp_path):
    shop = folder_of(tmp_path, {"column": "ignore=Mill"}, skills="Operator,Saw,Mill\nAnn,x,x\n")
    assert [op.needs for op in shop.jobs[0].operations] == [(("Ann",),), ()]


def test_people_and_tools_in_the_routing(tmp_path):
    routing = "Job,Machine,Hours,Operator,Tool\nA,Saw,1,Bo,Jig\nB,Saw,1,,\nC,Saw,1,Ann+Bo,\n"
    files = {"skills": "Operator,Saw\nAnn,x\nBo,x\n", "tools": "Tool,Qty\nJig,2\n"}
    files["absences"] = "Operator,From,To\nAnn,2027-01-12,2027-01-12\n"
    shop = folder_of(tmp_path, routing=routing, **files)
    needs = [op.to_dict()["needs"] for op in shop.operations]
    assert needs == [["Bo", "Jig"], [["Ann", "Bo"]], ["Ann", "Bo"]]
    assert {"Jig 1", "Jig 2"} <= {*shop.resource_labels}
    assert shop.resource_down_times == {"Ann": [(18, 42)]}


@pytest.mark.parametrize(
    "files",
    [
        {"machines": "Machine,Hours\nSaw,Mon-Fri 6:00-14:00\n"},
        {"machines": "Machine,Days,From,To\nSaw,Mon-Fri,06:00,14:00\n"},
        {"machines": "Machine,Days,Shift\nSaw,M-F,6am to 2pm\n"},
        {
            "Maschinen": "Maschine;Schicht\nSaw;Früh\n",
            "Schichten": "Schicht;Tage;Von;Bis\nFrüh;Mo, Di, Mi, Do, Fr;6;14\nSpät;Mo-Fr;14;22\n",
        },
        {
            "maquinas": "Máquina,Turno\nSaw,Mañana\n",
            "turnos": "Turno,Días,Horario\nMañana,lunes a viernes,06:00-14:00\n",
        },
        {
            "machines": "Machine,Shifts\nSaw,Day shift\n",
            "shifts": "Name,Start,End,Mon,Tue,Wed,Thu,Fri,Sat\nDay,06:00,14:00,x,x,x,x,x,\n",
        },
        {
            "maszyny": "Maszyna,Zmiana\nSaw,Rano\n",
            "zmiany": "Zmiana,Dni,Od,Do\nRano,Mon-Fri,06:00,14:00\n",
        },
    ],
)
def test_shifts(files, tmp_path):
    shifts = folder_of(tmp_path, **files).details["Saw"].shifts
    assert {(day, *shift[1:3]) for shift in shifts for day in shift.days} == {
        (day, 360, 840) for day in range(5)
    }


def test_shifts_for_the_whole_shop_with_a_break_after_midnight(tmp_path):
    shifts = "Days,Start,End,Break\nMon-Fri,22:00,06:00,02:00-02:30\n2027-01-16,08:00,12:00,\n"
    holidays = "Date,To,Name\n2027-01-20,2027-01-21,Fair\n"
    calendar = folder_of(tmp_path, shifts=shifts, holidays=holidays).calendar
    assert hours(calendar) == [
        *("Mon-Fri 22:00-02:00", "Tue-Sat 02:30-06:00", "2027-01-16 08:00-12:00")
    ]
    assert [day.day for day in calendar.holidays] == [20, 21] and not calendar.on_clock


@pytest.mark.parametrize(
    ("files", "machines"),
    [
        ({"x": "h,red,white\nred,0,2\nwhite,1,-\n"}, ["Saw", "Mill"]),
        ({"changeovers-saw": ",red,white\nred,,2\nwhite,1,\n"}, ["Saw"]),
        ({"x": "Machine,From,red,white\nMill,red,0,2\nMill,white,1,0\n"}, ["Mill"]),
        ({"x": "From,To,Hours\nred,white,2\nwhite,red,1\n"}, ["Saw", "Mill"]),
        ({"x": "Maschine;Von;Nach;Rüstzeit\nSaw;red;white;2\nSaw;white;red;1\n"}, ["Saw"]),
        ({"x": "Z,Na,Czas\nred,white,2\nwhite,red,1\n"}, ["Saw", "Mill"]),
    ],
)
def test_changeovers(files, machines, tmp_path):
    shop = folder_of(tmp_path, **files)
    assert [op.family for op in shop.operations] == ["red", "red", "white", "white"]
    expected = (("red", "white", 2), ("white", "red", 1))
    assert {m.name: m.changeovers for m in shop.equipment} == dict.fromkeys(machines, expected)


def test_a_square_whose_rows_and_columns_differ_is_refused(tmp_path):
    with pytest.raises(InputError, match="column 4 of the square is headed 'bleu', and no row is"):
        folder_of(tmp_path, x=",red,white,bleu\nred,0,2,1\nwhite,1,0,1\nblue,1,1,0\n")


def test_the_metal_shop_as_a_spreadsheet_respells_it(metal, tmp_path):
    shutil.copytree(PLANTS / "metal", tmp_path, dirs_exist_ok=True)
    for name, old, new in [
        ("changeover", ",1018,4140", ",1018.0,4.14e3"),
        ("machines", "LATHE-1,TURN", "LATHE-1,Turn"),
        ("skills", "MILL5", "Mill5"),
    ]:
        path = tmp_path / f"{name}.csv"
        path.write_text(path.read_text("utf-8").replace(old, new), "utf-8")
    assert supersol.read(tmp_path / "plant.yaml") == metal


def test_a_square_of_machines_is_refused(tmp_path):
    with pytest.raises(InputError, match="times between machines"):
        folder_of(tmp_path, x=",Saw,Mill\nSaw,0,2\nMill,1,0\n")


def test_work_centres_and_outside_work(tmp_path):
    routing = "Job,Work centre,Hours,Wait (h),Outside\nA,Turn,3,2,\nA,Plater,72,,yes\n"
    shop = folder_of(tmp_path, routing=routing, machines="Machine,Grupa\nL1,Turn\nL2,Turn\n")
    assert choices(shop) == [[{"L1": 3, "L2": 3}, {"Plater": 72}]]
    assert shop.operations[0].wait == 2 and shop.details["Plater"].count == "unlimited"


def test_a_running_step_goes_on_at_once_for_the_time_that_is_left(tmp_path):
    routing = (
        "Job,Machine,Hours,Status,On machine,Actual start,After\n"
        "A,S1|S2,5,Running,S2,2027-01-08 12:00,\nB,S1,1,Done,,,\nC,S1,1,Open,,,B\n"
        "D,S1,1,Cancelled,,,\n"
    )
    shop = folder_of(tmp_path, {"shift": "Mon-Fri 06:00-14:00"}, routing)
    assert choices(shop) == [[{"S2": 3}], [{"S1": 1}]] and shop.operations[0].started == 0
    assert shop.job_labels == ["A", "C"] and not shop.jobs[1].after


def test_a_status_that_is_not_known_must_be_explained(tmp_path):
    routing = "Job,Machine,Hours,Status\nA,M,5,Gotowe\nA,N,1,Open\n"
    with pytest.raises(InputError, match="--statuses Gotowe=open"):
        folder_of(tmp_path, routing=routing)
    assert choices(supersol.read(tmp_path, statuses={"Gotowe": "finished"})) == [[{"N": 1}]]


def test_a_job_no_longer_waits_for_one_that_is_cancelled(tmp_path):
    routing = "Job,Machine,Hours,Status,After\nA,M,5,Cancelled,\nB,N,1,Open,A\n"
    assert [(job.name, job.after) for job in folder_of(tmp_path, routing=routing).jobs] == [
        ("B", ())
    ]


def test_a_report_that_names_a_job_once_gives_its_family_once(tmp_path):
    routing = "Job,Colour,Step,Machine,Hours\nA,red,1,M,1\n,,2,N,1\nB,white,1,M,1\n,,2,N,1\n"
    shop = folder_of(tmp_path, routing=routing, x="From,To,Hours\nred,white,2\n")
    assert [op.family for op in shop.operations] == ["red", "red", "white", "white"]


def test_a_step_may_be_on_the_machine_numbered_0(tmp_path):
    routing = "Job,Machine,Hours,Status,On machine\nA,1|0,5|8,Running,0\n"
    assert choices(folder_of(tmp_path, routing=routing)) == [[{0: 8}]]


def test_a_square_of_changeovers_may_be_for_the_machine_numbered_0(tmp_path):
    routing = [["Job", "Machine", "Hours", "Colour"], ["A", 0, 1, "red"], ["B", 1, 1, "white"]]
    square = [["Machine", "Colour", "red", "white"], [0, "red", 0, 2], [0, "white", 3, 0]]
    workbook = openpyxl.Workbook(write_only=True)
    for name, rows in ("Routing", routing), ("Changeovers", square):
        sheet = workbook.create_sheet(name)
        for row in rows:
            sheet.append(row)
    workbook.save(tmp_path / "plant.xlsx")
    shop = supersol.read(tmp_path / "plant.xlsx")
    assert [shop.changeover(machine, "red", "white") for machine in (0, 1)] == [2, 0]


@pytest.mark.parametrize(("heading", "cell"), [("Setup (h)", "2"), ("Set up for", "red")])
def test_a_person_has_no_set_up(tmp_path, heading, cell):
    with pytest.raises(InputError, match="'Ann' is a person or a tool, and only a machine"):
        folder_of(tmp_path, skills=f"Operator,Saw,Mill,{heading}\nAnn,x,x,{cell}\n")
