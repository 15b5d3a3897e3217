"""The text inside XCSP3's elements: numbers, compact lists, tables, expressions and conditions.

Each operator has the meaning that XCSP3's reference tools give it.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from math import prod
from typing import Any, TypeVar

from supersol.csp.algebra import check_depth, check_magnitude
from supersol.csp.constraints import Row
from supersol.csp.domain import Domain, Interval
from supersol.csp.expressions import MAX_VALUE
from supersol.csp.functions import alike, all_different, all_equal, any_of, constants, flatten
from supersol.csp.model import Model
from supersol.csp.names import parse_reference
from supersol.csp.problem import is_symbol
from supersol.csp.terms import Operand, Term, Variable, domain_of, is_symbolic
from supersol.errors import InputError

MAX_ITEMS = 5_000_000
"""Values and variables in all the constraints, once lists, groups and slides are written out."""

T = TypeVar("T")

_REPEAT = re.compile(r"([+-]?[0-9]+(?:\.\.[+-]?[0-9]+)?|\*)x([0-9]+)")
_TOKEN = re.compile(r"[(),]|(?:[^\s(),\[]+|\[[0-9,]*\]|\[)++")
"""A comma inside square brackets is part of a name, as in CPMpy's `x[1,2]`."""


_NUMBER = re.compile(r"[+-]?[0-9]+")
_TUPLE = re.compile(r"\s*\(([^()]*)\)")

COMPARISONS = ("lt", "le", "ge", "gt", "eq", "ne")


