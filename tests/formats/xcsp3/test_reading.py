"""What each part of the format means, and what is refused."""

import codecs
import lzma
from itertools import product

import pytest

import supersol
from supersol import InputError, InputWarning
from supersol.formats.xcsp3 import looks_like_xcsp3, read_model
from tests.support.command import ROOT
from tests.support.enumeration import solutions_of

VARIABLES = '<array id="x" size="[2][2]"> -1..2 </array>'
ROSTER = ROOT / "tests/data/xcsp3/roster.xml"


def xml(constraints="", variables=VARIABLES, rest=""):
    return (
        f'<instance format="XCSP3" type="CSP">\n<variables>{variables}</variables>\n'
        f"<constraints>{constraints}</constraints>{rest}</instance>"
    )


def problem_of(text):
    return read_model("model.xml", text if isinstance(text, bytes) else text.encode()).problem()


def spelt(text):
    """A, B, C and D stand for the four variables."""
    for letter, name in zip("ABCD", ("x[0][0]", "x[0][1]", "x[1][0]", "x[1][1]"), strict=True):
        text = text.replace(f"${letter}", name)
    return text


def assert_means(constraints, holds):
    expected = [values for values in product(range(-1, 3), repeat=4) if holds(*values)]
    assert 0 < len(expected) < 256
    assert solutions_of(problem_of(xml(spelt(constraints)))) == expected


EXPRESSIONS = {
    "eq(add($A,$B,1),sub(neg($C),abs($D)))": lambda a, b, c, d: a + b + 1 == -c - abs(d),
    "gt( mul($A, $B, $C) , sqr($D) )": lambda a, b, c, d: a * b * c > d * d,
    "eq(div(sub($A,2),$B),$C)": lambda a, b, c, d: b != 0 and int((a - 2) / b) == c,
    "eq(mod(sub($A,2),2),$C)": lambda a, b, c, d: -((2 - a) % 2) == c,
    "or(eq($B,0),eq(mod($A,$B),1))": lambda a, b, c, d: b == 0 or (a, b) == (1, 2),
    "le(pow($A,$B),pow($C,2))": lambda a, b, c, d: (a, b) != (0, -1) and int(a**b) <= c * c,
    "eq(pow(-1,add($A,70)),pow(min($B,1),mul(sqr($C),99)))": (
        lambda a, b, c, d: (-1) ** a == min(b, 1) ** (c * c * 99)
    ),
    "ge(min($A,$B,$C),max($D,dist($A,$B)))": lambda a, b, c, d: min(a, b, c) >= max(d, abs(a - b)),
    "and(eq($A,$B,$C),lt($A,$D))": lambda a, b, c, d: a == b == c < d,
    "ne($A,$B,$C)": lambda a, b, c, d: len({a, b, c}) == 3,
    "imp(in($A,set(-1,2)),notin($B,set($C,0)))": lambda a, b, c, d: a in (0, 1) or b not in (c, 0),
    "notin(div(2,$A),set(1))": lambda a, b, c, d: a in (-1, 1),
    "xor(gt($A,0),gt($B,0),gt($C,0))": lambda a, b, c, d: (a > 0) ^ (b > 0) ^ (c > 0),
    "iff(gt($A,0),gt($B,0),not(le($C,0)))": lambda a, b, c, d: (a > 0) == (b > 0) == (c > 0),
    "<function>eq(if(lt($A,$B),$C,1),$D)</function>": lambda a, b, c, d: (c if a < b else 1) == d,
}


@pytest.mark.parametrize("text", EXPRESSIONS)
def test_intension(text):
    assert_means(f"<intension> {text} </intension>", EXPRESSIONS[text])


def apart(x, m, y, n):
    return x + m <= y or y + n <= x


