"""A first plant file for a plant's tables, with a comment on each guess."""

import warnings
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

from supersol.api.reading import Instance, shop_in
from supersol.errors import InputError
from supersol.formats import vocabulary as known
from supersol.formats.advice import Refusal, Remedy, tried, with_remedies
from supersol.formats.options import ReadOptions, read_options
from supersol.formats.plant_file import plant_text
from supersol.formats.roles import has_word
from supersol.formats.shops import opened, tables_in
from supersol.formats.tables.unused import NOT_USED, ColumnLog, recording
from supersol.formats.values import warn
from supersol.jobshop.instance import JobShop


class Draft(NamedTuple):
    text: str
    shop: JobShop
    """The shop as the draft reads it."""
    columns: ColumnLog


def drafted(
    path: str, target: str, format: str | None = None, instance: Instance = None, **keywords: Any
) -> Draft:
    """Each refusal is answered with its likeliest remedy, and with a warning."""
    file = opened(path, read_options(format, keywords))
    load = partial(shop_in, file, instance)
    steps, end = tried(load, file.options)
    if end is not None:
        raise InputError("\n".join(map(str, [*(refusal for refusal, _ in steps), end])))
    options = with_remedies(file.options, (remedy for _, remedy in steps))
    notes: dict[str, str] = {}
    for refusal, remedy in steps:
        _note(notes, refusal, remedy)
    with warnings.catch_warnings(), recording() as columns:
        warnings.simplefilter("ignore")
        options = _with_likely_extras(options, load(options), columns, notes)
    with recording() as columns:
        shop = load(options)
    if not columns:
        raise InputError(f"{path}: a plant file is for tables, and this is not one")
    source = Path(path)
    inside = source.is_dir() and source.samefile(Path(target).parent)
    files = file.files or (tables_in(source, quiet=True) if inside else [source])
    wanted = file.instance if instance is None else str(instance)
    return Draft(plant_text(files, Path(target).parent, options, wanted, notes), shop, columns)


def _note(notes: dict[str, str], refusal: Refusal, remedy: Remedy) -> None:
    key = remedy.value.partition("=")[0] if remedy.keyword == "column" else remedy.keyword
    purpose = "that the plan need not keep to" if key == "ignore" else remedy.purpose
    notes[key] = f"a guess, {purpose}" if purpose else "a guess"
    warn(f"{refusal.problem}; the draft guesses {remedy._replace(purpose='')}")


def _with_likely_extras(
    options: ReadOptions, shop: JobShop, columns: ColumnLog, notes: dict[str, str]
) -> ReadOptions:
    """Add what no refusal asks for: families, text to show, steps' names and subcontractors."""
    flags = [f"show={heading}" for heading in dict.fromkeys(h for j in shop.jobs for h in j.show)]
    if not any(op.name for op in shop.operations):
        unused = (heading for use in columns if use.role == NOT_USED for heading in use.headings)
        flags += [f"operation={each}" for each in unused if has_word(each, known.STEP_NAMES)][:1]
    found = read_options(None, {"column": [*shop.reading.get("column", ()), *flags]})
    listed = {machine.name for machine in shop.equipment} | dict(options.machines).keys()
    outside = [
        (label, {"count": "unlimited"})
        for label in shop.machines
        if label not in listed and has_word(str(label), known.OUTSIDE_WORDS)
    ]
    if outside:
        notes["machines"] = "a guess, if a subcontractor takes any number at once"
    return replace(options.over(found), machines=(*options.machines, *outside))
