"""The commands that make or check a file, and search for nothing: generate, convert, verify."""

import os
from pathlib import Path
from typing import Any

import click

import supersol
from supersol.cli.console import NO_ANSWER, echo, echo_json, note
from supersol.cli.options import (
    given,
    input_options,
    json_option,
)
from supersol.cli.outputs import (
    check_targets,
    is_table,
)
from supersol.errors import InputError, InvalidPlan
from supersol.formats.documents import readable_json
from supersol.jobshop.generator import DEFAULT_SEED, generate
from supersol.jobshop.instance import MAX_OPERATIONS, JobShop
from supersol.report.terminal import counted
from supersol.storage import check_writable, write_text

_MAX_COUNT = 100_000
_MAX_TOTAL_OPERATIONS = 10 * MAX_OPERATIONS


@click.command("generate", context_settings={"show_default": True})
@click.option("--jobs", default=3, metavar="N", help="Number of jobs.")
@click.option("--machines", default=3, metavar="N", help="Number of machines, numbered from 0.")
@click.option("--min-duration", default=2, metavar="N", help="Shortest duration.")
@click.option("--max-duration", default=10, metavar="N", help="Longest duration.")
@click.option("--seed", type=int, metavar="N", help=f"Random seed.  [default: {DEFAULT_SEED}]")
@click.option("--time-seed", type=int, metavar="N", help="Taillard's seed for the durations.")
@click.option("--machine-seed", type=int, metavar="N", help="Taillard's seed for the routes.")
@click.option("--identical-jobs", default=0, metavar="N", help="Make the first N jobs the same.")
@click.option("--options", default=1, metavar="N", help="Give each operation 1 to N machines.")
@click.option("--max-release", default=0, metavar="N", help="Release each job at a time up to N.")
@click.option(
    "--due-factor",
    type=float,
    metavar="X",
    help="Make each job due X times its least work after its release.",
)
@click.option("--max-weight", default=1, metavar="N", help="Weigh each due date from 1 to N.")
@click.option(
    "--count",
    type=click.IntRange(1, _MAX_COUNT),
    default=1,
    metavar="N",
    help="Write N numbered files, from consecutive seeds.",
)
@click.option(
    "-o",
    "--output",
    default="instance.json",
    metavar="PATH",
    help="A file, a folder, or - to print.",
)
@click.option("--force", is_flag=True, help="Replace a file that holds something else.")
def generate_command(count: int, output: str, force: bool, **options: Any) -> None:
    """Write a random job shop, by Taillard's method."""
    shops = _shops(count, options)
    if output == "-":
        documents = [shop.to_dict() for shop in shops]
        echo_json(documents if count > 1 else documents[0])
        return
    paths = _paths(output, count)
    texts = [readable_json(shop.to_dict()) for shop in shops]
    # Every file is checked before the first is written, so that a refusal changes nothing.
    changed = [pair for pair in zip(paths, texts, strict=True) if _needs_writing(*pair, force)]
    for path, text in changed:
        write_text(path, text)
    where = str(paths[0]) if count == 1 else f"{paths[0]} to {paths[-1]}"
    size = f"{options['jobs']} jobs, {options['machines']} machines"
    echo(f"{'Wrote' if changed else 'Already there:'} {where} ({size})")


def _shops(count: int, options: dict[str, Any]) -> list[JobShop]:
    first = generate(**options)
    if count * first.operation_count > _MAX_TOTAL_OPERATIONS:
        raise InputError(
            f"--count {count} is past the limit of {_MAX_TOTAL_OPERATIONS:,} operations in all"
        )
    if options["time_seed"] is None:
        seed = DEFAULT_SEED if options["seed"] is None else options["seed"]
    else:
        seed = (options["time_seed"] << 31 | options["machine_seed"]) * _MAX_COUNT
    rest: dict[str, Any] = options | {"time_seed": None, "machine_seed": None}
    return [first, *(generate(**rest | {"seed": seed + step}) for step in range(1, count))]


