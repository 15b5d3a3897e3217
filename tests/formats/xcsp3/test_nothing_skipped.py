"""No element, attribute or text of a file is passed over in silence."""

import warnings
from itertools import product
from xml.etree import ElementTree

import pytest

from supersol import InputError, InputWarning
from tests.formats.xcsp3.test_core import FORMS, tag
from tests.formats.xcsp3.test_reading import CONSTRAINTS, problem_of, spelt, xml
from tests.support.command import ROOT
from tests.support.enumeration import solutions_of

SAMPLES = ROOT / "tests/data/xcsp3"
TRIPLES = list(product(range(3), repeat=3))
OTHERS = [
    xml(rest='<objectives combination="lexico"><minimize>$A</minimize></objectives>'),
    xml(rest='<objectives><maximize type="sum"><list>$A</list></maximize></objectives>'),
    xml('<circuit startIndex="0"><list startIndex="0">x[][]</list></circuit>'),
    xml(tag("element", list=('startIndex="1"', "x[][]"), value="1")),
    xml(tag("minimum", list=('startIndex="1"', "x[][]"), condition="(eq,1)")),
    xml(tag("instantiation", 'type="optimum" cost="3"', list="$A", values="1")),
    xml(tag("lex", 'case="increasing"', list="$A", list2="$B", operator="le")),
    (SAMPLES / "as-mixed.xml").read_text(),
]


def damaged(text):
    """The file with one piece of nonsense, at each place in turn."""
    root = ElementTree.fromstring(text)
    for node in list(root.iter()):
        for name in ("odd", *node.attrib.keys() - {"id", "class", "note"}):
            before = dict(node.attrib)
            node.set(name, "?")
            yield ElementTree.tostring(root)
            node.attrib = before
        node.append(child := ElementTree.Element("odd"))
        yield ElementTree.tostring(root)
        node.remove(child)
        if node.tag not in ("start", "final"):  # Any word can name a state.
            before, node.text = node.text, "?"
            yield ElementTree.tostring(root)
            node.text = before


@pytest.mark.filterwarnings("ignore::supersol.InputWarning")
def test_nonsense_is_refused_wherever_it_stands():
    passed = []
    for text in map(spelt, [*map(xml, [*FORMS, *CONSTRAINTS]), *OTHERS]):
        problem_of(text)
        for data in damaged(text):
            try:
                problem_of(data)
            except InputError:
                continue
            passed.append(data.decode())
    assert passed == []


def sample(name):
    return problem_of((SAMPLES / f"{name}.xml").read_text())


def test_a_cumulative_takes_any_condition():
    def load(starts, time):
        tasks = zip(starts, (1, 2, 2), (1, 1, 2), strict=True)
        return sum(height for start, length, height in tasks if start <= time < start + length)

    expected = [x for x in TRIPLES if all(load(x, time) != 3 for time in range(5))]
    assert expected and solutions_of(sample("cumulative-notin")) == expected


def test_an_array_takes_each_domain_of_another():
    assert [domain.high for domain in sample("as-mixed").domains] == [1, 2, 1, 2]


def test_a_transition_takes_a_set():
    assert solutions_of(sample("regular-set")) == [(0, 0, 2), (0, 1, 2), (1, 0, 2), (1, 1, 2)]


def test_two_statements_of_one_thing_must_agree():
    with pytest.raises(InputError, match="case='increasing' and the <operator> 'gt' disagree"):
        sample("ordered-case")
    with pytest.raises(InputError, match="startIndex"):
        problem_of(xml('<circuit startIndex="1"><list startIndex="0">x[][]</list></circuit>'))


@pytest.mark.parametrize(
    ("name", "message"), [("allequal-except", "one term"), ("slide-collect", "collect='3'")]
)
def test_the_reference_checker_is_followed_with_a_warning(name, message):
    with pytest.warns(InputWarning, match=f"model.xml: line 1: .*{message}"):
        assert solutions_of(sample(name)) == []


def test_a_collect_that_fits_needs_no_warning():
    with warnings.catch_warnings(action="error"):
        problem_of(xml('<slide><list collect="2">x[][]</list><allEqual>%0 %1</allEqual></slide>'))
