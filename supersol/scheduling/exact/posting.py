"""Setting up a search: the constraints on the schedule, and what is known of repairs in advance."""

from supersol.compiled.kernels import entry, kernel
from supersol.compiled.structs import Vec
from supersol.scheduling.exact.choices import post_choices
from supersol.scheduling.exact.cumulative import post_cumulatives
from supersol.scheduling.exact.lemmas import RESTARTS_PER_SAMPLE
from supersol.scheduling.exact.literals import add_boolean, order_guard, view_of
from supersol.scheduling.exact.state import HORIZON, REPAIR_SIZE, TARDINESS, UNREPAIRABLE, Search
from supersol.scheduling.layout import break_count, link
from supersol.solver.core.differences import add_difference
from supersol.solver.core.edge_finding import add_resource, add_task
from supersol.solver.core.linear import add_linear, add_term
from supersol.solver.core.solving import start_engine
from supersol.solver.core.state import ALWAYS, NONE, Engine
from supersol.solver.core.trail import add_variable

SMALL_RESOURCE = 60
"""Up to this many activities, every pair gets its order literal at once, and edge-finding runs."""
FEWEST_FOR_EDGES = 5
"""Below this, the order literals infer nearly as much."""


@kernel
def _post_precedences(engine: Engine, triples: Vec[int]) -> None:
    for at in range(0, len(triples), 3):
        before, after = view_of(triples[at]), view_of(triples[at + 1])
        add_difference(engine, ALWAYS, before, after, triples[at + 2])


@kernel
def _post_orders(search: Search, resource: int) -> None:
    """Down times are already in order, and a variable has a resource at most once."""
    activities, candidates = search.layout.activities, search.layout.candidates[resource]
    for at in range(len(candidates) if len(candidates) <= SMALL_RESOURCE else 0):
        for other in range(at):
            first, second = activities[candidates[other]], activities[candidates[at]]
            if not first.down_time and first.variable != second.variable:
                order_guard(search, candidates[other], candidates[at])


@kernel
def _post_resources(search: Search) -> None:
    """No option is taken yet, so edge-finding sees only the activities that are always there."""
    layout = search.layout
    for resource in range(len(layout.sequences)):
        sequence = layout.sequences[resource]
        _post_orders(search, resource)
        if FEWEST_FOR_EDGES <= len(sequence) <= SMALL_RESOURCE:
            add_resource(search.engine)
            for index in sequence:
                activity = layout.activities[index]
                add_task(search.engine, activity.variable + 1, activity.length)


@kernel
def _post_total(engine: Engine, first: int, most: int) -> int:
    """A new variable, no less than the sum of the variables from `first` on."""
    total = add_variable(engine, 0, most)
    add_linear(engine, ALWAYS, 0)
    for variable in range(first, total + 1):
        add_term(engine, 2 * variable + (variable == total), 1)
    return total


@kernel
def _post_tardiness(search: Search) -> int:
    """A new variable, no less than the weighted sum of how far each promise is past its `low`."""
    engine, first, limit = search.engine, search.horizon + 1, 0
    for at in range(len(search.weights)):
        limit += search.weights[at] * search.low[first + at]
    total = add_variable(engine, 0, search.max_tardiness)
    add_linear(engine, ALWAYS, limit)
    for at in range(len(search.weights)):
        add_term(engine, view_of(first + at), search.weights[at])
    add_term(engine, 2 * total + 1, 1)
    return total


@kernel
def _post_cost(search: Search) -> None:
    engine, count, b = search.engine, break_count(search.layout), search.layout.b
    if search.goal == HORIZON:
        search.cost = search.horizon + 1
    if len(search.weights):
        tardiness = _post_tardiness(search)
        if search.goal == TARDINESS:
            search.cost = tardiness
    if search.max_unrepairable or search.goal == UNREPAIRABLE:
        search.first_flag = len(engine.variables)
        for _ in range(count):
            engine.variables[add_boolean(engine) >> 1].target = 1
        total = _post_total(engine, search.first_flag, min(count, search.max_unrepairable))
        if search.goal == UNREPAIRABLE:
            search.cost = total
    if search.goal == REPAIR_SIZE:
        search.first_size = len(engine.variables)
        for _ in range(count):
            add_variable(engine, 0, b)
        search.cost = _post_total(engine, search.first_size, count * b)


@kernel
def _post_slack(search: Search, index: int) -> None:
    """A break cannot push b + 1 successors in a row, so the gaps between them absorb the delay."""
    layout = search.layout
    broken = variable = layout.broken[layout.break_starts[index]]
    guard = 2 * (search.first_flag + index) + 1 if search.first_flag else ALWAYS
    offset, pushed = layout.delay[broken], 0
    while variable != NONE and layout.delay[broken]:
        onward, onward_gap = NONE, 0
        pushed += 1
        for successor in layout.successors[variable]:
            if broken <= successor.variable <= variable:  # The chain could come round again.
                continue
            if pushed > layout.b or not layout.movable[successor.variable]:
                source, target = view_of(broken), view_of(successor.variable)
                add_difference(search.engine, guard, source, target, offset + successor.gap)
            elif onward == NONE and successor.variable > variable:
                onward, onward_gap = successor.variable, successor.gap
        variable, offset = onward, offset + onward_gap


@entry
def post(search: Search) -> None:
    engine, layout = search.engine, search.layout
    link(layout)
    start_engine(engine)
    engine.trades_bounds = True
    for variable in range(len(search.low)):
        add_variable(engine, search.low[variable], search.high[variable])
        engine.refuted |= search.low[variable] > search.high[variable]
    _post_cost(search)
    post_choices(search)
    post_cumulatives(search)
    _post_resources(search)
    _post_precedences(engine, layout.precedences)
    _post_precedences(engine, search.ordering)
    for index in range(break_count(layout)):
        if layout.break_starts[index + 1] - layout.break_starts[index] == 1:
            _post_slack(search, index)
    search.next_sample = RESTARTS_PER_SAMPLE * engine.restart_unit
    search.posted = len(engine.variables)
