"""Does the runs that a result folder is missing, then writes its results."""

from collections import Counter, defaultdict
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tqdm import tqdm

from supersol.experiments.cluster import Cluster
from supersol.experiments.design import Design
from supersol.experiments.own_code import Code
from supersol.experiments.runs import PROVED, Problem, Record, rules_in, shares_of
from supersol.experiments.store import Run, opened, solver_version, stored_keys
from supersol.experiments.workers import Pool, Task, Workers, dispatch
from supersol.jobshop.instance import JobShop
from supersol.jobshop.settings import Settings
from supersol.processors import usable_cores

if TYPE_CHECKING:
    from supersol.report.experiment import Report


class ExperimentOutcome(NamedTuple):
    report: "Report"
    reused: int
    failures: dict[str, str]
    crashes: Counter[str]


def count_stored(design: Design, folder: Path) -> int:
    return len(design.tasks.keys() & stored_keys(folder, solver_version()))


def run_experiment(
    design: Design,
    folder: Path,
    *,
    workers: int | None = None,
    scheduler: str | None = None,
    fresh: bool = False,
) -> ExperimentOutcome:
    failures: dict[str, str] = {}
    crashes: Counter[str] = Counter()
    if fresh and scheduler:  # A wrong address must not cost the stored runs.
        with closing(Cluster(scheduler, solver_version())) as cluster:
            cluster.check_versions()
    with opened(folder, solver_version(), fresh) as store:
        runs = store.find(design.tasks)
        reused = set(runs)
        if missing := [task for key, task in design.tasks.items() if key not in runs]:
            with _workers(missing, workers, scheduler) as crew, _bar(design, len(reused)) as bar:
                for step in dispatch(missing, crew):
                    store.add(step.runs)
                    runs.update((run.key, run) for run in step.runs)
                    failures |= step.failures
                    crashes.update(step.crashes)
                    bar.update(len(step.runs) + len(step.failures))
        failures |= refuted(design, runs)
        from supersol.experiments.folder import write_results  # Imports pandas.

        report = write_results(design, runs, failures, folder)
        return ExperimentOutcome(report, len(reused - failures.keys()), failures, crashes)


@contextmanager
def _workers(tasks: list[Task], count: int | None, scheduler: str | None) -> Iterator[Workers]:
    size = min(count or usable_cores(), len(tasks))
    crew = Cluster(scheduler, solver_version()) if scheduler else Pool(size, solver_version())
    with closing(crew):
        crew.rehearse(list({task.kind: task for task in tasks}.values()))
        yield crew


def _bar(design: Design, done: int) -> tqdm:
    """Shown only on a terminal."""
    total = len(design.tasks)
    return tqdm(desc=design.name, total=total, initial=done, unit="run", leave=False, disable=None)


def refuted(design: Design, runs: dict[str, Run]) -> dict[str, str]:
    """By key, the proofs of a config's own methods that another run shows to be false.

    The verifier cannot catch these, since it does not show that no other plan is better.
    """
    if not any("own" in run.record for run in runs.values()):
        return {}
    rivals: dict[tuple[str, str], list[str]] = defaultdict(list)
    for key in design.tasks.keys() & runs.keys():
        problem, keywords = design.tasks[key][1:]
        method = keywords.get("method")
        seeks_best = "horizon" not in keywords and keywords.get("objective") in (None, "default")
        if seeks_best and isinstance(method, Code | None):
            delay = Settings.delay if isinstance(problem, JobShop) else 1
            rules = sorted(({"a": 1, "b": 2, "delay": delay} | rules_in(keywords)).items())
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
