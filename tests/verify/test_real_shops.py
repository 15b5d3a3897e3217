import json
from dataclasses import replace
from decimal import Decimal
from itertools import product
from random import Random

import numpy as np
import pytest

from supersol.errors import InputError, InvalidPlan
from supersol.jobshop.plan import Repair
from supersol.verify import verify_plan
from supersol.verify.jobshop import check_schedule, verify_shop_plan
from tests.support.command import ROOT
from tests.support.documents import GONE, edited, paths
from tests.support.random_plants import random_plant
from tests.support.schedules import earliest_repairs, random_schedule
from tests.support.shop_definition import Definition

# Oven 2:  Hub 0-4, begun       Saw:     Axle 4-7, down 8-12
# Lathe:   Axle 8-10            Oven 1:  Axle 10-15
SAMPLE = json.loads((ROOT / "tests/data/formats/plan-v2.json").read_text())
HUB, AXLE = "instance.jobs.0", "instance.jobs.1"

# One machine:  A 0-2, B 2-3, down 6-7, C 7-8. Only A breaks, by 1.
QUEUE = {
    "status": "feasible",
    "horizon": 20,
    "starts": [[0], [2], [7]],
    "repairs": [{"break": [[0, 0]], "moves": [[0, 0, 0], [1, 0, 3]]}],
    "instance": {
        "machines": [{"name": 0, "down": [[6, 7]]}],
        "jobs": [
            {"name": name, "operations": [{"machine": 0, "duration": length, "delay": delay}]}
            for name, length, delay in [("A", 2, 1), ("B", 1, 0), ("C", 1, 0)]
        ],
    },
    "settings": {"break_kind": "overrun"},
}
MOVES, DELAY = "repairs.0.moves", "instance.jobs.0.operations.0.delay"
LATE, IN_ORDER = {"settings.break_kind": "late"}, {"settings.keep_order": True}
NO_REPAIR = {"repairs": [], "unrepairable": [[[0, 0]]]}
LISTED = [{"starts": [[0], [6, 12, 14]], "machines": SAMPLE["machines"]}]


def accepted(plan):
    try:
        verify_shop_plan(plan)
    except InvalidPlan:
        return False
    return True


@pytest.mark.parametrize(
    ("plan", "changes"),
    [
        (SAMPLE, {}),
        (SAMPLE, {"promises": GONE, "tardiness": GONE, "tardiness_bound": GONE}),
        (SAMPLE, {f"{HUB}.release": 3, "instance.machines.1.down": [[0, 2]]}),
        (SAMPLE, {"settings.repair_machines": ["Oven"], "instance.calendar": {"unit": "h"}}),
        (SAMPLE, {f"{AXLE}.due": -1, "tardiness": 34}),
        (SAMPLE, {"instance.now": 4, "undecided": []}),
        (QUEUE, {}),
        (QUEUE, {MOVES: [[0, 0, 0], [1, 0, 8]]}),
        (QUEUE, LATE | {MOVES: [[0, 0, 8]]}),
        (QUEUE, IN_ORDER | {MOVES: [[0, 0, 0], [1, 0, 7], [2, 0, 8]]}),
        (QUEUE, NO_REPAIR | {"settings.b": 0}),
        (QUEUE, NO_REPAIR | {DELAY: 5}),
        (QUEUE, NO_REPAIR | LATE | IN_ORDER | {"settings.b": 0}),
    ],
)
def test_accepts_a_right_plan(plan, changes):
    verify_plan(edited(plan, changes))


