"""The constraints that compare terms or lists with each other."""

from collections.abc import Sequence
from itertools import combinations
from typing import Any

from supersol.csp.constraints import Row
from supersol.csp.functions import all_different, all_equal, all_of, any_of, n_values
from supersol.csp.globals.functions import lex, precedence
from supersol.csp.terms import Operand, Term
from supersol.errors import InputError
from supersol.formats.xcsp3.literals import check_count
from supersol.formats.xcsp3.notation import Notation
from supersol.formats.xcsp3.operators import call
from supersol.formats.xcsp3.tree import Element, Parts

_CASES = {
    "increasing": "le",
    "strictlyIncreasing": "lt",
    "decreasing": "ge",
    "strictlyDecreasing": "gt",
}
_ALL_EXCEPTED = (
    "<allEqual> with <except> is read as XCSP3's checker reads it: at least one term must take a "
    "value that is not excepted. Some solvers do not ask for that"
)


def read_all_different(node: Element, notation: Notation) -> Term:
    if sum(child.tag == "list" for child in node.children) > 1:
        return _different_lists(node, notation)
    parts = node.parts("list", "matrix", "except", default="list")
    excepted = excepted_values(parts, notation)
    subject = parts.one_of("list", "matrix")
    if subject.tag == "list":
        lines: list[Any] = [notation.terms(subject.content())]
    else:
        rows = notation.matrix(subject.content())
        lines = [*rows, *zip(*rows, strict=True)]
    notation.spend(len(lines) * len(excepted))
    return all_of(all_different(line, excepting=excepted) for line in lines)


def _different_lists(node: Element, notation: Notation) -> Term:
    lists, excepted = _lists(node, notation)
    notation.spend(len(lists) ** 2 * len(lists[0]) * (1 + len(excepted)))
    return all_of(
        any_of(call("ne", [x, y]) for x, y in zip(first, second, strict=True))
        | Term("table", *first, data=excepted)
        for first, second in combinations(lists, 2)
    )


def read_all_equal(node: Element, notation: Notation) -> Term:
    if sum(child.tag == "list" for child in node.children) <= 1:
        parts = node.parts("list", "except", default="list")
        terms = notation.terms(parts["list"].content())
        if not (values := excepted_values(parts, notation)):
            return all_equal(terms)
        notation.doubts.setdefault(_ALL_EXCEPTED, node.line)
        return n_values(terms, excepting=values) == 1
    lists, excepted = _lists(node, notation)
    if not excepted:
        return all_of(map(all_equal, zip(*lists, strict=True)))
    notation.spend(len(lists) ** 2 * len(lists[0]) * (1 + len(excepted)))
    return all_of(
        any_of(
            all_of(map(all_equal, zip(*pair, strict=True))),
            [Term("table", *each, data=excepted) for each in pair],
        )
        for pair in combinations(lists, 2)
    )


def _lists(node: Element, notation: Notation) -> tuple[list[list[Operand]], tuple[Row, ...]]:
    """Lists of one length, and the tuples that are excepted."""
    children, parts = node.repeated("list", "except")
    lists = [notation.terms(child.content()) for child in children]
    if not lists[0] or any(len(each) != len(lists[0]) for each in lists):
        raise InputError(f"the lists of <{node.tag}> must have the same length")
    return lists, notation.rows(parts["except"].content(), lists[0]) if parts else ()


def excepted_values(parts: Parts, notation: Notation) -> list[Operand]:
    return notation.terms(parts["except"].content()) if "except" in parts else []


def read_ordered(node: Element, notation: Notation) -> Term:
    parts = node.parts("list", "lengths", "operator", default="list")
    operator = _order(node, parts)
    terms = notation.terms(parts["list"].content())
    lengths: Sequence[Operand] = [0] * (len(terms) - 1)
    if "lengths" in parts:
        # A length for the last term is allowed, though nothing follows it.
        given = notation.terms(parts["lengths"].content())
        lengths = given if len(given) == len(terms) else check_count(given, len(lengths), "lengths")
    steps = zip(terms, lengths, terms[1:], strict=False)
    return all_of(call(operator, [x + length, y]) for x, length, y in steps)


def read_lex(node: Element, notation: Notation) -> Term:
    children, parts = node.repeated("list", "matrix", "limit", "operator")
    operator = _order(node, parts)
    children += [parts["limit"]] if "limit" in parts else []
    if "matrix" in parts and not children:
        rows = notation.matrix(parts["matrix"].content())
        chains: list[Sequence[Any]] = [rows, list(zip(*rows, strict=True))]
    elif "matrix" not in parts and len(children) > 1:
        chains = [[notation.terms(child.content()) for child in children]]
    else:
        raise InputError("<lex> needs either a <matrix> or two or more of <list>")
    step, strict = 1 if operator in ("lt", "le") else -1, operator in ("lt", "gt")
    return all_of(lex(chain[::step], strict=strict) for chain in chains)


def _order(node: Element, parts: Parts) -> str:
    case = node.attributes.get("case")
    operator = parts["operator"].content() if case is None else _CASES.get(case, case)
    if "operator" in parts and (written := parts["operator"].content()) != operator:
        raise InputError(f"case={case!r:.40} and the <operator> {written!r:.40} disagree")
    if operator not in _CASES.values():
        raise InputError(f"<{node.tag}> takes lt, le, ge or gt, not {operator!r:.40}")
    return operator


def read_precedence(node: Element, notation: Notation) -> Term:
    parts = node.parts("list", "values", default="list")
    terms = notation.terms(parts["list"].content())
    if "values" not in parts:
        return precedence(terms)
    order = notation.terms(parts["values"].content("covered"))
    return precedence(terms, order, parts["values"].flag("covered", False))
