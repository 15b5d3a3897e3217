"""What a heading or a key stands for, going by its words."""

import re
import unicodedata
from decimal import Decimal
from functools import lru_cache
from typing import NamedTuple

from supersol.formats import vocabulary as known
from supersol.jobshop.units import SECONDS, UNIT_OF_WORD, Time

UNIT_SECONDS: dict[str, Time] = {"ms": Decimal("0.001"), **SECONDS, "weeks": 7 * SECONDS["d"]}
"""The units that a file may name, smallest first."""
LENGTHS = ("duration", "piece-time", "setup", "delay", "wait")
MOMENTS = ("release", "due", "committed", "start", "end", "down-from", "down-to")
GUESSED = 3
"""The rank of a duration's heading that may as well mean something else."""

_WEEKS = "week weeks wk woche wochen semaine semaines semana semanas settimane"
_UNITS = UNIT_OF_WORD | {"ms": "ms"} | dict.fromkeys(_WEEKS.split(), "weeks")
_NO_DURATIONS = "m d s day tag jour dia giorno week wk woche semaine semana".split()
_ROLES = {
    heading.replace(" ", ""): (role, rank)
    for role, groups in known.SYNONYMS.items()
    for rank, group in enumerate(groups)
    for heading in group.split(", ")
}
_MAY_BE = {gives: role for role, gives in reversed(known.GIVEN_BY.items())}
_MAY_BE |= {known.SECOND_RESOURCE: "needs", known.CAPACITY: "count"}
_PRODUCTS = set(known.PRODUCT_WORDS.split(", "))
_TIME_WORDS, _DATE_WORDS = set(known.TIME_WORDS.split()), set(known.DATE_WORDS.split())
_FILLERS = _TIME_WORDS | _DATE_WORDS | set(known.LINKING_WORDS.split())
_QUALIFIER = re.compile(r"(id|name|no|nr|num|number|nummer|code|label|index|idx|ref|s)$")
_LEADING_QUALIFIER = re.compile(r"^(id|no?|nr|num|numero|codigo|code|codice) (de |d |di )?")
_BRACKETED = re.compile(r"\([^()]*\)|\[[^\[\]]*\]")


class Meaning(NamedTuple):
    role: str | None = None
    rank: int = 0
    """How sure the role is: 0 for the surest heading, and below 0 if the user gave the role."""
    unit: str | None = None
    product: bool = False
    """A job's heading that names what is made, rather than the order for it."""
    gives: str | None = None
    """For a heading with no role: what the column holds that would change a schedule."""
    may_be: str | None = None
    """The role to suggest for such a column."""
    per: int = 1
    """The number of pieces that a time per piece is for, as in "min per 100"."""


def words_of(heading: str) -> str:
    """Lower-case words without accents or punctuation: "DueDate_(h)" is "due date h"."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z0-9])", " ", heading)
    letters = unicodedata.normalize("NFKD", spaced).casefold()
    bare = "".join(letter for letter in letters if not unicodedata.combining(letter))
    return " ".join(re.findall(r"[^\W_]+", bare))


def has_word(heading: str, *patterns: str) -> bool:
    return re.search("|".join(patterns), words_of(heading[:100])) is not None


def is_word(cell: object, pattern: str) -> bool:
    """Whether the pattern matches all of the cell's words."""
    return re.fullmatch(pattern, words_of(str(cell))) is not None


@lru_cache(maxsize=4096)
def meaning_of(heading: str) -> Meaning:
    """The heading may be in any case, and may have a unit, "ID" or "per piece" in it."""
    heading = heading[:100]
    spelt = re.sub(r"(?i)\bm/c\b", "mc", heading).replace("/", " per ")
    if many := re.search(known.PER_MANY, words_of(spelt)):
        single = meaning_of(words_of(spelt).replace(many[0], "per piece"))
        if single.role == "piece-time":
            return single._replace(per=pieces_in(many[1]))
    words = re.sub(known.PER_LOT, "", words_of(spelt)).strip()
    per_piece = re.search(known.PER_PIECE, words) is not None
    outside = words_of(_BRACKETED.sub(" ", heading))
    if per_piece or words != words_of(spelt):
        outside = words_of(_BRACKETED.sub(" ", spelt))
        outside = " ".join(re.sub(f"{known.PER_PIECE}|{known.PER_LOT}", " ", outside).split())
    unit = _unit_in(re.sub(known.PER_PIECE, " ", words).split())
    role, rank = _role(outside or ("time" if unit else ""), unit)
    measured = (role, rank) == ("duration", GUESSED) and words != outside and not unit
    if measured or (role in (*LENGTHS, "weight") and _is_other_measure(words)):
        return Meaning()
    is_run = outside in ("", *known.RUN_WORDS.split(", ")) or (outside == "rate" and unit)
    if per_piece and (role == "duration" or is_run):
        return Meaning("piece-time", 0, unit)
    odd_basis = not per_piece and re.search(r"\b(per|pro|je|par|por) \w", words) and role in LENGTHS
    if odd_basis or (per_piece and role == "setup"):
        return Meaning(unit=unit, gives="a time for some amount of work", may_be="piece-time")
    if role is None:
        for role, pattern in known.HEADING_PATTERNS.items():
            if re.fullmatch(pattern, words_of(heading)):
                return Meaning(role, unit=unit)
        return _without_role(words, unit)
    product = role == "job" and not _PRODUCTS.isdisjoint(_keys(outside))
    return Meaning(role, rank, unit if role in (*LENGTHS, *MOMENTS, "down") else None, product)


