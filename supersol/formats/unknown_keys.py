"""Keys that a JSON layout does not have: refused if they could matter, else warned of."""

import re
from collections.abc import Collection
from difflib import get_close_matches
from functools import lru_cache
from typing import Any

from supersol.errors import InputError
from supersol.formats.roles import feature_named, meaning_of, words_of
from supersol.formats.values import is_nothing, listed, shown, warn

_OWNERS = {
    "options": "an operation",
    "delay": "an operation",
    "duration": "an operation",
    "wait": "an operation",
    "needs": "an operation",
    "resources": "the shop",
    "release": "a job or an operation",
    "due": "a job",
    "weight": "a job",
    "committed": "a job",
    "after": "a job",
    "down": 'an entry of "machines"',
    "count": 'an entry of "machines"',
    "changeovers": 'an entry of "machines"',
    "family": 'an operation, or an entry of "machines"',
    "off": 'an entry of "machines" or "resources"',
    "shifts": 'the "calendar", or an entry of "machines" or "resources"',
    "holidays": 'the "calendar"',
}
_RULES = {
    "options": r"\b(alt|alternat\w+|eligible|candidate|backup|optional) ?"
    r"(machine|resource|work ?cent|station)|\balternativmasch"
    r"|^(alternatives?|modes|options?|machine (options|alternatives?|alt|[2-9]))$",
    "release": r"\brelease(s|dates?|times?)?\b|\bready ?(time|date|at)|^ready$|\barrival"
    r"|\bearliest|\bavailable (from|at)|\bnot before|\bfreigabe",
    "due": r"\bdue(dates?|times?)?\b|\bdeadline|\blatest ?(end|finish|start|completion)"
    r"|\b(delivery|promised?) ?date|\bliefertermin|\bfallig|\becheance",
    "after": r"^(after|before|preds?|deps)$|\b(predecessor|successor|prerequisite|precedence)s?\b"
    r"|\bdepend(s|ency|encies)\b|\bwaits? for",
    "down": r"\bdown ?(times?)?$|\b(un)?availab|\bmaintenance|\b(outage|breakdown|blackout)s?\b"
    r"|^closed$",
    "off": r"^(off|breaks|rests?|pauses)( times?)?$",
    "shifts": r"^(shifts|(working|opening) hours)$",
    "holidays": r"^holidays$",
    "needs": r"^(needs?|require(s|d|ments?)|(required|secondary) resources?)$",
    "wait": r"^(wait(s|ing)?|(min(imum)? )?(time )?lag|transfer|transport|cooling|drying|curing)"
    r"( (time|after))?$",
    "changeovers": r"\bchange ?over|\bset ?up (matrix|matrices)|\bsequence dependent",
    "duration": r"\bset ?up(s|times?)?\b|\brust(zeit|en)",
}
"""For each key, other words for the same rule. They are refused wherever they stand."""
_LEFT_OUT = {
    "maximum time lags": r"\bmax(imum|imal)? ?(time )?(lag|wait(ing)?|gap|idle|delay between)"
    r"|\b(lag|wait) max|^no ?wait$|\bshelf life",
    "batches": r"^(max )?batch(es|ing|able| (size|capacity|limit|group|machine)s?)$",
    "materials": r"^(materials|consum(es|ption|ables?)|produces|stocks?|inventory|bom|reservoirs?"
    r"|bill of materials?|non ?renewables?( resources)?)$",
    "limited buffers between machines": r"^(blocking|buffers|buffer (size|capacity))$",
    "people who are needed only for the set-up": r"\b(set ?up|change ?over) "
    r"(needs|only|operators?|workers?|resources?|crew)|\bneeds (for )?set ?up|^setters?$",
    "repairs that change an operation's machine": r"\bre ?rout(e|es|ing)\b",
}
"""Rules that no shop can state, by the words that other programs have for them."""
_HINTS = {
    "count": r"\b(count|capacity|copies|units|parallel|quantity|qty)\b",
    "weight": r"\b(weights?|priority|prio|penalty|importance)\b",
    "delay": r"\b(delays?|overrun|buffer|slack)\b",
}
_VOID_AS = {"batches": "count"}
"""A batch of 1 says nothing, as a count of 1 does."""
_KEY_OF_ROLE = {"setup": "duration", "piece-time": "duration", "alternative": "options"}
_DESCRIPTIVE = re.compile(
    r"\b(id|no|nr|code|index|label|title|tags?|notes?|comments?|description|colou?r|meta(data)?"
    r"|customer|owner|author|source|year|seed|optimum|schema)\b"
)


