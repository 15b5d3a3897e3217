"""A model's solution from anywhere: audited, repaired, saved and read back."""

import json
import warnings
from itertools import product

import numpy as np
import pytest

import supersol as s
from supersol import InputError, InputWarning
from tests.support.command import ROOT

BUNDLES, PRICES = ["ABC", "D", "AB", "CD", "AB", "CD"], [85, 15, 48, 47, 45, 44]


def auction():
    model = s.Model()
    wins = model.array("wins", 6, [0, 1])
    for lot in "ABCD":
        model.add(sum(win for win, lots in zip(wins, BUNDLES, strict=True) if lot in lots) <= 1)
    model.maximize(sum(price * win for price, win in zip(PRICES, wins, strict=True)))
    return model


def fits(wins):
    lots = "".join(bundle for bundle, win in zip(BUNDLES, wins, strict=True) if win)
    return len(set(lots)) == len(lots)


SOLUTIONS = list(filter(fits, product([0, 1], repeat=6)))


def fewest_others(wins, x):
    return min(sum(map(int.__ne__, wins, other)) for other in SOLUTIONS if other[x] != wins[x]) - 1


@pytest.mark.parametrize("wins", SOLUTIONS[::3])
def test_audit_and_repair_agree_with_enumeration(wins):
    plan = s.audit(auction(), solution={"wins": wins}, b=1)
    needs = {(f"wins[{x}]",): fewest_others(wins, x) for x in range(6)}
    assert plan.status == "feasible" and tuple(plan.solution.values()) == wins
    assert plan.unrepairable == [broken for broken, size in needs.items() if size > 1]
    assert all(len(each.moves) - 1 == needs[each.broken] for each in plan.repairs)
    after = s.repair(plan, "wins[0]")
    account = after.stats["repair"]
    assert account["others_moved"] == needs["wins[0]",] and after.solution["wins[0]"] != wins[0]
    assert account["within_b"] == (needs["wins[0]",] <= 1) and ("wins[0]",) in after.unrepairable
    s.verify_plan(after)


def test_a_repair_keeps_the_guarantee_while_it_can(tmp_path):
    plan = s.solve(auction(), b=1, unbreakable="wins=0", objective="worst-case", workers=1)
    s.write_plan(plan, tmp_path / "p.json")
    assert s.read_plan(tmp_path / "p.json").to_dict() == plan.to_dict()
    assert s.audit(tmp_path / "p.json").guarantee == plan.guarantee == 92
    after = s.repair(tmp_path / "p.json", "wins[2]")
    assert after.stats["repair"]["moves"] == [["wins[2]", 1, 0], ["wins[4]", 0, 1]]
    assert s.repair(plan, ["wins[2]", "wins[3]"]).objective == 100
    assert s.repair(plan, "wins[2],wins[3]", repair_set="none").objective == 0
    assert s.repair(plan, "wins[0]", repair_set="none").status == "infeasible"


FILES = [
    '{"wins": [0, 0, 1, true, 0, 0.0]}',
    "% from MiniZinc\nwins = [0, 0, 1, 1, 0, 0];\n----------\n==========",
    "\ufeffname,value\r\n" + "".join(f"wins[{x}],{int(x in (2, 3))}\r\n" for x in range(6)),
    "o 15\nv <instantiation><list>wins[]</list><values>0 1 0x4</values></instantiation>\n"
    "s OPTIMUM FOUND\nv <instantiation>\nv <list> wins[] </list>\nv <values> 0x2 1 1\nv 0x2 "
    "</values>\nv </instantiation>",
]


@pytest.mark.parametrize("text", FILES)
def test_a_solution_file_from_any_solver(text, tmp_path):
    (tmp_path / "s").write_bytes(text.encode())
    assert s.audit(auction(), solution=tmp_path / "s").objective == 95


@pytest.mark.parametrize(
    ("message", "solution"),
    [
        (
            r"violates a condition on wins\[0\]=1, wins\[2\]=1",
            {"wins": np.array([1, 0, 1, 0, 0, 0])},
        ),
        (r"no value for wins\[1\]", {"wins[0]": 1}),
        ("no variable 'win'; did you mean wins", {"win": [0] * 6}),
        ("needs 6 values, not 2", {"wins": [0, 1]}),
        (r"0.5 is not a value of wins\[0\]", {"wins[0]": 0.5}),
        ("given two values", {"wins": [0] * 6, "wins[1]": 1}),
        ("expected values by name", [0] * 6),
    ],
)
def test_what_is_no_solution_is_refused(message, solution):
    with pytest.raises(InputError, match=f"^solution: .*{message}"):
        s.audit(auction(), solution=solution)


