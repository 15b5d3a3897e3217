"""Super solutions of any CSP in CP-SAT, by the textbook model: a full copy for each break."""

from itertools import combinations, product

from ortools.sat.python import cp_model

from supersol.csp.constraints import AllDifferent, Holds, NoOverlap, Precedence, Table
from supersol.csp.expressions import Constant, Linear, bounds


def textbook_optimum(problem, restrictions, cost, seconds=60):
    """The best cost of a `Query`, which is 0 for "nothing"; "infeasible"; or None if not proved."""
    model = _Textbook(problem, restrictions, cost)
    solver = cp_model.CpSolver()
    solver.parameters.num_workers = 1
    solver.parameters.max_time_in_seconds = seconds
    status = solver.solve(model.cp)
    if status == cp_model.OPTIMAL:
        return solver.value(model.cost)
    assert status != cp_model.MODEL_INVALID, model.cp.validate()
    return "infeasible" if status == cp_model.INFEASIBLE else None


class _Textbook:
    def __init__(self, problem, rules, cost):
        self.cp, self.problem, self.rules = cp_model.CpModel(), problem, rules
        self.solution = self._copy()
        self.others, self.waived = [], []
        for broken in rules.breaks():
            self._repair(broken, may_fail=cost == "unrepairable")
        if cost == "objective":
            self.cost = self._value(problem.objective.expression, self.solution)
        else:
            self.cost = sum({"unrepairable": self.waived, "repair-size": self.others}.get(cost, []))
        if cost != "nothing":
            maximise = cost == "objective" and problem.objective.maximise
            (self.cp.maximize if maximise else self.cp.minimize)(self.cost)

    def _repair(self, broken, may_fail):
        cp, rules, old, new = self.cp, self.rules, self.solution, self._copy()
        excuses = [self._is(old[x] == v, old[x] != v) for x, v in rules.unbreakable if x in broken]
        if may_fail:
            self.waived.append(cp.new_bool_var(""))
            excuses.append(self.waived[-1])
        owed = cp.new_bool_var("")
        cp.add_bool_or(owed, *excuses)
        for x in broken:
            self._alternative(x, new[x], owed)
        floor = cp.new_int_var(-(2**40), 2**40, "")
        if rules.repair_values == "future":
            cp.add_min_equality(floor, [old[x] for x in broken])
        others = [self._other(y, new[y], broken, floor) for y in range(len(old)) if y not in broken]
        cp.add(sum(others) <= rules.b)
        self.others += others

    def _alternative(self, x, new, owed):
        cp, rules, old = self.cp, self.rules, self.solution[x]
        larger = rules.alternative == "larger"
        cp.add(new >= old + rules.delay if larger else new != old).only_enforce_if(owed)
        if callable(rules.alternative):
            pairs = product(self.problem.domains[x].values(), repeat=2)
            refused = [(*pair, 1) for pair in pairs if not rules.alternative(*pair)]
            cp.add_forbidden_assignments([old, new, owed], refused)

    def _other(self, y, new, broken, floor):
        cp, rules, old = self.cp, self.rules, self.solution[y]
        moved = cp.new_bool_var("")
        cp.add(new == old).only_enforce_if(~moved)
        place = rules.repair_order and rules.repair_order.index
        if y not in rules.repair_set or (place and place(y) < min(map(place, broken))):
            cp.add(moved == 0)
        required = {"any": [], "later": [new > old], "future": [old > floor, new > floor]}
        frozen = [old != value for x, value in rules.frozen if x == y]
        for condition in required[rules.repair_values] + frozen:
            cp.add(condition).only_enforce_if(moved)
        return moved

    def _copy(self):
        runs = [list(map(list, domain.intervals())) for domain in self.problem.domains]
        xs = [self.cp.new_int_var_from_domain(cp_model.Domain.from_intervals(r), "") for r in runs]
        for constraint in self.problem.constraints:
            self._require(constraint, xs)
        return xs

    def _require(self, constraint, xs):
        cp = self.cp
        match constraint:
            case Precedence(before, after, gap):
                cp.add(xs[before] + gap <= xs[after])
            case NoOverlap(starts, lengths):
                for (x, p), (y, q) in combinations(zip(starts, lengths, strict=True), 2):
                    first = cp.new_bool_var("")
                    cp.add(xs[x] + p <= xs[y]).only_enforce_if(first)
                    cp.add(xs[y] + q <= xs[x]).only_enforce_if(~first)
            case AllDifferent(terms, excepted) if not excepted:
                cp.add_all_different(self._named(term, xs) for term in terms)
            case AllDifferent(terms, excepted):
                for x, y in combinations([self._named(term, xs) for term in terms], 2):
                    cp.add(x != y).only_enforce_if([self._is(x != v, x == v) for v in excepted])
            case Table(variables, rows, allowed):
                domains = [self.problem.domains[x] for x in variables]
                spelt = [row for starred in rows for row in _spelt_out(starred, domains)]
                add = cp.add_allowed_assignments if allowed else cp.add_forbidden_assignments
                add([xs[x] for x in variables], spelt)
            case Holds(condition):
                cp.add(self._value(condition, xs) != 0)

    def _is(self, condition, opposite):
        truth = self.cp.new_bool_var("")
        self.cp.add(condition).only_enforce_if(truth)
        self.cp.add(opposite).only_enforce_if(~truth)
        return truth

    def _fresh(self, expression):
        return self.cp.new_int_var(*bounds(expression, lambda x: self.problem.domains[x][:2]), "")

    def _named(self, expression, xs):
        if not isinstance(expression, Linear):
            return self._value(expression, xs)
        self.cp.add((result := self._fresh(expression)) == self._value(expression, xs))
        return result

    def _value(self, expression, xs):
        match expression:
            case int():
                return xs[expression]
            case Constant(value):
                return self.cp.new_constant(value)
            case Linear(coefficients, terms, constant):
                pairs = zip(coefficients, terms, strict=True)
                return constant + sum(weight * self._value(term, xs) for weight, term in pairs)
        arithmetic = expression.operator in ("mul", "div", "mod", "element")
        items = [(self._named if arithmetic else self._value)(e, xs) for e in expression.operands]
        match expression.operator, items:
            case "eq", (x, y):
                return self._is(x == y, x != y)
            case "ne", (x, y):
                return self._is(x != y, x == y)
            case "le", (x, y):
                return self._is(x <= y, x > y)
            case "not", (x,):
                return self._is(x == 0, x != 0)
        self._define(result := self._fresh(expression), expression.operator, items)
        return result

    def _define(self, result, operator, items):
        cp = self.cp
        match operator, items:
            case "min" | "and", _:
                cp.add_min_equality(result, items)
            case "max" | "or", _:
                cp.add_max_equality(result, items)
            case "abs", (x,):
                cp.add_abs_equality(result, x)
            case "mul", _:
                cp.add_multiplication_equality(result, items)
            case "if", (test, then, otherwise):
                holds = self._is(test != 0, test == 0)
                cp.add(result == then).only_enforce_if(holds)
                cp.add(result == otherwise).only_enforce_if(~holds)
            case "element", (index, *options):
                chosen = [self._is(index == at, index != at) for at in range(len(options))]
                for when, option in zip(chosen, options, strict=True):
                    cp.add(result == option).only_enforce_if(when)
                cp.add(result == 0).only_enforce_if([~when for when in chosen])
            case "div" | "mod", (x, y):
                self._divide(result, operator, x, y)

    def _divide(self, result, operator, x, y):
        """CP-SAT wants a positive divisor. In a model, x div 0 is 0 and x mod 0 is x."""
        cp = self.cp
        size, unsigned, times, whole = (cp.new_int_var(-(2**20), 2**20, "") for _ in range(4))
        positive = cp.new_int_var(1, 2**20, "")
        cp.add_abs_equality(size, y)
        cp.add_max_equality(positive, [size, 1])
        cp.add_division_equality(unsigned, x, positive)
        above, below = self._is(y > 0, y <= 0), self._is(y < 0, y >= 0)
        for value, when in (unsigned, [above]), (-unsigned, [below]), (0, [~above, ~below]):
            cp.add(times == value).only_enforce_if(when)
        cp.add_multiplication_equality(whole, [times, y])
        cp.add(result == (times if operator == "div" else x - whole))


def _spelt_out(row, domains):
    pairs = zip(row, domains, strict=True)
    return product(*(domain.values() if cell is None else [cell] for cell, domain in pairs))
