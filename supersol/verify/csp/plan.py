"""Checks the JSON form of a plan for a general CSP."""

import reprlib
from collections.abc import Container, Iterable, Mapping, Sequence
from typing import Any, get_args

from supersol.csp.restrictions import Break, Relation
from supersol.csp.result import Status
from supersol.errors import InputError, InvalidPlan
from supersol.verify.csp.conflicts import kind_of
from supersol.verify.csp.repair_search import Witnesses, find_repair
from supersol.verify.csp.rules import Rules, refuse_unknown, rules_of

Refuted = Mapping[tuple[int, ...], Container[Break]]

_GOALS = ("default", "repairable", "max-repair", "mean-repair", "worst-case")
_ANSWERS = (
    "solution",
    "objective",
    "guarantee",
    "repairs",
    "unrepairable",
    "undecided",
    "solutions",
)


def verify_model_plan(
    document: dict[str, Any], alternative: Relation | None = None, refuted: Refuted | None = None
) -> None:
    """Raise InvalidPlan, naming the first thing wrong.

    `alternative` is a relation to use in place of the part of it that the plan records. `refuted`
    has, by solution, the breaks for which `find_repair` has already found nothing.
    """
    try:
        rules = rules_of(document, alternative)
    except InputError as error:
        raise InvalidPlan(str(error)) from None
    _Checker(rules, document, refuted or {}).check()


