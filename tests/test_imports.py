"""Imports point one way, and the verifier stands apart from what it checks."""

import ast
from importlib.util import resolve_name

import pytest

from tests.support.command import ROOT

FRONT = "__init__"
LAYERS = [
    {"caching", "errors", "gc_pause", "processors", "signals", "storage", "compiled"},
    {"csp"},
    {"solver"},
    {"verify", "scheduling"},
    {"jobshop"},
    {"formats"},
    {"api"},
    {"report"},
    {FRONT},
    {"experiments"},
    {"cli", "__main__"},
]
LEVEL = {part: level for level, parts in enumerate(LAYERS) for part in parts}
PACKAGE = ROOT / "supersol"
FILES = sorted(PACKAGE.rglob("*.py"))


def part_of(path):
    return path.relative_to(PACKAGE).parts[0].removesuffix(".py")


def imports_of(path):
    """Those inside functions and those for type checking count too."""
    package = ".".join(path.relative_to(ROOT).parent.parts)
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            module = resolve_name("." * node.level + (node.module or ""), package)
            yield from (f"{module}.{alias.name}" for alias in node.names)


def parts_used_by(path):
    names = (f"{name}.".split(".") for name in imports_of(path))
    return {part if part in LEVEL else FRONT for top, part, *_ in names if top == "supersol"}


def test_no_import_points_up():
    upward = [
        (str(path.relative_to(ROOT)), used)
        for path in FILES
        for used in parts_used_by(path)
        if LEVEL[used] > LEVEL[part_of(path)]
    ]
    assert FILES and not upward


def test_the_kinds_of_constraint_know_nothing_of_decompositions():
    assert not [name for name in imports_of(PACKAGE / "csp/constraints.py") if ".globals" in name]


def test_the_verifier_shares_no_code_with_the_searches():
    used = {used for path in FILES if part_of(path) == "verify" for used in parts_used_by(path)}
    assert "errors" in used and not used & {"solver", "scheduling", "jobshop", "compiled"}


@pytest.mark.parametrize("outsider", ["tests", "scripts", "pycsp3"])
def test_the_package_needs_nothing_that_only_developers_have(outsider):
    assert outsider not in {name.split(".")[0] for path in FILES for name in imports_of(path)}
