"""How many terms take each value, and how much each bin holds."""

from collections.abc import Sequence
from dataclasses import dataclass

from supersol.csp.constraints import Terms
from supersol.csp.expressions import Constant, Expression, evaluate_all
from supersol.csp.globals.decomposition import (
    Decomposable,
    Decomposition,
    amount_if,
    at_most,
    check_lengths,
    equal,
    takes,
    total,
)


@dataclass(frozen=True)
class Cardinality(Decomposable):
    """`values[j]` is taken `least[j]` to `most[j]` times. If `closed`, no other value is taken."""

    name = "cardinality"
    terms: Terms
    values: Terms
    least: Terms
    most: Terms
    closed: bool

    def __post_init__(self) -> None:
        check_lengths(self.name, values=self.values, counts=self.least, limits=self.most)

    def holds(self, values: Sequence[int]) -> bool:
        taken, listed = evaluate_all(self.terms, values), evaluate_all(self.values, values)
        counts = [taken.count(value) for value in listed]
        outside = self.closed and not set(taken) <= set(listed)
        return not outside and _between(self.least, counts, self.most, values)

    def decompose(self, parts: Decomposition) -> None:
        parts.spend(len(self.terms) * len(self.values))
        for value, least, most in zip(self.values, self.least, self.most, strict=True):
            _require_between(parts, least, total(equal(x, value) for x in self.terms), most)
        if self.closed:
            for term in self.terms:
                parts.require(*(equal(term, value) for value in self.values))
        listed = {value.value for value in self.values if isinstance(value, Constant)}
        if len(listed) == len(self.values):
            # Implied: no term is counted twice, and perhaps each is counted once.
            count = Constant(len(self.terms))
            parts.require(at_most(total(self.least), count))
            domains = set(map(parts.domain, self.terms))
            if self.closed or all(v in listed for domain in domains for v in domain.values()):
                parts.require(at_most(count, total(self.most)))


@dataclass(frozen=True)
class BinPacking(Decomposable):
    """Item i goes into bin `bins[i]`, counted from 0. Bin j holds from `least[j]` to `most[j]`.

    Nothing is asked of a bin outside those lists.
    """

    name = "bin-packing"
    bins: Terms
    sizes: Terms
    least: Terms
    most: Terms

    def __post_init__(self) -> None:
        check_lengths(self.name, items=self.bins, sizes=self.sizes)
        check_lengths(self.name, loads=self.least, limits=self.most)

    def holds(self, values: Sequence[int]) -> bool:
        loads = [0] * len(self.most)
        bins, sizes = evaluate_all(self.bins, values), evaluate_all(self.sizes, values)
        for place, size in zip(bins, sizes, strict=True):
            if 0 <= place < len(loads):
                loads[place] += size
        return _between(self.least, loads, self.most, values)

    def decompose(self, parts: Decomposition) -> None:
        parts.spend(len(self.bins) * len(self.most))
        items = list(zip(self.bins, self.sizes, strict=True))
        for place, (least, most) in enumerate(zip(self.least, self.most, strict=True)):
            load = total(amount_if(takes(term, place), size) for term, size in items)
            _require_between(parts, least, load, most)
        if all(0 <= low and high < len(self.most) for low, high in map(parts.bounds, self.bins)):
            # Implied: the bins hold everything between them.
            _require_between(parts, total(self.least), total(self.sizes), total(self.most))


def _between(least: Terms, amounts: list[int], most: Terms, values: Sequence[int]) -> bool:
    ranges = zip(evaluate_all(least, values), amounts, evaluate_all(most, values), strict=True)
    return all(low <= amount <= high for low, amount, high in ranges)


def _require_between(
    parts: Decomposition, least: Expression, amount: Expression, most: Expression
) -> None:
    parts.require(at_most(least, amount))
    parts.require(at_most(amount, most))
