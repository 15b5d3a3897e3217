"""A row for each solve."""

from typing import Any

import pandas as pd

from supersol.experiments.design import Design
from supersol.experiments.methods import QUANTITIES, SHARES, Record, shares_of
from supersol.experiments.summary import Records


def list_runs(design: Design, records: Records) -> pd.DataFrame:
    """A variant is listed once, with the labels that its cells share, unless it is a run too."""
    names = {name for measure in design.config.measures.values() for name in measure.quantities}
    shares = {name.rpartition(".")[2] for name in names}.intersection(SHARES)
    compared = [
        (whose, name)
        for whose in design.config.compared
        for name in QUANTITIES
        if f"{whose}.{name}" in names
    ]
    # An axis may have a quantity's name, as `horizon` has when it is an option.
    columns = {name: f"found_{name}" if name in design.axes else name for name in QUANTITIES}
    columns = {"status": "status", **columns, "error": "error", "printed": "printed"}
    rows: list[dict[str, Any]] = []
    variants: dict[tuple[str, str], dict[str, Any]] = {}

    def shown(key: str) -> Record:
        record = records[key]
        return record | {name: shares_of(record)[name] for name in shares} if shares else record

    def row_of(key: str, labels: dict[str, str], instance: str, role: str) -> dict[str, Any]:
        found = {columns[name]: value for name, value in shown(key).items() if name in columns}
        return {**labels, "instance": instance, "role": role, **found}

    for cell in design.cells:
        for instance in cell.instances:
            rows.append(row_of(cell.setup.key(instance), cell.labels, instance.name, "run"))
            keys = {whose: setup.key(instance) for whose, setup in cell.variants.items()}
            rows[-1] |= {
                f"{whose}_{name}": shown(keys[whose]).get(name) for whose, name in compared
            }
            for whose, key in keys.items():
                if shared := variants.get((key, instance.name)):
                    shared |= {
                        axis: "" for axis in cell.labels if shared[axis] != cell.labels[axis]
                    }
                else:
                    variants[key, instance.name] = row_of(key, cell.labels, instance.name, whose)
    listed = {cell.setup.key(one) for cell in design.cells for one in cell.instances}
    rows += [row for (key, _), row in variants.items() if key not in listed]
    runs = pd.DataFrame(rows, dtype=object)
    order = [*design.axes, "instance", "role", *columns.values()]
    order += [f"{whose}_{name}" for whose, name in compared]
    return runs[[column for column in order if column in runs]]
