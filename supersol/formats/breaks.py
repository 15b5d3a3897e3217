"""Events whose conditions are text in XCSP3's notation, and the YAML file of `--breaks`."""

import os
from dataclasses import replace
from pathlib import Path
from typing import Any

from supersol.csp.events import KEYS, Event, EventReader, probability
from supersol.csp.functions import flatten
from supersol.csp.model import Model
from supersol.csp.names import Names
from supersol.csp.options import costs_for
from supersol.errors import InputError
from supersol.formats.cpmpy import event_condition
from supersol.formats.xcsp3.notation import Notation

FILE_KEYS = ("events", "repair_cost", "min_chance")


def with_terms(event: Any, notation: Notation) -> Any:
    """The event with each condition that is text read as a term. Anything else stays as it is."""
    if isinstance(event, dict) and set(KEYS[:3]) <= event.keys() <= set(KEYS):
        # A plan records a condition as a list, and only a lone variable as text.
        event = Event(**event) if str(event["requires"]).endswith(")") else event
    if not isinstance(event, Event):
        return event
    conditions: dict[str, Any] = {}
    for key in "requires", "when":
        if (given := getattr(event, key)) is not None:
            try:
                conditions[key] = [
                    notation.term(each)
                    if isinstance(each, str)
                    else event_condition(each, notation.model)
                    for each in flatten(given)
                ]
            except InputError as error:
                raise InputError(f"{event.name!r:.60}, {key}: {error}") from None
    return replace(event, **conditions)


def read_breaks(path: Any, model: Model) -> dict[str, Any]:
    """The keywords of `solve` that the file gives. They are checked here, where lines are known."""
    from supersol.formats.yaml_source import Place, Source, unknown

    if not isinstance(path, str | os.PathLike):
        raise InputError(f"--breaks takes the name of a YAML file, not {path!r:.40}")
    source, problem = Source(Path(path)), model.problem()
    names, notation = Names(problem.names), Notation(model)
    reader = EventReader(problem, names)

    def mapping(place: Place, given: Any, keys: tuple[str, ...]) -> dict[str, Any]:
        if not isinstance(given, dict):
            raise source.error(place, f"expected the keys {', '.join(keys)}")
        for key in given:
            if key not in keys:
                raise source.error((*place, key), unknown("key", key, keys))
        return given

    def checked(place: Place, read: Any, *arguments: Any) -> Any:
        try:
            return read(*arguments)
        except InputError as error:
            raise source.error(place, str(error)) from None

    def event(place: Place, given: Any) -> Event:
        fields = mapping(place, given, KEYS)
        for key in KEYS[:3]:
            if fields.get(key) is None:
                raise source.error(place, f"an event needs the key '{key}'")
        fields["name"] = str(fields["name"])
        found: Event = checked(place, with_terms, Event(**fields), notation)
        checked(place, reader.rule, found)
        return found

    keywords = mapping((), source.data, FILE_KEYS)
    if "events" in keywords:
        if not isinstance(events := keywords["events"], list):
            raise source.error(["events"], "expected a list of events")
        keywords["events"] = [event(("events", at), given) for at, given in enumerate(events)]
    checked(["repair_cost"], costs_for, problem, names, keywords.get("repair_cost"))
    checked(["min_chance"], probability, keywords.get("min_chance", 0))
    return keywords
