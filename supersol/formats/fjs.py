"""The text for flexible job shops that Brandimarte and Hurink used, usually named .fjs.

The first line has the numbers of jobs and machines, and perhaps the mean number of options. A job's
line has its number of operations, then for each its number of options, and a machine and a duration
for each option. So "2  1 3 5  2 1 4 2 6" is 5 on machine 3, then 4 on machine 1 or 6 on machine 2.

Two extensions are in use. Set-up times follow the jobs as a square for each machine, with a row and
a column for each operation. With workers, the third number of the first line counts them, and each
machine is followed by a count of workers and then by a worker and a duration for each.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats.flexible import operation_with
from supersol.formats.number_rows import (
    Misfit,
    Row,
    Size,
    check_machines,
    name_above,
    number_rows,
    size_in,
)
from supersol.formats.validation import validated
from supersol.formats.values import FileEntry, time_of
from supersol.jobshop.instance import Changeover, Job, JobShop, Machine, Operation, Option, Resource
from supersol.jobshop.units import Time


class _Way(NamedTuple):
    machine: Time
    duration: Time
    worker: Time | None = None


_Steps = list[list[_Way]]


def fjs_entries(text: str, source: str, workers: bool | None = None) -> list[FileEntry]:
    """Raises Misfit unless every number has its place. By default, the numbers tell of workers."""
    rows = list(number_rows(text, source, set_ups=True))
    if not rows:
        raise InputError(f"{source}: not a flexible job shop: there are no rows of numbers")
    if workers is not None or len(rows[0].numbers) != 3:
        return [_entry(rows, source, bool(workers))]
    entries, misfits = [], []
    for with_workers in (False, True):
        try:
            entries.append(_entry(rows, source, with_workers))
        except Misfit as misfit:
            misfits.append(misfit)
    if len(entries) > 1:
        raise InputError(
            f"{source}: ambiguous: the numbers fit a flexible shop with workers and one without; "
            "choose with --format fjs or --format fjs-workers"
        )
    if not entries:
        raise max(misfits, key=lambda misfit: misfit.reached)
    return entries


def _entry(rows: list[Row], source: str, workers: bool) -> FileEntry:
    header, size = rows[0], size_in(rows[0], source)
    if len(header.numbers) > 3:
        cause = "expected the numbers of jobs and machines, and at most one number more"
        raise Misfit(source, header.line, cause)
    if workers and not (header.numbers[2:] and isinstance(header.numbers[2], int)):
        raise Misfit(source, header.line, "expected the numbers of jobs, machines and workers")
    body, squares = rows[1 : size.jobs + 1], rows[size.jobs + 1 :]
    jobs = [_steps(row, source, workers) for row in body]
    count = sum(map(len, jobs))
    if len(body) < size.jobs or (squares and len(squares[0].numbers) != count):
        cause = f"line {size.line} declares {size.jobs} jobs, but there are {len(rows) - 1} rows"
        raise Misfit(source, (squares or rows[-1:])[0].line, cause)
    check_machines(
        body, [[way.machine for step in job for way in step] for job in jobs], size, source
    )
    if workers:
        _check_workers(body, jobs, int(header.numbers[2]), source)
    _check_squares(squares, count, size, source)
    name = name_above(header)
    load = partial(_shop, body, jobs, squares, name, source)
    return FileEntry(name, load, f"{size.jobs}x{size.machines}")


def _steps(row: Row, source: str, workers: bool) -> _Steps:
    numbers, steps = iter(row.numbers[1:]), _Steps()

    def counted(count: Time, nouns: str) -> range:
        if not isinstance(count, int) or count < 1:
            cause = f"operation {len(steps)} needs 1 or more {nouns}, not {count}"
            raise Misfit(source, row.line, cause)
        return range(count)

    for count in numbers:
        ways = []
        try:
            for _ in counted(count, "machines"):
                machine = next(numbers)
                for _ in counted(next(numbers), "workers") if workers else [0]:
                    worker = next(numbers) if workers else None
                    ways.append(_Way(machine, next(numbers), worker))
        except StopIteration:
            cause = f"the line ends inside the {count} options of operation {len(steps)}"
            raise Misfit(source, row.line, cause) from None
        steps.append(ways)
    if len(steps) != row.numbers[0] or not steps:
        cause = f"the job declares {row.numbers[0]} operations, but has {len(steps)}"
        raise Misfit(source, row.line, cause)
    return steps


def _check_workers(rows: list[Row], jobs: list[_Steps], count: int, source: str) -> None:
    used = [{way.worker for step in job for way in step} for job in jobs]
    first = 0 if any(0 in each for each in used) else 1
    for row, workers in zip(rows, used, strict=True):
        for worker in workers:
            if not isinstance(worker, int) or not first <= worker < first + count:
                cause = f"worker {worker} is out of range: they are {first} to {first + count - 1}"
                raise Misfit(source, row.line, cause, reached=rows[-1].line)


def _check_squares(rows: list[Row], count: int, size: Size, source: str) -> None:
    wanted = (
        f"set-up times take a square of {count} by {count} for each of {size.machines} machines"
    )
    for row in rows:
        if len(row.numbers) != count:
            raise Misfit(source, row.line, f"{wanted}, but this row has {len(row.numbers)} numbers")
    if rows and len(rows) != count * size.machines:
        raise Misfit(source, rows[-1].line, f"{wanted}, but there are {len(rows)} rows of them")


def _shop(
    rows: list[Row], jobs: list[_Steps], squares: list[Row], name: str | None, source: str
) -> JobShop:
    built = []
    for number, (row, steps) in enumerate(zip(rows, jobs, strict=True)):
        operations = [
            _operation(ways, f"{source}: line {row.line}", index)
            for index, ways in enumerate(steps)
        ]
        if squares:
            operations = [replace(op, family=f"{number}:{at}") for at, op in enumerate(operations)]
        built.append(Job(tuple(operations)))
    workers = {way.worker for job in jobs for step in job for way in step if way.worker is not None}
    shop = JobShop(tuple(built), name, resources=[Resource(f"W{n}") for n in sorted(workers)])
    if squares:
        shop = replace(shop, equipment=tuple(_with_set_ups(shop, squares, source)))
    return validated(shop, source)


def _operation(ways: list[_Way], line: str, index: int) -> Operation:
    """Workers who take the same time on a machine are one option, with a choice among them."""
    what, place = f"{line}: a duration", f"{line}: operation {index}"
    if ways[0].worker is None:
        return operation_with((Option(int(on), time_of(time, what)) for on, time, _ in ways), place)
    alike: dict[tuple[int, Time], list[str]] = {}
    for machine, time, worker in dict.fromkeys(ways):
        alike.setdefault((int(machine), time_of(time, what)), []).append(f"W{worker}")
    options = [Option(*way, needs=[names]) for way, names in alike.items()]
    return (
        Operation(options=options)
        if options[1:]
        else Operation(*options[0], needs=options[0].needs)
    )


def _with_set_ups(shop: JobShop, rows: list[Row], source: str) -> Iterator[Machine]:
    """Each operation is a family of its own. Only the times between those of one machine count."""
    operations, first = shop.operations, 0 if 0 in shop.machines else 1
    for machine in shop.machines:
        square = rows[(int(machine) - first) * len(operations) :]
        own = {
            at: str(op.family)
            for at, op in enumerate(operations)
            if any(option.machine == machine for option in shop.options_of(op))
        }
        changeovers = [
            Changeover(
                own[one],
                own[other],
                time_of(time, f"{source}: line {square[one].line}: a set-up time"),
            )
            for one in own
            for other in own
            if one != other and (time := square[one].numbers[other])
        ]
        yield Machine(machine, changeovers=changeovers)
