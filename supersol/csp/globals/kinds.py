"""The kinds of global constraint, each with its meaning and its decomposition.

Places in a list count from 0.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain, pairwise
from typing import NamedTuple, cast

from supersol.csp.constraints import AllDifferent, Global, NoOverlap, Numbers, Rows, Table, Terms
from supersol.csp.domain import Domain
from supersol.csp.expressions import Constant, Expression, evaluate, evaluate_all, total
from supersol.csp.globals.decomposition import (
    FALSE,
    TRUE,
    Decomposable,
    Decomposition,
    amount_if,
    at_most,
    both,
    either,
    equal,
    negation,
    takes,
)
from supersol.errors import InputError

Arc = tuple[int, int, int]
"""A state, a value, and the next state."""

MAX_GROWTH = 4
"""Making a layer deterministic may give it this many times as many arcs."""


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
        _check_lengths(self.name, values=self.values, counts=self.least, limits=self.most)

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
        _check_lengths(self.name, items=self.bins, sizes=self.sizes)
        _check_lengths(self.name, loads=self.least, limits=self.most)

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


def _check_lengths(name: str, **lists: Sequence[object]) -> None:
    (first, items), *others = lists.items()
    for second, other in others:
        if len(other) != len(items):
            raise InputError(f"{name} has {len(items)} {first} but {len(other)} {second}")


def _between(least: Terms, amounts: list[int], most: Terms, values: Sequence[int]) -> bool:
    ranges = zip(evaluate_all(least, values), amounts, evaluate_all(most, values), strict=True)
    return all(low <= amount <= high for low, amount, high in ranges)


def _require_between(
    parts: Decomposition, least: Expression, amount: Expression, most: Expression
) -> None:
    parts.require(at_most(least, amount))
    parts.require(at_most(amount, most))


class _Task(NamedTuple):
    start: Expression
    length: Expression
    end: Expression
    height: Expression
    least_height: int
    """The task's least height when it is not absent."""
    absent: Expression
    """A condition under which it uses nothing: it takes no time, or has no height."""


@dataclass(frozen=True)
class Cumulative(Decomposable):
    """At every time, the heights of the tasks under way add up to at most `limit`."""

    name = "cumulative"
    starts: Terms
    lengths: Terms
    heights: Terms
    limit: Expression

    def __post_init__(self) -> None:
        _check_lengths(self.name, starts=self.starts, lengths=self.lengths, heights=self.heights)

    def holds(self, values: Sequence[int]) -> bool:
        columns = (evaluate_all(each, values) for each in (self.starts, self.lengths, self.heights))
        tasks = [(x, x + length, height) for x, length, height in zip(*columns, strict=True)]
        times = {time for start, end, _ in tasks for time in (start, end)}
        loads = [sum(height for start, end, height in tasks if start <= t < end) for t in times]
        return max([0, *loads]) <= evaluate(self.limit, values)

    def decompose(self, parts: Decomposition) -> None:
        """The task decomposition, whose size does not depend on the length of time.

        The load rises only where a task starts, or where one of negative height ends. Two tasks
        that are too high to run together get a choice of order instead, which propagates sooner.
        """
        columns = zip(self.starts, self.lengths, self.heights, strict=True)
        tasks = [task for column in columns if (task := _task(parts, *column))]
        parts.spend(len(tasks) ** 2)
        parts.require(at_most(Constant(0), self.limit))
        room = parts.bounds(self.limit)[1]
        room -= sum(min(0, parts.bounds(task.height)[0]) for task in tasks)
        for place, task in enumerate(tasks):
            beside = []
            for other_place, other in enumerate(tasks):
                if other_place == place:
                    beside.append(task.height)
                elif not _exclusive(task, other, room):
                    beside.append(_load(parts, other, task.start))
                elif place < other_place:
                    _require_apart(parts, task, other)
            parts.require(task.absent, at_most(total(beside), self.limit))
            if task.least_height < 0:
                loads = [_load(parts, other, task.end) for other in tasks]
                parts.require(at_most(total(loads), self.limit))
        _add_edge_finding(parts, [task for task in tasks if _exclusive(task, task, room)])


