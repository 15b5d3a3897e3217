"""Seeded random small models over every kind of constraint, with mixed restrictions."""

import random
from dataclasses import replace
from itertools import product

from supersol.csp import functions as f
from supersol.csp.events import Event, old
from supersol.csp.model import Model
from supersol.csp.options import restrictions_for
from supersol.csp.terms import Term

RELATIONS = (
    lambda old, new: abs(new - old) >= 2,
    lambda old, new: new < old,
    lambda old, new: (old + new) % 2 == 1,
    lambda old, new: abs(new - old) <= 1,
)


def random_case(seed, max_a=2, objective=None):
    """A model and keywords for `solve`. `objective` is True, False, or None for either."""
    rng = random.Random(seed)
    model = random_model(rng, objective)
    return model, random_keywords(rng, model.problem(), max_a)


def random_case_with_new_flags(seed, objective=None):
    """The same, mostly with auxiliary variables or a repair bound."""
    model, keywords = random_case(seed, objective=objective)
    rng, problem = random.Random(-seed), model.problem()
    if rng.random() < 0.6:
        keywords["auxiliary"] = rng.sample(list(problem.names), rng.randint(1, 2))
    if problem.objective and rng.random() < 0.6:
        some = [rng.choice(list(domain.values())) for domain in problem.domains]
        keywords["repair_bound"] = problem.objective.value(some)
    return model, keywords


def random_case_with_events(seed, objective=None):
    """Events with `when`, `old` and chances, costs, and sometimes a variable that takes symbols."""
    rng = random.Random(seed)
    model = random_model(rng, objective)
    xs, numeric = model["x"], model.problem()
    keywords = random_keywords(rng, numeric, share=0.2)
    colour = None
    if len(xs) < 4 and rng.random() < 0.4:
        colour = model.variable("colour", ["red", "green", "blue"])
        model.add((colour == "red").implies(_condition(rng, xs, 0)))
        keywords.pop("repair_values", None)
        keywords.pop("repair_variables", None)
    if rng.random() < 0.3:
        keywords["auxiliary"] = rng.choice(numeric.names)
    if numeric.objective and rng.random() < 0.3:
        some = [rng.choice(list(domain.values())) for domain in numeric.domains]
        keywords["repair_bound"] = numeric.objective.value(some)
    if rng.random() < 0.7:
        x = rng.choice(xs)
        entries = ["x", x.name, rng.choice(xs).name, "colour=red" if colour is not None else "x"]
        entries += [f"{name}={v}" for name in ("x", x.name) for v in x.domain.values()]
        keywords["repair_cost"] = {
            key: rng.choice([0, 0, 1, 2, 3, 7]) for key in rng.sample(entries, 4)
        }
        keywords["b"] = rng.randint(0, 5)
    if colour is None and "repair_cost" in keywords and rng.random() < 0.2:
        return model, keywords
    for key in "break_set", "alternative", "delay", "unbreakable":
        keywords.pop(key, None)
    ordered = keywords.get("repair_values") == "future" or "repair_variables" in keywords
    keywords["events"] = [
        _event(rng, f"e{at}", xs, colour, ordered) for at in range(rng.randint(1, 4))
    ]
    keywords["min_chance"] = rng.choice([0, 0, 0.07, 0.25])
    return model, keywords


def _event(rng, name, xs, colour, needs_variables):
    x, y = rng.sample(xs, 2)
    both = [*xs, *old(xs)]
    demands = [
        lambda: x != old(x),
        lambda: x != old(x),
        lambda: x >= old(x) + 1,
        lambda: [x != old(x), y == old(y)],
        lambda: (old(y) < old(x)).implies(y == old(y)) & (x != old(x)),
        lambda: x + y <= old(x + y) - 1,
        lambda: f.maximum(x, y) != old(f.maximum(x, y)),
        lambda: _condition(rng, xs, 0),
        lambda: rng.choice([_condition, _arithmetic, _all_different, _table])(rng, both),
    ]
    variables = rng.choice([[x], [x], [x, y], [x] * needs_variables])
    requires, when = (
        rng.choice(demands)(),
        rng.choice([None, _condition(rng, xs, rng.randint(0, 1))]),
    )
    if colour is not None and rng.random() < 0.5:
        variables, when = [colour], rng.choice([when, colour != "blue"])
        requires = rng.choice([colour != old(colour), (old(colour) == "green") | (colour == "red")])
    return Event(name, variables, requires, when, rng.choice([1, 0.7, 0.5, 0.1]))


