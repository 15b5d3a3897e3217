"""Times in the user's units, and their exact scaling to the whole ticks that the solver counts."""

import re
from collections.abc import Iterable
from decimal import Decimal
from typing import Any

Time = int | Decimal
"""An int whenever the value is whole."""

MAX_DECIMALS = 6
MAX_TICKS = 10**15
"""Below this, a time survives a trip through a JSON or spreadsheet number."""

SECONDS = {"s": 1, "min": 60, "h": 3600, "d": 86_400}
"""The units that a shop may have, and their lengths."""
_UNIT_WORDS = {
    "s": "s sec secs second seconds sek sekunde sekunden seconde secondes seg segundo segundos "
    "secondo secondi",
    "min": "m mn min mins minute minutes minuten minuto minutos minuti",
    "h": "h hr hrs hour hours std stunde stunden heure heures hora horas ora ore",
    "d": "d day days tag tage tagen jour jours dia dias día días giorno giorni gg",
}
UNIT_OF_WORD = {word: unit for unit, words in _UNIT_WORDS.items() for word in words.split()}

_CLOCK_LENGTH = re.compile(r"(?:(\d+) days?,? )?(\d+):([0-5]\d)(?::([0-5]\d(?:[.,]\d+)?))?(?: ?h)?")
_PART = re.compile(r" ?([\d.,]*\d) ?([^\W\d]+)\.?,?")


def to_time(value: int | float | Decimal) -> Time:
    """A finite number as a Time; a float counts as the decimal that it prints as."""
    if isinstance(value, int):
        return value
    exact = Decimal(str(value))
    return int(exact) if exact == exact.to_integral_value() else exact.normalize()


def to_json(time: Time) -> int | float:
    return time if isinstance(time, int) else float(time)


def as_json(value: Any, objects: tuple[type, ...] = ()) -> Any:
    """Nested data as JSON holds it. A named tuple becomes a list, unless it is one of `objects`."""
    if isinstance(value, objects):
        value = value._asdict()  # type: ignore[attr-defined]
    if isinstance(value, dict):
        return {key: as_json(item, objects) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [as_json(item, objects) for item in value]
    return float(value) if isinstance(value, Decimal) else value


def decimals(time: Time) -> int:
    return 0 if isinstance(time, int) else max(0, -int(time.normalize().as_tuple().exponent))


def scale_of(times: Iterable[Time]) -> int:
    """The least power of ten, in ticks per unit, that makes every time whole."""
    return 10 ** max([0, *[decimals(time) for time in times if type(time) is not int]])


def to_ticks(time: Time, scale: int) -> int:
    return int(time * scale)


def from_ticks(ticks: int, scale: int) -> Time:
    return ticks if scale == 1 else to_time(Decimal(ticks) / scale)


def plain(time: Time | float) -> str:
    return f"{Decimal(to_time(time)):f}"


def from_seconds(seconds: Time, unit: str | None) -> Time:
    """Rounded down to the decimals that a time may have, so that no overlap comes of rounding."""
    assert unit is not None
    scale = 10**MAX_DECIMALS
    ticks = int(seconds * scale) // SECONDS[unit]
    return ticks // scale if ticks % scale == 0 else from_ticks(ticks, scale)


def length_parts(text: str) -> list[tuple[str, str]] | None:
    """The numbers and units in "90 min", "1 h 30 min", "1h30" or "1:30"; None for other text."""
    text = " ".join(text[:100].casefold().split())
    if clock := _CLOCK_LENGTH.fullmatch(text):
        numbers = zip(clock.groups(), ("d", "h", "min", "s"), strict=True)
        return [(number, unit) for number, unit in numbers if number]
    text = re.sub(r"(?<=\d)( ?h ?[0-5]\d)$", r"\1 min", text.removeprefix("pt"))
    parts = _PART.findall(text)
    if not parts or _PART.sub("", text) or any(word not in UNIT_OF_WORD for _, word in parts):
        return None
    return [(number, UNIT_OF_WORD[word]) for number, word in parts]
