"""The learning engine by itself: each propagator on a worked case, and all against enumeration."""

from itertools import combinations, product
from random import Random

import pytest

from supersol.compiled.kernels import entry
from supersol.compiled.structs import Struct, Vec
from supersol.solver.core import clauses, differences, edge_finding, linear, trail
from supersol.solver.core.learning import explain
from supersol.solver.core.reason_check import check_reason
from supersol.solver.core.solving import propagate, solve, start_engine
from supersol.solver.core.state import ALWAYS, REFUTED, SOLVED, Engine, Literal
from supersol.solver.core.trail import enqueue

NO_LIMIT = 1 << 60
VARIABLE, DIFFERENCE, LINEAR, TERM, LITERAL, CLAUSE, RESOURCE, TASK, ASSUME = range(9)
DECIDE, PROPAGATE, SOLVE, FORGET_ASSUMPTIONS = range(9, 13)


class Bench(Struct):
    engine: Engine
    assumptions: Vec[Literal]
    core: Vec[Literal]


@entry
def do(bench: Bench, what: int, a: int = 0, b: int = 0, c: int = 0, d: int = 0) -> int:
    engine = bench.engine
    if what == VARIABLE:
        if len(engine.variables) == 0:
            start_engine(engine)
        variable = trail.add_variable(engine, a, b)
        engine.variables[variable].decidable = True
        enqueue(engine, variable)
        return 2 * variable
    if what == DIFFERENCE:
        differences.add_difference(engine, a, b, c, d)
    elif what == LINEAR:
        linear.add_linear(engine, a, b)
    elif what == TERM:
        linear.add_term(engine, a, b)
    elif what == LITERAL:
        trail.push_literal(engine.draft, a, b)
    elif what == CLAUSE:
        clauses.add_clause(engine, 0, 0)
    elif what == RESOURCE:
        edge_finding.add_resource(engine)
    elif what == TASK:
        edge_finding.add_task(engine, a >> 1, b)
    elif what == ASSUME:
        trail.push_literal(bench.assumptions, a, b)
    elif what == DECIDE:
        trail.decide(engine, a, b)
    elif what == PROPAGATE:
        return int(propagate(engine, NO_LIMIT))
    elif what == SOLVE:
        return solve(engine, bench.assumptions, bench.core, NO_LIMIT, NO_LIMIT)
    else:
        trail.backtrack(engine, 0)
        bench.assumptions.size = 0
    return 0


@entry
def check_last_reason(engine: Engine, weakened: int) -> int:
    """With that cause, if there is one, lowered by one. Gives the number of causes."""
    time = len(engine.trail) - 1
    explain(engine, time, engine.trail[time].bound)
    if weakened >= 0:
        engine.analysis.causes[weakened].bound -= 1
    check_reason(engine, time, engine.trail[time].bound)
    return len(engine.analysis.causes)


def post(bench, what, *head, parts=()):
    """A clause's literals come before it, and other constraints' parts after."""
    part = {CLAUSE: LITERAL, LINEAR: TERM, RESOURCE: TASK}.get(what)
    steps = [(part, *numbers) for numbers in parts]
    for step in [*steps, (what,)] if what == CLAUSE else [(what, *head), *steps]:
        do(bench, *step)


def bounds(bench, view):
    low = bench.engine.low.tolist()
    return low[view], -low[view ^ 1]


X, Y, Z = 2, 4, 6
WORKED = {
    "difference": ((DIFFERENCE, ALWAYS, X, Z, 3), (), [(X, 4)], (7, 20)),
    "clause": ((CLAUSE,), [(X ^ 1, -3), (Z, 9)], [(X, 4)], (9, 20)),
    "linear": ((LINEAR, ALWAYS, 0), [(X, 2), (Z ^ 1, 1)], [(X, 4)], (8, 20)),
    # X and Y both end by 9, which leaves Z no room before they do.
    "edge finding": ((RESOURCE,), [(X, 4), (Y, 4), (Z, 2)], [(X ^ 1, -5), (Y ^ 1, -5)], (8, 20)),
}


@pytest.mark.parametrize("name", WORKED)
def test_a_propagator_infers_a_bound_for_a_reason_that_is_just_enough(name):
    constraint, parts, decisions, expected = WORKED[name]

    def propagated():
        bench = Bench()
        for _ in X, Y, Z:
            do(bench, VARIABLE, 0, 20)
        post(bench, *constraint, parts=parts)
        for decision in decisions:
            assert do(bench, PROPAGATE)
            do(bench, DECIDE, *decision)
        assert do(bench, PROPAGATE) and bounds(bench, Z) == expected
        return bench.engine

    engine = propagated()
    check_last_reason(engine, -1)
    causes = [cause.view_id for cause in engine.analysis.causes.tolist()]
    with pytest.raises(AssertionError, match="does not follow"):
        check_last_reason(propagated(), causes.index(decisions[0][0]))


