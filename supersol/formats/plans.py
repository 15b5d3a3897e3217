"""Plans as files. Reading checks a plan's shape; whether it is right is for the verifier."""

from collections.abc import Iterator
from dataclasses import replace
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

from supersol.csp.result import Status
from supersol.errors import InputError
from supersol.formats import TABLE_SUFFIXES
from supersol.formats.documents import (
    check_format,
    list_of,
    load_json,
    member,
    object_of,
    readable_json,
)
from supersol.formats.labels import with_labels
from supersol.formats.native import shop_from_dict
from supersol.formats.settings import one_of, optional_time, settings_from_dict
from supersol.formats.values import listed, shown, time_of
from supersol.gc_pause import collector_paused
from supersol.jobshop.changes import with_operations
from supersol.jobshop.instance import Commitment, Fact, JobShop, Label, Operation
from supersol.jobshop.plan import Machines, Plan, Repair, Resources, Starts
from supersol.jobshop.settings import Position
from supersol.jobshop.units import Time, to_time
from supersol.storage import write_text

if TYPE_CHECKING:
    from supersol.csp.plan import ModelPlan

VERSION = 3


@collector_paused()
def plan_json(plan: "Plan | ModelPlan") -> str:
    """The text of a plan of either kind, ending in a newline."""
    return readable_json(plan.to_dict())


def write_plan(plan: "Plan | ModelPlan", path: str | Path) -> None:
    """JSON; a table if the name ends in .csv, .tsv or .xlsx; or a page, for .html."""
    suffix = Path(path).suffix.lower()
    if suffix not in (".html", ".htm", *TABLE_SUFFIXES):
        write_text(path, plan_json(plan))
    elif not isinstance(plan, Plan):
        raise InputError(f"{path}: a model's plan can only be saved as JSON")
    elif suffix in TABLE_SUFFIXES:
        from supersol.formats.tables.export import write_table

        write_table(plan, path)
    else:
        from supersol.formats.page import write_page

        write_page(plan, path)


def read_plan(path: str | Path) -> "Plan | ModelPlan":
    """A `Plan` from a shop's plan, or a `ModelPlan` from a model's."""
    document = load_json(path)
    if is_plan(document) and "solution" in document and "starts" not in document:
        from supersol.formats.models import model_plan_from_dict

        return model_plan_from_dict(document, str(path))
    return plan_from_dict(document, str(path))


def is_plan(document: Any) -> bool:
    if not isinstance(document, dict):
        return False
    return document.get("format") == "supersol-plan" or {"starts", "instance"} <= document.keys()


def instance_of_plan(document: Any, source: str) -> JobShop:
    if not is_plan(document):
        raise InputError(f"{source}: not a plan; `supersol solve -o` writes one")
    check_format(document, "supersol-plan", VERSION, source)
    if "solution" in document:
        raise InputError(f"{source}: this is a plan for a general CSP, not for a job shop")
    shop = shop_from_dict(member(document, "instance", source), f"{source}: instance")
    return with_labels(shop, document, source)


def plan_from_dict(document: Any, source: str) -> Plan:
    shop = _with_facts(instance_of_plan(document, source), document, source)

    def items(key: str) -> list[tuple[Any, str]]:
        listing = [] if document.get(key) is None else list_of(document[key], f"{source}: {key}")
        return [(item, f"{source}: {key}[{index}]") for index, item in enumerate(listing)]

    starts = document.get("starts")
    solutions = [(object_of(item, place), place) for item, place in items("solutions")]
    all_starts = [
        _starts(member(item, "starts", at), shop, f"{at}.starts") for item, at in solutions
    ]
    all_machines = [_machines(item, shop, at) for item, at in solutions if shop.has_options]
    # A plan works out its own promises and tardiness, so only their shape matters here.
    promises = [time_of(item, place) for item, place in items("promises")]
    if promises and len(promises) != len(shop.jobs):
        raise InputError(f"{source}: promises has {len(promises)} times for {len(shop.jobs)} jobs")
    _optional_cost(document.get("tardiness"), f"{source}: tardiness")
    plan = Plan(
        status=one_of(document.get("status", "feasible"), Status, f"{source}: status"),
        instance=shop,
        settings=settings_from_dict(document.get("settings", {}), shop, f"{source}: settings"),
        starts=None if starts is None else _starts(starts, shop, f"{source}: starts"),
        horizon=optional_time(document.get("horizon"), f"{source}: horizon"),
        makespan=optional_time(document.get("makespan"), f"{source}: makespan"),
        lower_bound=optional_time(document.get("lower_bound"), f"{source}: lower_bound"),
        repairs=[_repair(item, shop, place) for item, place in items("repairs")],
        unrepairable=[_break(item, shop, place) for item, place in items("unrepairable")],
        stats=object_of(document.get("stats") or {}, f"{source}: stats"),
        solutions=None if document.get("solutions") is None else all_starts,
        machines=_machines(document, shop, source) if starts and shop.has_options else None,
        solution_machines=all_machines or None,
        tardiness_bound=_optional_cost(
            document.get("tardiness_bound"), f"{source}: tardiness_bound"
        ),
        undecided=[_break(item, shop, place) for item, place in items("undecided")],
    )
    if not (starts and shop.has_needs):
        return plan
    listing = [_with_resources(plan.solution(n), *entry) for n, entry in enumerate(solutions)]
    return _with_resources(plan.listing(listing) if listing else plan, document, source)


