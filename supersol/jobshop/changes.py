"""What changes from one plan to the next: the shop, the promises and the committed dates."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

from supersol.jobshop.instance import Commitment, Job, JobShop, Label, Machine, Operation, Resource
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position
from supersol.jobshop.units import Time


def with_operations(shop: JobShop, changed: Mapping[Position, Operation]) -> JobShop:
    jobs = list(shop.jobs)
    for job in {job for job, _ in changed}:
        steps = enumerate(jobs[job].operations)
        operations = tuple(changed.get((job, index), op) for index, op in steps)
        jobs[job] = replace(jobs[job], operations=operations)
    return with_machines_of(shop, replace(shop, jobs=tuple(jobs)))


def with_machines_of(old: JobShop, new: JobShop, always: bool = False) -> JobShop:
    """`new`, with its machines listed if it would otherwise lose some of `old`'s or their order."""
    machines = old.machines
    if new.machines[: len(machines)] == machines and not always:
        return new
    own = {machine.name: machine for machine in new.equipment}
    groups = {member: each for each in new.equipment if each.size > 1 for member in each.members}
    listed = [groups.get(label) or own.get(label) or Machine(label) for label in machines]
    rest = sorted(new.equipment, key=lambda machine: str(machine.name))
    equipment = {machine.name: machine for machine in [*listed, *rest]}
    return replace(new, equipment=tuple(equipment.values()))


def entries_of(shop: JobShop, kind: str) -> dict[Label, Resource]:
    """The machines or the resources that the shop lists, by name. A group is one entry."""
    return {each.name: each for each in (shop.equipment if kind == "machine" else shop.resources)}


def with_entry(shop: JobShop, kind: str, name: Label, **changes: Any) -> JobShop:
    """The shop with changes to the entry of a "machine" or a "resource", or of a group of them."""
    entries: dict[Label, Any] = entries_of(shop, kind)
    blank = Machine(name) if kind == "machine" else Resource(name)
    entries[name] = replace(entries.get(name, blank), **changes)
    if kind == "resource":
        return replace(shop, resources=tuple(entries.values()))
    return with_machines_of(shop, replace(shop, equipment=tuple(entries.values())))


def changed_promises(
    old: Plan, new: Plan, before: Mapping[int, Time] | None = None
) -> dict[str, Any]:
    """For `stats`: [job, old promise, new promise], and the jobs that now miss their due dates.

    `before` has the old promises, where jobs have other positions or times count differently.
    """
    was = dict(enumerate(old.promises or ())) if before is None else before
    promised = enumerate(new.promises or ())
    labels = old.instance.job_labels, new.instance.job_labels
    late = {labels[0][job] for job in old.late_jobs}
    stats = {
        "promises_changed": [(at, was[at], now) for at, now in promised if was.get(at, now) != now],
        "newly_late": [job for job in new.late_jobs if job in was and labels[1][job] not in late],
    }
    return stats if old.tardiness is None else stats | {"old_tardiness": old.tardiness}


def committed_to(job: Job, date: Time) -> Job:
    return replace(job, commitment=Commitment(date, job.due, job.committed))


def standing_date(job: Job) -> Time | None:
    """The job's committed date. A new job has none yet, nor has a job whose due date changed."""
    if job.commitment and job.commitment[1:] == (job.due, job.committed):
        return job.commitment.date
    return job.committed


def date_to_meet(job: Job) -> Time | None:
    return job.due if (date := standing_date(job)) is None else date


def has_own_date(job: Job) -> bool:
    """Whether the job's date was asked for, so that other jobs may give way to win it back."""
    return job.due is not None or job.committed is not None


def with_first_dates(plan: Plan, except_late: bool = False) -> Plan:
    """The plan, in which each job that has had no date so far gets one from its promise."""
    late = set(plan.late_jobs if except_late else ())
    undated = [
        at for at, job in enumerate(plan.instance.jobs) if not (job.commitment or at in late)
    ]
    return _with_dates(plan, undated, broken={})


def with_new_dates(plan: Plan) -> tuple[Plan, dict[int, Time]]:
    """The plan with a date for every job; and the old date of each job that now ends after it."""
    ends = enumerate(zip(map(standing_date, plan.instance.jobs), plan.finishes or (), strict=True))
    broken = {at: date for at, (date, end) in ends if date is not None and end > date}
    return _with_dates(plan, range(len(plan.instance.jobs)), broken), broken


def _with_dates(plan: Plan, positions: Iterable[int], broken: Mapping[int, Time]) -> Plan:
    """A broken date gives way to the job's promise. A first date allows for the due date too."""
    assert plan.promises is not None
    jobs = list(plan.instance.jobs)
    for at in positions:
        job, date = jobs[at], plan.promises[at]
        if (standing := standing_date(job)) is not None:
            date = date if at in broken else standing
        elif job.due is not None and plan.settings.commit == "due":
            date = max(date, job.due)
        jobs[at] = committed_to(job, date)
    return replace(plan, instance=replace(plan.instance, jobs=tuple(jobs)))
