"""The checks that every reader makes on a time and a name.

`what` names the file, the place and the field, as in "shop.csv: line 3: the duration".
"""

import json
import re
import warnings
from collections.abc import Callable, Iterable, Mapping
from decimal import Context, Decimal
from typing import Any, NamedTuple

from supersol.errors import InputError, InputWarning
from supersol.formats.limits import MAX_NAME_LENGTH
from supersol.jobshop.instance import JobShop, Label
from supersol.jobshop.order_book import OrderBook
from supersol.jobshop.units import MAX_DECIMALS, MAX_TICKS, Time, decimals, to_time

_FLOAT_DIGITS = Context(prec=15)
"""What a float holds for certain; the rest is noise, as in 0.1 + 0.2."""
_NOTHING = re.compile(r"[-–—]*|n/?a|#n/a|none|null|nan|nat|\[ *\]", re.IGNORECASE)


class FileEntry(NamedTuple):
    """One of a file's instances. Only the chosen one is loaded, so only it can warn."""

    name: str | None
    load: Callable[[], JobShop]
    size: str = ""
    book: Callable[[], OrderBook] | None = None
    """For a table: all its steps with their progress, where `load` gives only the open work."""


def warn(message: str) -> None:
    warnings.warn(message, InputWarning, stacklevel=2)


def shown(value: Any) -> str:
    """A value from a file, short and safe to print."""
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    if isinstance(value, str):
        return repr(value if len(value) <= 40 else value[:40] + "...")
    text = json.dumps(value) if value is None or isinstance(value, bool) else str(value)
    return text if len(text) <= 40 else text[:40] + "..."


def listed(values: Iterable[Any], most: int = 12) -> str:
    names = [shown(value) for value in values]
    rest = f" and {len(names) - most:,} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def is_nothing(value: Any, zero_is_none: bool = False) -> bool:
    """Whether a cell or a field is blank, or holds a stand-in for a blank such as "n/a"."""
    if isinstance(value, list | dict):
        items = value.values() if isinstance(value, dict) else value
        return all(is_nothing(item, zero_is_none) for item in items)
    if value is None or value is False or _NOTHING.fullmatch(text := str(value).strip()):
        return True
    return zero_is_none and re.fullmatch(r"0+([.,:]0*)*", text) is not None


def time_of(value: Any, what: str) -> Time:
    if type(value) is int and 0 <= value < MAX_TICKS:
        return value
    if value is None:
        raise InputError(f"{what} is blank")
    is_number = isinstance(value, int | float | Decimal) and not isinstance(value, bool)
    if not is_number or not Decimal(value).is_finite():
        raise InputError(f"{what} must be a number, not {shown(value)}")
    if value < 0:
        raise InputError(f"{what} is negative: {shown(value)}")
    if value >= MAX_TICKS:
        raise InputError(f"{what} is too large: {shown(value)}; the limit is {MAX_TICKS:.0e}")
    time = to_time(_FLOAT_DIGITS.create_decimal(str(value)))
    if decimals(time) > MAX_DECIMALS or (value and not time):
        raise InputError(f"{what} has more than {MAX_DECIMALS} decimals: {shown(value)}; round it")
    return time


def whole_of(value: Any, what: str, low: int = 0) -> int:
    whole = type(value) is int or (isinstance(value, float) and value.is_integer())
    if not whole or not low <= value < MAX_TICKS:
        raise InputError(f"{what} must be a whole number from {low}, not {shown(value)}")
    return int(value)


def name_of(value: Any, what: str) -> str | None:
    if value is None or type(value) is int:
        return None if value is None else str(value)
    if not isinstance(value, str):
        raise InputError(f"{what} must be text, not {shown(value)}")
    if len(value) > MAX_NAME_LENGTH:
        raise InputError(f"{what} is past the limit of {MAX_NAME_LENGTH:,} characters")
    if not value.isprintable() and any(c == "\0" or "\ud800" <= c <= "\udfff" for c in value):
        raise InputError(f"{what} is not valid text: {shown(value)}")
    return value if value.strip() else None


def machine_of(value: Any, what: str) -> Label:
    if isinstance(value, list):
        if len(value) > 1:
            raise InputError(f"{what} must be one machine, not a choice of {len(value)}")
        value = value[0] if value else None
    if isinstance(value, int | float) and not isinstance(value, bool):
        return whole_of(value, what)
    if value is not None and not isinstance(value, str):
        raise InputError(f"{what} must be a whole number or a string, not {shown(value)}")
    name = name_of(value, what)
    if name is None:
        raise InputError(f"{what} is blank")
    return name


def texts_of(value: Any, what: str) -> dict[str, str]:
    """Text by heading, without the blanks."""
    if not isinstance(value, Mapping):
        raise InputError(f'{what} must be text by heading, as in {{"Customer": "Acme"}}')
    texts = {
        name_of(heading, f"{what}: a heading"): name_of(
            str(text) if isinstance(text, float | Decimal) else text, f"{what}: {shown(heading)}"
        )
        for heading, text in value.items()
    }
    return {heading: text for heading, text in texts.items() if heading and text}