def test_a_cycle_that_gains_fails_at_once_however_wide_the_domains():
    bench = Bench()
    x, y = (do(bench, VARIABLE, 0, 10**15) for _ in range(2))
    post(bench, DIFFERENCE, ALWAYS, x, y, 1)
    post(bench, DIFFERENCE, ALWAYS, y, x, 0)
    assert do(bench, SOLVE) == REFUTED and bench.engine.work < 10_000


def value(point, view):
    return -point[view >> 1] if view & 1 else point[view >> 1]


def holds(point, guard):
    return point[guard >> 1] != guard & 1


def random_problem(random, bench):
    """Posts one, and gives its solutions. Variable 0 is the constant 1."""
    numbers = [do(bench, VARIABLE, 0, 4) for _ in range(4)]
    booleans = [do(bench, VARIABLE, 0, 1) for _ in range(2)]
    rules = []

    def views(count):
        return [view ^ random.randrange(2) for view in random.sample(numbers, count)]

    for _ in range(random.randint(4, 9)):
        guard = random.choice([ALWAYS, *booleans, *(view ^ 1 for view in booleans)])
        kind = random.choice([DIFFERENCE, LINEAR, CLAUSE])
        if kind == DIFFERENCE:
            (source, target), weight = random.sample(numbers, 2), random.randint(-1, 2)
            post(bench, DIFFERENCE, guard, source, target, weight)
            rules.append((guard, [(source, 1), (target ^ 1, 1)], -weight))
        elif kind == LINEAR:
            terms = [(view, random.randint(1, 3)) for view in views(3)]
            post(bench, LINEAR, guard, limit := random.randint(-4, 6), parts=terms)
            rules.append((guard, terms, limit))
        else:
            literals = [(view, random.randint(1, 4) - 4 * (view & 1)) for view in views(2)]
            post(bench, CLAUSE, parts=literals)
            rules.append((None, literals, None))
    tasks = [(view, random.randint(1, 2)) for view in numbers[: random.choice([0, 3, 4])]]
    post(bench, RESOURCE, parts=tasks)
    for (one, first), (other, second) in combinations(tasks, 2):
        order = do(bench, VARIABLE, 0, 1)
        post(bench, DIFFERENCE, order, one, other, first)
        post(bench, DIFFERENCE, order ^ 1, other, one, second)

    def obeys(point, guard, parts, limit):
        if guard is None:
            return any(value(point, view) >= bound for view, bound in parts)
        return not holds(point, guard) or sum(k * value(point, v) for v, k in parts) <= limit

    def apart(point):
        spans = sorted((value(point, view), length) for view, length in tasks)
        return all(a + length <= b for (a, length), (b, _) in combinations(spans, 2))

    points = product([1], *[range(5)] * 4, *[range(2)] * 2)
    return {p for p in points if apart(p) and all(obeys(p, *rule) for rule in rules)}, views


def test_answers_and_cores_agree_with_enumeration():
    outcomes, conflicts = [], 0
    for seed in range(120):
        random, bench = Random(seed), Bench()
        bench.engine.restart_unit = bench.engine.nogood_limit = 1
        bench.engine.trades_bounds = seed % 2
        solutions, views = random_problem(random, bench)
        for _ in range(8):
            do(bench, FORGET_ASSUMPTIONS)
            assumed = {view: random.randint(1, 3) - 4 * (view & 1) for view in views(2)}
            for literal in assumed.items():
                do(bench, ASSUME, *literal)
            outcomes.append(do(bench, SOLVE))
            if outcomes[-1] == SOLVED:
                point = tuple(bench.engine.low.tolist()[:14:2])
                assert point in solutions, seed
                assert all(value(point, view) >= bound for view, bound in assumed.items()), seed
            else:
                core = [(literal.view_id, literal.bound) for literal in bench.core.tolist()]
                assert all(bound <= assumed[view] for view, bound in core), seed
                assert not any(all(value(p, v) >= bound for v, bound in core) for p in solutions), (
                    seed
                )
        conflicts += bench.engine.conflicts
    assert min(outcomes.count(SOLVED), outcomes.count(REFUTED), conflicts) > 50
