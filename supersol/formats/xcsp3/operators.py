"""The operators of XCSP3's expressions, with the meaning that its reference tools give them."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from supersol.csp.functions import alike, all_different, all_equal, any_of, constants
from supersol.csp.terms import Operand, Term, domain_of, is_symbolic
from supersol.errors import InputError

COMPARISONS = ("lt", "le", "ge", "gt", "eq", "ne")


def call(name: str, operands: list[Any]) -> Term:
    """A set comes as a list."""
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
    """As a balanced tree, so that many factors do not nest deeply."""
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