def _with_resources(plan: Plan, solution: dict[str, Any], place: str) -> Plan:
    shop, plan = plan.instance, replace(plan, resources=_resources(solution, plan, place))
    own_needs = any(option.needs for op in shop.operations for option in op.options)
    if solution.get("ends") is None or not own_needs:
        return plan
    return plan.ending_at(_starts(solution["ends"], shop, f"{place}: ends"))


def _optional_cost(value: Any, what: str) -> Time | None:
    """A weight times a time may be larger, and have more decimals, than a time may."""
    if type(value) in (int, float) and 0 <= value < inf:
        return to_time(value)
    return optional_time(value, what)


def _rows(
    rows: Any, shop: JobShop, place: str, noun: str
) -> Iterator[tuple[str, Iterator[tuple[int, tuple[Any, Operation]]]]]:
    """For each job its place, and its numbered entries beside their operations."""
    if len(list_of(rows, place)) != len(shop.jobs):
        raise InputError(f"{place} has {len(rows)} rows for {len(shop.jobs)} jobs")
    for number, (row, job) in enumerate(zip(rows, shop.jobs, strict=True)):
        here = f"{place}[{number}]"
        if len(list_of(row, here)) != len(job.operations):
            raise InputError(f"{here} has {len(row)} {noun} for {len(job.operations)} operations")
        yield here, enumerate(zip(row, job.operations, strict=True))


def _starts(rows: Any, shop: JobShop, place: str) -> Starts:
    return [
        [time_of(start, f"{here}[{index}]") for index, (start, _) in row]
        for here, row in _rows(rows, shop, place, "starts")
    ]


def _machines(solution: dict[str, Any], shop: JobShop, place: str) -> Machines:
    def chosen(label: Any, op: Operation, what: str) -> Label:
        machines = {str(option.machine): option.machine for option in shop.options_of(op)}
        if str(label) not in machines:
            raise InputError(
                f"{what} must be one of {listed(machines.values())}, not {shown(label)}"
            )
        return machines[str(label)]

    rows = _rows(member(solution, "machines", place), shop, f"{place}: machines", "machines")
    return [
        [chosen(label, op, f"{here}[{index}]") for index, (label, op) in row] for here, row in rows
    ]


def _resources(solution: dict[str, Any], plan: Plan, place: str) -> Resources:
    """The resources that a solution names. `plan` already has that solution's machines."""
    shop, resources = plan.instance, Resources()
    labels = {str(label): label for label in shop.resource_labels}
    rows = _rows(member(solution, "resources", place), shop, f"{place}: resources", "lists")
    for job, (here, row) in enumerate(rows):
        resources.append([])
        for index, (names, op) in row:
            held = [labels.get(str(name), "") for name in list_of(names, f"{here}[{index}]")]
            machine = op.machine if plan.machines is None else plan.machines[job][index]
            if not shop.options_taking(op, machine, held):
                raise InputError(
                    f"{here}[{index}] must have a name for each of the operation's needs, "
                    f"in order, not {listed(names) or 'none'}"
                )
            resources[-1].append(held)
    return resources


