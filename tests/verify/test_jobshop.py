import json
from dataclasses import replace
from decimal import Decimal
from itertools import product
from random import Random

import pytest

from supersol.errors import InputError, InvalidPlan
from supersol.verify import verify_plan
from supersol.verify.jobshop import verify_shop_plan
from tests.support.documents import GONE, edited, paths
from tests.support.random_shops import random_settings, random_shop, shop_of
from tests.support.schedules import all_repairs, random_schedule, search_for
from tests.support.shop_enumeration import Enumeration

# saw:    Chair 0-3, Desk 3-5
# lathe:  Chair 3-5, Desk 9-10
PLAN = {
    "format": "supersol-plan",
    "version": 1,
    "status": "feasible",
    "horizon": 12,
    "makespan": 10,
    "lower_bound": 8,
    "starts": [[0, 3], [3, 9]],
    "repairs": [
        {"break": [[0, 0]], "moves": [[0, 0, 2], [0, 1, 5], [1, 0, 5]]},
        {"break": [[0, 1]], "moves": [[0, 1, 5]]},
        {"break": [[1, 0]], "moves": [[1, 0, 5]]},
        {"break": [[1, 1]], "moves": [[1, 1, 11]]},
    ],
    "unrepairable": [],
    "instance": {
        "jobs": [
            {
                "name": name,
                "operations": [
                    {"machine": "saw", "duration": saw},
                    {"machine": "lathe", "duration": lathe},
                ],
            }
            for name, saw, lathe in [("Chair", 3, 2), ("Desk", 2, 1)]
        ]
    },
    "settings": {"a": 1, "b": 2, "delay": 2},
}
WITHOUT_FIRST_REPAIR = {"repairs.0": GONE, "unrepairable": [[[0, 0]]]}
NO_ANSWER = {"starts": None, "horizon": None, "makespan": None, "repairs": []}


def changed(changes, plan=PLAN):
    return edited(plan, changes)


def accepted(plan):
    try:
        verify_shop_plan(plan)
    except InvalidPlan:
        return False
    return True


def solutions(*starts):
    return {"solutions": [{"starts": rows} for rows in starts]}


RIGHT = {
    "as it is": {},
    "default settings": {"settings": GONE},
    "null sets": {"settings.break_machines": None, "settings.repair_jobs": None},
    "no bound": {"lower_bound": None},
    "whole floats": {"starts.0.1": 3.0, "horizon": 12.0},
    "a longer delay than asked": {"repairs.1.moves.0.2": 6},
    "a jump": {"repairs.1.moves.0.2": 10},
    "a broken operation outside the repair set": {"settings.repair_machines": ["saw"]}
    | {"settings.break_machines": ["lathe"], "repairs": PLAN["repairs"][1::2]},
    "nothing breaks": {"settings.break_machines": [], "repairs": []},
    "an audit": WITHOUT_FIRST_REPAIR | {"settings.b": 0},
    "most repairable": WITHOUT_FIRST_REPAIR
    | {"settings.b": 0, "settings.objective": "repairable", "status": "optimal"},
    "infeasible": NO_ANSWER | {"status": "infeasible", "solutions": []},
    "unknown": NO_ANSWER | {"status": "unknown"},
    "solutions": solutions([[0, 3], [3, 9]], [[0, 3], [3, 8]]),
}

