"""Which variable to decide, and how. Trying a wide domain's values one by one would never end."""

from supersol.compiled.kernels import kernel
from supersol.solver.core.solving import branch_on, most_active, solve
from supersol.solver.core.state import NONE, PAUSED, REFUTED, SOLVED, Engine
from supersol.solver.core.trail import bump, decide, drop_most_active, enqueue
from supersol.solver.general.state import UNLIMITED, Search

TROUBLED = 0.01
"""An activity, as a share of one conflict's, above which a wide domain is halved."""
FAINT = 1e-12
"""A priority, as a share of what one conflict adds to an activity."""


@kernel
def prefer(engine: Engine, variable: int, target: int, priority: int) -> None:
    record = engine.variables[variable]
    record.target = target
    record.decidable = True
    enqueue(engine, variable)
    step, engine.bump = engine.bump, engine.bump * FAINT * priority
    bump(engine, variable)
    engine.bump = step


@kernel
def clear_heap(engine: Engine) -> None:
    while len(engine.heap):
        record = engine.variables[engine.heap.pop()]
        record.position = NONE
        record.decidable = False


@kernel
def width(engine: Engine, variable: int) -> int:
    return -engine.low[2 * variable + 1] - engine.low[2 * variable]


@kernel
def branch(engine: Engine, variable: int, wide: int) -> None:
    """Go to the target; but only halfway if the variable is wide and was lately in a conflict."""
    record = engine.variables[variable]
    if width(engine, variable) <= wide or record.activity < TROUBLED * engine.bump:
        branch_on(engine, variable)
        return
    middle = engine.low[2 * variable] + width(engine, variable) // 2
    engine.nodes += 1
    if record.target <= middle:
        decide(engine, 2 * variable + 1, -middle)
    else:
        decide(engine, 2 * variable, middle + 1)


@kernel
def _next_variable(search: Search) -> int:
    """Wide variables may wait for all the others, which often settle them."""
    master = search.master
    if len(master.levels) <= search.wide_from:
        search.wide_from = UNLIMITED
    variable = most_active(master)
    if search.wide_from != UNLIMITED:
        return variable
    while variable != NONE and search.wide_last and width(master, variable) > search.wide:
        drop_most_active(master)
        search.waiting = True
        master.work += 8
        variable = most_active(master)
    if variable == NONE and search.waiting:
        search.waiting, search.wide_from = False, len(master.levels)
        master.work += len(master.variables)
        for waiting in range(len(master.variables)):
            if width(master, waiting) > 0:
                enqueue(master, waiting)
        return most_active(master)
    return variable


@kernel
def _centre(search: Search, variable: int) -> None:
    """Replace a wide variable's target, if it is out of reach, by the middle of what is left."""
    record, low = search.master.variables[variable], search.master.low[2 * variable]
    room = width(search.master, variable)
    if room > search.wide and not low <= record.target <= low + room:
        record.target = low + room // 2


@kernel
def propose(search: Search, node_limit: int, work_limit: int) -> int:
    """Find the master's next solution. Given no nodes, `solve` stops before each decision."""
    master = search.master
    while solve(master, search.assumptions, search.core, 0, work_limit) != REFUTED:
        if master.work >= work_limit:
            return PAUSED
        variable = _next_variable(search)
        if variable == NONE:
            return SOLVED
        if master.nodes >= node_limit:
            return PAUSED
        if search.central:
            _centre(search, variable)
        branch(master, variable, search.wide)
    return REFUTED
