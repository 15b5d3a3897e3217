"""The global constraints as a modeller writes them. Places in a list count from 0."""

import reprlib
from collections.abc import Hashable, Iterable, Sequence
from itertools import pairwise
from typing import Any

from supersol.csp.constraints import Global, Numbers, Rows
from supersol.csp.domain import Domain
from supersol.csp.functions import alike, all_of, constants, flatten
from supersol.csp.globals.kinds import (
    BinPacking,
    Cardinality,
    Channel,
    Circuit,
    Cumulative,
    Lex,
    Regular,
    ValuePrecedence,
)
from supersol.csp.lowering import possible_values
from supersol.csp.terms import Operand, Term, check_size, comparable, is_symbolic, operand
from supersol.errors import InputError

Automaton = tuple[Rows, int, Numbers]
"""The transitions, the start and the final states, all as numbers."""


def required(kind: type[Global], *fields: Any) -> Term:
    """The constraint with these fields, in which terms stand for its expressions."""
    constraint = kind(*fields)
    return Term("global", *constraint.operands(), data=constraint)


def cumulative(starts: Any, lengths: Any, heights: Any, limit: Operand) -> Term:
    """At every time, the heights of the tasks under way add up to at most `limit`."""
    return required(Cumulative, *map(_numeric, (starts, lengths, heights)), _single(limit))


def circuit(*successors: Any, size: Operand | None = None) -> Term:
    """One cycle, of `size` nodes if that is given. A node that is its own successor is left out."""
    after = _numeric(successors)
    if size is None:
        return required(Circuit, after)
    visited = Term("add", *(Term("ne", successor, node) for node, successor in enumerate(after)))
    return required(Circuit, after) & (visited == size)


def channel(first: Any, second: Any = None) -> Term:
    """Where `first[i]` is j, `second[j]` is i. Without `second`, the list is its own inverse.

    If `second` is a single term, it is the place of the only 1 in `first`.
    """
    terms = _numeric(first)
    if isinstance(second, Term | int):
        place = _single(second)
        ones = [Term("eq", term, 1) == Term("eq", place, i) for i, term in enumerate(terms)]
        return all_of(Term("among", place, data=Domain(0, len(terms) - 1)), ones)
    others = terms if second is None else _numeric(second)
    if len(terms) > len(others):
        raise InputError("channel's first list is longer than its second")
    return required(Channel, terms, others)


def lex(*lists: Any, strict: bool = False) -> Term:
    """The lists are in dictionary order. If `strict`, no two are equal."""
    rows = list(lists[0]) if len(lists) == 1 and isinstance(lists[0], Iterable) else lists
    if not all(isinstance(row, Iterable) for row in rows):
        raise InputError("lex compares lists, as in lex(xs, ys)")
    pairs = pairwise(map(_numeric, rows))
    return all_of(required(Lex, left, right, bool(strict)) for left, right in pairs)


def precedence(terms: Any, values: Any = None, covered: bool = False) -> Term:
    """Each value appears only after the one before it has. If `covered`, they all appear.

    The values default to all that the terms can take, in increasing order.
    """
    listed = alike(terms)
    if values is None:
        union = Domain.union(run for x in listed for run in possible_values(x).intervals())
        check_size(union.size)
        order = tuple(union.values())
    else:
        order = tuple(constants(listed or [0], values))
    return required(ValuePrecedence, tuple(listed), order, bool(covered))


def cardinality(terms: Any, values: Any, counts: Iterable[Any], closed: bool = False) -> Term:
    """Each value is taken as often as its count says: a number, a variable or a range.

    If `closed`, no other value is taken.
    """
    listed = alike(terms)
    wanted = tuple(comparable(listed[0] if listed else 0, value) for value in flatten(values))
    return required(Cardinality, tuple(listed), wanted, *_ends(counts), bool(closed))


def bin_packing(bins: Any, sizes: Any, limits: Any = None, loads: Any = None) -> Term:
    """Item i goes into bin `bins[i]`. Give the bins' `limits`, one limit for all, or their `loads`.

    A load is a number, a variable or a range.
    """
    if (limits is None) == (loads is None):
        raise InputError("bin_packing needs either limits or loads")
    packing = bin_loads(bins, sizes, limits, loads)
    listed = Domain(0, len(packing.data.most) - 1)
    return all_of(packing, [Term("among", place, data=listed) for place in packing.data.bins])