WRONG = [
    ({"starts.0.1": 2}, "Chair:1 starts at 2, before Chair:0 ends at 3"),
    ({"starts.1.0": 2}, "Chair:0 from 0 to 3 and Desk:0 from 2 to 4 overlap on machine saw"),
    ({"starts.0.0": -1}, "the start of Chair:0 must be a number, 0 or more, not -1"),
    ({"starts.0.0": False}, "the start of Chair:0 must be a number"),
    ({"starts.1": GONE}, "starts has 1 rows for 2 jobs"),
    ({"starts.1": [3, 9, 11]}, "starts[1] has 3 starts for 2 operations"),
    ({"starts": None}, "starts is missing"),
    ({"instance.jobs.0.operations.0.duration": 4}, "before Chair:0 ends at 4"),
    ({"makespan": 9}, "the makespan is 9, but the schedule ends at 10"),
    ({"makespan": 11}, "the makespan is 11"),
    ({"horizon": 9}, "Desk:1 ends at 10, after the horizon 9"),
    ({"horizon": 11}, "in the repair of Desk:1, Desk:1 ends at 12, after the horizon 11"),
    ({"horizon": float("inf")}, "horizon must be a number"),
    ({"settings.horizon": 11}, "the horizon is 12, past the 11 that was asked for"),
    ({"lower_bound": 13}, "the lower bound 13 is above the horizon 12"),
    ({"repairs.2": GONE}, "the break of Desk:0 is in neither repairs nor unrepairable"),
    ({"settings.a": 10**9}, "the break of Chair:0 and Chair:1 is in neither"),
    ({"repairs.2": PLAN["repairs"][1]}, "the break of Chair:1 is listed twice"),
    ({"unrepairable": [[[0, 1]]]}, "the break of Chair:1 is listed twice"),
    ({"repairs.0.break": []}, "a break has no operations"),
    ({"repairs.0.break": [[0, 0], [0, 1]]}, "Chair:0 and Chair:1 is larger than a = 1"),
    ({"repairs.0.break": [[0, 0], [0, 0]], "settings.a": 2}, "names an operation twice"),
    ({"repairs.3.break": [[-1, -1]]}, "must be an operation of the instance, not [-1, -1]"),
    ({"repairs.1.moves.0": [0, 2, 5]}, "must be an operation of the instance, not [0, 2, 5]"),
    ({"settings.break_machines": ["saw"]}, "Chair:1 is listed as breaking, but is not in"),
    ({"repairs.1.moves": []}, "Chair:1 starts at 3, but a delay of 2 holds it until 5"),
    ({"repairs.1.moves.0.2": 4}, "Chair:1 starts at 4, but a delay of 2"),
    ({"settings.delay": 2.5}, "a delay of 2.5 holds it until 2.5"),
    ({"repairs.1.moves": [[0, 1, 5], [1, 1, 8]]}, "Desk:1 moves earlier, from 9 to 8"),
    ({"repairs.1.moves": [[0, 1, 5], [0, 1, 6]]}, "Chair:1 moves twice"),
    ({"settings.b": 1}, "in the repair of Chair:0, the number of others that move is 2, above b"),
    ({"settings.repair_jobs": [0]}, "Desk:0 moves, but is not in the repair set"),
    ({"settings.repair_machines": ["saw"]}, "Chair:1 moves, but is not in the repair set"),
    ({"settings.repair_jobs": [0, 1], "settings.repair_machines": []}, "not in the repair set"),
    ({"repairs.0.moves.1": GONE}, "Chair:1 starts at 3, before Chair:0 ends at 5"),
    ({"repairs.0.moves.1.2": 4}, "Chair:1 starts at 4, before Chair:0 ends at 5"),
    ({"repairs.0.moves.2": GONE}, "Chair:0 from 2 to 5 and Desk:0 from 3 to 5 overlap"),
    ({"repairs.0.moves.2.2": 4}, "Chair:0 from 2 to 5 and Desk:0 from 4 to 6 overlap"),
    ({"repairs.1.moves.0.2": 8}, "Chair:1 from 8 to 10 and Desk:1 from 9 to 10 overlap"),
    (WITHOUT_FIRST_REPAIR, "Chair:0 is listed as unrepairable, but has a repair: move Chair:0"),
    (WITHOUT_FIRST_REPAIR | {"settings.b": 0, "status": "optimal"}, "optimal super solution"),
    ({"status": "infeasible"}, "the status is infeasible, yet the plan has starts"),
    (NO_ANSWER | {"status": "unknown"} | solutions(PLAN["starts"]), "yet the plan has solutions"),
    ({"status": "good"}, "status must be optimal, feasible, infeasible or unknown"),
    ({"settings.a": 0}, "settings.a must be a whole number, 1 or more"),
    ({"settings.delay": 0}, "settings.delay must be above 0"),
    ({"settings.objective": "best"}, "settings.objective must be one of"),
    ({"settings.break_machines": ["mill"]}, "must be in the instance, not 'mill'"),
    (solutions([[0, 3], [2, 9]]), "in solutions[0], Chair:0 from 0 to 3 and Desk:0"),
    (solutions([[0, 3], [3, 10]]), "in solutions[0], the break of Desk:1 has no repair"),
    (solutions([[0, 3], [3, 12]]), "in solutions[0], Desk:1 ends at 13, after the horizon"),
    (solutions(PLAN["starts"], PLAN["starts"]), "the starts repeat those of solutions[0]"),
    ({"instance.jobs.0.name": "a\n\x1b[2J", "starts.0.1": 2}, r"a\n\x1b[2J:1 starts at 2"),
]


