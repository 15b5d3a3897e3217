"""Routings as an ERP exports them: quantities, units, choices, predecessors and dates."""

import warnings
from datetime import datetime
from decimal import Decimal

import pandas
import pytest

from supersol import read
from supersol.errors import InputError, InputWarning
from supersol.formats.schedules import read_schedule
from tests.support.shop_files import choices, refusal, routes, saved

pytestmark = pytest.mark.filterwarnings("error")

HEAD = "job,machine,duration\n"
STEPS = "job,step,machine,duration\n"
WEEK = {"start": "2027-01-08 12:00", "shift": "Mon-Fri 08:00-16:00"}


@pytest.mark.parametrize(
    "head",
    [
        "Order;Step;Work centre;Lot size;Run time/pc (min);Set-up (h);Release (h);Deadline (h)",
        "job_id;op_seq;machine_id;qty;unit_time_min;setup_hours;ready_h;due_hours",
        "Auftrag;Vorgang;Arbeitsplatz;Menge;Stückzeit [min];Rüstzeit [h];Freigabe [h];Termin [h]",
        "Auftrag;AVO;Maschine;Stückzahl;Minuten pro Stück;Rüsten (Std.);Freigabe (h);Fällig (h)",
        "N° commande;Étape;Poste;Quantité;Temps unitaire (min);Temps de réglage (h);"
        "Disponibilité (h);Date d'échéance (h)",
        "Pedido;Paso;Máquina;Cantidad;Tiempo por pieza (min);Preparación (horas);"
        "Fecha de liberación (h);Fecha límite (h)",
        "Commessa;Fase;Macchina;Quantità;Minuti al pezzo;Attrezzaggio (ore);"
        "Rilascio (h);Scadenza (h)",
    ],
)
def test_headings_in_each_language(head, tmp_path):
    shop = read(saved(tmp_path, f"{head}\nA;10;Saw;20;1,5;0,5;1;8\nA;20;Mill;;2;;;\n"))
    assert routes(shop) == [[("Saw", 60), ("Mill", 40)]] and shop.calendar.unit == "min"
    assert (shop.jobs[0].release, shop.jobs[0].due) == (60, 480)


@pytest.mark.parametrize(
    "text",
    [
        HEAD + "A,M,90 min\nA,N,2 h\n",
        HEAD + "A,M,1:30\nA,N,2:00:00\n",
        HEAD + "A,M,1h30\nA,N,120m\n",
        "job;machine;Dauer;Einheit\nA;M;1,5;Std\nA;N;120;Min.\n",
        "job,machine,duration,Units\nA,M,1.5,h\nA,N,120,min\n",
        "job,machine,duration,Measure\nA,M,1.5,hours\nA,N,120,minutes\n",
        "job,machine,Date,start,end\nA,M,14.01.2027,8:00,9:30\nA,N,15.01.2027,8:00,10:00\n",
        "job,machine,Start date,Start time,End date,End time\n"
        "A,M,2027-01-08,23:00,2027-01-09,00:30\nA,N,2027-01-09,1:00 PM,2027-01-09,3:00 PM\n",
        "job,machine,setup,unit,time,unit\nA,M,30,min,1,h\nA,N,1,h,60,min\n",
        "job,machine,Setup,Setup unit,Hours\nA,M,30,min,1\nA,N,0,min,2\n",
        "job,machine,Setup (min),Duration,UoM\nA,M,30,1,h\nA,N,0,120,min\n",
        "job,machine,start,end\nA,M,2027-01-08 08:00,2027-01-08 09:30\n"
        "A,N,8 Jan 2027 10:00,8 Jan 2027 12:00\n",
        "job,machine,qty,min/pc\nA,M,3 pcs,30\nA,N,4,30\n",
    ],
)
def test_units_anywhere(text, tmp_path):
    shop = read(saved(tmp_path, text))
    assert routes(shop) == [[("M", 90), ("N", 120)]] and shop.calendar.unit == "min"


