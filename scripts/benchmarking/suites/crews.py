from pathlib import Path

import click

from scripts.benchmarking import options
from scripts.benchmarking.contests import RATIOS, hold, rows
from scripts.benchmarking.crew_plants import crew_plant
from scripts.benchmarking.instances import named_shops
from scripts.benchmarking.report import Report
from scripts.benchmarking.solvers import Contest
from supersol.jobshop.options import BREAK_KINDS, settings_for
from supersol.report.terminal import counted


@click.command()
@click.option(
    "--operations",
    type=options.ListOf(click.IntRange(min=1)),
    default="100,350,1500,20000",
    help="The sizes of the generated plants.",
)
@click.option("--instances", type=options.ListOf(str), help="Files of --folder, in their place.")
@click.option("--folder", type=click.Path(exists=True, file_okay=False, path_type=Path))
@options.seed(1)
@options.b("2")
@click.option("--break-kind", type=click.Choice(BREAK_KINDS), default="overrun")
@click.option("--plain", is_flag=True, help="Nothing breaks, and PyJobShop is a peer too.")
@options.time_limit(30)
@options.cores(2)
@options.peers(None)
@click.pass_obj
def crews(
    report: Report,
    operations: list[int],
    instances: list[str] | None,
    folder: Path | None,
    seed: int,
    b: list[int],
    break_kind: str,
    plain: bool,
    time_limit: float,
    cores: int,
    peers: list[str] | None,
) -> None:
    """Plants with people, shifts and changeovers, and projects, beside dispatching."""
    shops = (
        named_shops(instances, folder)
        if instances
        else [crew_plant(size, seed) for size in operations]
    )
    if peers is None:
        peers = ["dispatching", *["pyjobshop"] * plain]
    rules = {"break_kind": break_kind, "break_machines": () if plain else None}
    dated, table = any(shop.has_due_dates for shop in shops), []
    for shop in shops:
        for others in b:
            contest = Contest(shop, settings_for(shop, b=others, **rules), time_limit, cores)
            table += rows(contest, hold(contest, peers, report), dated)
    breaks = "nothing breaks" if plain else f"break kind {break_kind}"
    report.table(
        f"People, shifts and changeovers: {breaks}, {counted(cores, 'core')}", table, RATIOS
    )