def pieces_in(heading: str) -> int:
    """The number in the heading of a time per piece, in any language: 100 in "min/100 szt"."""
    words = words_of(heading).replace("hundred", "100").replace("thousand", "1000")
    found = re.search(r"\b[1-9]\d* ?0+\b", words)
    return int(found[0].replace(" ", "")) if found else 1


def unit_mentioned(text: str) -> str | None:
    """The unit anywhere in a title, such as "From/To (min; lathes)"."""
    return _unit_in(
        [word for word in words_of(text).replace(" h ", " hours ").split() if word != "d"]
    )


def feature_named(heading: str) -> str | None:
    """What a heading or a key gives that would change the schedule."""
    meaning = meaning_of(heading)
    return known.GIVEN_BY.get(meaning.role or "", meaning.gives)


def unit_named(text: str) -> str | None:
    """The unit in a cell that holds nothing else, such as "min" or "(h/piece)"."""
    words = re.sub(known.PER_PIECE, "", words_of(text[:100].replace("/", " per "))).split()
    return (
        _unit_in(words) if all(word in _UNITS or word in ("hh", "mm") for word in words) else None
    )


def _unit_in(words: list[str]) -> str | None:
    if "mm" in words and {"h", "hh"} & set(words):
        return None
    if words[-2:] == ["mm", "ss"]:
        return "min"
    # "Std" is short for hours, but first for standard; "d" may be the start of "d'usinage".
    named = [
        word for word in words[:-1] if len(word) > 1 and word not in ("std", "second")
    ] + words[-1:]
    return next((_UNITS[word] for word in reversed(named) if word in _UNITS), None)


def _keys(words: str) -> list[str]:
    joined = words.replace(" ", "")
    return [joined, _QUALIFIER.sub("", joined), _LEADING_QUALIFIER.sub("", words).replace(" ", "")]


def _role(words: str, unit: str | None) -> tuple[str | None, int]:
    parts = words.split()
    unitless = " ".join(word for word in parts if word not in _UNITS and word != "in")
    core = " ".join(word for word in unitless.split() if word not in _FILLERS)
    says_time, says_date = (not kind.isdisjoint(parts) for kind in (_TIME_WORDS, _DATE_WORDS))
    if found := _ROLES.get(words.replace(" ", "")):
        return found
    found = _ROLES.get(unitless.replace(" ", ""))
    if (says_time or unit) and core in known.RUN_WORDS.split(", "):
        return found if found and found[0] == "duration" else ("duration", 2)
    if found and found[0] in (*LENGTHS, *MOMENTS, "down"):
        return found
    for key in _keys(words):
        if key in _ROLES:
            return _ROLES[key]
    if core in known.DELIVERY_WORDS.split(", ") and (says_date or not says_time):
        return "due", 0
    if not core and (says_time or unit) and not says_date and words not in _NO_DURATIONS:
        return "duration", 2
    role, rank = _ROLES.get(core.replace(" ", ""), (None, 0))
    if role in ("start", "end"):
        return role, 2
    if role in (*LENGTHS, *MOMENTS, "quantity", "down") and not (role == "quantity" and unit):
        return role, rank
    if parts[-1:] in (["unit"], ["uom"], ["einheit"]) and _role(" ".join(parts[:-1]), "min")[0]:
        return "unit", 0
    if re.search(known.DOWN_WORDS, words):
        for role, pattern in (("down-to", known.TO_WORDS), ("down-from", known.FROM_WORDS)):
            if re.search(pattern, words) and not says_time:
                return role, 0
    return None, 0


def _is_other_measure(words: str) -> bool:
    if re.search(r"\bhh? mm\b", words):
        return False
    return bool(re.search(known.OTHER_MEASURES, words)) or words in ("length m", "length in")


def _without_role(words: str, unit: str | None) -> Meaning:
    if re.search(known.HARMLESS, words):
        return Meaning(unit=unit)
    signs = (gives for gives, pattern in known.SIGNS.items() if re.search(pattern, words))
    if gives := next(signs, None):
        role = _MAY_BE.get(gives)
        if role == "alternative" and not (unit or re.search(r"\d|modes|^options|time", words)):
            return Meaning(role)
        return Meaning(unit=unit, gives=gives, may_be=role)
    if _ROLES.get(re.sub(r"\d+$| ", "", words), ("", 0))[0] == "machine":
        return Meaning(gives="further machines")
    if not _TIME_WORDS.isdisjoint(words.split()) or re.search(r"(zeit|dauer)\b", words):
        return Meaning(unit=unit, gives="times")
    timed = unit and re.search(
        r"\b(h|hrs?|hours|mins?|minutes|minuten|stunden|days|secs?)( per|$)", words
    )
    return Meaning(unit=unit, gives="times" if timed else None)
