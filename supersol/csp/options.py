"""From the keywords and flags of `solve` to the restrictions on a general CSP."""

import re
import reprlib
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from typing import Any

from supersol.csp.events import EventReader, probability
from supersol.csp.expressions import MAX_VALUE
from supersol.csp.functions import flatten
from supersol.csp.keywords import one_of, whole_number
from supersol.csp.names import Names, split_list
from supersol.csp.problem import Problem, is_symbol
from supersol.csp.restrictions import (
    MAX_BREAKS,
    UNIT_COST,
    Break,
    ChangeCost,
    EventRule,
    Relation,
    RepairBound,
    Restrictions,
    smallest_first,
)
from supersol.csp.terms import whole
from supersol.errors import InputError, about, warn

MAX_RELATION_VALUES = 100_000
"""A Python relation has to be asked about every value of a variable that can break."""
MAX_COST = 10**12
CHANCE_TOLERANCE = 1e-9
"""In floating point 0.7 * 0.1 is below 0.07, and it should still reach that `min_chance`."""


def restrictions_for(
    problem: Problem,
    *,
    a: int | None = None,
    b: int | None = None,
    delay: Any = None,
    break_set: Any = None,
    repair_set: Any = None,
    alternative: str | Relation | None = None,
    repair_values: str | None = None,
    repair_variables: Any = None,
    unbreakable: Any = None,
    frozen: Any = None,
    auxiliary: Any = None,
    repair_bound: Any = None,
    events: Any = None,
    repair_cost: Any = None,
    min_chance: Any = None,
) -> Restrictions:
    """None is each keyword's default."""
    names = Names(problem.names)
    if events is not None:
        unused = {"--break-set": break_set, "--alternative": alternative, "--delay": delay}
        for flag, given in (unused | {"--unbreakable": unbreakable}).items():
            if given is not None:
                warn(f"{flag} is not used: the events alone say what can break")
        break_set, alternative, delay, unbreakable = (), None, None, None
    elif min_chance is not None:
        warn("--min-chance is not used: only events have chances")
    with about("--repair-cost"):
        costs = costs_for(problem, names, repair_cost)
    free = problem.helpers.union(
        () if auxiliary is None else _variable_set("--auxiliary", names, auxiliary)
    )
    breakable = _variable_set("--break-set", names, break_set)
    _warn_of_groups(break_set)
    movable = _variable_set("--repair-set", names, repair_set)
    held = _robust_values("--frozen", problem, names, frozen)
    if len(breakable) < len(problem.names):
        _warn_of_auxiliary("--break-set", problem, free.intersection(breakable), "never breaks")
    _warn_of_auxiliary("--frozen", problem, free & {x for x, _ in held}, "may always change")
    breakable = tuple(x for x in breakable if x not in free)
    larger = alternative == "larger"
    if delay is not None and not larger:
        warn("--delay is not used: on a general CSP it needs --alternative larger")
    restrictions = Restrictions(
        a=_count("--a", a, default=1, least=1),
        b=_count("--b", b, default=2, least=0),
        break_set=breakable,
        repair_set=tuple(x for x in movable if x not in free),
        alternative=_alternative(problem, breakable, alternative),
        delay=_count("--delay", _integer(delay), default=1, least=1) if larger else 1,
        repair_values=_choice("--repair-values", repair_values, ("any", "later", "future")),
        repair_order=_order(names, repair_variables),
        unbreakable=_robust_values("--unbreakable", problem, names, unbreakable),
        frozen=held,
        auxiliary=free,
        repair_bound=None if repair_bound is None else _repair_bound(problem, repair_bound),
        costs=costs,
        priced=repair_cost is not None,
    )
    if events is not None:
        with about("events"):
            several = events if isinstance(events, list | tuple) else [events]
            rules = tuple(map(EventReader(problem, names).rule, several))
        with about("--min-chance"):
            least = 0 if min_chance is None else probability(min_chance)
        restrictions = _with_events(restrictions, rules, least)
    _refuse_order_of_symbols(problem, restrictions)
    return restrictions


def _with_events(rules: Restrictions, events: Sequence[EventRule], least: float) -> Restrictions:
    if rules.repair_values == "future" or rules.repair_order is not None:
        flag = "--repair-variables" if rules.repair_order else "--repair-values future"
        for event in (event for event in events if not event.variables):
            raise InputError(f"{flag} goes by the broken variables, and {event.name!r} has none")
    enough = least * (1 - CHANCE_TOLERANCE)
    counted = tuple(at for at, event in enumerate(events) if event.chance >= enough)
    listed = tuple(_likely_breaks(events, rules.a, enough)) if least and rules.a > 1 else None
    return replace(rules, events=events, break_set=counted, min_chance=least, listed=listed)


