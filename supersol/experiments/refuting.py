"""Finds the proofs, claimed by a config's own methods, that another run shows to be false."""

from collections import defaultdict

from supersol.experiments.code import Code
from supersol.experiments.design import Design
from supersol.experiments.methods import PROVED, Record, shares_of
from supersol.experiments.rules import Problem, rules_in
from supersol.experiments.store import Run
from supersol.jobshop.instance import JobShop
from supersol.jobshop.settings import Settings


def refuted(design: Design, runs: dict[str, Run]) -> dict[str, str]:
    """Why, by key. A plan's verification cannot show that no other plan is better."""
    if not any("own" in run.record for run in runs.values()):
        return {}
    rivals: dict[tuple[str, str], list[str]] = defaultdict(list)
    for key in design.tasks.keys() & runs.keys():
        problem, keywords = design.tasks[key][1:]
        method = keywords.get("method")
        seeks_best = "horizon" not in keywords and keywords.get("objective") in (None, "default")
        if seeks_best and isinstance(method, Code | None):
            defaults = {
                "a": 1,
                "b": 2,
                "delay": Settings.delay if isinstance(problem, JobShop) else 1,
            }
            rules = sorted((defaults | rules_in(keywords)).items())
            rivals[key.partition("-")[0], repr(rules)].append(key)
    failures = {}
    for keys in rivals.values():
        problem, records = design.tasks[keys[0]].problem, {key: runs[key].record for key in keys}
        costs = [_cost(problem, each) for each in records.values() if shares_of(each)["super"]]
        for key, record in records.items() if costs else ():
            if "own" in record and record["status"] in PROVED:
                if record["status"] == "infeasible" or min(costs) < _cost(problem, record):
                    failures[key] = (
                        f"{design.tasks[key].keywords['method']} said {record['status']}, "
                        "but another run found a better super solution"
                    )
    return failures


def _cost(problem: Problem, record: Record) -> tuple[float, ...]:
    if isinstance(problem, JobShop):
        return record.get("tardiness", 0), record["horizon"]
    objective = problem.problem().objective
    return () if objective is None else ((-1 if objective.maximise else 1) * record["objective"],)
