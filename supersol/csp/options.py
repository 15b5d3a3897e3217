"""From the keywords and flags of `solve` to the restrictions on a general CSP."""

import reprlib
import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

from supersol.csp.expressions import MAX_VALUE
from supersol.csp.functions import flatten
from supersol.csp.keywords import one_of, whole_number
from supersol.csp.names import Names, split_list
from supersol.csp.problem import Problem
from supersol.csp.restrictions import MAX_BREAKS, Relation, RepairBound, Restrictions
from supersol.csp.symbols import is_symbol
from supersol.csp.terms import whole
from supersol.errors import InputError, InputWarning

MAX_RELATION_VALUES = 100_000
"""A Python relation has to be asked about every value of a variable that can break."""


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
) -> Restrictions:
    """None is each keyword's default."""
    names = Names(problem.names)
    followers = problem.helpers.union(
        () if auxiliary is None else _variable_set("--auxiliary", names, auxiliary)
    )
    breakable = _variable_set("--break-set", names, break_set)
    _warn_of_groups(break_set)
    helpers = _variable_set("--repair-set", names, repair_set)
    held = _robust_values("--frozen", problem, names, frozen)
    if len(breakable) < len(problem.names):
        _warn_of_auxiliary(
            "--break-set", problem, followers.intersection(breakable), "never breaks"
        )
    _warn_of_auxiliary("--frozen", problem, followers & {x for x, _ in held}, "may always change")
    breakable = tuple(x for x in breakable if x not in followers)
    larger = alternative == "larger"
    if delay is not None and not larger:
        message = "--delay is not used: on a general CSP it needs --alternative larger"
        warnings.warn(message, InputWarning, stacklevel=2)
    restrictions = Restrictions(
        a=_count("--a", a, default=1, least=1),
        b=_count("--b", b, default=2, least=0),
        break_set=breakable,
        repair_set=tuple(x for x in helpers if x not in followers),
        alternative=_alternative(problem, breakable, alternative),
        delay=_count("--delay", _integer(delay), default=1, least=1) if larger else 1,
        repair_values=_choice("--repair-values", repair_values, ("any", "later", "future")),
        repair_order=_order(names, repair_variables),
        unbreakable=_robust_values("--unbreakable", problem, names, unbreakable),
        frozen=held,
        auxiliary=followers,
        repair_bound=None if repair_bound is None else _repair_bound(problem, repair_bound),
    )
    _refuse_order_of_symbols(problem, restrictions)
    return restrictions


def _refuse_order_of_symbols(problem: Problem, rules: Restrictions) -> None:
    compared = {
        "--alternative": rules.break_set if rules.alternative != "different" else (),
        "--repair-values": rules.repair_set if rules.repair_values != "any" else (),
    }
    if rules.repair_values == "future":
        compared["--repair-values"] = [*rules.repair_set, *rules.break_set]
    for flag, variables in compared.items():
        for x in sorted(problem.symbols.variables.intersection(variables)):
            raise InputError(f"{flag} compares numbers, and {problem.names[x]} takes symbols")


def _warn_of_auxiliary(flag: str, problem: Problem, both: frozenset[int], rule: str) -> None:
    if both:
        message = f"{flag} names {problem.names[min(both)]}, but an auxiliary variable {rule}"
        warnings.warn(message, InputWarning, stacklevel=2)


def _warn_of_groups(break_set: Any) -> None:
    if isinstance(break_set, list | tuple) and any(
        isinstance(item, Collection) and not isinstance(item, str) and len(item) > 1
        for item in break_set
    ):
        message = (
            "break_set has lists inside it, but each variable in them breaks on its own. For "
            "variables that break together, give events=[supersol.Event(...)]; otherwise pass "
            "one flat list, or the name of an array"
        )
        warnings.warn(message, InputWarning, stacklevel=2)


def _repair_bound(problem: Problem, given: Any) -> RepairBound:
    if problem.objective is None:
        raise InputError("--repair-bound needs a model with an objective")
    value = _count("--repair-bound", _integer(given), default=0, least=-MAX_VALUE)
    return RepairBound(problem.objective, value)


def check_break_count(restrictions: Restrictions, flags: str) -> None:
    """`flags` names the options that would make for fewer breaks."""
    size = len(restrictions.break_set)
    # Counting exactly is itself slow when the count has thousands of digits.
    count = restrictions.break_count() if min(restrictions.a, size) <= 100 else 2**100
    if count > MAX_BREAKS:
        shown = f"{count:,}" if count < 10**30 else "more than 10^30"
        raise InputError(
            f"a = {restrictions.a} over {size:,} breakable variables makes {shown} breaks, and the "
            f"limit is {MAX_BREAKS:,}; reduce them with {flags}"
        )


@contextmanager
def _about(flag: str) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(f"{flag}: {error}") from None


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
    return (
        number if isinstance(value, str) or (number == value and type(value) is not bool) else value
    )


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


def _variables(names: Names, given: Any) -> list[int]:
    # None is a hole in an array.
    return [x for item in flatten(given) if item is not None for x in names.listed(item)]


def _variable_set(flag: str, names: Names, given: Any) -> tuple[int, ...]:
    words = [given] if isinstance(given, str) else given
    word = words[0] if isinstance(words, list | tuple) and len(words) == 1 else None
    if isinstance(word, str) and word in ("all", "none") and word not in names.positions:
        given = None if word == "all" else ()
    if given is None:
        return tuple(names.positions.values())
    with _about(flag):
        return tuple(sorted(set(_variables(names, given))))


def _order(names: Names, given: Any) -> tuple[int, ...] | None:
    if given is None or isinstance(given, str):
        later = _choice("--repair-variables", given, ("any", "later")) == "later"
        return tuple(names.positions.values()) if later else None
    with _about("repair_variables"):
        order = _variables(names, given)
        if sorted(order) != list(names.positions.values()):
            raise InputError("an order must list every variable exactly once")
    return tuple(order)


def _robust_values(
    flag: str, problem: Problem, names: Names, given: Any
) -> frozenset[tuple[int, int]]:
    pairs: set[tuple[int, int]] = set()
    with _about(flag):
        for target, values in _assignments(given):
            variables = _variables(names, target)
            for given_value in flatten(values):
                value = given_value if is_symbol(given_value) else whole(given_value)
                codes = ((x, problem.symbols.code(x, value)) for x in variables)
                held = [
                    (x, v) for x, v in codes if v is not None and problem.domains[x].contains(v)
                ]
                if not held:
                    raise InputError(f"{value} is not a value of {target}")
                pairs.update(held)
    return frozenset(pairs)


def _assignments(given: Any) -> Iterator[tuple[Any, Any]]:
    """From a mapping, text such as `x=1,y=2`, or a list of texts and (variable, value) pairs."""
    if isinstance(given, Mapping):
        yield from given.items()
    elif given is not None:
        for item in (
            given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
        ):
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
