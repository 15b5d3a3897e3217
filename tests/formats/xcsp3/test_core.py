"""Each form of XCSP3-core's global constraints, against its meaning written out in Python."""

from itertools import pairwise, product

import pytest

import supersol
from supersol import InputError
from supersol.formats.xcsp3 import read_model
from tests.formats.xcsp3.test_reading import assert_means, problem_of, spelt, xml
from tests.support.enumeration import solutions_of


def tag(name, attributes="", **parts):
    """A part is its text, or (attributes, text). `list2` is a second `list`."""
    inner = ""
    for key, part in parts.items():
        own, text = part if isinstance(part, tuple) else ("", part)
        inner += f"<{key.rstrip('23')} {own}>{text}</{key.rstrip('23')}>"
    return f"<{name} {attributes}>{inner}</{name}>"


def peak(*tasks):
    return max(sum(h for x, n, h in tasks if x <= t < x + n) for t in range(-2, 9))


def cycle_size(*after):
    """0 unless it is one cycle."""
    moving = [node for node, successor in enumerate(after) if successor != node]
    if sorted(after) != list(range(len(after))) or not moving:
        return 0
    reached = {moving[0]}
    for _ in after:
        reached |= {after[node] for node in reached}
    return len(moving) if len(reached) == len(moving) else 0


def loads(bins, sizes, places):
    return [sum(s for b, s in zip(bins, sizes, strict=True) if b == place) for place in places]


def in_order(taken, values):
    return all(s in taken[:i] for s, t in pairwise(values) for i, v in enumerate(taken) if v == t)


