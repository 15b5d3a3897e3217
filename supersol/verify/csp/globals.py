"""The meaning of each global constraint once more, sharing nothing with its decomposition.

A constraint is stated as its *violations*: conditions that follow from it and that the given values
make false. It holds exactly when there are none. The shorter a condition is, the fewer changes the
search for a repair has to try.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import singledispatch
from itertools import pairwise

from supersol.csp.constraints import Global, Terms
from supersol.csp.expressions import Constant, Expression, Linear, Operation, evaluate, evaluate_all
from supersol.csp.globals.kinds import (
    BinPacking,
    Cardinality,
    Channel,
    Circuit,
    Cumulative,
    Lex,
    Regular,
    ValuePrecedence,
)

Values = Sequence[int]
Violations = Iterator[Expression]


@singledispatch
def violations(constraint: Global, values: Values) -> Violations:
    raise NotImplementedError(f"the verifier does not know the constraint {constraint.name}")


@violations.register
def _cumulative(constraint: Cumulative, values: Values) -> Violations:
    limit = evaluate(constraint.limit, values)
    if limit < 0:
        yield _at_most(Constant(0), constraint.limit)
        return
    tasks = list(zip(constraint.starts, constraint.lengths, constraint.heights, strict=True))
    placed = [evaluate_all(task, values) for task in tasks]
    changes: Counter[int] = Counter()
    moments: dict[int, Expression] = {}
    for task, (start, length, height) in zip(tasks, placed, strict=True):
        if length > 0 and height:
            changes.update({start: height, start + length: -height})
            moments[start] = task[0]
            moments.setdefault(start + length, _sum(task[:2]))
    load = 0
    for time in sorted(changes):
        load += changes[time]
        if load > limit:
            # A task that is not under way now could only add to the load, unless it gives back.
            relevant = [
                task
                for task, (start, length, height) in zip(tasks, placed, strict=True)
                if (height and start <= time < start + length)
                or not (isinstance(task[2], Constant) and height >= 0)
            ]
            loads = [_load_at(moments[time], *task) for task in relevant]
            yield _at_most(_sum(loads), constraint.limit)


def _load_at(
    time: Expression, start: Expression, length: Expression, height: Expression
) -> Expression:
    if start == time:
        return _if(_below(Constant(0), length), height)
    under_way = _at_most(start, time), _below(time, _sum([start, length]))
    return _if(Operation("and", under_way), height)


@violations.register
def _circuit(constraint: Circuit, values: Values) -> Violations:
    terms, after = constraint.successors, evaluate_all(constraint.successors, values)
    faults = list(_out_of_range(terms, after, len(terms)))
    entered: dict[int, int] = {}
    for node, successor in enumerate(after):
        if entered.setdefault(successor, node) != node:
            faults.append(Operation("ne", (terms[node], terms[entered[successor]])))
    if faults:
        yield from faults
        return
    cycles, left = [], {node for node, successor in enumerate(after) if successor != node}
    while left:
        cycle = [min(left)]
        while after[cycle[-1]] != cycle[0]:
            cycle.append(after[cycle[-1]])
        left -= set(cycle)
        cycles.append(cycle)
    if not cycles:
        yield _any(_is_not(term, node) for node, term in enumerate(terms))
    for one, other in pairwise(cycles):
        for cycle, outsider in (one, other[0]), (other, one[0]):
            opened = [_is_not(terms[node], after[node]) for node in cycle]
            yield _any([*opened, _is(terms[outsider], outsider)])


@violations.register
def _channel(constraint: Channel, values: Values) -> Violations:
    first, second = constraint.first, constraint.second
    places = evaluate_all(first, values)
    yield from _out_of_range(first, places, len(second))
    for i, j in enumerate(places):
        if 0 <= j < len(second) and evaluate(second[j], values) != i:
            yield _any([_is_not(first[i], j), _is(second[j], i)])


@violations.register
def _lex(constraint: Lex, values: Values) -> Violations:
    smaller_earlier: list[Expression] = []
    for x, y in zip(constraint.left, constraint.right, strict=True):
        difference = evaluate(x, values) - evaluate(y, values)
        if difference > 0:
            yield _any([*smaller_earlier, _at_most(x, y)])
        if difference:
            return
        smaller_earlier.append(_below(x, y))
    if constraint.strict:
        yield _any(smaller_earlier)


@violations.register
def _value_precedence(constraint: ValuePrecedence, values: Values) -> Violations:
    terms = constraint.terms
    first: dict[int, int] = {}
    for place, value in enumerate(evaluate_all(terms, values)):
        first.setdefault(value, place)
    for earlier, later in pairwise(constraint.values):
        if later in first and first.get(earlier, len(terms)) > first[later]:
            sooner = [_is(term, earlier) for term in terms[: first[later]]]
            yield _any([_is_not(terms[first[later]], later), *sooner])
    for value in constraint.values:
        if constraint.covered and value not in first:
            yield _any(_is(term, value) for term in terms)


@violations.register
def _cardinality(constraint: Cardinality, values: Values) -> Violations:
    terms = constraint.terms
    taken, listed = evaluate_all(terms, values), evaluate_all(constraint.values, values)
    counts = Counter(taken)
    for j, value in enumerate(constraint.values):
        least, most = constraint.least[j], constraint.most[j]
        if not evaluate(least, values) <= counts[listed[j]] <= evaluate(most, values):
            count = _sum([Operation("eq", (term, value)) for term in terms])
            yield _exceeded(least, count, most, values)
    for term, own in zip(terms, taken, strict=True):
        if constraint.closed and own not in listed:
            yield _any(Operation("eq", (term, value)) for value in constraint.values)


@violations.register
def _bin_packing(constraint: BinPacking, values: Values) -> Violations:
    items = list(zip(constraint.bins, constraint.sizes, strict=True))
    places = evaluate_all(constraint.bins, values)
    loads: Counter[int] = Counter()
    for place, size in zip(places, evaluate_all(constraint.sizes, values), strict=True):
        loads[place] += size
    for place, (least, most) in enumerate(zip(constraint.least, constraint.most, strict=True)):
        if not evaluate(least, values) <= loads[place] <= evaluate(most, values):
            load = _sum([_if(_is(term, place), size) for term, size in items])
            yield _exceeded(least, load, most, values)


@violations.register
def _regular(constraint: Regular, values: Values) -> Violations:
    terms, word = constraint.terms, evaluate_all(constraint.terms, values)
    steps = constraint.by_value
    # Read until no state is left. Then read back, to the shortest stretch that no path spells.
    states = {constraint.start}
    end = 0
    while states and end < len(word):
        states = {after for state, _, after in steps.get(word[end], ()) if state in states}
        end += 1
    if not states.isdisjoint(constraint.finals):
        return
    if end and word[end - 1] not in steps:
        yield _any(_is(terms[end - 1], value) for value in steps)
        return
    states = set(constraint.finals) if states else {after for *_, after in steps[word[end - 1]]}
    begin = end
    while states and begin > 0:
        begin -= 1
        states = {state for state, _, after in steps[word[begin]] if after in states}
    yield _any(_is_not(terms[at], word[at]) for at in range(begin, end))


def _out_of_range(terms: Terms, taken: Values, count: int) -> Violations:
    for term, value in zip(terms, taken, strict=True):
        if not 0 <= value < count:
            yield _at_most(Constant(0), term) if value < 0 else _below(term, Constant(count))


def _exceeded(
    least: Expression, amount: Expression, most: Expression, values: Values
) -> Expression:
    enough = _at_most(least, amount)
    return _at_most(amount, most) if evaluate(enough, values) else enough


def _is(term: Expression, value: int) -> Expression:
    return Operation("eq", (term, Constant(value)))


def _is_not(term: Expression, value: int) -> Expression:
    return Operation("ne", (term, Constant(value)))


def _at_most(left: Expression, right: Expression) -> Expression:
    return Operation("le", (left, right))


def _below(left: Expression, right: Expression) -> Expression:
    return Operation("not", (_at_most(right, left),))


def _any(conditions: Iterable[Expression]) -> Expression:
    return Operation("or", tuple(conditions))


def _if(condition: Expression, amount: Expression) -> Expression:
    return Operation("if", (condition, amount, Constant(0)))


def _sum(terms: Sequence[Expression]) -> Expression:
    return Linear((1,) * len(terms), tuple(terms))