def _repair(repair: Any, shop: JobShop, place: str) -> Repair:
    broken = _break(member(object_of(repair, place), "break", place), shop, f"{place}.break")
    moves: dict[Position, Time] = {}
    for move in list_of(member(repair, "moves", place), f"{place}.moves"):
        if not isinstance(move, list) or len(move) != 3:
            raise InputError(f"{place}: a move must be [job, index, new start]")
        position = _position(move[:2], shop, place)
        if position in moves:
            raise InputError(f"{place}: operation {list(position)} is moved twice")
        moves[position] = time_of(move[2], f"{place}: the new start of {list(position)}")
    return Repair(broken, moves)


def _break(operations: Any, shop: JobShop, place: str) -> tuple[Position, ...]:
    if not list_of(operations, place):
        raise InputError(f"{place} is empty")
    return tuple(_position(operation, shop, place) for operation in operations)


def _position(pair: Any, shop: JobShop, place: str) -> Position:
    if not isinstance(pair, list) or [type(part) for part in pair] != [int, int]:
        raise InputError(f"{place}: an operation must be [job, index], in whole numbers")
    job, index = pair
    if not _exists(shop, job, index):
        raise InputError(f"{place}: the instance has no operation [{shown(job)}, {shown(index)}]")
    return job, index


def _with_facts(shop: JobShop, document: dict[str, Any], source: str) -> JobShop:
    """The shop of a plan's document, with what that holds under `committed` and `facts`."""
    place = f'{source}: "facts"'
    facts = object_of(document.get("facts") or {}, place)
    if document.get("committed") is not None:
        shop = _with_dates(shop, document["committed"], facts.get("committed_for"), source)
    entries: dict[Position, dict[str, Any]] = {}
    for entry in list_of(facts.get("begun") or [], place):
        match object_of(entry, place).get("operation"):
            case [int(job), int(index)] if _exists(shop, job, index):
                entries[job, index] = entry
            case _:
                raise InputError(f"{place} names an operation that the instance lacks; remove it")
    if not entries:
        return shop
    given, changed = _as_given(document["instance"], entries, place), {}
    for at, entry in entries.items():
        op, held = shop.operation(at), tuple(list_of(entry.get("held", []), place))
        if not all(name in shop.resource_labels for name in held):
            raise InputError(f"{place} names a resource that the instance lacks; remove it")
        fact = Fact(
            replace(given.operation(at), step=op.step),
            time_of(member(entry, "duration", place), f"{place}: a duration"),
            held,
            bool(entry.get("reported")),
            *(optional_time(entry.get(key), f"{place}: {key}") for key in Fact._fields[4:]),
        )
        changed[at] = replace(op, fact=fact)
    return with_operations(shop, changed)


def _exists(shop: JobShop, job: int, index: int) -> bool:
    return 0 <= job < len(shop.jobs) and 0 <= index < len(shop.jobs[job].operations)


def _as_given(instance: Any, entries: dict[Position, dict[str, Any]], place: str) -> JobShop:
    """The shop before anything began. Reading it as a whole checks each `given` operation."""
    jobs = [
        job | {"operations": [op | {"started": None} for op in job["operations"]]}
        for job in instance["jobs"]
    ]
    for (job, index), entry in entries.items():
        jobs[job]["operations"][index] = member(entry, "given", place)
    return shop_from_dict(instance | {"jobs": jobs}, place)


def _with_dates(shop: JobShop, dates: Any, bases: Any, source: str) -> JobShop:
    """`bases` has each job's `due` and `committed` as they were when its date was set."""
    place = f'{source}: "committed"'
    bases = bases or [[job.due, job.committed] for job in shop.jobs]
    pairs = [list_of(pair, place) for pair in list_of(bases, place)]
    if {len(list_of(dates, place)), len(pairs)} != {len(shop.jobs)} or {*map(len, pairs)} != {2}:
        raise InputError(f"{place} must have a date for each job; correct it, or remove it")
    jobs = []
    for job, date, pair in zip(shop.jobs, dates, pairs, strict=True):
        commitment = Commitment(_date(date, place), *(_optional_date(t, place) for t in pair))
        jobs.append(replace(job, commitment=commitment))
    return replace(shop, jobs=tuple(jobs))


def _date(value: Any, place: str) -> Time:
    """A date may be negative, since an order may have been overdue before time 0."""
    overdue = isinstance(value, int | float | Time) and value < 0
    return -time_of(-value, place) if overdue else time_of(value, place)


def _optional_date(value: Any, place: str) -> Time | None:
    return None if value is None else _date(value, place)
