"""The command behind scripts/benchmark."""

from pathlib import Path

import click

from scripts.benchmarking.processes import RunFailed
from scripts.benchmarking.report import Report
from scripts.benchmarking.suites import (
    crews,
    models,
    plants,
    proofs,
    replan,
    runner,
    shops,
    small,
    startup,
    xcsp3,
)
from supersol import InputError

SUITES = [
    small.small,
    proofs.proofs,
    shops.shops,
    shops.large,
    plants.plants,
    crews.crews,
    proofs.flexible,
    replan.replan,
    models.models,
    startup.startup,
    runner.runner,
]


@click.group(
    chain=True,
    invoke_without_command=True,
    commands=[*SUITES, xcsp3.xcsp3],
    subcommand_metavar="[SUITE [OPTIONS]]...",
    context_settings={"show_default": True},
)
@click.option("--json", "path", type=click.Path(path_type=Path), help="Save the tables here too.")
@click.pass_context
def benchmark(context: click.Context, path: Path | None) -> None:
    """Measure supersol beside CP-SAT and padding, on the same shops and cores.

    Every plan is verified. Exit 1 means that a run failed, or that two solvers contradict each
    other. Run it while nothing else runs. With no suite named, all but xcsp3 run, for
    about 45 minutes.

    \b
      scripts/benchmark small startup
      scripts/benchmark proofs --sizes 5x5,6x6 --count 5
      scripts/benchmark shops --folder jsplib --instances la01,ta21 --b 1,2 --cores 1
      scripts/benchmark models xcsp3 --folder instances
    """
    context.obj = Report(path)


@benchmark.result_callback()
@click.pass_context
def _finish(context: click.Context, ran: list[None], path: Path | None) -> None:
    for suite in [] if ran else SUITES:
        context.invoke(suite)
    if context.obj.faults:
        raise click.ClickException(
            "\n".join(["the figures cannot be trusted:", *context.obj.faults])
        )


if __name__ == "__main__":
    try:
        benchmark(prog_name="scripts/benchmark")
    except (InputError, RunFailed) as error:
        click.echo(f"Error: {error}", err=True)
        raise SystemExit(2 if isinstance(error, InputError) else 1) from None
