"""Sequences that an automaton accepts. A decision diagram is an automaton without cycles."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import chain
from typing import cast

from supersol.csp.constraints import Numbers, Rows, Table, Terms
from supersol.csp.domain import Domain
from supersol.csp.expressions import Expression, evaluate_all
from supersol.csp.globals.decomposition import (
    FALSE,
    TRUE,
    Decomposable,
    Decomposition,
    both,
    either,
    takes,
)
from supersol.errors import InputError

Arc = tuple[int, int, int]
"""A state, a value, and the next state."""

MAX_GROWTH = 4
"""Making a layer deterministic may give it this many times as many arcs."""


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
            state = parts.hidden(Domain(0, 0))
            for term, rows in zip(self.terms, tables, strict=True):
                after = parts.hidden(Domain(0, max(arc[2] for arc in rows)))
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
        """A flag for each state that the values so far can reach. Small, but it propagates less."""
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
