import hashlib
import json
from dataclasses import replace

import pytest

import supersol
from supersol.errors import InputError
from supersol.experiments import methods
from supersol.experiments.design import load
from supersol.experiments.summary import summarise
from supersol.jobshop.instance import Job, JobShop, Machine, Operation
from tests.support.experiments import TINY, write_config

# The saw is quicker, but is down from 3 to 9.
SHOP = JobShop(
    (
        Job((Operation(options=[("Saw", 2), ("Mill", 4)]),), "A", due=3, weight=2),
        Job((Operation("Saw", 2, delay=0),), "B", release=1, due=20),
    ),
    equipment=(Machine("Saw", down=((3, 9),)),),
)


def design_of(folder, shop, text):
    (folder / "shop.json").write_text(json.dumps(shop.to_dict()))
    return load(write_config(folder, f"instances: shop.json\n{text}"))


def test_new_settings_reach_the_search_and_tardiness_is_measured(tmp_path):
    text = """options: {break_kind: overrun, keep_order: true, b: 0}
grid: {delay: [50%, 100%], objective: [default, horizon], method: [solve, padding]}
measures: [tardiness, late_jobs, horizon]"""
    design = design_of(tmp_path, SHOP, text)
    records = {key: methods.run(task.problem, task.keywords) for key, task in design.tasks.items()}
    means = summarise(design, records)[["mean", "late_jobs_mean", "horizon_mean"]].values.tolist()
    assert means[::2] == means[1::2] == [[0, 0, 11], [6, 1, 6], [10, 1, 8], [10, 1, 8]]


def test_the_first_optimal_schedule_chooses_machines():
    undated = replace(SHOP, jobs=tuple(replace(job, due=None) for job in SHOP.jobs))
    record = methods.run(undated, {"method": "first-optimal", "delay": 1})
    assert (record["status"], record["horizon"], record["unrepairable"]) == ("optimal", 4, 1)


def test_the_trace_follows_the_tardiness_in_the_users_units():
    shop = supersol.generate(4, 3, due_factor=1.2)
    record = methods.run(shop, {"delay": 0.5, "node_limit": 100_000})
    steps = [step["tardiness"] for step in record["trace"] if "tardiness" in step]
    assert steps == sorted(steps, reverse=True) and steps[-1] == record["tardiness"] > 0


def test_a_down_time_makes_another_run_and_a_name_does_not(tmp_path):
    shops = SHOP, replace(SHOP, name="x"), replace(SHOP, equipment=()), replace(SHOP, now=1)
    first, *others = (set(design_of(tmp_path, shop, "measures: horizon").tasks) for shop in shops)
    assert [keys == first for keys in others] == [True, False, False]


def test_a_plain_run_keeps_the_key_that_it_is_stored_under(tmp_path):
    keywords = {"b": 0, "delay": 1, "engine": "paper", "node_limit": 1_000_000}
    jobs = supersol.generate(2, 2, max_duration=3, seed=1).to_dict()["jobs"]
    parts = (
        hashlib.sha256(json.dumps(each).encode()).hexdigest()[:24] for each in (jobs, keywords)
    )
    assert "-".join(parts) in load(write_config(tmp_path, TINY)).tasks


def test_the_generators_additions_are_axes(tmp_path):
    text = """instances: {generate: {options: [1, 2], max_release: 9, due_factor: 1.5, count: 1}}
measures: tardiness"""
    first, second = load(write_config(tmp_path, text)).cells
    assert (first.labels["options"], second.labels["due_factor"]) == ("1", "1.5")
    expected = supersol.generate(options=2, max_release=9, due_factor=1.5, seed=1)
    assert second.instances[0].problem == expected


def test_a_table_is_read_with_the_flags_given(tmp_path):
    (tmp_path / "t.csv").write_text("Ticket,Machine,Effort,Due\nA,Saw,2,12/01/2027\n")
    text = """instances:
  files: t.csv
  column: {job: Ticket, duration: Effort}
  unit: h
  start: 2027-01-08 12:00
  shift: Mon-Fri 08:00-16:00
  holiday: [2027-01-11]
  dates: day-first
options: {delay: 30 min}
measures: tardiness"""
    (task,) = load(write_config(tmp_path, text)).tasks.values()
    assert task.problem.jobs[0].due == 12
    assert methods.run(task.problem, task.keywords)["horizon"] == 2.5


STARTED = JobShop((Job((Operation(0, 2, started=0),)),), now=1)


@pytest.mark.parametrize(
    ("shop", "text", "message"),
    [
        (STARTED, "measures: late_jobs", "no instance has due dates"),
        (STARTED, "options: {method: padding}\nmeasures: horizon", "that have started"),
        (SHOP, "options: {method: first-optimal}\nmeasures: horizon", "not due dates"),
        (SHOP, "options: {delay: x%}\nmeasures: horizon", "line 2, options: --delay must be"),
    ],
)
def test_what_cannot_be_run_is_refused_before_any_run(tmp_path, shop, text, message):
    with pytest.raises(InputError, match=message):
        design_of(tmp_path, shop, text)


def test_padding_keeps_the_rules_of_real_capacity():
    """The operator does 3 + 1 and then 2 + 1, so the second job's wait ends at 8 at best."""
    first = supersol.Operation("saw", 3, needs=["Ann"], wait=4)
    second = supersol.Operation("drill", 2, needs=["Ann"], wait=1)
    jobs = supersol.Job((first,)), supersol.Job((second,))
    shop = supersol.JobShop(jobs, resources=(supersol.Resource("Ann"),))
    record = methods.run(shop, {"method": "padding", "delay": 1, "node_limit": 10_000})
    assert (record["horizon"], record["makespan"], record["repairable"]) == (8, 7, 2)
