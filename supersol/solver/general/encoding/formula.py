"""The encoding for our own engine: a flat list of commands, which `posting.py` carries out."""

from array import array
from collections.abc import Iterable
from copy import copy
from math import gcd, isqrt

from supersol.csp.domain import Domain
from supersol.errors import InputError
from supersol.solver.budget import Budget
from supersol.solver.encoding import FALSE, TRUE, Encoding, Literal, Sum, combine, negated, shared
from supersol.solver.general.state import AIM, CLAUSE, DIFFERENCE, EQUALITY, LINEAR, VARIABLE

SMALL_DOMAIN = 64
"""Up to this many values, equality between two variables is written value by value."""
LONG_SUM = 1000
"""Every change to a sum has it added up again, so a longer one is cut into partial sums."""
MAX_SIZE = 40_000_000
"""Numbers in a model's commands. An engine takes about 40 bytes for each."""
CLOCK_INTERVAL = 20_000


class Formula(Encoding):
    def __init__(self, budget: Budget) -> None:
        super().__init__(budget)
        self.commands = array("q")
        self.limited = True
        self.searched: list[int] = []
        """The variables to branch on. The Booleans that say `x = v` are too, and are not listed."""
        self.divisions: list[int] = []
        """The only variables that propagation may leave open once the model's own are fixed."""
        self.inequalities: list[Sum] = []
        """The sums that must be at most 0 whatever else holds."""
        self.values: dict[int, dict[int, Literal]] = {}
        """For each variable, its literals `x = v` so far."""
        self._with_holes: dict[int, Domain] = {}
        self._next_look = CLOCK_INTERVAL

    def fork(self) -> "Formula":
        """The same formula, to be continued differently for another engine."""
        twin = copy(self)
        vars(twin).update({name: copy(part) for name, part in vars(self).items()})
        twin.budget = self.budget
        twin.values = {variable: dict(literals) for variable, literals in self.values.items()}
        return twin

    def write(self, *numbers: int) -> None:
        self.commands.extend(numbers)
        self.size += len(numbers)
        if self.size >= self._next_look:
            self._next_look = self.size + CLOCK_INTERVAL
            self.check_room(0)

    def write_block(self, numbers: bytes) -> None:
        """Whole commands, as 64-bit numbers."""
        self.commands.frombytes(numbers)
        self.size += len(numbers) // self.commands.itemsize
        self.write()

    def check_room(self, numbers: int) -> None:
        """Stop if time is up, or if so many more numbers would pass the limit."""
        if self.limited and self.size + numbers > MAX_SIZE:
            raise InputError(
                f"the model is too large: its encoding passes the limit of {MAX_SIZE:,} numbers"
            )
        self.budget.check_time()

    def variable(self, low: int, high: int, searched: bool = True) -> int:
        variable = self.variable_count
        self.low += low, -max(low, high)
        self.write(VARIABLE, low, max(low, high), searched)
        if searched:
            self.searched.append(variable)
        if low > high:
            self.clause()
        return variable

    def variable_in(self, domain: Domain, searched: bool = True) -> int:
        variable = self.variable(domain.low, domain.high, searched)
        if domain.holes:
            self._with_holes[variable] = domain
        for first, last in domain.holes:
            self.clause(*self.outside(variable, first, last))
        return variable

    def aim(self, variable: int, target: int, priority: int) -> None:
        self.write(AIM, variable, target, priority)

    def domain(self, variable: int) -> Domain:
        low, high = self.low[2 * variable], -self.low[2 * variable + 1]
        return self._with_holes.get(variable) or Domain(low, high)

    def clause(self, *literals: Literal) -> None:
        low = self.low
        weakest: dict[int, int] = {}
        for view, bound in literals:
            if low[view] >= bound:
                return
            if low[view ^ 1] + bound <= 0 and (view not in weakest or bound < weakest[view]):
                weakest[view] = bound
        self.write(CLAUSE, len(weakest), *weakest, *weakest.values())

    def implies_each(self, condition: Literal, literals: Iterable[Literal]) -> None:
        """Many short clauses at once. The condition is a Boolean that is none of the literals."""
        unless, bound = negated(condition)
        self.write(*[n for view, low in literals for n in (CLAUSE, 2, unless, view, bound, low)])

    @staticmethod
    def outside(variable: int, first: int, last: int) -> tuple[Literal, Literal]:
        return (2 * variable + 1, 1 - first), (2 * variable, last + 1)

    def equals(self, variable: int, value: int) -> Literal:
        literals = self.values.setdefault(variable, {})
        if value not in literals:
            domain = self.domain(variable)
            if not domain.contains(value):
                return FALSE
            if domain.high - domain.low <= 1:
                least = value == domain.low
                literal = self.settled((2 * variable + least, -value if least else value))
            else:
                literal = len(self.low), 1
                self.low += 0, -1
                self.write(EQUALITY, variable, value)
                self.size += 16  # It stands for a variable and three clauses.
            literals[value] = literal
        return literals[value]

    def require_at_most(self, total: Sum, when: Literal = TRUE) -> None:
        total = reduced(total)
        if (literal := self._as_bound(total)) is not None:
            self.clause(negated(when), literal)
            return
        guard = self.guard(when)
        if guard > 1 and any(view | 1 == guard | 1 for view, _ in total.terms):
            self.require_at_most(_given(total, guard), when)
            return
        if guard == FALSE[0]:
            return
        if guard == TRUE[0]:
            self.inequalities.append(total)
        if len(total.terms) > LONG_SUM and self.fits(total.times(2)):
            total = self._shortened(total)
        self._write_inequality(total, guard)

    def _shortened(self, total: Sum) -> Sum:
        """A shorter sum, of new variables that each bound a run of the terms from above."""
        length, partials = max(2, isqrt(len(total.terms))), []
        for at in range(0, len(total.terms), length):
            run = Sum(total.terms[at : at + length])
            partials.append((1, self.sum_of(self.variable(*self.extent(run), False))))
            self._write_inequality(run.minus(partials[-1][1]), TRUE[0])
        return combine(partials, total.constant)

    def _write_inequality(self, total: Sum, guard: int) -> None:
        views, coefficients = zip(*total.terms, strict=True)
        if coefficients == (1, 1):
            self.write(DIFFERENCE, guard, views[0], views[1] ^ 1, total.constant)
        elif self.fits(total):
            self.write(LINEAR, len(views), guard, -total.constant, *views, *coefficients)
        else:
            raise InputError("a step in a calculation could pass 2**63: use smaller numbers")

    def at_most(self, total: Sum) -> Literal:
        total = reduced(total)
        if (literal := self._as_bound(total)) is not None:
            return literal
        if ("le", total) not in self.known:
            literal = self.boolean()
            for side, when in (total, literal), (total.times(-1).plus(1), negated(literal)):
                self.known["le", side] = when
                self.require_at_most(side, when)
        return self.known["le", total]

    def require_zero(self, total: Sum, when: Literal = TRUE) -> None:
        if len(total.terms) <= 1 or total.constant % _divisor(total):
            self.clause(negated(when), self.is_zero(total))
            return
        self.require_at_most(total, when)
        self.require_at_most(total.times(-1), when)
        if self.by_value(total) and any(view >> 1 in self.values for view, _ in total.terms):
            unless = negated(when)
            for left, right in self._matches(total):
                self.clause(unless, negated(left), right)
                self.clause(unless, left, negated(right))

    def require_nonzero(self, total: Sum, when: Literal = TRUE) -> None:
        unless = negated(when)
        if len(total.terms) <= 1 or total.constant % _divisor(total):
            self.clause(unless, negated(self.is_zero(total)))
        elif self.by_value(total):
            for left, right in self._matches(total):
                self.clause(unless, negated(left), negated(right))
        elif when == TRUE:
            self.require_either(total.plus(1), total.times(-1).plus(1))
        else:
            sides = total.plus(1), total.times(-1).plus(1)
            self.clause(unless, *(self.at_most(side) for side in sides))

    def require_some_zero(self, totals: list[Sum]) -> None:
        """One of the sums is 0. They differ only in their constants, and are `by_value`."""
        partners: dict[tuple[int, Literal], list[Literal]] = {}
        for total in totals:
            for pair in self._matches(total):
                for side in 0, 1:
                    partners.setdefault((side, pair[side]), []).append(pair[1 - side])
        for (_, literal), supports in partners.items():
            self.clause(negated(literal), *supports)

    @shared
    def require_either(self, first: Sum, second: Sum) -> None:
        """One of two sums is at most 0. They cannot both be."""
        choice = self.boolean()
        self.require_at_most(first, choice)
        self.require_at_most(second, negated(choice))

    def is_zero(self, total: Sum) -> Literal:
        low, high = self.extent(total)
        if not low <= 0 <= high or total.constant % _divisor(total):
            return FALSE
        if low == high:
            return TRUE
        if len(total.terms) == 1:
            view, coefficient = total.terms[0]
            value = total.constant // coefficient
            return self.equals(view >> 1, value if view & 1 else -value)
        if not self.by_value(total):
            return self.all_of([self.at_most(total), self.at_most(total.times(-1))])
        total = min(total, total.times(-1))
        if ("eq", total) not in self.known:
            self.known["eq", total] = literal = self.boolean()
            self.require_nonzero(total, negated(literal))
            self.require_zero(total, literal)
        return self.known["eq", total]

    def cases(self, total: Sum) -> dict[int, Literal]:
        """Each value of the sum, with the literal that says it is taken."""
        total = self.named(total)
        if not total.terms:
            return {total.constant: TRUE}
        view, coefficient = total.terms[0]
        factor, variable = -coefficient if view & 1 else coefficient, view >> 1
        if (key := ("cases", variable)) not in self.known:
            values = self.domain(variable).values()
            self.known[key] = [(value, self.equals(variable, value)) for value in values]
        return {factor * value + total.constant: literal for value, literal in self.known[key]}

    def _as_bound(self, total: Sum) -> Literal | None:
        low, high = self.extent(total)
        if high <= 0 or low > 0:
            return TRUE if high <= 0 else FALSE
        return (total.terms[0][0] ^ 1, total.constant) if len(total.terms) == 1 else None

    def magnitude(self, total: Sum) -> int:
        """A limit on every number that arises in propagating the sum."""
        low = self.low
        sizes = [k * max(-low[view], -low[view ^ 1]) for view, k in total.terms]
        return max(sum(sizes) + abs(total.constant), 2 * max(sizes, default=0))

    def fits(self, total: Sum) -> bool:
        return self.magnitude(total) < 2**63 - 1

    def by_value(self, total: Sum) -> bool:
        """Whether the sum has two variables, which are small or already have value literals."""
        if len(total.terms) != 2:
            return False
        sizes = {view >> 1: self.domain(view >> 1).size for view, _ in total.terms}
        spelled = [size for x, size in sizes.items() if len(self.values.get(x, ())) == size]
        alike = total.terms[0][1] == total.terms[1][1] and min(sizes.values()) == max(
            sizes.values()
        )
        return max(sizes.values()) <= SMALL_DOMAIN or (alike and len(spelled) == 2)

    def _matches(self, total: Sum) -> list[tuple[Literal, Literal]]:
        """Pairs of values that bring a sum of two variables to zero. FALSE is no partner."""
        (first, second), constant = total
        left = self.cases(Sum((first,), constant))
        right = self.cases(Sum(((second[0] ^ 1, second[1]),)))
        return [(left.get(value, FALSE), right.get(value, FALSE)) for value in left | right]

    def value_count(self, total: Sum) -> int:
        """At most how many values the sum takes."""
        if len(total.terms) == 1:
            return self.domain(total.terms[0][0] >> 1).size
        low, high = self.extent(total)
        return high - low + 1


def _divisor(total: Sum) -> int:
    return gcd(*[coefficient for _, coefficient in total.terms]) or 1


def reduced(total: Sum) -> Sum:
    """The smallest sum that is at most 0 for the same values."""
    divisor = _divisor(total)
    if divisor == 1:
        return total
    terms = tuple((view, coefficient // divisor) for view, coefficient in total.terms)
    return Sum(terms, -(-total.constant // divisor))


def _given(total: Sum, guard: int) -> Sum:
    """The sum where one of its own terms, the guard, holds."""
    value = {guard: 1 - (guard & 1), guard ^ 1: (guard & 1) - 1}
    rest = tuple(term for term in total.terms if term[0] not in value)
    return Sum(rest, total.constant + sum(value.get(view, 0) * k for view, k in total.terms))
