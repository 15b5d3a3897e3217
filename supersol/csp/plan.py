"""A solution of a general CSP with a repair for every break, by the variables' names."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from copy import deepcopy
from dataclasses import dataclass, field
from typing import Any, NamedTuple, Self

from supersol.csp.document import domain_to_list, problem_to_dict
from supersol.csp.domain import Domain, Interval
from supersol.csp.events import event_to_dict
from supersol.csp.problem import Objective, Problem
from supersol.csp.restrictions import Break, Relation, Restrictions, smallest_first
from supersol.csp.result import Result, Status

Value = int | str
"""A symbolic variable's value is its symbol."""


class _Moves(NamedTuple):
    broken: tuple[str, ...]
    """The names of the variables that broke, or of the events."""
    moves: dict[str, Value]
    """The new values of the broken variables, the others, and any auxiliary ones that change."""


class ModelRepair(_Moves):
    """A repair unpacks as a pair. Where there are events or costs, it has a `cost` too."""

    cost: int | None = None

    def __new__(
        cls, broken: tuple[str, ...], moves: dict[str, Value], cost: int | None = None
    ) -> Self:
        repair = super().__new__(cls, broken, moves)
        repair.cost = cost
        return repair


@dataclass(frozen=True)
class ModelPlan:
    """Without an answer (`infeasible` or `unknown`), `solution` and `objective` are None."""

    status: Status
    problem: Problem = field(repr=False)
    settings: dict[str, Any] = field(repr=False)
    solution: dict[str, Value] | None = None
    objective: int | None = None
    bound: int | None = None
    """No answer has a better objective than this; or, for the worst case, a better guarantee."""
    repairs: list[ModelRepair] = field(default_factory=list, repr=False)
    unrepairable: list[tuple[str, ...]] = field(default_factory=list)
    stats: dict[str, Any] = field(default_factory=dict, repr=False)
    solutions: list[dict[str, Value]] | None = field(default=None, repr=False)
    """Every super solution, when all were asked for."""
    guarantee: int | None = None
    """For the worst case or a repair bound: the worst objective of the solution and its repairs."""
    undecided: list[tuple[str, ...]] = field(default_factory=list)
    """The breaks that a limit left unsettled."""
    cause: list[tuple[str, ...]] | None = None
    """When `infeasible`: breaks that no solution can all repair, or none if it has no solution."""

    def to_dict(self) -> dict[str, Any]:
        instance, settings = problem_to_dict(self.problem), self.settings
        promising = settings.get("objective") == "worst-case" or "repair_bound" in settings
        needs_more = promising or self.undecided or "auxiliary" in settings
        document = {
            "format": "supersol-plan",
            "version": 3 if has_costs(settings) else 2 if needs_more else instance["version"],
            "status": self.status,
            "objective": self.objective,
            **({"guarantee": self.guarantee} if promising else {}),
            "bound": self.bound,
            "solution": None if self.solution is None else dict(self.solution),
            "repairs": [
                {"break": list(each.broken), "moves": dict(each.moves)}
                | ({} if each.cost is None else {"cost": each.cost})
                for each in self.repairs
            ],
            "unrepairable": [list(broken) for broken in self.unrepairable],
            **({"undecided": list(map(list, self.undecided))} if self.undecided else {}),
            **({} if self.cause is None else {"cause": list(map(list, self.cause))}),
            "instance": instance,
            "settings": deepcopy(settings),
            "stats": self.stats,
        }
        if self.solutions is not None:
            document["solutions"] = [dict(solution) for solution in self.solutions]
        return document


def has_costs(settings: dict[str, Any]) -> bool:
    """Whether each repair of a plan with these settings gives its cost."""
    return "events" in settings or "repair_cost" in settings


