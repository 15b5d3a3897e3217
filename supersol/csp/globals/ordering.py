"""Orders on whole lists, which models mostly use to break symmetries."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from supersol.csp.constraints import Numbers, Terms
from supersol.csp.expressions import Expression, evaluate_all
from supersol.csp.globals.decomposition import (
    FALSE,
    TRUE,
    Decomposable,
    Decomposition,
    at_most,
    both,
    check_lengths,
    either,
    negation,
    takes,
)
from supersol.errors import InputError


@dataclass(frozen=True)
class Lex(Decomposable):
    """`left` comes before `right` as words do in a dictionary, or equals it unless `strict`."""

    name = "lex"
    left: Terms
    right: Terms
    strict: bool

    def __post_init__(self) -> None:
        check_lengths(self.name, **{"terms in one list": self.left, "in another": self.right})

    def holds(self, values: Sequence[int]) -> bool:
        left, right = evaluate_all(self.left, values), evaluate_all(self.right, values)
        return left < right if self.strict else left <= right

    def decompose(self, parts: Decomposition) -> None:
        tied: Expression = TRUE
        for x, y in zip(self.left, self.right, strict=True):
            parts.require(negation(tied), at_most(x, y))
            tied = parts.flag_for(both(tied, at_most(y, x)))
        if self.strict:
            parts.require(negation(tied))


@dataclass(frozen=True)
class ValuePrecedence(Decomposable):
    """Each of `values` appears only after the one before it has. If `covered`, they all appear."""

    name = "value-precedence"
    terms: Terms
    values: Numbers
    covered: bool

    def __post_init__(self) -> None:
        if len(set(self.values)) < len(self.values):
            raise InputError("precedence lists a value twice")

    def holds(self, values: Sequence[int]) -> bool:
        appearing = dict.fromkeys(evaluate_all(self.terms, values))
        listed = tuple(value for value in appearing if value in self.values)
        return listed == (self.values if self.covered else self.values[: len(listed)])

    def decompose(self, parts: Decomposition) -> None:
        parts.spend(len(self.terms) * len(self.values))
        for earlier, later in pairwise(self.values):
            seen: Expression = FALSE
            for term in self.terms:
                parts.require(negation(takes(term, later)), seen)
                seen = parts.flag_for(either(seen, takes(term, earlier)))
        if self.covered:
            for value in self.values:
                parts.require(*(takes(term, value) for term in self.terms))
