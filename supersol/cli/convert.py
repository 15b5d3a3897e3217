"""`supersol convert`."""

from typing import Any

import click

from supersol.cli.common import echo, echo_json, given, json_option
from supersol.cli.reading import input_options
from supersol.errors import InputError


@click.command("convert")
@input_options
@json_option
@click.option("-o", "--output", metavar="SHOP", help="Save the shop as supersol's JSON.")
def command(file: str, as_json: bool, output: str | None, **flags: Any) -> int:
    """Show how the job shop in FILE is read, and save it as supersol's JSON.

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
