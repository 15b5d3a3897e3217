"""An XCSP3 `<instance>` as a `Model`."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from supersol.csp.model import Model
from supersol.csp.terms import Operand
from supersol.errors import InputError, InputWarning
from supersol.formats.xcsp3.constraints import constraint, objective
from supersol.formats.xcsp3.notation import Notation
from supersol.formats.xcsp3.templates import group, slide
from supersol.formats.xcsp3.tree import Element, at
from supersol.formats.xcsp3.variables import declare

_SYMMETRY_CLASSES = frozenset({"symmetry-breaking", "symmetryBreaking"})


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
        declare(sections["variables"], model)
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
        warnings.warn(f"{path}: line {line}: {message}", InputWarning, stacklevel=2)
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
            expand = {"group": group, "slide": slide}.get(node.tag)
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