def plan_of(
    problem: Problem,
    restrictions: Restrictions,
    goal: str,
    result: Result,
    stats: dict[str, Any],
    solutions: Sequence[Sequence[int]] | None = None,
    cause: Sequence[Break] | None = None,
) -> ModelPlan:
    """The plan for a result. A variable that the search added, the guarantee, is left out."""
    names, values, shown = problem.names, result.values, problem.symbols.shown
    events = restrictions.events
    titles = names if events is None else [event.name for event in events]

    def labels(breaks: Iterable[Break]) -> list[tuple[str, ...]]:
        return [tuple(titles[at] for at in each) for each in sorted(breaks, key=smallest_first)]

    def named(values: Sequence[int]) -> dict[str, Value]:
        return {name: shown(x, values[x]) for x, name in enumerate(names)}

    held = [*([] if values is None else [values]), *(solutions or ())]
    settings = {**_settings(problem, restrictions, held), "objective": goal}
    repairs = []
    for broken in sorted(result.repairs, key=smallest_first):
        if (moves := result.repairs[broken]) is not None:
            free = restrictions.variables_of(broken)
            new = {
                names[x]: shown(x, moves[x])
                for x in sorted(moves, key=lambda x: (x not in free, x))
            }
            cost = restrictions.repair_cost(held[0], broken, moves) if has_costs(settings) else None
            repairs.append(ModelRepair(labels([broken])[0], new, cost))
    objective = problem.objective
    promising = goal == "worst-case" or restrictions.repair_bound is not None
    return ModelPlan(
        result.status,
        problem,
        settings,
        solution=None if values is None else named(values),
        objective=None if objective is None or values is None else int(objective.value(values)),
        bound=None if objective is None or result.bound is None else int(result.bound),
        repairs=repairs,
        unrepairable=labels(broken for broken, moves in result.repairs.items() if moves is None),
        stats=stats,
        solutions=None if solutions is None else list(map(named, solutions)),
        guarantee=_guarantee(objective, result) if objective and promising else None,
        undecided=labels(result.undecided),
        cause=None if cause is None else labels(cause),
    )


def _guarantee(objective: Objective, result: Result) -> int | None:
    if result.values is None:
        return None
    values = list(result.values)
    reached = [objective.value(values)]
    for moves in filter(None, result.repairs.values()):
        for x, value in moves.items():
            values[x] = value
        reached.append(objective.value(values))
        for x in moves:
            values[x] = result.values[x]
    return int(min(reached) if objective.maximise else max(reached))


def _settings(
    problem: Problem, restrictions: Restrictions, shown: Sequence[Sequence[int]]
) -> dict[str, Any]:
    """The keywords of `solve`, as JSON."""
    names = problem.names

    def subset(variables: Sequence[int]) -> list[str] | None:
        whole = len(variables) + len(restrictions.auxiliary) == len(names)
        return None if whole else [names[x] for x in variables]

    def pairs(held: frozenset[tuple[int, int]]) -> list[list[Value]]:
        return [[names[x], problem.symbols.shown(x, value)] for x, value in sorted(held)]

    alternative: Any = restrictions.alternative
    if callable(alternative):
        alternative = _tabulate(alternative, problem, restrictions.break_set, shown)
    order = restrictions.repair_order
    if order is None or list(order) == sorted(order):
        repair_variables: Any = "any" if order is None else "later"
    else:
        repair_variables = [names[x] for x in order]
    bound, events = restrictions.repair_bound, restrictions.events
    costs: dict[str, int] = {}
    for x, (usual, by_value) in restrictions.costs.items():
        costs[names[x]] = usual
        costs |= {f"{names[x]}={problem.symbols.shown(x, v)}": c for v, c in by_value.items()}
    newer = {
        "auxiliary": [names[x] for x in sorted(restrictions.auxiliary)] or None,
        "repair_bound": bound and (bound.value if bound.percent is None else f"{bound.percent}%"),
        "events": None if events is None else [event_to_dict(each, problem) for each in events],
        "min_chance": None if events is None else restrictions.min_chance,
        "repair_cost": costs if restrictions.priced else None,
    }
    breaking = {
        "delay": restrictions.delay if alternative == "larger" else None,
        "break_set": None if events is not None else subset(restrictions.break_set),
        "alternative": alternative,
        "unbreakable": pairs(restrictions.unbreakable),
    }
    return {
        "a": restrictions.a,
        "b": restrictions.b,
        **(breaking if events is None else {}),
        "repair_set": subset(restrictions.repair_set),
        "repair_values": restrictions.repair_values,
        "repair_variables": repair_variables,
        "frozen": pairs(restrictions.frozen),
        **{key: value for key, value in newer.items() if value is not None},
    }


def _tabulate(
    relation: Relation, problem: Problem, breakable: Sequence[int], shown: Sequence[Sequence[int]]
) -> list[dict[str, Any]]:
    """The part of a Python relation that is needed to verify the solutions in `shown`."""
    held = {(int(values[x]), problem.domains[x]) for values in shown for x in breakable}
    allowed: dict[int, list[Interval]] = defaultdict(list)
    for broken, domain in held:
        allowed[broken] += [(value, value) for value in domain.values() if relation(broken, value)]
    return [
        {"broken": broken, "allowed": domain_to_list(Domain.union(runs))}
        for broken, runs in sorted(allowed.items())
    ]
