"""The commands that run experiments: run and reproduce."""

import os
import shutil
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from supersol.cli.console import NO_ANSWER, echo, note, warn
from supersol.cli.options import option_group
from supersol.errors import InputError
from supersol.experiments import PAPER, built_in
from supersol.report.terminal import counted, printable

if TYPE_CHECKING:
    from supersol.experiments.design import Design

_CAUSES_SHOWN = 5

_experiment_options = option_group(
    click.option(
        "--out", default="results", metavar="FOLDER", show_default=True, help="Write FOLDER/NAME/."
    ),
    click.option(
        "--workers",
        type=click.IntRange(1, 1024),
        metavar="N",
        help="Processes on this machine.  [default: one a core]",
    ),
    click.option("--scheduler", metavar="ADDRESS", help="Run on this Dask cluster instead."),
    click.option("--fresh", is_flag=True, help="Forget the stored runs and start over."),
    click.option("--dry-run", is_flag=True, help="Check the config and count its runs."),
)


@click.command("run")
@click.argument("config")
@_experiment_options
def run_command(config: str, **options: Any) -> int:
    """Run the experiment in CONFIG: a YAML file, or the name of a built-in one such as price.

    Finished runs are stored, so after an interruption or an edit only what is missing is run.
    """
    return _run_configs([_path_of(config)], **options)


@click.command("reproduce")
@click.argument("experiment", type=click.Choice([*PAPER, "all"], case_sensitive=False))
@_experiment_options
def reproduce_command(experiment: str, **options: Any) -> int:
    """Rebuild a table or figure of the paper, and test its claims against the results."""
    names = PAPER if experiment == "all" else [experiment]
    return _run_configs([built_in()[name] for name in names], **options)


def _path_of(config: str) -> Path:
    if config in built_in() and not os.path.isfile(config):
        return built_in()[config]
    if config.isidentifier() and not os.path.exists(config):
        raise InputError(
            f"{config}: no such file; the built-in configs are {', '.join(built_in())}"
        )
    return Path(config)


def _run_configs(paths: list[Path], out: str, dry_run: bool, **options: Any) -> int:
    from supersol.experiments.design import load

    if options["scheduler"] and options["workers"]:
        warn("--workers is ignored: the cluster's own workers do the runs")
    code = 0
    for index, design in enumerate([load(path) for path in paths]):
        folder = Path(out) / design.name
        if dry_run:
            _count(design, folder, options["fresh"])
            continue
        if index:
            echo("")
        code = max(code, _run(design, folder, options))
    return code


def _count(design: "Design", folder: Path, fresh: bool) -> None:
    from supersol.experiments.runner import count_stored

    runs = len(design.tasks)
    stored = 0 if fresh else count_stored(design, folder)
    echo(
        f"{design.name}: {counted(len(design.cells), 'cell')}, {counted(runs, 'run')}, "
        f"{stored:,} stored, {runs - stored:,} to do"
    )


def _run(design: "Design", folder: Path, options: dict[str, Any]) -> int:
    from supersol.experiments.runner import run_experiment

    try:
        report, reused, failures, crashes = run_experiment(design, folder, **options)
    except KeyboardInterrupt:
        again = "the same command without --fresh" if options["fresh"] else "the same command"
        note(f"The finished runs are stored; {again} goes on from there.")
        raise
    from supersol.report.experiment import report_text

    echo(report_text(report, shutil.get_terminal_size().columns if sys.stdout.isatty() else None))
    done = len(design.tasks) - reused - len(failures)
    echo(f"{counted(done, 'new run')}, {reused:,} already stored.")
    echo(f"The full report is {printable(str(folder / 'report.md'))}")
    for cause, times in crashes.items():
        warn(f"{cause}, {counted(times, 'time')}; the other runs went on")
    if not failures:
        return 0
    note(f"error: {counted(len(failures), 'run')} failed, and will be tried again next time:")
    for cause, times in Counter(failures.values()).most_common(_CAUSES_SHOWN):
        note(f"  {times:,} × {cause}")
    note(f"{folder / 'runs.csv'} lists them.")
    return NO_ANSWER
