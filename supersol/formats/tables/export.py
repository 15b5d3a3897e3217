"""Writing a plan as CSV, TSV or xlsx. Names stay text, whatever they look like."""

import csv
import io
import json
import re
from collections import defaultdict
from collections.abc import Iterator, Sequence
from operator import itemgetter
from pathlib import Path
from typing import Any, TypeVar

from supersol.errors import InputError
from supersol.formats.tables.layout import (
    REPAIR_HEADINGS,
    SET_HEADINGS,
    VERSION_HEADING,
    needs_apostrophe,
    show_heading,
)
from supersol.formats.values import warn
from supersol.jobshop.instance import Job, JobShop, Label, Operation, Resource
from supersol.jobshop.plan import Plan, Starts
from supersol.jobshop.settings import Position, Share
from supersol.jobshop.units import Time, to_time
from supersol.storage import write_text

Value = str | Time | None
Record = dict[str, Value]

_SHORT_NUMBER = re.compile(r"0|[1-9][0-9]{0,10}")
"""A spreadsheet shows these as they are; longer ones turn into 1.2E+11."""
_SIMPLE_JOB = re.compile(r"\w[\w.-]*", re.ASCII)
_SIMPLE_NAME = re.compile(r"[^\W\d][\w.-]*( [\w.-]+)*")
_SHORT_ENTRY = 120
_K = TypeVar("_K")


class Verbatim(str):
    """Text of supersol's own that needs no guarding, such as a clock time."""


