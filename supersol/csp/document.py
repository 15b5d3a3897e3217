"""A problem as JSON, which is what makes a saved plan checkable on its own.

In an expression a string is a variable, a number is itself, and a list is an operator and its
operands. `["sum", constant, [coefficient, term], ...]` is a linear sum. A global constraint is its
name and an object of its fields. Symmetry breaking is left out, as it is no part of what a plan
claims. Version 2 adds global constraints and symbols, and is written only for a model with either.
"""

import reprlib
from collections.abc import Callable, Sequence
from dataclasses import fields
from itertools import chain
from types import NoneType
from typing import Any

from supersol.csp.algebra import check_depth
from supersol.csp.constraints import (
    AllDifferent,
    Constraint,
    Global,
    Holds,
    NoOverlap,
    Numbers,
    Precedence,
    Row,
    Rows,
    Table,
    Terms,
)
from supersol.csp.domain import Domain
from supersol.csp.expressions import OPERATORS, Constant, Expression, Linear, Operation, bounds
from supersol.csp.globals.kinds import GLOBALS
from supersol.csp.problem import Objective, Problem, Symbols, is_symbol
from supersol.errors import InputError, about

FORMAT = "supersol-csp"
VERSIONS = (1, 2)

_KEYS = ("format", "version", "symbols", "variables", "constraints", "tables", "objective")

_ARITY = {"abs": 1, "not": 1, "if": 3} | dict.fromkeys(("mul", "div", "mod", "eq", "ne", "le"), 2)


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
    reader = _Reader()
    with about("instance.symbols"):
        reader.symbol_names(document.get("symbols", []))
    for key, read in ("variables", reader.variable), ("tables", reader.table):
        _read_each(document, key, read)
    if not reader.positions:
        raise InputError("instance: it has no variables")
    constraints = _read_each(document, "constraints", reader.constraint)
    with about("instance.objective"):
        objective = reader.objective(document.get("objective"))
    symbols = Symbols(reader.symbols, frozenset(reader.symbolic))
    return Problem(tuple(reader.positions), reader.domains, constraints, objective, symbols=symbols)


def expression_to_json(expression: Expression, names: Sequence[str]) -> Any:
    return _Writer(names).expression(expression)


def expression_from_json(problem: Problem) -> Callable[[Any], Expression]:
    """A reader of events' conditions, in which `["old", name]` is a value that broke."""
    reader = _Reader()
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


def _read_each(document: dict[str, Any], key: str, read: Callable[[Any], Any]) -> list[Any]:
    if not isinstance(document.get(key), list):
        raise InputError(f"instance.{key}: expected a list")
    parts: list[Any] = []
    try:
        for item in document[key]:
            parts.append(read(item))
    except InputError as error:
        raise InputError(f"instance.{key}[{len(parts)}]: {error}") from None
    return parts


def domain_from_list(runs: Any) -> Domain:
    if not isinstance(runs, list) or not all(_are_numbers(run) and len(run) == 2 for run in runs):
        raise InputError(f"expected [first, last] pairs of whole numbers, not {reprlib.repr(runs)}")
    return Domain.union((first, last) for first, last in runs)