WRONG_IN_SAMPLE = [
    ({f"{AXLE}.deadline": 3}, "instance.jobs[1] has the key 'deadline', which the verifier does"),
    ({"instance.setups": []}, "instance has the key 'setups'"),
    ({"instance.machines.0.speed": 2}, "instance.machines[0] has the key 'speed'"),
    ({f"{HUB}.operations.0.tool": 2}, "operations[0] has the key 'tool'"),
    ({f"{AXLE}.operations.1.options.0.delay": 2}, "options[0] has the key 'delay'"),
    ({"settings.no_wait": True}, "settings has the key 'no_wait'"),
    ({"machines": GONE}, "machines is missing"),
    ({"machines.1.1": "Saw"}, "Axle:1 cannot run on machine Saw"),
    ({"machines.1.2": "Oven 3"}, "cannot run on machine Oven 3"),
    ({"machines.1.2": "Oven"}, "cannot run on machine Oven"),
    ({"machines.1.1": "Mill"}, "starts at 10, before Axle:1 ends at 11"),
    ({f"{AXLE}.release": 5}, "Axle:0 starts at 4, before its release at 5"),
    ({f"{HUB}.operations.0.duration": 5}, "Axle:0 starts at 4, before Hub:0 ends at 5"),
    ({f"{HUB}.after": ["Axle"]}, "comes after itself"),
    ({f"{AXLE}.after": ["Rim"]}, "must be one job with operations, not 'Rim'"),
    ({"instance.machines.0.down": [[6, 9]]}, "Axle:0 from 4 to 7 and the down time from 6 to 9"),
    ({"instance.machines.1.down": [[15, 20]]}, "and the down time from 15 to 20 overlap"),
    ({"instance.machines.0.down": [[12, 8]]}, "must be a time and a later one"),
    ({f"{AXLE}.operations.0.delay": 0}, "Axle:0 is listed as breaking, but is not in"),
    ({"settings.delay": "21%"}, "starts at 10.4, before Axle:1 ends at 10.42"),
    ({"settings.delay": "20.00001%"}, "before Axle:1 ends at 10.400001"),
    ({"settings.repair_machines": ["Oven 2"]}, "moves, but is not in the repair set"),
    ({"promises.1": 15}, "job Axle is promised for 15, but its latest end over the schedule and"),
    ({"promises.1": 17}, "job Axle is promised for 17"),
    ({"tardiness": 1}, "the tardiness is 1, but the promises give 2"),
    ({"tardiness_bound": 3, "instance.now": 4, "undecided": []}, "the tardiness bound 3 is above"),
    ({"status": "optimal"}, "the status is optimal, but the break of Hub:0 is undecided"),
    ({"version": 1}, "must be of version 2"),
    ({"undecided": []}, "the break of Hub:0 is in neither"),
    ({"undecided": [[[0, 0]], [[1, 0]]]}, "the break of Axle:0 is listed twice"),
    ({"instance.now": 4}, "Hub:0 is listed as breaking, but is not in"),
    ({"instance.now": 5}, "Axle:0 starts at 4, but had not begun by 5"),
    ({f"{HUB}.operations.0.started": 0.5}, "Hub:0 starts at 0, but began at 0.5"),
    ({"repairs.0.moves": [[1, 0, 4], [0, 0, 9]]}, "Hub:0 moves, but has already started"),
    ({"solutions": LISTED}, "in solutions[0], Axle:0 from 6 to 9 and the down time"),
]
WRONG_IN_QUEUE = [
    ({MOVES: [[0, 0, 0]]}, "A:0 from 0 to 3 and B:0 from 2 to 3 overlap"),
    ({MOVES: [[1, 0, 3]]}, "A:0 overruns, but is not listed in the moves"),
    ({MOVES: [[0, 0, 3]]}, "A:0 goes behind B:0, but it overruns"),
    ({MOVES: [[0, 0, 1], [1, 0, 4]]}, "though no other broken operation pushes it"),
    ({MOVES: [[0, 0, 7], [1, 0, 10], [2, 0, 11]]}, "A:0 goes behind the down time"),
    ({MOVES: [[0, 0, 0], [1, 0, 6]]}, "B:0 from 6 to 7 and the down time from 6 to 7"),
    (IN_ORDER | {MOVES: [[0, 0, 0], [1, 0, 8]]}, "B:0 goes behind C:0, but sequences are kept"),
    (LATE | IN_ORDER | {MOVES: [[0, 0, 3]]}, "A:0 goes behind B:0, but sequences are kept"),
    (NO_REPAIR, "is listed as unrepairable, but has a repair"),
    (NO_REPAIR | LATE | {"settings.b": 0}, "has a repair: move A:0 to 3"),
]
WRONG = [
    *((SAMPLE, *case) for case in WRONG_IN_SAMPLE),
    *((QUEUE, *case) for case in WRONG_IN_QUEUE),
]