class PlanRows:
    def __init__(self, plan: Plan, starts: Starts) -> None:
        self._plan, self._starts = plan, starts
        self._jobs = _job_values(plan.instance)
        unrepaired = ((broken, None) for broken in (*plan.unrepairable, *plan.undecided))
        self._breaks: dict[tuple[Position, ...], dict[Position, Time] | None] = dict(
            sorted([*plan.repairs, *unrepaired], key=itemgetter(0))
        )
        self._undecided = set(plan.undecided)
        self._version = max(plan.instance.to_dict()["version"], 2 - plan.settings.fits_version_1)
        self._is_plain = self._version == 1
        shown = (heading for job in plan.instance.jobs for heading in job.show)
        self._shown = {heading: show_heading(heading) for heading in dict.fromkeys(shown)}
        # A machine that no row is on has nowhere to say yes or no.
        self._lists_machines = plan.instance.has_options or bool(plan.instance.equipment)

    def settings(self) -> Record:
        plan, settings = self._plan, self._plan.settings
        calendar = plan.instance.calendar.to_dict()
        sets = {key: getattr(settings, key) for key in ("break_machines", "repair_machines")}
        newer: Record = {
            "tardiness": plan.tardiness,
            "break_kind": None if settings.break_kind == "late" else settings.break_kind,
            "commit": None if settings.commit == "due" else settings.commit,
            "keep_order": "yes" if settings.keep_order else None,
            **{
                key: _json(on)
                for key, on in sets.items()
                if on is not None and self._lists_machines
            },
            "now": plan.instance.now or None,
            "time_unit": calendar.get("unit"),
            "calendar_start": calendar.get("start"),
            "calendar_time": calendar.get("time"),
            "calendar_shifts": "; ".join(calendar.get("shifts", ())) or None,
            "calendar_holidays": "; ".join(calendar.get("holidays", ())) or None,
            "show_columns": _json(list(self._shown)) if self._shown else None,
        }
        return {
            "shop": plan.instance.name,
            "status": plan.status,
            "horizon": plan.horizon,
            "makespan": plan.makespan,
            "lower_bound": plan.lower_bound,
            "a": settings.a,
            "b": settings.b,
            "delay": str(settings.delay) if isinstance(settings.delay, Share) else settings.delay,
            "objective": settings.objective,
            "asked_horizon": settings.horizon,
            **{key: value for key, value in newer.items() if value is not None},
            VERSION_HEADING: self._version,
        }

    def schedule(self) -> dict[Position, Record]:
        """A row per operation, with the repair for its being late alone."""
        plan = self._plan
        sets = {
            key: set(members)
            for key in SET_HEADINGS
            if (members := getattr(plan.settings, key)) is not None
            if key == "repair_jobs" or not self._lists_machines
        }
        details, changeovers = self._details(), plan.changeovers
        records: dict[Position, Record] = {}
        for number, (job, assigned) in enumerate(
            zip(plan.instance.jobs, plan.assigned.jobs, strict=True)
        ):
            of_job = {} if self._is_plain else self._of_job(number, job)
            for index, (op, on) in enumerate(zip(job.operations, assigned.operations, strict=True)):
                record: Record = {"job": self._jobs[number], **self._texts(job), "step": index}
                record |= {"file_step": _as_number(op.step), "operation": op.name}
                record |= {"machine": on.machine, "resources": _names(plan.held((number, index)))}
                record |= {"duration": on.duration} | self._times((number, index))
                record["changeover"] = changeovers.get((number, index))
                record |= self._repair(((number, index),)) | of_job
                record |= {} if self._is_plain else _of_operation(op, on)
                record |= {
                    heading: cells.get((number, index)) for heading, cells in details.items()
                }
                for key, members in sets.items():
                    owner = number if key == "repair_jobs" else on.machine
                    record[SET_HEADINGS[key]] = _yes_or_no(owner in members)
                records[number, index] = record
        return _without_blank_columns(records)

    def _details(self) -> dict[str, dict[Position, Value]]:
        shop = self._plan.instance
        if not (shop.equipment or shop.resources):
            return {}
        machines, resources = dict[Position, set[Label]](), dict[Position, set[Label]]()
        for job, index in self._plan.in_order_of_time:
            op = shop.jobs[job].operations[index]
            ways = shop.options_of(op)
            machines[job, index] = {way.machine for way in ways}
            needs = {names for way in ways for names in shop.needs_of(op, way)}
            resources[job, index] = {name for names in needs for name in names}
        return {
            "machine_details": _details(shop.equipment, machines, self._version),
            "resource_details": _details(shop.resources, resources, self._version),
        }

    def _texts(self, job: Job) -> Record:
        return {column: job.show.get(heading) for heading, column in self._shown.items()}

    def _times(self, position: Position) -> Record:
        plan, (job, index) = self._plan, position
        start, end = self._starts[job][index], (plan.ends or [])[job][index]
        record: Record = {"start": start, "end": end}
        if plan.instance.calendar.start is not None:
            start_at, end_at = map(Verbatim, plan.instance.calendar.show_span(start, end))
            record |= {"start_at": start_at, "end_at": end_at}
        return record | {"paused": to_time(end - start - plan.option(position).duration) or None}

    def work_lists(self) -> list[Record]:
        """For each person or tool, a row for each of its operations, in order of time."""
        plan, lists = self._plan, defaultdict[Label, list[Record]](list)
        for job, index in plan.in_order_of_time if plan.resources else ():
            entry, held = plan.instance.jobs[job], plan.held((job, index))
            op = entry.operations[index]
            for name in held:
                record: Record = {"resource": name, "job": self._jobs[job], **self._texts(entry)}
                record |= {"step": _as_number(op.step) or index, "operation": op.name}
                record |= {"machine": plan.option((job, index)).machine}
                record |= self._times((job, index))
                lists[name].append(record | {"with": _names([n for n in held if n != name])})
        records = [record for name in plan.instance.resource_labels for record in lists[name]]
        return list(_without_blank_columns(dict(enumerate(records))).values()) if records else []

    def _of_job(self, number: int, job: Job) -> Record:
        promise = (self._plan.promises or [])[number]
        return {
            "release": job.release or None,
            "due": job.due,
            "due_at": self._clock_time(job.due) and Verbatim(self._plan.instance.show_due(job)),
            "weight": None if job.weight == 1 else job.weight,
            "after": _names(job.after, _SIMPLE_JOB),
            "promise": promise,
            "promise_at": self._clock_time(promise, end=True),
            "committed": job.committed,
            "committed_at": self._clock_time(job.committed, end=True),
            "kept_date": job.commitment and job.commitment.date,
            "kept_for_due": job.commitment and job.commitment.due,
        }

    def _clock_time(self, time: Time | None, end: bool = False) -> Value:
        calendar = self._plan.instance.calendar
        return None if time is None or not calendar.start else Verbatim(calendar.show(time, end))

    def joint_repairs(self) -> dict[Position, str]:
        """The breaks of several operations in words, each under its first operation."""
        texts = defaultdict(list)
        for broken, moves in self._breaks.items():
            if len(broken) > 1:
                verdict = "undecided" if broken in self._undecided else "unrepairable"
                repair = verdict if moves is None else self._moves(moves)
                texts[broken[0]].append(f"{self._late(broken)} late: {repair}")
        return {position: " | ".join(parts) for position, parts in texts.items()}

    def moves(self) -> Iterator[Record]:
        """A row per move of each repair, and one for each break that has none."""
        for broken, moves in self._breaks.items():
            lead: Record = {"late": self._late(broken), "repairable": self._verdict(broken)}
            if moves is None:
                yield lead
            for (job, index), start in (moves or {}).items():
                machine = self._plan.assigned.jobs[job].operations[index].machine
                moved: Record = {"job": self._jobs[job], "step": index, "machine": machine}
                moved |= {"old_start": self._starts[job][index], "new_start": start}
                at = self._clock_time(start)
                yield lead | moved | ({} if at is None else {"new_start_at": at})

    def _verdict(self, broken: tuple[Position, ...]) -> str:
        if broken in self._undecided:
            return "undecided"
        return _yes_or_no(self._breaks[broken] is not None)

    def _repair(self, broken: tuple[Position, ...]) -> Record:
        moves = self._breaks.get(broken)
        return {
            "repairable": self._verdict(broken) if broken in self._breaks else None,
            "others_moved": None if moves is None else len(moves) - len(broken),
            "repair": None if moves is None else self._moves(moves),
        }

    def _late(self, broken: tuple[Position, ...]) -> str:
        return " and ".join(f"{self._jobs[job]}:{index}" for job, index in broken)

    def _moves(self, moves: dict[Position, Time]) -> str:
        show = self._plan.instance.calendar.show
        return "; ".join(f"{self._late((at,))} to {show(start)}" for at, start in moves.items())