def _task(
    parts: Decomposition, start: Expression, length: Expression, height: Expression
) -> _Task | None:
    """None if the task can never use the resource."""
    (shortest, longest), (lowest, highest) = parts.bounds(length), parts.bounds(height)
    if longest <= 0 or lowest == highest == 0:
        return None
    length = Constant(longest) if shortest == longest else length
    height = Constant(highest) if lowest == highest else height
    absent = FALSE if shortest > 0 else at_most(length, Constant(0))
    if lowest == 0:
        absent, lowest = (
            either(absent, at_most(height, Constant(0))),
            next(parts.domain(height).values(1)),
        )
    return _Task(start, length, total([start, length]), height, lowest, absent)


def _exclusive(one: _Task, other: _Task, room: int) -> bool:
    heights = one.least_height, other.least_height
    return min(heights) > 0 and sum(heights) > room


def _require_apart(parts: Decomposition, one: _Task, other: _Task) -> None:
    """Order the two tasks by their starts, so that every resource shares one decision."""
    leads = _no_later(parts, one.start, other.start)
    parts.require(one.absent, other.absent, negation(leads), at_most(one.end, other.start))
    parts.require(one.absent, other.absent, leads, at_most(other.end, one.start))


def _no_later(parts: Decomposition, first: Expression, second: Expression) -> Expression:
    (low, high), (other_low, other_high) = parts.bounds(first), parts.bounds(second)
    if high <= other_low or low > other_high:
        return TRUE if high <= other_low else FALSE
    return at_most(first, second)


def _load(parts: Decomposition, task: _Task, time: Expression) -> Expression:
    under_way = both(_no_later(parts, task.start, time), negation(_no_later(parts, task.end, time)))
    if task.least_height > 0 and task.least_height == parts.bounds(task.height)[1]:
        # One height or none: a condition costs less than a choice between numbers.
        return amount_if(both(under_way, negation(task.absent)), Constant(task.least_height))
    return amount_if(under_way, task.height)


def _add_edge_finding(parts: Decomposition, exclusive: list[_Task]) -> None:
    """Implied: no two of these tasks overlap."""
    lengths = {
        task.start: task.length.value
        for task in exclusive
        if task.absent == FALSE
        and isinstance(task.start, int)
        and isinstance(task.length, Constant)
    }
    if len(lengths) > 2:
        parts.add(NoOverlap(tuple(lengths), tuple(lengths.values())))


@dataclass(frozen=True)
class Lex(Decomposable):
    """`left` comes before `right` as words do in a dictionary, or equals it unless `strict`."""

    name = "lex"
    left: Terms
    right: Terms
    strict: bool

    def __post_init__(self) -> None:
        _check_lengths(self.name, **{"terms in one list": self.left, "in another": self.right})

    def holds(self, values: Sequence[int]) -> bool:
        left, right = evaluate_all(self.left, values), evaluate_all(self.right, values)
        return left < right if self.strict else left <= right

    def decompose(self, parts: Decomposition) -> None:
        tied: Expression = TRUE
        for x, y in zip(self.left, self.right, strict=True):
            parts.require(negation(tied), at_most(x, y))
            tied = parts.flag_for(both(tied, at_most(y, x)))
        if self.strict:
            parts.require(negation(tied))


@dataclass(frozen=True)
class ValuePrecedence(Decomposable):
    """Each of `values` appears only after the one before it has. If `covered`, they all appear."""

    name = "value-precedence"
    terms: Terms
    values: Numbers
    covered: bool

    def __post_init__(self) -> None:
        if len(set(self.values)) < len(self.values):
            raise InputError("precedence lists a value twice")

    def holds(self, values: Sequence[int]) -> bool:
        appearing = dict.fromkeys(evaluate_all(self.terms, values))
        listed = tuple(value for value in appearing if value in self.values)
        return listed == (self.values if self.covered else self.values[: len(listed)])

    def decompose(self, parts: Decomposition) -> None:
        parts.spend(len(self.terms) * len(self.values))
        for earlier, later in pairwise(self.values):
            seen: Expression = FALSE
            for term in self.terms:
                parts.require(negation(takes(term, later)), seen)
                seen = parts.flag_for(either(seen, takes(term, earlier)))
        if self.covered:
            for value in self.values:
                parts.require(*(takes(term, value) for term in self.terms))


