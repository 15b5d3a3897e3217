"""Does the runs that a result folder is missing, then writes its results."""

from collections import Counter
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from tqdm import tqdm

from supersol.experiments.cluster import Cluster
from supersol.experiments.design import Design
from supersol.experiments.dispatch import Workers, dispatch
from supersol.experiments.environment import solver_version
from supersol.experiments.pool import Pool
from supersol.experiments.refuting import refuted
from supersol.experiments.store import opened, stored_keys
from supersol.experiments.tasks import Task, one_of_each_kind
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
        crew.rehearse(one_of_each_kind(tasks))
        yield crew


def _bar(design: Design, done: int) -> tqdm:
    """Shown only on a terminal."""
    total = len(design.tasks)
    return tqdm(desc=design.name, total=total, initial=done, unit="run", leave=False, disable=None)
