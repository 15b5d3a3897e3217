"""The random moves of the annealing."""

from supersol.compiled.kernels import kernel
from supersol.compiled.structs import Struct, Vec, int32
from supersol.scheduling.graph.sequences import (
    NOBODY,
    Graph,
    complete,
    copy_numbers,
    holds,
    position,
    take_best,
    task_at,
)
from supersol.scheduling.graph.times import first_fit
from supersol.scheduling.local.annealing.trials import Trial, move, move_to, save
from supersol.scheduling.local.xorshift import Xorshift, draw, uniform
from supersol.scheduling.network import NEVER, NEW

WAIVE = 0.25
FAVOUR = 0.1
REPLAN = 0.45
OTHER_OPTION = 0.35
EXCHANGE = 0.4
OTHER_RESOURCE = 0.2
RESTAFF = 0.5
"""Chances, each among the moves that are left to choose from."""
DOUBT = 0.3
"""The most that chance adds to the cost of a candidate, in lengths of a usual task."""
GAP_ROUNDS = 12
TABU_SIZE, TENURE = 1 << 12, 5


class Step(Struct):
    """Where one task of a job is to go."""

    task: int32
    option: int32
    place: int32
    start: int


class Moves(Struct):
    random: Xorshift
    waiving: bool
    in_sequence: bool
    """Every sequence is to be kept, so only the choice of whom a break pushes may change."""
    draws: int
    """Of so many random tasks, the one with the least slack is moved."""
    focus: Vec[int32]
    """Tasks to move in place of those: the critical ones, or the ones that replanning changed."""
    late: Vec[int32]
    """In replanning, the last tasks of the jobs that should end sooner."""
    slack: Vec[int]
    least_slack: int
    """As they were at the last tidying."""
    tabu: Vec[int]
    """By a hash of two tasks: until how many moves are kept, they may not swap back."""
    kept: int
    pair: int
    trying: Vec[int32]
    costs: Vec[float]
    steps: Vec[Step]
    job_chance: float
    """Of moving a whole job."""
    chain: Vec[int32]
    targets: Vec[int]
    """The tasks that `_drag` takes along, and the times that they go to."""


@kernel
def _place_at(graph: Graph, time: int) -> int:
    """About the first place whose task starts at that time or later."""
    low, high = graph.fixed, len(graph.order)
    while low < high:
        middle = (low + high) >> 1
        if graph.nodes[graph.order[middle]].start < time:
            low = middle + 1
        else:
            high = middle
    return low


@kernel
def _is_free(graph: Graph, task: int) -> bool:
    return graph.fixed <= graph.nodes[task].place < len(graph.order)


@kernel
def _job_ready(graph: Graph, task: int) -> int:
    ready = graph.arrays.release[task]
    for arc in graph.arcs_in[task]:
        if arc.resource == NOBODY and arc.jumper == NOBODY:
            ready = max(ready, graph.cells[arc.task * graph.width].end + arc.lag)
    return ready


@kernel
def _free_at(graph: Graph, task: int, resource: int, place: int) -> tuple[int, int]:
    """From when to when a resource is idle around a place, but for the task itself."""
    at = position(graph, resource, place + (place > graph.nodes[task].place))
    before, after = task_at(graph, resource, at - 1), task_at(graph, resource, at)
    before = task_at(graph, resource, at - 2) if before == task else before
    after = task_at(graph, resource, at + 1) if after == task else after
    until = graph.nodes[after].start if after < len(graph.order) else NEVER
    return graph.cells[before * graph.width].end, until