ALL, ABC = "x[][]", "$A $B $C"
PARITY = "(e,0,e)(e,1,o)(o,0,o)(o,1,e)(o,-1,o)"
FORMS = {
    tag("count", list=ABC, values="1", condition="(le,1)"): lambda *v: v[:3].count(1) <= 1,
    tag("count", list=ABC, values="-1 2", condition="(eq,$D)"): (
        lambda *v: v[:3].count(-1) + v[:3].count(2) == v[3]
    ),
    tag("count", list="x[0][]", values="x[1][]", condition="(in,1..2)"): (
        lambda a, b, c, d: a in (c, d) or b in (c, d)
    ),
    tag("count", list="add($A,$B) mul($C,$D)", values="2", condition="(notin,{0,2})"): (
        lambda a, b, c, d: (a + b == 2) != (c * d == 2)
    ),
    tag("nValues", list=ABC, condition="(eq,$D)"): lambda *v: len(set(v[:3])) == v[3],
    tag("nValues", list=ALL, condition="(gt,1)"): lambda *v: len(set(v)) > 1,
    tag("nValues", list=ALL, **{"except": "0"}, condition="(ge,2)"): (
        lambda *v: len(set(v) - {0}) >= 2
    ),
    tag("nValues", list="mul($A,999) mul($B,999) add($C,$D)", condition="(eq,2)"): (
        lambda a, b, c, d: len({999 * a, 999 * b, c + d}) == 2
    ),
    tag("cardinality", list=ABC, values="0 1", occurs="1 $D"): (
        lambda *v: (v[:3].count(0), v[:3].count(1)) == (1, v[3])
    ),
    tag("cardinality", list=ALL, values=('closed="true"', "-1 1 2"), occurs="0..1 1..2 1..2"): (
        lambda *v: 0 not in v and v.count(-1) < 2 and 0 < v.count(1) < 3 and 0 < v.count(2) < 3
    ),
    tag("cardinality", list="x[0][]", values="x[1][]", occurs="1x2"): (
        lambda a, b, c, d: [a, b].count(c) == [a, b].count(d) == 1
    ),
    "<allEqual>$A $B add($C,1)</allEqual>": lambda a, b, c, d: a == b == c + 1,
    tag("allEqual", list=ALL, **{"except": "0 1"}): lambda *v: (-1 in v) != (2 in v),
    tag("allEqual", list="x[0][]", list2="x[1][]"): lambda *v: v[:2] == v[2:],
    tag("allEqual", list="x[0][]", list2="x[1][]", **{"except": "(0,0)"}): (
        lambda *v: v[:2] == v[2:] or (0, 0) in (v[:2], v[2:])
    ),
    tag("minimum", list=ABC, condition="(eq,$D)"): lambda *v: min(v[:3]) == v[3],
    tag("maximum", list="$A add($B,$C)", condition="(lt,$D)"): lambda a, b, c, d: max(a, b + c) < d,
    tag("maximum", list=ABC, index="$D"): lambda *v: v[3] >= 0 and v[v[3]] == max(v[:3]),
    tag("minimum", list=('startIndex="1"', ABC), index=('rank="last"', "$D"), condition="(ne,0)"): (
        lambda *v: min(v[:3]) != 0 and v[3] == 3 - v[2::-1].index(min(v[:3]))
    ),
    tag("maximumArg", 'rank="first"', list=ABC, condition="(eq,$D)"): (
        lambda *v: v.index(max(v[:3])) == v[3]
    ),
    tag("minimumArg", list=ABC, condition="(eq,$D)"): lambda *v: (
        v[3] >= 0 and v[v[3]] == min(v[:3])
    ),
    tag("element", list="x[0][]", index=('rank="first"', "$C"), value="$D"): (
        lambda *v: v[3] in v[:2] and v.index(v[3]) == v[2]
    ),
    tag("lex", list="x[0][]", list2="x[1][]", operator="lt"): lambda *v: v[:2] < v[2:],
    tag("lex", list="$A $B", list2="$B $C", list3="$C $D", operator="ge"): (
        lambda *v: v[:2] >= v[1:3] >= v[2:]
    ),
    tag("lex", list=ABC, list2="1 0 1", operator="gt"): lambda *v: v[:3] > (1, 0, 1),
    tag("lex", matrix=ALL, operator="le"): lambda *v: v[:2] <= v[2:] and v[::2] <= v[1::2],
    "<precedence>x[][]</precedence>": lambda *v: in_order(v, range(-1, 3)),
    tag("precedence", list=ALL, values="2 0 1"): lambda *v: in_order(v, [2, 0, 1]),
    tag("precedence", list=ALL, values=('covered="true"', "1 0")): (
        lambda *v: in_order(v, [1, 0]) and 0 in v
    ),
    f"<channel>{ABC}</channel>": lambda *v: all(v[i] >= 0 and v[v[i]] == i for i in range(3)),
    tag("channel", list=('startIndex="-1"', ALL)): (
        lambda *v: all(v[v[i] + 1] == i - 1 for i in range(4))
    ),
    tag("channel", list=('startIndex="1"', "x[0][]"), list2="x[1][]"): (
        lambda *v: v in ((0, 1, 1, 2), (1, 0, 2, 1))
    ),
    tag("channel", list="$A $B", list2="$C $D $B"): (
        lambda a, b, c, d: min(a, b) >= 0 and ((c, d, b)[a], (c, d, b)[b]) == (0, 1)
    ),
    tag("channel", list=('startIndex="1"', ABC), value="$D"): (
        lambda *v: v[:3].count(1) == 1 and v.index(1) + 1 == v[3]
    ),
    tag("cumulative", origins=ALL, lengths="2 1 0 3", heights="1 2 9 2", condition="(le,3)"): (
        lambda a, b, c, d: peak((a, 2, 1), (b, 1, 2), (d, 3, 2)) <= 3
    ),
    tag("cumulative", origins="$A $B", lengths="$C $C", heights="1 1", condition="(lt,$D)"): (
        lambda a, b, c, d: peak((a, c, 1), (b, c, 1)) < d
    ),
    tag("cumulative", origins="$A $B", lengths="2 2", heights="x[1][]", condition="(le,1)"): (
        lambda a, b, c, d: peak((a, 2, c), (b, 2, d)) <= 1
    ),
    tag(
        "cumulative",
        origins="$A $B",
        lengths="1 2",
        ends="$C $D",
        heights="1 1",
        condition="(in,0..1)",
    ): lambda a, b, c, d: (c, d) == (a + 1, b + 2) and peak((a, 1, 1), (b, 2, 1)) <= 1,
    tag("binPacking", list=ALL, sizes="1 2 3 2", condition="(le,4)"): (
        lambda *v: max(loads(v, [1, 2, 3, 2], v)) <= 4
    ),
    tag("binPacking", list=ALL, sizes="1 2 3 2", condition="(ge,3)"): (
        lambda *v: min(loads(v, [1, 2, 3, 2], v)) >= 3
    ),
    tag("binPacking", list=ABC, sizes="1 2 2", limits="2 3 1"): (
        lambda *v: all(map(int.__le__, loads(v[:3], [1, 2, 2], range(3)), [2, 3, 1]))
    ),
    tag("binPacking", list="$A $B", sizes="1 1", loads="$C $D"): (
        lambda a, b, c, d: loads([a, b], [1, 1], [0, 1]) == [c, d]
    ),
    tag("binPacking", list=ABC, sizes="1 1 2", conditions=('startIndex="1"', "(le,$D)(ne,3)")): (
        lambda *v: (held := loads(v[:3], [1, 1, 2], [1, 2]))[0] <= v[3] and held[1] != 3
    ),
    tag(
        "knapsack",
        list=ABC,
        weights="1 2 3",
        condition="(le,4)",
        profits="3 1 2",
        condition2="(gt,$D)",
    ): (lambda a, b, c, d: a + 2 * b + 3 * c <= 4 and 3 * a + b + 2 * c > d),
    tag("knapsack", list=ABC, weights="1 2 3", profits="3 1 2", limit="$D", condition="(ge,2)"): (
        lambda a, b, c, d: a + 2 * b + 3 * c <= d and 3 * a + b + 2 * c >= 2
    ),
    tag(
        "flow",
        list=ABC,
        balance="2 0 -2",
        arcs="(1,2)(2,3)(1,3)",
        weights="1 1 0",
        condition="(eq,$D)",
    ): (lambda a, b, c, d: a + c == 2 and a == b and a + b == d),
    f"<circuit>{ABC}</circuit>": lambda *v: cycle_size(*v[:3]),
    tag("circuit", list=ABC, size="$D"): lambda *v: 0 < cycle_size(*v[:3]) == v[3],
    tag("circuit", list=('startIndex="-1"', ALL), size="4"): (
        lambda *v: cycle_size(*(x + 1 for x in v)) == 4
    ),
    '<circuit startIndex="-1">x[][]</circuit>': lambda *v: cycle_size(*(x + 1 for x in v)),
    tag("regular", list=ALL, transitions=PARITY, start="e", final="o"): (
        lambda *v: (
            2 not in v
            and v.count(1) % 2
            and all(v[:i].count(1) % 2 for i in range(4) if v[i] == -1)
        )
    ),
    tag(
        "regular",
        list=ALL,
        transitions="(a,0,a)(a,1,a)(a,1,b)(b,0,c)(b,1,c)",
        start="a",
        final="b c",
    ): (lambda *v: set(v) <= {0, 1} and 1 in v[2:]),
    tag("mdd", list=ABC, transitions="(r,0,m)(r,2,n)(m,1,p)(n,1,p)(n,0,q)(p,-1,t)(q,2,t)"): (
        lambda *v: v[:3] in ((0, 1, -1), (2, 1, -1), (2, 0, 2))
    ),
    "<clause>eq($A,1) not(eq($B,1))</clause>": lambda a, b, c, d: a == 1 or b != 1,
    "<group><intension>lt(%0,%1)</intension><args>x[0][] $D</args></group>": lambda *v: v[0] < v[1],
    tag("instantiation", 'type="solution"', list=ABC, values="1x3"): lambda *v: v[:3] == (1, 1, 1),
    tag("allDifferent", matrix="(x[0][])(x[1][])"): lambda a, b, c, d: a != b != d != c != a,
    tag("element", matrix="(1x3)(2,0x2)", index="$A $B", value="$C"): (
        lambda a, b, c, d: a in (0, 1) and b >= 0 and [[1, 1, 1], [2, 0, 0]][a][b] == c
    ),
    tag("noOverlap", origins=ALL, lengths="(1,2)(2,1)"): (
        lambda a, b, c, d: not (c - 1 < a < c + 2 and d - 2 < b < d + 1)
    ),
    tag("cumulative", origins="$A $B", lengths="2 $C", heights="1 $D", condition="(ne,2)"): (
        lambda a, b, c, d: all((a <= t < a + 2) + d * (b <= t < b + c) != 2 for t in range(-2, 6))
    ),
    tag("mdd", list="$A $B", transitions="(r,-1..1,m)(m,{-1, 2},t)"): (
        lambda a, b, c, d: a < 2 and b in (-1, 2)
    ),
    tag("ordered", list=ABC, lengths="1 0 9", operator="le"): lambda a, b, c, d: a < b <= c,
    "<slide><list>$A $B</list><list>$C $D $A</list><intension>lt(%0,%1)</intension></slide>": (
        lambda a, b, c, d: a < c and b < d
    ),
}


