"""Expressions as a modeller writes them: Python's operators build a tree and compute nothing."""

import operator
import reprlib
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice
from typing import Any, NoReturn, Union

from supersol.csp.domain import Domain
from supersol.errors import InputError

Operand = Union["Term", int]

MAX_SIZE = 2_000_000
"""Parts in one expression, counting a part each time that it is used."""
_TAKING_SYMBOLS = frozenset(
    {"eq", "ne", "among", "table", "all-different", "global", "element", "if", "old"}
)


def whole(value: Any, what: str = "a value in a model") -> int:
    if not isinstance(value, Term):
        with suppress(TypeError):
            return operator.index(value)
    raise InputError(f"{what} must be a whole number, not {reprlib.repr(value)}")


def operand(value: Any) -> Operand:
    return value if type(value) is int or isinstance(value, Term) else whole(value)


def condition(value: Any) -> Operand:
    """Python answers some tests by itself, and a model must not take that for a constraint."""
    if isinstance(value, bool):
        raise InputError(
            f"a condition is plain {value}: Python has already evaluated it, as it does with `in`, "
            "`is`, whole lists and empty sums. For `x in values`, write x.among(values)"
        )
    if not hasattr(value, "__index__") or is_symbolic(value):
        raise InputError(f"expected a condition such as x < y, not {reprlib.repr(value)}")
    return operand(value)


def is_symbolic(term: Any) -> bool:
    return isinstance(term, Term) and term.symbols is not None


def comparable(term: Any, other: Any) -> Operand:
    """`other` as an operand that `term` could equal. A symbol becomes its number."""
    symbols = term.symbols if isinstance(term, Term) else None
    if symbols is not None and isinstance(other, str):
        if other not in symbols:
            raise InputError(f"{reprlib.repr(other)} is not a symbol of this model")
        return symbols[other]
    other = operand(other)
    if is_symbolic(other) != (symbols is not None):
        raise InputError("a symbol cannot be compared with a number")
    return other.data if isinstance(other, Term) and other.operator == "symbol" else other


def domain_of(values: Any) -> Domain:
    """A range, whatever its length, or any other collection of whole numbers."""
    if isinstance(values, Domain):
        return values
    if isinstance(values, range) and abs(values.step) == 1:
        rising = values[:: values.step]
        return Domain.union([(rising.start, rising.stop - 1)])
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"expected a range or a list of values, not {reprlib.repr(values)}")
    listed = [whole(value) for value in islice(values, MAX_SIZE + 1)]
    if len(listed) > MAX_SIZE:
        raise InputError(f"more than {MAX_SIZE:,} values are listed: only a range may be longer")
    return Domain.union((value, value) for value in listed)


def check_size(size: int) -> int:
    if size > MAX_SIZE:
        raise InputError(f"an expression has more than {MAX_SIZE:,} parts, which is the limit")
    return size


