"""An export of a plant's orders: every step of each, and how far each step has come."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from decimal import Decimal
from typing import NamedTuple, TypeVar

from supersol.jobshop.instance import Job, JobShop, Label, Machine, Operation, Resource
from supersol.jobshop.settings import Position
from supersol.jobshop.units import MAX_DECIMALS, Time, to_time

_R = TypeVar("_R", bound=Resource)


class StepProgress(NamedTuple):
    """A step that is finished or has begun. Its times may be unknown, or before time 0."""

    finished: bool
    remaining: Time
    """The work that is left, on `machine` or else on the step's first option."""
    machine: Label | None
    start: Time | None
    end: Time | None
    place: str
    """The file and the row, for messages."""
    running: bool = False
    """It is on its machine at this moment, and not only partly done."""


@dataclass(frozen=True)
class OrderBook:
    shop: JobShop
    """With every step at its full duration."""
    progress: Mapping[Position, StepProgress] = field(default_factory=dict)
    has_progress: bool = False
    """Whether the export has columns for progress, so that a step with no entry has not begun."""

    def open_work(self) -> JobShop:
        """The shop without its finished steps and jobs, and with what is left of begun steps."""
        shop = self.shop
        if not self.progress:
            return shop
        named = (
            replace(job, name=label) for job, label in zip(shop.jobs, shop.job_labels, strict=True)
        )
        jobs = [self._open_job(number, job) for number, job in enumerate(named)]
        kept = {job.name for job in jobs if job.operations}
        busy: set[tuple[str, Label]] = set()
        open_jobs = []
        for number, job in enumerate(jobs):
            job = replace(job, after=tuple(label for label in job.after if str(label) in kept))
            if job.operations:
                open_jobs.append(self._going_on(job, number, busy))
        equipment = tuple(map(self._as_set_up, shop.equipment))
        return replace(shop, jobs=tuple(open_jobs), equipment=equipment)

    def _going_on(self, job: Job, number: int, busy: set[tuple[str, Label]]) -> Job:
        """A running step goes on at once, unless the plan must still choose who attends it."""
        shop, first = self.shop, job.operations[0]
        steps = range(len(shop.jobs[number].operations))
        reports = (self.progress.get((number, index)) for index in steps)
        progress = next(each for each in reports if each is None or not each.finished)
        if not (progress and progress.running and progress.machine is not None) or job.after:
            return job
        needs = shop.needs_of(first, shop.options_of(first)[0])
        people = [names[0] for names in needs]
        machine = shop.details.get(first.machine) or Machine(first.machine)
        held = {("resource", name) for name in people}
        held |= {("machine", machine.name)} if machine.count != "unlimited" else set()
        end = shop.hours(machine.name, people).end(shop.now, first.duration)
        stops = [*machine.down, *(d for p in people for d in shop.resource_down_times.get(p, ()))]
        stopped = any(since < end and shop.now < until for since, until in stops)
        if stopped or held & busy or any(names[1:] for names in needs):
            return job
        busy |= held
        first = replace(first, started=shop.now, release=0, needs=needs)
        return replace(job, operations=(first, *job.operations[1:]), release=0)

    def _open_job(self, number: int, job: Job) -> Job:
        operations: list[Operation] = []
        ready: Time = 0
        for index, op in enumerate(job.operations):
            progress = self.progress.get((number, index))
            if progress is None:
                operations.append(replace(op, release=max(op.release, ready)) if ready else op)
            elif not progress.finished:
                operations.append(self.rest_of(op, progress))
            # With no actual end, all of a finished step's wait may still lie ahead.
            waits = progress is not None and progress.finished and op.wait
            ready = max(0, (progress.end or 0) + op.wait) if progress and waits else 0
        return replace(job, operations=tuple(operations))

    def rest_of(self, op: Operation, progress: StepProgress) -> Operation:
        """What is left of a step that is partly done."""
        options = self.shop.options_of(op)
        if on := [option for option in options if option.machine == progress.machine][:1]:
            needs = op.needs + on[0].needs
            return replace(
                op, machine=on[0].machine, duration=progress.remaining, options=(), needs=needs
            )
        if not op.options:
            return replace(op, duration=progress.remaining)
        share = Decimal(progress.remaining) / (op.duration or 1)
        rests = [
            option._replace(duration=to_time(round(option.duration * share, MAX_DECIMALS)))
            for option in op.options
        ]
        return replace(op, options=rests, duration=rests[0].duration)

    def _as_set_up(self, machine: Machine) -> Machine:
        """A machine with work on it is set up for that work's family."""
        for (job, index), progress in self.progress.items() if machine.changeovers else ():
            if progress.machine == machine.name and not progress.finished:
                return replace(machine, family=self.shop.jobs[job].operations[index].family)
        return machine


def with_equipment_of(base: JobShop, shop: JobShop) -> JobShop:
    """A later export is for the base's machines and people, as far as it says nothing new."""

    def joined(old: Sequence[_R], new: Sequence[_R]) -> tuple[_R, ...]:
        entries = {each.name: each for each in old}
        for each in new:
            had = entries.get(each.name, each)
            given = {key: value for key, value in vars(each).items() if value not in ((), None, 1)}
            given["down"] = tuple(dict.fromkeys([*had.down, *each.down]))
            entries[each.name] = replace(had, **given)
        return tuple(entries.values())

    equipment = joined(base.equipment, shop.equipment)
    return replace(shop, equipment=equipment, resources=joined(base.resources, shop.resources))