@kernel
def _staff(
    graph: Graph, trial: Trial, moves: Moves, task: int, place: int, option: int, ready: int
) -> None:
    """Choose `trial.held`: for each need, whoever would end the task soonest, and hold up least."""
    arrays, held, pair = graph.arrays, trial.held, moves.trying
    held.resize(1)
    pair.resize(2)
    held[0] = pair[0] = arrays.machine[option]
    for need in range(arrays.first_need[option], arrays.first_need[option + 1]):
        ready = max(ready, _free_at(graph, task, held[0], place)[0])
        moves.costs.size = 0
        for at in range(arrays.first_candidate[need], arrays.first_candidate[need + 1]):
            pair[1] = arrays.candidate[at]
            since, until = _free_at(graph, task, pair[1], place)
            end = first_fit(arrays, pair, max(ready, since), arrays.length[option])[1]
            luck = trial.span * DOUBT * uniform(moves.random)
            moves.costs.push(end + max(0, end - until) + luck)
        take_best(arrays, need, moves.costs, held)
        graph.effort += 2 * len(moves.costs)
    complete(arrays, option, held)


@kernel
def _take_option(
    graph: Graph, trial: Trial, moves: Moves, task: int, place: int, option: int
) -> None:
    _staff(graph, trial, moves, task, place, option, _job_ready(graph, task))
    move(graph, trial, task, place, option, graph.nodes[task].waived)


@kernel
def _slot_for(graph: Graph, task: int, resource: int, other: int) -> int:
    """Where the task holds a resource, if it could hold the other one there. Else NOBODY."""
    arrays, held, option, slot = graph.arrays, graph.held[task], graph.nodes[task].option, 1
    for need in range(arrays.first_need[option], arrays.first_need[option + 1]):
        for _ in range(arrays.units[need]):
            if held[slot] == resource and not holds(held, other):
                for at in range(arrays.first_candidate[need], arrays.first_candidate[need + 1]):
                    if arrays.candidate[at] == other:
                        return slot
            slot += 1
    return NOBODY


@kernel
def _hand_over(graph: Graph, trial: Trial, task: int, resource: int, other: int) -> bool:
    """Let the task hold another resource in place of one, if it can."""
    slot = _slot_for(graph, task, resource, other) if _is_free(graph, task) else NOBODY
    if slot != NOBODY:
        node = graph.nodes[task]
        copy_numbers(graph.held[task], trial.held)
        trial.held[slot] = other
        move(graph, trial, task, node.place, node.option, node.waived)
    return slot != NOBODY


@kernel
def _change_resource(graph: Graph, trial: Trial, moves: Moves, task: int) -> None:
    """Give the task to someone else. The two may swap their next few tasks as well."""
    arrays, random, node = graph.arrays, moves.random, graph.nodes[task]
    first, stop = arrays.first_need[node.option], arrays.first_need[node.option + 1]
    first, stop = arrays.first_candidate[first], arrays.first_candidate[stop]
    resource = graph.held[task][1 + draw(random, len(graph.held[task]) - 1)]
    other = arrays.candidate[first + draw(random, stop - first)]
    if not _hand_over(graph, trial, task, resource, other):
        return
    mine, theirs = position(graph, resource, node.place), position(graph, other, node.place) + 1
    before = task_at(graph, other, theirs - 2)
    if graph.cells[before * graph.width].end > node.start and draw(random, 4):
        moved = _hand_over(graph, trial, before, other, resource)
        mine, theirs = mine + moved, theirs - moved
    while draw(random, 3):
        one, two = task_at(graph, resource, mine), task_at(graph, other, theirs)
        if graph.nodes[one].place < graph.nodes[two].place:
            moved = _hand_over(graph, trial, one, resource, other)
            theirs += 1
        else:
            moved = _hand_over(graph, trial, two, other, resource)
            mine += 1
        if not moved:
            break


@kernel
def _other_option(graph: Graph, moves: Moves, task: int) -> int:
    """Another one if there is any: the shorter of two, as that is likelier to be kept."""
    arrays, best = graph.arrays, graph.nodes[task].option
    first = arrays.first_option[task]
    count = arrays.first_option[task + 1] - first - 1
    for attempt in range(min(count, 2)):
        option = first + draw(moves.random, count)
        option += option >= graph.nodes[task].option
        if attempt == 0 or arrays.length[option] < arrays.length[best]:
            best = option
    return best