@pytest.mark.parametrize("name", RIGHT)
def test_accepts_a_right_plan(name):
    assert accepted(changed(RIGHT[name]))


@pytest.mark.parametrize(("changes", "message"), WRONG, ids=[message for _, message in WRONG])
def test_names_what_is_wrong(changes, message):
    with pytest.raises(InvalidPlan) as error:
        verify_plan(changed(changes))
    assert message in str(error.value)


def test_junk_anywhere_is_accepted_or_named_in_one_line():
    sets = {"settings.repair_jobs": [0, 1], "settings.break_machines": ["saw", "lathe"]}
    plan = changed(RIGHT["most repairable"] | sets | solutions([[0, 5], [5, 9]]))
    assert accepted(plan)
    junk = [GONE, None, True, -1, 10**30, 1e-300, float("nan"), Decimal("1e999999999"), "x\ny"]
    for path, value in product(list(paths(plan)), [*junk, [], [[]], [{}], {}]):
        try:
            verify_plan(changed({path: value}, plan))
        except (InvalidPlan, InputError) as error:
            assert "\n" not in str(error)


@pytest.mark.parametrize(
    "document", [[], {}, PLAN | {"format": "supersol-jobshop"}, PLAN | {"version": 4}]
)
def test_what_is_no_plan_is_bad_input(document):
    with pytest.raises(InputError):
        verify_plan(document)


def plain_plan(shop, starts, horizon):
    return {
        "status": "feasible",
        "instance": shop.to_dict(),
        "settings": {"break_machines": []},
        "starts": starts,
        "horizon": horizon,
    }


@pytest.mark.parametrize("parse_float", [float, Decimal])
@pytest.mark.parametrize(("horizon", "right"), [(0.3, True), (0.29999999999999993, False)])
def test_decimal_times_are_exact(parse_float, horizon, right):
    shop = shop_of([(0, Decimal("0.1")), (0, Decimal("0.2"))])
    text = json.dumps(plain_plan(shop, [[0, 0.1]], horizon))
    assert accepted(json.loads(text, parse_float=parse_float)) == right


@pytest.mark.parametrize(("start", "right"), [(2, True), (3, False), (5, True)])
def test_no_time_at_all_still_needs_the_machine(start, right):
    shop = shop_of([(0, 3)], [(0, 0)])
    assert accepted(plain_plan(shop, [[2], [start]], 9)) == right


def test_refutes_the_breaks_of_a_full_machine_without_trying_every_order():
    count = 2000
    plan = plain_plan(shop_of(*[[(0, 1)]] * count), [[start] for start in range(count)], count)
    everything = [[[job, 0]] for job in range(count)]
    assert accepted(plan | {"settings": {"b": 5}, "unrepairable": everything})