def _paths(output: str, count: int) -> list[Path]:
    path = Path(output)
    if os.path.isdir(path) or output.endswith(("/", os.sep)) or (count > 1 and not path.suffix):
        _make_folder(path)
        path /= "instance.json"
    if is_table(path.suffix):
        raise InputError(f"{output}: generate writes JSON; use a name ending in .json")
    if count == 1:
        return [path]
    width = len(str(count))
    return [path.with_stem(f"{path.stem}-{number:0{width}}") for number in range(1, count + 1)]


def _make_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"{path}: cannot make the folder: {str(error.strerror).lower()}"
        ) from error


def _needs_writing(path: Path, text: str, force: bool) -> bool:
    if os.path.isfile(path) and not force:
        if _holds(path, text.encode()):
            return False
        raise InputError(f"{path}: exists and holds something else; use --force to replace it")
    check_writable(path)
    return True


def _holds(path: Path, data: bytes) -> bool:
    try:
        return path.stat().st_size == len(data) and path.read_bytes() == data
    except OSError:
        return False


@click.command("convert")
@input_options
@json_option
@click.option(
    "-o",
    "--output",
    metavar="SHOP",
    help="Save the shop as supersol's JSON; or, as NAME.yaml, draft a plant file.",
)
def convert_command(file: str, as_json: bool, output: str | None, **flags: Any) -> int:
    """Show how the job shop in FILE is read, and save it as supersol's JSON.

    FILE may be a folder of CSV files. `-o plant.yaml` drafts a plant file, which says once how to
    read them; it has a comment on each guess.

    Check this before you rely on a plan for a new kind of file. Clock times are local wall-clock
    times: there are no time zones, and no change to summer time.
    """
    from supersol.formats.tables.unused import recording
    from supersol.report.reading_text import reading_text

    path = None if output == "-" else output
    if path is not None and is_table(path):
        raise InputError(f"{path}: convert writes JSON; `supersol solve -o` writes tables")
    check_targets(file, path)
    draft = ""
    if path is not None and path.lower().endswith((".yaml", ".yml")):
        from supersol.api.drafting import drafted

        if os.path.exists(path):
            raise InputError(
                f"{path}: it exists, and may hold your edits; remove it to draft it anew"
            )
        text, shop, columns = drafted(file, path, **given(flags))
        write_text(path, text)
        draft = f"\n\nDrafted {path}:\n\n{text.rstrip()}"
    else:
        with recording() as columns:
            problem = supersol.read(file, **given(flags))
        if not isinstance(problem, JobShop):
            raise InputError(f"{file}: this is a general model; convert reads job shops")
        shop = problem
        if path is not None:
            write_text(path, readable_json(shop.to_dict() | shop.labels()))
    if as_json or output == "-":
        echo_json(shop.to_dict() | shop.labels())
    else:
        echo(reading_text(shop, columns) + draft)
    return 0


@click.command("verify")
@click.argument("plan")
def verify_command(plan: str) -> int:
    """Check PLAN, a JSON plan or frontier, from the definition alone.

    Exits with 0 if it is right, 1 if it is wrong, and 2 if it cannot be read. Claims that nothing
    better exists are not checked.
    """
    from supersol.api.verifying import verify_file

    try:
        document = verify_file(plan)
    except InvalidPlan as error:
        note(f"invalid: {error}")
        return NO_ANSWER
    echo(f"valid: {_summary(document)}")
    return 0


def _summary(document: dict[str, Any]) -> str:
    if document.get("format") == "supersol-frontier":
        return f"a frontier of {counted(len(document['points']), 'plan')}"
    keys = "repairs", "unrepairable", "undecided", "solutions"
    repairs, unrepairable, undecided, listed = (len(document.get(key) or ()) for key in keys)
    parts = [counted(repairs, "repair")]
    if unrepairable:
        parts.append(counted(unrepairable, "unrepairable break"))
    if undecided:
        parts.append(counted(undecided, "undecided break"))
    if listed:
        parts.append(counted(listed, "listed solution"))
    if "starts" in document:
        parts.append(f"horizon {document['horizon']}")
    verdict = "not a" if unrepairable else "not known to be a" if undecided else "a"
    return f"{verdict} super solution, with {', '.join(parts)}"
