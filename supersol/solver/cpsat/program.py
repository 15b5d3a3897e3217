"""A CP-SAT model, written in the text form of OR-Tools' `cp_model.proto`.

Writing text spares the import of `cp_model`, which loads pandas, and is quicker than its calls.
"""

from collections.abc import Iterable, Sequence

from supersol.csp.domain import Domain, Interval
from supersol.solver.budget import Budget
from supersol.solver.encoding import (
    FALSE,
    TRUE,
    Encoding,
    Literal,
    Sum,
    literal_of,
    negated,
    shared,
)

MAX_VALUE = 2**48
"""No value, and no sum, that CP-SAT is given can pass this. The tests draw numbers up to it."""
MAX_PRESOLVED = 2**30
"""Past 32 bits, the presolve of 9.15 calls some models infeasible that have solutions."""
MAX_CHARACTERS = 150_000_000
CLOCK_INTERVAL = 200_000


class Declined(Exception):
    """The numbers or the model are too large for CP-SAT, or it has gone wrong."""


def at_most(number: int) -> Domain:
    return Domain(-4 * MAX_VALUE, number)


def at_least(number: int) -> Domain:
    return Domain(number, 4 * MAX_VALUE)


def exactly(number: int) -> Domain:
    return Domain(number, number)


def outside(values: Domain) -> Domain:
    below, above = at_most(values.low - 1), at_least(values.high + 1)
    return Domain.union([below[:2], *values.holes, above[:2]])


class Program(Encoding):
    """The encoding for CP-SAT. Its literals are all on Booleans."""

    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self._lines = ["variables{domain:[1,1]}"]
        self._constraint_count, self._next_look = 0, CLOCK_INTERVAL
        self.largest = 1
        """The size of the largest value or sum."""

    def note_sizes(self, *numbers: int) -> None:
        self.largest = max(self.largest, *map(abs, numbers))
        if self.largest > MAX_VALUE:
            raise Declined

    def variable_in(self, domain: Domain, searched: bool = True) -> int:
        self.note_sizes(domain.low, domain.high)
        if domain.low > domain.high:
            raise Declined
        self.low += domain.low, -domain.high
        self._write(f"variables{{domain:{_ends(domain.intervals())}}}")
        return self.variable_count - 1

    def aim(self, variable: int, target: int, priority: int) -> None:
        """CP-SAT chooses for itself."""

    def extent(self, total: Sum) -> Interval:
        low, high = super().extent(total)
        self.note_sizes(low, high, total.constant)
        return low, high

    def add(self, kind: str, fields: str, when: Literal = TRUE) -> int:
        """Write a constraint, and give its index."""
        enforcement = "" if when == TRUE else f"enforcement_literal:{references([when])} "
        self._write(f"constraints{{{enforcement}{kind}{{{fields}}}}}")
        self._constraint_count += 1
        return self._constraint_count - 1

    def clause(self, *literals: Literal) -> None:
        if TRUE not in literals:
            self.add(
                "bool_or", f"literals:{references(each for each in literals if each != FALSE)}"
            )

    def require(self, total: Sum, values: Domain, when: Literal = TRUE) -> None:
        low, high = self.extent(total)
        runs = list(values.intervals(low, high))
        if not runs:
            self.clause(negated(when))
        elif when != FALSE and runs != [(low, high)]:
            shifted = [(first - total.constant, last - total.constant) for first, last in runs]
            self.add("linear", f"{_terms_text(total)} domain:{_ends(shifted)}", when)

    @shared
    def takes(self, total: Sum, values: Domain) -> Literal:
        """A literal that holds exactly when the sum takes one of the values."""
        low, high = self.extent(total)
        runs = list(values.intervals(low, high))
        if not runs or runs == [(low, high)]:
            return TRUE if runs else FALSE
        view = total.terms[0][0]
        if len(total.terms) == 1 and (self.low[view & ~1], self.low[view | 1]) == (0, -1):
            if values.contains(low) == values.contains(high):
                return TRUE if values.contains(low) else FALSE
            return literal_of(view ^ values.contains(low))
        literal = self.boolean()
        self.require(total, values, literal)
        self.require(total, outside(values), negated(literal))
        return literal

    def require_at_most(self, total: Sum, when: Literal = TRUE) -> None:
        self.require(total, at_most(0), when)

    def require_zero(self, total: Sum, when: Literal = TRUE) -> None:
        self.require(total, exactly(0), when)

    def require_nonzero(self, total: Sum, when: Literal = TRUE) -> None:
        self.require(total, outside(exactly(0)), when)

    def at_most(self, total: Sum) -> Literal:
        return self.takes(Sum(total.terms), at_most(-total.constant))

    def is_zero(self, total: Sum) -> Literal:
        return self.takes(Sum(total.terms), exactly(-total.constant))

    def text(self, cost: Sum, least: int, most: float, hint: Sequence[int]) -> str:
        """The whole model. Its objective is the cost less its constant."""
        low, high = self.extent(cost)
        low, high = max(low, least), int(min(high, most))
        lines = []
        if low > high:
            lines.append("constraints{bool_or{}}")
        elif cost.terms:
            ends = [low - cost.constant, high - cost.constant]
            lines.append(f"objective{{{_terms_text(cost)} domain:{ends}}}")
        if hint:
            variables = list(range(1, len(hint) + 1))
            lines.append(f"solution_hint{{vars:{variables} values:{list(map(int, hint))}}}")
        return "\n".join(self._lines + lines)

    def _write(self, line: str) -> None:
        self._lines.append(line)
        self.size += len(line)
        if self.size >= self._next_look:
            self._next_look = self.size + CLOCK_INTERVAL
            self.budget.check_time()
            if self.size > MAX_CHARACTERS:
                raise Declined


def references(literals: Iterable[Literal]) -> list[int]:
    """The proto names a Boolean by its index, and its negation by `~index`."""
    return [~(view >> 1) if view & 1 else view >> 1 for view, _ in literals]


def listed(field: str, *sums: Sum) -> str:
    return " ".join(f"{field}{{{_terms_text(each)} offset:{each.constant}}}" for each in sums)


def _terms_text(total: Sum) -> str:
    weights = [-weight if view & 1 else weight for view, weight in total.terms]
    return f"vars:{[view >> 1 for view, _ in total.terms]} coeffs:{weights}"


def _ends(runs: Iterable[Interval]) -> list[int]:
    return [end for run in runs for end in run]
