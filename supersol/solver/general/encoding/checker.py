"""The checker's formula: one repair, of whichever break and solution the assumptions name."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import chain
from typing import Any

from supersol.csp.domain import Domain, Interval
from supersol.csp.restrictions import Break
from supersol.solver.encoding import FALSE, TRUE, ZERO, Literal, negated
from supersol.solver.general.encoding.formula import Formula
from supersol.solver.general.encoding.model import EncodedModel, EngineTranslation
from supersol.solver.general.state import LINEAR, Checker
from supersol.solver.moves import Moves
from supersol.solver.translation import Translation


class RelatedMoves(Moves):
    """A Python relation is written out only for the values that solutions turn out to hold."""

    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self._breakings: dict[int, list[tuple[Formula, int, int, Literal]]] = defaultdict(list)
        self._taught: dict[int, set[int]] = defaultdict(set)
        self._refused: dict[tuple[Domain, int], Sequence[Interval]] = {}

    def require_event(self, repair: Translation[Any], number: int, when: Literal) -> None:
        super().require_event(repair, number, when)
        if callable(self.rules.alternative):
            x = number
            self._breakings[x].append(
                (repair.encoding, repair.variable(~x), repair.variable(x), when)
            )
            for value in sorted(self._taught[x]):
                self._refuse(x, value, *self._breakings[x][-1])

    def teach(self, values: Sequence[int]) -> None:
        for x in self.rules.break_set:
            if values[x] not in self._taught[x]:
                self._taught[x].add(values[x])
                for breaking in self._breakings[x]:
                    self._refuse(x, values[x], *breaking)

    def _refuse(
        self, x: int, value: int, formula: Formula, old: int, new: int, when: Literal
    ) -> None:
        domain, relation = self.problem.domains[x], self.rules.alternative
        assert callable(relation)
        if (domain, value) not in self._refused:
            formula.check_room(0)
            runs = Domain.union((v, v) for v in domain.values() if not relation(value, v))
            self._refused[domain, value] = list(runs.intervals())
        elsewhere = formula.outside(old, value, value)
        for first, last in self._refused[domain, value]:
            formula.clause(negated(when), *elsewhere, *formula.outside(new, first, last))


def encode_checker(
    checker: Checker, model: EncodedModel, moves: Moves, breaks: Sequence[Break]
) -> Formula:
    """Fill in what the checker knows of the model, and give the formula for its engine."""
    formula, domains = model.formula.fork(), model.problem.domains
    rules, near = moves.rules, moves.near
    formula.limited = False
    parts_of = list(model.parts_of)
    if rules.repair_bound is not None:
        bound, before = rules.repair_bound.constraint, len(formula.searched)
        EngineTranslation(formula, model.tables).require(bound)
        for x in bound.scope[:1]:
            parts_of[x] = parts_of[x] + formula.searched[before:]
    checker.b = near.b
    checker.allowance = formula.variable(0, near.b)
    checker.first = formula.variable(0, len(domains))
    if rules.repair_values == "future":
        lows = [domain.low for domain in domains]
        checker.floor = formula.variable(min(lows), max(domain.high for domain in domains))
    floor = formula.sum_of(checker.floor) if checker.floor else None
    breakable = set(rules.breakable)
    olds, brokens, others, costs = [], [], [], []
    for x, domain in enumerate(domains):
        new, broken, other, cost = x + 1, TRUE, FALSE, ZERO
        if x in rules.auxiliary:  # Nothing ties its old value to the new one.
            old = formula.variable(domain.low, domain.high)
        else:
            broken = formula.boolean() if x in breakable else FALSE
            other = formula.boolean() if x in near.movable else FALSE
            old = new if broken == other == FALSE else formula.variable_in(domain)
            if len(formula.values.get(new, ())) == domain.size:
                for value in domain.values():
                    formula.equals(old, value)
            moves.stay(formula, old, new, negated(formula.any_of([broken, other])))
        if other != FALSE:
            moves.move_as_other(formula, x, old, new, other, floor)
            formula.clause(negated(other), negated(broken))
            if rules.repair_order is not None:
                formula.clause(negated(other), (2 * checker.first + 1, -near.rank[x]))
            cost = moves.cost(formula, x, old, new, other, broken)
        olds.append(old)
        brokens.append(broken[0] >> 1)
        others.append(other[0] >> 1)
        costs.append(cost.terms)
    repair = EngineTranslation(formula, model.tables).over({~x: old for x, old in enumerate(olds)})
    _encode_events(checker, repair, moves, brokens)
    views, weights = zip((2 * checker.allowance + 1, 1), *chain(*costs), strict=True)
    formula.write(LINEAR, len(views), 0, 0, *views, *weights)
    checker.old.load(olds)
    checker.broken.load(brokens)
    checker.other.load(others)
    checker.cost_terms.load(list(chain(*terms)) for terms in costs)
    checker.rank.load(near.rank)
    checker.auxiliary.load([int(x in rules.auxiliary) for x in range(len(domains))])
    checker.divisions.load(formula.divisions)
    checker.breaks.load(breaks)
    checker.scopes.load(near.scopes)
    checker.constraints_of.load(near.constraints_of)
    checker.parts_of.load(parts_of)
    return formula


def _encode_events(
    checker: Checker, repair: EngineTranslation, moves: Moves, brokens: list[int]
) -> None:
    formula, rules = repair.encoding, moves.rules
    count = max(rules.break_set) + 1
    happens = [0] * count
    variables, scopes, parts = (list[Sequence[int]]([()] * count) for _ in range(3))
    for at in rules.break_set:
        # A variable's own event happens exactly when the variable is broken.
        happens[at] = brokens[at] if rules.events is None else formula.variable(0, 1)
        before = len(formula.searched)
        moves.require_event(repair, at, (2 * happens[at], 1))
        variables[at], scopes[at] = rules.event(at).variables, moves.near.scope_of(rules.event(at))
        parts[at] = formula.searched[before:] if rules.events else ()
    checker.happens.load(happens)
    checker.possible.load([0] * count)
    checker.event_variables.load(variables)
    checker.event_scopes.load(scopes)
    checker.event_parts.load(parts)
