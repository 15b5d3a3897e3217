"""The exact search on a network."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, pairwise

from supersol.csp.result import Result
from supersol.scheduling.balance import evenly_loaded
from supersol.scheduling.bounds import keeps_order, windows
from supersol.scheduling.crews import cliques
from supersol.scheduling.exact.repair_mac import ChoiceSum, RepairMac, TemporalQuery
from supersol.scheduling.network import Network, Schedule
from supersol.scheduling.query import NetworkQuery
from supersol.scheduling.repair.depth_first import SLICE_WORK, smallest_repairs
from supersol.scheduling.symmetry import job_order, like_resources
from supersol.scheduling.temporal import (
    CHOICES,
    DOWN_TIME,
    HONOURED,
    REQUIRED,
    Use,
    schedule_of,
    temporal_problem,
    values_of,
)
from supersol.solver.budget import Budget
from supersol.solver.core.state import NONE

MOST_ORDERED_USES = 40
"""Like resources are put in order by this many of their uses. Later uses would add little."""
SHORT_SEARCH_NODES = 5_000

_Uses = dict[int, Use]
"""Some of a problem's uses, by their numbers."""


def search(query: NetworkQuery, budget: Budget) -> Result[Schedule]:
    run = RepairMac(temporal_query(query))
    run.complete(budget)
    return _result(query, run, budget)


def proved_at_once(query: NetworkQuery, budget: Budget) -> Result[Schedule] | None:
    """The best super solution, if a short search proves one. Otherwise nothing is spent.

    Most tiny shops are settled in less time than the portfolio takes to set up.
    """
    network = query.network
    if query.cost != "objective" or query.max_unrepairable or budget.exhausted:
        return None
    if network.features & CHOICES or not network.features <= HONOURED:
        return None
    run, nodes = RepairMac(temporal_query(query)), budget.allowance(SHORT_SEARCH_NODES)
    while run.run(nodes - run.nodes, SLICE_WORK - run.work):
        pass
    if not run.finished or run.cost is None:
        return None
    budget.nodes += run.nodes
    budget.report(query.cost, run.cost, run.cost)
    return _result(query, run, budget)


def _result(query: NetworkQuery, run: RepairMac, budget: Budget) -> Result[Schedule]:
    """Where tasks have no choices, the search's own layout serves to list the repairs."""
    network, may_fail = query.network, query.max_unrepairable > 0
    if (values := run.values) is None:
        return Result(run.status, bound=run.bound)
    schedule = schedule_of(network, values)
    if may_fail or network.features & CHOICES:
        return with_repairs(query, Result(run.status, schedule, bound=run.bound), budget, may_fail)
    return Result(run.status, schedule, run.repairs(values), run.bound)


def with_repairs(query: NetworkQuery, found: Result, budget: Budget, may_fail: bool) -> Result:
    """Finding a repair that is known to exist is quick. Proving that there is none may not be."""
    network, schedule = query.network, found.values
    assert schedule is not None

    def list_for(schedule: Schedule) -> Result[Schedule]:
        if may_fail or not network.features <= HONOURED:
            from supersol.scheduling.repair.verdicts import repairs_of

            return repairs_of(network, schedule, budget)
        exact = query.cost == "repair-size" and found.status == "optimal"
        return smallest_repairs(network, schedule, exact=exact)

    listed = list_for(schedule)
    if not (may_fail or listed.undecided or query.cost in ("unrepairable", "repair-size")):
        # The old repairs would still work, but may push tasks that are no longer in the way.
        if (even := evenly_loaded(network, schedule, listed.repairs)) is not schedule:
            listed = list_for(even)
    status = "feasible" if listed.undecided else found.status
    return replace(listed, status=status, bound=found.bound)


def temporal_query(query: NetworkQuery) -> TemporalQuery:
    network = query.network
    problem = temporal_problem(network, query.earliest, query.latest)
    sums: list[ChoiceSum] = []
    if network.features & CHOICES:
        sums = _choice_sums(query, problem.uses)
        for tasks in cliques(network):
            spare = max(use.resource for use in problem.uses) + 1
            problem.uses.extend(Use(task, spare, network.options[task][0].length) for task in tasks)
    return TemporalQuery(
        problem,
        query.cost,
        query.limit,
        query.max_unrepairable,
        query.max_tardiness,
        None if query.hint is None else values_of(network, query.hint),
        list(chain.from_iterable(job_order(network))) if query.symmetry_breaking else (),
        sums,
    )


def _choice_sums(query: NetworkQuery, uses: list[Use]) -> list[ChoiceSum]:
    network = query.network
    if all(use.choice < 0 for use in uses):
        return []
    by_resource: dict[int, _Uses] = defaultdict(dict)
    for number, use in enumerate(uses):
        if use.choice != DOWN_TIME and use.resource < network.machine_count:
            by_resource[use.resource][number] = use
    loaded = network.plain() if query.max_unrepairable else network
    sums = [_load(loaded, by_resource[resource]) for resource in sorted(by_resource)]
    if query.symmetry_breaking:
        sums += _resource_order(network, by_resource)
        sums += _requirement_order(uses)
    if query.breakable is not None:
        sums += _breakable_count(uses, query.breakable)
    return sums


def _load(network: Network, uses: _Uses) -> ChoiceSum:
    """What a resource takes fits between the least head and tail, as in `bounds.py`."""
    times, in_order = windows(network), keeps_order(network) and bool(network.breakable)
    parts = network.b + 1 if in_order else 1
    tasks = [use.variable for use in uses.values()]
    margin = min(times.head[task] for task in tasks) + min(times.tail[task] for task in tasks)
    if not in_order:
        margin += min(network.best_options[task].delay for task in tasks)
    terms, limit = [], -parts * margin
    for number, use in uses.items():
        share = parts * use.length + (use.delay if in_order else 0)
        if use.length and use.choice != REQUIRED:
            terms.append((number, share))
        elif use.length:
            limit -= share
    return ChoiceSum(terms, limit, parts)


def _only_after(number: int, earlier: Iterable[int]) -> ChoiceSum:
    """The use is taken only if one of the earlier ones is."""
    return ChoiceSum([(number, 1), *[(other, -1) for other in earlier]], 0)


def _resource_order(network: Network, by_resource: dict[int, _Uses]) -> Iterator[ChoiceSum]:
    """The second of two like resources is used only after the first has been."""
    for resources in like_resources(network):
        for first, second in pairwise([*by_resource[each]] for each in resources):
            for at, number in enumerate(second[:MOST_ORDERED_USES]):
                yield _only_after(number, first[:at])


def _requirement_order(uses: list[Use]) -> Iterator[ChoiceSum]:
    """An option that needs several of one crew takes them in the order of their numbers."""
    choices: dict[int, dict[int, int]] = defaultdict(dict)
    for number, use in enumerate(uses):
        if use.choice >= 0 and use.option != NONE:
            choices[use.choice][use.resource] = number
    last: dict[tuple[int, frozenset[int]], dict[int, int]] = {}
    for ways in choices.values():
        crew = uses[min(ways.values())].option, frozenset(ways)
        for unit, number in ways.items() if crew in last else ():
            yield _only_after(number, (way for lower, way in last[crew].items() if lower < unit))
        last[crew] = ways


def _breakable_count(uses: list[Use], count: int) -> list[ChoiceSum]:
    brittle = {number: use for number, use in enumerate(uses) if use.delay and use.option == NONE}
    optional = [number for number, use in brittle.items() if use.choice != REQUIRED]
    left = count - (len(brittle) - len(optional))
    return [ChoiceSum([(each, sign) for each in optional], sign * left) for sign in (1, -1)]