def test_the_unit_flag_converts_or_labels(tmp_path):
    assert routes(read(saved(tmp_path, "job,machine,hours\nA,M,1.5"), unit="min")) == [[("M", 90)]]
    assert routes(read(saved(tmp_path, HEAD + "A,M,1.5"), unit="min")) == [[("M", 1.5)]]
    with pytest.warns(InputWarning, match="rounded"):
        shop = read(saved(tmp_path, "job,machine,minutes\nA,M,20"), unit="h")
    assert routes(shop) == [[("M", Decimal("0.333333"))]]


def test_a_unit_and_steps_leave_the_shop_of_version_1(tmp_path):
    shop = read(saved(tmp_path, "job,step,machine,hours\nA,10,M,3"))
    plain = read(saved(tmp_path, HEAD + "A,M,3"))
    assert shop == plain and shop.to_dict() == plain.to_dict()
    assert shop.labels() == {"calendar": {"unit": "h"}, "steps": [["10"]]}


@pytest.mark.parametrize(
    "text",
    [
        STEPS + "A,1,M1,3\nA,1,M2,4\n",
        STEPS + "A,1,M1|M2,3|4\n",
        STEPS + 'A,1,"[M1, M2]","[3, 4]"\n',
        STEPS + "A,1,M1/M2,3/4\n",
        STEPS + "A,1,\"['M1','M2']\",3;4\n",
        "job;Eligible machines;duration\nA;M1 M2;[3 4]\n",
        "job,machine,Alt. machine,duration\nA,M1,M2,3|4\n",
        "job,machine,duration\nA,M1 or M2,3|4\n",
    ],
)
def test_spellings_of_a_choice(text, tmp_path):
    assert choices(read(saved(tmp_path, text))) == [[{"M1": 3, "M2": 4}]]


@pytest.mark.parametrize(
    "text",
    [
        "Job,Machine1,Time1,Machine2,Time2\nA,M,3,N,4\nB,N,2,,\n",
        "Job,Machine (1),Time (1),Machine (2),Time (2)\nA,M,3,N,4\nB,N,2,,\n",
        "Job;Machine;Time;Machine;Time\nA;M;3;N;4\nB;N;2;-;-\n",
        "Auftrag;Maschine 1;Maschine 2;Dauer 1 (min);Dauer 2 (min)\nA;M;N;3;4\nB;N;;2;\n",
        "Job,Op2 Machine,Op2 Time,Op1 Machine,Op1 Time\nA,N,4,M,3\nB,,,N,2\n",
        "Job,Machine_1,Setup_1,Time_1,Machine_2,Setup_2,Time_2\nA,M,1,2,N,0,4\nB,N,1,1,,,\n",
        '[{"job": "A", "machine": "M", "time": 3}, {"job": "A", "machine": "N", "time": 4},'
        ' {"job": "B", "machine": "N", "time": 2}]',
        '{"A": [["M", 3], ["N", 4]], "B": [["N", 2]]}',
        '{"jobs": {"A": [[3, "M"], [4, "N"]], "B": [[2, "N"]]}}',
        '{"jobs": [{"name": "A", "operations": [["M", 3], ["N", 4]]},'
        ' {"name": "B", "operations": [["N", 2]]}]}',
    ],
)
def test_other_layouts(text, tmp_path):
    shop = read(saved(tmp_path, text))
    assert routes(shop) == [[("M", 3), ("N", 4)], [("N", 2)]] and shop.job_labels == ["A", "B"]


@pytest.mark.parametrize(
    "text",
    [
        "0;5;1;3\n1;4;0;6",
        "(0, 5), (1, 3)\n(1, 4), (0, 6)",
        "2,2,,\n0,5,1,3\n1,4,0,6",
        "0,5;1,3\n1,4;0,6",
    ]
    + ["0\t5\t1\t3\n1\t4\t0\t6", "[[[0, 5], [1, 3]], [[1, 4], [0, 6]]]"],
)
def test_bare_pairs(text, tmp_path):
    warnings.filterwarnings("ignore", ".*no headings")
    assert routes(read(saved(tmp_path, text))) == [[(0, 5), (1, 3)], [(1, 4), (0, 6)]]


