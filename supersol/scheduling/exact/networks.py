"""The exact search on a network."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import chain, pairwise

from supersol.csp.result import Result
from supersol.scheduling.bounds import keeps_order, windows
from supersol.scheduling.exact.repair_mac import ChoiceSum, RepairMac, TemporalQuery
from supersol.scheduling.network import Network, Option, Schedule
from supersol.scheduling.query import NetworkQuery
from supersol.scheduling.repair.depth_first import SLICE_WORK
from supersol.scheduling.repair.smallest import list_repairs, smallest_repairs
from supersol.scheduling.symmetry import job_order, like_machines
from supersol.scheduling.temporal import schedule_of, temporal_problem, values_of
from supersol.solver.budget import Budget

MOST_ORDERED_USES = 40
"""Like machines are put in order by so many of their tasks. Later ones would add little."""
SHORT_SEARCH_NODES = 5_000

_Use = tuple[int, int, Option]
"""A task, the number of one of its activities, and that option."""


def search(query: NetworkQuery, budget: Budget) -> Result[Schedule]:
    run = RepairMac(temporal_query(query))
    run.complete(budget)
    result: Result = run.result()
    if result.values is None:
        return result
    found = replace(result, values=schedule_of(query.network, result.values))
    return with_repairs(query, found, budget, query.max_unrepairable > 0)


def proved_at_once(query: NetworkQuery, budget: Budget) -> Result[Schedule] | None:
    """The best super solution, if a short search proves one. Otherwise nothing is spent.

    Most tiny shops are settled in less time than the portfolio takes to set up.
    """
    network = query.network
    if query.cost != "objective" or query.max_unrepairable or network.flexible or budget.exhausted:
        return None
    run, nodes = RepairMac(temporal_query(query)), budget.allowance(SHORT_SEARCH_NODES)
    while run.run(nodes - run.nodes, SLICE_WORK - run.work):
        pass
    if not run.finished or (values := run.values) is None:
        return None
    schedule = schedule_of(network, values)
    budget.nodes += run.nodes
    budget.report(query.cost, schedule.horizon, schedule.horizon)
    repairs, _ = list_repairs(run.query.problem, values, exact=False, layout=run.layout)
    return Result("optimal", schedule, repairs, bound=schedule.horizon)


def with_repairs(query: NetworkQuery, found: Result, budget: Budget, may_fail: bool) -> Result:
    """Finding a repair that is known to exist is quick. Proving that there is none may not be."""
    assert found.values is not None
    if may_fail:
        from supersol.scheduling.repair.verdicts import repairs_of

        listed = repairs_of(query.network, found.values, budget)
    else:
        exact = query.cost == "repair-size" and found.status == "optimal"
        listed = smallest_repairs(query.network, found.values, exact=exact)
    status = "feasible" if listed.undecided else found.status
    return replace(found, status=status, repairs=listed.repairs, undecided=listed.undecided)


def temporal_query(query: NetworkQuery) -> TemporalQuery:
    network = query.network
    problem = temporal_problem(network, query.earliest, query.latest)
    sums: list[ChoiceSum] = []
    if network.flexible:
        uses = _uses_by_machine(network)
        sums += _machine_loads(network.plain() if query.max_unrepairable else network, uses)
        if query.symmetry_breaking:
            sums += _machine_order(network, uses)
        if query.breakable is not None:
            sums += _breakable_count(network, uses, query.breakable)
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


def _uses_by_machine(network: Network) -> list[list[_Use]]:
    uses: list[list[_Use]] = [[] for _ in network.down]
    options = ((task, option) for task, each in enumerate(network.options) for option in each)
    for activity, (task, option) in enumerate(options):
        uses[option.machine].append((task, activity, option))
    return uses


def _machine_loads(network: Network, uses: list[list[_Use]]) -> Iterator[ChoiceSum]:
    """What a machine takes fits between the least head and tail, as in `bounds.py`."""
    times, in_order = windows(network), keeps_order(network) and bool(network.breakable)
    parts = network.b + 1 if in_order else 1
    for machine in filter(None, uses):
        tasks = [task for task, _, _ in machine]
        margin = min(times.head[task] for task in tasks) + min(times.tail[task] for task in tasks)
        if not in_order:
            margin += min(network.best_options[task].delay for task in tasks)
        terms, limit = [], -parts * margin
        for task, activity, on in machine:
            share = parts * on.length + (on.delay if in_order else 0)
            if on.length and len(network.options[task]) > 1:
                terms.append((activity, share))
            elif on.length:
                limit -= share
        yield ChoiceSum(terms, limit, parts)


def _machine_order(network: Network, uses: list[list[_Use]]) -> Iterator[ChoiceSum]:
    """A task takes the second of two like machines only if an earlier task takes the first."""
    for machines in like_machines(network):
        for first, second in pairwise(machines):
            for at, (_, activity, _) in enumerate(uses[second][:MOST_ORDERED_USES]):
                earlier = [(other, -1) for _, other, _ in uses[first][:at]]
                yield ChoiceSum([(activity, 1), *earlier], 0)


def _breakable_count(network: Network, uses: list[list[_Use]], count: int) -> list[ChoiceSum]:
    brittle = [use for machine in uses for use in machine if use[2].delay]
    optional = [activity for task, activity, _ in brittle if len(network.options[task]) > 1]
    left = count - (len(brittle) - len(optional))
    return [ChoiceSum([(each, sign) for each in optional], sign * left) for sign in (1, -1)]
