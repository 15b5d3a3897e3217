"""A shop and its settings as a scheduling network, and the network's answer as a plan."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

from supersol.csp import options
from supersol.csp.restrictions import MAX_BREAKS, Break, Restrictions
from supersol.csp.result import Result, Status
from supersol.errors import InputError
from supersol.jobshop.capacity import capacity_times, with_capacity
from supersol.jobshop.instance import JobShop, Label, Operation
from supersol.jobshop.plan import Plan, Repair, Starts
from supersol.jobshop.settings import Position, Settings, Share
from supersol.jobshop.units import MAX_TICKS, Time, from_ticks, scale_of, to_ticks
from supersol.scheduling.bounds import MAX_TARDINESS, serial_horizon
from supersol.scheduling.network import Due, Network, Option, Schedule


@dataclass(frozen=True)
class Encoding:
    """Tasks are numbered job by job. The resources are `machines`, and then `resources`."""

    shop: JobShop
    settings: Settings
    network: Network
    jobs: list[range]
    positions: list[Position]
    machines: list[Label]
    scale: int
    """Ticks per unit of the user's time."""
    weight_scale: int
    resources: list[Label]

    def ticks(self, time: Time) -> int:
        return to_ticks(time, self.scale)

    def time(self, ticks: int) -> Time:
        return from_ticks(ticks, self.scale)

    def tardiness(self, cost: int) -> Time:
        """The network's tardiness in the user's units."""
        return from_ticks(cost, self.scale * self.weight_scale)

    def starts_of(self, schedule: Schedule) -> Starts:
        starts = schedule.starts if self.scale == 1 else map(self.time, schedule.starts)
        return self._by_job(list(starts))

    def _by_job(self, by_task: list[Any]) -> list[list[Any]]:
        return [by_task[job.start : job.stop] for job in self.jobs]

    def placed(self, schedule: Schedule, status: Status = "feasible", **fields: Any) -> Plan:
        """The schedule as a plan, which has a horizon and repairs only if `fields` give them."""
        shop = self.shop
        if shop.has_options:
            chosen = self.network.chosen(schedule.choices)
            fields["machines"] = self._by_job([self.machines[on.machine] for on in chosen])
            if shop.has_needs:
                fields["durations"] = self._by_job([self.time(on.length) for on in chosen])
        if shop.has_needs:
            names = [*self.machines, *self.resources]
            fields["resources"] = self._by_job([[names[at] for at in own] for own in schedule.held])
        if not shop.capacity_rules:
            fields["makespan"] = self.time(self.network.makespan(schedule))
        plan = Plan(status, shop, self.settings, self.starts_of(schedule), **fields)
        return replace(plan, makespan=max(plan.finishes or ())) if plan.makespan is None else plan

    def schedule_of(self, plan: Plan, horizon: Time) -> Schedule:
        """The plan as a schedule without promises. `encode` must have had the plan's times."""
        starts = [self.ticks(start) for job in plan.starts or () for start in job]
        choices = [0] * len(starts)
        for task, label in enumerate(chain.from_iterable(plan.machines or ())):
            if self.shop.has_needs:
                job, index = position = self.positions[task]
                ways = self.shop.options_of(self.shop.jobs[job].operations[index])
                choices[task] = ways.index(plan.option(position))
            else:
                labels = [self.machines[option.machine] for option in self.network.options[task]]
                choices[task] = labels.index(label)
        number = {label: at for at, label in enumerate(self.resources, len(self.machines))}
        held = [
            tuple([number[name] for name in each]) for job in plan.resources or () for each in job
        ]
        return Schedule(starts, choices, self.ticks(horizon), held=held or ())

    def plan(self, result: Result[Schedule], stats: dict[str, Any]) -> Plan:
        """The plan's horizon is the schedule's, and its lower bound the result's bound."""
        bound = None if result.bound is None else self.time(result.bound)
        if (schedule := result.values) is None:
            return Plan(result.status, self.shop, self.settings, lower_bound=bound, stats=stats)
        positions, scale = self.positions, self.scale
        repairs, unrepairable = [], []
        for broken, moves in result.repairs.items():
            if moves is None:
                unrepairable.append(self._operations(broken))
                continue
            starts = {}
            for task, start in moves.items():
                starts[positions[task]] = start if scale == 1 else self.time(start)
            repairs.append(Repair(self._operations(broken), starts))
        return self.placed(
            schedule,
            result.status,
            lower_bound=bound,
            stats=stats,
            horizon=self.time(schedule.horizon),
            repairs=repairs,
            unrepairable=unrepairable,
            undecided=list(map(self._operations, result.undecided)),
        )

    def _operations(self, broken: Break) -> tuple[Position, ...]:
        operations: tuple[Position, ...] = ()
        for task in broken:
            operations += (self.positions[task],)
        return operations