@pytest.mark.parametrize(
    "rows",
    [
        "A,1,M,1,\nB,1,M,1,\nC,1,M,1,A;B\nC,2,N,1,\n",
        'A,1,M,1,-\nB,1,M,1,-\nC,1,M,1,"A, B"\nC,2,N,1,"A, B"\n',
        "A,1,M,1,0\nB,2,M,1,0\nC,3,M,1,1 2\nC,4,N,1,3\n",
    ],
)
def test_predecessors(rows, tmp_path):
    shop = read(saved(tmp_path, "job,step,machine,duration,Depends on\n" + rows))
    assert shop.predecessors == [[], [], [0, 1]]


def test_predecessors_that_only_restate_the_route_change_nothing(tmp_path):
    text = "job,step,machine,duration,Predecessor\n1,1,M,1,\n1,2,N,1,1\n2,1,N,1,\n2,2,M,1,1\n"
    assert read(saved(tmp_path, text)).to_dict()["version"] == 1


def test_weights_and_delays(tmp_path):
    text = "job,machine,duration,due,Priority,delay\nA,M,10,5,3,20%\nB,M,4,5,1,0\nB,N,4,5,1,\n"
    shop = read(saved(tmp_path, text), column="weight=priority")
    assert [job.weight for job in shop.jobs] == [3, 1]
    assert [op.delay for job in shop.jobs for op in job.operations] == [2, 0, None]
    assert "--column weight=Priority" in refusal(tmp_path, text)


def test_an_order_is_the_job_where_its_product_repeats(tmp_path):
    warnings.filterwarnings("ignore", ".*columns not used: 'Part'")
    text = "Order,Part,Step,Machine,Time\nX,P,1,M,1\nX,P,2,N,1\nY,P,1,M,1\nY,P,2,N,1\n"
    assert read(saved(tmp_path, text)).job_labels == ["X", "Y"]


@pytest.mark.parametrize(
    ("dates", "options"),
    [
        (("2027-01-08", "2027-01-11 10:00"), {}),
        (("08.01.2027", "11.01.2027 10:00"), {"dates": "day-first"}),
        (("1/8/27", "1/11/27 10:00 AM"), {"dates": "month-first"}),
        (("8 janvier 2027", "11-Jan-2027 10:00"), {}),
    ],
)
def test_due_dates_count_working_time(dates, options, tmp_path):
    text = "job,machine,hours,due\nA,M,1,{}\nB,M,1,{}\n".format(*dates)
    assert [job.due for job in read(saved(tmp_path, text), **WEEK, **options).jobs] == [4, 6]


def test_one_date_settles_the_order_and_the_first_release_is_time_0(tmp_path):
    text = "job,machine,hours,release,due\nA,M,1,02/03/2027,13/03/2027\nB,M,1,03/03/2027,01/03/2027"
    shop = read(saved(tmp_path, text), holiday=["2027-03-05"])
    assert shop.calendar.start == datetime(2027, 3, 2)
    assert [(job.release, job.due) for job in shop.jobs] == [(0, 11 * 24), (24, 0)]


def test_a_schedule_on_the_clock(tmp_path):
    text = "job,machine,start,end\nA,M,2027-01-08 15:00,2027-01-11 09:00\n"
    text += "A,N,2027-01-11 09:00,2027-01-11 09:30\n"
    plan = read_schedule(saved(tmp_path, text), shift=WEEK["shift"])
    assert plan.starts == [[0, 120]] and plan.makespan == 150


def test_a_shop_in_json_takes_another_unit_and_keeps_its_dates(tmp_path):
    path = saved(tmp_path, "job,machine,hours,due\nA,M,1,2027-01-11\n")
    shop = read(path, **WEEK)
    moved = read(path, **WEEK | {"start": "2027-01-11 08:00", "unit": "min"})
    as_json = saved(tmp_path, str(shop.to_dict()).replace("'", '"'))
    assert read(as_json, start="2027-01-11 08:00", unit="min") == moved
    assert moved.jobs[0].due == 480


