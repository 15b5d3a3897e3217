"""A temporal problem: variables for times, gaps between them, and activities that do not overlap.

The exact search and the depth-first repair search work on this form. It comes from a network, or
from a model that has only precedences and no-overlaps.
"""

from collections.abc import Iterator, Sequence, Set
from itertools import count, repeat
from typing import NamedTuple

from supersol.csp.restrictions import Break
from supersol.scheduling.crews import crews, pooled_units, with_units
from supersol.scheduling.network import BASE_FEATURES, Network, Schedule
from supersol.solver.core.state import NONE

HONOURED = BASE_FEATURES | {"wait", "unlimited", "needs"}
"""What the exact search, the neighbourhood search and the depth-first repair take. A pause or a
changeover is no fixed gap between two starts, so their lemmas would be false."""
CHOICES = frozenset({"flexible", "needs"})
"""The features that leave a task a choice of resources."""

REQUIRED, DOWN_TIME = -1, -2
WAYS_PER_TASK = 4
COARSE = 30
"""With longer tasks, a search that branches on starts would gain one tick at a time."""

Values = list[int]
"""A time for each variable. If there is any choice, then also what each choice takes, or NONE.

Choice v is among the options of variable v. Later ones are among the resources of a requirement.
"""


class Use(NamedTuple):
    """A variable holds a resource for some time from its value on."""

    variable: int
    resource: int
    length: int
    choice: int = REQUIRED
    """The choice of which this use is one way; or else REQUIRED or DOWN_TIME."""
    option: int = NONE
    """If the use meets a requirement, the use that is the option with that requirement."""
    delay: int = 0
    movable: bool = False


class Cumulative(NamedTuple):
    """The demands of the uses that are under way never add up to more than the capacity."""

    demands: list[tuple[int, int]]
    """Each is a use's number and its demand."""
    capacity: int
    pooled: bool
    """The units are alike and nothing breaks, and the lengths are at most COARSE."""


class TemporalProblem(NamedTuple):
    """Until a variable takes an option, it has the least gaps and delay of any, and can move if
    any can. After that its gaps are the option's length and the variable's wait."""

    low: list[int]
    high: list[int]
    delay: list[int]
    movable: list[bool]
    precedences: list[int]
    """Triples: before, after, gap."""
    uses: list[Use]
    """The uses of one variable on one resource are next to each other."""
    breaks: Sequence[Break]
    b: int
    horizon: int = NONE
    """The variable that is the horizon, if there is one."""
    weights: Sequence[int] = ()
    """The promises' weights. Promises are the variables after the horizon, due at their `low`."""
    overrun: bool = False
    keep_order: bool = False
    wait: Sequence[int] = ()
    cumulatives: Sequence[Cumulative] = ()
    """They bind the schedule alone. With breaks, they only restate what the uses imply."""


def size_of(network: Network) -> int:
    """An estimate of the work: the tasks, plus a fraction for each way to meet a requirement."""
    if "needs" not in network.features:
        return len(network)
    open_needs = _requirements(network, pooled_units(network))
    ways = sum(len(network.options[task][at].needs[place]) for task, at, place in open_needs)
    return len(network) + ways // WAYS_PER_TASK


def temporal_problem(
    network: Network, earliest: int, latest: int, pooling: bool = True
) -> TemporalProblem:
    """The variables are the starts, the horizon, the promises and the down times, in that order.

    The horizon lies between `earliest` and `latest`. With `pooling`, the units of a pooled crew
    have no uses.
    """
    network.require(HONOURED, "the exact search")
    horizon, waits = len(network), network.waits
    high, delay, movable, precedences = [], [], [], list[int]()
    for task, best in enumerate(network.best_options):
        gap = best.length + waits[task]
        high.append(latest - gap)
        delay.append(best.delay)
        movable.append(best.movable)
        for successor in network.successors[task] or (horizon,):
            precedences += (task, successor, gap)
    low = [*network.release, earliest]
    high.append(latest)
    for due in network.due:
        gap = network.best_options[due.task].length + waits[due.task]
        precedences += (due.task, len(low), gap)
        low.append(due.time)
        high.append(max(latest, due.time))
    for task in network.started:
        high[task] = min(high[task], low[task])
    down_starts = [start for intervals in network.down for start, _ in intervals]
    others = len(low) + len(down_starts) - horizon
    crewed = "needs" in network.features
    pooled = pooled_units(network) if pooling and crewed else frozenset()
    uses = _task_uses(network, horizon + others, pooled)
    cumulatives = _cumulatives(network, uses) if crewed else ()
    return TemporalProblem(
        low + down_starts,
        high + down_starts,
        delay + [0] * others,
        movable + [False] * others,
        precedences,
        _with_down_times(network, uses, len(low)) if down_starts or network.unlimited else uses,
        list(network.breaks()),
        network.b,
        horizon,
        [due.weight for due in network.due],
        network.overrun,
        network.keep_order,
        network.wait,
        cumulatives,
    )