def encode(shop: JobShop, settings: Settings, other_times: Iterable[Time] = ()) -> Encoding:
    """The ticks are fine enough for the shop, the settings and `other_times`."""
    if shop.capacity_rules:
        settings = replace(settings, keep_order=True)
    operations, machines, resources = shop.operations, shop.machines, shop.resource_labels
    jobs: list[range] = []
    positions: list[Position] = []
    for number, job in enumerate(shop.jobs):
        jobs.append(range(len(positions), len(positions) + len(job.operations)))
        positions += [(number, index) for index in range(len(job.operations))]
    extra = [settings.horizon or 0, *other_times]
    options, releases, times = _tasks(shop, settings, machines)
    times += extra
    scale = 1
    if set(map(type, times)) != {int}:
        scale = scale_of(set(times))
        options = [tuple([_in_ticks(option, scale) for option in each]) for each in options]
        releases = [to_ticks(release, scale) for release in releases]
    weight_scale = scale_of([job.weight for job in shop.jobs])
    network = Network(
        options=options,
        successors=_successors(shop, jobs),
        release=releases,
        down=_down_times(shop, operations, machines, scale),
        a=settings.a,
        b=min(settings.b, len(operations)),
        overrun=settings.break_kind == "overrun",
        keep_order=settings.keep_order,
        due=[
            Due(tasks[-1], to_ticks(job.due, scale), to_ticks(job.weight, weight_scale))
            for job, tasks in zip(shop.jobs, jobs, strict=True)
            if job.due is not None and job.weight and tasks
        ],
        started=frozenset([task for task, op in enumerate(operations) if op.started is not None]),
    )
    if shop.capacity_rules:
        network = with_capacity(network, shop, scale)
    _check_size(network, to_ticks(max(extra), scale), scale)
    return Encoding(
        shop, settings, network, jobs, positions, machines, scale, weight_scale, resources
    )


def check_break_count(network: Network) -> None:
    if network.a > 1 or len(network) > MAX_BREAKS:
        breaks = Restrictions(network.a, network.b, network.breakable, ())
        options.check_break_count(breaks, "--a or --break-machines")


def _tasks(
    shop: JobShop, settings: Settings, machines: list[Label]
) -> tuple[list[tuple[Option, ...]], list[Any], list[Time]]:
    """Each task's options and release, still in the user's units; and every time in the shop."""
    number = {label: at for at, label in enumerate(machines)}
    brittle = number if settings.break_machines is None else set(settings.break_machines)
    free_machines = number if settings.repair_machines is None else set(settings.repair_machines)
    free_jobs = range(len(shop.jobs)) if settings.repair_jobs is None else set(settings.repair_jobs)
    delay_of, flexible = settings.delay_of, shop.has_options
    overruns = settings.break_kind == "overrun"
    options, releases = [], []
    times: list[Any] = [shop.now, 0 if isinstance(settings.delay, Share) else settings.delay]
    for at, job in enumerate(shop.jobs):
        times += job.release, job.due or 0
        ready, free = max(job.release, shop.now), at in free_jobs
        for op in job.operations:
            waiting = op.started is None
            breaks = waiting or (overruns and shop.end_of_started(op) > shop.now)
            ways: Any = shop.options_of(op) if flexible else [(op.machine, op.duration)]
            own = []
            for label, duration in ways:
                delay: Any = delay_of(op, duration) if breaks and label in brittle else 0
                movable = waiting and free and label in free_machines
                own.append(Option(number[label], duration, delay, movable))
                times += duration, delay
            options.append(tuple(own))
            releases.append(max(ready, op.release) if waiting else op.started)
            times.append(op.release)
    for each in (*shop.equipment, *shop.resources):
        times += chain.from_iterable(each.down)
    if shop.capacity_rules:
        times += capacity_times(shop)
    return options, releases, times + releases


def _in_ticks(option: Option, scale: int) -> Option:
    machine, length, delay, movable, _ = option
    return Option(machine, to_ticks(length, scale), to_ticks(delay, scale), movable)


def _successors(shop: JobShop, jobs: list[range]) -> list[tuple[int, ...]]:
    successors: list[tuple[int, ...]] = list(zip(range(1, len(shop.operations) + 1)))
    for tasks in filter(None, jobs):
        successors[tasks[-1]] = ()
    for number, job in enumerate(shop.jobs):
        for before in shop.predecessors[number] if job.after else ():
            if jobs[number] and jobs[before]:
                successors[jobs[before][-1]] += (jobs[number][0],)
    return successors


def _down_times(
    shop: JobShop, operations: list[Operation], machines: list[Label], scale: int
) -> list[tuple[tuple[int, int], ...]]:
    """What has begun is a fact, so a machine's down times count only from the end of that."""
    if not (shop.equipment or shop.resources):
        return [()] * len(machines)
    begun = [op for op in operations if op.started is not None]
    on_machines = [(op.machine, op) for op in begun]
    on_resources = [(name, op) for op in begun for name in shop.held_by_started(op)]
    rows = []
    for labels, down, uses in (
        (machines, shop.down_times, on_machines),
        (shop.resource_labels, shop.resource_down_times, on_resources),
    ):
        busy: dict[Label, Time] = {}
        for label, op in uses:
            if label in down:
                busy[label] = max(busy.get(label, 0), shop.end_of_started(op))
        rows += [
            tuple(
                (to_ticks(max(start, busy.get(label, start)), scale), to_ticks(end, scale))
                for start, end in down.get(label, ())
                if end > max(shop.now, busy.get(label, 0))
            )
            for label in labels
        ]
    return rows


def _check_size(network: Network, other: int, scale: int) -> None:
    serial = serial_horizon(replace(network, cycle=None) if network.cycle else network)
    longest = max(serial, other, *[abs(due.time) for due in network.due])
    if longest >= MAX_TICKS:
        raise InputError(
            f"times add up to {from_ticks(longest, scale)}, past the limit of "
            f"{from_ticks(MAX_TICKS, scale)}; use a larger unit or fewer decimals"
        )
    if network.due and 2 * longest * sum(due.weight for due in network.due) >= MAX_TARDINESS:
        raise InputError("the weights are too large for such long times; use smaller weights")
