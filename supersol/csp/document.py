"""A problem as JSON, which is what makes a saved plan checkable on its own.

In an expression a string is a variable, a number is itself, and a list is an operator and its
operands. `["sum", constant, [coefficient, term], ...]` is a linear sum. A global constraint is its
name and an object of its fields. Symmetry breaking is left out, as it is no part of what a plan
claims. Version 2 adds global constraints and symbols, and is written only for a model with either.
"""

import reprlib
from collections.abc import Callable, Sequence
from dataclasses import fields
from typing import Any

from supersol.csp.constraints import (
    AllDifferent,
    Constraint,
    Global,
    Holds,
    NoOverlap,
    Precedence,
    Row,
    Rows,
    Table,
)
from supersol.csp.document_parts import PartReader, check_keys
from supersol.csp.document_parts import domain_from_list as domain_from_list
from supersol.csp.domain import Domain
from supersol.csp.expressions import Constant, Expression, Linear, Operation
from supersol.csp.problem import Problem
from supersol.csp.symbols import Symbols
from supersol.errors import InputError

FORMAT = "supersol-csp"
VERSIONS = (1, 2)

_KEYS = ("format", "version", "symbols", "variables", "constraints", "tables", "objective")


def problem_to_dict(problem: Problem) -> dict[str, Any]:
    writer = _Writer(problem.names)
    objective, symbols = problem.objective, problem.symbols
    has_globals = any(isinstance(constraint, Global) for constraint in problem.constraints)
    return {
        "format": FORMAT,
        "version": 2 if has_globals or symbols.names else 1,
        **({"symbols": list(symbols.names)} if symbols.names else {}),
        "variables": [
            {"name": name, "domain": domain_to_list(domain)}
            | ({"symbolic": True} if x in symbols.variables else {})
            for x, (name, domain) in enumerate(zip(problem.names, problem.domains, strict=True))
        ],
        "constraints": [writer.constraint(constraint) for constraint in problem.constraints],
        "tables": [[list(row) for row in rows] for rows in writer.tables],
        "objective": objective
        and {
            "sense": "maximize" if objective.maximise else "minimize",
            "expression": writer.expression(objective.expression),
        },
    }


def problem_from_dict(document: Any) -> Problem:
    """Raises `InputError`, with the place in the document."""
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise InputError(f'instance: expected an object whose format is "{FORMAT}"')
    if document.get("version") not in VERSIONS:
        version = reprlib.repr(document.get("version"))
        raise InputError(f"instance: version {version} is not one that this supersol reads")
    check_keys(document, _KEYS, "instance: ")
    reader = PartReader()
    _read_at("symbols", document.get("symbols", []), reader.symbol_names)
    for key, read in ("variables", reader.variable), ("tables", reader.table):
        _read_each(document, key, read)
    if not reader.positions:
        raise InputError("instance: it has no variables")
    constraints = _read_each(document, "constraints", reader.constraint)
    objective = _read_at("objective", document.get("objective"), reader.objective)
    symbols = Symbols(reader.symbols, frozenset(reader.symbolic))
    return Problem(tuple(reader.positions), reader.domains, constraints, objective, symbols=symbols)


def expression_to_json(expression: Expression, names: Sequence[str]) -> Any:
    return _Writer(names).expression(expression)


def expression_from_json(problem: Problem) -> Callable[[Any], Expression]:
    """A reader of events' conditions, in which `["old", name]` is a value that broke."""
    reader = PartReader()
    reader.positions = {name: x for x, name in enumerate(problem.names)}
    reader.domains, reader.takes_old = list(problem.domains), True
    return reader.condition


def domain_to_list(domain: Domain) -> list[list[int]]:
    return [list(run) for run in domain.intervals()]


class _Writer:
    def __init__(self, names: Sequence[str]) -> None:
        self.names = names
        self.tables: dict[tuple[Row, ...], int] = {}

    def expression(self, expression: Expression) -> Any:
        match expression:
            case Constant(value):
                return value
            case Linear(coefficients, terms, constant):
                pairs = zip(coefficients, map(self.expression, terms), strict=True)
                return ["sum", constant, *map(list, pairs)]
            case Operation(operator, operands):
                return [operator, *map(self.expression, operands)]
        return self.names[expression] if expression >= 0 else ["old", self.names[~expression]]

    def constraint(self, constraint: Constraint) -> list[Any]:
        match constraint:
            case Precedence(before, after, gap):
                return ["precedence", self.names[before], self.names[after], gap]
            case NoOverlap(starts, lengths):
                return ["no-overlap", [self.names[start] for start in starts], list(lengths)]
            case Holds(condition):
                return ["holds", self.expression(condition)]
            case AllDifferent(terms, excepted):
                return ["all-different", list(map(self.expression, terms)), sorted(excepted)]
            case Table(variables, rows, allowed):
                table = self.tables.setdefault(rows, len(self.tables))
                kind = "allowed" if allowed else "forbidden"
                return [kind, [self.names[variable] for variable in variables], table]
            case Global():
                written = constraint.with_operands(self.expression)
                parts = {
                    f.name: self._field(f.type, getattr(written, f.name)) for f in fields(written)
                }
                return [constraint.name, parts]

    def _field(self, kind: Any, value: Any) -> Any:
        if kind == Rows:
            return self.tables.setdefault(value, len(self.tables))
        return list(value) if isinstance(value, tuple) else value


def _read_each(document: dict[str, Any], key: str, read: Any) -> list[Any]:
    if not isinstance(document.get(key), list):
        raise InputError(f"instance.{key}: expected a list")
    return [_read_at(f"{key}[{i}]", item, read) for i, item in enumerate(document[key])]


def _read_at(place: str, item: Any, read: Any) -> Any:
    try:
        return read(item)
    except InputError as error:
        raise InputError(f"instance.{place}: {error}") from None