class _Checker:
    def __init__(self, rules: Rules, document: dict[str, Any], refuted: Refuted) -> None:
        self.rules, self.problem = rules, rules.problem
        self.document, self.refuted = document, refuted
        self.positions = {name: position for position, name in enumerate(self.problem.names)}
        events = rules.restrictions.events
        self.kind, self.titles = "variable", self.problem.names
        """Whether breaks are made of variables or of events, and the names of those."""
        if events is not None:
            self.kind, self.titles = "event", [event.name for event in events]
        self.numbers = {title: number for number, title in enumerate(self.titles)}
        self.priced = events is not None or rules.restrictions.priced
        self.goal = document["settings"].get("objective", "default")
        self.promising = self.goal == "worst-case" or rules.restrictions.repair_bound is not None
        self.reached: list[int] = []
        """The objective value of each repair, where the plan gives a guarantee."""

    def check(self) -> None:
        document, status = self.document, self.document.get("status")
        if status not in get_args(Status):
            raise InvalidPlan(f"{reprlib.repr(status)} is not a status")
        if self.goal not in _GOALS or (self.promising and not self.problem.objective):
            raise InvalidPlan(f"settings: {reprlib.repr(self.goal)} is not an objective here")
        bound = self.rules.restrictions.repair_bound
        if bound and bound.percent is not None and status not in ("infeasible", "unknown"):
            raise InvalidPlan("settings: a plan must give its repair bound as a value")
        self._cause(status)
        if status in ("infeasible", "unknown"):
            for key in _ANSWERS:
                if document.get(key) not in (None, []):
                    raise InvalidPlan(f"the status is {status}, yet the plan has {key}")
            return
        values = self._solution(document.get("solution"), "the solution")
        unrepairable, undecided = self._breaks(values)
        self._objective(values)
        if (unrepairable or undecided) and self.goal != "repairable":
            raise InvalidPlan(
                f"the break of {self._label([*unrepairable, *undecided][0])} has no repair, so "
                "this is not the super solution that the settings ask for"
            )
        if undecided and status != "feasible":
            raise InvalidPlan(f"the status is {status}, yet some breaks are undecided")
        self._solutions(_list(document, "solutions"))

    def _cause(self, status: Any) -> None:
        """Check the form only. Proving that no solution repairs the cause would take a search."""
        if status != "infeasible" and self.document.get("cause") is not None:
            raise InvalidPlan(f"the status is {status}, yet the plan has a cause")
        listed: set[Break] = set()
        breakable = set(self.rules.restrictions.break_set)
        for names in _list(self.document, "cause"):
            self._break(names, breakable, listed)

    def _solution(self, assignment: Any, what: str) -> list[int]:
        given = self._assignment(assignment, what)
        for name, position in self.positions.items():
            if position not in given:
                raise InvalidPlan(f"{what} has no value for {name}")
        values = [given[position] for position in self.positions.values()]
        self._satisfies(values, range(len(self.problem.constraints)), what)
        return values

    def _objective(self, values: list[int]) -> None:
        objective, bound = self.problem.objective, self.document.get("bound")
        actual = objective.value(values) if objective else None
        self._claim("objective", actual, "the model has none")
        if objective is None or actual is None:
            self._claim("guarantee", None, "the model has no objective")
            return
        worst = (min if objective.maximise else max)([actual, *self.reached])
        self._claim("guarantee", worst if self.promising else None, "the settings ask for none")
        what, value = (
            ("a guarantee", worst) if self.goal == "worst-case" else ("an objective", actual)
        )
        if bound is not None and (
            type(bound) is not int or (bound < value if objective.maximise else bound > value)
        ):
            raise InvalidPlan(f"{reprlib.repr(bound)} is no bound on {what} of {value}")

    def _claim(self, key: str, actual: int | None, why_none: str) -> None:
        claimed = self.document.get(key)
        if claimed != actual or isinstance(claimed, bool):
            truth = why_none if actual is None else f"it is {actual}"
            raise InvalidPlan(f"the {key} is given as {reprlib.repr(claimed)}, but {truth}")

    def _breaks(self, values: list[int]) -> tuple[list[Break], list[Break]]:
        """Check that each break is listed once. Returns the unrepairable and undecided breaks."""
        listed: set[Break] = set()
        brittle = set(self.rules.brittle(values))
        for entry in _list(self.document, "repairs"):
            if not isinstance(entry, dict) or not entry.keys() >= {"break", "moves"}:
                raise InvalidPlan(f"a repair needs a break and moves: {reprlib.repr(entry)}")
            refuse_unknown(entry, ("break", "moves", "cost")[: 2 + self.priced], "a repair")
            self._repair(values, self._break(entry["break"], brittle, listed), entry)
        unrepairable, undecided = (
            [self._break(names, brittle, listed) for names in _list(self.document, key)]
            for key in ("unrepairable", "undecided")
        )
        for broken in self.rules.breaks(values):
            if broken not in listed:
                raise InvalidPlan(f"the break of {self._label(broken)} is not listed")
        refuted = self.refuted.get(tuple(values), ())
        for broken in unrepairable:
            moves = None if broken in refuted else find_repair(self.rules, values, broken)
            if moves is not None:
                names, shown = self.problem.names, self.problem.symbols.shown
                repair = ", ".join(f"{names[x]} = {shown(x, v)}" for x, v in moves.items())
                raise InvalidPlan(
                    f"the break of {self._label(broken)} is listed as unrepairable, "
                    f"but {repair or 'changing nothing'} repairs it"
                )
        return unrepairable, undecided

    def _break(self, names: Any, brittle: set[int], listed: set[Break]) -> Break:
        if not isinstance(names, list) or not names:
            raise InvalidPlan(f"a break is a list of {self.kind}s, not {reprlib.repr(names)}")
        for name in names:
            if not isinstance(name, str) or name not in self.numbers:
                kind = "an event" if self.kind == "event" else "a variable"
                raise InvalidPlan(f"a break names {reprlib.repr(name)}, which is not {kind}")
        broken = tuple(sorted(self.numbers[name] for name in names))
        if len(set(broken)) < len(broken) or len(broken) > self.rules.restrictions.a:
            limit = f"at most {self.rules.restrictions.a} different {self.kind}s"
            raise InvalidPlan(f"{self._label(broken)} is not a break, which has {limit}")
        if robust := [x for x in broken if x not in brittle]:
            raise InvalidPlan(f"{self._label(robust[:1])} is listed as broken, but cannot break")
        if not self.rules.is_likely(broken):
            raise InvalidPlan(f"{self._label(broken)} is less likely than min_chance")
        if broken in listed:
            raise InvalidPlan(f"the break of {self._label(broken)} is listed twice")
        listed.add(broken)
        return broken

    def _repair(self, values: list[int], broken: Break, entry: dict[str, Any]) -> None:
        what = f"the repair of {self._label(broken)}"
        moves = self._assignment(entry["moves"], what)
        for x, alternatives in self.rules.must_change(broken, values).items():
            new = moves.get(x, values[x])
            if not alternatives.contains(new):
                shown = self.problem.symbols.shown
                raise InvalidPlan(
                    f"{what} gives {self.problem.names[x]} the value {shown(x, new)}, "
                    f"which is not an allowed alternative to {shown(x, values[x])}"
                )
        others = self.rules.others((y for y, new in moves.items() if new != values[y]), broken)
        cost, b = self.rules.cost(others, values), self.rules.restrictions.b
        if cost > b:
            size = f"costs {cost}" if self.priced else f"changes {cost} of the others"
            raise InvalidPlan(f"{what} {size}, and b is {b}")
        if self.priced and (type(claimed := entry.get("cost")) is not int or claimed != cost):
            raise InvalidPlan(f"{what} gives its cost as {reprlib.repr(claimed)}, but it is {cost}")
        for y in others:
            name = self.problem.names[y]
            if reason := self.rules.why_fixed(y, broken, values):
                raise InvalidPlan(f"{what} changes {name}, which {reason}")
            if not self.rules.repair_values(y, broken, values).contains(moves[y]):
                raise InvalidPlan(
                    f"{what} moves {name} from {values[y]} to {moves[y]}, but repair values must "
                    f"be {self.rules.restrictions.repair_values}"
                )
        # In place, so that a repair costs no more than the constraints that it touches.
        before = {x: values[x] for x in moves}
        demands = self.rules.demands(broken, values)
        _assign(values, moves)
        for name, demand in demands:
            if not demand.holds(values):
                raise InvalidPlan(f"{what} does not do what {name!r} requires")
        self._satisfies(values, self.rules.touching(moves), what)
        if self.promising and self.problem.objective:
            self.reached.append(self.problem.objective.value(values))
        _assign(values, before)

    def _solutions(self, solutions: list[Any]) -> None:
        listed: dict[tuple[int, ...], str] = {}
        for index, assignment in enumerate(solutions):
            what = f"solutions[{index}]"
            if listed.setdefault(tuple(self._solution(assignment, what)), what) != what:
                raise InvalidPlan(f"{what} is listed twice")
        witnesses = Witnesses(self.rules, listed)
        for values, what in listed.items():
            if broken := witnesses.unrepairable(values):
                raise InvalidPlan(f"in {what}, the break of {self._label(broken)} has no repair")

    def _assignment(self, assignment: Any, what: str) -> dict[int, int]:
        if not isinstance(assignment, dict):
            raise InvalidPlan(f"{what} should give values by name, not {reprlib.repr(assignment)}")
        given = {}
        for name, shown in assignment.items():
            if (x := self.positions.get(name)) is None:
                raise InvalidPlan(f"{what} names {reprlib.repr(name)}, which is not a variable")
            value = self.problem.symbols.code(x, shown)
            if value is None or not self.problem.domains[x].contains(value):
                raise InvalidPlan(
                    f"{what} gives {name} the value {reprlib.repr(shown)}, "
                    "which is outside its domain"
                )
            given[x] = value
        return given

    def _satisfies(self, values: list[int], indices: Iterable[int], what: str) -> None:
        for index in indices:
            constraint = self.rules.constraints[index]
            if not self.rules.conflicts.holds(constraint, values):
                if index in self.rules.bounds:
                    raise InvalidPlan(f"{what} has an objective worse than the repair bound")
                scope = self._label(constraint.scope, self.problem.names) or "nothing"
                kind = f"{kind_of(constraint)} on {scope}"
                raise InvalidPlan(f"{what} violates constraints[{index}], {kind}")

    def _label(self, numbers: Sequence[int], names: Sequence[str] = ()) -> str:
        shown = ", ".join((names or self.titles)[at] for at in numbers[:6])
        return shown if len(numbers) <= 6 else f"{shown} and {len(numbers) - 6} more"


def _list(document: dict[str, Any], key: str) -> list[Any]:
    items = document.get(key)
    if not isinstance(items, list | None):
        raise InvalidPlan(f"{key} should be a list, not {reprlib.repr(items)}")
    return items or []


def _assign(values: list[int], moves: dict[int, int]) -> None:
    for x, value in moves.items():
        values[x] = value
