"""A shop as each kind of file that people have, written without the product's writers."""

import csv
import io
import json

import openpyxl
import pytest

from supersol import read
from supersol.errors import InputError


def routes(shop):
    return [[(op.machine, op.duration) for op in job.operations] for job in shop.jobs]


def choices(shop):
    return [[dict(shop.options_of(op)) for op in job.operations] for job in shop.jobs]


def saved(folder, content):
    """Under a name that gives no hint of the format."""
    path = folder / "shop.dat"
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return path


def refusal(folder, content, reader=read, **options):
    """The message, which must have a line for each problem, each starting with the file."""
    path = saved(folder, content)
    with pytest.raises(InputError) as caught:
        reader(path, **options)
    message = str(caught.value)
    assert all(line.startswith(f"{path}: ") and line.isprintable() for line in message.split("\n"))
    return message.removeprefix(f"{path}: ")


def native(shop):
    return json.dumps(shop.to_dict())


def orlib(shop, machines, first=0, end="", gap=" "):
    rows = [gap.join(f"{m + first}{gap}{d}" for m, d in job) + end for job in routes(shop)]
    return "\n".join([f"{len(rows)}{gap}{machines}", *rows, ""])


def taillard(shop, headings=True, machines_first=False):
    times = [" ".join(str(d) for _, d in job) for job in routes(shop)]
    machines = [" ".join(str(m + 1) for m, _ in job) for job in routes(shop)]
    size = f"{len(shop.jobs)} {len(shop.machines)}"
    if headings:
        size = f"Nb of jobs, Nb of Machines, Time seed, Machine seed\n{size} 12345 6789"
        times, machines = ["Times", *times], ["Machines", *machines]
    return "\n".join([size, *(machines + times if machines_first else times + machines), ""])


def jobshoplib(shop):
    matrices = {
        "duration_matrix": [[d for _, d in job] for job in routes(shop)],
        "machines_matrix": [[m for m, _ in job] for job in routes(shop)],
    }
    return json.dumps({"name": "x", "metadata": {"optimum": 1}} | matrices, default=float)


def scheduleopt(shop):
    data = [
        {"job": job, "operation": index, "machine": machine, "duration": duration}
        for job, route in enumerate(routes(shop))
        for index, (machine, duration) in enumerate(route)
    ]
    counts = {"jobs": len(shop.jobs), "machines": len(shop.machines)}
    return json.dumps({"instance": "x", **counts, "data": data[::-1]}, default=float)


def table_rows(shop):
    """Sorted by step, last first, so that only the step column gives each job's order."""
    rows = [
        [f"J{job}", 10 * (index + 1), machine, duration]
        for job, route in enumerate(routes(shop))
        for index, (machine, duration) in enumerate(route)
    ]
    firsts = [row for row in rows if row[1] == 10]
    others = sorted((row for row in rows if row[1] > 10), key=lambda row: -row[1])
    return [["Job", "Step", "Machine", "Duration"], *firsts, *others]


def delimited(rows, separator=",", mark="."):
    out = io.StringIO()
    csv.writer(out, delimiter=separator).writerows(
        [cell if isinstance(cell, str) else str(cell).replace(".", mark) for cell in row]
        for row in rows
    )
    return out.getvalue()


def workbook(*sheets, edit=None, **named):
    """Each sheet is a list of rows; `edit` may change the openpyxl workbook before saving."""
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in ({f"Week {n}": rows for n, rows in enumerate(sheets, 1)} | named).items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    if edit:
        edit(book)
    out = io.BytesIO()
    book.save(out)
    return out.getvalue()