@kernel
def _option_on(graph: Graph, task: int, machine: int) -> int:
    for option in range(graph.arrays.first_option[task], graph.arrays.first_option[task + 1]):
        if graph.arrays.machine[option] == machine:
            return option
    return NOBODY


@kernel
def _job_neighbour(graph: Graph, task: int, later: bool) -> int:
    """The successor that starts first or the predecessor that starts last, or else the task."""
    arrays, found = graph.arrays, task
    firsts = arrays.first_successor if later else arrays.first_predecessor
    for at in range(firsts[task], firsts[task + 1]):
        other = arrays.successor[at] if later else arrays.predecessor[at]
        if found == task or (graph.nodes[other].place < graph.nodes[found].place) == later:
            found = other
    return found if _is_free(graph, found) else task


@kernel
def _drag(graph: Graph, trial: Trial, moves: Moves, task: int, time: int) -> None:
    """Move the tasks of its job that would keep the task from starting at that time."""
    nodes, later = graph.nodes, time > graph.nodes[task].start
    moves.chain.size = moves.targets.size = 0
    while True:
        other = _job_neighbour(graph, task, later)
        first = task if later else other
        time += (nodes[first].length + graph.arrays.wait[first]) * (1 if later else -1)
        if other == task or (time <= nodes[other].start) == later:
            break
        moves.chain.push(other)
        moves.targets.push(time)
        task = other
    while len(moves.chain):
        task = moves.chain.pop()
        move_to(
            graph, trial, task, _place_at(graph, moves.targets.pop()) - later, nodes[task].waived
        )
        nodes[task].floor *= later


@kernel
def _is_critical(graph: Graph, moves: Moves, task: int) -> bool:
    return _is_free(graph, task) and moves.slack[task] <= moves.least_slack


@kernel
def _sequence_neighbour(graph: Graph, moves: Moves, task: int) -> int:
    """A task a few steps away on one of its resources, or else the task itself."""
    held, random = graph.held[task], moves.random
    resource, step = held[draw(random, len(held))], 2 * draw(random, 2) - 1
    at = position(graph, resource, graph.nodes[task].place)
    while True:
        at += step
        other = task_at(graph, resource, at)
        if not _is_free(graph, other):
            return task
        task = other
        if draw(random, 2) == 0:
            return task


@kernel
def _block_pair(graph: Graph, moves: Moves, task: int) -> tuple[int, int]:
    """Two tasks of its block, which is a run of critical tasks on one resource, in either order.

    A block gets shorter only with a new first or last task, so one of the two is at an end.
    """
    held, random = graph.held[task], moves.random
    resource, step = held[draw(random, len(held))], 2 * draw(random, 2) - 1
    at = end = position(graph, resource, graph.nodes[task].place)
    while _is_critical(graph, moves, task_at(graph, resource, end + step)):
        end += step
    graph.effort += abs(end - at) // 8
    if not _is_free(graph, task_at(graph, resource, end + step)) and draw(random, 16):
        return task, task
    inner = end - step * int((abs(end - at) + 2) ** uniform(random))
    one, other = task_at(graph, resource, end), task_at(graph, resource, inner)
    if not (_is_critical(graph, moves, one) and _is_critical(graph, moves, other)):
        return task, task
    return (one, other) if draw(random, 2) else (other, one)


@kernel
def _exchange(graph: Graph, trial: Trial, moves: Moves, task: int, other: int) -> None:
    """Each takes the other's place and machine, if it can."""
    option = _option_on(graph, task, graph.held[other][0])
    other_option = _option_on(graph, other, graph.held[task][0])
    if min(option, other_option) != NOBODY:
        place = graph.nodes[task].place
        _take_option(graph, trial, moves, task, graph.nodes[other].place, option)
        _take_option(graph, trial, moves, other, place, other_option)