CONSTRAINTS = {
    "<extension><list>x[][0]</list><supports>(0,*) ( 1 , 2 )(7,7)</supports></extension>": (
        lambda a, b, c, d: a == 0 or (a, c) == (1, 2)
    ),
    '<extension><list>x[0][]</list><conflicts id="t">(*,1)</conflicts></extension>'
    '<extension><list>x[1][0..1]</list><supports as="t"/></extension>'
    "<extension><list>x[][]</list><conflicts/></extension>": lambda a, b, c, d: b != 1 == d,
    "<extension><list>$A</list><supports>-1 1..2</supports></extension>"
    "<extension><list>$B</list><conflicts>1..1000000000</conflicts></extension>": (
        lambda a, b, c, d: a != 0 and b < 1
    ),
    "<allDifferent><list>x[][]</list><except>0 1</except></allDifferent>": (
        lambda *v: v.count(-1) < 2 and v.count(2) < 2
    ),
    "<allDifferent><matrix>($A,$B)($D,$C)</matrix></allDifferent>": (
        lambda a, b, c, d: a != b != c != d != a
    ),
    "<allDifferent><list>x[0][]</list><list>x[1][]</list><except>(0,0)</except></allDifferent>": (
        lambda a, b, c, d: (a, b) != (c, d) or a == b == 0
    ),
    "<sum><list>x[][]</list><coeffs>-1x2 $A 2</coeffs><condition>(notin,0..2)</condition></sum>": (
        lambda a, b, c, d: not 0 <= -a - b + a * c + 2 * d <= 2
    ),
    "<sum><list>$A ne($B, 1)</list><condition>( gt , $C )</condition></sum>": (
        lambda a, b, c, d: a + (b != 1) > c
    ),
    '<element><list startIndex="1">$A 2</list><index>$B</index><value>$C</value></element>': (
        lambda a, b, c, d: {1: a, 2: 2}.get(b) == c
    ),
    '<element><list>x[0][]</list><index rank="any">$C</index>'
    "<condition>(notin,{0,2})</condition></element>": (
        lambda a, b, c, d: c in (0, 1) and (a, b)[c] not in (0, 2)
    ),
    '<element><matrix startRowIndex="1" startColIndex="-1">(0,1)(2,-1)</matrix>'
    "<index>$A $B</index><value>$C</value></element>": (
        lambda a, b, c, d: {(1, -1): 0, (1, 0): 1, (2, -1): 2, (2, 0): -1}.get((a, b)) == c
    ),
    "<element><list>x[0][]</list><value>$D</value></element>": lambda a, b, c, d: d in (a, b),
    "<ordered><list>$A $B $C</list><lengths>-1 $D</lengths><operator>gt</operator></ordered>": (
        lambda a, b, c, d: a - 1 > b and b + d > c
    ),
    '<ordered case="increasing">x[][]</ordered>': lambda a, b, c, d: a <= b <= c <= d,
    "<noOverlap><origins>$A $B $C</origins><lengths>2 0 1</lengths></noOverlap>": (
        lambda a, b, c, d: apart(a, 2, c, 1)
    ),
    '<noOverlap zeroIgnored="false"><origins>$A $B</origins><lengths>2 0</lengths></noOverlap>': (
        lambda a, b, c, d: apart(a, 2, b, 0)
    ),
    "<noOverlap><origins>$A $B</origins><lengths>2 $C</lengths></noOverlap>": (
        lambda a, b, c, d: c == 0 or apart(a, 2, b, c)
    ),
    "<noOverlap><origins>($A,$B)($C,$D)</origins><lengths>(1,2)(3,1)</lengths></noOverlap>": (
        lambda a, b, c, d: apart(a, 1, c, 3) or apart(b, 2, d, 1)
    ),
    "<instantiation><list>x[][]</list><values>1x2 * -1</values></instantiation>": (
        lambda a, b, c, d: (a, b, d) == (1, 1, -1)
    ),
    "<block><block><group><intension>le(%1,add(%...))</intension>"
    "<args>7 $A x[1][]</args><args>7 add($A,1) $B 1x2</args></group></block></block>": (
        lambda a, b, c, d: a <= c + d and a + 1 <= b + 2
    ),
    "<group><allDifferent>%...</allDifferent><args>x[0][] $C</args><args>$A $D</args></group>": (
        lambda a, b, c, d: len({a, b, c}) == 3 and a != d
    ),
    '<slide circular="true"><list>x[][]</list><intension>ne(%0,%1)</intension></slide>': (
        lambda a, b, c, d: a != b != c != d != a
    ),
    '<slide><list offset="2">x[][]</list><intension>lt(%0,%1)</intension></slide>': (
        lambda a, b, c, d: a < b and c < d
    ),
    '<slide><list collect="2">$A $B $C</list><list>$D $A</list>'
    "<intension>eq(add(%0,%1),%2)</intension></slide>": lambda a, b, c, d: (
        a + b == d and b + c == a
    ),
}


