"""Flexible and assembly shops in benchmark text.

The layout of Brandimarte and Hurink, usually named .fjs, has a line for each job. The layout of
Birgin and others links operations by precedences instead; see `fajsp_entries`.

In .fjs, the first line has the numbers of jobs and machines, and perhaps the mean number of
options. A job's line has its number of operations, then for each its number of options, and a
machine and a duration for each option. So "2  1 3 5  2 1 4 2 6" is 5 on machine 3, then 4 on
machine 1 or 6 on machine 2.

Two extensions are in use. Set-up times follow the jobs as a square for each machine, with a row and
a column for each operation. With workers, the third number of the first line counts them, and each
machine is followed by a count of workers and then by a worker and a duration for each.
"""

from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import partial
from graphlib import CycleError, TopologicalSorter
from typing import NamedTuple

from supersol.errors import InputError
from supersol.formats.number_rows import (
    Row,
    Size,
    check_machines,
    check_numbering,
    fitting,
    size_in,
)
from supersol.formats.validation import validated
from supersol.formats.values import FileEntry, shown, time_of
from supersol.jobshop.instance import (
    Changeover,
    Job,
    JobShop,
    Label,
    Machine,
    Operation,
    Option,
    Resource,
)
from supersol.jobshop.units import Time


class _Way(NamedTuple):
    machine: Time
    duration: Time
    worker: Time | None = None


_Steps = list[list[_Way]]


def fjs_entries(rows: list[Row], workers: bool | None = None) -> list[FileEntry]:
    """Raises Misfit unless every number has its place. By default, workers are tried too."""
    ways = [False, True] if workers is None and len(rows[0].numbers) == 3 else [bool(workers)]
    entries = list(fitting(partial(_fjs_entry, rows), ways).values())
    if len(entries) > 1:
        raise InputError(
            f"{rows[0].source}: ambiguous: the numbers fit a flexible shop with workers and one "
            "without; choose with --format fjs or --format fjs-workers"
        )
    return entries


def _fjs_entry(rows: list[Row], workers: bool) -> FileEntry:
    header, size = rows[0], size_in(rows[0])
    if len(header.numbers) > 3:
        raise header.misfit(
            "expected the numbers of jobs and machines, and at most one number more"
        )
    if workers and not (header.numbers[2:] and isinstance(header.numbers[2], int)):
        raise header.misfit("expected the numbers of jobs, machines and workers")
    body, squares = rows[1 : size.jobs + 1], rows[size.jobs + 1 :]
    jobs = [_steps(row, workers) for row in body]
    count = sum(map(len, jobs))
    if len(body) < size.jobs or (squares and len(squares[0].numbers) != count):
        cause = f"{size.declares('jobs')}, but there are {len(rows) - 1} rows"
        raise (squares[0] if squares else rows[-1]).misfit(cause)
    check_machines(body, [[way.machine for step in job for way in step] for job in jobs], size)
    if workers:
        used = [{way.worker for step in job for way in step} for job in jobs]
        check_numbering("worker", body, used, int(header.numbers[2]))
    _check_squares(squares, count, size)
    return size.entry(partial(_fjs_shop, header, body, jobs, squares))


def _steps(row: Row, workers: bool) -> _Steps:
    numbers, steps = iter(row.numbers[1:]), _Steps()

    def counted(count: Time, nouns: str) -> range:
        if not isinstance(count, int) or count < 1:
            raise row.misfit(f"operation {len(steps)} needs 1 or more {nouns}, not {count}")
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
            raise row.misfit(cause) from None
        steps.append(ways)
    if len(steps) != row.numbers[0] or not steps:
        raise row.misfit(f"the job declares {row.numbers[0]} operations, but has {len(steps)}")
    return steps


def _check_squares(rows: list[Row], count: int, size: Size) -> None:
    wanted = (
        f"set-up times take a square of {count} by {count} for each of {size.machines} machines"
    )
    for row in rows:
        if len(row.numbers) != count:
            raise row.misfit(f"{wanted}, but this row has {len(row.numbers)} numbers")
    if rows and len(rows) != count * size.machines:
        raise rows[-1].misfit(f"{wanted}, but there are {len(rows)} rows of them")


def _fjs_shop(header: Row, rows: list[Row], jobs: list[_Steps], squares: list[Row]) -> JobShop:
    built = []
    for number, (row, steps) in enumerate(zip(rows, jobs, strict=True)):
        operations = [_operation(ways, row.place, index) for index, ways in enumerate(steps)]
        if squares:
            operations = [replace(op, family=f"{number}:{at}") for at, op in enumerate(operations)]
        built.append(Job(tuple(operations)))
    workers = {way.worker for job in jobs for step in job for way in step if way.worker is not None}
    shop = JobShop(
        tuple(built), header.name, resources=[Resource(f"W{n}") for n in sorted(workers)]
    )
    if squares:
        shop = replace(shop, equipment=tuple(_with_set_ups(shop, squares)))
    return validated(shop, header.source)


