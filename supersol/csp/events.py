"""Breaks in the user's own terms, and the rules that they become."""

import reprlib
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any

from supersol.csp import algebra
from supersol.csp.document import check_keys, expression_from_json, expression_to_json
from supersol.csp.expressions import Constant, Expression, renamed
from supersol.csp.functions import all_of
from supersol.csp.lowering import value_of
from supersol.csp.names import Names
from supersol.csp.problem import Problem
from supersol.csp.restrictions import EventRule
from supersol.csp.terms import Term, operand
from supersol.errors import InputError

KEYS = ("name", "variables", "requires", "when", "chance")


@dataclass(frozen=True, eq=False)
class Event:
    """Something that can go wrong with a solution.

    It can happen to a solution that satisfies `when`. Its repair is a solution that satisfies
    `requires`, in which `old(x)` is the value that x had. Its `variables` change for free.
    """

    name: str
    variables: Any
    requires: Any
    when: Any = None
    chance: float = 1


def old(term: Any) -> Any:
    """In an event's `requires`: the value of a variable or expression in the solution that broke.

    For an array, it gives an array.
    """
    if isinstance(term, Iterable) and not isinstance(term, str | bytes):
        return [None if item is None else old(item) for item in term]
    if hasattr(term, "lb"):  # CPMpy's variable. Our reader recognises this name.
        return type(term)(term.lb, term.ub, name=f"old({term.name})")
    return Term("old", operand(term))


class EventReader:
    """Checks events against a problem. Each is an `Event`, or the JSON object that a plan has."""

    def __init__(self, problem: Problem, names: Names) -> None:
        self._problem, self._names = problem, names
        self._recorded = expression_from_json(problem)
        self._check_model = lru_cache(self._check_same_variables)
        self._seen: set[str] = set()

    def rule(self, event: Any) -> EventRule:
        read: Callable[[Any], Expression] = self._condition
        if isinstance(event, Mapping) and event.keys() >= set(KEYS[:3]):
            check_keys(dict(event), KEYS)
            event, read = Event(**event), self._recorded
        if not isinstance(event, Event):
            raise InputError(f"expected an Event, not {reprlib.repr(event)}")
        name = event.name
        if not (isinstance(name, str) and name.strip() and name.isprintable()):
            raise InputError(f"an event's name must be printable text, not {reprlib.repr(name)}")
        if name in self._seen:
            raise InputError(f"two events are named {name!r}")
        self._seen.add(name)
        part = "variables"
        try:
            variables = sorted(set(self._names.every(event.variables)))
            part = "requires"
            requires = read(event.requires)
            part = "when"
            when = Constant(1) if event.when is None else read(event.when)
            part = "chance"
            chance = probability(event.chance)
        except InputError as error:
            raise InputError(f"{name!r:.60}, {part}: {error}") from None
        # `when` is about the solution that broke, so there old(x) is just x.
        when = renamed(when, lambda x: max(x, ~x))
        return EventRule(name, tuple(variables), requires, when, chance)

    def _condition(self, given: Any) -> Expression:
        term = all_of(given)
        if term.model is not None:
            self._check_model(term.model)
        return algebra.truth(value_of(term)).expression

    def _check_same_variables(self, model: Any) -> None:
        """A model that was read again, or saved and opened, is as good as the original."""
        theirs, ours = (
            (list(each.names), list(each.domains), each.symbols)
            for each in (model.problem(), self._problem)
        )
        if theirs != ours:
            raise InputError("it uses the variables of another model")


def probability(given: Any) -> float:
    if isinstance(given, bool) or not isinstance(given, Real) or not 0 <= float(given) <= 1:
        raise InputError(f"expected a number from 0 to 1, not {reprlib.repr(given)}")
    return float(given)


def event_to_dict(event: EventRule, problem: Problem) -> dict[str, Any]:
    always = event.when == Constant(1)
    return {
        "name": event.name,
        "variables": [problem.names[x] for x in event.variables],
        "requires": expression_to_json(event.requires, problem.names),
        "when": None if always else expression_to_json(event.when, problem.names),
        "chance": event.chance,
    }