def _likely_breaks(events: Sequence[EventRule], a: int, least: float) -> list[Break]:
    """The breaks with a chance of at least `least`. Each grows by ever less likely events."""
    order = sorted(range(len(events)), key=lambda at: -events[at].chance)
    found: list[Break] = []
    stack: list[tuple[Break, float, int]] = [((), 1.0, 0)]
    while stack and len(found) <= MAX_BREAKS:
        broken, chance, first = stack.pop()
        for place in range(first, len(order) if len(broken) < a else 0):
            if (both := chance * events[order[place]].chance) < least:
                break
            found.append(tuple(sorted((*broken, order[place]))))
            stack.append((found[-1], both, place + 1))
    return sorted(found, key=smallest_first)


def costs_for(problem: Problem, names: Names, given: Any) -> dict[int, ChangeCost]:
    """Where entries overlap, the one with the fewest variables wins, then the one with a value."""
    entries: dict[int, dict[int | None, tuple[int, int, str]]] = {}
    for target, value, cost in _cost_entries(given):
        variables, label = set(names.every(target)), f"{target}{f'={value}' * (value != '')}"
        held = (
            [(x, None) for x in variables] if value == "" else _held(problem, names, target, value)
        )
        for x, code in held:
            own, entry = entries.setdefault(x, {}), (len(variables), cost, label)
            rival = own.setdefault(code, entry)
            if rival[0] == entry[0] and rival[1] != cost:
                raise InputError(f"{rival[2]} and {label} give {problem.names[x]} different costs")
            own[code] = min(rival, entry)
    costs = {}
    for x, own in sorted(entries.items()):
        width, usual, _ = own.pop(None, (len(problem.names), 1, ""))
        by_value = {v: c for v, (w, c, _) in own.items() if v is not None and w <= width}
        if len(by_value) == problem.domains[x].size:
            usual = min(by_value.values())
        costs[x] = ChangeCost(usual, {v: c for v, c in sorted(by_value.items()) if c != usual})
    return {x: cost for x, cost in costs.items() if cost != UNIT_COST}


def _cost_entries(given: Any) -> Iterator[tuple[Any, Any, int]]:
    """Variables, a value or "", and a cost: from a mapping, or from texts such as `x=0:5,y:2`."""
    if isinstance(given, Mapping):
        pairs = list(given.items())
    else:
        texts = [] if given is None else list(flatten(given))
        if not all(isinstance(text, str) and ":" in text for text in texts):
            raise InputError(f"expected names with costs, as in x:2, not {reprlib.repr(given)}")
        pairs = [part.rpartition(":")[::2] for text in texts for part in split_list(text)]
    for key, cost in pairs:
        if isinstance(key, str) and "=" in key:
            key = _assignment(key)
        target, value = key if isinstance(key, tuple) and len(key) == 2 else (key, "")
        number = whole_number(_integer(cost), f"the cost of {target!s:.40}", least=0)
        if number > MAX_COST:
            raise InputError(f"the cost of {target!s:.40} must be at most 10**12")
        yield target, value, number


def _refuse_order_of_symbols(problem: Problem, rules: Restrictions) -> None:
    compared = {
        "--alternative": rules.break_set if rules.alternative != "different" else (),
        "--repair-values": rules.repair_set if rules.repair_values != "any" else (),
    }
    if rules.repair_values == "future":
        compared["--repair-values"] = [*rules.repair_set, *rules.breakable]
    for flag, variables in compared.items():
        for x in sorted(problem.symbols.variables.intersection(variables)):
            raise InputError(f"{flag} compares numbers, and {problem.names[x]} takes symbols")


def _warn_of_auxiliary(flag: str, problem: Problem, both: frozenset[int], rule: str) -> None:
    if both:
        warn(f"{flag} names {problem.names[min(both)]}, but an auxiliary variable {rule}")


def _warn_of_groups(break_set: Any) -> None:
    if isinstance(break_set, list | tuple) and any(
        isinstance(item, Collection) and not isinstance(item, str) and len(item) > 1
        for item in break_set
    ):
        warn(
            "break_set has lists inside it, but each variable in them breaks on its own. For "
            "variables that break together, give events=[supersol.Event(...)]; otherwise pass "
            "one flat list, or the name of an array"
        )


def _repair_bound(problem: Problem, given: Any) -> RepairBound:
    if problem.objective is None:
        raise InputError("--repair-bound needs a model with an objective")
    if isinstance(given, str) and "%" in given:
        if not re.fullmatch(r"\s*[0-9]{1,9}(\.[0-9]{1,9})?\s*%\s*", given):
            raise InputError(f"--repair-bound: expected a share such as 90%, not {given!r:.40}")
        return RepairBound(problem.objective, 0, Decimal(given.replace("%", "").strip()))
    value = _count("--repair-bound", _integer(given), default=0, least=-MAX_VALUE)
    return RepairBound(problem.objective, value)