class Notation:
    """Reads text against a model's variables, and counts what compact forms expand to."""

    def __init__(self, model: Model) -> None:
        self.model = model
        self._items = 0
        self._expanded: dict[str, tuple[list[str], int]] = {}
        self._calls: dict[object, tuple[Term, list[Operand]]] = {}
        self._atoms: dict[str, Operand] = {}
        self._read: dict[object, Any] = {}
        self.doubts: dict[str, int] = {}
        """Warnings for the user, each with the first line that it applies to."""

    def spend(self, items: int) -> None:
        """Count items before they are written out, so that a huge model is refused at once."""
        self._items += items
        if self._items > MAX_ITEMS:
            raise InputError(f"written out, the model passes the limit of {MAX_ITEMS:,} items")

    def words(self, text: str, holes: bool = True) -> list[str]:
        """A list with its compact forms written out. An array's holes are dropped, or refused."""
        found: list[str] = []
        for word in split_words(text) if "(" in text else text.split():
            if repeat := _REPEAT.fullmatch(word):
                self.spend(number(repeat[2]))
                found += [repeat[1]] * number(repeat[2])
            elif "(" not in word and ("[]" in word or ("[" in word and ".." in word)):
                found += self._names(word, holes)
            else:
                self.spend(1)
                found.append(word)
        return found

    def terms(self, text: str, holes: bool = True) -> list[Operand]:
        return [self.term(word) for word in self.words(text, holes)]

    def term(self, text: str) -> Operand:
        if "(" not in text:
            return self._atom(text.strip())
        self.spend(text.count(",") + text.count("("))
        tokens = ["", *reversed(_TOKEN.findall(text))]
        term = self._expression(tokens, 1)
        if tokens != [""] or isinstance(term, list):
            raise InputError(f"cannot read the expression {text!r:.60}")
        return term

    def matrix(self, text: str) -> list[list[Operand]]:
        """From `x[][]`, or from rows written as tuples."""
        if text.startswith("("):
            self.spend(text.count(","))
            rows = [self.terms(" ".join(row), holes=False) for row in tuples(text)]
        else:
            rows = self._slice(text)
        if not isinstance(rows, list) or not all(
            isinstance(row, list)
            and len(row) == len(rows[0])
            and all(isinstance(cell, Term | int) for cell in row)
            for row in rows
        ):
            raise InputError(f"{text!r:.40} is not a matrix with equal rows and no holes")
        return rows

    def once(self, key: object, read: Callable[[], T]) -> T:
        """What many constraints of a group share, such as a table, is read only once."""
        if key not in self._read:
            self._read[key] = read()
        return self._read[key]

    def rows(self, text: str, scope: Sequence[Operand]) -> tuple[Row, ...]:
        symbolic = tuple(map(is_symbolic, scope))

        def read() -> tuple[Row, ...]:
            self.spend(text.count("("))
            readers = [cache(partial(self._cell, kind)) for kind in symbolic]
            return tuple(_row(cells, readers) for cells in tuples(text))

        return self.once((text, symbolic), read)

    def comparison(self, text: str) -> tuple[str, Any]:
        """The operator of a condition such as `(le,z)` or `(in,2..4)`, and its term or its set."""
        operator, _, right = (part.strip() for part in text[1:-1].partition(","))
        if text[:1] + text[-1:] == "()" and operator in COMPARISONS:
            return operator, self.term(right)
        if text[:1] + text[-1:] == "()" and operator in ("in", "notin"):
            return operator, values(right.removeprefix("set").strip("{}()").replace(",", " "))
        raise InputError(f"the condition {text!r:.40} is not supported")

    def condition(self, term: Operand, text: str) -> Term:
        operator, right = self.comparison(text)
        if not isinstance(right, Domain):
            return call(operator, [term, right])
        if is_symbolic(term):
            raise InputError("a symbol cannot be compared with a number")
        return member(term, Term("among", term, data=right), operator)

    def _cell(self, symbolic: bool, text: str) -> int | None:
        if (word := text.strip()) == "*":
            return None
        if not symbolic:
            return number(word)
        if not is_symbol(word):
            raise InputError(f"expected a symbol, not {word!r:.40}")
        symbol = self.model.symbol(word)
        # No variable takes a symbol that is in no domain, just as none takes -1.
        return -1 if symbol is None else symbol.data

    def _expression(self, tokens: list[str], depth: int) -> Any:
        """Pop an expression off the reversed `tokens`, whose first item marks the text's end."""
        check_depth(depth)
        if tokens[-1] in ("", "(", ")", ","):
            raise InputError("an expression lacks an operand")
        word = tokens.pop()
        if tokens[-1] != "(":
            return self._atom(word)
        tokens.pop()
        operands: list[Any] = []
        while tokens[-1] != ")":
            if operands and tokens.pop() != ",":
                raise InputError(f"{word:.40}(...) lacks a comma or its closing bracket")
            operands.append(self._expression(tokens, depth + 1))
        tokens.pop()
        if word == "set":
            return operands
        if any(type(operand) is list for operand in operands):
            return call(word, operands)
        # Groups repeat small expressions many times. Keeping the operands keeps their ids valid.
        key = (word, *[each if type(each) is int else (id(each),) for each in operands])
        if key not in self._calls:
            self._calls[key] = call(word, operands), operands
        return self._calls[key][0]

    def _atom(self, word: str) -> Operand:
        if word not in self._atoms:
            self._atoms[word] = self._look_up(word)
        return self._atoms[word]

    def _look_up(self, word: str) -> Operand:
        if word in self.model and isinstance(variable := self.model[word], Variable):
            return variable
        if (symbol := self.model.symbol(word)) is not None:
            return symbol
        if word[:1].isalpha():
            raise InputError(f"{word!r:.40} is not a declared variable")
        return number(word)

    def _names(self, word: str, holes: bool) -> list[str]:
        if word in self._expanded:
            self.spend(self._expanded[word][1])
        else:
            cells = list(flatten(self._slice(word)))
            self._expanded[word] = [cell.name for cell in cells if cell is not None], len(cells)
        names, size = self._expanded[word]
        if len(names) < size and not holes:
            raise InputError(f"{word} has holes, which leaves the positions in this list unclear")
        return names

    def _slice(self, word: str) -> Any:
        name, spans = parse_reference(word) or ("", [])
        if name not in self.model:
            raise InputError(f"{word!r:.40} is not part of a declared array")
        array = self.model[name]
        covered = indices(word, spans, _shape(array))
        self.spend(prod(map(len, covered)))
        singles = [".." not in index and index != "]" for index in word.split("[")[1:]]
        return _take(array, covered, singles)


def indices(word: str, spans: list[range | None], shape: list[int]) -> list[range]:
    """What each index of a reference to an array of this shape covers."""
    if len(spans) != len(shape):
        raise InputError(f"{word!r:.40} should have {len(shape)} indices")
    covered = [range(n) if span is None else span for span, n in zip(spans, shape, strict=True)]
    if any(not span or span.stop > n for span, n in zip(covered, shape, strict=True)):
        raise InputError(f"{word!r:.40} is outside its array")
    return covered


def _shape(array: Any) -> list[int]:
    return [len(array), *_shape(array[0])] if isinstance(array, list) else []


def _take(array: Any, covered: list[range], singles: list[bool]) -> Any:
    if not covered:
        return array
    parts = [_take(array[index], covered[1:], singles[1:]) for index in covered[0]]
    return parts[0] if singles[0] else parts


def _row(cells: list[str], readers: Sequence[Callable[[str], int | None]]) -> Row:
    if len(cells) != len(readers):
        raise InputError(f"the tuple ({','.join(cells):.40}) should have {len(readers)} values")
    return tuple([read(cell) for read, cell in zip(readers, cells, strict=True)])


