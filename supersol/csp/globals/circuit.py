"""Lists whose values are places in a list, counted from 0."""

from collections.abc import Sequence
from dataclasses import dataclass

from supersol.csp.constraints import AllDifferent, Terms
from supersol.csp.domain import Domain
from supersol.csp.expressions import Constant, Expression, evaluate_all
from supersol.csp.globals.decomposition import (
    FALSE,
    TRUE,
    Decomposable,
    Decomposition,
    at_most,
    both,
    negation,
    takes,
    total,
)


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
        ranks = [parts.hidden(Domain(0, count - 1)) for _ in after]
        # The root is the first node of the cycle in this order, so often it is known at once.
        none_yet: Expression = TRUE
        for node in sorted(range(count), key=lambda node: loops[node] != FALSE):
            for unranked in none_yet, loops[node]:
                parts.require(negation(unranked), at_most(ranks[node], Constant(0)))
            for before in range(count):
                if before != node and domains[before].contains(node):
                    unused, rank = negation(takes(after[before], node)), total([ranks[before]], 1)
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
