"""One XCSP3 constraint or objective as a term."""

from collections.abc import Callable

from supersol.csp.functions import maximum, minimum, n_values
from supersol.csp.terms import Operand, Term
from supersol.errors import InputError
from supersol.formats.xcsp3 import comparing, connecting, counting, generic, packing
from supersol.formats.xcsp3.notation import Notation
from supersol.formats.xcsp3.operators import product
from supersol.formats.xcsp3.tree import Element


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
    terms = counting.weighted(node.parts("list", "coeffs", default="list"), notation)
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
    "intension": (generic.read_intension, ()),
    "extension": (generic.read_extension, ("type",)),
    "instantiation": (generic.read_instantiation, ("type", "cost")),
    "clause": (generic.read_clause, ()),
    "regular": (generic.read_regular, ()),
    "mdd": (generic.read_mdd, ()),
    "allDifferent": (comparing.read_all_different, ()),
    "allEqual": (comparing.read_all_equal, ()),
    "ordered": (comparing.read_ordered, ("case",)),
    "lex": (comparing.read_lex, ("case",)),
    "precedence": (comparing.read_precedence, ()),
    "sum": (counting.read_sum, ()),
    "count": (counting.read_count, ()),
    "nValues": (counting.read_n_values, ()),
    "cardinality": (counting.read_cardinality, ()),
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
"""With the attributes that each understands."""
