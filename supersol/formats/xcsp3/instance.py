"""An XCSP3 `<instance>` as a `Model`."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import cache
from itertools import product
from math import prod
from pathlib import Path
from typing import Any, NamedTuple

from supersol.csp.model import Model, check_variable_count
from supersol.csp.names import parse_reference
from supersol.csp.terms import Operand
from supersol.errors import InputError, warn
from supersol.formats.xcsp3.constraints import check_supported, constraint, objective
from supersol.formats.xcsp3.notation import Notation, indices, number, values
from supersol.formats.xcsp3.tree import Element, at

_SYMMETRY_CLASSES = frozenset({"symmetry-breaking", "symmetryBreaking"})

_IDENTIFIER = re.compile(r"[A-Za-z][A-Za-z0-9_]{0,99}")
_SIZE = re.compile(r"(\[[1-9][0-9]{0,17}\]){1,20}")

_PARAMETER = re.compile(r"([(,]\s*)?%([0-9]{1,9}|\.\.\.)")
"""A template's parameter, with the bracket or comma that makes it an operand."""


class _Statement(NamedTuple):
    condition: Operand
    line: int
    breaks_symmetry: bool


def build_model(root: Element, path: Path) -> Model:
    model = Model(path.name.removesuffix(".lzma").removesuffix(".xz").removesuffix(".xml"))
    notation = Notation(model)
    with at(root.line):
        _check_root(root)
        sections = root.parts("variables", "constraints", "objectives", "annotations")
        _declare(sections["variables"], model)
        if not sections["variables"].children:
            raise InputError("the model has no variables")
        # All is read before anything is compiled, so that what is refused is refused quickly.
        statements = []
        if "constraints" in sections:
            statements = list(_block(sections["constraints"], notation, False))
        if "objectives" in sections or root.attributes.get("type") == "COP":
            _optimise(sections["objectives"], model, notation)
    for condition, line, breaks_symmetry in statements:
        with at(line):
            (model.add_symmetry_breaking if breaks_symmetry else model.add)(condition)
    if "annotations" in sections:
        message = "<annotations> are hints for other solvers, and are not used"
        notation.doubts[message] = sections["annotations"].line
    for message, line in notation.doubts.items():
        warn(f"{path}: line {line}: {message}")
    return model


def _check_root(root: Element) -> None:
    if root.tag != "instance" or root.attributes.get("format") != "XCSP3":
        raise InputError('this XML is not XCSP3, which begins <instance format="XCSP3" ...>')
    if (kind := root.attributes.get("type", "CSP")) not in ("CSP", "COP"):
        raise InputError(f"an instance of type {kind!r:.40} is not supported, only CSP and COP")
    # The prefixed attributes only say where the XML schema is.
    root.permit("format", "type", *(n for n in root.attributes if n.startswith(("xmlns", "xsi:"))))


def _block(block: Element, notation: Notation, breaks_symmetry: bool) -> Iterator[_Statement]:
    with at(block.line):
        block.permit()
        members = block.members()
    for node in members:
        marked = breaks_symmetry or _is_marked(node)
        if node.tag == "block":
            yield from _block(node, notation, marked)
            continue
        with at(node.line):
            expand = {"group": _group, "slide": _slide}.get(node.tag)
            for single in expand(node, notation) if expand else [node]:
                with at(single.line):
                    condition = constraint(single, notation)
                yield _Statement(condition, single.line, marked or _is_marked(single))


def _is_marked(node: Element) -> bool:
    return not _SYMMETRY_CLASSES.isdisjoint(node.attributes.get("class", "").split())


def _optimise(section: Element, model: Model, notation: Notation) -> None:
    with at(section.line):
        if len(section.members()) != 1:
            raise InputError(f"<objectives> has {len(section.children)}; only one is supported")
        section.permit("combination")
        section.choice("combination", "lexico", "pareto")  # Both mean the same for one objective.
        node = section.parts("minimize", "maximize").one_of("minimize", "maximize")
    with at(node.line):
        (model.minimize if node.tag == "minimize" else model.maximize)(objective(node, notation))


