"""Dates written as text. Which of two numbers is the day is never guessed."""

import re
import unicodedata
from datetime import date, datetime, timedelta
from functools import cache, lru_cache
from typing import Any, NamedTuple

from supersol.errors import InputError

DATE_ORDERS = ("day-first", "month-first")

_OTHER_MONTHS = (
    "januar janner janvier janv enero ene gennaio gen",
    "februar fevrier fevr fev febrero febbraio",
    "marz maerz mrz mars marzo",
    "avril avr abril abr aprile",
    "mai mayo maggio mag",
    "juni juin junio giugno giu",
    "juli juillet juil julio luglio lug",
    "aout agosto ago",
    "septembre septiembre settembre set",
    "oktober okt octobre octubre ottobre ott",
    "novembre noviembre",
    "dezember dez decembre diciembre dic dicembre",
)
_ISO = re.compile(r"\d{4}-\d\d-\d\d([ t]\d\d:\d\d(:\d\d)?)?")
_NUMERIC = re.compile(r"(?<![\d:])(\d{4}|\d\d?)([-./]) ?(\d\d?)\2 ?(\d{4}|\d\d?)(?![\d:])\.?")
_CLOCK = re.compile(r"\d:\d|\d ?[ap]\.?m\b|\d ?h")
_LONGEST = 60


class Moment(NamedTuple):
    at: datetime
    bare: bool = False
    """Only a day was given."""

    def on_clock(self, end: bool = False) -> datetime:
        """A bare date is the start of that day, or else its end."""
        return self.at + timedelta(days=1) if self.bare and end else self.at


def moment_from(value: date) -> Moment:
    if not isinstance(value, datetime):
        return Moment(datetime(value.year, value.month, value.day), bare=True)
    return Moment(
        datetime(*value.timetuple()[:6]) + timedelta(seconds=value.microsecond >= 500_000)
    )


@lru_cache(maxsize=2**19)
def date_readings(text: str) -> dict[str, Moment]:
    """What the text means under each of DATE_ORDERS that makes it a whole date."""
    if not 6 <= len(text.strip()) <= _LONGEST:
        return {}
    letters = unicodedata.normalize("NFKD", text.casefold())
    text = " ".join("".join(c for c in letters if not unicodedata.combining(c)).split())
    spellings = dict.fromkeys(DATE_ORDERS, text)
    if found := _NUMERIC.search(text):
        first, _, second, third = found.groups()
        year = third if len(third) > 2 else f"20{third}"
        orders = [(year, second, first), (year, first, second)]
        for order, parts in zip(DATE_ORDERS, orders, strict=True):
            iso = "{}-{:0>2}-{:0>2}".format(*((first, second, third) if len(first) > 2 else parts))
            spellings[order] = text.replace(found[0], iso) if _exists(iso) else ""
    elif not re.search(r"[a-z]{3}", text):
        return {}
    parsed = {spelling: _parsed(spelling) for spelling in set(spellings.values()) if spelling}
    return {order: moment for order in DATE_ORDERS if (moment := parsed.get(spellings[order]))}


def date_of(value: Any, flag: str, order: str | None = None) -> Moment:
    """`order` is one of DATE_ORDERS, for a date that could be read both ways."""
    if isinstance(value, date):
        return moment_from(value)
    found = date_readings(str(value))
    if not found:
        raise InputError(f"{flag} must be a date, such as '2027-01-08 12:00', not {value!r}")
    if order not in found and len(set(found.values())) > 1:
        one, other = (moment.at.date() for moment in found.values())
        raise InputError(f"{flag} {value} could be {one} or {other}; write the year first")
    return found.get(order or "") or next(iter(found.values()))


def _exists(iso: str) -> bool:
    try:
        return date.fromisoformat(iso) < date.max
    except ValueError:
        return False


def _parsed(text: str) -> Moment | None:
    bare = not _CLOCK.search(text)
    if midnight := re.fullmatch(r"(.*)[ t]24:00(:00)?", text):
        day = _parsed(midnight[1])
        return day and Moment(day.on_clock(end=True))
    try:
        if _ISO.fullmatch(text):
            return Moment(datetime.fromisoformat(text.upper()), bare)
        # dateutil fills in what is missing, so two defaults show whether anything was.
        one, other = (
            _parser().parse(text.upper(), default=default, ignoretz=True)
            for default in (datetime(2000, 1, 1), datetime(2004, 3, 3))
        )
    except (ValueError, ArithmeticError):
        return None
    whole = one == other and not (bare and one.time() != datetime.min.time())
    return Moment(moment_from(one).at, bare) if whole else None


@cache
def _parser() -> Any:
    from dateutil.parser import parser, parserinfo

    months: list[Any] = [
        (*english, *others.split())
        for english, others in zip(parserinfo.MONTHS, _OTHER_MONTHS, strict=True)
    ]

    class Languages(parserinfo):
        JUMP = [*parserinfo.JUMP, "de", "um", "uhr", "er"]
        MONTHS = months

    return parser(Languages(dayfirst=False))