def _details(
    entries: Sequence[Resource], uses: dict[Position, set[Label]], version: int
) -> dict[Position, Value]:
    """An operation's row has the entries of what it may use, and the first row has the rest.

    A year of rests would swamp every row, so a long entry is whole only in its first and last.
    """
    places = defaultdict(list)
    for place, entry in enumerate(entries):
        for label in entry.members:
            places[label].append(place)
    own = {at: {place for name in names for place in places[name]} for at, names in uses.items()}
    own[min(own)] |= set(range(len(entries))).difference(*own.values())
    last = {place: at for at, each in own.items() for place in each}
    first = {place: at for at, each in reversed(own.items()) for place in each}
    whole = [_json(entry.to_dict() | {"position": place}) for place, entry in enumerate(entries)]
    short = [
        text
        if version < 3 or len(text) <= _SHORT_ENTRY
        else _json({"name": entries[place].name, "elsewhere": True, "position": place})
        for place, text in enumerate(whole)
    ]
    texts = {
        at: [(whole if at in (first[n], last[n]) else short)[n] for n in sorted(each)]
        for at, each in own.items()
    }
    return {at: Verbatim(f"[{', '.join(each)}]") for at, each in texts.items() if each}


def _of_operation(op: Operation, on: Operation) -> Record:
    options = [list(option.to_dict().values()) for option in op.options]
    return {
        "own_delay": op.delay,
        "started": op.started,
        "step_release": op.release or None,
        "wait": op.wait or None,
        "family": op.family,
        "needs": _json(op.to_dict()["needs"]) if op.needs else None,
        "options": _json(options) if options else None,
        "machine_group": op.machine if op.machine != on.machine and not options else None,
    }


def _names(labels: Sequence[Label], simple: re.Pattern[str] = _SIMPLE_NAME) -> Value:
    """With semicolons between them, unless one could then be misread."""
    names = [str(label) for label in labels]
    return ("; ".join(names) or None) if all(map(simple.fullmatch, names)) else _json(names)


def _without_blank_columns(records: dict[_K, Record]) -> dict[_K, Record]:
    filled = {
        key for record in records.values() for key, value in record.items() if value is not None
    }
    kept = [key for key in next(iter(records.values())) if key in filled or key in REPAIR_HEADINGS]
    return {position: {key: record[key] for key in kept} for position, record in records.items()}


def _json(items: Any) -> Verbatim:
    return Verbatim(json.dumps(items, ensure_ascii=False))


def _as_number(name: str | None) -> Value:
    return int(name) if name and _SHORT_NUMBER.fullmatch(name) else name


def _yes_or_no(answer: bool) -> str:
    return "yes" if answer else "no"


def _job_values(shop: JobShop) -> list[Label]:
    """Order numbers go as numbers. A job's own position stands for its having no name."""
    values: list[Label] = []
    for number, job in enumerate(shop.jobs):
        if job.name is None:
            values.append(number)
        elif _SHORT_NUMBER.fullmatch(job.name) and job.name != str(number):
            values.append(int(job.name))
        else:
            values.append(job.name)
    return values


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