def check_break_count(restrictions: Restrictions, flags: str) -> None:
    """`flags` names the options that would make for fewer breaks."""
    size = len(restrictions.break_set)
    # Counting exactly is itself slow when the count has thousands of digits.
    countless = restrictions.listed is None and min(restrictions.a, size) > 100
    count = 2**100 if countless else restrictions.break_count()
    if count > MAX_BREAKS and restrictions.events is not None:
        raise InputError(
            f"a = {restrictions.a} over {size:,} events makes more than {MAX_BREAKS:,} breaks, "
            "which is the limit; reduce them with --a or --min-chance"
        )
    if count > MAX_BREAKS:
        shown = f"{count:,}" if count < 10**30 else "more than 10^30"
        raise InputError(
            f"a = {restrictions.a} over {size:,} breakable variables makes {shown} breaks, and the "
            f"limit is {MAX_BREAKS:,}; reduce them with {flags}"
        )


def _count(flag: str, value: Any, default: int, least: int) -> int:
    number = default if value is None else whole_number(value, flag, least)
    if number > MAX_VALUE:
        raise InputError(f"{flag} must be at most 2**60")
    return number


def _integer(value: Any) -> Any:
    """A whole number from text or from another number, if nothing is lost; else the value."""
    try:
        number = int(value)
    except (TypeError, ValueError, ArithmeticError):
        return value
    exact = isinstance(value, str) or (number == value and type(value) is not bool)
    return number if exact else value


def _choice(flag: str, value: Any, choices: Sequence[str]) -> Any:
    return choices[0] if value is None else one_of(value, flag, choices)


def _alternative(problem: Problem, breakable: Sequence[int], relation: Any) -> Any:
    if not callable(relation):
        return _choice("--alternative", relation, ("different", "larger"))
    for variable in breakable:
        if problem.domains[variable].size > MAX_RELATION_VALUES:
            raise InputError(
                f"{problem.names[variable]} has more than {MAX_RELATION_VALUES:,} values, which is "
                "the limit when the alternative is a Python function"
            )
    # A broken variable always changes, whatever the relation says.
    return lambda broken, value: value != broken and bool(relation(broken, value))


def _variable_set(flag: str, names: Names, given: Any) -> tuple[int, ...]:
    words = [given] if isinstance(given, str) else given
    word = words[0] if isinstance(words, list | tuple) and len(words) == 1 else None
    if isinstance(word, str) and word in ("all", "none") and word not in names.positions:
        given = None if word == "all" else ()
    if given is None:
        return tuple(names.positions.values())
    with about(flag):
        return tuple(sorted(set(names.every(given))))


def _order(names: Names, given: Any) -> tuple[int, ...] | None:
    if given is None or isinstance(given, str):
        later = _choice("--repair-variables", given, ("any", "later")) == "later"
        return tuple(names.positions.values()) if later else None
    with about("repair_variables"):
        order = names.every(given)
        if sorted(order) != list(names.positions.values()):
            raise InputError("an order must list every variable exactly once")
    return tuple(order)


def _robust_values(
    flag: str, problem: Problem, names: Names, given: Any
) -> frozenset[tuple[int, int]]:
    with about(flag):
        return frozenset(
            pair
            for target, values in _assignments(given)
            for value in flatten(values)
            for pair in _held(problem, names, target, value)
        )


def _held(problem: Problem, names: Names, target: Any, given: Any) -> list[tuple[int, Any]]:
    """Each of the variables that can take the value, with the value's code."""
    value = given if is_symbol(given) else whole(given)
    codes = ((x, problem.symbols.code(x, value)) for x in names.every(target))
    held = [(x, v) for x, v in codes if v is not None and problem.domains[x].contains(v)]
    if not held:
        raise InputError(f"{value} is not a value of {target}")
    return held


def _assignments(given: Any) -> Iterator[tuple[Any, Any]]:
    """From a mapping, text such as `x=1,y=2`, or a list of texts and (variable, value) pairs."""
    if isinstance(given, Mapping):
        yield from given.items()
    elif given is not None:
        several = isinstance(given, Iterable) and not isinstance(given, str)
        for item in given if several else [given]:
            if isinstance(item, str):
                yield from map(_assignment, split_list(item))
            elif isinstance(item, list | tuple) and len(item) == 2:
                yield item[0], item[1]
            else:
                raise InputError(f"expected a variable and a value, not {reprlib.repr(item)}")


def _assignment(text: str) -> tuple[str, int | str]:
    name, _, written = text.partition("=")
    value = _integer(written.strip())
    if not (isinstance(value, int) or is_symbol(value)):
        raise InputError(f"expected a name and a whole number, as in x=1, not {reprlib.repr(text)}")
    return name.strip(), value
