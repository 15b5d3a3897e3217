"""The `<variables>` of an XCSP3 instance."""

import re
from collections.abc import Callable, Iterable
from functools import cache
from itertools import product
from math import prod
from typing import Any

from supersol.csp.model import MAX_VARIABLES, Model
from supersol.csp.names import parse_reference
from supersol.errors import InputError
from supersol.formats.xcsp3.literals import values
from supersol.formats.xcsp3.notation import indices
from supersol.formats.xcsp3.tree import Element, at

_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,99}")
_SIZE = re.compile(r"(\[[1-9][0-9]{0,17}\]){1,20}")


def declare(section: Element, model: Model) -> None:
    section.permit()
    count = 0
    for node in section.members():
        with at(node.line):
            count += prod(_shape(node))
            if count > MAX_VARIABLES:
                raise InputError(f"the model passes the limit of {MAX_VARIABLES:,} variables")
    domain = cache(_domain)
    for node in section.children:
        with at(node.line):
            name = node.attributes["id"]
            if node.tag == "var":
                model.variable(name, domain(node.content("type"), _is_symbolic(node)))
            elif node.children:
                model.array(name, _shape(node), _domains_by_cell(node))
            else:
                model.array(name, _shape(node), domain(node.text, _is_symbolic(node)))


def _shape(node: Element) -> list[int]:
    """Checks the declaration on the way."""
    if node.tag not in ("var", "array"):
        raise InputError(f"<{node.tag:.40}> inside <variables> is not supported")
    if not _IDENTIFIER.fullmatch(node.attributes.get("id", "")):
        raise InputError(f"<{node.tag}> needs an id: a letter, then letters, digits or _")
    if (kind := node.attributes.get("type", "integer")) not in ("integer", "symbolic"):
        raise InputError(
            f"variables of type {kind!r:.40} are not supported, only integer and symbolic ones"
        )
    if node.tag == "var":
        return []
    node.permit("type", "size")
    size = "".join(node.attributes.get("size", "").split())
    if not _SIZE.fullmatch(size):
        raise InputError(f"<array> needs a size such as [3][4], not {size!r:.40}")
    return [int(length) for length in size[1:-1].split("][")]


def _is_symbolic(node: Element) -> bool:
    return node.attributes.get("type") == "symbolic"


def _domain(text: str, symbolic: bool) -> Any:
    if symbolic:
        return text.split()
    if "infinity" in text:
        raise InputError("an infinite domain is not supported")
    return values(text)


def _domains_by_cell(array: Element) -> Callable[..., Any]:
    """A cell that no `<domain>` covers is a hole."""
    cells: dict[tuple[int, ...] | None, Any] = {}
    for node in array.members():
        with at(node.line):
            if node.tag != "domain" or "for" not in node.attributes:
                raise InputError(f'an <array> holds <domain for="...">, not this <{node.tag:.40}>')
            domain = _domain(node.content("for"), _is_symbolic(array))
            for word in node.attributes["for"].split():
                for cell in _cells(word, array):
                    if cell in cells:
                        raise InputError(f"{word} is given a second domain")
                    cells[cell] = domain
    return lambda *cell: cells.get(cell, cells.get(None))


def _cells(word: str, array: Element) -> Iterable[tuple[int, ...] | None]:
    if word == "others":
        return [None]
    name, spans = parse_reference(word) or ("", [])
    if name != array.attributes.get("as", array.attributes["id"]):
        raise InputError(f"{word!r:.40} is not part of the array {array.attributes['id']}")
    return product(*indices(word, spans, _shape(array)))
