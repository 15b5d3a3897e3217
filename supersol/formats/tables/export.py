"""Writing a plan as CSV, TSV or xlsx. Names stay text, whatever they look like."""

import csv
import io
from pathlib import Path

from supersol.errors import InputError
from supersol.formats.tables.layout import needs_apostrophe
from supersol.formats.tables.plan_rows import PlanRows, Value, Verbatim
from supersol.formats.values import warn
from supersol.jobshop.plan import Plan
from supersol.storage import write_text


def write_table(plan: Plan, path: str | Path) -> None:
    if plan.starts is None:
        raise InputError(f"{path}: there is no schedule to write: the status is {plan.status}")
    if plan.solutions is not None and len(plan.solutions) > 1:
        warn(f"{path}: a table holds one schedule; save as .json to keep all {len(plan.solutions)}")
    rows = PlanRows(plan, plan.starts)
    suffix = Path(path).suffix.lower()
    if suffix == ".xlsx":
        from supersol.formats.tables.export_workbook import write_workbook

        write_workbook(rows, path)
    else:
        write_text(path, _delimited(rows, "\t" if suffix == ".tsv" else ","))


def _delimited(rows: PlanRows, separator: str) -> str:
    """One rectangle under one header, so that any program can load, sort and filter it."""
    settings = {key: value for key, value in rows.settings().items() if value is not None}
    joint = rows.joint_repairs()
    records = [
        record | ({"joint_repairs": joint.get(position)} if joint else {}) | settings
        for position, record in rows.schedule().items()
    ]
    out = io.StringIO()
    writer = csv.writer(out, delimiter=separator)
    writer.writerow(records[0])
    writer.writerows(map(_inert, record.values()) for record in records)
    text = out.getvalue()
    # Without the mark, Excel reads UTF-8 as the local code page.
    return text if text.isascii() else "\ufeff" + text


def _inert(value: Value) -> Value:
    is_name = isinstance(value, str) and not isinstance(value, Verbatim)
    return f"'{value}" if is_name and needs_apostrophe(str(value)) else value