def test_a_data_frame():
    frame = pandas.DataFrame(
        {
            "Ticket": [7, 7],
            "Machine": ["M", ["M", "N"]],
            "Duration": pandas.to_timedelta(["90min", "2h"]),
            "Due": pandas.to_datetime(["2027-01-08", None]),
        }
    ).set_index("Ticket")
    shop = read(frame, column={"job": "Ticket"}, **WEEK)
    assert choices(shop) == [[{"M": 90}, {"M": 120, "N": 120}]] and shop.jobs[0].due == 240
    with pytest.raises(InputError, match="the DataFrame: the headings: there is no job column"):
        read(frame)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("job,machine,min per piece\nA,M,3\n", "there is no quantity"),
        ("job,machine,qty,min per piece,minutes\nA,M,2,3,7\n", "is not the quantity times"),
        ("job,machine,time,Pieces per hour\nA,M,3,4\n", "'Pieces per hour' gives a rate"),
        ("job,machine,time,Transport\nA,M,3,4\n", "--column ignore=Transport"),
        ("job,machine,time,Queue time\nA,M,3,4\n", "times between operations"),
        ("job,machine,time,Curing (h)\nA,M,3,4\n", "'Curing (h)' gives times"),
        ("job,machine,time,Setup family\nA,M,3,red\n", "sequence-dependent"),
        ("job,machine,time,Plazo\nA,M,3,4\n", "--column due=Plazo"),
        ("job,machine,hours,Wanted\nA,M,3,2027-01-08\n", "'Wanted' gives dates"),
        ("job,machine,time,Start\nA,M,3,5\nA,N,1,5\n", "--column release=Start"),
        ("job,machine,time,Needs\nA,M,3,\nB,M,3,A\n", "--column after=Needs"),
        ("job,machine,time,Rest\nA,M,3,30 min\n", "'Rest' gives times"),
        ("job,machine,time,Curing (min/pc)\nA,M,3,1\n", "gives times"),
        ("job,machine,time,Machine.1\nA,M,3,N\n", "'Machine.1' gives further machines"),
        ("job,machine,Length [metres]\nA,M,3\n", "there is no duration column"),
        ("Ref,Work order,machine,time\nS,Cut,M,1\nT,Cut,M,1\n", "could both be the job"),
        ("job,machine,time,Successor\nA,M,3,B\n", "'Successor' gives"),
        ("job,machine,time,Status\nA,M,3,open\nB,M,1,On hold\n", "line 3: 'Status' gives"),
        ("job,machine,time,Capacity\nA,M,3,2\n", "sheet of machines"),
        ("job,machine,time,due\nA,M,3,4\nA,N,3,9\n", "line 3: 'due' differs"),
        ("job,machine,time,after\nA,M,3,Z\n", "'Z' is no job"),
        ("job,machine,time,after\nA,M,3,B\nB,M,3,A\n", "'A'"),
        ("job,machine,time,after\nA,M,3,\nB,M,3,\nB,N,3,A\n", "only its first can wait"),
        (HEAD + "A,M1+M2,3\n", "several at once"),
        (HEAD + "A,M1|M2,3|4|5\n", "3 times for 2 machines"),
        (HEAD + "A,M,1:30\nA,N,45\n", "line 3: the duration 45 has no unit"),
        ("job,machine,minutes\nA,M,1:30\n", "could be hours and minutes"),
        ("job,machine,hours,unit\nA,M,1,min\n", "contradicts"),
        ("job,machine,time,unit\nA,M,1,min\nA,N,1,shifts\n", "'shifts' is not s, min, h or d"),
        ("job,machine,hours,due\nA,M,1,2027-01-08\n", "add --start"),
        ("job,machine,time,release\nA,M,1,2027-01-08\n", "add --unit"),
        ("job,machine,hours,release\nA,M,1,01/02/2027\n", "add --dates day-first"),
        ("job,machine,hours,release\nA,M,1,2027-01-08\nB,M,1,soon\n", "'soon' is not a date"),
        ("Order,Part,Machine,Time\nX,P,M,1\nX,Q,N,1\n", "--column line=Part for a job"),
        ("Sales order,Work order,machine,time\nS,Cut,M,1\nT,Cut,M,1\n", "could both be the job"),
        ("Job,Machine1,Time1,Machine2,Time2,Machine3\nA,M,1,N,1,O\n", "3 columns for machines"),
        ("Foo;Bar;Baz\nA;M;3\n", "'Foo', 'Bar', 'Baz'; say which with --column job=HEADING"),
        ("0,0,0,3\n0,1,1,4\n", "there are no headings"),
    ],
)
def test_what_could_change_the_schedule_is_refused_by_name(text, message, tmp_path):
    assert message in refusal(tmp_path, text)


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("job,machine,time,Setup (min)\nA,M,3,1\n", "the duration 3 has no unit.* in min"),
        (
            'job,machine,qty,min/pc\nA,M,"1,200",2\n',
            "1,200 and those like it are read as thousands",
        ),
        (HEAD + "A,Saw/Laser,1\n", "read as one name"),
        ("job,machine,time,Released,Revision,Flow time\nA,M,3,yes,1.2.10,3\n", "not used: 'Rel"),
        ("Part,Process order,machine,time\nP,1,M,3\nP,2,N,3\n", "not used: 'Process order'"),
        ("job,machine,length\nA,M,3\n", "'length' is taken for a time"),
        ("job,task,machine,time\nA,Cut,M,1\nA,Cut,N,2\n", "read as a choice"),
        ("job,step,machine 1,time 1,machine 2,time 2\nA,1,M,1,N,2\n", "read as a choice"),
        (HEAD + 'A,Saw,1\nB,"Saw, large",1\n', "read as one name"),
        ("job,machine,hours,Release date\nA,M,1,46395\n", "46395 is 2027-01-08"),
        ("job,machine,hours,Due\nA,M,1,46395\n", "taken as times .* put 'date' in the heading"),
        ("job,machine,time,Created,Setup cost\nA,M,3,2027-01-08,5\n", "not used: 'Created', 'Set"),
    ],
)
def test_a_guess_is_shown(text, doubt, tmp_path):
    with pytest.warns(InputWarning, match=doubt):
        read(saved(tmp_path, text))