@dataclass(frozen=True)
class Circuit(Decomposable):
    """The arcs from each node to its successor form one cycle, of two nodes or more.

    A node that is its own successor is left out of the cycle.
    """

    name = "circuit"
    successors: Terms

    def holds(self, values: Sequence[int]) -> bool:
        after = evaluate_all(self.successors, values)
        visited = [node for node, successor in enumerate(after) if successor != node]
        if sorted(after) != list(range(len(after))) or not visited:
            return False
        node, length = after[visited[0]], 1
        while node != visited[0]:
            node, length = after[node], length + 1
        return length == len(visited)

    def decompose(self, parts: Decomposition) -> None:
        """Number the nodes along the cycle from a root, as Miller, Tucker and Zemlin do.

        Every arc adds 1 unless it enters the root, so there can be no second cycle.
        """
        after, count = self.successors, len(self.successors)
        parts.spend(count**2)
        for successor in after:
            parts.require_within(successor, 0, count - 1)
        parts.add(AllDifferent(after))
        domains = list(map(parts.domain, after))
        loops = [takes(after[i], i) if domains[i].contains(i) else FALSE for i in range(count)]
        ranks = [parts.variable(Domain(0, count - 1)) for _ in after]
        # The root is the first node of the cycle in this order, so often it is known at once.
        none_yet: Expression = TRUE
        for node in sorted(range(count), key=lambda node: loops[node] != FALSE):
            for unranked in none_yet, loops[node]:
                parts.require(negation(unranked), at_most(ranks[node], Constant(0)))
            for before in range(count):
                if before != node and domains[before].contains(node):
                    unused, rank = (
                        negation(takes(after[before], node)),
                        total([ranks[before], Constant(1)]),
                    )
                    parts.require(unused, none_yet, at_most(rank, ranks[node]))
                    parts.require(unused, none_yet, at_most(ranks[node], rank))
            none_yet = parts.flag_for(both(none_yet, loops[node]))
        parts.require(negation(none_yet))


@dataclass(frozen=True)
class Channel(Decomposable):
    """Where `first[i]` is j, `second[j]` is i. With equal lengths, each is the other's inverse."""

    name = "channel"
    first: Terms
    second: Terms

    def holds(self, values: Sequence[int]) -> bool:
        back = evaluate_all(self.second, values)
        pairs = enumerate(evaluate_all(self.first, values))
        return all(0 <= j < len(back) and back[j] == i for i, j in pairs)

    def decompose(self, parts: Decomposition) -> None:
        parts.spend(len(self.first) * len(self.second))
        _point_back(parts, self.first, self.second)
        if len(self.first) == len(self.second) and self.first != self.second:
            _point_back(parts, self.second, self.first)


def _point_back(parts: Decomposition, first: Terms, second: Terms) -> None:
    for i, term in enumerate(first):
        parts.require_within(term, 0, len(second) - 1)
        for j in parts.domain(term).values(0, len(second) - 1):
            parts.require(negation(takes(term, j)), takes(second[j], i))