class Tiny:
    """A random tiny shop, and plans for it in which enumeration has chosen the repairs."""

    def __init__(self, seed):
        self.rng = rng = Random(seed)
        self.shop = random_shop(rng, jobs=rng.choice([2, 3]), machines=2, length=2, max_duration=3)
        self.settings = random_settings(rng, self.shop, max_a=2, max_delay=2)
        self.horizon = 1
        while len(Enumeration(self.shop, self.settings, self.horizon).schedules) < 150:
            self.horizon += 1
        self.truth = Enumeration(self.shop, self.settings, self.horizon)
        self.positions = [
            [job, index]
            for job, entry in enumerate(self.shop.jobs)
            for index in range(len(entry.operations))
        ]

    def rows(self, schedule):
        starts = iter(schedule)
        return [[next(starts) for _ in job.operations] for job in self.shop.jobs]

    def is_repair(self, schedule, broken, new):
        others = [op for op, start in enumerate(new) if start != schedule[op] and op not in broken]
        return (
            all(new[op] >= schedule[op] + self.settings.delay for op in broken)
            and all(new[op] > schedule[op] and not self.truth.fixed[op] for op in others)
            and len(others) <= self.settings.b
        )

    def repairs(self, schedule):
        return {
            broken: next(
                (new for new in self.truth.schedules if self.is_repair(schedule, broken, new)), None
            )
            for broken in self.truth.breaks
        }

    def plan(self, schedule, repairs):
        at = self.positions
        return plain_plan(self.shop, self.rows(schedule), self.horizon) | {
            "settings": self.settings.to_dict(),
            "repairs": [
                {
                    "break": [at[op] for op in broken],
                    "moves": [[*at[op], to] for op, to in enumerate(new) if to != schedule[op]],
                }
                for broken, new in repairs.items()
                if new
            ],
            "unrepairable": [[at[op] for op in each] for each in repairs if not repairs[each]],
        }

    def nudged(self, starts):
        return tuple(start + self.rng.choice([-1, 0, 0, 0, 0, 1, 2]) for start in starts)


@pytest.mark.parametrize("seed", range(60))
def test_agrees_with_enumeration(seed):
    tiny = Tiny(seed)
    valid = set(tiny.truth.schedules)
    for schedule in tiny.rng.sample(tiny.truth.schedules, 8):
        starts = tiny.nudged(schedule)
        assert accepted(plain_plan(tiny.shop, tiny.rows(starts), tiny.horizon)) == (starts in valid)
        repairs = tiny.repairs(schedule)
        verify_shop_plan(tiny.plan(schedule, repairs))
        for broken in filter(repairs.get, repairs):
            assert not accepted(tiny.plan(schedule, repairs | {broken: None}))
            new = tiny.nudged(repairs[broken])
            right = new in valid and tiny.is_repair(schedule, broken, new)
            assert accepted(tiny.plan(schedule, repairs | {broken: new})) == right


@pytest.mark.parametrize("seed", range(40))
def test_tells_repairable_from_unrepairable_for_larger_breaks_and_repairs(seed):
    rng = Random(seed)
    shop = random_shop(rng, jobs=3, machines=2, length=2, max_duration=4)
    plan = random_schedule(rng, shop, random_settings(rng, shop, max_a=3, max_b=4))
    horizon, rules = plan.makespan + rng.choice([1, 4, 10**9]), plan.settings
    search = search_for(replace(plan, settings=replace(rules, break_machines=None)), horizon)
    positions = [(job, index) for job, row in enumerate(plan.starts) for index in range(len(row))]
    for _ in range(6):
        broken = rng.sample(range(len(positions)), rng.randint(1, min(3, len(positions))))
        outcomes = all_repairs(plan, [positions[op] for op in broken], rules.delay)
        exists = any(others <= rules.b and end <= horizon for others, end in outcomes)
        assert (search.find(tuple(broken)) is not None) == exists
