"""repair-MAC as the paper prints it: Algorithm 1, `backtrack`, `repairable` and `check-repair`.

The readable reference, and a second opinion on tiny cases. S is the solution, R[x] the repair of
x, D the domains and `past` the assigned variables in order. Section 4's restrictions go where it
says, and so does section 5's branch and bound on the breaks that have no repair. One misprint is
corrected: `backtrack` checks R[y] for each past y, not R[x].
"""

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import combinations, product
from math import prod

from supersol.csp.constraints import AllDifferent, Constraint, NoOverlap, Precedence
from supersol.csp.expressions import Constant
from supersol.csp.result import Repairs, Result
from supersol.errors import InputError
from supersol.solver.budget import Budget
from supersol.solver.query import Query

MAX_VARIABLES = 250
"""The procedures recurse once for each variable."""
MAX_VALUES = 2_000_000
"""Domains are plain lists."""

Domains = list[list[int]]
"""Values are in increasing order. No domain is edited in place, so a shallow copy saves them."""

MAX_TUPLES = 20_000
"""A constraint with more tuples left than this waits until more of its variables are assigned."""


class _OutOfBudget(Exception):
    pass


class RepairMAC:
    def __init__(self, query: Query, budget: Budget) -> None:
        self.problem, self.rules, self.budget = query.problem, query.restrictions, budget
        self.size = len(self.problem.names)
        self.break_set, self.repair_set = set(self.rules.break_set), set(self.rules.repair_set)
        self.rank = {x: rank for rank, x in enumerate(self.rules.repair_order or ())}
        self.original = ConstraintGraph(self.size, self.problem.constraints, self.check_budget)
        self.failures = [1] * self.size
        self.completed_by: dict[int, list[Constraint]] = {}
        self.solved = False
        self.max_unrepairable = query.max_unrepairable
        self.minimising = query.cost == "unrepairable"
        self.hint = query.hint if self.minimising else None
        self.best: Result | None = None

    def solve(self, domains: Domains, on_solution: Sequence[Constraint]) -> bool:
        """Algorithm 1: whether `best` is final. Repairs ignore the constraints in `on_solution`."""
        everything = range(self.size)
        constraints = [*self.problem.constraints, *on_solution]
        self.network = ConstraintGraph(self.size, constraints, self.check_budget)
        # A value that is in no solution is in no repair either.
        self.initial = list(domains)
        if not all(domains) or not self.original.propagate(self.initial, everything):
            return False
        self.D = [[v for v in self.initial[x] if self.can_hold(x, v)] for x in everything]
        self.S: dict[int, int] = {}
        self.past: list[int] = []
        self.unrepairable: set[int] = set()
        self.R = {x: [values[0] for values in self.initial] for x in self.break_set}
        return all(self.D) and self.network.propagate(self.D, everything) and self.backtrack()

    def backtrack(self) -> bool:
        if len(self.past) == self.size:
            return self.keep_solution()
        x = self.choose()
        self.past.append(x)
        self.completed_by[x] = self.original.completed(x, set(self.past))
        for v in self.values_to_try(x):
            # The nodes on the way to the hint were counted when the hint was found.
            if not self.hint or v != self.hint[x]:
                self.count_node()
            saved = list(self.D), {y: list(R) for y, R in self.R.items()}, set(self.unrepairable)
            self.S[x], self.D[x] = v, [v]
            if self.network.propagate(self.D, [x]) and self.enough_repairable():
                if self.backtrack():
                    return True
            self.D, self.R, self.unrepairable = saved
            del self.S[x]
        self.failures[x] += 1
        self.past.pop()
        return False

    def enough_repairable(self) -> bool:
        """A break that has no repair over the past variables has none in any extension."""
        for y in self.past:
            if len(self.unrepairable) > self.max_unrepairable:
                break
            if self.brittle(y, self.S[y]) and y not in self.unrepairable:
                if not self.repairable(y, 0, self.rules.b):
                    self.unrepairable.add(y)
        return len(self.unrepairable) <= self.max_unrepairable

    def keep_solution(self) -> bool:
        """Whether the search is over. If not, the next solution must repair one break more."""
        solution = [self.S[x] for x in range(self.size)]
        self.best = Result("optimal", solution, self.smallest_repairs())
        if not self.minimising:
            return True
        self.budget.report("unrepairable", len(self.unrepairable), 0)
        self.max_unrepairable, self.hint = len(self.unrepairable) - 1, None
        return not self.unrepairable

    def repairable(self, x: int, level: int, b: int) -> bool:
        """Extend the repair of x over the past variables, going on from the last one found.

        `b` counts down as others change, where the paper counts them afresh at each level.
        """
        if level == len(self.past):
            return True
        y, repair = self.past[level], self.R[x]
        values = self.initial[y] if b or x == y else self.D[y]  # No change is left: only S[y].
        for v in values[bisect_left(values, repair[y]) :]:
            if x != y or self.is_alternative(self.S[x], v):
                repair[y] = v
                left = b - (x != y and v != self.S[y])
                if self.check_repair(x, y) and self.repairable(x, level + 1, left):
                    return True
        repair[y] = self.initial[y][0]
        self.check_budget()
        return False

    def check_repair(self, x: int, y: int) -> bool:
        """The variables before y have passed already, so only what y completes is checked."""
        repair = self.R[x]
        if x != y and repair[y] != self.S[y] and not self.may_change(x, y, repair[y]):
            return False
        return all(constraint.holds(repair) for constraint in self.completed_by[y])

    def brittle(self, x: int, v: int) -> bool:
        return x in self.break_set and (x, v) not in self.rules.unbreakable

    def can_hold(self, x: int, v: int) -> bool:
        """Some of the forward checking that the paper suggests: a break needs an alternative."""
        if self.max_unrepairable or not self.brittle(x, v):
            return True
        self.check_budget()
        return any(self.is_alternative(v, other) for other in reversed(self.initial[x]))

    def is_alternative(self, broken: int, v: int) -> bool:
        relation = self.rules.alternative
        if relation == "larger":
            return v >= broken + self.rules.delay
        return v != broken and (relation == "different" or relation(broken, v))

    def may_change(self, x: int, y: int, v: int) -> bool:
        """Whether the repair of x may give y the new value v."""
        rule = self.rules.repair_values
        return (
            y in self.repair_set
            and (y, self.S[y]) not in self.rules.frozen
            and (not self.rank or self.rank[y] > self.rank[x])
            and (rule != "later" or v > self.S[y])
            and (rule != "future" or min(v, self.S[y]) > self.S[x])
        )

    def choose(self) -> int:
        """The paper leaves this open: the fewest values for its number of dead ends."""
        future = (x for x in range(self.size) if x not in self.S)
        return min(future, key=lambda x: (len(self.D[x]) - 1) / self.failures[x])

    def values_to_try(self, x: int) -> list[int]:
        """Least first, but branch and bound starts from the solution that it is to improve."""
        hint = self.hint
        return sorted(self.D[x], key=lambda v: v != hint[x]) if hint else self.D[x]

    def count_node(self) -> None:
        if self.budget.exhausted:
            raise _OutOfBudget
        self.budget.nodes += 1

    def check_budget(self) -> None:
        """Between nodes only time can run out. A solution in hand is never given up."""
        if not self.solved and self.budget.out_of_time:
            raise _OutOfBudget

    def smallest_repairs(self) -> Repairs:
        """R holds the lexicographically first repairs, and a plan lists the smallest."""
        self.solved = True
        repairs: Repairs = {}
        for x in (x for x in self.rules.break_set if self.brittle(x, self.S[x])):
            self.R[x] = [values[0] for values in self.initial]
            sizes = () if x in self.unrepairable else range(self.rules.b + 1)
            repairs[(x,)] = None
            if any(self.repairable(x, 0, b) for b in sizes):
                repairs[(x,)] = {y: v for y, v in enumerate(self.R[x]) if v != self.S[y]}
        self.solved = False
        return repairs