class _Reader:
    def __init__(self) -> None:
        self.positions: dict[str, int] = {}
        self.domains: list[Domain] = []
        self.tables: list[tuple[Row, ...]] = []
        self.symbols: tuple[str, ...] = ()
        self.symbolic: set[int] = set()
        self.takes_old = False

    def symbol_names(self, names: Any) -> None:
        if not (isinstance(names, list) and all(map(is_symbol, names))):
            raise InputError("expected a list of symbols")
        if len(set(names)) < len(names):
            raise InputError("a symbol is repeated")
        self.symbols = tuple(names)

    def variable(self, item: Any) -> None:
        match item:
            case {"name": str(name), "domain": runs} if (
                name.isprintable() and name not in self.positions
            ):
                check_keys(item, ("name", "domain", "symbolic"))
                self.positions[name] = len(self.domains)
                self.domains.append(domain_from_list(runs))
                domain = self.domains[-1]
                if not domain.size:
                    raise InputError("the domain is empty")
                if item.get("symbolic"):
                    self.symbolic.add(self.positions[name])
                    if domain.low < 0 or domain.high >= len(self.symbols):
                        raise InputError("a symbolic variable has a value that is no symbol")
            case _:
                raise InputError("expected a new name and a domain")

    def table(self, rows: Any) -> None:
        if not (
            isinstance(rows, list)
            and set(map(type, rows)) <= {list}
            and len(set(map(len, rows))) <= 1
            and set(map(type, chain.from_iterable(rows))) <= {int, NoneType}
        ):
            raise InputError("expected rows of equal length, of whole numbers and nulls")
        self.tables.append(tuple(map(tuple, rows)))

    def constraint(self, item: Any) -> Constraint:
        match item:
            case ["precedence", before, after, gap] if _are_numbers([gap]):
                first, second = self._scope([before, after])
                return Precedence(first, second, gap)
            case ["no-overlap", list(starts), lengths] if (
                _are_numbers(lengths) and len(starts) == len(lengths) and min([0, *lengths]) == 0
            ):
                return NoOverlap(self._scope(starts), tuple(lengths))
            case ["holds", condition]:
                return Holds(self.condition(condition))
            case ["all-different", list(terms), excepted] if _are_numbers(excepted):
                return AllDifferent(tuple(map(self.expression, terms)), frozenset(excepted))
            case ["allowed" | "forbidden" as kind, list(names), int(table)] if 0 <= table < len(
                self.tables
            ) and all(len(row) == len(names) for row in self.tables[table][:1]):
                return Table(self._scope(names), self.tables[table], kind == "allowed")
            case [str(name), dict(given)] if name in GLOBALS:
                kinds = {field.name: field.type for field in fields(GLOBALS[name])}
                if given.keys() != kinds.keys():
                    raise InputError(f"{name} takes {', '.join(kinds)}")
                return GLOBALS[name](**{key: self._field(kinds[key], given[key]) for key in kinds})
        raise InputError(f"{reprlib.repr(item)} is not a constraint")

    def _field(self, kind: Any, item: Any) -> Any:
        if kind == Expression:
            return self.expression(item)
        if kind == Terms and isinstance(item, list):
            return tuple(map(self.expression, item))
        if kind == Numbers and _are_numbers(item):
            return tuple(item)
        if kind == Rows and type(item) is int and 0 <= item < len(self.tables):
            return self.tables[item]
        if kind is type(item):
            return item
        raise InputError(f"{reprlib.repr(item)} does not fit its place in the constraint")

    def objective(self, item: Any) -> Objective | None:
        match item:
            case None:
                return None
            case {"sense": "minimize" | "maximize" as sense, "expression": expression}:
                check_keys(item, ("sense", "expression"))
                return Objective(self.expression(expression), sense == "maximize")
        raise InputError("expected a sense and an expression")

    def expression(self, item: Any, depth: int = 1) -> Expression:
        check_depth(depth)
        match item:
            case str():
                return self._scope([item])[0]
            case int() if not isinstance(item, bool):
                return Constant(item)
            case ["old", name] if self.takes_old:
                return ~self._scope([name])[0]
            case ["sum", constant, *pairs] if all(
                isinstance(pair, list) and len(pair) == 2 for pair in pairs
            ) and _are_numbers([constant, *(weight for weight, _ in pairs)]):
                terms = tuple([self.expression(term, depth + 1) for _, term in pairs])
                return Linear(tuple(weight for weight, _ in pairs), terms, constant)
            case [str(operator), *parts] if operator in OPERATORS and 0 < len(parts) == _ARITY.get(
                operator, len(parts)
            ):
                operands = tuple([self.expression(part, depth + 1) for part in parts])
                tests = {"if": operands[:1], "not": operands, "and": operands, "or": operands}
                for test in tests.get(operator, ()):
                    self._condition(test)
                return Operation(item[0], operands)
        raise InputError(f"{reprlib.repr(item)} is not an expression")

    def condition(self, item: Any) -> Expression:
        return self._condition(self.expression(item))

    def _condition(self, expression: Expression) -> Expression:
        low, high = bounds(expression, lambda x: self.domains[max(x, ~x)][:2])
        if low < 0 or high > 1:
            raise InputError("a number stands where a condition should")
        return expression

    def _scope(self, names: list[Any]) -> tuple[int, ...]:
        for name in names:
            if not isinstance(name, str) or name not in self.positions:
                raise InputError(f"{reprlib.repr(name)} is not a variable")
        if len(set(names)) < len(names):
            raise InputError("a variable is repeated")
        return tuple(self.positions[name] for name in names)


def check_keys(item: dict[str, Any], known: Sequence[str], place: str = "") -> None:
    """An unknown key could be a rule, and no rule is ignored."""
    for key in item:
        if key not in known:
            raise InputError(f"{place}{reprlib.repr(key)} is not a key that this supersol reads")


def _are_numbers(items: Any) -> bool:
    return isinstance(items, list) and all(type(item) is int for item in items)