@dataclass(frozen=True)
class Regular(Decomposable):
    """Some path of `transitions` from `start` to one of `finals` spells out the terms' values."""

    name = "regular"
    terms: Terms
    transitions: Rows
    start: int
    finals: Numbers

    def __post_init__(self) -> None:
        if set(map(len, self.transitions)) - {3} or None in chain.from_iterable(self.transitions):
            raise InputError("a transition is a state, a value and the next state")

    @cached_property
    def _leaving(self) -> dict[int, list[Arc]]:
        leaving: dict[int, list[Arc]] = {}
        for arc in cast(Sequence[Arc], dict.fromkeys(self.transitions)):
            leaving.setdefault(arc[0], []).append(arc)
        return leaving

    @cached_property
    def by_value(self) -> dict[int, list[Arc]]:
        arcs: dict[int, list[Arc]] = {}
        for arc in cast(Sequence[Arc], self.transitions):
            arcs.setdefault(arc[1], []).append(arc)
        return arcs

    def holds(self, values: Sequence[int]) -> bool:
        states = {self.start}
        for value in evaluate_all(self.terms, values):
            arcs = (arc for state in states for arc in self._leaving.get(state, ()))
            states = {after for _, label, after in arcs if label == value}
        return not states.isdisjoint(self.finals)

    def decompose(self, parts: Decomposition) -> None:
        """A hidden state between each two terms, and a table for each step: arc consistency."""
        key = (self.transitions, self.start, self.finals, *map(parts.domain, self.terms))
        if key not in parts.shared:
            layers = self._layers(parts)
            parts.shared[key] = layers, _deterministic(parts, layers, self.start)
        layers, tables = parts.shared[key]
        if not layers or not layers[0]:
            parts.require(TRUE if not layers and self.start in self.finals else FALSE)
        elif tables:
            state = parts.variable(Domain(0, 0))
            for term, rows in zip(self.terms, tables, strict=True):
                after = parts.variable(Domain(0, max(arc[2] for arc in rows)))
                parts.add(Table((state, parts.variable_for(term), after), rows))
                state = after
        else:
            self._require_reachable(parts, layers)

    def _layers(self, parts: Decomposition) -> list[list[Arc]]:
        """For each term, the arcs that lie on some path from the start to a final state."""
        layers, states = [], {self.start}
        for domain in map(parts.domain, self.terms):
            arcs = (arc for state in sorted(states) for arc in self._leaving.get(state, ()))
            layers.append([arc for arc in arcs if domain.contains(arc[1])])
            parts.spend(len(layers[-1]))
            states = {arc[2] for arc in layers[-1]}
        states = set(self.finals)
        for layer in reversed(layers):
            layer[:] = [arc for arc in layer if arc[2] in states]
            states = {arc[0] for arc in layer}
        return layers

    def _require_reachable(self, parts: Decomposition, layers: list[list[Arc]]) -> None:
        """A flag for each state that can be reached. This is smaller than tables, but weaker."""
        reached: dict[int, Expression] = {self.start: TRUE}
        for term, layer in zip(self.terms, layers, strict=True):
            ways = defaultdict(list)
            for state, value, after in layer:
                ways[after].append(both(reached[state], takes(term, value)))
            reached = {state: parts.flag_for(either(*own)) for state, own in ways.items()}
            parts.require(*reached.values())


def _deterministic(
    parts: Decomposition, layers: list[list[Arc]], start: int
) -> list[tuple[Arc, ...]] | None:
    """The subset construction, numbering each layer's states from 0. None if it grows a lot."""
    tables: list[tuple[Arc, ...]] = []
    shared: dict[tuple[Arc, ...], tuple[Arc, ...]] = {}
    subsets: list[tuple[int, ...]] = [(start,)]
    for layer in layers:
        parts.check_time()
        leaving = defaultdict(list)
        for state, value, after in layer:
            leaving[state].append((value, after))
        targets: dict[tuple[int, int], set[int]] = defaultdict(set)
        for number, subset in enumerate(subsets):
            for value, after in (step for state in subset for step in leaving[state]):
                targets[number, value].add(after)
            if len(targets) > MAX_GROWTH * len(layer):
                return None
        steps = {source: tuple(sorted(states)) for source, states in targets.items()}
        subsets = sorted(set(steps.values()))
        numbers = {subset: number for number, subset in enumerate(subsets)}
        rows = tuple((*source, numbers[subset]) for source, subset in steps.items())
        tables.append(shared.setdefault(rows, rows))
    return tables


GLOBALS: dict[str, type[Global]] = {kind.name: kind for kind in Decomposable.__subclasses__()}
"""By the name that each has in a saved plan."""
