"""The expressions and constraints that Python has no operator for."""

import reprlib
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from itertools import filterfalse, pairwise
from typing import Any

from supersol.csp.algebra import check_magnitude
from supersol.csp.constraints import Row
from supersol.csp.lowering import possible_values
from supersol.csp.terms import (
    Operand,
    Term,
    check_size,
    comparable,
    condition,
    domain_of,
    is_symbolic,
    operand,
    whole,
)
from supersol.errors import InputError

_FEW_VALUES = 256
"""With at most this many values for each term, `n_values` goes by values and not by pairs."""


def flatten(items: Any) -> Iterator[Any]:
    """The leaves of nested lists, generators and arrays."""
    if isinstance(items, Term | str | bytes) or not isinstance(items, Iterable):
        yield items
    else:
        for item in items:
            yield from flatten(item)


def all_of(*conditions: Any) -> Term:
    return Term("and", *map(condition, flatten(conditions)))


def any_of(*conditions: Any) -> Term:
    return Term("or", *map(condition, flatten(conditions)))


def minimum(*terms: Any) -> Term:
    return Term("min", *_some(terms, "minimum"))


def maximum(*terms: Any) -> Term:
    return Term("max", *_some(terms, "maximum"))


def if_then_else(test: Term, then: Operand, otherwise: Operand) -> Term:
    return Term("if", condition(test), then, otherwise)


def element(items: Iterable[Any], index: Operand, column: Operand | None = None) -> Term:
    """`items[index]`, or `items[index][column]`, counting from 0.

    With an index out of range, the comparison that holds this expression is false.
    """
    if isinstance(items, set | frozenset):
        raise InputError("element's items must be a list: a set has no order")
    listed = _listed(items, "element's items")
    if isinstance(index, int) and not 0 <= index < len(listed):
        raise InputError(f"element's index {index} is outside its {len(listed)} items")
    if column is None:
        return Term("element", index, *listed)
    rows = [_listed(row, "a row of element's items") for row in listed]
    if len({len(row) for row in rows}) != 1:
        raise InputError("element with two indices needs rows of equal length")
    # The column has a range of its own, or it could spill into the next row.
    place = operand(index) * len(rows[0]) + Term("index", column, data=len(rows[0]))
    return Term("element", place, *flatten(rows))


def all_different(*terms: Any, excepting: Any = ()) -> Term:
    """No two terms share a value, unless it is one of `excepting`."""
    listed = alike(terms)
    return Term("all-different", *listed, data=frozenset(constants(listed, excepting)))


def all_equal(*terms: Any, excepting: Any = ()) -> Term:
    """The terms have one value, but for those whose value is one of `excepting`."""
    listed = alike(terms)
    if constants(listed, excepting := list(flatten(excepting))):
        return n_values(listed, excepting=excepting) <= 1
    return all_of(Term("eq", x, y) for x, y in pairwise(listed))


def count(terms: Any, values: Any) -> Term:
    """How many of the terms take one of the values, which may be variables too."""
    listed = alike(terms)
    if not listed:
        return Term("add")
    if isinstance(values, range) and not is_symbolic(listed[0]):
        wanted: list[Any] = []
        numbers = domain_of(values)
    else:
        wanted = [comparable(listed[0], value) for value in flatten(values)]
        numbers = domain_of([value for value in wanted if isinstance(value, int)])
    varying = [value for value in wanted if isinstance(value, Term)]
    if len(wanted) == 1:
        return Term("add", *(Term("eq", term, wanted[0]) for term in listed))
    check_size(len(listed) * (len(varying) + len(numbers.holes)))
    matches = (
        any_of(Term("among", term, data=numbers), [Term("eq", term, other) for other in varying])
        for term in listed
    )
    return Term("add", *matches)


