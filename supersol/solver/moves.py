"""The restrictions in an encoding: how a repair may differ from the solution."""

from typing import Any

from supersol.csp.expressions import Constant, Operation
from supersol.csp.problem import Problem
from supersol.csp.restrictions import Break, Restrictions
from supersol.solver.encoding import FALSE, Encoding, Literal, Sum, combine, negated
from supersol.solver.neighbourhoods import Neighbourhoods
from supersol.solver.translation import Translation


class Moves:
    """`old` and `new` are an encoding's variables for `x` in the solution and in a repair."""

    def __init__(self, problem: Problem, rules: Restrictions, near: Neighbourhoods) -> None:
        self.problem, self.rules, self.near = problem, rules, near
        self._frozen: dict[int, list[int]] = {}
        for x, value in sorted(rules.frozen):
            self._frozen.setdefault(x, []).append(value)

    def stay(self, encoding: Encoding, old: int, new: int, when: Literal) -> None:
        encoding.require_zero(_rise(encoding, old, new), when)

    def require_event(self, repair: Translation[Any], number: int, when: Literal) -> None:
        repair.require_condition(self.rules.event(number).requires, when)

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
        for value in self._frozen.get(x, ()):
            encoding.clause(negated(when), negated(_holds(encoding, old, value)))

    def cost(
        self, encoding: Encoding, x: int, old: int, new: int, moved: Literal, free: Literal = FALSE
    ) -> Sum:
        """What x adds to a repair's cost: nothing, unless it has `moved` as one of the others.

        A move pays the least of x's costs, and a Boolean for each higher cost pays the difference.
        Where `free` holds, x is a broken variable.
        """
        usual, by_value = cost = self.rules.cost_of(x)
        least, *higher = cost.levels
        parts = [(least, encoding.indicator(moved))]
        for level in higher:
            paid = encoding.boolean(searched=False)
            if level == usual:
                encoding.clause(paid, negated(moved), *(_holds(encoding, old, v) for v in by_value))
            for value in (value for value in by_value if by_value[value] == level):
                had, has = _holds(encoding, old, value), _holds(encoding, new, value)
                encoding.clause(paid, negated(had), has, free)
            parts.append((min(level, self.near.b + 1) - least, encoding.indicator(paid)))
        return combine(parts)

    def copy(self, solution: Translation[Any], broken: Break, owed: Literal) -> Sum:
        """Add a second set of variables around a break. Gives the cost of its moves.

        Where a repair is `owed` they hold one, and elsewhere they equal the solution.
        """
        encoding, rules = solution.encoding, self.rules
        others, constraints = self.near.around(broken)
        own = rules.variables_of(broken)
        new = {x: encoding.variable_in(self.problem.domains[x]) for x in (*own, *others)}
        repair = solution.over(new)
        for index in constraints:
            repair.require(self.problem.constraints[index])
        for x in own:
            self.stay(encoding, x + 1, new[x], negated(owed))
        if rules.repair_bound is not None:
            objective, value, _ = rules.repair_bound
            repair.require_condition(objective.as_good_as(Constant(value)).condition, owed)
        floor = solution.value(Operation("min", own)) if rules.repair_values == "future" else None
        count = []
        for x in others:
            if x in rules.auxiliary:
                continue
            moved = encoding.boolean()
            repair.stays[x] = negated(moved)
            encoding.aim(moved[0] >> 1, 0, 1)
            encoding.clause(negated(moved), owed)
            self.move_as_other(encoding, x, x + 1, new[x], moved, floor)
            self.stay(encoding, x + 1, new[x], negated(moved))
            if rules.repair_values == "later":
                encoding.require_at_most(_rise(encoding, new[x], x + 1))
            count.append((1, self.cost(encoding, x, x + 1, new[x], moved)))
        for number in broken:
            self.require_event(repair, number, owed)
        return combine(count)


def _rise(encoding: Encoding, old: int, new: int) -> Sum:
    return encoding.sum_of(new).minus(encoding.sum_of(old))


def _holds(encoding: Encoding, variable: int, value: int) -> Literal:
    return encoding.is_zero(encoding.sum_of(variable).plus(-value))
