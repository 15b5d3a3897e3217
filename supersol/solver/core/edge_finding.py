"""Overload checking and edge-finding on tasks that do not overlap, with explanations.

These add to the pairwise orders, which alone decide whether a schedule is valid.
"""

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Vec, int32
from supersol.solver.core.state import ALWAYS, Engine, Resource, Task
from supersol.solver.core.trail import imply, push_literal

BEFORE_ALL = -(1 << 62)
MISSES_PER_REST = 8
"""A look is costly and pays only on a bottleneck, so a resource that yields nothing rests."""
MAX_MISSES = 1000


@kernel
def add_resource(engine: Engine) -> None:
    """Start a resource and its mirror image in time; `add_task` fills both."""
    for _ in range(2):
        engine.resources.grow().queued = True
        engine.resource_queue.push(len(engine.resources) - 1)


@kernel
def add_task(engine: Engine, variable: int, length: int) -> None:
    for side in range(2):
        index = len(engine.resources) - 2 + side
        resource = engine.resources[index]
        resource.by_start.push(len(resource.tasks))
        resource.by_end.push(len(resource.tasks))
        task = resource.tasks.grow()
        task.view_id = 2 * variable + side
        task.length = length
        engine.views[task.view_id].resources.push(index)
        engine.views[task.view_id ^ 1].resources.push(index)


@kernel
def _shift(task: Task) -> int:
    """In the mirror a task starts at minus its end, so its view lies a length after that."""
    return task.length * (task.view_id & 1)


@kernel
def _earliest_start(engine: Engine, task: Task) -> int:
    return engine.low[task.view_id] - _shift(task)


@kernel
def _latest_end(engine: Engine, task: Task) -> int:
    return task.length - engine.low[task.view_id ^ 1] - _shift(task)


@kernel
def _sort(engine: Engine, tasks: Vec[Task], order: Vec[int32], by_end: bool) -> None:
    """Insertion sort, since the order changes little between calls."""
    for at in range(1, len(order)):
        moving = order[at]
        task = tasks[moving]
        key = _latest_end(engine, task) if by_end else _earliest_start(engine, task)
        while at > 0:
            task = tasks[order[at - 1]]
            if (_latest_end(engine, task) if by_end else _earliest_start(engine, task)) <= key:
                break
            order[at] = order[at - 1]
            at -= 1
        order[at] = moving


@kernel
def _explain_window(
    engine: Engine, resource: Resource, start: int, end: int, slack: int, tail_start: int
) -> None:
    """The tasks inside [start, end] stay inside it, give or take `slack` at its end.

    Those from `tail_start` on also stay after that.
    """
    for task in resource.tasks:
        earliest = _earliest_start(engine, task)
        if earliest >= start and _latest_end(engine, task) <= end:
            floor = tail_start if earliest >= tail_start else start
            push_literal(engine.reasons, task.view_id, floor + _shift(task))
            push_literal(engine.reasons, task.view_id ^ 1, task.length - _shift(task) - end - slack)


@kernel
def _find_edge(engine: Engine, resource: Resource, end: int) -> int:
    """Look at the tasks due by `end`. Gives -1 on a failure, 1 on an inference, and else 0."""
    tasks, first = resource.tasks, len(engine.reasons)
    load, finish, finish_start = 0, BEFORE_ALL, 0
    for at in range(len(tasks) - 1, -1, -1):
        task = tasks[resource.by_start[at]]
        if _latest_end(engine, task) <= end:
            load += task.length
            if _earliest_start(engine, task) + load >= finish:
                finish_start = _earliest_start(engine, task)
                finish = finish_start + load
    if finish > end:
        _explain_window(engine, resource, finish_start, end, finish - end - 1, finish_start)
        imply(engine, ALWAYS ^ 1, 0, first)
        return -1
    reach, reach_start = BEFORE_ALL, 0
    for index in resource.by_start:
        task = tasks[index]
        earliest = _earliest_start(engine, task)
        if earliest >= finish:
            break
        due = _latest_end(engine, task) <= end
        if earliest + load > reach:
            reach, reach_start = earliest + load, earliest
        if due:
            load -= task.length
        elif reach + task.length > end and reach_start <= finish_start:
            # There is no room for the task before `end`, so it follows all of them.
            slack = reach + task.length - end - 1
            _explain_window(engine, resource, reach_start, end, slack, finish_start)
            push_literal(engine.reasons, task.view_id, reach_start + _shift(task))
            return 1 if imply(engine, task.view_id, finish + _shift(task), first) else -1
    return 0


@kernel
def propagate_resource(engine: Engine, index: int) -> bool:
    """Make at most one inference, which queues the resource again."""
    resource = engine.resources[index]
    resource.queued = False
    if resource.rest and len(engine.levels):
        resource.rest -= 1
        return True
    tasks = resource.tasks
    engine.work += 2 * len(tasks) * len(tasks)
    _sort(engine, tasks, resource.by_start, False)
    _sort(engine, tasks, resource.by_end, True)
    for at in range(1, len(tasks)):
        end = _latest_end(engine, tasks[resource.by_end[at]])
        if at + 1 == len(tasks) or _latest_end(engine, tasks[resource.by_end[at + 1]]) > end:
            found = _find_edge(engine, resource, end)
            if found:
                resource.misses >>= 1
                return found > 0
    resource.misses = min(resource.misses + 1, MAX_MISSES)
    resource.rest = resource.misses // MISSES_PER_REST
    return True