@pytest.mark.filterwarnings("ignore:.*<allEqual> with <except>")
@pytest.mark.parametrize("text", FORMS, ids=lambda text: text[1:].split(">")[0].split()[0])
def test_forms(text):
    assert_means(text, FORMS[text])


COLOURS = (
    '<array id="c" size="[2]" type="symbolic">red green blue</array>'
    '<var id="d" type="symbolic">blue grey</var><var id="n">0 1</var>'
)
SYMBOLIC = {
    "<intension>or(eq(c[0],d),ne(red,c[1]))</intension>": lambda p, q, d, n: p == d or q != "red",
    "<intension>eq(n,in(c[0],set(red,d)))</intension>": lambda p, q, d, n: n == (p in ("red", d)),
    "<intension>eq(if(n,c[0],grey),d)</intension>": lambda p, q, d, n: (p if n else "grey") == d,
    tag("extension", list="c[0] d n", supports="(red,*,1)(blue,grey,0)(pink,blue,0)"): (
        lambda p, q, d, n: (p, n) == ("red", 1) or (p, d, n) == ("blue", "grey", 0)
    ),
    tag("extension", list="c[1]", conflicts="red blue"): lambda p, q, d, n: q == "green",
    "<allDifferent>c[] d</allDifferent>": lambda p, q, d, n: len({p, q, d}) == 3,
    tag("instantiation", list="d n", values="grey 1"): lambda p, q, d, n: (d, n) == ("grey", 1),
    tag("element", list="c[]", index="n", value="d"): lambda p, q, d, n: (p, q)[n] == d,
    tag("count", list="c[] d", values="blue", condition="(eq,n)"): (
        lambda p, q, d, n: [p, q, d].count("blue") == n
    ),
    tag("mdd", list="c[]", transitions="(r,red,m)(m,blue,t)"): lambda *v: v[:2] == ("red", "blue"),
}


