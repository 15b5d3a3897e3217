"""CPMpy's models, against CPMpy's own solver and its own meaning of each expression."""

import inspect
from itertools import product

import cpmpy as cp
import numpy as np
import pytest
from cpmpy.expressions import globalconstraints as constraints
from cpmpy.expressions import globalfunctions as functions
from cpmpy.expressions.utils import argval
from cpmpy.transformations.get_variables import get_variables

import supersol
from supersol import InputError
from tests.support.enumeration import solutions_of

x = cp.intvar(0, 3, shape=4, name="x")
y = cp.intvar(-1, 2, shape=(2, 2), name="y")
p = cp.boolvar(shape=3, name="p")
k = cp.intvar(-1, 3, name="k")
STEPS = [("a", 0, "a"), ("a", 1, "b"), ("b", 2, "a"), ("b", 3, "b"), ("b", 0, "c")]
ARCS = [("r", 0, "m"), ("r", 2, "n"), ("m", 3, "t"), ("m", 1, "t"), ("n", 0, "t")]


class Between(constraints.GlobalConstraint):
    """A user's own global, whose decomposition has a helper variable."""

    def __init__(self, *terms):
        super().__init__("between", terms)

    def decompose(self):
        low, middle, high = self.args
        gap = cp.intvar(-9, 9)
        return [gap > 0, middle < high], [gap == middle - low]

    def value(self):
        low, middle, high = map(argval, self.args)
        return low < middle < high


