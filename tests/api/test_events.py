"""Events, chances and costs as a user gives them, and the verifier on the plans that result."""

import json
import pickle

import pytest

import supersol as s
from supersol import Event, InputError, InputWarning, InvalidPlan, old
from tests.support.command import ROOT

SAMPLE = ROOT / "tests/data/formats/csp-plan-v3.json"
BREAKS = """
events:
  - {name: bid 0 withdrawn, variables: ["win[0]"], when: "eq(win[0],1)", requires: "eq(win[0],0)", chance: 0.06}
  - name: bid 1 withdrawn
    variables: win[1]
    when: win[1]
    requires: ["lt(win[1],old(win[1]))", "le(win[0],old(win[0]))"]
    chance: 0.5
repair_cost: {"win=0": 0, "win[3]=1": 12}
min_chance: 0.05
"""  # noqa: E501


def auction():
    """Bid 0 is for both lots, 1 and 2 for the first, and 3 and 4 for the second."""
    model = s.Model()
    win = model.array("win", 5, [0, 1])
    model.add(win[0] + win[1] + win[2] <= 1, win[0] + win[3] + win[4] <= 1)
    model.maximize(20 * win[0] + 12 * win[1] + 11 * win[2] + 7 * win[3] + 6 * win[4])
    events = [Event(f"bid {i}", [x], x == 0, when=x == 1, chance=0.1) for i, x in enumerate(win)]
    return model, events


def test_a_plan_names_its_events_and_gives_each_repair_s_cost():
    model, events = auction()
    plan = s.solve(model, events=events, b=4, repair_cost={"win": 2}, repair_bound=19)
    document = plan.to_dict()
    assert (plan.objective, document["version"]) == (20, 3)
    moves = {"win[0]": 0, "win[1]": 1, "win[3]": 1}
    assert document["repairs"] == [{"break": ["bid 0"], "moves": moves, "cost": 4}]
    assert plan.repairs == [(("bid 0",), moves)]
    assert pickle.loads(pickle.dumps(plan)).repairs[0].cost == 4
    assert (
        s.solve(model, events=events, b=3, repair_cost={"win": 2}, repair_bound=19).objective < 19
    )


def test_the_past_stays_as_it_was():
    model = s.Model()
    duty = model.array("duty", 4, ["work", "off"])
    model.add(s.count(duty, "work") == 2, duty[0] == "work")
    past = [x == was for x, was in zip(duty[:2], old(duty[:2]), strict=True)]
    sick = Event("sick", duty[2], [duty[2] == "off", past])
    plans = s.solve(model, events=sick, b=1, frozen="duty[3]=off", all=True)
    assert [plan["duty[2]"] for plan in plans.solutions] == ["off", "off"]
    assert plans.repairs == [(("sick",), {})] and plans.repairs[0].cost == 0


def test_chances_multiply_as_decimals_do():
    model = s.Model()
    x = model.array("x", 3, [0, 1])
    events = [
        Event(str(p), v, v != old(v), chance=p) for v, p in zip(x, (0.7, 0.1, 0.06), strict=True)
    ]
    plan = s.solve(model, events=events, a=3, min_chance=0.07)
    assert [each.broken for each in plan.repairs] == [("0.7",), ("0.1",), ("0.7", "0.1")]


def test_the_most_specific_cost_counts():
    model = s.Model()
    x = model.array("x", (2, 2), [0, 1])
    given = {"x": 2, "x=0": 3, "x[1]": 4, "x[1][0]=1": 5, x[0][1]: 6}
    costs = s.solve(model, repair_cost=given).settings["repair_cost"]
    assert costs == {
        **{"x[0][0]": 2, "x[0][0]=0": 3, "x[0][1]": 6},
        **{"x[1][0]": 4, "x[1][0]=1": 5, "x[1][1]": 4},
    }
    with pytest.raises(InputError, match=r"x\[0\] and x\[\]\[0\] give x\[0\]\[0\] different"):
        s.solve(model, repair_cost={"x[0]": 2, "x[][0]": 3})


def test_a_repair_bound_as_a_share_of_the_plain_optimum():
    model, events = auction()
    plan = s.solve(model, events=events, b=1, repair_bound="87.5%")
    assert (plan.status, plan.objective, plan.settings["repair_bound"]) == ("optimal", 19, 18)
    assert plan.stats["plain_objective"] == 20
    audited = s.audit(
        model, solution={"win": [1, 0, 0, 0, 0]}, events=events, b=1, repair_bound="90%"
    )
    assert audited.unrepairable == [("bid 0",)]
    with pytest.warns(InputWarning, match="110% is 22, which beats .* write 90%"):
        assert s.solve(model, events=events, repair_bound="110%").objective == 0
    model.add(model["win"][0] > 1)
    assert s.solve(model, events=events, repair_bound="90%").cause == []