def number(text: str) -> int:
    if not _NUMBER.fullmatch(text := text.strip()):
        raise InputError(f"expected a whole number, not {text!r:.40}")
    value = int(text) if len(text) < 100 else MAX_VALUE + 1
    check_magnitude(abs(value))
    return value


def values(text: str) -> Domain:
    """Numbers and ranges, as in `1 3..5`."""
    return Domain.union(map(_interval, text.split()))


def _interval(word: str) -> Interval:
    first, dots, last = word.partition("..")
    low, high = number(first), number(last if dots else first)
    if low > high:
        raise InputError(f"the range {word} is empty")
    return low, high


def tuples(text: str) -> Iterator[list[str]]:
    at = 0
    while found := _TUPLE.match(text, at):
        yield found[1].split(",")
        at = found.end()
    if at < len(text):
        raise InputError(f"expected tuples such as (1,2), not {text[at : at + 30].strip()!r}")


def split_words(text: str) -> Iterator[str]:
    """Split at the spaces that are outside brackets."""
    pieces: list[str] = []
    depth = 0
    for piece in text.split():
        pieces.append(piece)
        depth += piece.count("(") - piece.count(")")
        if depth <= 0:
            yield " ".join(pieces)
            pieces, depth = [], 0
    if pieces:
        yield " ".join(pieces)


def check_count(items: list[T], count: int, tag: str) -> list[T]:
    if len(items) != count:
        raise InputError(f"<{tag}> has {len(items)} items, and should have {count}")
    return items


def call(name: str, operands: list[Any]) -> Term:
    """The term for an operator and its operands. An operand that is a set comes as a list."""
    if name in ("in", "notin"):
        return _membership(name, operands)
    if name not in _OPERATORS:
        raise InputError(f"the operator {name!r:.40} is not supported")
    arity, build = _OPERATORS[name]
    if not operands or arity not in (None, len(operands)):
        raise InputError(f"{name} takes {arity or 'one or more'} operands, not {len(operands)}")
    if any(isinstance(operand, list) for operand in operands):
        raise InputError(f"{name} of a set is not supported")
    return build(*operands)


def member(term: Operand, inside: Term, operator: str) -> Term:
    """`in` or `notin`. Like any comparison, both are false where the term is undefined."""
    return inside if operator == "in" else Term("eq", term, term) & ~inside


def product(*factors: Operand) -> Term:
    """The product as a balanced tree, so that many factors do not nest deeply."""
    if len(factors) == 1:
        return Term("add", *factors)
    if len(factors) == 2:
        return Term("mul", *factors)
    half = len(factors) // 2
    return Term("mul", product(*factors[:half]), product(*factors[half:]))


def _membership(name: str, operands: Sequence[Any]) -> Term:
    match operands:
        case [Term() | int() as term, list(items)] if all(isinstance(i, int) for i in items):
            return member(term, Term("among", term, data=domain_of(constants([term], items))), name)
        case [Term() | int() as term, list(items)]:
            alike([term, items])
            return member(term, any_of(Term("eq", term, item) for item in items), name)
    raise InputError(f"{name} takes an expression and a set(...)")


def _compare(operator: str, many: Callable[..., Term], *terms: Operand) -> Term:
    if len(terms) == 2 and is_symbolic(terms[0]) == is_symbolic(terms[1]):
        return Term(operator, *terms)
    return many(terms)


def _odd(*conditions: Operand) -> Term:
    return Term("add", *map(any_of, conditions)) % 2 == 1


_OPERATORS: dict[str, tuple[int | None, Callable[..., Term]]] = {
    **{name: (1, partial(Term, name)) for name in ("abs", "not")},
    **{name: (2, partial(Term, name)) for name in ("div", "mod", "lt", "le")},
    **{name: (None, partial(Term, name)) for name in ("add", "min", "max", "and", "or")},
    "old": (1, partial(Term, "old")),  # Ours, for events.
    "pow": (2, partial(Term, "pow", data="rounded")),
    "neg": (1, lambda x: Term("add", -x)),
    "sqr": (1, lambda x: Term("mul", x, x)),
    "sub": (2, lambda x, y: Term("add", x, -y)),
    "dist": (2, lambda x, y: abs(Term("add", x, -y))),
    "mul": (None, product),
    "gt": (2, lambda x, y: Term("lt", y, x)),
    "ge": (2, lambda x, y: Term("le", y, x)),
    "eq": (None, partial(_compare, "eq", all_equal)),
    "ne": (None, partial(_compare, "ne", all_different)),
    "imp": (2, lambda p, q: Term("not", p) | q),
    "iff": (None, lambda *conditions: all_equal(map(any_of, conditions))),
    "xor": (None, _odd),
    "if": (3, partial(Term, "if")),
}
"""How many operands each takes, None for any number, and how to build it."""
