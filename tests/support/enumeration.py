"""Super solutions of a small CSP by brute force, straight from the definition."""

from fractions import Fraction
from functools import cached_property
from itertools import combinations, product
from math import prod

from supersol.csp.expressions import evaluate


def solutions_of(problem):
    every = product(*(list(domain.values()) for domain in problem.domains))
    return [values for values in every if all(c.holds(values) for c in problem.constraints)]


class Enumeration:
    """Ignores symmetry breaking, which must never change an answer. Solutions are tuples."""

    def __init__(self, problem, restrictions):
        self.problem, self.restrictions = problem, restrictions
        self.solutions = solutions_of(problem)
        self._sizes = {}

    def breaks(self, solution):
        rules = self.restrictions
        if rules.events is None:
            brittle = [x for x in rules.break_set if (x, solution[x]) not in rules.unbreakable]
        else:
            brittle = [
                at for at, event in enumerate(rules.events) if evaluate(event.when, solution)
            ]
        every = [c for size in range(1, rules.a + 1) for c in combinations(brittle, size)]
        if not rules.events:
            return every
        chances = [Fraction(str(event.chance)) for event in rules.events]
        return [
            c for c in every if prod(chances[at] for at in c) >= Fraction(str(rules.min_chance))
        ]

    def others(self, solution, broken, repair):
        """What the solution `repair` costs as a repair; None if it does not repair the break."""
        rules = self.restrictions
        if rules.events is not None:
            events = [rules.events[at] for at in broken]
            if not all(evaluate(event.requires, (*repair, *solution[::-1])) for event in events):
                return None
            broken = [x for event in events for x in event.variables]
        elif not all(self._is_alternative(solution[x], repair[x]) for x in broken):
            return None
        if rules.repair_bound and self.cost(repair) > self.sign * rules.repair_bound.value:
            return None
        changed = [y for y, value in enumerate(solution) if repair[y] != value]
        others = [y for y in changed if y not in broken and y not in rules.auxiliary]
        permitted = all(self._may_change(solution, broken, y, repair[y]) for y in others)
        cost = sum(rules.costs[y].of(solution[y]) if y in rules.costs else 1 for y in others)
        return cost if permitted and cost <= rules.b else None

    @property
    def sign(self):
        return -1 if self.problem.objective.maximise else 1

    def cost(self, solution):
        return self.sign * self.problem.objective.value(solution)

    def guarantee(self, solution):
        """For a super solution."""
        repairs = (
            [r for r in self.solutions if self.others(solution, broken, r) is not None]
            for broken in self.breaks(solution)
        )
        return self.sign * max(
            [self.cost(solution), *(min(map(self.cost, own)) for own in repairs)]
        )

    def best_guarantee(self):
        """None if there is no super solution."""
        best = max if self.problem.objective.maximise else min
        return best(map(self.guarantee, self.super_solutions), default=None)

    def can_repair(self, breaks):
        """Whether some solution repairs those of these breaks that it has."""
        sizes = map(self.repair_sizes, self.solutions)
        return any(all(own.get(broken, 0) is not None for broken in breaks) for own in sizes)

    def repair_sizes(self, solution):
        """For each break, the fewest others that a repair changes, or None."""
        solution = tuple(solution)
        if solution not in self._sizes:
            self._sizes[solution] = {
                broken: min(self._sizes_of(solution, broken), default=None)
                for broken in self.breaks(solution)
            }
        return self._sizes[solution]

    def unrepairable(self, solution):
        return list(self.repair_sizes(solution).values()).count(None)

    @cached_property
    def super_solutions(self):
        return [solution for solution in self.solutions if not self.unrepairable(solution)]

    def best(self, solutions):
        """Those with the best objective; all of them if there is none."""
        objective = self.problem.objective
        if objective is None or not solutions:
            return solutions
        best = (max if objective.maximise else min)(map(objective.value, solutions))
        return [solution for solution in solutions if objective.value(solution) == best]

    def fewest_unrepairable(self):
        """Among the optimal solutions; None if there is no solution."""
        return min(map(self.unrepairable, self.best(self.solutions)), default=None)

    def least_repair(self, measure):
        """The least `measure` (max, sum, mean) of repair sizes, among the best super solutions."""
        sizes = (list(self.repair_sizes(s).values()) for s in self.best(self.super_solutions))
        return min((measure(each or [0]) for each in sizes), default=None)

    def frontier(self, limit=None):
        """The non-dominated pairs of objective and unrepairable breaks, from the best objective."""
        objective = self.problem.objective
        sign = -1 if objective.maximise else 1
        pairs = {(sign * objective.value(s), self.unrepairable(s)) for s in self.solutions}
        return [
            (sign * cost, count)
            for cost, count in sorted(pairs)
            if not any(c <= cost and n <= count for c, n in pairs - {(cost, count)})
            and (limit is None or cost <= sign * limit)
        ]

    def assert_smallest_repairs(self, solution, repairs):
        """`repairs` is a `Result`'s: every break, with a smallest repair or None."""
        solution = tuple(solution)
        assert solution in self.solutions
        sizes = self.repair_sizes(solution)
        assert repairs.keys() == sizes.keys()
        for broken, moves in repairs.items():
            if moves is None:
                assert sizes[broken] is None
                continue
            repair = tuple(moves.get(x, value) for x, value in enumerate(solution))
            assert repair in self.solutions
            counted = self.restrictions.repair_cost(solution, broken, moves)
            assert self.others(solution, broken, repair) == counted == sizes[broken]

    def _sizes_of(self, solution, broken):
        sizes = (self.others(solution, broken, repair) for repair in self.solutions)
        return (size for size in sizes if size is not None)

    def _is_alternative(self, old, new):
        rules = self.restrictions
        if rules.alternative == "larger":
            return new >= old + rules.delay
        return new != old and (rules.alternative == "different" or rules.alternative(old, new))

    def _may_change(self, solution, broken, y, new):
        rules, old = self.restrictions, solution[y]
        if y not in rules.repair_set or (y, old) in rules.frozen:
            return False
        if rules.repair_order is not None:
            place = list(rules.repair_order).index
            if place(y) < min(map(place, broken)):
                return False
        if rules.repair_values == "future":
            return min(old, new) > min(solution[x] for x in broken)
        return rules.repair_values == "any" or new > old