def test_a_time_of_day_shows_that_numbers_are_a_spreadsheets_dates(tmp_path):
    text = "job,machine,hours,Release,Due\nA,M,1,46395.3333333333,46395.5\n"
    with pytest.warns(InputWarning, match="taken for dates"):
        shop = read(saved(tmp_path, text))
    assert (shop.calendar.show(0), shop.jobs[0].due) == ("2027-01-08 08:00", 4)


def test_a_row_of_units_is_part_of_the_headings(tmp_path):
    warnings.simplefilter("ignore")
    text = "job,machine,qty,setup,time\n,,pcs,h,min/pc\nA,M,10,1,2\n"
    assert routes(read(saved(tmp_path, text))) == [[("M", 80)]]


def test_column_flags(tmp_path):
    text = "Ticket;Cell;Slot;Transport\nA;M;3;1\n"
    flags = ["job=ticket", "machine=Cell", "duration=Slot", "ignore=Transport"]
    assert routes(read(saved(tmp_path, text), column=flags)) == [[("M", 3)]]
    assert "no such heading among 'Ticket'" in refusal(tmp_path, text, column="job=Tiket")
    with pytest.raises(InputError, match="ROLE=HEADING"):
        read(saved(tmp_path, text), column="colour=Cell")


@pytest.mark.parametrize(("heading", "cell"), [("Note", "x"), ("Due", "9")])
def test_numbered_times_need_numbered_machines(tmp_path, heading, cell):
    text = f"Job,Machine,Op1 Time,Op2 Time,{heading}\nA,Saw,4,3,{cell}\n"
    assert "there is no one duration column" in refusal(tmp_path, text)
