"""The calendar, step names and text to show in a JSON document, as `JobShop.labels` has them."""

from dataclasses import replace
from typing import Any

from supersol.errors import InputError
from supersol.formats.documents import list_of, object_of
from supersol.formats.values import name_of, shown, texts_of
from supersol.jobshop.calendar import Calendar
from supersol.jobshop.dates import date_of
from supersol.jobshop.instance import JobShop

LABEL_KEYS = ("calendar", "steps", "show", "dates", "reading")


def with_labels(shop: JobShop, document: dict[str, Any], source: str) -> JobShop:
    """The shop with what an instance or a plan holds under LABEL_KEYS."""
    if document.get("calendar") is not None:
        calendar = calendar_from_dict(document["calendar"], f'{source}: "calendar"')
        if shop.calendar.start is not None and calendar != shop.calendar:
            raise InputError(f'{source}: "calendar" differs from that of the instance')
        shop = replace(shop, calendar=calendar)
    if document.get("steps") is not None:
        shop = _with_steps(shop, document["steps"], f'{source}: "steps"')
    for key in ("show", "dates"):
        if document.get(key) is not None:
            shop = _with_texts(shop, key, document[key], f'{source}: "{key}"')
    if document.get("reading") is not None:
        shop = replace(shop, reading=_reading(document["reading"], f'{source}: "reading"'))
    return shop


def _with_texts(shop: JobShop, key: str, listing: Any, place: str) -> JobShop:
    if len(list_of(listing, place)) != len(shop.jobs):
        raise InputError(f"{place} must have an entry for each job; correct it or remove it")
    texts: list[Any] = [{key: texts_of(each, place)} for each in listing]
    for text in (text for each in texts for text in each.get("dates", {}).values()):
        date_of(text, f"{place}: each")
    jobs = (replace(job, **each) for job, each in zip(shop.jobs, texts, strict=True))
    return replace(shop, jobs=tuple(jobs))


def _reading(document: Any, place: str) -> dict[str, Any]:
    """Reading flags, and three lists of pairs: the work centres, the skills and the set-ups."""
    reading = object_of(document, place)
    for key, kind in (("groups", list), ("skills", list), ("setups", str)):
        for pair in list_of(reading.get(key, []), f"{place}: {key}"):
            sound = type(pair) is list and len(pair) == 2 and type(pair[1]) is kind
            if not sound or any(type(label) not in (int, str) for label in (pair[0], *pair[1])):
                raise InputError(f"{place}: {key} is damaged; correct it or remove it")
    return reading


def calendar_from_dict(document: Any, place: str) -> Calendar:
    document = object_of(document, place)
    for key in document:
        if key not in ("unit", "start", "shifts", "holidays", "time"):
            raise InputError(
                f"{place}: {shown(key)} is not known; it takes unit, start, shifts, holidays "
                "and time"
            )
    if (time := document.get("time")) not in (None, "clock", "working"):
        raise InputError(f'{place}: "time" must be "clock" or "working", not {shown(time)}')
    shifts: Any = [str(each) for each in list_of(document.get("shifts") or [], f"{place}: shifts")]
    holidays = list_of(document.get("holidays") or [], f"{place}: holidays")
    start = document.get("start")
    try:
        return Calendar(
            document.get("unit"),
            None if start is None else date_of(start, "the start").at,
            shifts,
            [date_of(day, "a holiday").at.date() for day in holidays],
            time == "clock",
        )
    except InputError as error:
        raise InputError(f"{place}: {error}") from None


def _with_steps(shop: JobShop, steps: Any, place: str) -> JobShop:
    by_job = [list_of(names, place) for names in list_of(steps, place)]
    if list(map(len, by_job)) != [len(job.operations) for job in shop.jobs]:
        raise InputError(f"{place} must name each operation of each job; correct it or remove it")
    jobs = []
    for job, names in zip(shop.jobs, by_job, strict=True):
        named = zip(job.operations, names, strict=True)
        operations = (replace(op, step=name_of(name, f"{place}: a step")) for op, name in named)
        jobs.append(replace(job, operations=tuple(operations)))
    return replace(shop, jobs=tuple(jobs))