def _task_uses(network: Network, first_choice: int, pooled: Set[int]) -> list[Use]:
    """Each option is followed by the ways to meet its requirements, one requirement at a time."""
    uses: list[Use] = []
    numbers = count(first_choice)
    for task, options in enumerate(network.options):
        own = task if len(options) > 1 else REQUIRED
        for machine, length, delay, movable, needs in options:
            option = len(uses)
            uses.append(Use(task, machine, length, own, NONE, delay, movable))
            for need in needs:
                if need[0] not in pooled:
                    choice = next(numbers) if len(need) > 1 or len(options) > 1 else REQUIRED
                    uses += [Use(task, unit, length, choice, option, delay) for unit in need]
    return uses


def _with_down_times(network: Network, uses: list[Use], first_variable: int) -> list[Use]:
    """Each use of an unlimited machine gets a copy of that machine, with its down times."""
    copies = {machine: list[int]() for machine in network.unlimited}
    numbers = count(network.machine_count)
    for at, use in enumerate(uses if copies else ()):
        if use.resource in copies:
            uses[at] = use._replace(resource=next(numbers))
            copies[use.resource].append(uses[at].resource)
    times = ((resource, *each) for resource, down in enumerate(network.down) for each in down)
    for variable, (resource, start, end) in enumerate(times, first_variable):
        uses += [
            Use(variable, on, end - start, DOWN_TIME) for on in copies.get(resource, [resource])
        ]
    return uses


def _cumulatives(network: Network, uses: list[Use]) -> list[Cumulative]:
    coarse = max(use.length for use in uses) <= COARSE
    options: list[list[int]] = [[] for _ in network.options]
    for at, use in enumerate(uses):
        if use.option == NONE:
            options[use.variable].append(at)
    return [
        Cumulative(
            [(options[task][at], size) for (task, at), size in demands.items()],
            len(units),
            pooled and coarse,
        )
        for units, demands, pooled in crews(network)
    ]


def _requirements(network: Network, pooled: Set[int]) -> Iterator[tuple[int, int, int]]:
    """The requirements that are choices, each as a task, an option's number and a need's number."""
    for task, options in enumerate(network.options if "needs" in network.features else ()):
        for at, option in enumerate(options):
            for place, need in enumerate(option.needs):
                if need[0] not in pooled and (len(need) > 1 or len(options) > 1):
                    yield task, at, place


def values_of(network: Network, schedule: Schedule) -> Values:
    promised = zip(network.due, schedule.promises or repeat(schedule.horizon), strict=False)
    promises = [max(due.time, promise) for due, promise in promised]
    down = [start for intervals in network.down for start, _ in intervals]
    values = [*schedule.starts, schedule.horizon, *promises, *down]
    held = [
        network.options[task][at].needs[place].index(schedule.held[task][place])
        if schedule.choices[task] == at
        else NONE
        for task, at, place in _requirements(network, pooled_units(network))
    ]
    if network.flexible or held:
        values += [*schedule.choices, *[0] * (len(values) - len(network)), *held]
    return values


def schedule_of(network: Network, values: Values, pooling: bool = True) -> Schedule:
    tasks = len(network)
    times = tasks + 1 + len(network.due) + sum(map(len, network.down))
    choices = values[times : times + tasks] if network.flexible else [0] * tasks
    promises = values[tasks + 1 : tasks + 1 + len(network.due)]
    schedule = Schedule(values[:tasks], choices, values[tasks], promises)
    if "needs" not in network.features:
        return schedule
    chosen = network.chosen(choices)
    held = [[need[0] for need in option.needs] for option in chosen]
    requirements = _requirements(network, pooled_units(network) if pooling else frozenset())
    for (task, at, place), taken in zip(requirements, values[2 * times :], strict=True):
        if choices[task] == at:
            held[task][place] = chosen[task].needs[place][taken]
    schedule = schedule._replace(held=[tuple(each) for each in held])
    return with_units(network, schedule) if pooling else schedule
