import json

import supersol
from supersol.jobshop.settings import Settings

ORDERS = "job,machine,duration\nHub,Saw,4\nHub,Lathe,3\nAxle,Saw,4\nAxle,Lathe,3\n"
CALENDAR = {"unit": "h", "start": "2027-01-08 08:00", "shift": "Mon-Fri 08:00-16:00"}


def test_a_morning_of_news_and_then_an_afternoon_without(command, tmp_path):
    (tmp_path / "orders.csv").write_text(ORDERS)
    shop = supersol.read(tmp_path / "orders.csv", **CALENDAR)
    schedule = supersol.Plan("feasible", shop, Settings(b=0, delay=1), [[0, 5], [5, 10]])
    supersol.write_plan(supersol.audit(schedule, horizon=14), tmp_path / "plan.json")
    (tmp_path / "done.csv").write_text(
        "job,step,start,end\nHub,0,2027-01-08 09:00,2027-01-08 14:00\n"
    )
    (tmp_path / "rush.csv").write_text("job,machine,duration\nPin,Lathe,1\n")
    news = "--progress", "done.csv", "--add", "rush.csv", "--down", "Saw=2027-01-08 14:00..8"
    first = command("replan", "plan.json", "--now", "2027-01-08 11:00", *news, "--workers", "1")
    assert (first.code, first.err) == (0, "")
    assert "changed       3 of 3 waiting operations" in first.out
    assert "Axle:0     Saw      2027-01-08 13:00  2027-01-11 08:00  2027-01-11 12:00" in first.out
    assert "Promises that change" in first.out and "Pin" in first.out
    assert first.out.endswith("Saved the new plan as plan-replanned.json\n")
    second = command("replan", "plan-replanned.json", "--now", "7", "--json")
    assert json.loads(second.out)["stats"]["replan"]["changed"] == 0


def test_the_progress_is_never_written_over(command):
    refused = command("replan", "plan.json", "--now", "1", "--progress", "p.csv", "-o", "p.csv")
    assert refused.code == 2 and "it is the input" in refused.err


def test_the_output_leads_with_dates_and_leaves_out_finished_jobs(command, tmp_path):
    """Pin is finished, though late. Hub overruns by more than the plan covers."""
    rows = "job,machine,duration\nPin,Drill,1\nHub,Saw,3\nAxle,Saw,4\n"
    (tmp_path / "orders.csv").write_text(rows)
    shop = supersol.read(tmp_path / "orders.csv", **CALENDAR)
    settings = Settings(b=0, delay=1, break_kind="overrun")
    schedule = supersol.Plan("feasible", shop, settings, [[0], [0], [4]])
    supersol.write_plan(supersol.audit(schedule, horizon=9), tmp_path / "plan.json")
    (tmp_path / "done.csv").write_text("job,step,start,end\nPin,0,0,3\nHub,0,0,6\n")
    done = command("replan", "plan.json", "--now", "3", "--progress", "done.csv", "--workers", "1")
    lines = done.out.splitlines()
    assert lines[3:7] == [
        "Dates that broke",
        "  job   committed         now ends          late by  new date",
        "  Hub   2027-01-08 12:00  2027-01-08 14:00  2 h      2027-01-08 15:00",
        "  Axle  2027-01-11 09:00  2027-01-11 11:00  2 h      2027-01-11 12:00",
    ]
    assert "dates         2 broke" in lines and "Pin" not in done.out