def _declare(section: Element, model: Model) -> None:
    section.permit()
    count = 0
    for node in section.members():
        with at(node.line):
            count += prod(_shape(node))
            check_variable_count(count)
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
    """The sizes of an array, or none for a variable. This also checks the declaration."""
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


def _group(node: Element, notation: Notation) -> Iterator[Element]:
    """A constraint with parameters, written out for each list of arguments."""
    node.permit()
    if len(node.members()) < 2:
        raise InputError("<group> needs a constraint and then its <args>")
    template = _Template(node.children[0], notation)
    for child in node.children[1:]:
        with at(child.line):
            if child.tag != "args":
                raise InputError(f"<{child.tag:.40}> follows the constraint of a <group>")
            filled = template.fill(notation.words(child.content()), child.line)
        yield filled


def _slide(node: Element, notation: Notation) -> Iterator[Element]:
    node.permit("circular")
    lists = node.members()[:-1]
    if not lists or any(child.tag != "list" for child in lists):
        raise InputError("<slide> needs a <list> and then a constraint")
    template = _Template(node.children[-1], notation)
    widths = [number(child.attributes.get("collect", "1")) for child in lists]
    collect = lists[0].attributes.get("collect")
    if len(lists) == 1 and not (collect and template.open_ended):
        if collect and widths != [template.count]:
            message = (
                f"collect={collect!r:.40} is not used: as in XCSP3's own tools, a <slide> with one "
                f"list collects what its constraint takes, which is {template.count}"
            )
            notation.doubts.setdefault(message, node.line)
        widths = [template.count]
    circular = node.flag("circular", False)
    tracks = [_windows(*pair, circular, notation) for pair in zip(lists, widths, strict=True)]
    if len(tracks[0]) > min(map(len, tracks)):
        raise InputError("each list of a <slide> must make as many steps as the first")
    for windows in zip(*tracks, strict=False):
        yield template.fill([word for window in windows for word in window], node.line)


def _windows(node: Element, width: int, circular: bool, notation: Notation) -> list[list[str]]:
    words = notation.words(node.content("offset", "collect"))
    for word in words:  # A misspelt list could otherwise be too short to give any constraint.
        notation.term(word)
    offset = number(node.attributes.get("offset", "1"))
    if offset < 1 or width < 1:
        raise InputError("a <slide> needs an offset of 1 or more, and a constraint with %0")
    starts = range(0, len(words) if circular else len(words) - width + 1, offset)
    notation.spend(len(starts) * width)
    return [[words[(start + i) % len(words)] for i in range(width)] for start in starts]


class _Template:
    def __init__(self, node: Element, notation: Notation) -> None:
        check_supported(node)
        self._node, self._notation = node, notation
        self._varying = [part for part in (node, *node.children) if "%" in part.text]
        used = [name for part in self._varying for _, name in _PARAMETER.findall(part.text)]
        self.count = 1 + max((int(name) for name in used if name != "..."), default=-1)
        self.open_ended = "..." in used

    def fill(self, arguments: Sequence[str], line: int) -> Element:
        if len(arguments) < self.count:
            raise InputError(f"the constraint takes {self.count} arguments, not {len(arguments)}")
        self._notation.spend(len(self._node.children))
        texts = {id(part): self._text(part.text, arguments) for part in self._varying}

        def copy(part: Element, children: list[Element]) -> Element:
            return Element(
                part.tag, part.attributes, line, texts.get(id(part), part.text), children
            )

        return copy(self._node, [copy(part, part.children) for part in self._node.children])

    def _text(self, text: str, arguments: Sequence[str]) -> str:
        def argument(found: re.Match[str]) -> str:
            lead, name = found.groups("")
            used = arguments[self.count :] if name == "..." else [arguments[int(name)]]
            filled = lead + ("," if lead else " ").join(used)
            # A long argument can be used many times.
            self._notation.spend(len(filled) // 50)
            return filled

        return _PARAMETER.sub(argument, text)
