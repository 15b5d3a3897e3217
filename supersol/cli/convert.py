"""`supersol convert`."""

import os
from typing import Any

import click

from supersol.cli.common import echo, echo_json, given, json_option
from supersol.cli.reading import input_options
from supersol.errors import InputError


@click.command("convert")
@input_options
@json_option
@click.option(
    "-o",
    "--output",
    metavar="SHOP",
    help="Save the shop as supersol's JSON; or, as NAME.yaml, draft a plant file.",
)
def command(file: str, as_json: bool, output: str | None, **flags: Any) -> int:
    """Show how the job shop in FILE is read, and save it as supersol's JSON.

    FILE may be a folder of CSV files. `-o plant.yaml` drafts a plant file, which says once how to
    read them; it has a comment on each guess.

    Check this before you rely on a plan for a new kind of file. Clock times are local wall-clock
    times: there are no time zones, and no change to summer time.
    """
    from supersol.api.reading import read
    from supersol.cli.outputs import check_targets, is_table
    from supersol.formats.documents import readable_json
    from supersol.formats.tables.column_log import recording
    from supersol.jobshop.instance import JobShop
    from supersol.report.reading_text import reading_text
    from supersol.storage import write_text

    path = None if output == "-" else output
    if path is not None and is_table(path):
        raise InputError(f"{path}: convert writes JSON; `supersol solve -o` writes tables")
    check_targets(file, path)
    if path is not None and path.lower().endswith((".yaml", ".yml")):
        return _draft(file, path, as_json, given(flags))
    with recording() as columns:
        shop = read(file, **given(flags))
    if not isinstance(shop, JobShop):
        raise InputError(f"{file}: this is a general model; convert reads job shops")
    document = readable_json(shop.to_dict() | shop.labels()) if as_json or output else ""
    if path is not None:
        write_text(path, document)
    if as_json or output == "-":
        echo_json(document)
    else:
        echo(reading_text(shop, columns))
    return 0


def _draft(file: str, path: str, as_json: bool, flags: dict[str, Any]) -> int:
    from supersol.api.drafting import drafted
    from supersol.formats.documents import readable_json
    from supersol.report.reading_text import reading_text
    from supersol.storage import write_text

    if os.path.exists(path):
        raise InputError(f"{path}: it exists, and may hold your edits; remove it to draft it anew")
    text, shop, columns = drafted(file, path, **flags)
    write_text(path, text)
    if as_json:
        echo_json(readable_json(shop.to_dict() | shop.labels()))
    else:
        echo(f"{reading_text(shop, columns)}\n\nDrafted {path}:\n\n{text.rstrip()}")
    return 0