@pytest.mark.parametrize(("plan", "changes", "message"), WRONG, ids=[case[2] for case in WRONG])
def test_rejects_a_plan_that_breaks_one_rule(plan, changes, message):
    with pytest.raises(InvalidPlan) as error:
        verify_plan(edited(plan, changes))
    assert message in str(error.value)


def test_junk_anywhere_is_accepted_or_named_in_one_line():
    junk = [GONE, None, True, -1, 10**30, 1e-300, float("nan"), Decimal("1e999999999"), "x\ny"]
    for path, value in product(list(paths(SAMPLE)), [*junk, [], [[]], [{}], {}]):
        try:
            verify_plan(edited(SAMPLE, {path: value}))
        except (InvalidPlan, InputError) as error:
            assert "\n" not in str(error)


def test_solutions_that_differ_only_in_a_machine_are_two():
    plan = edited(SAMPLE, {"instance.now": 4, "undecided": []})
    first = {"starts": plan["starts"], "machines": plan["machines"]}
    assert accepted(plan | {"solutions": [first, edited(first, {"machines.1.2": "Oven 2"})]})
    assert not accepted(plan | {"solutions": [first, first]})


def test_a_stop_leaves_unconfirmed_only_the_breaks_that_need_a_search():
    plan = edited(QUEUE, NO_REPAIR | LATE | {"settings.b": 0, "horizon": 9, DELAY: 5})
    assert verify_shop_plan(plan, lambda: False) == []
    assert verify_shop_plan(plan, lambda: True) == [0]
    assert verify_shop_plan(edited(plan, {DELAY: 8}), lambda: True) == []


def plan_of(plan, horizon, repairs):
    found = [Repair(broken, moves) for broken, moves in repairs.items() if moves]
    unrepairable = [broken for broken, moves in repairs.items() if not moves]
    return replace(plan, horizon=horizon, repairs=found, unrepairable=unrepairable).to_dict()


@pytest.mark.parametrize("capacity", [False, True])
@pytest.mark.parametrize("seed", range(100))
def test_agrees_with_the_definition(seed, capacity):
    rng = Random(seed)
    shop, settings = random_plant(
        seed, operations=5, machines=rng.choice([2, 3]), max_b=3, capacity=capacity
    )
    plan = random_schedule(rng, shop, settings)
    rules, horizon = Definition(plan.assigned, settings), plan.makespan + rng.choice([1, 3, 50])
    old = np.array([[start for job in plan.starts for start in job]])

    def nudged(row):
        return np.maximum(0, row + [rng.choice([-1, 0, 0, 0, 0, 0, 1, 2]) for _ in rules.ops])

    starts = iter((new := nudged(old))[0].tolist())
    document = replace(plan, starts=[[next(starts) for _ in job] for job in plan.starts]).to_dict()
    if rules.fits(new, rules.durations)[0]:
        assert check_schedule(document) == rules.done(new, rules.durations).max()
    else:
        pytest.raises(InvalidPlan, check_schedule, document)

    repairs = {}
    for broken in rules.breaks:
        late = tuple(rules.positions[op] for op in broken)
        found = [
            moves
            for size, ends, moves in earliest_repairs(plan, late)
            if size <= settings.b and max(ends) <= horizon
        ]
        repairs[late] = min(
            found, key=lambda moves: (len(moves), sum(moves.values())), default=None
        )
    verify_shop_plan(plan_of(plan, horizon, repairs))
    for broken, (late, moves) in zip(rules.breaks, repairs.items(), strict=True):
        if moves is None:
            continue
        assert not accepted(plan_of(plan, horizon, repairs | {late: None}))
        was = np.array([[moves.get(at, old[0, op]) for op, at in enumerate(rules.positions)]])
        new = nudged(was)
        if rules.overrun:
            new[0, list(broken)] = was[0, list(broken)]
        (right,), (size,) = rules.judge(old, new, broken)
        right &= size <= settings.b and rules.done(new, rules.lengths(broken)).max() <= horizon
        moves = dict(zip(rules.positions, new[0].tolist(), strict=True))
        verdict = accepted(plan_of(plan, horizon, repairs | {late: moves}))
        # The definition does not ask what pushed an operation that overruns; the verifier does.
        pushed = rules.overrun and (new != old)[0, list(broken)].any()
        assert verdict == right or (pushed and right)
