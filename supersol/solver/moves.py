"""The restrictions in an encoding: how a repair may differ from the solution."""

from typing import Any

from supersol.csp.expressions import Constant, Operation
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Break, Restrictions
from supersol.solver.encoding import Encoding, Literal, Sum, combine, negated
from supersol.solver.neighbourhoods import Neighbourhoods
from supersol.solver.translation import Translation


class Moves:
    """`old` and `new` are an encoding's variables for `x` in the solution and in a repair."""

    def __init__(self, problem: Problem, rules: Restrictions, near: Neighbourhoods) -> None:
        self.problem, self.rules, self.near = problem, rules, near
        self._frozen, self.unbreakable = map(_by_variable, (rules.frozen, rules.unbreakable))

    def cannot_break(self, encoding: Encoding, x: int) -> list[Literal]:
        """Literals of the solution, any of which says that x holds an unbreakable value."""
        return _holding(encoding, x + 1, self.unbreakable.get(x, []))

    def stay(self, encoding: Encoding, old: int, new: int, when: Literal) -> None:
        encoding.require_zero(_rise(encoding, old, new), when)

    def take_alternative(self, encoding: Any, x: int, old: int, new: int, when: Literal) -> None:
        rise = _rise(encoding, old, new)
        if self.rules.alternative == "larger":
            encoding.require_at_most(rise.times(-1).plus(self.rules.delay), when)
        else:
            encoding.require_nonzero(rise, when)

    def move_as_other(
        self, encoding: Encoding, x: int, old: int, new: int, when: Literal, floor: Sum | None
    ) -> None:
        """`floor` is the smallest broken value, where the others must stay above it."""
        rise = _rise(encoding, old, new)
        if self.rules.repair_values == "later":
            encoding.require_at_most(rise.times(-1).plus(1), when)
        else:
            encoding.require_nonzero(rise, when)
        if floor is not None:
            for variable in old, new:
                encoding.require_at_most(floor.minus(encoding.sum_of(variable)).plus(1), when)
        for frozen in _holding(encoding, old, self._frozen.get(x, [])):
            encoding.clause(negated(when), negated(frozen))

    def copy(self, solution: Translation[Any], broken: Break, owed: Literal) -> Sum:
        """Add a second set of variables around a break. Gives the number of others that move.

        Where a repair is `owed` they hold one, and elsewhere they equal the solution.
        """
        encoding, rules = solution.encoding, self.rules
        others, constraints = self.near.around(broken)
        new = {x: encoding.variable_in(self.problem.domains[x]) for x in (*broken, *others)}
        repair = solution.over(new)
        for index in constraints:
            repair.require(self.problem.constraints[index])
        for x in broken:
            self.take_alternative(encoding, x, x + 1, new[x], owed)
            self.stay(encoding, x + 1, new[x], negated(owed))
        if rules.repair_bound is not None:
            objective, value = rules.repair_bound
            repair.require_condition(objective.as_good_as(Constant(value)).condition, owed)
        floor = (
            solution.value(Operation("min", broken)) if rules.repair_values == "future" else None
        )
        count = []
        for x in others:
            if x in rules.auxiliary:
                continue
            moved = encoding.boolean()
            encoding.aim(moved[0] >> 1, 0, 1)
            encoding.clause(negated(moved), owed)
            self.move_as_other(encoding, x, x + 1, new[x], moved, floor)
            self.stay(encoding, x + 1, new[x], negated(moved))
            if rules.repair_values == "later":
                encoding.require_at_most(_rise(encoding, new[x], x + 1))
            count.append((1, encoding.indicator(moved)))
        return combine(count)


def _rise(encoding: Encoding, old: int, new: int) -> Sum:
    return encoding.sum_of(new).minus(encoding.sum_of(old))


def _holding(encoding: Encoding, variable: int, values: list[int]) -> list[Literal]:
    return [encoding.is_zero(encoding.sum_of(variable).plus(-value)) for value in values]


def _by_variable(pairs: frozenset[tuple[int, int]]) -> dict[int, list[int]]:
    values: dict[int, list[int]] = {}
    for x, value in sorted(pairs):
        values.setdefault(x, []).append(value)
    return values
