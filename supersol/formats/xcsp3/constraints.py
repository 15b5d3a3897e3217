"""One XCSP3 constraint or objective as a term. `connecting` and `packing` read some kinds."""

import re
from collections.abc import Callable, Iterator, Sequence
from itertools import combinations
from typing import Any

from supersol.csp.constraints import Row
from supersol.csp.functions import (
    alike,
    all_different,
    all_equal,
    all_of,
    allowed,
    any_of,
    count,
    maximum,
    minimum,
    n_values,
)
from supersol.csp.globals.functions import (
    automaton,
    cardinality,
    diagram,
    lex,
    precedence,
    required,
)
from supersol.csp.globals.kinds import Regular
from supersol.csp.terms import Operand, Term, is_symbolic
from supersol.errors import InputError
from supersol.formats.xcsp3 import connecting, packing
from supersol.formats.xcsp3.notation import Notation, call, check_count, product, tuples, values
from supersol.formats.xcsp3.tree import Element, Parts

_LONGEST_UNARY_TABLE = 10_000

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


def read_all_different(node: Element, notation: Notation) -> Term:
    if sum(child.tag == "list" for child in node.children) > 1:
        return _different_lists(node, notation)
    parts = node.parts("list", "matrix", "except", default="list")
    excepted = _excepted_values(parts, notation)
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
        if not (values := _excepted_values(parts, notation)):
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


def _excepted_values(parts: Parts, notation: Notation) -> list[Operand]:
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


def read_sum(node: Element, notation: Notation) -> Term:
    parts = node.parts("list", "coeffs", "condition")
    total = Term("add", *_weighted(parts, notation))
    return notation.condition(total, parts["condition"].content())


def _weighted(parts: Parts, notation: Notation) -> list[Operand]:
    terms = notation.terms(parts["list"].content())
    if "coeffs" not in parts:
        return terms
    weights = check_count(notation.terms(parts["coeffs"].content()), len(terms), "coeffs")
    return [weight * term for weight, term in zip(weights, terms, strict=True)]


def read_count(node: Element, notation: Notation) -> Term:
    parts = node.parts("list", "values", "condition")
    terms, wanted = (notation.terms(parts[tag].content()) for tag in ("list", "values"))
    notation.spend(len(terms) * sum(isinstance(value, Term) for value in wanted))
    return notation.condition(count(terms, wanted), parts["condition"].content())


def read_n_values(node: Element, notation: Notation) -> Term:
    parts = node.parts("list", "except", "condition")
    terms, excepted = notation.terms(parts["list"].content()), _excepted_values(parts, notation)
    condition = parts["condition"].content()
    match notation.comparison(condition):
        case ("gt" | "ne", int(1)) | ("ge", int(2)) if terms and not excepted:
            # The usual way to say "not all equal", which is one clause.
            return ~all_equal(terms)
    total = n_values(terms, excepting=excepted)
    notation.spend(total.size // 3)
    return notation.condition(total, condition)


def read_cardinality(node: Element, notation: Notation) -> Term:
    parts = node.parts("list", "values", "occurs")
    terms = notation.terms(parts["list"].content())
    wanted = notation.terms(parts["values"].content("closed"))
    words = check_count(notation.words(parts["occurs"].content()), len(wanted), "occurs")
    counts = [_range(word) if ".." in word else notation.term(word) for word in words]
    return cardinality(terms, wanted, counts, parts["values"].flag("closed", False))


def _range(word: str) -> range:
    first, last, _ = values(word)
    return range(first, last + 1)


def check_supported(node: Element) -> None:
    if node.tag not in _READERS:
        raise InputError(
            f"the constraint <{node.tag:.40}> is not supported: it is not in XCSP3-core"
        )
    node.permit(*_READERS[node.tag][1])


def constraint(node: Element, notation: Notation) -> Operand:
    check_supported(node)
    return _READERS[node.tag][0](node, notation)


def objective(node: Element, notation: Notation) -> Operand:
    node.permit("type")
    kind = node.attributes.get("type", "expression")
    if kind == "expression":
        return notation.term(node.content("type"))
    if kind not in ("sum", "product", "minimum", "maximum", "nValues"):
        raise InputError(f"an objective of type {kind!r:.40} is not supported")
    terms = _weighted(node.parts("list", "coeffs", default="list"), notation)
    if not terms:
        raise InputError("the objective's list is empty")
    if kind == "nValues":
        return n_values(terms)
    if kind == "sum":
        return Term("add", *terms)
    return (
        product(*terms) if kind == "product" else (minimum if kind == "minimum" else maximum)(terms)
    )


_READERS: dict[str, tuple[Callable[[Element, Notation], Operand], tuple[str, ...]]] = {
    "intension": (read_intension, ()),
    "extension": (read_extension, ("type",)),
    "instantiation": (read_instantiation, ("type", "cost")),
    "clause": (read_clause, ()),
    "regular": (read_regular, ()),
    "mdd": (read_mdd, ()),
    "allDifferent": (read_all_different, ()),
    "allEqual": (read_all_equal, ()),
    "ordered": (read_ordered, ("case",)),
    "lex": (read_lex, ("case",)),
    "precedence": (read_precedence, ()),
    "sum": (read_sum, ()),
    "count": (read_count, ()),
    "nValues": (read_n_values, ()),
    "cardinality": (read_cardinality, ()),
    "element": (connecting.read_element, ()),
    "minimum": (connecting.read_extremum, ()),
    "maximum": (connecting.read_extremum, ()),
    "minimumArg": (connecting.read_extremum_place, ("rank",)),
    "maximumArg": (connecting.read_extremum_place, ("rank",)),
    "channel": (connecting.read_channel, ()),
    "circuit": (connecting.read_circuit, ("startIndex",)),
    "noOverlap": (packing.read_no_overlap, ("zeroIgnored",)),
    "cumulative": (packing.read_cumulative, ()),
    "binPacking": (packing.read_bin_packing, ()),
    "knapsack": (packing.read_knapsack, ()),
    "flow": (packing.read_flow, ()),
}
"""By tag: the reader, and the attributes that it understands."""
