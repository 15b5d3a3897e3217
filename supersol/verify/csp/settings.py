"""The rules that a model's plan states for itself. A key that is not known here is refused."""

import reprlib
import warnings
from collections.abc import Callable, Collection
from typing import Any

from supersol.csp.document import domain_from_list, problem_from_dict
from supersol.csp.domain import Domain
from supersol.csp.options import restrictions_for
from supersol.csp.restrictions import Relation
from supersol.errors import InputError, InputWarning, InvalidPlan
from supersol.verify.csp.rules import Rules, related_by

_PLAN_KEYS = (
    *("format", "version", "status", "objective", "guarantee", "bound", "solution", "solutions"),
    *("repairs", "unrepairable", "undecided", "cause", "instance", "settings", "stats"),
)
_RESTRICTIONS = (
    *("a", "b", "delay", "break_set", "repair_set", "alternative", "repair_values"),
    *("repair_variables", "unbreakable", "frozen", "auxiliary", "repair_bound"),
    *("events", "repair_cost", "min_chance"),
)


def refuse_unknown(given: dict[str, Any], known: Collection[str], what: str) -> None:
    for key in given:
        if key not in known:
            raise InvalidPlan(f"{what} has the key {reprlib.repr(key)}, which is not known")


def rules_of(document: dict[str, Any], relation: Relation | None) -> Rules:
    refuse_unknown(document, _PLAN_KEYS, "the plan")
    problem = problem_from_dict(document.get("instance"))
    settings = document.get("settings")
    if not isinstance(settings, dict) or None in (settings.get("a"), settings.get("b")):
        raise InputError("settings: expected an object with at least a and b")
    if unknown := [key for key in settings if key not in (*_RESTRICTIONS, "objective")]:
        raise InputError(f"settings: {reprlib.repr(unknown[0])} is not a setting")
    keywords = {key: settings.get(key) for key in _RESTRICTIONS}
    try:
        related = _related(keywords["alternative"], relation)
        if related:
            keywords["alternative"] = None
        with warnings.catch_warnings(action="ignore", category=InputWarning):
            return Rules(problem, restrictions_for(problem, **keywords), related)
    except InputError as error:
        raise InputError(f"settings: {error}") from None


def _related(recorded: Any, relation: Relation | None) -> Callable[[int, Domain], Domain] | None:
    if callable(relation):
        return related_by(relation)
    if not isinstance(recorded, list):
        return None
    table: dict[int, Domain] = {}
    for entry in recorded:
        match entry:
            case {"broken": int(old), "allowed": runs, **rest} if old not in table and not rest:
                table[old] = domain_from_list(runs)
            case _:
                raise InputError("alternative: expected each broken value once, with its allowed")

    def related(old: int, domain: Domain) -> Domain:
        if old not in table:
            raise InvalidPlan(f"settings: the alternatives to the value {old} are not recorded")
        return Domain.union(
            part for run in table[old].intervals() for part in domain.intervals(*run)
        )

    return related