@kernel
def _change_machine(graph: Graph, trial: Trial, moves: Moves, task: int, option: int) -> None:
    time = graph.nodes[task].start + int(trial.span * (3 * uniform(moves.random) - 1.75))
    machine, place = graph.arrays.machine[option], _place_at(graph, time)
    other = task_at(graph, machine, position(graph, machine, place))
    if uniform(moves.random) < EXCHANGE and _is_free(graph, other):
        _exchange(graph, trial, moves, task, other)
    else:
        _take_option(graph, trial, moves, task, place, option)
    graph.nodes[task].floor = 0


@kernel
def _change_turn(graph: Graph, trial: Trial, moves: Moves, task: int) -> None:
    if graph.strict and draw(moves.random, 32):
        task, other = _block_pair(graph, moves, task)
    else:
        other = _sequence_neighbour(graph, moves, task)
    if other == task:
        return
    moves.pair = ((task * other * 40503 + task + other) >> 1) % TABU_SIZE
    if graph.strict and moves.tabu[moves.pair] > moves.kept and draw(moves.random, 32):
        return
    node = graph.nodes[task]
    sooner = graph.nodes[other].place < node.place
    if not graph.strict and uniform(moves.random) < EXCHANGE:
        _exchange(graph, trial, moves, task, other)
    else:
        _drag(graph, trial, moves, task, graph.nodes[other].start)
        if len(graph.held[task]) > 1 and uniform(moves.random) < RESTAFF:
            _take_option(graph, trial, moves, task, graph.nodes[other].place, node.option)
        else:
            move_to(graph, trial, task, graph.nodes[other].place, node.waived)
    if sooner and len(trial.placings) and draw(moves.random, 2):
        node.floor = 0


@kernel
def forbid_undoing(moves: Moves) -> None:
    moves.kept += 1
    moves.tabu[moves.pair] = moves.kept + TENURE


@kernel
def _favour(graph: Graph, trial: Trial, moves: Moves, task: int) -> None:
    """Make a task seem urgent, so that the breaks before it push it rather than have it wait."""
    for arc in graph.arcs_in[task]:
        if arc.task < len(graph.order):
            graph.leading.push(arc.task)
    if len(graph.leading) == 0:
        return
    save(graph, trial, task)
    row, sooner = task * graph.width, int(trial.span * uniform(moves.random) ** 2) + 1
    gain = graph.cells[row].latest - graph.nodes[task].start + sooner
    for column in range(1 + draw(moves.random, graph.arrays.pushes)):
        graph.cells[row + column].latest -= max(gain, 0)


@kernel
def _gap_on(graph: Graph, held: Vec[int32], task: int, ready: int, work: int) -> int:
    """The first time from `ready` on at which the last of `held` is free for so much work."""
    resource = held[len(held) - 1]
    start, end = first_fit(graph.arrays, held, ready, work)
    first = max(0, position(graph, resource, _place_at(graph, ready)) - 1)
    for at in range(first, len(graph.sequences[resource])):
        other = graph.sequences[resource][at]
        busy_until = graph.cells[other * graph.width].end
        if other != task and busy_until > start:
            if end <= graph.nodes[other].start and _is_free(graph, other):
                break
            start, end = first_fit(graph.arrays, held, busy_until, work)
            graph.effort += 1
    return start


@kernel
def _first_gap(graph: Graph, moves: Moves, task: int, option: int, ready: int, work: int) -> int:
    """About the first time at which the option's machine, and someone for each need, is free."""
    arrays, pair = graph.arrays, moves.trying
    for _ in range(GAP_ROUNDS):
        pair.resize(1)
        pair[0] = arrays.machine[option]
        start = ready = _gap_on(graph, pair, task, ready, work)
        pair.resize(2)
        for need in range(arrays.first_need[option], arrays.first_need[option + 1]):
            soonest = NEVER
            for at in range(arrays.first_candidate[need], arrays.first_candidate[need + 1]):
                if soonest > start:
                    pair[1] = arrays.candidate[at]
                    soonest = min(soonest, _gap_on(graph, pair, task, start, work))
            ready = max(ready, soonest)
        if ready == start:
            break
    return ready