@pytest.mark.parametrize("text", CONSTRAINTS, ids=lambda text: text[1:12])
def test_constraints(text):
    assert_means(text, CONSTRAINTS[text])


def test_domains_and_holes():
    problem = problem_of(
        xml(
            "<allDifferent>h[]</allDifferent>",
            '<var id="u" note="é">1 3..4</var><var id="v" as="u"/>'
            '<array id="h" size="[3]"><domain for="h[0] h[2]">0 1</domain></array>'
            '<array id="o" size="[3]"><domain for="others">5</domain>'
            '<domain for="o[0..1]">6</domain></array>',
        )
    )
    values = [list(domain.values()) for domain in problem.domains]
    assert problem.names == ("u", "v", "h[0]", "h[2]", "o[0]", "o[1]", "o[2]")
    assert values == [[1, 3, 4], [1, 3, 4], [0, 1], [0, 1], [6], [6], [5]]
    assert problem.constraints[0].scope == (2, 3)


@pytest.mark.parametrize(
    ("goal", "value"),
    [
        ("<minimize>$B</minimize>", -1),
        ('<maximize type="expression">sub($A,$B)</maximize>', 3),
        ('<minimize type="sum"><list>x[][]</list><coeffs>1x3 5</coeffs></minimize>', 8),
        ('<minimize type="product">x[][]</minimize>', -4),
        ('<maximize type="minimum"><list>x[][]</list></maximize>', -1),
        ('<minimize type="maximum"><list>x[0][]</list><coeffs>1 -3</coeffs></minimize>', 3),
        ('<minimize type="nValues">x[][]</minimize>', 3),
    ],
)
def test_objectives(goal, value):
    objective = problem_of(xml(rest=f"<objectives>{spelt(goal)}</objectives>")).objective
    assert (objective.value([2, -1, 2, 1]), objective.maximise) == (value, "maximize" in goal)


def test_symmetry_breaking_is_kept_apart():
    less = "<intension>lt($A,$B)</intension>"
    text = (
        f'<block class="clues symmetry-breaking"><block>{less}</block></block>'
        f'<block class="redundant-constraints">{less}</block>'
        '<group class="symmetryBreaking">'
        "<intension>lt(%0,%1)</intension><args>x[1][]</args></group>"
        '<ordered class="symmetry-breaking"><list>$A $D</list><operator>le</operator></ordered>'
    )
    problem = problem_of(xml(spelt(text)))
    assert problem.constraints == ((0, 1, 1),)
    assert problem.symmetry_breaking == ((0, 1, 1), (2, 3, 1), (0, 3, 0))


def test_annotations_are_reported():
    with pytest.warns(InputWarning, match="line 3: <annotations>"):
        problem_of(xml(rest="<annotations><decision>x[][]</decision></annotations>"))


SAVED = {
    "bom": lambda text: codecs.BOM_UTF8 + text.replace("\n", "\r\n").encode(),
    "utf-16": lambda text: ('<?xml version="1.0" encoding="UTF-8"?>' + text).encode("utf-16"),
    "utf-16-be": lambda text: text.encode("utf-16-be"),
    "cp1252": lambda text: ('\n<?xml version="1.0"?>\n<!-- café -->' + text).encode("cp1252"),
    "lzma": lambda text: lzma.compress(text.encode(), lzma.FORMAT_ALONE, preset=0),
    "xz": lambda text: lzma.compress(text.encode(), preset=0),
}


@pytest.mark.parametrize("way", SAVED)
def test_however_it_was_saved(way, tmp_path):
    (tmp_path / "model").write_bytes(SAVED[way](ROSTER.read_text()))
    assert supersol.read(tmp_path / "model").problem() == supersol.read(ROSTER).problem()


def test_other_files_do_not_look_like_it():
    assert not any(map(looks_like_xcsp3, (b"", b'{"jobs": []}', b"2 2\n", b"job,machine\n")))


def intension(text):
    return xml(f"<intension>{spelt(text)}</intension>")


