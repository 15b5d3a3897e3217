"""PSPLIB's single-mode projects, in its own layout (.sm) and in Patterson's (.rcp).

A project is a shop. Each task is a job of one operation on an unlimited machine, and needs so many
units of each crew.
"""

import re
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from supersol.errors import InputError
from supersol.formats.limits import MAX_NUMBERS, check_limit
from supersol.formats.number_rows import Row
from supersol.formats.validation import validated
from supersol.formats.values import FileEntry
from supersol.jobshop.instance import Job, JobShop, Machine, Operation, Resource

if TYPE_CHECKING:
    from psplib import ProjectInstance

MACHINE = "Project"

_LAGS = re.compile(r"^[\d \t]+\[-?\d+\]", re.MULTILINE)
_INFORMATION = re.compile(r"rel\.date.*\n\s*\d+\s+\d+\s+(\d+)")
_DOUBLY = re.compile(r"doubly constrained\s*:\s*[1-9]")


def is_psplib(text: str) -> bool:
    return "PRECEDENCE RELATIONS" in text


def refuse_lags(text: str, source: str) -> None:
    """RCPSP/max writes the lag to each successor in brackets."""
    if "[" in text and _LAGS.search(text):
        raise InputError(
            f"{source}: this is a project with minimum and maximum time lags (RCPSP/max), "
            "and supersol does not plan with maximum lags"
        )


def psplib_entries(text: str, source: str) -> list[FileEntry]:
    if _DOUBLY.search(text):
        raise _materials(source)
    if re.search(r"projects\s*:\s*(?!1\b)\d", text):
        raise InputError(f"{source}: holds several projects, and supersol reads one")
    project, information = _parsed(text, "psplib", source), _INFORMATION.search(text)
    declared = re.search(r"jobs \(incl.*:\s*(\d+)", text)
    if declared and int(declared[1]) != project.num_activities:
        raise InputError(
            f"{source}: declares {declared[1]} tasks, but has {project.num_activities}"
        )
    return [_entry(project, int(information[1]) if information else 0, source)]


def patterson_entries(rows: list[Row]) -> list[FileEntry]:
    """Raises Misfit unless every number has its place."""
    header, source = rows[0].numbers, rows[0].source
    if (
        len(header) != 2
        or header[0] < 1
        or (header[1] and [len(row.numbers) for row in rows[1:2]] != [header[1]])
    ):
        cause = "expected the numbers of tasks and of crews, and then a line with each crew's size"
        raise rows[0].misfit(cause)
    text = "\n".join(" ".join(map(str, row.numbers)) for row in rows)
    try:
        project = _parsed(text, "patterson", source)
    except InputError:
        cause = f"the numbers do not make the {header[0]} tasks that line {rows[0].line} declares"
        raise rows[-1].misfit(cause) from None
    crews = project.num_resources
    used = 2 + crews + sum(2 + crews + len(task.successors) for task in project.activities)
    if used != sum(len(row.numbers) for row in rows):
        raise rows[-1].misfit(f"there are numbers after the {header[0]} tasks")
    return [_entry(project, 0, source)]


def _parsed(text: str, layout: str, source: str) -> "ProjectInstance":
    from psplib import parse

    # The library reads only files, and the text may have come from a pipe or in UTF-16.
    with TemporaryDirectory() as folder:
        path = Path(folder, "project")
        path.write_bytes(text.encode("ascii", "replace"))
        try:
            return parse(path, layout)
        except (ValueError, IndexError, StopIteration, RuntimeError):
            raise InputError(
                f"{source}: not a whole PSPLIB project: expected tables of precedence relations, "
                "requests and durations, and resource availabilities, in whole numbers"
            ) from None


def _entry(project: "ProjectInstance", release: int, source: str) -> FileEntry:
    size = f"{project.num_activities} tasks"
    return FileEntry(None, lambda: _shop(project, release, source), size)


def _shop(project: "ProjectInstance", release: int, source: str) -> JobShop:
    """Tasks keep their numbers from 1. The empty tasks that begin and end it are left out."""
    tasks = project.activities
    if any(task.num_modes != 1 for task in tasks):
        raise InputError(f"{source}: this is a multi-mode project; supersol reads single-mode ones")
    if not all(crew.renewable for crew in project.resources):
        raise _materials(source)
    sizes = {f"R{n}": crew.capacity for n, crew in enumerate(project.resources, 1)}
    before: list[list[int]] = [[] for _ in tasks]
    for number, task in enumerate(tasks):
        for after in task.successors:
            if not 0 <= after < len(tasks):
                raise InputError(
                    f"{source}: task {number + 1} is followed by {after + 1}, which is no task"
                )
            before[after].append(number)
        for (crew, size), units in zip(sizes.items(), task.modes[0].demands, strict=True):
            if not 0 <= units <= size:
                raise InputError(
                    f"{source}: task {number + 1} needs {units} of {crew}, which has {size}"
                )
    check_limit(source, sum(sum(task.modes[0].demands) for task in tasks), MAX_NUMBERS, "needs")
    durations = [task.modes[0].duration for task in tasks]
    kept = {n for n, task in enumerate(tasks) if durations[n] or (before[n] and task.successors)}
    jobs = []
    for number in sorted(kept):
        time, demands = durations[number], zip(sizes, tasks[number].modes[0].demands, strict=True)
        needs = tuple((crew,) for crew, units in demands for _ in range(units))
        op = Operation(MACHINE, time, needs=needs) if time else Operation(MACHINE, 0, delay=0)
        earlier = [str(other + 1) for other in before[number] if other in kept]
        jobs.append(Job((op,), str(number + 1), release, after=earlier))
    crews = [Resource(crew, size) for crew, size in sizes.items() if size]
    shop = JobShop(tuple(jobs), equipment=[Machine(MACHINE, "unlimited")], resources=crews)
    return validated(shop, source)


def _materials(source: str) -> InputError:
    return InputError(
        f"{source}: the project has resources that are used up, and supersol does not plan with "
        "materials"
    )
