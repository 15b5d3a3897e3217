"""The constraints that keep many things apart: all-different and no-overlap."""

from collections.abc import Sequence
from itertools import combinations

from supersol.solver.encoding import (
    Literal,
    Sum,
    combine,
    negated,
)
from supersol.solver.general.encoding.formula import Formula
from supersol.solver.general.state import RESOURCE

VALUES_PER_TERM = 128
VALUES_PER_PAIR = 4
"""With more values than both of these allow, terms are compared in pairs."""
PAIRWISE = 5
"""Up to this many literals exclude each other by clauses rather than by a sum."""
PAIR_SIZE = 14
"""The numbers that it takes to keep two terms apart."""


def all_different(formula: Formula, terms: Sequence[Sum], excepted: frozenset[int]) -> None:
    terms = [formula.named(term) for term in terms]
    values = sum(formula.value_count(term) for term in terms)
    if values <= len(terms) * max(VALUES_PER_TERM, VALUES_PER_PAIR * len(terms)):
        formula.check_room(values * PAIR_SIZE)
        _by_values(formula, terms, excepted)
    else:
        formula.check_room(len(terms) ** 2 // 2 * PAIR_SIZE)
        _by_pairs(formula, terms, excepted)


def _by_values(formula: Formula, terms: Sequence[Sum], excepted: frozenset[int]) -> None:
    takers: dict[int, list[Literal]] = {}
    for term in terms:
        for value, literal in formula.cases(term).items():
            takers.setdefault(value, []).append(literal)
    for value, literals in takers.items():
        if value not in excepted:
            _at_most_one(formula, literals)
    if excepted.isdisjoint(takers) and len(takers) <= len(terms):
        if len(takers) < len(terms):
            formula.clause()
        for literals in takers.values():
            formula.clause(*literals)


def _at_most_one(formula: Formula, literals: Sequence[Literal]) -> None:
    if len(literals) <= PAIRWISE:
        for first, second in combinations(literals, 2):
            formula.clause(negated(first), negated(second))
    else:
        formula.require_at_most(combine([(1, formula.indicator(one)) for one in literals], -1))


def _by_pairs(formula: Formula, terms: Sequence[Sum], excepted: frozenset[int]) -> None:
    for place, term in enumerate(terms):
        exempt = formula.any_of(formula.is_zero(term.plus(-value)) for value in sorted(excepted))
        for other in terms[place + 1 :]:
            formula.require_nonzero(term.minus(other), negated(exempt))
    if not excepted:
        variables = {formula.as_variable(term) for term in terms if term.terms}
        _add_resource(formula, dict.fromkeys(sorted(variables), 1))


def no_overlap(formula: Formula, starts: Sequence[int], lengths: Sequence[int]) -> None:
    formula.check_room(len(starts) ** 2 // 2 * PAIR_SIZE)
    tasks = zip([formula.sum_of(start) for start in starts], lengths, strict=True)
    for (first, first_length), (second, second_length) in combinations(tasks, 2):
        if first_length or second_length:
            lead = first.minus(second)
            formula.require_either(lead.plus(first_length), lead.times(-1).plus(second_length))
    _add_resource(formula, {x: length for x, length in zip(starts, lengths, strict=True) if length})


def _add_resource(formula: Formula, lengths: dict[int, int]) -> None:
    if len(lengths) > 2:
        formula.write(RESOURCE, len(lengths), *lengths, *lengths.values())
