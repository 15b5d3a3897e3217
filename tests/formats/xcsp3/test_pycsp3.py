"""Models written by the real PyCSP3 against the same models written for supersol."""

import subprocess
import sys
from itertools import pairwise
from xml.etree import ElementTree

import pytest

import supersol as s
from tests.support.enumeration import solutions_of

HEAD = """
from pycsp3 import *
x = VarArray(size=[2, 2], dom=lambda i, j: None if i == j == 1 else range(3) if i else {0, 1, 3})
w = VarArray(size=4, dom=range(2))
"""


def arithmetic(model, p, q, r, w):
    model.add(s.all_different(p, q + 1, r + 2), s.all_different(p, q, r, excepting=0))
    model.add((w[0] + w[1] + w[2] + 2 * w[3]).among(range(1, 4)), sum(w) != r)
    model.add((abs(p - q) > 1).implies(r // 2 == w[0]), (p % 2 == 1) | q.among([0, 1]))
    model.add_symmetry_breaking(w[1] <= w[2])
    model.maximize(p + 3 * q)


def tables(model, p, q, r, w):
    model.add(s.allowed([p, w[i]], [(0, "*"), (1, 1), (3, 0)]) for i in range(2))
    model.add(s.forbidden(pair, [(1, 1)]) for pair in pairwise(w))
    model.add(s.element([p, q, w[3]], r) == w[2], s.element([[0, 1], [3, 1]], w[0], w[1]) != q)
    model.minimize(s.maximum(p, q, r))


def scheduling(model, p, q, r, w):
    model.add(s.no_overlap([p, r], [2, 1]), w[0] - 1 <= w[1], w[1] + 1 <= q)
    model.add(w[2] == 1, w[3] == 1, sum(w[:2]) <= p, sum(w[:3]) <= q)
    model.minimize(p * q - r)


SCRIPTS = {
    arithmetic: """
satisfy(
    AllDifferent(x[0][0], x[0][1] + 1, x[1][0] + 2),
    AllDifferent(x, excepting=0),
    w * [1, 1, 1, 2] in range(1, 4),
    Sum(w) != x[1][0],
    imply(abs(x[0][0] - x[0][1]) > 1, x[1][0] // 2 == w[0]),
    (x[0][0] % 2 == 1) | belong(x[0][1], {0, 1}),
    # tag(symmetry-breaking)
    [w[1] <= w[2]],
)
maximize(x[0] * [1, 3])
""",
    tables: """
satisfy(
    [(x[0][0], w[i]) in {(0, ANY), (1, 1), (3, 0)} for i in range(2)],
    Slide((w[i], w[i + 1]) not in {(1, 1)} for i in range(3)),
    cp_array([x[0][0], x[0][1], w[3]])[x[1][0]] == w[2],
    cp_array([[0, 1], [3, 1]])[w[0]][w[1]] != x[0][1],
)
minimize(Maximum(x))
""",
    scheduling: """
satisfy(
    NoOverlap(origins=[x[0][0], x[0][1], x[1][0]], lengths=[2, 0, 1]),
    Increasing([w[0], w[1], x[0][1]], lengths=[-1, 1]),
    [w[i] == 1 for i in (2, 3)],
    [Sum(w[: i + 2]) <= x[0][i] for i in range(2)],
)
minimize(x[0][0] * x[0][1] - x[1][0])
""",
}


def meaning(problem):
    return [
        (v, problem.objective.value(v), all(c.holds(v) for c in problem.symmetry_breaking))
        for v in solutions_of(problem)
    ], (problem.names, problem.objective.maximise)


@pytest.mark.parametrize("build", SCRIPTS)
def test_the_same_solutions(build, tmp_path):
    # Importing PyCSP3 rewires built-in types, so it gets a process of its own.
    (tmp_path / "m.py").write_text(HEAD + SCRIPTS[build])
    subprocess.run([sys.executable, "m.py", "-lzma"], cwd=tmp_path, check=True, capture_output=True)
    model = s.Model()
    x = model.array("x", (2, 2), lambda i, j: None if i == j == 1 else range(3) if i else {0, 1, 3})
    build(model, x[0][0], x[0][1], x[1][0], model.array("w", 4, range(2)))
    expected = meaning(model.problem())
    assert len(expected[0]) > 3
    assert meaning(s.read(tmp_path / "m.xml.lzma").problem()) == expected


GLOBALS = """
from pycsp3 import *
x = VarArray(size=4, dom=range(4))
k = Var(dom=range(4))
moves = [("a", 0, "a"), ("a", 1, "b"), ("b", range(2, 4), "a"), ("b", 1, "b")]
satisfy(
    Count(x, values=[0, 1]) == k,
    NValues(x, excepting=0) == k,
    AllEqual(x[:3], excepting=0),
    Cardinality(x, occurrences={0: range(2), 1: range(1, 3)}),
    Minimum(x[0] + x[1], x[2]) > k,
    Maximum(x) == k,
    LexDecreasing([x[:2], x[2:]], strict=True),
    Precedence(x, values=[2, 1], covered=True),
    Channel(x),
    Cumulative(origins=x, lengths=[1, 2, 2, 1], heights=[2, 1, 1, 1]) <= k,
    BinPacking(x, sizes=[1, 2, 2, 1], limits=[2, 3, 1, 2]),
    Knapsack(x, weights=[1, 2, 2, 3], wlimit=9, profits=[3, 1, 2, 2]) >= 8,
    Circuit(x, size=3),
    x in Automaton(start="a", final="a", transitions=moves),
    x[:2] in MDD([("r", 0, "m"), ("r", 3, "m"), ("m", 1, "t")]),
)
"""


def same_globals(x, k):
    moves = [("a", 0, "a"), ("a", 1, "b"), ("b", 2, "a"), ("b", 3, "a"), ("b", 1, "b")]
    return [
        s.count(x, [0, 1]) == k,
        s.n_values(x, excepting=0) == k,
        s.all_equal(x[:3], excepting=0) & (s.count(x[:3], 0) < 3),
        s.cardinality(x, [0, 1], [range(2), range(1, 3)]),
        s.minimum(x[0] + x[1], x[2]) > k,
        s.maximum(x) == k,
        s.lex(x[2:], x[:2], strict=True),
        s.precedence(x, [2, 1], covered=True),
        s.channel(x),
        s.cumulative(x, [1, 2, 2, 1], [2, 1, 1, 1], k),
        s.bin_packing(x, [1, 2, 2, 1], limits=[2, 3, 1, 2]),
        s.knapsack(x, [1, 2, 2, 3], 9, [3, 1, 2, 2], 8),
        s.circuit(x, size=3),
        s.regular(x, moves, "a", ["a"]),
        s.mdd(x[:2], [("r", 0, "m"), ("r", 3, "m"), ("m", 1, "t")]),
    ]


@pytest.mark.filterwarnings("ignore:.*<allEqual> with <except>")
def test_each_global_constraint_has_the_same_solutions(tmp_path):
    (tmp_path / "m.py").write_text(GLOBALS)
    subprocess.run([sys.executable, "m.py"], cwd=tmp_path, check=True, capture_output=True)
    instance = ElementTree.parse(tmp_path / "m.xml").getroot()
    written = list(section := instance.find("constraints"))
    assert len(written) == 15
    for place, constraint in enumerate(written):
        section[:] = [constraint]
        (tmp_path / "one.xml").write_bytes(ElementTree.tostring(instance))
        model = s.Model()
        model.add(same_globals(model.array("x", 4, range(4)), model.variable("k", range(4)))[place])
        expected = solutions_of(model.problem())
        assert expected and solutions_of(s.read(tmp_path / "one.xml").problem()) == expected