def n_values(*terms: Any, excepting: Any = ()) -> Term:
    """How many different values the terms take, not counting those of `excepting`."""
    listed = alike(terms)
    excepted = domain_of(constants(listed, excepting))
    domains = list(map(possible_values, listed))
    if sum(domain.size for domain in domains) <= len(listed) * max(_FEW_VALUES, len(listed)):
        check_size(3 * sum(domain.size for domain in domains))
        takers = defaultdict(list)
        for term, domain in zip(listed, domains, strict=True):
            for value in filterfalse(excepted.contains, domain.values()):
                takers[value].append(Term("eq", term, value))
        return Term("add", *map(any_of, takers.values()))
    check_size(len(listed) ** 2)
    firsts = (
        all_of(~Term("among", x, data=excepted), [Term("ne", x, y) for y in listed[:i]])
        for i, x in enumerate(listed)
    )
    return Term("add", *firsts)


def clause(*literals: Any) -> Term:
    """At least one holds. A literal is a 0/1 variable `x`, or `~x`."""
    return any_of(literals)


def knapsack(
    amounts: Any, weights: Any, limit: Operand, profits: Any, least_profit: Operand
) -> Term:
    """The items taken weigh at most `limit`, and bring at least `least_profit`."""
    taken = list(flatten(amounts))
    weight = weighted_sum(taken, weights, "weights")
    profit = weighted_sum(taken, profits, "profits")
    return (weight <= limit) & (profit >= least_profit)


def weighted_sum(terms: Sequence[Operand], weights: Any, what: str) -> Term:
    factors = list(map(operand, flatten(weights)))
    if len(factors) != len(terms):
        raise InputError(f"there are {len(terms)} terms but {len(factors)} {what}")
    return Term("add", *(factor * term for factor, term in zip(factors, terms, strict=True)))


def allowed(terms: Any, rows: Iterable[Any]) -> Term:
    """The terms match one of the rows, in which "*" matches any value."""
    scope = _some(terms, "a table")
    table = tuple(_row(row, scope) for row in _listed(rows, "a table's rows"))
    return Term("table", *scope, data=table)


def forbidden(terms: Any, rows: Iterable[Any]) -> Term:
    """The terms match none of the rows, in which "*" matches any value."""
    return ~allowed(terms, rows)


def no_overlap(starts: Iterable[Operand], lengths: Iterable[Operand]) -> Term:
    """Of every two tasks, one ends before the other starts, at zero length too."""
    origins, sizes = list(flatten(starts)), list(map(operand, flatten(lengths)))
    if len(origins) != len(sizes):
        raise InputError(f"no-overlap has {len(origins)} starts but {len(sizes)} lengths")
    if any(isinstance(size, int) and size < 0 for size in sizes):
        raise InputError("no-overlap has a negative length")
    return Term("no-overlap", *origins, *sizes)


def _some(terms: Any, what: str) -> list[Any]:
    listed = list(flatten(terms))
    if not listed:
        raise InputError(f"{what} needs at least one term")
    return listed


def _listed(items: Any, what: str) -> Sequence[Any]:
    if isinstance(items, str | bytes | dict) or not isinstance(items, Iterable):
        raise InputError(f"{what} must be a list, not {reprlib.repr(items)}")
    return list(items)


def _row(row: Any, scope: Sequence[Any]) -> Row:
    cells = list(flatten(row))
    if len(cells) != len(scope):
        raise InputError(f"the table's row {reprlib.repr(row)} should have {len(scope)} values")
    what = 'a table\'s cell, unless it is "*",'
    return tuple(
        None if isinstance(cell, str) and cell == "*" else _constant(term, cell, what)
        for term, cell in zip(scope, cells, strict=True)
    )


def alike(terms: Any) -> list[Operand]:
    """The terms as a flat list, all numbers or all symbols."""
    listed = list(map(operand, flatten(terms)))
    if len(set(map(is_symbolic, listed))) > 1:
        raise InputError("a symbol cannot be compared with a number")
    return listed


def constants(terms: Sequence[Operand], values: Any) -> list[int]:
    """Values that the terms could take, with each symbol as its number."""
    return [_constant(terms[0], value) for value in flatten(values)] if terms else []


def _constant(term: Any, value: Any, what: str = "a value in a model") -> int:
    number = whole(comparable(term, value) if is_symbolic(term) else value, what)
    check_magnitude(abs(number))
    return number
