"""The constraints that pick terms out of a list, or whose values are places in one."""

from collections.abc import Sequence
from typing import Any

from supersol.csp.functions import all_of, any_of, element, flatten, maximum, minimum
from supersol.csp.globals.functions import channel, circuit, shifted
from supersol.csp.terms import Operand, Term
from supersol.errors import InputError
from supersol.formats.xcsp3.notation import Notation, call, check_count, number
from supersol.formats.xcsp3.tree import Element, Parts


def read_element(node: Element, notation: Notation) -> Term:
    parts = node.parts("list", "matrix", "index", "value", "condition")
    source, test = parts.one_of("list", "matrix"), parts.one_of("value", "condition")
    condition = f"(eq,{test.content()})" if test.tag == "value" else test.content()
    items: Sequence[Any]
    if source.tag == "matrix":
        starts: tuple[str, ...] = ("startRowIndex", "startColIndex")
        items = notation.matrix(source.content(*starts))
    else:
        starts = ("startIndex",)
        items = notation.terms(source.content(*starts), holes="index" not in parts)
    offsets = [number(source.attributes.get(start, "0")) for start in starts]
    if "index" not in parts and source.tag == "list":
        return any_of(notation.condition(item, condition) for item in flatten(items))
    rank = _rank(parts["index"])
    if rank != "any" and source.tag == "matrix":
        raise InputError(f"an <index> of rank {rank!r} into a <matrix> is not supported")
    indices = notation.terms(parts["index"].content("rank"))
    check_count(indices, len(starts), "index")
    places = [Term("add", index, -offset) for index, offset in zip(indices, offsets, strict=True)]
    found = notation.condition(element(items, *places), condition)
    if rank == "any":
        return found
    return found & _ranked(
        places[0], [notation.condition(x, condition) for x in flatten(items)], rank
    )


def read_extremum(node: Element, notation: Notation) -> Term:
    """`minimum` and `maximum`."""
    parts = node.parts("list", "index", "condition")
    terms = notation.terms(parts["list"].content("startIndex"), holes="index" not in parts)
    best, first = _extremum(node, terms), _start(parts["list"])
    if "index" not in parts:
        return notation.condition(best, parts["condition"].content())
    index = notation.term(parts["index"].content("rank"))
    [place] = shifted([index], first)
    located = _locates(place, terms, best, _rank(parts["index"]), notation)
    if "condition" not in parts:
        return located
    return located & notation.condition(best, parts["condition"].content())


def read_extremum_place(node: Element, notation: Notation) -> Term:
    """`minimumArg` and `maximumArg`: the condition is on the place of the extreme term."""
    parts = node.parts("list", "condition")
    terms = notation.terms(parts["list"].content("startIndex"), holes=False)
    best, rank, first = _extremum(node, terms), _rank(node), _start(parts["list"])
    notation.spend(len(terms) ** 2)
    hits = [Term("eq", term, best) for term in terms]
    return any_of(
        all_of(
            notation.condition(first + place, parts["condition"].content()),
            hit,
            [Term("ne", terms[place], terms[other]) for other in _rivals(place, len(terms), rank)],
        )
        for place, hit in enumerate(hits)
    )


def _extremum(node: Element, terms: list[Operand]) -> Term:
    return (minimum if node.tag.startswith("minimum") else maximum)(terms)


def _locates(
    place: Operand, terms: list[Operand], best: Term, rank: str, notation: Notation
) -> Term:
    found = element(terms, Term("add", place)) == best
    if rank == "any":
        return found
    notation.spend(len(terms) ** 2)
    return found & _ranked(place, [Term("eq", term, best) for term in terms], rank)


def _rivals(place: int, count: int, rank: str) -> range:
    return {"any": range(0), "first": range(place), "last": range(place + 1, count)}[rank]


def _ranked(place: Operand, hits: list[Term], rank: str) -> Term:
    """No hit comes before the place, or after it if the rank is `last`."""
    operator = "le" if rank == "first" else "ge"
    return all_of(hit.implies(call(operator, [place, at])) for at, hit in enumerate(hits))


def _rank(node: Element) -> str:
    return node.choice("rank", "any", "first", "last")


def _start(node: Element) -> int:
    return number(node.attributes.get("startIndex", "0"))


def read_channel(node: Element, notation: Notation) -> Term:
    if node.children:
        children, parts = node.repeated("list", "value")
    else:
        children, parts = [node.parts(default="list")["list"]], Parts(node.tag, {})
    if not 1 <= len(children) <= 2 - len(parts):
        raise InputError("<channel> needs one <list>, two of them, or a <list> and a <value>")
    lists = [notation.terms(child.content("startIndex"), holes=False) for child in children]
    if parts:
        [place] = shifted([notation.term(parts["value"].content())], _start(children[0]))
        return channel(lists[0], place)
    if len(lists) == 1:
        return channel(shifted(lists[0], _start(children[0])))
    # The values of each list are places in the other.
    return channel(shifted(lists[0], _start(children[1])), shifted(lists[1], _start(children[0])))


def read_circuit(node: Element, notation: Notation) -> Term:
    parts = node.parts("list", "size", default="list")
    terms = notation.terms(parts["list"].content("startIndex"), holes=False)
    firsts = {_start(each) for each in (node, parts["list"]) if "startIndex" in each.attributes}
    if len(firsts) > 1:
        raise InputError("<circuit> and its <list> each have a startIndex, and they disagree")
    size = notation.term(parts["size"].content()) if "size" in parts else None
    return circuit(shifted(terms, min(firsts, default=0)), size=size)