def _operation(ways: list[_Way], line: str, index: int) -> Operation:
    """Workers who take the same time on a machine are one option, with a choice among them."""
    what, place = f"{line}: a duration", f"{line}: operation {index}"
    if ways[0].worker is None:
        return operation_with((Option(int(on), time_of(time, what)) for on, time, _ in ways), place)
    alike: dict[tuple[int, Time], list[str]] = {}
    for machine, time, worker in dict.fromkeys(ways):
        alike.setdefault((int(machine), time_of(time, what)), []).append(f"W{worker}")
    options = [Option(*way, needs=[names]) for way, names in alike.items()]
    if options[1:]:
        return Operation(options=options)
    return Operation(*options[0], needs=options[0].needs)


def _with_set_ups(shop: JobShop, rows: list[Row]) -> Iterator[Machine]:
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
            Changeover(own[one], own[other], time_of(time, f"{square[one].place}: a set-up time"))
            for one in own
            for other in own
            if one != other and (time := square[one].numbers[other])
        ]
        yield Machine(machine, changeovers=changeovers)


def fajsp_entries(rows: list[Row]) -> list[FileEntry]:
    """The text of Birgin and others. Raises Misfit unless every number has its place.

    The first line counts the operations, the precedences and the machines. Each precedence has two
    operations, from 0, and perhaps its job. Each operation has a count of options, and their pairs.
    """
    header = rows[0].numbers
    are_counts = len(header) == 3 and all(type(n) is int and n >= 0 for n in header)
    if not are_counts or len(rows) != 1 + header[0] + header[1]:
        cause = "expected the numbers of operations, precedences and machines, and a row for each"
        raise rows[0].misfit(cause)
    count, links, machines = map(int, header)
    precedences, options = [], {}
    for row in rows[1 : 1 + links]:
        if len(row.numbers) not in (2, 3) or not all(op in range(count) for op in row.numbers[:2]):
            raise row.misfit(f"a precedence is two operations from 0 to {count - 1}")
        precedences.append((int(row.numbers[0]), int(row.numbers[1])))
    for op, row in enumerate(rows[1 + links :]):
        ways, *pairs = row.numbers
        are_machines = all(on in range(machines + 1) for on in pairs[::2])
        if not (ways and len(pairs) == 2 * ways and are_machines):
            raise row.misfit("expected a count, and so many machines with their durations")
        times = (time_of(time, f"{row.place}: a duration") for time in pairs[1::2])
        options[op] = list(map(Option, map(int, pairs[::2]), times))
    load = partial(linked_shop, options, precedences, None, rows[0].source)
    return [FileEntry(None, load, f"{count} operations")]


def operation_with(options: Iterable[Option], place: str, name: str | None = None) -> Operation:
    """An option that is merely repeated counts once."""
    durations: dict[Label, Time] = {}
    for machine, duration in options:
        if (first := durations.setdefault(machine, duration)) != duration:
            raise InputError(
                f"{place} has two durations on machine {shown(machine)}: {first} and {duration}"
            )
    distinct = [Option(*option) for option in durations.items()]
    return Operation(options=distinct, name=name) if distinct[1:] else Operation(*distinct[0], name)


def linked_shop(
    options: dict[int, list[Option]],
    precedences: list[tuple[int, int]],
    name: str | None,
    source: str,
) -> JobShop:
    """Operations with precedences as a shop. Each operation is named by its number in the file.

    A job is a chain that nothing joins or leaves midway, and `after` links the chains.
    With 0 before 1, 1 before 3 and 2 before 3, the jobs are [0, 1], [2], and [3] after both.
    """
    operations = {
        op: operation_with(ways, f"{source}: operation {op}", f"operation {op}")
        for op, ways in options.items()
    }
    before: dict[int, set[int]] = {op: set() for op in operations}
    after: dict[int, set[int]] = {op: set() for op in operations}
    for first, second in precedences:
        before[second].add(first)
        after[first].add(second)
    try:
        TopologicalSorter(before).prepare()
    except CycleError as error:
        cycle = " before ".join(map(str, error.args[1][:12]))
        raise InputError(f"{source}: the precedences go round in a cycle: {cycle}") from None
    links = {op: min(later) for op, later in after.items() if len(later) == 1}
    links = {op: next_one for op, next_one in links.items() if len(before[next_one]) == 1}
    chains = [[op] for op in sorted(operations.keys() - set(links.values()))]
    for chain in chains:
        while chain[-1] in links:
            chain.append(links[chain[-1]])
    ending_with = {chain[-1]: job for job, chain in enumerate(chains)}
    jobs = tuple(
        Job(
            tuple(operations[op] for op in chain),
            after=tuple(sorted(ending_with[op] for op in before[chain[0]])),
        )
        for chain in chains
    )
    return validated(JobShop(jobs, name), source)