BIG = '<array id="x" size="[9000]">0 1</array>'
REFUSED = [
    ("line 3: the constraint <stretch> is not", xml("<stretch/>")),
    ("<smart> is not", xml('<block class="symmetry-breaking"><smart/></block>')),
    ("<grammar> is not", xml("<group><grammar/><args/></group>")),
    ("reifiedBy of <intension> is not", xml('<intension reifiedBy="b">1</intension>')),
    ("type 'hybrid-1' is not", xml('<extension type="hybrid-1"/>')),
    ("<cost> inside <sum> is not", xml("<sum><cost/></sum>")),
    ("<sum> needs a <condition>", xml("<sum><list>x[][]</list></sum>")),
    ("more than one <list>", xml("<sum><list/><list/></sum>")),
    ("<coeffs> has 1 items", xml("<sum><list>x[][]</list><coeffs>1</coeffs></sum>")),
    ("not 'second'", xml('<element><list/><index rank="second"/><value/></element>')),
    ("2 values", xml("<extension><list>x[0][]</list><supports>(1)</supports></extension>")),
    ("expected tuples", xml("<extension><list>x[0][]</list><supports>(1,1</supports></extension>")),
    ("line 4: .* takes 3 ", xml("<group><intension>%2</intension>\n<args>1 1</args></group>")),
    ("stray text", xml("ne(x,y)")),
    ("outside its array", xml("<allDifferent>x[0..2][]</allDifferent>")),
    ("should have 2 indices", xml("<allDifferent>x[]</allDifferent>")),
    ("'y' is not a declared variable", intension("eq(y,1)")),
    ("operator 'sqrt' is not", intension("eq(sqrt($A),1)")),
    ("sub takes 2 operands", intension("eq(sub($A),1)")),
    ("closing bracket", intension("eq($A,1")),
    ("cannot read the expression", intension("eq($A,1) eq($B,1)")),
    ("whole number, not '1.5'", intension("eq($A,1.5)")),
    ("expected a condition", intension("add($A,1)")),
    ("'real' are not", xml(variables='<var id="c" type="real">[0,1]</var>')),
    ("infinite domain", xml(variables='<var id="c">0..+infinity</var>')),
    ("used twice", xml(variables=VARIABLES * 2)),
    ("no variables", xml(variables="")),
    ("as='w'", xml(variables='<var id="v" as="w"/>')),
    ("'lex' is not", xml(rest='<objectives><minimize type="lex">x[][]</minimize></objectives>')),
    ("only one", xml(rest="<objectives><minimize>1</minimize><minimize>2</minimize></objectives>")),
    ("<quantification> inside", xml(rest="<quantification/>")),
    ("'WCSP' is not", xml().replace('"CSP"', '"WCSP"')),
    ("not XCSP3", "<html/>"),
    ("line 3: this is not valid XML", xml()[:-5]),
    ("entity declarations", '<!DOCTYPE i [<!ENTITY a "1"><!ENTITY b "&a;&a;">]>' + xml("&b;")),
    ("cut short", lzma.compress(xml().encode(), preset=0)[:-20]),
    (r"2\*\*60", xml(variables=f'<var id="v">0..{"9" * 5000}</var>')),
    ("1,000,000 variables", xml(variables='<array id="x" size="[99999][99999]">0</array>')),
    ("nested deeper", xml("<block>" * 5000 + "</block>" * 5000)),
    ("nested more", intension("not(" * 5000 + "1" + ")" * 5000)),
    ("5,000,000 items", xml("<allDifferent>1x999999999999</allDifferent>")),
    ("5,000,000 items", xml(f"<allDifferent>{'x[] ' * 1000}</allDifferent>", BIG)),
    ("5,000,000 items", xml("<slide><list>x[]</list><intension>%4000</intension></slide>", BIG)),
]


@pytest.mark.parametrize(("message", "text"), REFUSED, ids=[message for message, _ in REFUSED])
def test_the_rest_is_refused_by_name(message, text):
    with pytest.raises(InputError, match=f"^model.xml: .*{message}"):
        problem_of(text)


def test_unpacking_stops_at_the_limit():
    with pytest.raises(InputError, match="limit of 64 MB"):
        problem_of(lzma.compress(b" " * 2**22, preset=0) * 1000)