@kernel
def _go_into_gaps(graph: Graph, trial: Trial, moves: Moves, task: int, whole: bool) -> None:
    """Put the task into a gap, on any of its machines, and so too the rest of its job: the `whole`
    of it, or as much as the task then holds up. A gap may be too short, by a random share."""
    arrays, nodes, random = graph.arrays, graph.nodes, moves.random
    ready, share = _job_ready(graph, task), draw(random, 14) / 10
    if whole and draw(random, 2):
        ready += int(max(0, nodes[task].start - ready) * uniform(random))
    elif not whole and draw(random, 2):
        ready = max(ready, nodes[task].start + int(3 * trial.span * uniform(random)))
    while True:
        chosen, start, end = NOBODY, 0, NEVER
        for option in range(arrays.first_option[task], arrays.first_option[task + 1]):
            work = int(share * (arrays.length[option] + arrays.delay[option]))
            gap = _first_gap(graph, moves, task, option, ready, work)
            if chosen == NOBODY or (gap + arrays.length[option] < end and draw(random, 4)):
                chosen, start, end = option, gap, gap + arrays.length[option]
        _staff(graph, trial, moves, task, _place_at(graph, start), chosen, start)
        end = first_fit(arrays, trial.held, start, arrays.length[chosen])[1]
        step = moves.steps.grow()
        step.task, step.option, step.start, step.place = (
            task,
            chosen,
            start,
            _place_at(graph, start),
        )
        after, ready = _job_neighbour(graph, task, True), end + arrays.wait[task]
        if after == task or (nodes[after].start >= ready and not whole):
            break
        task = after
    _take_steps(graph, trial, moves)


@kernel
def _take_steps(graph: Graph, trial: Trial, moves: Moves) -> None:
    """Move a job's tasks to places that were chosen beforehand. Those that go later move first,
    from the last back, so that none is stopped by its neighbour in the job."""
    steps, count, old = moves.steps, len(moves.steps), trial.old
    for turn in range(2 * count):
        index = count - 1 - turn if turn < count else turn - count
        step = steps[index]
        node = graph.nodes[step.task]
        was = node.place
        if step.place == NOBODY or (turn < count and step.place <= was):
            continue
        later = step.place > was
        _staff(graph, trial, moves, step.task, step.place - later, step.option, step.start)
        move(graph, trial, step.task, step.place - later, step.option, node.waived)
        step.place = NOBODY
        for at in range(count):
            other = steps[at]
            if other.place != NOBODY:
                other.place -= other.place > was
                other.place += other.place > node.place or (
                    other.place == node.place and at > index
                )
        if len(old.starts):
            node.floor = old.starts[step.task] * (
                later and step.option == old.listing.options[step.task]
            )
    steps.size = 0


@kernel
def _move_job(graph: Graph, trial: Trial, moves: Moves, task: int) -> None:
    """From its first task that may move."""
    while _job_neighbour(graph, task, False) != task:
        task = _job_neighbour(graph, task, False)
    _go_into_gaps(graph, trial, moves, task, True)


@kernel
def _go_back(graph: Graph, trial: Trial, task: int) -> None:
    start, node = trial.old.starts[task], graph.nodes[task]
    if start >= graph.arrays.release[task] and trial.change[task] >= 0:
        place, old, trial.held.size = _place_at(graph, start), trial.old.listing, 0
        for at in range(old.first_held[task], old.first_held[task + 1]):
            trial.held.push(old.held[at])
        move(graph, trial, task, place - (place > node.place), old.options[task], node.waived)
        node.floor = start


