"""Files that are misread if only their headings are heeded. Each kind has other spellings too."""

import re
import shlex
import warnings
from datetime import date, datetime

import pandas
import pytest

import supersol
from supersol.errors import InputError
from supersol.formats.documents import readable_json
from tests.support.command import ROOT
from tests.support.shop_files import choices, routes, saved, workbook

FILES = ROOT / "tests/data/files"


def read(source, **options):
    """The shop, and all the warnings."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        shop = supersol.read(source, **options)
    return shop, " ".join(str(each.message) for each in caught)


def refused(source, **options):
    with pytest.raises(InputError) as caught:
        read(source, **options)
    return str(caught.value)


def flags_in(line):
    found = re.findall(r"(?:add|, or) --(\w+) ('[^']*'|[^\s,]+(?:,\S+)*)", line)
    return [(keyword, shlex.split(value)[0]) for keyword, value in found]


def as_advised(source):
    """Read with the first flag on each line of the refusal."""
    options = {"column": []}
    for keyword, value in (flags_in(line)[0] for line in refused(source).split("\n")):
        options[keyword] = [*options["column"], value] if keyword == "column" else value
    return read(source, **options)[0]


def horizon(shop):
    return supersol.solve(shop, break_machines="none", workers=1, node_limit=2000).horizon


def file_of(source, folder):
    if isinstance(source, dict):
        return saved(folder, workbook(**source))
    return saved(folder, source) if "\n" in source else FILES / source


@pytest.mark.parametrize(
    ("source", "options", "expected", "warning"),
    [
        ("order-lines.csv", {}, 9, "a job for each 'Order' and 'Line'"),
        ("order-and-part.csv", {}, 5, "a job for each 'Order' and 'Part'"),
        ("order-and-part.csv", {"column": "job=Order"}, 5, "a job for each"),
        ("labour-rows.csv", {}, 7, None),
        ("operator-column.csv", {}, 7, None),
        ("part-done.csv", {}, 60, None),
        ("qty-remaining.csv", {}, 200, None),
        ("machine-shift.xlsx", {"start": "2027-03-01 06:00"}, 10, "worked every day"),
        ("cycle-time.csv", {"unit": "min"}, 30, "the time for one piece"),
        ("advice-per-100.csv", {}, 120, None),
        ("advice-per-100.csv", {"column": "piece-time=Min per 100 pcs"}, 120, None),
        ("step-release.csv", {"start": "2027-01-13"}, 31, "holds back the whole job"),
        ("drying-delay.csv", {}, 2, "--column 'wait=Delay (h)'"),
        ("drying-delay.csv", {"column": "wait=Delay"}, 14, None),
        ("job-once.csv", {}, 5, "taken from the row above"),
        ("short-pairs.csv", {}, 7, "'M' is taken for a machine"),
        ("job-named-na.csv", {}, 5, None),
        ("cet.csv", {}, 1, "time zones are not used"),
        ("hidwide.xlsx", {}, 5, "hidden rows"),
        ("hidcol.xlsx", {}, 501, "hidden columns are read like the others: 'Setup (min)'"),
        (
            "Auftrag;Position;Vorgang;Maschine;Stunden\nK;1;10;A;3\nK;1;20;B;2\nK;2;10;C;4\n"
            "K;2;20;D;5\n",
            *({}, 9, "a job for each"),
        ),
        ("Order,Line,Machine,Hours\nK,1,A,3\nK,1,B,2\nK,2,C,4\n", {}, 5, "a job for each"),
        (
            "Pedido;Paso;Recurso;Tipo;Horas\nA;1;Inés;Mano de obra;4\nA;1;Torno;Máquina;4\n"
            "B;1;Fresa;Máquina;3\nB;1;Inés;Mano de obra;3\n",
            *({}, 7, None),
        ),
        ("Auftrag;Maschine;Werkzeug;Stunden\nA;P1;Form 7;4\nB;P2;Form 7;3\n", {}, 7, None),
        ("OF;Poste;Quantité;Qté réalisée;Min par pièce\nA;M;100;70;2\n", {}, 60, None),
        ("Auftrag;Maschine;Menge;Restmenge;Stückzeit (min)\nA;M;100;40;5\n", {}, 200, None),
        ("Produit;Poste;Heures\nA;M;3\n", {}, 3, None),
        ("Job,Machine,Assigned operator,Hours\nA,M,Ann,4\nB,N,Ann,3\n", {}, 7, None),
        ("Order,Item,Op No,Machine,Hours\nK,1,10,M,3\nK,2,10,N,4\n", {}, 4, "a job for each"),
        ("Job,Machine,Hours,% complete\nA,M,8,100\nA,N,8,75\n", {}, 2, None),
        ("Job,Machine,Hours,Remaining hours\nA,M,8,0\nA,N,8,3\n", {}, 3, None),
        ("Job,Machine,Hours,Done\nA,M,8,yes\nA,N,5,no\n", {}, 5, None),
        ("Job,Machine,Hours,Estado\nA,M,8,Terminado\nA,N,5,Abierto\n", {}, 5, None),
        ("Job,Machine,Open qty,Min/pc\nA,M,0,2\nA,N,5,3\n", {}, 15, None),
        ("Auftrag;Maschine;Menge;Zykluszeit (s)\nA;M;200;6\n", {}, 1200, "for one piece"),
        ("Auftrag;Maschine;Menge;h/1000 Stk\nA;M;500;6\n", {}, 3, None),
        ("Job,Step,Machine,Hours,Release\nA,1,M,2,0\nA,2,N,5,9\n", {}, 14, None),
        ("Zlecenie;S1;C1;S2;C2\nA;Piła;3;Frez;4\n", {"column": "job=Zlecenie"}, 7, "'S' is taken"),
    ],
)
def test_read_rightly(source, options, expected, warning, tmp_path):
    shop, said = read(file_of(source, tmp_path), **options)
    assert warning in said if warning else not said
    assert horizon(shop) == expected


PIECES = [["Artikel", "Maschine", "Stückzeit (h)"], ["Haspe", "Säge", 2]]
TWO_SAWS = [["Job", "Machine", "Hours"], ["A", "Saw 1|Saw 2", 3], ["B", "Saw 1|Saw 2", 3]]


@pytest.mark.parametrize(
    ("source", "first", "expected"),
    [
        ("both-needed.csv", "needs=Resources", 7),
        ("plus-sign.csv", "needs=Machine", 6),
        ("square-sheet.xlsx", "changeovers=Matrix", 6),
        ("units-and-batch.xlsx", "quantity=Units", 40),
        ("advice-material.csv", "release=Material available", 75),
        ("advice-two-orders.csv", "job=Manufacturing Order", 180),
        ("route-versions.csv", "line=Routing version", 12),
        ("yymmdd.csv", "year-first", 25),
        ("Auftrag;Maschine;Stunden\nA;Säge mit Ines;3\nB;Säge;3\n", "needs=Maschine", 6),
        ("Job,Machine,Hours\nA,Lathe / Ines,4\nB,Mill / Ines,3\n", "needs=Machine", 7),
        ("Order,Wiersz,Step,Machine,Hours\nK,1,10,A,3\nK,2,10,B,4\n", "line=Wiersz", 4),
        ("Job,Machine,Qty,Gotowe,Min/pc\nA,M,100,100,1\nA,N,100,70,2\n", "done=Gotowe", 60),
        ("Job,Machine,Qty,Zostało,Min/pc\nA,M,100,0,1\nA,N,100,40,5\n", "remaining=Zostało", 200),
        ("Job,Machine,Hours,Transport (h)\nA,M,1,2\nA,N,1,0\n", "wait=Transport (h)", 4),
        (
            {"Plan": PIECES, "Bedarf": [["Artikel", "Bedarf", "Losgröße"], ["Haspe", 20, 5]]},
            *("quantity=Bedarf", 40),
        ),
    ],
)
def test_the_first_advice_gives_the_right_shop(source, first, expected, tmp_path):
    path = file_of(source, tmp_path)
    assert flags_in(refused(path))[0][1] == first
    assert horizon(as_advised(path)) == expected


@pytest.mark.parametrize(
    ("source", "words", "not_advised"),
    [
        ("route-versions.csv", "another 'Routing version'", "ignore="),
        ("split-lot.csv", "split lot", "--"),
        ("Job,Step,Machine,Qty,Min/pc\nA,1,S1,50,1\nA,1,S2,50,1\nA,2,M,100,1\n", "split lot", "--"),
        (
            "Job,Step,Machine,Share,Hours\nA,1,S,60%,6\nA,1,T,40%,4\nA,2,M,100%,1\n",
            "split lot",
            "--",
        ),
        (
            "Part,Alternative,Step,Machine,Hours\nA,1,1,S,3\nA,1,2,M,9\nA,2,1,L,8\nA,2,2,D,1\n",
            *("only one routing", "ignore="),
        ),
        ("advice-shift.xlsx", "working hours", "down"),
        ("advice-material.csv", "gives dates", "due="),
        ("advice-two-orders.csv", "could both be the job", "job=Work Order"),
        ("machine-broken.xlsx", "'Out of order'", "status="),
        ("hmm-minutes.xlsx", "1:30 could be hours and minutes", "--"),
        (
            {"A": TWO_SAWS, "B": [["Maszyna", "Stan"], ["Saw 1", "Awaria"], ["Saw 2", "Dobry"]]},
            *("'Stan' says 'Awaria'", "status="),
        ),
        ("Job,Machine,Hours,Max wait (h)\nA,M,1,2\n", "a longest wait", "wait="),
        ("Job,Machine,Hours,Oven capacity\nA,M,1,20\n", "batching", "count="),
        ("Job,Machine,Hours,Material qty\nA,M,1,20\n", "materials", "quantity="),
        ({"A": TWO_SAWS, "BOM": [["Part", "Uses"], ["A", "Steel"]]}, "materials", "job="),
        ("Job,Machine,Hours,Setup operator\nA,M,1,Ann\n", "the set-up only", "needs="),
        (
            "Job,Step,Resource,Type,Hours\nA,1,M,Machine,4\nA,1,Ann,Labour,0.5\n",
            *("only a part of a step", "--"),
        ),
    ],
)
def test_refused_by_name(source, words, not_advised, tmp_path):
    message = refused(file_of(source, tmp_path))
    assert words in message and not_advised not in message


def test_a_refusal_lists_every_problem_and_each_flag_works(tmp_path):
    text = "Job,Machine,Hours,Due,Priority,Wanted,Speed\nA,M,1,02/03/2027,Hot,01/03/2027,2\n"
    path = saved(tmp_path, text + "B,M,1,03/03/2027,Low,01/03/2027,3\n")
    lines = refused(path).split("\n")
    assert [flags_in(line)[0][0] for line in lines] == [
        "weights",
        "dates",
        "start",
        *["column"] * 2,
    ]
    assert [job.weight for job in as_advised(path).jobs] == [4, 0.5]


@pytest.mark.parametrize(
    ("heading", "cells"),
    [("Option", "1 2 1 2"), ("Koszt", "30 45 32 41"), ("Row", "1 2 3 4"), ("Notes", "a b a b")],
)
def test_a_column_that_only_describes_the_options_leaves_a_choice(heading, cells, tmp_path):
    rows = ["A,1,M,3", "A,1,N,4", "A,2,M,5", "A,2,N,6"]
    text = "\n".join(map(",".join, zip(rows, cells.split(), strict=True)))
    shop, _ = read(saved(tmp_path, f"Job,Step,Machine,Hours,{heading}\n{text}"))
    assert choices(shop) == [[{"M": 3, "N": 4}, {"M": 5, "N": 6}]]


@pytest.mark.parametrize("name", ["y99.csv", "y9999.csv", "sqlnull2.xlsx"])
def test_a_placeholder_is_no_due_date(name):
    shop, said = read(FILES / name)
    assert shop.jobs[0].due is None and "taken to mean no date" in said


def test_times_and_dates_as_a_spreadsheet_shows_them():
    assert routes(read(FILES / "unit-format.xlsx")[0]) == [[("Saw", 120), ("Mill", 30)]]
    assert [time for _, time in routes(read(FILES / "over24.xlsx")[0])[0]] == [1800, 1800, 101520]
    shop, _ = read(FILES / "macserial.xlsx")
    assert shop.show_due(shop.jobs[0]) == "2027-03-02"


def test_times_and_zones_in_a_data_frame():
    frame = pandas.DataFrame({"Job": ["A"], "Machine": ["M"]})
    frame["Duration"] = pandas.to_datetime(["01:30"], format="%H:%M")
    frame["Release"] = pandas.to_datetime(["2027-03-01 08:00+01:00"])
    shop, said = read(frame)
    assert routes(shop) == [[("M", 90)]] and "time zones are not used" in said
    assert shop.calendar.start == datetime(2027, 3, 1, 8)


def test_a_job_called_na_survives_an_export(tmp_path):
    shop, _ = read(FILES / "job-named-na.csv")
    supersol.write_plan(supersol.solve(shop, break_machines="none"), tmp_path / "plan.csv")
    assert read(tmp_path / "plan.csv")[0] == shop


@pytest.mark.parametrize("start", ["2027-01-07 08:00", "2027-01-11 08:00"])
@pytest.mark.parametrize("shift", [None, "Mon-Fri 08:00-10:00"])
def test_json_takes_another_start_as_its_table_does(start, shift, tmp_path):
    shop, _ = read(FILES / "released-at-start.csv", shift=shift)
    as_json = saved(tmp_path, readable_json(shop.to_dict() | shop.labels()))
    table, _ = read(FILES / "released-at-start.csv", start=start, shift=shift)
    assert read(as_json, start=start)[0] == table


def test_a_due_date_is_shown_on_the_customers_own_day():
    hours = {"shift": "Mon-Thu 08:00-16:00", "holiday": date(2027, 1, 4)}
    for start in ("2027-01-01 08:00", "2027-01-11 08:00"):
        shop, _ = read(FILES / "pastdue.csv", start=start, **hours)
        assert [shop.show_due(job) for job in shop.jobs] == ["2027-01-08", "2027-01-04"]


def test_an_export_shows_the_customers_own_day_and_is_read_back(tmp_path):
    shop, _ = read(FILES / "pastdue.csv", start="2027-01-05 08:00", shift="Mon-Thu 08:00-16:00")
    supersol.write_plan(supersol.solve(shop, break_machines="none"), tmp_path / "plan.csv")
    assert ",2027-01-08," in (tmp_path / "plan.csv").read_text("utf-8")
    assert read(tmp_path / "plan.csv")[0] == shop
