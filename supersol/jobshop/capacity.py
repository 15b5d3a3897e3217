"""A shop's waits, needs, rests and changeovers in the network's terms."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import cache
from heapq import merge
from itertools import chain

from supersol.errors import InputError
from supersol.jobshop.hours import Interval
from supersol.jobshop.instance import JobShop, Label, Machine, Needs
from supersol.jobshop.units import Time, to_ticks
from supersol.scheduling.needs import matching
from supersol.scheduling.network import Cycle, Network, Option


def capacity_times(shop: JobShop) -> Iterator[Time]:
    """The times that these rules add, for the ticks to be fine enough."""
    yield from {op.wait for op in shop.operations}
    yield from {each.time for machine in shop.equipment for each in machine.changeovers}
    for off in _distinct_rests(shop).values():
        yield from chain.from_iterable(off)


def with_capacity(network: Network, shop: JobShop, scale: int) -> Network:
    """Adds these rules to a network whose options are in the order of `options_of`."""
    _check_on_together(shop)
    machines = [shop.details_of("machine", label) for label in shop.machines]
    unlimited = frozenset(at for at, each in enumerate(machines) if each.count == "unlimited")
    network = replace(network, unlimited=unlimited)
    if shop.has_needs:
        network = replace(network, options=_with_needs(network, shop, len(machines)))
    if "wait" in shop.capacity_rules:
        network = _with_waits(network, shop, scale)
    if shop.rests.machines or shop.rests.resources:
        network = _with_rests(network, shop, scale)
    if "changeovers" in shop.capacity_rules:
        network = _with_changeovers(network, shop, machines, scale)
    return network


def _with_needs(network: Network, shop: JobShop, first: int) -> list[tuple[Option, ...]]:
    number = {label: at for at, label in enumerate(shop.resource_labels, first)}

    @cache
    def numbered(needs: Needs) -> tuple[tuple[int, ...], ...]:
        return tuple(tuple([number[name] for name in names]) for names in needs)

    return [
        tuple(
            [
                option._replace(needs=numbered(shop.needs_of(op, way)))
                for option, way in zip(options, shop.options_of(op), strict=True)
            ]
        )
        for options, op in zip(network.options, shop.operations, strict=True)
    ]


def _with_waits(network: Network, shop: JobShop, scale: int) -> Network:
    """The past is a fact, so a wait that was cut short binds only what has not begun."""
    operations, release = shop.operations, list(network.release)
    waits = [to_ticks(op.wait, scale) for op in operations]
    for task in network.started:
        end = to_ticks(shop.end_of_started(operations[task]), scale)
        ready = end + waits[task]
        for after in network.successors[task]:
            if after in network.started:
                waits[task] = min(waits[task], release[after] - end)
            else:
                release[after] = max(release[after], ready)
    return replace(network, wait=waits, release=release)


def _distinct_rests(shop: JobShop) -> dict[int, Sequence[Interval]]:
    """Each list of rests once, by its id. Machines and people with equal hours share a list."""
    return {id(off): off for off in (*shop.rests.machines.values(), *shop.rests.resources.values())}


def _with_rests(network: Network, shop: JobShop, scale: int) -> Network:
    of_machines, of_resources, cycle = shop.rests
    in_ticks = {
        key: tuple([(to_ticks(start, scale), to_ticks(end, scale)) for start, end in off])
        for key, off in _distinct_rests(shop).items()
    }
    lists = [*map(of_machines.get, shop.machines), *map(of_resources.get, shop.resource_labels)]
    return replace(
        network,
        off=[in_ticks[id(off)] if off else () for off in lists],
        cycle=Cycle(*(to_ticks(time, scale) for time in cycle)) if cycle else None,
    )


def _with_changeovers(
    network: Network, shop: JobShop, machines: list[Machine], scale: int
) -> Network:
    """Of what has begun on a machine, only the last operation's family still matters."""
    operations, number = shop.operations, dict[str | None, int]({None: 0})
    family = [number.setdefault(op.family, len(number)) for op in operations]
    first = [number.setdefault(machine.family, len(number)) for machine in machines]
    last_on: dict[int, int] = {}
    for task in sorted(
        network.started, key=lambda at: (network.release[at], operations[at].duration, at)
    ):
        machine = network.options[task][0].machine
        if machine in last_on:
            family[last_on[machine]] = 0
        last_on[machine], first[machine] = task, 0
    changeovers = [
        {
            (number[before], number[after]): to_ticks(time, scale)
            for before, after, time in machine.changeovers
            if time and before in number and after in number
        }
        for machine in machines
    ]
    if not any(changeovers):
        return network
    others = range(len(machines), network.machine_count)
    return replace(
        network,
        family=family,
        changeovers=changeovers + [{} for _ in others],
        first_family=first + [0 for _ in others],
    )


def _check_on_together(shop: JobShop) -> None:
    """Refuse an operation whose machine and resources are never on together. That takes shifts."""
    if shop.rests.cycle is None:
        return
    can_start: Callable[[Label, Needs], bool] = cache(lambda *way: _can_start(shop, *way))
    for label, job in zip(shop.job_labels, shop.jobs, strict=True):
        for index, op in enumerate(job.operations):
            ways = [(option.machine, shop.needs_of(op, option)) for option in shop.options_of(op)]
            if op.started is None and not any(can_start(*way) for way in ways):
                machine, needs = ways[0]
                names = [f"machine {machine}", *(" or ".join(map(str, each)) for each in needs)]
                fault = "are never on at the same time" if needs else "is never on"
                others = ", and its other options are no better" * (len(ways) > 1)
                raise InputError(
                    f"operation {label}:{index} can never start: {' and '.join(names)} {fault}"
                    f"{others}; check the shifts"
                )


def _can_start(shop: JobShop, machine: Label, needs: Needs) -> bool:
    """Whether all are ever on together. It is enough to try the moments when one comes on."""
    assert shop.rests.cycle is not None
    names = {name for names in needs for name in names}
    lists = [
        shop.rests.machines.get(machine, ()),
        *(shop.rests.resources.get(n, ()) for n in names),
    ]
    since, period = shop.rests.cycle
    again = max(shop.now, since) // period * period - since
    ends = merge(*[[end for _, end in off] for off in {id(off): off for off in lists}.values()])
    for time in chain([shop.now], ends):
        # A moment of the first cycle that is already past is tried in a later cycle.
        time = time + again + period if since <= time < shop.now else time
        if time >= shop.now and shop.hours(machine).next_on(time) == time:
            on = {name for name in names if shop.hours(None, [name]).next_on(time) == time}
            if matching([[name for name in each if name in on] for each in needs]) is not None:
                return True
    return False
