"""The committed dates and the facts that a replanned plan keeps beside its shop."""

from dataclasses import replace
from typing import Any

from supersol.errors import InputError
from supersol.formats.documents import list_of, member, object_of
from supersol.formats.native import shop_from_dict
from supersol.formats.settings import optional_time
from supersol.formats.values import time_of
from supersol.jobshop.changes import with_operations
from supersol.jobshop.instance import Commitment, Fact, JobShop
from supersol.jobshop.settings import Position
from supersol.jobshop.units import Time


def with_facts(shop: JobShop, document: dict[str, Any], source: str) -> JobShop:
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
    for (job, index), entry in entries.items():
        op = shop.jobs[job].operations[index]
        held = tuple(list_of(entry.get("held", []), place))
        if not all(name in shop.resource_labels for name in held):
            raise InputError(f"{place} names a resource that the instance lacks; remove it")
        fact = Fact(
            replace(given.jobs[job].operations[index], step=op.step),
            time_of(member(entry, "duration", place), f"{place}: a duration"),
            held,
            bool(entry.get("reported")),
            *(optional_time(entry.get(key), f"{place}: {key}") for key in Fact._fields[4:]),
        )
        changed[job, index] = replace(op, fact=fact)
    return with_operations(shop, changed)


def _exists(shop: JobShop, job: int, index: int) -> bool:
    return 0 <= job < len(shop.jobs) and 0 <= index < len(shop.jobs[job].operations)


def _as_given(instance: Any, entries: dict[Position, dict[str, Any]], place: str) -> JobShop:
    """The given operations are read in their places, so that they are checked as any others are."""
    jobs = [
        job | {"operations": [op | {"started": None} for op in job["operations"]]}
        for job in instance["jobs"]
    ]
    for (job, index), entry in entries.items():
        jobs[job]["operations"][index] = member(entry, "given", place)
    return shop_from_dict(instance | {"jobs": jobs}, place)


def _with_dates(shop: JobShop, dates: Any, bases: Any, source: str) -> JobShop:
    place = f'{source}: "committed"'
    bases = bases or [[job.due, job.committed] for job in shop.jobs]
    pairs = [list_of(pair, place) for pair in list_of(bases, place)]
    if {len(list_of(dates, place)), len(pairs)} != {len(shop.jobs)} or {*map(len, pairs)} != {2}:
        raise InputError(f"{place} must have a date for each job; correct it, or remove it")
    jobs = [
        replace(job, commitment=Commitment(_date(date, place), *(_basis(t, place) for t in pair)))
        for job, date, pair in zip(shop.jobs, dates, pairs, strict=True)
    ]
    return replace(shop, jobs=tuple(jobs))


def _date(value: Any, place: str) -> Time:
    """An order may have been overdue before time 0."""
    overdue = isinstance(value, int | float | Time) and value < 0
    return -time_of(-value, place) if overdue else time_of(value, place)


def _basis(value: Any, place: str) -> Time | None:
    return None if value is None else _date(value, place)