def bin_loads(bins: Any, sizes: Any, limits: Any = None, loads: Any = None) -> Term:
    """Like `bin_packing`, but an item may also go to a bin that is not listed, as in XCSP3."""
    places, amounts = _numeric(bins), _numeric(sizes)
    if any(possible_values(size).low < 0 for size in amounts):
        raise InputError("bin packing has a negative size")
    if loads is not None:
        return required(BinPacking, places, amounts, *_ends(loads))
    if not isinstance(limits, Iterable):
        used = bins_in_use(places)
        places = shifted(places, used.start)
        limits = [limits] * len(used)
    most = _numeric(limits)
    return required(BinPacking, places, amounts, (0,) * len(most), most)


def regular(terms: Any, transitions: Iterable[Any], start: Hashable, finals: Iterable[Any]) -> Term:
    """The values spell a path from `start` to a final state, by (state, value, next state)."""
    listed = alike(terms)
    return required(Regular, tuple(listed), *automaton(listed, transitions, start, finals))


def mdd(terms: Any, transitions: Iterable[Any]) -> Term:
    """The values spell a path through a decision diagram, from its root to its end."""
    listed = alike(terms)
    return required(Regular, tuple(listed), *diagram(listed, transitions))


def automaton(
    terms: Sequence[Operand], transitions: Iterable[Any], start: Hashable, finals: Any
) -> Automaton:
    arcs = _arcs(transitions)
    numbers = {start: 0}
    labels = constants(terms or [0], [value for _, value, _ in arcs])
    rows = tuple(
        (numbers.setdefault(state, len(numbers)), label, numbers.setdefault(after, len(numbers)))
        for (state, _, after), label in zip(arcs, labels, strict=True)
    )
    ends = [finals] if isinstance(finals, str) or not isinstance(finals, Iterable) else finals
    return rows, 0, tuple(sorted({numbers[state] for state in ends if state in numbers}))


def diagram(terms: Sequence[Operand], transitions: Iterable[Any]) -> Automaton:
    arcs = _arcs(transitions)
    sources, targets = {arc[0] for arc in arcs}, {arc[2] for arc in arcs}
    if len(roots := sources - targets) != 1:
        raise InputError(f"an mdd needs one root, which no transition enters, and has {len(roots)}")
    return automaton(terms, arcs, roots.pop(), targets - sources)


def shifted(terms: Iterable[Operand], first: int) -> tuple[Operand, ...]:
    """Places that count from `first`, as places that count from 0."""
    return tuple(term - first if first else term for term in terms)


def bins_in_use(bins: Sequence[Operand]) -> range:
    domains = list(map(possible_values, bins))
    first = min((domain.low for domain in domains), default=0)
    last = max((domain.high for domain in domains), default=-1)
    check_size((last - first + 1) * len(bins))
    return range(first, last + 1)


def _arcs(transitions: Iterable[Any]) -> list[Any]:
    arcs = list(transitions)
    for arc in arcs:
        if (
            not isinstance(arc, tuple | list)
            or len(arc) != 3
            or isinstance(arc[1], list | tuple | set | range)
        ):
            raise InputError(
                f"a transition is a state, one value and the next state, not {reprlib.repr(arc)}"
            )
    return arcs


def _numeric(terms: Any) -> tuple[Operand, ...]:
    return tuple(map(_single, flatten(terms)))


def _single(term: Any) -> Operand:
    if is_symbolic(term):
        raise InputError("a symbol stands where a number should")
    return operand(term)


def _ends(amounts: Iterable[Any]) -> tuple[tuple[Operand, ...], tuple[Operand, ...]]:
    """The least and the greatest value that each amount allows."""
    if not isinstance(amounts, Iterable):
        raise InputError(f"expected a list of amounts, not {reprlib.repr(amounts)}")
    listed = list(amounts)
    if any(isinstance(amount, range) and amount.step != 1 for amount in listed):
        raise InputError("a range of amounts cannot have a step")
    least = tuple(x.start if isinstance(x, range) else _single(x) for x in listed)
    return least, tuple(x.stop - 1 if isinstance(x, range) else _single(x) for x in listed)