@pytest.mark.parametrize("text", SYMBOLIC, ids=lambda text: text[1:10])
def test_symbolic_variables(text):
    problem = problem_of(xml(text, COLOURS))
    every = product(*[["red", "green", "blue"]] * 2, ["blue", "grey"], [0, 1])
    found = [tuple(map(problem.symbols.shown, range(4), each)) for each in solutions_of(problem)]
    assert found and found == [values for values in every if SYMBOLIC[text](*values)]


REFUSED = [
    ("<machines> inside <cumulative>", tag("cumulative", origins="$A", machines="$B")),
    ("<heights> has 1 items", tag("cumulative", origins="$A $B", lengths="1 1", heights="1")),
    ("2 terms in one list but 1", tag("lex", list="$A $B", list2="$C", operator="le")),
    ("needs either a <matrix>", tag("lex", list="$A $B", operator="le")),
    ("first list is longer", tag("channel", list=ABC, list2="$D $A")),
    ("one root", tag("mdd", list="$A", transitions="(r,0,t)(s,1,t)")),
    ("should have 3 parts", tag("mdd", list="$A", transitions="(r,0)")),
    ("negative size", tag("binPacking", list="$A", sizes="-1", limits="1")),
    ("needs one of", tag("binPacking", list="$A", sizes="1", limits="1", loads="1")),
    ("a value twice", tag("precedence", list=ALL, values="1 2 1")),
    ("<occurs> has 1 items", tag("cardinality", list=ALL, values="1 2", occurs="1")),
    (
        "as many steps",
        "<slide><list>$A $B</list><list>$C</list><intension>lt(%0,%1)</intension></slide>",
    ),
    ("not a number", "<intension>lt(c[0],d)</intension>"),
    ("compared with a number", "<intension>eq(c[0],0)</intension>"),
    ("expected a symbol", tag("extension", list="c[]", supports="(0,1)")),
    ("where a number should", "<circuit>c[]</circuit>"),
]


@pytest.mark.parametrize(("message", "text"), REFUSED, ids=[message for message, _ in REFUSED])
def test_what_is_wrong_is_named(message, text):
    variables = '<array id="x" size="[2][2]">0..2</array>' + COLOURS
    with pytest.raises(InputError, match=f"^model.xml: line 3: .*{message}"):
        problem_of(xml(spelt(text), variables))


def test_a_negative_exponent_has_a_value():
    text = xml(
        "<intension>eq(r,pow(1,e))</intension>", '<var id="e">-2 -1</var><var id="r">0..3</var>'
    )
    plan = supersol.solve(read_model("m.xml", text.encode()), break_set="none", all=True)
    assert sorted(tuple(each.values()) for each in plan.solutions) == [(-2, 1), (-1, 1)]