def test_auxiliary_values_may_be_left_out_and_symmetry_breaking_does_not_bind():
    model = s.Model()
    x, z = model.array("x", 2, range(4)), model.variable("z", range(9))
    model.add(x[0] != x[1], z >= x[0] + x[1])
    model.add_symmetry_breaking(x[0] < x[1])
    model.minimize(z)
    with warnings.catch_warnings(action="error"):
        assert s.audit(model, solution={x[0]: 3, x[1]: 1}, auxiliary="z").solution["z"] == 4
    with pytest.raises(InputError, match="violates"):
        s.audit(model, solution={"x": [3, 1], "z": 4}, auxiliary="z", keep_symmetry_breaking=True)


def test_a_saved_model_is_the_same_model(tmp_path):
    model = s.Model()
    duty = model.array("duty", (2, 2), lambda i, j: None if i < j else ["day", "night", "off"])
    model.add(s.allowed([duty[0][0], duty[1][0]], [("day", "*"), ("night", "off")]))
    model.add_symmetry_breaking(s.precedence(duty[1]), s.forbidden(duty[1], [("off", "off")]))
    model.maximize(s.count(duty[1], "night"))
    s.write_model(model, tmp_path / "m.json")
    back = s.read(tmp_path / "m.json")
    s.write_model(back, tmp_path / "again.json")
    assert (tmp_path / "again.json").read_text() == (tmp_path / "m.json").read_text()
    assert list(back.problem().symmetry_breaking) == list(model.problem().symmetry_breaking)
    back.add(back["duty"][1][1] != "night")
    assert back["duty"][0][1] is None and s.solve(back, break_set="none").objective == 0
    document = json.loads((tmp_path / "m.json").read_text()) | {"soft": []}
    (tmp_path / "m.json").write_text(json.dumps(document))
    with pytest.raises(InputError, match="m.json: .*soft"):
        s.read(tmp_path / "m.json")


@pytest.mark.parametrize("name", ["csp-plan-v1.json", "csp-plan-v2.json"])
def test_released_plans_open_whole(name):
    path = ROOT / "tests/data/formats" / name
    assert s.read_plan(path).to_dict() == json.loads(path.read_text())
    assert s.audit(path).solution == s.read_plan(path).solution


def test_a_saved_model_of_version_3_opens():
    problem = s.read(ROOT / "tests/data/formats/csp-model-v3.json").problem()
    assert problem.helpers == {2} and len(problem.symmetry_breaking) == 1


def test_lists_inside_the_break_set_get_a_warning():
    model = auction()
    with pytest.warns(InputWarning, match="breaks on its own.*events"):
        plan = s.solve(model, break_set=[model["wins"][:2], model["wins"][2:]], workers=1)
    assert len(plan.repairs) == 6


def test_events_are_audited_and_repaired(tmp_path):
    model = auction()
    events = [
        s.Event(f"bid {at}, gone", [win], win + 1 <= s.old(win), when=win == 1, chance=0.1)
        for at, win in enumerate(model["wins"])
    ]
    rules = {"events": events, "repair_cost": {"wins=1": 5}, "repair_bound": "70%"}
    plan = s.audit(model, solution={"wins": [1, 1, 0, 0, 0, 0]}, b=2, **rules)
    assert plan.settings["repair_bound"] == 70 and plan.unrepairable == [("bid 0, gone",)]
    s.write_plan(plan, tmp_path / "p.json")
    assert s.audit(tmp_path / "p.json", b=7).unrepairable == []
    after = s.repair(tmp_path / "p.json", "bid 0, gone")
    account = after.stats["repair"]
    assert (account["cost"], account["others_moved"], account["within_b"]) == (7, 3, False)
    assert after.objective >= 70 and ("wins[0]",) in s.audit(after, break_set="wins").unrepairable
    s.verify_plan(after)
    assert s.repair(plan, events[1]).objective == 85
    for name, message in ("bid 2, gone", "cannot happen"), ("bid 0 gone", "did you mean"):
        with pytest.raises(InputError, match=message):
            s.repair(plan, name)
    (tmp_path / "b.yaml").write_text(
        "events: [{name: calm, variables: [], requires: 'eq(wins[5],0)'}]"
    )
    assert s.audit(plan, breaks=tmp_path / "b.yaml").repairs[0][:2] == (("calm",), {})
    assert s.repair(plan, "calm", breaks=tmp_path / "b.yaml").solution == plan.solution
