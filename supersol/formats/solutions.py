"""A model's solution from anywhere: a mapping, a plan, or a file that some solver wrote."""

import json
import os
import re
from collections.abc import Iterator, Mapping
from numbers import Real
from typing import Any

from supersol.csp.functions import flatten
from supersol.csp.model import Model, model_of
from supersol.csp.names import Names
from supersol.csp.plan import ModelPlan
from supersol.csp.problem import Problem
from supersol.errors import InputError, about
from supersol.formats.documents import parse_json
from supersol.formats.text import read_text
from supersol.formats.xcsp3.notation import Notation

Pairs = Iterator[tuple[Any, Any]]

_INSTANTIATION = re.compile(r"<list>([^<]*)</list>[^<]*<values>([^<]*)</values>")
_LINE = re.compile(r'"?((?:[^=,;\t"\[]|\[[^\]]*\])+)"?\s*[=,;\t](.*)')
_NO_ASSIGNMENT = re.compile(r"([%#].*|[-=]*|\w+\s*[,;\t]\s*value)", re.IGNORECASE)
"""A comment, a blank line, one of MiniZinc's separators, or a table's heading."""


def source_of(solution: Any) -> str:
    return os.fspath(solution) if isinstance(solution, str | os.PathLike) else "solution"


def values_of(solution: Any, problem: Problem) -> dict[int, int]:
    """The values that are given, by position. A name may stand for an array, with a list."""
    source, names = source_of(solution), Names(problem.names)
    if isinstance(solution, str | os.PathLike):
        text = read_text(source)
        solution = parse_json(text, source) if text.lstrip().startswith(("{", "[")) else text
    values: dict[int, int] = {}
    with about(source):
        for name, given in _pairs(solution, problem):
            positions = [x for item in flatten(name) for x in names.listed(item)]
            listed = [value for value in flatten(given) if value is not None]
            if listed and len(listed) != len(positions):
                raise InputError(f"{name!s:.40} needs {len(positions)} values, not {len(listed)}")
            for x, value in zip(positions, listed, strict=False):
                if values.setdefault(x, code := _code(problem, x, value)) != code:
                    raise InputError(f"{problem.names[x]} is given two values")
    return values


def _code(problem: Problem, x: int, given: Any) -> int:
    value = given.item() if hasattr(given, "item") else given  # NumPy's numbers.
    if isinstance(value, Real) and value % 1 == 0:  # True, or 1.0 from a linear solver.
        value = int(value)  # type: ignore[call-overload]
    code = problem.symbols.code(x, value)
    if code is None or not problem.domains[x].contains(code):
        raise InputError(f"{value!r:.40} is not a value of {problem.names[x]}")
    return code


def _pairs(solution: Any, problem: Problem) -> Pairs:
    if isinstance(solution, str):
        found = _INSTANTIATION.findall(re.sub(r"(?m)^v\s", "", solution))
        return _instantiation(model_of(problem), *found[-1]) if found else _lines(solution)
    if isinstance(solution, ModelPlan):
        solution = {"format": "supersol-plan", "solution": solution.solution}
    if isinstance(solution, Mapping) and solution.get("format") == "supersol-plan":
        if (solution := solution.get("solution")) is None:
            raise InputError("this plan has no solution of a model")
    if not hasattr(solution, "items"):
        raise InputError('expected values by name, as in {"x": 1, "y": [2, 3]}')
    return iter(solution.items())


def _instantiation(model: Model, variables: str, values: str) -> Pairs:
    """XCSP3's form. Solvers give a star for a hole in an array, or leave the hole out."""
    notation = Notation(model)
    names, words = notation.words(variables), notation.words(values)
    if len(words) > len(names):
        words = [word for word in words if word != "*"]
    if len(words) != len(names):
        raise InputError(f"<list> has {len(names)} variables, but <values> has {len(words)}")
    return ((name, _value(word)) for name, word in zip(names, words, strict=True) if word != "*")


def _lines(text: str) -> Pairs:
    for number, line in enumerate(map(str.strip, text.splitlines()), 1):
        if not _NO_ASSIGNMENT.fullmatch(line):
            if not (found := _LINE.fullmatch(line)):
                raise InputError(f"line {number}: expected a name and a value, as in x = 1")
            yield found[1].strip(), _value(found[2].strip(" \t;"))


def _value(text: str) -> Any:
    """A number or a list, or else a symbol."""
    try:
        return json.loads(text)
    except (ValueError, RecursionError):
        return text
