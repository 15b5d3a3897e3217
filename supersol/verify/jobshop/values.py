"""The verifier's own reading of the numbers, lists and objects in a plan."""

from collections.abc import Set
from decimal import Decimal
from typing import Any

from supersol.errors import InvalidPlan

Time = int | Decimal
Label = int | str
Span = tuple[Time, Time]

MAX_EXPONENT = 400
"""Larger than any float's exponent. The limit keeps exact sums short."""


def time_of(value: Any, place: str, signed: bool = False) -> Time:
    """A float counts as the decimal that it prints as."""
    if type(value) is int and (signed or value >= 0):
        return value
    if isinstance(value, float | Decimal):
        exact = Decimal(str(value))
        if exact.is_finite() and (signed or exact >= 0) and abs(exact.adjusted()) <= MAX_EXPONENT:
            return int(exact) if exact == exact.to_integral_value() else exact
    raise malformed(place, "a number" if signed else "a number, 0 or more", value)


def optional_time(value: Any, place: str, signed: bool = False) -> Time | None:
    return None if value is None else time_of(value, place, signed)


def count_of(value: Any, place: str, least: int) -> int:
    if type(value) is not int or value < least:
        raise malformed(place, f"a whole number, {least} or more", value)
    return value


def label_of(value: Any, place: str) -> Label:
    if type(value) is not int and type(value) is not str:
        raise malformed(place, "a whole number or a name", value)
    return value


def one_of(value: Any, place: str, choices: tuple[Any, ...]) -> Any:
    if value not in choices or type(value) is not type(choices[choices.index(value)]):
        raise malformed(place, f"one of {', '.join(map(str, choices))}", value)
    return value


def list_of(value: Any, place: str) -> list[Any]:
    if not isinstance(value, list):
        raise malformed(place, "a list", value)
    return value


def optional_list(value: Any, place: str) -> list[Any]:
    return [] if value is None else list_of(value, place)


def object_of(value: Any, place: str, known: Set[str] | None = None) -> dict[str, Any]:
    """A key outside `known` might be a rule, and no plan passes with a rule left unchecked."""
    if not isinstance(value, dict):
        raise malformed(place, "an object", value)
    if known is not None and not value.keys() <= known:
        key = next(key for key in value if key not in known)
        raise InvalidPlan(
            f"{place} has the key {key!r:.40}, which the verifier does not know and cannot check"
        )
    return value


def malformed(place: str, expected: str, value: Any) -> InvalidPlan:
    if value is None:
        return InvalidPlan(f"{place} is missing; it must be {expected}")
    shown = str(value) if isinstance(value, Decimal) else repr(value)
    return InvalidPlan(f"{place} must be {expected}, not {shown[:40]}{'...' * (len(shown) > 40)}")


def printable(text: Any) -> str:
    """A name must not steer the terminal or split the message."""
    return "".join(char if char.isprintable() else repr(char)[1:-1] for char in str(text))