class Term:
    """A variable, an integer expression or a condition, which counts as 1 if true and else 0."""

    __slots__ = ("data", "lowered", "model", "operands", "operator", "size", "symbols", "uses_old")
    __array_ufunc__ = None  # NumPy's numbers then leave their operators to us.

    def __init__(self, operator: str, *operands: Any, data: Any = None) -> None:
        self.operator = operator
        self.operands = tuple(map(operand, operands))
        self.data = data
        self.lowered: Any = None
        """Its simplified form once that is known, so that a shared term is simplified once."""
        self.model: Any = None
        self.symbols: Mapping[str, int] | None = None
        """The number of each of the model's symbols, if this stands for a symbol."""
        self.uses_old: bool = operator == "old"
        size = 1 + len(operands)
        for part in self.operands:
            if isinstance(part, Term):
                size += part.size - 1
                self.uses_old |= part.uses_old
                if part.symbols is not None:
                    self._take_symbol(part)
                if self.model is None:
                    self.model = part.model
                elif part.model is not None and part.model is not self.model:
                    raise InputError("an expression mixes the variables of two models")
        self.size: int = check_size(size)

    def _take_symbol(self, part: "Term") -> None:
        if self.operator not in _TAKING_SYMBOLS:
            raise InputError("a symbol is not a number: it can only be equal to another, or differ")
        if self.operator == "old":
            self.symbols = part.symbols
        if self.operator in ("element", "if"):
            selector, *options = self.operands
            if is_symbolic(selector) or not all(map(is_symbolic, options)):
                raise InputError(f"{self.operator} cannot mix symbols and numbers")
            self.symbols = part.symbols

    def __repr__(self) -> str:
        return f"<Term {self.operator}>"

    def __hash__(self) -> int:
        return id(self)

    def __bool__(self) -> NoReturn:
        raise InputError(
            "an expression has no truth value before solving. Write (p) & (q), (p) | (q) and ~(p) "
            "for and, or and not, (x < y) & (y < z) for x < y < z, and use supersol's minimum, "
            "maximum, all_of, any_of and if_then_else in place of Python's"
        )

    def __index__(self) -> NoReturn:
        raise InputError("an expression is not a number: for items[x], write element(items, x)")

    def __add__(self, other: Operand) -> "Term":
        return Term("add", self, other)

    __radd__ = __add__

    def __neg__(self) -> "Term":
        return Term("scale", self, data=-1)

    def __pos__(self) -> "Term":
        return self

    def __sub__(self, other: Operand) -> "Term":
        return Term("add", self, -operand(other))

    def __rsub__(self, other: Operand) -> "Term":
        return Term("add", other, -self)

    def __mul__(self, other: Operand) -> "Term":
        if isinstance(other, Term):
            return Term("mul", self, other)
        return Term("scale", self, data=whole(other))

    __rmul__ = __mul__

    def __truediv__(self, other: Operand) -> NoReturn:
        raise InputError("models hold whole numbers only: write // for /, or multiply out")

    __rtruediv__ = __truediv__

    def __floordiv__(self, other: Operand) -> "Term":
        return Term("floor-div", self, _divisor(other))

    def __rfloordiv__(self, other: Operand) -> "Term":
        return Term("floor-div", other, self)

    def __mod__(self, other: Operand) -> "Term":
        return Term("floor-mod", self, _divisor(other))

    def __rmod__(self, other: Operand) -> "Term":
        return Term("floor-mod", other, self)

    def __pow__(self, other: Operand) -> "Term":
        if not isinstance(other, Term) and whole(other) < 0:
            raise InputError(f"an exponent cannot be negative, as {other} is")
        return Term("pow", self, other)

    def __rpow__(self, other: Operand) -> "Term":
        return Term("pow", other, self)

    def __abs__(self) -> "Term":
        return Term("abs", self)

    def __eq__(self, other: object) -> "Term":  # type: ignore[override]
        return Term("eq", self, comparable(self, other))

    def __ne__(self, other: object) -> "Term":  # type: ignore[override]
        return Term("ne", self, comparable(self, other))

    def __le__(self, other: Operand) -> "Term":
        return Term("le", self, other)

    def __lt__(self, other: Operand) -> "Term":
        return Term("lt", self, other)

    def __ge__(self, other: Operand) -> "Term":
        return Term("le", other, self)

    def __gt__(self, other: Operand) -> "Term":
        return Term("lt", other, self)

    def __and__(self, other: Operand) -> "Term":
        return Term("and", self, condition(other))

    __rand__ = __and__

    def __or__(self, other: Operand) -> "Term":
        return Term("or", self, condition(other))

    __ror__ = __or__

    def __invert__(self) -> "Term":
        return Term("not", self)

    def __xor__(self, other: Operand) -> "Term":
        return ~self != Term("not", condition(other))

    __rxor__ = __xor__

    def implies(self, other: Operand) -> "Term":
        return ~self | other

    def among(self, values: Any) -> "Term":
        """The condition that this takes one of `values`: a range, or any collection of them."""
        if (
            self.symbols is not None
            and isinstance(values, Iterable)
            and not isinstance(values, str)
        ):
            values = [comparable(self, value) for value in values]
        return Term("among", self, data=domain_of(values))


class Variable(Term):
    __slots__ = ("domain", "name", "position")

    def __init__(self, model: object, name: str, position: int, domain: Domain) -> None:
        super().__init__("variable")
        self.model, self.name, self.position, self.domain = model, name, position, domain

    def __repr__(self) -> str:
        return self.name


def _divisor(value: Operand) -> Operand:
    if not isinstance(value, Term) and whole(value) == 0:
        raise InputError("an expression divides by zero")
    return value