def test_a_cause_names_events_and_the_budget_that_would_do():
    model, events = auction()
    model.add(model["win"][0] + model["win"][1] == 1)
    plan = s.solve(model, events=events, b=2, repair_cost={"win": 40})
    assert plan.cause == [("bid 0",), ("bid 1",)]
    assert plan.stats["advice"] == "These breaks can be repaired with --b 40."


def test_a_part_that_two_constraints_share_is_searched_for_both():
    """Propagation leaves a maximum open where its operands tie."""
    model = s.Model()
    z, w = model.array("z", 2, range(200)), model.variable("w", range(400))
    x = model.array("x", 4, range(200))
    first, second = s.maximum(x[:2]), s.maximum(x[2:])
    model.add(z[0] <= first, z[1] <= second, w <= first + second)
    solution = {"z": [0, 0], "w": 20, "x": [10] * 4}
    rules = {"b": 0, "break_set": "w", "repair_set": "x", "alternative": "larger"}
    assert s.audit(model, solution=solution, **rules).unrepairable == [("w",)]


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (lambda x: Event("e", "y", x == 0), "'e', variables: the model has no variable 'y'"),
        (lambda x: Event("e", x, True), "'e', requires: a condition is plain True"),
        (lambda x: Event("e", x, x + 5), "'e', requires: expected a condition"),
        (lambda x: Event("e", x, "eq(y,0)"), "'e', requires: 'y' is not a declared"),
        (lambda x: Event("e", x, x == 0, chance=5), "'e', chance: expected a number from 0 to 1"),
        (lambda x: Event("e", x, s.Model().variable("x", [0, 1]) == 0), "another model"),
        (lambda x: [Event("e", x, x == 0)] * 2, "two events are named 'e'"),
        (lambda x: Event("e", x, s.circuit([x, 0])), "circuit constraint can only be added"),
        (lambda x: [x], "expected an Event"),
    ],
)
def test_bad_events_are_refused_by_name(given, message):
    model, _ = auction()
    with pytest.raises(InputError, match=message):
        s.solve(model, events=given(model["win"][0]))


def test_what_does_not_go_with_events():
    model, events = auction()
    with pytest.raises(InputError, match="only in an event"):
        model.add(old(model["win"][0]) == 1)
    with pytest.raises(InputError, match="paper does not take events"):
        s.solve(model, events=events, engine="paper")
    with pytest.warns(InputWarning, match="--break-set is not used"):
        assert s.solve(model, events=events, break_set="none").repairs


@pytest.mark.parametrize(
    ("spoil", "message"),
    [
        (lambda plan: plan["repairs"][0]["moves"].update({"win[1]": 1, "win[2]": 0}), "requires"),
        (lambda plan: plan["repairs"][0]["moves"].update({"win[3]": 0}), "costs 12, and b is 2"),
        (lambda plan: plan["repairs"][0].update(cost=1), "gives its cost as 1, but it is 0"),
        (lambda plan: plan["repairs"][0].update({"break": ["bid 0 withdrawn"]}), "cannot break"),
        (lambda plan: plan["repairs"][0].update({"break": ["win[1]"]}), "not an event"),
        (lambda plan: plan["settings"].update(min_chance=0.6), "less likely than min_chance"),
        (lambda plan: plan["repairs"].clear(), "bid 1 withdrawn is not listed"),
        (lambda plan: plan["settings"]["events"][0].update(odds=2), "'odds' is not a key"),
    ],
)
def test_the_verifier_rejects(spoil, message):
    plan = json.loads(SAMPLE.read_text())
    s.verify_plan(plan)
    spoil(plan)
    with pytest.raises(InvalidPlan, match=message):
        s.verify_plan(plan)


def test_a_file_of_breaks_on_the_command_line(command, tmp_path):
    s.write_model(auction()[0], tmp_path / "auction.json")
    (tmp_path / "breaks.yaml").write_text(BREAKS)
    line = "solve", "auction.json", "--breaks=breaks.yaml", "--repair-bound=18"
    assert "if bid 0 withdrawn:  win[0]=0" in command(*line).out
    assert command(*line, "--min-chance=0.1", "--json").json["repairs"] == []
    dearer = command(*line, "--repair-cost=win:2", "--json", "-o", "plan.json").json
    assert (dearer["objective"], dearer["repairs"][0]["cost"]) == (19, 2)
    assert command("verify", "plan.json").code == command("audit", "plan.json").code == 0
    for old_text, new_text, message in [
        ("old(win[0])", "old(win[9])", "line 4, events[1]: 'bid 1 withdrawn', requires: 'win[9]'"),
        ("chance: 0.5", "chanse: 0.5", "line 8, events[1].chanse: unknown key 'chanse'; did you"),
        ("12}", "1.5}", "line 9, repair_cost: the cost of win[3]"),
    ]:
        (tmp_path / "breaks.yaml").write_text(BREAKS.replace(old_text, new_text))
        done = command(*line)
        assert done.code == 2 and f"breaks.yaml, {message}" in done.err
