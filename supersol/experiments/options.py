"""The options of one run: those of `solve`, and the method that uses them."""

from math import inf
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from supersol.api.simulation import MAX_RUNS
from supersol.errors import InputError
from supersol.experiments.methods import METHODS
from supersol.experiments.own_code import names_code
from supersol.experiments.runs import RULES
from supersol.experiments.validation import (
    ONE_VALUE,
    Count,
    Label,
    Many,
    Positive,
    Section,
    as_list,
    label_of,
)
from supersol.formats.yaml_source import unknown
from supersol.jobshop.options import MAX_SPREAD
from supersol.jobshop.settings import BreakKind, Commit
from supersol.jobshop.units import to_time
from supersol.solver.variable_orders import VariableOrder

_METHODS = (*METHODS, "simulate")

DEFAULT_NODE_LIMIT = 1_000_000
"""For a run with no limit of its own, so that every experiment ends."""

_ONLY_FOR = {
    **dict.fromkeys(("schedule", "runs"), "simulate"),
    "variable_order": "first-optimal",
}
_LIMITED = {"method", "time_limit", "node_limit"}
_SEARCHED = _LIMITED | {"engine", "no_symmetry_breaking", "seed"}
_USED_BY = {
    "plain": _SEARCHED,
    "padding": _SEARCHED | {"delay", "break_machines"},
    "first-optimal": _LIMITED | {"variable_order", *RULES} - {"horizon"},
}
"""Dropping the options that a method ignores lets the cells that differ in them share one run."""


def _members(value: Any) -> str | None:
    """A set as its flag spells it, or None for all."""
    text = label_of(as_list(value))
    return None if text == "all" else text


Members = Annotated[str | None, BeforeValidator(_members)]


def _time(value: Any) -> Any:
    """Text, such as "20%" or "90 min", is for the shop to judge."""
    if isinstance(value, list):
        raise ValueError(ONE_VALUE)
    is_number = type(value) in (int, float) and 0 <= value < inf
    if not (is_number or isinstance(value, str | None)):
        raise ValueError(f"must be a finite number from 0, not {value!r:.40}")
    return value


Time = Annotated[Any, AfterValidator(_time)]


def _method(name: str) -> str:
    if name not in _METHODS and not names_code(name):
        raise ValueError(unknown("value", name, [*_METHODS, "file.py:function"]))
    return name


def _bound(value: Any) -> Any:
    if not (value is None or type(value) in (int, str)):
        raise ValueError(f"must be one whole number, or a share such as 90%, not {value!r:.40}")
    return value


Chance = Annotated[float, Field(ge=0, le=1)]


class EventKeys(Section):
    name: Label
    variables: Many[Label]
    requires: Many[Label]
    when: Many[Label] | None = None
    chance: Chance = 1


class Breaks(Section):
    """The options that a `breaks` file may hold."""

    events: list[EventKeys] | None = None
    repair_cost: dict[str, Count] | None = None
    min_chance: Chance | None = None


class Options(Breaks):
    method: Annotated[str, AfterValidator(_method)] = "solve"
    parameters: dict[str, Any] = {}
    a: Positive = 1
    b: Count = 2
    delay: Time = None
    extra_delay: Annotated[float, Field(ge=0)] = 0
    break_kind: BreakKind = "late"
    keep_order: bool = False
    commit: Commit = "due"
    break_machines: Members = None
    repair_jobs: Members = None
    repair_machines: Members = None
    break_set: Members = None
    repair_set: Members = None
    alternative: Literal["different", "larger"] | None = None
    repair_values: Literal["any", "later", "future"] | None = None
    repair_variables: Literal["any", "later"] | None = None
    unbreakable: Many[Label] | None = None
    frozen: Many[Label] | None = None
    auxiliary: Members = None
    repair_bound: Annotated[Any, AfterValidator(_bound)] = None
    breaks: str | None = None
    keep_symmetry_breaking: bool | None = None
    objective: Literal[
        "default", "horizon", "repairable", "max-repair", "mean-repair", "worst-case"
    ] = "default"
    horizon: Time = None
    engine: Literal["auto", "repair-mac", "paper"] = "auto"
    no_symmetry_breaking: bool = False
    time_limit: Annotated[float, Field(gt=0)] | None = None
    node_limit: Positive | None = None
    seed: Count = 0
    variable_order: VariableOrder = "input"
    schedule: Literal["plan", "tuned", "padded", "plain"] = "plan"
    overrun_chance: Chance | None = None
    spread: Annotated[float, Field(ge=0, le=MAX_SPREAD)] | None = None
    runs: Annotated[int, Field(ge=1, le=MAX_RUNS)] | None = None

    def keywords(self) -> dict[str, Any]:
        """The options that the method uses, less those at their defaults. They key the run."""
        unused = {name for name, method in _ONLY_FOR.items() if method != self.method}
        given = self.model_dump(exclude_defaults=True, exclude=unused)
        if names_code(self.method):  # A function of the user's cannot know our defaults.
            given |= self.model_dump(include={"a", "b", "seed", *self.model_fields_set} - unused)
            given = {name: value for name, value in given.items() if value not in (None, {})}
        else:
            given.pop("parameters", None)
        if extra := given.pop("extra_delay", 0):
            if not isinstance(self.delay, int | float):
                raise InputError("extra_delay needs a delay that is a plain number")
            given["delay"] = float(to_time(self.delay) + to_time(extra))
        if self.time_limit is None and self.node_limit is None:
            given["node_limit"] = DEFAULT_NODE_LIMIT
        used = {*_USED_BY.get(self.method, given)}
        if self.objective == "horizon" and self.method != "first-optimal":
            used.add("objective")
        return {
            name: int(value) if isinstance(value, float) and value.is_integer() else value
            for name, value in given.items()
            if name in used
        }