def search(query: Query, budget: Budget) -> Result:
    """Optimises as section 7 does: from the objective's bound up, until there is a solution."""
    _check_supported(query)
    optimising = query.cost == "objective"
    bound = None
    engine = RepairMAC(query, budget)
    try:
        for target, domains, on_solution in _rounds(query):
            if optimising:
                bound = target
                budget.report("objective", None, bound)
            if engine.solve(domains, [*query.problem.symmetry_breaking, *on_solution]):
                if optimising:
                    budget.report("objective", target, bound)
                break
            engine.check_budget()
    except _OutOfBudget:
        best = engine.best
        return replace(best, status="feasible") if best else Result("unknown", bound=bound)
    return replace(engine.best, bound=bound) if engine.best else Result("infeasible")


def _rounds(query: Query) -> Iterator[tuple[int | None, Domains, list[Constraint]]]:
    """The problems to decide in turn: an objective value, domains, and demands on the solution."""
    problem, rules, limit = query.problem, query.restrictions, query.objective_limit
    domains = [list(domain.values()) for domain in problem.domains]
    objective = problem.objective
    if objective is None:
        yield None, domains, []
        return
    low, high = problem.bounds(objective.expression)
    if objective.maximise:
        targets = range(high, (low if limit is None else max(low, limit)) - 1, -1)
    else:
        targets = range(low, (high if limit is None else min(high, limit)) + 1)
    x = objective.variable
    if x is not None and x not in rules.break_set and x not in rules.repair_set:
        # Like a shop's horizon, it is the same in every repair, and so bounds their domains too.
        for target in targets if query.cost == "objective" else targets[::-1]:
            pinned = [target] if problem.domains[x].contains(target) else []
            yield target, [*domains[:x], pinned, *domains[x + 1 :]], []
        return
    for target in targets if query.cost == "objective" else targets[-1:]:
        yield target, domains, [objective.as_good_as(Constant(target))]


