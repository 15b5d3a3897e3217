"""The constraints that count and add up."""

from supersol.csp.functions import all_equal, count, n_values
from supersol.csp.globals.functions import cardinality
from supersol.csp.terms import Operand, Term
from supersol.formats.xcsp3.comparing import excepted_values
from supersol.formats.xcsp3.literals import check_count, values
from supersol.formats.xcsp3.notation import Notation
from supersol.formats.xcsp3.tree import Element, Parts


def read_sum(node: Element, notation: Notation) -> Term:
    parts = node.parts("list", "coeffs", "condition")
    total = Term("add", *weighted(parts, notation))
    return notation.condition(total, parts["condition"].content())


def weighted(parts: Parts, notation: Notation) -> list[Operand]:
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
    terms, excepted = notation.terms(parts["list"].content()), excepted_values(parts, notation)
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