def is_empty(value: Any) -> bool:
    return value is None or value is False or value in ("", "-", [], {})


class UnknownKeys:
    """Collects a document's unknown keys, to warn of them once.

    In a plain job shop, a key is refused only if it names a rule. A shop with the rules of version
    2 or later is `strict`: any unknown figure might be one more rule, and is refused unless its key
    only describes. A `foreign` layout is another program's, so none of our keys is suggested.
    """

    def __init__(self, strict: bool = False, foreign: bool = False) -> None:
        self.strict, self._foreign = strict, foreign
        self._keys: dict[str, None] = {}

    def note(self, members: dict[str, Any], known: Collection[str], place: str) -> None:
        for key, value in members.items():
            if key not in known:
                if (rule := left_out(str(key))) and not _is_void(value, _VOID_AS.get(rule)):
                    raise InputError(
                        f"{place}: {shown(key)} gives {rule}, which supersol does not plan with; "
                        "remove it to plan without them"
                    )
                if self._foreign:
                    refuse_feature(str(key), value, place)
                elif advice := self._objection(str(key), value, known):
                    raise InputError(f"{place}: the key {shown(key)} is not known{advice}")
                self.pass_over(key)

    def _objection(self, key: str, value: Any, known: Collection[str]) -> str | None:
        meant, is_rule = _meaning(key, frozenset(known))
        matters = is_rule or (self.strict and _could_matter(key, value, meant in known))
        return _advice(meant, known) if matters and not _is_void(value, meant) else None

    def pass_over(self, key: str) -> None:
        self._keys[key] = None

    def warn(self, source: str) -> None:
        if self._keys:
            warn(f"{source}: fields not used: {listed(self._keys)}")


@lru_cache(maxsize=256)
def left_out(key: str) -> str | None:
    """The rule that a key or a heading names, if supersol does not plan with it."""
    words = words_of(key)
    return next((rule for rule, pattern in _LEFT_OUT.items() if re.search(pattern, words)), None)


def refuse_feature(key: str, value: Any, place: str) -> None:
    feature = feature_named(key)
    if feature not in (None, "times") and not is_nothing(value, feature != "due dates"):
        raise InputError(
            f"{place}: {shown(key)} gives {feature}, which this layout is not read with; remove it "
            "to plan without them, or give the shop as a table or in supersol's JSON"
        )


@lru_cache(maxsize=256)
def _meaning(key: str, known: frozenset[str]) -> tuple[str | None, bool]:
    """The key that was probably meant, and whether that is a rule which must not be dropped."""
    words = words_of(key)
    for meant, pattern in _RULES.items():
        if re.search(pattern, words):
            return meant, True
    for meant in get_close_matches(words, known, n=1, cutoff=0.8):
        return meant, meant in _RULES.keys() - {"duration"} or meant in ("count", "delay")
    for meant, pattern in _HINTS.items():
        if re.search(pattern, words) and (meant in known or meant == words):
            return meant, meant == "count" and meant in known
    # What a table's heading could be, in any of its languages.
    if feature_named(key) not in (None, "times"):
        role = meaning_of(key).role or meaning_of(key).may_be
        return _KEY_OF_ROLE.get(role or "", role if role in _OWNERS else None), True
    return ("options" if words == "machines" else None), False


def _could_matter(key: str, value: Any, misspelt: bool) -> bool:
    return not _DESCRIPTIVE.search(words_of(key)) and (misspelt or not isinstance(value, str))


def _is_void(value: Any, meant: str | None) -> bool:
    """Whether the value says no more than leaving the key out does."""
    if isinstance(value, list | dict):
        items = value.values() if isinstance(value, dict) else value
        return all(_is_void(item, meant) for item in items)
    if meant in ("release", "duration") and re.fullmatch(r"0+([.,]0*)?", str(value)):
        return True
    return is_empty(value) or (meant in ("count", "weight") and value == 1)


def _advice(meant: str | None, known: Collection[str]) -> str:
    if meant == "duration":
        return '; a time that an operation takes, set-up included, goes in its "duration"'
    if meant in known:
        return f'; did you mean "{meant}"?'
    if meant is not None:
        return f' here; did you mean "{meant}", which goes in {_OWNERS[meant]}?'
    return f"; remove it to plan without it. The keys here are {', '.join(known)}"