def random_problem(seed, max_a=2, objective=None):
    """The same case as a `Problem` and its `Restrictions`."""
    model, keywords = random_case(seed, max_a, objective)
    problem = model.problem()
    return problem, restrictions_for(problem, **keywords)


def random_model(rng, objective=None):
    model = Model()
    count = rng.randint(2, 4)
    xs = model.array("x", count, lambda _: _values(rng, 5 if count < 4 else 4))
    for _ in range(rng.randint(1, 3)):
        model.add(rng.choice(_KINDS)(rng, xs))
    if rng.random() < 0.4 if objective is None else objective:
        goal = rng.choice([rng.choice(xs), _sum(rng, xs), f.maximum(xs), abs(xs[0] - xs[1])])
        rng.choice([model.minimize, model.maximize])(goal)
    return model


def larger_problem(seed):
    """Too large to enumerate, and tight enough that a search has conflicts to learn from.

    Every constraint holds for a hidden solution, since most random models this size have none.
    """
    rng, model = random.Random(seed), Model()
    xs = model.array("x", rng.randint(7, 11), lambda _: range(-2, rng.randint(2, 5)))
    hidden = [rng.randint(-2, 1) for _ in xs]
    wanted = rng.randint(len(xs) // 2, 3 * len(xs) // 2)
    model.minimize(sum(rng.randint(-9, 9) * x for x in xs))
    problem, constraints = model.problem(), []
    while wanted:
        before = len(model.problem().constraints)
        model.add(rng.choice(_KINDS)(rng, xs))
        added = model.problem().constraints[before:]
        if all(constraint.holds(hidden) for constraint in added):
            constraints += added
            wanted -= 1
    problem = replace(problem, constraints=constraints)
    keywords = random_keywords(rng, problem, max_a=1 + (len(xs) < 9), share=0.15)
    return problem, restrictions_for(problem, **keywords)


def sized_case(seed, bits):
    """A small model with its keywords, whose values and coefficients take up to so many bits."""
    rng, model = random.Random(seed), Model()
    room = max(0, bits - 4)
    value_bits = rng.choice([0, room, rng.randint(0, room)])

    def big(size):
        """Often next to a power of two, where a sum that wraps round shows."""
        near = 2 ** max(0, size - rng.randint(0, 2)) - rng.randint(0, 1)
        return rng.choice([1, 1, -1]) * rng.choice([near, rng.randint(1, 2**size)])

    def values(_):
        if value_bits == 0:
            return [0, 1]
        first = big(value_bits)
        return {first, rng.choice([first + 1, 0]), big(value_bits)}

    xs = model.array("x", 7 if value_bits == 0 else 4, values)
    domains = [list(domain.values()) for domain in model.problem().domains]

    def weighted():
        """A sum, and one of its values."""
        weights = [big(room - value_bits) for _ in xs]
        some = [rng.choice(domain) for domain in domains]
        return (sum(w * x for w, x in zip(weights, each, strict=True)) for each in (xs, some))

    for _ in range(rng.randint(1, 3)):
        (x, y, z), (total, level) = rng.sample(xs, 3), weighted()
        kinds = [
            total <= level,
            total != level,
            (x != rng.choice(domains[x.position])) | (total >= level),
            (x <= y).implies(total <= level),
            x + y + z <= max(map(max, domains)),
            abs(x - y) >= abs(big(value_bits)) // 2,
            f.maximum(x, y) != f.minimum(y, z),
            x * (y > 0) <= z // (abs(big(value_bits // 2)) + 1),
            x % (abs(big(value_bits)) + 2) != f.element([y, z], x > y),
            f.no_overlap([x, y], [abs(big(value_bits)) // 4] * 2),
            f.all_different(x, y, z, excepting=[0]),
        ]
        model.add(rng.choice(kinds))
    rng.choice([model.minimize, model.maximize])(next(weighted()))
    return model, random_keywords(rng, model.problem(), max_a=1, share=0.1)


def random_keywords(rng, problem, max_a=2, share=0.3):
    names = list(problem.names)

    def subset():
        return rng.sample(names, rng.randint(1, len(names)))

    def held():
        places = rng.choices(range(len(names)), k=rng.randint(1, 3))
        return [(names[x], rng.choice(list(problem.domains[x].values()))) for x in places]

    optional = {
        "break_set": subset,
        "repair_set": subset,
        "alternative": lambda: rng.choice(["larger", "larger", rng.choice(RELATIONS)]),
        "repair_values": lambda: rng.choice(["later", "future"]),
        "repair_variables": lambda: rng.choice(["later", rng.sample(names, len(names))]),
        "unbreakable": held,
        "frozen": held,
    }
    keywords = {"a": rng.randint(1, max_a), "b": rng.randint(0, 3)}
    keywords |= {key: draw() for key, draw in optional.items() if rng.random() < share}
    if keywords.get("alternative") == "larger":
        keywords["delay"] = rng.randint(1, 2)
    return keywords


def _values(rng, most):
    size = rng.choice([1, 2, 3, 3] + [4, most] * 5)
    if rng.random() < 0.4:
        return rng.sample(range(-3, 6), size)
    low = rng.randint(-2, 1)
    return range(low, low + size)


def _some(rng, xs):
    return rng.sample(xs, rng.randint(2, min(3, len(xs))))


def _sum(rng, xs):
    return sum(rng.choice([-3, -2, -1, 1, 1, 2, 3]) * x for x in _some(rng, xs))


def _number(rng, xs, depth):
    if depth == 0 or rng.random() < 0.25:
        return rng.choice(xs)
    x = _number(rng, xs, depth - 1)
    y = rng.choice([_number(rng, xs, depth - 1), rng.choice([-2, 2, 3])])
    choices = [
        lambda: x + y,
        lambda: abs(x - y),
        lambda: x * y,
        lambda: x // y,
        lambda: x % y,
        lambda: Term(rng.choice(["div", "mod"]), x, y),
        lambda: f.minimum(x, y),
        lambda: f.maximum(x, y, rng.choice(xs)),
        lambda: f.if_then_else(_condition(rng, xs, 0), x, y),
        lambda: f.element([y, rng.randint(-2, 3), rng.choice(xs)], x),
        lambda: x + _condition(rng, xs, 0),
    ]
    return rng.choice(choices)()


def _compare(rng, left, right):
    return rng.choice([left <= right, left > right, left != right, left != right, left == right])


def _condition(rng, xs, depth=2):
    if depth == 0:
        x, y = rng.sample(xs, 2)
        return _compare(rng, x, rng.choice([y, y + 1, rng.randint(-1, 3)]))
    p, q = (_condition(rng, xs, rng.randrange(depth)) for _ in range(2))
    return rng.choice([p | q, p | q, p & q, ~(p & q), p.implies(q), p ^ q, p == q])


def _arithmetic(rng, xs):
    return _compare(rng, _number(rng, xs, 2), rng.choice([*xs, rng.randint(-1, 3)]))


def _linear(rng, xs):
    return _compare(rng, _sum(rng, xs), rng.randint(-3, 5))


def _precedence(rng, xs):
    x, y = rng.sample(xs, 2)
    return x + rng.randint(-2, 1) <= y


def _all_different(rng, xs):
    terms = [x + i if rng.random() < 0.2 else x for i, x in enumerate(_some(rng, xs))]
    extra = rng.choice([[], [], [], [rng.randint(0, 2)], [abs(rng.choice(xs) - 1)]])
    return f.all_different(terms, extra, excepting=rng.choice([[], [], [0], [0, 1]]))


def _table(rng, xs):
    scope = rng.sample(xs, rng.randint(1, min(3, len(xs))))
    kind, share = rng.choice([(f.allowed, 0.5), (f.forbidden, 0.2)])
    rows = [row for row in product(range(-2, 5), repeat=len(scope)) if rng.random() < share]
    for _ in range(rng.randint(0, 2)):
        rows.append([rng.choice(["*", rng.randint(-1, 3), rng.randint(-1, 3)]) for _ in scope])
    return kind(scope, rows)


def _element(rng, xs):
    items = [rng.choice([*xs, rng.randint(-1, 3)]) for _ in range(rng.randint(2, 4))]
    return _compare(rng, f.element(items, rng.choice(xs)), rng.choice(xs))


def _no_overlap(rng, xs):
    starts = _some(rng, xs)
    lengths = [rng.choice(xs) if rng.random() < 0.1 else rng.randint(0, 2) for _ in starts]
    return f.no_overlap(starts, lengths)


_KINDS = (
    _precedence,
    _linear,
    _arithmetic,
    _condition,
    _all_different,
    _table,
    _element,
    _no_overlap,
)
