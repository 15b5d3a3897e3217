"""What changes from one plan to the next: the shop, the promises and the committed dates."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from supersol.jobshop.instance import Commitment, Job, JobShop, Label, Machine, Operation, Resource
from supersol.jobshop.plan import Plan
from supersol.jobshop.settings import Position
from supersol.jobshop.units import Time, to_json


def with_operations(shop: JobShop, changed: Mapping[Position, Operation]) -> JobShop:
    jobs = list(shop.jobs)
    for job in {job for job, _ in changed}:
        steps = enumerate(jobs[job].operations)
        operations = tuple(changed.get((job, index), op) for index, op in steps)
        jobs[job] = replace(jobs[job], operations=operations)
    return with_machines_of(shop, replace(shop, jobs=tuple(jobs)))


def with_machines_of(old: JobShop, new: JobShop, always: bool = False) -> JobShop:
    """The new shop, listing the machines if it would otherwise lose some or change their order."""
    machines = old.machines
    if new.machines[: len(machines)] == machines and not always:
        return new
    own = {machine.name: machine for machine in new.equipment}
    groups = {member: each for each in new.equipment if each.size > 1 for member in each.members}
    listed = [groups.get(label) or own.get(label) or Machine(label) for label in machines]
    rest = sorted(new.equipment, key=lambda machine: str(machine.name))
    equipment = {machine.name: machine for machine in [*listed, *rest]}
    return replace(new, equipment=tuple(equipment.values()))


def with_entry(shop: JobShop, kind: str, name: Label, **changes: Any) -> JobShop:
    """With changes to what is listed of a "machine" or a "resource", or of a group of them."""
    if kind == "resource":
        people = {each.name: each for each in shop.resources}
        people[name] = replace(people.get(name) or Resource(name), **changes)
        return replace(shop, resources=tuple(people.values()))
    machines = {each.name: each for each in shop.equipment}
    machines[name] = replace(machines.get(name) or Machine(name), **changes)
    return with_machines_of(shop, replace(shop, equipment=tuple(machines.values())))


def changed_promises(
    old: Plan, new: Plan, before: Mapping[int, Time] | None = None
) -> dict[str, Any]:
    """For `stats`: [job, old promise, new promise], and the jobs that now miss their due dates.

    `before` has the old promises, where jobs have other positions or times count differently.
    """
    was = dict(enumerate(old.promises or ())) if before is None else before
    changed = [
        (job, was[job], now)
        for job, now in enumerate(new.promises or ())
        if was.get(job, now) != now
    ]
    labels = old.instance.job_labels, new.instance.job_labels
    late = {labels[0][job] for job in old.late_jobs}
    account: dict[str, Any] = {
        "promises_changed": [[job, to_json(then), to_json(now)] for job, then, now in changed],
        "newly_late": [job for job in new.late_jobs if job in was and labels[1][job] not in late],
    }
    return account if old.tardiness is None else account | {"old_tardiness": to_json(old.tardiness)}


def committed_to(job: Job, date: Time) -> Job:
    return replace(job, commitment=Commitment(date, job.due, job.committed))


def standing_date(job: Job) -> Time | None:
    """None for a job whose date is still to be set: it is new, or its due date has changed."""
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
    jobs = [
        job if job.commitment or at in late else _dated(job, promise, plan)
        for at, (job, promise) in enumerate(_promised(plan))
    ]
    return replace(plan, instance=_with_jobs(plan.instance, jobs))


def with_new_dates(plan: Plan) -> tuple[Plan, dict[int, Time]]:
    """The plan with a date for every job; and the old date of each job that now ends after it."""
    assert plan.finishes is not None
    jobs, broken = [], {}
    for at, (job, promise) in enumerate(_promised(plan)):
        date = standing_date(job)
        if date is not None and plan.finishes[at] > date:
            broken[at] = date
        jobs.append(committed_to(job, promise) if at in broken else _dated(job, promise, plan))
    return replace(plan, instance=_with_jobs(plan.instance, jobs)), broken


def _dated(job: Job, promise: Time, plan: Plan) -> Job:
    if (date := standing_date(job)) is None:
        by_due = job.due is not None and plan.settings.commit == "due"
        date = max(promise, job.due or 0) if by_due else promise
    return committed_to(job, date)


def _promised(plan: Plan) -> list[tuple[Job, Time]]:
    return list(zip(plan.instance.jobs, plan.promises or (), strict=True))


def _with_jobs(shop: JobShop, jobs: list[Job]) -> JobShop:
    return replace(shop, jobs=tuple(jobs))
