"""Changing a shop, and telling what has changed from one of its plans to the next."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from supersol.jobshop.instance import JobShop, Label, Machine, Operation, Resource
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