def _check_supported(query: Query) -> None:
    problem, rules = query.problem, query.restrictions
    if rules.beyond_the_paper:
        cause = f"does not take {rules.beyond_the_paper[0]}"
    elif min(rules.a, len(rules.break_set)) > 1:
        cause = "handles only --a 1"
    elif query.cost == "repair-size":
        cause = "does not optimise the mean size of repairs"
    elif len(problem.names) > MAX_VARIABLES or sum(d.size for d in problem.domains) > MAX_VALUES:
        cause = f"takes at most {MAX_VARIABLES} variables with {MAX_VALUES:,} values in all"
    else:
        return
    raise InputError(f"--engine paper {cause}; use --engine repair-mac")


class ConstraintGraph:
    """Arc consistency in plain Python: the `AC(P)` of the paper's `backtrack`.

    It lists the constraints by variable, with no-overlap and all-different split into pairs.
    """

    def __init__(self, size: int, constraints: Iterable[Constraint], tick: Callable[[], None]):
        pieces = [(piece, piece.scope) for whole in constraints for piece in _pieces(whole)]
        self._contradictory = any(not scope and not piece.holds(()) for piece, scope in pieces)
        self._on: list[list[tuple[Constraint, Sequence[int]]]] = [[] for _ in range(size)]
        for piece, scope in pieces:
            for variable in scope:
                self._on[variable].append((piece, scope))
        self._values = [0] * size
        self._tick = tick

    def completed(self, last: int, assigned: set[int]) -> list[Constraint]:
        """The constraints on `last` whose variables are all assigned."""
        return [piece for piece, scope in self._on[last] if assigned.issuperset(scope)]

    def neighbours(self, x: int) -> set[int]:
        return {y for _, scope in self._on[x] for y in scope} - {x}

    def propagate(self, domains: Domains, changed: Iterable[int]) -> bool:
        """Remove values without support. False if a domain is wiped out."""
        queue = dict.fromkeys(changed)
        while queue:
            for constraint, scope in self._on[queue.popitem()[0]]:
                self._tick()
                kept = self._supported(constraint, scope, domains)
                for variable, values in zip(scope, kept, strict=True):
                    if not values:
                        return False
                    if len(values) < len(domains[variable]):
                        domains[variable] = values
                        queue[variable] = None
        return not self._contradictory

    def _supported(self, constraint: Constraint, scope: Sequence[int], domains: Domains) -> Domains:
        current = [domains[variable] for variable in scope]
        if isinstance(constraint, Precedence):
            (xs, ys), gap = current, constraint.gap
            return [[x for x in xs if x + gap <= ys[-1]], [y for y in ys if xs[0] + gap <= y]]
        if isinstance(constraint, NoOverlap):
            (xs, ys), (m, n) = current, constraint.lengths
            return [
                [x for x in xs if x + m <= ys[-1] or ys[0] + n <= x],
                [y for y in ys if y + n <= xs[-1] or xs[0] + m <= y],
            ]
        if prod(map(len, current)) > MAX_TUPLES:
            return current
        rows = [row for row in product(*current) if self._satisfies(constraint, scope, row)]
        return [sorted({row[place] for row in rows}) for place in range(len(scope))]

    def _satisfies(self, constraint: Constraint, scope: Sequence[int], row: Sequence[int]) -> bool:
        self._tick()
        for variable, value in zip(scope, row, strict=True):
            self._values[variable] = value
        return constraint.holds(self._values)


def _pieces(constraint: Constraint) -> Iterator[Constraint]:
    if isinstance(constraint, NoOverlap):
        for (x, m), (y, n) in combinations(zip(*constraint, strict=True), 2):
            yield NoOverlap((x, y), (m, n))
    elif isinstance(constraint, AllDifferent):
        for pair in combinations(constraint.terms, 2):
            yield AllDifferent(pair, constraint.excepted)
    else:
        yield constraint