@kernel
def _lower_floor(graph: Graph, trial: Trial, moves: Moves, task: int) -> None:
    """Let a task start a little earlier than it does, or as early as it can."""
    node = graph.nodes[task]
    if node.start == node.floor:
        move_to(graph, trial, task, node.place, node.waived)
        sooner = 1 + int(trial.span * uniform(moves.random))
        node.floor = (node.start - sooner) * draw(moves.random, 2)


@kernel
def _holder(graph: Graph, task: int) -> int:
    """The task before it that ends last, or else the task itself."""
    found, end = task, 0
    for arc in graph.arcs_in[task]:
        if _is_free(graph, arc.task):
            promise = graph.cells[arc.task * graph.width + graph.arrays.pushes].end
            if promise > end:
                found, end = arc.task, promise
    return found


@kernel
def _pick(graph: Graph, moves: Moves) -> int:
    random, focus, free = moves.random, moves.focus, len(graph.order) - graph.fixed
    if graph.strict and len(focus):
        return focus[draw(random, len(focus))]
    if len(moves.late) and (len(focus) == 0 or draw(random, 2)):
        task, reach = moves.late[draw(random, len(moves.late))], 2 << draw(random, 6)
        for _ in range(draw(random, reach)):
            task = _holder(graph, task)
        graph.effort += reach // 8
        return task
    if len(focus) and draw(random, 16):
        # The first of the changed tasks, and what holds them up, are the causes of the rest.
        task = focus[min(int(len(focus) * uniform(random) ** 2), len(focus) - 1)]
        while draw(random, 2):
            task = _holder(graph, task)
        return task
    chosen = draw(random, len(graph.order)) if free == 0 else NOBODY
    for _ in range(moves.draws * (free > 0)):
        task = graph.order[graph.fixed + draw(random, free)]
        if chosen == NOBODY or moves.slack[task] < moves.slack[chosen]:
            chosen = task
    graph.effort += moves.draws // 8
    return chosen


@kernel
def _replan(graph: Graph, trial: Trial, moves: Moves, task: int) -> None:
    kind = draw(moves.random, 9)
    if trial.old.starts[task] == NEW or (kind == 0 and len(moves.late)):
        if kind < 4:
            _move_job(graph, trial, moves, task)
        else:
            _go_into_gaps(graph, trial, moves, task, True)
    elif kind < 4:
        _go_into_gaps(graph, trial, moves, task, False)
    elif kind < 7:
        _go_back(graph, trial, task)
    else:
        _lower_floor(graph, trial, moves, task)


@kernel
def propose(graph: Graph, trial: Trial, moves: Moves) -> None:
    """Make one move, or none."""
    random, task = moves.random, _pick(graph, moves)
    node = graph.nodes[task]
    if moves.waiving and uniform(random) < WAIVE:
        task = task if draw(random, 8) else draw(random, len(graph.order))
        move_to(graph, trial, task, graph.nodes[task].place, not graph.nodes[task].waived)
    elif not _is_free(graph, task):
        return
    elif (
        graph.arrays.pushes and not graph.strict and (moves.in_sequence or uniform(random) < FAVOUR)
    ):
        _favour(graph, trial, moves, task)
    elif moves.in_sequence:
        return
    elif len(trial.old.starts) and uniform(random) < REPLAN:
        _replan(graph, trial, moves, task)
    elif not graph.strict and uniform(random) < moves.job_chance:
        _move_job(graph, trial, moves, task)
    elif len(graph.held[task]) > 1 and uniform(random) < OTHER_RESOURCE:
        _change_resource(graph, trial, moves, task)
    else:
        option = (
            _other_option(graph, moves, task) if uniform(random) < OTHER_OPTION else node.option
        )
        if option == node.option:
            _change_turn(graph, trial, moves, task)
        else:
            _change_machine(graph, trial, moves, task, option)