CONSTRAINTS = {
    "all-different": cp.AllDifferent(x[0], x[1] + 1, x[2], 2),
    "all-different-but-0": cp.AllDifferentExcept0(x),
    "all-different-but-n": cp.AllDifferentExceptN(x, [1, 2]),
    "all-equal": cp.AllEqual(x[0], x[1] - 1, k),
    "all-equal-but-n": cp.AllEqualExceptN(x, [0, 3]),
    "circuit": cp.Circuit(x),
    "inverse": cp.Inverse(y[0], y[1]),
    "table": cp.Table(x[:3], [[0, 1, 2], [3, 1, 0], [2, 2, 9]]),
    "short-table": cp.ShortTable(x[:3], [[0, "*", 2], ["*", 1, 0]]),
    "negative-table": cp.NegativeTable([x[0], x[1] + k], [[3, 2], [3, 3], [0, 0]]),
    "regular": cp.Regular(x[:3], STEPS, "a", ["a", "c"]),
    "mdd": cp.MDD(x[:2], ARCS),
    "if-then-else": cp.IfThenElse(p[0], x[0] > x[1], ~p[1]),
    "in-domain": cp.InDomain(x[0] + k, [-1, 2, 5]),
    "xor": cp.Xor([p[0], ~p[1], x[0] > 1]),
    "cumulative": cp.Cumulative(x[:3], [2, 1, 2], None, [1, 2, 1], k),
    "cumulative-ends": cp.Cumulative(x[:2], [k, 1], x[2:], 1, 1),
    "cumulative-demands": cp.Cumulative(x[:2], [2, 2], None, y[0], 2),
    "cumulative-optional": cp.CumulativeOptional(x[:2], [2, 1], [x[2], 3], [k, 2], 2, p[:2]),
    "no-overlap": cp.NoOverlap(x[:3], [1, 2, 1]),
    "no-overlap-lengths": cp.NoOverlap(x[:2], [k, 2], x[2:]),
    "no-overlap-optional": cp.NoOverlapOptional(x[:3], [2, 2, 1], None, [p[0], ~p[0], p[1]]),
    "reservoir": constraints.Reservoir(x[:3], [2, -3, 1], 0, 2),
    "reservoir-optional": constraints.ReservoirOptional(x[:3], [2, -2, 1], 0, 2, [*p[:2], True]),
    "precedence": cp.Precedence(x, [2, 0, 3]),
    "precedence-twice": cp.Precedence(x, [0, 1, 2, 2]),
    "cardinality": cp.GlobalCardinalityCount(x[:3], [0, 2], [1, k]),
    "cardinality-closed": cp.GlobalCardinalityCount(x[:3], [1, 2], [k, 2], closed=True),
    "increasing": cp.Increasing(x),
    "decreasing": cp.Decreasing(y),
    "increasing-strictly": cp.IncreasingStrict(x[:3]),
    "decreasing-strictly": cp.DecreasingStrict(x[0], k, x[1]),
    "lex-less": cp.LexLess(x[:2], x[2:]),
    "lex-less-or-equal": cp.LexLessEq(y[0], y[1]),
    "lex-chain-less": cp.LexChainLess(y),
    "lex-chain-less-or-equal": cp.LexChainLessEq([x[:2], [1, k], [2, 0]]),
    "minimum-maximum": cp.min(x[:2]) + cp.max(x[2], k) == 3,
    "absolute": abs(x[0] - x[1] - k) >= 3,
    "product-power": x[0] * k - y[0, 0] ** 3 == 1,
    "division": (y[0, 0] - x[0]) // k == -1,
    "remainder": (y[0, 0] - x[0]) % k != -1,
    "element": cp.cpm_array([x[0], 2, 4 // x[1]])[k] == 2,
    "matrix-element": cp.cpm_array(np.arange(12).reshape(2, 3, 2))[x[0], k, x[1]] >= 5,
    "count": cp.Count([x[0], x[1], 2 // x[2]], k) == 2,
    "among": cp.Among(x, [1, 3]) == 1,
    "values": cp.NValue(x[:3]) == k,
    "values-but-n": cp.NValueExcept(x[:3], 0) == k,
    "logic": (p[0].implies(x[0] < 2) & (p[1] | (x[1] == k))) != (-x[0] + 2 * p[0] > -2),
    "own-global": Between(x[0], k, x[1]),
}


def test_every_global_of_cpmpy_is_tried():
    def kinds(item):
        parts = getattr(item, "args", ()) if not hasattr(item, "lb") else ()
        return {type(item)}.union(*map(kinds, parts))

    bases = constraints.GlobalConstraint, functions.GlobalFunction
    every = {
        kind
        for module in (constraints, functions)
        for _, kind in inspect.getmembers(module, inspect.isclass)
        if issubclass(kind, bases) and kind not in bases
    }
    assert len(every) > 40 and not every - set().union(*map(kinds, CONSTRAINTS.values()))


def plain_optimum(model):
    plan = supersol.solve(model, break_set="none", workers=1)
    assert plan.status == "optimal"
    return plan


@pytest.mark.parametrize("name", CONSTRAINTS)
@pytest.mark.parametrize("negated", [False, True], ids=["as it is", "negated"])
def test_the_same_solutions_and_optimum_as_cpmpy(name, negated):
    constraint = ~CONSTRAINTS[name] if negated else CONSTRAINTS[name]
    variables, expected = get_variables(constraint), set()
    for values in product(*(range(v.lb, v.ub + 1) for v in variables)):
        for variable, value in zip(variables, values, strict=True):
            variable._value = bool(value) if variable.is_bool() else value
        if argval(CONSTRAINTS[name]) != negated:
            expected.add(values)
    model = cp.Model(constraint)
    problem = supersol.from_cpmpy(model).problem()
    if problem.helpers:
        listed = supersol.solve(model, break_set="none", all=True, workers=1).solutions
    else:
        listed = [dict(zip(problem.names, each, strict=True)) for each in solutions_of(problem)]
    found = [tuple(solution[v.name] for v in variables) for solution in listed]
    assert expected and sorted(found) == sorted(expected)
    if not negated:
        model.maximize(
            cp.sum(w * v for w, v in zip((7, -5, 3, -2, 11, 1), variables, strict=False))
        )
        assert model.solve(solver="ortools", num_workers=1)
        assert plain_optimum(model).objective == model.objective_value()


def test_names_are_kept_and_can_be_used_in_options():
    odd = cp.intvar(0, 1, name="cost, net")
    model = cp.Model(cp.AllDifferent(y[1, 1], y[0, 0], y[0, 1]), odd <= y[1, 0])
    own = supersol.from_cpmpy(model)
    assert own.problem().names == ("y[0,0]", "y[0,1]", "y[1,0]", "y[1,1]", "cost, net")
    assert own["y"][1][0] is own["y[1,0]"]
    for break_set in ("y[0,0],y[0,1]", "y[0]", y[0], [y[0, 0], "y[0][1]"]):
        plan = supersol.solve(model, break_set=break_set, frozen=["y[1,1]=0", (odd, 1)], workers=1)
        assert [repair.broken for repair in plan.repairs] == [("y[0,0]",), ("y[0,1]",)]
        supersol.verify_plan(plan)


@pytest.mark.filterwarnings("error::supersol.InputWarning")
def test_helpers_never_break_or_count(tmp_path):
    model = cp.Model(Between(-1, k, 4))
    supersol.write_model(model, tmp_path / "m.json")
    for given in (model, supersol.read(tmp_path / "m.json")):
        plan = supersol.solve(given, b=0, workers=1)
        assert plan.status == "optimal" and [each.broken for each in plan.repairs] == [("k",)]
    assert supersol.frontier(cp.Model(Between(-1, k, 4), minimize=k), b=0, workers=1).points


def test_an_objective_must_be_defined():
    model = cp.Model(k != 0, minimize=cp.cpm_array([1, 7, 5])[k])
    assert model.solve(solver="ortools") and plain_optimum(model).objective == 5
    assert model.objective_value() == 5


@pytest.mark.parametrize(
    ("message", "constraint"),
    [
        ("DirectConstraint AddAllDifferent", cp.DirectConstraint("AddAllDifferent", x)),
        ("x.0. <= 1.5.*whole number", x[0] <= 1.5),
        ("two different variables are named k", k < cp.intvar(0, 9, name="k")),
        ("odd has no decomposition", constraints.GlobalConstraint("odd", (k,))),
    ],
)
def test_what_cannot_be_taken_is_refused_by_name(message, constraint):
    with pytest.raises(InputError, match=message):
        supersol.from_cpmpy(cp.Model(constraint))


def test_events_take_cpmpys_own_expressions():
    model = cp.Model(x[0] + 1 <= x[1], p[0].implies(x[1] > 1), minimize=x[1] - p[0])
    late = supersol.Event(
        "late", [x[0]], [x[0] >= supersol.old(x[0]) + 1, p[0] == supersol.old(p)[0]]
    )
    plan = supersol.solve(model, events=[late], b=0, workers=1)
    assert plan.solution == {"x[0]": 0, "x[1]": 2, "p[0]": 1} and plan.repairs[0].moves == {
        "x[0]": 1
    }
    with pytest.raises(InputError, match="'odd', requires: k is not a variable of the model"):
        supersol.solve(model, events=[supersol.Event("odd", [], k == 1)])
