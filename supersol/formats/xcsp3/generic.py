"""The constraints that list or spell out what they allow."""

import re
from collections.abc import Iterator

from supersol.csp.functions import alike, all_of, allowed, any_of
from supersol.csp.globals.functions import automaton, diagram, required
from supersol.csp.globals.regular import Regular
from supersol.csp.terms import Operand, Term, is_symbolic
from supersol.errors import InputError
from supersol.formats.xcsp3.literals import check_count, tuples, values
from supersol.formats.xcsp3.notation import Notation
from supersol.formats.xcsp3.operators import call
from supersol.formats.xcsp3.tree import Element

_LONGEST_UNARY_TABLE = 10_000


def read_intension(node: Element, notation: Notation) -> Operand:
    return notation.term(node.parts("function", default="function")["function"].content())


def read_extension(node: Element, notation: Notation) -> Term:
    if (kind := node.attributes.get("type", "starred")) != "starred":
        raise InputError(f"an <extension> of type {kind!r:.40} is not supported")
    parts = node.parts("list", "supports", "conflicts")
    scope, table = notation.terms(parts["list"].content()), parts.one_of("supports", "conflicts")
    text = table.content()
    if not scope:
        raise InputError("<extension> has an empty <list>")
    if len(scope) == 1 and is_symbolic(scope[0]) and not text.startswith("("):
        text = "".join(f"({word})" for word in text.split())
    if len(scope) > 1 or text.startswith("(") or not text:
        listed = Term("table", *scope, data=notation.rows(text, scope))
    elif "*" in text.split():
        listed = allowed(scope, ["*"])
    elif (unary := values(text)).size > _LONGEST_UNARY_TABLE:
        notation.spend(len(unary.holes))
        listed = Term("among", scope[0], data=unary)
    else:
        notation.spend(unary.size)
        listed = allowed(scope, unary.values())
    return listed if table.tag == "supports" else ~listed


def read_instantiation(node: Element, notation: Notation) -> Term:
    # These two describe a solver's answer, and ask for nothing.
    node.choice("type", "solution", "optimum")
    values(node.attributes.get("cost", ""))
    parts = node.parts("list", "values")
    terms = notation.terms(parts["list"].content())
    words = check_count(notation.words(parts["values"].content()), len(terms), "values")
    pairs = zip(terms, words, strict=True)
    return all_of(call("eq", [term, notation.term(word)]) for term, word in pairs if word != "*")


def read_clause(node: Element, notation: Notation) -> Term:
    return any_of(notation.terms(node.parts("list", default="list")["list"].content()))


def read_regular(node: Element, notation: Notation) -> Term:
    parts = node.parts("list", "transitions", "start", "final")
    terms = alike(notation.terms(parts["list"].content()))
    text, start, finals = (parts[tag].content() for tag in ("transitions", "start", "final"))
    if len(start.split()) != 1:
        raise InputError("<regular> needs one state in <start>")
    key = text, start, finals, any(map(is_symbolic, terms))
    read = notation.once(
        key, lambda: automaton(terms, _arcs(text, notation), start, finals.split())
    )
    return required(Regular, tuple(terms), *read)


def read_mdd(node: Element, notation: Notation) -> Term:
    parts = node.parts("list", "transitions")
    terms, text = alike(notation.terms(parts["list"].content())), parts["transitions"].content()
    key = text, any(map(is_symbolic, terms))
    read = notation.once(key, lambda: diagram(terms, _arcs(text, notation)))
    return required(Regular, tuple(terms), *read)


def _arcs(text: str, notation: Notation) -> list[tuple[str, Operand, str]]:
    notation.spend(text.count("("))
    arcs = []
    # A set of values keeps together as one cell when spaces stand for its commas.
    for cells in tuples(re.sub(r"\{[^{}()]*\}", lambda found: found[0].replace(",", " "), text)):
        if len(cells) != 3:
            raise InputError(f"the transition ({','.join(cells):.40}) should have 3 parts")
        state, label, after = map(str.strip, cells)
        arcs += [(state, value, after) for value in _labels(label, notation)]
    return arcs


def _labels(text: str, notation: Notation) -> Iterator[Operand]:
    """One value, a range such as `0..2`, or a set such as `{0 1}`."""
    for word in text[1:-1].split() if text[:1] + text[-1:] == "{}" else [text]:
        if ".." in word:
            notation.spend(values(word).size)
            yield from values(word).values()
        else:
            yield notation.term(word)
